import { biasedSamplingCox, loadFit } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { prevalentCohort } from '../../../bench/support/prevalent-cohorts.js';
import { invert } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { distinct, emEquations, fullLikelihood, pointOf, PREVALENT, prevalent, slopes } from './prevalent.js';

const fullPoint = (fit, data) => [fit.truncation.coefficients.rate, ...pointOf(fit, distinct(data.time))];
const withLaw = (truncation, more) => ({ ...PREVALENT, truncation, ...more });

const EXPONENTIAL = {
  start: { rate: 2 },
  logDensity: (left, _, { rate }) => Math.log(rate) - rate * left,
  samplingProbability: (time, { rate }) => -Math.expm1(-rate * time),
};

test('two length-biased rows worked on paper', async () => {
  // With events at 1 and 2 the likelihood is λ₁λ₂·exp(−2λ₁ − λ₂)/(1 + exp(−λ₁))². So λ₂ = 1, and 1/λ₁ = 2/(1 + exp(−λ₁)).
  const fit = await biasedSamplingCox({ time: [1, 2] }, { time: 'time', truncation: { family: 'uniform' } });
  const [first, both] = fit.cumulativeHazardAt([1, 2]);
  expectClose([2 * first, both - first], [1 + Math.exp(-first), 1], { abs: 1e-8 });
  expectClose(fit.truncation.leftCdfAt([-1, 0.5, 3]), [0, 0.25, 1], { abs: 1e-15 });
  expect([fit.terms, fit.conditional, fit.stationarity]).toEqual([[], undefined, {}]);
  expect(fit.tidy().columnNames).toEqual(['time', 'cumulativeHazard', 'survival']);
});

describe.each([
  ['distinct times', prevalent(30, 1), false],
  ['ties', prevalent(60, 2, { grid: 8 }), false],
  ['a jump at a censored time', prevalent(40, 3, { followUp: 0.3 }), true],
])('against the formulas, with %s', (_, data, hasCensoredJump) => {
  const times = distinct(data.time);
  const isCensored = (k) => !data.time.some((time, i) => time === times[k] && data.event[i]);

  test('the estimate is the maximum over jumps that are not negative, and its curvature the variance', async () => {
    const fit = await biasedSamplingCox(data, PREVALENT);
    const point = fullPoint(fit, data);
    expectClose(fit.logLikelihood, fullLikelihood(data, point), { abs: 1e-8 });
    const gradient = slopes((at) => [fullLikelihood(data, at)], point).flat();
    gradient.forEach((slope, j) => expect(point[j] === 0 ? slope : Math.abs(slope)).toBeLessThan(1e-4));
    if (hasCensoredJump) expect(times.some((_, k) => isCensored(k) && point[k + 3] > 0)).toBe(true);

    const free = [...point.keys()].filter((j) => point[j] !== 0);
    const value = (at) => [
      -fullLikelihood(
        data,
        point.map((zero, j) => at[free.indexOf(j)] ?? zero),
      ),
    ];
    const covariance = invert(
      slopes(
        (at) => slopes(value, at, 1e-3).flat(),
        free.map((j) => point[j]),
        1e-3,
      ),
    );
    expectClose(
      [
        fit.truncation.standardErrors.rate ** 2,
        fit.covariance[0][0],
        fit.covariance[0][1],
        fit.covariance[1][1],
      ],
      [covariance[0][0], covariance[1][1], covariance[1][2], covariance[2][2]],
      { rel: 1e-3 },
    );
  });

  test("the EM ends at a fixed point of the paper's steps", async () => {
    const fit = await biasedSamplingCox(data, { ...PREVALENT, method: 'em', variance: 'none' });
    const point = fullPoint(fit, data);
    expectClose(emEquations(data, point), { jumps: point.slice(3), scores: [0, 0, 0] }, { abs: 1e-6 });
    expectClose(fit.logLikelihood, fullLikelihood(data, point), { abs: 1e-8 });
  });
});

