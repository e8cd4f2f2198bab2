// The conditional likelihood of the limits given the times, Σ log g(limits) − log G(time): section 2.3 of Moreira
// and others, "Smoothing methods to estimate the hazard rate under double truncation".
import {
  Accumulator,
  dot,
  interpolateSmooth,
  maximizeNewton,
  numericalGradient,
  numericalInformation,
  rankValues,
  shifted,
  sum,
  totalsByRank,
  type NewtonResult,
  type Stopping,
} from '@lynden/core/internal';
import type { Windows } from '../windows.js';
import { freeParameters, limitsLaw, type Model, type Side } from './model.js';
import { valuesOfRole } from './read-model.js';
import { isCustom } from './truncation-option.js';

export const PARAMETRIC_STOPPING: Stopping = { tolerance: 1e-7, maxIterations: 100 };

/** Rows of positive weight, with tied times merged. */
export interface LimitsSample extends Windows {
  readonly support: Float64Array;
  readonly counts: Float64Array;
  /** Each row's time, as a position in `support`. */
  readonly point: Int32Array;
}

export function limitsSample({ time, left, right, weights }: Windows): LimitsSample {
  const { distinct: support, rank: point } = rankValues(time);
  return { time, left, right, weights, support, point, counts: totalsByRank(point, weights, support.length) };
}

/**
 * Newton's method works on coordinates that are zero at `origin` and of order one: the log ratio for a positive
 * parameter, and for any other its change in multiples of `units`. A unit of zero marks the first kind.
 */
export interface Coordinates {
  readonly origin: Float64Array;
  readonly units: Float64Array;
}

export function valuesAt({ origin, units }: Coordinates, point: Float64Array): Float64Array {
  return point.map((coordinate, k) =>
    units[k] === 0 ? origin[k] * Math.exp(coordinate) : origin[k] + units[k] * coordinate,
  );
}

/** Moment estimates from the observed limits. They ignore truncation, but will do for a start. */
function momentEstimates(
  { family, fixed }: Side,
  values: Float64Array,
  weights: Float64Array,
): Record<string, number> {
  const mean = dot(values, weights) / sum(weights);
  const spread = Math.sqrt(
    dot(
      values.map((value) => (value - mean) ** 2),
      weights,
    ) / sum(weights),
  );
  const sd = spread > 0 ? spread : Math.abs(mean) / 10 || 1;
  if (family === 'normal') return { mean, sd };
  if (family === 'gamma') {
    const shape = fixed.shape ?? (fixed.scale ? mean / fixed.scale : (mean / sd) ** 2);
    return { shape, scale: mean / shape };
  }
  // A Weibull law's coefficient of variation is close to one over its shape.
  if (family === 'weibull') return { shape: Math.min(mean / sd, 20), scale: mean };
  const [share, shareSd] = [mean - fixed.lower, sd].map((length) => length / (fixed.upper - fixed.lower));
  const total =
    fixed.shape1 / share ||
    fixed.shape2 / (1 - share) ||
    Math.max((share * (1 - share)) / shareSd ** 2 - 1, 0.1);
  return { shape1: share * total, shape2: (1 - share) * total };
}

/** The start's own size, or more if the rows' log densities hardly notice a change of that much, as near zero. */
function customUnit(model: Model, origin: Float64Array, k: number, { left, right }: Windows): number {
  const at = (change: number): Float64Array => {
    const { logDensity } = limitsLaw(model, shifted(origin, k, change));
    return left.subarray(0, 200).map((limit, i) => logDensity(limit, right[i]));
  };
  const here = at(0);
  const isFaint = (change: number): boolean =>
    [change, -change].every((step) => at(step).every((value, i) => Math.abs(value - here[i]) < 0.1));
  let unit = Math.abs(origin[k]) || 1;
  for (let tries = 0; tries < 30 && isFaint(unit); tries++) unit *= 4;
  return unit;
}

