import { bootstrap } from '@lynden/bootstrap';
import { quadraticForm, Random } from '@lynden/core/internal';
import { cox, cureModel, loadFit } from '@lynden/regression';
import { describe, expect, test } from 'vitest';
import { invert } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { shuffledRows, total } from '../../../test/support/samples.js';
import { GHOST_ERROR, interpolation } from '../src/cure/ghosts.js';
import {
  CURE,
  cureRows,
  emStep,
  gradientOf,
  informationOf,
  jumpTimes,
  plainLogLikelihood,
} from './plain-cure.js';

const METHODS = ['likelihood', 'em'];
const rows = cureRows(200, 1);
const changed = (change) => rows.map((row, i) => ({ ...row, ...change(row, i) }));

function thetaOf(fit, times) {
  const logJumps = fit
    .latencyCumulativeHazardAt(times)
    .map((level, k, all) => Math.log(level - (all[k - 1] ?? 0)));
  return Float64Array.from([...Object.values(fit.coefficients), ...logJumps]);
}

describe.each(METHODS)('method %s', (method) => {
  test.each([
    ['tied times', cureRows(70, 2, { grid: 1 }), undefined],
    ['distinct times', cureRows(36, 3), undefined],
    ['a tail window', cureRows(70, 4, { grid: 1 }), 6],
    ['nobody censored', cureRows(70, 5, { grid: 1, followUp: 1e9 }), undefined],
  ])('with %s it maximises the plain likelihood, and inverts its Hessian', async (_, data, tailStart) => {
    const fit = await cureModel(data, { ...CURE, method, tailStart });
    const [times, value] = [jumpTimes(data, tailStart), plainLogLikelihood(data, { method, tailStart })];
    const theta = thetaOf(fit, times);
    expectClose(fit.logLikelihood, value(theta), { abs: 1e-9 });
    expectClose(
      gradientOf(value, theta),
      theta.map(() => 0),
      { abs: 1e-6 },
    );
    const inverse = invert(informationOf(value, theta).map((row) => [...row]));
    expectClose(
      fit.covariance,
      inverse.slice(0, 4).map((row) => row.slice(0, 4)),
      { abs: 1e-6, rel: 1e-5 },
    );
    const errors = times.map((_, k) => {
      const hazard = (at) => Math.exp(1.5 * at[3]) * total(at.slice(4, 5 + k).map(Math.exp));
      return Math.sqrt(quadraticForm(inverse, gradientOf(hazard, theta)));
    });
    expectClose(fit.latencyCumulativeHazardStandardErrorAt(times, { x: 1.5 }), errors, { rel: 1e-5 });
    const own = [1, 3];
    const precision = invert(own.map((i) => own.map((j) => inverse[i][j])));
    const statistic = quadraticForm(
      precision,
      own.map((j) => theta[j]),
    );
    expectClose(
      fit.jointTests.x,
      { statistic, degreesOfFreedom: 2, pValue: Math.exp(-statistic / 2) },
      { rel: 1e-4 },
    );
  });

  test('row order, and the units and origin of time and covariates, change nothing', async () => {
    const fit = await cureModel(rows, { ...CURE, method });
    const order = shuffledRows(rows.length, 1);
    const moved = order.map((i) => ({
      ...rows[i],
      time: 8 * rows[i].time - 100,
      left: 8 * rows[i].left - 100,
      x: 1e4 * rows[i].x + 1e7,
    }));
    const other = await cureModel(moved, { ...CURE, method, cureTime: -20 });
    expectClose(other.logLikelihood, fit.logLikelihood, { abs: 1e-8 });
    expectClose(other.jointTests, fit.jointTests, { rel: 1e-6 });
    expectClose(other.survivalAt([-76, -44], { x: 1.001e7, g: 1 }), fit.survivalAt([3, 7], { x: 1, g: 1 }), {
      abs: 1e-8,
    });
    expectClose(
      other.posteriorSusceptible,
      order.map((i) => fit.posteriorSusceptible[i]),
      { abs: 1e-8 },
    );
  });

  test('a three-level factor equals its two indicators, and is tested as one', async () => {
    const data = changed(({ level }) => ({ a: +(level === 'a'), c: +(level === 'c') }));
    const fit = await cureModel(data, {
      ...CURE,
      method,
      incidence: ['level'],
      latency: ['level'],
      reference: { level: 'b' },
    });
    const byHand = await cureModel(data, { ...CURE, method, incidence: ['a', 'c'], latency: ['a', 'c'] });
    expect(fit.latency.terms).toEqual(['levela', 'levelc']);
    expectClose(Object.values(fit.coefficients), Object.values(byHand.coefficients), { abs: 1e-10 });
    expect(fit.jointTests.level.degreesOfFreedom).toBe(4);
  });

  test('without truncation or censoring, one covariate splits into a two-by-two table and a Cox fit', async () => {
    const data = cureRows(120, 6, { followUp: 1e9, grid: 0.5 });
    const fit = await cureModel(data, { ...CURE, method, left: undefined, incidence: ['g'], latency: ['g'] });
    const cell = (g, event) => data.filter((row) => row.g === g && row.event === event).length;
    const cells = [cell(0, 0), cell(0, 1), cell(1, 0), cell(1, 1)];
    const coefficients = {
      intercept: Math.log(cells[1] / cells[0]),
      g: Math.log((cells[0] * cells[3]) / (cells[1] * cells[2])),
    };
    const standardErrors = { g: Math.sqrt(total(cells.map((count) => 1 / count))) };
    for (const part of [fit.incidence, fit.naive.logistic])
      expectClose(part, { coefficients, standardErrors }, { abs: 1e-8 });
    const among = await cox(
      data.filter((row) => row.event),
      { time: 'time', covariates: ['g'], ties: 'breslow' },
    );
    expectClose(
      fit.latency,
      { hazardRatios: among.hazardRatios, standardErrors: among.standardErrors },
      { abs: 1e-8 },
    );
  });

  test('separation names the terms at fault, and leaves the others right', async () => {
    const data = changed((row, i) => ({ spared: +(row.time === 10 && i % 3 === 0) }));
    const fit = await cureModel(data, { ...CURE, method, incidence: ['x', 'g', 'spared'] });
    expect(fit.infinite).toEqual(['incidence.spared']);
    expect(warningCodes(fit)).toEqual(['SEPARATION']);
    const { coefficients, standardErrors } = await cureModel(
      data.filter((row) => !row.spared),
      { ...CURE, method },
    );
    expectClose(fit, { coefficients, standardErrors }, { abs: 1e-6 });
    await expectRefusal(
      cureModel(data, { ...CURE, incidence: ['spared'], variance: 'bootstrap' }),
      'NOT_IDENTIFIABLE',
      /Separation/,
    );
  });
});

