import { Random } from '@lynden/core/internal';
import { loadDataset } from '@lynden/datasets';
import { cox, loadFit, weightedCox } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { denseNpmle } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { shuffledRows, takeRows, total } from '../../../test/support/samples.js';
import { both, dot, estimates, partialLikelihood, rowsOf, solve, truncated, TRUNCATED } from './plain.js';

const METHODS = ['inverseProbability', 'offset', 'survival', 'stabilizedSurvival'];
const NORMAL_LIMITS = { left: { family: 'normal', sd: 0.5 }, right: { family: 'normal', sd: 0.8 } };

/** π for each row by self-consistency, where a row may stand for any positive `count` of subjects. */
function plainProbabilities(rows) {
  const holds = rows.map(({ left, right }) => rows.map(({ time }) => Number(left <= time && time <= right)));
  const heldBy = rows.map((_, j) => holds.map((row) => row[j]));
  for (let probabilities = rows.map(() => 1); ;) {
    const mass = rows.map(({ count }, j) => count / probabilities[j]);
    const inverse = rows.map(({ count }, i) => count / dot(holds[i], mass));
    const next = heldBy.map((column) => dot(column, inverse) / total(inverse));
    if (next.every((value, j) => Math.abs(value - probabilities[j]) < 1e-14)) return next;
    probabilities = next;
  }
}

/** The whole estimator's score, as a function of the coefficients. */
function plainScore(rows, { method, ties, truncationGroup, maxWeight = Infinity, unobservedMass = 0 }) {
  const groups = [...new Set(rows.map((row) => row[truncationGroup]))].map((label) =>
    rows.filter((row) => row[truncationGroup] === label),
  );
  const weighted = groups.flatMap((group) =>
    plainProbabilities(group).map((p, i) => ({
      ...group[i],
      risk: group[i].count * Math.min(1 / p, maxWeight),
    })),
  );
  const beyond = (time) => total(weighted.map((row) => row.risk * (row.time > time)));
  for (const row of weighted) {
    row.own = /offset|stabilized/.test(method) ? row.count : row.risk;
    if (/survival/i.test(method)) row.own *= beyond(row.time) / beyond(-Infinity);
  }
  return (beta) => {
    const unseen = weighted.map((row) => {
      const q = unobservedMass ** Math.exp(dot(both(row), beta));
      return { ...row, time: Infinity, event: 0, risk: (row.risk * q) / (1 - q) };
    });
    return partialLikelihood(unobservedMass ? [...weighted, ...unseen] : weighted, both, beta, ties).score;
  };
}

const difference = (at, step) => {
  const [up, down] = [at(step), at(-step)];
  return up.map((value, j) => (value - down[j]) / (2 * step));
};

test.each([
  ...METHODS.map((method) => ({ method, ties: 'efron' })),
  { method: 'inverseProbability', ties: 'breslow', truncationGroup: 'site' },
  { method: 'survival', ties: 'efron', maxWeight: 1.15 },
  { method: 'stabilizedSurvival', ties: 'efron', truncationGroup: 'site', maxWeight: 1.15 },
  { method: 'inverseProbability', ties: 'breslow', unobservedMass: 0.05 },
  { method: 'stabilizedSurvival', ties: 'breslow', unobservedMass: 0.2 },
])(
  '%o solves the plain score, and its variance is that of differences in each frequency',
  async (options) => {
    const rows = rowsOf(truncated(36, 1, 5)).map((row) => ({ ...row, count: 1 }));
    const fit = await weightedCox(rows, { ...TRUNCATED, ...options, variance: 'analytic' });
    const [beta, score] = [estimates(fit), plainScore(rows, options)];
    expect(warningCodes(fit).includes('WEIGHTS_CAPPED')).toBe('maxWeight' in options);
    expectClose(score(beta), [0, 0], { abs: 1e-7 });
    const slopes = beta.map((value, j) => difference((step) => score(beta.with(j, value + step)), 1e-5));
    const jacobian = slopes.map((_, j) => slopes.map((column) => column[j]));
    const influences = rows.map((row, i) =>
      solve(
        jacobian,
        difference((step) => plainScore(rows.with(i, { ...row, count: 1 + step }), options)(beta), 1e-4),
      ),
    );
    const covariance = beta.map((_, j) =>
      beta.map((_, k) => total(influences.map((values) => values[j] * values[k]))),
    );
    expectClose(fit.covariance, covariance, { abs: 1e-8, rel: 1e-6 });
  },
);

