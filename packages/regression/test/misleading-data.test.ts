// Data on which a method, followed to the letter, gives a number that should not be trusted.
import { cox, cureModel, emCox, pairwiseCox, pseudoPartialCox, weightedCox } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { expectRefusal, warningCodes } from '../../../test/support/expect.js';

const rows = Array.from({ length: 120 }, (_, i) => {
  const time = 0.1 - Math.log((((i * 37) % 120) + 0.5) / 120) * Math.exp(-0.7 * (i % 2));
  const site = i === 7 || i === 50 ? 'a' : i % 3 ? 'b' : 'c';
  return {
    time,
    left: time * Math.abs(Math.sin(i)) * 0.9,
    z: i % 2,
    year: 2000 + (i % 2),
    site,
    rare: +(site === 'a'),
  };
});
const messageOf = ({ warnings }, wanted) => warnings.find(({ code }) => code === wanted)?.message;

describe.each([
  ['robust cox', cox, { variance: 'robust' }],
  ['weightedCox', weightedCox, {}],
  ['pairwiseCox', pairwiseCox, { left: 'left' }],
  ['pseudoPartialCox', pseudoPartialCox, {}],
])('%s names the terms that few subjects decide', (_, estimator, options) => {
  const thin = async (covariates) =>
    messageOf(await estimator(rows, { time: 'time', covariates, ...options }), 'THIN_TERMS');
  test('a rare level', async () => expect(await thin(['z', 'rare'])).toMatch(/: "rare" \(about 2\)\./));
  test('a rare reference level', async () => expect(await thin(['site'])).toMatch(/"siteb".*"sitec"/));
  test('but no others', async () => expect(await thin(['z'])).toBeUndefined());
});

test('a covariate that is also the cluster is thin', async () => {
  const fit = await cox(rows, { time: 'time', covariates: ['z'], cluster: 'z' });
  expect(messageOf(fit, 'THIN_TERMS')).toMatch(/"z" \(about 2\)/);
});

test('a large number in place of no right limit is pointed out', async () => {
  const options = { time: 'time', covariates: ['z'], method: 'likelihood', variance: 'none' };
  expect(messageOf(await emCox(rows, { ...options, right: 9999 }), 'DISTANT_RIGHT_LIMIT')).toMatch(
    /9999 in row 1/,
  );
  expect(warningCodes(await emCox(rows, options))).toEqual([]);
});

test('an unobserved mass that the origin of a covariate cancels is pointed out', async () => {
  const codes = async (covariate) =>
    warningCodes(await weightedCox(rows, { time: 'time', covariates: [covariate], unobservedMass: 0.1 }));
  expect(await codes('year')).toEqual(['IDLE_UNOBSERVED_MASS']);
  expect(await codes('z')).toEqual([]);
});

test('a cure model keeps a row censored as it enters, and counts those that enter too late to matter', async () => {
  const cohort = rows.map((row) => ({ ...row, event: +(row.time < 1) }));
  const options = { time: 'time', left: 'left', event: 'event', incidence: ['z'] };
  const idle = { time: 0.5, left: 0.5, event: 0, z: 1 };
  const [fit, padded] = [await cureModel(cohort, options), await cureModel([...cohort, idle], options)];
  expect(padded.n).toBe(121);
  expect(padded.logLikelihood).toBeCloseTo(fit.logLikelihood, 9);
  const last = Math.max(...cohort.map((row) => row.time * row.event));
  expect(messageOf(fit, 'ENTRY_AFTER_LAST_EVENT')).toContain(
    `${cohort.filter((row) => row.left > last).length} rows`,
  );
});

test.each([
  [{ event: 7 }, /"event".*row 121|row 121.*"event"/],
  [{ time: -999 }, /row 121.*"time"/],
])('under `missing`, an incomplete row is checked too: %o', async (fault, message) => {
  const data = [...rows.map((row) => ({ ...row, event: 1 })), { time: 1, event: 1, z: null, ...fault }];
  const fit = pseudoPartialCox(data, { time: 'time', event: 'event', covariates: ['z'], missing: {} });
  await expectRefusal(fit, 'INVALID_DATA', message);
});

test('draws that can change nothing are pointed out', async () => {
  const fit = await pseudoPartialCox(rows, { time: 'time', method: 'monteCarlo', draws: 1 });
  expect(warningCodes(fit)).toEqual(['UNUSED_OPTION']);
});

test('a bootstrap of a few resamples is pointed out', async () => {
  const fit = await cox(rows, { time: 'time', covariates: ['z'], variance: 'bootstrap', replicates: 5 });
  expect(warningCodes(fit)).toEqual(['FEW_REPLICATES']);
});
