import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { lynden, ROOT, run } from './support/command.js';

const filesIn = (folder, ending) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);
const pages = ['README.md', 'datasets/README.md', ...filesIn('docs', '.md')];
const matches = (pattern) =>
  pages.flatMap((page) =>
    [...readFileSync(join(ROOT, page), 'utf8').matchAll(pattern)].map(([, text]) => [page, text]),
  );

// A line such as "fit.pValue; // 0.052" is checked to the decimals that it shows.
const SHOWN = /^(.+); \/\/ (-?[\d.]+(?:, -?[\d.]+)*)$/gm;
const CHECK = `function shows(value, text) {
  const shown = text.split(', ');
  const found = (value.length ? [...value] : [value]).map((x, i) => x.toFixed(shown[i]?.split('.')[1]?.length ?? 0));
  if (String(found) !== String(shown)) throw new Error('The page shows ' + text + ', not ' + found);
}`;

test.each(matches(/```js\n([^]*?)```/g))('the code in %s runs and gives what it shows (%#)', (_, code) => {
  const program = `${code.replace(SHOWN, "shows($1, '$2');")}\n${CHECK}`;
  expect(run(process.execPath, ['--input-type=module', '--eval', program])).toMatchObject({
    stderr: '',
    status: 0,
  });
});

test.each(matches(/^lynden ([a-z-]+ dataset:.*)$/gm))('the command in %s runs: %s', (_, line) => {
  const { status, stderr } = lynden(line);
  expect(status, stderr).toBe(0);
});

test('links lead to files that exist', () => {
  const links = matches(/\]\(([^)#:]+)[#)]/g);
  expect(links.length).toBeGreaterThan(10);
  expect(links.filter(([page, target]) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});

test.each(filesIn('examples', '.js'))('%s runs', (file) => {
  const { status, stdout, stderr } = run(process.execPath, [file]);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/\d\.\d/);
  expect(stdout).not.toMatch(/NaN|undefined/);
});
