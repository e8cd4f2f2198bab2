// The probability π that a subject with a given time is observed (Rennert, 2018, section 2.2.1), and how its
// estimate depends on each subject. Arrays have an entry for each subject of one truncation group.
import type { Warning } from '@lynden/frame';
import type { Rows } from '@lynden/frame/internal';
import type { WindowOptions } from '@lynden/core';
import { dot, gather, lazily, multiplyVector, RangeSums, sum, totalsByRank } from '@lynden/core/internal';
import type { TruncationModel } from '@lynden/double-truncation';
import {
  cdfVariance,
  convergedRefit,
  fitNpmle,
  fitParametric,
  NPMLE_STOPPING,
  PARAMETRIC_STOPPING,
  refitParametric,
  reweight,
  rowInfluences,
  withoutZeroWeights,
  type FittedIndex,
  type FittedModel,
  type Npmle,
  type Parametric,
  type Windows,
} from '@lynden/double-truncation/internal';
import { linearPredictor } from '../coefficients/columns.js';

/** What a resample starts from. Plain data, unless the law of the limits is the user's own. */
export type FittedSampling = { readonly windows: Windows } & (FittedIndex | FittedModel);

export interface Sampling {
  /** π at each subject's time; zero for a subject of frequency zero. */
  readonly probabilities: Float64Array;
  readonly converged: boolean;
  readonly fitted: FittedSampling;
  readonly parametric?: Parametric;
  /** The change in Σ slopes[k]·log(1/π[k]) that one more copy of each subject would make. */
  influences(slopes: Float64Array): Float64Array;
}

function scatter(values: Float64Array, positions: Int32Array, size: number): Float64Array {
  const all = new Float64Array(size);
  for (let k = 0; k < positions.length; k++) all[positions[k]] = values[k];
  return all;
}

/** π is the share of Σ frequency/φ, over windows of mass φ, that comes from the windows that hold the time. */
function coveredShares({ index }: FittedIndex, inverseMass: Float64Array, size: number): Float64Array {
  const { start, end, support, point, row } = index;
  const covering = new RangeSums(support.length).spread(
    start,
    end,
    inverseMass,
    new Float64Array(support.length),
  );
  const total = sum(inverseMass);
  const shares = new Float64Array(size);
  for (let i = 0; i < row.length; i++)
    if (inverseMass[i] > 0) shares[row[i]] = Math.min(covering[point[i]] / total, 1);
  return shares;
}

/**
 * At the NPMLE, 1/π = f·Q/d at a time of mass f and count d, where Q = Σ frequency/φ. A subject moves f through the
 * likelihood, its own d, and Q. The last is a common factor, which matters only beside a cap or another group.
 */
function nonparametricSampling({ index, likelihood, windows, converged }: Npmle): Sampling {
  const { start, end, point, row, counts, weights } = index;
  const { mass, windowMass } = likelihood;
  const size = windows.time.length;
  const inverseMass = weights.map((weight, i) => weight / windowMass[i]);
  const total = sum(inverseMass);
  const variance = cdfVariance(likelihood);
  const pull = lazily(() =>
    new RangeSums(mass.length).spread(
      start,
      end,
      inverseMass.map((value, i) => value / windowMass[i] / total),
      new Float64Array(mass.length),
    ),
  );
  return {
    probabilities: coveredShares({ index, mass }, inverseMass, size),
    converged,
    fitted: { windows, index, mass },
    influences(slopes) {
      const byTime = totalsByRank(point, gather(slopes, row), mass.length);
      const [overall, pulls] = [sum(byTime), pull()];
      const gradient = byTime.map((slope, j) => slope - overall * mass[j] * pulls[j]);
      // The solver needs a sum of zero, which rounding spoils where the slopes themselves nearly vanish.
      const excess = sum(gradient);
      for (let j = 0; j < gradient.length; j++) gradient[j] -= excess * mass[j];
      const values = rowInfluences(index, likelihood, variance, gradient);
      for (let i = 0; i < values.length; i++)
        values[i] += overall / (windowMass[i] * total) - byTime[point[i]] / counts[point[i]];
      return scatter(values, row, size);
    },
  };
}

/** The influence is that of Theorem 2.2: the slope in the law's parameters, times I⁻¹, times the subject's score. */
function parametricSampling(fit: Parametric): Sampling {
  const { sample, positions, windows, model, coordinates, covariance, converged } = fit;
  const size = windows.time.length;
  const scores = lazily(fit.rowScores);
  return {
    probabilities: scatter(gather(fit.samplingProbabilities, sample.point), positions, size),
    converged,
    fitted: { windows, model, coordinates, stopping: PARAMETRIC_STOPPING },
    parametric: fit,
    influences(slopes) {
      const byTime = totalsByRank(sample.point, gather(slopes, positions), sample.support.length);
      const gradient = Float64Array.from(fit.samplingSlopes(), (logSlopes) => -dot(logSlopes, byTime));
      const values = linearPredictor(
        scores(),
        multiplyVector(covariance, gradient),
        new Float64Array(positions.length),
      );
      return scatter(values, positions, size);
    },
  };
}

/** @throws LyndenError `NOT_IDENTIFIABLE` where the NPMLE, or the parametric estimate, does not exist. */
export function fitSampling(
  rows: Rows,
  { time, left, right, weights, truncation }: WindowOptions & { readonly truncation?: TruncationModel },
  warnings: Warning[],
): Sampling {
  const columns = { time, left, right, weights };
  return truncation
    ? parametricSampling(fitParametric(rows, { ...columns, truncation, ...PARAMETRIC_STOPPING }, warnings))
    : nonparametricSampling(fitNpmle(rows, { ...columns, ...NPMLE_STOPPING }, warnings));
}

/** π for a resample, starting from the original fit. Undefined where the resample has no estimate. */
export function refitProbabilities(
  fitted: FittedSampling,
  frequencies: Float64Array,
): Float64Array | undefined {
  if ('index' in fitted) {
    const refit = convergedRefit(
      fitted,
      reweight(fitted.index, gather(frequencies, fitted.index.row)),
      NPMLE_STOPPING,
    );
    return refit && coveredShares(fitted, refit.inverseWindowMass, frequencies.length);
  }
  const { positions, ...windows } = withoutZeroWeights({ ...fitted.windows, weights: frequencies });
  const refit = refitParametric(fitted, windows);
  return (
    refit && scatter(gather(refit.samplingProbabilities, refit.sample.point), positions, frequencies.length)
  );
}
