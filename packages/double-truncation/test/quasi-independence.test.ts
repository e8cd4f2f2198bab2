import { quasiIndependenceTest } from '@lynden/double-truncation';
import { describe, expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  intervalSample,
  shuffledRows,
  takeRows,
  tiedSample,
  total,
  WINDOWS,
  withFrequencies,
} from '../../../test/support/samples.js';

const COHORT = { time: 'time', left: 'left', event: 'event' };
const sign = (a, b) => Number(a > b) - Number(a < b);
const censor = (sample) => ({
  ...sample,
  right: sample.time.map(() => Infinity),
  event: sample.time.map((_, i) => Number(i % 3 > 0)),
});

function isComparable({ time, left, right, event }, i, j) {
  const [first, last] = [Math.min(time[i], time[j]), Math.max(time[i], time[j])];
  const hasEvent = [i, j].some((row) => time[row] === first && event?.[row] !== 0);
  return i !== j && hasEvent && Math.max(left[i], left[j]) <= first && last <= Math.min(right[i], right[j]);
}

const kernel = (sample, z) =>
  z.map((_, i) =>
    z.map((_, j) =>
      isComparable(sample, i, j) ? sign(sample.time[i], sample.time[j]) * sign(z[i], z[j]) : 0,
    ),
  );

function allPairs(sample) {
  const n = sample.time.length;
  const [a, b] = [kernel(sample, sample.left), kernel(sample, sample.right)];
  const covariance = (p, q) =>
    ((n - 1) / (n - 2)) *
    total(p.map((row, i) => total(row) * total(q[i]) - total(row.map((value, j) => value * q[i][j]))));
  const pairs = total(a.flatMap((row, i) => row.map((_, j) => Number(isComparable(sample, i, j))))) / 2;
  return {
    pairs,
    ka: total(a.flat()) / 2,
    kb: total(b.flat()) / 2,
    aa: covariance(a, a),
    bb: covariance(b, b),
    ab: covariance(a, b),
  };
}

describe('Martin-Betensky', () => {
  test('two limits agree with counting all pairs, on tied samples', async () => {
    for (let seed = 0; seed < 12; seed++) {
      const sample = tiedSample(160, seed, { span: 6 + seed, reach: 4 + seed });
      sample.left[0] = -Infinity;
      sample.right[1] = sample.right[2] = Infinity;
      const { pairs, ka, kb, aa, bb, ab } = allPairs(sample);
      const statistic = (ka * ka * bb - 2 * ka * kb * ab + kb * kb * aa) / (aa * bb - ab * ab);
      expectClose(
        await quasiIndependenceTest(sample, WINDOWS),
        {
          statistic,
          degreesOfFreedom: 2,
          pValue: Math.exp(-statistic / 2),
          comparablePairs: pairs,
          kendallTau: { left: ka / pairs, right: kb / pairs },
          standardErrors: { left: Math.sqrt(aa) / pairs, right: Math.sqrt(bb) / pairs },
        },
        { rel: 1e-10 },
      );
    }
  });

  test('censored data agree with counting all pairs', async () => {
    for (let seed = 0; seed < 20; seed++) {
      const sample = censor(tiedSample(60, seed));
      const { pairs, ka, aa } = allPairs(sample);
      expectClose(
        await quasiIndependenceTest(sample, COHORT),
        { statistic: (ka * ka) / aa, degreesOfFreedom: 1, comparablePairs: pairs, score: ka },
        { rel: 1e-12 },
      );
    }
  });

  test('limits that order the rows alike have one degree of freedom, whatever the rounding', async () => {
    const sample = intervalSample(200, 1, { transform: (t) => Math.round(t * 10) / 10 });
    const { ka, aa } = allPairs({ ...sample, right: sample.left.map((t) => t + 5.05) });
    const noisy = sample.left.map((t, i) => t + 5.05 + 1e-13 * (i % 3));
    expectClose(
      await quasiIndependenceTest({ ...sample, right: noisy }, WINDOWS),
      { degreesOfFreedom: 1, statistic: (ka * ka) / aa },
      { rel: 1e-12 },
    );
    const stretched = intervalSample(200, 1, { transform: Math.exp });
    expect(await quasiIndependenceTest(stretched, WINDOWS)).toMatchObject({
      degreesOfFreedom: 1,
      warnings: [],
    });
  });

  test('widths that differ only by leap days do not make false findings', async () => {
    const pValues = [];
    for (let seed = 0; seed < 200; seed++) {
      const sample = intervalSample(150, seed, { transform: (t) => Math.round(365 * t) });
      const result = await quasiIndependenceTest(
        { ...sample, right: sample.right.map((limit, i) => limit + ((i * 7) % 30)) },
        WINDOWS,
      );
      expect(warningCodes(result)).toEqual(['NEARLY_ONE_LIMIT']);
      pValues.push(result.pValue);
    }
    expect(pValues.filter((p) => p < 0.05).length).toBeLessThan(18);
    expect(Math.min(...pValues)).toBeGreaterThan(1e-4);
  });

  test('a huge stand-in for no limit is not taken for interval sampling', async () => {
    const sample = tiedSample(80, 1);
    const { statistic } = await quasiIndependenceTest(sample, { time: 'time', right: 'right' });
    expect(await quasiIndependenceTest(sample, { ...WINDOWS, left: -1e10 })).toMatchObject({
      statistic,
      kendallTau: { left: 0 },
    });
  });

  test('a constant limit beside a varying one is no second degree of freedom', async () => {
    const sample = tiedSample(80, 1);
    const { statistic } = await quasiIndependenceTest(sample, { time: 'time', right: 'right' });
    expect(await quasiIndependenceTest(sample, { ...WINDOWS, left: -1 })).toMatchObject({
      statistic,
      degreesOfFreedom: 1,
    });
  });
});

