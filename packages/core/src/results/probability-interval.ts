import { normalCriticalValue } from '../numerics/special.js';
import type { Interval } from './curves.js';

/** The scale on which an estimated probability is taken to be normal. */
export type ProbabilityScale = 'plain' | 'log' | 'logit' | 'logLog' | 'arcsine';

// Each moves p by a signed multiple of its standard error on the named scale, by the delta method.
const SHIFTS: Record<ProbabilityScale, (p: number, margin: number) => number> = {
  plain: (p, margin) => p + margin,
  log: (p, margin) => p * Math.exp(margin / p),
  logit: (p, margin) => p / (p + (1 - p) * Math.exp(-margin / (p * (1 - p)))),
  logLog: (p, margin) => Math.exp(Math.log(p) * Math.exp(margin / (p * Math.log(p)))),
  arcsine(p, margin) {
    const angle = Math.asin(Math.sqrt(p)) + margin / (2 * Math.sqrt(p * (1 - p)));
    return Math.sin(Math.min(Math.max(angle, 0), Math.PI / 2)) ** 2;
  },
};

export function clipProbability(value: number): number {
  return Math.min(Math.max(value, 0), 1);
}

/** Normal limits for probabilities, clipped to [0, 1]. At 0 and 1, where the scales end, they are plain. */
export function probabilityInterval(
  estimates: Float64Array,
  standardErrors: Float64Array,
  scale: ProbabilityScale,
  level: number,
): Interval<Float64Array> {
  const limit = (z: number): Float64Array =>
    estimates.map((p, i) => {
      const isInterior = p > 0 && p < 1 && standardErrors[i] > 0;
      return clipProbability(SHIFTS[isInterior ? scale : 'plain'](p, z * standardErrors[i]));
    });
  const z = normalCriticalValue(level);
  return { lower: limit(-z), upper: limit(z) };
}
