import { Random } from '@lynden/core/internal';

export const CURE_TRUTH = [1, -0.63, 1, -0.2, 0.3];
export const CURE_OPTIONS = {
  time: 'time',
  left: 'left',
  event: 'event',
  cureTime: 20,
  incidence: ['z1', 'z2'],
  latency: ['z1', 'z2'],
};

/**
 * The design of Hou, Chambers and Xu (2018, Table 1), whose baseline is uniform on (0, 20). Entry is uniform up to
 * `lastEntry`, and censoring follows it by a uniform time up to `longestFollowUp`. The paper prints neither limit.
 */
export function cureCohort(n, { seed = 1, lastEntry = 15, longestFollowUp = 60 } = {}) {
  const random = new Random(seed);
  const [time, left, event, z1, z2] = Array.from({ length: 5 }, () => new Float64Array(n));
  const [intercept, odds1, odds2, risk1, risk2] = CURE_TRUTH;
  for (let i = 0; i < n;) {
    [z1[i], z2[i], left[i]] = [
      4 + random.normal(),
      Number(random.uniform() < 0.3),
      lastEntry * random.uniform(),
    ];
    const isSusceptible = random.uniform() < 1 / (1 + Math.exp(-intercept - odds1 * z1[i] - odds2 * z2[i]));
    const failure = isSusceptible
      ? Math.min(20 * (1 - random.uniform() ** Math.exp(-risk1 * z1[i] - risk2 * z2[i])), 20 - 1e-13)
      : 20;
    if (failure <= left[i]) continue;
    time[i] = Math.min(failure, left[i] + longestFollowUp * random.uniform());
    event[i] = Number(isSusceptible && time[i] === failure);
    i++;
  }
  return { time, left, event, z1, z2 };
}

/** Two equal length-biased samples from exponential laws of rates 1 and exp(effect) (Tsai, 2009, Table 1). */
export function lengthBiasedPair(n, effect, seed = 1) {
  const random = new Random(seed);
  const group = Float64Array.from({ length: n }, (_, i) => i % 2);
  return { group, time: group.map((value) => random.gamma(2) * Math.exp(-effect * value)) };
}
