// Runs the bootstrap or the jackknife of the NPMLE, and reduces the replicates to what a result keeps.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import type { Interval } from '@lynden/core';
import { clipProbability, gather, saved, sum } from '@lynden/core/internal';
import { countRedraws, percentileInterval, runTask } from '@lynden/bootstrap/internal';
import { localVariances } from '../npmle/bins.js';
import type { Npmle } from '../npmle/fit-npmle.js';
import { interpolateSteps, thinSteps } from '../npmle/thinning.js';
import { taskModule } from '../tasks.js';
import { BOOTSTRAPS, type Settings } from './options.js';
import { npmleBootstrap, npmleJackknife, type BootstrapDraw, type ResamplingInput } from './replicates.js';
import type { Truncation } from './truncation-law.js';

/** Percentiles of the errors of a curve, on some of its steps. */
const percentileFields = saved.object({ steps: saved.numbers, lower: saved.numbers, upper: saved.numbers });

export const resamplingFields = {
  steps: saved.numbers,
  /** Each replicate's cdf less the mean of all, scaled so that their cross-products sum to the covariance. */
  deviations: saved.list(saved.numbers),
  bootstrap: saved.optional(
    saved.object({
      scheme: saved.choice(BOOTSTRAPS),
      failedReplicates: saved.number,
      cdf: percentileFields,
      samplingProbability: percentileFields,
    }),
  ),
};

export type Resampling = saved.StateOf<typeof resamplingFields>;
type Percentiles = ReturnType<typeof percentileFields.read>;

// Replicates are kept on every step of a small sample. For a large one that would take gigabytes, so they
// are kept on a subset of the steps, between which summaries are interpolated.
const MOST_VALUES = 25_000_000;
const MOST_STEPS = 5001;
const FEWEST_STEPS = 1000;

function stepBudget(replicates: number, steps: number, advice: string): number {
  const budget = Math.min(MOST_STEPS, Math.floor(MOST_VALUES / replicates));
  if (budget >= Math.min(steps, FEWEST_STEPS)) return budget;
  const most = Math.floor(MOST_VALUES / Math.min(steps, FEWEST_STEPS));
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `This would keep ${counted(replicates, 'resampled curve')}; the limit for these data is ${most}. ${advice}`,
  );
}

function resamplingInput(
  { index, likelihood }: Npmle,
  { tolerance, maxIterations }: Settings,
  budget: number,
): ResamplingInput {
  const steps = thinSteps(likelihood.mass.length, budget, localVariances(likelihood));
  return { index, mass: likelihood.mass, stopping: { tolerance, maxIterations }, steps };
}

/** Centres the draws and scales them by √(frequency × factor), in place. */
function toDeviations(draws: Float64Array[], frequencies: Float64Array, factor: number): Float64Array[] {
  const total = sum(frequencies);
  const mean = new Float64Array(draws[0].length);
  draws.forEach((draw, b) => {
    for (let k = 0; k < mean.length; k++) mean[k] += (frequencies[b] / total) * draw[k];
  });
  draws.forEach((draw, b) => {
    const scale = Math.sqrt(frequencies[b] * factor);
    for (let k = 0; k < mean.length; k++) draw[k] = (draw[k] - mean[k]) * scale;
  });
  return draws;
}

/** Percentiles of the draws less `centre`. */
function percentiles(
  steps: Int32Array,
  draws: readonly Float64Array[],
  level: number,
  centre?: Float64Array,
): Percentiles {
  const [lower, upper] = [new Float64Array(steps.length), new Float64Array(steps.length)];
  const column = new Float64Array(draws.length);
  for (let k = 0; k < steps.length; k++) {
    for (let b = 0; b < draws.length; b++) column[b] = draws[b][k] - (centre?.[k] ?? 0);
    ({ lower: lower[k], upper: upper[k] } = percentileInterval(column, level));
  }
  return { steps: Float64Array.from(steps), lower, upper };
}

