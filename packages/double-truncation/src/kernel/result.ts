import { counted, formatNumber } from '@lynden/frame/internal';
import type { ByTerm, Curve, CurveInterval, Interval, Result } from '@lynden/core';
import {
  countBefore,
  countsBefore,
  defineResult,
  formatTime,
  gather,
  intervalColumns,
  keyed,
  lazily,
  normalCriticalValue,
  notComputed,
  saved,
  summaryTimes,
  survivalLevels,
  toPoints,
  type Report,
  type ResultKind,
  type ResultState,
} from '@lynden/core/internal';
import { percentileInterval, percentileLimits } from '@lynden/bootstrap/internal';
import { efronPetrosianResult, type EfronPetrosianFit } from '../efron-petrosian/result.js';
import { truncationOf } from '../efron-petrosian/truncation-law.js';
import type { Model } from '../semiparametric/model.js';
import { describeModel, semiparametricResult, type SemiparametricFit } from '../semiparametric/result.js';
import { bootstrapLimits } from '../semiparametric/sampling-curve.js';
import { weightsFor, type Target } from './base-fit.js';
import { KERNEL_NAMES, KERNELS } from './kernels.js';
import { DENSITY_RULES, HAZARD_RULES } from './options.js';
import { bootstrapFields, mirrorsOf } from './resampling.js';
import { roughnessAt, smoother } from './smoother.js';

interface KernelFit<Kind extends string> extends Result<Kind> {
  readonly bandwidth: number;
  /** The bandwidths that a searching rule tried, ascending, with their scores. Empty for a number or a formula. */
  readonly criterion: { readonly bandwidths: Float64Array; readonly scores: Float64Array };
  /** The estimate whose masses were smoothed. */
  readonly fit: EfronPetrosianFit | SemiparametricFit;
  readonly samplingProbabilityAt: Curve;
  /** Needs the bootstrap. */
  readonly samplingProbabilityIntervalAt: CurveInterval;
  /** With the bootstrap and a law for the limits: percentile intervals of its parameters. */
  readonly intervals?: ByTerm<Interval>;
  /** With the bootstrap: resamples that had no estimate and were drawn again. */
  readonly failedReplicates?: number;
}

export interface KernelHazardFit extends KernelFit<'kernelHazard'> {
  readonly hazardAt: Curve;
  readonly hazardStandardErrorAt: Curve;
  readonly hazardIntervalAt: CurveInterval;
}

export interface KernelDensityFit extends KernelFit<'kernelDensity'> {
  readonly densityAt: Curve;
  readonly densityStandardErrorAt: Curve;
  readonly densityIntervalAt: CurveInterval;
}

const fields = {
  bandwidth: saved.number,
  rule: saved.choice(['given', ...HAZARD_RULES, ...DENSITY_RULES]),
  kernel: saved.choice(KERNEL_NAMES),
  boundary: saved.choice(['none', 'reflect']),
  ignoresTruncation: saved.boolean,
  variance: saved.choice(['analytic', 'bootstrap', 'none']),
  level: saved.number,
  criterion: saved.object({ bandwidths: saved.numbers, scores: saved.numbers }),
  bootstrap: saved.optional(saved.object(bootstrapFields)),
  fit: saved.either<EfronPetrosianFit | SemiparametricFit>(efronPetrosianResult, semiparametricResult),
};

type State = ResultState<typeof fields>;

/** The masses come from the fit's own state, which its public arrays are only copies of. */
function massesOf({ fit }: State): { support: Float64Array; mass: Float64Array } {
  return fit.kind === 'efronPetrosian'
    ? efronPetrosianResult.stateOf(fit)
    : semiparametricResult.stateOf(fit);
}

/** Linear between the times of a grid, and zero beyond it. */
function onGrid(times: Float64Array, values: Float64Array): Curve {
  return (at) =>
    toPoints(at).map((time) => {
      const k = countBefore(times, '<=', time) - 1;
      if (times[k] === time) return values[k];
      return k < 0 || k === times.length - 1
        ? 0
        : values[k] + ((time - times[k]) / (times[k + 1] - times[k])) * (values[k + 1] - values[k]);
    });
}

function curvesOf(
  target: Target,
  state: State,
): { at: Curve; standardErrorAt: Curve; intervalAt: CurveInterval } {
  const { fit, bandwidth, variance, bootstrap, level } = state;
  const { support, mass } = massesOf(state);
  const [kernel, mirrors] = [KERNELS[state.kernel], mirrorsOf(support, state.boundary)];
  const smooth = lazily(() =>
    smoother({ points: support, weights: weightsFor(target, mass) }, kernel, bandwidth, mirrors),
  );
  const at: Curve = (times) => smooth()(toPoints(times));
  if (bootstrap) {
    const { times, standardErrors, lower, upper } = bootstrap.curve;
    const intervalAt: CurveInterval = (points) => ({
      lower: onGrid(times, lower)(points),
      upper: onGrid(times, upper)(points),
    });
    return { at, standardErrorAt: onGrid(times, standardErrors), intervalAt };
  }

  const survival = lazily(() => survivalLevels(mass));
  /** Theorem 2 of the paper: α λ(x) R(K) / (n h G(x) (1 − F(x−))), and without the last factor for the density. */
  function standardErrors(times: Float64Array, estimates: Float64Array): Float64Array {
    if (variance === 'none') throw notComputed('standard errors or intervals', "`variance: 'analytic'`");
    const chance = fit.samplingProbabilityAt(times);
    const reaching = target === 'hazard' ? gather(survival(), countsBefore(support, '<', times)) : undefined;
    return estimates.map((estimate, i) => {
      const rows = (fit.n * chance[i] * (reaching?.[i] ?? 1)) / fit.inclusionProbability;
      return estimate > 0
        ? Math.sqrt((estimate * bandwidth * roughnessAt(kernel, bandwidth, times[i], mirrors)) / rows) /
            bandwidth
        : 0;
    });
  }
  return {
    at,
    standardErrorAt: (times) => standardErrors(toPoints(times), at(times)),
    intervalAt(times) {
      const estimates = at(times);
      const margins = standardErrors(toPoints(times), estimates).map(
        (error) => normalCriticalValue(level) * error,
      );
      return {
        lower: estimates.map((value, i) => Math.max(0, value - margins[i])),
        upper: estimates.map((value, i) => value + margins[i]),
      };
    },
  };
}

