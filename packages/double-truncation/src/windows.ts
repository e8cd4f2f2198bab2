import { LyndenError } from '@lynden/frame';
import { shown, type Rows } from '@lynden/frame/internal';
import type { WindowOptions } from '@lynden/core';
import { gather, indicesWhere } from '@lynden/core/internal';

/** Times with their closed windows [left, right] and frequencies, one entry a row. */
export interface Windows {
  readonly time: Float64Array;
  readonly left: Float64Array;
  readonly right: Float64Array;
  readonly weights: Float64Array;
}

/** Reads the columns, and refuses a time outside its window or a sample of fewer than two. */
export function readWindows(rows: Rows, options: WindowOptions): Windows {
  const time = rows.numbers(options.time);
  const left = rows.limits(options.left, -Infinity);
  const right = rows.limits(options.right, Infinity);
  const weights = rows.weights(options.weights);
  const origin = (limit: unknown): string => (typeof limit === 'string' ? ` (column ${shown(limit)})` : '');
  rows.refuse(
    (i) => time[i] < left[i] || time[i] > right[i],
    (i) =>
      `the time ${time[i]}${origin(options.time)} is outside its window: it is ` +
      (time[i] < left[i]
        ? `below the left limit ${left[i]}${origin(options.left)}`
        : `above the right limit ${right[i]}${origin(options.right)}`),
    'Such a row cannot have been observed. Check that `left` and `right` are not swapped and share the units ' +
      'and origin of the time, then correct or remove the row.',
  );
  requireSample(weights);
  return { time, left, right, weights };
}

/** Whether the weights stand for more than one row. */
export function isSample(weights: Float64Array): boolean {
  const first = weights.findIndex((weight) => weight > 0);
  return first >= 0 && (weights[first] > 1 || weights.findLastIndex((weight) => weight > 0) > first);
}

function requireSample(weights: Float64Array): void {
  if (isSample(weights)) return;
  throw new LyndenError(
    'INVALID_DATA',
    weights.some((weight) => weight > 0)
      ? 'The data have only one row to use, and at least two are needed. Add rows, or check any filter applied.'
      : 'Every weight is zero, so the data have no rows to use. Check the column named by `weights`.',
  );
}

/** The rows of positive weight, and their positions. */
export function withoutZeroWeights(windows: Windows): Windows & { readonly positions: Int32Array } {
  const { time, left, right, weights } = windows;
  const positions = indicesWhere(weights.length, (i) => weights[i] > 0);
  const pick = (values: Float64Array): Float64Array =>
    positions.length === weights.length ? values : gather(values, positions);
  return { time: pick(time), left: pick(left), right: pick(right), weights: pick(weights), positions };
}

/** Which sides have any finite limit, among rows of positive weight. */
export function limitedSides({ left, right, weights }: Windows): { hasLeft: boolean; hasRight: boolean } {
  const hasFinite = (limits: Float64Array): boolean =>
    limits.some((limit, i) => Number.isFinite(limit) && weights[i] > 0);
  return { hasLeft: hasFinite(left), hasRight: hasFinite(right) };
}

/** Whether right − left is one finite constant, to 1e-8 of the data's range: interval sampling. */
export function hasConstantWidth(windows: Windows): boolean {
  const { time, left, right } = withoutZeroWeights(windows);
  const spread = (values: Float64Array): number => {
    let [lowest, highest] = [Infinity, -Infinity];
    for (let i = 0; i < values.length; i++) {
      if (values[i] < lowest) lowest = values[i];
      if (values[i] > highest) highest = values[i];
    }
    return highest - lowest;
  };
  const widths = left.map((limit, i) => right[i] - limit);
  // Not the range from the lowest limit to the highest: a stand-in such as 9999999999 would make any widths look equal.
  const range = Math.max(spread(time), Math.min(spread(left), spread(right)));
  return (
    widths.every(Number.isFinite) &&
    spread(widths) <= 1e-8 * range + 1e-15 * (Math.abs(left[0]) + Math.abs(right[0]))
  );
}

/** A censored time may lie beyond its right limit, so no estimator here can tell whether its row was observable. */
export function refuseCensoredUnderRightLimits(
  rows: Rows,
  windows: Windows,
  events: Uint8Array,
  column?: string,
): void {
  if (!limitedSides(windows).hasRight) return;
  rows.refuse(
    (i) => events[i] === 0 && windows.weights[i] > 0,
    () => `column ${shown(column)} marks the time as censored, but the data have finite right limits`,
    'Under right truncation a row is seen only once its event has happened. If `right` is the end of ' +
      'follow-up and not a condition for being in the data, leave it out.',
  );
}
