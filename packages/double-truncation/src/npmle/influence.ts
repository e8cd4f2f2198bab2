import { RangeSums } from '@lynden/core/internal';
import type { Likelihood } from './likelihood.js';
import type { CdfVariance } from './variance.js';
import type { WindowIndex } from './window-index.js';

/**
 * How much one more copy of each row would change a functional of the NPMLE, given its gradient b in the log masses.
 * With Hx = b that is x at the row's time less the mean of x over its window, by mass. The values follow the
 * order of the index, and Σ weight × value² is the infinitesimal jackknife's variance.
 */
export function rowInfluences(
  { point, start, end }: WindowIndex,
  { mass, windowMass }: Likelihood,
  variance: Pick<CdfVariance, 'solve'>,
  gradient: Float64Array,
): Float64Array {
  const solution = variance.solve(gradient);
  const sums = new RangeSums(mass.length).load(solution.map((value, j) => value * mass[j]));
  return windowMass.map((total, i) => solution[point[i]] - sums.between(start[i], end[i]) / total);
}
