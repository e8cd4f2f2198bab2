import { efronPetrosian, productLimit } from '@lynden/double-truncation';
import { loadDataset } from '@lynden/datasets';
import { describe, expect, test } from 'vitest';
import { denseNpmle, isConnected } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  intervalSample,
  observed,
  shuffledRows,
  takeRows,
  tiedSample,
  total,
  WINDOWS,
  withFrequencies,
} from '../../../test/support/samples.js';

const TIMES = [-1, 0, 2, 3.5, 6, 9, 11, 20];
const estimates = (fit, times = TIMES) => ({
  n: fit.n,
  cdf: fit.cdfAt(times),
  standardError: fit.standardErrorAt(times),
  samplingProbability: fit.samplingProbabilityAt(times),
  leftCdf: fit.truncation.leftCdfAt(times),
  logLikelihood: fit.logLikelihood,
  inclusionProbability: fit.inclusionProbability,
});

describe('the estimate', () => {
  test('three points solved by hand', async () => {
    // L = a/(a + b) × b × c/(b + c). By symmetry a = c, and a²(1 − 2a)/(1 − a)² peaks where a² − 3a + 1 = 0.
    const a = (3 - Math.sqrt(5)) / 2;
    const fit = await efronPetrosian(
      { time: [1, 2, 3], left: [1, 1, 2], right: [2, 3, 3] },
      { ...WINDOWS, tolerance: 1e-14 },
    );
    expectClose(fit.mass, [a, 1 - 2 * a, a], { abs: 1e-13 });
    expectClose(fit.logLikelihood, Math.log((a * a * (1 - 2 * a)) / (1 - a) ** 2), { abs: 1e-13 });
    expectClose(
      fit.cumulativeHazardAt([0.9, 1, 2, 3]),
      [0, a, a + (1 - 2 * a) / (1 - a), a + (1 - 2 * a) / (1 - a) + 1],
      { abs: 1e-13 },
    );
    expect([...fit.quantile([0, a, a + 1e-6, 1])]).toEqual([1, 1, 2, 3]);
  });

  test('without limits it is the empirical cdf with binomial errors', async () => {
    const fit = await efronPetrosian({ time: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] }, { time: 'time' });
    expectClose(fit.standardErrorAt([0, 3, 5, 10]), [0, Math.sqrt(0.021), Math.sqrt(0.025), 0], {
      abs: 1e-14,
    });
    expect([...fit.quantile([0.1, 0.3, 0.5, 0.7, 0.8])]).toEqual([1, 3, 5, 7, 8]);
    expect(fit.inclusionProbability).toBeCloseTo(1, 14);
  });

  test('everything agrees with the dense formulas on tied samples', async () => {
    const samples = Array.from({ length: 25 }, (_, seed) => tiedSample(40, seed)).filter(isConnected);
    expect(samples.length).toBeGreaterThan(15);
    for (const sample of samples) {
      const fit = await efronPetrosian(sample, { ...WINDOWS, tolerance: 1e-12 });
      const dense = denseNpmle(sample);
      const covariance = dense.covariance(TIMES);
      const expected = {
        cdf: TIMES.map(dense.cdf),
        samplingProbability: TIMES.map((t) => dense.windowsWhere((left, right) => left <= t && t <= right)),
        leftCdf: TIMES.map((t) => dense.windowsWhere((left) => left <= t)),
        inclusionProbability: total(dense.truncationMass.map((mass, i) => mass * dense.windowMass[i])),
      };
      expectClose(estimates(fit), expected, { abs: 1e-10 });
      expectClose(fit.covarianceAt(TIMES), covariance, { abs: 1e-10 });
      expectClose(
        fit.standardErrorAt(TIMES).map((error) => error ** 2),
        covariance.map((row, i) => row[i]),
        { abs: 1e-10 },
      );
      expectClose(fit.truncation.mass, dense.truncationMass, { abs: 1e-10 });
      expectClose(
        fit.truncation.rightCdfAt(TIMES),
        TIMES.map((t) => dense.windowsWhere((_, right) => right <= t)),
        { abs: 1e-10 },
      );
      const joint = TIMES.map((t) => dense.windowsWhere((left, right) => left <= t && right <= t + 4));
      expectClose(
        fit.truncation.jointCdfAt(
          TIMES,
          TIMES.map((t) => t + 4),
        ),
        joint,
        { abs: 1e-10 },
      );
    }
  });

  test('row order, units and frequencies change nothing', async () => {
    const sample = tiedSample(200, 1);
    const expected = estimates(await efronPetrosian(sample, WINDOWS));
    expectClose(estimates(await efronPetrosian(takeRows(sample, shuffledRows(200, 1)), WINDOWS)), expected, {
      abs: 1e-11,
    });
    for (const convert of [(t) => t * 1e-200, (t) => t * 1e200, (t) => t + 1.7e12, (t) => t - 100]) {
      const converted = Object.fromEntries(
        Object.entries(sample).map(([name, values]) => [name, values.map(convert)]),
      );
      expectClose(estimates(await efronPetrosian(converted, WINDOWS), TIMES.map(convert)), expected, {
        abs: 1e-11,
      });
    }
    const { weighted, repeated } = withFrequencies(sample, 1);
    const fit = await efronPetrosian(weighted, { ...WINDOWS, weights: 'count' });
    expectClose(estimates(fit), estimates(await efronPetrosian(repeated, WINDOWS)), { abs: 1e-9 });
    expect(Array.from(fit.truncation.mass, (mass) => mass > 0)).toEqual(
      weighted.count.map((count) => count > 0),
    );
  });

  test.each(['left', 'right'])('with a %s limit alone it equals the product-limit estimate', async (side) => {
    const sample = intervalSample(1500, 2, { transform: (t) => Math.round(t * 40) / 40 });
    const options = { time: 'time', [side]: side };
    const [fit, closedForm] = [
      await efronPetrosian(sample, options),
      await productLimit(sample, { ...options, entryAtRisk: true }),
    ];
    for (const curve of ['cdfAt', 'survivalAt', 'standardErrorAt', 'cumulativeHazardAt']) {
      expectClose(fit[curve](fit.support), closedForm[curve](fit.support), { rel: 1e-7 }, curve);
    }
  });

  test('masses that halve sixty times over keep their digits', async () => {
    // Two are at risk at every time but the last, so survival is exactly 2⁻ᵏ.
    const time = Array.from({ length: 61 }, (_, k) => k + 1);
    const fit = await efronPetrosian({ time, left: time.map((t) => t - 1) }, { time: 'time', left: 'left' });
    expect(fit.converged).toBe(true);
    expectClose(fit.survivalAt([1, 30, 60]), [2 ** -1, 2 ** -30, 2 ** -60], { rel: 1e-6 });
    expectClose(fit.standardErrorAt([30, 60]), [2 ** -30 * Math.sqrt(15), 2 ** -60 * Math.sqrt(30)], {
      rel: 1e-5,
    });
  });

  test.each([5, 0.45, 0.045])(
    'windows of width %f in 15 converge to a self-consistent fit in few iterations',
    async (width) => {
      const sample = intervalSample(10_000, 4, { width });
      const fit = await efronPetrosian(sample, { ...WINDOWS, variance: 'none' });
      expect([fit.converged, fit.iterations < 40]).toEqual([true, true]);
      // Shen's form of self-consistency: every mass is α / (n G).
      const probabilities = fit.samplingProbabilityAt(fit.support);
      expectClose(
        fit.mass,
        probabilities.map((probability) => fit.inclusionProbability / 10_000 / probability),
        { rel: 1e-8 },
      );
    },
  );

  test('a fit that stops early says so everywhere', async () => {
    const fit = await efronPetrosian(intervalSample(300, 1), { ...WINDOWS, maxIterations: 1 });
    expect([fit.converged, fit.iterations, warningCodes(fit)]).toEqual([false, 1, ['NOT_CONVERGED']]);
    expect(fit.summary()).toMatch(/Did not converge/);
    const unreachable = await efronPetrosian(intervalSample(300, 1), { ...WINDOWS, tolerance: 1e-30 });
    expect(unreachable.warnings[0].message).toMatch(/Rounding/);
  });
});

