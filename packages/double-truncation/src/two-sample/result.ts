import { formatNumber } from '@lynden/frame/internal';
import type { Interval, Result } from '@lynden/core';
import {
  chiSquareTail,
  defineResult,
  formatPercent,
  formatPValue,
  formatTime,
  normalCdf,
  normalInterval,
  saved,
} from '@lynden/core/internal';
import { efronPetrosianResult, type EfronPetrosianFit } from '../efron-petrosian/result.js';
import { semiparametricResult, type SemiparametricFit } from '../semiparametric/result.js';

export interface TwoSampleTest extends Result<'truncatedTwoSample'> {
  /** The two labels in sorted order: sample 1, then sample 2. */
  readonly labels: readonly string[];
  /** Each sample's own fit, with analytic standard errors. */
  readonly groups: Readonly<Record<string, EfronPetrosianFit | SemiparametricFit>>;
  /** P(T₁ > T₂) − P(T₁ < T₂). It is positive where sample 1 has the later times. */
  readonly estimate: number;
  readonly standardError: number;
  /** Normal limits, clipped to [−1, 1]. */
  readonly interval: Interval;
  /** The estimate over its standard error. */
  readonly statistic: number;
  readonly pValue: number;
  /** With the option `at`: F₁ − F₂ at those times, each tested on one degree of freedom. */
  readonly pointwise?: Readonly<
    Record<'time' | 'difference' | 'standardError' | 'statistic' | 'pValue', Float64Array>
  >;
  readonly converged: boolean;
  /** With the bootstrap: resamples of either group that had no estimate and were drawn again. */
  readonly failedReplicates?: number;
}

const fields = {
  groupColumn: saved.text,
  labels: saved.list(saved.text),
  variance: saved.choice(['analytic', 'bootstrap']),
  level: saved.number,
  estimate: saved.number,
  standardError: saved.number,
  pointwise: saved.optional(
    saved.object({ time: saved.numbers, difference: saved.numbers, standardError: saved.numbers }),
  ),
  failedReplicates: saved.optional(saved.number),
  groups: saved.record(
    saved.either<EfronPetrosianFit | SemiparametricFit>(efronPetrosianResult, semiparametricResult),
  ),
};

export const twoSampleResult = defineResult<TwoSampleTest, typeof fields>({
  kind: 'truncatedTwoSample',
  fields,
  check({ labels, groups, pointwise }) {
    saved.requireLength(2, { labels, groups: labels.filter((label) => Object.hasOwn(groups, label)) });
    if (pointwise) saved.requireLength(pointwise.time.length, pointwise);
  },
  build({ labels, groups, estimate, standardError, level, pointwise, failedReplicates }) {
    const { lower, upper } = normalInterval(estimate, standardError, level);
    const statistic = pointwise?.difference.map((gap, k) =>
      pointwise.standardError[k] > 0 ? (gap / pointwise.standardError[k]) ** 2 : NaN,
    );
    return {
      labels,
      groups,
      estimate,
      standardError,
      interval: { lower: Math.max(lower, -1), upper: Math.min(upper, 1) },
      statistic: estimate / standardError,
      pValue: 2 * normalCdf(-Math.abs(estimate / standardError)),
      pointwise: pointwise &&
        statistic && { ...pointwise, statistic, pValue: statistic.map((value) => chiSquareTail(value, 1)) },
      converged: Object.values(groups).every((fit) => fit.converged),
      failedReplicates,
    };
  },
  report(
    { labels, groups, estimate, standardError, interval, statistic, pValue, pointwise },
    { groupColumn, variance, level },
  ) {
    const [first, second] = labels;
    const fits = labels.map((label) => groups[label]);
    return {
      title: `Comparison of two truncated samples by ${groupColumn}`,
      body: [
        `Masses: ${fits[0].kind === 'efronPetrosian' ? 'nonparametric' : 'semiparametric'}. Standard errors: ${variance}.`,
        {
          [groupColumn]: labels,
          n: fits.map((fit) => fit.n),
          median: fits.map((fit) => formatTime(fit.quantile([0.5])[0])),
        },
        `P(${first} later than ${second}) − P(${first} earlier): ${formatNumber(estimate)}, standard error ${formatNumber(standardError)}\n` +
          `${formatPercent(level)} interval ${formatNumber(interval.lower)} to ${formatNumber(interval.upper)}; z = ${formatNumber(statistic)}, ${formatPValue(pValue)}`,
        pointwise && {
          time: Array.from(pointwise.time, formatTime),
          'difference of cdfs': pointwise.difference,
          'std. error': pointwise.standardError,
          'chi-square': pointwise.statistic,
          p: Array.from(pointwise.pValue, (value) => formatNumber(value, 3)),
        },
      ],
    };
  },
  tidy: ({ estimate, standardError, statistic, pValue, pointwise }) => [
    { test: 'mannWhitney', time: NaN, estimate, standardError, statistic, pValue },
    ...Array.from(pointwise?.time ?? [], (time, k) => ({
      test: 'pointwise',
      time,
      estimate: pointwise?.difference[k],
      standardError: pointwise?.standardError[k],
      statistic: pointwise?.statistic[k],
      pValue: pointwise?.pValue[k],
    })),
  ],
});
