import { counted, formatNumber } from '@lynden/frame/internal';
import type { ByTerm, Coefficients, Result } from '@lynden/core';
import {
  coefficientFields,
  coefficientTable,
  convergenceSentence,
  defineResult,
  saved,
  type ReportTable,
} from '@lynden/core/internal';
import {
  checkCurves,
  curveFields,
  type HazardCurves,
  type HazardCurveUncertainty,
} from '../coefficients/curves.js';
import {
  checkCoefficients,
  hazardCoefficientFields,
  hazardCoefficients,
  hazardColumns,
  type HazardCoefficients,
} from '../coefficients/result.js';
import { withHazardRatios, type LogHazardRatios } from '../cure/comparators.js';
import { VARIANCES } from '../cure/options.js';
import { hazardCovariances, survivalCurves, type HazardCovariances, type Unexplained } from './curves.js';
import { CENSORINGS } from './options.js';
import { METHODS } from './sample.js';

export interface PseudoPartialCoxFit
  extends
    Result<'pseudoPartialCox'>,
    HazardCoefficients,
    HazardCurves,
    HazardCurveUncertainty,
    HazardCovariances {
  /** The number of rows, with those that `missing` models as incomplete. */
  readonly n: number;
  /** The number of rows in the Cox model, and of events among them. */
  readonly completeCases: number;
  readonly events: number;
  /** From the inverse information. They are inconsistent under biased sampling, and serve only for comparison. */
  readonly modelStandardErrors?: ByTerm;
  readonly logLikelihood: number;
  /** exp(−cumulative hazard), or the product-limit curve when there are no covariates. */
  readonly survivalAt: HazardCurves['survivalAt'];
  /** With `missing`: the log odds that a row is complete, and the unweighted Cox fit of the complete rows. */
  readonly samplingModel?: Coefficients;
  readonly naive?: LogHazardRatios;
  /** With the bootstrap: resamples that had no finite estimate and were drawn again. */
  readonly failedReplicates?: number;
}

const WEIGHTS = {
  length: 'proportional to time',
  entry: 'one from entry on',
  power: 'a power of time',
  weibull: 'a Weibull distribution function',
  function: 'a given function',
  missing: 'the fitted chance of being complete',
  samplingProbability: 'given probabilities',
};

const fields = {
  method: saved.choice(METHODS),
  draws: saved.optional(saved.number),
  bias: saved.choice(Object.keys(WEIGHTS) as (keyof typeof WEIGHTS)[]),
  censoring: saved.choice(CENSORINGS),
  variance: saved.choice(VARIANCES),
  completeCases: saved.number,
  events: saved.number,
  ...hazardCoefficientFields,
  modelStandardErrors: saved.optional(saved.record(saved.number)),
  logLikelihood: saved.number,
  failedReplicates: saved.optional(saved.number),
  samplingModel: saved.optional(saved.object(coefficientFields)),
  naive: saved.optional(saved.object(coefficientFields)),
  ...curveFields,
  /** Without covariates, survival at each time of the baseline. */
  productLimit: saved.optional(saved.numbers),
};

const SHOWN_TIMES = 10;

function curveColumns(fit: PseudoPartialCoxFit, time: Float64Array): Record<string, Float64Array> {
  const uncertainty = fit.covariance && {
    standardError: fit.standardErrorAt(time),
    ...fit.survivalIntervalAt(time),
  };
  return { time, survival: fit.survivalAt(time), ...uncertainty };
}

function curveTable(fit: PseudoPartialCoxFit, times: Float64Array): ReportTable {
  const count = Math.min(SHOWN_TIMES, times.length);
  const spaced = Float64Array.from(
    { length: count },
    (_, k) => times[Math.floor(((k + 0.5) * times.length) / count)],
  );
  const { time, survival, standardError } = curveColumns(fit, spaced);
  return { time, survival, 'std. error': standardError };
}

export const pseudoPartialResult = defineResult<PseudoPartialCoxFit, typeof fields, Unexplained>({
  kind: 'pseudoPartialCox',
  fields,
  check(state) {
    checkCoefficients(state);
    checkCurves(state);
    saved.requireLength(state.baseline.time.length, { productLimit: state.productLimit });
  },
  build: (state, unexplained) => ({
    ...hazardCoefficients(state),
    ...survivalCurves(state),
    ...hazardCovariances(state, unexplained),
    completeCases: state.completeCases,
    events: state.events,
    modelStandardErrors: state.modelStandardErrors,
    logLikelihood: state.logLikelihood,
    samplingModel: state.samplingModel,
    naive: state.naive && withHazardRatios(state.naive),
    failedReplicates: state.failedReplicates,
  }),
  report(fit, { method, draws, bias, censoring, variance, level, baseline }) {
    const { samplingModel, naive, terms } = fit;
    const isEstimated = censoring === 'residual' && bias !== 'entry' && variance === 'analytic';
    return {
      title: terms.length > 0 ? 'Cox regression under biased sampling' : 'Survival under biased sampling',
      body: [
        `${counted(fit.n, 'row')}${samplingModel ? `, of which ${counted(fit.completeCases, 'complete case')} with` : ','} ${counted(fit.events, 'event')}. ` +
          `Sampling weight: ${WEIGHTS[bias]}. Censoring: ${censoring === 'before' ? 'before sampling' : 'after entry'}. ` +
          `Method: ${method}${draws ? `, with ${counted(draws, 'draw')}` : ''}. Standard errors: ${variance}.` +
          (terms.length > 0 ? ` ${convergenceSentence(fit)}` : ''),
        terms.length > 0 ? coefficientTable(fit, level, 'hazard ratio') : curveTable(fit, baseline.time),
        `Log pseudo-partial likelihood ${formatNumber(fit.logLikelihood, 7)}.`,
        isEstimated &&
          'The standard errors take the estimated law of censoring as known. The bootstrap does not.',
        samplingModel && 'The log odds of being complete, which the standard errors above take as known',
        samplingModel && coefficientTable(samplingModel, level),
        naive && 'The complete cases without weights, for comparison',
        naive && coefficientTable(naive, level, 'hazard ratio'),
      ],
    };
  },
  tidy: (fit, { baseline }) => (fit.terms.length > 0 ? hazardColumns(fit) : curveColumns(fit, baseline.time)),
});