describe('standard errors at many times', () => {
  async function againstExact(sample) {
    const fit = await efronPetrosian(sample, WINDOWS);
    const size = fit.support.length;
    const picks = [
      0,
      1,
      3,
      10,
      40,
      ...[0.01, 0.1, 0.2, 0.3, 0.38, 0.39, 0.4, 0.49, 0.5, 0.51, 0.7, 0.9].map((share) =>
        Math.floor(share * size),
      ),
      size - 40,
      size - 5,
      size - 2,
    ];
    const all = fit.standardErrorAt(fit.support);
    return {
      fit,
      many: picks.map((j) => all[j]),
      exact: fit.standardErrorAt(picks.map((j) => fit.support[j])),
    };
  }

  test('they are exact up to 2,000 distinct times', async () => {
    const { many, exact } = await againstExact(intervalSample(700, 1, { width: 2 }));
    expectClose(many, exact, { rel: 1e-9 });
  });

  const twoClusters = (random) => {
    const time = 2 * random.uniform();
    // One window in a thousand spans both clusters, and is all that ties them together.
    return random.uniform() < 0.001
      ? { time, left: 0, right: 2 }
      : { time, left: Math.floor(time), right: Math.floor(time) + 1 };
  };
  const mixedWidths = (random) => {
    const [time, width] = [random.uniform(), random.uniform() < 0.1 ? 1 : 0.03];
    const left = time - width * random.uniform();
    return { time, left, right: left + width };
  };
  const lateEntry = (random) => ({
    time: random.gamma(1),
    left: 3 * random.uniform() - 0.05,
    right: Infinity,
  });

  test.each([
    ['wide windows', () => intervalSample(20_000, 1)],
    ['narrow windows', () => intervalSample(20_000, 1, { width: 0.45 })],
    ['two clusters with a weak link', () => observed(20_000, 1, twoClusters)],
    [
      'five fixed windows',
      () =>
        observed(5000, 2, (random, left = 3 * random.integer(5)) => ({
          time: 15 * random.uniform(),
          left,
          right: left + 3.2,
        })),
    ],
    ['mixed widths', () => observed(20_000, 1, mixedWidths)],
    ['late entry', () => observed(20_000, 1, lateEntry)],
  ])('beyond that they are within half a percent: %s', async (_, draw) => {
    const { fit, many, exact } = await againstExact(draw());
    expect(fit.warnings).toEqual([]);
    expectClose(many, exact, { rel: 0.005 });
  });

  test('windows too narrow for the grid earn a warning', async () => {
    expect(warningCodes(await efronPetrosian(intervalSample(10_000, 4, { width: 0.045 }), WINDOWS))).toEqual([
      'APPROXIMATE_VARIANCE',
    ]);
  });
});

