import { listDatasets, loadDataset, loadFit } from 'lynden';
import { expect, test } from 'vitest';
import { lynden } from './support/command.js';
import { expectClose } from './support/expect.js';

const WINDOWS = '--time age --left ageAtStart --right ageAtEnd';

test('childhood cancer: interval sampling, an estimate that exists, and both curves', async () => {
  const { status, stderr, text } = lynden(`analyze dataset:child-cancer ${WINDOWS}`);
  expect([status, stderr]).toEqual([0, '']);
  expect(text).toMatch(
    /interval sampling.*width 1825.*406 observations.*exist\? Yes.*no evidence against.*Efron-Petrosian.*naive/,
  );
  const analysis = loadFit(lynden(`analyze dataset:child-cancer ${WINDOWS} --json`).stdout);
  const row = analysis
    .tidy()
    .toRows()
    .findLast(({ time }) => time <= 750);
  const older = (await loadDataset('child-cancer')).filter(({ age }) => age > 750).rowCount;
  // The corrected values are those of double.truncation 1.8.
  expectClose(
    row,
    { cdf: 0.2139303268, standardError: 0.046213301447, naiveSurvival: older / 406 },
    { abs: 1e-7 },
  );
});

test('the coronary data: no curve unless restricted, and the reason', () => {
  const { status, stderr, text } = lynden(`analyze dataset:acute-coronary ${WINDOWS}`);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/No unique NPMLE/)]);
  expect(text).toMatch(/12 components.*--restrict largestComponent/);
  expect(text).not.toMatch(/median/);
  expect(lynden(`analyze dataset:acute-coronary ${WINDOWS} --restrict largestComponent`).text).toMatch(
    /Corrected median.*Left out: 22 rows/,
  );
});

test('delayed entry with censoring, by group', () => {
  const { text } = lynden(
    'analyze dataset:channing-house --time ageAtExit --left ageAtEntry --event died --group sex',
  );
  expect(text).toMatch(
    /sex = female.*left truncation.*exist\? Yes.*sex = male.*Not over the whole range.*--start-time 781/,
  );
});

test('a left limit of zero beside right limits is right truncation', () => {
  const { text } = lynden('analyze dataset:aids-induction --time induction --left 0 --right timeAtEnd');
  expect(text).toMatch(/Design: right truncation.*left limit shuts out none.*Lynden-Bell/);
});

test('no limits, and too few rows to test', () => {
  expect(lynden('analyze - --time t', { input: 't\n1\n2\n' }).text).toMatch(/no truncation.*Kaplan-Meier/);
  expect(lynden('analyze - --time t --left u', { input: 't,u\n1,0\n2,1.5\n' }).text).toMatch(
    /cannot be tested/,
  );
});

test.each(listDatasets())('the command that "lynden datasets $name" suggests works', ({ name }) => {
  const suggestion = lynden(['datasets', name]).stdout.trim().split('\n').at(-1);
  expect(lynden(suggestion.replace(/^lynden /, ''))).toMatchObject({
    status: 0,
    text: expect.stringMatching(/Design: /),
  });
});
