// Logistic regression, and the way from coefficients on the fitting scale to those that a user sees.
import { LyndenError } from '@lynden/frame';
import type { Coefficients } from '@lynden/core';
import { dot, invertPositive, quadraticForm, waldCoefficients, type Matrix } from '@lynden/core/internal';
import { crossProducts, linearPredictor, sandwich, type Columns } from './columns.js';
import { independentColumns, keepColumns, type Design } from './design.js';
import { COX_STOPPING, maximizeCoefficients, type Estimate } from './maximize.js';

export const expit = (x: number): number => 1 / (1 + Math.exp(-x));

/** log(1 + eˣ). */
export const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));

export const ones = (count: number): Float64Array => new Float64Array(count).fill(1);

/** Leaves out the columns that a constant and earlier columns explain. */
export function withoutAliased(design: Design): Design {
  if (design.columns.length === 0) return design;
  const kept = independentColumns(crossProducts([ones(design.columns[0].length), ...design.columns]));
  return keepColumns(
    design,
    kept.slice(1).map((j) => j - 1),
  );
}

export interface LogisticFit extends Estimate {
  /** Undefined if the information is singular. */
  readonly covariance?: Matrix;
}

/** `columns` are independent, and include the constant. `outcome` is 1 or 0. */
export function fitLogistic(columns: Columns, outcome: Float64Array): LogisticFit {
  const count = outcome.length;
  const predictorAt = (point: Float64Array): Float64Array =>
    linearPredictor(columns, point, new Float64Array(count));
  function value(point: Float64Array): number {
    const predictor = predictorAt(point);
    let total = 0;
    for (let i = 0; i < count; i++) total -= softplus(outcome[i] ? -predictor[i] : predictor[i]);
    return total;
  }
  function derivatives(point: Float64Array): { gradient: Float64Array; information: Matrix } {
    const residual = predictorAt(point);
    const variance = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      const miss = expit(outcome[i] ? -residual[i] : residual[i]);
      residual[i] = outcome[i] ? miss : -miss;
      variance[i] = miss * (1 - miss);
    }
    return {
      gradient: Float64Array.from(columns, (column) => dot(column, residual)),
      information: crossProducts(columns, variance),
    };
  }
  const estimate = maximizeCoefficients({ value, derivatives }, new Float64Array(columns.length), {
    ...COX_STOPPING,
    size: count,
  });
  return { ...estimate, covariance: invertPositive(derivatives(estimate.coefficients).information) };
}

/** A reported coefficient, as a combination of those on the fitting scale. An aliased term has none. */
export interface Term {
  readonly name: string;
  readonly combination?: Float64Array;
}

/** The terms of a design whose columns stand from position `first` among `size` coefficients. */
export function slopeTerms({ terms, kept, scale }: Design, first: number, size: number): Term[] {
  return terms.map((name, term) => {
    if (!kept.includes(term)) return { name };
    const combination = new Float64Array(size);
    combination[first + kept.indexOf(term)] = 1 / scale[term];
    return { name, combination };
  });
}

/** The intercept at covariates of zero, then the slopes, where the constant is the first of `size` coefficients. */
export function logisticTerms(design: Design, size = design.columns.length + 1): Term[] {
  if (design.terms.includes('intercept'))
    throw new LyndenError(
      'INVALID_OPTION',
      'The term "intercept" is the constant of the logistic model. Rename that column.',
    );
  const combination = new Float64Array(size).fill(1, 0, 1);
  design.kept.forEach((term, j) => (combination[j + 1] = -design.centre[term] / design.scale[term]));
  return [{ name: 'intercept', combination }, ...slopeTerms(design, 1, size)];
}

export function termCoefficients(
  terms: readonly Term[],
  estimates: Float64Array,
  covariance: Matrix | undefined,
  level: number,
): Coefficients {
  const combinations = terms.map(({ combination }) => combination ?? estimates.map(() => NaN));
  return waldCoefficients(
    terms.map(({ name }) => name),
    combinations.map((combination) => dot(combination, estimates)),
    covariance && sandwich(combinations, covariance),
    level,
  );
}

// Where a likelihood has levelled off, its curvature per observation is below 1e-11.
const VAST_VARIANCE = 1e7;

/** The terms that move along the directions in which a likelihood of `size` observations has levelled off. */
export function unboundedTerms(terms: readonly Term[], covariance: Matrix, size: number): string[] {
  return terms
    .filter(
      ({ combination }) =>
        combination &&
        quadraticForm(covariance, combination) * size > VAST_VARIANCE * dot(combination, combination),
    )
    .map(({ name }) => name);
}
