// Whether two groups differ.
import type { Warning } from '@lynden/frame';
import { formatNumber, type Rows } from '@lynden/frame/internal';
import { formatPercent, formatPValue, saved } from '@lynden/core/internal';
import type { TwoSampleTest } from '@lynden/double-truncation';
import { twoSampleEstimator } from '@lynden/double-truncation/internal';
import type { Settings } from './options.js';
import { isUnidentifiable, orRefusal, type Sample } from './sample.js';

export const comparisonFields = {
  test: saved.optional<TwoSampleTest>(twoSampleEstimator.result),
  /** Why there is no test. */
  obstacle: saved.optional(saved.text),
};

export type Comparison = saved.StateOf<typeof comparisonFields>;

export async function compareGroups(
  rows: Rows,
  samples: readonly Sample[],
  options: Settings,
  warnings: Warning[],
): Promise<Comparison> {
  const { time, left, right, weights, group, level, startTime } = options;
  if (samples.length !== 2 || samples.some(({ design }) => design.censored > 0) || startTime !== undefined) {
    return {
      obstacle:
        'The test takes two groups, without censoring or `startTime`. To compare others, name the column in `covariates`.',
    };
  }
  const test = await orRefusal(
    twoSampleEstimator.runOn(rows, { time, left, right, weights, group, level }),
    isUnidentifiable,
  );
  if (typeof test === 'string') return { obstacle: test };
  warnings.push(...test.warnings);
  return { test };
}

export function comparisonSentence({ test, obstacle }: Comparison, level: number): string {
  const question = 'Do the groups differ?';
  if (!test) return `${question} That was not tested. ${obstacle}`;
  const {
    labels: [first, second],
    estimate,
    interval,
    pValue,
  } = test;
  const verdict =
    pValue < 1 - level
      ? `Times are ${estimate > 0 ? 'later' : 'earlier'} in "${first}" than in "${second}"`
      : 'The test finds no evidence of it';
  return (
    `${question} ${verdict} (Mann-Whitney test corrected for truncation, ${formatPValue(pValue)}). The chance that a time from "${first}" is the later of ` +
    `a pair, less the chance that it is the earlier, is ${formatNumber(estimate, 2)} (${formatPercent(level)} interval ${formatNumber(interval.lower, 2)} to ` +
    `${formatNumber(interval.upper, 2)}). \`truncatedTwoSample\` also compares them at fixed times.`
  );
}
