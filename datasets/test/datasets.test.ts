import { readdirSync, readFileSync } from 'node:fs';
import { listDatasets, loadDataset } from '@lynden/datasets';
import { expect, test } from 'vitest';
import { expectRefusal } from '../../test/support/expect.js';

const readme = readFileSync(new URL('../README.md', import.meta.url), 'utf8');

test('every data file is in the catalogue', () => {
  expect(readdirSync(new URL('../data', import.meta.url)).sort()).toEqual(
    listDatasets()
      .map(({ name }) => `${name}.json`)
      .sort(),
  );
});

test.each(listDatasets())(
  '$name is as the catalogue and the README describe it',
  async ({ name, columns, options, licence }) => {
    const data = await loadDataset(name);
    expect(data.columnNames).toEqual(Object.keys(columns));
    expect(data.columnNames).toEqual(expect.arrayContaining(Object.values(options)));
    for (const { column, missing } of data.describe().toRows()) {
      expect(Number(/(\d+) missing/.exec(columns[column])?.[1] ?? 0), column).toBe(missing);
    }
    expect(readme).toMatch(new RegExp(`\`${name}\` +\\| +${data.rowCount} .*${licence}`));
  },
);

test('an unknown name gets a suggestion', () =>
  expectRefusal(loadDataset('childcancer'), 'INVALID_OPTION', /Did you mean "child-cancer"/));
