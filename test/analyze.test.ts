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

const analysisOf = (line, options = {}) => loadFit(lynden(`analyze ${line} --json`, options).stdout);

test('two uncensored groups are compared, and censored ones are said not to be', () => {
  const parkinson =
    'dataset:parkinson-early --time ageAtOnset --left earliestAge --right ageAtSampling --group mitochondrialAllele --incomplete drop';
  const analysis = analysisOf(parkinson);
  // From the double sum over pairs, with the masses of SurvTrunc.
  expectClose(analysis.comparison.test.estimate, 0.10748684456, { abs: 1e-5 });
  expect(analysis.summary().replace(/\s+/g, ' ')).toMatch(
    /Do the groups differ\? The test finds no evidence.*is 0.11 /,
  );
  expect(
    lynden('analyze dataset:channing-house --time ageAtExit --left ageAtEntry --event died --group sex').text,
  ).toMatch(/differ\? That was not tested.*--covariates/);
});

test('dependence points to the copula, and a missing NPMLE to a parametric law', () => {
  const { text } = lynden(`analyze dataset:acute-coronary ${WINDOWS} --covariates sex`);
  expect(text).toMatch(
    /Next: "lynden semiparametric-truncation".*"lynden copula-npmle".*Regression: none is fitted/,
  );
  expect(lynden(`analyze dataset:child-cancer ${WINDOWS}`).text).not.toMatch(/copula|semiparametric/);
});

test('delayed entry gets the Cox model, and frequencies count as repeated rows', async () => {
  const columns = '--time ageAtExit --left ageAtEntry --event died --covariates sex';
  const { regression, summary } = analysisOf(`dataset:channing-house ${columns}`);
  // From coxph of R's survival.
  expectClose([regression.corrected.kind, regression.corrected.coefficients.sexmale], ['cox', 0.3163], {
    abs: 5e-5,
  });
  expect(summary().replace(/\s+/g, ' ')).toMatch(
    /Regression: Cox model with delayed entry.*because.*naive hazard ratio sexmale 0.3163/,
  );
  const rows = (await loadDataset('channing-house')).toRows().map((row) => Object.values(row).join());
  const csv = (lines) => ({ input: ['ageAtEntry,ageAtExit,died,sex,count', ...lines].join('\n') });
  const weighted = analysisOf(`- ${columns} --weights count`, csv(rows.map((row) => `${row},2`))).regression
    .corrected;
  const repeated = analysisOf(`- ${columns}`, csv([...rows, ...rows].map((row) => `${row},1`))).regression
    .corrected;
  expectClose(
    [weighted.coefficients, weighted.standardErrors],
    [repeated.coefficients, repeated.standardErrors],
    { rel: 1e-9 },
  );
});

test('double truncation gets the weighted model, or the EM where time and limits look dependent', () => {
  const aids =
    'dataset:aids-induction-windows --time induction --left timeAtStart --right timeAtEnd --covariates adult';
  // Section 5.3.3 of Rennert (2018) prints the first. The independence test's p-value lies between the two levels.
  expectClose(
    analysisOf(`${aids} --level 0.9999999`).regression.corrected,
    { kind: 'weightedCox', coefficients: { adult: -1.0545 } },
    { abs: 5e-5 },
  );
  const { corrected, naive } = analysisOf(`${aids}`).regression;
  expectClose([corrected.kind, corrected.coefficients.adult, naive.kind], ['emCox', -1.1573, 'cox'], {
    abs: 5e-5,
  });
});
