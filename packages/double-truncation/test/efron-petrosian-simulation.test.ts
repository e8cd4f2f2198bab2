import { Random } from '@lynden/core/internal';
import { efronPetrosian, loadFit } from '@lynden/double-truncation';
import { describe, expect, test } from 'vitest';
import { denseNpmle, isConnected } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  intervalSample,
  observed,
  takeRows,
  tiedSample,
  total,
  WINDOWS,
  withFrequencies,
} from '../../../test/support/samples.js';

const TIMES = [2, 5, 8];
const BOOTSTRAP = { ...WINDOWS, variance: 'bootstrap' };

function covarianceOf(draws, factor) {
  const means = TIMES.map((_, k) => total(draws.map((draw) => draw[k])) / draws.length);
  return TIMES.map((_, j) =>
    TIMES.map((_, k) => factor * total(draws.map((draw) => (draw[j] - means[j]) * (draw[k] - means[k])))),
  );
}

describe('jackknife', () => {
  test('it equals dense leave-one-out refits, ties and frequencies included', async () => {
    const { weighted, repeated } = withFrequencies(tiedSample(40, 3, { reach: 9 }), 3);
    const rows = [...repeated.time.keys()];
    const refits = rows.map((row) => TIMES.map(denseNpmle(takeRows(repeated, rows.toSpliced(row, 1))).cdf));
    const expected = covarianceOf(refits, (rows.length - 1) / rows.length);
    for (const [data, weights] of [[repeated], [weighted, 'count']]) {
      const fit = await efronPetrosian(data, { ...WINDOWS, weights, variance: 'jackknife' });
      expectClose(fit.covarianceAt(TIMES), expected, { rel: 1e-6 });
      expectClose(
        fit.cdfIntervalAt([2]).lower[0],
        fit.cdfAt([2])[0] * Math.exp((-1.959963984540054 * Math.sqrt(expected[0][0])) / fit.cdfAt([2])[0]),
        { rel: 1e-6 },
      );
    }
  });

  test.each([1, 2])('a row that holds the sample together is named, on %i threads', (threads) => {
    const sample = { time: [1, 1, 2, 3, 3], left: [1, 1, 1, 2, 2], right: [2, 2, 3, 3, 3] };
    return expectRefusal(
      efronPetrosian(sample, { ...WINDOWS, variance: 'jackknife', threads }),
      'NOT_IDENTIFIABLE',
      /Without row 3 \(time 2\)/,
    );
  });

  test('fractional weights and too many rows are refused', async () => {
    const options = { time: 'time', variance: 'jackknife' };
    await expectRefusal(
      efronPetrosian({ time: [1, 2], w: [1, 1.5] }, { ...options, weights: 'w' }),
      'INVALID_DATA',
      /row 2.*whole/,
    );
    await expectRefusal(efronPetrosian(intervalSample(26_000, 1), options), 'LIMIT_EXCEEDED', /analytic/);
  });
});

