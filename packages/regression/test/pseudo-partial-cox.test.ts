import { Random } from '@lynden/core/internal';
import { productLimit } from '@lynden/double-truncation';
import { cox, loadFit, pseudoPartialCox } from '@lynden/regression';
import { expect, test } from 'vitest';
import { realTable } from '../../../test/reference/real-data.js';
import { invert } from '../../../test/support/dense.js';
import { expectClose, expectRefusal, warningCodes } from '../../../test/support/expect.js';
import { shuffledRows, total } from '../../../test/support/samples.js';

const random = new Random(1);
const rows = Array.from({ length: 90 }, (_, i) => {
  const [x, g] = [random.normal() + 2, random.integer(2)];
  const time = Math.ceil(20 * random.gamma(2) * Math.exp(0.5 - 0.3 * x - 0.4 * g)) / 20;
  const [left, chance] = [Math.floor(20 * time * random.uniform()) / 20, 0.1 + 0.8 * random.uniform()];
  const event = Number(random.uniform() < 0.75);
  const isKnown = time >= 0.3 && random.uniform() < 1 / (1 + Math.exp(0.5 - 0.5 * time - g));
  return { time, left, event, x, g, chance, power: i % 3, level: 'abc'[i % 3], partial: isKnown ? x : null };
});
const BASE = { time: 'time', event: 'event', covariates: ['x', 'g'] };
const TIMES = [0.01, 0.5, 1, 2, 50];
const dot = (first, second) => total(first.map((value, j) => value * second[j]));

/** The paper's formulas on a dense table of rows by event times, at the fit's coefficients. */
function dense(data, fit, { weight, terms = (_, row) => [row.x, row.g], isInverse = false }, profile) {
  const beta = Object.values(fit.coefficients);
  const times = [...new Set(data.filter((row) => row.event).map((row) => row.time))].sort((a, b) => a - b);
  const steps = times.map((t) => {
    const z = data.map((row) => terms(t, row).map((value, j) => value - profile[j]));
    const risks = data.map((row, i) =>
      row.time < t
        ? 0
        : ((isInverse ? 1 : weight(t, row)) / weight(row.time, row)) * Math.exp(dot(beta, z[i])),
    );
    const events = data.map((row) =>
      row.event && row.time === t ? (isInverse ? 1 / weight(t, row) : 1) : 0,
    );
    const [atRisk, count] = [total(risks), total(events)];
    const mean = beta.map(
      (_, j) =>
        dot(
          risks,
          z.map((own) => own[j]),
        ) / atRisk,
    );
    const centred = z.map((own) => own.map((value, j) => value - mean[j]));
    const residuals = events.map((event, i) => event - (risks[i] * count) / atRisk);
    const logLikelihood = dot(
      events,
      z.map((own) => dot(beta, own) - Math.log(atRisk)),
    );
    return { t, risks, atRisk, jump: count / atRisk, mean, centred, residuals, logLikelihood };
  });
  const overSteps = (term, until = Infinity) => total(steps.filter(({ t }) => t <= until).map(term));
  const inverse = invert(
    beta.map((_, j) =>
      beta.map((_, l) =>
        overSteps(
          ({ risks, jump, centred }) =>
            jump *
            dot(
              risks,
              centred.map((z) => z[j] * z[l]),
            ),
        ),
      ),
    ),
  );
  const scores = data.map((_, i) =>
    beta.map((_, j) => overSteps(({ centred, residuals }) => centred[i][j] * residuals[i])),
  );
  const influences = inverse.map((row) => scores.map((score) => dot(row, score)));
  const phi = TIMES.map((until) => {
    const drift = beta.map((_, j) => overSteps(({ mean, jump }) => mean[j] * jump, until));
    return data.map(
      (_, i) =>
        overSteps(({ residuals, atRisk }) => residuals[i] / atRisk, until) -
        dot(
          drift,
          influences.map((own) => own[i]),
        ),
    );
  });
  const products = (first, second) => first.map((own) => second.map((other) => dot(own, other)));
  return {
    score: influences.map(total),
    logLikelihood: overSteps((step) => step.logLikelihood),
    covariance: products(influences, influences),
    modelErrors: inverse.map((row, j) => Math.sqrt(row[j])),
    hazard: TIMES.map((until) => overSteps(({ jump }) => jump, until)),
    errors: phi.map((own) => Math.sqrt(dot(own, own))),
    between: products(phi, phi),
    withCoefficients: products(influences, phi),
  };
}

