import { cox, loadFit, pairwiseCox } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { invert } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { total } from '../../../test/support/samples.js';
import { eventTimes, inner, pairwiseTerms, pointOf, PREVALENT, prevalent, slopes } from './prevalent.js';

/** Equation (8) over n, in the coefficients and jumps, with every derivative a difference. */
function plainSandwich(data, point) {
  const n = data.time.length;
  const scores = (at) => slopes((moved) => pairwiseTerms(data, moved), at, 1e-4);
  const bread = invert(slopes((at) => scores(at).map(total), point, 1e-3));
  const byTerm = scores(point);
  const influence = bread.map((row) => {
    return byTerm[0].map(
      (_, i) => total(row.map((entry, j) => entry * byTerm[j][i])) * (i < n ? 1 : 2 * Math.sqrt(n / (n - 1))),
    );
  });
  return (gradient) =>
    Math.hypot(...influence[0].map((_, i) => total(gradient.map((slope, j) => slope * influence[j][i]))));
}

describe.each([
  ['distinct times', prevalent(24, 1)],
  ['ties among events and entries', prevalent(40, 2, { grid: 8 })],
])('against the formulas, with %s', async (_, data) => {
  const fit = await pairwiseCox(data, PREVALENT);
  const times = eventTimes(data);
  const point = pointOf(fit, times);
  const errorOf = plainSandwich(data, point);
  const deltaError = (value) => errorOf(slopes((at) => [value(at)], point).flat());
  const DIFFERENCED = { rel: 1e-4 };

  test('the estimate is a stationary point of the composite likelihood', () => {
    expectClose(fit.logLikelihood, total(pairwiseTerms(data, point)), { abs: 1e-9 });
    for (const terms of slopes((at) => pairwiseTerms(data, at), point))
      expectClose(total(terms), 0, { abs: 1e-5 });
  });

  test('the sandwich covers the coefficients and the curve at every time', () => {
    expectClose(
      fit.standardErrors,
      { x: deltaError((at) => at[0]), z: deltaError((at) => at[1]) },
      DIFFERENCED,
    );
    const survival = (k) => (at) => Math.exp(-Math.exp(at[0] - 0.5 * at[1]) * total(at.slice(2, k + 3)));
    expectClose(
      fit.standardErrorAt(times, { x: 1, z: -0.5 }),
      times.map((_, k) => deltaError(survival(k))),
      DIFFERENCED,
    );
  });

  test('a linear functional mixes the coefficients and the hazard', () => {
    const gradient = [2, -1, ...times.map(Math.cos)];
    const expected = { estimate: inner(gradient, point), standardError: errorOf(gradient) };
    expectClose(fit.linearFunctional([2, -1], Math.cos), expected, DIFFERENCED);
    expectClose(fit.linearFunctional({ z: -1, x: 2 }, times.map(Math.cos)), expected, DIFFERENCED);
  });
});

test('strong effects, under which the objective is not concave, still end at a stationary point', async () => {
  for (const seed of [1, 2, 3, 4]) {
    const data = prevalent(40, seed, { effect: 3 });
    const fit = await pairwiseCox(data, PREVALENT);
    expect(fit.converged).toBe(true);
    const point = pointOf(fit, eventTimes(data));
    slopes((at) => pairwiseTerms(data, at), point).forEach((terms, j) =>
      expectClose(total(terms) * point[j], 0, { abs: 1e-4 }),
    );
  }
});

test('where no event precedes an entry, the fit is that of cox', async () => {
  const data = prevalent(60, 3, { grid: 10 });
  const early = { ...data, left: data.left.map((entry) => entry / 1000) };
  const [fit, plain] = await Promise.all([
    pairwiseCox(early, PREVALENT),
    cox(early, { ...PREVALENT, ties: 'breslow' }),
  ]);
  expectClose(fit.coefficients, plain.coefficients, { abs: 1e-8 });
  expectClose(fit.conditional.standardErrors, plain.standardErrors, { rel: 1e-8 });
  expectClose(fit.survivalAt([0.5, 1], { x: 1 }), plain.survivalAt([0.5, 1], { x: 1 }), { abs: 1e-8 });
  expectClose(fit.varianceRatios.x, (plain.standardErrors.x / fit.standardErrors.x) ** 2, { rel: 1e-8 });
});

test('quantiles and their limits are the first crossings of the curve and its limits', async () => {
  const data = prevalent(150, 4);
  const fit = await pairwiseCox(data, PREVALENT);
  const [times, profile] = [eventTimes(data), { x: 1, z: 0.3 }];
  const median = (survival) => times.find((_, k) => survival[k] <= 0.5);
  const { lower, upper } = fit.survivalIntervalAt(times, profile);
  for (const each of [fit, loadFit(JSON.stringify(fit))]) {
    expectClose(each.quantile([0.5, 1], profile), [median(fit.survivalAt(times, profile)), Infinity], {});
    expectClose(
      each.quantileInterval([0.5], profile),
      { lower: [median(lower)], upper: [median(upper)] },
      {},
    );
  }
});

