import { betaLaw, gammaLaw, normalCdf, normalLaw, weibullLaw } from '@lynden/core/internal';
import { loadDataset } from '@lynden/datasets';
import { efronPetrosian, loadFit, semiparametricTruncation } from '@lynden/double-truncation';
import { describe, expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  intervalSample,
  observed,
  shuffledRows,
  takeRows,
  total,
  WINDOWS,
  withFrequencies,
} from '../../../test/support/samples.js';
import { reachProbability } from '../src/semiparametric/width-law.js';

const TIMES = [6, 9, 12];
const GAMMAS = { left: { family: 'gamma' }, right: { family: 'gamma' } };
const gammaSample = (n, seed) =>
  observed(n, seed, (random) => ({
    time: random.gamma(10),
    left: 1.5 * random.gamma(4.5),
    right: 2.5 * random.gamma(8),
  }));
const estimates = (fit, times = TIMES) => ({
  n: fit.n,
  cdf: fit.cdfAt(times),
  error: fit.standardErrorAt(times),
  sampling: fit.samplingProbabilityAt(times),
});

describe('a power law for delayed entry, solved by hand', () => {
  // With L(u) = (u/20)^a the likelihood is Π (a/u)(u/x)^a, so a = n / Σ log(x/u), with variance a²/n.
  const n = 200;
  const { time, left } = observed(n, 1, (random) => ({
    time: 2 + 16 * random.uniform(),
    left: 20 * random.uniform() ** (1 / 0.7),
  }));
  const a = n / total(time.map((x, i) => Math.log(x / left[i])));
  const inverse = time.map((x) => (x / 20) ** -a);
  const mass = inverse.map((value) => value / total(inverse));
  const cdf = total(mass.filter((_, i) => time[i] <= 9));
  const gradient = mass.map((p, i) => p * (Number(time[i] <= 9) - cdf));
  const error = Math.sqrt(
    total(gradient.map((g) => g * g)) + (total(gradient.map((g, i) => g * Math.log(time[i]))) * a) ** 2 / n,
  );
  const own = {
    start: { shape1: 3 },
    logDensity: (u, _, { shape1 }) => Math.log(shape1 / u) + shape1 * Math.log(u / 20),
    samplingProbability: (t, { shape1 }) => (t / 20) ** shape1,
    sample: (uniform, { shape1 }) => ({ left: 20 * uniform() ** (1 / shape1) }),
    jointCdf: (u, v, { shape1 }) => (v === Infinity ? Math.min(u / 20, 1) ** shape1 : 0),
  };
  const beta = { family: 'beta', upper: 20, shape2: 1 };
  const fitWith = (truncation, options = {}) =>
    semiparametricTruncation({ time, left }, { time: 'time', left: 'left', truncation, ...options });

  test.each([beta, own])('estimates, variances and limits (%#)', async (truncation) => {
    const fit = await fitWith(truncation);
    const logLikelihood = n * Math.log(a) - n - total(left.map(Math.log));
    expectClose(
      fit,
      {
        terms: ['shape1'],
        coefficients: { shape1: a },
        covariance: [[(a * a) / n]],
        logLikelihood,
        aic: 2 - 2 * logLikelihood,
      },
      { rel: 1e-6 },
    );
    expectClose(fit.intervals.shape1.upper, a + (1.959964 * a) / Math.sqrt(n), { rel: 1e-6 });
    expectClose(
      [fit.cdfAt([9])[0], fit.standardErrorAt([9])[0], fit.cdfIntervalAt([9]).lower[0]],
      [cdf, error, cdf * Math.exp((-1.959964 * error) / cdf)],
      { rel: 1e-6 },
    );
    expectClose(fit.samplingProbabilityIntervalAt([5]).lower, [0.25 ** (a + (1.959964 * a) / Math.sqrt(n))], {
      rel: 1e-6,
    });
    const { truncation: npmle } = await efronPetrosian({ time, left }, { time: 'time', left: 'left' });
    const gaps = left.flatMap((u) =>
      [...npmle.leftCdfAt([u, u - 1e-12])].map((level) => Math.abs(level - (u / 20) ** a)),
    );
    expectClose(fit.goodnessOfFit.kolmogorovSmirnov.statistic, Math.max(...gaps), { abs: 1e-6 });
  });

  test('the mirror image under right truncation', async () => {
    const mirrored = { time: time.map((x) => -x), right: left.map((u) => -u) };
    const fit = await semiparametricTruncation(mirrored, {
      time: 'time',
      right: 'right',
      truncation: { family: 'beta', lower: -20, upper: 0, shape1: 1 },
    });
    expectClose(
      [fit.coefficients.shape2, fit.survivalAt([-9])[0], fit.standardErrorAt([-9])[0]],
      [a, cdf, error],
      { rel: 1e-6 },
    );
  });

  test.each([beta, own])('the bootstrap agrees with them (%#)', async (truncation) => {
    const fit = await fitWith(truncation, { variance: 'bootstrap', replicates: 600 });
    expectClose([fit.standardErrors.shape1, fit.standardErrorAt([9])[0]], [a / Math.sqrt(n), error], {
      rel: 0.1,
    });
    expectClose(fit.samplingProbabilityIntervalAt([5]).lower, [0.25 ** fit.intervals.shape1.upper], {
      rel: 1e-3,
    });
    expect(fit.failedReplicates).toBe(0);
  });

  test('a saved law of your own keeps its curves, and its sampling probability at the observed times', async () => {
    const fit = await fitWith(own);
    const loaded = loadFit(JSON.stringify(fit));
    expect(loaded.tidy().toRows()).toEqual(fit.tidy().toRows());
    expect(loaded.samplingProbabilityIntervalAt(time)).toEqual(fit.samplingProbabilityIntervalAt(time));
    await expectRefusal(() => loaded.samplingProbabilityAt([5]), 'INVALID_OPTION', /observed times/);
    await expectRefusal(
      fitWith({ ...own, sample: undefined }, { variance: 'bootstrap' }),
      'INVALID_OPTION',
      /truncation.sample/,
    );
    await expectRefusal(
      fitWith({ ...own, jointCdf: undefined }, { goodnessOfFit: true }),
      'INVALID_OPTION',
      /truncation.jointCdf/,
    );
    await expectRefusal(fitWith({ ...own, start: { shape1: -1 } }), 'INVALID_DATA', /row 1.*log density NaN/);
  });
});

