import { LyndenError } from '@lynden/frame';
import {
  dot,
  invertPositive,
  maximizeNewton,
  type Matrix,
  type Objective,
  type Stopping,
} from '@lynden/core/internal';

export const COX_STOPPING: Stopping = { tolerance: 1e-9, maxIterations: 100 };

/** Coefficients on the fitting scale. */
export interface Estimate {
  readonly coefficients: Float64Array;
  /** The positions of those whose maximum is at infinity. They stand where the objective stopped rising. */
  readonly infinite: readonly number[];
  readonly converged: boolean;
  readonly iterations: number;
}

// A step below this share of 1 + |coefficient| leaves an error of about its square.
const SMALL_STEP = 1e-4;
// The gain per event below which the objective has settled, and for how many steps it must stay there.
const SETTLED_GAIN = 1e-11;
const SETTLED_STEPS = 3;

/**
 * Newton's method with step halving, for a concave objective in the coefficients of standardized columns. `size` is
 * the weight of the events, or whatever else the objective grows with, and `tolerance` bounds the gain per unit of it.
 *
 * Near a finite maximum the steps shrink quadratically. Under a monotone likelihood the gains die away while some
 * steps keep their length, and that is how the infinite coefficients are told.
 */
export function maximizeCoefficients(
  objective: Objective,
  start: Float64Array,
  { tolerance, maxIterations, size }: Stopping & { readonly size: number },
): Estimate {
  let coefficients = start;
  let previous: Float64Array | undefined;
  let [iterations, settled] = [0, 0];
  if (start.length === 0) return { coefficients, infinite: [], converged: true, iterations };
  while (iterations < maxIterations) {
    let gradient = start;
    const derivatives: Objective['derivatives'] = (point) => {
      const found = objective.derivatives(point);
      gradient = found.gradient;
      return found;
    };
    // A leap far past the maximum would land where the information has underflowed.
    const longestStep = 8 + Math.max(...coefficients.map(Math.abs));
    const { point, step } = maximizeNewton(
      { value: (at) => objective.value(at), derivatives },
      coefficients,
      {
        tolerance: 0,
        maxIterations: 1,
        longestStep,
      },
    );
    iterations++;
    const gain = dot(gradient, step) / size;
    const moving = [...step.keys()].filter(
      (j) => !(Math.abs(step[j]) <= SMALL_STEP * (1 + Math.abs(point[j]))),
    );
    const isStuck = point === coefficients;
    coefficients = point;
    if (gain <= tolerance && moving.length === 0)
      return { coefficients, infinite: [], converged: true, iterations };
    const keepsItsLength = (j: number): boolean => previous !== undefined && step[j] / previous[j] > 0.5;
    settled = gain <= SETTLED_GAIN && moving.length > 0 && moving.every(keepsItsLength) ? settled + 1 : 0;
    if (settled === SETTLED_STEPS) return { coefficients, infinite: moving, converged: true, iterations };
    if (isStuck) break;
    previous = step;
  }
  return { coefficients, infinite: [], converged: false, iterations };
}

/** @throws LyndenError `NUMERICAL_FAILURE`, so that no fit has standard errors of NaN. */
export function invertInformation(information: Matrix): Float64Array[] {
  const inverse = invertPositive(information);
  if (inverse?.every((row) => row.every(Number.isFinite))) return inverse;
  throw new LyndenError(
    'NUMERICAL_FAILURE',
    'The information matrix is singular at the estimate, so there are no standard errors. Look for covariates that ' +
      'nearly repeat each other or put the events in perfect order, and for extreme weights or offsets.',
  );
}
