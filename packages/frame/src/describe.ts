import { isMissing, type Cell, type Column } from './column.js';

/** The quantile of sorted values by linear interpolation between them (type 7 of Hyndman and Fan, 1996). */
export function sortedQuantile(sorted: ArrayLike<number>, probability: number): number {
  if (sorted.length === 0) return NaN;
  const position = (sorted.length - 1) * probability;
  const below = sorted[Math.floor(position)];
  const above = sorted[Math.ceil(position)];
  const share = position % 1;
  // Equal neighbours may be infinite, and 0 × Infinity is NaN.
  return below === above ? below : (1 - share) * below + share * above;
}

/** Mean and standard deviation (divisor n − 1), in two passes so that a large mean costs no digits. */
export function meanAndSd(values: ArrayLike<number>): { mean: number; sd: number } {
  const count = values.length;
  let total = 0;
  for (let i = 0; i < count; i++) total += values[i];
  const mean = total / count;
  let squares = 0;
  for (let i = 0; i < count; i++) squares += (values[i] - mean) ** 2;
  return { mean, sd: count > 1 ? Math.sqrt(squares / (count - 1)) : NaN };
}

export function describeColumn(name: string, column: Column): Record<string, Cell> {
  const present = Array.from<Cell>(column.values).filter((cell) => !isMissing(cell));
  const sorted = Float64Array.from(column.type === 'number' ? (present as number[]) : []).sort();
  return {
    column: name,
    type: column.type,
    count: present.length,
    missing: column.values.length - present.length,
    distinct: new Set(present).size,
    ...meanAndSd(sorted),
    minimum: sortedQuantile(sorted, 0),
    lowerQuartile: sortedQuantile(sorted, 0.25),
    median: sortedQuantile(sorted, 0.5),
    upperQuartile: sortedQuantile(sorted, 0.75),
    maximum: sortedQuantile(sorted, 1),
  };
}