test("the 'em' estimate is a fixed point of the paper's EM, and that of the likelihood is not", async () => {
  const data = cureRows(70, 2, { grid: 1 });
  const [plain, ghostly] = await Promise.all(METHODS.map((method) => cureModel(data, { ...CURE, method })));
  const [other, own] = [plain, ghostly].map((fit) => thetaOf(fit, jumpTimes(data)));
  expectClose(emStep(data, own), { theta: own, posterior: ghostly.posteriorSusceptible }, { abs: 1e-7 });
  expect(Math.abs(emStep(data, other).theta[0] - other[0])).toBeGreaterThan(1e-3);
});

test.each([0, 0.01, 1, 6])(
  'ghost sums and their derivatives are interpolated within the bound, at a spread of %d',
  (spread) => {
    const random = new Random(7);
    const predictor = Float64Array.from({ length: 200 }, () => spread * (2 * random.uniform() - 1));
    let level = 0;
    const jumps = Array.from({ length: 60 }, (_, k) => Math.exp(k / 5 - 9 + random.normal())).map((jump) => [
      jump,
      (level += jump),
    ]);
    const exact = (risk, factor) =>
      total(jumps.map(([jump, hazard]) => jump * risk * Math.exp(-risk * hazard) * factor(risk * hazard)));
    const factors = [() => 1, (h) => 1 - h, (h) => 1 - 3 * h + h * h];
    const { risks, first, count, weights, stride } = interpolation(predictor, new Int32Array(200).fill(60));
    const atNodes = risks.map((risk) => exact(risk, factors[0]));
    factors.forEach((factor, order) => {
      const found = predictor.map((_, i) =>
        total(
          atNodes
            .slice(first[i], first[i] + count[i])
            .map((value, a) => value * weights[order][i * stride + a]),
        ),
      );
      expectClose(
        found,
        predictor.map((value) => exact(Math.exp(value), factor)),
        { abs: [GHOST_ERROR, 1e-10, 1e-8][order] },
      );
    });
  },
);