function expectDense(data, fit, model) {
  const values = fit.terms.map((_, j) => 1.5 - j);
  const profile = Object.fromEntries(fit.terms.map((term, j) => [term, values[j]]));
  const loaded = loadFit(JSON.stringify(fit));
  const found = {
    score: values.map(() => 0),
    logLikelihood: fit.logLikelihood,
    covariance: fit.covariance,
    modelErrors: Object.values(fit.modelStandardErrors),
    hazard: loaded.cumulativeHazardAt(TIMES, profile),
    errors: loaded.cumulativeHazardStandardErrorAt(TIMES, profile),
    between: fit.cumulativeHazardCovarianceAt(TIMES, profile),
    withCoefficients: Object.values(loaded.coefficientHazardCovarianceAt(TIMES, profile)),
  };
  expectClose(found, dense(data, fit, model, values), { abs: 1e-8, rel: 1e-8 });
}

const wavy = (t, row) => 1.2 + Math.sin(3 * t + row.g);
const trend = (t, row) => row.g * Math.log(t);
const power = (exponent) => ({ bias: { family: 'power', exponent } });

test.each([
  ['length bias', {}, { weight: (t) => t }],
  ['no covariates', { covariates: [] }, { weight: (t) => t, terms: () => [] }],
  ['entry', { bias: 'entry', left: 'left' }, { weight: (t, row) => +(row.left <= t) }],
  ['pooled samples', power('power'), { weight: (t, row) => t ** row.power }],
  ['an exponent for each row', power('chance'), { weight: (t, row) => t ** row.chance }],
  ['weights that span 25 orders of magnitude', power(12), { weight: (t) => t ** 12 }],
  [
    'a Weibull weight',
    { bias: { family: 'weibull', shape: 2, scale: 1.5 } },
    { weight: (t) => -Math.expm1(-((t / 1.5) ** 2)) },
  ],
  ['a weight that rises and falls', { bias: wavy }, { weight: wavy }],
  ['inverse weights', { bias: wavy, method: 'inverseProbability' }, { weight: wavy, isInverse: true }],
  [
    'a survey',
    { samplingProbability: 'chance', method: 'inverseProbability' },
    { weight: (_, row) => row.chance, isInverse: true },
  ],
  [
    'a covariate that changes',
    { timeDependent: { trend } },
    { weight: (t) => t, terms: (t, row) => [row.x, row.g, trend(t, row)] },
  ],
])(
  '%s: estimates and all covariances are those of the dense formulas, in any row order',
  async (_, options, model) => {
    const shuffled = shuffledRows(rows.length, 2).map((i) => rows[i]);
    expectDense(rows, await pseudoPartialCox(shuffled, { ...BASE, ...options }), model);
  },
);

