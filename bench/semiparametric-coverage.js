// Table 4.1 of Rennert (2018), first block, and the size of the two-sample test on the same design.
import { Random } from '@lynden/core/internal';
import { meanAndSd } from '@lynden/frame/internal';
import { semiparametricTruncation, truncatedTwoSample } from 'lynden';
import { report } from './support/measure.js';
import { uniformDesign, WINDOWS } from './support/samples.js';

// The deciles of the gamma law of shape 10, from R's qgamma.
const DECILES = [6.221305, 7.28922, 8.132928, 8.904415, 9.668715, 10.475684, 11.387273, 12.518753, 14.20599];
const truncation = { left: { family: 'gamma' }, right: { family: 'gamma' } };

function sample(n, seed) {
  const random = new Random(seed);
  const rows = [];
  while (rows.length < n) {
    const row = {
      time: random.gamma(10),
      left: 1.5 * random.gamma(4.5),
      right: 2.5 * random.gamma(8),
      arm: rows.length % 2,
    };
    if (row.left <= row.time && row.time <= row.right) rows.push(row);
  }
  return rows;
}

const runs = [];
for (let seed = 0; seed < 500; seed++) {
  const fit = await semiparametricTruncation(sample(250, seed), { ...WINDOWS, truncation });
  runs.push({ cdf: fit.cdfAt(DECILES), ...fit.cdfIntervalAt(DECILES) });
}
const overDeciles = (summarize) => meanAndSd(DECILES.map((_, k) => summarize(k, (k + 1) / 10))).mean;
const moments = (k) => meanAndSd(runs.map(({ cdf }) => cdf[k]));
const covered = (k, truth) =>
  runs.filter(({ lower, upper }) => lower[k] <= truth && truth <= upper[k]).length / runs.length;
report(
  'n = 250: absolute bias (published 0.005)',
  overDeciles((k, truth) => Math.abs(moments(k).mean - truth)),
  { atMost: 0.01 },
);
report(
  'n = 250: sd (published 0.031)',
  overDeciles((k) => moments(k).sd),
  { atLeast: 0.026, atMost: 0.036 },
);
report('n = 250: coverage (published 0.941)', overDeciles(covered), { atLeast: 0.911, atMost: 0.971 });

const designs = {
  'the same design, 250 a group': (seed) => sample(500, seed),
  'the uniform design, 100 a group': (seed) => ({
    ...uniformDesign(200, seed),
    arm: Array.from({ length: 200 }, (_, i) => i % 2),
  }),
};
for (const [name, draw] of Object.entries(designs)) {
  const tests = [];
  for (let seed = 0; seed < 1000; seed++) {
    await truncatedTwoSample(draw(seed), { ...WINDOWS, group: 'arm' }).then(
      (test) => tests.push(test),
      (error) => error.code === 'NOT_IDENTIFIABLE' || Promise.reject(error),
    );
  }
  const share = (passes) => tests.filter(passes).length / tests.length;
  report(
    `${name}: size of the 5% two-sample test`,
    share(({ pValue }) => pValue < 0.05),
  );
  report(
    `${name}: share warned of as small`,
    share(({ warnings }) => warnings.some(({ code }) => code === 'SMALL_SAMPLE')),
  );
}
