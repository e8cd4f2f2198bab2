// From checked rows to the fitted law of the limits, with what is needed for the variance of anything built on it.
import { LyndenError, type Warning } from '@lynden/frame';
import { formatNumber, listed, type Rows } from '@lynden/frame/internal';
import type { WindowOptions } from '@lynden/core';
import {
  cdfLevels,
  dot,
  formatPercent,
  headSums,
  invertPositive,
  lazily,
  matrixOf,
  notConverged,
  numericalInformation,
  numericalJacobian,
  quadraticForm,
  sum,
  survivalLevels,
  tailSums,
  type Matrix,
  type Stopping,
} from '@lynden/core/internal';
import { readWindows, withoutZeroWeights, type Windows } from '../windows.js';
import {
  inverseWeighting,
  limitsSample,
  logSamplingProbabilities,
  maximizeParametric,
  startingCoordinates,
  valuesAt,
  type Coordinates,
  type InverseWeighting,
  type LimitsSample,
} from './maximize.js';
import { limitsLaw, termsOf, type Model } from './model.js';
import { readModel } from './read-model.js';
import type { TruncationModel } from './truncation-option.js';

/** All derivatives are in the parameters on their own scale, in the order of `terms`. */
export interface Parametric extends InverseWeighting {
  readonly rows: Rows;
  /** The columns of all rows, and the sample of those of positive weight, which stand at `positions`. */
  readonly windows: Windows;
  readonly sample: LimitsSample;
  readonly positions: Int32Array;
  readonly model: Model;
  readonly terms: readonly string[];
  /** Centred on the estimate, which is their `origin`: a resample starts there. */
  readonly coordinates: Coordinates;
  readonly logLikelihood: number;
  readonly converged: boolean;
  readonly iterations: number;
  /** The inverse observed information. */
  readonly covariance: Matrix;
  /** For each parameter, the derivative of log G at each distinct time. */
  samplingSlopes(): Float64Array[];
  /** For each parameter, the conditional score of each row of the sample, not multiplied by its weight. */
  rowScores(): Float64Array[];
}

// An unconverged fit this far from its start, in Newton's coordinates, is not on its way to any maximum.
const RUNAWAY = 5;

/** The variance formula sees only how the masses vary among themselves, so it shrinks as one of them takes over. */
function warnOfDominantRow(
  { support, counts, point }: LimitsSample,
  mass: Float64Array,
  rowNumber: (i: number) => number,
  warnings: Warning[],
): void {
  const shares = mass.map((value, j) => value / Math.max(counts[j], 1));
  const j = shares.reduce((largest, share, k) => (share > shares[largest] ? k : largest), 0);
  if (shares[j] < Math.max(0.25, 10 / sum(counts))) return;
  warnings.push({
    code: 'DOMINANT_ROW',
    message:
      `Row ${rowNumber(point.indexOf(j))} (time ${support[j]}) alone carries ${formatPercent(shares[j], 3)} of the probability, because the law makes it ` +
      'so unlikely to be observed. The curve rests on that row, and its standard errors are too small. Check the row and the law.',
  });
}

export function fitParametric(
  rows: Rows,
  options: WindowOptions & Stopping & { truncation: TruncationModel },
  warnings: Warning[],
): Parametric {
  const windows = readWindows(rows, options);
  const model = readModel(rows, windows, options);
  const { positions, ...positive } = withoutZeroWeights(windows);
  const sample = limitsSample(positive);
  const start = startingCoordinates(model, sample);
  const maximum = maximizeParametric(model, sample, start, options);
  const { point, values, steps, converged, iterations } = maximum;
  const terms = termsOf(model);
  if (!Number.isFinite(maximum.value)) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The likelihood is not finite: some time or limit lies so far out in the law that its probability underflows. Check for outliers and fixed parameters, or choose another family.',
    );
  }
  const inverse = invertPositive(numericalInformation(maximum.logLikelihood, point, steps));
  const runaways = terms.flatMap((term, k) =>
    !converged && Math.abs(point[k]) > RUNAWAY
      ? [`${term} has run off to ${formatNumber(values[k], 3)}`]
      : [],
  );
  if (runaways.length > 0 || !inverse) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      `The likelihood of the limits has no clear maximum in this family: ${listed(runaways) || 'it is not curved downwards where the search ended'}. ` +
        `Fix a parameter in \`truncation\`, ${iterations < options.maxIterations || runaways.length > 0 ? '' : 'raise `maxIterations`, '}or choose another family.`,
    );
  }
  if (!converged)
    warnings.push(
      notConverged(
        maximum,
        options.maxIterations,
        `last step ${formatNumber(Math.max(...maximum.step.map(Math.abs)), 2)}`,
      ),
    );

  const weighting = inverseWeighting(model, values, sample);
  warnOfDominantRow(sample, weighting.mass, (i) => rows.rowNumber(positions[i]), warnings);

  // The derivative of each parameter in its coordinate.
  const rates = values.map((value, k) => start.units[k] || value);
  const slopesOf = (evaluate: (parameters: Float64Array) => Float64Array): Float64Array[] =>
    numericalJacobian((at) => evaluate(valuesAt(start, at)), point, steps).map((slopes, k) =>
      slopes.map((slope) => slope / rates[k]),
    );
  const samplingSlopes = lazily(() =>
    slopesOf((parameters) => logSamplingProbabilities(model, parameters, sample.support)),
  );
  return {
    rows,
    windows,
    sample,
    positions,
    model,
    terms,
    coordinates: { origin: values, units: start.units },
    logLikelihood: maximum.value,
    converged,
    iterations,
    covariance: matrixOf(terms.length, (i, j) => inverse[i][j] * (rates[i] * rates[j])),
    ...weighting,
    samplingSlopes,
    rowScores: () =>
      slopesOf((parameters) => {
        const { logDensity } = limitsLaw(model, parameters);
        return sample.left.map((left, i) => logDensity(left, sample.right[i]));
      }).map((slopes, k) => slopes.map((slope, i) => slope - samplingSlopes()[k][sample.point[i]])),
  };
}

/**
 * The variance of a functional of the masses with gradient b in their logarithms: Σ b²/d from the sampling of times,
 * plus ∇ᵀV∇ from the estimation of the law. The two are uncorrelated, since the score has mean zero given the times.
 */
export function parametricVariance(
  { sample, covariance, samplingSlopes }: Parametric,
  gradient: Float64Array,
): number {
  const sampling = dot(
    gradient,
    gradient.map((value, j) => value / sample.counts[j]),
  );
  return (
    sampling +
    quadraticForm(
      covariance,
      Float64Array.from(samplingSlopes(), (slopes) => dot(slopes, gradient)),
    )
  );
}

/** The square root of `parametricVariance` for the cdf on every step at once, by prefix sums. */
export function cdfStandardErrors({ sample, mass, covariance, samplingSlopes }: Parametric): Float64Array {
  const [cdf, survival] = [cdfLevels(mass), survivalLevels(mass)];
  const bothWays = (values: Float64Array): Float64Array[] => [headSums(values), tailSums(values)];
  const [before, after] = bothWays(mass.map((value, j) => (value * value) / sample.counts[j]));
  const shifts = samplingSlopes().map((slopes) => bothWays(slopes.map((slope, j) => slope * mass[j])));
  const gradient = new Float64Array(shifts.length);
  return cdf.map((level, step) => {
    shifts.forEach(([head, tail], k) => (gradient[k] = survival[step] * head[step] - level * tail[step]));
    return Math.sqrt(
      survival[step] ** 2 * before[step] + level ** 2 * after[step] + quadraticForm(covariance, gradient),
    );
  });
}