describe('intervals', () => {
  // The empirical cdf of 1..100 is 0.2 at 20, with standard error 0.04.
  const sample = { time: Array.from({ length: 100 }, (_, k) => k + 1) };
  const margin = 1.6448536269514722 * 0.04;
  test.each([
    ['plain', (sign) => 0.2 + sign * margin],
    ['log', (sign) => Math.exp(Math.log(0.2) + (sign * margin) / 0.2)],
    ['logit', (sign) => 1 / (1 + Math.exp(Math.log(4) - (sign * margin) / 0.16))],
    ['arcsine', (sign) => Math.sin(Math.asin(Math.sqrt(0.2)) + (sign * margin) / 0.8) ** 2],
  ])('%s limits transform the cdf', async (interval, limit) => {
    const fit = await efronPetrosian(sample, { time: 'time', interval, level: 0.9 });
    expectClose(
      fit.cdfIntervalAt([0, 20, 100]),
      { lower: [0, limit(-1), 1], upper: [0, limit(1), 1] },
      { abs: 1e-12 },
    );
    expectClose(
      fit.survivalIntervalAt([20]),
      { lower: [1 - limit(1)], upper: [1 - limit(-1)] },
      { abs: 1e-12 },
    );
  });

  test("a quantile's limits are where the cdf's limits reach it", async () => {
    // F + 1.96 √(F(1 − F)/100) first reaches one half at 0.41, and F minus that at 0.60.
    const fit = await efronPetrosian(sample, { time: 'time', interval: 'plain' });
    expectClose(fit.quantileInterval([0.5]), { lower: [41], upper: [60] }, {});
  });
});

