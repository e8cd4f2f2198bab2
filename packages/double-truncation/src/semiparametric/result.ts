import { counted, formatNumber } from '@lynden/frame/internal';
import type {
  Coefficients,
  Convergence,
  Curve,
  CurveInterval,
  Distribution,
  DistributionUncertainty,
  Result,
} from '@lynden/core';
import {
  coefficientFields,
  coefficientsOf,
  coefficientTable,
  convergenceFields,
  convergenceSentence,
  curveColumns,
  defineResult,
  discreteLaw,
  distributionLimits,
  formatPValue,
  formatTime,
  invertLimits,
  lazily,
  medianSentence,
  notComputed,
  noUncertainty,
  probabilityInterval,
  saved,
  stepCurve,
  summaryTimes,
  survivalTable,
  type CurveSummary,
  type ResultState,
} from '@lynden/core/internal';
import { curveErrorsField, resampledUncertainty } from '@lynden/bootstrap/internal';
import type { Model } from './model.js';
import { distanceFromNpmle } from './replicates.js';
import { bootstrapLimits, deltaLimits, namedModelField, samplingCurve, tabulated } from './sampling-curve.js';

export const VARIANCES = ['analytic', 'bootstrap', 'none'] as const;

/** The coefficients are the estimated parameters of the law, on their own scale. They have no p-values. */
export interface SemiparametricFit
  extends
    Result<'semiparametricTruncation'>,
    Convergence,
    Coefficients,
    Distribution,
    DistributionUncertainty {
  /** Of the limits given the times, with densities on the data's own scale. */
  readonly logLikelihood: number;
  readonly aic: number;
  readonly support: Float64Array;
  readonly mass: Float64Array;
  /** The probability that someone with this time is observed. */
  readonly samplingProbabilityAt: Curve;
  readonly samplingProbabilityIntervalAt: CurveInterval;
  readonly inclusionProbability: number;
  /**
   * The largest gap between the fitted law of the limits and their NPMLE, computed when first read. Absent where no
   * NPMLE exists or the sample is too large. The p-value is there with the option `goodnessOfFit`.
   */
  readonly goodnessOfFit?: {
    readonly kolmogorovSmirnov: { readonly statistic: number; readonly pValue?: number };
  };
  /** With the bootstrap: resamples that had no estimate and were drawn again. */
  readonly failedReplicates?: number;
}

const fields = {
  ...convergenceFields,
  ...coefficientFields,
  logLikelihood: saved.number,
  inclusionProbability: saved.number,
  variance: saved.choice(VARIANCES),
  level: saved.number,
  /** Absent for a user's own law, which is saved as its values at the observed times. */
  model: saved.optional(namedModelField),
  samplingProbabilities: saved.numbers,
  samplingLimits: saved.optional(saved.curveInterval),
  fitTest: saved.optional(saved.object({ statistic: saved.number, pValue: saved.number })),
  support: saved.numbers,
  counts: saved.numbers,
  mass: saved.numbers,
  cdfStandardErrors: saved.optional(saved.numbers),
  bootstrap: saved.optional(
    saved.object({
      failedReplicates: saved.number,
      cdf: curveErrorsField,
      parameters: saved.list(saved.numbers),
    }),
  ),
  /** Kept where the distance from the NPMLE may still be asked for. */
  windows: saved.optional(
    saved.object({ left: saved.numbers, right: saved.numbers, weights: saved.numbers }),
  ),
};

export type State = ResultState<typeof fields>;

const valuesOf = ({ terms, coefficients }: Coefficients): Float64Array =>
  Float64Array.from(terms, (term) => coefficients[term]);

/** Undefined without a variance. */
export function samplingLimitsOf(
  state: Coefficients & Pick<State, 'bootstrap' | 'level'>,
  model: Model,
): CurveInterval | undefined {
  const { bootstrap, covariance, level } = state;
  if (bootstrap) return bootstrapLimits(model, bootstrap.parameters, level);
  return (
    covariance &&
    deltaLimits(
      model,
      valuesOf(state),
      covariance.map((row) => Float64Array.from(row)),
      level,
    )
  );
}

