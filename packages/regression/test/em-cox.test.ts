import { digamma, Random } from '@lynden/core/internal';
import { loadDataset } from '@lynden/datasets';
import { cox, emCox, loadFit } from '@lynden/regression';
import { expect, test } from 'vitest';
import { invert } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { shuffledRows, takeRows, total } from '../../../test/support/samples.js';
import { efronExcess } from '../dist/em-cox/em.js';
import { both, dot, estimates, partialLikelihood, rowsOf, truncated, TRUNCATED } from './plain.js';

const BARE = { ...TRUNCATED, variance: 'none' };

function parametersOf(fit, data) {
  const times = [...new Set(data.time)].sort((a, b) => a - b);
  const jumps = [...fit.cumulativeHazardAt(times)].map((level, j, levels) => level - (levels[j - 1] ?? 0));
  return { times, jumps, beta: estimates(fit) };
}

/** f at each time, and α, for one row. */
function lawOf(row, { times, jumps, beta }) {
  const risk = Math.exp(dot(both(row), beta));
  const survival = (passes) => Math.exp(-risk * total(jumps.filter((_, j) => passes(times[j]))));
  return {
    density: (j) => jumps[j] * risk * survival((t) => t <= times[j]),
    seen: survival((t) => t < row.left) - (row.right === Infinity ? 0 : survival((t) => t <= row.right)),
  };
}

const logLikelihood = (rows, parameters) =>
  total(
    rows.map((row) => {
      const { density, seen } = lawOf(row, parameters);
      return Math.log(density(parameters.times.indexOf(row.time)) / seen);
    }),
  );

test.each([
  ['efron', 0],
  ['breslow', 0],
  ['efron', 5],
])(
  'with %s ties on a grid of %d, the estimate is a fixed point of the EM on expanded rows',
  async (ties, grid) => {
    const data = truncated(60, 1, grid);
    data.right[0] = Infinity;
    const fit = await emCox(data, { ...BARE, ties });
    const [rows, parameters] = [rowsOf(data), parametersOf(fit, data)];
    const expanded = rows.flatMap((row) => {
      const { density, seen } = lawOf(row, parameters);
      const missed = parameters.times.flatMap((time, j) =>
        time < row.left || time > row.right ? [{ ...row, time, risk: density(j) / seen }] : [],
      );
      return [{ ...row, risk: 1 }, ...missed];
    });
    expectClose(partialLikelihood(expanded, both, parameters.beta, ties).score, [0, 0], { abs: 2e-6 });
    const { jumps } = partialLikelihood(expanded, both, parameters.beta, 'breslow');
    expectClose(
      parameters.jumps,
      jumps.sort((a, b) => a.time - b.time).map(({ hazard }) => hazard),
      { rel: 1e-7 },
    );
    const samplingProbabilities = rows.map((row) => lawOf(row, parameters).seen);
    expectClose(
      fit,
      { converged: true, samplingProbabilities, logLikelihood: logLikelihood(rows, parameters) },
      { rel: 1e-10 },
    );
  },
);

test("Efron's excess is the mean of its terms", () => {
  for (const share of [1e-6, 0.00099, 0.001, 0.3, 1]) {
    for (const count of [1, 2, 7, 5000]) {
      const terms = Array.from({ length: count }, (_, k) => (share * k) / (count - share * k));
      expectClose(efronExcess(share, count), total(terms) / count, { abs: 5e-12 });
    }
  }
  // Minus Euler's constant, and that less 2 log 2.
  expectClose([digamma(1), digamma(0.5)], [-0.5772156649015329, -1.9635100260214235], { abs: 2e-15 });
});

test("'likelihood' is a maximum, and its variance inverts the numerical Hessian", async () => {
  const data = truncated(50, 2, 4);
  const fit = await emCox(data, { ...TRUNCATED, method: 'likelihood', variance: 'analytic' });
  const [rows, { times, jumps, beta }] = [rowsOf(data), parametersOf(fit, data)];
  const point = [...beta, ...jumps.map(Math.log)];
  const valueAt = (...moves) => {
    const moved = moves.reduce((at, [k, step]) => at.with(k, at[k] + step), point);
    return logLikelihood(rows, { times, beta: moved.slice(0, 2), jumps: moved.slice(2).map(Math.exp) });
  };
  const slope = (k, ...moves) => (valueAt([k, 1e-4], ...moves) - valueAt([k, -1e-4], ...moves)) / 2e-4;
  point.forEach((_, k) => expectClose(slope(k), 0, { abs: 1e-5 }));
  const inverse = invert(
    point.map((_, j) => point.map((_, k) => (slope(k, [j, -1e-3]) - slope(k, [j, 1e-3])) / 2e-3)),
  );
  expectClose(
    fit.covariance,
    inverse.slice(0, 2).map((row) => row.slice(0, 2)),
    { rel: 1e-4 },
  );
});

