// Uses the project as others get it: cloned, from git, from its tarball, and one package at a time.
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, run, scratchFolder } from './support/command.js';

const folder = scratchFolder();
const repository = join(folder, 'repository');
const clone = join(folder, 'clone');
// Settings that npm passes to the script running this test would redirect the installs below.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);

function succeed(cwd, program, ...words) {
  const { status, stdout, stderr } = run(program, words, { cwd, env });
  expect(status, `${program} ${words.join(' ')}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

function project(name, ...packages) {
  const path = join(folder, name);
  mkdirSync(path);
  writeFileSync(join(path, 'package.json'), '{ "type": "module", "private": true }');
  succeed(path, 'npm', 'install', '--prefer-offline', ...packages);
  return path;
}

function pack(...flags) {
  const packed = JSON.parse(
    succeed(clone, 'npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', folder, ...flags),
  );
  return Object.fromEntries(
    Object.values(packed).map(({ name, filename }) => [name, join(folder, filename)]),
  );
}

function expectWorkingInstallation(path) {
  succeed(path, 'npx', '--no', 'lynden', 'datasets', 'child-cancer', '--out', 'cases.csv');
  const analysis = succeed(
    path,
    'npx',
    '--no',
    'lynden',
    'analyze',
    'cases.csv',
    '--time',
    'age',
    '--left',
    'ageAtStart',
    '--right',
    'ageAtEnd',
  );
  expect(analysis).toMatch(/406 observations/);
  writeFileSync(
    join(path, 'main.js'),
    `import { loadFit, readTable } from 'lynden';
     import { efronPetrosian } from 'lynden/double-truncation';
     const options = { time: 'age', left: 'ageAtStart', right: 'ageAtEnd', variance: 'bootstrap', replicates: 50, threads: 2 };
     console.log(loadFit(JSON.stringify(await efronPetrosian(await readTable('cases.csv'), options))).cdfAt([750])[0].toFixed(6));`,
  );
  expect(succeed(path, process.execPath, 'main.js')).toBe('0.213930\n');
}

function expectStrictTypes(path, source) {
  writeFileSync(join(path, 'main.ts'), source);
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    types: [],
    skipLibCheck: false,
  };
  writeFileSync(join(path, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['main.ts'] }));
  succeed(path, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'));
}

let started;
beforeAll(() => {
  // A repository of the working tree, so that what is tested is not limited to what is committed.
  const files = succeed(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split(
    '\0',
  );
  for (const file of files)
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  succeed(repository, 'git', 'init', '--quiet');
  succeed(repository, 'git', 'add', '--all');
  succeed(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '--quiet',
    '--message',
    'Snapshot',
  );
  succeed(folder, 'git', 'clone', '--quiet', repository, clone);
  started = succeed(clone, 'npm', 'start');
});

test('npm start in a fresh clone analyses the childhood cancer cases, and changes no tracked file', () => {
  expect(started).toMatch(/406 observations[^]*Corrected median/);
  expect(succeed(clone, 'git', 'status', '--porcelain')).toBe('');
});

test('the library, its types and the command work from the tarball', () => {
  const path = project('from-tarball', pack().lynden);
  expectWorkingInstallation(path);
  expectStrictTypes(
    path,
    `import { bootstrap, loadDataset, loadFit, type Resampled } from 'lynden';
     const fit = await bootstrap(await loadDataset('quasars'), { statistic: (_, weights) => ({ first: weights[0] }) });
     export const upper: number = fit.intervals.first.upper + loadFit<Resampled>(fit.toJSON()).failedReplicates;
     // @ts-expect-error The statistic has no such value.
     fit.estimates.second;`,
  );
});

test('the library and the command work from a git URL', () => {
  expectWorkingInstallation(project('from-git', `git+${pathToFileURL(repository).href}`));
});

test('@lynden/double-truncation installs with only its own dependencies, and its types are strict', () => {
  const tarballs = pack('--workspaces');
  const needed = ['bootstrap', 'core', 'double-truncation', 'frame'];
  const path = project('one-package', ...needed.map((name) => tarballs[`@lynden/${name}`]));
  expect(readdirSync(join(path, 'node_modules/@lynden'))).toEqual(needed);
  expect(readdirSync(join(path, 'node_modules')).filter((name) => /danfo|csv|arrow/.test(name))).toEqual([]);
  expectStrictTypes(
    path,
    `import { efronPetrosian, productLimit, type EfronPetrosianOptions } from '@lynden/double-truncation';
     interface Case { t: number; u: number; site: string }
     const cases: Case[] = [1, 2, 3, 4].map((t) => ({ t, u: 0, site: 'a' }));
     const options: EfronPetrosianOptions = { time: 't', left: 'u', variance: 'jackknife', threads: 2 };
     const lower: Float64Array = (await efronPetrosian(cases, options)).survivalIntervalAt([2]).lower;
     const grouped = await productLimit(cases, { time: 't', group: 'site' });
     console.log(lower.length, grouped.groups['a']?.survivalAt([2])[0]);
     // @ts-expect-error There is no such variance.
     export const wrong = () => efronPetrosian(cases, { time: 't', variance: 'exact' });`,
  );
  expect(succeed(path, process.execPath, 'main.js')).toBe('1 0.5\n');
});

test.each(['datasets', ...readdirSync(join(ROOT, 'packages')).map((name) => `packages/${name}`)])(
  '%s passes publint',
  (path) => {
    succeed(clone, 'npx', '--no', '--', 'publint', '--strict', path);
  },
);
