import { chebyshevCoefficients, chebyshevNodes } from '@lynden/core/internal';

/** Polynomial interpolation of any function at a set of values, from a few nodes. */
export interface Axis {
  readonly nodes: Float64Array;
  /** Whether the nodes are the distinct values themselves. */
  readonly isExact: boolean;
  readonly middle: number;
  /** Lagrange's weights: that of node a for value i is at i·nodes.length + a. */
  shares(): Float64Array;
}

// Keeps the nodes apart when the values differ only by rounding.
const NARROWEST = 1e-3;

function lagrangeShares(nodes: Float64Array, values: Float64Array): Float64Array {
  const count = nodes.length;
  const shares = new Float64Array(values.length * count);
  // The barycentric weights of Chebyshev points of the first kind.
  const scales = nodes.map((_, a) => (a % 2 ? -1 : 1) * Math.sin((Math.PI * (a + 0.5)) / count));
  for (let i = 0, row = 0; i < values.length; i++, row += count) {
    const hit = nodes.indexOf(values[i]);
    if (hit >= 0) {
      shares[row + hit] = 1;
      continue;
    }
    let total = 0;
    for (let a = 0; a < count; a++) total += shares[row + a] = scales[a] / (values[i] - nodes[a]);
    for (let a = 0; a < count; a++) shares[row + a] /= total;
  }
  return shares;
}

/** At most `count` nodes, for values on a scale of about one. */
export function axisOf(values: Float64Array, count: number): Axis {
  const distinct: number[] = [];
  let [from, to] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < from) from = values[i];
    if (values[i] > to) to = values[i];
    if (distinct.length <= count && !distinct.includes(values[i])) distinct.push(values[i]);
  }
  const isExact = distinct.length <= count;
  const nodes = isExact
    ? Float64Array.from(distinct)
    : chebyshevNodes(count, from, Math.max(to, from + NARROWEST));
  return { nodes, isExact, middle: (from + to) / 2, shares: () => lagrangeShares(nodes, values) };
}

/** The size of the last two Chebyshev coefficients of values at the nodes, which gauges the error between them. */
export function interpolationError(values: Float64Array): number {
  const [before, last] = chebyshevCoefficients(values).subarray(-2);
  return Math.max(Math.abs(before), Math.abs(last));
}
