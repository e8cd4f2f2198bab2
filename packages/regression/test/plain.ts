// The formulas as printed, with every risk set summed afresh. They share no code with the product.
import { invert } from '../../../test/support/dense.js';
import { observed, total, WINDOWS } from '../../../test/support/samples.js';

export const COHORT = { time: 'time', left: 'left', event: 'event', covariates: ['x', 'z'] };

export const EXACT = { abs: 1e-9, rel: 1e-8 };
export const both = ({ x, z }) => [x, z];
export const estimates = (fit) => Object.values(fit.coefficients);
export const dot = (first, second) => total(Array.from(first, (value, j) => value * second[j]));
export const rowsOf = (columns) =>
  Object.values(columns)[0].map((_, i) =>
    Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]])),
  );

/** Delayed entry and censoring. A `grid` rounds times up and entries down, so that they tie. */
export function cohort(n, seed, grid = 0) {
  return observed(n, seed, (random) => {
    const [x, z] = [random.normal(), random.integer(2)];
    const time = -Math.log(random.uniform()) / Math.exp(0.6 * x - 0.5 * z);
    const left = Math.min(time, 1) * random.uniform();
    return {
      time: grid ? Math.ceil(time * grid) : time,
      left: grid ? Math.floor(left * grid) : left,
      event: Number(random.uniform() < 0.75),
      x,
      z,
      weight: 0.5 + 2 * random.uniform(),
      site: 'ab'[random.integer(2)],
      family: random.integer(15),
    };
  });
}

/**
 * The log partial likelihood, score, information and hazard jumps. `valuesOf(row, time)` are the covariates. A row may
 * have `risk`, its weight in risk sets, and `own`, that of its event.
 */
export function partialLikelihood(rows, valuesOf, beta, ties = 'efron') {
  let value = 0;
  const score = beta.map(() => 0);
  const information = beta.map(() => beta.map(() => 0));
  const jumps = [];
  const events = rows.filter((row) => row.event !== 0);
  for (const { time, stratum } of events) {
    if (jumps.some((jump) => jump.time === time && jump.stratum === stratum)) continue;
    const atRisk = rows
      .filter((row) => row.stratum === stratum && !(row.entry >= time) && row.time >= time)
      .map((row) => ({ row, z: valuesOf(row, time), fails: row.event !== 0 && row.time === time }))
      .map((member) => ({ ...member, eta: dot(member.z, beta) + (member.row.offset ?? 0) }));
    const top = Math.max(...atRisk.map(({ eta }) => eta));
    const failing = atRisk.filter(({ fails }) => fails);
    const ownOf = ({ row }) => row.own ?? row.risk ?? 1;
    const mean = total(failing.map(ownOf)) / failing.length;
    let hazard = 0;
    failing.forEach((member, l) => {
      const share = ties === 'efron' ? l / failing.length : 0;
      const risks = atRisk.map(
        ({ row, eta, fails }) => (row.risk ?? 1) * Math.exp(eta - top) * (fails ? 1 - share : 1),
      );
      const average = (of) =>
        dot(
          risks,
          atRisk.map(({ z }) => of(z)),
        ) / total(risks);
      const centre = beta.map((_, j) => average((z) => z[j]));
      value += ownOf(member) * (member.eta - top) - mean * Math.log(total(risks));
      hazard += (mean * Math.exp(-top)) / total(risks);
      beta.forEach((_, j) => {
        score[j] += ownOf(member) * member.z[j] - mean * centre[j];
        beta.forEach(
          (_, k) => (information[j][k] += mean * average((z) => (z[j] - centre[j]) * (z[k] - centre[k]))),
        );
      });
    });
    jumps.push({ time, stratum, hazard });
  }
  return { value, score, information, jumps };
}

export const solve = (matrix, vector) => invert(matrix).map((row) => dot(row, vector));

/** Plain Newton steps from `start`. */
export function plainFit(rows, valuesOf, start, ties) {
  for (let beta = start, steps = 0; steps < 50; steps++) {
    const at = partialLikelihood(rows, valuesOf, beta, ties);
    const step = solve(at.information, at.score);
    if (Math.hypot(...step) < 1e-12) return { ...at, beta, covariance: invert(at.information) };
    beta = beta.map((value, j) => value + step[j]);
  }
  throw new Error('The plain fit did not converge.');
}

export const TRUNCATED = { ...WINDOWS, covariates: ['x', 'z'] };

/** Weibull times between independent limits. A `grid` rounds all three, so that they tie. */
export function truncated(n, seed, grid = 0) {
  const round = (value) => (grid ? Math.round(value * grid) / grid : value);
  return observed(n, seed, (random) => {
    const [x, z] = [random.normal(), random.integer(2)];
    const time = Math.sqrt(-Math.log(random.uniform()) / Math.exp(0.6 * x - 0.5 * z));
    const [left, right] = [0.5 * random.normal(), 2 + 0.8 * random.normal()];
    return { time: round(time), left: round(left), right: round(right), x, z, site: 'ab'[random.integer(2)] };
  });
}
