// Data and laws that `biasedSamplingCox` cannot fit, each with its own message.
import { LyndenError } from '@lynden/frame';
import { formatNumber, listed, shown, type Rows } from '@lynden/frame/internal';
import type { WindowOptions } from '@lynden/core';
import { dot, integrate, sum } from '@lynden/core/internal';
import { crossProducts } from '../coefficients/columns.js';
import { independentColumns } from '../coefficients/design.js';
import { entrySource, type Cohort, type FollowUp } from '../prevalent/cohort.js';
import { isCustom } from './entry-law.js';
import type { BiasedFit } from './maximize.js';
import {
  cellMasses,
  lawAt,
  lawParameters,
  logDensities,
  splitParameters,
  type BiasedModel,
} from './model.js';

type Columns = Pick<WindowOptions, 'time' | 'left'>;

export function requireTimesFromOnset(rows: Rows, { time, left }: FollowUp, options: Columns): void {
  const advice = 'This method measures times from onset: correct the origin or remove the row.';
  rows.refuse(
    (i) => time[i] <= 0,
    (i) => `the time in column ${shown(options.time)} is ${time[i]}, which is not positive`,
    advice,
  );
  if (!left) return;
  rows.refuse(
    (i) => left[i] < 0,
    (i) => `the entry time is ${left[i]} (${entrySource(options)}), which is negative`,
    advice,
  );
}

/** The positions of the terms that a constant and earlier terms do not explain. */
export function independentTerms({ columns, weights }: Cohort): number[] {
  const kept = independentColumns(crossProducts([weights.map(() => 1), ...columns], weights));
  return kept.slice(1).map((j) => j - 1);
}

/** A density that is not the slope of its cdf would give a wrong answer without any other sign. */
export function requireConsistentLaw(model: BiasedModel, coordinates: Float64Array): void {
  if (!isCustom(model.law) || !model.left) return;
  const law = lawAt(model, coordinates);
  const to = dot(model.left, model.weights) / sum(model.weights);
  const from = model.left.reduce((least, entry) => Math.min(least, entry));
  const area = integrate((entry) => Math.exp(law.logDensity(entry)), from, to, 1e-7);
  const mass = law.between(from, to);
  // The integral is NaN where the density is too rough to judge.
  if (!(Math.abs(area - mass) > 1e-3 * mass)) return;
  throw new LyndenError(
    'INVALID_OPTION',
    `\`truncation.samplingProbability\` must be the cdf of \`truncation.logDensity\`, but between ${formatNumber(from)} and ` +
      `${formatNumber(to)} the density's integral is ${formatNumber(area / mass)} times the rise in the cdf. Include the density's constant.`,
  );
}

export function requireUsableLaw(rows: Rows, model: BiasedModel, options: Columns): void {
  const { left, names, times } = model;
  if (!left) return;
  if (names.length > 0 && left.every((entry) => entry === left[0])) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      `Every row enters at ${left[0]} (${entrySource(options)}), so no law of entry can be estimated. Use \`cox\`.`,
    );
  }
  const coordinates = new Float64Array(names.length);
  const law = lawAt(model, coordinates);
  const densities = logDensities(model, law);
  const signature =
    'Its functions are called as logDensity(left, right, parameters) and samplingProbability(time, parameters).';
  const faulty = cellMasses(model, law).findIndex((mass) => !Number.isFinite(mass));
  if (faulty >= 0) {
    throw new LyndenError(
      'INVALID_OPTION',
      `\`truncation\` must give a cdf that is finite from 0 on, never falls and rises somewhere, but it fails by time ${times[faulty]}. ` +
        (isCustom(model.law) ? signature : 'Check the units of its parameters.'),
    );
  }
  rows.refuse(
    (i) => !Number.isFinite(densities[i]),
    (i) =>
      `the entry at ${left[i]} (${entrySource(options)}) has the log density ${densities[i]} under \`truncation\``,
    isCustom(model.law)
      ? `Check the law's support and starting values. ${signature}`
      : 'A Weibull law cannot have entries at zero, or far beyond its scale: choose the exponential law, or correct the row.',
  );
  requireConsistentLaw(model, coordinates);
}

// With less cumulative hazard than this before the last time, a Weibull law cannot be told from a power of time.
const LEAST_HAZARD = 1e-5;

/** Whether a Weibull scale has run off to infinity. */
export function isUnbounded(model: BiasedModel, { parameters }: BiasedFit): boolean {
  if (isCustom(model.law) || !model.names.includes('scale')) return false;
  const { shape, scale } = lawParameters(model, splitParameters(model, parameters).coordinates);
  return (model.times[model.times.length - 1] / scale) ** shape < LEAST_HAZARD;
}

export function refuseUnboundedLaw(model: BiasedModel, fit: BiasedFit, fault: string, remedy: string): void {
  const names = isUnbounded(model, fit)
    ? ['scale']
    : fit.infinite.flatMap((j) => model.names[j - model.columns.length] ?? []);
  if (names.length === 0) return;
  throw new LyndenError(
    'NOT_IDENTIFIABLE',
    `${fault} in ${listed(names.map(shown))} of the law of entry. A Weibull scale, for one, is infinite ` +
      `when entries do not thin out with time. ${remedy} another \`truncation\`, such as the exponential family, or fix that parameter.`,
  );
}
