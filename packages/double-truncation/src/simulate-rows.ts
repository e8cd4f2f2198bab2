// Samples drawn from a fitted model, of which only the observable rows are kept.
import { LyndenError } from '@lynden/frame';
import { counted, formatNumber } from '@lynden/frame/internal';
import { cdfLevels, countBefore } from '@lynden/core/internal';
import type { Windows } from './windows.js';

const MOST_ROWS = 10_000_000;
const MOST_DRAWS = 200_000_000;

/** Refuses at once a sample that would take too many draws, each kept with this probability. */
export function requireSimulable(n: number, inclusionProbability: number): void {
  if (n <= MOST_ROWS && n / inclusionProbability <= MOST_DRAWS) return;
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `Simulating ${counted(n, 'row')} that are observed with probability ${formatNumber(inclusionProbability, 2)} is past the limit of ` +
      `${counted(MOST_ROWS, 'row')} or ${counted(MOST_DRAWS, 'draw')} for each replicate. Choose options that do not simulate.`,
  );
}

/** Draws until n rows have their time inside their window. A row that does not is drawn again whole. */
export function drawObservable(
  n: number,
  draw: () => { time: number; left: number; right: number },
  onKept?: (position: number) => void,
): Windows {
  const [time, left, right] = [0, 1, 2].map(() => new Float64Array(n));
  for (let i = 0, draws = 0; i < n; draws++) {
    const row = draw();
    if (row.left <= row.time && row.time <= row.right) {
      time[i] = row.time;
      left[i] = row.left;
      right[i] = row.right;
      onKept?.(i);
      i++;
    } else if (draws > (i + 10) * ((4 * MOST_DRAWS) / n)) {
      throw new LyndenError(
        'NUMERICAL_FAILURE',
        'Almost no simulated time falls inside its simulated window. Check the law that draws the limits.',
      );
    }
  }
  return { time, left, right, weights: new Float64Array(n).fill(1) };
}

/** The quantile function of masses, as a position among them. With a uniform argument, it draws one. */
export function positionAt(mass: Float64Array): (probability: number) => number {
  const cdf = cdfLevels(mass);
  return (probability) => Math.max(countBefore(cdf, '<', probability), 1) - 1;
}
