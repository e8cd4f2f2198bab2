import { countsBefore, gather, indicesWhere, rankValues } from '@lynden/core/internal';
import type { Columns } from '../coefficients/columns.js';

/** What is known of a row. `tail` is an event after `tailStart`, whose time is not used. */
export const OUTCOME = { event: 0, tail: 1, censored: 2, cured: 3 } as const;

/** Follow-up on (left, time]. Plain data. */
export interface FollowUp {
  readonly time: Float64Array;
  readonly left: Float64Array;
  readonly event: Uint8Array;
  readonly cureTime?: number;
  readonly tailStart?: number;
}

/** Standardized columns of the two parts. The first of `incidence` is the constant. */
export interface PartColumns {
  readonly incidence: Columns;
  readonly latency: Columns;
}

/** Follow-up on the grid of event times. A row's stage at a time is the number of jumps at or before it. */
export interface CureSample extends FollowUp {
  /** The times at which the hazard jumps, and the number of events at each. */
  readonly times: Float64Array;
  readonly events: Float64Array;
  readonly lastEvent: number;
  readonly outcome: Uint8Array;
  /** −1 for a row that is already known to be cured when it enters, and so says nothing. */
  readonly entryStage: Int32Array;
  readonly exitStage: Int32Array;
}

export function cureSample(followUp: FollowUp): CureSample {
  const { time, left, event, cureTime, tailStart = Infinity } = followUp;
  const eventTimes = gather(
    time,
    indicesWhere(time.length, (i) => event[i] === 1),
  );
  const lastEvent = eventTimes.reduce((latest, value) => Math.max(latest, value), -Infinity);
  const times = rankValues(eventTimes.filter((value) => value <= tailStart)).distinct;
  const isPastRisk = (value: number): boolean =>
    cureTime === undefined ? value > lastEvent : value >= cureTime;
  const [entryStage, exitStage] = [left, time].map((values) => countsBefore(times, '<=', values));
  const outcome = new Uint8Array(time.length);
  const events = new Float64Array(times.length);
  for (let i = 0; i < time.length; i++) {
    if (event[i] === 0) outcome[i] = isPastRisk(time[i]) ? OUTCOME.cured : OUTCOME.censored;
    else if (time[i] > tailStart) outcome[i] = OUTCOME.tail;
    else events[exitStage[i] - 1]++;
    if (isPastRisk(left[i])) entryStage[i] = -1;
  }
  return { ...followUp, times, events, lastEvent, outcome, entryStage, exitStage };
}

/** The rows that are seen to be cured, but could have had the event when they entered. */
export function curedRows({ outcome, entryStage }: CureSample): Int32Array {
  return indicesWhere(outcome.length, (i) => outcome[i] === OUTCOME.cured && entryStage[i] >= 0);
}
