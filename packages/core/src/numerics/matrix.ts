// Small dense matrices, as arrays of rows.
import { factorCholesky, solveCholesky, type Cholesky } from './cholesky.js';
import { dot } from './sums.js';

export type Matrix = readonly Float64Array[];

export function matrixOf(size: number, entry: (row: number, column: number) => number): Float64Array[] {
  return Array.from({ length: size }, (_, row) =>
    Float64Array.from({ length: size }, (_, column) => entry(row, column)),
  );
}

export function multiplyVector(matrix: Matrix, vector: Float64Array): Float64Array {
  return Float64Array.from(matrix, (row) => dot(row, vector));
}

/** xᵀAx. */
export function quadraticForm(matrix: Matrix, vector: Float64Array): number {
  return dot(vector, multiplyVector(matrix, vector));
}

/** Undefined unless the symmetric matrix is positive definite. */
export function factorMatrix(matrix: Matrix): Cholesky | undefined {
  const flat = new Float64Array(matrix.length ** 2);
  matrix.forEach((row, i) => flat.set(row, i * matrix.length));
  return factorCholesky(flat, matrix.length);
}

/** Undefined unless the symmetric matrix is positive definite. The inverse is exactly symmetric. */
export function invertPositive(matrix: Matrix): Float64Array[] | undefined {
  const factor = factorMatrix(matrix);
  if (!factor) return undefined;
  const inverse = matrixOf(matrix.length, (i, j) => Number(i === j)).map((row) => solveCholesky(factor, row));
  return matrixOf(matrix.length, (i, j) => inverse[Math.max(i, j)][Math.min(i, j)]);
}

/** The covariance of draws of a vector, with divisor n − 1. */
export function sampleCovariance(draws: readonly Float64Array[]): Float64Array[] {
  const centred = Array.from(draws[0], (_, k) => {
    const values = Float64Array.from(draws, (draw) => draw[k]);
    const mean = values.reduce((total, value) => total + value) / draws.length;
    return values.map((value) => value - mean);
  });
  return matrixOf(centred.length, (i, j) => dot(centred[i], centred[j]) / (draws.length - 1));
}
