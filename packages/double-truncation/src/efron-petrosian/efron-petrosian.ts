import { LyndenError, type Warning } from '@lynden/frame';
import { sortedQuantile } from '@lynden/frame/internal';
import type { GroupableEstimator } from '@lynden/core';
import { cdfLevels, defineEstimator, sum } from '@lynden/core/internal';
import { runTask, simulatedPValue, warnOfCoarsePValue, warnOfFewDraws } from '@lynden/bootstrap/internal';
import { errorDraws, errorProcess, type ErrorSizes } from '../npmle/error-process.js';
import { fitNpmle, type Npmle } from '../npmle/fit-npmle.js';
import { cdfVariance, EXACT_SUPPORT, EXACT_TIMES, type CdfVariance } from '../npmle/variance.js';
import { taskModule } from '../tasks.js';
import { equalPrecisionScale } from './bands.js';
import { fitDistances, type FitDistances } from './null-law.js';
import { efronPetrosianOptions, type EfronPetrosianOptions, type Settings } from './options.js';
import { runBootstrap, runJackknife } from './resampling.js';
import { efronPetrosianResult, type EfronPetrosianFit, type State } from './result.js';
import { truncationOf } from './truncation-law.js';

type Largest = Pick<ErrorSizes, 'largest' | 'largestScaled'>;

function simulateErrors(
  { likelihood }: Npmle,
  variance: CdfVariance,
  options: Settings,
): Promise<ErrorSizes[]> {
  const scale = cdfLevels(likelihood.mass).map(equalPrecisionScale(options.bandLimits));
  const input = errorProcess(likelihood, variance.coarse(), scale, options.seed);
  const task = { module: taskModule, name: 'errorDraws', prepare: errorDraws };
  return runTask(task, { stage: 'bands and tests', input, count: options.replicates }, options);
}

function bandSizes(
  draws: readonly Largest[],
  resamples: readonly Largest[] | undefined,
  options: Settings,
): State['bands'] {
  const size = (measure: keyof Largest): NonNullable<State['bands']>['hallWellner'] => {
    const criticalValue = sortedQuantile(
      Float64Array.from(draws, (draw) => draw[measure]).sort(),
      options.level,
    );
    const inside = resamples?.filter((resample) => resample[measure] <= criticalValue);
    return { criticalValue, bootstrapCoverage: resamples && inside && inside.length / resamples.length };
  };
  return {
    limits: Float64Array.from(options.bandLimits),
    equalPrecision: size('largestScaled'),
    hallWellner: size('largest'),
  };
}

function fitTests(draws: readonly ErrorSizes[], distances: FitDistances): State['goodnessOfFit'] {
  const test = (measure: keyof FitDistances): { statistic: number; pValue: number } => ({
    statistic: distances[measure],
    pValue: simulatedPValue(
      distances[measure],
      draws.map((draw) => draw[measure]),
    ),
  });
  return { kolmogorovSmirnov: test('largest'), cramerVonMises: test('squares') };
}

function warnOfCoarseBins({ index }: Npmle, variance: CdfVariance, warnings: Warning[]): void {
  if (index.support.length <= EXACT_SUPPORT || !variance.bins().isCapped) return;
  warnings.push({
    code: 'APPROXIMATE_VARIANCE',
    message:
      'The windows are too narrow, or too weakly linked, for the grid that gives all standard errors at once. ' +
      'Those, the intervals of quantiles, the bands and the tests may understate the uncertainty. ' +
      `Standard errors asked for at up to ${EXACT_TIMES} times in one call are exact.`,
  });
}

/** α = Σ k_i F_i, which for k_i proportional to w_i / F_i is the harmonic mean of the F_i. */
function inclusionProbability({ index: { weights }, likelihood: { windowMass } }: Npmle): number {
  let inverse = 0;
  for (let i = 0; i < weights.length; i++) inverse += weights[i] / windowMass[i];
  return Math.min(1, sum(weights) / inverse);
}

/** The public result of an NPMLE. `warnings` are that result's own. */
export async function efronPetrosianFit(
  npmle: Npmle,
  options: Settings,
  warnings: Warning[],
): Promise<EfronPetrosianFit> {
  const { variance: method, level, replicates } = options;
  const interval = options.interval ?? (method === 'bootstrap' ? 'percentile' : 'log');
  const { likelihood, converged, iterations } = npmle;
  const { support, counts } = npmle.index;
  const { left, right, weights } = npmle.windows;
  const fitted = { support, mass: likelihood.mass, counts, left, right, weights };
  const distances =
    options.goodnessOfFit && fitDistances(options.goodnessOfFit, support, likelihood.mass, counts);
  const truncation = truncationOf(fitted);
  const variance = cdfVariance(likelihood);
  const simulates = options.bands || distances !== undefined;
  if (method === 'analytic' || simulates) warnOfCoarseBins(npmle, variance, warnings);
  if (interval === 'percentile') warnOfFewDraws(replicates, (1 - level) / 2, warnings);
  else if (options.bands) warnOfFewDraws(replicates, 1 - level, warnings);
  else if (distances) warnOfCoarsePValue(replicates, warnings);

  const bootstrap =
    method === 'bootstrap' ? await runBootstrap(npmle, truncation, options, warnings) : undefined;
  const resampling = method === 'jackknife' ? await runJackknife(npmle, options) : bootstrap?.resampling;
  const draws = simulates ? await simulateErrors(npmle, variance, options) : [];
  const state = {
    n: sum(counts),
    warnings,
    droppedRows: npmle.rows.dropped,
    converged,
    iterations,
    logLikelihood: likelihood.value(),
    inclusionProbability: inclusionProbability(npmle),
    variance: method,
    interval,
    level,
    bands: options.bands ? bandSizes(draws, bootstrap?.draws, options) : undefined,
    goodnessOfFit: distances && fitTests(draws, distances),
    ...fitted,
    resampling,
  };
  return efronPetrosianResult.create(state, {
    variance: method === 'analytic' ? variance : undefined,
    truncation,
  });
}

export const efronPetrosianEstimator = defineEstimator({
  name: 'efronPetrosian',
  description: 'The distribution of a time seen only inside windows, with intervals, bands and tests',
  options: efronPetrosianOptions,
  unsupported: {
    event: 'It needs every time to be an event. For censored data with delayed entry use `productLimit`.',
  },
  groupable: true,
  result: efronPetrosianResult,
  fit(rows, options, warnings) {
    const { variance, interval } = options;
    if (interval === 'percentile' && variance !== 'bootstrap') {
      throw new LyndenError('INVALID_OPTION', "`interval: 'percentile'` needs `variance: 'bootstrap'`.");
    }
    if (variance === 'bootstrap' || variance === 'jackknife')
      rows.requireWholeWeights(options.weights, `the ${variance}`);
    return efronPetrosianFit(fitNpmle(rows, options, warnings), options, warnings);
  },
});

/**
 * The nonparametric maximum likelihood estimate of a distribution whose values are seen only inside closed
 * windows [left, right] (Efron and Petrosian, 1999), with the inference of Emura, Konno and Michimae (2015).
 * Times must be independent of their windows, and uncensored. Costs O(n).
 *
 * @example
 * const fit = await efronPetrosian(cases, { time: 'age', left: 'ageAtStart', right: 'ageAtEnd' });
 * fit.survivalAt([1000, 2000]);
 */
export const efronPetrosian: GroupableEstimator<EfronPetrosianOptions, EfronPetrosianFit> =
  efronPetrosianEstimator.run;
