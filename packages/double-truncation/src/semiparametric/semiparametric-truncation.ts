import { LyndenError, type Warning } from '@lynden/frame';
import { counted, defaultsOf, option, type Checked } from '@lynden/frame/internal';
import type { Coefficients, CommonOptions, GroupableEstimator, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  iterationOptions,
  keyed,
  levelOption,
  sampleCovariance,
  sum,
  waldCoefficients,
  windowOptions,
  commonOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import {
  countRedraws,
  percentileInterval,
  replicatesOption,
  runTask,
  simulatedPValue,
  simulationOptions,
  stepBudget,
  summarizeErrors,
  thinSteps,
  warnOfCoarsePValue,
  warnOfFewDraws,
} from '@lynden/bootstrap/internal';
import { componentsOf, notIdentifiable, partition } from '../identifiability/parts.js';
import { indexWindows } from '../npmle/window-index.js';
import { requireSimulable } from '../simulate-rows.js';
import { taskModule } from '../tasks.js';
import { mostRowsToTest } from './fit-distance.js';
import { cdfStandardErrors, fitParametric, type Parametric } from './fit-parametric.js';
import { PARAMETRIC_STOPPING } from './maximize.js';
import {
  distanceFromNpmle,
  parametricBootstrap,
  parametricFitDistances,
  requireSimulableFit,
  type SimulationInput,
} from './replicates.js';
import {
  samplingLimitsOf,
  semiparametricResult,
  VARIANCES,
  type SemiparametricFit,
  type State,
} from './result.js';
import { isCustom, truncationOption, type TruncationModel } from './truncation-option.js';

export interface SemiparametricOptions extends WindowOptions, CommonOptions, SimulationOptions {
  /** The law of the limits. */
  readonly truncation: TruncationModel;
  /** 'analytic' (default) allows for the estimation of the law; 'bootstrap' simulates from the fit. */
  readonly variance?: 'analytic' | 'bootstrap' | 'none';
  /** Whether to simulate the p-value of the test of the law. */
  readonly goodnessOfFit?: boolean;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
  /** Samples for the bootstrap and for the test, 500 by default. */
  readonly replicates?: number;
  /** The largest relative change in a parameter at convergence; 1e-7 by default. */
  readonly tolerance?: number;
  /** 100 by default. */
  readonly maxIterations?: number;
}

const definitions = {
  ...windowOptions,
  truncation: truncationOption.required(),
  variance: option.choice('how to compute standard errors', VARIANCES).default('analytic'),
  goodnessOfFit: option.flag('test the law of the limits against their NPMLE, by simulation').default(false),
  level: levelOption,
  replicates: replicatesOption('samples for the bootstrap and for the test', 500).idleWithout(
    "`variance: 'bootstrap'` or `goodnessOfFit`",
    ({ variance, goodnessOfFit }) => variance === 'bootstrap' || goodnessOfFit === true,
  ),
  ...iterationOptions(PARAMETRIC_STOPPING.tolerance, PARAMETRIC_STOPPING.maxIterations),
  ...simulationOptions,
} satisfies DefinitionsOf<SemiparametricOptions>;

type Settings = Omit<
  Checked<typeof definitions & typeof commonOptions>,
  'time' | 'left' | 'right' | 'truncation' | 'incomplete'
>;

function simulationInput(
  fit: Parametric,
  { weights, tolerance, maxIterations, seed }: Settings,
): SimulationInput {
  const { model, coordinates, sample, mass } = fit;
  const n = sum(sample.counts);
  fit.rows.requireWholeWeights(weights, 'simulation');
  requireSimulableFit(fit);
  requireSimulable(n, fit.inclusionProbability);
  return {
    model,
    coordinates,
    stopping: { tolerance, maxIterations },
    support: sample.support,
    mass,
    n,
    seed,
  };
}

async function runBootstrap(
  fit: Parametric,
  options: Settings,
  warnings: Warning[],
): Promise<NonNullable<State['bootstrap']>> {
  const { replicates, level } = options;
  const size = fit.mass.length;
  const steps = thinSteps(
    size,
    stepBudget(replicates, size + 1),
    fit.mass.map((mass, j) => (mass * mass) / fit.sample.counts[j]),
  );
  const task = { module: taskModule, name: 'parametricBootstrap', prepare: parametricBootstrap };
  const batch = {
    stage: 'bootstrap',
    input: { ...simulationInput(fit, options), steps },
    count: replicates,
    inPlace: isCustom(fit.model),
  };
  const outputs = await runTask(task, batch, options);
  warnOfFewDraws(replicates, (1 - level) / 2, warnings);
  return {
    failedReplicates: countRedraws(outputs, warnings),
    cdf: summarizeErrors(
      steps,
      outputs.map(({ value }) => value.errors),
      level,
    ),
    parameters: outputs.map(({ value }) => value.values),
  };
}

async function runFitTest(
  fit: Parametric,
  options: Settings,
  warnings: Warning[],
): Promise<State['fitTest']> {
  const { model, sample } = fit;
  const [input, most] = [simulationInput(fit, options), mostRowsToTest(model)];
  if (most === 0)
    throw new LyndenError('INVALID_OPTION', 'Testing a law of your own needs `truncation.jointCdf`.');
  if (input.n > most) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      `The test of fit takes at most ${counted(most, 'row')} for this kind of law, not ${input.n}. Test a random subset.`,
    );
  }
  const statistic = distanceFromNpmle(model, fit.coordinates.origin, sample, sample);
  const task = { module: taskModule, name: 'parametricFitDistances', prepare: parametricFitDistances };
  const outputs = await runTask(
    task,
    { stage: 'test of fit', input, count: options.replicates, inPlace: isCustom(model) },
    options,
  );
  countRedraws(outputs, warnings);
  warnOfCoarsePValue(options.replicates, warnings);
  return {
    statistic,
    pValue: simulatedPValue(
      statistic,
      outputs.map(({ value }) => value),
    ),
  };
}

