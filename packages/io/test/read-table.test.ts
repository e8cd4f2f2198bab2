import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { Frame } from '@lynden/frame';
import { readTable } from '@lynden/io';
import { formatCsv } from '@lynden/io/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/command.js';
import { expectRefusal, seeded } from '../../../test/support/expect.js';

const folder = scratchFolder();
const read = async (text, options = {}) => (await readTable(Buffer.from(text), options)).toRows();

const CLEAN = 'time,limit,place\n1.5,-Inf,Bragança\nNA,Inf,\n,1e3,NA\n';
const ROWS = [
  { time: 1.5, limit: -Infinity, place: 'Bragança' },
  { time: NaN, limit: Infinity, place: null },
  { time: NaN, limit: 1000, place: null },
];

test.each([
  ['plain CSV', CLEAN],
  ['TSV', CLEAN.replaceAll(',', '\t')],
  ['semicolons', CLEAN.replaceAll(',', ';')],
  ['Windows line ends', CLEAN.replaceAll('\n', '\r\n')],
  ['mixed line ends', CLEAN.replace('\n', '\r').replace('\n', '\r\n')],
  ['no final line end', CLEAN.trimEnd()],
  ['blank lines', `\n${CLEAN.replaceAll('\n', '\n\n')}`],
  ['padded cells', CLEAN.replaceAll(',', ' , ')],
  ['quoted cells', CLEAN.replace(/[^,\n]+/g, '"$&"')],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
])('%s', async (_, text) => expect(await read(text)).toEqual(ROWS));

test('a path, a URL and a stream', async () => {
  const path = join(folder, 'clean.csv');
  writeFileSync(path, CLEAN);
  const byteByByte = Readable.from(Array.from(Buffer.from(CLEAN), (byte) => Buffer.of(byte)));
  for (const source of [path, pathToFileURL(path), byteByByte])
    expect((await readTable(source)).toRows()).toEqual(ROWS);
});

test('a word among numbers keeps the column as text, as it was spelled, and is named when numbers are needed', async () => {
  const frame = await readTable(Buffer.from('code,time\n1.10,1\n1.1,2\nx,3\n'));
  expect(frame.column('code')).toEqual(['1.10', '1.1', 'x']);
  await expectRefusal(() => frame.numbers('code'), 'INVALID_DATA', /"code".*row 3.*"x"/);
});

test("identifiers keep their digits, and R's row names and logicals are read", async () => {
  expect(await read('"",id,long,dead\n"1",007,9007199254740993,TRUE\n"2",7,1,FALSE\n')).toEqual([
    { column1: 1, id: '007', long: '9007199254740993', dead: true },
    { column1: 2, id: '7', long: '1', dead: false },
  ]);
});

test('an empty line in a single column is a missing value, not nothing', async () => {
  expect(await read('time\n1\n\n3\n\n')).toEqual([{ time: 1 }, { time: NaN }, { time: 3 }]);
});

test('decimal commas are never split into columns, even where the header has a comma', async () => {
  expect(await read('age, years;entry, years\n1,5;0,5\n')).toEqual([
    { 'age, years': '1,5', 'entry, years': '0,5' },
  ]);
  expect(await read('a;b,c\n1,2\n', { delimiter: ',' })).toEqual([{ 'a;b': 1, c: 2 }]);
});

test.each([
  ['a,b\n1,2\n\n3\n', /1 cell on line 4.*2 columns/],
  ['a,b\n1,2,3\n', /3 cells on line 2/],
  ['a,a\n1,2\n', /two columns named "a"/],
  ['a,b\n1,"2\n3,4\n', /quote.*line 3/],
  ['', /empty/],
  [Buffer.from('place\nPorto\nBragança\n', 'latin1'), /UTF-8: line 3/],
  [Buffer.from('PK\x03\x04\x00\x00'), /not plain text/],
])('broken file %#', (text, message) => expectRefusal(read(text), 'INVALID_DATA', message));

test('what cannot be read, or is too wide, is refused', async () => {
  await expectRefusal(readTable(join(folder, 'absent.csv')), 'INVALID_DATA', /absent.csv" does not exist/);
  await expectRefusal(readTable(folder), 'INVALID_DATA', /is a folder/);
  await expectRefusal(readTable(CLEAN), 'INVALID_OPTION', /bytes/);
  await expectRefusal(read(CLEAN, { delimeter: ',' }), 'INVALID_OPTION', /"delimiter"/);
  await expectRefusal(read(','.repeat(30_000)), 'LIMIT_EXCEEDED', /columns/);
});

test('what is written as CSV is read back to the last digit', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.record({ x: fc.double(), note: fc.stringMatching(/^w[a-z ,;"\n]*w$/) }), { minLength: 1 }),
      async (rows) => {
        const frame = new Frame(rows.map(({ x, note }) => ({ x: x + 0, note })));
        expect(await read([...formatCsv(frame)].join(''))).toEqual(frame.toRows());
      },
    ),
    seeded(300),
  ));