export function startingCoordinates(model: Model, sample: Windows): Coordinates {
  if (isCustom(model)) {
    const origin = Float64Array.from(Object.values(model.start));
    return { origin, units: origin.map((_, k) => customUnit(model, origin, k, sample)) };
  }
  const entries = model.sides.flatMap((side) => {
    const estimates = momentEstimates(side, valuesOfRole(sample, side.role), sample.weights);
    return freeParameters(side).map((name) => [estimates[name], name === 'mean' ? estimates.sd : 0]);
  });
  return {
    origin: Float64Array.from(entries, ([value]) => value),
    units: Float64Array.from(entries, ([, unit]) => unit),
  };
}

/** log G at the distinct times. The laws of this package are smooth, so most of it can be interpolated. */
export function logSamplingProbabilities(
  model: Model,
  values: Float64Array,
  support: Float64Array,
): Float64Array {
  const { logSamplingProbability: at } = limitsLaw(model, values);
  if (isCustom(model)) return support.map(at);
  return interpolateSmooth(at, support, model.sides.some(({ role }) => role === 'width') ? 1e-10 : 1e-12);
}

export interface ParametricMaximum extends NewtonResult {
  /** The parameters on their own scale. */
  readonly values: Float64Array;
  /** The log-likelihood in the coordinates, and steps that suit its numerical derivatives. */
  readonly logLikelihood: (point: Float64Array) => number;
  readonly steps: Float64Array;
}

const STEP = 0.01;
// A built-in law this far from its moment estimates is running off, and its special functions grow slow and rough.
const FURTHEST = 14;

export function maximizeParametric(
  model: Model,
  sample: LimitsSample,
  coordinates: Coordinates,
  stopping: Stopping,
): ParametricMaximum {
  const { left, right, weights, support, counts } = sample;
  const n = sum(counts);
  function logLikelihood(point: Float64Array): number {
    const values = valuesAt(coordinates, point);
    const { logDensity } = limitsLaw(model, values);
    const total = new Accumulator();
    for (let i = 0; i < weights.length; i++) total.add(weights[i] * logDensity(left[i], right[i]));
    logSamplingProbabilities(model, values, support).forEach((value, j) => total.add(-counts[j] * value));
    return total.value;
  }
  const steps = coordinates.origin.map(() => STEP);
  const objective = {
    value: (point: Float64Array) =>
      isCustom(model) || point.every((x) => Math.abs(x) < FURTHEST) ? logLikelihood(point) : NaN,
    derivatives(point: Float64Array) {
      let information = numericalInformation(logLikelihood, point, steps, { rough: true });
      // Near a bound of a user's parameter, a step may land outside it.
      while (!information.every((row) => row.every(Number.isFinite)) && steps[0] > 1e-7) {
        steps.forEach((step, k) => (steps[k] = step / 4));
        information = numericalInformation(logLikelihood, point, steps, { rough: true });
      }
      // Where one row alone fixes a coordinate to within less than one, that is its scale.
      steps.forEach(
        (step, k) =>
          (steps[k] = Math.min(step, (2 * STEP) / Math.sqrt(Math.abs(information[k][k]) / n)) || step),
      );
      return { gradient: numericalGradient(logLikelihood, point, steps), information };
    },
  };
  const maximum = maximizeNewton(
    objective,
    coordinates.origin.map(() => 0),
    { ...stopping, longestStep: isCustom(model) ? Infinity : 1.5 },
  );
  return { ...maximum, values: valuesAt(coordinates, maximum.point), logLikelihood, steps };
}

export interface InverseWeighting {
  /** G at the distinct times. */
  readonly samplingProbabilities: Float64Array;
  /** Proportional to the counts over G. */
  readonly mass: Float64Array;
  readonly inclusionProbability: number;
}

export function inverseWeighting(
  model: Model,
  values: Float64Array,
  { support, counts }: LimitsSample,
): InverseWeighting {
  const logChances = logSamplingProbabilities(model, values, support);
  const least = logChances.reduce((lowest, value) => Math.min(lowest, value));
  const inverse = counts.map((count, j) => count * Math.exp(least - logChances[j]));
  const total = sum(inverse);
  return {
    samplingProbabilities: logChances.map(Math.exp),
    mass: inverse.map((value) => value / total),
    inclusionProbability: Math.min(1, (Math.exp(least) * sum(counts)) / total),
  };
}
