import { sortedQuantile } from '@lynden/frame/internal';
import type { Curve, CurveInterval, Interval } from '@lynden/core';
import { countBefore, normalCdf, normalCriticalValue, normalQuantile, toPoints } from '@lynden/core/internal';

/** The probabilities at which an equal-tailed interval reads the draws. */
export function tailLevels(level: number): Interval {
  return { lower: (1 - level) / 2, upper: (1 + level) / 2 };
}

/** Two quantiles of draws that are already sorted. */
export function quantilePair(sorted: Float64Array, levels: Interval): Interval {
  return { lower: sortedQuantile(sorted, levels.lower), upper: sortedQuantile(sorted, levels.upper) };
}

export function percentileInterval(draws: Float64Array, level: number): Interval {
  return quantilePair(draws.toSorted(), tailLevels(level));
}

/**
 * Takes the law of (estimate − truth)/scale to be that of the pivots: the basic interval for unscaled errors,
 * and the studentized one for errors over their standard errors (Davison and Hinkley, 1997, section 5.2).
 */
export function pivotalInterval(
  estimate: number,
  scale: number,
  pivots: Float64Array,
  level: number,
): Interval {
  const { lower, upper } = percentileInterval(pivots, level);
  return { lower: estimate - scale * upper, upper: estimate - scale * lower };
}

/** The probabilities at which the BCa interval reads the sorted draws (Efron, 1987). */
export function bcaLevels(
  estimate: number,
  sorted: Float64Array,
  acceleration: number,
  level: number,
): Interval {
  // Ties count half, or a discrete statistic would look biased. The clamp keeps the correction finite.
  const below = (countBefore(sorted, '<', estimate) + countBefore(sorted, '<=', estimate)) / 2;
  const bias = normalQuantile(Math.min(Math.max(below, 0.5), sorted.length - 0.5) / sorted.length);
  const adjust = (z: number): number => {
    const stretch = 1 - acceleration * (bias + z);
    return stretch > 0 ? normalCdf(bias + (bias + z) / stretch) : Number(bias + z > 0);
  };
  const z = normalCriticalValue(level);
  return { lower: adjust(-z), upper: adjust(z) };
}

/** Leave-one-out values, each standing for `frequency` identical deletions within its stratum. */
export type Deleted = readonly { value: number; frequency: number; stratum: number }[];

/** The size and mean of each stratum's values. */
export function strataMeans(deleted: Deleted): Map<number, { size: number; mean: number }> {
  const strata = new Map<number, { size: number; mean: number }>();
  for (const { value, frequency, stratum } of deleted) {
    const moments = strata.get(stratum) ?? { size: 0, mean: 0 };
    moments.size += frequency;
    moments.mean += (value - moments.mean) * (frequency / moments.size);
    strata.set(stratum, moments);
  }
  return strata;
}

/** One sixth of the skewness of the jackknife's influence values, stratum by stratum. */
export function acceleration(deleted: Deleted): number {
  const strata = strataMeans(deleted);
  const influence = deleted.map(({ value, stratum }) => {
    const { size, mean } = strata.get(stratum) as { size: number; mean: number };
    return ((size - 1) / size) * (mean - value);
  });
  // Scaled to at most one, so that cubes neither overflow nor vanish.
  const largest = influence.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const moment = (power: number): number =>
    influence.reduce((total, value, i) => total + deleted[i].frequency * (value / largest) ** power, 0);
  return largest > 0 ? moment(3) / (6 * moment(2) ** 1.5) : 0;
}

// Times are taken in blocks, so that memory does not grow with times × replicates.
const BLOCK = 512;

/** Summarises, at each time, the values that the replicates' curves take there. */
export function acrossCurves<Summary>(
  curves: readonly Curve[],
  times: ArrayLike<number>,
  summarize: (draws: Float64Array) => Summary,
): Summary[] {
  const points = toPoints(times);
  const summaries: Summary[] = [];
  for (let first = 0; first < points.length; first += BLOCK) {
    const values = curves.map((curve) => curve(points.subarray(first, first + BLOCK)));
    values[0].forEach((_, i) => summaries.push(summarize(Float64Array.from(values, (draw) => draw[i]))));
  }
  return summaries;
}

/** Pointwise percentile limits from the replicates' own curves. */
export function percentileCurve(curves: readonly Curve[], level: number): CurveInterval {
  return (times) => {
    const limits = acrossCurves(curves, times, (draws) => percentileInterval(draws, level));
    return {
      lower: Float64Array.from(limits, ({ lower }) => lower),
      upper: Float64Array.from(limits, ({ upper }) => upper),
    };
  };
}
