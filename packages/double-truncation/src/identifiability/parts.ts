import { LyndenError } from '@lynden/frame';
import { counted, listed } from '@lynden/frame/internal';
import { formatTime } from '@lynden/core/internal';
import { findComponents, reachOf, type Components } from '../npmle/connectivity.js';
import type { WindowIndex } from '../npmle/window-index.js';

/** One strongly connected component. */
export interface Part {
  readonly from: number;
  readonly to: number;
  readonly rows: number;
  readonly weight: number;
}

export interface Partition {
  /** In order of earliest time. */
  readonly parts: readonly Part[];
  /** The part of greatest weight; the earliest, among equals. */
  readonly largest: number;
  /** The part of each input row; −1 for rows of weight zero. */
  readonly partOfRow: Int32Array;
}

export function componentsOf(index: WindowIndex): Components {
  return findComponents(reachOf(index.support.length, index));
}

export function partition(index: WindowIndex, { count, label }: Components, rowCount: number): Partition {
  const parts = Array.from({ length: count }, () => ({ from: Infinity, to: -Infinity, rows: 0, weight: 0 }));
  index.support.forEach((time, j) => {
    const part = parts[label[j]];
    part.from = Math.min(part.from, time);
    part.to = time;
    part.weight += index.counts[j];
  });
  const partOfRow = new Int32Array(rowCount).fill(-1);
  index.point.forEach((point, i) => parts[(partOfRow[index.row[i]] = label[point])].rows++);
  return { parts, largest: largestPart(parts), partOfRow };
}

export function largestPart(parts: readonly Part[]): number {
  return parts.reduce((best, { weight }, k) => (weight > parts[best].weight ? k : best), 0);
}

export function describeRange({ from, to }: Pick<Part, 'from' | 'to'>): string {
  return from === to ? `time ${formatTime(from)}` : `times ${formatTime(from)} to ${formatTime(to)}`;
}

/** Why there is no NPMLE, and which times are at fault. */
export function describeSplit(parts: readonly Part[]): string {
  const main = parts[largestPart(parts)];
  const others = parts.filter((part) => part !== main);
  const regions = [
    others.filter(({ from }) => from < main.from),
    others.filter(({ from }) => from > main.from && from < main.to),
    others.filter(({ from }) => from > main.to),
  ].filter((region) => region.length > 0);
  const descriptions = regions.map((region) => {
    const to = region.reduce((latest, part) => Math.max(latest, part.to), -Infinity);
    const rows = region.reduce((total, part) => total + part.rows, 0);
    return `${describeRange({ from: region[0].from, to })} (${counted(rows, 'row')})`;
  });
  return (
    `The windows split the rows into ${counted(parts.length, 'component')} that are not linked in both directions, so ` +
    `nothing says how much probability each holds. The largest has ${counted(main.rows, 'row')}, at ` +
    `${describeRange(main)}; cut off from it: ${listed(descriptions)}.`
  );
}

export function notIdentifiable(parts: readonly Part[], advice: string): LyndenError {
  return new LyndenError(
    'NOT_IDENTIFIABLE',
    `No unique NPMLE exists for these data. ${describeSplit(parts)} ${advice}`,
  );
}
