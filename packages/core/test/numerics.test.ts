import * as core from '@lynden/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { invert } from '../../../test/support/dense.js';
import { expectClose, seeded } from '../../../test/support/expect.js';
import { total } from '../../../test/support/samples.js';

const anyDouble = fc.oneof(
  fc.double({ noNaN: true }),
  fc.constantFrom(0, -0, 1, Infinity, -Infinity),
  // These agree in their high 32 bits, as time stamps do.
  fc.integer({ min: 0, max: 500 }).map((k) => 1.7e9 + k / 64),
  fc.integer({ min: 0, max: 500 }).map((k) => -1.7e9 - k / 64),
);
const doubles = fc
  .array(anyDouble, { maxLength: 400, size: 'max' })
  .map((values) => Float64Array.from(values));

test('sorting is stable and agrees with a comparison sort on any doubles', () => {
  fc.assert(
    fc.property(doubles, (values) => {
      const expected = [...values.keys()].sort(
        (a, b) => Number(values[a] > values[b]) - Number(values[a] < values[b]),
      );
      const { order, sorted } = core.sortValues(values);
      expect([...order]).toEqual(expected);
      expect([...sorted]).toEqual(expected.map((i) => values[i]));
    }),
    seeded(200),
  );
});

test('counts before a value agree with counting', () => {
  fc.assert(
    fc.property(doubles, doubles, (values, queries) => {
      const count = (passes) =>
        Array.from(queries, (query) => values.filter((value) => passes(value, query)).length);
      expect([...core.countsBefore(values.toSorted(), '<', queries)]).toEqual(count((a, b) => a < b));
      expect([...core.countsBefore(values.toSorted(), '<=', queries)]).toEqual(count((a, b) => a <= b));
    }),
    seeded(100),
  );
});

test('dominance sums agree with a double loop under every pair of relations', () => {
  const holds = {
    '<': (a, b) => a < b,
    '<=': (a, b) => a <= b,
    '>': (a, b) => a > b,
    '>=': (a, b) => a >= b,
  };
  const random = new core.Random(1);
  const [x, y, weights, p, q] = [90, 90, 90, 40, 40].map((size) =>
    Float64Array.from({ length: size }, () => random.integer(8)),
  );
  const order = core.orderValues;
  for (const first in holds) {
    for (const second in holds) {
      const expected = p.map((_, i) =>
        total(weights.filter((_, j) => holds[first](x[j], p[i]) && holds[second](y[j], q[i]))),
      );
      expect(core.weightWhere(weights, [order(x), first, order(p)], [order(y), second, order(q)])).toEqual(
        expected,
      );
    }
  }
});

test('range sums keep a tiny value that follows a huge one', () => {
  const sums = new core.RangeSums(3);
  expectClose(sums.load(Float64Array.of(1, 3e-20, 4e-20)).between(1, 3), 7e-20, { rel: 1e-15 });
  const spread = sums.spread(
    Int32Array.of(0, 0),
    Int32Array.of(1, 3),
    Float64Array.of(1e20, 0.25),
    new Float64Array(3),
  );
  expect([...spread]).toEqual([1e20, 0.25, 0.25]);
});

test('Cholesky and conjugate gradients solve a banded system as elimination does', () => {
  const size = 12;
  const matrix = Array.from({ length: size }, (_, i) =>
    Array.from({ length: size }, (_, j) => [9 + i, -2, 1, 0.5, -1][Math.abs(i - j)] ?? 0),
  );
  const target = Float64Array.from({ length: size }, (_, i) => Math.sin(i));
  const expected = invert(matrix).map((row) => total(row.map((value, j) => value * target[j])));
  expectClose(
    core.solveCholesky(core.factorCholesky(Float64Array.from(matrix.flat()), size), target.slice()),
    expected,
    { abs: 1e-14 },
  );
  const system = {
    multiply: (vector, out) => out.set(matrix.map((row) => core.dot(row, vector))),
    precondition: (vector, out) => out.set(vector),
  };
  expectClose(
    core.conjugateGradients(system, target, { tolerance: 1e-13, maxIterations: 50 }),
    { solution: expected, converged: true },
    { abs: 1e-12 },
  );
  expect(core.conjugateGradients(system, target, { tolerance: 1e-13, maxIterations: 2 }).converged).toBe(
    false,
  );
  expect(core.factorCholesky(Float64Array.of(1, 2, 2, 1), 2)).toBeUndefined();
});

test('far tails agree with R', () => {
  const { normalCdf, normalQuantile, normalCriticalValue, chiSquareTail, betaCdf } = core;
  expectClose(
    [normalCdf(-10), normalCdf(-37), normalQuantile(1e-20), normalCriticalValue(0.95)],
    [7.61985302416053e-24, 5.72557122252458e-300, -9.26234008979841, 1.95996398454005],
    { rel: 1e-12 },
  );
  expectClose(
    [chiSquareTail(300, 2), chiSquareTail(250, 1), chiSquareTail(3.5, 7), betaCdf(0.3, 0.75, 2.5)],
    [7.17509597316441e-66, 2.59680703934019e-56, 0.835225482610342, 0.690790083704535],
    { rel: 1e-12 },
  );
});

test.each([
  ['uniform', (random) => random.uniform(), 1 / 2, 1 / 12],
  ['normal', (random) => random.normal(), 0, 1],
  ['gamma(0.4)', (random) => random.gamma(0.4), 0.4, 0.4],
  ['gamma(7)', (random) => random.gamma(7), 7, 7],
  ['beta(2, 3)', (random) => random.beta(2, 3), 0.4, 0.04],
  ['binomial(10, 0.3)', (random) => random.binomial(10, 0.3), 3, 2.1],
  ['binomial(100, 0.02)', (random) => random.binomial(100, 0.02), 2, 1.96],
  ['binomial(1e12, 0.3)', (random) => random.binomial(1e12, 0.3), 3e11, 2.1e11],
])(
  'the first %s draw of successive streams has the right moments and no serial correlation',
  (_, draw, mean, variance) => {
    const count = 40_000;
    const scores = Array.from(
      { length: count },
      (_, index) => (draw(new core.Random(7, index)) - mean) / Math.sqrt(variance),
    );
    const expectMean = (values, expected) => {
      const spread = Math.sqrt(total(values.map((value) => (value - expected) ** 2))) / count;
      expectClose(total(values) / count, expected, { abs: 4 * spread });
    };
    expectMean(scores, 0);
    expectMean(
      scores.map((score) => score ** 2),
      1,
    );
    expectMean(
      scores.map((score, i) => score * scores.at(i - 1)),
      0,
    );
  },
);

test('streams differ with the seed, the path and the high bits of either', () => {
  const names = [[1], [2], [-1], [2 ** 32 + 1], [1, 0], [0, 1], [1, 0, 1], [1, 1, 0]];
  expect(new Set(names.map((name) => new core.Random(...name).uniform())).size).toBe(names.length);
});
