import { countBefore, sequence, sum } from '@lynden/core/internal';

/**
 * At most `most` of the steps 0 to size of a curve with `size` jumps, both ends among them. They lie evenly by
 * rank and by each jump's `variance`, and ever closer towards the ends, where the curve's error is smallest.
 */
export function thinSteps(size: number, most: number, variance?: Float64Array): Int32Array {
  if (size < most) return sequence(size + 1);
  const perVariance = variance ? 0.4 / sum(variance) : 0;
  const perJump = (variance ? 0.4 : 0.8) / size;
  const perRank = 0.1 / (1 + Math.log(size));
  const steps = [0];
  for (let j = 0, fill = 0; j < size - 1; j++) {
    fill += (most - 2) * (perJump + perVariance * (variance?.[j] ?? 0) + perRank / Math.min(j + 1, size - j));
    if (fill < 1) continue;
    steps.push(j + 1);
    fill = 0;
  }
  return Int32Array.from([...steps, size]);
}

/** Reads values known on the `kept` steps at any step, linearly in between. */
export function interpolateSteps(
  kept: ArrayLike<number>,
  values: Float64Array,
  steps: Int32Array,
): Float64Array {
  return Float64Array.from(steps, (step) => {
    const k = countBefore(kept, '<=', step) - 1;
    if (kept[k] === step) return values[k];
    return values[k] + ((step - kept[k]) / (kept[k + 1] - kept[k])) * (values[k + 1] - values[k]);
  });
}