describe('against cox', () => {
  const data = truncated(80, 2, 10);
  const plain = { time: 'time', covariates: ['x', 'z'] };
  const { windowsWhere } = denseNpmle(data);
  const probabilities = data.time.map((time) => windowsWhere((left, right) => left <= time && time <= right));
  const table = {
    ...data,
    weight: probabilities.map((p) => 1 / p),
    offset: probabilities.map((p) => -Math.log(p)),
  };

  test('the default is a weighted fit without entry times, baseline included', async () => {
    const [fit, wanted] = [
      await weightedCox(data, TRUNCATED),
      await cox(table, { ...plain, weights: 'weight' }),
    ];
    const inclusionProbability = 80 / total(table.weight);
    expectClose(
      fit,
      { coefficients: wanted.coefficients, samplingProbabilities: probabilities, inclusionProbability },
      { rel: 1e-7 },
    );
    expectClose(fit.survivalAt([0.5, 1], { x: 1 }), wanted.survivalAt([0.5, 1], { x: 1 }), { rel: 1e-7 });
  });

  test("'offset' is an unweighted fit with the offset −log π", async () => {
    const fit = await weightedCox(data, { ...TRUNCATED, method: 'offset' });
    expectClose(fit.coefficients, (await cox(table, { ...plain, offset: 'offset' })).coefficients, {
      rel: 1e-7,
    });
  });

  test('without limits it is the robust fit', async () => {
    const { coefficients, covariance } = await cox(data, { ...plain, variance: 'robust' });
    expectClose(await weightedCox(data, plain), { coefficients, covariance }, { rel: 1e-9 });
  });
});

describe.each([{}, { truncation: NORMAL_LIMITS }, { truncation: NORMAL_LIMITS, truncationGroup: 'site' }])(
  'with %j',
  (weights) => {
    const data = truncated(150, 3);
    const options = { ...TRUNCATED, ...weights, method: 'survival', variance: 'analytic' };

    test('neither row order nor splitting a subject into rows changes anything', async () => {
      const { coefficients, covariance, samplingWeights } = await weightedCox(data, options);
      const pieces = rowsOf(data).flatMap((row, id) => [
        { ...row, id, from: 0, time: row.time / 3, event: 0 },
        { ...row, id, from: row.time / 3, event: 1 },
      ]);
      const shuffled = shuffledRows(300, 4).map((row) => pieces[row]);
      const fit = await weightedCox(shuffled, { ...options, subject: 'id', from: 'from', event: 'event' });
      expectClose(
        fit,
        {
          n: 300,
          events: 150,
          coefficients,
          covariance,
          samplingWeights: shuffled.map(({ id }) => samplingWeights[id]),
        },
        { rel: 1e-6 },
      );
      expect(fit.truncation?.droppedRows ?? []).toEqual([]);
      expect(loadFit(JSON.stringify(fit)).summary()).toBe(fit.summary());
    });

    test('bootstrap errors, limits and p-values are near the analytic ones', async () => {
      const analytic = await weightedCox(data, options);
      const resampling = {
        ...options,
        variance: 'bootstrap',
        interval: 'percentile',
        replicates: 150,
        threads: 1,
      };
      const [fit, tested] = [
        await weightedCox(data, resampling),
        await weightedCox(data, { ...resampling, test: 'bootstrap' }),
      ];
      expectClose(fit.standardErrors, analytic.standardErrors, { rel: 0.25 });
      expectClose(fit.intervals, analytic.intervals, { abs: 0.2 });
      // The test refits the weights by another route, to the same resamples.
      expectClose(tested.covariance, fit.covariance, { rel: 1e-5 });
      expectClose(tested.pValues, analytic.pValues, { abs: 0.08 });
      expect(tested.pValues.x).toBe(1 / 151);
    });
  },
);

