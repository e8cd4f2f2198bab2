import { LyndenError, type Warning } from '@lynden/frame';
import { counted, shown, type Rows } from '@lynden/frame/internal';
import type { EventOptions, WindowOptions } from '@lynden/core';
import { indicesWhere } from '@lynden/core/internal';
import type { Spells } from '../risk-sets/risk-sets.js';

export interface CohortOptions extends Omit<WindowOptions, 'right'>, EventOptions {
  readonly strata?: string;
  readonly entryAtRisk?: boolean;
}

export interface Cohort extends Spells {
  /** The rows that remain. */
  readonly rows: Rows;
  readonly event: Uint8Array;
  readonly weights: Float64Array;
  readonly stratumLabels?: readonly string[];
}

/** Reads follow-up with delayed entry. Rows that are never at risk, or have no weight, are left out with a warning. */
export function readCohort(rows: Rows, options: CohortOptions, warnings: Warning[]): Cohort {
  const { entryAtRisk } = options;
  const time = rows.numbers(options.time);
  const left = options.left === undefined ? undefined : rows.limits(options.left, -Infinity);
  const event = rows.events(options.event, options.eventValue);
  const weights = rows.weights(options.weights);
  if (left) {
    rows.refuse(
      (i) => left[i] > time[i],
      (i) =>
        `the time ${time[i]} (column ${shown(options.time)}) is before the entry at ${left[i]}` +
        (typeof options.left === 'string' ? ` (column ${shown(options.left)})` : ''),
      'Check that `time` and `left` are not swapped and share their units and origin, then correct or remove the row.',
    );
  }
  const isNeverAtRisk = (i: number): boolean => !entryAtRisk && left?.[i] === time[i];
  if (!event.some((value, i) => value === 1 && weights[i] > 0 && !isNeverAtRisk(i))) {
    throw new LyndenError(
      'INVALID_DATA',
      `No row has an event while at risk${options.weights === undefined ? '' : ' and a weight above zero'}, so there is nothing to fit. Check \`event\` and \`left\`.`,
    );
  }
  const exclusions = [
    ['NEVER_AT_RISK', isNeverAtRisk, 'whose time equals the entry time. Set `entryAtRisk` to keep such rows'],
    ['ZERO_WEIGHTS', (i: number) => weights[i] === 0, 'of weight zero'],
  ] as const;
  for (const [code, isDropped, cause] of exclusions) {
    if (indicesWhere(rows.count, isDropped).length === 0) continue;
    const kept = rows.without(isDropped);
    warnings.push({ code, message: `Left out ${counted(rows.count - kept.count, 'row')} ${cause}.` });
    return readCohort(kept, options, warnings);
  }
  if (rows.count < 2)
    throw new LyndenError('INVALID_DATA', 'The data have only one row to use, and at least two are needed.');
  const levels = options.strata === undefined ? undefined : rows.levels(options.strata);
  return {
    rows,
    time,
    left,
    event,
    weights,
    entryAtRisk,
    strata: levels && [...levels.values()],
    stratumLabels: levels && [...levels.keys()],
  };
}
