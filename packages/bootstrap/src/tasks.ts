// The task module of this package: what a worker imports.
import { frameOf, type Column } from '@lynden/frame/internal';
import { Random } from '@lynden/core/internal';
import { deletions, rowWeightSampler, weightsWithout, type Design } from './design.js';
import type { Replicate } from './run-task.js';
import { loadStatistic, statisticValues, type StatisticSource } from './statistic.js';

export const taskModule = import.meta.url;

export interface StatisticInput {
  readonly columns: readonly (readonly [string, Column])[];
  readonly design: Design;
  readonly names: readonly string[];
  readonly statistic: StatisticSource;
  readonly standardError?: StatisticSource;
  readonly scheme: 'multinomial' | 'dirichlet' | 'leaveOneOut';
  readonly seed: number;
}

export interface StatisticDraw {
  readonly values: Float64Array;
  readonly standardErrors?: Float64Array;
}

/** A user's statistic under one replicate's weights, or the reason that it failed. */
export async function statisticReplicates(input: StatisticInput): Promise<Replicate<StatisticDraw | string>> {
  const { design, names, scheme, seed } = input;
  const frame = frameOf(new Map(input.columns), design.unitOfRow.length);
  const statistic = await loadStatistic(input.statistic);
  const standardError = input.standardError && (await loadStatistic(input.standardError));
  const leftOut = scheme === 'leaveOneOut' ? deletions(design) : [];
  const draw = scheme === 'leaveOneOut' ? undefined : rowWeightSampler(design, scheme);
  return async (index) => {
    const weights =
      draw?.(new Random(seed, index)) ?? weightsWithout(design, leftOut[index].unit, leftOut[index].stratum);
    // Copied first, since the statistic may write into the weights that it is handed.
    const spare = standardError && weights.slice();
    try {
      const values = statisticValues(await statistic(frame, weights), names, 'statistic');
      if (!standardError || !spare) return { values };
      const standardErrors = statisticValues(await standardError(frame, spare), names, 'standardError');
      return standardErrors.every((value) => value > 0)
        ? { values, standardErrors }
        : 'A standard error was not positive.';
    } catch (error) {
      return error instanceof Error ? error.message : String(error);
    }
  };
}
