import {
  countsBefore,
  gather,
  gatherIntegers,
  indicesWhere,
  isAscending,
  rankValues,
  sortValues,
  totalsByRank,
} from '@lynden/core/internal';
import type { Windows } from '../windows.js';

/**
 * All that the likelihood knows of a sample: the weight d_j at each distinct time, and each window as the
 * range [start, end) of the times that it holds, with its weight w_i. Windows come in order of `start`,
 * which makes every pass read memory nearly in sequence.
 */
export interface Ranges {
  readonly counts: Float64Array;
  readonly start: Int32Array;
  readonly end: Int32Array;
  readonly weights: Float64Array;
}

/** The rows of positive weight. */
export interface WindowIndex extends Ranges {
  /** The distinct times, ascending. */
  readonly support: Float64Array;
  /** Each window's own time, as a position in `support`. */
  readonly point: Int32Array;
  /** Each window's position in the input. */
  readonly row: Int32Array;
}

/** The windows of positive weight as ranges of the support, in order of left limit. */
export function locateWindows(
  { left, right, weights }: Omit<Windows, 'time'>,
  support: Float64Array,
): Omit<Ranges, 'counts'> & Pick<WindowIndex, 'row'> {
  const positions = positivePositions(weights);
  const { sorted, order } = sortValues(positions ? gather(left, positions) : left);
  const row = positions ? gatherIntegers(positions, order) : order;
  const start = countsBefore(support, '<', sorted);
  const end = countsBefore(support, '<=', gather(right, row, sorted));
  // Equal weights, the usual case, are in every order already.
  const areEqual = isAscending(weights) && weights[0] === weights.at(-1);
  return { start, end, weights: areEqual ? weights : gather(weights, row), row };
}

/** Undefined where that is all of them. */
function positivePositions(weights: Float64Array): Int32Array | undefined {
  return weights.includes(0) ? indicesWhere(weights.length, (i) => weights[i] > 0) : undefined;
}

/** Sorts once, in O(n). */
export function indexWindows(windows: Windows): WindowIndex {
  const { time } = windows;
  const positions = positivePositions(windows.weights);
  const { distinct: support, rank } = rankValues(positions ? gather(time, positions) : time);
  const located = locateWindows(windows, support);
  const point = gatherIntegers(positions ? countsBefore(support, '<', time) : rank, located.row);
  return { ...located, support, point, counts: totalsByRank(point, located.weights, support.length) };
}
