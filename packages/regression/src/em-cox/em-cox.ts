import { LyndenError, type Data, type Warning } from '@lynden/frame';
import { counted, listed, option, shown, type Checked, type Rows } from '@lynden/frame/internal';
import type { CommonOptions, EventOptions, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  eventOptions,
  iterationOptions,
  levelOption,
  sampleCovariance,
  sequence,
  windowOptions,
  type commonOptions,
  type DefinitionsOf,
  type Matrix,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { countRedraws, replicatesOption, runTask, simulationOptions } from '@lynden/bootstrap/internal';
import { componentsOf, readWindows } from '@lynden/double-truncation/internal';
import { designOptions, readStandardized, type RegressionOptions } from '../coefficients/design.js';
import { COX_STOPPING } from '../coefficients/maximize.js';
import { coefficientState, coefficientWarnings } from '../coefficients/result.js';
import { accumulateLogs } from '../risk-sets/baseline.js';
import { fitCox, type FittedCox } from '../risk-sets/fit-cox.js';
import { riskSetsOf } from '../risk-sets/risk-sets.js';
import { sweepRiskSets, TIES } from '../risk-sets/sweep.js';
import { taskModule } from '../tasks.js';
import { requireEvents, requireTwoTimes, warnOfDominantRow } from '../uncensored.js';
import { likelihoodCovariance } from './likelihood.js';
import { emCoxBootstrap, METHODS, solve } from './replicates.js';
import { emCoxResult, VARIANCES, type EmCoxFit } from './result.js';
import {
  hazardsAt,
  logLikelihoodOf,
  sampleOf,
  windowProbabilities,
  type Parameters,
  type Sample,
  type Solution,
} from './sample.js';

export interface EmCoxOptions
  extends Omit<WindowOptions, 'weights'>, EventOptions, RegressionOptions, CommonOptions, SimulationOptions {
  /** Two different estimators: the paper's algorithm, 'em' (default), or the maximum of its 'likelihood'. */
  readonly method?: 'em' | 'likelihood';
  /** For the M-step; 'efron' by default. */
  readonly ties?: 'efron' | 'breslow';
  /** 'bootstrap' by default. 'analytic', the inverse observed information, is for the method 'likelihood'. */
  readonly variance?: 'bootstrap' | 'analytic' | 'none';
  /** 200 by default. */
  readonly replicates?: number;
  /** The largest last change in a scaled coefficient or in the logarithm of a jump of the hazard; 1e-8 by default. */
  readonly tolerance?: number;
  /** 1,000 by default. */
  readonly maxIterations?: number;
}

const definitions = {
  time: windowOptions.time,
  left: windowOptions.left,
  right: windowOptions.right,
  ...eventOptions,
  event: eventOptions.event.describedAs('checked only: no row may be censored'),
  ...designOptions,
  method: option.choice('the EM algorithm, or the maximum of the likelihood', METHODS).default('em'),
  ties: option
    .choice('how the M-step treats ties', TIES)
    .default('efron')
    .idleWithout("`method: 'em'`", ({ method }) => method === 'em'),
  variance: option
    .choice('how to compute standard errors; analytic is for the likelihood only', VARIANCES)
    .default('bootstrap'),
  replicates: replicatesOption('the number of resamples', 200).idleWithout(
    "`variance: 'bootstrap'`",
    ({ variance }) => variance === 'bootstrap',
  ),
  level: levelOption,
  ...iterationOptions(1e-8, 1000),
  ...simulationOptions,
} satisfies DefinitionsOf<EmCoxOptions>;

type Settings = Checked<typeof definitions & typeof commonOptions>;

/** The fit that ignores truncation, with Breslow's jumps; or zero, where that fit is no place to start. */
function startFrom({ sweep, coefficients, infinite, converged }: FittedCox): Parameters {
  const start = converged && infinite.length === 0 ? coefficients : coefficients.map(() => 0);
  const { steps, sums } = sweepRiskSets({ ...sweep.model, ties: 'breslow' }, start);
  const parameters = new Float64Array(start.length + steps.hazard.length);
  parameters.set(start);
  steps.hazard.forEach((jump, j) => (parameters[start.length + j] = Math.log(jump) - sums.shift[j]));
  return parameters;
}

function notConvergedWarning(
  { iterations, runaways }: Solution,
  infinite: readonly string[],
  { method, maxIterations }: Settings,
): Warning {
  const culprits = infinite.length > 0 ? ` Running off to infinity: ${listed(infinite.map(shown), 20)}.` : '';
  const cause = runaways
    ? "The likelihood has no maximum: it keeps rising as a coefficient runs off or part of the hazard sinks to zero, which right truncation allows. Try `method: 'em'`, or `weightedCox`."
    : iterations < maxIterations
      ? `The computation broke down, as it does when a coefficient is infinite or a window is all but impossible. Check for outliers, or try another \`method\` than '${method}'.`
      : 'Raise `maxIterations`; if the estimates then keep moving, the data do not determine them.';
  return {
    code: 'NOT_CONVERGED',
    message: `The fit did not converge in ${counted(iterations, 'iteration')}, so it has no standard errors and must not be relied on.${culprits} ${cause}`,
  };
}

/** The EM reaches a fixed point even where the likelihood has none, and would so hide that the data fall apart. */
function warnIfUnlinked(sample: Sample, support: Float64Array, warnings: Warning[]): void {
  const { count } = componentsOf({
    ...sample,
    support,
    weights: sample.frequencies,
    row: sequence(sample.point.length),
  });
  if (count === 1) return;
  warnings.push({
    code: 'UNLINKED_WINDOWS',
    message: `The windows split the rows into ${count} parts that are not linked in both directions, so the data do not fix the hazard of one part against another, and the EM extrapolates. See \`checkIdentifiability\`.`,
  });
}

/** The likelihood may put probability past the last time, and a finite limit, however large, shuts that out. */
function warnOfDistantLimits(
  rows: Rows,
  right: Float64Array,
  times: Float64Array,
  warnings: Warning[],
): void {
  const last = times[times.length - 1];
  const bound = right.every((limit) => limit >= last) ? last : 2 * last - times[0];
  const row = right.findIndex((limit) => limit >= bound && limit < Infinity);
  if (row < 0) return;
  warnings.push({
    code: 'DISTANT_RIGHT_LIMIT',
    message:
      `The right limit ${right[row]} in row ${rows.rowNumber(row)} shuts out no observed time, but the fit still takes it that subjects ` +
      'may be hidden beyond it, which can change the estimate greatly. If it stands for no limit, write Inf or leave out `right`.',
  });
}

async function fitRows(rows: Rows, options: Settings, warnings: Warning[]): Promise<EmCoxFit> {
  const { method, ties, tolerance, maxIterations, seed, level } = options;
  if (options.variance === 'analytic' && method === 'em') {
    throw new LyndenError(
      'INVALID_OPTION',
      "`variance: 'analytic'` needs `method: 'likelihood'`: the EM estimate is not a maximum, so the information does not give its variance.",
    );
  }
  requireEvents(rows, options);
  const windows = readWindows(rows, options);
  const riskSets = riskSetsOf({ time: windows.time });
  requireTwoTimes(riskSets.times, options.time);
  const naive = fitCox(
    { riskSets, ties, weights: windows.weights },
    readStandardized(rows, options),
    COX_STOPPING,
  );
  const { design } = naive;
  const terms = design.columns.length;
  const { sample, times } = sampleOf(windows, design.columns);
  if (method === 'em') warnIfUnlinked(sample, times, warnings);
  else warnOfDistantLimits(rows, windows.right, times, warnings);
  const solver = { method, ties, tolerance, maxIterations };
  const solution = solve(sample, startFrom(naive), solver);
  const { parameters, converged, iterations } = solution;

  const variance = converged ? options.variance : 'none';
  let covariance: Matrix | undefined;
  let failedReplicates: number | undefined;
  if (variance === 'analytic') {
    covariance = likelihoodCovariance(sample, parameters);
    if (!covariance) {
      throw new LyndenError(
        'NOT_IDENTIFIABLE',
        'The likelihood is flat in some direction at its maximum, so the windows do not determine the coefficients. Use fewer covariates.',
      );
    }
  }
  if (variance === 'bootstrap') {
    const task = { module: taskModule, name: 'emCoxBootstrap', prepare: emCoxBootstrap };
    const input = { sample, fitted: parameters, solver, seed };
    const outputs = await runTask(task, { stage: 'bootstrap', input, count: options.replicates }, options);
    covariance = sampleCovariance(outputs.map(({ value }) => value));
    failedReplicates = countRedraws(outputs, warnings);
  }
  const infinite = converged ? [] : (solution.runaways ?? naive.infinite);
  const state = coefficientState(
    design,
    { coefficients: parameters.subarray(0, terms), infinite, converged, iterations },
    covariance,
    level,
  );
  // The advice on convergence and infinite terms is this estimator's own.
  warnings.push(...coefficientWarnings({ ...state, converged: true, infinite: [] }, maxIterations));
  if (!converged) warnings.push(notConvergedWarning(solution, state.infinite, options));
  const hazards = hazardsAt(sample, parameters);
  const samplingProbabilities = windowProbabilities(hazards);
  // The EM fills in 1/α − 1 unseen subjects for each row. The likelihood gives a row no such weight.
  if (method === 'em') {
    const weights = samplingProbabilities.map((probability) => 1 / probability);
    warnOfDominantRow(
      rows,
      weights,
      "Compare the fit without that row, or with `method: 'likelihood'`.",
      warnings,
    );
  }
  return emCoxResult.create({
    n: rows.count,
    warnings,
    droppedRows: rows.dropped,
    method,
    ties: method === 'em' ? ties : undefined,
    variance,
    ...state,
    logLikelihood: logLikelihoodOf(sample, hazards),
    failedReplicates,
    samplingProbabilities,
    coding: design.coding,
    baseline: {
      centre: design.centre,
      time: times,
      logCumulativeHazard: accumulateLogs(riskSets, parameters.subarray(terms)).logSums,
    },
  });
}

export const emCoxEstimator = defineEstimator({
  name: 'emCox',
  description: 'Cox regression under truncation whose limits may depend on the covariates',
  options: definitions,
  unsupported: { weights: 'Repeat a row that stands for several subjects.' },
  result: emCoxResult,
  fit: fitRows,
});

/**
 * The proportional-hazards model for uncensored times seen only inside windows, conditional on those windows
 * (Rennert, 2018, chapter 3). The limits need be independent of the time only given the covariates.
 *
 * @example
 * const fit = await emCox(cases, { time: 'age', left: 'ageAtStart', right: 'ageAtEnd', covariates: ['sex'] });
 */
export function emCox(data: Data, options: EmCoxOptions): Promise<EmCoxFit> {
  return emCoxEstimator.run(data, options);
}