test('uniform limits under interval sampling leave the empirical cdf', async () => {
  const sample = intervalSample(100, 1);
  const fit = await semiparametricTruncation(sample, {
    ...WINDOWS,
    truncation: { family: 'uniform', lower: -5, upper: 15 },
  });
  const share = sample.time.filter((t) => t <= 6).length / 100;
  expectClose(
    [fit.cdfAt([6])[0], fit.standardErrorAt([6])[0], fit.inclusionProbability],
    [share, Math.sqrt((share * (1 - share)) / 100), 0.25],
    { rel: 1e-10 },
  );
  expect([fit.terms, fit.converged]).toEqual([[], true]);
});

test.each([
  [
    { left: { family: 'normal' }, right: { family: 'weibull' } },
    (random) => ({ left: 7 + 3 * random.normal(), right: 15 * random.gamma(1) ** (1 / 3) }),
    [7, 3, 3, 15],
  ],
  [
    { left: { family: 'gamma' }, width: { family: 'gamma' } },
    (random, left = 2 * random.gamma(3)) => ({ left, right: left + 1.5 * random.gamma(4) }),
    [3, 2, 4, 1.5],
  ],
])('the parameters of %j are recovered', async (truncation, drawLimits, truth) => {
  const fit = await semiparametricTruncation(
    observed(3000, 1, (random) => ({ time: random.gamma(10), ...drawLimits(random) })),
    { ...WINDOWS, truncation },
  );
  fit.terms.forEach((term, k) =>
    expectClose(fit.coefficients[term], truth[k], { abs: 3 * fit.standardErrors[term] }, term),
  );
  expectClose(fit.cdfAt([10]), [gammaLaw(10, 1).cdf(10)], { abs: 3 * fit.standardErrorAt([10])[0] });
  expect(fit.standardErrorAt([10])[0]).toBeLessThan(0.02);
});

