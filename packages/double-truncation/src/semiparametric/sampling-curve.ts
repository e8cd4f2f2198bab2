// The sampling probability of a fitted law as a curve, with its limits.
import { LyndenError } from '@lynden/frame';
import type { Curve, CurveInterval } from '@lynden/core';
import {
  countsBefore,
  numericalJacobian,
  probabilityInterval,
  quadraticForm,
  saved,
  toPoints,
  type Matrix,
} from '@lynden/core/internal';
import { percentileCurve } from '@lynden/bootstrap/internal';
import { FAMILIES, limitsLaw, ROLES, type Model } from './model.js';

export const namedModelField = saved.object({
  sides: saved.list(
    saved.object({
      role: saved.choice(ROLES),
      family: saved.choice(FAMILIES),
      prefix: saved.text,
      fixed: saved.record(saved.number),
    }),
  ),
  width: saved.optional(saved.number),
});

export function samplingCurve(model: Model, values: Float64Array): Curve {
  const { samplingProbability } = limitsLaw(model, values);
  return (times) => toPoints(times).map((time) => samplingProbability(time));
}

/** Limits on the log scale, by the delta method. */
export function deltaLimits(
  model: Model,
  values: Float64Array,
  covariance: Matrix,
  level: number,
): CurveInterval {
  // A hundredth of a standard error, kept short of a positive parameter's distance from zero.
  const steps = values
    .map((_, k) => Math.sqrt(covariance[k][k]) / 100)
    .map((step, k) => (values[k] > 1e-3 * step ? Math.min(step, values[k] / 100) : step));
  return (times) => {
    const slopes = numericalJacobian((parameters) => samplingCurve(model, parameters)(times), values, steps);
    const estimates = samplingCurve(model, values)(times);
    const errors = estimates.map((_, i) =>
      Math.sqrt(
        quadraticForm(
          covariance,
          Float64Array.from(slopes, (slope) => slope[i]),
        ),
      ),
    );
    return probabilityInterval(estimates, errors, 'log', level);
  };
}

export function bootstrapLimits(model: Model, draws: readonly Float64Array[], level: number): CurveInterval {
  return percentileCurve(
    draws.map((values) => samplingCurve(model, values)),
    level,
  );
}

/** A user's functions cannot be saved, so a loaded fit knows their values only at the observed times. */
export function tabulated(support: Float64Array, values: Float64Array): Curve {
  return (times) => {
    const points = toPoints(times);
    return Float64Array.from(countsBefore(support, '<', points), (j, i) => {
      if (support[j] === points[i]) return values[j];
      throw new LyndenError(
        'INVALID_OPTION',
        `This fit was loaded without the functions of its law, and knows the sampling probability only at the observed times, not at ${points[i]}. ` +
          'Call your own function with its coefficients.',
      );
    });
  };
}
