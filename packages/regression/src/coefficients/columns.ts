// Products of tall matrices that are stored by column.
import { addMultiple, matrixOf, multiplyVector, dot, type Matrix } from '@lynden/core/internal';

export type Columns = readonly Float64Array[];

/** Entry by entry. `out` may be either factor. */
export function multiply(
  first: Float64Array,
  second: Float64Array,
  out: Float64Array = new Float64Array(first.length),
): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = first[i] * second[i];
  return out;
}

/** Adds Σ coefficient × column to `out`. */
export function linearPredictor(
  columns: Columns,
  coefficients: Float64Array,
  out: Float64Array,
): Float64Array {
  columns.forEach((column, j) => coefficients[j] === 0 || addMultiple(out, coefficients[j], column));
  return out;
}

// Rows are taken in blocks that stay in the cache, which also keeps the rounding of a long sum small.
const BLOCK = 1024;

/** Adds one block's share of four entries, (j, l) to (j + 1, l + 1), which reads each value once for two products. */
function addTile(
  products: Matrix,
  columns: Columns,
  weights: Float64Array,
  j: number,
  l: number,
  from: number,
): void {
  const last = columns.length - 1;
  const top = columns[j];
  const bottom = columns[Math.min(j + 1, last)];
  const left = columns[l];
  const right = columns[Math.min(l + 1, last)];
  let topLeft = 0;
  let topRight = 0;
  let bottomLeft = 0;
  let bottomRight = 0;
  for (let i = from, to = Math.min(from + BLOCK, weights.length); i < to; i++) {
    const upper = weights[i] * top[i];
    const lower = weights[i] * bottom[i];
    topLeft += upper * left[i];
    topRight += upper * right[i];
    bottomLeft += lower * left[i];
    bottomRight += lower * right[i];
  }
  products[j][l] += topLeft;
  products[j][l + 1] += topRight;
  products[j + 1][l] += bottomLeft;
  products[j + 1][l + 1] += bottomRight;
}

/** ZᵀWZ for a diagonal W, which is the identity if omitted. */
export function crossProducts(
  columns: Columns,
  weights: Float64Array = new Float64Array(columns[0]?.length ?? 0).fill(1),
): Float64Array[] {
  const products = matrixOf(columns.length + 1, () => 0);
  for (let from = 0; from < weights.length; from += BLOCK) {
    for (let j = 0; j < columns.length; j += 2)
      for (let l = 0; l <= j; l += 2) addTile(products, columns, weights, j, l, from);
  }
  return matrixOf(columns.length, (i, j) => products[Math.max(i, j)][Math.min(i, j)]);
}

/** B·M·Bᵀ for a symmetric M, itself exactly symmetric. */
export function sandwich(bread: Matrix, meat: Matrix): Float64Array[] {
  const half = bread.map((row) => multiplyVector(meat, row));
  return matrixOf(bread.length, (i, j) => dot(half[Math.max(i, j)], bread[Math.min(i, j)]));
}
