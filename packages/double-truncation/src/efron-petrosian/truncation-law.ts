import { LyndenError } from '@lynden/frame';
import type { Curve } from '@lynden/core';
import {
  cdfLevels,
  clipProbability,
  countsBefore,
  gather,
  indicesWhere,
  lazily,
  orderValues,
  RangeSums,
  stepsAt,
  sum,
  toPoints,
  weightWhere,
} from '@lynden/core/internal';
import { samplingLayout, samplingLevels, type SamplingLayout } from '../npmle/sampling-probability.js';

/** The estimated law of the windows in the population, before truncation hides any. */
export interface TruncationLaw {
  /** The mass on each row's window, in the order of the rows used. */
  readonly mass: Float64Array;
  readonly leftCdfAt: Curve;
  readonly rightCdfAt: Curve;
  /** P(left ≤ lefts[i] and right ≤ rights[i]) for each pair. */
  jointCdfAt(lefts: ArrayLike<number>, rights: ArrayLike<number>): Float64Array;
}

/** The windows of a fit, one entry a row. */
export interface FittedWindows {
  readonly support: Float64Array;
  readonly mass: Float64Array;
  readonly left: Float64Array;
  readonly right: Float64Array;
  readonly weights: Float64Array;
}

/** Shen's (2010) estimator: each window's mass is its weight over the chance that it catches a time. */
export function truncationMasses({ support, mass, left, right, weights }: FittedWindows): Float64Array {
  const sums = new RangeSums(mass.length).load(mass);
  const [start, end] = [countsBefore(support, '<', left), countsBefore(support, '<=', right)];
  // A window of weight zero may hold no mass at all.
  const inverse = weights.map((weight, i) => (weight > 0 ? weight / sums.between(start[i], end[i]) : 0));
  const total = sum(inverse);
  return inverse.map((value) => value / total);
}

export interface Truncation {
  readonly law: TruncationLaw;
  /** The steps of the sampling probability, and its value on each. */
  sampling(): { layout: SamplingLayout; levels: Float64Array };
}

/** Everything is computed on first use, since most fits never ask. */
export function truncationOf(fit: FittedWindows): Truncation {
  const mass = lazily(() => truncationMasses(fit));
  const [left, right] = [fit.left, fit.right].map((limits) => lazily(() => orderValues(limits)));
  const marginal = (limits: typeof left): Curve => {
    const levels = lazily(() => cdfLevels(gather(mass(), limits().order)));
    return (times) => gather(levels(), stepsAt(limits().sorted, times));
  };
  return {
    law: {
      get mass() {
        return mass();
      },
      leftCdfAt: marginal(left),
      rightCdfAt: marginal(right),
      jointCdfAt(lefts, rights) {
        const [first, second] = [
          orderValues(toPoints(lefts, 'lefts')),
          orderValues(toPoints(rights, 'rights')),
        ];
        if (lefts.length !== rights.length) {
          throw new LyndenError(
            'INVALID_OPTION',
            `jointCdfAt takes pairs, but got ${lefts.length} lefts and ${rights.length} rights.`,
          );
        }
        return weightWhere(mass(), [left(), '<=', first], [right(), '<=', second]).map(clipProbability);
      },
    },
    sampling: lazily(() => {
      const layout = samplingLayout(
        fit.left,
        fit.right,
        indicesWhere(fit.weights.length, (i) => fit.weights[i] > 0),
      );
      return { layout, levels: samplingLevels(layout, mass()) };
    }),
  };
}
