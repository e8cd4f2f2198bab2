import type { Data, Warning } from '@lynden/frame';
import { checkOptions, columnUses, Rows } from '@lynden/frame/internal';
import type { Coefficients } from '@lynden/core';
import {
  coefficientsOf,
  defineEstimator,
  headSums,
  invertPositive,
  keyed,
  Random,
  type Estimator,
  type Matrix,
} from '@lynden/core/internal';
import { countRedraws, runTask } from '@lynden/bootstrap/internal';
import { linearPredictor } from '../coefficients/columns.js';
import { keepColumns, type Design } from '../coefficients/design.js';
import { COX_STOPPING, invertInformation } from '../coefficients/maximize.js';
import {
  coefficientState,
  coefficientWarnings,
  covarianceOnUserScale,
  guardInfinite,
  requireResamplable,
} from '../coefficients/result.js';
import { warnOfThinTerms } from '../coefficients/thin-terms.js';
import { infiniteComparator, isFiniteMaximum } from '../cure/comparators.js';
import {
  baselineFrom,
  regressionSlopes,
  requireRoomForResamples,
  resampledDeviations,
  type Deviations,
} from '../coefficients/hazard-moments.js';
import { ones } from '../coefficients/logistic.js';
import { taskModule } from '../tasks.js';
import { productLimitOf, type Unexplained } from './curves.js';
import { fitBiased, type BiasedFit } from './fit.js';
import { completeCases } from './missing.js';
import {
  pseudoPartialOptions,
  varianceOf,
  type PseudoPartialCoxOptions,
  type PseudoPartialSettings,
} from './options.js';
import { checkCombination, readBiasedSample } from './read.js';
import { pseudoPartialResult, type PseudoPartialCoxFit } from './result.js';
import type { BiasedSample } from './sample.js';
import { pseudoPartialBootstrap, rowInfluences } from './variance.js';

// Apart from the resamples' streams, which are numbered from zero.
const DRAWING_STREAM = [0, 1];

async function bootstrap(
  fit: BiasedFit,
  design: Design,
  options: PseudoPartialSettings,
  warnings: Warning[],
): Promise<Deviations & { failedReplicates: number }> {
  const { sample, times } = fit;
  const { method, draws, tolerance, maxIterations, seed, replicates } = options;
  requireResamplable(design, fit);
  requireRoomForResamples(replicates, times.length);
  const outputs = await runTask(
    { module: taskModule, name: 'pseudoPartialBootstrap', prepare: pseudoPartialBootstrap },
    {
      stage: 'bootstrap',
      input: { sample, times, fitting: { method, draws, tolerance, maxIterations }, seed },
      count: replicates,
      inPlace: sample.bias.family === 'function' || sample.paths.length > 0,
    },
    options,
  );
  return {
    ...resampledDeviations(outputs.map(({ value }) => value)),
    failedReplicates: countRedraws(outputs, warnings),
  };
}

function unexplainedOf(deviations: Deviations, hazard: Float64Array, size: number): Unexplained {
  const slopes = regressionSlopes(hazard, deviations);
  return {
    size,
    at: (step) =>
      linearPredictor(
        deviations.ofCoefficients,
        Float64Array.from(slopes, (slope) => -slope[step]),
        deviations.ofHazard(step).map((value) => value / hazard[step]),
      ),
  };
}

/** The ordinary Cox model: the same likelihood with a weight of one. */
function naiveCoefficients(
  sample: BiasedSample,
  design: Design,
  level: number,
  warnings: Warning[],
): Coefficients {
  const unweighted: BiasedSample = {
    ...sample,
    bias: { family: 'constant' },
    parameter: ones(sample.time.length),
  };
  const fit = fitBiased(unweighted, { ...COX_STOPPING, method: 'pseudoPartial', draws: 1 }, new Random(0));
  if (!isFiniteMaximum(fit)) warnings.push(infiniteComparator('naive'));
  return coefficientsOf(
    coefficientState(
      keepColumns(design, fit.kept),
      fit,
      invertPositive(fit.score.derivatives().information),
      level,
    ),
  );
}

function biasName({
  bias = 'length',
  missing,
  samplingProbability,
}: PseudoPartialSettings): Parameters<typeof pseudoPartialResult.create>[0]['bias'] {
  if (missing) return 'missing';
  if (samplingProbability !== undefined) return 'samplingProbability';
  return typeof bias === 'function' ? 'function' : typeof bias === 'string' ? bias : bias.family;
}

