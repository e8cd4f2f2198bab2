import { cox, loadFit } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { shuffledRows, takeRows, total, withFrequencies } from '../../../test/support/samples.js';
import {
  both,
  cohort,
  COHORT,
  dot,
  estimates,
  EXACT,
  partialLikelihood,
  plainFit,
  rowsOf,
  solve,
} from './plain.js';

const FULL = { ...COHORT, weights: 'weight', strata: 'site' };
const plainRows = (data) =>
  rowsOf(data).map((row) => ({ ...row, entry: row.left, risk: row.weight, stratum: row.site }));

test('three rows worked on paper', async () => {
  // With r = exp(β) the likelihood is r/(2r + 1) × 1/(r + 1), which is greatest at r = 1/√2.
  const fit = await cox({ time: [1, 2, 3], x: [1, 0, 1] }, { time: 'time', covariates: ['x'] });
  const r = Math.SQRT1_2;
  expectClose(fit.hazardRatios.x, r, EXACT);
  expectClose(fit.nullLogLikelihood, -Math.log(6), EXACT);
  expectClose(
    fit.cumulativeHazardAt([0, 1, 2.5]),
    [0, 1 / (2 * r + 1), 1 / (2 * r + 1) + 1 / (r + 1)],
    EXACT,
  );
  // The first event loses to row 2 and ties with row 3; the second beats row 3.
  expect(fit.concordance).toBe(0.5);
});

describe.each(['efron', 'breslow'])('with %s ties, tied entries, weights and strata', (ties) => {
  const data = cohort(70, 1, 4);
  const rows = plainRows(data);
  const plain = plainFit(rows, both, [0, 0], ties);
  const fitting = (options = {}, table = data) => cox(table, { ...FULL, ties, ...options });

  test('the fit and its baseline are those of the plain formulas', async () => {
    const fit = await fitting();
    expectClose(
      [estimates(fit), fit.covariance, fit.logLikelihood],
      [plain.beta, plain.covariance, plain.value],
      EXACT,
    );
    const hazard = total(
      plain.jumps.filter((jump) => jump.stratum === 'b' && jump.time <= 5).map((jump) => jump.hazard),
    );
    expectClose(
      fit.cumulativeHazardAt([5], { site: 'b', x: 2 }),
      [hazard * Math.exp(2 * plain.beta[0])],
      EXACT,
    );
  });

  test('dfbeta is the derivative of the estimate in the log weight', async () => {
    const dfbeta = (await fitting()).residuals('dfbeta', 'z');
    for (const row of [0, 7, 31]) {
      const moved = (factor) =>
        fitting({}, { ...data, weight: data.weight.with(row, data.weight[row] * factor) });
      const [up, down] = await Promise.all([1.0001, 0.9999].map(moved));
      expectClose(dfbeta[row], (up.coefficients.z - down.coefficients.z) / 2e-4, { abs: 1e-7 });
    }
  });

  test.each([
    ['identity', (time) => time],
    ['rank', (time) => total(data.time.map((other) => (other < time) + (other === time) / 2))],
  ])(
    'the %s test of proportional hazards is the score test of a time-varying term',
    async (timeTransform, g) => {
      const { score, information } = partialLikelihood(
        rows,
        ({ x, z }, time) => [x, z, z * g(time)],
        [...plain.beta, 0],
        ties,
      );
      const { proportionalHazards } = await fitting({ timeTransform });
      expectClose(proportionalHazards.terms.z.statistic, dot(score, solve(information, score)), {
        rel: 1e-6,
      });
    },
  );

  test('concordance is the weighted count of pairs', async () => {
    let [agreeing, all] = [0, 0];
    for (const first of rows.filter(({ event }) => event)) {
      for (const other of rows.filter(({ site, left }) => site === first.site && left < first.time)) {
        if (other.time < first.time || (other.time === first.time && other.event)) continue;
        all += first.weight * other.weight;
        agreeing +=
          first.weight * other.weight * (dot(both(first), plain.beta) > dot(both(other), plain.beta));
      }
    }
    expectClose((await fitting()).concordance, agreeing / all, EXACT);
  });

  test('residuals follow their rows when the rows are shuffled', async () => {
    const order = shuffledRows(70, 2);
    const [fit, shuffled] = await Promise.all([fitting(), fitting({}, takeRows(data, order))]);
    for (const kind of [['martingale'], ['deviance'], ['score', 'x'], ['dfbeta', 'x']]) {
      const residuals = fit.residuals(...kind);
      expectClose(
        shuffled.residuals(...kind),
        order.map((row) => residuals[row]),
        EXACT,
      );
    }
    for (const kind of ['schoenfeld', 'scaledSchoenfeld'])
      expectClose(shuffled.residuals(kind, 'x').sort(), fit.residuals(kind, 'x').sort(), EXACT);
  });

  test.each([40, 200, 5000])('rows with an offset of %d leave no trace in later risk sets', async (boost) => {
    const offset = data.time.map((time, i) => (time <= 2 && i % 5 === 0 ? boost : 0));
    const wanted = plainFit(
      rows.map((row, i) => ({ ...row, offset: offset[i] })),
      both,
      [0, 0],
      ties,
    );
    const fit = await fitting({ offset: 'offset' }, { ...data, offset });
    expectClose(
      [estimates(fit), fit.covariance, fit.logLikelihood],
      [wanted.beta, wanted.covariance, wanted.value],
      EXACT,
    );
    expectClose(dot(fit.residuals('martingale'), data.weight), 0, EXACT);
    expectClose(dot(fit.residuals('score', 'x'), data.weight), 0, { abs: 1e-7 });
  });
});

