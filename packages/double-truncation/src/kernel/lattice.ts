// Kernel sums over evenly spaced nodes, where the kernel is a table. Only the nodes that are near data are stored,
// so a far outlier costs no more than any other point.
import { countBefore } from '@lynden/core/internal';
import type { Shape } from './kernels.js';

/** Ascending points with weights. */
export interface Weighted {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

/** Node k lies at origin + k × spacing. */
export interface Spacing {
  readonly origin: number;
  readonly spacing: number;
}

/** Weights on nodes, which are given by their whole numbers k. */
export interface Lattice extends Weighted, Spacing {}

/** Shares each weight between the two nodes around its point, which keeps the total and the mean. */
export function binLinearly({ points, weights }: Weighted, { origin, spacing }: Spacing): Lattice {
  const most = Math.min(2 * points.length, Math.ceil((points[points.length - 1] - points[0]) / spacing) + 3);
  const [nodes, totals] = [new Float64Array(most), new Float64Array(most)];
  let last = -1;
  for (let j = 0; j < points.length; j++) {
    const position = (points[j] - origin) / spacing;
    const node = Math.floor(position);
    if (last < 0 || nodes[last] < node) nodes[++last] = node;
    if (nodes[last] === node) nodes[++last] = node + 1;
    totals[last - 1] += weights[j] * (node + 1 - position);
    totals[last] += weights[j] * (position - node);
  }
  return { origin, spacing, points: nodes.subarray(0, last + 1), weights: totals.subarray(0, last + 1) };
}

/** The shape, scaled to this bandwidth, at 0, 1, 2, … spacings, as far as it reaches. */
export function kernelTable({ at, reach }: Shape, bandwidth: number, spacing: number): Float64Array {
  const table = new Float64Array(Math.floor((reach * bandwidth) / spacing) + 1);
  for (let k = 0; k < table.length; k++) table[k] = at((k * spacing) / bandwidth) / bandwidth;
  return table;
}

export function sumAtNode({ points: nodes, weights }: Lattice, table: Float64Array, node: number): number {
  let total = 0;
  for (
    let k = countBefore(nodes, '<=', node - table.length), end = node + table.length;
    k < nodes.length && nodes[k] < end;
    k++
  ) {
    total += weights[k] * table[Math.abs(nodes[k] - node) | 0];
  }
  return total;
}

/** The numbers of the nodes within `reach` of any of the ascending points, and one beyond. Undefined if over `most`. */
export function nodesNear(
  points: Float64Array,
  { origin, spacing }: Spacing,
  reach: number,
  most: number,
): Float64Array | undefined {
  const nodes: number[] = [];
  for (let j = 0, next = -Infinity; j < points.length; j++) {
    next = Math.max(next, Math.floor((points[j] - reach - origin) / spacing));
    const last = Math.ceil((points[j] + reach - origin) / spacing);
    if (nodes.length + last - next >= most || !Number.isSafeInteger(last)) return undefined;
    while (next <= last) nodes.push(next++);
  }
  return Float64Array.from(nodes);
}
