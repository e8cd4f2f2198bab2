import { logGamma, normalCdf, normalQuantile } from '@lynden/core/internal';
import { loadDataset } from '@lynden/datasets';
import { polyaTree } from '@lynden/double-truncation';
import { describe, expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  observed,
  shuffledRows,
  takeRows,
  total,
  WINDOWS,
  withFrequencies,
} from '../../../test/support/samples.js';

const SHORT = { ...WINDOWS, burnIn: 200, draws: 600, threads: 1 };
const sample = (n, seed = 1) =>
  observed(n, seed, (random, left = 4 * random.uniform() - 4) => ({
    time: 0.3 + random.normal(),
    left,
    right: left + 4.5,
  }));
const grid = (from, to, count) =>
  Array.from({ length: count }, (_, k) => from + ((to - from) * (k + 0.5)) / count);

/** Means of the values at the points of a grid, each weighted by its posterior density. */
function quadrature(points, evaluate) {
  const cells = points.map(evaluate);
  return cells[0].values.map(
    (_, k) =>
      total(cells.map(({ weight, values }) => weight * values[k])) / total(cells.map(({ weight }) => weight)),
  );
}

/** The cdf and density of a tree of one split, whose left half has probability y. */
function oneSplit(y, mean, sd) {
  const cdf = (x, p = normalCdf((x - mean) / sd)) => (p < 0.5 ? 2 * y * p : y + (1 - y) * (2 * p - 1));
  return {
    cdf,
    density: (x) =>
      (2 * (x <= mean ? y : 1 - y) * Math.exp(-(((x - mean) / sd) ** 2) / 2)) / (sd * Math.sqrt(2 * Math.PI)),
  };
}

describe.each(['componentwise', 'adaptiveBlock'])('the %s sampler agrees with quadrature', (method) => {
  const LONG = { ...WINDOWS, method, burnIn: 1000, draws: 30_000, threads: 1 };
  const data = sample(8);

  test.each([undefined, 0.5])('over the split and the precision, with resolution %s', async (resolution) => {
    const rounded = {
      ...data,
      time: data.time.map((t, i) => Math.min(Math.max(Math.round(2 * t) / 2, data.left[i]), data.right[i])),
    };
    const points = grid(0, 1, 300).flatMap((y) => grid(0, 14, 140).map((c) => [y, c]));
    const expected = quadrature(points, ([y, c]) => {
      const { cdf, density } = oneSplit(y, -0.6, 1);
      const own = (t, i) =>
        resolution
          ? cdf(Math.min(t + 0.25, data.right[i])) - cdf(Math.max(t - 0.25, data.left[i]))
          : density(t);
      const likelihood = rounded.time.reduce(
        (product, t, i) => (product * own(t, i)) / (cdf(data.right[i]) - cdf(data.left[i])),
        1,
      );
      const prior =
        c ** 2 * Math.exp(-c + (c - 1) * Math.log(y * (1 - y)) + logGamma(2 * c) - 2 * logGamma(c));
      return {
        weight: likelihood * prior,
        values: [cdf(-0.6), density(0.4), density(0.4) / (1 - cdf(0.4)), c / 20],
      };
    });
    const fit = await polyaTree(rounded, {
      ...LONG,
      depth: 1,
      centre: { mean: -0.6, sd: 1 },
      precision: { shape: 3, rate: 1 },
      resolution,
    });
    expectClose(
      [fit.cdfAt([-0.6])[0], fit.densityAt([0.4])[0], fit.hazardAt([0.4])[0], fit.precision / 20],
      expected,
      { abs: 0.009 },
    );
    expect([
      fit.sigma,
      fit.coefficients.intercept,
      fit.standardErrors.intercept,
      Object.keys(fit.acceptance),
    ]).toEqual([1, -0.6, 0, ['precision', 'tree']]);
  });

  test('over the coefficients and the scale of a regression, which one fixed split leaves normal', async () => {
    const z = data.time.map((_, i) => i % 2);
    const points = grid(-3, 3, 30).flatMap((a) =>
      grid(-3.5, 3.5, 30).flatMap((b) => grid(-1.5, 1.5, 30).map((s) => [a, b, Math.exp(s)])),
    );
    const expected = quadrature(points, ([a, b, sd]) => {
      const laws = z.map((value) => oneSplit(0.5, a + b * value, sd));
      const likelihood = laws.reduce(
        (product, { cdf, density }, i) =>
          (product * density(data.time[i])) / (cdf(data.right[i]) - cdf(data.left[i])),
        1,
      );
      // The gamma(3, 2) density of 1/σ², per unit of log σ.
      const prior = Math.exp(-((a - 0.2) ** 2 + (b - 0.2) ** 2) / 1.4) * sd ** -6 * Math.exp(-2 / sd ** 2);
      return { weight: Number.isFinite(likelihood) ? likelihood * prior : 0, values: [a, b, sd, a + b] };
    });
    const fit = await polyaTree(
      { ...data, z },
      {
        ...LONG,
        depth: 1,
        covariates: ['z'],
        meanPrior: { mean: 0.2, variance: 0.7 },
        scalePrior: { shape: 3, rate: 2 },
      },
    );
    expectClose(
      [fit.coefficients.intercept, fit.coefficients.z, fit.sigma, fit.quantile([0.5], { z: 1 })[0]],
      expected,
      { abs: 0.04 },
    );
    expectClose(fit.cdfAt([fit.quantile([0.5])[0]]), [0.5], { abs: 0.01 });
  });
});

