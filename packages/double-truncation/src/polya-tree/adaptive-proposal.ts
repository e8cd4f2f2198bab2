import { dotAt, factorCholesky, type Random } from '@lynden/core/internal';

const WAIT = 20;
const FLOOR = 0.001;

/**
 * The normal steps of adaptive Metropolis (Haario, Saksman and Tamminen, 2001). After twenty states their covariance
 * is `factor` times that of all states so far, plus a floor that keeps it from collapsing.
 */
export class AdaptiveProposal {
  readonly #mean: Float64Array;
  readonly #products: Float64Array;
  #lower: Float64Array;
  #count = 0;

  constructor(
    private readonly size: number,
    startingVariance: number,
    private readonly factor: number,
  ) {
    this.#mean = new Float64Array(size);
    this.#products = new Float64Array(size * size);
    this.#lower = this.#products.map((_, cell) =>
      cell % (size + 1) === 0 ? Math.sqrt(startingVariance) : 0,
    );
  }

  draw(random: Random): Float64Array {
    const normals = this.#mean.map(() => random.normal());
    return normals.map((_, i) => dotAt(this.#lower, i * this.size, normals, 0, i + 1));
  }

  /** Welford's update of the running moments. */
  observe(state: ArrayLike<number>): void {
    const { size, factor } = this;
    const [products, count] = [this.#products, ++this.#count];
    const gaps = this.#mean.map((mean, i) => state[i] - mean);
    for (let i = 0; i < size; i++) {
      this.#mean[i] += gaps[i] / count;
      const weighted = gaps[i] * (1 - 1 / count);
      for (let j = 0; j <= i; j++) products[i * size + j] += weighted * gaps[j];
    }
    // Factoring is cubic, so a large block is factored only every few states, which keeps a step quadratic.
    if (count < WAIT || (count - WAIT) % Math.ceil(size / 8) !== 0) return;
    const covariance = new Float64Array(size * size);
    for (let cell = 0; cell < covariance.length; cell++)
      covariance[cell] = (factor * products[cell]) / (count - 1);
    for (let i = 0; i < size; i++) covariance[i * (size + 1)] += factor * FLOOR;
    this.#lower = factorCholesky(covariance, size)?.lower ?? this.#lower;
  }
}
