import { headSums, tailSums } from '../numerics/sums.js';
import { lazily, stepCurve, stepDistribution, type Curve, type Distribution } from './curves.js';

/** The levels of the cdf of masses that sum to one, ending at exactly one. */
export function cdfLevels(mass: Float64Array): Float64Array {
  const levels = headSums(mass);
  const total = levels[mass.length];
  for (let k = 0; k < levels.length; k++) levels[k] = Math.min(1, levels[k] / total);
  return levels;
}

/** The levels of survival, summed from the right so that a small tail keeps its digits. */
export function survivalLevels(mass: Float64Array): Float64Array {
  return cdfLevels(mass.toReversed()).reverse();
}

/** The jumps of the cumulative hazard: each mass over the mass that remains just before it. */
export function hazardJumps(mass: Float64Array): Float64Array {
  const remaining = tailSums(mass);
  return mass.map((value, j) => (value > 0 ? value / remaining[j] : 0));
}

/** The curves of a law with the given masses on ascending support points. */
export function discreteLaw(support: Float64Array, mass: Float64Array): Distribution {
  return stepDistribution(
    support,
    lazily(() => cdfLevels(mass)),
    lazily(() => survivalLevels(mass)),
  );
}

export function discreteCumulativeHazard(support: Float64Array, mass: Float64Array): Curve {
  return stepCurve(
    support,
    lazily(() => headSums(hazardJumps(mass))),
  );
}
