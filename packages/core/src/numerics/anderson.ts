import { solveCholesky } from './cholesky.js';
import { factorMatrix, matrixOf } from './matrix.js';
import { addMultiple, dot } from './sums.js';

// Relative to each column's length; it keeps nearly dependent history from giving wild weights.
const RIDGE = 1e-10;

/**
 * Anderson (1965) acceleration of a fixed-point iteration x ← g(x). It proposes the mix of recent images whose
 * residuals g(x) − x most nearly cancel. Judging proposals, and calling `reset` after a bad one, is the caller's job.
 */
export class AndersonMixer {
  #last?: { image: Float64Array; residual: Float64Array };
  /** Successive differences, with the products of each residual difference with those before it and itself. */
  #history: { image: Float64Array; residual: Float64Array; products: number[] }[] = [];

  constructor(readonly depth: number) {}

  /** For a map that has changed a little: keeps what is known of its slope, but not the last point. */
  restart(): void {
    this.#last = undefined;
  }

  reset(): void {
    this.#last = undefined;
    this.#history = [];
  }

  /** The next point, given the current one and its image. `image` is kept, and must not be changed afterwards. */
  propose(point: Float64Array, image: Float64Array): Float64Array {
    const residual = subtract(image, point);
    const history = this.#history;
    if (this.#last) {
      if (history.length === this.depth) {
        history.shift();
        for (const { products } of history) products.shift();
      }
      const change = subtract(residual, this.#last.residual);
      const products = [...history.map((entry) => dot(entry.residual, change)), dot(change, change)];
      history.push({ image: subtract(image, this.#last.image), residual: change, products });
    }
    this.#last = { image, residual };
    const gram = matrixOf(
      history.length,
      (i, j) => history[Math.max(i, j)].products[Math.min(i, j)] * (i === j ? 1 + RIDGE : 1),
    );
    const factor = factorMatrix(gram);
    const proposal = image.slice();
    if (!factor) {
      this.#history = [];
      return proposal;
    }
    const weights = solveCholesky(
      factor,
      Float64Array.from(history, (entry) => dot(entry.residual, residual)),
    );
    for (let k = 0; k < weights.length; k++) addMultiple(proposal, -weights[k], history[k].image);
    return proposal;
  }
}

function subtract(first: Float64Array, second: Float64Array): Float64Array {
  const difference = new Float64Array(first.length);
  for (let j = 0; j < difference.length; j++) difference[j] = first[j] - second[j];
  return difference;
}
