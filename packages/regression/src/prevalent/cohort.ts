// A prevalent cohort: people who enter some time after onset, if they have lasted until then.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted, shown, type Rows } from '@lynden/frame/internal';
import type { EventOptions, WindowOptions } from '@lynden/core';
import { gather, indicesWhere } from '@lynden/core/internal';
import type { Columns } from '../coefficients/columns.js';

/** Plain data, with one entry a row. */
export interface FollowUp {
  readonly time: Float64Array;
  readonly left?: Float64Array;
  readonly event: Uint8Array;
  /** Frequencies, all positive. */
  readonly weights: Float64Array;
}

export interface Cohort extends FollowUp {
  /** Standardized. */
  readonly columns: Columns;
}

type CohortOptions = Omit<WindowOptions, 'right'> & EventOptions;

/** For messages: where an entry time came from. */
export function entrySource({ left }: CohortOptions): string {
  return typeof left === 'string' ? `column ${shown(left)}` : 'the constant `left`';
}

/** Unlike `cox`, this keeps a row that leaves as it enters: its entry time is still evidence. */
export function readFollowUp(
  given: Rows,
  options: CohortOptions,
  warnings: Warning[],
): { rows: Rows; followUp: FollowUp } {
  given.requireWholeWeights(options.weights, 'this method');
  const all = given.weights(options.weights);
  const rows = given.without((i) => all[i] === 0);
  if (rows.count < given.count) {
    const message = `Left out ${counted(given.count - rows.count, 'row')} of weight zero.`;
    warnings.push({ code: 'ZERO_WEIGHTS', message });
  }
  if (rows.count < 2)
    throw new LyndenError('INVALID_DATA', 'The data have fewer than two rows to use, and two are needed.');
  const time = rows.numbers(options.time);
  const left = options.left === undefined ? undefined : rows.limits(options.left, -Infinity);
  if (left) {
    rows.refuse(
      (i) => left[i] > time[i],
      (i) =>
        `the time ${time[i]} (column ${shown(options.time)}) is before the entry at ${left[i]} (${entrySource(options)})`,
      'Check that `time` and `left` are not swapped and share their units and origin, then correct or remove the row.',
    );
  }
  const event = rows.events(options.event, options.eventValue);
  if (!event.includes(1)) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      `Column ${shown(options.event)} marks no row as an event, so there is no hazard to estimate. Check \`event\` and \`eventValue\`.`,
    );
  }
  return { rows, followUp: { time, left, event, weights: rows.weights(options.weights) } };
}

/** The cohort with new frequencies, and without the rows that have none. Undefined if no event is left. */
export function reweighted(cohort: Cohort, weights: Float64Array): Cohort | undefined {
  const kept = indicesWhere(weights.length, (i) => weights[i] > 0);
  const event = Uint8Array.from(kept, (i) => cohort.event[i]);
  if (!event.includes(1)) return undefined;
  return {
    time: gather(cohort.time, kept),
    left: cohort.left && gather(cohort.left, kept),
    event,
    weights: gather(weights, kept),
    columns: cohort.columns.map((column) => gather(column, kept)),
  };
}
