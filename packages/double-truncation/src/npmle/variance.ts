import { LyndenError } from '@lynden/frame';
import {
  cdfLevels,
  conjugateGradients,
  dot,
  headSums,
  lazily,
  sequence,
  solveLower,
  survivalLevels,
  tailSums,
} from '@lynden/core/internal';
import { binSums, chooseBins, localVariances, type Bins } from './bins.js';
import { coarseInformation, informationSystem, type CoarseInformation } from './coarse-information.js';
import type { Likelihood } from './likelihood.js';

/** Up to this many distinct times, or this many times asked for, standard errors are exact. */
export const EXACT_SUPPORT = 2000;
export const EXACT_TIMES = 20;
// Up to here the full information is factored faster than twenty systems are solved.
const SMALL_SUPPORT = 256;

function singular(): LyndenError {
  return new LyndenError(
    'NUMERICAL_FAILURE',
    'The information matrix is singular to working precision, so there are no standard errors: some part of ' +
      'the data is tied to the rest by almost nothing. Restrict the range of times, or check the weights.',
  );
}

/**
 * The variance of the cdf at each knot, and its covariance with the next knot's. The cdf C at knot k has gradient
 * M∘(1[bin < k] − C) in the log bin masses, so its variance is the squared length of L⁻¹ times that. From
 * each end inwards, L⁻¹ of the indicator part gains one column a knot, and neither tail loses its digits.
 */
function knotCovariances({ binMass, factor }: CoarseInformation): {
  variance: Float64Array;
  next: Float64Array;
} {
  const size = binMass.length;
  const cdf = cdfLevels(binMass);
  const survival = survivalLevels(binMass);
  const whole = solveLower(factor, binMass.slice());
  const variance = new Float64Array(size + 1);
  const next = new Float64Array(size);
  const column = new Float64Array(size);
  const middle = cdf.findLastIndex((level) => level <= 0.5);

  function sweep(from: number, to: number, direction: 1 | -1): Float64Array {
    const partial = new Float64Array(size);
    const gradient = new Float64Array(size);
    for (let knot = from; knot !== to;) {
      const bin = direction > 0 ? knot : knot - 1;
      knot += direction;
      const tail = direction > 0 ? cdf[knot] : survival[knot];
      column.fill(0)[bin] = binMass[bin];
      solveLower(factor, column, bin);
      for (let k = 0; k < size; k++) {
        const entry = direction * ((partial[k] += column[k]) - tail * whole[k]);
        next[bin] += entry * gradient[k];
        variance[knot] += entry * entry;
        gradient[k] = entry;
      }
    }
    return gradient;
  }
  next[middle] = dot(sweep(0, middle, 1), sweep(size, middle + 1, -1));
  return { variance, next };
}

/** Standard errors on every step: knots interpolated by mass, plus a Brownian bridge within each bin. */
function standardErrorCurve(likelihood: Likelihood, coarse: CoarseInformation): Float64Array {
  const { mass } = likelihood;
  const { knots, binMass } = coarse;
  const { variance, next } = knotCovariances(coarse);
  const local = localVariances(likelihood, likelihood.scratch.numbers);
  const binLocal = binSums(knots, local);
  const curve = new Float64Array(mass.length + 1);
  for (let k = 0; k < binMass.length; k++) {
    for (let j = knots[k], end = knots[k + 1], before = 0, spread = 0; j < end; j++) {
      const s = before / binMass[k];
      const between = (1 - s) * (1 - s) * variance[k] + 2 * s * (1 - s) * next[k] + s * s * variance[k + 1];
      curve[j] = Math.sqrt(spread > 0 ? between + spread * (1 - spread / binLocal[k]) : between);
      before += mass[j];
      spread += local[j];
    }
  }
  return curve;
}

/**
 * The covariance of the estimated cdf from the inverse information (Emura, Konno and Michimae, 2015, equations
 * 3 and 4). Places on the cdf are given as steps: the number of support points at or before the time.
 */
export interface CdfVariance {
  bins(): Bins;
  coarse(): CoarseInformation;
  /** A solution of Hx = b, for the information H in the log masses and a b that sums to zero. */
  solve(target: Float64Array): Float64Array;
  standardErrors(steps: Int32Array): Float64Array;
  covariance(steps: Int32Array): number[][];
}

export function cdfVariance(likelihood: Likelihood): CdfVariance {
  const { mass } = likelihood;
  const size = mass.length;
  const factored = (knots: Int32Array): CoarseInformation => {
    const information = coarseInformation(likelihood, knots);
    if (!information) throw singular();
    return information;
  };
  const everyPoint = (): Bins => ({ knots: sequence(size + 1), isCapped: false });
  const bins = lazily(() =>
    size <= SMALL_SUPPORT
      ? everyPoint()
      : chooseBins(likelihood, { least: SMALL_SUPPORT, perWindow: 16, linkRatio: 0.25, most: EXACT_SUPPORT }),
  );
  const coarse = lazily(() => factored(bins().knots));
  const curve = lazily(() =>
    standardErrorCurve(likelihood, size <= EXACT_SUPPORT ? factored(everyPoint().knots) : coarse()),
  );
  const levels = lazily(() => ({ cdf: cdfLevels(mass), survival: survivalLevels(mass) }));

  function solve(target: Float64Array, tolerance = 1e-10): Float64Array {
    const system = informationSystem(likelihood, coarse());
    const { solution, converged } = conjugateGradients(system, target, { tolerance, maxIterations: 2000 });
    if (!converged) throw singular();
    return solution;
  }

  /** The gradient of the cdf on one step, in the log masses. */
  function gradientAt(step: number): Float64Array {
    const { cdf, survival } = levels();
    const gradient = new Float64Array(size);
    for (let j = 0; j < size; j++) gradient[j] = mass[j] * (j < step ? survival[step] : -cdf[step]);
    return gradient;
  }

  const solved = new Map<number, number>();
  function exactStandardError(step: number): number {
    if (!solved.has(step)) {
      // The error in gᵀx is the square of that in x, so this gives twelve digits.
      const gradient = gradientAt(step);
      solved.set(step, Math.sqrt(dot(gradient, solve(gradient, 1e-6))));
    }
    return solved.get(step) as number;
  }

  return {
    bins,
    coarse,
    solve,
    standardErrors(steps) {
      if (size > SMALL_SUPPORT && steps.length <= EXACT_TIMES)
        return Float64Array.from(steps, exactStandardError);
      const all = curve();
      const errors = new Float64Array(steps.length);
      for (let i = 0; i < steps.length; i++) errors[i] = all[steps[i]];
      return errors;
    },
    covariance(steps) {
      const { cdf, survival } = levels();
      const rows = Array.from(steps, (step) => {
        const change = solve(gradientAt(step)).map((value, j) => value * mass[j]);
        const [head, tail] = [headSums(change), tailSums(change)];
        return Array.from(steps, (other) => survival[other] * head[other] - cdf[other] * tail[other]);
      });
      return rows.map((row, i) => row.map((value, k) => (value + rows[k][i]) / 2));
    },
  };
}
