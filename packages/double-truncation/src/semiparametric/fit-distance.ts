// sup |K_n − K_θ| between the nonparametric and the fitted law of the limits (Rennert, 2018, section 2.5).
import {
  cdfLevels,
  gather,
  headSums,
  interpolateSmooth,
  rankValues,
  sortValues,
  sum,
  totalsByRank,
  type Law,
} from '@lynden/core/internal';
import { namedParameters, sideLaws, type Model } from './model.js';
import { isCustom } from './truncation-option.js';
import { reachProbability } from './width-law.js';

/** Windows with the masses, up to a constant, that the NPMLE gives them. */
export interface WeightedWindows {
  readonly left: Float64Array;
  readonly right: Float64Array;
  readonly masses: Float64Array;
}

/** The most rows for which the distance is computed. It is quadratic where both limits vary freely. */
export function mostRowsToTest(model: Model): number {
  if (isCustom(model)) return model.jointCdf ? 5000 : 0;
  return model.sides.length === 1 ? Infinity : model.sides[1].role === 'width' ? 5000 : 30_000;
}

function singleDistance(law: Law, limits: Float64Array, masses: Float64Array): number {
  const { distinct, rank } = rankValues(limits);
  const levels = cdfLevels(totalsByRank(rank, masses, distinct.length));
  return distinct.reduce(
    (largest, limit, k) =>
      Math.max(largest, Math.abs(levels[k] - law.cdf(limit)), Math.abs(levels[k + 1] - law.cdf(limit))),
    0,
  );
}

/** Gives K_θ(u, v) for every v of `rights`, when called with ascending u. Both end with infinity. */
function modelRows(model: Model, values: Float64Array, rights: Float64Array): (left: number) => Float64Array {
  if (isCustom(model)) {
    const parameters = namedParameters(model, values);
    return (left) => rights.map((right) => model.jointCdf?.(left, right, parameters) ?? NaN);
  }
  const { left: first, right: second, width } = sideLaws(model, values) as Record<string, Law>;
  if (second) {
    const marginal = rights.map(second.cdf);
    return (left) => {
      const level = first.cdf(left);
      return marginal.map((other) => level * other);
    };
  }
  // P(left ≤ u and right > v), to which each call adds the stretch since the last.
  const beyond = new Float64Array(rights.length);
  let previous = -Infinity;
  return (left) => {
    const reaching = (right: number): number => reachProbability(first, width, previous, left, right);
    interpolateSmooth(reaching, rights.subarray(0, -1), 1e-10).forEach((value, l) => (beyond[l] += value));
    previous = left;
    const level = first.cdf(left);
    return beyond.map((value) => level - value);
  };
}

/**
 * K_n is constant on each cell of the grid of distinct limits, and K_θ rises across it, so the supremum is at a
 * cell's lowest or highest corner. Every cell is visited: the observed pairs alone would miss it.
 */
export function fitDistance(
  model: Model,
  values: Float64Array,
  { left, right, masses }: WeightedWindows,
): number {
  if (!isCustom(model) && model.sides.length === 1) {
    const [{ role }] = model.sides;
    return singleDistance(sideLaws(model, values)[role] as Law, role === 'left' ? left : right, masses);
  }
  const { distinct: rights, rank } = rankValues(right);
  const { sorted: lefts, order } = sortValues(left);
  const total = sum(masses);
  const shares = gather(masses, order).map((mass) => mass / total);
  const modelAt = modelRows(model, values, Float64Array.from([...rights, Infinity]));
  const entered = new Float64Array(rights.length);
  let largest = 0;
  for (let i = 0; i <= lefts.length;) {
    const limit = lefts[i] ?? Infinity;
    const fitted = modelAt(limit);
    // Just short of (u, v), K_n has neither the rows at u nor those at v. With no finite limit on a side, as a
    // user's law may have, there is no point short of its one value.
    const short = headSums(entered);
    for (let l = rights[0] === Infinity ? 1 : 0; l <= rights.length && limit > -Infinity; l++) {
      largest = Math.max(largest, fitted[l] - short[l]);
    }
    if (i === lefts.length) break;
    for (; lefts[i] === limit; i++) entered[rank[order[i]]] += shares[i];
    const reached = headSums(entered);
    for (let l = 0; l < rights.length; l++) largest = Math.max(largest, reached[l + 1] - fitted[l]);
  }
  return largest;
}
