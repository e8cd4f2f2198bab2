import { expect } from 'vitest';
import { LyndenError } from '@lynden/frame';

const isList = (value) => Array.isArray(value) || ArrayBuffer.isView(value);

/** Numbers, or lists and objects of them, agree within abs + rel·|expected|. Anything else must be equal. */
export function expectClose(actual, expected, { abs = 0, rel = 0 }, path = 'value') {
  if (isList(expected)) expect(actual?.length, `${path}.length`).toBe(expected.length);
  if (typeof expected === 'object' && expected !== null) {
    for (const key of Object.keys(expected))
      expectClose(actual?.[key], expected[key], { abs, rel }, `${path}.${key}`);
  } else if (!Number.isFinite(expected)) expect(actual, path).toBe(expected);
  else if (typeof actual !== 'number' || !(Math.abs(actual - expected) <= abs + rel * Math.abs(expected))) {
    expect.fail(`${path} is ${actual}, not ${expected} ± ${abs + rel * Math.abs(expected)}`);
  }
}

/** A promise, or a function, fails with this code and a message that matches. */
export async function expectRefusal(attempt, code, message = /./) {
  const outcome = await Promise.resolve()
    .then(() => (typeof attempt === 'function' ? attempt() : attempt))
    .catch((error) => error);
  expect(outcome).toBeInstanceOf(LyndenError);
  expect(outcome.message).toMatch(message);
  expect(outcome.code).toBe(code);
}

export const warningCodes = (result) => result.warnings.map(({ code }) => code);

/** Settings for fast-check: the same cases on every run. */
export const seeded = (numRuns) => ({ seed: 20_24, numRuns });
