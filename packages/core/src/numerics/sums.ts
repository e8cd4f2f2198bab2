// Sums here carry their rounding error along (Knuth's two-sum), which doubles the digits that survive
// a later subtraction. Masses under narrow windows span a dozen orders of magnitude, and need it.

/** What rounding lost when `first + second` gave `total`. */
function roundingError(first: number, second: number, total: number): number {
  const share = total - first;
  return first - (total - share) + (second - share);
}

/** A running total from which large terms can be taken away again without leaving rounding behind. */
export class Accumulator {
  // Fields of a typed array, because V8 would box doubles stored on the object.
  readonly #parts = new Float64Array(2);

  add(value: number): void {
    const parts = this.#parts;
    const total = parts[0] + value;
    parts[1] += roundingError(parts[0], value, total);
    parts[0] = total;
  }

  get value(): number {
    return this.#parts[0] + this.#parts[1];
  }
}

export function sum(values: Float64Array): number {
  let high = 0;
  let low = 0;
  for (let i = 0; i < values.length; i++) {
    const total = high + values[i];
    low += roundingError(high, values[i], total);
    high = total;
  }
  return high + low;
}

export function dot(first: Float64Array, second: Float64Array): number {
  return dotAt(first, 0, second, 0, first.length);
}

/** Σ first[i + k]·second[j + k] for k below `count`, in four independent sums that the processor overlaps. */
export function dotAt(
  first: Float64Array,
  i: number,
  second: Float64Array,
  j: number,
  count: number,
): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  const end = i + count;
  for (; i + 3 < end; i += 4, j += 4) {
    a += first[i] * second[j];
    b += first[i + 1] * second[j + 1];
    c += first[i + 2] * second[j + 2];
    d += first[i + 3] * second[j + 3];
  }
  for (; i < end; i++, j++) a += first[i] * second[j];
  return a + b + (c + d);
}

/** Entry k is the sum of the first k values, so there is one entry more than values. */
export function headSums(values: Float64Array): Float64Array {
  const sums = new Float64Array(values.length + 1);
  let high = 0;
  let low = 0;
  for (let i = 0; i < values.length; i++) {
    const total = high + values[i];
    low += roundingError(high, values[i], total);
    high = total;
    sums[i + 1] = high + low;
  }
  return sums;
}

/** Entry k is the sum of the values from index k on; the last entry is zero. */
export function tailSums(values: Float64Array): Float64Array {
  return headSums(values.toReversed()).reverse();
}

function difference(table: Float64Array, first: number, last: number): number {
  return table[last] - table[first] + (table[last + 1] - table[first + 1]);
}

/** Sums over many index ranges [start, end) of one array, and the transpose of that map, each in linear time. */
export class RangeSums {
  // High and low parts side by side, so that one cache line serves both.
  readonly #table: Float64Array;

  constructor(readonly size: number) {
    this.#table = new Float64Array(2 * size + 2);
  }

  /** Takes the values that `between` and `collect` will sum. */
  load(values: Float64Array): this {
    const table = this.#table;
    let high = (table[0] = 0);
    let low = (table[1] = 0);
    for (let j = 0; j < this.size; j++) {
      const total = high + values[j];
      low += roundingError(high, values[j], total);
      table[2 * j + 2] = high = total;
      table[2 * j + 3] = low;
    }
    return this;
  }

  between(start: number, end: number): number {
    return difference(this.#table, 2 * start, 2 * end);
  }

  /** out[i] = the sum of the loaded values over range i. */
  collect(start: Int32Array, end: Int32Array, out: Float64Array): Float64Array {
    const table = this.#table;
    for (let i = 0; i < start.length; i++) out[i] = difference(table, 2 * start[i], 2 * end[i]);
    return out;
  }

  /** out[j] = the sum of values[i] over the ranges i that hold j. Overwrites what was loaded; `out` may overlap `values`. */
  spread(start: Int32Array, end: Int32Array, values: Float64Array, out: Float64Array): Float64Array {
    const table = this.#table.fill(0);
    for (let i = 0; i < start.length; i++) {
      const value = values[i];
      const first = 2 * start[i];
      const opened = table[first] + value;
      table[first + 1] += roundingError(table[first], value, opened);
      table[first] = opened;
      const last = 2 * end[i];
      const closed = table[last] - value;
      table[last + 1] += roundingError(table[last], -value, closed);
      table[last] = closed;
    }
    let high = 0;
    let low = 0;
    for (let j = 0; j < this.size; j++) {
      const total = high + table[2 * j];
      low += roundingError(high, table[2 * j], total) + table[2 * j + 1];
      high = total;
      out[j] = high + low;
    }
    return out;
  }
}

/** Adds multiple × values to `target`. */
export function addMultiple(target: Float64Array, multiple: number, values: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += multiple * values[i];
}

/** Entry by entry. */
export function minus(first: Float64Array, second: Float64Array): Float64Array {
  return first.map((value, i) => value - second[i]);
}