test('the Cox comparator censors the cured, and the logistic one leaves out the censored', async () => {
  const { naive } = await cureModel(rows, CURE);
  const { hazardRatios, standardErrors } = await cox(rows, {
    time: 'time',
    left: 'left',
    event: 'event',
    covariates: ['x'],
    ties: 'breslow',
  });
  expectClose(naive.cox, { hazardRatios, standardErrors }, { abs: 1e-9 });
  const known = rows.filter((row) => row.event || row.time === 10);
  const { intercept, x, g } = naive.logistic.coefficients;
  const residual = (row) => row.event - 1 / (1 + Math.exp(-intercept - x * row.x - g * row.g));
  expectClose(
    [() => 1, (row) => row.x, (row) => row.g].map((term) =>
      total(known.map((row) => term(row) * residual(row))),
    ),
    [0, 0, 0],
    { abs: 1e-7 },
  );
});

test('survival falls to the cure probability at the cure time, or just after the last event', async () => {
  const last = jumpTimes(rows).at(-1);
  const known = await cureModel(rows, { ...CURE, incidence: [], latency: [] });
  const zeroTail = await cureModel(rows, { ...CURE, cureTime: undefined });
  for (const [fit, before, after] of [
    [known, 9.999, 10],
    [zeroTail, last, last + 1e-9],
  ]) {
    expectClose(fit.survivalAt([-1, after]), [1, fit.cureProbability()], { abs: 1e-15 });
    expect(fit.latencySurvivalAt([before])[0]).toBeGreaterThan(0);
  }
  // Without a cure time, a row that enters after the last event is cured for certain, and says nothing.
  const late = await cureModel([...rows, { ...rows[0], left: 11, time: 12, event: 0 }], {
    ...CURE,
    cureTime: undefined,
  });
  expectClose(late.coefficients, zeroTail.coefficients, { abs: 1e-8 });
});

test('selection screens, removes backwards, keeps what it is told to, and reports the last fit', async () => {
  const data = cureRows(500, 8).map((row) => ({ ...row, proxy: row.x + 0.7 * row.noise }));
  const both = (names) => ({ ...CURE, incidence: names, latency: names });
  const pValue = async (names, name) => (await cureModel(data, both(names))).jointTests[name].pValue;
  const fit = await cureModel(data, { ...both(['proxy', 'g', 'noise', 'x']), selection: {} });
  expect(fit.selected).toEqual(['g', 'x']);
  expectClose(
    fit.removed,
    [
      { covariate: 'noise', stage: 'screen', pValue: await pValue(['noise'], 'noise') },
      { covariate: 'proxy', stage: 'backward', pValue: await pValue(['proxy', 'g', 'x'], 'proxy') },
    ],
    { abs: 1e-9 },
  );
  expect(fit.coefficients).toEqual((await cureModel(data, both(['g', 'x']))).coefficients);
  expect(loadFit(fit.toJSON()).cureProbability({ x: 1, noise: 3 })).toBe(fit.cureProbability({ x: 1 }));
  const kept = await cureModel(data, { ...both(['noise', 'x']), selection: { keep: ['noise'] } });
  expect(kept.selected).toEqual(['noise', 'x']);
});

