// Table 1 of Hou, Chambers and Xu (2018) and Table 1 of Tsai (2009).
import { cureModel, pseudoPartialCox } from 'lynden';
import { meanAndSd } from '@lynden/frame/internal';
import { CURE_OPTIONS, CURE_TRUTH, cureCohort, lengthBiasedPair } from './support/cure-and-biased.js';
import { report } from './support/measure.js';

const near = (value, margin) => ({ atLeast: value - margin, atMost: value + margin });
const spread = (values) => meanAndSd(Float64Array.from(values));

// n = 1,000 without censoring. This last entry hides 10% of the susceptible.
const [MEANS, ERRORS] = [
  [0.98, -0.63, 1.01, -0.2, 0.29],
  [0.33, 0.08, 0.16, 0.07, 0.13],
];
const fits = [];
for (let seed = 1; seed <= 500; seed++) {
  const data = cureCohort(1000, { seed, lastEntry: 6.6, longestFollowUp: Infinity });
  const { terms, coefficients, standardErrors, intervals } = await cureModel(data, {
    ...CURE_OPTIONS,
    method: 'em',
  });
  fits.push({ terms, coefficients, standardErrors, intervals });
}
fits[0].terms.forEach((term, j) => {
  const covers = ({ intervals }) =>
    Number(intervals[term].lower <= CURE_TRUTH[j] && CURE_TRUTH[j] <= intervals[term].upper);
  report(`cure, ${term}: mean`, spread(fits.map((fit) => fit.coefficients[term])).mean, near(MEANS[j], 0.05));
  report(
    `cure, ${term}: mean standard error`,
    spread(fits.map((fit) => fit.standardErrors[term])).mean,
    near(ERRORS[j], 0.15 * ERRORS[j]),
  );
  report(`cure, ${term}: coverage`, spread(fits.map(covers)).mean, near(0.95, 0.03));
});

for (const [options, variance] of [
  [{ method: 'pseudoPartial' }, 0.018],
  [{ method: 'monteCarlo', draws: 1 }, 0.03],
  [{ method: 'inverseProbability' }, 0.07],
]) {
  const estimates = [];
  for (let seed = 1; seed <= 1000; seed++) {
    const settings = { time: 'time', covariates: ['group'], variance: 'none', seed, ...options };
    estimates.push((await pseudoPartialCox(lengthBiasedPair(200, 1, seed), settings)).coefficients.group);
  }
  report(
    `length bias, ${options.method}: variance at an effect of 1`,
    spread(estimates).sd ** 2,
    near(variance, 0.2 * variance),
  );
}
