import { loadDataset } from '@lynden/datasets';
import { efronPetrosian, kernelDensity, kernelHazard, loadFit } from '@lynden/double-truncation';
import { describe, expect, test } from 'vitest';
import { denseNpmle, isConnected } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  observed,
  shuffledRows,
  takeRows,
  total,
  WINDOWS,
  withFrequencies,
} from '../../../test/support/samples.js';

const gaussian = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
const SHAPES = { gaussian, epanechnikov: (z) => Math.max(0, 0.75 * (1 - z * z)) };
const ESTIMATORS = { hazard: kernelHazard, density: kernelDensity };

const sample = (n, seed = 1, round = (x) => x) =>
  observed(n, seed, (random, left = 10 * random.uniform() - 5) => ({
    time: round(random.gamma(4)),
    left,
    right: left + 9,
  }));

const jumps = (target, mass) =>
  Array.from(mass, (value, j) => (target === 'hazard' ? value / total(mass.slice(j)) : value));
const curve = (points, weights, shape, h) => (x) =>
  weights.reduce((sum, weight, j) => sum + (weight * shape((x - points[j]) / h)) / h, 0);

function midpointRule(integrand, from, to, count = 1500) {
  return (
    (total(Array.from({ length: count }, (_, k) => integrand(from + ((to - from) * (k + 0.5)) / count))) *
      (to - from)) /
    count
  );
}

describe.each([
  ['hazard', 'gaussian'],
  ['hazard', 'epanechnikov'],
  ['density', 'gaussian'],
  ['density', 'epanechnikov'],
])('the %s with the %s kernel', (target, kernel) => {
  const [estimator, shape] = [ESTIMATORS[target], SHAPES[kernel]];

  test('the curve and its variance follow the formulas', async () => {
    const fit = await estimator(
      sample(80, 1, (x) => Math.round(x * 4) / 4),
      { ...WINDOWS, kernel, bandwidth: 0.8, level: 0.9 },
    );
    const { support, mass, inclusionProbability, samplingProbabilityAt, survivalAt } = fit.fit;
    const estimate = curve(support, jumps(target, mass), shape, 0.8)(3);
    const roughness = midpointRule((z) => shape(z) ** 2, -8, 8, 16_000);
    const error = Math.sqrt(
      (inclusionProbability * estimate * roughness) /
        (80 * 0.8 * samplingProbabilityAt([3])[0] * (target === 'hazard' ? survivalAt([2.99])[0] : 1)),
    );
    expectClose([fit[`${target}At`]([3])[0], fit[`${target}StandardErrorAt`]([3])[0]], [estimate, error], {
      rel: 1e-8,
    });
    expectClose(
      fit[`${target}IntervalAt`]([3, -50]),
      { lower: [estimate - 1.644854 * error, 0], upper: [estimate + 1.644854 * error, 0] },
      { rel: 1e-6 },
    );
  });

  test('at many times of a large sample, the lattice agrees with direct sums', async () => {
    const fit = await estimator(sample(6000), { ...WINDOWS, kernel, bandwidth: 0.7 });
    const all = fit[`${target}At`](fit.fit.support);
    const picks = [0, 10, 900, 3000, 5500, 5999];
    expectClose(
      picks.map((j) => all[j]),
      fit[`${target}At`](picks.map((j) => fit.fit.support[j])),
      { rel: 1e-4 },
    );
  });

  test.each([false, true])('the binned criterion is the exact one, with refit %s', async (refit) => {
    const data = sample(45, 2, (x) => Math.round(x * 8) / 8);
    const fit = await estimator(data, {
      ...WINDOWS,
      kernel,
      bandwidth: 'crossValidation',
      range: [1.1, 5.2],
      refit,
    });
    const points = Array.from(fit.fit.support);
    const weights = jumps(target, fit.fit.mass);
    const rows = [...data.time.keys()];
    const terms = !refit
      ? points.map((time, j) => ({ time, share: weights[j], others: weights }))
      : rows.flatMap((row) => {
          const [time, rest] = [data.time[row], takeRows(data, rows.toSpliced(row, 1))];
          if (time < 1.1 || time > 5.2 || !isConnected(rest)) return [];
          const { cdf, truncationMass, windowMass, windowsWhere } = denseNpmle(rest);
          const alpha = total(truncationMass.map((mass, i) => mass * windowMass[i]));
          const share =
            alpha /
            45 /
            windowsWhere((left, right) => left <= time && time <= right) /
            (target === 'hazard' ? 1 - cdf(time - 1e-9) : 1);
          return {
            time,
            share,
            others: jumps(
              target,
              points.map((t) => cdf(t) - cdf(t - 1e-9)),
            ).map((value) => value || 0),
          };
        });
    const exact = (h) => {
      const without = ({ time, others }) =>
        curve(
          points,
          others.map((value, j) => (points[j] === time ? 0 : value)),
          shape,
          h,
        )(time);
      const inRange = terms.filter(({ time }) => time >= 1.1 && time <= 5.2);
      return (
        midpointRule((x) => curve(points, weights, shape, h)(x) ** 2, 1.1, 5.2) -
        2 * total(inRange.map((term) => term.share * without(term)))
      );
    };
    const { bandwidths, scores } = fit.criterion;
    for (const k of [15, 25, 35, bandwidths.length - 1])
      expectClose(scores[k], exact(bandwidths[k]), { rel: 2e-4, abs: 2e-5 });
    expect(fit.bandwidth).toBe(bandwidths[scores.indexOf(Math.min(...scores))]);
  });
});

