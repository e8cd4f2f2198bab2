import { efronPetrosian, truncatedTwoSample } from '@lynden/double-truncation';
import { expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  observed,
  shuffledRows,
  takeRows,
  tiedSample,
  total,
  WINDOWS,
  withFrequencies,
} from '../../../test/support/samples.js';

const OPTIONS = { ...WINDOWS, group: 'arm' };
const withArms = (sample) => ({ ...sample, arm: sample.time.map((_, i) => (i % 2 ? 'b' : 'a')) });
const outcome = ({ n, estimate, standardError, pValue, pointwise }) => ({
  n,
  estimate,
  standardError,
  pValue,
  pointwise,
});

test('without truncation it is the Mann-Whitney statistic with the variance of its projections', async () => {
  const [a, b] = [
    [1, 3, 3, 6, 8],
    [2, 3, 4, 5],
  ];
  const result = await truncatedTwoSample(
    { time: [...b, ...a], arm: [...'bbbbaaaaa'] },
    { time: 'time', group: 'arm', at: [3] },
  );
  // Each time of a has a mean sign against b of −1, −1/4, −1/4, 1, 1; each of b against a, −3/5, −1/5, 1/5, 1/5.
  const variance =
    total([-1.1, -0.35, -0.35, 0.9, 0.9].map((h) => h * h)) / 25 +
    total([-0.5, -0.1, 0.3, 0.3].map((h) => h * h)) / 16;
  expectClose(
    result,
    {
      labels: ['a', 'b'],
      estimate: 0.1,
      standardError: Math.sqrt(variance),
      statistic: 0.1 / Math.sqrt(variance),
    },
    { rel: 1e-9 },
  );
  expectClose(
    result.pointwise,
    { difference: [0.1], statistic: [0.01 / (0.24 / 5 + 0.25 / 4)] },
    { rel: 1e-9 },
  );
});

test("the NPMLE's variance is that of nudging each row's weight", async () => {
  const data = withArms(tiedSample(50, 2, { reach: 9 }));
  const estimateWith = async (row, change) => {
    const w = data.time.map((_, i) => 1 + (i === row ? change : 0));
    const { a, b } = (await efronPetrosian({ ...data, w }, { ...OPTIONS, weights: 'w', tolerance: 1e-13 }))
      .groups;
    return total(
      Array.from(a.support).flatMap((s, i) =>
        Array.from(b.support, (t, j) => a.mass[i] * b.mass[j] * Math.sign(s - t)),
      ),
    );
  };
  let variance = 0;
  for (const row of data.time.keys())
    variance += (((await estimateWith(row, 1e-4)) - (await estimateWith(row, -1e-4))) / 2e-4) ** 2;
  expectClose(
    await truncatedTwoSample(data, OPTIONS),
    { estimate: await estimateWith(0, 0), standardError: Math.sqrt(variance) },
    { rel: 1e-6 },
  );
});

const gammas = withArms(
  observed(400, 1, (random) => ({
    time: random.gamma(10),
    left: 1.5 * random.gamma(3),
    right: 2.5 * random.gamma(8),
  })),
);

test.each([undefined, { left: { family: 'gamma', shape: 3 }, right: { family: 'gamma', shape: 8 } }])(
  'with the law %j, frequencies and row order change nothing, and the bootstrap agrees',
  async (truncation) => {
    const options = { ...OPTIONS, truncation, at: [8, 11] };
    const { weighted, repeated } = withFrequencies(gammas, 1);
    const shuffled = takeRows(weighted, shuffledRows(400, 1));
    expectClose(
      outcome(await truncatedTwoSample(shuffled, { ...options, weights: 'count' })),
      outcome(await truncatedTwoSample(repeated, options)),
      { rel: 1e-6 },
    );
    const analytic = await truncatedTwoSample(gammas, options);
    const resampled = await truncatedTwoSample(gammas, {
      ...options,
      variance: 'bootstrap',
      replicates: 300,
      threads: 2,
    });
    expectClose(
      [resampled.standardError, ...resampled.pointwise.standardError],
      [analytic.standardError, ...analytic.pointwise.standardError],
      { rel: 0.15 },
    );
    expect(analytic.groups.a.kind).toBe(truncation ? 'semiparametricTruncation' : 'efronPetrosian');
  },
);

test('what cannot be compared is refused or pointed out', async () => {
  const compare = (time, arm, options = {}) =>
    truncatedTwoSample({ time, arm: [...arm] }, { time: 'time', group: 'arm', ...options });
  await expectRefusal(compare([1, 2, 3, 4], 'aabc'), 'INVALID_DATA', /3 values: "a", "b" and "c"/);
  await expectRefusal(compare([1, 2, 3, 4], 'aabb'), 'NOT_IDENTIFIABLE', /do not overlap/);
  await expectRefusal(
    compare([1, 2, 3, 4], 'abab', { left: 'time' }),
    'NOT_IDENTIFIABLE',
    /Group "a".*No unique NPMLE/,
  );
  expect(warningCodes(await compare([1, 2, 3, 4], 'abab', { at: [9] }))).toEqual([
    'SMALL_SAMPLE',
    'SMALL_SAMPLE',
    'NO_VARIANCE',
  ]);
});

test('samples that could be observed over different ranges are not passed off as different', async () => {
  const time = Array.from({ length: 150 }, (_, k) => (k % 100) + 1);
  const data = {
    time,
    right: time.map((_, k) => (k < 100 ? 100 : 50)),
    arm: time.map((_, k) => (k < 100 ? 'a' : 'b')),
  };
  const { warnings } = await truncatedTwoSample(data, {
    time: 'time',
    right: 'right',
    group: 'arm',
    at: [75],
  });
  expect(warnings).toEqual([
    {
      code: 'UNEQUAL_RANGES',
      message: expect.stringMatching(/to 50 .*50% of the probability in "a" and the time 75/),
    },
  ]);
});