export async function runBootstrap(
  npmle: Npmle,
  truncation: Truncation,
  options: Settings,
  warnings: Warning[],
): Promise<{ resampling: Resampling; draws: readonly Pick<BootstrapDraw, 'largest' | 'largestScaled'>[] }> {
  const { replicates, level, seed, bandLimits, bootstrap: scheme } = options;
  const { layout, levels } = truncation.sampling();
  const budget = stepBudget(
    replicates,
    Math.max(levels.length, npmle.index.support.length + 1),
    'Lower `replicates`.',
  );
  const kept = thinSteps(levels.length - 1, budget);
  // Replicates number the windows as the index does.
  const window = new Int32Array(npmle.rows.count);
  npmle.index.row.forEach((row, i) => (window[row] = i));
  const samplingSteps = {
    leftOrder: layout.leftOrder.map((row) => window[row]),
    rightOrder: layout.rightOrder.map((row) => window[row]),
    opened: kept.map((step) => layout.opened[step]),
    closed: kept.map((step) => layout.closed[step]),
  };
  const input = { ...resamplingInput(npmle, options, budget), scheme, seed, bandLimits, samplingSteps };
  const task = { module: taskModule, name: 'npmleBootstrap', prepare: npmleBootstrap };
  const outputs = await runTask(task, { stage: 'bootstrap', input, count: replicates }, options);
  const draws = outputs.map(({ value }) => value);
  const errors = draws.map((draw) => draw.errors);
  const bootstrap = {
    scheme,
    failedReplicates: countRedraws(outputs, warnings),
    cdf: percentiles(input.steps, errors, level),
    samplingProbability: percentiles(
      kept,
      draws.map((draw) => draw.samplingProbabilities),
      level,
      gather(levels, kept),
    ),
  };
  const deviations = toDeviations(errors, new Float64Array(replicates).fill(1), 1 / (replicates - 1));
  return { resampling: { steps: Float64Array.from(input.steps), deviations, bootstrap }, draws };
}

export async function runJackknife(npmle: Npmle, options: Settings): Promise<Resampling> {
  const { index, rows } = npmle;
  // Rows with one time whose windows hold the same times give one replicate between them.
  const kinds = new Map<string, { window: number; frequency: number }>();
  index.weights.forEach((weight, window) => {
    const key = `${index.point[window]} ${index.start[window]} ${index.end[window]}`;
    const kind = kinds.get(key) ?? { window, frequency: 0 };
    kind.frequency += weight;
    kinds.set(key, kind);
  });
  const budget = stepBudget(
    kinds.size,
    index.support.length + 1,
    "Use `variance: 'analytic'`, which agrees closely at this size.",
  );
  const deleted = Int32Array.from(kinds.values(), ({ window }) => window);
  const rowNumbers = deleted.map((window) => rows.rowNumber(index.row[window]));
  const input = { ...resamplingInput(npmle, options, budget), deleted, rowNumbers };
  const task = { module: taskModule, name: 'npmleJackknife', prepare: npmleJackknife };
  const draws = await runTask(task, { stage: 'jackknife', input, count: deleted.length }, options);
  const n = sum(index.weights);
  const frequencies = Float64Array.from(kinds.values(), ({ frequency }) => frequency);
  return { steps: Float64Array.from(input.steps), deviations: toDeviations(draws, frequencies, (n - 1) / n) };
}

/** The standard errors of the cdf on the kept steps. */
export function resampledStandardErrors({ steps, deviations }: Resampling): Float64Array {
  const variances = new Float64Array(steps.length);
  for (const draw of deviations) for (let k = 0; k < draw.length; k++) variances[k] += draw[k] * draw[k];
  return variances.map(Math.sqrt);
}

export function resampledCovariance({ steps: kept, deviations }: Resampling, steps: Int32Array): number[][] {
  const matrix = Array.from(steps, () => new Array<number>(steps.length).fill(0));
  for (const draw of deviations) {
    const values = interpolateSteps(kept, draw, steps);
    matrix.forEach((row, i) => {
      for (let k = 0; k < row.length; k++) row[k] += values[i] * values[k];
    });
  }
  return matrix;
}

/** Percentile limits around a curve of probabilities whose levels on the given steps are `estimates`. */
export function percentileLimits(
  errors: Percentiles,
  steps: Int32Array,
  estimates: Float64Array,
): Interval<Float64Array> {
  const limit = (offsets: Float64Array): Float64Array =>
    interpolateSteps(errors.steps, offsets, steps).map((offset, i) => clipProbability(estimates[i] + offset));
  return { lower: limit(errors.lower), upper: limit(errors.upper) };
}
