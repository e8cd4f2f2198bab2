import { headSums, normalCdf, saved, sortValues, tailSums, totalsByRank } from '@lynden/core/internal';
import type { FollowUp } from './cohort.js';

/** A signed normal statistic, with its two-sided p-value. */
export interface NormalTest {
  readonly statistic: number;
  readonly pValue: number;
}

export const normalTestField = saved.object({ statistic: saved.number, pValue: saved.number });

export function normalTest(statistic: number): NormalTest {
  return { statistic, pValue: 2 * normalCdf(-Math.abs(statistic)) };
}

/** Ranks that keep a tie which subtraction has broken, as in 0.3 − 0.1 against 0.2. Otherwise units would matter. */
function rankDurations(durations: Float64Array, slack: Float64Array): { rank: Int32Array; count: number } {
  const { sorted, order } = sortValues(durations);
  const rank = new Int32Array(sorted.length);
  let last = 0;
  for (let k = 1; k < sorted.length; k++) {
    if (sorted[k] - sorted[k - 1] > slack[order[k]] + slack[order[k - 1]]) last++;
    rank[order[k]] = last;
  }
  return { rank, count: last + 1 };
}

/**
 * Under a steady rate of onset, the time from onset to entry and the time from entry to the event have one law.
 * This is the log-rank test of that, with a variance that allows for the pairing (Jung, 1999). It is positive when
 * entries are the shorter. Undefined where some entry is negative, or there is nothing to compare.
 */
export function pairedLogRank({ time, left, event, weights }: FollowUp): NormalTest | undefined {
  if (!left || left.some((entry) => entry < 0)) return undefined;
  const size = time.length;
  const [durations, slack] = [0, 1].map(() => new Float64Array(2 * size));
  for (let i = 0; i < size; i++) {
    durations[i] = left[i];
    durations[size + i] = time[i] - left[i];
    slack[size + i] = 4 * Number.EPSILON * time[i];
  }
  const { rank, count } = rankDurations(durations, slack);
  const [entryRank, residualRank] = [rank.subarray(0, size), rank.subarray(size)];
  const entries = totalsByRank(entryRank, weights, count);
  const deaths = totalsByRank(
    residualRank,
    weights.map((weight, i) => weight * event[i]),
    count,
  );
  const [waiting, living] = [entries, totalsByRank(residualRank, weights, count)].map(tailSums);
  const share = entries.map((_, k) => waiting[k] / (waiting[k] + living[k]));
  const hazard = entries.map((value, k) => (value + deaths[k]) / (waiting[k] + living[k]));
  const entryExpected = headSums(hazard.map((jump, k) => jump * (1 - share[k])));
  const residualExpected = headSums(hazard.map((jump, k) => jump * share[k]));
  let [score, variance] = [0, 0];
  for (let i = 0; i < size; i++) {
    const observed = 1 - share[entryRank[i]] - event[i] * share[residualRank[i]];
    score += weights[i] * observed;
    variance +=
      weights[i] * (observed - entryExpected[entryRank[i] + 1] + residualExpected[residualRank[i] + 1]) ** 2;
  }
  return variance > Number.EPSILON ? normalTest(score / Math.sqrt(variance)) : undefined;
}
