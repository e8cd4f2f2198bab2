import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { estimators } from '@lynden/cli/internal';
import * as library from 'lynden';
import { describe, expect, test } from 'vitest';
import { lynden, ROOT, run, scratchFolder } from './support/command.js';

const { efronPetrosian, loadDataset, loadFit, readTable } = library;
const folder = scratchFolder();
const CANCER = 'dataset:child-cancer --time age --left ageAtStart --right ageAtEnd';
const OPTIONS = { time: 'age', left: 'ageAtStart', right: 'ageAtEnd' };
const COLUMNS = '- --time t --left u --right v';
const kebab = (name) => name.replace(/[A-Z]/g, '-$&').toLowerCase();

test.each(estimators.filter(({ name }) => name !== 'analyze'))(
  '$name is exported, and its help lists its options',
  ({ name, options }) => {
    expect(library[name]).toBeTypeOf('function');
    const { status, stdout } = lynden([kebab(name), '--help']);
    const flags = Object.keys(options).filter(
      (option) => !['signal', 'executor', 'onProgress', 'timeDependent'].includes(option),
    );
    expect(status).toBe(0);
    for (const flag of flags) expect(stdout).toContain(`  --${kebab(flag)} `);
    expect(stdout).not.toMatch(/`|undefined|\[object/);
  },
);

test('a command prints the summary, and --json what the library gives for the same options', async () => {
  const data = await loadDataset('child-cancer');
  expect(lynden(`efron-petrosian ${CANCER}`)).toMatchObject({
    status: 0,
    stderr: '',
    stdout: `${(await efronPetrosian(data, OPTIONS)).summary()}\n`,
  });
  const options = {
    ...OPTIONS,
    bands: true,
    bandLimits: [0.2, 0.8],
    goodnessOfFit: { family: 'logNormal', meanLog: 7, sdLog: 1 },
    seed: -3,
    replicates: 99,
  };
  const expected = (await efronPetrosian(data, options)).toJSON();
  const common = `efron-petrosian ${CANCER} --bands --band-limits 0.2,0.8 --seed -3 --replicates=99 --json`;
  const dotted = '--goodness-of-fit.family logNormal --goodness-of-fit.mean-log 7 --goodness-of-fit.sd-log 1';
  expect(JSON.parse(lynden(`${common} ${dotted}`).stdout)).toEqual(expected);
  expect(
    JSON.parse(lynden(`${common} --goodness-of-fit ${JSON.stringify(options.goodnessOfFit)}`).stdout),
  ).toEqual(expected);
});

test('--out writes the table or the fit, and never over the input', async () => {
  const [table, saved, data] = ['curve.csv', 'fit.json', 'data.csv'].map((name) => join(folder, name));
  lynden(['datasets', 'child-cancer', '--out', data]);
  const call = (out) => lynden(['efron-petrosian', data, ...CANCER.split(' ').slice(1), '--out', out]);
  expect([call(table).status, call(saved).status, call(data).status]).toEqual([0, 0, 2]);
  expect((await readTable(data)).toRows()).toEqual((await loadDataset('child-cancer')).toRows());
  expect((await readTable(table)).toRows()).toEqual(loadFit(readFileSync(saved, 'utf8')).tidy().toRows());
});

test('standard input is read, a limit may be a negative constant, and warnings go to standard error', () => {
  const { status, stdout, stderr } = lynden('product-limit - --time t --left -5 --incomplete drop --json', {
    input: 't\n1\nNA\n3\n',
  });
  expect([status, loadFit(stdout).droppedRows, stderr]).toEqual([
    0,
    [1],
    expect.stringMatching(/^Warning: Left out 1 row/),
  ]);
});

test("a statistic of one's own is bootstrapped from a module", () => {
  const module = '--statistic.module packages/bootstrap/test/statistics.js --statistic.name mean';
  expect(
    loadFit(lynden(`bootstrap - ${module} --threads 2 --json`, { input: 'x\n1\n2\n6\n' }).stdout).estimates,
  ).toEqual({ mean: 3 });
  writeFileSync(join(folder, 'faulty.js'), 'exports.mean = () => undefined.mean;');
  expect(
    lynden(['jackknife', '-', '--statistic.module', join(folder, 'faulty.js'), '--statistic.name', 'mean'], {
      input: 'x\n1\n2\n',
    }).status,
  ).toBe(1);
});

test('threads start from a program given on the command line', () => {
  const program = `import { efronPetrosian } from 'lynden';
    console.log((await efronPetrosian({ t: [1, 2, 3] }, { time: 't', variance: 'jackknife', threads: 2 })).standardErrorAt([1])[0].toFixed(6));`;
  expect(run(process.execPath, ['--input-type=module', '--eval', program]).stdout).toBe('0.333333\n');
});

test('the overview, the version and the data sets', () => {
  expect(lynden('').stdout).toMatch(/analyze[^]*efron-petrosian[^]*datasets/);
  expect(lynden('--version').stdout.trim()).toBe(
    JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version,
  );
  expect(lynden('datasets').stdout).toMatch(/child-cancer[^]*channing-house/);
  expect(lynden('datasets quasars').text).toMatch(/210 rows.*Cite: Efron.*Licence: GPL/);
});

describe.each(['analyze', 'efron-petrosian'])(
  '%s exits with 2 and names the cause and the way on',
  (command) => {
    test.each([
      ['t,u,v\n1,0,2\n5,0,4\n', /row 2, the time 5.*right limit 4.*--left and --right/],
      ['t,u,v\n1,0,2\n2,,4\n', /"u" has 1 missing value.*row 2.*--incomplete drop/],
      ['t,u,v\n1,0,2\ntwo,0,4\n', /"t".*row 2.*"two".*NA/],
      ['t,uu,v\n1,0,2\n2,0,4\n', /no column "u" \(named by --left\).*Did you mean "uu"/],
      ['t,u,v\n', /no rows/],
      ['t,u,v\n1,0,2\n', /only one row.*at least two/],
    ])('%j', (input, message) => {
      expect(lynden(`${command} ${COLUMNS}`, { input })).toMatchObject({
        status: 2,
        stdout: '',
        stderr: expect.stringMatching(message),
      });
    });
  },
);

test.each([
  ['efron-petrosain', /Did you mean "efron-petrosian"/],
  ['efron-petrosian', /needs a FILE/],
  ['efron-petrosian absent.csv --time t', /does not exist/],
  ['efron-petrosian dataset:child-cancer', /lynden efron-petrosian needs the option --time/],
  [`efron-petrosian ${CANCER} --max-iteration 3`, /Did you mean --max-iterations/],
  [`efron-petrosian ${CANCER} --event died`, /lynden product-limit/],
  [`efron-petrosian ${CANCER} --level high`, /--level must be/],
  [`efron-petrosian ${CANCER} --level`, /needs a value/],
  [`efron-petrosian ${CANCER} --time ageAtExit`, /given twice/],
  [`efron-petrosian ${CANCER} --goodness-of-fit {family}`, /JSON/],
  [`efron-petrosian ${CANCER} --out curve.pdf`, /\.csv or \.json/],
  [`efron-petrosian ${CANCER} --out absent/curve.csv`, /folder/],
  [
    `efron-petrosian ${CANCER.replace('child-cancer', 'acute-coronary')}`,
    /No unique NPMLE.*--restrict largestComponent/,
  ],
])('lynden %s is a wrong call', (line, message) => {
  expect(lynden(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});
