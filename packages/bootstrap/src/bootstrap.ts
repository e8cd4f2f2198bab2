import { LyndenError, type Data } from '@lynden/frame';
import { counted, meanAndSd, option } from '@lynden/frame/internal';
import type { Interval } from '@lynden/core';
import { defineEstimator, keyed, type DefinitionsOf } from '@lynden/core/internal';
import { warnOfFewDraws } from './draws.js';
import { replicatesOption, simulationOptions } from './executor.js';
import { acceleration, bcaLevels, pivotalInterval, quantilePair, tailLevels } from './intervals.js';
import {
  createResampler,
  resamplingOptions,
  warnOfConstantDraws,
  type JackknifeOptions,
} from './resampler.js';
import { resamplingResult, type Resampled } from './resampling-result.js';
import { statisticOption, type Statistic, type StatisticModule } from './statistic.js';

export interface BootstrapOptions<Name extends string = string> extends JackknifeOptions<Name> {
  /** 1,000 by default. */
  readonly replicates?: number;
  /** A column within whose values resampling is done, so that each keeps its size. */
  readonly strata?: string;
  /** 'multinomial' (default) samples with replacement; 'dirichlet' is the Bayesian bootstrap. */
  readonly weightDistribution?: 'multinomial' | 'dirichlet';
  /** 'percentile' by default. 'bca' also runs a jackknife; 'studentized' needs `standardError`. */
  readonly interval?: 'percentile' | 'basic' | 'bca' | 'studentized';
  /** The standard error of each of the statistic's values, under the same names. */
  readonly standardError?: Statistic<NoInfer<Name>> | StatisticModule;
  /** A whole number, 1 by default. One seed gives one result, wherever the work runs. */
  readonly seed?: number;
}

const result = resamplingResult('bootstrap', 'Bootstrap');

export const bootstrapEstimator = defineEstimator({
  name: 'bootstrap',
  description: 'Standard errors and intervals for a statistic of your own, by resampling',
  options: {
    ...resamplingOptions,
    strata: option.column('resample within the values of this column'),
    replicates: replicatesOption('the number of resamples', 1000),
    weightDistribution: option
      .choice('the law of the weights', ['multinomial', 'dirichlet'])
      .default('multinomial'),
    interval: option
      .choice('the kind of interval', ['percentile', 'basic', 'bca', 'studentized'])
      .default('percentile'),
    standardError: statisticOption("a function that gives the statistic's standard errors").onlyWith(
      "`interval: 'studentized'`",
      ({ interval }) => interval === 'studentized',
    ),
    seed: simulationOptions.seed,
  } satisfies DefinitionsOf<BootstrapOptions>,
  result,
  async fit(rows, options, warnings) {
    const { interval, level, replicates, seed, standardError, weightDistribution } = options;
    if (interval === 'studentized' && !standardError) {
      throw new LyndenError(
        'INVALID_OPTION',
        'A studentized interval needs `standardError`, a function shaped like `statistic`.',
      );
    }
    const resampler = await createResampler(rows, options, warnings);
    const { n, names, estimates } = resampler;
    const scales = standardError && (await resampler.evaluate(standardError, 'standardError'));
    if (scales?.some((scale) => scale <= 0)) {
      throw new LyndenError('NUMERICAL_FAILURE', '`standardError` must be positive on the original data.');
    }
    // Before the resamples, so that a sample too large for the jackknife is refused at once.
    const jackknife = interval === 'bca' ? await resampler.leaveOneOut() : undefined;
    const outputs = await resampler.resample({ scheme: weightDistribution, seed, standardError }, replicates);
    const draws = names.map((_, k) => Float64Array.from(outputs, ({ values }) => values[k]));
    const sorted = draws.map((values) => values.toSorted());
    const levels = names.map((_, k) =>
      jackknife
        ? bcaLevels(estimates[k], sorted[k], acceleration(jackknife.deleted[k]), level)
        : tailLevels(level),
    );
    warnOfConstantDraws(names, draws, warnings);
    warnOfFewDraws(
      outputs.length,
      levels.reduce((tail, { lower, upper }) => Math.min(tail, lower, 1 - upper), 1),
      warnings,
    );

    function limits(k: number): Interval {
      if (interval === 'percentile' || interval === 'bca') return quantilePair(sorted[k], levels[k]);
      const pivots = draws[k].map((draw, b) => (draw - estimates[k]) / (outputs[b].standardErrors?.[k] ?? 1));
      return pivotalInterval(estimates[k], scales?.[k] ?? 1, pivots, level);
    }
    const moments = draws.map(meanAndSd);
    return result.create({
      n,
      warnings,
      droppedRows: rows.dropped,
      method: `${counted(replicates, `${weightDistribution} replicate`)}, seed ${seed}; ${interval} intervals`,
      level,
      estimates: keyed(names, (k) => estimates[k]),
      standardErrors: keyed(names, (k) => moments[k].sd),
      bias: keyed(names, (k) => moments[k].mean - estimates[k]),
      intervals: keyed(names, limits),
      draws: keyed(names, (k) => draws[k]),
      failedReplicates: replicates - outputs.length,
    });
  },
});

/**
 * Standard errors, bias and intervals for any statistic, by resampling rows or subjects.
 *
 * @example
 * const fit = await bootstrap(data, {
 *   statistic(frame, weights) {
 *     const total = frame.numbers('age').reduce((sum, age, i) => sum + weights[i] * age, 0);
 *     return { mean: total / frame.rowCount };
 *   },
 * });
 * fit.intervals.mean; // { lower, upper }
 */
export function bootstrap<Name extends string = string>(
  data: Data,
  options: BootstrapOptions<Name>,
): Promise<Resampled<Name>> {
  return bootstrapEstimator.run(data, options);
}
