// When the comparison answers another question than the one asked, or its normal approximation is poor.
import type { Warning } from '@lynden/frame';
import { formatNumber, listed, shown } from '@lynden/frame/internal';
import { dot, formatPercent, formatTime } from '@lynden/core/internal';
import { withoutZeroWeights, type Windows } from '../windows.js';
import type { Masses } from './comparison.js';
import type { TwoSampleTest } from './result.js';

export interface ComparedSample extends Masses {
  readonly counts: Float64Array;
  readonly windows: Windows;
  readonly result: TwoSampleTest['groups'][string];
}

// Each sample's curve is conditional on the range that its windows cover. Past this share, the ranges matter.
const MOST_MASS_OUTSIDE = 0.05;
const FEWEST_EFFECTIVE = 15;

/** The number of untruncated rows that would fix the cdf as well, by its standard error or by its spread of masses. */
function effectiveSize({ mass, counts, result }: ComparedSample): number {
  const [median] = result.quantile([0.5]);
  const [[cdf], [error]] = [result.cdfAt([median]), result.standardErrorAt([median])];
  return Math.min(
    1 /
      dot(
        mass,
        mass.map((value, j) => value / counts[j]),
      ),
    (cdf * (1 - cdf)) / error ** 2 || Infinity,
  );
}

export function warnOfWeakComparison(
  samples: readonly ComparedSample[],
  labels: readonly string[],
  at: readonly number[],
  warnings: Warning[],
): void {
  const windows = samples.map((sample) => withoutZeroWeights(sample.windows));
  const from = Math.max(
    ...windows.map(({ left }) => left.reduce((lowest, limit) => Math.min(lowest, limit))),
  );
  const to = Math.min(
    ...windows.map(({ right }) => right.reduce((highest, limit) => Math.max(highest, limit))),
  );
  const isOutside = (time: number): boolean => time < from || time > to;
  const shares = samples.map(({ support, mass }) =>
    dot(
      mass,
      support.map((time) => Number(isOutside(time))),
    ),
  );
  const faults = [
    ...shares.flatMap((share, k) =>
      share > MOST_MASS_OUTSIDE
        ? [`${formatPercent(share, 2)} of the probability in ${shown(labels[k])}`]
        : [],
    ),
    ...at.filter(isOutside).map((time) => `the time ${time}`),
  ];
  if (faults.length > 0) {
    warnings.push({
      code: 'UNEQUAL_RANGES',
      message:
        `Only times from ${formatTime(from)} to ${formatTime(to)} could be observed in both samples, and outside that range lies ${listed(faults)}. ` +
        'The samples can differ for that reason alone. Keep the rows with times in the range, and cut their windows to it.',
    });
  }
  samples.forEach((sample, k) => {
    const size = effectiveSize(sample);
    if (size >= FEWEST_EFFECTIVE) return;
    const message = `Sample ${shown(labels[k])} is worth only about ${formatNumber(size, 2)} untruncated rows. With so few, the test rejects too often: a small p-value is overstated.`;
    warnings.push({ code: 'SMALL_SAMPLE', message });
  });
}
