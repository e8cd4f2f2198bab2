import { FenwickTree } from './fenwick-tree.js';
import { countsBefore } from './searching.js';
import { sortValues, type Sorted } from './sorting.js';

/** Values sorted once, for use in many comparisons. */
export interface Ordered extends Sorted {
  /** The inverse of `order`. */
  readonly position: Int32Array;
}

export function orderValues(values: Float64Array): Ordered {
  const { sorted, order } = sortValues(values);
  const position = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) position[order[k]] = k;
  return { sorted, order, position };
}

export type Relation = '<' | '<=' | '>' | '>=';

/** Holds for point j and query i when points[j] stands in the relation to queries[i]. */
export type Comparison = readonly [points: Ordered, relation: Relation, queries: Ordered];

/** For each query in sorted order, the position that parts the sorted points that pass from those that fail. */
function boundaries([points, relation, queries]: Comparison): Int32Array {
  return countsBefore(points.sorted, relation === '<' || relation === '>=' ? '<' : '<=', queries.sorted);
}

/**
 * For each query, the total weight of the points that pass both comparisons, in O(n log n): points enter a
 * Fenwick tree in the order of the first comparison, keyed by the second.
 */
export function weightWhere(weights: Float64Array, first: Comparison, second: Comparison): Float64Array {
  const size = weights.length;
  const [{ order: pointOrder }, firstRelation, { order: queryOrder }] = first;
  const [{ position: pointKey }, secondRelation, { position: queryKey }] = second;
  const firstBoundary = boundaries(first);
  const secondBoundary = boundaries(second);
  const sweepsUp = firstRelation.startsWith('<');
  const keysUp = secondRelation.startsWith('<');
  const tree = new FenwickTree(size);
  const totals = new Float64Array(queryOrder.length);
  for (let step = 0, entered = 0; step < totals.length; step++) {
    const k = sweepsUp ? step : totals.length - 1 - step;
    for (
      const passing = sweepsUp ? firstBoundary[k] : size - firstBoundary[k];
      entered < passing;
      entered++
    ) {
      const point = pointOrder[sweepsUp ? entered : size - 1 - entered];
      tree.add(keysUp ? pointKey[point] : size - 1 - pointKey[point], weights[point]);
    }
    const boundary = secondBoundary[queryKey[queryOrder[k]]];
    totals[queryOrder[k]] = tree.below(keysUp ? boundary : size - boundary);
  }
  return totals;
}
