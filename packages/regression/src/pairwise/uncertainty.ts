// The joint uncertainty of the coefficients and the baseline, from the sandwich or from resamples.
import { LyndenError } from '@lynden/frame';
import {
  dot,
  headSums,
  invertPositive,
  multiplyVector,
  sampleCovariance,
  sum,
  type Matrix,
} from '@lynden/core/internal';
import type { Design } from '../coefficients/design.js';
import type { Baseline } from '../risk-sets/baseline.js';
import type { Information } from './information.js';
import { levelVariances, type LevelVariances } from './level-variances.js';
import type { Evaluation } from './objective.js';
import { sandwichCovariance, unitGradient } from './sandwich.js';

/** All on the fitting scale. */
export interface Uncertainty {
  readonly covariance: Matrix;
  levels(): LevelVariances;
  /** Of a function with this gradient in the coefficients and levels. */
  variance(gradient: Float64Array): number;
}

export function sandwichFailure(what: string): LyndenError {
  return new LyndenError(
    'NUMERICAL_FAILURE',
    `The sandwich variance of ${what} could not be computed accurately: the information is nearly singular. ` +
      "Look for extreme covariate values, or set `variance: 'bootstrap'`.",
  );
}

/** Undefined unless the information is positive definite. */
export function sandwichUncertainty(information: Information): Uncertainty | undefined {
  const gradients = Array.from(information.at.coefficients, (_, j) => unitGradient(information, j));
  const covariance = sandwichCovariance(information, gradients);
  return (
    covariance && {
      covariance,
      levels() {
        const found = levelVariances(information);
        if (!found) throw sandwichFailure('the baseline hazard');
        return found;
      },
      variance(gradient) {
        const found = sandwichCovariance(information, [gradient]);
        if (!found) throw sandwichFailure('this functional');
        return found[0][0];
      },
    }
  );
}

/** Each draw holds `count` coefficients and then the levels. */
export function bootstrapUncertainty(draws: readonly Float64Array[], count: number): Uncertainty {
  function centred(position: number): Float64Array {
    const values = Float64Array.from(draws, (draw) => draw[position]);
    const mean = sum(values) / draws.length;
    return values.map((value) => (value - mean) / Math.sqrt(draws.length - 1));
  }
  return {
    covariance: sampleCovariance(draws.map((draw) => draw.subarray(0, count))),
    levels() {
      const coefficients = Array.from({ length: count }, (_, j) => centred(j));
      const variances = new Float64Array(draws[0].length - count);
      const covariances = coefficients.map(() => new Float64Array(variances.length));
      for (let k = 0; k < variances.length; k++) {
        const level = centred(count + k);
        variances[k] = dot(level, level);
        coefficients.forEach((coefficient, j) => (covariances[j][k] = dot(coefficient, level)));
      }
      return { variances, covariances };
    },
    variance: (gradient) => sampleCovariance(draws.map((draw) => Float64Array.of(dot(draw, gradient))))[0][0],
  };
}

/** The shared curves want log Λ as a regression on the coefficients: its slopes, and the variance left over. */
export function pairwiseBaseline(
  { model, jumps }: Evaluation,
  design: Design,
  uncertainty?: Uncertainty,
): Baseline {
  const levels = headSums(jumps).subarray(1);
  const curve = { centre: design.centre, time: model.times, logCumulativeHazard: levels.map(Math.log) };
  if (!uncertainty) return curve;
  const precision = invertPositive(uncertainty.covariance);
  if (!precision) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The covariance of the coefficients is singular, so the curves have no standard errors. There are too few rows for so many terms.',
    );
  }
  const { variances, covariances } = uncertainty.levels();
  const logSlopes = covariances.map(() => new Float64Array(levels.length));
  const logVariance = levels.map((level, k) => {
    const shared = Float64Array.from(covariances, (values) => values[k] / level);
    const slopes = multiplyVector(precision, shared);
    slopes.forEach((slope, j) => (logSlopes[j][k] = slope * design.scale[j]));
    return Math.max(variances[k] / level / level - dot(slopes, shared), 0);
  });
  return { ...curve, logVariance, logSlopes };
}
