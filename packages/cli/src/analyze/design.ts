import { counted, type Rows } from '@lynden/frame/internal';
import type { EventOptions, WindowOptions } from '@lynden/core';
import { dot, formatTime, saved, sum } from '@lynden/core/internal';
import {
  hasConstantWidth,
  limitedSides,
  readWindows,
  refuseCensoredUnderRightLimits,
  withoutZeroWeights,
} from '@lynden/double-truncation/internal';

export const designFields = {
  truncation: saved.choice(['none', 'left', 'right', 'double']),
  /** Under interval sampling, the width that all windows share. */
  width: saved.optional(saved.number),
  censored: saved.number,
  /** Sides that have finite limits, none of which shuts out any observed time. */
  idle: saved.list(saved.choice(['left', 'right'])),
};

export type Design = saved.StateOf<typeof designFields>;

/** Which kind of truncation the data have. A limit such as zero, which no time falls short of, is none. */
export function findDesign(rows: Rows, options: WindowOptions & EventOptions): Design & { n: number } {
  const windows = readWindows(rows, options);
  const events = rows.events(options.event, options.eventValue);
  refuseCensoredUnderRightLimits(rows, windows, events, options.event);
  const { hasLeft, hasRight } = limitedSides(windows);
  const { time, left, right, weights } = withoutZeroWeights(windows);
  const earliest = time.reduce((least, value) => Math.min(least, value));
  const latest = time.reduce((most, value) => Math.max(most, value));
  // Without right limits a row is at risk only after its entry, so an entry at the earliest time counts.
  const cutsLeft = left.some((limit) => limit > earliest || (limit === earliest && !hasRight));
  const cutsRight = right.some((limit) => limit < latest);
  const truncation = cutsLeft ? (cutsRight ? 'double' : 'left') : cutsRight ? 'right' : 'none';
  return {
    n: sum(weights),
    truncation,
    width: truncation === 'double' && hasConstantWidth(windows) ? right[0] - left[0] : undefined,
    censored: dot(
      windows.weights,
      Float64Array.from(events, (event) => 1 - event),
    ),
    idle: (['left', 'right'] as const).filter((side) =>
      side === 'left' ? hasLeft && !cutsLeft : hasRight && !cutsRight,
    ),
  };
}

export interface Names {
  readonly time: string;
  readonly left?: string;
  readonly right?: string;
}

export function describeDesign(
  { truncation, width, censored, idle }: Design,
  n: number,
  { time, left, right }: Names,
): string {
  const seen = `A row is in the data only because ${time}`;
  const kind = {
    none: 'no truncation that could be corrected.',
    left: `left truncation (delayed entry). ${seen} reached ${left}.`,
    right: `right truncation. ${seen} was at most ${right}.`,
    double:
      width === undefined
        ? `double truncation. ${seen} fell between ${left} and ${right}.`
        : `double truncation by interval sampling. ${seen} fell between ${left} and ${right}, a window of width ${formatTime(width)}.`,
  }[truncation];
  const idleSides = idle.map(
    (side) =>
      ` The ${side} limit shuts out none of the observed times; the curve says nothing of times beyond it.`,
  );
  return `Design: ${kind}${idleSides.join('')} There are ${counted(n, 'observation')}, ${censored || 'none'} of them censored.`;
}
