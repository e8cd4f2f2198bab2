// The likelihood of Chen and Hanson (2014), equation 11. A tree of depth J cuts the centring normal into 2^J leaves of
// equal probability and gives leaf k the mass V_k, within which the density keeps the normal's shape.
import { countBefore, normalCdf, normalQuantile, RangeSums } from '@lynden/core/internal';

/** Distinct rows on the scale of the model. Plain data. */
export interface TreeData {
  /** One array for each coefficient, the intercept's ones first. */
  readonly design: readonly Float64Array[];
  readonly time: Float64Array;
  readonly weights: Float64Array;
  /** Whether the times count by their density. Otherwise their rounding cells are among the intervals. */
  readonly isExact: boolean;
  /** Intervals whose probabilities enter with these powers: minus the weight for a window, plus it for a cell. */
  readonly intervals: {
    readonly row: Int32Array;
    readonly from: Float64Array;
    readonly to: Float64Array;
    readonly power: Float64Array;
  };
}

/** A place in the tree: its leaf, and the shares of that leaf's probability below and above it. */
export class Place {
  leaf = 0;
  below = 0.5;
  above = 0.5;

  /** Each half of the line is measured from its own tail, so that a window far out keeps its digits. */
  moveTo(z: number, leaves: number): this {
    const tail = leaves * normalCdf(-Math.abs(z));
    const passed = z > 0 ? Math.floor(tail) : Math.max(Math.ceil(tail) - 1, 0);
    const inner = tail - passed;
    this.leaf = z > 0 ? leaves - 1 - passed : passed;
    this.below = z > 0 ? 1 - inner : inner;
    this.above = z > 0 ? inner : 1 - inner;
    return this;
  }
}

// Products of probabilities save most of the logarithms. These bounds keep a product from underflowing.
const SMALL = 1e-100;
// Sums over leaves are good to about 1e-32, so a smaller probability that needs them is not to be trusted.
const LEAST_SPANNING = 1e-24;

/** The data as the tree sees them from one centre and scale. A change of the tree then needs no normal cdf. */
export class Placement {
  readonly #edges: Float64Array;
  readonly #counts: Float64Array;
  readonly #sums: RangeSums;
  readonly #centres: Float64Array;
  readonly #firstLeaf: Int32Array;
  readonly #lastLeaf: Int32Array;
  readonly #firstShare: Float64Array;
  readonly #lastShare: Float64Array;
  #normalPart = 0;

  constructor(
    private readonly data: TreeData,
    private readonly leaves: number,
  ) {
    const size = data.intervals.row.length;
    this.#edges = Float64Array.from({ length: leaves - 1 }, (_, k) => normalQuantile((k + 1) / leaves));
    this.#counts = new Float64Array(leaves);
    this.#sums = new RangeSums(leaves);
    this.#centres = new Float64Array(data.time.length);
    [this.#firstLeaf, this.#lastLeaf] = [new Int32Array(size), new Int32Array(size)];
    [this.#firstShare, this.#lastShare] = [new Float64Array(size), new Float64Array(size)];
  }

  moveTo(coefficients: Float64Array, sigma: number): void {
    const { design, time, weights, isExact, intervals } = this.data;
    const centres = this.#centres.fill(0);
    for (let k = 0; k < design.length; k++) {
      const column = design[k];
      for (let i = 0; i < centres.length; i++) centres[i] += coefficients[k] * column[i];
    }
    const counts = this.#counts.fill(0);
    const logSigma = Math.log(sigma);
    let normalPart = 0;
    for (let i = 0; i < time.length && isExact; i++) {
      const z = (time[i] - centres[i]) / sigma;
      counts[countBefore(this.#edges, '<', z)] += weights[i];
      normalPart -= weights[i] * (0.5 * z * z + logSigma);
    }
    this.#normalPart = normalPart;

    const [start, end] = [new Place(), new Place()];
    const { row, from, to } = intervals;
    for (let i = 0; i < row.length; i++) {
      const z = (from[i] - centres[row[i]]) / sigma;
      start.moveTo(z, this.leaves);
      end.moveTo((to[i] - centres[row[i]]) / sigma, this.leaves);
      const isWithinLeaf = start.leaf === end.leaf;
      this.#firstLeaf[i] = start.leaf;
      this.#lastLeaf[i] = end.leaf;
      this.#firstShare[i] = !isWithinLeaf
        ? start.above
        : z > 0
          ? start.above - end.above
          : end.below - start.below;
      this.#lastShare[i] = isWithinLeaf ? 0 : end.below;
    }
  }

  /** Up to a constant. −∞ where a window's probability underflows, which would otherwise make it +∞. */
  logLikelihood(masses: Float64Array): number {
    const { power } = this.data.intervals;
    const [firstLeaf, lastLeaf, firstShare, lastShare, counts] = [
      this.#firstLeaf,
      this.#lastLeaf,
      this.#firstShare,
      this.#lastShare,
      this.#counts,
    ];
    const sums = this.#sums.load(masses);
    let total = this.#normalPart;
    for (let k = 0; k < masses.length; k++) if (counts[k] > 0) total += counts[k] * Math.log(masses[k]);
    let windows = 1;
    for (let i = 0; i < power.length; i++) {
      const first = firstLeaf[i];
      const last = lastLeaf[i];
      const spans = last > first + 1;
      const probability =
        masses[first] * firstShare[i] +
        masses[last] * lastShare[i] +
        (spans ? sums.between(first + 1, last) : 0);
      if (!(probability > (spans ? LEAST_SPANNING : 1e-300))) return -Infinity;
      if (power[i] !== -1 || probability < SMALL) total += power[i] * Math.log(probability);
      else if ((windows *= probability) < SMALL) {
        total -= Math.log(windows);
        windows = 1;
      }
    }
    return total - Math.log(windows);
  }
}