describe('refusals', () => {
  const good = { time: [1, 2, 3], left: [0, 0, 1], right: [3, 4, 5] };
  test.each([
    [
      'a time outside its window',
      { ...good, time: [1, 5, 0] },
      /row 2.*time 5.*above the right limit 4 \(column "right"\) \(2 such rows/,
    ],
    ['a missing limit', { ...good, left: [0, null, 1] }, /"left".*row 2.*incomplete/],
    ['text', { ...good, time: [1, 'two', 3] }, /"time".*row 2.*"two"/],
    ['an infinite time', { ...good, time: [1, 2, Infinity] }, /row 3.*Infinity/],
    ['no rows', [], /no rows/],
    ['one row', takeRows(good, [0]), /only one row/],
  ])('%s', (_, data, message) => expectRefusal(efronPetrosian(data, WINDOWS), 'INVALID_DATA', message));

  test('negative weights, and weights that are all zero', async () => {
    await expectRefusal(
      efronPetrosian({ ...good, w: [1, -1, 1] }, { ...WINDOWS, weights: 'w' }),
      'INVALID_DATA',
      /row 2.*"w" is -1/,
    );
    await expectRefusal(
      efronPetrosian({ ...good, w: [0, 0, 0] }, { ...WINDOWS, weights: 'w' }),
      'INVALID_DATA',
      /Every weight is zero/,
    );
  });

  test.each([
    [{ event: 'time' }, /productLimit/],
    [{ bootstrap: 'obvious' }, /variance: 'bootstrap'/],
    [{ interval: 'percentile' }, /variance: 'bootstrap'/],
    [{ bandLimits: [0.2, 0.8] }, /bands/],
    [{ bands: true, bandLimits: [0.8, 0.2] }, /smaller first/],
    [{ level: 95 }, /below 1/],
    [{ goodnessOfFit: { family: 'normal', mean: 0 } }, /goodnessOfFit.sd/],
    [{ goodnessOfFit: (t) => Math.exp(-t) }, /must be a cdf/],
  ])('the options %o', (options, message) =>
    expectRefusal(efronPetrosian(good, { ...WINDOWS, ...options }), 'INVALID_OPTION', message),
  );

  test('an idle option and a single time are pointed out', async () => {
    expect(warningCodes(await efronPetrosian(good, { ...WINDOWS, replicates: 50 }))).toEqual([
      'UNUSED_OPTION',
    ]);
    const tied = await efronPetrosian({ ...good, time: [2, 2, 2] }, { ...WINDOWS, bands: true });
    expect([warningCodes(tied), ...tied.mass, ...tied.standardErrorAt([2])]).toEqual([['SINGLE_TIME'], 1, 0]);
  });

  test('what a fit cannot answer', async () => {
    const fit = await efronPetrosian(good, { ...WINDOWS, variance: 'none' });
    await expectRefusal(() => fit.standardErrorAt([1]), 'INVALID_OPTION', /variance/);
    await expectRefusal(() => fit.samplingProbabilityIntervalAt([1]), 'INVALID_OPTION', /bootstrap/);
    await expectRefusal(() => fit.cdfAt(2), 'INVALID_OPTION', /array/);
    await expectRefusal(() => fit.cdfAt([1, NaN]), 'INVALID_OPTION', /item 2/);
    await expectRefusal(() => fit.quantile([50]), 'INVALID_OPTION', /between 0 and 1/);
    expect(fit.tidy().columnNames).not.toContain('standardError');
  });

  test('the coronary data have no NPMLE, but their largest component is the published 917 rows', async () => {
    const data = await loadDataset('acute-coronary');
    const options = { time: 'age', left: 'ageAtStart', right: 'ageAtEnd' };
    await expectRefusal(
      efronPetrosian(data, options),
      'NOT_IDENTIFIABLE',
      /12 components.*917 rows, at times [\d.]+ to.*30.74.*largestComponent/,
    );
    const fit = await efronPetrosian(data, { ...options, restrict: 'largestComponent' });
    expect([fit.n, fit.droppedRows.length, fit.truncation.mass.length, warningCodes(fit)]).toEqual([
      917,
      22,
      917,
      ['RESTRICTED'],
    ]);
    const kept = await efronPetrosian(
      data.filter((_, row) => !fit.droppedRows.includes(row)),
      options,
    );
    expect(fit.mass).toEqual(kept.mass);
  });
});
