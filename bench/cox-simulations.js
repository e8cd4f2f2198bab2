// The simulations of Rennert (2018), at n = 250: table 2.1 for weightedCox, and the last block of table 3.1 for emCox.
import { Random } from '@lynden/core/internal';
import { meanAndSd } from '@lynden/frame/internal';
import { cox, emCox, weightedCox } from 'lynden';
import { report } from './support/measure.js';
import { WINDOWS } from './support/samples.js';

function sample(seed, draw) {
  const random = new Random(seed);
  const rows = [];
  while (rows.length < 250) {
    const row = draw(random);
    if (row.left <= row.time && row.time <= row.right) rows.push(row);
  }
  return rows;
}

const weibull = (random, rate, shape) => (-Math.log(random.uniform()) / rate) ** (1 / shape);

/** Every true coefficient is 1. `biases` are the printed ones, where there are any. */
async function study(name, runs, draw, fitting, { biases = [], allowed }) {
  const fits = [];
  for (let run = 1; run <= runs; run++) {
    const fit = await fitting(sample(run, draw)).catch((error) => {
      if (error.code !== 'NOT_IDENTIFIABLE') throw error;
    });
    if (fit?.converged) fits.push(fit);
  }
  report(`${name}: samples of ${runs} with an estimate`, fits.length);
  fits[0].terms.forEach((term, k) => {
    const { mean, sd } = meanAndSd(fits.map((fit) => fit.coefficients[term]));
    report(
      `${name}: bias of ${term}`,
      mean - 1,
      k < biases.length ? { atLeast: biases[k] - allowed, atMost: biases[k] + allowed } : {},
    );
    report(`${name}: standard deviation of ${term}`, sd);
    if (!fits[0].intervals) return;
    const covering = fits.filter(({ intervals }) => intervals[term].lower < 1 && intervals[term].upper > 1);
    report(`${name}: coverage of ${term} by analytic 95% intervals`, covering.length / fits.length);
  });
}

function independent(random) {
  const z = random.uniform();
  return {
    z,
    time: weibull(random, 0.1 * Math.exp(z), 1.2),
    left: 30 * random.beta(0.5, 1),
    right: 30 * random.beta(1, 2.5),
  };
}
const truncation = {
  left: { family: 'beta', upper: 30, shape2: 1 },
  right: { family: 'beta', upper: 30, shape1: 1 },
};
for (const [name, bias, fitting] of [
  ['unweighted', -0.163, (rows) => cox(rows, { time: 'time', covariates: ['z'] })],
  ['parametric weights', -0.021, (rows) => weightedCox(rows, { ...WINDOWS, covariates: ['z'], truncation })],
  ['nonparametric weights', -0.019, (rows) => weightedCox(rows, { ...WINDOWS, covariates: ['z'] })],
])
  await study(name, 1000, independent, fitting, { biases: [bias], allowed: 0.04 });

// The paper does not state the limits' multipliers. These truncate a quarter on each side, as it asks.
function dependent(random) {
  const [z1, z2, x, y] = [0, 1, 2, 3].map(() => 5 * random.uniform());
  const timeFor = (predictor) => weibull(random, 0.001 * Math.exp(predictor), 5);
  return { z1, z2, time: timeFor(z1 + z2), left: 0.69 * timeFor(z1 + x), right: 1.45 * timeFor(z1 + y) };
}
const options = { ...WINDOWS, covariates: ['z1', 'z2'], variance: 'none' };
for (const [name, settings, biases] of [
  ['EM', {}, [0, -0.01]],
  ["EM with Breslow's ties", { ties: 'breslow' }],
  ['likelihood', { method: 'likelihood', variance: 'analytic' }],
])
  await study(name, 200, dependent, (rows) => emCox(rows, { ...options, ...settings }), {
    biases,
    allowed: 0.03,
  });
