import { LyndenError } from '@lynden/frame';
import { counted, formatNumber } from '@lynden/frame/internal';
import type {
  Convergence,
  Curve,
  CurveInterval,
  Distribution,
  DistributionUncertainty,
  Result,
} from '@lynden/core';
import {
  convergenceFields,
  convergenceSentence,
  curveColumns,
  defineResult,
  discreteCumulativeHazard,
  discreteLaw,
  distributionLimits,
  formatPercent,
  formatPValue,
  gather,
  invertLimits,
  lazily,
  medianSentence,
  notComputed,
  probabilityInterval,
  saved,
  stepsAt,
  summaryTimes,
  survivalTable,
  toPoints,
  type CurveSummary,
  type ResultState,
} from '@lynden/core/internal';
import { interpolateSteps, percentileLimits } from '@lynden/bootstrap/internal';
import { Likelihood } from '../npmle/likelihood.js';
import { cdfVariance, type CdfVariance } from '../npmle/variance.js';
import { locateWindows } from '../npmle/window-index.js';
import { band, equalPrecisionScale, type Bands } from './bands.js';
import { INTERVALS, VARIANCES } from './options.js';
import { resampledCovariance, resampledStandardErrors, resamplingFields } from './resampling.js';
import { truncationOf, type Truncation, type TruncationLaw } from './truncation-law.js';

export interface FitTest {
  readonly statistic: number;
  readonly pValue: number;
}

/** With `variance: 'none'`, the methods that need a variance throw. */
export interface EfronPetrosianFit
  extends Result<'efronPetrosian'>, Convergence, Distribution, DistributionUncertainty {
  /** The distinct times, ascending. */
  readonly support: Float64Array;
  /** The probability of each. */
  readonly mass: Float64Array;
  /** With tied rows merged. */
  readonly logLikelihood: number;
  /** The sum of each mass over the probability of surviving to it. */
  readonly cumulativeHazardAt: Curve;
  /** The covariance matrix of the cdf at up to 2,000 times. */
  covarianceAt(times: ArrayLike<number>): number[][];
  /** The probability that someone with this time is observed. */
  readonly samplingProbabilityAt: Curve;
  /** Percentile limits; needs the bootstrap. */
  readonly samplingProbabilityIntervalAt: CurveInterval;
  /** The probability that someone from the population is observed. */
  readonly inclusionProbability: number;
  readonly truncation: TruncationLaw;
  /** With the option `bands`. */
  readonly bands?: Bands;
  /** With the option `goodnessOfFit`. */
  readonly goodnessOfFit?: { readonly kolmogorovSmirnov: FitTest; readonly cramerVonMises: FitTest };
  /** With the bootstrap: resamples that had no NPMLE and were drawn again. */
  readonly failedReplicates?: number;
}

const bandSize = saved.object({
  criticalValue: saved.number,
  bootstrapCoverage: saved.optional(saved.number),
});
const fitTest = saved.object({ statistic: saved.number, pValue: saved.number });

const fields = {
  ...convergenceFields,
  logLikelihood: saved.number,
  inclusionProbability: saved.number,
  variance: saved.choice(VARIANCES),
  interval: saved.choice(INTERVALS),
  level: saved.number,
  bands: saved.optional(
    saved.object({ limits: saved.numbers, equalPrecision: bandSize, hallWellner: bandSize }),
  ),
  goodnessOfFit: saved.optional(saved.object({ kolmogorovSmirnov: fitTest, cramerVonMises: fitTest })),
  support: saved.numbers,
  mass: saved.numbers,
  counts: saved.numbers,
  // The windows, one entry a row, from which the variance and the truncation law are rebuilt.
  left: saved.numbers,
  right: saved.numbers,
  weights: saved.numbers,
  resampling: saved.optional(saved.object(resamplingFields)),
};

export type State = ResultState<typeof fields>;

interface Cache {
  readonly variance?: CdfVariance;
  readonly truncation: Truncation;
}

// The matrix has four million entries by then, and each row of it costs several passes.
const MOST_COVARIANCE_TIMES = 2000;

function varianceOf(state: State, cache?: Cache): Pick<CdfVariance, 'standardErrors' | 'covariance'> {
  const { resampling } = state;
  if (state.variance === 'none') throw notComputed('standard errors or intervals', "`variance: 'analytic'`");
  if (!resampling)
    return (
      cache?.variance ??
      cdfVariance(
        new Likelihood({ ...locateWindows(state, state.support), counts: state.counts }, state.mass),
      )
    );
  const kept = resampledStandardErrors(resampling);
  return {
    standardErrors: (steps) => interpolateSteps(resampling.steps, kept, steps),
    covariance: (steps) => resampledCovariance(resampling, steps),
  };
}

