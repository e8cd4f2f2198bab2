// The cure model of Hou, Chambers and Xu (2018) as the paper writes it, with no attempt at speed.
import { maximizeNewton, numericalGradient, numericalInformation, Random } from '@lynden/core/internal';
import { total } from '../../../test/support/samples.js';

const stepsFor = (point) => point.map(() => 0.01);
export const gradientOf = (value, point) => numericalGradient(value, point, stepsFor(point));
export const informationOf = (value, point) => numericalInformation(value, point, stepsFor(point));

export const CURE = {
  time: 'time',
  left: 'left',
  event: 'event',
  cureTime: 10,
  incidence: ['x', 'g'],
  latency: ['x'],
};

/** With `grid`, times are multiples of it, and tie with each other and with entries. */
export function cureRows(n, seed, { grid = 0, followUp = 25, effect = 0.5 } = {}) {
  const random = new Random(seed);
  const rows = [];
  while (rows.length < n) {
    const [x, g, noise, level] = [
      random.normal(),
      random.integer(2),
      random.normal(),
      'abc'[random.integer(3)],
    ];
    const isSusceptible = random.uniform() < 1 / (1 + Math.exp(0.4 - 0.6 * x - 0.9 * g));
    const snap = (value) => (grid ? grid * Math.floor(value / grid) : value);
    const failure = isSusceptible ? snap(9.99 * (1 - random.uniform() ** Math.exp(-effect * x))) : 10;
    const left = snap(Math.max(6 * random.uniform() - 1, 0));
    const time = Math.min(failure, snap(left + followUp * random.uniform()));
    if (time > left)
      rows.push({ time, left, event: Number(isSusceptible && time === failure), x, g, noise, level });
  }
  return rows;
}

export const jumpTimes = (rows, tailStart = Infinity) =>
  [...new Set(rows.filter((row) => row.event && row.time <= tailStart).map((row) => row.time))].sort(
    (a, b) => a - b,
  );

/** One row's pieces at θ = (intercept, x, g, latency x, log jumps). */
function pieces(row, theta, times) {
  const [p, r] = [
    1 / (1 + Math.exp(-theta[0] - theta[1] * row.x - theta[2] * row.g)),
    Math.exp(theta[3] * row.x),
  ];
  let hazard = 0;
  const survivals = times.map((_, k) => Math.exp(-r * (hazard += Math.exp(theta[4 + k]))));
  const densities = survivals.map((survival, k) => Math.exp(theta[4 + k]) * r * survival);
  const survival = (t) => survivals[times.findLastIndex((time) => time <= t)] ?? 1;
  return {
    p,
    r,
    survival,
    densities,
    ghosts: densities.map((density, k) => (times[k] <= row.left ? p * density : 0)),
  };
}

/** Likelihood (1), (19) or that of Appendix A. */
export function plainLogLikelihood(rows, { method = 'likelihood', tailStart = Infinity } = {}) {
  const times = jumpTimes(rows, tailStart);
  return (theta) =>
    total(
      rows.map((row) => {
        const { p, survival, densities, ghosts } = pieces(row, theta, times);
        let seen = row.time >= CURE.cureTime ? 1 - p : 1 - p + p * survival(row.time);
        if (row.event)
          seen = p * (row.time > tailStart ? survival(tailStart) : densities[times.indexOf(row.time)]);
        return Math.log(seen / (method === 'em' ? 1 - total(ghosts) : 1 - p + p * survival(row.left)));
      }),
    );
}

/** By differences, from a start that is close. */
function maximize(value, start) {
  const derivatives = (point) => ({
    gradient: gradientOf(value, point),
    information: informationOf(value, point),
  });
  return maximizeNewton({ value, derivatives }, start, { tolerance: 1e-9, maxIterations: 3 }).point;
}

/** One step of the paper's EM: the weights of (5) to (7), then the weighted logistic and Cox fits of (8). */
export function emStep(rows, theta) {
  const times = jumpTimes(rows);
  const weighted = rows.map((row) => {
    const { p, survival, ghosts } = pieces(row, theta, times);
    const failures = ghosts.map(
      (ghost, k) => ghost / (1 - total(ghosts)) + Number(row.event && times[k] === row.time),
    );
    const isCensored = !row.event && row.time < CURE.cureTime;
    const waiting = isCensored ? (p * survival(row.time)) / (1 - p + p * survival(row.time)) : 0;
    return {
      ...row,
      failures,
      waiting,
      susceptible: total(failures) + waiting,
      cured: row.event ? 0 : 1 - waiting,
    };
  });
  const logistic = ([intercept, slope, shift]) =>
    total(
      weighted.map(({ x, g, susceptible, cured }) => {
        const odds = intercept + slope * x + shift * g;
        return susceptible * odds - (susceptible + cured) * Math.log1p(Math.exp(odds));
      }),
    );
  const events = times.map((_, k) => total(weighted.map(({ failures }) => failures[k])));
  const atRisk = times.map((time, k) =>
    weighted.map((row) => total(row.failures.slice(k)) + (row.time >= time ? row.waiting : 0)),
  );
  const riskTotal = (k, beta) => total(atRisk[k].map((weight, i) => weight * Math.exp(beta * rows[i].x)));
  const cox = ([beta]) =>
    beta * total(weighted.map(({ x, failures }) => x * total(failures))) -
    total(events.map((count, k) => count * Math.log(riskTotal(k, beta))));
  const [beta] = maximize(cox, theta.slice(3, 4));
  const theNext = [
    ...maximize(logistic, theta.slice(0, 3)),
    beta,
    ...events.map((count, k) => Math.log(count / riskTotal(k, beta))),
  ];
  return {
    theta: Float64Array.from(theNext),
    posterior: weighted.map(({ event, waiting }) => event + waiting),
  };
}
