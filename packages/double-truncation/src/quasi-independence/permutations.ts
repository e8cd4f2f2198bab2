// The permutation test of Efron and Petrosian (1999). Under independence, every way of dealing the times out to
// the rows that leaves each inside its row's window is equally likely.
import { countsBefore, Random, rankValues, sortValues } from '@lynden/core/internal';
import type { Replicate } from '@lynden/bootstrap/internal';

/** Times are slots, in ascending order. Plain data. */
export interface Slots {
  /** Each row's window, as the range [start, end) of slots. */
  readonly start: Int32Array;
  readonly end: Int32Array;
  /** The rank of each row's covariate. */
  readonly covariate: Int32Array;
  /** For each slot, the first with a later time. */
  readonly later: Int32Array;
  /** The row in each slot. */
  readonly holder: Int32Array;
}

export function slotsOf(
  time: Float64Array,
  left: Float64Array,
  right: Float64Array,
  covariate: Float64Array,
): Slots {
  const { sorted, order } = sortValues(time);
  return {
    start: countsBefore(sorted, '<', left),
    end: countsBefore(sorted, '<=', right),
    covariate: rankValues(covariate).rank,
    later: countsBefore(sorted, '<=', sorted),
    holder: order,
  };
}

/** Σ sign((x_i − x_j)(z_i − z_j)) over comparable pairs. Costs the number of times in all windows. */
export function permutationScore({ start, end, covariate, later, holder }: Slots): number {
  const starts = holder.map((row) => start[row]);
  const ranks = holder.map((row) => covariate[row]);
  let score = 0;
  for (let slot = 0; slot < holder.length; slot++) {
    const own = ranks[slot];
    let total = 0;
    for (let other = later[slot], last = end[holder[slot]]; other < last; other++) {
      // The sign of the difference, masked by starts[other] ≤ slot, without branches that would be mispredicted.
      const difference = ranks[other] - own;
      total += ((difference >> 31) | (-difference >>> 31)) & ((starts[other] - slot - 1) >> 31);
    }
    score += total;
  }
  return score;
}

/** The score of every observable permutation. */
export function enumerateScores(slots: Slots): number[] {
  const { start, end } = slots;
  const holder = new Int32Array(start.length).fill(-1);
  const scores: number[] = [];
  function place(row: number): void {
    if (row === start.length) scores.push(permutationScore({ ...slots, holder }));
    else {
      for (let slot = start[row]; slot < end[row]; slot++) {
        if (holder[slot] >= 0) continue;
        holder[slot] = row;
        place(row + 1);
        holder[slot] = -1;
      }
    }
  }
  place(0);
  return scores;
}

const SWAPS_PER_ROW = 50;

/**
 * Random swaps, made where both times stay inside their windows; a refused one still counts as a step. A row is
 * offered only the times in its own window. That is as likely as the reverse swap, so the uniform law is kept,
 * and narrow windows do not slow the chain.
 */
function shuffle(slots: Slots, random: Random): Slots {
  const { start, end } = slots;
  const holder = slots.holder.slice();
  for (let step = SWAPS_PER_ROW * holder.length; step > 0; step--) {
    const slot = random.integer(holder.length);
    const row = holder[slot];
    const target = start[row] + random.integer(end[row] - start[row]);
    const other = holder[target];
    if (slot < start[other] || slot >= end[other]) continue;
    holder[slot] = other;
    holder[target] = row;
  }
  return { ...slots, holder };
}

/**
 * One run of the chain leads from the data to a hub, and each replicate is another run from there. The data
 * and the replicates are then exchangeable however well the chain mixes (Besag and Clifford, 1989).
 */
export function permutationDraws({ slots, seed }: { slots: Slots; seed: number }): Replicate<number> {
  const hub = shuffle(slots, new Random(seed));
  return (index) => permutationScore(shuffle(hub, new Random(seed, index)));
}