describe('bootstrap', () => {
  const sample = tiedSample(60, 5, { reach: 9 });
  const dense = denseNpmle(sample);
  const pick = (random, masses) => {
    let rest = random.uniform();
    return masses.findIndex((mass) => (rest -= mass) < 0);
  };
  const drawRow = {
    simple: (random, row = random.integer(60)) => ({
      time: sample.time[row],
      left: sample.left[row],
      right: sample.right[row],
    }),
    obvious: (random, row = pick(random, dense.truncationMass)) => ({
      time: sample.time[pick(random, dense.mass)],
      left: sample.left[row],
      right: sample.right[row],
    }),
  };

  test.each(['simple', 'obvious'])(
    'the %s bootstrap agrees with drawing rows as it is defined',
    async (bootstrap) => {
      const resamples = Array.from({ length: 1500 }, (_, seed) =>
        observed(60, seed, drawRow[bootstrap]),
      ).filter(isConnected);
      const refits = resamples.map(denseNpmle);
      const percentiles = (values) =>
        [0.1, 0.9].map((p) => values.toSorted((a, b) => a - b)[Math.floor(p * values.length)]);
      const fit = await efronPetrosian(sample, { ...BOOTSTRAP, bootstrap, replicates: 6000, level: 0.8 });
      const expected = covarianceOf(
        refits.map(({ cdf }) => TIMES.map(cdf)),
        1 / refits.length,
      );
      expectClose(
        fit.standardErrorAt(TIMES),
        expected.map((row, k) => Math.sqrt(row[k])),
        { rel: 0.08 },
      );
      expectClose(fit.covarianceAt(TIMES)[0][1], expected[0][1], { rel: 0.2 });
      const limits = ({ lower, upper }) => [lower[0], upper[0]];
      expectClose(limits(fit.cdfIntervalAt([5])), percentiles(refits.map(({ cdf }) => cdf(5))), {
        abs: 0.025,
      });
      for (const t of [-3, 5, 12.5]) {
        const probabilities = refits.map(({ windowsWhere }) =>
          windowsWhere((left, right) => left <= t && t <= right),
        );
        expectClose(limits(fit.samplingProbabilityIntervalAt([t])), percentiles(probabilities), {
          abs: 0.025,
        });
      }
    },
  );

  test.each(['simple', 'obvious'])(
    'the %s bootstrap of huge frequencies is quick, and matches the analytic variance',
    async (bootstrap) => {
      const data = {
        ...sample,
        count: withFrequencies(sample, 1).weighted.count.map((count) => count * 1e7),
      };
      const fit = await efronPetrosian(data, { ...BOOTSTRAP, weights: 'count', bootstrap, replicates: 1500 });
      const analytic = await efronPetrosian(data, { ...WINDOWS, weights: 'count' });
      // Only the obvious bootstrap draws from the model, in which the information is the variance.
      const reference =
        bootstrap === 'obvious'
          ? analytic
          : await efronPetrosian(data, {
              ...WINDOWS,
              weights: 'count',
              variance: 'jackknife',
              tolerance: 1e-14,
            });
      expectClose(fit.standardErrorAt(TIMES), reference.standardErrorAt(TIMES), { rel: 0.07 });
    },
  );

  test('resamples without an NPMLE are drawn again and counted', async () => {
    // Of the 27 resamples, the 6 that hold rows 1 and 3 alone are disconnected, so 6 in 21 kept ones cost a redraw.
    const fit = await efronPetrosian(
      { time: [1, 2, 3], left: [1, 1, 2], right: [2, 3, 3] },
      { ...BOOTSTRAP, replicates: 4200 },
    );
    expectClose(fit.failedReplicates, 1200, { abs: 160 });
    expect(warningCodes(fit)).toEqual(['FAILED_REPLICATES']);
  });

  test('a bootstrap that cannot succeed or converge ends with the reason', async () => {
    const time = Array.from({ length: 60 }, (_, k) => k);
    const chain = { time, left: time.map((t) => t - 1), right: time.map((t) => t + 1) };
    await expectRefusal(efronPetrosian(chain, BOOTSTRAP), 'NOT_IDENTIFIABLE', /resamples in a row/);
    await expectRefusal(
      efronPetrosian(sample, { ...BOOTSTRAP, maxIterations: 1 }),
      'NUMERICAL_FAILURE',
      /maxIterations/,
    );
    await expectRefusal(
      efronPetrosian(sample, { ...BOOTSTRAP, replicates: 5_000_000 }),
      'LIMIT_EXCEEDED',
      /replicates/,
    );
  });

  test('one seed gives one result on one thread or two, and it loads whole', async () => {
    const options = {
      ...BOOTSTRAP,
      bootstrap: 'obvious',
      bands: true,
      goodnessOfFit: (t) => t / 12,
      replicates: 100,
      seed: 3,
    };
    const fit = await efronPetrosian(sample, { ...options, threads: 1 });
    expect((await efronPetrosian(sample, { ...options, threads: 2 })).toJSON()).toEqual(fit.toJSON());
    const loaded = loadFit(JSON.stringify(fit));
    expect(loaded.tidy().toRows()).toEqual(fit.tidy().toRows());
    expect(loaded.samplingProbabilityIntervalAt(TIMES)).toEqual(fit.samplingProbabilityIntervalAt(TIMES));
    expect(loaded.covarianceAt(TIMES)).toEqual(fit.covarianceAt(TIMES));
  });

  test('a large sample keeps its replicates on a few thousand steps, and interpolates well', async () => {
    const large = intervalSample(12_000, 1);
    const fit = await efronPetrosian(large, { ...BOOTSTRAP, replicates: 200, bands: true });
    const analytic = await efronPetrosian(large, WINDOWS);
    const times = [0.05, 1, 7.5, 14, 14.95];
    expect(fit.toJSON().resampling.steps.length).toBeLessThanOrEqual(5001);
    expectClose(fit.standardErrorAt(times), analytic.standardErrorAt(times), { rel: 0.2 });
    const { lower, upper } = fit.samplingProbabilityIntervalAt(times);
    expect(fit.samplingProbabilityAt(times).every((value, k) => lower[k] < value && value < upper[k])).toBe(
      true,
    );
    for (const band of Object.values(fit.bands)) expectClose(band.bootstrapCoverage, 0.95, { abs: 0.08 });
  });
});