describe('what must change nothing', () => {
  const data = cohort(120, 3, 6);
  const inference = (fit) => [estimates(fit), fit.covariance, fit.logLikelihood];
  const changed = (column, change) => ({ ...data, [column]: data[column].map(change) });

  test('negative times', async () => {
    const earlier = { ...changed('time', (time) => time - 1000), left: data.left.map((left) => left - 1000) };
    expectClose(inference(await cox(earlier, COHORT)), inference(await cox(data, COHORT)), EXACT);
  });

  test.each([
    [-1, -50],
    [1e-12, 0],
    [1e12, 0],
    [1, 1e9],
  ])('a covariate times %d plus %d', async (factor, shift) => {
    const [fit, moved] = await Promise.all(
      [data, changed('z', (z) => z * factor + shift)].map((table) => cox(table, COHORT)),
    );
    expectClose(moved.coefficients.z * factor, fit.coefficients.z, EXACT);
    expectClose(moved.tests, fit.tests, EXACT);
    for (const curve of ['survivalAt', 'standardErrorAt'])
      expectClose(moved[curve]([3], { z: factor + shift }), fit[curve]([3], { z: 1 }), EXACT);
  });

  test('splitting follow-up into start-stop rows', async () => {
    const pieces = rowsOf(data).flatMap((row, id) =>
      row.left < 3 && row.time > 3
        ? [
            { ...row, id, time: 3, event: 0 },
            { ...row, id, left: 3 },
          ]
        : [{ ...row, id }],
    );
    const [whole, split] = [
      await cox(data, { ...COHORT, variance: 'robust' }),
      await cox(pieces, { ...COHORT, cluster: 'id' }),
    ];
    expectClose(
      [inference(split), split.tests, split.concordance],
      [inference(whole), whole.tests, whole.concordance],
      EXACT,
    );
  });

  test("whole weights in place of repeated rows, under Breslow's ties", async () => {
    const { weighted, repeated } = withFrequencies(data, 4);
    const fit = await cox(weighted, { ...COHORT, weights: 'count', ties: 'breslow' });
    expectClose(inference(fit), inference(await cox(repeated, { ...COHORT, ties: 'breslow' })), EXACT);
    expect(warningCodes(fit)).toEqual(['ZERO_WEIGHTS']);
  });

  test('entries moved just earlier, in place of entryAtRisk', async () => {
    const fit = await cox(data, { ...COHORT, entryAtRisk: true });
    expectClose(
      inference(fit),
      inference(
        await cox(
          changed('left', (left) => left - 0.5),
          COHORT,
        ),
      ),
      EXACT,
    );
    expect(fit.logLikelihood).toBeLessThan((await cox(data, COHORT)).logLikelihood);
  });
});

test('the bootstrap is near the robust variance, and the same on threads', async () => {
  const data = cohort(300, 6, 10);
  const options = { ...COHORT, variance: 'bootstrap', replicates: 400 };
  const fit = await cox(data, { ...options, threads: 1 });
  expectClose(fit.standardErrors, (await cox(data, { ...COHORT, variance: 'robust' })).standardErrors, {
    rel: 0.15,
  });
  expect((await cox(data, { ...options, threads: 2 })).covariance).toEqual(fit.covariance);
});

test('what is saved does not depend on what was read, and gives back all but the residuals', async () => {
  const options = { ...FULL, offset: 'family', covariates: ['x', 'z', 'x:z'] };
  const [read, unread] = [await cox(cohort(90, 7), options), await cox(cohort(90, 7), options)];
  const profile = { site: 'b', x: 1, z: 1, family: 2 };
  const shown = (fit) => [
    fit.summary(),
    fit.proportionalHazards,
    fit.tests,
    fit.cdfIntervalAt([0.5], profile),
  ];
  const wanted = shown(read);
  expect(unread.toJSON()).toEqual(read.toJSON());
  const loaded = loadFit(JSON.stringify(unread));
  expect(shown(loaded)).toEqual(wanted);
  await expectRefusal(() => loaded.residuals('martingale'), 'INVALID_OPTION', /loaded fit/);
  const json = read.toJSON();
  await expectRefusal(
    () => loadFit({ ...json, baseline: { ...json.baseline, time: [1] } }),
    'INVALID_DATA',
    /damaged/,
  );
});

test('bad input is refused by cause, column and row', async () => {
  const data = cohort(20, 8);
  const withValue = (column, value) => ({ ...data, [column]: data[column].with(2, value) });
  await expectRefusal(
    cox(withValue('left', 99), COHORT),
    'INVALID_DATA',
    /row 3.*"time".*before the entry at 99/,
  );
  await expectRefusal(cox(withValue('weight', -1), FULL), 'INVALID_DATA', /row 3.*"weight"/);
  await expectRefusal(
    cox({ ...data, event: data.event.map(() => 0) }, COHORT),
    'INVALID_DATA',
    /No row has an event/,
  );
  await expectRefusal(cox(data, { ...COHORT, right: 3 }), 'INVALID_OPTION', /weightedCox/);
  await expectRefusal(
    cox({ time: [0, 1, 2], x: [1, 0, 1] }, { time: 'time', covariates: ['x'], timeTransform: 'log' }),
    'INVALID_DATA',
    /row 1.*logarithm/,
  );
  const fit = await cox(data, FULL);
  await expectRefusal(() => fit.survivalAt([1]), 'INVALID_OPTION', /must give "site"/);
  await expectRefusal(() => fit.residuals('score'), 'INVALID_OPTION', /name one: "x" or "z"/);
  const bare = await cox(data, { ...COHORT, variance: 'none' });
  await expectRefusal(() => bare.standardErrorAt([1]), 'INVALID_OPTION', /no standard errors/);
});
