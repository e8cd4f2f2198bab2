// Conditional Kendall's tau (Tsai, 1990; Martin and Betensky, 2005) in O(n log n).
//
// Two rows are comparable when each time lies in the other's window and the earlier time is an event. That is
// a condition on three variables, but left ≤ time ≤ right holds in every row, so each count below is a
// difference of counts over two variables. x is the time, u the left limit and v the right; i is the row asked
// about and j its partner.
import {
  dot,
  minus,
  orderValues,
  rankValues,
  sum,
  totalsByRank,
  weightWhere,
  type Comparison,
  type Ordered,
} from '@lynden/core/internal';
import type { Windows } from '../windows.js';

/** Rows of positive weight. */
export interface Cohort extends Windows {
  readonly events: Uint8Array;
}

/** With a_ij = sign((x_i − x_j)(u_i − u_j)) on comparable pairs, and zero on others: */
export interface Concordance {
  /** Σ_j a_ij for each row. */
  readonly rowSums: Float64Array;
  /** Σ a_ij and Σ a_ij², over pairs. */
  readonly score: number;
  readonly untiedPairs: number;
  readonly comparablePairs: number;
}

/** Turns right truncation into left truncation. Concordance keeps its sign, since both variables are negated. */
export function reverseTime(cohort: Cohort): Cohort {
  const negate = (values: Float64Array): Float64Array => values.map((value) => -value);
  return { ...cohort, time: negate(cohort.time), left: negate(cohort.right), right: negate(cohort.left) };
}

/** Pairs with one time, which are comparable unless both are censored. */
function tiedPairs({ time, weights }: Cohort, eventWeights: Float64Array): number {
  const { distinct, rank } = rankValues(time);
  const events = totalsByRank(rank, eventWeights, distinct.length);
  const pairs = (count: number): number => (count * (count - 1)) / 2;
  return totalsByRank(rank, weights, distinct.length).reduce(
    (total, rows, j) => total + pairs(rows) - pairs(rows - events[j]),
    0,
  );
}

/** The concordance of time with the left limit. */
export function leftConcordance(cohort: Cohort): Concordance {
  const { events, weights } = cohort;
  const [x, u, v] = [cohort.time, cohort.left, cohort.right].map(orderValues);
  const eventWeights = weights.map((weight, i) => weight * events[i]);

  // Earlier partners are the events with u_i ≤ x_j < x_i ≤ v_j. Where u_j ≥ u_i, the first part holds by itself.
  const reaches: Comparison = [v, '>=', x];
  const earlier = minus(
    weightWhere(eventWeights, [x, '<', x], reaches),
    weightWhere(eventWeights, [x, '<', u], reaches),
  );
  const earlierWith = (entry: Comparison): Float64Array =>
    minus(weightWhere(eventWeights, [x, '<', x], entry), weightWhere(eventWeights, [v, '<', x], entry));
  const earlierConcordant = minus(earlier, earlierWith([u, '>=', u]));
  const earlierDiscordant = earlierWith([u, '>', u]);

  // Later partners of an event have u_j ≤ x_i < x_j ≤ v_i.
  const laterWith = (entry: Comparison): Float64Array =>
    minus(weightWhere(weights, [x, '<=', v], entry), weightWhere(weights, [x, '<=', x], entry));
  const laterConcordant = minus(laterWith([u, '<=', x]), laterWith([u, '<=', u]));
  const laterDiscordant = laterWith([u, '<', u]);

  const [concordant, discordant] = [dot(weights, earlierConcordant), dot(weights, earlierDiscordant)];
  return {
    rowSums: earlierConcordant.map(
      (count, i) => count - earlierDiscordant[i] + events[i] * (laterConcordant[i] - laterDiscordant[i]),
    ),
    score: concordant - discordant,
    untiedPairs: concordant + discordant,
    comparablePairs: dot(weights, earlier) + tiedPairs(cohort, eventWeights),
  };
}

/**
 * Σ a_ij b_ij over pairs of uncensored rows, where b is a for the right limit. A pair with a ≠ 0 counts +1, unless
 * its windows end together (0) or one lies strictly inside the other (−1).
 */
export function crossProducts(cohort: Cohort, left: Concordance): number {
  const { weights } = cohort;
  const [x, u, v] = [cohort.time, cohort.left, cohort.right].map(orderValues);
  // Keys that order by time first: j can be below i on one and above it on the other only if their times are tied.
  const timeRank = rankValues(cohort.time).rank;
  const withinTime = (limits: Float64Array): Ordered =>
    orderValues(Float64Array.from(rankValues(limits).rank, (rank, i) => timeRank[i] * limits.length + rank));
  const [tiedU, tiedV] = [withinTime(cohort.left), withinTime(cohort.right)];
  const count = (first: Comparison, second: Comparison): number =>
    dot(weights, weightWhere(weights, first, second));
  const tooLate = count([u, '<', u], [x, '>', v]);
  const enclosing = (relation: '>' | '>='): number => {
    const tooEarly = count([x, '<', u], [v, relation, v]);
    const tied = count([tiedU, '<', tiedU], [tiedV, relation, tiedV]);
    return count([u, '<', u], [v, relation, v]) - tooEarly - tooLate - tied;
  };
  return left.untiedPairs - enclosing('>=') - enclosing('>');
}

/** An entry of the variance of the scores: (n − 1)/(n − 2) × [Σ_i R_i R_i′ − Σ_{i ≠ j} a_ij a_ij′]. */
export function scoreCovariance(
  weights: Float64Array,
  first: Concordance,
  second: Concordance,
  products: number,
): number {
  const n = sum(weights);
  const rowProducts = dot(
    weights,
    first.rowSums.map((value, i) => value * second.rowSums[i]),
  );
  return n > 2 ? ((n - 1) / (n - 2)) * (rowProducts - 2 * products) : NaN;
}