test('the published shrub and Stanford figures are reproduced', async () => {
  const printed = async (table, options, digits) => {
    const fit = await pseudoPartialCox(await realTable(`prevalent-cohort/${table}.csv`), {
      time: 'time',
      ...options,
    });
    const values = [...Object.values(fit.coefficients), ...Object.values(fit.standardErrors)];
    const correlation = fit.covariance[0][1] / (values[2] * values[3]);
    return [...values, correlation]
      .slice(0, digits.length)
      .map((value, k) => Number(value.toFixed(digits[k])));
  };
  const shrubs = { covariates: ['transect1', 'transect2'] };
  const hearts = {
    event: 'event',
    covariates: ['age', 'ageSquared'],
    bias: (t) => 1 - Math.exp(-0.027 * t ** 0.925),
  };
  const inverse = { method: 'inverseProbability' };
  // Tsai (2009), sections 4.1 and 4.2. The second shrub coefficient is printed as 0.075; coxph gives 0.0743 too.
  expect(await printed('shrub', shrubs, [2, 3, 2, 2, 2])).toEqual([0.84, 0.074, 0.32, 0.27, 0.56]);
  expect(await printed('shrub', { ...shrubs, ...inverse }, [2, 2, 2, 2])).toEqual([1.29, 0.33, 0.33, 0.31]);
  expect(await printed('stanford', hearts, [2, 4, 3, 4])).toEqual([-0.13, 0.0021, 0.051, 0.0006]);
  expect(await printed('stanford', { ...hearts, ...inverse }, [2, 4, 3, 4])).toEqual([
    -0.17, 0.0026, 0.061, 0.0007,
  ]);
});

test('missing covariates: the sampling model solves its likelihood, and gives the weight at each time', async () => {
  const options = {
    ...BASE,
    covariates: ['partial', 'g'],
    missing: { degree: 2, from: 0.3, predictors: ['g'] },
  };
  const fit = await pseudoPartialCox(rows, options);
  expect(fit.samplingModel.terms).toEqual(['intercept', 'time', 'time^2', 'g']);
  const termsAt = (t, row) => [1, t, t * t, row.g];
  const weight = (t, row) =>
    t < 0.3 ? 0 : 1 / (1 + Math.exp(-dot(Object.values(fit.samplingModel.coefficients), termsAt(t, row))));
  const eligible = rows
    .filter((row) => row.time >= 0.3)
    .map((row) => ({ ...row, p: weight(row.time, row), z: termsAt(row.time, row) }));
  const overRows = (term) => [0, 1, 2, 3].map((j) => total(eligible.map((row) => row.z[j] * term(row))));
  expectClose(
    overRows(({ partial, p }) => (partial !== null) - p),
    [0, 0, 0, 0],
    { abs: 1e-6 },
  );
  expectClose(
    fit.samplingModel.covariance,
    invert([0, 1, 2, 3].map((l) => overRows(({ p, z }) => p * (1 - p) * z[l]))),
    { rel: 1e-7 },
  );
  const complete = rows.filter((row) => row.partial !== null);
  expect(fit).toMatchObject({ n: 90, completeCases: complete.length, droppedRows: [] });
  expectDense(complete, fit, { weight });
  const { hazardRatios, standardErrors } = await cox(complete, {
    ...BASE,
    covariates: ['partial', 'g'],
    ties: 'breslow',
  });
  expectClose(fit.naive, { hazardRatios, standardErrors }, { abs: 1e-8 });

  const gap = rows.map((row, i) => (i === 6 ? { ...row, time: null } : row));
  await expectRefusal(pseudoPartialCox(gap, options), 'INVALID_DATA', /row 7, column "time" is empty/);
  expect((await pseudoPartialCox(gap, { ...options, incomplete: 'drop' })).droppedRows).toEqual([6]);
  expect(warningCodes(await pseudoPartialCox(rows, { ...BASE, missing: {} }))).toEqual(['SEPARATION']);
});

test('draws of an entry that is certain give the Cox fit, with its variance for one draw and its sandwich for more', async () => {
  const options = { ...BASE, covariates: ['x', 'level'] };
  for (const [draws, variance] of [
    [1, 'analytic'],
    [3, 'robust'],
  ]) {
    const { covariance, coefficients, logLikelihood } = await cox(rows, {
      ...options,
      left: 'left',
      entryAtRisk: true,
      ties: 'breslow',
      variance,
    });
    const fit = await pseudoPartialCox(rows, {
      ...options,
      bias: (t, row) => t >= row.left,
      method: 'monteCarlo',
      draws,
      variance: 'analytic',
    });
    expectClose(fit, { covariance, coefficients, logLikelihood }, { abs: 1e-8 });
  }
});

