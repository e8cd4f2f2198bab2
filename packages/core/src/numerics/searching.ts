import { isAscending, sortValues } from './sorting.js';

/** How many of the ascending values are below `value` ('<') or at most `value` ('<='). */
export function countBefore(ascending: ArrayLike<number>, relation: '<' | '<=', value: number): number {
  const includesTies = relation === '<=';
  let low = 0;
  let high = ascending.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (includesTies ? ascending[middle] <= value : ascending[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * `countBefore` for every query.
 * Many queries are sorted and merged with the values, which is linear and spares the cache misses of a
 * binary search each.
 */
export function countsBefore(
  ascending: Float64Array,
  relation: '<' | '<=',
  queries: Float64Array,
): Int32Array {
  const counts = new Int32Array(queries.length);
  const size = ascending.length;
  const includesTies = relation === '<=';
  if (queries.length * 32 < size || size < 64) {
    for (let i = 0; i < queries.length; i++) counts[i] = countBefore(ascending, relation, queries[i]);
    return counts;
  }
  const { sorted, order } = isAscending(queries)
    ? { sorted: queries, order: undefined }
    : sortValues(queries);
  // One comparison a step, added as a number: a branch on it would be mispredicted half the time.
  let k = 0;
  for (let count = 0; k < sorted.length && count < size;) {
    const passes = includesTies ? +(ascending[count] <= sorted[k]) : +(ascending[count] < sorted[k]);
    counts[k] = count;
    count += passes;
    k += 1 - passes;
  }
  counts.fill(size, k);
  if (!order) return counts;
  const unsorted = new Int32Array(counts.length);
  for (k = 0; k < counts.length; k++) unsorted[order[k]] = counts[k];
  return unsorted;
}