test("under left truncation alone, 'likelihood' is cox with Breslow's ties", async () => {
  const [data, options] = [truncated(200, 3, 20), { time: 'time', left: 'left', covariates: ['x', 'z'] }];
  const wanted = await cox(data, { ...options, ties: 'breslow', entryAtRisk: true });
  const fit = await emCox(data, { ...options, method: 'likelihood', variance: 'analytic' });
  expectClose(
    [fit.coefficients, fit.covariance, fit.survivalAt([1])],
    [wanted.coefficients, wanted.covariance, wanted.survivalAt([1])],
    { rel: 1e-7 },
  );
});

test.each(['em', 'likelihood'])('%s ignores row order, units and a repeated column', async (method) => {
  const data = truncated(150, 4);
  const order = shuffledRows(150, 5);
  const fit = await emCox(data, { ...BARE, method });
  const table = takeRows({ ...data, z: data.z.map((z) => 1e9 - 1000 * z), again: data.x }, order);
  const moved = await emCox(table, { ...BARE, method, covariates: ['x', 'z', 'again'] });
  expect([moved.converged, moved.aliased]).toEqual([true, ['again']]);
  expectClose([moved.coefficients.x, -1000 * moved.coefficients.z], estimates(fit), { rel: 1e-6 });
  expectClose(
    moved.samplingProbabilities,
    order.map((row) => fit.samplingProbabilities[row]),
    { rel: 1e-6 },
  );
  expectClose(loadFit(JSON.stringify(moved)).survivalAt([1], { z: 1e9 }), fit.survivalAt([1]), { rel: 1e-6 });
});

test.each(['em', 'likelihood'])('a resample for %s is a fit to repeated rows', async (method) => {
  const data = truncated(150, 4);
  const draws = [];
  for (const index of [0, 1]) {
    const random = new Random(7, index);
    draws.push(
      (
        await emCox(
          takeRows(
            data,
            data.time.map(() => random.integer(150)),
          ),
          { ...BARE, method },
        )
      ).coefficients.x,
    );
  }
  const fit = await emCox(data, { ...TRUNCATED, method, replicates: 2, seed: 7, threads: 2 });
  expectClose(fit.standardErrors.x, Math.abs(draws[0] - draws[1]) / Math.SQRT2, { rel: 1e-5 });
});

test('a likelihood without a maximum is reported, with no standard errors', async () => {
  const options = {
    time: 'induction',
    left: 'timeAtStart',
    right: 'timeAtEnd',
    covariates: ['adult'],
    method: 'likelihood',
  };
  const fit = await emCox(await loadDataset('aids-induction-windows'), options);
  expect([fit.converged, fit.standardErrors, fit.infinite]).toEqual([false, undefined, ['adult']]);
  expect(fit.summary()).toMatch(/Did not converge[^]*no\s+maximum/);
});

test('a row that the EM multiplies past all the others is named', async () => {
  const rows = rowsOf(truncated(80, 9));
  const fit = await emCox([...rows, { ...rows[0], x: -3, left: 0.3, time: 0.3, right: 0.3 }], BARE);
  expect(fit.warnings.at(-1)).toMatchObject({
    code: 'DOMINANT_WEIGHT',
    message: expect.stringMatching(/^Row 81/),
  });
});

test('an EM cut short says so', async () => {
  const fit = await emCox(truncated(60, 6), { ...TRUNCATED, maxIterations: 3 });
  expect([fit.converged, fit.iterations, warningCodes(fit)]).toEqual([false, 3, ['NOT_CONVERGED']]);
});

test.each(['em', 'likelihood'])(
  '%s never converges on a covariate that separates the times',
  async (method) => {
    // In a few samples the score rounds to exactly zero on the way to infinity.
    for (let seed = 1; seed <= 100; seed++) {
      const data = truncated(20, seed);
      const table = { ...data, late: data.time.map((time) => time > 0.8) };
      const fit = await emCox(table, { time: 'time', covariates: ['x', 'late'], method });
      expect([fit.converged, fit.infinite.at(-1)]).toEqual([false, 'late']);
    }
  },
);

test('windows that split the data earn a warning', async () => {
  const data = {
    time: [1, 2, 3, 11, 12, 13],
    left: [0, 0, 0, 9, 9, 9],
    right: [4, 4, 4, 14, 14, 14],
    x: [0, 1, 0, 1, 0, 1],
  };
  expect(warningCodes(await emCox(data, { ...BARE, covariates: ['x'] }))).toEqual(['UNLINKED_WINDOWS']);
});

test('bad input is refused', async () => {
  await expectRefusal(
    emCox({ t: [1, 1, 1], x: [0, 1, 2] }, { time: 't', covariates: ['x'] }),
    'NOT_IDENTIFIABLE',
    /Every event/,
  );
  const data = truncated(20, 7);
  await expectRefusal(
    emCox({ ...data, time: data.time.with(4, 99) }, BARE),
    'INVALID_DATA',
    /row 5.*outside its window/,
  );
  await expectRefusal(
    emCox(data, { ...TRUNCATED, variance: 'analytic' }),
    'INVALID_OPTION',
    /needs `method: 'likelihood'`/,
  );
});
