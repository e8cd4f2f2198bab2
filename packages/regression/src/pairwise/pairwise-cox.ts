import { LyndenError, type CovariateOptions, type Data, type Warning } from '@lynden/frame';
import { counted, shown, type Checked, type Rows } from '@lynden/frame/internal';
import {
  defineEstimator,
  iterationOptions,
  lazily,
  sum,
  waldCoefficients,
  windowOptions,
  type commonOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import { countRedraws, runTask } from '@lynden/bootstrap/internal';
import { designOptions, readStandardized } from '../coefficients/design.js';
import {
  covarianceOnUserScale,
  onUserScale,
  requireEnoughReplicates,
  requireResamplable,
} from '../coefficients/result.js';
import { warnOfThinTerms } from '../coefficients/thin-terms.js';
import { taskModule } from '../tasks.js';
import { stillMoving } from '../prevalent/ascent.js';
import { entrySource, readFollowUp, type Cohort } from '../prevalent/cohort.js';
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
import { pairedLogRank } from '../prevalent/paired-log-rank.js';
import { linearFunctionalOf } from './linear-functional.js';
import { maximizePairwise } from './maximize.js';
import { pairwiseModel, type Evaluation } from './objective.js';
import { pairwiseBootstrap } from './replicates.js';
import { pairwiseResult, type PairwiseCoxFit } from './result.js';
import {
  bootstrapUncertainty,
  pairwiseBaseline,
  sandwichFailure,
  sandwichUncertainty,
  type Uncertainty,
} from './uncertainty.js';

export interface PairwiseCoxOptions extends PrevalentCohortOptions, CovariateOptions {
  /** The entry time: a column or a constant. */
  readonly left: string | number;
  readonly covariates: readonly string[];
  /** The Newton step, in standardized coefficients and relative jumps, at which the fit stops; 1e-8 by default. */
  readonly tolerance?: number;
  /** 100 by default. */
  readonly maxIterations?: number;
}

const definitions = {
  ...cohortOptions,
  left: windowOptions.left.describedAs('the entry time').required(),
  ...designOptions,
  ...iterationOptions(1e-8, 100),
  ...varianceOptions,
} satisfies DefinitionsOf<PairwiseCoxOptions>;

type Settings = Checked<typeof definitions & typeof commonOptions>;

const MOST_RESAMPLED_LEVELS = 100_000_000;

async function resample(
  cohort: Cohort,
  { model, coefficients }: Evaluation,
  options: Settings,
  warnings: Warning[],
): Promise<{ uncertainty: Uncertainty; failedReplicates: number }> {
  const { tolerance, maxIterations, seed, replicates } = options;
  requireEnoughReplicates(replicates, coefficients.length);
  if (replicates * model.times.length > MOST_RESAMPLED_LEVELS) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      `${counted(replicates, 'replicate')} of the hazard at ${counted(model.times.length, 'event time')} are more than ` +
        `${counted(MOST_RESAMPLED_LEVELS, 'value')}. Lower \`replicates\`, or set \`variance: 'analytic'\`.`,
    );
  }
  const input = {
    cohort,
    times: model.times,
    start: coefficients,
    stopping: { tolerance, maxIterations },
    seed,
  };
  const task = { module: taskModule, name: 'pairwiseBootstrap', prepare: pairwiseBootstrap };
  const outputs = await runTask(task, { stage: 'bootstrap', input, count: replicates }, options);
  return {
    uncertainty: bootstrapUncertainty(
      outputs.map(({ value }) => value),
      coefficients.length,
    ),
    failedReplicates: countRedraws(outputs, warnings),
  };
}

async function fitRows(given: Rows, options: Settings, warnings: Warning[]): Promise<PairwiseCoxFit> {
  const { level } = options;
  const { rows, followUp } = readFollowUp(given, options, warnings);
  const { time, event, weights } = followUp;
  const left = followUp.left as Float64Array;
  rows.refuse(
    (i) => event[i] === 1 && left[i] === time[i],
    (i) =>
      `the event at ${time[i]} (column ${shown(options.time)}) is at the moment of entry (${entrySource(options)})`,
    'A row is at risk only after it enters: record the times more finely, or remove the row.',
  );
  const design = readStandardized(rows, options);
  const conditional = fitConditional(followUp, design);
  refuseCollinear(design.terms, conditional.design.kept, 'the rows at risk together');
  const cohort = { ...followUp, columns: design.columns };
  const model = pairwiseModel(cohort);
  const fit = maximizePairwise(model, startingCoefficients(conditional), options);
  refuseSeparation(fit, conditional);
  const { point, converged, iterations } = fit;
  // The ascent starts in bounds and stays there.
  const at = point.at as Evaluation;
  const { coefficients, jumps } = at;
  if (!converged) warnings.push(stillMoving(fit, options.maxIterations));

  let uncertainty: Uncertainty | undefined;
  let failedReplicates: number | undefined;
  if (options.variance === 'analytic') {
    const information = point.information();
    uncertainty = information && sandwichUncertainty(information);
    if (!uncertainty && converged) throw sandwichFailure('the coefficients');
  } else if (options.variance === 'bootstrap') {
    requireResamplable(design, { ...fit, coefficients });
    ({ uncertainty, failedReplicates } = await resample(cohort, at, options, warnings));
  }
  if (uncertainty) warnOfThinTerms(design, { frequencies: weights }, warnings);
  const covariance = uncertainty && covarianceOnUserScale(design, uncertainty.covariance);
  const baseline = lazily(() => pairwiseBaseline(at, design, uncertainty));
  return pairwiseResult.create(
    {
      conditional: conditionalState(conditional, warnings),
      n: model.total,
      warnings,
      droppedRows: rows.dropped,
      events: sum(model.deaths),
      variance: uncertainty ? options.variance : 'none',
      ...waldCoefficients(design.terms, onUserScale(design, coefficients), covariance, level),
      converged,
      iterations,
      level,
      logLikelihood: at.value,
      failedReplicates,
      stationarity: { pairedLogRank: pairedLogRank(followUp) },
      entries: {
        time: left.slice(),
        logWeight: weights.map((weight, i) => Math.log(weight) + at.risk[i] * at.atEntry[i]),
      },
      coding: design.coding,
      get baseline() {
        return baseline();
      },
    },
    {
      plainBaseline: pairwiseBaseline(at, design),
      linearFunctional: linearFunctionalOf(design, { coefficients, times: model.times, jumps }, uncertainty),
    },
  );
}

export const pairwiseCoxEstimator = defineEstimator({
  name: 'pairwiseCox',
  description: 'Cox regression for a prevalent cohort, made more precise by pairs of entry times',
  options: definitions,
  unsupported: UNSUPPORTED,
  result: pairwiseResult,
  fit: fitRows,
});

/**
 * The pairwise likelihood augmented Cox estimator of Wu, Kim, Qin, Saran and Li (2018). It adds to delayed-entry Cox
 * regression what the entry times say about survival. Their law may be anything, but must not depend on the covariates.
 *
 * @example
 * const fit = await pairwiseCox(cases, { time: 'years', left: 'yearsAtEntry', event: 'died', covariates: ['stage'] });
 */
export function pairwiseCox(data: Data, options: PairwiseCoxOptions): Promise<PairwiseCoxFit> {
  return pairwiseCoxEstimator.run(data, options);
}
