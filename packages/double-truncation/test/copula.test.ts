import { integrate, Random } from '@lynden/core/internal';
import { loadDataset } from '@lynden/datasets';
import { copulaNpmle } from '@lynden/double-truncation';
import { describe, expect, test } from 'vitest';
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
import { emptyPrepared, FAMILIES } from '../src/copula/families.js';

const DENSITIES = {
  fgm: (a, b, t) => 1 + t * (1 - 2 * a) * (1 - 2 * b),
  frank: (a, b, t) =>
    (t * (1 - Math.exp(-t)) * Math.exp(-t * (a + b))) /
    (1 - Math.exp(-t) - (1 - Math.exp(-t * a)) * (1 - Math.exp(-t * b))) ** 2,
  clayton: (a, b, t) => (1 + t) * (a * b) ** (-t - 1) * (a ** -t + b ** -t - 1) ** (-2 - 1 / t),
};

/** The paper's design: time uniform on (0, 1), left uniform on (−0.6, 0.4), width 1.5. */
const sample = (n, family, theta, seed = 1) =>
  observed(n, seed, (random, time = random.uniform(), left = FAMILIES[family]
    .at(theta)
    .conditionalQuantile(time, random.uniform()) - 0.6) => ({ time, left, right: left + 1.5 }));

describe.each([
  ['fgm', -0.8],
  ['frank', 0.01],
  ['frank', -0.5],
  ['frank', 6],
  ['frank', -9],
  ['clayton', 0.3],
  ['clayton', 4],
])('the %s copula at %f', (family, theta) => {
  const copula = FAMILIES[family].at(theta);
  const density = (a, b) => DENSITIES[family](a, b, theta);

  test('its density, derivative and conditional quantile agree with the plain formula', () => {
    for (const [a, b] of [
      [0.1, 0.3],
      [0.8, 0.05],
      [0.97, 0.9],
    ]) {
      const points = copula.prepare(Float64Array.of(a, b), emptyPrepared(2));
      const slope =
        (Math.log(density(a + 1e-5, b) / density(a - 1e-5, b)) / 2e-5) * (copula.isLogarithmic ? a : 1);
      expectClose(copula.density(points, 0, points, 1), density(a, b), { rel: 1e-10 });
      expectClose(copula.logSlope(points, 0, points, 1), slope, { abs: 1e-6 });
      expectClose(
        integrate((x) => density(a, x), 0, copula.conditionalQuantile(a, b), 1e-10),
        b,
        { abs: 1e-9 },
      );
    }
  });

  test("its Kendall's tau is the concordance of its draws", () => {
    const random = new Random(1);
    const pair = (a = random.uniform()) => [a, copula.conditionalQuantile(a, random.uniform())];
    const signs = Array.from({ length: 60_000 }, (_, __, [a, b] = pair(), [c, d] = pair()) =>
      Math.sign((a - c) * (b - d)),
    );
    expectClose(total(signs) / signs.length, copula.kendallTau(), { abs: 0.013 });
  });
});

test.each([
  ['simple', { fgm: [0.98215, -2227.391], frank: [3.34739, -2226.594], clayton: [0.48705, -2226.25] }],
  ['full', { fgm: [1, -2227.334], frank: [3.34176, -2226.54], clayton: [0.52374, -2226.128] }],
])(
  'the %s fits to the AIDS data agree with a dense computation, and Clayton has the best AIC',
  async (method, expected) => {
    const fit = await copulaNpmle(await loadDataset('aids-transfusion'), {
      time: 'incubation',
      left: 'timeAtStart',
      right: 'timeAtEnd',
      copula: 'best',
      method,
    });
    for (const [family, [theta, logLikelihood]] of Object.entries(expected)) {
      expectClose(fit.candidates[family], { theta, converged: true, atBoundary: theta === 1 }, { abs: 1e-5 });
      expectClose(fit.candidates[family], { logLikelihood, aic: 2 - 2 * logLikelihood }, { abs: 1e-3 });
    }
    expect([fit.copula, fit.theta, fit.independent.kind]).toEqual([
      'clayton',
      fit.candidates.clayton.theta,
      'efronPetrosian',
    ]);
  },
);

/** The likelihood and the simple algorithm's sums over all pairs, for a sample without ties. */
function dense({ time, left, right }, family, fit) {
  const n = time.length;
  const order = [...left.keys()].sort((i, j) => left[i] - left[j]);
  const jumps = (cdf) => Array.from(cdf, (level, k) => level - (cdf[k - 1] ?? 0));
  const [f, k] = [Array.from(fit.mass), jumps(fit.truncation.leftCdfAt(order.map((i) => left[i])))];
  const times = Array.from(fit.support);
  function evaluate(timeMass, limitMass, theta) {
    const [F, K] = [timeMass, limitMass].map((mass) => {
      let running = 0;
      return mass.map((value) => ((running += value) * n) / (n + 1));
    });
    const W = F.map((a, j) =>
      K.map((b, m) =>
        left[order[m]] <= times[j] && times[j] <= right[order[m]] ? DENSITIES[family](a, b, theta) : 0,
      ),
    );
    const byTime = W.map((row) => total(row.map((value, m) => value * limitMass[m])));
    const alpha = total(byTime.map((value, j) => value * timeMass[j]));
    const own = order.map((row, m) => W[times.indexOf(time[row])][m]);
    return {
      byTime,
      alpha,
      logLikelihood: total([...own, ...timeMass, ...limitMass].map(Math.log)) - n * Math.log(alpha),
    };
  }
  return { f, k, evaluate };
}

