import { Accumulator, RangeSums, sum } from '@lynden/core/internal';
import type { Ranges } from './window-index.js';

// The loops of a pass are functions of their own. Called only a few times, a function of several long loops
// would be compiled anew for each of them.

function normalize(values: Float64Array, out: Float64Array): void {
  const scale = 1 / sum(values);
  for (let j = 0; j < out.length; j++) out[j] = values[j] * scale;
}

function divide(numerators: Float64Array, denominators: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = numerators[i] / denominators[i];
  return out;
}

/** Multiplies Σ w/F by the masses to give D, and returns the residual. */
function finishExpected(expected: Float64Array, mass: Float64Array, counts: Float64Array): number {
  let residual = 0;
  for (let j = 0; j < expected.length; j++) {
    const value = (expected[j] *= mass[j]);
    if (!(value > 0 && value < Infinity)) return NaN;
    const gap = Math.abs(counts[j] - value);
    if (gap > residual * counts[j]) residual = gap / counts[j];
  }
  return residual;
}

/**
 * The likelihood Π (f_j(i) / F_i)^w_i of Efron and Petrosian (1999) at one set of masses f, where F_i is the
 * mass in window i. In θ = log f its logarithm is concave, with gradient d − D, where D_j = f_j Σ w_i / F_i
 * over the windows that hold j. Every method is one pass, O(n).
 */
export class Likelihood {
  /** f, summing to one. */
  readonly mass: Float64Array;
  /** F. */
  readonly windowMass: Float64Array;
  /** D: the count that each time would be expected to have under these masses. */
  readonly expected: Float64Array;
  /** max |d − D| / d. The change in f would be no guide: it is tiny long before the fit is right. */
  residual = NaN;
  /**
   * Work space with an entry for each time, which any pass overwrites. At a million rows, fresh memory costs
   * more than the sums put in it.
   */
  readonly scratch: { readonly numbers: Float64Array; readonly integers: Int32Array };
  readonly #sums: RangeSums;
  readonly #perWindow: Float64Array;

  constructor(
    readonly ranges: Ranges,
    mass: Float64Array,
  ) {
    this.mass = new Float64Array(mass.length);
    this.expected = new Float64Array(mass.length);
    this.windowMass = new Float64Array(ranges.weights.length);
    const work = new Float64Array(Math.max(mass.length, ranges.weights.length));
    this.#perWindow = work.subarray(0, ranges.weights.length);
    this.scratch = { numbers: work.subarray(0, mass.length), integers: new Int32Array(mass.length) };
    this.#sums = new RangeSums(mass.length);
    this.moveTo(mass);
  }

  /** Moves to masses proportional to `next`. The residual is NaN if some mass is lost to rounding. */
  moveTo(next: Float64Array): void {
    const { counts, start, end, weights } = this.ranges;
    const { mass, windowMass, expected } = this;
    normalize(next, mass);
    this.#sums.load(mass).collect(start, end, windowMass);
    this.#sums.spread(start, end, divide(weights, windowMass, this.#perWindow), expected);
    this.residual = finishExpected(expected, mass, counts);
  }

  /** Σ d log f − Σ w log F. */
  value(): number {
    const { counts, weights } = this.ranges;
    const total = new Accumulator();
    for (let j = 0; j < counts.length; j++) total.add(counts[j] * Math.log(this.mass[j]));
    for (let i = 0; i < weights.length; i++) total.add(-weights[i] * Math.log(this.windowMass[i]));
    return total.value;
  }

  /**
   * The observed information in θ times a vector p: D∘p − f∘Jᵀ(w∘J(f∘p) / F²), where J marks the times in each
   * window. This is equation 2 of Emura, Konno and Michimae (2015), carried to the log scale.
   */
  multiplyInformation(vector: Float64Array, out: Float64Array): void {
    const { start, end, weights } = this.ranges;
    const { mass, windowMass, expected } = this;
    const perWindow = this.#perWindow;
    for (let j = 0; j < mass.length; j++) out[j] = mass[j] * vector[j];
    this.#sums.load(out).collect(start, end, perWindow);
    for (let i = 0; i < weights.length; i++) perWindow[i] *= weights[i] / (windowMass[i] * windowMass[i]);
    this.#sums.spread(start, end, perWindow, out);
    for (let j = 0; j < mass.length; j++) out[j] = expected[j] * vector[j] - mass[j] * out[j];
  }

  /** Each time's typical share of the windows that hold it. The shares sum to about range / window width. */
  windowShares(out: Float64Array): Float64Array {
    const { start, end, weights } = this.ranges;
    const { mass, windowMass, expected } = this;
    const perWindow = this.#perWindow;
    for (let i = 0; i < weights.length; i++) perWindow[i] = weights[i] / (windowMass[i] * windowMass[i]);
    const shares = this.#sums.spread(start, end, perWindow, out);
    for (let j = 0; j < mass.length; j++) {
      const share = (shares[j] * mass[j] * mass[j]) / expected[j];
      shares[j] = share > 1 ? 1 : share > 0 ? share : 0;
    }
    return shares;
  }
}
