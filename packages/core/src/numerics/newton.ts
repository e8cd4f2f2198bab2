import { solveCholesky, type Cholesky } from './cholesky.js';
import { factorMatrix, matrixOf, type Matrix } from './matrix.js';

export interface Stopping {
  readonly tolerance: number;
  readonly maxIterations: number;
}

/** A smooth function to maximise, on coordinates whose natural scale is about one. */
export interface Objective {
  /** Anything that is not finite marks a point as out of bounds. */
  value(point: Float64Array): number;
  /** The gradient and minus the Hessian, or an approximation to that. */
  derivatives(point: Float64Array): { gradient: Float64Array; information: Matrix };
}

export interface NewtonResult {
  readonly point: Float64Array;
  readonly value: number;
  /** The last Newton step, unshortened. Where the maximum is at infinity, it stays long in the coordinates at fault. */
  readonly step: Float64Array;
  readonly converged: boolean;
  readonly iterations: number;
}

const MOST_HALVINGS = 40;
const LONGEST_EXTENSION = 1024;

/** The Newton step. Where the function is not concave, a ridge is added until the step leads uphill. */
function newtonStep(gradient: Float64Array, information: Matrix): { step: Float64Array; isConcave: boolean } {
  const size = Math.max(...information.map((row, k) => Math.abs(row[k])), 1e-290);
  const factorWith = (ridge: number): Cholesky | undefined =>
    factorMatrix(matrixOf(gradient.length, (i, j) => information[i][j] + (i === j ? ridge : 0)));
  for (let ridge = 0; ridge < Infinity; ridge = Math.max(3 * ridge, 1e-8 * size)) {
    let factor = factorWith(ridge);
    // A ridge that is only just enough would leave the matrix nearly singular, and the step enormous.
    if (factor && ridge > 0) factor = factorWith(2 * ridge);
    if (factor) return { step: solveCholesky(factor, gradient.slice()), isConcave: ridge === 0 };
  }
  return { step: gradient.map(() => NaN), isConcave: false };
}

type Reached = Pick<NewtonResult, 'point' | 'value'>;

/** Halves the step until it loses no more than rounding. One that a ridge has shortened is doubled while it gains. */
function searchLine(
  tryFraction: (fraction: number) => Reached,
  before: number,
  most: number,
  mayExtend: boolean,
): Reached | undefined {
  const floor = before - 1e-12 * (1 + Math.abs(before));
  let fraction = Math.min(1, most);
  let best = tryFraction(fraction);
  for (let halvings = 0; !(best.value >= floor && best.value < Infinity); halvings++) {
    if (halvings === MOST_HALVINGS) return undefined;
    best = tryFraction((fraction /= 2));
  }
  while (mayExtend && fraction >= 1 && (fraction *= 2) <= Math.min(most, LONGEST_EXTENSION)) {
    const further = tryFraction(fraction);
    if (!(further.value > best.value && further.value < Infinity)) break;
    best = further;
  }
  return best;
}

/**
 * Newton's method, halving any step that goes downhill. It has converged when no coordinate of the step exceeds
 * the tolerance: a small gain would not do, since that also happens on the way to a maximum at infinity.
 */
export function maximizeNewton(
  objective: Objective,
  start: Float64Array,
  { tolerance, maxIterations, longestStep = Infinity }: Stopping & { readonly longestStep?: number },
): NewtonResult {
  let [point, value] = [start, objective.value(start)];
  let step: Float64Array = start.map(() => NaN);
  let [converged, iterations] = [start.length === 0, 0];
  while (!converged && iterations < maxIterations && Number.isFinite(value)) {
    iterations++;
    const { gradient, information } = objective.derivatives(point);
    const proposal = newtonStep(gradient, information);
    step = proposal.step;
    const length = Math.max(...step.map(Math.abs));
    converged = length <= tolerance && proposal.isConcave;
    const tryFraction = (fraction: number): Reached => {
      const trial = point.map((coordinate, k) => coordinate + fraction * step[k]);
      return { point: trial, value: objective.value(trial) };
    };
    const reached =
      length > 0 ? searchLine(tryFraction, value, longestStep / length, !proposal.isConcave) : undefined;
    if (!reached) break;
    ({ point, value } = reached);
  }
  return { point, value, step, converged, iterations };
}