test.each([200, 3000])('the rules by formula agree with double sums at n = %i', async (n) => {
  const data = sample(n, 3, (x) => Math.round(x * 200) / 200);
  const { support, mass, quantile, tidy } = await efronPetrosian(data, { ...WINDOWS, variance: 'none' });
  const counts = tidy().numbers('events');
  const size = 1 / total(mass.map((p, j) => (p * p) / counts[j]));
  const mean = total(mass.map((p, j) => p * support[j]));
  const sd = Math.sqrt(total(mass.map((p, j) => p * (support[j] - mean) ** 2)));
  const derivative = {
    2: (z) => z ** 2 - 1,
    4: (z) => z ** 4 - 6 * z ** 2 + 3,
    6: (z) => z ** 6 - 15 * z ** 4 + 45 * z ** 2 - 15,
  };
  const smoothed = (weights, order, g) =>
    curve(support, weights, (z) => (derivative[order](z) * gaussian(z)) / g ** order, g);
  const psi = (order, g) => total(support.map(smoothed(mass, order, g)).map((value, j) => value * mass[j]));
  const rootPi = Math.sqrt(Math.PI);
  const pilot = (sixth) => ((-6 * gaussian(0)) / (sixth * size)) ** (1 / 7);
  const pilots = [
    pilot(-15 / (16 * rootPi * sd ** 7)),
    pilot(psi(6, ((30 * gaussian(0) * 32 * rootPi * sd ** 9) / (105 * size)) ** (1 / 9))),
  ];
  const [plugIn1, plugIn2] = pilots.map((g) => (2 * rootPi * psi(4, g) * size) ** -0.2);
  const [lower, upper] = quantile([0.25, 0.75]);
  const normalReference = (4 / (3 * size)) ** 0.2 * Math.min(sd, (upper - lower) / 1.349);
  for (const [bandwidth, expected] of Object.entries({ plugIn1, plugIn2, normalReference })) {
    expectClose(
      (await kernelDensity(data, { ...WINDOWS, bandwidth })).bandwidth,
      expected,
      { rel: 1e-4 },
      bandwidth,
    );
  }
  expectClose(
    (await kernelDensity(data, { ...WINDOWS, kernel: 'epanechnikov' })).bandwidth,
    2.214 * plugIn2,
    { rel: 3e-4 },
  );

  const hazard = jumps('hazard', mass);
  const variance = total(
    hazard.map((a, j) => (support[j] >= 1 && support[j] <= 6 ? (a * a) / counts[j] : 0)),
  );
  const expected =
    (variance / (2 * rootPi) / midpointRule((x) => smoothed(hazard, 2, pilots[1])(x) ** 2, 1, 6, 400)) ** 0.2;
  expectClose(
    (await kernelHazard(data, { ...WINDOWS, bandwidth: 'plugIn', range: [1, 6] })).bandwidth,
    expected,
    { rel: 1e-4 },
  );
});

