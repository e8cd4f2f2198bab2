// Options that mean the same in every estimator that has them.
import { option, type Option } from '@lynden/frame/internal';

/** Options of every estimator and test. */
export interface CommonOptions {
  /** What to do with rows that have a missing value: 'error' (default) or 'drop'. */
  readonly incomplete?: 'error' | 'drop';
  /** Cancels the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A time, and the window outside which its row would have gone unseen. */
export interface WindowOptions {
  /** The column of event or exit times. */
  readonly time: string;
  /** The left truncation limit: a column or a constant. Omitted or −Infinity means none. */
  readonly left?: string | number;
  /** The right truncation limit: a column or a constant. Omitted or Infinity means none. */
  readonly right?: string | number;
  /** A column of frequencies, equal to repeating rows. */
  readonly weights?: string;
}

/** Right censoring. */
export interface EventOptions {
  /** The column that tells events from censored rows: 1/0, true/false or yes/no. Omitted means all events. */
  readonly event?: string;
  /** The value in `event` that means an event, for any other coding. All other values mean censored. */
  readonly eventValue?: string | number | boolean;
}

export const commonOptions = {
  incomplete: option
    .choice('what to do with rows that have a missing value', ['error', 'drop'])
    .default('error'),
  signal: option.programmatic<AbortSignal>(
    'cancels the call',
    'an AbortSignal',
    (value) => typeof (value as Partial<AbortSignal> | null)?.throwIfAborted === 'function',
  ),
};

export const windowOptions = {
  time: option.column('the column of event or exit times').required(),
  left: option.limit('the left truncation limit; none if omitted'),
  right: option.limit('the right truncation limit; none if omitted'),
  weights: option.column('frequencies, equal to repeating rows'),
};

export const eventOptions = {
  event: option.column('event or censored, as 1/0, true/false or yes/no; all events if omitted'),
  eventValue: option
    .cell('the value that means an event, for any other coding')
    .onlyWith('`event`', ({ event }) => event !== undefined),
};

export const levelOption = option.number('the confidence level', { above: 0, below: 1 }).default(0.95);
export const groupOption = option.column('fit the samples that this column distinguishes separately');

export function iterationOptions(
  tolerance: number,
  maxIterations: number,
): Record<'tolerance' | 'maxIterations', Option<number>> {
  return {
    tolerance: option
      .number('the residual at which iteration stops', { above: 0, below: 1 })
      .default(tolerance),
    maxIterations: option
      .number('the most iterations to run', { whole: true, atLeast: 1 })
      .default(maxIterations),
  };
}
