import { sum, totalsByRank } from '@lynden/core/internal';
import type { Likelihood } from './likelihood.js';
import type { Ranges } from './window-index.js';

export interface Resolution {
  /** The number of bins to aim for: at least this many, and this many for each window width in the range. */
  readonly least: number;
  readonly perWindow: number;
  /** The most that a bin may weigh, relative to the weakest link inside it. */
  readonly linkRatio: number;
  readonly most: number;
}

export interface Bins {
  /** Bin k holds the support points from knots[k] up to, not including, knots[k + 1]. */
  readonly knots: Int32Array;
  /** Whether `most` forced coarser bins than the data call for. */
  readonly isCapped: boolean;
}

/** The variance f²/d that each mass would have if the masses of all bins were known. */
export function localVariances(
  { mass, ranges }: Likelihood,
  variances: Float64Array = new Float64Array(mass.length),
): Float64Array {
  for (let j = 0; j < mass.length; j++) variances[j] = (mass[j] * mass[j]) / ranges.counts[j];
  return variances;
}

const knownStrengths = new WeakMap<Ranges, Float64Array>();

/**
 * How firmly the times before each support point are tied to the rest: the weight of the rows whose windows
 * reach across that cut, in the direction that has less.
 */
function linkStrengths(ranges: Ranges): Float64Array {
  const known = knownStrengths.get(ranges);
  if (known) return known;
  const { counts, start, end, weights } = ranges;
  // Holds the weight of the windows that end at each point, until that point's strength replaces it.
  const strengths = totalsByRank(end, weights, counts.length + 1);
  const popular = Math.max(sum(counts) / 128, 16);
  for (let j = 1, i = 0, upward = 0, downward = 0; j < counts.length; j++) {
    while (i < start.length && start[i] < j) downward += weights[i++];
    let opening = 0;
    for (let next = i; next < start.length && start[next] === j; next++) opening += weights[next];
    downward -= counts[j - 1];
    upward += counts[j - 1] - strengths[j];
    // Where many windows begin or end together the information has a step, which no bin may straddle either.
    strengths[j] = opening > popular || strengths[j] > popular ? 0 : upward < downward ? upward : downward;
  }
  knownStrengths.set(ranges, strengths);
  return strengths;
}

/**
 * Cuts the support into bins within which the information is nearly diagonal. Bins are narrow where windows
 * are narrow and where masses are uncertain. They are also light beside any link that they straddle: a bin moves
 * as one, so across a weak link it would lend a certainty that the data lack. Both ends of the support are such
 * links, and so is the gap between two clusters that few windows span.
 */
export function chooseBins(likelihood: Likelihood, { least, perWindow, linkRatio, most }: Resolution): Bins {
  const {
    mass,
    scratch,
    ranges: { counts },
  } = likelihood;
  const size = counts.length;
  const varianceTotal = sum(localVariances(likelihood, scratch.numbers));
  const shares = likelihood.windowShares(scratch.numbers);
  const strengths = linkStrengths(likelihood.ranges);
  const windowCount = sum(shares);
  const wanted = Math.max(least, perWindow * windowCount);
  const [perShare, perPoint, perVariance] = [0.6 / windowCount, 0.2 / size, 0.2 / varianceTotal];
  for (let coarsening = 1; ; coarsening *= 1.25) {
    const target = wanted / coarsening;
    const ratio = linkRatio * coarsening;
    const knots = [0];
    for (let j = 0, fill = 0, weight = 0, weakest = Infinity; j < size && knots.length <= most; j++) {
      const bulk = target * (perShare * shares[j] + perPoint + (perVariance * mass[j] * mass[j]) / counts[j]);
      // The floor keeps a link that rounding has wiped out from forcing a knot at every coarsening.
      if (j > 0 && strengths[j] < weakest) weakest = Math.max(strengths[j], 1e-12 * counts[j]);
      fill += bulk;
      weight += counts[j];
      if (j > 0 && (fill > 1 || weight > ratio * weakest)) {
        knots.push(j);
        fill = bulk;
        weight = counts[j];
        weakest = Infinity;
      }
    }
    if (knots.length <= most) return { knots: Int32Array.from([...knots, size]), isCapped: coarsening > 1 };
  }
}

/** The sum of the values in each bin. */
export function binSums(knots: Int32Array, values: Float64Array): Float64Array {
  const sums = new Float64Array(knots.length - 1);
  for (let k = 0; k < sums.length; k++) {
    let total = 0;
    for (let j = knots[k], end = knots[k + 1]; j < end; j++) total += values[j];
    sums[k] = total;
  }
  return sums;
}