test('without truncation, the bootstrap rule minimises the bootstrap MISE, which then has a closed form', async () => {
  const { time } = sample(100, 1);
  const pilot = (await kernelDensity({ time }, { time: 'time' })).bandwidth;
  const overlap = (variance) =>
    total(
      time.map(
        curve(
          time,
          time.map(() => 1e-4),
          gaussian,
          Math.sqrt(variance),
        ),
      ),
    );
  const mise = (h) =>
    1 / (200 * Math.sqrt(Math.PI) * h) +
    0.99 * overlap(2 * h * h + 2 * pilot ** 2) -
    2 * overlap(h * h + 2 * pilot ** 2) +
    overlap(2 * pilot ** 2);
  const best = Array.from({ length: 60 }, (_, k) => pilot * (0.8 + k / 60)).reduce((a, b) =>
    mise(b) < mise(a) ? b : a,
  );
  const fit = await kernelDensity({ time }, { time: 'time', bandwidth: 'bootstrap', replicates: 600 });
  expectClose([fit.bandwidth, Math.min(...fit.criterion.scores)], [best, mise(best)], { rel: 0.08 });
});

test('without truncation, the smoothed bootstrap has the variance of a mean of kernels', async () => {
  const data = sample(150, 1);
  const pilot = (await kernelDensity(data, { time: 'time', bandwidth: 'crossValidation' })).bandwidth;
  const smoothed = (variance) =>
    curve(
      data.time,
      data.time.map(() => 1 / 150),
      gaussian,
      Math.sqrt(variance),
    )(3);
  const [mean, square] = [smoothed(0.25 + pilot ** 2), smoothed(0.125 + pilot ** 2) / Math.sqrt(Math.PI)];
  const error = Math.sqrt((square - mean ** 2) / 150);
  const fit = await kernelDensity(data, {
    ...WINDOWS,
    truncation: 'ignore',
    bandwidth: 0.5,
    variance: 'bootstrap',
    replicates: 800,
  });
  expectClose(fit.densityStandardErrorAt([3]), [error], { rel: 0.08 });
  expectClose(
    fit.densityIntervalAt([3]),
    { lower: [mean - 1.96 * error], upper: [mean + 1.96 * error] },
    { abs: 0.35 * error },
  );
  expect([...fit.samplingProbabilityAt([3])]).toEqual([1]);
});

test.each([undefined, { family: 'beta', lower: -5, upper: 5, shape2: 1 }])(
  'under the law %j the bootstrap gives limits for G, on any threads, and loads whole',
  async (truncation) => {
    const options = {
      ...WINDOWS,
      truncation,
      bandwidth: 0.7,
      variance: 'bootstrap',
      replicates: 60,
      kernel: 'epanechnikov',
    };
    const fit = await kernelHazard(sample(150), { ...options, threads: 1 });
    const loaded = loadFit(JSON.stringify(await kernelHazard(sample(150), { ...options, threads: 2 })));
    expect(loaded.tidy().toRows()).toEqual(fit.tidy().toRows());
    // Left limits are uniform on (−5, 5), so G(2) = 0.7, and the beta law's shape is 1.
    const { lower, upper } = loaded.samplingProbabilityIntervalAt([2]);
    expect([lower[0] < 0.7, upper[0] > 0.7, upper[0] - lower[0] < 0.25]).toEqual([true, true, true]);
    expectClose(
      fit.hazardStandardErrorAt([3]),
      (await kernelHazard(sample(150), { ...options, variance: 'analytic' })).hazardStandardErrorAt([3]),
      { rel: 0.35 },
    );
    expect(fit.intervals && [fit.intervals.shape1.lower < 1, fit.intervals.shape1.upper > 1]).toEqual(
      truncation && [true, true],
    );
  },
);

test('with a known law, refitting has only the masses to renormalise', async () => {
  const data = sample(40, 1);
  const truncation = { family: 'uniform', lower: -5, upper: 5 };
  const fit = await kernelDensity(data, {
    ...WINDOWS,
    truncation,
    bandwidth: 'crossValidation',
    refit: true,
  });
  const { support, mass } = fit.fit;
  const h = fit.bandwidth;
  // Without row j the others grow by 1/(1 − p), and its own share α/(n G) is (n − 1)/n × p/(1 − p).
  const agreement = total(
    mass.map(
      (p, j) => ((39 / 40) * p * curve(support, mass.with(j, 0), gaussian, h)(support[j])) / (1 - p) ** 2,
    ),
  );
  const squares = total(
    support.map(curve(support, mass, gaussian, h * Math.SQRT2)).map((value, j) => value * mass[j]),
  );
  expectClose(Math.min(...fit.criterion.scores), squares - 2 * agreement, { rel: 1e-5 });
});