test('the chance that a window of random width holds a time agrees with closed forms', () => {
  // It is P(left ≤ t) − P(left + width < t), and gammas of one scale add to a gamma, normals to a normal.
  for (const t of [0.01, 1, 7, 40]) {
    for (const [first, second] of [
      [0.2, 0.3],
      [3, 0.5],
      [0.5, 20],
    ]) {
      const [limit, end] = [gammaLaw(first, 2), gammaLaw(first + second, 2)];
      const expected = t < limit.mean ? limit.cdf(t) - end.cdf(t) : end.survival(t) - limit.survival(t);
      expectClose(reachProbability(gammaLaw(first, 2), gammaLaw(second, 2), -Infinity, t, t), expected, {
        rel: 1e-9,
      });
    }
    expectClose(
      reachProbability(normalLaw(5, 4), normalLaw(12, 0.3), -Infinity, t, t),
      normalCdf((17 - t) / Math.hypot(4, 0.3)) - normalCdf((5 - t) / 4),
      { rel: 1e-9 },
    );
  }
  // A pole at the top of the limit's support, and an exponential width: e⁻¹ × ∫ e^(u − 1) / (2√(1 − u)) du = e⁻¹ √π erf(1)/2.
  const expected = (Math.exp(-1) * Math.sqrt(Math.PI) * (2 * normalCdf(Math.SQRT2) - 1)) / 2;
  expectClose(reachProbability(betaLaw(1, 0.5, 0, 1), weibullLaw(1, 1), -Infinity, 2, 2), expected, {
    rel: 1e-9,
  });
});

test('the distance for a law of limit and width agrees with a search of the grid', async () => {
  const sample = observed(25, 3, (random, left = 5 * random.gamma(1)) => ({
    time: random.gamma(6),
    left,
    right: left + 10 * random.gamma(1),
  }));
  const truncation = {
    left: { family: 'gamma', shape: 1, scale: 5 },
    width: { family: 'weibull', shape: 1, scale: 10 },
  };
  const fit = await semiparametricTruncation(sample, { ...WINDOWS, truncation });
  const jointCdf = (u, v, s = Math.min(u, v)) =>
    1 - Math.exp(-s / 5) - 2 * Math.exp(-v / 10) * (1 - Math.exp(-s / 10));
  const around = (limits) => [...limits.flatMap((x) => [x, x - 1e-10]), 1e4];
  const grid = around(sample.left).flatMap((u) => around(sample.right).map((v) => [u, v]));
  const levels = (await efronPetrosian(sample, WINDOWS)).truncation.jointCdfAt(
    grid.map(([u]) => u),
    grid.map(([, v]) => v),
  );
  expectClose(
    fit.goodnessOfFit.kolmogorovSmirnov.statistic,
    Math.max(...grid.map(([u, v], i) => Math.abs(levels[i] - jointCdf(u, v)))),
    { abs: 1e-8 },
  );
});

test('row order, units and frequencies change nothing', async () => {
  const { weighted, repeated } = withFrequencies(gammaSample(150, 2), 2);
  const expected = estimates(await semiparametricTruncation(repeated, { ...WINDOWS, truncation: GAMMAS }));
  const shuffled = takeRows(weighted, shuffledRows(150, 1));
  expectClose(
    estimates(await semiparametricTruncation(shuffled, { ...WINDOWS, weights: 'count', truncation: GAMMAS })),
    expected,
    { rel: 1e-6 },
  );
  const inSeconds = Object.fromEntries(
    Object.entries(repeated).map(([name, values]) => [name, values.map((x) => x * 3e7)]),
  );
  expectClose(
    estimates(
      await semiparametricTruncation(inSeconds, { ...WINDOWS, truncation: GAMMAS }),
      TIMES.map((t) => t * 3e7),
    ),
    expected,
    { rel: 1e-6 },
  );
});

test('the test of fit keeps a right law and rejects a wrong one, on one thread or two', async () => {
  const sample = gammaSample(150, 1);
  const run = (truncation, threads) =>
    semiparametricTruncation(sample, {
      ...WINDOWS,
      truncation,
      goodnessOfFit: true,
      replicates: 39,
      threads,
    });
  const right = await run(GAMMAS, 1);
  expect(right.goodnessOfFit.kolmogorovSmirnov.pValue).toBeGreaterThan(0.05);
  expect((await run(GAMMAS, 2)).toJSON()).toEqual(right.toJSON());
  const wrong = await run({ left: { family: 'gamma' }, right: { family: 'gamma', shape: 1 } }, 1);
  expect(wrong.goodnessOfFit.kolmogorovSmirnov.pValue).toBe(1 / 40);
});

test('without an NPMLE there is a fit but no test', async () => {
  const options = {
    time: 'age',
    left: 'ageAtStart',
    right: 'ageAtEnd',
    truncation: { family: 'beta', lower: 29, upper: 94 },
  };
  const data = await loadDataset('acute-coronary');
  expect(await semiparametricTruncation(data, options)).not.toHaveProperty('goodnessOfFit');
  expect(warningCodes(await semiparametricTruncation(data, { ...options, goodnessOfFit: true }))).toEqual([
    'NO_FIT_TEST',
  ]);
});

