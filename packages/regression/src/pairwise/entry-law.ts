import { invalidOption, isList } from '@lynden/frame/internal';
import {
  countBefore,
  gather,
  headSums,
  rankValues,
  saved,
  sequence,
  stepCurve,
  totalsByRank,
} from '@lynden/core/internal';

/** For each row used, in row order: its entry time, and the log of its frequency over its survival to that time. */
export const entriesField = saved.object({ time: saved.numbers, logWeight: saved.numbers });

type Entries = ReturnType<typeof entriesField.read>;

/** From indices in the user's table to positions among the rows used, without repeats or the rows left out. */
function positionsOf(rows: ArrayLike<number>, used: number, dropped: readonly number[]): Int32Array {
  const last = used + dropped.length - 1;
  if (!isList(rows)) throw invalidOption('rows', 'a list of row indices, from 0', rows);
  const positions = new Set<number>();
  Array.from(rows).forEach((row, k) => {
    if (!Number.isInteger(row) || row < 0 || row > last)
      throw invalidOption(`rows[${k}]`, `a row index from 0 to ${last}`, row);
    const before = countBefore(dropped, '<', row);
    if (dropped[before] !== row) positions.add(row - before);
  });
  if (positions.size === 0) throw invalidOption('rows', 'a list with some row that the fit used', rows);
  // A list of zeros and ones, one a row, would otherwise pass for the first two rows.
  if (new Set(Array.from(rows)).size < rows.length)
    throw invalidOption('rows', 'row indices without repeats', rows);
  return Int32Array.from(positions);
}

/** The law of entry in the population: each row stands for the 1/S(entry) people of whom one lasted that long. */
export function entryCdf(
  { time, logWeight }: Entries,
  dropped: readonly number[],
): (times: ArrayLike<number>, rows?: ArrayLike<number>) => Float64Array {
  return (times, rows) => {
    const positions = rows === undefined ? sequence(time.length) : positionsOf(rows, time.length, dropped);
    const { distinct, rank } = rankValues(gather(time, positions));
    const logs = gather(logWeight, positions);
    const highest = logs.reduce((top, value) => Math.max(top, value));
    const masses = logs.map((value) => Math.exp(value - highest));
    const totals = headSums(totalsByRank(rank, masses, distinct.length));
    return stepCurve(distinct, () => totals.map((total) => total / totals[distinct.length]))(times);
  };
}
