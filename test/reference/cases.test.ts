// Each *.case.json is one call and what it must give; its `source` says where the expected values come from.
// An expectation follows `path` into the result, calls it with `args` if given, follows `then` into what that
// returns, and compares with `value` (within `abs` and `rel`) or with `atLeast` and `atMost`.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as lynden from 'lynden';
import { expect, test } from 'vitest';
import { expectClose, expectRefusal } from '../support/expect.js';
import { realTable } from './real-data.js';

const files = readdirSync(import.meta.dirname, { recursive: true }).filter((name) =>
  name.endsWith('.case.json'),
);

/** Keys such as "left.shape" hold dots themselves, so the longest key that exists is taken. */
function follow(owner, path) {
  const key = Object.keys(owner)
    .filter((name) => path === name || path.startsWith(`${name}.`))
    .sort((a, b) => b.length - a.length)[0];
  return key === undefined || key === path ? owner[path] : follow(owner[key], path.slice(key.length + 1));
}

async function check(result, { path, args, then, ...wanted }) {
  const reached = args ? await follow(result, path)(...args) : follow(result, path);
  const actual = then ? follow(reached, then) : reached;
  if ('value' in wanted) return expectClose(actual, wanted.value, wanted, path);
  const values = typeof actual === 'number' ? [actual] : Array.from(actual);
  expect(values.length, path).toBeGreaterThan(0);
  values.forEach((value, i) => {
    expect(value, path).toBeGreaterThanOrEqual(wanted.atLeast?.[i] ?? wanted.atLeast ?? -Infinity);
    expect(value, path).toBeLessThanOrEqual(wanted.atMost?.[i] ?? wanted.atMost ?? Infinity);
  });
}

test.each(files.sort())('%s', async (file) => {
  const specification = JSON.parse(readFileSync(join(import.meta.dirname, file), 'utf8'));
  const name = `${dirname(file)}/${specification.data}`;
  const data = (await realTable(name)) ?? (await lynden.readTable(join(import.meta.dirname, name)));
  const call = lynden[specification.function](data, specification.options);
  if (specification.throws) return expectRefusal(call, specification.throws);

  const result = await call;
  for (const expectation of specification.expect) await check(result, expectation);
  // Whatever was fitted can be printed, tabulated, saved and loaded, and then still passes.
  const text = JSON.stringify(result);
  const loaded = lynden.loadFit(text);
  expect(JSON.stringify(loaded)).toBe(text);
  expect(loaded.summary()).toBe(result.summary());
  expect(result.summary()).not.toMatch(/undefined|\[object/);
  expect(loaded.tidy().rowCount).toBeGreaterThan(0);
  for (const expectation of specification.expect) {
    // Residuals need the rows, which are not saved.
    if (expectation.path === 'residuals')
      await expectRefusal(check(loaded, expectation), 'INVALID_OPTION', /loaded fit/);
    else await check(loaded, expectation);
  }
});
