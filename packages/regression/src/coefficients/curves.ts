// Predicted curves of a proportional-hazards fit. The work is done on log H, so extreme profiles give 0 or 1, never NaN.
import { LyndenError, type Profile } from '@lynden/frame';
import { invalidOption, listed, profileRow, shown } from '@lynden/frame/internal';
import type { Interval } from '@lynden/core';
import { codingField, dot, normalCriticalValue, notComputed, saved, stepsAt } from '@lynden/core/internal';
import { baselineField } from '../risk-sets/baseline.js';
import type { CoefficientState } from './result.js';

/** A curve for one profile. Covariates that it leaves out are zero, or at their reference level. */
export type ProfileCurve<Value = Float64Array> = (times: ArrayLike<number>, profile?: Profile) => Value;

export interface HazardCurves {
  readonly cumulativeHazardAt: ProfileCurve;
  /** exp(−cumulative hazard). */
  readonly survivalAt: ProfileCurve;
  readonly cdfAt: ProfileCurve;
}

export interface HazardCurveUncertainty {
  /** Of survival, and so of the cdf. */
  readonly standardErrorAt: ProfileCurve;
  readonly cumulativeHazardStandardErrorAt: ProfileCurve;
  /** Pointwise, and normal on the scale of log survival. */
  readonly survivalIntervalAt: ProfileCurve<Interval<Float64Array>>;
  readonly cdfIntervalAt: ProfileCurve<Interval<Float64Array>>;
}

export const curveFields = { coding: codingField, baseline: baselineField };

/** For a model with strata or an offset. */
export const extraCurveFields = {
  /** `sizes` are the numbers of event times that each stratum has in the baseline. */
  strata: saved.optional(
    saved.object({ column: saved.text, labels: saved.list(saved.text), sizes: saved.numbers }),
  ),
  /** The baseline is that of an offset of `centre`. */
  offset: saved.optional(saved.object({ column: saved.text, centre: saved.number })),
};

type CurveState = CoefficientState & saved.StateOf<typeof curveFields & typeof extraCurveFields>;

/** For a result's `check`. */
export function checkCurves({ terms, coding, baseline, strata }: CurveState): void {
  const { centre, time, logCumulativeHazard, logVariance, logSlopes } = baseline;
  saved.requireLength(terms.length, { centre, logSlopes, 'coding.terms': coding.terms });
  saved.requireLength(time.length, { logCumulativeHazard, logVariance });
  for (const slopes of logSlopes ?? []) saved.requireLength(time.length, { logSlopes: slopes });
  if (!strata) return;
  saved.requireLength(strata.labels.length, { sizes: strata.sizes });
  saved.requireLength(
    strata.sizes.reduce((total, size) => total + size, 0),
    { time },
  );
}

function stratumRange({ strata, baseline }: CurveState, profile: Profile): [from: number, to: number] {
  if (!strata) return [0, baseline.time.length];
  const { column, labels, sizes } = strata;
  const isNamed = Object.hasOwn(profile, column);
  const stratum = isNamed ? labels.indexOf(String(profile[column])) : labels.length === 1 ? 0 : -1;
  if (stratum < 0) {
    const choices = listed(labels.map(shown), 20, 'or');
    if (isNamed) throw invalidOption(`profile.${column}`, choices, profile[column]);
    throw new LyndenError(
      'INVALID_OPTION',
      `Each stratum has its own curve, so the profile must give ${shown(column)}: ${choices}.`,
    );
  }
  const from = sizes.subarray(0, stratum).reduce((total, size) => total + size, 0);
  return [from, from + sizes[stratum]];
}

function offsetOf({ offset }: CurveState, profile: Profile): number {
  if (!offset) return 0;
  const value = Object.hasOwn(profile, offset.column) ? profile[offset.column] : 0;
  if (!Number.isFinite(value)) throw invalidOption(`profile.${offset.column}`, 'a finite number', value);
  return (value as number) - offset.centre;
}

