// The design matrix as the numerical code sees it: centred, scaled, and without aliased columns.
import { LyndenError, type CovariateOptions } from '@lynden/frame';
import { covariateOptions, readCovariates, shown, type Coding, type Rows } from '@lynden/frame/internal';
import { dot, type Matrix } from '@lynden/core/internal';
import type { Columns } from './columns.js';

/** Plain data. Coefficients and matrices "on the fitting scale" are those of `columns`. */
export interface Design {
  readonly coding: Coding;
  /** Every term, aliased or not, with its centre and scale. */
  readonly terms: readonly string[];
  readonly centre: Float64Array;
  readonly scale: Float64Array;
  /** (value − centre)/scale, which lies in [−1, 1], for the terms at the positions `kept`. */
  readonly columns: Columns;
  readonly kept: readonly number[];
}

/** The options of every regression. */
export interface RegressionOptions extends CovariateOptions {
  readonly covariates: readonly string[];
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
}

export const designOptions = { ...covariateOptions, covariates: covariateOptions.covariates.required() };

const CENTRE_SAMPLE = 1001;

/** The median of evenly spaced rows. One outlier would drag a mean far from all the others, and cost them their digits. */
export function centreOf(values: Float64Array): number {
  const count = Math.min(values.length, CENTRE_SAMPLE);
  const sample = Float64Array.from(
    { length: count },
    (_, k) => values[Math.floor((k * values.length) / count)],
  );
  return sample.sort()[count >> 1];
}

function rescale(values: Float64Array, centre: number): { column: Float64Array; scale: number } {
  let farthest = 0;
  for (let i = 0; i < values.length; i++) farthest = Math.max(farthest, Math.abs(values[i] - centre));
  // Values that differ only in their last bits, such as 0.3 and 0.1 + 0.2, are one constant.
  const column = new Float64Array(values.length);
  if (farthest <= 4 * Number.EPSILON * Math.abs(centre)) return { column, scale: 1 };
  for (let i = 0; i < values.length; i++) column[i] = (values[i] - centre) / farthest;
  return { column, scale: farthest };
}

// A variance has the inverse square of its covariate's units, and must be a double too.
const WIDEST_SCALE = 1e140;

export function standardize(coding: Coding, values: Columns): Design {
  const terms = coding.terms.map(({ name }) => name);
  const centre = Float64Array.from(values, centreOf);
  const scaled = values.map((column, j) => rescale(column, centre[j]));
  const scale = Float64Array.from(scaled, (entry) => entry.scale);
  const extreme = scale.findIndex((value) => !(value < WIDEST_SCALE && value > 1 / WIDEST_SCALE));
  if (extreme >= 0) {
    throw new LyndenError(
      'INVALID_DATA',
      `The term ${shown(terms[extreme])} varies by ${scale[extreme]}, too far from 1 for its variance to be represented. Change its units.`,
    );
  }
  return {
    coding,
    terms,
    centre,
    scale,
    columns: scaled.map(({ column }) => column),
    kept: [...terms.keys()],
  };
}

export function readStandardized(rows: Rows, options: CovariateOptions): Design {
  const { coding, columns } = readCovariates(rows, options);
  if (columns.length > 0) return standardize(coding, columns);
  throw new LyndenError(
    'INVALID_OPTION',
    '`covariates` names no column. For a curve without covariates, use `productLimit` or `efronPetrosian`.',
  );
}

/** `positions` are among the design's present columns. */
export function keepColumns(design: Design, positions: readonly number[]): Design {
  return {
    ...design,
    columns: positions.map((j) => design.columns[j]),
    kept: positions.map((j) => design.kept[j]),
  };
}

// The share of a column's moment that must be its own. R's survival asks for 1.8e-12.
const RANK_TOLERANCE = 1e-11;

/**
 * The columns of a positive semidefinite matrix that earlier ones do not explain, by a Cholesky factorisation that
 * passes over the others. Each pivot is judged against its entry of `moments`, so units do not matter.
 */
export function independentColumns(
  matrix: Matrix,
  moments: ArrayLike<number> = matrix.map((row, j) => row[j]),
  tolerance = RANK_TOLERANCE,
): number[] {
  const kept: number[] = [];
  const factor: Float64Array[] = [];
  matrix.forEach((entries, j) => {
    const row = new Float64Array(matrix.length);
    kept.forEach((column, l) => (row[l] = (entries[column] - dot(factor[l], row)) / factor[l][l]));
    const pivot = entries[j] - dot(row, row);
    if (!(pivot > tolerance * Math.abs(moments[j]))) return;
    row[kept.length] = Math.sqrt(pivot);
    kept.push(j);
    factor.push(row);
  });
  return kept;
}