test('a resample is a fit to repeated rows', async () => {
  const data = truncated(60, 5, 10);
  const draws = [];
  for (const index of [0, 1]) {
    const random = new Random(7, index);
    draws.push(
      (
        await weightedCox(
          takeRows(
            data,
            data.time.map(() => random.integer(60)),
          ),
          TRUNCATED,
        )
      ).coefficients.x,
    );
  }
  const fit = await weightedCox(data, {
    ...TRUNCATED,
    variance: 'bootstrap',
    replicates: 2,
    seed: 7,
    threads: 2,
  });
  expectClose(fit.standardErrors.x, Math.abs(draws[0] - draws[1]) / Math.SQRT2, { rel: 1e-6 });
});

test('resamples without an NPMLE are drawn again and counted', async () => {
  const time = Array.from({ length: 14 }, (_, i) => i);
  const data = {
    time,
    left: time.map((t) => t - 3),
    right: time.map((t) => t + 3),
    x: time.map((t) => (5 * t) % 7),
  };
  const fit = await weightedCox(data, {
    ...TRUNCATED,
    covariates: ['x'],
    variance: 'bootstrap',
    replicates: 50,
  });
  expect(fit.failedReplicates).toBeGreaterThan(0);
  expect(warningCodes(fit)).toContain('FAILED_REPLICATES');
});

test('the test of the law is passed on', async () => {
  const fit = await weightedCox(truncated(60, 6), {
    ...TRUNCATED,
    truncation: NORMAL_LIMITS,
    goodnessOfFit: true,
    replicates: 20,
  });
  expect(fit.summary()).toMatch(/Test\s+of\s+fit:\s+p\s+=\s+0\.\d/);
});

test('a sensitivity analysis without a root is refused', async () => {
  const cases = await loadDataset('aids-induction-windows');
  const options = { time: 'induction', left: 'timeAtStart', right: 'timeAtEnd', covariates: ['adult'] };
  const rows = cases.toRows().map((row) => ({
    time: row.induction,
    left: row.timeAtStart,
    right: row.timeAtEnd,
    x: row.adult,
    z: 0,
    count: 1,
  }));
  const score = plainScore(rows, { method: 'inverseProbability', ties: 'breslow', unobservedMass: 0.3 });
  for (const beta of [-8, -4, -2, -1, 0, 1, 3]) expect(score([beta, 0])[0]).toBeLessThan(0);
  await expectRefusal(weightedCox(cases, { ...options, unobservedMass: 0.3 }), 'NOT_IDENTIFIABLE', /No root/);
});

test('bad histories and contradictions are refused', async () => {
  const rows = rowsOf(truncated(12, 7)).flatMap((row, id) => [
    { ...row, id, from: 0, time: row.time / 2, event: 0 },
    { ...row, id, from: row.time / 2, event: 1 },
  ]);
  const options = { ...TRUNCATED, subject: 'id', from: 'from', event: 'event' };
  const changed = (i, change) => weightedCox(rows.with(i, { ...rows[i], ...change }), options);
  await expectRefusal(changed(3, { event: 0 }), 'INVALID_DATA', /row 4, subject 1 is censored/);
  await expectRefusal(changed(2, { event: 1 }), 'INVALID_DATA', /row 3.*before its last row/);
  await expectRefusal(changed(2, { time: 1e-3 }), 'INVALID_DATA', /row 4.*previous row ends/);
  await expectRefusal(changed(2, { right: 99 }), 'INVALID_DATA', /row 3.*99 in column "right"/);
  await expectRefusal(
    weightedCox([...rows, { ...rows[1], id: 99, from: 5, time: 6, right: 7 }], options),
    'INVALID_DATA',
    /row 25.*misses the first event/,
  );
  await expectRefusal(weightedCox(rows, { ...TRUNCATED, event: 'event' }), 'INVALID_DATA', /row 1.*censored/);
  await expectRefusal(weightedCox(rows, { ...options, unobservedMass: 0.1 }), 'INVALID_OPTION', /subject/);
  await expectRefusal(
    weightedCox(rows, { ...TRUNCATED, unobservedMass: 0.1, ties: 'efron' }),
    'INVALID_OPTION',
    /breslow/,
  );
  await expectRefusal(
    weightedCox(rows, { ...TRUNCATED, variance: 'none', test: 'bootstrap' }),
    'INVALID_OPTION',
    /cannot go with/,
  );
});