test('the EM settles a small jump at a censored first time, to which its plain update only creeps', async () => {
  const design = {
    seed: 7,
    rate: 0,
    followUp: 2.45,
    effects: [0.5, 1],
    second: (random) => random.uniform() - 0.5,
  };
  const { time, left, event, x1: x, x2: z } = prevalentCohort(400, design);
  const data = Object.fromEntries(
    Object.entries({ time, left, event, x, z }).map(([name, values]) => [name, [...values]]),
  );
  const fit = await biasedSamplingCox(data, {
    ...PREVALENT,
    method: 'em',
    variance: 'none',
    maxIterations: 500,
  });
  const point = fullPoint(fit, data);
  expect([fit.converged, event[time.indexOf(Math.min(...time))], point[3] > 1e-5]).toEqual([true, 0, true]);
  expectClose(emEquations(data, point).jumps[0], point[3], { rel: 1e-9 });
});

test('a rate may be negative', async () => {
  const early = prevalent(80, 4);
  const data = { ...early, left: early.left.map((entry, i) => early.time[i] - entry / 3) };
  const fit = await biasedSamplingCox(data, PREVALENT);
  const { rate } = fit.truncation.coefficients;
  expect(rate).toBeLessThan(0);
  expectClose(slopes((at) => [fullLikelihood(data, at)], fullPoint(fit, data))[0], [0], { abs: 1e-5 });
  const cdf = Math.expm1(-rate) / Math.expm1(-rate * Math.max(...data.time));
  expectClose(fit.truncation.leftCdfAt([1]), [cdf], { rel: 1e-12 });
});

test.each(['likelihood', 'em'])('one law gives one fit, however it is written (%s)', async (method) => {
  const data = prevalent(60, 5, { followUp: 4, effect: 0.3 });
  const [named, own, weibull] = await Promise.all(
    [{ family: 'exponential' }, EXPONENTIAL, { family: 'weibull', shape: 1 }].map((law) =>
      biasedSamplingCox(data, withLaw(law, { method })),
    ),
  );
  const { rate } = named.truncation.coefficients;
  for (const fit of [own, weibull]) {
    expectClose([fit.coefficients, fit.logLikelihood], [named.coefficients, named.logLikelihood], {
      abs: 1e-6,
    });
    expectClose(fit.standardErrors, named.standardErrors, { rel: 1e-3 });
    expectClose(fit.truncation.leftCdfAt([0.4]), named.truncation.leftCdfAt([0.4]), { abs: 1e-6 });
    expect(Object.keys(fit.stationarity)).toEqual(['pairedLogRank']);
  }
  expectClose(weibull.truncation.coefficients, { scale: 1 / rate }, { rel: 1e-6 });
  expectClose(weibull.truncation.standardErrors.scale * rate ** 2, named.truncation.standardErrors.rate, {
    rel: 1e-3,
  });

  const loaded = loadFit(JSON.stringify(own));
  expectClose(loaded.truncation.leftCdfAt(data.time), own.truncation.leftCdfAt(data.time), {});
  await expectRefusal(() => loaded.truncation.leftCdfAt([0.4]), 'INVALID_OPTION', /observed times/);
});

test('the uniform law is a rate of zero, needs no entries, and is the null of the likelihood ratio', async () => {
  const data = prevalent(70, 6);
  const uniform = await biasedSamplingCox(data, withLaw({ family: 'uniform' }, { left: undefined }));
  const zero = await biasedSamplingCox(data, withLaw({ family: 'exponential', rate: 0 }));
  expectClose([zero.coefficients, zero.standardErrors], [uniform.coefficients, uniform.standardErrors], {
    abs: 1e-7,
  });
  const [free, em] = await Promise.all(
    ['likelihood', 'em'].map((method) => biasedSamplingCox(data, { ...PREVALENT, method, variance: 'none' })),
  );
  for (const { stationarity } of [free, em]) {
    expectClose(stationarity.likelihoodRatio.statistic, 2 * (free.logLikelihood - uniform.logLikelihood), {
      abs: 1e-7,
    });
    expect(stationarity.wald).toBeUndefined();
  }
});