async function fitRows(
  given: Rows,
  options: PseudoPartialSettings,
  warnings: Warning[],
): Promise<PseudoPartialCoxFit> {
  checkCombination(options);
  const { method, draws, censoring, level, missing } = options;
  const variance = varianceOf(options);
  const cases = missing && completeCases(given, options, missing, warnings);
  const rows = cases?.all ?? given;
  const { sample, design: whole } = readBiasedSample(cases?.complete ?? rows, options, cases, warnings);
  const fit = fitBiased(sample, options, new Random(options.seed, ...DRAWING_STREAM));
  const design = keepColumns(whole, fit.kept);

  if (method === 'monteCarlo' && fit.kept.length === 0) {
    const message =
      "`method: 'monteCarlo'` changes only the coefficients, and there are none. The curves are those of the default method.";
    warnings.push({ code: 'UNUSED_OPTION', message });
  }

  const inverse = invertInformation(fit.score.derivatives().information);
  const resampled = variance === 'bootstrap' ? await bootstrap(fit, design, options, warnings) : undefined;
  const deviations = variance === 'analytic' ? rowInfluences(fit, inverse) : resampled;
  let covariance: Matrix | undefined = deviations && guardInfinite(deviations.covariance, inverse, fit);
  // One draw makes an ordinary left-truncated sample (Wang, 1996).
  if (variance === 'analytic' && method === 'monteCarlo' && draws === 1) covariance = inverse;
  else if (covariance) warnOfThinTerms(design, {}, warnings);
  const state = coefficientState(design, fit, covariance, level);
  warnings.push(...coefficientWarnings(state, options.maxIterations));
  const modelCovariance = covarianceOnUserScale(design, inverse);
  const hazard = headSums(fit.sweep.jumps).subarray(1);
  const naive = cases && naiveCoefficients(sample, whole, level, warnings);
  return pseudoPartialResult.create(
    {
      n: rows.count,
      warnings,
      droppedRows: rows.dropped,
      method,
      draws: method === 'monteCarlo' ? draws : undefined,
      bias: biasName(options),
      censoring,
      variance,
      completeCases: sample.time.length,
      events: sample.event.reduce((total, event) => total + event, 0),
      ...state,
      modelStandardErrors: covariance && keyed(design.terms, (k) => Math.sqrt(modelCovariance[k][k])),
      logLikelihood: fit.score.logLikelihood,
      failedReplicates: resampled?.failedReplicates,
      samplingModel: cases?.samplingModel,
      naive,
      coding: design.coding,
      baseline: baselineFrom(design, fit.times, hazard, deviations),
      productLimit: design.terms.length === 0 ? productLimitOf(fit.sweep.jumps) : undefined,
    },
    deviations && unexplainedOf(deviations, hazard, resampled ? options.replicates : sample.time.length),
  );
}

const completeRowsOnly = defineEstimator({
  name: 'pseudoPartialCox',
  description: 'Cox regression under a known sampling bias, or missing covariates',
  options: pseudoPartialOptions,
  unsupported: {
    weights:
      "For a survey, name the probabilities in `samplingProbability`, with `method: 'inverseProbability'`.",
    ties: "Ties are always Breslow's, as the likelihood has them.",
  },
  result: pseudoPartialResult,
  fit: fitRows,
});

/** Under `missing`, empty covariates are data, so the rows go in without the usual check that they are complete. */
async function run(data: Data, given: object = {}): Promise<PseudoPartialCoxFit> {
  const { name, options, unsupported } = completeRowsOnly;
  const checked = checkOptions(options, given, { owner: name, unsupported });
  if (checked.missing === undefined) return completeRowsOnly.run(data, given);
  return completeRowsOnly.runOn(Rows.read(data, columnUses(options, checked)), given);
}

export const pseudoPartialCoxEstimator: Estimator<PseudoPartialCoxFit> = {
  ...completeRowsOnly,
  run: run as Estimator<PseudoPartialCoxFit>['run'],
};

/**
 * Cox regression when a row's chance of being sampled is proportional to a known function of its time (Tsai, 2009).
 * Complete cases are such a sample when covariates are missing.
 *
 * @example
 * const fit = await pseudoPartialCox(shrubs, { time: 'width', covariates: ['replica'], bias: 'length' });
 */
export function pseudoPartialCox(data: Data, options: PseudoPartialCoxOptions): Promise<PseudoPartialCoxFit> {
  return run(data, options);
}
