import { countsBefore, RangeSums, rankValues, totalsByRank } from '@lynden/core/internal';

/** Rows of positive weight with one truncation limit each. */
export interface OneSided {
  readonly side: 'left' | 'right';
  readonly time: Float64Array;
  readonly limit: Float64Array;
  readonly events: Uint8Array;
  readonly weights: Float64Array;
  /** Whether a row is at risk at its left limit. At its right limit it always is. */
  readonly entryAtRisk: boolean;
}

/** Arrays over the distinct exit times. */
export interface RiskTable {
  readonly support: Float64Array;
  readonly events: Float64Array;
  readonly censored: Float64Array;
  /** Those at risk who have no event then. Kept apart from the events, so that "none" is exactly zero. */
  readonly spared: Float64Array;
}

/** The weight of the ranges that hold each point; exactly zero where none does, whatever the rounding. */
function coverage(size: number, start: Int32Array, end: Int32Array, weights: Float64Array): Float64Array {
  const sums = new RangeSums(size);
  const rows = sums.spread(start, end, new Float64Array(weights.length).fill(1), new Float64Array(size));
  return sums
    .spread(start, end, weights, new Float64Array(size))
    .map((weight, j) => (rows[j] > 0 ? weight : 0));
}

/**
 * Under left truncation a row is at risk from its entry to its exit, censored or not; under right truncation,
 * from its time to its limit. Costs O(n).
 *
 * `unwatched` lists the support points just after which nobody is at risk under left truncation.
 */
export function riskTable({
  side,
  time,
  limit,
  events,
  weights,
  entryAtRisk,
}: OneSided): RiskTable & { unwatched: number[] } {
  const { distinct: support, rank: point } = rankValues(time);
  const size = support.length;
  const tally = (status: number): Float64Array =>
    totalsByRank(
      point,
      weights.map((weight, i) => (events[i] === status ? weight : 0)),
      size,
    );
  const table = { support, events: tally(1), censored: tally(0) };
  if (side === 'right') {
    return {
      ...table,
      spared: coverage(
        size,
        point.map((j) => j + 1),
        countsBefore(support, '<=', limit),
        weights,
      ),
      unwatched: [],
    };
  }
  const notBefore = countsBefore(support, '<', limit);
  const entry = entryAtRisk ? notBefore : countsBefore(support, '<=', limit);
  const staying = coverage(size, notBefore, point, weights);
  const unwatched: number[] = [];
  for (let j = 0; j < size; j++) if (staying[j] === 0) unwatched.push(j);
  return {
    ...table,
    spared: coverage(
      size,
      entry,
      point.map((j, i) => j + 1 - events[i]),
      weights,
    ),
    unwatched,
  };
}

export interface ProductLimitLevels {
  readonly cdf: Float64Array;
  readonly survival: Float64Array;
  readonly standardError: Float64Array;
  readonly mass: Float64Array;
}

/**
 * The levels of the curves on every step. Survival is Π (1 − d/r) over times up to t (Kaplan and Meier, 1958);
 * under right truncation the cdf is that product over times after t (Lynden-Bell, 1971). Greenwood's variance
 * is the product squared times Σ d/(r(r − d)), and zero once the product is.
 */
export function productLimitLevels(
  { events, spared }: RiskTable,
  side: OneSided['side'],
): ProductLimitLevels {
  const size = events.length;
  const [product, rest, standardError] = [0, 1, 2].map(() => new Float64Array(size + 1));
  const mass = new Float64Array(size);
  let [remaining, lost, greenwood] = [1, 0, 0];
  product[side === 'left' ? 0 : size] = 1;
  for (let k = 0; k < size; k++) {
    const j = side === 'left' ? k : size - 1 - k;
    const step = side === 'left' ? j + 1 : j;
    if (events[j] > 0) {
      const atRisk = events[j] + spared[j];
      lost += mass[j] = (remaining * events[j]) / atRisk;
      remaining *= spared[j] / atRisk;
      greenwood += events[j] / atRisk / spared[j];
    }
    product[step] = remaining;
    // Summed masses keep the digits of a small complement; one minus the product ends at exactly one.
    rest[step] = remaining < 0.5 ? 1 - remaining : lost;
    standardError[step] = remaining > 0 ? remaining * Math.sqrt(greenwood) : 0;
  }
  return side === 'left'
    ? { cdf: rest, survival: product, standardError, mass }
    : { cdf: product, survival: rest, standardError, mass };
}
