// The interpolated sums of pairwiseCox and biasedSamplingCox, against the sums themselves.
import { Random } from '@lynden/core/internal';
import { pairwiseCox } from '@lynden/regression';
import { expect, test } from 'vitest';
import { expectClose } from '../../../test/support/expect.js';
import { total } from '../../../test/support/samples.js';
import { predictorNodes } from '../dist/biased-sampling/predictor-nodes.js';
import { reduceToGrids } from '../dist/pairwise/pair-grid.js';
import { exactPairSums } from '../dist/pairwise/pair-kernel.js';
import { pairSums } from '../dist/pairwise/pair-sums.js';
import { eventTimes, PREVALENT, prevalent } from './prevalent.js';

function distance(found, exact) {
  return Math.sqrt(
    total(exact.map((value, i) => (value - found[i]) ** 2)) / total(exact.map((value) => value ** 2)),
  );
}

test.each([
  ['mild effects', 0.4, false],
  ['risks that span four orders of magnitude', 1.3, false],
  ['two risks only', 1, true],
])('every sum over pairs is right with %s', (_, effect, isBinary) => {
  const { x, z, left } = prevalent(2500, 1, { effect });
  const risk = Float64Array.from(x, (value, i) => Math.exp(effect * (value + (isBinary ? 0 : z[i]))));
  const points = { risk, hazard: Float64Array.from(left, (entry) => entry ** 2) };
  expect(reduceToGrids(points, 1, 1e-5).nodes.risk.length).toBeLessThan(2000);
  const weights = risk.map((_, i) => 1 + (i % 3));
  const amounts = { risk: risk.map((r, i) => r * Math.sin(i)), hazard: points.hazard.map(Math.sqrt) };
  const [fast, exact] = [pairSums, exactPairSums].map((sumsOf) => {
    const sums = sumsOf(points, weights);
    const first = [...Object.values(sums.slope), sums.along(amounts), ...Object.values(sums.back(weights))];
    return { total: sums.total, first, second: [sums.curvature, sums.cross(amounts)].flatMap(Object.values) };
  });
  expectClose(fast.total, exact.total, { rel: 1e-7 });
  exact.first.forEach((values, k) => expect(distance(fast.first[k], values)).toBeLessThan(1e-5));
  exact.second.forEach((values, k) => expect(distance(fast.second[k], values)).toBeLessThan(1e-4));
});

test.each([6, 7, 5001])('the exact sums over %i points follow their formulas', (size) => {
  const values = (rate) => Float64Array.from({ length: size }, (_, i) => 1 + Math.sin(rate * i));
  const [risk, hazard, u, v] = [1, 2, 3, 5].map(values);
  const sums = exactPairSums({ risk, hazard }, values(0));
  const amounts = { risk: u, hazard: v };
  const [cross, along, back] = [sums.cross(amounts), sums.along(amounts), sums.back(u)];
  for (const a of [0, 1, size - 2, size - 1]) {
    const overPartners = (term) =>
      total(
        risk.map((_, b) => {
          const [dr, dL] = [risk[a] - risk[b], hazard[a] - hazard[b]];
          return term(1 / (1 + Math.exp(-dr * dL)), dr, dL, b);
        }),
      );
    expectClose(
      [cross.risk[a], along[a], back.hazard[a]],
      [
        overPartners((s, dr, dL, b) => s * (1 - s) * dL * (dL * u[b] + dr * v[b]) + s * v[b]),
        overPartners((s, dr, dL, b) => s * (dL * u[b] + dr * v[b])),
        overPartners((s, dr, _, b) => -s * dr * u[b]),
      ],
      { rel: 1e-10 },
    );
  }
});

test('an interpolated pairwise fit solves the exact score, and its curve has the errors of direct solves', async () => {
  const data = prevalent(1800, 2, { effect: 0.4 });
  const { time, left, event, x, z } = data;
  const fit = await pairwiseCox(data, PREVALENT);
  const risk = x.map((value, i) => Math.exp(fit.coefficients.x * value + fit.coefficients.z * z[i]));
  const [entry, exit] = [left, time].map((times) => fit.cumulativeHazardAt(times));
  let score = 0;
  for (let i = 0; i < risk.length; i++) {
    let pull = 0;
    for (let j = 0; j < risk.length; j++)
      pull += (entry[i] - entry[j]) / (1 + Math.exp(-(risk[i] - risk[j]) * (entry[i] - entry[j])));
    score += z[i] * (event[i] - risk[i] * (exit[i] - entry[i] + (2 * pull) / (risk.length - 1)));
  }
  // The score times the standard error is about the error of the estimate, in standard errors.
  expect(Math.abs(score) * fit.standardErrors.z).toBeLessThan(1e-5);
  const times = eventTimes(data).filter((_, k) => k % 300 === 7);
  expectClose(
    fit.cumulativeHazardStandardErrorAt(times),
    times.map((until) => fit.linearFunctional({}, (at) => Number(at <= until)).standardError),
    { rel: 1e-5 },
  );
});

test.each([
  ['a narrow range of predictors', 0.3, 0],
  ['a wide range', 3, 0],
  ['entry that rises steeply', 2, 25],
])('sums over subjects and times are right with %s', (_, spread, growth) => {
  const random = new Random(5);
  const predictor = Float64Array.from({ length: 1500 }, () => spread * random.normal());
  const levels = Float64Array.from({ length: 200 }, (_, k) => (k / 80) ** 2);
  const masses = levels.map((_, k) => Math.exp((growth * k) / 200));
  const { nodes, collect, spread: toNodes } = predictorNodes(predictor, levels, masses);
  expect(nodes.length).toBeLessThan(400);
  const terms = Array.from(predictor, (value) =>
    masses.map((mass, k) => mass * Math.exp(-Math.exp(value) * levels[k])),
  );
  const totals = terms.map(total);
  expectClose(collect(Float64Array.from(nodes, ({ logTotal }) => logTotal)), totals.map(Math.log), {
    abs: 1e-9,
  });
  const amounts = toNodes(predictor.map(() => 1));
  expectClose(
    masses.map((mass, k) => mass * total(nodes.map(({ kernel }, a) => amounts[a] * kernel[k]))),
    masses.map((_, k) => total(terms.map((row, i) => row[k] / totals[i]))),
    { rel: 1e-7 },
  );
});
