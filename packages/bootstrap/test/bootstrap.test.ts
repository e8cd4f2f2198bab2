import { threadId } from 'node:worker_threads';
import { bootstrap, jackknife, loadFit } from '@lynden/bootstrap';
import { describe, expect, test, vi } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { total } from '../../../test/support/samples.js';
import { mean, meanError, moments, needsFirstRow } from './statistics.js';

// Hours between failures of an aircraft's air conditioning (Proschan, 1963).
const x = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487];
const n = x.length;
const average = total(x) / n;
const squares = total(x.map((value) => (value - average) ** 2));
const exported = (name) => ({ module: new URL('./statistics.js', import.meta.url), name });

async function weightsSeen(data, options) {
  const seen = [];
  await bootstrap(data, {
    ...options,
    replicates: 50,
    statistic: (_, weights) => ({ count: seen.push([...weights]) }),
  });
  return seen.slice(1);
}

describe('bootstrap', () => {
  test('the standard error of a mean and the bias of a variance are those of theory', async () => {
    const fit = await bootstrap({ x }, { statistic: moments, replicates: 40_000 });
    expectClose(fit.estimates, { mean: average, variance: squares / n }, { rel: 1e-14 });
    expectClose(fit.standardErrors.mean, Math.sqrt(squares) / n, { rel: 0.015 });
    expectClose(fit.bias.variance, -squares / n / n, { abs: (4 * fit.standardErrors.variance) / 200 });
  });

  test('Dirichlet weights give a mean the variance SS / (n (n + 1))', async () => {
    const fit = await bootstrap(
      { x },
      { statistic: mean, weightDistribution: 'dirichlet', replicates: 40_000 },
    );
    expectClose(fit.standardErrors.mean, Math.sqrt(squares / n / (n + 1)), { rel: 0.018 });
  });

  // From boot.ci of R's boot, with 400,000 replicates.
  test.each([
    ['percentile', 53.33, 175.75],
    ['basic', 40.42, 162.83],
    ['bca', 62.83, 202.5],
    ['studentized', 56.66, 260.9],
  ])('the %s interval agrees with boot.ci', async (interval, lower, upper) => {
    const standardError = interval === 'studentized' ? meanError : undefined;
    const fit = await bootstrap(
      { x },
      { statistic: mean, standardError, interval, level: 0.9, replicates: 100_000 },
    );
    expectClose(fit.intervals.mean, { lower, upper }, { rel: 0.025 });
  });

  test.each(['multinomial', 'dirichlet'])(
    'with %s weights subjects move whole and strata keep their size',
    async (weightDistribution) => {
      const data = { id: ['a', 'a', 'b', 'c', 'd', 'c', 'e'], site: [1, 1, 1, 2, 2, 2, 2] };
      const seen = await weightsSeen(data, { subject: 'id', strata: 'site', weightDistribution });
      for (const w of seen)
        expectClose([w[0] - w[1], w[3] - w[5], w[0] + w[2], w[3] + w[4] + w[6]], [0, 0, 2, 3], {
          abs: 1e-14,
        });
      expect(new Set(seen.map(String)).size).toBeGreaterThan(10);
      expect(seen.flat().every(Number.isInteger)).toBe(weightDistribution === 'multinomial');
    },
  );

  test('frequencies resample as the repeated rows would, however large', async () => {
    const fit = await bootstrap(
      { x: [0, 1, 7], count: [7e9, 3e9, 0] },
      { statistic: mean, weights: 'count', replicates: 20_000 },
    );
    expectClose([fit.n, fit.standardErrors.mean], [1e10, Math.sqrt(0.21 / 1e10)], { rel: 0.02 });
  });

  test('a stratified BCa interval ignores a difference between strata', async () => {
    const site = x.map((_, i) => i % 2);
    const limits = async (gap) => {
      const data = { x: x.map((value, i) => value + gap * (2 * site[i] - 1)), site };
      return (await bootstrap(data, { statistic: mean, strata: 'site', interval: 'bca', replicates: 4000 }))
        .intervals.mean;
    };
    expectClose(await limits(1024), await limits(0), { abs: 1e-6 });
  });

  test('one seed gives identical results in place, on two threads and on an executor', async () => {
    const options = { interval: 'bca', replicates: 3000, seed: 5 };
    const executor = {
      async run({ module, name, input, count }) {
        const replicate = await (await import(module))[name](structuredClone(input));
        const outputs = [];
        for (let index = count - 1; index >= 0; index--) outputs[index] = await replicate(index);
        return outputs;
      },
    };
    const expected = (await bootstrap({ x }, { ...options, statistic: moments })).toJSON();
    for (const where of [{ threads: 1 }, { threads: 2 }, { executor }]) {
      expect(
        (await bootstrap({ x }, { ...options, ...where, statistic: exported('moments') })).toJSON(),
      ).toEqual(expected);
    }
    expect((await bootstrap({ x }, { ...options, statistic: moments, seed: 6 })).toJSON().draws).not.toEqual(
      expected.draws,
    );
    expect(loadFit(JSON.stringify(expected)).toJSON()).toEqual(expected);
  });

  test('a statistic given as a module really runs on other threads', async () => {
    const fit = await bootstrap({ x }, { statistic: exported('thread'), threads: 2 });
    expect(fit.draws.threadId).not.toContain(threadId);
  });

  test.each([needsFirstRow, exported('needsFirstRow')])(
    'failed replicates are counted and reported',
    async (statistic) => {
      const fit = await bootstrap({ x }, { statistic, threads: 2 });
      // A given row is missed with probability (11/12)¹² = 0.352.
      expectClose(fit.failedReplicates, 352, { abs: 60 });
      expect(fit.draws.mean).toHaveLength(1000 - fit.failedReplicates);
      expect(fit.summary()).toMatch(/of 1,000 bootstrap replicates failed[^]*The first row is gone/);
    },
  );

  test.each([1, 2])(
    'progress rises to the total on %i threads, and cancelling rejects with the reason',
    async (threads) => {
      const steps = [];
      await bootstrap(
        { x },
        { statistic: exported('mean'), threads, onProgress: (step) => steps.push(step) },
      );
      expect(steps.at(-1)).toEqual({ stage: 'bootstrap', completed: 1000, total: 1000 });
      expect(steps.every((step, i) => i === 0 || step.completed > steps[i - 1].completed)).toBe(true);

      const controller = new AbortController();
      const options = {
        signal: controller.signal,
        onProgress: () => controller.abort('enough'),
        replicates: 200_000,
      };
      await expect(bootstrap({ x }, { statistic: exported('mean'), threads, ...options })).rejects.toBe(
        'enough',
      );
    },
  );

  test('a timer can cancel work in place, and a thread that is stuck', async () => {
    const inPlace = bootstrap(
      { x },
      { statistic: mean, replicates: 10_000_000, signal: AbortSignal.timeout(30) },
    );
    await expect(inPlace).rejects.toMatchObject({ name: 'TimeoutError' });
    vi.stubEnv('LYNDEN_TEST_THREAD', String(threadId));
    const stuck = bootstrap(
      { x },
      { statistic: exported('neverEndsOnThreads'), threads: 2, signal: AbortSignal.timeout(1000) },
    );
    await expect(stuck).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  test('a statistic that ignores its weights, and too few replicates, are pointed out', async () => {
    expect(
      warningCodes(
        await bootstrap({ x }, { statistic: async (frame) => ({ first: frame.numbers('x')[0] }) }),
      ),
    ).toEqual(['CONSTANT_STATISTIC']);
    expect(warningCodes(await bootstrap({ x }, { statistic: mean, replicates: 20 }))).toEqual([
      'FEW_REPLICATES',
    ]);
  });

  test.each([
    [{ statistic: () => 3 }, 'INVALID_OPTION', /object of numbers/],
    [{ statistic: () => ({ mean: NaN }) }, 'NUMERICAL_FAILURE', /NaN for "mean"/],
    [
      { statistic: (_, weights) => ({ ones: weights.every((w) => w === 1) ? 1 : NaN }) },
      'NUMERICAL_FAILURE',
      /too few/,
    ],
    [{ statistic: exported('median') }, 'INVALID_OPTION', /no function "median"/],
    [{ statistic: { module: 'absent.js', name: 'mean' } }, 'INVALID_OPTION', /could not be loaded/],
    [{ interval: 'studentized' }, 'INVALID_OPTION', /`standardError`/],
    [{ standardError: meanError }, 'INVALID_OPTION', /studentized/],
    [{ subject: 'pair', strata: 'x' }, 'INVALID_DATA', /row 2, subject 0 changes/],
    [{ subject: 'half' }, 'INVALID_DATA', /one subject/],
    [{ weights: 'half' }, 'INVALID_DATA', /row 1.*whole numbers/],
    [{ replicates: 1e9 }, 'LIMIT_EXCEEDED', /replicates/],
  ])('refusal %#', (options, code, message) =>
    expectRefusal(
      bootstrap(
        { x, pair: x.map((_, i) => i >> 1), half: x.map(() => 0.5) },
        { statistic: mean, ...options },
      ),
      code,
      message,
    ),
  );
});

describe('jackknife', () => {
  test('a mean gets s/√n, and a variance the bias that the divisor n gives it', async () => {
    const fit = await jackknife({ x }, { statistic: moments });
    const standardError = Math.sqrt(squares / (n - 1) / n);
    expectClose(fit.standardErrors.mean, standardError, { rel: 1e-12 });
    expectClose(fit.estimates.variance - fit.bias.variance, squares / (n - 1), { rel: 1e-12 });
    expectClose(fit.intervals.mean.upper, average + 1.95996398454005 * standardError, { rel: 1e-12 });
    expectClose(
      fit.draws.mean,
      x.map((value) => (total(x) - value) / (n - 1)),
      { rel: 1e-14 },
    );
  });

  test('a subject is left out whole, and a frequency one repeat at a time', async () => {
    const doubled = { x: [...x, ...x], id: [...x.keys(), ...x.keys()] };
    const results = ({ n, standardErrors, bias }) => ({ n, standardErrors, bias });
    const run = async (data, options = {}) =>
      results(await jackknife(data, { statistic: moments, ...options }));
    expectClose(await run(doubled, { subject: 'id' }), await run({ x }), { abs: 1e-8 });
    expectClose(await run({ x, count: x.map(() => 2) }, { weights: 'count' }), await run(doubled), {
      abs: 1e-8,
    });
  });

  test('a failed deletion is counted, and too many units are refused', async () => {
    const fit = await jackknife({ x }, { statistic: needsFirstRow });
    expect([fit.failedReplicates, warningCodes(fit)]).toEqual([1, ['FAILED_REPLICATES']]);
    await expectRefusal(
      jackknife({ x: new Float64Array(100_001) }, { statistic: mean }),
      'LIMIT_EXCEEDED',
      /100,001/,
    );
  });
});
