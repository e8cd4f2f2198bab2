// What every estimator gets from its definition, shown on the smallest one possible.
import { inspect } from 'node:util';
import { defineEstimator, defineResult, fitLoader, saved, windowOptions } from '@lynden/core/internal';
import { option } from '@lynden/frame/internal';
import { expect, test } from 'vitest';
import { expectRefusal, warningCodes } from '../../../test/support/expect.js';

const result = defineResult({
  kind: 'limits',
  fields: { values: saved.numbers },
  build: ({ values }) => ({ values, nested: { values }, first: () => values[0] }),
  report: (fit) => ({ title: 'Limits', body: [`The first is ${fit.first()}.`] }),
  tidy: (_, { values }) => ({ values }),
});

const estimator = defineEstimator({
  name: 'limits',
  description: 'Repeats a limit',
  options: {
    left: windowOptions.left.required(),
    maxIterations: option.number('a count', { whole: true, atLeast: 1 }).default(5),
    method: option.choice('a method', ['plain', 'logLog']).default('plain'),
    base: option.number('a base').onlyWith("`method: 'logLog'`", ({ method }) => method === 'logLog'),
    law: option.family('a law', { normal: { sd: option.number('its sd', { above: 0 }).required() } }),
  },
  groupable: true,
  result,
  fit: (rows, options, warnings) =>
    result.create({
      n: rows.count,
      warnings,
      droppedRows: rows.dropped,
      values: rows.limits(options.left, 0),
    }),
});
const limits = estimator.run;
const loadFit = fitLoader([estimator]);
const data = { entry: [3, -Infinity, 1, 2], site: ['b', 'a', 'b', '__proto__'] };

test.each([
  [{}, /needs the option `left`/],
  [{ left: 'entyr' }, /no column "entyr".*Did you mean "entry"/],
  [{ left: 0, maxIter: 3 }, /no option "maxIter".*Did you mean "maxIterations"/],
  [{ left: 0, maxIterations: 2.5 }, /`maxIterations` must be a whole number, at least 1, not 2.5/],
  [{ left: NaN }, /`left` must be/],
  [{ left: 0, method: 'log-log' }, /Did you mean 'logLog'/],
  [{ left: 0, base: 2 }, /`base` has no effect without `method: 'logLog'`/],
  [{ left: 0, law: { family: 'normal' } }, /`law.sd`/],
  [{ left: 0, law: { family: 'normal', sd: 1, mean: 0 } }, /no option "mean"/],
  [null, /object of options/],
])('the options %j are refused', (options, message) =>
  expectRefusal(limits(data, options), 'INVALID_OPTION', message),
);

test('a missing value is an error that names column, row, count and the way on', async () => {
  const gaps = { entry: [1, null, 3, NaN], unused: [null, 1, 1, 1] };
  await expectRefusal(
    limits(gaps, { left: 'entry' }),
    'INVALID_DATA',
    /"entry" has 2 missing values, the first in row 2.*incomplete: 'drop'/,
  );
  const fit = await limits(gaps, { left: 'entry', incomplete: 'drop' });
  expect([fit.n, fit.droppedRows, warningCodes(fit)]).toEqual([2, [1, 3], ['INCOMPLETE_ROWS']]);
});

test("a fault is named by its row in the user's table, whatever was dropped or grouped before it", () =>
  expectRefusal(
    limits(
      { entry: [null, 1, 2, 'ten'], site: ['a', 'b', 'a', 'b'] },
      { left: 'entry', group: 'site', incomplete: 'drop' },
    ),
    'INVALID_DATA',
    /Group "b".*row 4 has the text "ten"/,
  ));

test('groups are fitted apart under any label, and load again', async () => {
  const fit = loadFit(JSON.stringify(await limits(data, { left: 'entry', group: 'site' })));
  expect(Object.keys(fit.groups)).toEqual(['__proto__', 'a', 'b']);
  expect([fit.n, ...fit.groups.b.values]).toEqual([4, 3, 1]);
  expect(fit.tidy().column('group')).toEqual(['__proto__', 'a', 'b', 'b']);
});

test('a result cannot be changed, nor its methods misled through its arrays', async () => {
  const fit = await limits(data, { left: 'entry' });
  expect(() => (fit.n = 0)).toThrow(TypeError);
  expect(() => fit.warnings.push({})).toThrow(TypeError);
  expect(() => (fit.nested.values = [])).toThrow(TypeError);
  fit.values.sort();
  fit.nested.values.fill(0);
  expect(fit.first()).toBe(3);
});

test('console.log and a notebook show the summary', async () => {
  const fit = await limits(data, { left: 'entry' });
  expect(inspect(fit)).toBe('Limits\n\nThe first is 3.');
  expect(fit[Symbol.for('Jupyter.display')]()).toEqual({ 'text/plain': fit.summary() });
});

test('infinities and NaN survive JSON', () => {
  const values = Float64Array.of(Infinity, -Infinity, NaN, 0.1 + 0.2);
  expect(
    loadFit(JSON.stringify(result.create({ n: 4, warnings: [], droppedRows: [], values }))).values,
  ).toEqual(values);
});

test('what is not a whole saved fit is refused with the reason', async () => {
  const json = (await limits(data, { left: 'entry' })).toJSON();
  await expectRefusal(() => loadFit('fit.json'), 'INVALID_DATA', /not JSON/);
  await expectRefusal(() => loadFit(null), 'INVALID_DATA', /not a saved fit/);
  await expectRefusal(() => loadFit({ ...json, formatVersion: 99 }), 'INVALID_DATA', /version 99.*Upgrade/);
  await expectRefusal(() => loadFit({ ...json, kind: 'other' }), 'INVALID_DATA', /"other"/);
  await expectRefusal(() => loadFit({ ...json, values: [1, null] }), 'INVALID_DATA', /damaged.*fit.values/);
});

test("a cancelled call rejects with its signal's reason", () =>
  expect(limits(data, { left: 0, signal: AbortSignal.abort('enough') })).rejects.toBe('enough'));
