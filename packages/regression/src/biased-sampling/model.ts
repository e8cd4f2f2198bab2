// A cohort on its grid of times, with a law of entry on coordinates fit for Newton's method.
import { dot, keyed, rankValues, shifted, sum, totalsByRank } from '@lynden/core/internal';
import type { Cohort } from '../prevalent/cohort.js';
import { cutLaw, fixedParameters, isCustom, PARAMETERS, type CutLaw, type EntryLaw } from './entry-law.js';

/** Parameter k is origin[k]·exp(coordinate) if units[k] is zero, and otherwise origin[k] + units[k]·coordinate. */
export interface LawCoordinates {
  readonly law: EntryLaw;
  readonly names: readonly string[];
  readonly origin: Float64Array;
  readonly units: Float64Array;
}

export interface BiasedModel extends Cohort, LawCoordinates {
  /** All distinct times, censored ones included, and the weight of the events at each. */
  readonly times: Float64Array;
  readonly deaths: Float64Array;
  /** How many of them are at or before each row's own. */
  readonly end: Int32Array;
}

/** A point of the likelihood. `parameters` are the standardized coefficients, and then the law's coordinates. */
export interface Estimates {
  readonly parameters: Float64Array;
  readonly jumps: Float64Array;
}

/** The origin comes from the moments of the entries. They ignore the bias, but will do for a start. */
export function lawCoordinates(law: EntryLaw, { left, time, weights }: Cohort): LawCoordinates {
  if (isCustom(law)) {
    const origin = Float64Array.from(Object.values(law.start));
    return { law, names: Object.keys(law.start), origin, units: origin.map((value) => Math.abs(value) || 1) };
  }
  const entries = left ?? time;
  const mean = dot(entries, weights) / sum(weights);
  const relative = entries.map((entry) => (entry / mean - 1) ** 2);
  const variation = Math.sqrt(dot(relative, weights) / sum(weights));
  const starts: Record<string, number> = { rate: 0, shape: Math.min(1 / variation, 20), scale: mean };
  const fixed = fixedParameters(law);
  const names = PARAMETERS[law.family].filter((name) => !(name in fixed));
  return {
    law,
    names,
    origin: Float64Array.from(names, (name) => starts[name]),
    units: Float64Array.from(names, (name) => (name === 'rate' ? 1 / mean : 0)),
  };
}

export function biasedModel(cohort: Cohort, coordinates: LawCoordinates): BiasedModel {
  const { distinct: times, rank } = rankValues(cohort.time);
  const eventWeights = cohort.weights.map((weight, i) => weight * cohort.event[i]);
  const deaths = totalsByRank(rank, eventWeights, times.length);
  return { ...cohort, ...coordinates, times, deaths, end: rank.map((k) => k + 1) };
}

export function splitParameters(
  { columns }: Cohort,
  parameters: Float64Array,
): { coefficients: Float64Array; coordinates: Float64Array } {
  return { coefficients: parameters.slice(0, columns.length), coordinates: parameters.slice(columns.length) };
}

export function lawValues({ origin, units }: LawCoordinates, coordinates: Float64Array): Float64Array {
  return coordinates.map((value, k) =>
    units[k] === 0 ? origin[k] * Math.exp(value) : origin[k] + units[k] * value,
  );
}

/** Fixed and free, by name. */
export function lawParameters(model: LawCoordinates, coordinates: Float64Array): Record<string, number> {
  const values = lawValues(model, coordinates);
  return { ...fixedParameters(model.law), ...keyed(model.names, (k) => values[k]) };
}

export function lawAt(model: BiasedModel, coordinates: Float64Array): CutLaw {
  const { law, times } = model;
  return cutLaw(isCustom(law) ? law : law.family, lawParameters(model, coordinates), times[times.length - 1]);
}

/** g: the law's mass between each time and the one before. */
export function cellMasses({ times }: BiasedModel, law: CutLaw): Float64Array {
  const masses = new Float64Array(times.length);
  for (let k = 0; k < times.length; k++) masses[k] = law.between(k > 0 ? times[k - 1] : 0, times[k]);
  return masses;
}

/** log h for each row. Only a uniform law comes without entries, and to that any time is alike. */
export function logDensities({ left, time }: BiasedModel, law: CutLaw): Float64Array {
  const values = (left ?? time).slice();
  for (let i = 0; i < values.length; i++) values[i] = law.logDensity(values[i]);
  return values;
}

export function entryLogLikelihood(model: BiasedModel, law: CutLaw): number {
  const values = logDensities(model, law);
  for (let i = 0; i < values.length; i++) values[i] *= model.weights[i];
  return sum(values);
}

const MOST_SHRINKINGS = 15;

/** For each coordinate, the change that moves a typical log density by one: the scale of its differences and steps. */
export function naturalScales(model: BiasedModel, coordinates: Float64Array): Float64Array {
  const here = logDensities(model, lawAt(model, coordinates));
  return coordinates.map((value, k) => {
    const most = model.units[k] === 0 ? 1 : Math.max(Math.abs(value), 1);
    for (let shrinkings = 0, step = most / 1000; shrinkings < MOST_SHRINKINGS; shrinkings++, step /= 10) {
      const there = logDensities(model, lawAt(model, shifted(coordinates, k, step)));
      const squares = there.map((density, i) => (density - here[i]) ** 2);
      const change = Math.sqrt(dot(squares, model.weights) / sum(model.weights));
      if (change < 0.01) return Math.min(step / change, most);
    }
    return NaN;
  });
}

/** Steps for the differences of `core`, which then give some ten digits. */
export function differenceSteps(scales: Float64Array): Float64Array {
  return scales.map((scale) => scale / 200);
}