test('without truncation and with a fixed centre, each split has its conjugate beta posterior', async () => {
  const { time } = sample(60);
  const fit = await polyaTree(
    { time },
    { time: 'time', depth: 2, precision: 0.5, centre: { mean: 0, sd: 1 }, burnIn: 100, draws: 6000 },
  );
  const edges = [0.25, 0.5].map(normalQuantile);
  const [first, half] = edges.map((edge) => time.filter((t) => t <= edge).length);
  const root = (0.5 + half) / 61;
  expectClose(fit.cdfAt(edges), [(root * (2 + first)) / (4 + half), root], { abs: 0.004 });
  expectClose(fit.standardErrorAt([0]), [Math.sqrt((root * (1 - root)) / 62)], { rel: 0.06 });
});

test('curves are consistent with each other, far into the tails and when conditioned', async () => {
  const fit = await polyaTree(sample(40), { ...SHORT, draws: 50 });
  const slope = (curves, x) => (curves.cdfAt([x + 1e-7])[0] - curves.cdfAt([x - 1e-7])[0]) / 2e-7;
  const part = fit.conditionalOn(-0.5, 2);
  expectClose(
    [slope(fit, 0.4), slope(part, 0.4), part.cdfAt([0.4])[0]],
    [fit.densityAt([0.4])[0], part.densityAt([0.4])[0], 1 - part.survivalAt([0.4])[0]],
    { rel: 1e-5 },
  );
  expectClose([part.cdfAt([-1, 2]), part.densityAt([3]), part.quantile([0, 1])], [[0, 1], [0], [-0.5, 2]], {
    abs: 1e-9,
  });
  const { lower } = part.quantileInterval([0.3]);
  expectClose(part.cdfIntervalAt(lower).upper, [0.3], { abs: 0.01 });
  const { sigma, coefficients } = fit.samples;
  expectClose(
    fit.hazardAt([100]),
    [total(sigma.map((sd, k) => (100 - coefficients.intercept[k]) / sd ** 2)) / sigma.length],
    { rel: 1e-3 },
  );
  expect(fit.survivalAt([15])[0]).toBeGreaterThan(0);
  await expectRefusal(() => fit.conditionalOn(2, 1), 'INVALID_OPTION', /smaller first/);
});

