// Replicates of a step curve of probabilities. Each is kept as its errors: the resampled curve less the fitted one.
import { LyndenError } from '@lynden/frame';
import { counted, meanAndSd } from '@lynden/frame/internal';
import type { Curve, CurveInterval, DistributionUncertainty, Interval } from '@lynden/core';
import {
  clipProbability,
  countBefore,
  distributionLimits,
  invertLimits,
  saved,
  sequence,
  stepsAt,
  sum,
} from '@lynden/core/internal';
import { percentileInterval } from './intervals.js';

// Replicates are kept on every step of a small sample. For a large one that would take gigabytes, so they
// are kept on a subset of the steps, between which summaries are interpolated.
const MOST_VALUES = 25_000_000;
const MOST_STEPS = 5001;
const FEWEST_STEPS = 1000;

/** How many of a curve's steps to keep, or a refusal that ends with `advice`. */
export function stepBudget(replicates: number, steps: number, advice = 'Lower `replicates`.'): number {
  const budget = Math.min(MOST_STEPS, Math.floor(MOST_VALUES / replicates));
  if (budget >= Math.min(steps, FEWEST_STEPS)) return budget;
  const most = Math.floor(MOST_VALUES / Math.min(steps, FEWEST_STEPS));
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `This would keep ${counted(replicates, 'resampled curve')}; the limit for these data is ${most}. ${advice}`,
  );
}

/**
 * At most `most` of the steps 0 to size of a curve with `size` jumps, both ends among them. They lie evenly by
 * rank and by each jump's `variance`, and ever closer towards the ends, where the curve's error is smallest.
 */
export function thinSteps(size: number, most: number, variance?: Float64Array): Int32Array {
  if (size < most) return sequence(size + 1);
  const perVariance = variance ? 0.4 / sum(variance) : 0;
  const perJump = (variance ? 0.4 : 0.8) / size;
  const perRank = 0.1 / (1 + Math.log(size));
  const steps = [0];
  for (let j = 0, fill = 0; j < size - 1; j++) {
    fill += (most - 2) * (perJump + perVariance * (variance?.[j] ?? 0) + perRank / Math.min(j + 1, size - j));
    if (fill < 1) continue;
    steps.push(j + 1);
    fill = 0;
  }
  return Int32Array.from([...steps, size]);
}

/** Reads values known on the `kept` steps at any step, linearly in between. */
export function interpolateSteps(
  kept: ArrayLike<number>,
  values: Float64Array,
  steps: Int32Array,
): Float64Array {
  return Float64Array.from(steps, (step) => {
    const k = countBefore(kept, '<=', step) - 1;
    if (kept[k] === step) return values[k];
    return values[k] + ((step - kept[k]) / (kept[k + 1] - kept[k])) * (values[k + 1] - values[k]);
  });
}

export function errorsOn(steps: Int32Array, resampled: Float64Array, fitted: Float64Array): Float64Array {
  const errors = new Float64Array(steps.length);
  for (let k = 0; k < steps.length; k++) errors[k] = resampled[steps[k]] - fitted[steps[k]];
  return errors;
}

/** The standard deviation and percentiles of the errors, on the kept steps. */
export interface CurveErrors extends Interval<Float64Array> {
  readonly steps: Float64Array;
  readonly standardErrors: Float64Array;
}

const arrays = saved.object({
  steps: saved.numbers,
  standardErrors: saved.numbers,
  lower: saved.numbers,
  upper: saved.numbers,
});

export const curveErrorsField: saved.Codec<CurveErrors> = {
  write: arrays.write,
  read(json, path) {
    const errors = arrays.read(json, path);
    saved.requireLength(errors.steps.length, errors);
    return errors;
  },
};

export function summarizeErrors(
  steps: Int32Array,
  errors: readonly Float64Array[],
  level: number,
): CurveErrors {
  const [standardErrors, lower, upper] = [0, 1, 2].map(() => new Float64Array(steps.length));
  const column = new Float64Array(errors.length);
  for (let k = 0; k < steps.length; k++) {
    for (let b = 0; b < errors.length; b++) column[b] = errors[b][k];
    standardErrors[k] = meanAndSd(column).sd;
    ({ lower: lower[k], upper: upper[k] } = percentileInterval(column, level));
  }
  return { steps: Float64Array.from(steps), standardErrors, lower, upper };
}

/** Percentile limits around a curve whose levels on the given steps are `estimates`. */
export function percentileLimits(
  errors: CurveErrors,
  steps: Int32Array,
  estimates: Float64Array,
): Interval<Float64Array> {
  const limit = (offsets: Float64Array): Float64Array =>
    interpolateSteps(errors.steps, offsets, steps).map((offset, i) => clipProbability(estimates[i] + offset));
  return { lower: limit(errors.lower), upper: limit(errors.upper) };
}

/** Bootstrap standard errors and percentile limits of a cdf that jumps at `support`. */
export function resampledUncertainty(
  support: Float64Array,
  cdfAt: Curve,
  errors: CurveErrors,
): DistributionUncertainty {
  const cdfIntervalAt: CurveInterval = (times) =>
    percentileLimits(errors, stepsAt(support, times), cdfAt(times));
  return {
    standardErrorAt: (times) =>
      interpolateSteps(errors.steps, errors.standardErrors, stepsAt(support, times)),
    ...distributionLimits(cdfIntervalAt),
    quantileInterval: invertLimits(support, cdfIntervalAt),
  };
}