test.each([0.05, 2])(
  'a density reflected at bandwidth %f keeps all its mass inside, and is level for even times',
  async (bandwidth) => {
    const fit = await kernelDensity(
      { time: Array.from({ length: 501 }, (_, k) => k / 500) },
      { time: 'time', bandwidth, boundary: 'reflect' },
    );
    expectClose(
      midpointRule((x) => fit.densityAt([x])[0], 0, 1, 200),
      1,
      { abs: 1e-9 },
    );
    expectClose(fit.densityAt([-0.01, 0, 0.5, 1]), [0, 1, 1, 1], { abs: 0.02 });
    const [edge, middle] = fit.densityStandardErrorAt([0, 0.5]);
    if (bandwidth < 1) expectClose(edge / middle, Math.SQRT2, { rel: 0.01 });
  },
);

test.each([
  ['hazard', 'crossValidation'],
  ['hazard', 'plugIn'],
  ['density', 'plugIn2'],
  ['density', 'crossValidation'],
])('row order, units and frequencies change nothing in the %s by %s', async (target, bandwidth) => {
  const { weighted, repeated } = withFrequencies(sample(150), 1);
  const converted = {
    ...weighted,
    ...Object.fromEntries(
      ['time', 'left', 'right'].map((name) => [name, weighted[name].map((x) => 1e6 * x - 5e6)]),
    ),
  };
  const fit = await ESTIMATORS[target](takeRows(converted, shuffledRows(150, 1)), {
    ...WINDOWS,
    weights: 'count',
    bandwidth,
  });
  const plain = await ESTIMATORS[target](repeated, { ...WINDOWS, bandwidth });
  const found = [
    fit.bandwidth / 1e6,
    fit[`${target}At`]([-2e6])[0] * 1e6,
    fit[`${target}StandardErrorAt`]([-2e6])[0] * 1e6,
  ];
  expectClose(
    found,
    [plain.bandwidth, plain[`${target}At`]([3])[0], plain[`${target}StandardErrorAt`]([3])[0]],
    { rel: 1e-6 },
  );
});

test('the naive AIDS hazard lies above the corrected one', async () => {
  const data = await loadDataset('aids-transfusion');
  const options = { time: 'incubation', left: 'timeAtStart', right: 'timeAtEnd', bandwidth: 6 };
  const [naive, corrected] = [
    await kernelHazard(data, { ...options, truncation: 'ignore' }),
    await kernelHazard(data, options),
  ].map((fit) => fit.hazardAt([12, 24, 48, 66]));
  expect(naive.every((value, k) => value > corrected[k])).toBe(true);
});

test('refusals and warnings', async () => {
  const coronary = [
    await loadDataset('acute-coronary'),
    { time: 'age', left: 'ageAtStart', right: 'ageAtEnd', bandwidth: 3 },
  ];
  await expectRefusal(kernelHazard(...coronary), 'NOT_IDENTIFIABLE', /largestComponent/);
  expect(
    (await kernelHazard(coronary[0], { ...coronary[1], restrict: 'largestComponent' })).droppedRows,
  ).toHaveLength(22);
  const data = sample(50);
  await expectRefusal(
    kernelHazard(data, { ...WINDOWS, bandwidth: 'plugIn2' }),
    'INVALID_OPTION',
    /'crossValidation' or 'plugIn'/,
  );
  await expectRefusal(kernelHazard(data, { ...WINDOWS, bandwidth: 0 }), 'INVALID_OPTION', /above 0/);
  await expectRefusal(
    kernelHazard(data, { ...WINDOWS, range: [100, 200] }),
    'INVALID_OPTION',
    /fewer than two distinct times/,
  );
  await expectRefusal(kernelDensity(data, { ...WINDOWS, refit: true }), 'INVALID_OPTION', /crossValidation/);
  await expectRefusal(
    kernelDensity({ time: [1, 1, 2] }, { time: 'time' }),
    'NOT_IDENTIFIABLE',
    /2 distinct times/,
  );
  expect(warningCodes(await kernelDensity(data, { ...WINDOWS, range: [1, 5] }))).toEqual(['UNUSED_OPTION']);
  expect(
    warningCodes(
      await kernelDensity({ time: [...data.time, 1e5] }, { time: 'time', bandwidth: 'crossValidation' }),
    ),
  ).toEqual(['BANDWIDTH_AT_END']);
});
