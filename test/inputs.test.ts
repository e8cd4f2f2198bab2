// Every kind of table gives the same fit, shown with the real libraries.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { efronPetrosian, Frame } from 'lynden';
import { expect, test } from 'vitest';
import { scratchFolder } from './support/command.js';
import { expectRefusal } from './support/expect.js';
import { intervalSample, WINDOWS } from './support/samples.js';

const danfo = createRequire(import.meta.url)('danfojs-node');
const folder = scratchFolder();

const columns = {
  ...intervalSample(80, 1),
  sex: Array.from({ length: 80 }, (_, i) => (i % 2 ? 'male' : 'female')),
};
const rows = columns.time.map((_, i) =>
  Object.freeze(Object.fromEntries(Object.keys(columns).map((name) => [name, columns[name][i]]))),
);
const typed = { ...columns, time: Float64Array.from(columns.time), left: Float64Array.from(columns.left) };

test.each([
  ['a Frame', () => new Frame(columns)],
  ['frozen rows', () => Object.freeze(rows)],
  ['rows of text', () => rows.map((row) => ({ ...row, time: String(row.time) }))],
  ['typed arrays', () => typed],
  ['a danfo.js DataFrame', () => new danfo.DataFrame(columns)],
  [
    'an apache-arrow table in two batches',
    () => arrow.tableFromJSON(rows.slice(0, 30)).concat(arrow.tableFromJSON(rows.slice(30))),
  ],
  ['a flechette table', () => flechette.tableFromArrays(columns)],
])('%s', async (_, make) => {
  const options = { ...WINDOWS, group: 'sex' };
  expect((await efronPetrosian(make(), options)).toJSON()).toEqual(
    (await efronPetrosian(columns, options)).toJSON(),
  );
  expect([...typed.time]).toEqual(columns.time);
});

test('a fit does not change when its input later does', async () => {
  const data = { ...typed, left: typed.left.slice() };
  const fit = await efronPetrosian(data, WINDOWS);
  data.left.fill(0);
  expect(fit.truncation.mass).toEqual((await efronPetrosian(typed, WINDOWS)).truncation.mass);
});

test("the NA and Inf that danfo's reader leaves as text are missing and infinite", async () => {
  const path = join(folder, 'gaps.csv');
  writeFileSync(path, 'time,left,right,sex\n1,0,Inf,NA\nNA,0,4,male\n2,1,3,male\n3,-Inf,5,female');
  const data = await danfo.readCSV(path);
  await expectRefusal(efronPetrosian(data, WINDOWS), 'INVALID_DATA', /"time".*missing.*row 2/);
  expect((await efronPetrosian(data, { ...WINDOWS, incomplete: 'drop' })).droppedRows).toEqual([1]);
  expect(new Frame(data).column('sex')[0]).toBeNull();
});

test('toDanfo gives a real DataFrame with every digit', async () => {
  const converted = await new Frame(columns).toDanfo();
  expect(converted).toBeInstanceOf(danfo.DataFrame);
  expect(new Frame(converted).toRows()).toEqual(rows);
});

test("Arrow's nulls, 64-bit integers and decimals keep their meaning in both libraries", () => {
  const types = { count: flechette.int64(), dose: flechette.decimal(9, 2) };
  const table = flechette.tableFromArrays({ count: [1, null, 3], dose: [12.5, -0.25, null] }, { types });
  const bytes = flechette.tableToIPC(table, {});
  for (const read of [
    table,
    arrow.tableFromIPC(bytes),
    flechette.tableFromIPC(bytes, { useBigInt: true, useDecimalInt: true }),
  ]) {
    expect(new Frame(read).toRows()).toEqual([
      { count: 1, dose: 12.5 },
      { count: NaN, dose: -0.25 },
      { count: 3, dose: NaN },
    ]);
  }
});
