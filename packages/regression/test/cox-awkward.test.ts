import { cox } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import {
  both,
  cohort,
  COHORT,
  estimates,
  EXACT,
  partialLikelihood,
  plainFit,
  rowsOf,
  solve,
} from './plain.js';

describe('awkward fits', () => {
  const data = cohort(80, 5);
  const rows = rowsOf(data).map((row) => ({ ...row, entry: row.left }));

  test('constant and collinear columns are named, and the rest is as without them', async () => {
    const table = rows.map((row) => ({ ...row, one: 7, sum: row.x - 3 * row.z, isA: row.site === 'a' }));
    const fit = await cox(table, { ...COHORT, strata: 'site', covariates: ['one', 'x', 'isA', 'z', 'sum'] });
    const without = await cox(table, { ...COHORT, strata: 'site' });
    expect(fit.aliased).toEqual(['one', 'isA', 'sum']);
    expect(fit.warnings[0].message).toMatch(/"one", "isA" and "sum".*constant or collinear/);
    expectClose(fit, { coefficients: { ...without.coefficients, sum: NaN }, tests: without.tests }, EXACT);
    expectClose(
      fit.standardErrorAt([1], { site: 'a', sum: 9 }),
      without.standardErrorAt([1], { site: 'a' }),
      EXACT,
    );
    expect((await cox(table, { ...COHORT, covariates: ['one'] })).summary()).toMatch(/"one"/);
  });

  test.each(['analytic', 'robust'])(
    'a level without events is infinite, with a vast %s error and no NaN',
    async (variance) => {
      const table = rows.map((row, i) => ({ ...row, spared: Number(!row.event && i % 2 === 0) }));
      const fit = await cox(table, { ...COHORT, covariates: ['x', 'spared'], variance });
      const rest = await cox(
        table.filter((row) => !row.spared),
        { ...COHORT, covariates: ['x'], variance },
      );
      expect([fit.infinite, warningCodes(fit)]).toEqual([['spared'], ['INFINITE_COEFFICIENTS']]);
      expectClose([fit.coefficients.x, fit.standardErrors.x], [rest.coefficients.x, rest.standardErrors.x], {
        abs: 1e-7,
      });
      expect(fit.pValues.spared).toBeGreaterThan(0.99);
      await expectRefusal(
        cox(table, { ...COHORT, covariates: ['spared'], variance: 'bootstrap' }),
        'NOT_IDENTIFIABLE',
        /"spared" is infinite/,
      );
    },
  );

  test('a covariate that puts the events in perfect order is infinite', async () => {
    const time = Array.from({ length: 40 }, (_, i) => i);
    expect((await cox({ time, x: time }, { time: 'time', covariates: ['x'] })).infinite).toEqual(['x']);
  });

  test.each([30, 1000])(
    'so is one whose information is lost to rounding on the way, among %d rows',
    async (n) => {
      const fit = await cox(cohort(n, 9), { ...COHORT, covariates: ['time'] });
      expect(fit.infinite).toEqual(['time']);
      expect(fit.standardErrors.time).toBeLessThan(Infinity);
    },
  );

  test('an outlier that leaves no information is refused by term, and not called infinite', async () => {
    const table = [...rows, { ...rows[0], left: -2, time: 0.999 * Math.min(...data.time), event: 1, x: 1e9 }];
    await expectRefusal(cox(table, COHORT), 'NUMERICAL_FAILURE', /"x" is lost to rounding/);
  });

  test('a first step that overshoots is halved', async () => {
    const table = Array.from({ length: 60 }, (_, i) => ({ time: i, x: Number(i === 0 || i === 2) }));
    const valuesOf = ({ x }) => [x];
    const start = partialLikelihood(table, valuesOf, [0]);
    expect(partialLikelihood(table, valuesOf, solve(start.information, start.score)).value).toBeLessThan(
      start.value,
    );
    const fit = await cox(table, { time: 'time', covariates: ['x'] });
    expectClose(estimates(fit), plainFit(table, valuesOf, [4]).beta, EXACT);
  });

  test('an outlying covariate, whose risk overflows a double, is fitted', async () => {
    const time = 0.999 * Math.min(...data.time);
    const table = [...rows, { ...rows[0], entry: -2, left: -2, time, event: 1, x: 1e5 }];
    const fit = await cox(table, COHORT);
    expect(fit.warnings).toEqual([]);
    const wanted = plainFit(table, both, [0.5, 0]);
    expectClose([estimates(fit), fit.covariance], [wanted.beta, wanted.covariance], { rel: 1e-5 });
  });

  test('extreme profiles give survival of 0 or 1, never NaN', async () => {
    const fit = await cox(data, COHORT);
    expect([...fit.survivalAt([-1, 1], { x: 1e6 }), ...fit.survivalAt([-1, 1], { x: -1e6 })]).toEqual([
      1, 0, 1, 1,
    ]);
    for (const x of [1e6, -1e6]) {
      const { lower, upper } = fit.survivalIntervalAt([-1, 1], { x });
      expect([...fit.standardErrorAt([-1, 1], { x })]).toEqual([0, 0]);
      expect([...lower, ...upper].every((value) => value >= 0 && value <= 1)).toBe(true);
    }
  });

  test('a fit cut short says so', async () => {
    const fit = await cox(data, { ...COHORT, maxIterations: 1 });
    expect([fit.converged, warningCodes(fit)]).toEqual([false, ['NOT_CONVERGED']]);
    expect(fit.summary()).toMatch(/Did not converge/);
  });
});
