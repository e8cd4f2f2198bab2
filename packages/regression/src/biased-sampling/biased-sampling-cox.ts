import { LyndenError, type CovariateOptions, type Data, type Warning } from '@lynden/frame';
import { covariateOptions, option, readCovariates, type Checked, type Rows } from '@lynden/frame/internal';
import {
  defineEstimator,
  gather,
  headSums,
  indicesWhere,
  keyed,
  sum,
  waldCoefficients,
  windowOptions,
  type commonOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import { standardize } from '../coefficients/design.js';
import { covarianceOnUserScale, onUserScale, requireResamplable } from '../coefficients/result.js';
import { chiSquareTest, type ChiSquareTest } from '../cox/chi-square.js';
import { stillMoving } from '../prevalent/ascent.js';
import { readFollowUp } from '../prevalent/cohort.js';
import {
  conditionalState,
  fitConditional,
  refuseCollinear,
  refuseSeparation,
  startingCoefficients,
} from '../prevalent/conditional.js';
import {
  cohortOptions,
  UNSUPPORTED,
  varianceOptions,
  type PrevalentCohortOptions,
} from '../prevalent/options.js';
import { normalTest, pairedLogRank } from '../prevalent/paired-log-rank.js';
import {
  independentTerms,
  refuseUnboundedLaw,
  requireConsistentLaw,
  requireTimesFromOnset,
  requireUsableLaw,
} from './checks.js';
import { analyticCovariance, bootstrapCovariance, type Covariance } from './covariance.js';
import { EM_STOPPING } from './em.js';
import { entryLawOption, fixedParameters, isCustom, type EntryLaw } from './entry-law.js';
import { LIKELIHOOD_STOPPING, maximizeLikelihood, type BiasedFit } from './maximize.js';
import { biasedModel, lawAt, lawCoordinates, lawValues, splitParameters, type BiasedModel } from './model.js';
import { fitByMethod, METHODS } from './replicates.js';
import { biasedSamplingResult, type BiasedSamplingCoxFit } from './result.js';

export interface BiasedSamplingCoxOptions extends PrevalentCohortOptions, CovariateOptions {
  /** The time from onset to entry. Only the uniform law can do without it. */
  readonly left?: string | number;
  /** The law of entry; exponential by default. */
  readonly truncation?: EntryLaw;
  /** 'likelihood' (default) is the maximum. 'em' is the paper's algorithm, which shrinks the estimates under censoring. */
  readonly method?: 'likelihood' | 'em';
  /** The step, in standardized parameters and relative jumps, at which the fit stops: 1e-8, or 1e-10 for the EM. */
  readonly tolerance?: number;
  /** 200 by default, or 20,000 for the EM. */
  readonly maxIterations?: number;
}

const definitions = {
  ...cohortOptions,
  left: windowOptions.left.describedAs(
    'the time from onset to entry; only the uniform law can do without it',
  ),
  ...covariateOptions,
  truncation: entryLawOption.default({ family: 'exponential' }),
  method: option.choice("the likelihood's maximum, or the paper's EM", METHODS).default('likelihood'),
  tolerance: option.number('the step at which iteration stops; 1e-8, or 1e-10 for em', {
    above: 0,
    below: 1,
  }),
  maxIterations: option.number('the most iterations to run; 200, or 20000 for em', {
    whole: true,
    atLeast: 1,
  }),
  ...varianceOptions,
} satisfies DefinitionsOf<BiasedSamplingCoxOptions>;

type Settings = Checked<typeof definitions & typeof commonOptions>;

/** A rate of zero is the uniform law, and lies inside the family, so the usual χ² applies. */
function testUniformEntry(
  model: BiasedModel,
  maximum: BiasedFit,
  warnings: Warning[],
): ChiSquareTest | undefined {
  const uniform = { ...model, ...lawCoordinates({ family: 'uniform' }, model) };
  const { coefficients } = splitParameters(model, maximum.parameters);
  const restricted = maximum.converged && maximizeLikelihood(uniform, coefficients, LIKELIHOOD_STOPPING);
  // Where a coefficient is infinite the likelihood has still settled.
  if (restricted && (restricted.converged || restricted.infinite.length > 0))
    return chiSquareTest(Math.max(2 * (maximum.logLikelihood - restricted.logLikelihood), 0), 1);
  warnings.push({
    code: 'NO_LIKELIHOOD_RATIO',
    message:
      'There is no likelihood-ratio test of uniform entry, because one of its two fits did not converge.',
  });
  return undefined;
}

async function fitRows(given: Rows, options: Settings, warnings: Warning[]): Promise<BiasedSamplingCoxFit> {
  const { truncation: law, method, level, seed } = options;
  const family = isCustom(law) ? 'custom' : law.family;
  if (options.left === undefined && family !== 'uniform') {
    throw new LyndenError(
      'INVALID_OPTION',
      `The ${family} law of entry needs the option \`left\`. For length-biased data without entry times, set \`truncation.family\` to uniform.`,
    );
  }
  const { rows, followUp } = readFollowUp(given, options, warnings);
  requireTimesFromOnset(rows, followUp, options);
  const { coding, columns } = readCovariates(rows, options);
  const design = standardize(coding, columns);
  const cohort = { ...followUp, columns: design.columns };
  refuseCollinear(design.terms, independentTerms(cohort), 'these rows');
  const model = biasedModel(cohort, lawCoordinates(law, cohort));
  requireUsableLaw(rows, model, options);

  const defaults = method === 'em' ? EM_STOPPING : LIKELIHOOD_STOPPING;
  const { tolerance = defaults.tolerance, maxIterations = defaults.maxIterations } = options;
  const stopping = { tolerance, maxIterations };
  const conditional = fitConditional(followUp, design);
  const start = Float64Array.of(...startingCoefficients(conditional), ...model.names.map(() => 0));
  const { maximum, fit } = fitByMethod(model, start, method, stopping);
  refuseSeparation(maximum, conditional);
  refuseUnboundedLaw(model, maximum, 'The likelihood has no maximum', 'Choose');
  if (method === 'em')
    refuseUnboundedLaw(model, fit, 'The EM has no finite fixed point', "Use `method: 'likelihood'`, choose");
  if (!Number.isFinite(fit.logLikelihood)) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The likelihood is not finite. Look for extreme covariate values, and check that `truncation` suits the entry times.',
    );
  }
  const { converged, iterations, jumps } = fit;
  const { coefficients, coordinates } = splitParameters(model, fit.parameters);
  requireConsistentLaw(model, coordinates);
  if (!converged) warnings.push(stillMoving(fit, maxIterations));

  let found: Covariance = {};
  if (options.variance === 'analytic') found = analyticCovariance(model, fit);
  if (options.variance === 'bootstrap') {
    requireResamplable(design, { ...fit, coefficients });
    found = await bootstrapCovariance(
      model,
      { start: maximum.parameters, method, stopping, seed },
      options,
      warnings,
    );
  }
  const { covariance, failedReplicates } = found;
  const { names, times } = model;
  const values = lawValues(model, coordinates);
  const errors = covariance?.map((row, j) => Math.sqrt(row[j])).slice(coefficients.length);
  const hasRate = family === 'exponential' && names.length > 0;
  const fitted = lawAt(model, coordinates);
  const rising = indicesWhere(jumps.length, (k) => jumps[k] > 0);
  return biasedSamplingResult.create(
    {
      conditional: followUp.left && conditionalState(conditional, warnings),
      stationarity: {
        wald: hasRate && errors ? normalTest(values[0] / errors[0]) : undefined,
        likelihoodRatio: hasRate ? testUniformEntry(model, maximum, warnings) : undefined,
        pairedLogRank: pairedLogRank(followUp),
      },
      n: sum(model.weights),
      warnings,
      droppedRows: rows.dropped,
      method,
      events: sum(model.deaths),
      variance: covariance ? options.variance : 'none',
      ...waldCoefficients(
        design.terms,
        onUserScale(design, coefficients),
        covariance && covarianceOnUserScale(design, covariance),
        level,
      ),
      converged,
      iterations,
      level,
      logLikelihood: fit.logLikelihood,
      failedReplicates,
      truncation: {
        family,
        coefficients: keyed(names, (k) => values[k]),
        standardErrors: errors && keyed(names, (k) => errors[k]),
        fixed: fixedParameters(law),
        upper: times[times.length - 1],
        table: isCustom(law)
          ? { time: times, cdf: times.map((time) => Math.min(fitted.between(0, time), 1)) }
          : undefined,
      },
      coding,
      baseline: {
        centre: design.centre,
        time: gather(times, rising),
        logCumulativeHazard: headSums(gather(jumps, rising)).subarray(1).map(Math.log),
      },
    },
    fitted,
  );
}

export const biasedSamplingCoxEstimator = defineEstimator({
  name: 'biasedSamplingCox',
  description: 'Cox regression by full likelihood, for length bias or a parametric law of entry',
  options: definitions,
  unsupported: UNSUPPORTED,
  result: biasedSamplingResult,
  fit: fitRows,
});

/**
 * The full likelihood of Liu, Ning, Qin and Shen (2016) for a prevalent cohort: the coefficients, the baseline hazard
 * and a parametric law of entry, estimated together. That law must be right, and the same for all covariates.
 *
 * @example
 * const fit = await biasedSamplingCox(shrubs, { time: 'width', covariates: ['replica'], truncation: { family: 'uniform' } });
 */
export function biasedSamplingCox(
  data: Data,
  options: BiasedSamplingCoxOptions,
): Promise<BiasedSamplingCoxFit> {
  return biasedSamplingCoxEstimator.run(data, options);
}
