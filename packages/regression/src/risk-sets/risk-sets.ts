import { countBefore, countsBefore, gather, indicesWhere, rankValues } from '@lynden/core/internal';

/** Rows, each at risk on (left, time]. */
export interface Spells {
  readonly time: Float64Array;
  /** Minus infinity if omitted. */
  readonly left?: Float64Array;
  /** 1 or 0; all 1 if omitted. */
  readonly event?: Uint8Array;
  /** The positions of each stratum's rows, ascending; one stratum if omitted. */
  readonly strata?: readonly ArrayLike<number>[];
  /** Makes the interval [left, time]. */
  readonly entryAtRisk?: boolean;
}

/**
 * Who is at risk when. A "step" is a distinct event time of one stratum; steps are numbered by stratum, then time,
 * so that each row is at risk on a range of them. Rows keep their order. Plain data.
 */
export interface RiskSets {
  /** The time of each step. */
  readonly times: Float64Array;
  /** Stratum s has the steps from stratumStart[s] up to stratumStart[s + 1]. */
  readonly stratumStart: Int32Array;
  /** Row i is at risk on the steps [start[i], end[i]). If it is an event, that is at step end[i] − 1. */
  readonly start: Int32Array;
  readonly end: Int32Array;
  /** The rows that are events, by step. Those of step k stand from eventStart[k] up to eventStart[k + 1]. */
  readonly events: Int32Array;
  readonly eventStart: Int32Array;
}

/** Sorts rows by a key below `keyCount`, keeping their order within a key. Key k's are at first[k] up to first[k + 1]. */
export function bucketRows(
  rows: Int32Array,
  keys: Int32Array,
  keyCount: number,
): { sorted: Int32Array; first: Int32Array } {
  const first = new Int32Array(keyCount + 1);
  for (let i = 0; i < rows.length; i++) first[keys[rows[i]] + 1]++;
  for (let k = 0; k < keyCount; k++) first[k + 1] += first[k];
  const next = first.slice();
  const sorted = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[next[keys[rows[i]]]++] = rows[i];
  return { sorted, first };
}

/** Times are compared exactly. Costs O(n log n) with strata, and O(n) without. */
export function riskSetsOf({ time, left, event, strata, entryAtRisk }: Spells): RiskSets {
  const count = time.length;
  const eventRows = indicesWhere(count, (i) => !event || event[i] === 1);
  const entryRelation = entryAtRisk ? '<' : '<=';
  const stratumStart = new Int32Array((strata?.length ?? 1) + 1);
  let [start, end]: Int32Array[] = [new Int32Array(count), new Int32Array(count)];
  let times: Float64Array;
  if (!strata) {
    times = rankValues(gather(time, eventRows)).distinct;
    stratumStart[1] = times.length;
    if (left) start = countsBefore(times, entryRelation, left);
    end = countsBefore(times, '<=', time);
  } else {
    const all = new Float64Array(eventRows.length);
    strata.forEach((members, stratum) => {
      const rows = Int32Array.from(members);
      const own = gather(time, event ? rows.filter((i) => event[i] === 1) : rows).sort();
      const distinct = own.filter((value, k) => k === 0 || value !== own[k - 1]);
      const first = stratumStart[stratum];
      all.set(distinct, first);
      stratumStart[stratum + 1] = first + distinct.length;
      for (const i of rows) {
        start[i] = first + (left ? countBefore(distinct, entryRelation, left[i]) : 0);
        end[i] = first + countBefore(distinct, '<=', time[i]);
      }
    });
    times = all.slice(0, stratumStart[strata.length]);
  }
  const { sorted, first } = bucketRows(eventRows, end, times.length + 1);
  return { times, stratumStart, start, end, events: sorted, eventStart: first.slice(1) };
}
