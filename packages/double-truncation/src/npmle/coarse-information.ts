import { factorCholesky, solveCholesky, type Cholesky, type LinearSystem } from '@lynden/core/internal';
import { binSums } from './bins.js';
import type { Likelihood } from './likelihood.js';

/** The information for the logarithms of the bin masses, factored. With one point a bin, it is the full one. */
export interface CoarseInformation {
  readonly knots: Int32Array;
  readonly binMass: Float64Array;
  readonly factor: Cholesky;
}

/** Writes each support point's bin, and the share of that bin's mass that lies before the point. */
function locateInBins(
  knots: Int32Array,
  mass: Float64Array,
  binMass: Float64Array,
  bin: Int32Array,
  share: Float64Array,
): void {
  for (let k = 0; k < binMass.length; k++) {
    const scale = 1 / binMass[k];
    for (let j = knots[k], end = knots[k + 1], before = 0; j < end; before += mass[j++]) {
      bin[j] = k;
      share[j] = before * scale;
    }
  }
}

/**
 * Entry (s, r), s > r, gets w_i/F_i² from each window that starts in bin r and ends in bin s. An end that lies
 * inside a bin is split, by mass, between covering that bin and stopping short of it.
 */
function tallyWindows(
  { ranges, mass, windowMass, scratch }: Likelihood,
  knots: Int32Array,
  binMass: Float64Array,
): Float64Array {
  const { start, end, weights } = ranges;
  const size = binMass.length;
  const { integers: bin, numbers: share } = scratch;
  locateInBins(knots, mass, binMass, bin, share);
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < weights.length; i++) {
    const first = bin[start[i]];
    const last = bin[end[i] - 1];
    if (first === last) continue;
    const missed = share[start[i]];
    const covered = end[i] === knots[last + 1] ? 1 : share[end[i]];
    const strength = weights[i] / (windowMass[i] * windowMass[i]);
    const cell = last * size + first;
    matrix[cell] += strength * covered * (1 - missed);
    matrix[cell + 1] += strength * covered * missed;
    matrix[cell - size] += strength * (1 - covered) * (1 - missed);
    matrix[cell - size + 1] += strength * (1 - covered) * missed;
  }
  return matrix;
}

/**
 * With p_ik the share of window i's mass that lies in bin k, the information is a graph Laplacian: bins r and s
 * are tied by Σ w_i p_ir p_is, and each diagonal entry is the sum of its ties. Built that way it takes no
 * subtraction, so it stays accurate when masses differ by many orders of magnitude. Costs O(n + bins³), or less
 * where narrow windows make it banded. Undefined if rounding leaves it singular.
 */
export function coarseInformation(likelihood: Likelihood, knots: Int32Array): CoarseInformation | undefined {
  const binMass = binSums(knots, likelihood.mass);
  const size = binMass.length;
  const matrix = tallyWindows(likelihood, knots, binMass);
  const diagonal = new Float64Array(size);
  // covering[r] totals the windows that start at or before bin r and end at or after the current bin s.
  const covering = new Float64Array(size);
  for (let s = size - 1; s > 0; s--) {
    for (let r = 0, started = 0; r < s; r++) {
      started += matrix[s * size + r];
      const tie = (covering[r] += started) * binMass[r] * binMass[s];
      matrix[s * size + r] = -tie;
      diagonal[r] += tie;
      diagonal[s] += tie;
    }
  }
  // The likelihood ignores the scale of the masses. Tying the firmest bin to zero fixes that scale, and leaves
  // unchanged the variance of everything that does not depend on it.
  const firmest = diagonal.reduce((best, value, k) => (value > diagonal[best] ? k : best), 0);
  diagonal[firmest] = 2 * diagonal[firmest] || 1;
  for (let k = 0; k < size; k++) matrix[k * size + k] = diagonal[k];
  const factor = factorCholesky(matrix, size);
  return factor && { knots, binMass, factor };
}

/** The full information, with an approximate inverse: the coarse one between bins, and its diagonal within. */
export function informationSystem(
  likelihood: Likelihood,
  { knots, factor }: CoarseInformation,
): LinearSystem {
  const { expected } = likelihood;
  const binExpected = binSums(knots, expected);
  return {
    multiply: (vector, out) => likelihood.multiplyInformation(vector, out),
    precondition(vector, out) {
      const totals = binSums(knots, vector);
      const between = solveCholesky(factor, totals.slice());
      for (let k = 0; k < totals.length; k++) {
        const shift = between[k] - totals[k] / binExpected[k];
        for (let j = knots[k], end = knots[k + 1]; j < end; j++) out[j] = vector[j] / expected[j] + shift;
      }
    },
  };
}