test('a fit that stops early says so, and one with no maximum is refused', async () => {
  expect(
    warningCodes(
      await semiparametricTruncation(gammaSample(100, 1), {
        ...WINDOWS,
        truncation: GAMMAS,
        maxIterations: 2,
      }),
    ),
  ).toEqual(['NOT_CONVERGED']);
  // Entries crowd up against their times, which an exponential law can approach but never do.
  const time = Array.from({ length: 40 }, (_, k) => 1 + k / 10);
  const options = { time: 'time', left: 'left', truncation: { family: 'gamma', shape: 1 } };
  await expectRefusal(
    semiparametricTruncation({ time, left: time.map((t) => 0.8 * t) }, options),
    'NOT_IDENTIFIABLE',
    /scale has run off/,
  );
});

test.each([
  [
    { family: 'beta', lower: -1, upper: 15 },
    intervalSample(30, 1),
    'INVALID_DATA',
    /In row \d+, the left limit \("left"\) is -[\d.]+, outside the support \(-1, 15\) of its beta law/,
  ],
  [
    { family: 'gamma' },
    { time: [1, 2], left: [1, 0], right: [3, 2] },
    'INVALID_DATA',
    /row 2.*is 0, outside the support/,
  ],
  [
    GAMMAS,
    { time: [1, 2], left: [1, 1], right: [3, Infinity] },
    'INVALID_DATA',
    /row 2.*right limit.*Infinity/,
  ],
  [
    { family: 'uniform', lower: 0, upper: 5 },
    { time: [0, 2], left: [0, 1], right: [2, 3] },
    'INVALID_DATA',
    /row 1.*edge/,
  ],
  [{ family: 'gamma' }, gammaSample(30, 1), 'INVALID_DATA', /differ in width/],
  [{ left: { family: 'gamma' } }, gammaSample(30, 1), 'INVALID_OPTION', /finite right limits.*no law/],
  [GAMMAS, intervalSample(30, 1), 'INVALID_OPTION', /single law/],
  [{ family: 'beta' }, intervalSample(30, 1), 'INVALID_OPTION', /truncation.upper/],
  [{ family: 'uniform', lower: 2, upper: 1 }, intervalSample(30, 1), 'INVALID_OPTION', /must be below/],
  [{ width: { family: 'gamma' } }, gammaSample(30, 1), 'INVALID_OPTION', /left and width/],
])('the law %j is refused (%#)', (truncation, data, code, message) =>
  expectRefusal(semiparametricTruncation(data, { ...WINDOWS, truncation }), code, message),
);

test('a row whose chance of being seen underflows is fitted through logarithms, and named as carrying the curve', async () => {
  const { time, right } = observed(3000, 1, (random) => ({
    time: 60 + 9 * random.uniform(),
    right: 70 + random.normal(),
  }));
  const options = { time: 'time', right: 'right', truncation: { family: 'normal' } };
  const fit = await semiparametricTruncation({ time: [...time, 120], right: [...right, 120.02] }, options);
  expectClose(fit.coefficients, { mean: 70, sd: 1 }, { abs: 0.06 });
  expect(fit.warnings).toEqual([
    { code: 'DOMINANT_ROW', message: expect.stringMatching(/^Row 3001 \(time 120\) alone carries 100%/) },
  ]);
});

test("a user's law is found from a start near zero, and an unconverged one is not simulated from", async () => {
  const data = observed(200, 1, (random) => ({ time: 2 * random.uniform(), left: 0.3 + random.normal() }));
  const options = { time: 'time', left: 'left' };
  const named = await semiparametricTruncation(data, { ...options, truncation: { family: 'normal', sd: 1 } });
  const truncation = {
    start: { mean: 1e-7 },
    logDensity: (u, _, { mean }) => -((u - mean) ** 2) / 2,
    samplingProbability: (t, { mean }) => normalCdf(t - mean),
  };
  expectClose(
    await semiparametricTruncation(data, { ...options, truncation }),
    { coefficients: named.coefficients, standardErrors: named.standardErrors },
    { rel: 1e-6 },
  );
  const unconverged = {
    ...options,
    truncation: { family: 'normal' },
    variance: 'bootstrap',
    maxIterations: 2,
  };
  await expectRefusal(semiparametricTruncation(data, unconverged), 'NUMERICAL_FAILURE', /maxIterations/);
});
