import { sum, tailSums, type Random } from '@lynden/core/internal';

/** Draws new weights for units, keeping their total. */
export type WeightSampler = (random: Random) => Float64Array;

/** How often each unit comes up in sampling with replacement, where unit i stands for frequencies[i] rows. */
export function multinomialSampler(frequencies: Float64Array): WeightSampler {
  const size = frequencies.length;
  if (frequencies.every((frequency) => frequency === 1)) {
    return (random) => {
      const counts = new Float64Array(size);
      for (let draw = 0; draw < size; draw++) counts[random.integer(size)]++;
      return counts;
    };
  }
  // One binomial for each unit, so that the cost does not grow with the frequencies.
  const remaining = tailSums(frequencies);
  return (random) => {
    const counts = new Float64Array(size);
    for (let i = 0, draws = remaining[0]; i < size && draws > 0; i++) {
      draws -= counts[i] = random.binomial(draws, frequencies[i] / remaining[i]);
    }
    return counts;
  };
}

/** The Bayesian bootstrap (Rubin, 1981): flat Dirichlet weights on rows, summed within each unit. */
export function dirichletSampler(frequencies: Float64Array): WeightSampler {
  const total = sum(frequencies);
  return (random) => {
    const draws = frequencies.map((frequency) => (frequency > 0 ? random.gamma(frequency) : 0));
    const scale = total / sum(draws);
    return draws.map((draw) => draw * scale);
  };
}
