import { LyndenError, type Data, type Warning } from '@lynden/frame';
import { listed, shown, type Rows } from '@lynden/frame/internal';
import { defineEstimator, headSums, indicesWhere, sum } from '@lynden/core/internal';
import { countRedraws, runTask } from '@lynden/bootstrap/internal';
import { coefficientWarnings } from '../coefficients/result.js';
import { taskModule } from '../tasks.js';
import {
  infiniteComparator,
  isFiniteMaximum,
  plainCoxCoefficients,
  type Comparators,
  type PartDesigns,
} from './comparators.js';
import {
  baselineFrom,
  requireRoomForResamples,
  resampledDeviations,
  type HazardMoments,
} from '../coefficients/hazard-moments.js';
import {
  logisticTerms,
  slopeTerms,
  termCoefficients,
  unboundedTerms,
  type Term,
} from '../coefficients/logistic.js';
import { fitCure, type CureMaximum } from './maximize.js';
import { cureOptions, type CureModelOptions, type CureSettings } from './options.js';
import { designReader, readSample, type PartEffects } from './read.js';
import { cureBootstrap } from './replicates.js';
import { cureResult, type CureModelFit } from './result.js';
import { OUTCOME, type CureSample } from './sample.js';
import { jointTests, restrictTo, selectCovariates } from './selection.js';

type Fitted = CureMaximum & { readonly designs: PartDesigns; readonly comparators: Comparators };

function jointTerms({ incidence, latency }: PartDesigns): Term[] {
  const first = 1 + incidence.columns.length;
  const size = first + latency.columns.length;
  return Object.entries({
    incidence: logisticTerms(incidence, size),
    latency: slopeTerms(latency, first, size),
  }).flatMap(([part, terms]) => terms.map((term) => ({ ...term, name: `${part}.${term.name}` })));
}

function separationWarning(infinite: readonly string[]): Warning {
  return {
    code: 'SEPARATION',
    message:
      `The data give ${listed(infinite.map(shown), 20)} no finite estimate. That is separation: the rows on one side of a covariate ` +
      'have no events, or no cures, or all their events first. The printed size, standard error and tests of such a term mean nothing. Merge levels, or leave it out.',
  };
}

async function bootstrap(
  sample: CureSample,
  { designs, converged, isUnbounded }: Fitted,
  options: CureSettings,
  warnings: Warning[],
): Promise<HazardMoments & { failedReplicates: number }> {
  if (isUnbounded) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      "Separation leaves a coefficient without a finite estimate, so the fit cannot be bootstrapped. With `variance: 'analytic'` a warning names the term.",
    );
  }
  if (!converged)
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The fit did not converge, so it cannot be bootstrapped. Raise `maxIterations`.',
    );
  const { method, tolerance, maxIterations, seed, replicates } = options;
  const outputs = await runTask(
    { module: taskModule, name: 'cureBootstrap', prepare: cureBootstrap },
    {
      stage: 'bootstrap',
      input: { sample, designs, fitting: { method, tolerance, maxIterations }, seed },
      count: replicates,
    },
    options,
  );
  return {
    ...resampledDeviations(outputs.map(({ value }) => value)),
    failedReplicates: countRedraws(outputs, warnings),
  };
}

/** The moments of the coefficients from `first` on. */
function latencyMoments({ covariance, variance, covariances }: HazardMoments, first: number): HazardMoments {
  return {
    covariance: covariance.slice(first).map((row) => row.slice(first)),
    variance,
    covariances: covariances.slice(first),
  };
}

