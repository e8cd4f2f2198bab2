import { Random } from '@lynden/core/internal';

export const PREVALENT = { time: 'time', left: 'left', event: 'event', covariates: ['x1', 'x2'] };

/**
 * The design of Wu and others (2018) and of Liu and others (2016): a cumulative hazard of t², a binary covariate, a
 * continuous one that `second` draws, and censoring uniform up to `followUp` after entry. Entry is exponential with
 * this `rate`, or uniform if that is zero. Covariates are drawn again with the times, as in the population.
 */
export function prevalentCohort(
  n,
  { seed = 1, rate = 1, followUp = 1, effects = [1, 1], second = (random) => 2 * random.uniform() - 1 } = {},
) {
  const random = new Random(seed);
  const [time, left, event, x1, x2] = Array.from({ length: 5 }, () => new Float64Array(n));
  for (let i = 0; i < n;) {
    x1[i] = Number(random.uniform() < 0.5);
    x2[i] = second(random);
    const failure = Math.sqrt(
      -Math.log(random.uniform()) / Math.exp(effects[0] * x1[i] + effects[1] * x2[i]),
    );
    left[i] = rate === 0 ? 10 * random.uniform() : -Math.log(random.uniform()) / rate;
    if (failure <= left[i]) continue;
    time[i] = Math.min(failure, left[i] + followUp * random.uniform());
    event[i] = Number(time[i] === failure);
    i++;
  }
  return { time, left, event, x1, x2 };
}
