import * as core from '@lynden/core/internal';
import { expect, test } from 'vitest';
import { expectClose } from '../../../test/support/expect.js';
import { total } from '../../../test/support/samples.js';

function autoregression(length, correlation, seed) {
  const random = new core.Random(seed);
  let value = random.normal();
  return Float64Array.from(
    { length },
    () => (value = correlation * value + Math.sqrt(1 - correlation ** 2) * random.normal()),
  );
}

test('lagged products by transform agree with the sums', () => {
  const [first, second] = [autoregression(37, 0, 1), autoregression(37, 0, 2)];
  const expected = first.map((_, lag) => total(second.subarray(lag).map((value, j) => value * first[j])));
  expectClose(core.laggedProducts(first, second), expected, { abs: 1e-13 });
});

test('an autoregression has the effective size n (1 − ρ)/(1 + ρ)', () => {
  const { rHat, effectiveSampleSize } = core.diagnoseChains(
    [1, 2].map((seed) => autoregression(45_000, 0.8, seed)),
  );
  expectClose(effectiveSampleSize, 10_000, { rel: 0.1 });
  expectClose(rHat, 1, { abs: 0.002 });
});

test('chains that differ in place or in spread, drift, or never move have a high R-hat', () => {
  const [first, second] = [1, 2].map((seed) => autoregression(2000, 0, seed));
  const cases = [
    [first, second.map((x) => x + 1)],
    [first, second.map((x) => 4 * x)],
    [first.map((x, k) => x + k / 1000)],
    [first.map(() => 1)],
  ];
  for (const chains of cases) expect(core.diagnoseChains(chains).rHat).toBeGreaterThan(1.1);
});

test('Anderson mixing solves in ten steps a linear iteration that would take thousands', () => {
  const rates = [0.999, 0.99, 0.5, -0.9];
  const mixer = new core.AndersonMixer(5);
  let point = new Float64Array(4);
  for (let step = 0; step < 10; step++)
    point = mixer.propose(
      point,
      point.map((x, k) => rates[k] * x + 1),
    );
  expectClose(
    point,
    rates.map((rate) => 1 / (1 - rate)),
    { rel: 1e-6 },
  );
});
