import { LyndenError, type Profile } from '@lynden/frame';
import { counted, profileRow } from '@lynden/frame/internal';
import type { ByTerm } from '@lynden/core';
import {
  complement,
  dot,
  gather,
  keyed,
  matrixOf,
  multiplyVector,
  notComputed,
  probabilityInterval,
  stepsAt,
  type Matrix,
} from '@lynden/core/internal';
import {
  hazardCurves,
  hazardCurveUncertainty,
  type HazardCurves,
  type HazardCurveUncertainty,
  type ProfileCurve,
} from '../coefficients/curves.js';

export interface HazardCovariances {
  /** Between the cumulative hazards at each two of the times (Theorem A3). A loaded fit lacks the rows that this needs. */
  readonly cumulativeHazardCovarianceAt: ProfileCurve<Float64Array[]>;
  /** Of each coefficient with the cumulative hazard at each time (Theorem A4). */
  readonly coefficientHazardCovarianceAt: ProfileCurve<ByTerm<Float64Array>>;
}

type State = Parameters<typeof hazardCurves>[0] & { readonly productLimit?: Float64Array };

/** The deviations of the log hazard at a step that the coefficients do not explain, one for each row or resample. */
export interface Unexplained {
  readonly size: number;
  at(step: number): Float64Array;
}

const MOST_VALUES = 50_000_000;

/** Π(1 − dΛ) after each jump. */
export function productLimitOf(jumps: Float64Array): Float64Array {
  let survival = 1;
  // Where everyone at risk fails, the jump is 1 but for rounding.
  return jumps.map((jump) => (survival *= jump > 1 - 1e-13 ? 0 : 1 - jump));
}

export function survivalCurves(state: State): HazardCurves & HazardCurveUncertainty {
  const curves = { ...hazardCurves(state), ...hazardCurveUncertainty(state) };
  const { productLimit, baseline, coding, level } = state;
  if (!productLimit) return curves;
  const levels = new Float64Array(productLimit.length + 1).fill(1);
  levels.set(productLimit, 1);
  const survivalAt: ProfileCurve = (times, profile) => {
    profileRow(coding, profile);
    return gather(levels, stepsAt(baseline.time, times));
  };
  const standardErrorAt: ProfileCurve = (times, profile) => {
    const errors = curves.cumulativeHazardStandardErrorAt(times, profile);
    return survivalAt(times).map((survival, i) => survival * errors[i]);
  };
  const survivalIntervalAt: HazardCurveUncertainty['survivalIntervalAt'] = (...given) =>
    probabilityInterval(survivalAt(...given), standardErrorAt(...given), 'log', level);
  return {
    ...curves,
    survivalAt,
    cdfAt: (...given) => survivalAt(...given).map((survival) => 1 - survival),
    standardErrorAt,
    survivalIntervalAt,
    cdfIntervalAt: (...given) => complement(survivalIntervalAt(...given)),
  };
}

export function hazardCovariances(state: State, unexplained?: Unexplained): HazardCovariances {
  const { terms, aliased, covariance, coding, baseline } = state;
  const kept = [...terms.keys()].filter((term) => !aliased.includes(terms[term]));
  /** At each time: the hazard, its step, the slope q of its logarithm in the coefficients, and Vq. */
  function linearize(
    times: ArrayLike<number>,
    profile?: Profile,
  ): { hazard: Float64Array; steps: Int32Array; slopes: Matrix; pulls: Matrix } {
    const { logSlopes } = baseline;
    if (!covariance || !logSlopes) throw notComputed('covariances', 'another `variance`');
    const row = profileRow(coding, profile);
    const steps = stepsAt(baseline.time, times).map((count) => Math.max(count - 1, 0));
    const slopes = Array.from(steps, (k) =>
      Float64Array.from(kept, (term) => row[term] - baseline.centre[term] + logSlopes[term][k]),
    );
    const own = matrixOf(kept.length, (i, j) => covariance[kept[i]][kept[j]]);
    return {
      hazard: hazardCurves(state).cumulativeHazardAt(times, profile),
      steps,
      slopes,
      pulls: slopes.map((slope) => multiplyVector(own, slope)),
    };
  }
  return {
    coefficientHazardCovarianceAt(times, profile) {
      const { hazard, pulls } = linearize(times, profile);
      return keyed(terms, (term) => hazard.map((level, i) => level * (pulls[i][kept.indexOf(term)] ?? NaN)));
    },
    cumulativeHazardCovarianceAt(times, profile) {
      const { hazard, steps, slopes, pulls } = linearize(times, profile);
      if (!unexplained) {
        throw new LyndenError(
          'INVALID_OPTION',
          'A loaded fit has no covariances between times, because the rows are not saved. Fit the data again.',
        );
      }
      if (steps.length * Math.max(steps.length, unexplained.size) > MOST_VALUES) {
        throw new LyndenError(
          'LIMIT_EXCEEDED',
          `The covariances of ${counted(steps.length, 'time')} would take more than ${counted(MOST_VALUES, 'value')} to compute. Ask for fewer times.`,
        );
      }
      const rests = Array.from(steps, (step) => unexplained.at(step));
      const between = (i: number, j: number): number =>
        hazard[i] * hazard[j] * (dot(rests[i], rests[j]) + dot(slopes[i], pulls[j]));
      return matrixOf(steps.length, (i, j) => between(Math.max(i, j), Math.min(i, j)));
    },
  };
}
