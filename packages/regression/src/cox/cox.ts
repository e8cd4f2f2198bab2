import { LyndenError, type Data, type Warning } from '@lynden/frame';
import { counted, option, shown, type Checked, type Rows } from '@lynden/frame/internal';
import type { CommonOptions, EventOptions, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  eventOptions,
  iterationOptions,
  keyed,
  lazily,
  levelOption,
  sampleCovariance,
  totalsByRank,
  windowOptions,
  type commonOptions,
  type DefinitionsOf,
  type Matrix,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import {
  countRedraws,
  readDesign,
  replicatesOption,
  runTask,
  simulationOptions,
} from '@lynden/bootstrap/internal';
import { crossProducts, sandwich } from '../coefficients/columns.js';
import { centreOf, designOptions, readStandardized, type RegressionOptions } from '../coefficients/design.js';
import { COX_STOPPING, invertInformation } from '../coefficients/maximize.js';
import {
  coefficientState,
  coefficientWarnings,
  covarianceOnUserScale,
  guardInfinite,
  requireResamplable,
} from '../coefficients/result.js';
import { warnOfThinTerms } from '../coefficients/thin-terms.js';
import { baselineOf } from '../risk-sets/baseline.js';
import { fitCox, type FittedCox } from '../risk-sets/fit-cox.js';
import { riskSetsOf } from '../risk-sets/risk-sets.js';
import { scoreContributions } from '../risk-sets/score-residuals.js';
import { sweepRiskSets, TIES, type Sweep } from '../risk-sets/sweep.js';
import { taskModule } from '../tasks.js';
import { chiSquareTest, quadraticTest } from './chi-square.js';
import { concordanceOf } from './concordance.js';
import { testProportionalHazards, TIME_TRANSFORMS } from './proportional-hazards.js';
import { readCohort } from './read-cohort.js';
import { coxBootstrap } from './replicates.js';
import { residualsOf } from './residuals.js';
import { coxResult, VARIANCES, type CoxFit } from './result.js';

export interface CoxOptions
  extends Omit<WindowOptions, 'right'>, EventOptions, RegressionOptions, CommonOptions, SimulationOptions {
  /** A column of case weights, as in R. Under Efron's ties and in the robust variance they differ from repeating rows. */
  readonly weights?: string;
  /** A column whose values each have their own baseline hazard. */
  readonly strata?: string;
  /** A column added to the linear predictor. */
  readonly offset?: string;
  /** A column of independent units, for the robust variance and the bootstrap. By default each row is one. */
  readonly cluster?: string;
  /** 'efron' by default. */
  readonly ties?: 'efron' | 'breslow';
  /** Whether a row is at risk at its entry time itself. By default it is at risk on (left, time]. */
  readonly entryAtRisk?: boolean;
  /** 'robust' by default with `cluster`, and otherwise 'analytic', the inverse information. */
  readonly variance?: 'analytic' | 'robust' | 'bootstrap' | 'none';
  /** The scale of time in the test of proportional hazards; 'km' by default. */
  readonly timeTransform?: 'km' | 'rank' | 'identity' | 'log';
  /** 200 by default. */
  readonly replicates?: number;
  /** The gain in log-likelihood per event below which Newton's method takes its last step; 1e-9 by default. */
  readonly tolerance?: number;
  /** 100 by default. */
  readonly maxIterations?: number;
}

const definitions = {
  time: windowOptions.time,
  left: windowOptions.left.describedAs('the entry time, or the start of a start-stop row; none if omitted'),
  ...eventOptions,
  ...designOptions,
  strata: option.column('a column whose values each have their own baseline hazard'),
  weights: option.column('case weights'),
  offset: option.column('a column added to the linear predictor'),
  cluster: option.column('the independent units of the robust variance and the bootstrap'),
  ties: option.choice('how to treat tied event times', TIES).default('efron'),
  entryAtRisk: option
    .flag('count a row as at risk at its entry time')
    .default(false)
    .idleWithout('`left`', ({ left, entryAtRisk }) => left !== undefined || !entryAtRisk),
  variance: option.choice(
    'how to compute standard errors; robust with clusters, otherwise analytic',
    VARIANCES,
  ),
  timeTransform: option
    .choice('the scale of time in the test of proportional hazards', TIME_TRANSFORMS)
    .default('km'),
  replicates: replicatesOption('the number of resamples', 200).idleWithout(
    "`variance: 'bootstrap'`",
    ({ variance }) => variance === 'bootstrap',
  ),
  level: levelOption,
  ...iterationOptions(COX_STOPPING.tolerance, COX_STOPPING.maxIterations),
  ...simulationOptions,
} satisfies DefinitionsOf<CoxOptions>;

type Settings = Checked<typeof definitions & typeof commonOptions>;

type Units = ReturnType<typeof readDesign>;

/** The cross-products of the units' contributions to the score (Lin and Wei, 1989). */
function scoreVariance(sweep: Sweep, { unitOfRow, frequencies }: Units): Matrix {
  const byRow = scoreContributions(sweep);
  const isByRow = frequencies.length === unitOfRow.length;
  return crossProducts(
    isByRow ? byRow : byRow.map((values) => totalsByRank(unitOfRow, values, frequencies.length)),
  );
}

function readUnits(rows: Rows, { cluster }: Settings): Units {
  if (cluster !== undefined && rows.levels(cluster).size < 2) {
    throw new LyndenError(
      'INVALID_DATA',
      `Column ${shown(cluster)} has one value, and \`cluster\` needs at least two.`,
    );
  }
  return readDesign(rows, { subject: cluster });
}

/** The units' scores sum to zero, so they span one dimension fewer than there are units. */
function warnOfFewUnits({ frequencies }: Units, terms: number, warnings: Warning[]): void {
  if (frequencies.length > terms) return;
  warnings.push({
    code: 'FEW_CLUSTERS',
    message: `${counted(frequencies.length, 'cluster')} cannot give the covariance of ${counted(terms, 'coefficient')}: it is singular, and the standard errors are too small.`,
  });
}

async function bootstrapCovariance(
  fit: FittedCox,
  units: Units,
  options: Settings,
  warnings: Warning[],
): Promise<{ covariance: Matrix; failedReplicates: number }> {
  requireResamplable(fit.design, fit);
  const { tolerance, maxIterations, seed, replicates } = options;
  const input = {
    model: fit.sweep.model,
    units,
    start: fit.coefficients,
    stopping: { tolerance, maxIterations },
    seed,
  };
  const task = { module: taskModule, name: 'coxBootstrap', prepare: coxBootstrap };
  const outputs = await runTask(task, { stage: 'bootstrap', input, count: replicates }, options);
  return {
    covariance: sampleCovariance(outputs.map(({ value }) => value)),
    failedReplicates: countRedraws(outputs, warnings),
  };
}

async function fitRows(given: Rows, options: Settings, warnings: Warning[]): Promise<CoxFit> {
  const {
    ties,
    level,
    timeTransform,
    cluster,
    variance = cluster === undefined ? 'analytic' : 'robust',
  } = options;
  const cohort = readCohort(given, options, warnings);
  const { rows, time, event, weights, stratumLabels } = cohort;
  if (timeTransform === 'log') {
    rows.refuse(
      (i) => event[i] === 1 && time[i] <= 0,
      (i) => `the event time in column ${shown(options.time)} is ${time[i]}, which has no logarithm`,
      'Choose another `timeTransform`.',
    );
  }
  const units = lazily(() => readUnits(rows, options));
  if (cluster !== undefined) units();
  const offsets = options.offset === undefined ? undefined : rows.numbers(options.offset);
  const centre = offsets ? centreOf(offsets) : 0;
  const riskSets = riskSetsOf(cohort);
  const offset = offsets?.map((value) => value - centre);
  const fit = fitCox({ riskSets, ties, weights, offset }, readStandardized(rows, options), options);
  const { design, sweep, atZero, coefficients } = fit;

  const inverse = invertInformation(sweep.derivatives().information);
  let covariance: Matrix | undefined = variance === 'none' ? undefined : inverse;
  let failedReplicates: number | undefined;
  if (variance === 'robust' || variance === 'bootstrap') {
    warnOfFewUnits(units(), coefficients.length, warnings);
    warnOfThinTerms(design, { unitOfRow: units().unitOfRow }, warnings);
  }
  if (variance === 'robust')
    covariance = guardInfinite(sandwich(inverse, scoreVariance(sweep, units())), inverse, fit);
  if (variance === 'bootstrap')
    ({ covariance, failedReplicates } = await bootstrapCovariance(fit, units(), options, warnings));
  const state = coefficientState(design, fit, covariance, level);
  const modelCovariance = covarianceOnUserScale(design, inverse);

  const concordance = lazily(() => concordanceOf(sweep));
  const baseline = lazily(() => baselineOf(sweep, design, covariance !== undefined));
  const proportionalHazards = lazily(() => testProportionalHazards(fit, inverse, cohort, timeTransform));
  const robustScore = lazily(() =>
    quadraticTest(
      atZero.gradient,
      scoreVariance(
        sweepRiskSets(
          sweep.model,
          coefficients.map(() => 0),
        ),
        units(),
      ),
    ),
  );
  const { stratumStart } = riskSets;
  return coxResult.create(
    {
      n: rows.count,
      warnings: [...warnings, ...coefficientWarnings(state, options.maxIterations)],
      droppedRows: rows.dropped,
      events: riskSets.events.length,
      ties,
      variance,
      ...state,
      modelStandardErrors: covariance && keyed(design.terms, (k) => Math.sqrt(modelCovariance[k][k])),
      logLikelihood: sweep.logLikelihood,
      nullLogLikelihood: atZero.logLikelihood,
      tests: {
        likelihoodRatio: chiSquareTest(
          Math.max(2 * (sweep.logLikelihood - atZero.logLikelihood), 0),
          coefficients.length,
        ),
        wald: covariance && quadraticTest(coefficients, covariance),
        score: quadraticTest(atZero.gradient, atZero.information),
        get robustScore() {
          return robustScore();
        },
      },
      timeTransform,
      failedReplicates,
      coding: design.coding,
      strata: stratumLabels && {
        column: options.strata as string,
        labels: stratumLabels,
        sizes: Float64Array.from(stratumLabels, (_, s) => stratumStart[s + 1] - stratumStart[s]),
      },
      offset: options.offset === undefined ? undefined : { column: options.offset, centre },
      get concordance() {
        return concordance();
      },
      get proportionalHazards() {
        return proportionalHazards();
      },
      get baseline() {
        return baseline();
      },
    },
    residualsOf(fit, inverse),
  );
}

export const coxEstimator = defineEstimator({
  name: 'cox',
  description: 'Cox regression with delayed entry and right censoring',
  options: definitions,
  unsupported: {
    right: 'Under right or double truncation, use `weightedCox` or `emCox`.',
    subject: 'Name the column in `cluster`.',
    group: 'For separate baselines, use `strata`.',
  },
  hasCaseWeights: true,
  result: coxResult,
  fit: fitRows,
});

/**
 * The proportional-hazards model for rows at risk on (left, time]: delayed entry, right censoring, and start-stop rows
 * for covariates that change. Entry must be independent of the event time, given the covariates.
 *
 * @example
 * const fit = await cox(residents, { time: 'ageAtExit', left: 'ageAtEntry', event: 'died', covariates: ['sex'] });
 */
export function cox(data: Data, options: CoxOptions): Promise<CoxFit> {
  return coxEstimator.run(data, options);
}