describe('Tsai', () => {
  test('it agrees with a sum over risk sets, and with its mirror image under right truncation', async () => {
    for (let seed = 0; seed < 10; seed++) {
      const sample = censor(tiedSample(60, seed));
      const { time, left, event } = sample;
      let [score, variance] = [0, 0];
      for (const t of new Set(time)) {
        const risk = [...time.keys()].filter((i) => left[i] <= t && t <= time[i]);
        const ranks = risk.map((i) => total(risk.map((k) => sign(left[k], left[i]))));
        const failing = ranks.filter((_, k) => time[risk[k]] === t && event[risk[k]]);
        const [r, d] = [risk.length, failing.length];
        score += total(failing);
        // The variance of a sum of d draws without replacement from the ranks, whose mean is zero.
        if (r > 1) variance += (d * (r - d) * total(ranks.map((rank) => rank * rank))) / (r * (r - 1));
      }
      expectClose(
        await quasiIndependenceTest(sample, { ...COHORT, method: 'tsai' }),
        { score, statistic: (score * score) / variance },
        { rel: 1e-12 },
      );
    }
    const { time, left } = tiedSample(60, 1);
    const { score, statistic } = await quasiIndependenceTest(
      { time, left },
      { time: 'time', left: 'left', method: 'tsai' },
    );
    const mirrored = { time: time.map((t) => -t), right: left.map((t) => -t) };
    expectClose(
      await quasiIndependenceTest(mirrored, { time: 'time', right: 'right', method: 'tsai' }),
      { score, statistic },
      { rel: 1e-12 },
    );
  });
});

describe('Efron-Petrosian', () => {
  const PERMUTE = { ...WINDOWS, method: 'efronPetrosian', alternative: 'greater' };

  function exactLaw(sample, z) {
    const scores = [];
    const deal = (time, rest) => {
      const row = time.length;
      if (rest.length === 0) scores.push(total(kernel({ ...sample, time }, z).flat()) / 2);
      rest.forEach(
        (t, k) => sample.left[row] <= t && t <= sample.right[row] && deal([...time, t], rest.toSpliced(k, 1)),
      );
    };
    deal([], sample.time);
    const [score] = scores;
    const midP = total(scores.map((value) => (1 + sign(value, score)) / 2)) / scores.length;
    return {
      score,
      permutations: scores.length,
      pValue: midP,
      statistic: (score ** 2 * scores.length) / total(scores.map((value) => value ** 2)),
    };
  }

  test('up to nine rows it enumerates, ties included, against the left limit by default', async () => {
    const sample = tiedSample(8, 2, { span: 6, reach: 5 });
    expectClose(await quasiIndependenceTest(sample, PERMUTE), exactLaw(sample, sample.left), { rel: 1e-12 });
  });

  test('beyond that its chain reproduces the exact law, on one thread or two', async () => {
    const sample = { ...tiedSample(12, 1, { span: 12, reach: 5 }), z: [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8] };
    const { score, pValue, statistic, permutations } = exactLaw(sample, sample.z);
    expect(permutations).toBeGreaterThan(200);
    const options = { ...PERMUTE, covariates: ['z'], replicates: 20_000 };
    const result = await quasiIndependenceTest(sample, { ...options, threads: 1 });
    expectClose(result, { score, pValue, permutations: 20_000 }, { abs: 0.012 });
    expectClose(result.statistic, statistic, { rel: 0.04 });
    expect((await quasiIndependenceTest(sample, { ...options, threads: 2 })).toJSON()).toEqual(
      result.toJSON(),
    );
  });
});

