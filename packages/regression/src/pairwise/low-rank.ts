import { dot, matrixOf, Random, type Matrix } from '@lynden/core/internal';

/** A symmetric operator as Q·core·Qᵀ, where the columns of Q, in `basis`, are orthonormal. */
export interface LowRank {
  readonly basis: readonly Float64Array[];
  readonly core: Matrix;
}

const QUIET_PROBES = 2;

/** Takes off the parts along the basis, and returns them. A second pass removes the rounding of the first. */
function orthogonalize(vector: Float64Array, basis: readonly Float64Array[]): Float64Array {
  const parts = new Float64Array(basis.length);
  for (let pass = 0; pass < 2; pass++) {
    basis.forEach((column, a) => {
      const part = dot(column, vector);
      parts[a] += part;
      for (let k = 0; k < vector.length; k++) vector[k] -= part * column[k];
    });
  }
  return parts;
}

/**
 * Lanczos's method, restarted from random vectors until these find less than `tolerance` outside the basis. What a
 * standard normal vector finds estimates the Frobenius norm of the remainder. Undefined past `mostRank`.
 */
export function lowRank(
  multiply: (vector: Float64Array) => Float64Array,
  size: number,
  { tolerance, mostRank }: { tolerance: number; mostRank: number },
): LowRank | undefined {
  // The result depends on these draws only within the tolerance, so they are no business of the user's seed.
  const random = new Random(1);
  const basis: Float64Array[] = [];
  const entries: Float64Array[] = [];
  for (let quiet = 0; quiet < QUIET_PROBES && basis.length < size; quiet++) {
    let rest = multiply(Float64Array.from({ length: size }, () => random.normal()));
    orthogonalize(rest, basis);
    for (let norm; (norm = Math.sqrt(dot(rest, rest))) > tolerance && basis.length < size; quiet = -1) {
      if (basis.length === mostRank) return undefined;
      for (let k = 0; k < size; k++) rest[k] /= norm;
      basis.push(rest);
      rest = multiply(rest);
      entries.push(orthogonalize(rest, basis));
    }
  }
  return { basis, core: matrixOf(basis.length, (a, b) => entries[Math.max(a, b)][Math.min(a, b)]) };
}
