// A resample is a new set of weights on the sorted windows of the original, so nothing is sorted again.
import { LyndenError } from '@lynden/frame';
import { multinomialSampler } from '@lynden/bootstrap/internal';
import {
  cdfLevels,
  gather,
  indicesWhere,
  RangeSums,
  totalsByRank,
  type Random,
  type Stopping,
} from '@lynden/core/internal';
import { emptyReach, extendReach, findComponents, type Reach } from './connectivity.js';
import { maximizeLikelihood } from './maximize.js';
import type { WindowIndex } from './window-index.js';

/** A sample with its fitted masses. Plain data. */
export interface FittedIndex {
  readonly index: WindowIndex;
  readonly mass: Float64Array;
}

/** Weights on the original windows and times, some of them zero. */
export interface Resample {
  readonly weights: Float64Array;
  readonly counts: Float64Array;
  readonly reach: Reach;
}

/** The same rows under other weights. */
export function reweight({ point, start, end, support }: WindowIndex, weights: Float64Array): Resample {
  const reach = emptyReach(support.length);
  for (let i = 0; i < weights.length; i++) if (weights[i] > 0) extendReach(reach, point[i], start[i], end[i]);
  return { weights, counts: totalsByRank(point, weights, support.length), reach };
}

/** The simple bootstrap: rows drawn with replacement. */
export function simpleSampler({ index }: FittedIndex): (random: Random) => Resample {
  const drawWeights = multinomialSampler(index.weights);
  return (random) => reweight(index, drawWeights(random));
}

/**
 * The obvious bootstrap draws a time and a window independently from the fit, and keeps the pair if it is
 * observable. Window i is then kept with probability proportional to k_i F_i, which is w_i. So drawing windows as
 * rows, and each time from the masses inside its window, gives the same law with nothing to reject.
 */
export function obviousSampler({ index, mass }: FittedIndex): (random: Random) => Resample {
  const { start, end } = index;
  const drawWeights = multinomialSampler(index.weights);
  const sums = new RangeSums(mass.length).load(mass);
  return (random) => {
    const weights = drawWeights(random);
    const counts = new Float64Array(mass.length);
    const reach = emptyReach(mass.length);
    // Halving the range shares out any number of repeats of a window at once.
    function scatter(window: number, from: number, to: number, repeats: number): void {
      if (repeats === 0) return;
      if (to - from === 1) {
        counts[from] += repeats;
        return extendReach(reach, from, start[window], end[window]);
      }
      const middle = (from + to) >>> 1;
      const early = random.binomial(repeats, sums.between(from, middle) / sums.between(from, to));
      scatter(window, from, middle, early);
      scatter(window, middle, to, repeats - early);
    }
    for (let i = 0; i < weights.length; i++) scatter(i, start[i], end[i], weights[i]);
    return { weights, counts, reach };
  };
}

/** The NPMLE of a resample, laid out on the original support and windows. */
export interface Refit {
  readonly mass: Float64Array;
  readonly cdf: Float64Array;
  /** w_i / F_i, to which the truncation masses are proportional. */
  readonly inverseWindowMass: Float64Array;
}

/** A resample whose NPMLE exists but was not reached must not be passed over like one that has none. */
export function requireConverged(converged: boolean): void {
  if (converged) return;
  throw new LyndenError(
    'NUMERICAL_FAILURE',
    'The fit to a resample did not converge. Raise `maxIterations` or `tolerance`.',
  );
}

/** Starts from the original fit. Undefined where the resample has no NPMLE. */
export function convergedRefit(
  { index, mass }: FittedIndex,
  resample: Resample,
  stopping: Stopping,
): Refit | undefined {
  const { counts, weights, reach } = resample;
  const points = indicesWhere(counts.length, (j) => counts[j] > 0);
  const windows = indicesWhere(weights.length, (i) => weights[i] > 0);
  // How many times that remain lie before each original one.
  const rank = new Int32Array(counts.length + 1);
  for (let j = 0; j < counts.length; j++) rank[j + 1] = rank[j] + (counts[j] > 0 ? 1 : 0);
  const renumber = (positions: Int32Array, kept: Int32Array): Int32Array => {
    const renumbered = new Int32Array(kept.length);
    for (let k = 0; k < kept.length; k++) renumbered[k] = rank[positions[kept[k]]];
    return renumbered;
  };
  if (findComponents({ from: renumber(reach.from, points), to: renumber(reach.to, points) }).count > 1)
    return undefined;

  const ranges = {
    counts: gather(counts, points),
    start: renumber(index.start, windows),
    end: renumber(index.end, windows),
    weights: gather(weights, windows),
  };
  const start = gather(mass, points);
  for (let k = 0; k < points.length; k++) start[k] *= ranges.counts[k] / index.counts[points[k]];
  const { likelihood, converged } = maximizeLikelihood(ranges, stopping, start);
  requireConverged(converged);

  const fitted = new Float64Array(counts.length);
  for (let k = 0; k < points.length; k++) fitted[points[k]] = likelihood.mass[k];
  const inverseWindowMass = new Float64Array(weights.length);
  for (let k = 0; k < windows.length; k++)
    inverseWindowMass[windows[k]] = ranges.weights[k] / likelihood.windowMass[k];
  return { mass: fitted, cdf: cdfLevels(fitted), inverseWindowMass };
}