interface Prediction {
  readonly logHazard: Float64Array;
  /** The entry of the baseline in force at each time; −1 before the first event. */
  readonly steps: Int32Array;
  /** The terms that are not aliased, and the profile's distance from the centre in each. */
  readonly kept: readonly number[];
  readonly distance: Float64Array;
}

function predict(state: CurveState, times: ArrayLike<number>, profile: Profile = {}): Prediction {
  const { terms, coefficients, aliased, coding, baseline, strata, offset } = state;
  const row = profileRow(
    coding,
    profile,
    [strata, offset].flatMap((part) => (part ? [part.column] : [])),
  );
  const kept = [...terms.keys()].filter((term) => !aliased.includes(terms[term]));
  const distance = Float64Array.from(kept, (term) => row[term] - baseline.centre[term]);
  const predictor =
    dot(
      distance,
      Float64Array.from(kept, (term) => coefficients[terms[term]]),
    ) + offsetOf(state, profile);
  if (!Number.isFinite(predictor))
    throw new LyndenError(
      'INVALID_OPTION',
      'The linear predictor of this profile is not finite. Check its values.',
    );
  const [from, to] = stratumRange(state, profile);
  const steps = stepsAt(baseline.time.subarray(from, to), times).map((count) =>
    count > 0 ? from + count - 1 : -1,
  );
  const logHazard = Float64Array.from(steps, (k) =>
    k < 0 ? -Infinity : baseline.logCumulativeHazard[k] + predictor,
  );
  return { logHazard, steps, kept, distance };
}

const survivalOf = (hazard: number): number => Math.exp(-hazard);
const cdfOf = (hazard: number): number => -Math.expm1(-hazard);

export function hazardCurves(state: CurveState): HazardCurves {
  const cumulativeHazardAt: ProfileCurve = (times, profile) =>
    predict(state, times, profile).logHazard.map(Math.exp);
  return {
    cumulativeHazardAt,
    survivalAt: (times, profile) => cumulativeHazardAt(times, profile).map(survivalOf),
    cdfAt: (times, profile) => cumulativeHazardAt(times, profile).map(cdfOf),
  };
}

export function hazardCurveUncertainty(state: CurveState): HazardCurveUncertainty {
  /** A curve from log H and its standard error, whose square is the baseline's own variance plus qᵀVq. */
  const curveOf =
    (value: (logHazard: number, error: number) => number): ProfileCurve =>
    (times, profile) => {
      const { covariance } = state;
      const { logVariance, logSlopes } = state.baseline;
      if (!covariance || !logVariance || !logSlopes)
        throw notComputed('standard errors or intervals', 'another `variance`');
      const { logHazard, steps, kept, distance } = predict(state, times, profile);
      const slope = new Float64Array(kept.length);
      return logHazard.map((level, i) => {
        const k = steps[i];
        if (k < 0) return value(level, 0);
        let variance = logVariance[k];
        for (let a = 0; a < kept.length; a++) {
          slope[a] = distance[a] + logSlopes[kept[a]][k];
          for (let b = 0; b <= a; b++)
            variance += (a === b ? 1 : 2) * slope[a] * slope[b] * covariance[kept[a]][kept[b]];
        }
        return value(level, Math.min(Math.sqrt(variance), Number.MAX_VALUE));
      });
    };
  const z = normalCriticalValue(state.level);
  const [leastHazard, mostHazard] = [-z, z].map((margin) =>
    curveOf((level, error) => Math.exp(level + Math.log(Math.max(1 + margin * error, 0)))),
  );
  return {
    standardErrorAt: curveOf((level, error) => Math.exp(level - Math.exp(level)) * error),
    cumulativeHazardStandardErrorAt: curveOf((level, error) => Math.exp(level) * error),
    survivalIntervalAt: (...given) => ({
      lower: mostHazard(...given).map(survivalOf),
      upper: leastHazard(...given).map(survivalOf),
    }),
    cdfIntervalAt: (...given) => ({
      lower: leastHazard(...given).map(cdfOf),
      upper: mostHazard(...given).map(cdfOf),
    }),
  };
}