describe.each(['martinBetensky', 'tsai', 'efronPetrosian'])('%s', (method) => {
  const options = { time: 'time', left: 'left', method };

  test('row order and frequencies change nothing', async () => {
    const { weighted, repeated } = withFrequencies(tiedSample(method === 'efronPetrosian' ? 6 : 70, 4), 4);
    const { n, statistic, pValue, comparablePairs, kendallTau, score } = await quasiIndependenceTest(
      repeated,
      options,
    );
    const shuffled = takeRows(weighted, shuffledRows(weighted.time.length, 1));
    expectClose(
      await quasiIndependenceTest(shuffled, { ...options, weights: 'count' }),
      { n, statistic, pValue, comparablePairs, kendallTau, score },
      { rel: 1e-12 },
    );
  });

  test('positive association is what "greater" detects', async () => {
    const left = Array.from({ length: 60 }, (_, k) => k);
    const sample = { left, time: left.map((entry, k) => entry + 20 + ((k * 7) % 11)) };
    const [greater, less, twoSided] = await Promise.all(
      ['greater', 'less', 'twoSided'].map(
        async (alternative) => (await quasiIndependenceTest(sample, { ...options, alternative })).pValue,
      ),
    );
    expect(greater).toBeLessThan(0.001);
    expectClose([less, twoSided], [1 - greater, 2 * greater], { rel: 1e-9 });
  });

  test('no comparable pairs, and a constant limit, leave nothing to test', async () => {
    await expectRefusal(
      quasiIndependenceTest({ left: [0, 2, 4], time: [1, 3, 5] }, options),
      'NOT_IDENTIFIABLE',
      /comparable/,
    );
    await expectRefusal(
      quasiIndependenceTest({ left: [0, 0, 0], time: [1, 3, 5] }, options),
      'NOT_IDENTIFIABLE',
      /variance/,
    );
  });
});

test.each([
  [{ time: 'time' }, 'INVALID_OPTION', /no finite limit/],
  [{ ...WINDOWS, method: 'tsai' }, 'INVALID_OPTION', /one limit/],
  [{ ...WINDOWS, alternative: 'less' }, 'INVALID_OPTION', /two degrees of freedom/],
  [{ ...WINDOWS, covariates: ['event'] }, 'INVALID_OPTION', /efronPetrosian/],
  [{ ...WINDOWS, method: 'efronPetrosian', covariates: ['event', 'left'] }, 'INVALID_OPTION', /one column/],
  [{ ...WINDOWS, event: 'event' }, 'INVALID_DATA', /row 1.*censored/],
  [{ ...COHORT, method: 'efronPetrosian' }, 'INVALID_DATA', /row 1.*permuted/],
  [{ ...WINDOWS, method: 'efronPetrosian', weights: 'many' }, 'LIMIT_EXCEEDED', /20,000 rows/],
])('the options %j are refused', (options, code, message) => {
  const sample = tiedSample(60, 1);
  return expectRefusal(
    quasiIndependenceTest(
      { ...sample, event: censor(sample).event, many: sample.time.map(() => 1e6) },
      options,
    ),
    code,
    message,
  );
});

test('replicates that nothing draws are pointed out', async () => {
  expect(
    warningCodes(await quasiIndependenceTest(tiedSample(160, 1), { ...WINDOWS, replicates: 99 })),
  ).toEqual(['UNUSED_OPTION']);
});
