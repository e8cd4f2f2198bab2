import { dot } from './sums.js';

/** A symmetric positive (semi)definite system, known by its products. Each writes into `out`. */
export interface LinearSystem {
  multiply(vector: Float64Array, out: Float64Array): void;
  /** An approximate inverse, itself symmetric and positive definite. */
  precondition(vector: Float64Array, out: Float64Array): void;
}

/**
 * Solves Ax = b by preconditioned conjugate gradients, until the residual, in the preconditioner's norm,
 * has shrunk by `tolerance`. Every iterate lowers ½xᵀAx − bᵀx, so an unconverged one is still a descent step.
 */
export function conjugateGradients(
  system: LinearSystem,
  target: Float64Array,
  { tolerance, maxIterations }: { tolerance: number; maxIterations: number },
): { solution: Float64Array; converged: boolean } {
  const size = target.length;
  const solution = new Float64Array(size);
  const residual = target.slice();
  const direction = new Float64Array(size);
  const work = new Float64Array(size);
  system.precondition(residual, direction);
  let energy = dot(residual, direction);
  const goal = tolerance ** 2 * energy;
  for (let iteration = 0; iteration < maxIterations && energy > goal; iteration++) {
    system.multiply(direction, work);
    const curvature = dot(direction, work);
    if (!(curvature > 0)) break;
    const length = energy / curvature;
    for (let j = 0; j < size; j++) {
      solution[j] += length * direction[j];
      residual[j] -= length * work[j];
    }
    system.precondition(residual, work);
    const next = dot(residual, work);
    const carry = next / energy;
    for (let j = 0; j < size; j++) direction[j] = work[j] + carry * direction[j];
    energy = next;
  }
  return { solution, converged: energy <= goal };
}
