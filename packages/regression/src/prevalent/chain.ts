/**
 * The quadratic form T(y) = Σ links[k]·(y[k] − y[k − 1])² + anchors[k]·y[k]², with y[−1] = 0, as MᵀM for a bidiagonal M.
 * In the levels of a cumulative hazard, an information matrix is such a form plus a part of low rank.
 */
export class Chain {
  /** (My)[k] = (y[k] − carry[k]·y[k − 1])/spread[k]. */
  readonly carry: Float64Array;
  readonly spread: Float64Array;

  /** Eliminating from the end takes only sums of positive numbers, so links that dwarf the anchors cost no digits. */
  constructor(links: Float64Array, anchors: Float64Array) {
    this.carry = new Float64Array(links.length);
    this.spread = new Float64Array(links.length);
    for (let k = links.length - 1, held = 0; k >= 0; k--) {
      held += anchors[k];
      const pivot = links[k] + held;
      this.spread[k] = 1 / Math.sqrt(pivot);
      held *= this.carry[k] = links[k] / pivot;
    }
  }

  /** Replaces a gradient g by M⁻ᵀg. */
  whiten(values: Float64Array): Float64Array {
    const { carry, spread } = this;
    for (let k = carry.length - 1, passed = 0; k >= 0; k--) {
      const total = values[k] + passed;
      values[k] = total * spread[k];
      passed = total * carry[k];
    }
    return values;
  }

  /** Replaces v by the levels M⁻¹v. After `whiten`, that solves Ty = g. */
  colour(values: Float64Array): Float64Array {
    const { carry, spread } = this;
    for (let k = 0, level = 0; k < carry.length; k++)
      values[k] = level = carry[k] * level + values[k] * spread[k];
    return values;
  }
}
