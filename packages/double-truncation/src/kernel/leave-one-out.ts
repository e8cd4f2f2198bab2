// The second term of cross-validation as the paper's appendix has it, with the masses refitted without each row.
import { countsBefore, sum, tailSums, totalsByRank } from '@lynden/core/internal';
import type { Replicate } from '@lynden/bootstrap/internal';
import { NPMLE_STOPPING } from '../npmle/fit-npmle.js';
import { convergedRefit, reweight } from '../npmle/resample.js';
import { limitsLaw } from '../semiparametric/model.js';
import { refitParametric } from '../semiparametric/replicates.js';
import type { FittedGroup } from '../two-sample/replicates.js';
import { withoutZeroWeights } from '../windows.js';
import { weightsFor, type Target } from './base-fit.js';
import { validationGrid, type Range } from './cross-validation.js';

export interface LeaveOneOutInput {
  readonly fitted: FittedGroup;
  readonly support: Float64Array;
  /** Each row's position in the support. */
  readonly point: Int32Array;
  readonly target: Target;
  readonly range: Range;
  /** Rows are dealt out to this many replicates, so that memory does not grow with rows × lags. */
  readonly batches: number;
}

/** The masses without one copy of a row, and α/G at that row's time. Undefined where there is no estimate. */
function refitWithout(
  { fitted, support, point }: LeaveOneOutInput,
  row: number,
): { mass: Float64Array; inverseChance: number } | undefined {
  const original = 'index' in fitted ? fitted.index.weights : fitted.windows.weights;
  const weights = original.with(row, original[row] - 1);
  if ('index' in fitted) {
    const { start, end } = fitted.index;
    const refit = convergedRefit(fitted, reweight(fitted.index, weights), NPMLE_STOPPING);
    const holding = refit?.inverseWindowMass.reduce(
      (total, value, i) => (start[i] <= point[row] && point[row] < end[i] ? total + value : total),
      0,
    );
    return refit && { mass: refit.mass, inverseChance: sum(weights) / (holding as number) };
  }
  const refit = refitParametric(fitted, withoutZeroWeights({ ...fitted.windows, weights }));
  if (!refit) return undefined;
  const mass = totalsByRank(countsBefore(support, '<', refit.sample.support), refit.mass, support.length);
  return {
    mass,
    inverseChance:
      refit.inclusionProbability /
      limitsLaw(fitted.model, refit.values).samplingProbability(support[point[row]]),
  };
}

/** One batch's share of `pairsByLag`, and the number of its rows that had to be skipped. */
export function leaveOneOutPairs(
  input: LeaveOneOutInput,
): Replicate<{ pairs: Float64Array; skipped: number }> {
  const { fitted, support, point, target, range, batches } = input;
  const frequencies = 'index' in fitted ? fitted.index.weights : fitted.windows.weights;
  const n = sum(frequencies);
  const { spacing, size } = validationGrid(support);
  return (batch) => {
    const pairs = new Float64Array(size);
    let skipped = 0;
    for (let row = batch; row < point.length; row += batches) {
      const own = point[row];
      if (support[own] < range[0] || support[own] > range[1]) continue;
      const refit = refitWithout(input, row);
      const share = refit
        ? (frequencies[row] * refit.inverseChance) / n / (target === 'hazard' ? tailSums(refit.mass)[own] : 1)
        : NaN;
      if (!refit || !Number.isFinite(share)) {
        skipped += frequencies[row];
        continue;
      }
      weightsFor(target, refit.mass).forEach((weight, j) => {
        // Rows tied with this one are left out too, or ties would drive the bandwidth to zero.
        if (j === own) return;
        const distance = Math.abs(support[j] - support[own]) / spacing;
        const lag = Math.floor(distance);
        pairs[lag] += share * weight * (lag + 1 - distance);
        pairs[lag + 1] += share * weight * (distance - lag);
      });
    }
    return { pairs, skipped };
  };
}
