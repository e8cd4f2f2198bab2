// The sandwich variance of the cumulative hazard at every event time at once, which limits for a quantile need. A solve
// for each time would cost a pass over the pairs many times for each. But the sandwich differs by a matrix of low
// rank from T⁻¹V₀T⁻¹, where T is the tridiagonal part of J and V₀ the meat without the partners' changes, and the
// diagonal of that has a closed form.
import { dot, invertPositive, matrixOf, multiplyVector, RangeSums } from '@lynden/core/internal';
import { linearPredictor } from '../coefficients/columns.js';
import type { Information } from './information.js';
import { lowRank } from './low-rank.js';
import { meatTimes, pairScale, sandwichCovariance, unitGradient } from './sandwich.js';

export interface LevelVariances {
  readonly variances: Float64Array;
  /** For each coefficient, its covariance with every level. */
  readonly covariances: readonly Float64Array[];
}

const RANK_TOLERANCE = 1e-6;
const SPARE_RANK = 400;
// The relative gap allowed between a variance found here and by a solve of its own.
const CHECK_TOLERANCE = 1e-5;

/**
 * T⁻¹ has the entries rising[s]·falling[t] for s ≤ t. So a row's score against column t is a·falling[t] + b·rising[t],
 * where a and b change only as t passes the row's entry and exit, and the squares can be summed over ranges.
 */
function chainVariances({ at, chain }: Information): Float64Array {
  const { model, risk, jumps, pairs } = at;
  const { start, end, event, weights } = model;
  const size = jumps.length;
  const [rising, falling] = [new Float64Array(size + 1), new Float64Array(size + 1).fill(1)];
  for (let k = 0, variance = 0; k < size; k++) {
    variance = chain.carry[k] ** 2 * variance + chain.spread[k] ** 2;
    falling[k + 1] = falling[k] * chain.carry[k];
    rising[k + 1] = variance / falling[k + 1];
  }
  const atExit = (values: Float64Array): Float64Array =>
    risk.map((r, i) => {
      const k = end[i];
      return (event[i] ? (values[k] - values[k - 1]) / jumps[k - 1] : 0) - r * values[k];
    });
  const atEntry = (values: Float64Array, factors: Float64Array): Float64Array =>
    factors.map((factor, i) => factor * values[start[i]]);
  const plus = (first: Float64Array, second: Float64Array): Float64Array =>
    first.map((value, i) => value + second[i]);

  const variances = new Float64Array(size);
  const sums = new RangeSums(size + 1);
  function add(from: Int32Array, to: Int32Array, passed?: Float64Array, ahead?: Float64Array): void {
    const parts = [
      [passed, falling],
      [ahead, rising],
    ];
    for (const [first, firstCurve] of parts) {
      for (const [second, secondCurve] of parts) {
        if (!first || !second || !firstCurve || !secondCurve) continue;
        const products = weights.map((weight, i) => weight * first[i] * second[i]);
        const totals = sums.spread(from, to, products, new Float64Array(size + 1));
        for (let t = 1; t <= size; t++) variances[t - 1] += totals[t] * firstCurve[t] * secondCurve[t];
      }
    }
  }
  const [origin, finish] = [start.map(() => 0), start.map(() => size + 1)];
  add(origin, start, undefined, plus(atEntry(falling, risk), atExit(falling)));
  add(start, end, atEntry(rising, risk), atExit(falling));
  add(end, finish, plus(atEntry(rising, risk), atExit(rising)));
  const pulls = pairs.slope.hazard.map((slope) => slope * pairScale(model));
  add(origin, start, undefined, atEntry(falling, pulls));
  add(start, finish, atEntry(rising, pulls));
  return variances;
}

/** Undefined if the result fails its check against direct solves at the first, middle and last times. */
export function levelVariances(information: Information): LevelVariances | undefined {
  const { at, whiten, colour, coupling, score } = information;
  const count = at.coefficients.length;
  const limits = { tolerance: RANK_TOLERANCE, mostRank: SPARE_RANK + 4 * count };
  const coupled = lowRank(coupling, score.length, limits);
  const inverse =
    coupled && invertPositive(matrixOf(coupled.core.length, (a, b) => coupled.core[a][b] + Number(a === b)));
  if (!coupled || !inverse) return undefined;
  const solve = (white: Float64Array): Float64Array => {
    const parts = Float64Array.from(coupled.basis, (column) => dot(column, white));
    const changes = multiplyVector(inverse, parts).map((value, a) => value - parts[a]);
    return linearPredictor(coupled.basis, changes, white.slice());
  };
  const sandwich = (white: Float64Array): Float64Array => solve(whiten(meatTimes(at, colour(solve(white)))));
  const remainder = lowRank(
    (white) => {
      const plain = whiten(meatTimes(at, colour(white).fill(0, 0, count), false)).fill(0, 0, count);
      return sandwich(white).map((value, k) => value - plain[k]);
    },
    score.length,
    limits,
  );
  if (!remainder) return undefined;

  const variances = chainVariances(information);
  const columns = remainder.basis.map((column) => colour(column).subarray(count));
  columns.forEach((column, a) => {
    const mixed = linearPredictor(columns, remainder.core[a], new Float64Array(column.length));
    for (let k = 0; k < column.length; k++) variances[k] += column[k] * mixed[k];
  });
  const checked = [0, variances.length >> 1, variances.length - 1];
  const direct = sandwichCovariance(
    information,
    checked.map((k) => unitGradient(information, count + k)),
    solve,
  );
  // Where the sandwich is all but zero, as with one subject at risk, T⁻¹ is the scale of the error.
  const isClose = (k: number, c: number): boolean =>
    direct !== undefined &&
    Math.abs(variances[k] - direct[c][c]) <=
      CHECK_TOLERANCE * Math.max(direct[c][c], information.chain.spread[k] ** 2);
  if (!checked.every(isClose) || !variances.every(Number.isFinite)) return undefined;
  const covariances = Array.from(at.coefficients, (_, j) =>
    colour(sandwich(whiten(unitGradient(information, j)))).subarray(count),
  );
  return { variances, covariances };
}
