// The copula bootstrap (section 2 of the paper): pairs from the fitted copula, mapped through the fitted margins.
import { cdfLevels, countsBefore, Random, totalsByRank, type Stopping } from '@lynden/core/internal';
import { errorsOn, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { npmleOf } from '../npmle/fit-npmle.js';
import { drawObservable, positionAt } from '../simulate-rows.js';
import { FAMILIES } from './families.js';
import type { Definition, Estimate, Side } from './likelihood.js';
import { pairsOf } from './margins.js';
import { solveCopula } from './solve.js';

export interface CopulaBootstrapInput extends Definition {
  readonly estimate: Estimate;
  readonly stopping: Stopping;
  /** The steps of each cdf on which replicates are kept. */
  readonly steps: Record<Side, Int32Array>;
  readonly seed: number;
}

export function copulaBootstrap(
  input: CopulaBootstrapInput,
): Replicate<Redrawn<Record<Side, Float64Array> & { theta: number }>> {
  const { pairs, estimate, family, method, stopping, steps, seed } = input;
  const { times, limits } = pairs;
  const copula = FAMILIES[family].at(estimate.theta);
  const [timeAt, limitAt] = [positionAt(estimate.times), positionAt(estimate.limits)];
  const fitted = { times: cdfLevels(estimate.times), limits: cdfLevels(estimate.limits) };
  return (index) => {
    const random = new Random(seed, index);
    function drawRow(): { time: number; left: number; right: number } {
      const level = random.uniform();
      const limit = limitAt(copula.conditionalQuantile(level, random.uniform()));
      // The last time in the window stands in for its right limit: they hold the same times.
      return {
        time: times.support[timeAt(level)],
        left: limits.support[limit],
        right: times.support[limits.end[limit] - 1],
      };
    }
    return redraw(() => {
      const npmle = npmleOf(drawObservable(pairs.n, drawRow));
      if (!npmle) return undefined;
      const resample = pairsOf(npmle);
      const solution = solveCopula({ pairs: resample.pairs, family, method }, resample.masses, stopping);
      const errors = (side: Side): Float64Array => {
        const positions = countsBefore(pairs[side].support, '<', resample.pairs[side].support);
        return errorsOn(
          steps[side],
          cdfLevels(totalsByRank(positions, solution[side], estimate[side].length)),
          fitted[side],
        );
      };
      return solution.converged
        ? { theta: solution.theta, times: errors('times'), limits: errors('limits') }
        : undefined;
    }, MOST_ATTEMPTS);
  };
}

// Fewer than for other estimators, since a failure here may have cost a thousand iterations.
const MOST_ATTEMPTS = 100;
