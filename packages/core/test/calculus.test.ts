import * as core from '@lynden/core/internal';
import { expect, test } from 'vitest';
import { expectClose } from '../../../test/support/expect.js';

const steps = Float64Array.of(0.01, 0.01);

test('numerical derivatives have eight digits', () => {
  const value = ([x, y]) => Math.exp(x) * Math.sin(y);
  const [a, b] = [Math.exp(0.3) * Math.sin(0.7), Math.exp(0.3) * Math.cos(0.7)];
  expectClose(core.numericalGradient(value, Float64Array.of(0.3, 0.7), steps), [a, b], { rel: 1e-9 });
  expectClose(
    core.numericalInformation(value, Float64Array.of(0.3, 0.7), steps),
    [
      [-a, -b],
      [-b, a],
    ],
    { rel: 1e-8 },
  );
});

test("Newton's method crosses a region that is not concave, and does not take a plateau for a maximum", () => {
  const maximize = (value, start) => {
    const derivatives = (point) => ({
      gradient: core.numericalGradient(value, point, steps),
      information: core.numericalInformation(value, point, steps),
    });
    return core.maximizeNewton({ value, derivatives }, Float64Array.from(start), {
      tolerance: 1e-8,
      maxIterations: 25,
    });
  };
  expectClose(
    maximize(([x, y]) => -((1 - x) ** 2) - 10 * (y - x * x) ** 2, [0, 2]),
    { point: [1, 1], converged: true },
    { abs: 1e-9 },
  );
  expectClose(
    maximize(([x, y]) => -Math.exp(-x) - y * y, [0, 0]),
    { step: [1, 0], converged: false },
    { abs: 1e-6 },
  );
});

test('interpolation matches a smooth function from few calls, and does not smooth over a kink', () => {
  const points = Float64Array.from({ length: 20_000 }, (_, k) => (k + 1) / 2000);
  let calls = 0;
  const kinked = (x) => Math.log(x) + Math.abs(x - Math.PI);
  expectClose(
    core.interpolateSmooth((x) => (calls++, kinked(x)), points, 1e-12),
    points.map(kinked),
    { abs: 1e-11 },
  );
  expect(calls).toBeLessThan(2000);
});

test('quadrature', () => {
  expectClose(
    [core.integrate(Math.sqrt, 0, 4, 1e-7), core.integrate(Math.sin, 0, Math.PI, 1e-7)],
    [16 / 3, 2],
    { rel: 1e-11 },
  );
  const { nodes, weights } = core.gaussLegendre(6);
  expectClose(
    core.dot(
      weights,
      nodes.map((x) => x ** 11),
    ),
    1 / 12,
    { rel: 1e-14 },
  );
});

test.each([
  ['normal', core.normalLaw(1, 2), -1, 2],
  ['beta', core.betaLaw(0.7, 2.5, -1, 3), -0.5, 2],
  ['gamma', core.gammaLaw(2.5, 3), 1, 9],
  ['Weibull', core.weibullLaw(1.7, 3), 1, 4],
])('the density, tails, moments and draws of the %s law agree', (_, law, from, to) => {
  const probability = core.integrate((x) => Math.exp(law.logDensity(x)), from, to, 1e-8);
  expectClose(
    [law.cdf(to) - law.cdf(from), law.survival(from) - law.survival(to)],
    [probability, probability],
    { rel: 1e-11 },
  );
  const random = new core.Random(1);
  const draws = Float64Array.from({ length: 50_000 }, () => law.sample(random));
  const scores = draws.map((x) => (x - law.mean) / law.sd);
  const found = [
    draws.filter((x) => x > from && x <= to).length,
    core.sum(scores),
    core.dot(scores, scores) / 2,
  ].map((total) => total / draws.length);
  expectClose(found, [probability, 0, 0.5], { abs: 0.015 });
});

test('gamma tails at large shapes, and tails that underflow, agree with R', () => {
  const found = [core.gammaCdf(1560, 1600), core.gammaTail(1200, 1100), core.gammaCdf(99_000, 1e5)];
  expectClose(found, [0.1586295920788642, 0.001650185433883072, 0.0007574199211747671], { rel: 1e-12 });
  const { logProbabilityBetween: between } = core;
  expectClose(
    [
      between(core.gammaLaw(3, 1), 2000, Infinity),
      between(core.gammaLaw(3, 1), -Infinity, 1e-200),
      between(core.normalLaw(0, 1), 60, Infinity),
      between(core.normalLaw(0, 1), -50.01, -50),
      between(core.betaLaw(300, 40, 0, 1), 0, 0.01),
      between(core.weibullLaw(2, 3), 0, 3e-200),
    ],
    [
      -1985.490342261642,
      -1383.342815265655,
      -1805.013560680567,
      -1255.763728294577,
      -1263.633098714222,
      -400 * Math.LN10,
    ],
    { rel: 1e-13 },
  );
});