test('the bootstrap is the spread of whole refits, on any number of threads', async () => {
  const options = { ...CURE, cureTime: undefined };
  const [one, two] = await Promise.all(
    [1, 2].map((threads) => cureModel(rows, { ...options, variance: 'bootstrap', replicates: 20, threads })),
  );
  expect(two.toJSON()).toEqual(one.toJSON());
  // At the centre the standard error of the hazard needs no linear approximation.
  const profile = { x: one.toJSON().baseline.centre[0] };
  async function statistic(_, copies) {
    const refit = await cureModel(
      rows.flatMap((row, i) => new Array(copies[i]).fill(row)),
      options,
    );
    return { ...refit.coefficients, hazard: refit.latencyCumulativeHazardAt([5], profile)[0] };
  }
  const { standardErrors } = await bootstrap(rows, { statistic, replicates: 20 });
  const [hazard] = one.latencyCumulativeHazardStandardErrorAt([5], profile);
  expectClose({ ...one.standardErrors, hazard }, standardErrors, { rel: 1e-6 });
});

test('a far outlier that the model explains leaves the fit as it is', async () => {
  const { coefficients } = await cureModel(rows, CURE);
  const fit = await cureModel([...rows, { ...rows[0], x: -1e4, left: 0, time: 10, event: 0 }], CURE);
  expectClose(fit, { coefficients, converged: true }, { abs: 1e-7 });
});

test('events in perfect order are reported as separation in the latency part', async () => {
  const fit = await cureModel(
    cureRows(40, 3).map((row) => ({ ...row, early: -row.time })),
    { ...CURE, left: undefined, latency: ['early'] },
  );
  expect(fit.infinite).toEqual(['latency.early']);
  expect(warningCodes(fit)).toContain('SEPARATION');
});

test('aliased terms, rows never at risk, rows in the tail and an unfinished fit are reported', async () => {
  const data = changed((row, i) => ({
    twice: 2 * row.x,
    left: i === 3 ? row.time / 2 : row.left,
    time: i === 3 ? row.time / 2 : row.time,
  }));
  const fit = await cureModel(data, {
    ...CURE,
    latency: ['x', 'twice'],
    tailStart: 7,
    maxIterations: 2,
    variance: 'none',
  });
  expect(warningCodes(fit)).toEqual(['NEVER_AT_RISK', 'ROWS_IN_TAIL', 'ALIASED_TERMS', 'NOT_CONVERGED']);
  expect(fit).toMatchObject({ droppedRows: [3], aliased: ['latency.twice'], converged: false });
  expect(fit.survivalAt([5], { twice: 4 })).toEqual(fit.survivalAt([5]));
  await expectRefusal(() => fit.latencyCumulativeHazardStandardErrorAt([5]), 'INVALID_OPTION', /variance/);
  await expectRefusal(() => fit.survivalAt([5], { twise: 1 }), 'INVALID_OPTION', /Did you mean "twice"/);
});

test.each([
  [
    (_, i) => i === 4 && { time: 10, event: 1 },
    {},
    'INVALID_DATA',
    /row 5, the event at 10 \(column "time"\).*`cureTime`/,
  ],
  [
    (_, i) => i === 4 && { time: 2, left: 3 },
    {},
    'INVALID_DATA',
    /row 5, the time 2 .* before the entry at 3/,
  ],
  [
    (_, i) => i === 4 && { time: 12, left: 10, event: 0 },
    {},
    'INVALID_DATA',
    /row 5, the entry at 10 \(column "left"\)/,
  ],
  [() => ({ event: 0 }), {}, 'NOT_IDENTIFIABLE', /No row has an event/],
  [() => ({}), { cureTime: 11 }, 'NOT_IDENTIFIABLE', /No row is seen to be cured/],
  [() => ({}), { tailStart: 10 }, 'INVALID_OPTION', /below the `cureTime`/],
  [() => ({}), { tailStart: -1 }, 'NOT_IDENTIFIABLE', /No event is at or before/],
  [() => ({}), { selection: { keep: ['noise'] } }, 'INVALID_OPTION', /neither/],
  [() => ({}), { latency: ['x:g'], selection: {} }, 'INVALID_OPTION', /interaction/],
  [() => ({}), { factors: ['noise'] }, 'INVALID_OPTION', /not among the covariates/],
])('bad input is refused (%#)', (change, options, code, message) =>
  expectRefusal(cureModel(changed(change), { ...CURE, ...options }), code, message),
);
