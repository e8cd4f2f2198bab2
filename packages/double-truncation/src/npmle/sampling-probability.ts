// G(t), the probability that a window holds t. It changes at each left limit and just after each right limit,
// so its steps are numbered by how many such changes have happened.
import { Accumulator, countsBefore, gather, sortValues, sum } from '@lynden/core/internal';

/** Places on G, each given by how many windows have opened and closed. Plain data. */
export interface SamplingSteps {
  readonly leftOrder: Int32Array;
  readonly rightOrder: Int32Array;
  readonly opened: Int32Array;
  readonly closed: Int32Array;
}

export interface SamplingLayout extends SamplingSteps {
  /** The step of G that each time falls in. */
  locate(times: Float64Array): Int32Array;
}

/** Every step of G for the windows at the given positions. */
export function samplingLayout(
  leftLimits: Float64Array,
  rightLimits: Float64Array,
  positions: Int32Array,
): SamplingLayout {
  const left = sortValues(gather(leftLimits, positions));
  const right = sortValues(gather(rightLimits, positions));
  const size = positions.length;
  const opened = new Int32Array(2 * size + 1);
  const closed = new Int32Array(2 * size + 1);
  let steps = 1;
  for (let i = 0, k = 0; k < size; steps++) {
    // Windows are closed, so at one time they open before any closes.
    const opens = i < size && left.sorted[i] <= right.sorted[k];
    const time = opens ? left.sorted[i] : right.sorted[k];
    if (opens) while (left.sorted[i] === time) i++;
    else while (right.sorted[k] === time) k++;
    opened[steps] = i;
    closed[steps] = k;
  }
  const changes = new Float64Array(steps).map((_, step) => opened[step] + closed[step]);
  return {
    leftOrder: left.order.map((k) => positions[k]),
    rightOrder: right.order.map((k) => positions[k]),
    opened: opened.subarray(0, steps),
    closed: closed.subarray(0, steps),
    locate(times) {
      const closedBy = countsBefore(right.sorted, '<', times);
      const happened = Float64Array.from(
        countsBefore(left.sorted, '<=', times),
        (count, i) => count + closedBy[i],
      );
      return countsBefore(changes, '<', happened);
    },
  };
}

/** G on the given steps, for truncation masses proportional to `weights`. */
export function samplingLevels(
  { leftOrder, rightOrder, opened, closed }: SamplingSteps,
  weights: Float64Array,
): Float64Array {
  const total = sum(weights);
  const open = new Accumulator();
  const levels = new Float64Array(opened.length);
  for (let step = 0, i = 0, k = 0; step < levels.length; step++) {
    while (i < opened[step]) open.add(weights[leftOrder[i++]]);
    while (k < closed[step]) open.add(-weights[rightOrder[k++]]);
    levels[step] = i === k ? 0 : Math.min(Math.max(open.value / total, 0), 1);
  }
  return levels;
}

/** Only the given steps. */
export function keepSteps(
  { leftOrder, rightOrder, opened, closed }: SamplingSteps,
  kept: Int32Array,
): SamplingSteps {
  return {
    leftOrder,
    rightOrder,
    opened: kept.map((step) => opened[step]),
    closed: kept.map((step) => closed[step]),
  };
}
