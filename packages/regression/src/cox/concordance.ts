import { FenwickTree, indicesWhere, rankValues } from '@lynden/core/internal';
import { bucketRows } from '../risk-sets/risk-sets.js';
import type { Sweep } from '../risk-sets/sweep.js';

/**
 * Harrell's C: of the pairs of an event and a row then at risk that did not fail with it, the weighted share in which
 * the event has the higher predictor. Equal predictors count one half. NaN if there is no such pair. Costs O(n log n).
 */
export function concordanceOf({ model, predictor }: Sweep): number {
  const { weights, riskSets } = model;
  const { times, start, end, events, eventStart } = riskSets;
  const { distinct, rank } = rankValues(predictor);
  const present = indicesWhere(weights.length, (i) => start[i] < end[i]);
  const entering = bucketRows(present, start, times.length);
  const leaving = bucketRows(present, end, times.length + 1);
  const tree = new FenwickTree(distinct.length);
  const atRank = new Float64Array(distinct.length);
  let [atRisk, others, concordant, pairs] = [0, 0, 0, 0];
  function move(rows: Int32Array, from: number, to: number, sign: number, skipped?: Uint8Array): void {
    for (let position = from; position < to; position++) {
      const i = rows[position];
      if (skipped?.[i]) continue;
      tree.add(rank[i], sign * weights[i]);
      atRank[rank[i]] += sign * weights[i];
      atRisk += sign * weights[i];
      others += sign;
    }
  }
  const isEvent = new Uint8Array(weights.length);
  for (let e = 0; e < events.length; e++) isEvent[events[e]] = 1;
  for (let k = 0; k < times.length; k++) {
    move(entering.sorted, entering.first[k], entering.first[k + 1], 1);
    move(events, eventStart[k], eventStart[k + 1], -1);
    for (let e = eventStart[k]; e < eventStart[k + 1] && others > 0; e++) {
      const i = events[e];
      concordant += weights[i] * (tree.below(rank[i]) + atRank[rank[i]] / 2);
      pairs += weights[i] * atRisk;
    }
    move(leaving.sorted, leaving.first[k + 1], leaving.first[k + 2], -1, isEvent);
  }
  return concordant / pairs;
}
