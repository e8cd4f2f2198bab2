// The simulations of Wu and others (2018, Table 1) and Liu and others (2016, Tables 1 and 2), at n = 400.
import { biasedSamplingCox, pairwiseCox } from 'lynden';
import { report } from './support/measure.js';
import { PREVALENT, prevalentCohort } from './support/prevalent-cohorts.js';

const SAMPLES = 500;
const mean = (values) => values.reduce((total, value) => total + value) / values.length;
const spread = (values) => Math.sqrt(mean(values.map((value) => value ** 2)) - mean(values) ** 2);
const near = (printed, share) => ({ atLeast: printed * (1 - share), atMost: printed * (1 + share) });

/** The papers give the share censored, not the length of follow-up that yields it. */
function followUpFor(design, censored) {
  let [short, long] = [0, 10];
  while (long - short > 0.002) {
    const followUp = (short + long) / 2;
    if (1 - mean(prevalentCohort(20_000, { ...design, followUp }).event) > censored) short = followUp;
    else long = followUp;
  }
  return long;
}

async function simulate(estimator, design, censored) {
  const followUp = followUpFor(design, censored);
  const fits = [];
  for (let seed = 1; seed <= SAMPLES; seed++) {
    const { converged, coefficients, standardErrors, intervals, conditional } = await estimator(
      prevalentCohort(400, { ...design, followUp, seed }),
      PREVALENT,
    );
    if (!converged) throw new Error(`Sample ${seed} did not converge.`);
    fits.push({ coefficients, standardErrors, intervals, conditional });
  }
  return (term, truth) => ({
    mean: mean(fits.map((fit) => fit.coefficients[term])),
    SD: spread(fits.map((fit) => fit.coefficients[term])),
    SE: mean(fits.map((fit) => fit.standardErrors[term])),
    'conditional SD': spread(fits.map((fit) => fit.conditional.coefficients[term])),
    'conditional SE': mean(fits.map((fit) => fit.conditional.standardErrors[term])),
    coverage: mean(
      fits.map(({ intervals }) => +(intervals[term].lower < truth && truth < intervals[term].upper)),
    ),
  });
}

function compare(label, found, printed, share) {
  for (const [name, value] of Object.entries(printed)) {
    const bounds = name === 'mean' ? { atLeast: value - 0.05, atMost: value + 0.05 } : near(value, share);
    report(`${label}: ${name}, printed ${value}`, found[name], bounds);
  }
  report(`${label}: coverage`, found.coverage, { atLeast: 0.92, atMost: 0.98 });
}

for (const [rate, censored, conditional, SD, SE] of [
  [0, 0.5, 0.169, 0.129, 0.125],
  [0, 0.8, 0.265, 0.169, 0.166],
  [1, 0.5, 0.15, 0.128, 0.129],
  [1, 0.8, 0.262, 0.185, 0.181],
]) {
  const summary = await simulate(pairwiseCox, { rate }, censored);
  const label = `pairwise, entry rate ${rate}, ${100 * censored}% censored`;
  compare(label, summary('x1', 1), { 'conditional SD': conditional, SD, SE }, 0.12);
}

const effects = [0.5, 1];
for (const [rate, ...printed] of [
  [
    0,
    { mean: 0.521, SE: 0.087, 'conditional SE': 0.119 },
    { mean: 1.042, SE: 0.142, 'conditional SE': 0.196 },
  ],
  [1, { mean: 0.505, SE: 0.106, SD: 0.101 }, { mean: 0.996, SE: 0.178, SD: 0.177 }],
]) {
  const summary = await simulate(
    biasedSamplingCox,
    { rate, effects, second: (random) => random.uniform() - 0.5 },
    0.2,
  );
  printed.forEach((figures, j) =>
    compare(
      `biased sampling, entry rate ${rate}, x${j + 1}`,
      summary(`x${j + 1}`, effects[j]),
      figures,
      0.15,
    ),
  );
}
