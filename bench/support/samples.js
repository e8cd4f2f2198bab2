import { Random } from '@lynden/core/internal';

export const WINDOWS = { time: 'time', left: 'left', right: 'right' };

/** The observable rows of T uniform on (0, 15), left uniform on (−5, 15) and right = left + 5, transformed. */
export function uniformDesign(n, seed = 1, transform = (value) => value) {
  const random = new Random(seed);
  const [time, left, right] = [0, 1, 2].map(() => new Float64Array(n));
  for (let i = 0; i < n;) {
    const t = 15 * random.uniform();
    const u = 20 * random.uniform() - 5;
    if (t < u || t > u + 5) continue;
    time[i] = transform(t);
    left[i] = transform(u);
    right[i++] = transform(u + 5);
  }
  return { time, left, right };
}

/** The copula paper's design: T uniform on (0, 1), left uniform on (−0.6, 0.4), width 1.5, linked by Frank's copula. */
export function frankDesign(n, theta, seed = 1) {
  const random = new Random(seed);
  const [time, left, right] = [0, 1, 2].map(() => new Float64Array(n));
  for (let i = 0; i < n;) {
    const [t, level] = [random.uniform(), random.uniform()];
    const u =
      -Math.log1p((level * Math.expm1(-theta)) / (level + (1 - level) * Math.exp(-theta * t))) / theta - 0.6;
    if (t < u || t > u + 1.5) continue;
    time[i] = t;
    left[i] = u;
    right[i++] = u + 1.5;
  }
  return { time, left, right };
}
