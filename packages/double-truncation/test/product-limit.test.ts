import { loadDataset } from '@lynden/datasets';
import { loadFit, productLimit } from '@lynden/double-truncation';
import { expect, test } from 'vitest';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { shuffledRows, takeRows, tiedSample, withFrequencies } from '../../../test/support/samples.js';

const COHORT = { time: 'time', left: 'left', event: 'event' };
const CHANNING = { time: 'ageAtExit', left: 'ageAtEntry', event: 'died' };
const small = { left: [0, 1, 2, 3, 0], time: [2, 5, 5, 7, 6], event: [1, 1, 0, 0, 1] };

test('a row entering at an event time is not yet at risk, and one censored then still is', async () => {
  const fit = await productLimit(small, COHORT);
  expectClose(
    fit,
    {
      support: [2, 5, 6, 7],
      atRisk: [3, 4, 2, 1],
      events: [1, 1, 1, 0],
      censored: [0, 1, 0, 1],
      mass: [1 / 3, 1 / 6, 1 / 4, 0],
    },
    { abs: 1e-15 },
  );
  expectClose(fit.standardErrorAt([5]), [Math.sqrt(1 / 6 + 1 / 12) / 2], { abs: 1e-15 });
  expect([...fit.atRiskAt([0, 1, 2, 2.5, 3.5, 7, 8])]).toEqual([0, 2, 3, 3, 4, 1, 0]);
  expect([...fit.quantile([0.5, 0.75, 0.8])]).toEqual([5, 6, Infinity]);
  expect(fit.warnings).toEqual([]);
});

test('entryAtRisk counts a row from the moment of entry', async () => {
  const fit = await productLimit(small, { ...COHORT, entryAtRisk: true });
  expect([fit.survivalAt([2])[0], ...fit.atRiskAt([0, 2])]).toEqual([3 / 4, 2, 4]);
});

test('right truncation multiplies over later times only, and its hazard runs forwards', async () => {
  // Risk sets {time ≤ s ≤ right} have sizes 1, 2, 2, 3, so F is 1/6, 1/3, 2/3, 1.
  const fit = await productLimit(
    { time: [1, 2, 3, 4], right: [2, 4, 4, 5] },
    { time: 'time', right: 'right' },
  );
  expectClose(fit.cdfAt([0.5, 1, 2, 3, 4]), [0, 1 / 6, 1 / 3, 2 / 3, 1], { abs: 1e-15 });
  expectClose(fit.standardErrorAt([2]), [Math.sqrt(1 / 2 + 1 / 6) / 3], { abs: 1e-15 });
  expectClose(fit.cumulativeHazardAt([1, 2]), [1 / 6, 1 / 6 + 1 / 5], { abs: 1e-15 });
  expect([...fit.atRisk, ...fit.atRiskAt([2, 2.5, 5, 6])]).toEqual([1, 2, 2, 3, 2, 1, 1, 0]);
});

// From survfit of R's survival 3.5-3, with conf.int = 0.9.
test.each([
  [
    'log',
    [0.662051204783236, 0.353645243676445, 0.0559855041991781],
    [1, 0.591581164361618, 0.14801015868247],
    [911, 1040],
    [1021, 1089],
  ],
  [
    'logLog',
    [0.543234099789796, 0.337291148099424, 0.0531058297657446],
    [0.942191785151204, 0.569510004184683, 0.14133803915132],
    [872, 1036],
    [1018, 1086],
  ],
  [
    'plain',
    [0.643147092716885, 0.33972881956123, 0.0467807523223789],
    [1, 0.575060478638217, 0.135278835290451],
    [905, 1033],
    [1019, 1086],
  ],
  [
    'arcsine',
    [0.612726086040113, 0.342002668224949, 0.0517843080731265],
    [0.96517878308972, 0.575152385225828, 0.139933778276628],
    [898, 1036],
    [1019, 1086],
  ],
])(
  '%s limits of survival and of quantiles agree with survfit',
  async (interval, lower, upper, earliest, latest) => {
    const fit = await productLimit(await loadDataset('channing-house'), {
      ...CHANNING,
      interval,
      level: 0.9,
    });
    expectClose(fit.survivalIntervalAt([800, 1000, 1150]), { lower, upper }, { abs: 1e-13 });
    expectClose(fit.quantileInterval([0.5, 0.75]), { lower: earliest, upper: latest }, {});
    expect([...fit.quantile([0.5, 0.75]), ...fit.atRiskAt([800, 1000])]).toEqual([991, 1068, 18, 156]);
  },
);