function samplingLimits({ fit, bootstrap, level }: State, ownLaw: Model | undefined): CurveInterval {
  const truncation = lazily(() =>
    truncationOf(efronPetrosianResult.stateOf(fit as EfronPetrosianFit)).sampling(),
  );
  return (times) => {
    const model =
      fit.kind === 'semiparametricTruncation' && (ownLaw ?? semiparametricResult.stateOf(fit).model);
    if (model && bootstrap?.parameters) return bootstrapLimits(model, bootstrap.parameters, level)(times);
    if (!bootstrap?.samplingProbability) {
      throw notComputed(
        'interval for the sampling probability',
        `\`variance: 'bootstrap'\`${bootstrap ? ': the functions of your own law were not saved' : ''}`,
      );
    }
    const steps = truncation().layout.locate(toPoints(times));
    return percentileLimits(bootstrap.samplingProbability, steps, gather(truncation().levels, steps));
  };
}

function report(target: Target, state: State): Report {
  const { n, fit, kernel, bandwidth, rule, boundary, variance, bootstrap, level } = state;
  const { at, standardErrorAt, intervalAt } = curvesOf(target, state);
  const times = summaryTimes(massesOf(state).support);
  const masses = state.ignoresTruncation
    ? 'equal, ignoring truncation'
    : fit.kind === 'efronPetrosian'
      ? 'Efron-Petrosian'
      : `semiparametric, ${describeModel(semiparametricResult.stateOf(fit))}`;
  const errors = bootstrap ? `smoothed bootstrap, ${counted(bootstrap.replicates, 'replicate')}` : variance;
  const caveat =
    variance === 'analytic' && !state.ignoresTruncation
      ? " They leave out the error in the sampling probability; `variance: 'bootstrap'` includes it."
      : '';
  return {
    title: `Kernel ${target}`,
    body: [
      `n = ${n}. Masses: ${masses}.\nKernel: ${kernel}${boundary === 'reflect' ? ', reflected at the ends' : ''}. Bandwidth ${formatNumber(bandwidth)} (${rule}).\n` +
        `Standard errors: ${errors}.${caveat}`,
      {
        time: times.map(formatTime),
        [target]: at(times),
        ...(variance !== 'none' && {
          'std. error': standardErrorAt(times),
          ...intervalColumns(intervalAt(times), level),
        }),
      },
    ],
  };
}

const TIDY_ROWS = 201;

function tidy(target: Target, state: State): Record<string, Float64Array> {
  const { at, standardErrorAt, intervalAt } = curvesOf(target, state);
  const { support } = massesOf(state);
  const [first, last] = [support[0], support[support.length - 1]];
  // An even grid, unless the functions of a user's law are gone and it is known only at the observed times.
  const isTabulated =
    state.fit.kind === 'semiparametricTruncation' && !semiparametricResult.stateOf(state.fit).model;
  const time = isTabulated
    ? support
    : Float64Array.from({ length: TIDY_ROWS }, (_, k) => first + ((last - first) * k) / (TIDY_ROWS - 1)).fill(
        last,
        -1,
      );
  const uncertainty =
    state.variance === 'none' ? {} : { standardError: standardErrorAt(time), ...intervalAt(time) };
  return {
    time,
    [target]: at(time),
    ...uncertainty,
    samplingProbability: state.fit.samplingProbabilityAt(time),
  };
}

export function kernelResult<Fit extends KernelHazardFit | KernelDensityFit>(
  kind: Fit['kind'],
  target: Target,
): ResultKind<Fit, typeof fields, Model> {
  return defineResult<Fit, typeof fields, Model>({
    kind,
    fields,
    check({ bootstrap }) {
      if (bootstrap) saved.requireLength(bootstrap.curve.times.length, bootstrap.curve);
    },
    build(state, ownLaw) {
      const { bandwidth, criterion, fit, bootstrap, level } = state;
      const { at, standardErrorAt, intervalAt } = curvesOf(target, state);
      const draws = bootstrap?.parameters;
      return {
        bandwidth,
        criterion,
        fit,
        [`${target}At`]: at,
        [`${target}StandardErrorAt`]: standardErrorAt,
        [`${target}IntervalAt`]: intervalAt,
        samplingProbabilityAt: fit.samplingProbabilityAt,
        samplingProbabilityIntervalAt: samplingLimits(state, ownLaw),
        intervals:
          draws && 'terms' in fit
            ? keyed(fit.terms, (k) =>
                percentileInterval(
                  Float64Array.from(draws, (draw) => draw[k]),
                  level,
                ),
              )
            : undefined,
        failedReplicates: bootstrap?.failedReplicates,
      } as unknown as Omit<Fit, keyof Result>;
    },
    report: (_, state) => report(target, state),
    tidy: (_, state) => tidy(target, state),
  });
}
