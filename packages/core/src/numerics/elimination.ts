import type { Matrix } from './matrix.js';

/** The inverse of a small matrix that need not be symmetric, by Gauss-Jordan elimination with row pivoting. Undefined if it is singular. */
export function invertSquare(matrix: Matrix): Float64Array[] | undefined {
  const size = matrix.length;
  const rows = matrix.map((row, i) =>
    Float64Array.from({ length: 2 * size }, (_, j) => (j < size ? row[j] : Number(j - size === i))),
  );
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    const pivot = rows[best].map((value) => value / rows[best][k]);
    if (!pivot.every(Number.isFinite)) return undefined;
    rows[best] = rows[k];
    rows[k] = pivot;
    for (const row of rows) {
      const multiple = row === pivot ? 0 : row[k];
      for (let j = k; j < row.length; j++) row[j] -= multiple * pivot[j];
    }
  }
  return rows.map((row) => row.slice(size));
}
