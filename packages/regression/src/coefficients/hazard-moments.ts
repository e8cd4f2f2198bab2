// The joint uncertainty of coefficients and a cumulative hazard, in the form that saved baselines have.
import { LyndenError } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import { dot, invertPositive, matrixOf, type Matrix } from '@lynden/core/internal';
import { crossProducts, linearPredictor, type Columns } from './columns.js';
import { independentColumns, type Design } from './design.js';
import type { Baseline } from '../risk-sets/baseline.js';

/** On the fitting scale, with the hazard at the covariates' centre. */
export interface HazardMoments {
  /** Of the coefficients. */
  readonly covariance: Matrix;
  /** Of the cumulative hazard at each step, and of it with each coefficient. */
  readonly variance: Float64Array;
  readonly covariances: Columns;
}

/** Moments that are sums of products of deviations, one for each row or resample. */
export interface Deviations extends HazardMoments {
  readonly ofCoefficients: Columns;
  ofHazard(step: number): Float64Array;
}

/** For each coefficient, the slope at each step in the regression of the log hazard on the coefficients. */
export function regressionSlopes(hazard: Float64Array, { covariance, covariances }: HazardMoments): Columns {
  // Fewer resamples than coefficients leave the covariance singular.
  const kept = independentColumns(covariance);
  const inverse = invertPositive(matrixOf(kept.length, (i, j) => covariance[kept[i]][kept[j]])) ?? [];
  const predictors = kept.map((j) => covariances[j]);
  return covariances.map((_, j) => {
    const slopes = new Float64Array(hazard.length);
    const row = inverse[kept.indexOf(j)];
    return row ? linearPredictor(predictors, row, slopes).map((slope, k) => slope / hazard[k]) : slopes;
  });
}

/** Splits the variance of the log hazard into what the coefficients explain and the rest, which serves any profile. */
export function baselineFrom(
  design: Design,
  time: Float64Array,
  hazard: Float64Array,
  moments?: HazardMoments,
): Baseline {
  const curve = { centre: design.centre, time, logCumulativeHazard: hazard.map(Math.log) };
  if (!moments) return curve;
  const slopes = regressionSlopes(hazard, moments);
  const logVariance = hazard.map((level, k) => {
    let rest = moments.variance[k] / level;
    for (let j = 0; j < slopes.length; j++) rest -= slopes[j][k] * moments.covariances[j][k];
    return Math.max(rest / level, 0);
  });
  const logSlopes = design.terms.map(
    (_, term) =>
      slopes[design.kept.indexOf(term)]?.map((slope) => slope * design.scale[term]) ??
      new Float64Array(time.length),
  );
  return { ...curve, logVariance, logSlopes };
}

/** The estimates of one resample, with its cumulative hazard at the event times of the whole sample. */
export interface Resampled {
  readonly coefficients: Float64Array;
  readonly hazard: Float64Array;
}

const MOST_RESAMPLED_VALUES = 50_000_000;

export function requireRoomForResamples(replicates: number, steps: number): void {
  if (replicates * steps <= MOST_RESAMPLED_VALUES) return;
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `${counted(replicates, 'replicate')} of the hazard at ${counted(steps, 'event time')} exceed the limit of ` +
      `${counted(MOST_RESAMPLED_VALUES, 'value')}. Lower \`replicates\`, or use \`variance: 'analytic'\`.`,
  );
}

/** The rows of a resample, in their order, from how often each was drawn. */
export function repeatRows(copies: Float64Array): Int32Array {
  const rows = new Int32Array(copies.length);
  for (let i = 0, filled = 0; i < copies.length; i++)
    for (let copy = 0; copy < copies[i]; copy++) rows[filled++] = i;
  return rows;
}

export function resampledDeviations(draws: readonly Resampled[]): Deviations {
  const divisor = Math.sqrt(draws.length - 1);
  function deviationsOf(part: keyof Resampled, position: number): Float64Array {
    const values = new Float64Array(draws.length);
    let mean = 0;
    for (let b = 0; b < draws.length; b++) mean += (values[b] = draws[b][part][position]) / draws.length;
    for (let b = 0; b < draws.length; b++) values[b] = (values[b] - mean) / divisor;
    return values;
  }
  const ofCoefficients = Array.from(draws[0].coefficients, (_, j) => deviationsOf('coefficients', j));
  const variance = new Float64Array(draws[0].hazard.length);
  const covariances = ofCoefficients.map(() => variance.slice());
  for (let k = 0; k < variance.length; k++) {
    const own = deviationsOf('hazard', k);
    variance[k] = dot(own, own);
    ofCoefficients.forEach((other, j) => (covariances[j][k] = dot(own, other)));
  }
  const ofHazard = (step: number): Float64Array => deviationsOf('hazard', step);
  return { covariance: crossProducts(ofCoefficients), variance, covariances, ofCoefficients, ofHazard };
}