async function fitRows(given: Rows, options: CureSettings, warnings: Warning[]): Promise<CureModelFit> {
  const { method, variance, level, incidence = [], latency = [] } = options;
  const { rows, sample } = readSample(given, options, warnings);
  if (variance === 'bootstrap') requireRoomForResamples(options.replicates, sample.times.length);
  const readDesigns = designReader(rows, options);
  function fitWith(effects: PartEffects): Fitted {
    const designs = readDesigns(effects);
    return { ...fitCure(sample, designs, options), designs };
  }
  const offered = { incidence, latency };
  const selection = options.selection && selectCovariates(offered, options.selection, fitWith, warnings);
  const fit = fitWith(selection ? restrictTo(selection.selected, offered) : offered);
  const { designs, at, elimination, iterations } = fit;
  const { logistic, cox } = fit.comparators;

  const terms = jointTerms(designs);
  const infinite = fit.isUnbounded
    ? unboundedTerms(terms, elimination.covariance, sum(sample.events))
    : terms.filter(({ combination }) => fit.runaways.some((j) => combination?.[j])).map(({ name }) => name);
  const converged = fit.converged && (!fit.isUnbounded || infinite.length > 0);
  const resampled = variance === 'bootstrap' ? await bootstrap(sample, fit, options, warnings) : undefined;
  // Short of the maximum, the information need not be positive definite, and then there is no variance to report.
  const isAnalytic =
    variance === 'analytic' && (converged || (elimination.isConcave && infinite.length === 0));
  const moments = isAnalytic ? elimination.hazardMoments() : resampled;
  const state = {
    ...termCoefficients(terms, at.coefficients, moments?.covariance, level),
    converged,
    iterations,
    aliased: terms.filter(({ combination }) => !combination).map(({ name }) => name),
    infinite,
    level,
  };
  for (const warning of coefficientWarnings(state, options.maxIterations))
    warnings.push(warning.code === 'INFINITE_COEFFICIENTS' ? separationWarning(infinite) : warning);
  for (const [name, comparator] of Object.entries({ logistic, cox })) {
    if (infinite.length === 0 && !isFiniteMaximum(comparator))
      warnings.push(infiniteComparator(`naive.${name}`));
  }
  return cureResult.create({
    n: rows.count,
    warnings,
    droppedRows: rows.dropped,
    method,
    variance: moments ? variance : 'none',
    events: cox.sweep.model.riskSets.events.length,
    cured: indicesWhere(rows.count, (i) => sample.outcome[i] === OUTCOME.cured).length,
    cureTime: sample.cureTime,
    tailStart: sample.tailStart,
    lastEventTime: sample.lastEvent,
    ...state,
    logLikelihood: at.logLikelihood,
    jointTests: moments && jointTests(designs, at.coefficients, moments.covariance),
    ...selection,
    failedReplicates: resampled?.failedReplicates,
    naive: {
      logistic: termCoefficients(
        logisticTerms(logistic.design),
        logistic.coefficients,
        logistic.covariance,
        level,
      ),
      cox: plainCoxCoefficients(cox, level),
    },
    coding: { incidence: designs.incidence.coding, latency: designs.latency.coding },
    baseline: baselineFrom(
      designs.latency,
      sample.times,
      headSums(at.jumps).subarray(1),
      moments && latencyMoments(moments, 1 + designs.incidence.columns.length),
    ),
    posteriorSusceptible: at.posterior,
  });
}

export const cureModelEstimator = defineEstimator({
  name: 'cureModel',
  description: 'Logistic and Cox mixture cure model, with delayed entry',
  options: cureOptions,
  unsupported: {
    covariates: 'Name them in `incidence`, in `latency`, or in both.',
    ties: "Ties are always Breslow's, as the likelihood has them.",
  },
  result: cureResult,
  fit: fitRows,
});

/**
 * The mixture cure model of Hou, Chambers and Xu (2018): a logistic model for who is susceptible, and a Cox model for
 * when they have the event. It allows delayed entry, right censoring, and rows that are seen to be cured.
 *
 * @example
 * const fit = await cureModel(pregnancies, {
 *   time: 'exit', left: 'entry', event: 'lost', cureTime: 20, incidence: ['exposed'], latency: ['exposed'],
 * });
 */
export function cureModel(data: Data, options: CureModelOptions): Promise<CureModelFit> {
  return cureModelEstimator.run(data, options);
}
