import { formatNumber } from '@lynden/frame/internal';
import type { Distribution, DistributionUncertainty } from './curves.js';
import { formatPercent, intervalColumns, type ReportTable } from './report.js';

/** A distribution, with its uncertainty where a variance was computed. */
export interface CurveSummary {
  readonly curve: Distribution;
  readonly uncertainty?: DistributionUncertainty;
  readonly level: number;
}

const MOST_TIMES = 10;

/** Times at which to tabulate a curve: all of a short support, or else round numbers across it. */
export function summaryTimes(support: Float64Array): number[] {
  if (support.length <= MOST_TIMES) return [...support];
  const at = (share: number): number => support[Math.round(share * (support.length - 1))];
  const span = at(1) - at(0);
  // Even steps would put nearly all of a skewed sample before the first.
  if (!(at(0.9) - at(0.1) >= span / 4)) {
    const deciles = Array.from({ length: 9 }, (_, k) => at((k + 1) / 10));
    const rounded = new Set(deciles.map((time) => Number(time.toPrecision(3))));
    return rounded.size === deciles.length ? [...rounded] : deciles;
  }
  const unit = 10 ** Math.floor(Math.log10(span / MOST_TIMES));
  const step = unit * ([1, 2, 5].find((multiple) => span / (unit * multiple) <= MOST_TIMES + 1) ?? 10);
  const first = Math.ceil(at(0) / step);
  const count = Math.floor(at(1) / step) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(15)));
}

/** A time with enough digits to be found in the data. */
export function formatTime(time: number): string {
  return formatNumber(time, 7);
}

/** To four decimals, unless that would show a small value as zero. */
export function formatProbabilities(values: Float64Array): string[] {
  return Array.from(values, (value) =>
    value > 0 && value < 5e-5 ? value.toExponential(1) : value.toFixed(4),
  );
}

/** Survival at the given times, with `leading` columns before it. */
export function survivalTable(
  { curve, uncertainty, level }: CurveSummary,
  times: readonly number[],
  leading: ReportTable = {},
): ReportTable {
  const table = {
    time: times.map(formatTime),
    ...leading,
    survival: formatProbabilities(curve.survivalAt(times)),
  };
  if (!uncertainty) return table;
  const { lower, upper } = uncertainty.survivalIntervalAt(times);
  const limits = intervalColumns(
    { lower: formatProbabilities(lower), upper: formatProbabilities(upper) },
    level,
  );
  return { ...table, 'std. error': formatProbabilities(uncertainty.standardErrorAt(times)), ...limits };
}

/** "Median: 12 (95% interval 9 to 15)". */
export function medianSentence({ curve, uncertainty, level }: CurveSummary, label = 'Median'): string {
  const spell = ([time]: Float64Array): string => (time === Infinity ? 'not reached' : formatTime(time));
  const median = `${label}: ${spell(curve.quantile([0.5]))}`;
  if (!uncertainty) return median;
  const { lower, upper } = uncertainty.quantileInterval([0.5]);
  return `${median} (${formatPercent(level)} interval ${spell(lower)} to ${spell(upper)})`;
}

/** The columns that `tidy()` gives for any distribution. */
export function curveColumns(
  { curve, uncertainty }: CurveSummary,
  times: Float64Array,
): Record<string, Float64Array> {
  const columns = { cdf: curve.cdfAt(times), survival: curve.survivalAt(times) };
  if (!uncertainty) return columns;
  const { lower, upper } = uncertainty.survivalIntervalAt(times);
  return {
    ...columns,
    standardError: uncertainty.standardErrorAt(times),
    survivalLower: lower,
    survivalUpper: upper,
  };
}
