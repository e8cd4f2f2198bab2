import { dotAt } from './sums.js';

/** The factor L of A = LLᵀ. Plain data, so that it can be sent to a thread. */
export interface Cholesky {
  readonly size: number;
  /** Row-major; only the lower triangle means anything. */
  readonly lower: Float64Array;
  /** The first column of each row that is not zero. Factoring never fills in to the left of it. */
  readonly first: Int32Array;
}

/**
 * Factors a symmetric row-major matrix in place, reading its lower triangle. Returns undefined unless it is
 * positive definite. Costs size³/6 multiplications, or size·width²/2 for a banded matrix.
 */
export function factorCholesky(matrix: Float64Array, size: number): Cholesky | undefined {
  const first = new Int32Array(size);
  for (let i = 0; i < size; i++) {
    const row = i * size;
    while (first[i] < i && matrix[row + first[i]] === 0) first[i]++;
    for (let j = first[i]; j <= i; j++) {
      const from = Math.max(first[i], first[j]);
      const rest = matrix[row + j] - dotAt(matrix, row + from, matrix, j * size + from, j - from);
      if (j < i) matrix[row + j] = rest / matrix[j * size + j];
      else if (rest > 0 && rest < Infinity) matrix[row + i] = Math.sqrt(rest);
      else return undefined;
    }
  }
  return { size, lower: matrix, first };
}

/** Replaces x by L⁻¹x. Entries before `from` are known to be zero. */
export function solveLower({ size, lower, first }: Cholesky, x: Float64Array, from = 0): Float64Array {
  for (let i = from; i < size; i++) {
    const start = Math.max(first[i], from);
    x[i] = (x[i] - dotAt(lower, i * size + start, x, start, i - start)) / lower[i * size + i];
  }
  return x;
}

/** Replaces x by L⁻ᵀx. */
export function solveUpper({ size, lower, first }: Cholesky, x: Float64Array): Float64Array {
  for (let i = size - 1; i >= 0; i--) {
    const row = i * size;
    const value = (x[i] /= lower[row + i]);
    for (let j = first[i]; j < i; j++) x[j] -= lower[row + j] * value;
  }
  return x;
}

/** Replaces x by A⁻¹x. */
export function solveCholesky(factor: Cholesky, x: Float64Array): Float64Array {
  return solveUpper(factor, solveLower(factor, x));
}
