// What pairwiseCox and biasedSamplingCox must both do.
import { biasedSamplingCox, loadFit, pairwiseCox } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { shuffledRows, takeRows, withFrequencies } from '../../../test/support/samples.js';
import { PREVALENT, prevalent } from './prevalent.js';

const SAME = { abs: 1e-7, rel: 1e-5 };
const data = prevalent(60, 11, { grid: 20, followUp: 3, effect: 0.4 });

function digest(fit) {
  const { n, events, coefficients, standardErrors, logLikelihood, conditional, stationarity } = fit;
  const times = [0.32, 0.61, 1.13];
  const curves = [fit.survivalAt, fit.standardErrorAt].map((curve) => curve?.(times, { x: 1, z: 0.2 }));
  const entry = fit.truncation.leftCdfAt(times);
  return { n, events, coefficients, standardErrors, logLikelihood, conditional, stationarity, curves, entry };
}

describe.each([
  ['pairwiseCox', pairwiseCox, {}],
  ['biasedSamplingCox', biasedSamplingCox, {}],
  ['biasedSamplingCox by EM', biasedSamplingCox, { method: 'em' }],
])('%s', (_, estimator, method) => {
  const fit = (table, options) => estimator(table, { ...PREVALENT, ...method, ...options });

  test('row order changes nothing', async () => {
    expectClose(digest(await fit(takeRows(data, shuffledRows(60, 1)))), digest(await fit(data)), SAME);
  });

  test('frequencies equal repeated rows', async () => {
    const { weighted, repeated } = withFrequencies(data, 1);
    const counted = await fit(weighted, { weights: 'count' });
    expectClose(digest(counted), digest(await fit(repeated)), SAME);
    expect(warningCodes(counted)).toEqual(['ZERO_WEIGHTS']);
  });

  test('units and the origin of a covariate change nothing', async () => {
    const inDays = (values) => values.map((value) => value * 365.25);
    const z = data.z.map((value) => 5e4 + 1e3 * value);
    const [plain, moved] = [
      await fit(data),
      await fit({ ...data, time: inDays(data.time), left: inDays(data.left), z }),
    ];
    expectClose(moved.coefficients.z * 1e3, plain.coefficients.z, SAME);
    expectClose(moved.standardErrors.z * 1e3, plain.standardErrors.z, SAME);
    expectClose(moved.stationarity, plain.stationarity, SAME);
    for (const curve of ['survivalAt', 'standardErrorAt'])
      expectClose(moved[curve]?.(inDays([0.61]), { z: 5.1e4 }), plain[curve]?.([0.61], { z: 1 }), SAME);
  });

  test('a three-level factor is its two indicators, and a single covariate will do', async () => {
    const [siteb, sitec] = ['b', 'c'].map((level) => data.site.map((site) => Number(site === level)));
    const factor = await fit(data, { covariates: ['site'] });
    const indicators = await fit({ ...data, siteb, sitec }, { covariates: ['siteb', 'sitec'] });
    expectClose(
      [factor.coefficients, factor.covariance],
      [indicators.coefficients, indicators.covariance],
      SAME,
    );
    const single = await fit(data, { covariates: ['x'] });
    const mirrored = await fit(data, { covariates: ['x'], factors: ['x'], reference: { x: 1 } });
    expectClose(
      [-mirrored.coefficients.x0, mirrored.pValues.x0],
      [single.coefficients.x, single.pValues.x],
      SAME,
    );
  });

  test('saving does not depend on what was read, and loses nothing', async () => {
    const [untouched, read] = [await fit(data), await fit(data)];
    const expected = digest(read);
    expect(read.toJSON()).toEqual(untouched.toJSON());
    expectClose(digest(loadFit(JSON.stringify(read))), expected, {});
  });

  test('a fit that is cut short says so', async () => {
    const short = await fit(data, { maxIterations: 1 });
    expect([short.converged, warningCodes(short)[0]]).toEqual([false, 'NOT_CONVERGED']);
    expect(short.summary()).toMatch(/Did not converge/);
  });

  test('bad data get their cause, column and row', async () => {
    const late = { ...data, left: data.left.with(7, 9) };
    await expectRefusal(fit(late), 'INVALID_DATA', /row 8.*"time".*before the entry at 9.*"left"/);
    await expectRefusal(fit({ ...data, event: data.event.map(() => 0) }), 'NOT_IDENTIFIABLE', /"event"/);
    await expectRefusal(fit({ ...data, z: data.x.map((x) => 3 - x) }), 'NOT_IDENTIFIABLE', /"z".*collinear/);
    await expectRefusal(
      fit({ ...data, w: data.x.map(() => 0.5) }, { weights: 'w' }),
      'INVALID_DATA',
      /whole/,
    );
  });

  test('separation is refused by term', async () => {
    // Those who outlast all others, entered last, and never fail; and then a covariate in the order of the events.
    const spared = data.time.map((_, i) => i % 6 === 0);
    const level = {
      ...data,
      x: spared.map(Number),
      event: data.event.map((event, i) => (spared[i] ? 0 : event)),
      left: data.left.map((entry, i) => (spared[i] ? entry + 1 : entry)),
      time: data.time.map((time, i) => (spared[i] ? time + 9 : time)),
    };
    await expectRefusal(fit(level), 'NOT_IDENTIFIABLE', /for "x":.*separation/);
    const ordered = { time: [1, 2, 3, 4, 5], left: [0.1, 0.5, 0.2, 0.9, 0.4], z: [5, 4, 3, 2, 1] };
    await expectRefusal(
      fit(ordered, { event: undefined, covariates: ['z'] }),
      'NOT_IDENTIFIABLE',
      /"z".*separation/,
    );
  });
});

test.each([pairwiseCox, biasedSamplingCox])(
  'a seed gives one bootstrap on any number of threads (%#)',
  async (estimator) => {
    const run = (threads, seed) =>
      estimator(data, { ...PREVALENT, variance: 'bootstrap', replicates: 6, threads, seed });
    const inPlace = await run(1, 3);
    expect((await run(2, 3)).toJSON()).toEqual(inPlace.toJSON());
    expect((await run(1, 4)).standardErrors).not.toEqual(inPlace.standardErrors);
  },
);
