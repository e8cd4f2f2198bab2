// Prevalent cohorts, and the papers' formulas for them with every sum written out. No code is shared with the product.
import { observed, total } from '../../../test/support/samples.js';

export const PREVALENT = { time: 'time', left: 'left', event: 'event', covariates: ['x', 'z'] };

/** A cumulative hazard of t²·exp(effect·(x + z)) and exponential entry. With `grid`, times tie with each other and with entries. */
export function prevalent(n, seed, { followUp = 1.5, effect = 0.7, grid = 0 } = {}) {
  return observed(n, seed, (random) => {
    const [x, z] = [random.integer(2), random.normal()];
    const failure = Math.sqrt(-Math.log(random.uniform()) / Math.exp(effect * (x + z)));
    const left = -Math.log(random.uniform());
    const time = Math.min(failure, left + followUp * random.uniform());
    const row = { time, left, event: Number(time === failure), x, z, site: 'abc'[random.integer(3)] };
    return grid && time > left
      ? { ...row, time: Math.ceil(time * grid) / grid, left: Math.floor(left * grid) / grid }
      : row;
  });
}

export const distinct = (values) => [...new Set(values)].sort((a, b) => a - b);
export const eventTimes = ({ time, event }) => distinct(time.filter((_, i) => event[i]));
export const inner = (first, second) => total(first.map((value, j) => value * second[j]));

/** The coefficients of x and z, and then the jumps of the baseline at these times. */
export function pointOf(fit, times) {
  const levels = fit.cumulativeHazardAt(times);
  return [fit.coefficients.x, fit.coefficients.z, ...levels.map((level, k) => level - (levels[k - 1] ?? 0))];
}

/** Row j holds the central differences in coordinate j of a function with a list of values. */
export function slopes(values, point, step = 1e-5) {
  return point.map((coordinate, j) => {
    const change = step * (Math.abs(coordinate) || 1e-2);
    const [up, down] = [change, -change].map((move) => values(point.with(j, coordinate + move)));
    return up.map((value, i) => (value - down[i]) / (2 * change));
  });
}

function hazardsOf({ x, z }, times, [first, second, ...jumps]) {
  return {
    risk: x.map((value, i) => Math.exp(first * value + second * z[i])),
    jumps,
    levelAt: (time) => total(jumps.filter((_, k) => times[k] <= time)),
  };
}

/** Of Wu and others: each row's conditional log-likelihood, and then each row's mean of −log(1 + R) over its partners. */
export function pairwiseTerms(data, point) {
  const { time, left, event } = data;
  const times = eventTimes(data);
  const { risk, jumps, levelAt } = hazardsOf(data, times, point);
  const entry = left.map(levelAt);
  const pair = (i, j) => (i === j ? 0 : Math.log1p(Math.exp((risk[i] - risk[j]) * (entry[i] - entry[j]))));
  return [
    ...risk.map(
      (r, i) =>
        (event[i] ? Math.log(r * jumps[times.indexOf(time[i])]) : 0) - r * (levelAt(time[i]) - entry[i]),
    ),
    ...risk.map((_, i) => -total(risk.map((_, j) => pair(i, j))) / (risk.length - 1)),
  ];
}

/** Likelihood (3.1) of Liu and others under an exponential law. The point is the rate, and then as for `pointOf`. */
export function fullLikelihood(data, [rate, ...point]) {
  const { time, left, event } = data;
  const times = distinct(time);
  const { risk, jumps, levelAt } = hazardsOf(data, times, point);
  const before = times.map((_, k) => times[k - 1] ?? 0);
  const levels = before.map(levelAt);
  const masses = times.map((to, k) => (Math.exp(-rate * before[k]) - Math.exp(-rate * to)) / rate);
  return total(
    risk.map(
      (r, i) =>
        (event[i] ? Math.log(r * jumps[times.indexOf(time[i])]) : 0) -
        r * levelAt(time[i]) -
        rate * left[i] -
        Math.log(total(masses.map((mass, k) => mass * Math.exp(-r * levels[k])))),
    ),
  );
}

/** What one step of their EM would change: update (2.6), score (2.7), and the gap between two means of entry. */
export function emEquations(data, [rate, ...point]) {
  const { time, left, event, x, z } = data;
  const times = distinct(time);
  const last = times.at(-1);
  const { risk, jumps, levelAt } = hazardsOf(data, times, point);
  const levels = times.map(levelAt);
  const cdf = times.map((t) => Math.expm1(-rate * t) / Math.expm1(-rate * last));
  const unseen = risk.map((r) => {
    const density = jumps.map((jump, k) => jump * r * Math.exp(-r * levels[k]));
    const sampled = inner(density, cdf);
    return density.map((value, k) => (value * (1 - cdf[k])) / sampled);
  });
  const all = unseen.map((row, i) => row.map((weight, k) => weight + Number(time[i] === times[k])));
  const meanAfter = (t) => (t === last ? t : t + 1 / rate - (last - t) / Math.expm1(rate * (last - t)));
  const residuals = risk.map((r, i) => event[i] + total(unseen[i]) - r * inner(all[i], levels));
  return {
    jumps: times.map(
      (t, k) =>
        total(unseen.map((row, i) => row[k] + (time[i] === t ? event[i] : 0))) /
        total(all.map((row, i) => risk[i] * total(row.slice(k)))),
    ),
    scores: [
      inner(x, residuals),
      inner(z, residuals),
      total(left.map((entry) => entry - meanAfter(0))) +
        total(
          unseen.map((row) => total(row.map((weight, k) => weight * (meanAfter(times[k]) - meanAfter(0))))),
        ),
    ],
  };
}
