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
