const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
// Below this many items, insertion beats setting up the radix counters.
const SHORT_RUN = 48;
// Which 32-bit half of a double holds its sign and exponent.
const HIGH_WORD = new Uint32Array(Float64Array.of(1).buffer)[0] === 0 ? 1 : 0;

/** Stable radix sort of `items` and their 32-bit `keys`, both in place. `spare` is as long, and is overwritten. */
function radixSort(keys: Int32Array, items: Int32Array, spare: Float64Array): void {
  const count = keys.length;
  let from = { keys, items };
  const halves = new Int32Array(spare.buffer, spare.byteOffset, 2 * count);
  let to: typeof from = { keys: halves.subarray(0, count), items: halves.subarray(count) };
  const offsets = new Int32Array(DIGIT_MASK + 1);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    const { keys: sourceKeys, items: sourceItems } = from;
    const { keys: targetKeys, items: targetItems } = to;
    offsets.fill(0);
    for (let i = 0; i < count; i++) offsets[(sourceKeys[i] >>> shift) & DIGIT_MASK]++;
    if (offsets[(sourceKeys[0] >>> shift) & DIGIT_MASK] === count) continue;
    for (let digit = 0, total = 0; digit <= DIGIT_MASK; digit++) {
      total += offsets[digit];
      offsets[digit] = total - offsets[digit];
    }
    for (let i = 0; i < count; i++) {
      const key = sourceKeys[i];
      const position = offsets[(key >>> shift) & DIGIT_MASK]++;
      targetKeys[position] = key;
      targetItems[position] = sourceItems[i];
    }
    [from, to] = [to, from];
  }
  if (from.keys !== keys) {
    keys.set(from.keys);
    items.set(from.items);
  }
}

function insertionSort(values: Float64Array, order: Int32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const value = values[i];
    const item = order[i];
    let j = i;
    for (; j > start && values[j - 1] > value; j--) {
      values[j] = values[j - 1];
      order[j] = order[j - 1];
    }
    values[j] = value;
    order[j] = item;
  }
}

/** One half of each double's bits, changed so that unsigned order is numeric order and −0 equals 0. */
function sortKeys(values: Float64Array, word: number): Int32Array {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const keys = new Int32Array(values.length);
  const signBit = word === HIGH_WORD ? 1 << 31 : 0;
  for (let i = 0; i < keys.length; i++) {
    const sign = words[2 * i + HIGH_WORD] >> 31;
    keys[i] = values[i] === 0 ? signBit : words[2 * i + word] ^ (sign | signBit);
  }
  return keys;
}

export function isAscending(values: Float64Array, start = 0, end = values.length): boolean {
  for (let i = start + 1; i < end; i++) if (values[i] < values[i - 1]) return false;
  return true;
}

export interface Sorted {
  /** The values, ascending. */
  readonly sorted: Float64Array;
  /** Where each came from: sorted[k] = values[order[k]]. Ties keep their order. */
  readonly order: Int32Array;
}

/**
 * Sorts numbers (no NaN) in O(n), however they are distributed. A radix sort on the high 32 bits does nearly
 * all the work; only values that agree there are then sorted on the rest.
 */
export function sortValues(values: Float64Array): Sorted {
  const count = values.length;
  const order = sequence(count);
  if (isAscending(values)) return { sorted: values.slice(), order };
  const keys = sortKeys(values, HIGH_WORD);
  const sorted = new Float64Array(count);
  radixSort(keys, order, sorted);
  gather(values, order, sorted);
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && keys[end] === keys[start]) end++;
    if (end - start === 1) continue;
    if (end - start <= SHORT_RUN) insertionSort(sorted, order, start, end);
    else if (!isAscending(sorted, start, end)) {
      const [run, runOrder] = [sorted.subarray(start, end), order.subarray(start, end)];
      radixSort(sortKeys(run, 1 - HIGH_WORD), runOrder, run);
      gather(values, runOrder, run);
    }
  }
  return { sorted, order };
}

/** 0, 1, …, count − 1. */
export function sequence(count: number): Int32Array {
  const indices = new Int32Array(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return indices;
}

/** values[indices[k]] for every k. */
export function gather(
  values: Float64Array,
  indices: Int32Array,
  gathered: Float64Array = new Float64Array(indices.length),
): Float64Array {
  for (let k = 0; k < indices.length; k++) gathered[k] = values[indices[k]];
  return gathered;
}

/** As `gather`. A function that met both kinds of array would be compiled to slower code for each. */
export function gatherIntegers(values: Int32Array, indices: Int32Array): Int32Array {
  const gathered = new Int32Array(indices.length);
  for (let k = 0; k < indices.length; k++) gathered[k] = values[indices[k]];
  return gathered;
}

/** The indices below `count` that pass a test. */
export function indicesWhere(count: number, passes: (index: number) => boolean): Int32Array {
  const indices = new Int32Array(count);
  let found = 0;
  for (let i = 0; i < count; i++) if (passes(i)) indices[found++] = i;
  return found === count ? indices : indices.slice(0, found);
}

export interface Distinct {
  /** The distinct values, ascending. */
  readonly distinct: Float64Array;
  /** The position in `distinct` of each input value. */
  readonly rank: Int32Array;
}

/** Merges ties. Values are compared exactly. */
export function rankValues(values: Float64Array): Distinct {
  const { sorted, order } = sortValues(values);
  const rank = new Int32Array(values.length);
  let last = -1;
  for (let k = 0; k < sorted.length; k++) {
    // Adding zero turns −0 into 0, so that the result does not depend on which came first.
    if (last < 0 || sorted[k] !== sorted[last]) sorted[++last] = sorted[k] + 0;
    rank[order[k]] = last;
  }
  return { distinct: last + 1 === sorted.length ? sorted : sorted.slice(0, last + 1), rank };
}

/** The sum of the weights that share each rank. */
export function totalsByRank(rank: Int32Array, weights: Float64Array, rankCount: number): Float64Array {
  const totals = new Float64Array(rankCount);
  for (let i = 0; i < rank.length; i++) totals[rank[i]] += weights[i];
  return totals;
}
