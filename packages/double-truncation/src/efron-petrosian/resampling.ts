// Runs the bootstrap or the jackknife of the NPMLE, and reduces the replicates to what a result keeps.
import type { Warning } from '@lynden/frame';
import { gather, saved, sum } from '@lynden/core/internal';
import {
  countRedraws,
  curveErrorsField,
  interpolateSteps,
  runTask,
  stepBudget,
  summarizeErrors,
  thinSteps,
} from '@lynden/bootstrap/internal';
import { localVariances } from '../npmle/bins.js';
import type { Npmle } from '../npmle/fit-npmle.js';
import { keepSteps } from '../npmle/sampling-probability.js';
import { taskModule } from '../tasks.js';
import { BOOTSTRAPS, type Settings } from './options.js';
import { npmleBootstrap, npmleJackknife, type BootstrapDraw, type ResamplingInput } from './replicates.js';
import type { Truncation } from './truncation-law.js';

export const resamplingFields = {
  steps: saved.numbers,
  /** Each replicate's cdf less the mean of all, scaled so that their cross-products sum to the covariance. */
  deviations: saved.list(saved.numbers),
  bootstrap: saved.optional(
    saved.object({
      scheme: saved.choice(BOOTSTRAPS),
      failedReplicates: saved.number,
      cdf: curveErrorsField,
      samplingProbability: curveErrorsField,
    }),
  ),
};

export type Resampling = saved.StateOf<typeof resamplingFields>;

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

export async function runBootstrap(
  npmle: Npmle,
  truncation: Truncation,
  options: Settings,
  warnings: Warning[],
): Promise<{ resampling: Resampling; draws: readonly Pick<BootstrapDraw, 'largest' | 'largestScaled'>[] }> {
  const { replicates, level, seed, bandLimits, bootstrap: scheme } = options;
  const { layout, levels } = truncation.sampling();
  const budget = stepBudget(replicates, Math.max(levels.length, npmle.index.support.length + 1));
  const kept = thinSteps(levels.length - 1, budget);
  // Replicates number the windows as the index does.
  const window = new Int32Array(npmle.rows.count);
  npmle.index.row.forEach((row, i) => (window[row] = i));
  const samplingSteps = {
    ...keepSteps(layout, kept),
    leftOrder: layout.leftOrder.map((row) => window[row]),
    rightOrder: layout.rightOrder.map((row) => window[row]),
  };
  const input = {
    ...resamplingInput(npmle, options, budget),
    scheme,
    seed,
    bandLimits,
    samplingSteps,
    samplingProbabilities: gather(levels, kept),
  };
  const task = { module: taskModule, name: 'npmleBootstrap', prepare: npmleBootstrap };
  const outputs = await runTask(task, { stage: 'bootstrap', input, count: replicates }, options);
  const draws = outputs.map(({ value }) => value);
  const errors = draws.map((draw) => draw.errors);
  const bootstrap = {
    scheme,
    failedReplicates: countRedraws(outputs, warnings),
    cdf: summarizeErrors(input.steps, errors, level),
    samplingProbability: summarizeErrors(
      kept,
      draws.map((draw) => draw.samplingErrors),
      level,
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
