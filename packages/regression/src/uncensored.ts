// Checks shared by the estimators for truncated samples in which every subject has an event.
import { LyndenError, type Warning } from '@lynden/frame';
import { shown, type Rows } from '@lynden/frame/internal';
import type { EventOptions } from '@lynden/core';
import { formatPercent, sum } from '@lynden/core/internal';

export function requireEvents(rows: Rows, { event, eventValue }: EventOptions): void {
  const events = rows.events(event, eventValue);
  rows.refuse(
    (i) => events[i] === 0,
    () => `column ${shown(event)} marks the time as censored`,
    "This method needs every subject's event time. For censoring with delayed entry alone, use `cox`.",
  );
}

/** With one time there is no order to explain, and the estimate and its error would both be rounding. */
export function requireTwoTimes(times: Float64Array, column: string): void {
  if (times.length > 1) return;
  throw new LyndenError(
    'NOT_IDENTIFIABLE',
    `Every event in column ${shown(column)} is at ${times[0]}, so the data say nothing of the covariates' effects.`,
  );
}

// One subject with more than this share steers the fit. In a smaller sample, such a share is no sign of trouble.
const DOMINANT_SHARE = 0.2;
const FEWEST_TO_JUDGE = 25;

/** `weights` are how many members of the population each row stands for. */
export function warnOfDominantRow(
  rows: Rows,
  weights: Float64Array,
  advice: string,
  warnings: Warning[],
): void {
  const heaviest = weights.reduce((best, weight, i) => (weight > weights[best] ? i : best), 0);
  const share = weights[heaviest] === Infinity ? 1 : weights[heaviest] / sum(weights);
  if (!(share > DOMINANT_SHARE) || weights.length < FEWEST_TO_JUDGE) return;
  warnings.push({
    code: 'DOMINANT_WEIGHT',
    message:
      `Row ${rows.rowNumber(heaviest)} was so unlikely to be observed that it stands for ${formatPercent(share, 2)} of the ` +
      `population. The estimate leans on it, and may be much further off than its standard error says. ${advice}`,
  });
}
