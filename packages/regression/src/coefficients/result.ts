// What every proportional-hazards fit says of its coefficients, from estimates on the fitting scale.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted, listed, shown } from '@lynden/frame/internal';
import type { ByTerm, Coefficients, Convergence } from '@lynden/core';
import {
  coefficientColumns,
  coefficientFields,
  coefficientsOf,
  convergenceFields,
  keyed,
  matrixOf,
  notConverged,
  saved,
  waldCoefficients,
  type Matrix,
} from '@lynden/core/internal';
import type { Design } from './design.js';
import type { Estimate } from './maximize.js';

/** The coefficients of a Cox model. They and their `intervals` are log hazard ratios. */
export interface HazardCoefficients extends Coefficients, Convergence {
  readonly hazardRatios: ByTerm;
  /** Terms left out because they are constant, or combinations of earlier ones. Their entries are NaN. */
  readonly aliased: readonly string[];
  /** Terms whose likelihood rises without end. Only the sign of their coefficients means anything. */
  readonly infinite: readonly string[];
}

export const hazardCoefficientFields = {
  ...coefficientFields,
  ...convergenceFields,
  aliased: saved.list(saved.text),
  infinite: saved.list(saved.text),
  level: saved.number,
};

export type CoefficientState = saved.StateOf<typeof hazardCoefficientFields>;

/** Coefficients, or anything in their units, for every term on the user's scale. Aliased terms get NaN. */
export function onUserScale({ terms, kept, scale }: Design, values: Float64Array): Float64Array {
  const all = new Float64Array(terms.length).fill(NaN);
  kept.forEach((term, j) => (all[term] = values[j] / scale[term]));
  return all;
}

export function covarianceOnUserScale({ terms, kept, scale }: Design, covariance: Matrix): Float64Array[] {
  const all = matrixOf(terms.length, () => NaN);
  kept.forEach((row, i) =>
    kept.forEach((column, j) => (all[row][column] = covariance[i][j] / (scale[row] * scale[column]))),
  );
  return all;
}

/** The saved fields, from an estimate and a covariance on the fitting scale. */
export function coefficientState(
  design: Design,
  { coefficients, infinite, converged, iterations }: Estimate,
  covariance: Matrix | undefined,
  level: number,
): CoefficientState {
  const { terms, kept } = design;
  return {
    ...waldCoefficients(
      terms,
      onUserScale(design, coefficients),
      covariance && covarianceOnUserScale(design, covariance),
      level,
    ),
    converged,
    iterations,
    aliased: terms.filter((_, term) => !kept.includes(term)),
    infinite: infinite.map((j) => terms[kept[j]]),
    level,
  };
}

/** The warnings for aliased terms, infinite terms and a fit that did not converge. */
export function coefficientWarnings(state: CoefficientState, maxIterations: number): Warning[] {
  const { aliased, infinite, converged } = state;
  const warnings: Warning[] = [];
  if (aliased.length > 0) {
    warnings.push({
      code: 'ALIASED_TERMS',
      message: `No coefficient can be estimated for ${listed(aliased.map(shown), 20)}: among the rows at risk together, each such term is constant or collinear with earlier terms. It is left out, and shown as NaN.`,
    });
  }
  if (infinite.length > 0) {
    warnings.push({
      code: 'INFINITE_COEFFICIENTS',
      message: `The likelihood rises without end in ${listed(infinite.map(shown), 20)}, as when a level has no events. Such a coefficient is infinite: its printed size, standard error and p-value mean nothing. Merge levels, or leave the term out.`,
    });
  }
  if (!converged) {
    const message =
      'The fit stopped short on its way to an infinite coefficient, so do not rely on the others either.';
    warnings.push(
      infinite.length > 0
        ? { code: 'NOT_CONVERGED', message }
        : notConverged(state, maxIterations, 'the estimates were still moving'),
    );
  }
  return warnings;
}

/** A sandwich gives an infinite coefficient a small variance, and so a tiny p-value. This puts back the model's vast one. */
export function guardInfinite(
  covariance: Matrix,
  inverseInformation: Matrix,
  { infinite }: Estimate,
): Matrix {
  return matrixOf(covariance.length, (i, j) => {
    const [first, second] = [infinite.includes(i), infinite.includes(j)];
    return first && second ? inverseInformation[i][j] : first || second ? 0 : covariance[i][j];
  });
}

/** Refuses to resample a fit whose resamples would all fail as it did. */
export function requireResamplable({ terms, kept }: Design, { infinite, converged }: Estimate): void {
  if (infinite.length > 0) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      `The coefficient of ${listed(infinite.map((j) => shown(terms[kept[j]])))} is infinite, so it cannot be bootstrapped. Leave the term out, or choose another \`variance\`.`,
    );
  }
  if (!converged) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The fit did not converge, so it cannot be bootstrapped. Raise `maxIterations`.',
    );
  }
}

/** For a result's `check`. */
export function checkCoefficients({ terms, coefficients, covariance }: CoefficientState): void {
  saved.requireLength(terms.length, {
    coefficients: terms.filter((term) => Object.hasOwn(coefficients, term)),
    covariance,
  });
  for (const row of covariance ?? []) saved.requireLength(terms.length, { 'a row of covariance': row });
}

/** For a result's `build`. */
export function hazardCoefficients(state: CoefficientState): HazardCoefficients {
  const { terms, coefficients, aliased, infinite, converged, iterations } = state;
  const hazardRatios = keyed(terms, (k) => Math.exp(coefficients[terms[k]]));
  return { ...coefficientsOf(state), hazardRatios, aliased, infinite, converged, iterations };
}

/** For a result's `tidy`. The limits are those of the coefficient. */
export function hazardColumns(fit: HazardCoefficients): Record<string, readonly (string | number)[]> {
  return { ...coefficientColumns(fit), hazardRatio: fit.terms.map((term) => fit.hazardRatios[term]) };
}

export function requireEnoughReplicates(replicates: number, parameters: number): void {
  if (replicates > parameters) return;
  throw new LyndenError(
    'INVALID_OPTION',
    `\`replicates\` must exceed the ${counted(parameters, 'estimated parameter')}, or their covariance is singular.`,
  );
}
