import { LyndenError } from '@lynden/frame';
import { invalidOption, isList, shown } from '@lynden/frame/internal';
import { countBefore, countsBefore } from '../numerics/searching.js';
import { gather } from '../numerics/sorting.js';

/** Two limits: of one estimate, or of a curve at several points. */
export interface Interval<Value = number> {
  readonly lower: Value;
  readonly upper: Value;
}

/** A function evaluated at several points at once. */
export type Curve = (points: ArrayLike<number>) => Float64Array;

/** The limits of a curve at several points. */
export type CurveInterval = (points: ArrayLike<number>) => Interval<Float64Array>;

/** An estimated distribution. Curves are right-continuous. */
export interface Distribution {
  readonly cdfAt: Curve;
  readonly survivalAt: Curve;
  /** For each probability, the first time at which the cdf reaches it; Infinity if it never does. */
  readonly quantile: Curve;
}

/** Limits for a distribution function, and one minus them for survival. */
export interface DistributionLimits {
  readonly cdfIntervalAt: CurveInterval;
  readonly survivalIntervalAt: CurveInterval;
}

/** The pointwise uncertainty of an estimated distribution. */
export interface DistributionUncertainty extends DistributionLimits {
  /** The standard error of the cdf, which is also that of survival. */
  readonly standardErrorAt: Curve;
  /** The times at which the limits of the cdf reach each probability. */
  readonly quantileInterval: CurveInterval;
}

/** The argument of a curve, checked. */
export function toPoints(points: ArrayLike<number>, name = 'times'): Float64Array {
  if (!isList(points)) throw invalidOption(name, 'an array of numbers, such as [1, 2]', points);
  for (let i = 0; i < points.length; i++) {
    if (typeof points[i] === 'number' && !Number.isNaN(points[i])) continue;
    throw new LyndenError(
      'INVALID_OPTION',
      `The ${name} must be numbers, but item ${i + 1} is ${shown(points[i])}.`,
    );
  }
  return points instanceof Float64Array ? points : Float64Array.from(points);
}

export function toProbabilities(probabilities: ArrayLike<number>): Float64Array {
  const values = toPoints(probabilities, 'probabilities');
  const outside = values.find((value) => value < 0 || value > 1);
  if (outside !== undefined) throw invalidOption('probabilities', 'between 0 and 1', outside);
  return values;
}

/** Computes a value on first use. */
export function lazily<Value>(compute: () => Value): () => Value {
  let box: { value: Value } | undefined;
  return () => (box ??= { value: compute() }).value;
}

/*
 * A step function is given by its jumps, ascending, and its levels. Level k holds where k jumps are at or
 * before the time, so there is one level more than jumps. "Step k" means that stretch of time.
 */

/** The step that each time falls in. */
export function stepsAt(jumps: Float64Array, times: ArrayLike<number>): Int32Array {
  return countsBefore(jumps, '<=', toPoints(times));
}

export function stepCurve(jumps: Float64Array, levels: () => Float64Array): Curve {
  return (times) => gather(levels(), stepsAt(jumps, times));
}

// Ten masses of 0.1 do not sum to exactly 0.3 after three, and an iterative fit is good to about 1e-9.
const CROSSING_TOLERANCE = 1e-9;

/** The first jump after which the level is at least each probability. Levels need not rise. */
export function firstCrossings(
  jumps: Float64Array,
  levels: Float64Array,
  probabilities: ArrayLike<number>,
): Float64Array {
  const highest = levels.slice(1);
  for (let k = 1; k < highest.length; k++) highest[k] = Math.max(highest[k], highest[k - 1]);
  return toProbabilities(probabilities).map((p) => {
    const slack = CROSSING_TOLERANCE * Math.min(p, 1 - p);
    return jumps[countBefore(highest, '<', p - slack)] ?? Infinity;
  });
}

/** Both curves are given, since each keeps digits in its own tail that one minus the other would lose. */
export function stepDistribution(
  support: Float64Array,
  cdf: () => Float64Array,
  survival: () => Float64Array,
): Distribution {
  return {
    cdfAt: stepCurve(support, cdf),
    survivalAt: stepCurve(support, survival),
    quantile: (probabilities) => firstCrossings(support, cdf(), probabilities),
  };
}

/** Limits for the cdf from those for survival, or the reverse. */
export function complement({ lower, upper }: Interval<Float64Array>): Interval<Float64Array> {
  return { lower: upper.map((value) => 1 - value), upper: lower.map((value) => 1 - value) };
}

export function distributionLimits(cdfIntervalAt: CurveInterval): DistributionLimits {
  return { cdfIntervalAt, survivalIntervalAt: (times) => complement(cdfIntervalAt(times)) };
}

/** Inverts the limits of a step cdf: the upper limit reaches a probability first, so it gives the lower time. */
export function invertLimits(support: Float64Array, cdfIntervalAt: CurveInterval): CurveInterval {
  const limits = lazily(() => {
    const times = new Float64Array(support.length + 1).fill(-Infinity, 0, 1);
    times.set(support, 1);
    return cdfIntervalAt(times);
  });
  return (probabilities) => ({
    lower: firstCrossings(support, limits().upper, probabilities),
    upper: firstCrossings(support, limits().lower, probabilities),
  });
}

/** For a method of a fit that was made without the option that it needs. */
export function notComputed(what: string, option: string): LyndenError {
  return new LyndenError('INVALID_OPTION', `This fit has no ${what}. Fit again with ${option}.`);
}

/** The methods of a fit that has no variance, each of which says which option would give it one. */
export function noUncertainty(option: string): DistributionUncertainty {
  const refuse = (): never => {
    throw notComputed('standard errors or intervals', option);
  };
  return {
    standardErrorAt: refuse,
    cdfIntervalAt: refuse,
    survivalIntervalAt: refuse,
    quantileInterval: refuse,
  };
}