test('Channing House: rows never at risk are listed, and the collapse among men is named with its cure', async () => {
  const data = await loadDataset('channing-house');
  const fit = await productLimit(data, { ...CHANNING, group: 'sex' });
  const rows = data.toRows();
  expect(fit.droppedRows).toEqual([...rows.keys()].filter((i) => rows[i].ageAtEntry === rows[i].ageAtExit));
  expect([fit.n, fit.groups.male.survivalAt([781])[0]]).toEqual([458, 0]);
  expect(fit.warnings.find(({ code }) => code === 'CURVE_COLLAPSES').message).toMatch(
    /"male".*time 781.*startTime: 781/,
  );
  const later = await productLimit(data, { ...CHANNING, group: 'sex', startTime: 781 });
  expect(warningCodes(later.groups.male)).toEqual(['NEVER_AT_RISK']);
  expect(loadFit(JSON.stringify(later)).summary()).toBe(later.summary());
});

test('an empty risk set, a collapse under right truncation and a lack of events are pointed out', async () => {
  const gap = await productLimit({ left: [0, 0, 5, 5], time: [1, 2, 6, 7], event: [1, 0, 1, 0] }, COHORT);
  expect(gap.warnings).toEqual([
    { code: 'EMPTY_RISK_SET', message: expect.stringMatching(/after time 2.*startTime: 2/) },
  ]);
  const early = { time: [1, 2, 5, 6], right: [3, 3, 7, 7] };
  expect((await productLimit(early, { time: 'time', right: 'right' })).warnings[0].message).toMatch(
    /zero before 5.*startTime: 2/,
  );
  expectClose(
    await productLimit(early, { time: 'time', right: 'right', startTime: 2 }),
    { mass: [0.5, 0.5], droppedRows: [0, 1], warnings: [] },
    {},
  );
  expect(warningCodes(await productLimit({ ...small, event: [0, 0, 0, 0, 0] }, COHORT))).toEqual([
    'NO_EVENTS',
  ]);
});

test('a collapse is exact under fractional weights', async () => {
  const fit = await productLimit(
    { left: [0, 0.5, 0.6, 3], time: [1, 2, 2, 4], w: [1e6 / 3, 0.1, 0.2, 0.7] },
    { time: 'time', left: 'left', weights: 'w' },
  );
  expect([...fit.survivalAt([2]), ...fit.atRiskAt([2.5])]).toEqual([0, 0]);
  expect(warningCodes(fit)).toContain('CURVE_COLLAPSES');
});

test.each(['left', 'right'])('with a %s limit, row order and frequencies change nothing', async (side) => {
  const sample = tiedSample(150, 1);
  const { weighted, repeated } = withFrequencies(
    { ...sample, event: sample.time.map((_, i) => Number(side === 'right' || i % 3 > 0)) },
    1,
  );
  const table = async (data, weights) =>
    (await productLimit(data, { time: 'time', [side]: side, event: 'event', weights })).tidy().toRows();
  expectClose(await table(takeRows(weighted, shuffledRows(150, 1)), 'count'), await table(repeated), {
    abs: 1e-14,
  });
});

test.each([
  [[true, true, false, false, true]],
  [['Yes', 'yes', 'NO', 'no', 'yes']],
  [[2, 2, 1, 1, 2], 2],
  [['dead', 'dead', 'moved', 'alive', 'dead'], 'dead'],
])('the events %j are read', async (event, eventValue) => {
  expect([...(await productLimit({ ...small, event }, { ...COHORT, eventValue })).events]).toEqual([
    1, 1, 1, 0,
  ]);
});

test.each([
  [{ event: [2, 2, 1, 1, 2] }, {}, 'INVALID_DATA', /row 1.*"event" is 2.*eventValue/],
  [{}, { eventValue: 'dead' }, 'INVALID_OPTION', /never holds/],
  [{}, { right: 10 }, 'INVALID_OPTION', /efronPetrosian/],
  [{}, { left: undefined, right: 10 }, 'INVALID_DATA', /row 3.*censored/],
  [{ left: [0, 6, 2, 3, 0] }, {}, 'INVALID_DATA', /row 2.*time 5.*left limit 6/],
  [{ left: small.time }, {}, 'INVALID_DATA', /entryAtRisk/],
  [{}, { startTime: 7 }, 'INVALID_DATA', /startTime/],
])('refusal %#', (changes, options, code, message) =>
  expectRefusal(productLimit({ ...small, ...changes }, { ...COHORT, ...options }), code, message),
);

test("a last lone death sets no upper limit on the median, where R's survfit has none either", async () => {
  const data = { time: [1, 2, 3, 4, 5, 6, 7, 8, 9, 50], event: [1, 0, 0, 0, 1, 0, 0, 0, 0, 1] };
  expectClose(
    (await productLimit(data, { time: 'time', event: 'event' })).quantileInterval([0.5]),
    { lower: [5], upper: [Infinity] },
    {},
  );
});

test('a group whose weights are all zero is not there', async () => {
  const fit = await productLimit(
    { time: [1, 2, 3], arm: ['a', 'a', 'b'], w: [1, 1, 0] },
    { time: 'time', group: 'arm', weights: 'w' },
  );
  expect(Object.keys(fit.groups)).toEqual(['a']);
});
