import { columnUses, covariateOptions, profileRow, readCovariates, Rows } from '@lynden/frame/internal';
import { expect, test } from 'vitest';
import { expectRefusal } from '../../../test/support/expect.js';

const data = {
  age: [10, 20, 30, 40],
  sex: ['male', 'female', 'male', 'female'],
  stage: [2, 10, 1, 2],
  smokes: [true, false, false, true],
};
const design = (options, table = data) =>
  readCovariates(Rows.read(table, columnUses(covariateOptions, options)), options);
const byTerm = ({ coding, columns }) =>
  Object.fromEntries(coding.terms.map(({ name }, k) => [name, [...columns[k]]]));

test('text is a factor against its first level, and a boolean is a number', () => {
  expect(byTerm(design({ covariates: ['sex', 'smokes', 'age', 'sex:age'] }))).toEqual({
    sexmale: [1, 0, 1, 0],
    smokes: [1, 0, 0, 1],
    age: [10, 20, 30, 40],
    'sexmale:age': [10, 0, 30, 0],
  });
});

test('numeric levels sort by size, and the reference can be chosen', () => {
  expect(Object.keys(byTerm(design({ covariates: ['stage'], factors: ['stage'] })))).toEqual([
    'stage2',
    'stage10',
  ]);
  expect(
    Object.keys(byTerm(design({ covariates: ['stage'], factors: ['stage'], reference: { stage: 2 } }))),
  ).toEqual(['stage1', 'stage10']);
});

test('without the main effect, an interaction has a slope for every level, as in model.matrix', () => {
  expect(byTerm(design({ covariates: ['sex', 'sex:age'] }))).toMatchObject({
    'sexfemale:age': [0, 20, 0, 40],
    'sexmale:age': [10, 0, 30, 0],
  });
});

test('a profile gives one row, with zero and the reference for what it leaves out', async () => {
  const { coding } = design({ covariates: ['sex', 'age', 'sex:age'] });
  expect([
    [...profileRow(coding, { sex: 'male', age: 5 })],
    [...profileRow(coding, { age: 5 })],
    [...profileRow(coding)],
  ]).toEqual([
    [1, 5, 5],
    [0, 5, 0],
    [0, 0, 0],
  ]);
  await expectRefusal(() => profileRow(coding, { sex: 'Male' }), 'INVALID_OPTION', /"female" or "male"/);
  await expectRefusal(() => profileRow(coding, { aeg: 1 }), 'INVALID_OPTION', /Did you mean "age"/);
  await expectRefusal(() => profileRow(coding, { age: '5' }), 'INVALID_OPTION', /finite number/);
});

test.each([
  [{ covariates: ['age'] }, { age: [1, 2, 'n/a', 4] }, 'INVALID_DATA', /row 3.*"age".*"n\/a".*factors/],
  [{ covariates: ['sex'] }, { sex: ['male', 'male'] }, 'INVALID_DATA', /"sex" is "male" in every row/],
  [{ covariates: ['sex'], reference: { sex: 'mael' } }, data, 'INVALID_OPTION', /Did you mean "male"/],
  [{ covariates: ['stage'], reference: { stage: 2 } }, data, 'INVALID_OPTION', /not a factor/],
  [{ covariates: ['age'], factors: ['stage'] }, data, 'INVALID_OPTION', /not among the covariates/],
  [{ covariates: ['age:sex', 'sex:age'] }, data, 'INVALID_OPTION', /repeats/],
  [
    { covariates: ['id'] },
    { id: Array.from({ length: 1200 }, (_, i) => `p${i}`) },
    'LIMIT_EXCEEDED',
    /identifier/,
  ],
])('the options %j are refused', (options, table, code, message) =>
  expectRefusal(() => design(options, table), code, message),
);