test.each([
  ['frank', 8],
  ['frank', -3],
  ['fgm', 0.5],
  ['clayton', 1],
])('interpolated %s fits at %f solve the dense equations', async (family, truth) => {
  const data = sample(400, family, truth);
  for (const method of ['simple', 'full']) {
    const fit = await copulaNpmle(data, { ...WINDOWS, copula: family, method });
    const { f, k, evaluate } = dense(data, family, fit);
    const { byTime, alpha, logLikelihood } = evaluate(f, k, fit.theta);
    expectClose(fit, { converged: true, inclusionProbability: alpha, logLikelihood }, { abs: 1e-5 });
    const slope = (at) => (at(1e-4).logLikelihood - at(-1e-4).logLikelihood) / 2e-4;
    const tilt = (mass, h) =>
      mass
        .map((value, j) => value * Math.exp(h * Math.cos(j / 60)))
        .map((value, _, all) => value / total(all));
    expectClose(
      slope((h) => evaluate(f, k, fit.theta + h)),
      0,
      { abs: 1e-4 },
    );
    if (method === 'simple')
      expectClose(
        f,
        byTime.map((value) => alpha / 400 / value),
        { rel: 1e-6 },
      );
    else
      expectClose(
        [slope((h) => evaluate(tilt(f, h), k, fit.theta)), slope((h) => evaluate(f, tilt(k, h), fit.theta))],
        [0, 0],
        { abs: 1e-4 },
      );
  }
});

test('a large sample recovers θ and the margins, which independence gets wrong', async () => {
  const fit = await copulaNpmle(sample(8000, 'frank', -6), WINDOWS);
  expectClose(fit.theta, -6, { abs: 0.35 });
  expectClose([fit.cdfAt([0.2])[0], fit.truncation.leftCdfAt([0.2])[0]], [0.2, 0.8], { abs: 0.025 });
  expect(fit.independent.cdfAt([0.2])[0]).toBeLessThan(0.15);
});

test('row order, units and frequencies change nothing', async () => {
  const { weighted, repeated } = withFrequencies(sample(120, 'frank', 3), 1);
  const results = ({ n, theta, mass, logLikelihood }) => ({ n, theta, mass, logLikelihood });
  const scaled = {
    ...weighted,
    ...Object.fromEntries(
      ['time', 'left', 'right'].map((name) => [name, weighted[name].map((x) => 365.25 * x + 2000)]),
    ),
  };
  for (const method of ['simple', 'full']) {
    const fit = await copulaNpmle(takeRows(scaled, shuffledRows(120, 1)), {
      ...WINDOWS,
      weights: 'count',
      method,
    });
    expectClose(results(fit), results(await copulaNpmle(repeated, { ...WINDOWS, method })), { rel: 1e-6 });
  }
});

test("the bootstrap gives the sampling spread of the paper's table 2, on one thread or two", async () => {
  const options = { ...WINDOWS, variance: 'bootstrap', replicates: 80 };
  const fit = await copulaNpmle(sample(250, 'frank', 5.74), { ...options, threads: 1 });
  expectClose(fit.standardErrors.theta, 0.55, { rel: 0.25 });
  expectClose(fit.intervals.theta.upper, fit.theta + 1.959964 * fit.standardErrors.theta, { rel: 1e-6 });
  // Little is truncated here, so the margins' errors are nearly binomial.
  expectClose(
    [fit.standardErrorAt([0.5])[0], fit.truncation.leftCdfStandardErrorAt([-0.1])[0]],
    [0.033, 0.033],
    { rel: 0.3 },
  );
  const { lower, upper } = fit.quantileInterval([0.5]);
  expect([lower[0] < 0.5, upper[0] > 0.5]).toEqual([true, true]);
  expect((await copulaNpmle(sample(250, 'frank', 5.74), { ...options, threads: 2 })).toJSON()).toEqual(
    fit.toJSON(),
  );
});

test('a boundary, an early stop and a flat likelihood are pointed out', async () => {
  const negative = await copulaNpmle(sample(200, 'frank', -6), { ...WINDOWS, copula: 'clayton' });
  expect([negative.atBoundary, warningCodes(negative)]).toEqual([true, ['AT_BOUNDARY']]);
  expectClose(negative.mass, negative.independent.mass, { rel: 1e-5 });
  const early = await copulaNpmle(sample(200, 'frank', 6), { ...WINDOWS, maxIterations: 6 });
  expect([early.converged, warningCodes(early)]).toEqual([false, ['NOT_CONVERGED']]);
  await expectRefusal(() => early.standardErrorAt([1]), 'INVALID_OPTION', /bootstrap/);
  expect(warningCodes(await copulaNpmle(intervalSample(250, 1), WINDOWS))).toContain('WEAKLY_IDENTIFIED');
});

test('unequal widths, and data without an NPMLE or without variation, are refused', async () => {
  await expectRefusal(
    copulaNpmle(tiedSample(30, 1), WINDOWS),
    'INVALID_DATA',
    /one finite width.*\d+ in row \d+ and \d+ in row \d+.*efronPetrosian/,
  );
  await expectRefusal(
    copulaNpmle(await loadDataset('acute-coronary'), { time: 'age', left: 'ageAtStart', right: 'ageAtEnd' }),
    'NOT_IDENTIFIABLE',
    /12 components/,
  );
  await expectRefusal(
    copulaNpmle({ time: [1, 2, 3] }, { time: 'time', left: 0, right: 4 }),
    'NOT_IDENTIFIABLE',
    /all limits, are equal/,
  );
});