function uncertaintyOf(
  { support, bootstrap, cdfStandardErrors, level }: State,
  cdfAt: Curve,
): DistributionUncertainty {
  if (bootstrap) return resampledUncertainty(support, cdfAt, bootstrap.cdf);
  if (!cdfStandardErrors) return noUncertainty("`variance: 'analytic'`");
  const standardErrorAt = stepCurve(support, () => cdfStandardErrors);
  const cdfIntervalAt: CurveInterval = (times) =>
    probabilityInterval(cdfAt(times), standardErrorAt(times), 'log', level);
  return {
    standardErrorAt,
    ...distributionLimits(cdfIntervalAt),
    quantileInterval: invertLimits(support, cdfIntervalAt),
  };
}

function build(state: State, model: Model | undefined = state.model): Omit<SemiparametricFit, keyof Result> {
  const { support, mass, terms, logLikelihood, fitTest, windows, samplingLimits } = state;
  const distribution = discreteLaw(support, mass);
  const statistic =
    model && windows && lazily(() => distanceFromNpmle(model, valuesOf(state), windows, state));
  const test =
    fitTest ??
    (statistic && {
      get statistic() {
        return statistic();
      },
    });
  return {
    converged: state.converged,
    iterations: state.iterations,
    ...coefficientsOf(state),
    logLikelihood,
    aic: 2 * terms.length - 2 * logLikelihood,
    inclusionProbability: state.inclusionProbability,
    failedReplicates: state.bootstrap?.failedReplicates,
    goodnessOfFit: test && { kolmogorovSmirnov: test },
    support,
    mass,
    ...distribution,
    ...uncertaintyOf(state, distribution.cdfAt),
    samplingProbabilityAt: model
      ? samplingCurve(model, valuesOf(state))
      : tabulated(support, state.samplingProbabilities),
    samplingProbabilityIntervalAt(times) {
      const limits = model && samplingLimitsOf(state, model);
      if (limits) return limits(times);
      if (!samplingLimits)
        throw notComputed('interval for the sampling probability', "`variance: 'analytic'`");
      return {
        lower: tabulated(support, samplingLimits.lower)(times),
        upper: tabulated(support, samplingLimits.upper)(times),
      };
    },
  };
}

export function describeModel({ model }: Pick<State, 'model'>): string {
  if (!model) return 'a law of your own';
  const sides = model.sides.map(({ role, family, fixed }) => {
    const given = Object.entries(fixed).map(([name, value]) => `${name} ${value}`);
    return `${role} ${family}${given.length > 0 ? ` (${given.join(', ')})` : ''}`;
  });
  return [...sides, ...(model.width === undefined ? [] : [`width ${formatTime(model.width)}`])].join('; ');
}

function curveSummary(fit: SemiparametricFit, { variance, level }: State): CurveSummary {
  return { curve: fit, uncertainty: variance === 'none' ? undefined : fit, level };
}

export const semiparametricResult = defineResult<SemiparametricFit, typeof fields, Model>({
  kind: 'semiparametricTruncation',
  fields,
  check({ support, counts, mass, samplingProbabilities, samplingLimits, cdfStandardErrors, windows }) {
    saved.requireLength(Math.max(support.length, 1), {
      support,
      counts,
      mass,
      samplingProbabilities,
      ...samplingLimits,
    });
    saved.requireLength(support.length + 1, { cdfStandardErrors });
    if (windows) saved.requireLength(windows.left.length, windows);
  },
  build,
  report(fit, state) {
    const { bootstrap, fitTest, variance, level } = state;
    return {
      title: 'Semiparametric estimate under truncation',
      body: [
        `n = ${fit.n}. Limits: ${describeModel(state)}. ${convergenceSentence(fit)}\n` +
          `Log-likelihood ${formatNumber(fit.logLikelihood, 8)}; AIC ${formatNumber(fit.aic, 8)}; inclusion probability ${formatNumber(fit.inclusionProbability)}.\n` +
          `Standard errors: ${bootstrap ? `bootstrap, ${counted(bootstrap.parameters.length, 'replicate')}` : variance}.`,
        fit.terms.length > 0 && coefficientTable(fit, level),
        survivalTable(curveSummary(fit, state), summaryTimes(state.support)),
        medianSentence(curveSummary(fit, state)),
        fitTest &&
          `Fit of the law of the limits, Kolmogorov-Smirnov: statistic ${formatNumber(fitTest.statistic)}, ${formatPValue(fitTest.pValue)}`,
      ],
    };
  },
  tidy: (fit, state) => ({
    time: state.support,
    events: state.counts,
    mass: state.mass,
    ...curveColumns(curveSummary(fit, state), state.support),
    samplingProbability: state.samplingProbabilities,
  }),
});