test('the bootstrap agrees with the profile information, for a law of your own too', async () => {
  const data = prevalent(120, 7, { grid: 20 });
  const analytic = await biasedSamplingCox(data, PREVALENT);
  const resampling = { variance: 'bootstrap', replicates: 100, threads: 1 };
  const errors = (fit) => ({ ...fit.standardErrors, ...fit.truncation.standardErrors });
  const named = await biasedSamplingCox(data, { ...PREVALENT, ...resampling });
  // A standard error from 100 resamples is itself uncertain by 7%.
  expectClose(errors(named), errors(analytic), { rel: 0.25 });
  const mirrored = {
    ...EXPONENTIAL,
    logDensity: (left, _, { rate }) => Math.log(Math.abs(rate)) - rate * left,
  };
  mirrored.samplingProbability = (time, { rate }) => Math.abs(Math.expm1(-rate * time));
  const few = { ...resampling, replicates: 8 };
  const [own, same] = await Promise.all(
    [mirrored, undefined].map((law) => biasedSamplingCox(data, withLaw(law, few))),
  );
  expectClose(errors(own), errors(same), { rel: 1e-5 });
});

test('an event at entry counts in the full likelihood', async () => {
  const sample = prevalent(30, 8);
  const data = { ...sample, left: sample.left.with(2, sample.time[2]), event: sample.event.with(2, 1) };
  const fit = await biasedSamplingCox(data, PREVALENT);
  expect([fit.n, warningCodes(fit)]).toEqual([30, []]);
  expectClose(fit.logLikelihood, fullLikelihood(data, fullPoint(fit, data)), { abs: 1e-8 });
});

test.each([24, 25])(
  'the EM has standard errors where a jump is about to vanish (sample %i)',
  async (seed) => {
    const fit = await biasedSamplingCox(prevalent(60, seed, { followUp: 0.7 }), {
      ...PREVALENT,
      method: 'em',
    });
    // The full likelihood uses more of the data than the conditional one, but not four times as much.
    const ratio = fit.standardErrors.x / fit.conditional.standardErrors.x;
    expect([fit.converged, ratio > 0.5, ratio < 1]).toEqual([true, true, true]);
  },
);

describe('refusals', () => {
  const data = prevalent(40, 9);
  const rising = { ...data, left: data.time.map((time, i) => time * (0.8 + i / 250)) };
  test.each([
    [{ ...data, left: data.left.with(1, -0.1) }, {}, 'INVALID_DATA', /row 2.*-0.1.*"left"/],
    [
      { ...data, left: data.left.with(1, 0), time: data.time.with(1, 0) },
      {},
      'INVALID_DATA',
      /row 2.*"time" is 0/,
    ],
    [
      { ...data, left: data.left.with(6, 0) },
      withLaw({ family: 'weibull' }),
      'INVALID_DATA',
      /row 7.*Weibull/,
    ],
    [data, { left: undefined }, 'INVALID_OPTION', /needs the option `left`/],
    [data, { variance: 'bootstrap', replicates: 3 }, 'INVALID_OPTION', /exceed the 3 estimated/],
    [data, { left: 0 }, 'NOT_IDENTIFIABLE', /Every row enters at 0/],
    [data, withLaw({ family: 'weibul' }), 'INVALID_OPTION', /Did you mean 'weibull'/],
    [rising, withLaw({ family: 'weibull', shape: 1 }), 'NOT_IDENTIFIABLE', /no maximum in "scale"/],
    [
      data,
      withLaw({ ...EXPONENTIAL, logDensity: (left, _, { rate }) => -rate * left }),
      'INVALID_OPTION',
      /constant/,
    ],
    [
      data,
      withLaw({ ...EXPONENTIAL, logDensity: (left, { rate }) => -rate * left }),
      'INVALID_DATA',
      /left, right, param/,
    ],
    [data, withLaw({ ...EXPONENTIAL, samplingProbability: Math.cos }), 'INVALID_OPTION', /never falls/],
  ])('%#', (table, options, code, message) =>
    expectRefusal(biasedSamplingCox(table, { ...PREVALENT, ...options }), code, message),
  );
});
