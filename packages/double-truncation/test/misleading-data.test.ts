// Data on which a method, followed to the letter, gives a number that should not be trusted.
import { normalQuantile } from '@lynden/core/internal';
import {
  copulaNpmle,
  efronPetrosian,
  kernelDensity,
  kernelHazard,
  polyaTree,
} from '@lynden/double-truncation';
import { describe, expect, test } from 'vitest';
import { expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { intervalSample, WINDOWS } from '../../../test/support/samples.js';

const evenly = (n) => Array.from({ length: n }, (_, i) => (i + 0.5) / n);
const TIME = { time: 'time' };

describe('kernels on rounded times', () => {
  const exact = evenly(5000).map((p) => 60 + 8 * normalQuantile(p));
  const ages = { time: exact.map(Math.round) };

  test('cross-validation that oversmooths is pointed out', async () => {
    const { warnings } = await kernelHazard(ages, TIME);
    expect(warnings).toMatchObject([{ code: 'HEAVY_TIES', message: expect.stringMatching(/too wide/) }]);
    expect((await kernelDensity(ages, TIME)).warnings).toEqual([]);
  });

  test('so is a comb', async () => {
    const { warnings } = await kernelDensity(
      { time: evenly(5000).map((p) => Math.ceil(-Math.log(p))) },
      TIME,
    );
    expect(warnings).toMatchObject([{ code: 'HEAVY_TIES', message: expect.stringMatching(/at least 0.6/) }]);
  });

  test('bootstrap limits cover the normal density at its peak', async () => {
    const fit = await kernelDensity(ages, { ...TIME, variance: 'bootstrap', replicates: 100 });
    const { lower, upper } = fit.densityIntervalAt([60]);
    const peak = 1 / (8 * Math.sqrt(2 * Math.PI));
    expect([lower[0] < peak, upper[0] > peak, fit.warnings]).toEqual([true, true, []]);
  });

  test('limits that miss the estimate say so', async () => {
    const table = { time: [1, 2, 3, 4, 5], count: [500, 4000, 9000, 4000, 500] };
    const options = { ...TIME, weights: 'count', bandwidth: 0.6, variance: 'bootstrap', replicates: 40 };
    expect(warningCodes(await kernelDensity(table, options))).toContain('INTERVALS_MISS_ESTIMATE');
  });
});

test.each([
  [(year) => year, /intercept is -\d{3}/],
  [(year) => (year - 2010) / 1e4, /coefficient of "year"/],
  [(year) => year - 2010, undefined],
])('a Pólya tree prior that would pull a coefficient is pointed out (%#)', async (coded, message) => {
  const rows = evenly(100).map((_, i) => ({
    year: coded(2000 + (i % 20)),
    time: 5 + 0.1 * ((i % 20) - 10) + 0.3 * Math.sin(i * i),
  }));
  const fit = await polyaTree(rows, { ...TIME, covariates: ['year'], burnIn: 0, draws: 10 });
  const conflict = fit.warnings.find(({ code }) => code === 'PRIOR_CONFLICT');
  expect(conflict?.message).toEqual(message && expect.stringMatching(message));
});

test('a copula fit to coarse, dependent times warns of its bias', async () => {
  const rows = [];
  for (let time = 0; time < 10; time++) {
    for (let left = time - 12; left <= time; left++) {
      const count = Math.round(20 * Math.exp(-((left + 7 - time) ** 2) / 8));
      if (count > 0 && left >= -7 && left <= 2) rows.push({ time, left, right: left + 15, count });
    }
  }
  expect(warningCodes(await copulaNpmle(rows, { ...WINDOWS, weights: 'count' }))).toContain('HEAVY_TIES');
});

test.each([copulaNpmle, efronPetrosian])(
  'a signal that a timer aborts during the fit is heeded (%#)',
  async (fit) => {
    const controller = new AbortController();
    setTimeout(() => controller.abort('stopped'));
    await expect(fit(intervalSample(300), { ...WINDOWS, signal: controller.signal })).rejects.toBe('stopped');
  },
);

test('weights that sum to one are pointed out, and absurd ones refused', async () => {
  const weighted = (weight) =>
    kernelDensity({ time: evenly(50), weight: evenly(50).fill(weight) }, { ...TIME, weights: 'weight' });
  expect(warningCodes(await weighted(1 / 50))).toEqual(['LIGHT_WEIGHTS']);
  expect(warningCodes(await weighted(0.9))).toEqual([]);
  await expectRefusal(weighted(1e200), 'INVALID_DATA', /row 1.*"weight".*rescale/);
});