test('entries are drawn from W(v)/W(T)', async () => {
  // At the first event the second row has entered with chance (1/2)², and then the term is −log 2 in place of 0.
  const fit = await pseudoPartialCox(
    { time: [1, 2] },
    { time: 'time', ...power(2), method: 'monteCarlo', draws: 4000, variance: 'none' },
  );
  expectClose(-fit.logLikelihood / Math.LN2, 0.25, { abs: 0.02 });
});

test('the bootstrap is the default for several draws, agrees with the sandwich, and ignores the thread count', async () => {
  const [analytic, resampled] = await Promise.all(
    ['analytic', 'bootstrap'].map((variance) => pseudoPartialCox(rows, { ...BASE, variance, threads: 1 })),
  );
  expectClose(resampled.standardErrors, analytic.standardErrors, { rel: 0.25 });
  const [error] = resampled.cumulativeHazardStandardErrorAt([1], { x: 2 });
  expectClose(error, analytic.cumulativeHazardStandardErrorAt([1], { x: 2 })[0], { rel: 0.25 });
  expectClose(resampled.cumulativeHazardCovarianceAt([1], { x: 2 }), [[error ** 2]], { rel: 1e-10 });
  const [one, two] = await Promise.all(
    [1, 2].map((threads) =>
      pseudoPartialCox(rows, { ...BASE, method: 'monteCarlo', draws: 2, replicates: 5, threads }),
    ),
  );
  expect(one.toJSON().variance).toBe('bootstrap');
  expect(two.toJSON()).toEqual(one.toJSON());
});

const RESIDUAL = { time: 'time', left: 'left', event: 'event', censoring: 'residual' };

test('without censoring, survival weighs each row by 1/W under either kind', async () => {
  const share = (until) =>
    total(rows.map(({ time }) => (time > until ? 1 / time : 0))) / total(rows.map(({ time }) => 1 / time));
  for (const options of [{ time: 'time' }, { ...RESIDUAL, event: undefined }])
    expectClose((await pseudoPartialCox(rows, options)).survivalAt(TIMES), TIMES.map(share), { rel: 1e-12 });
});

test('residual censoring, worked by hand', async () => {
  // Residuals 1 (censored), 1.5 and 3, so G falls to 2/3 at 1. The censored row can only have entered at 2, and is not at
  // risk at 1.5. The last has the measure 2/3 on (0, 3) and 1 on (3, 4), of which 1/3 lies before 1.5.
  const data = { time: [3, 1.5, 4], left: [2, 0, 1], event: [0, 1, 1] };
  expectClose((await pseudoPartialCox(data, RESIDUAL)).survivalAt([1.5, 4]), [1 - 1 / (1 + 1 / 3), 0], {
    abs: 1e-14,
  });
});

test('residual censoring keeps ties in any units, and a function gives what its family does', async () => {
  const whole = rows.map((row) => ({
    ...row,
    time: Math.round(20 * row.time),
    left: Math.round(20 * row.left),
  }));
  const survival = async (data, options, unit = 1) =>
    (await pseudoPartialCox(data, { ...RESIDUAL, ...options })).survivalAt(TIMES.map((t) => unit * t));
  expectClose(await survival(rows), await survival(whole, {}, 20), { abs: 1e-12 });
  const weibull = { bias: { family: 'weibull', shape: 2, scale: 2 } };
  expectClose(
    await survival(rows, { bias: (t) => -Math.expm1(-((t / 2) ** 2)) }),
    await survival(rows, weibull),
    { abs: 1e-7 },
  );
  expectClose(await survival(rows, { bias: (t) => t ** 2 }), await survival(rows, power(2)), { abs: 1e-7 });
  expectClose(
    await survival(rows, power(0)),
    (await productLimit(rows, { time: 'time', event: 'event' })).survivalAt(TIMES),
    { abs: 1e-12 },
  );
});