test('the law of entry weights each row by its inverse survival, and rows are those of the table', async () => {
  const data = prevalent(50, 5);
  const holed = { ...data, z: data.z.with(3, null) };
  const fit = loadFit(JSON.stringify(await pairwiseCox(holed, { ...PREVALENT, incomplete: 'drop' })));
  const rows = [...data.x.keys()].filter((i) => data.x[i] === 1 || i === 3);
  const masses = rows.map((i) =>
    i === 3 ? 0 : 1 / fit.survivalAt([data.left[i]], { x: 1, z: data.z[i] })[0],
  );
  const share = total(masses.filter((_, k) => data.left[rows[k]] <= 0.3)) / total(masses);
  expectClose(fit.truncation.leftCdfAt([-1, 0.3, 99], rows), [0, share, 1], { abs: 1e-12 });
  for (const wrong of [[50], [3], data.x, [true]])
    await expectRefusal(() => fit.truncation.leftCdfAt([1], wrong), 'INVALID_OPTION', /rows/);
});

test('the paired log-rank statistic is the root of the clustered score test, in any units', async () => {
  const data = prevalent(80, 6, { grid: 8 });
  const { time, left, event } = data;
  const stacked = {
    time: [...left, ...time.map((exit, i) => exit - left[i])],
    event: [...left.map(() => 1), ...event],
    isEntry: [...left.map(() => 1), ...left.map(() => 0)],
    subject: [...left.keys(), ...left.keys()],
  };
  const options = {
    time: 'time',
    event: 'event',
    covariates: ['isEntry'],
    cluster: 'subject',
    ties: 'breslow',
  };
  const { tests, coefficients } = await cox(stacked, options);
  const statistic = Math.sign(coefficients.isEntry) * Math.sqrt(tests.robustScore.statistic);
  for (const unit of [1, 0.1, 1 / 365.25]) {
    const scaled = { ...data, time: time.map((t) => t * unit), left: left.map((t) => t * unit) };
    const { stationarity } = await pairwiseCox(scaled, PREVALENT);
    expectClose(stationarity.pairedLogRank, { statistic, pValue: tests.robustScore.pValue }, { rel: 1e-9 });
  }
});

test('the origin of time matters only to the test of uniform entry', async () => {
  const data = prevalent(60, 7);
  const shifted = { ...data, time: data.time.map((t) => t - 5), left: data.left.map((t) => t - 5) };
  const [fit, moved] = await Promise.all([data, shifted].map((each) => pairwiseCox(each, PREVALENT)));
  expectClose(moved.standardErrors, fit.standardErrors, { rel: 1e-9 });
  expect(moved.stationarity).toEqual({});
});

test('the bootstrap agrees with the sandwich on curves and functionals', async () => {
  const data = prevalent(150, 8);
  const analytic = await pairwiseCox(data, PREVALENT);
  const resampled = await pairwiseCox(data, {
    ...PREVALENT,
    variance: 'bootstrap',
    replicates: 120,
    threads: 1,
  });
  const errors = (fit) => [
    ...fit.standardErrorAt([0.5, 0.8], { x: 1, z: 0.5 }),
    fit.linearFunctional({ x: 1 }, (time) => Number(time < 0.7)).standardError,
    ...Object.values(fit.standardErrors),
  ];
  // A standard error from 120 resamples is itself uncertain by 6.5%.
  expectClose(errors(resampled), errors(analytic), { rel: 0.25 });
});

test('what cannot be given is refused by name', async () => {
  const data = prevalent(30, 9);
  const instant = { ...data, left: data.left.with(4, data.time[4]), event: data.event.with(4, 1) };
  await expectRefusal(
    pairwiseCox(instant, PREVALENT),
    'INVALID_DATA',
    /row 5.*"time".*moment of entry.*"left"/,
  );
  const kept = await pairwiseCox(
    { ...instant, event: data.event.with(4, 0) },
    { ...PREVALENT, variance: 'none' },
  );
  expect([kept.n, warningCodes(kept), kept.varianceRatios]).toEqual([30, [], undefined]);
  await expectRefusal(() => kept.quantileInterval([0.5]), 'INVALID_OPTION', /variance/);
  await expectRefusal(() => kept.linearFunctional([1]), 'INVALID_OPTION', /2 numbers/);
  await expectRefusal(() => kept.linearFunctional({ y: 1 }), 'INVALID_OPTION', /"y"/);
  await expectRefusal(() => kept.linearFunctional({}, () => NaN), 'INVALID_OPTION', /h\(/);
  await expectRefusal(() => loadFit(kept.toJSON()).linearFunctional([1, 0]), 'INVALID_OPTION', /loaded fit/);
  await expectRefusal(pairwiseCox(data, { ...PREVALENT, left: undefined }), 'INVALID_OPTION', /`left`/);
});
