import type { Sweep } from './sweep.js';

/** The two parts of the score residual of one column, for each row, not multiplied by any weight. */
export interface ScoreParts {
  /** The Schoenfeld residual z − z̄ of an event, and zero for other rows: the score's derivative in the event weight. */
  readonly asEvent: Float64Array;
  /** −∫ (z − z̄)·risk·dH over the row's time at risk: the score's derivative in its weight in risk sets. */
  readonly atRisk: Float64Array;
}

/** Under Efron's ties z̄ is that of each term, and a tied event bears only the share 1 − l/m of term l. Costs O(n). */
export function scoreParts(
  { model, sums, steps, expected, columnSums }: Sweep,
  column: Float64Array,
): ScoreParts {
  const { events, end } = model.riskSets;
  const { eventWeight, hazard, spared } = steps;
  const [plain, mixed, tied] = steps.squares;
  const { atRisk: all, failing } = columnSums(column);
  const meanJumps = new Float64Array(all.length);
  for (let k = 0; k < all.length; k++) meanJumps[k] = plain[k] * all[k] - mixed[k] * failing[k];
  const atRisk = sums.overSteps(meanJumps, new Float64Array(column.length));
  const counts = expected();
  for (let i = 0; i < column.length; i++) atRisk[i] -= column[i] * counts[i];
  const asEvent = new Float64Array(column.length);
  for (let e = 0; e < events.length; e++) {
    const i = events[e];
    const k = end[i] - 1;
    if (eventWeight[k] === 0) continue;
    asEvent[i] = column[i] - (hazard[k] * all[k] - spared[k] * failing[k]) / eventWeight[k];
    atRisk[i] -= sums.atExit[i] * (mixed[k] * all[k] - tied[k] * failing[k]);
  }
  return { asEvent, atRisk };
}

/** For each column, what each row adds to the score: its weighted score residual. */
export function scoreContributions(sweep: Sweep): Float64Array[] {
  const { columns, weights, eventWeights = weights } = sweep.model;
  return columns.map((column) => {
    const { asEvent, atRisk } = scoreParts(sweep, column);
    for (let i = 0; i < atRisk.length; i++) atRisk[i] = weights[i] * atRisk[i] + eventWeights[i] * asEvent[i];
    return atRisk;
  });
}