test('the log scale is the fit to the logarithms, with curves carried back', async () => {
  const positive = Object.fromEntries(
    Object.entries(sample(30)).map(([name, values]) => [name, values.map((x) => Math.exp(x))]),
  );
  positive.left[0] = 0;
  const logged = await polyaTree(
    Object.fromEntries(
      Object.entries(positive).map(([name, values]) => [name, values.map((x) => Math.log(x))]),
    ),
    SHORT,
  );
  const fit = await polyaTree(positive, { ...SHORT, transform: 'log' });
  const x = Math.log(2);
  const expected = [
    [0, logged.cdfAt([x])[0]],
    [0, logged.densityAt([x])[0] / 2],
    [logged.hazardAt([x])[0] / 2],
    [Math.exp(logged.quantile([0.5])[0])],
  ];
  expectClose([fit.cdfAt([-1, 2]), fit.densityAt([0, 2]), fit.hazardAt([2]), fit.quantile([0.5])], expected, {
    rel: 1e-12,
  });
});

test('windows far in either tail give mirror images, not an infinite likelihood', async () => {
  const far = { time: [-0.4, 0.2, 0.9, 12.1], left: [-Infinity, -1, 0, 12], right: [1, Infinity, 3, 13] };
  const mirrored = {
    time: far.time.map((t) => -t),
    left: far.right.map((t) => -t),
    right: far.left.map((t) => -t),
  };
  const [first, second] = await Promise.all(
    [far, mirrored].map((data) => polyaTree(data, { ...SHORT, depth: 2, draws: 8000 })),
  );
  expectClose([first.cdfAt([0.5])[0], first.sigma], [second.survivalAt([-0.5])[0], second.sigma], {
    rel: 0.12,
  });
});

test('row order, frequencies and threads change nothing at all', async () => {
  const { weighted, repeated } = withFrequencies(sample(30), 1);
  const fit = await polyaTree(takeRows(weighted, shuffledRows(30, 1)), {
    ...SHORT,
    weights: 'count',
    threads: 2,
  });
  expect(fit.toJSON()).toEqual((await polyaTree(repeated, SHORT)).toJSON());
  expect(fit.samples.sigma).toHaveLength(1200);
});

test('a chain in place reports progress and can be cancelled midway', async () => {
  const controller = new AbortController();
  const onProgress = ({ completed }) => controller.abort(completed);
  const reached = await polyaTree(sample(50), {
    ...SHORT,
    draws: 1e7,
    signal: controller.signal,
    onProgress,
  }).catch((reason) => reason);
  expect([reached > 0, reached < 0.5]).toEqual([true, true]);
});

test('the rounded AIDS times earn the warnings for ties and for chains that disagree', async () => {
  const options = {
    time: 'induction',
    left: 0,
    right: 'timeAtEnd',
    covariates: ['adult'],
    scalePrior: { shape: 0.1, rate: 0.1 },
    burnIn: 1000,
    draws: 2000,
    chains: 4,
  };
  const fit = await polyaTree(await loadDataset('aids-induction'), options);
  expect(warningCodes(fit)).toEqual(['HEAVY_TIES', 'CHAINS_DISAGREE']);
  expect(fit.summary()).toMatch(/chains disagree: R-hat is \d/);
});

test('times that the default priors do not suit are pointed out', async () => {
  const time = sample(30).time.map((t) => 100 * t);
  expect(warningCodes(await polyaTree({ time }, { time: 'time', burnIn: 0, draws: 10 }))).toContain(
    'PRIOR_SCALE',
  );
});

test.each([
  [{ transform: 'log' }, 'INVALID_DATA', /row 1, the time is -1.*positive/],
  [{ left: 'time', right: 'time' }, 'INVALID_DATA', /row 1.*single point/],
  [{ covariates: ['z', 'twice'] }, 'NOT_IDENTIFIABLE', /"twice" is constant, or collinear/],
  [{ covariates: ['z'], centre: { mean: 0, sd: 1 } }, 'INVALID_OPTION', /centre.*covariates/],
  [{ centre: { mean: 0, sd: 1 }, meanPrior: { mean: 1 } }, 'INVALID_OPTION', /meanPrior/],
  [{ centre: { mean: 500, sd: 1 }, right: 9 }, 'INVALID_OPTION', /underflows/],
  [{ depth: 20 }, 'INVALID_OPTION', /at most 10/],
])('the options %j are refused', (options, code, message) =>
  expectRefusal(
    polyaTree({ time: [-1, 1, 2], z: [0, 1, 3], twice: [0, 2, 6] }, { time: 'time', ...options }),
    code,
    message,
  ),
);