test('aliased and infinite terms are reported, and a loaded fit says what it lacks', async () => {
  const data = rows.map((row, i) => ({ ...row, twice: 2 * row.x, spared: +(!row.event && i % 2 === 0) }));
  const fit = await pseudoPartialCox(data, { ...BASE, covariates: ['x', 'twice', 'spared'] });
  expect(fit).toMatchObject({ aliased: ['twice'], infinite: ['spared'] });
  const rest = await pseudoPartialCox(
    data.filter((row) => !row.spared),
    { ...BASE, covariates: ['x'] },
  );
  expectClose(fit, { coefficients: rest.coefficients, standardErrors: rest.standardErrors }, { abs: 1e-7 });
  expectClose(fit.cumulativeHazardStandardErrorAt(TIMES), rest.cumulativeHazardStandardErrorAt(TIMES), {
    rel: 1e-5,
  });
  expect(warningCodes(await pseudoPartialCox(rows, { ...BASE, maxIterations: 1 }))).toEqual([
    'NOT_CONVERGED',
  ]);
  expect(fit.pValues.spared).toBeGreaterThan(0.9);
  await expectRefusal(
    () => loadFit(fit.toJSON()).cumulativeHazardCovarianceAt([1]),
    'INVALID_OPTION',
    /loaded fit/,
  );
});

test('work that grows with the square of the rows is refused past its limit', () => {
  const time = Float64Array.from({ length: 33_000 }, (_, i) => i + 1);
  return expectRefusal(
    pseudoPartialCox({ time }, { time: 'time', bias: (t) => t }),
    'LIMIT_EXCEEDED',
    /Round the times/,
  );
});

test.each([
  [{ left: 'left' }, 'INVALID_OPTION', /`left` has no effect/],
  [{ bias: 'entry' }, 'INVALID_OPTION', /needs the entry times/],
  [{ bias: 'entry', left: 'left', method: 'inverseProbability' }, 'INVALID_OPTION', /ignore the truncation/],
  [{ bias: 'length', missing: {} }, 'INVALID_OPTION', /Give one of them/],
  [{ samplingProbability: 'chance' }, 'INVALID_OPTION', /inverseProbability/],
  [{ censoring: 'residual', left: 'left' }, 'INVALID_OPTION', /no covariates/],
  [{ missing: { predictors: ['event'] } }, 'INVALID_OPTION', /names the event/],
  [{ missing: { predictors: ['g:time'] } }, 'INVALID_OPTION', /names the time/],
  [{ timeDependent: { x: trend } }, 'INVALID_OPTION', /both have "x"/],
  [{ covariates: ['partial'] }, 'INVALID_DATA', /"partial" has \d+ missing/],
  [{ time: 'power' }, 'INVALID_DATA', /row 1, the sampling weight .* not above zero/],
  [{ bias: 'entry', left: 'time', time: 'left' }, 'INVALID_DATA', /row 1, .* before the entry/],
  [{ bias: (_, row) => row.absent }, 'INVALID_DATA', /row 1, `bias` gives undefined/],
  [{ bias: wavy, method: 'monteCarlo' }, 'INVALID_DATA', /falls with time/],
  [{ ...power(-1), method: 'monteCarlo' }, 'INVALID_DATA', /falls with time/],
  [{ samplingProbability: 'x', method: 'inverseProbability' }, 'INVALID_DATA', /at most 1/],
  [{ covariates: ['partial'], missing: { from: 2 } }, 'INVALID_DATA', /every covariate is known/],
])('bad input is refused (%#)', (options, code, message) =>
  expectRefusal(pseudoPartialCox(rows, { ...BASE, ...options }), code, message),
);