function build(state: State, cache?: Cache): Omit<EfronPetrosianFit, keyof Result> {
  const { support, mass, interval, level, bands } = state;
  const bootstrap = state.resampling?.bootstrap;
  const distribution = discreteLaw(support, mass);
  const truncation = cache?.truncation ?? truncationOf(state);
  const variance = lazily(() => varianceOf(state, cache));
  const standardErrorAt: Curve = (times) => variance().standardErrors(stepsAt(support, times));
  const cdfIntervalAt: CurveInterval = (times) =>
    interval === 'percentile'
      ? percentileLimits(
          (bootstrap as NonNullable<typeof bootstrap>).cdf,
          stepsAt(support, times),
          distribution.cdfAt(times),
        )
      : probabilityInterval(distribution.cdfAt(times), standardErrorAt(times), interval, level);
  return {
    converged: state.converged,
    iterations: state.iterations,
    logLikelihood: state.logLikelihood,
    inclusionProbability: state.inclusionProbability,
    failedReplicates: bootstrap?.failedReplicates,
    goodnessOfFit: state.goodnessOfFit,
    support,
    mass,
    ...distribution,
    cumulativeHazardAt: discreteCumulativeHazard(support, mass),
    standardErrorAt,
    ...distributionLimits(cdfIntervalAt),
    quantileInterval: invertLimits(support, cdfIntervalAt),
    covarianceAt(times) {
      const steps = stepsAt(support, times);
      if (steps.length <= MOST_COVARIANCE_TIMES) return variance().covariance(steps);
      throw new LyndenError(
        'LIMIT_EXCEEDED',
        `covarianceAt takes at most ${counted(MOST_COVARIANCE_TIMES, 'time')}, not ${steps.length}.`,
      );
    },
    truncation: truncation.law,
    samplingProbabilityAt(times) {
      const { layout, levels } = truncation.sampling();
      return gather(levels, layout.locate(toPoints(times)));
    },
    samplingProbabilityIntervalAt(times) {
      if (!bootstrap) throw notComputed('interval for the sampling probability', "`variance: 'bootstrap'`");
      const { layout, levels } = truncation.sampling();
      const steps = layout.locate(toPoints(times));
      return percentileLimits(bootstrap.samplingProbability, steps, gather(levels, steps));
    },
    bands: bands && {
      equalPrecision: band(distribution.cdfAt, bands.equalPrecision, equalPrecisionScale(bands.limits)),
      hallWellner: band(distribution.cdfAt, bands.hallWellner, () => 1),
    },
  };
}

function check({ support, mass, counts, left, right, weights, resampling, variance, interval }: State): void {
  saved.requireLength(Math.max(support.length, 1), { support, mass, counts });
  saved.requireLength(Math.max(weights.length, 1), { left, right, weights });
  const isBootstrap = resampling?.bootstrap !== undefined;
  const expected = isBootstrap ? ['bootstrap'] : resampling ? ['jackknife'] : ['analytic', 'none'];
  if (!expected.includes(variance) || (interval === 'percentile' && !isBootstrap))
    throw saved.damaged('its replicates do not match its variance');
  for (const deviations of resampling?.deviations ?? [])
    saved.requireLength(deviations.length, { steps: resampling?.steps });
}

function curveSummary(fit: EfronPetrosianFit, { variance, level }: State): CurveSummary {
  return { curve: fit, uncertainty: variance === 'none' ? undefined : fit, level };
}

function varianceSentence({ variance, interval, resampling }: State): string {
  if (variance === 'none') return 'No standard errors were computed.';
  const scheme = resampling?.bootstrap?.scheme;
  const method = scheme
    ? `${scheme} bootstrap, ${counted(resampling.deviations.length, 'replicate')}`
    : variance;
  return `Standard errors: ${method}. Intervals: ${interval}${interval === 'percentile' ? '' : ', on the cdf'}.`;
}

function bandSentences({ bands, level }: State): string | undefined {
  const sentence = (
    name: string,
    { criticalValue, bootstrapCoverage }: NonNullable<State['bands']>['hallWellner'],
  ): string =>
    `${name} ${formatPercent(level)} band: critical value ${formatNumber(criticalValue)}` +
    (bootstrapCoverage === undefined
      ? ''
      : `; holds ${formatPercent(bootstrapCoverage, 3)} of the resampled curves`);
  return (
    bands &&
    `${sentence('Equal-precision', bands.equalPrecision)}\n${sentence('Hall-Wellner', bands.hallWellner)}`
  );
}

function testSentences({ goodnessOfFit: tests }: State): string | undefined {
  const sentence = (name: string, { statistic, pValue }: FitTest): string =>
    `Goodness of fit, ${name}: statistic ${formatNumber(statistic)}, ${formatPValue(pValue)}`;
  return (
    tests &&
    `${sentence('Kolmogorov-Smirnov', tests.kolmogorovSmirnov)}\n${sentence('Cramér-von Mises', tests.cramerVonMises)}`
  );
}

export const efronPetrosianResult = defineResult<EfronPetrosianFit, typeof fields, Cache>({
  kind: 'efronPetrosian',
  fields,
  check,
  build,
  report: (fit, state) => ({
    title: 'Efron-Petrosian estimate',
    body: [
      `n = ${fit.n}, ${counted(state.support.length, 'distinct time')}. ${convergenceSentence(fit)}\n` +
        `Log-likelihood ${formatNumber(fit.logLikelihood, 8)}; inclusion probability ${formatNumber(fit.inclusionProbability)}.\n` +
        varianceSentence(state),
      survivalTable(curveSummary(fit, state), summaryTimes(state.support)),
      medianSentence(curveSummary(fit, state)),
      bandSentences(state),
      testSentences(state),
    ],
  }),
  tidy(fit, state) {
    const { support, counts, mass } = state;
    const bands = Object.entries(fit.bands ?? {}).flatMap(([name, { survivalIntervalAt }]) => {
      const { lower, upper } = survivalIntervalAt(support);
      return [
        [`${name}Lower`, lower],
        [`${name}Upper`, upper],
      ];
    });
    return {
      time: support,
      events: counts,
      mass,
      ...curveColumns(curveSummary(fit, state), support),
      ...Object.fromEntries(bands),
      samplingProbability: fit.samplingProbabilityAt(support),
    };
  },
});