function coefficientsFor(
  fit: Parametric,
  bootstrap: State['bootstrap'],
  { variance, level }: Settings,
): Coefficients {
  const covariance = bootstrap
    ? sampleCovariance(bootstrap.parameters)
    : variance === 'analytic'
      ? fit.covariance
      : undefined;
  const wald = waldCoefficients(fit.terms, fit.coordinates.origin, covariance, level);
  const percentiles =
    bootstrap &&
    keyed(fit.terms, (k) =>
      percentileInterval(
        Float64Array.from(bootstrap.parameters, (draw) => draw[k]),
        level,
      ),
    );
  // Zero is no hypothesis of interest for a shape or a scale.
  return { ...wald, intervals: percentiles ?? wald.intervals, pValues: undefined };
}

/** The public result of a fitted law. `warnings` are that result's own. */
export async function semiparametricFit(
  fit: Parametric,
  options: Settings,
  warnings: Warning[],
): Promise<SemiparametricFit> {
  const { variance, level } = options;
  const {
    model,
    sample,
    mass,
    converged,
    iterations,
    logLikelihood,
    inclusionProbability,
    samplingProbabilities,
  } = fit;
  const { support, counts, left, right, weights } = sample;
  const index = indexWindows(sample);
  const components = componentsOf(index);
  if (options.goodnessOfFit && components.count > 1) {
    const { message } = notIdentifiable(
      partition(index, components, weights.length).parts,
      'So the law of the limits cannot be tested against it.',
    );
    warnings.push({ code: 'NO_FIT_TEST', message });
  }
  const fitTest =
    options.goodnessOfFit && components.count === 1 ? await runFitTest(fit, options, warnings) : undefined;
  const isTestable = components.count === 1 && weights.length <= mostRowsToTest(model);
  const bootstrap = variance === 'bootstrap' ? await runBootstrap(fit, options, warnings) : undefined;
  const coefficients = coefficientsFor(fit, bootstrap, options);
  const state: State = {
    n: sum(counts),
    warnings,
    droppedRows: fit.rows.dropped,
    converged,
    iterations,
    ...coefficients,
    logLikelihood,
    inclusionProbability,
    variance,
    level,
    ...(isCustom(model)
      ? { samplingLimits: samplingLimitsOf({ ...coefficients, bootstrap, level }, model)?.(support) }
      : { model }),
    samplingProbabilities,
    fitTest,
    support,
    counts,
    mass,
    cdfStandardErrors: variance === 'analytic' ? cdfStandardErrors(fit) : undefined,
    bootstrap,
    windows: isTestable && !fitTest ? { left, right, weights } : undefined,
  };
  return semiparametricResult.create(state, model);
}

/** For an estimator built on this one: the default settings, with analytic standard errors. */
export const SEMIPARAMETRIC_DEFAULTS: Settings = defaultsOf({ ...definitions, ...commonOptions });

export const semiparametricEstimator = defineEstimator({
  name: 'semiparametricTruncation',
  description: 'The distribution of a truncated time when the limits follow a parametric law',
  options: definitions,
  groupable: true,
  result: semiparametricResult,
  fit: (rows, options, warnings) =>
    semiparametricFit(fitParametric(rows, options, warnings), options, warnings),
});

/**
 * Fits a parametric law to the truncation limits, and weights each time by one over its chance of being observed.
 * The estimate exists where the NPMLE does not and is usually less variable, but is biased if the law is wrong.
 *
 * @example
 * const truncation = { family: 'beta', lower: -1825, upper: 5475 };
 * const fit = await semiparametricTruncation(cases, { time: 'age', left: 'ageAtStart', right: 'ageAtEnd', truncation });
 */
export const semiparametricTruncation: GroupableEstimator<SemiparametricOptions, SemiparametricFit> =
  semiparametricEstimator.run;
