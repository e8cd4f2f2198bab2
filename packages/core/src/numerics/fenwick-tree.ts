/** Weights at positions 0 to size − 1, with updates and prefix sums in O(log size) (Fenwick, 1994). */
export class FenwickTree {
  readonly #nodes: Float64Array;

  constructor(size: number) {
    this.#nodes = new Float64Array(size + 1);
  }

  add(position: number, weight: number): void {
    const nodes = this.#nodes;
    for (let node = position + 1; node < nodes.length; node += node & -node) nodes[node] += weight;
  }

  /** The total weight at positions below `position`. */
  below(position: number): number {
    const nodes = this.#nodes;
    let total = 0;
    for (let node = position; node > 0; node -= node & -node) total += nodes[node];
    return total;
  }
}