describe('bands and tests', () => {
  test.each([
    [{ family: 'beta', shape1: 2, shape2: 3, lower: -1, upper: 5 }, 0.26171875, 0.0128795273182977],
    [{ family: 'normal', mean: 1, sd: 2 }, 0.401293674317076, 0.0307796214698357],
    [{ family: 'logNormal', meanLog: 0.3, sdLog: 0.8 }, 0.188440230545007, 0.0531536027601873],
    [{ family: 'exponential', rate: 0.7 }, 0.295311910281287, 0.00577427373443398],
    [{ family: 'weibull', shape: 1.5, scale: 2 }, 0.20218850132656, 0.0758246711907297],
  ])(
    "the distances from %o agree with R's distribution functions",
    async (goodnessOfFit, largest, squares) => {
      const tests = (await efronPetrosian({ time: [0.5, 1, 2, 4] }, { time: 'time', goodnessOfFit }))
        .goodnessOfFit;
      expectClose([tests.kolmogorovSmirnov.statistic, tests.cramerVonMises.statistic], [largest, squares], {
        rel: 1e-11,
      });
    },
  );

  test('without truncation, a large sample gets the classical critical values', async () => {
    // An even grid shifted by d has KS = d and CvM = n d², near enough. The 5% points are 1.358/√n and 0.461.
    const n = 40_000;
    const data = { time: Array.from({ length: n }, (_, k) => (k + 0.5) / n) };
    const shift = Math.sqrt(0.461 / n);
    const fit = await efronPetrosian(data, {
      time: 'time',
      bands: true,
      goodnessOfFit: (t) => Math.max(0, t - shift),
      replicates: 8000,
    });
    expectClose(fit.bands.hallWellner.criticalValue, 1.358 / Math.sqrt(n), { rel: 0.03 });
    expectClose(fit.goodnessOfFit.cramerVonMises.pValue, 0.05, { abs: 0.01 });
  });

  test('bands are the cdf plus and minus the critical value times their scale', async () => {
    const random = new Random(1);
    const fit = await efronPetrosian(
      { time: Array.from({ length: 400 }, () => random.uniform()) },
      { time: 'time', bands: true, bandLimits: [0.2, 0.8] },
    );
    const times = fit.quantile([0.1, 0.5, 1]);
    const { equalPrecision, hallWellner } = fit.bands;
    const [c, h] = [equalPrecision.criticalValue, hallWellner.criticalValue];
    const lower = [0.1 - c * Math.sqrt(0.2 * 0.9), 0.5 - c * 0.5, 1 - c * Math.sqrt(0.2)];
    expectClose(equalPrecision.cdfIntervalAt(times).lower, lower, { abs: 1e-12 });
    expectClose(
      hallWellner.survivalIntervalAt(times),
      { lower: [0.9 - h, 0.5 - h, 0], upper: [0.9 + h, 0.5 + h, h] },
      { abs: 1e-12 },
    );
    expect(hallWellner).not.toHaveProperty('bootstrapCoverage');
  });

  test('frequencies give the tests of the repeated rows', async () => {
    const { weighted, repeated } = withFrequencies(tiedSample(80, 1), 1);
    const options = { ...WINDOWS, goodnessOfFit: (t) => (t + 1) / 12 };
    const expected = (await efronPetrosian(repeated, options)).goodnessOfFit;
    expectClose((await efronPetrosian(weighted, { ...options, weights: 'count' })).goodnessOfFit, expected, {
      rel: 1e-8,
    });
  });
});
