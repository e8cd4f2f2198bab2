/** A bijective scramble of 32 bits (the finaliser of MurmurHash3). */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

// Above this many trials, a binomial draw is halved through a beta draw rather than counted out.
const FEW_TRIALS = 24;

/**
 * A stream of random numbers (xoshiro128** of Blackman and Vigna) named by a seed and a path of whole
 * numbers, such as a replicate's index. A replicate so draws the same numbers wherever it runs.
 */
export class Random {
  readonly #state = Int32Array.of(0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344);
  #spareNormal = NaN;

  constructor(seed: number, ...path: readonly number[]) {
    const state = this.#state;
    for (const key of [seed, ...path]) {
      state[0] ^= key | 0;
      state[1] ^= Math.floor(key / 2 ** 32) | 0;
      // Two rounds let every bit of the key reach every word.
      for (let k = 0; k < 8; k++) state[(k + 1) & 3] += scramble(state[k & 3] + 0x9e3779b9);
    }
  }

  #nextWord(): number {
    const state = this.#state;
    const word = Math.imul(rotate(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return word;
  }

  /** Uniform on (0, 1), ends excluded, with 52 random bits. */
  uniform(): number {
    return ((this.#nextWord() >>> 6) * 2 ** 26 + (this.#nextWord() >>> 6) + 0.5) / 2 ** 52;
  }

  /** Uniform on 0, 1, …, count − 1. */
  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Standard normal, by Marsaglia's polar method. */
  normal(): number {
    const spare = this.#spareNormal;
    this.#spareNormal = NaN;
    if (!Number.isNaN(spare)) return spare;
    for (;;) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const radius = x * x + y * y;
      if (radius >= 1) continue;
      const scale = Math.sqrt((-2 * Math.log(radius)) / radius);
      this.#spareNormal = y * scale;
      return x * scale;
    }
  }

  /** Gamma with unit scale (Marsaglia and Tsang, 2000). */
  gamma(shape: number): number {
    if (shape === 1) return -Math.log(this.uniform());
    if (shape < 1) return this.gamma(shape + 1) * this.uniform() ** (1 / shape);
    const centre = shape - 1 / 3;
    for (;;) {
      const z = this.normal();
      const step = z / Math.sqrt(9 * centre);
      if (step <= -1) continue;
      const growth = step * (3 + step * (3 + step));
      const logAcceptance = (z * z) / 2 + centre * (3 * Math.log1p(step) - growth);
      if (Math.log(this.uniform()) < logAcceptance) return centre * (1 + growth);
    }
  }

  beta(shape1: number, shape2: number): number {
    const first = this.gamma(shape1);
    return first / (first + this.gamma(shape2));
  }

  /** Exact for any number of trials, in O(log trials): the median of that many uniforms is a beta draw. */
  binomial(trials: number, probability: number): number {
    let successes = 0;
    while (trials > FEW_TRIALS) {
      const rank = Math.ceil(trials / 2);
      const median = this.beta(rank, trials + 1 - rank);
      if (median <= probability) {
        successes += rank;
        trials -= rank;
        probability = (probability - median) / (1 - median);
      } else {
        trials = rank - 1;
        probability /= median;
      }
    }
    for (let trial = 0; trial < trials; trial++) if (this.uniform() < probability) successes++;
    return successes;
  }
}
