import { inspect } from 'node:util';
import { Frame } from '@lynden/frame';
import { expect, test } from 'vitest';
import { expectClose, expectRefusal } from '../../../test/support/expect.js';

const people = () =>
  new Frame([
    { age: 30, sex: 'male', smokes: true },
    { age: 10, sex: 'female', smokes: false },
    { age: null, sex: 'female' },
    { age: 20, sex: 'male', smokes: false },
  ]);

test('columns are typed by their values, and an absent key is missing', () => {
  const frame = people();
  expect(frame.columnNames.map((name) => frame.columnType(name))).toEqual(['number', 'text', 'boolean']);
  expect(frame.column('age')).toEqual(Float64Array.of(30, 10, NaN, 20));
  expect(frame.column('smokes')).toEqual([true, false, null, false]);
});

test('"NA" and "Inf" among numbers are a missing and an infinite value, but "NA" among words is a word', () => {
  const frame = new Frame({ limit: [1, 'NA', 'Inf', '-Inf'], region: ['EU', 'NA', '', 'SA'] });
  expect(frame.column('limit')).toEqual(Float64Array.of(1, NaN, Infinity, -Infinity));
  expect(frame.column('region')).toEqual(['EU', 'NA', null, 'SA']);
});

test('identifiers too long for a double stay distinct', () => {
  expect(new Frame({ id: BigInt64Array.of(1n, 2n ** 60n, 2n ** 60n + 1n) }).column('id')).toEqual([
    '1',
    '1152921504606846976',
    '1152921504606846977',
  ]);
});

test.each(['0x10', '1,5', '12 days', '1e', [3], new Date(0)])('%s is not taken for a number', (value) =>
  expectRefusal(() => new Frame({ x: [1, value] }).numbers('x'), 'INVALID_DATA', /"x".*row 2/),
);

test('neither its input nor its output can change a frame', () => {
  const values = Float64Array.of(3, 1, 2);
  const frame = new Frame({ values });
  values[0] = 9;
  frame.numbers('values').sort();
  frame.column('values').fill(0);
  expect([...frame.numbers('values')]).toEqual([3, 1, 2]);
});

test('select, filter and derive make new frames, and a derived column sees those before it', () => {
  const frame = people()
    .filter((row) => row.age > 15)
    .derive({ months: (row) => row.age * 12, next: (row, index) => row.months + index, weight: [2, 3] })
    .select('next', ['weight']);
  expect(frame.toRows()).toEqual([
    { next: 360, weight: 2 },
    { next: 241, weight: 3 },
  ]);
});

test('group sorts its labels and refuses to lose a row', async () => {
  const groups = people().group('sex');
  expect(Object.keys(groups)).toEqual(['female', 'male']);
  expect([...groups.male.numbers('age')]).toEqual([30, 20]);
  await expectRefusal(() => people().group('smokes'), 'INVALID_DATA', /"smokes".*row 3/);
});

test('describe counts what is missing and summarises the rest', () => {
  const [age, sex] = people().describe().toRows();
  expectClose(
    age,
    { count: 3, missing: 1, mean: 20, sd: 10, minimum: 10, lowerQuartile: 15, median: 20, maximum: 30 },
    { abs: 1e-14 },
  );
  expect(sex).toMatchObject({ column: 'sex', type: 'text', distinct: 2, mean: NaN });
});

test('a frame survives JSON, infinities included', () => {
  const frame = new Frame({ limit: [1, Infinity, NaN], label: ['a', null, 'c'] });
  expect(new Frame(JSON.parse(JSON.stringify(frame))).toRows()).toEqual(frame.toRows());
});

test('a frame prints as a table', () => {
  expect(inspect(people().select('age', 'sex'))).toBe(
    'age  sex\n 30  male\n 10  female\n NA  female\n 20  male',
  );
});

test('what is not a table is refused with the reason', async () => {
  await expectRefusal(
    () => new Frame({ a: [1, 2], b: [1] }),
    'INVALID_DATA',
    /"b" has 1 value but "a" has 2/,
  );
  await expectRefusal(() => new Frame([[1, 2]]), 'INVALID_DATA', /Row 1/);
  await expectRefusal(() => new Frame('cases.csv'), 'INVALID_DATA', /readTable/);
  await expectRefusal(() => new Frame(Promise.resolve([])), 'INVALID_DATA', /await/);
  await expectRefusal(() => people().derive({ weight: [1] }), 'INVALID_DATA', /4 values/);
  await expectRefusal(() => people().select('aeg'), 'INVALID_OPTION', /Did you mean "age"/);
});
