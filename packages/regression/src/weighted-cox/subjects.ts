// The rows of a truncated, uncensored sample, and the subjects that they belong to.
import { shown, type Rows } from '@lynden/frame/internal';
import type { EventOptions, WindowOptions } from '@lynden/core';
import { sequence } from '@lynden/core/internal';
import type { Spells } from '../risk-sets/risk-sets.js';
import { requireEvents } from '../uncensored.js';

export interface SubjectOptions extends Omit<WindowOptions, 'weights'>, EventOptions {
  readonly subject?: string;
  readonly from?: string;
  readonly truncationGroup?: string;
}

export interface Subjects {
  /** The limits are not entry times: `left` here is the start of a row of changing covariates. */
  readonly spells: Spells;
  /** Each subject's last row, in row order. Subjects are numbered by their place here. */
  readonly finalRows: Rows;
  readonly subjectOfRow: Int32Array;
}

/** Every subject must be at risk from before the first event until its own, on rows that join end to end. */
function readHistories(rows: Rows, options: SubjectOptions, subject: string, fromColumn: string): Subjects {
  const time = rows.numbers(options.time);
  const from = rows.limits(fromColumn, -Infinity);
  const event = rows.events(options.event, options.eventValue);
  const whose = (i: number): string => `subject ${shown(rows.column(subject).values[i])}`;
  rows.refuse(
    (i) => from[i] > time[i] || (from[i] === time[i] && event[i] === 1),
    (i) => `the start ${from[i]} (column ${shown(fromColumn)}) is not before the time ${time[i]}`,
    'A row covers the times after `from`, up to and including `time`.',
  );
  const [previous, last] = [0, 1].map(() => new Int32Array(rows.count));
  for (const positions of rows.levels(subject).values()) {
    positions.sort((a, b) => time[a] - time[b] || from[a] - from[b]);
    positions.forEach((i, k) => {
      previous[i] = positions[k - 1] ?? -1;
      last[i] = positions[positions.length - 1];
    });
  }
  rows.refuse(
    (i) => (event[i] === 1) !== (last[i] === i),
    (i) =>
      `${whose(i)} ${event[i] ? 'has an event before its last row' : 'is censored'} (column ${shown(options.event)})`,
    `Each subject needs exactly one event, on its last row. ${
      rows.dropped.length > 0
        ? 'Incomplete rows were dropped, and one may have been that row: complete it, or remove the whole subject.'
        : 'For censoring with delayed entry alone, use `cox`.'
    }`,
  );
  rows.refuse(
    (i) => previous[i] >= 0 && from[i] !== time[previous[i]],
    (i) =>
      `${whose(i)} starts at ${from[i]} (column ${shown(fromColumn)}), but its previous row ends at ${time[previous[i]]}`,
    "A subject's rows must join without gaps or overlaps.",
  );
  const firstEvent = time.reduce((least, value, i) => (event[i] ? Math.min(least, value) : least), Infinity);
  rows.refuse(
    (i) => previous[i] < 0 && from[i] >= firstEvent,
    (i) =>
      `${whose(i)} starts at ${from[i]} (column ${shown(fromColumn)}), and so misses the first event, at ${firstEvent}`,
    'The weights already correct for truncation, so start each subject at the origin of time, not at its left limit.',
  );
  for (const column of [options.left, options.right, options.truncationGroup]) {
    if (typeof column !== 'string') continue;
    const { values } = rows.column(column);
    rows.refuse(
      (i) => values[i] !== values[last[i]],
      (i) =>
        `${whose(i)} has ${shown(values[i])} in column ${shown(column)}, but ${shown(values[last[i]])} on its last row`,
      "Repeat a subject's limits and truncation group on each of its rows.",
    );
  }
  let count = 0;
  const numbers = Int32Array.from(event, (value) => (value ? count++ : -1));
  return {
    spells: { time, left: from, event },
    finalRows: rows.without((i) => event[i] === 0),
    subjectOfRow: last.map((i) => numbers[i]),
  };
}

export function readSubjects(rows: Rows, options: SubjectOptions): Subjects {
  const { subject, from } = options;
  if (subject !== undefined && from !== undefined) return readHistories(rows, options, subject, from);
  requireEvents(rows, options);
  return {
    spells: { time: rows.numbers(options.time) },
    finalRows: rows,
    subjectOfRow: sequence(rows.count),
  };
}
