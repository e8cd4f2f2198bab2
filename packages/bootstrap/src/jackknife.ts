import type { Data } from '@lynden/frame';
import { defineEstimator, keyed, normalInterval, type DefinitionsOf } from '@lynden/core/internal';
import { strataMeans } from './intervals.js';
import {
  createResampler,
  resamplingOptions,
  warnOfConstantDraws,
  type JackknifeOptions,
} from './resampler.js';
import { resamplingResult, type Resampled } from './resampling-result.js';

const result = resamplingResult('jackknife', 'Jackknife');

export const jackknifeEstimator = defineEstimator({
  name: 'jackknife',
  description: 'Standard errors and bias for a statistic of your own, by leaving out one unit at a time',
  options: resamplingOptions satisfies DefinitionsOf<JackknifeOptions>,
  result,
  async fit(rows, options, warnings) {
    const resampler = await createResampler(rows, options, warnings);
    const { n, names, estimates } = resampler;
    const { deleted, failed } = await resampler.leaveOneOut();
    const draws = deleted.map((values) => Float64Array.from(values, ({ value }) => value));
    warnOfConstantDraws(names, draws, warnings);
    // Tukey's variance, (n − 1) times the mean square, and Quenouille's bias, (n − 1) times the mean change.
    const moments = deleted.map((values) => {
      const [{ size, mean }] = strataMeans(values).values();
      const squares = values.reduce(
        (total, { value, frequency }) => total + frequency * (value - mean) ** 2,
        0,
      );
      return { mean, standardError: Math.sqrt(((n - 1) * squares) / size) };
    });
    return result.create({
      n,
      warnings,
      droppedRows: rows.dropped,
      method: `one ${options.subject === undefined ? 'row' : 'subject'} left out at a time; normal intervals`,
      level: options.level,
      estimates: keyed(names, (k) => estimates[k]),
      standardErrors: keyed(names, (k) => moments[k].standardError),
      bias: keyed(names, (k) => (n - 1) * (moments[k].mean - estimates[k])),
      intervals: keyed(names, (k) => normalInterval(estimates[k], moments[k].standardError, options.level)),
      draws: keyed(names, (k) => draws[k]),
      failedReplicates: failed,
    });
  },
});

/** Standard errors, bias and normal intervals for a smooth statistic, by leaving out each row or subject in turn. */
export function jackknife<Name extends string = string>(
  data: Data,
  options: JackknifeOptions<Name>,
): Promise<Resampled<Name>> {
  return jackknifeEstimator.run(data, options);
}
