import { Accumulator, FenwickTree, rankValues, sortValues } from '@lynden/core/internal';
import type { Cohort } from './kendall.js';

/**
 * Tsai's (1990) score for left truncation, with its hypergeometric variance allowing for ties. At each event time,
 * every event is ranked by entry within the risk set {left ≤ t ≤ time}. Costs O(n log n).
 */
export function tsaiScore({ time, left, events, weights }: Cohort): { score: number; variance: number } {
  const { distinct: entries, rank } = rankValues(left);
  const byEntry = sortValues(left).order;
  const { sorted: times, order: byExit } = sortValues(time);
  const tree = new FenwickTree(entries.length);
  const tied = new Float64Array(entries.length);
  // Σ g³ over the groups of tied entries in the risk set. Cubes outgrow a double's digits at 200,000 rows.
  const cubes = new Accumulator();
  let [atRisk, score, variance] = [0, 0, 0];

  function change(row: number, weight: number): void {
    const size = tied[rank[row]];
    const next = (tied[rank[row]] = size + weight);
    cubes.add(-size * size * size);
    cubes.add(next * next * next);
    tree.add(rank[row], weight);
    atRisk += weight;
  }

  for (let first = 0, entered = 0, end = 0; first < times.length; first = end) {
    for (; entered < left.length && left[byEntry[entered]] <= times[first]; entered++)
      change(byEntry[entered], weights[byEntry[entered]]);
    let failing = 0;
    for (; times[end] === times[first]; end++) {
      const row = byExit[end];
      const before = tree.below(rank[row]);
      const after = atRisk - before - tied[rank[row]];
      score += events[row] * weights[row] * (after - before);
      failing += events[row] * weights[row];
    }
    if (atRisk > 1)
      variance +=
        ((failing * (atRisk - failing)) / (atRisk - 1)) *
        ((atRisk * atRisk * atRisk - cubes.value) / (3 * atRisk));
    for (let k = first; k < end; k++) change(byExit[k], -weights[byExit[k]]);
  }
  return { score, variance };
}
