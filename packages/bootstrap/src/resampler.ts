// What `bootstrap` and `jackknife` share: reading the table, evaluating the statistic, and running replicates.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted, frameOf, listed, option, shown, type Rows } from '@lynden/frame/internal';
import type { CommonOptions } from '@lynden/core';
import { gather, levelOption, sum, windowOptions } from '@lynden/core/internal';
import { deletions, readDesign, type DesignColumns } from './design.js';
import { simulationOptions, type SimulationOptions } from './executor.js';
import type { Deleted } from './intervals.js';
import { runTask, type RunOptions } from './run-task.js';
import { loadStatistic, statisticNames, statisticOption, statisticValues } from './statistic.js';
import type { Statistic, StatisticModule, StatisticSource } from './statistic.js';
import { statisticReplicates, taskModule, type StatisticDraw, type StatisticInput } from './tasks.js';

/** Options of `jackknife`, which `bootstrap` has too. */
export interface JackknifeOptions<Name extends string = string>
  extends CommonOptions, Omit<SimulationOptions, 'seed'> {
  /** A function runs in place; given as `{ module, name }`, it can run on threads. */
  readonly statistic: Statistic<Name> | StatisticModule;
  /** The column that ties rows into subjects, which are then kept or left out whole. */
  readonly subject?: string;
  /** A column of whole frequencies, equal to repeating rows. Not with `subject`. */
  readonly weights?: string;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
}

export const resamplingOptions = {
  statistic: statisticOption('a function (frame, weights) that returns named numbers').required(),
  subject: option.column('ties rows into subjects, which are resampled whole'),
  weights: windowOptions.weights.onlyWith(
    'rows as the units: leave out `subject` or `weights`',
    ({ subject }) => subject === undefined,
  ),
  level: levelOption,
  threads: simulationOptions.threads,
  executor: simulationOptions.executor,
  onProgress: simulationOptions.onProgress,
};

// Each deletion evaluates the statistic on all rows, so the jackknife's cost is at least quadratic.
const MOST_DELETIONS = 100_000;

export interface Resampler {
  readonly n: number;
  readonly names: readonly string[];
  readonly estimates: Float64Array;
  /** Another function of the same shape, on the original data. */
  evaluate(source: StatisticSource, option: string): Promise<Float64Array>;
  /** The replicates that succeeded. */
  resample(
    plan: Pick<StatisticInput, 'scheme' | 'seed' | 'standardError'>,
    count: number,
  ): Promise<StatisticDraw[]>;
  /** For each name, the leave-one-out values that could be computed, and how many could not. */
  leaveOneOut(): Promise<{ deleted: Deleted[]; failed: number }>;
}

export async function createResampler(
  rows: Rows,
  options: DesignColumns & RunOptions & { statistic: StatisticSource },
  warnings: Warning[],
): Promise<Resampler> {
  const { statistic } = options;
  const columns = rows.allColumns();
  const design = readDesign(rows, options);
  const onOriginal = async (which: StatisticSource): Promise<unknown> =>
    (await loadStatistic(which))(
      frameOf(new Map(columns), rows.count),
      gather(design.frequencies, design.unitOfRow),
    );
  const original = await onOriginal(statistic);
  const names = statisticNames(original);

  async function run(stage: string, plan: Parameters<Resampler['resample']>[0], count: number) {
    const input = { columns, design, names, statistic, ...plan };
    const inPlace = typeof statistic === 'function' || typeof plan.standardError === 'function';
    const task = { module: taskModule, name: 'statisticReplicates', prepare: statisticReplicates };
    const outputs = await runTask(task, { stage, input, count, inPlace }, options);
    reportFailures(stage, outputs, warnings);
    return outputs;
  }

  return {
    n: sum(design.frequencies),
    names,
    estimates: statisticValues(original, names, 'statistic'),
    evaluate: async (which, name) => statisticValues(await onOriginal(which), names, name),
    resample: async (plan, count) =>
      (await run('bootstrap', plan, count)).filter((draw) => typeof draw !== 'string'),
    async leaveOneOut() {
      const leftOut = deletions(design);
      if (leftOut.length > MOST_DELETIONS) {
        throw new LyndenError(
          'LIMIT_EXCEEDED',
          `A jackknife would leave out ${counted(leftOut.length, 'unit')} in turn; the limit is ${MOST_DELETIONS}. ` +
            "Use `bootstrap` with `interval: 'percentile'`, which needs none.",
        );
      }
      const outputs = await run('jackknife', { scheme: 'leaveOneOut', seed: 0 }, leftOut.length);
      const deleted = names.map((_, k) =>
        leftOut.flatMap(({ unit, stratum }, i) => {
          const draw = outputs[i];
          return typeof draw === 'string'
            ? []
            : { value: draw.values[k], frequency: design.frequencies[unit], stratum };
        }),
      );
      const failures = leftOut.filter((_, i) => typeof outputs[i] === 'string');
      return { deleted, failed: failures.reduce((total, { unit }) => total + design.frequencies[unit], 0) };
    },
  };
}

function reportFailures(
  stage: string,
  outputs: readonly (StatisticDraw | string)[],
  warnings: Warning[],
): void {
  const reasons = outputs.filter((output) => typeof output === 'string');
  if (reasons.length === 0) return;
  const fact = `${reasons.length} of ${counted(outputs.length, `${stage} replicate`)} failed`;
  if (outputs.length - reasons.length < 2) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      `${fact}, which leaves too few. The first failure: ${reasons[0]}`,
    );
  }
  warnings.push({
    code: 'FAILED_REPLICATES',
    message: `${fact} and were left out, which may understate the uncertainty. The first failure: ${reasons[0]}`,
  });
}

/** A statistic that forgets its weights gives a standard error of zero, which must not pass unremarked. */
export function warnOfConstantDraws(
  names: readonly string[],
  draws: readonly Float64Array[],
  warnings: Warning[],
): void {
  const constant = names.filter((_, k) => draws[k].every((value) => value === draws[k][0]));
  if (constant.length === 0) return;
  warnings.push({
    code: 'CONSTANT_STATISTIC',
    message:
      `Every replicate gave the same ${listed(constant.map(shown))}. Replicates differ only in their weights: ` +
      'check that the statistic uses its second argument.',
  });
}
