// Runs the smoothed bootstrap, and reduces its replicates to what a result keeps.
import { LyndenError, type Warning } from '@lynden/frame';
import type { Interval } from '@lynden/core';
import { cdfLevels, countBefore, firstCrossings, gather, saved, sequence, sum } from '@lynden/core/internal';
import {
  countRedraws,
  curveErrorsField,
  runTask,
  stepBudget,
  summarizeErrors,
  thinSteps,
  warnOfFewDraws,
} from '@lynden/bootstrap/internal';
import { truncationOf } from '../efron-petrosian/truncation-law.js';
import type { Npmle } from '../npmle/fit-npmle.js';
import { keepSteps } from '../npmle/sampling-probability.js';
import { PARAMETRIC_STOPPING } from '../semiparametric/maximize.js';
import { requireSimulableFit } from '../semiparametric/replicates.js';
import { isCustom } from '../semiparametric/truncation-option.js';
import { requireSimulable } from '../simulate-rows.js';
import { taskModule } from '../tasks.js';
import { weightsFor, type BaseFit, type Target } from './base-fit.js';
import { KERNELS } from './kernels.js';
import { nodesNear } from './lattice.js';
import type { Settings } from './options.js';
import { smoothedCurves, type SmoothedSampling } from './smoothed-bootstrap.js';
import { smoother } from './smoother.js';

export const bootstrapFields = {
  replicates: saved.number,
  failedReplicates: saved.number,
  pilot: saved.number,
  /** The standard deviation and percentiles of the resampled curves, on a grid of times. */
  curve: saved.object({
    times: saved.numbers,
    standardErrors: saved.numbers,
    lower: saved.numbers,
    upper: saved.numbers,
  }),
  /** For the NPMLE, the errors of the sampling probability; for a law, each replicate's parameters. */
  samplingProbability: saved.optional(curveErrorsField),
  parameters: saved.optional(saved.list(saved.numbers)),
};

export type Bootstrap = saved.StateOf<typeof bootstrapFields>;

export function hasOwnLaw({ source }: BaseFit): boolean {
  return 'model' in source && isCustom(source.model);
}

export function mirrorsOf(support: Float64Array, boundary: Settings['boundary']): Interval | undefined {
  return boundary === 'reflect' ? { lower: support[0], upper: support[support.length - 1] } : undefined;
}

function truncationFor({ windows, index, likelihood }: Npmle): ReturnType<typeof truncationOf> {
  return truncationOf({ ...windows, support: index.support, mass: likelihood.mass });
}

export function smoothedSampling(
  { source, support, mass, counts, result }: BaseFit,
  pilot: number,
  options: Settings,
): SmoothedSampling {
  const n = sum(counts);
  source.rows.requireWholeWeights(options.weights, 'the bootstrap');
  requireSimulable(n, result.inclusionProbability);
  if ('model' in source) requireSimulableFit(source);
  const windows =
    'model' in source
      ? { model: source.model, coordinates: source.coordinates, stopping: PARAMETRIC_STOPPING }
      : { left: source.windows.left, right: source.windows.right, mass: truncationFor(source).law.mass };
  return {
    support,
    mass,
    n,
    kernel: options.kernel,
    pilot,
    mirrors: mirrorsOf(support, options.boundary),
    windows,
    seed: options.seed,
  };
}

// Grid points in each sd of the kernel. Reading limits between them then errs by about a thousandth.
const FINENESS = 10;
const MOST_VALUES = 25_000_000;

/** Times that cover wherever a resampled curve can be above zero. */
function gridTimes(
  support: Float64Array,
  bandwidth: number,
  pilot: number,
  { kernel, boundary, replicates }: Settings,
): Float64Array {
  const { reach, variance } = KERNELS[kernel];
  const grid = { origin: support[0], spacing: (bandwidth * Math.sqrt(variance)) / FINENESS };
  const times = nodesNear(
    support,
    grid,
    Math.min(reach, 5) * (bandwidth + pilot),
    MOST_VALUES / replicates,
  )?.map((node) => grid.origin + node * grid.spacing);
  if (!times) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      'The bandwidth is so small beside the range of times that the resampled curves would fill memory. Raise `bandwidth` or lower `replicates`.',
    );
  }
  const mirrors = mirrorsOf(support, boundary);
  return mirrors
    ? Float64Array.of(
        mirrors.lower,
        ...times.filter((time) => time > mirrors.lower && time < mirrors.upper),
        mirrors.upper,
      )
    : times;
}

const DECILES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
const MOST_MISSES = 2;

/** The noise flattens every resampled curve alike, which in a large sample can outweigh their spread. */
function warnOfMisses(
  target: Target,
  { support, mass }: BaseFit,
  bandwidth: number,
  { times, lower, upper }: Omit<Bootstrap['curve'], 'standardErrors'>,
  { kernel, boundary }: Settings,
  warnings: Warning[],
): void {
  const nodes = Int32Array.from(firstCrossings(support, cdfLevels(mass), DECILES), (time) =>
    Math.min(countBefore(times, '<', time), times.length - 1),
  );
  const data = { points: support, weights: weightsFor(target, mass) };
  const curve = smoother(
    data,
    KERNELS[kernel],
    bandwidth,
    mirrorsOf(support, boundary),
  )(gather(times, nodes));
  const misses = nodes.filter((node, k) => curve[k] < lower[node] || curve[k] > upper[node]).length;
  if (misses <= MOST_MISSES) return;
  warnings.push({
    code: 'INTERVALS_MISS_ESTIMATE',
    message: `The bootstrap limits exclude the estimate at ${misses} of the nine deciles, because the resampled times are smoothed twice. Use the standard errors in place of the limits.`,
  });
}

export async function runBootstrap(
  target: Target,
  base: BaseFit,
  sizes: { bandwidth: number; pilot: number },
  options: Settings,
  warnings: Warning[],
): Promise<Bootstrap> {
  const { replicates, level } = options;
  const { bandwidth, pilot } = sizes;
  const times = gridTimes(base.support, bandwidth, pilot, options);
  const sampling = 'index' in base.source ? truncationFor(base.source).sampling() : undefined;
  const kept = sampling
    ? thinSteps(sampling.levels.length - 1, stepBudget(replicates, sampling.levels.length))
    : new Int32Array(0);
  const input = {
    ...smoothedSampling(base, pilot, options),
    target,
    bandwidth,
    times,
    samplingSteps: sampling && keepSteps(sampling.layout, kept),
  };
  const task = { module: taskModule, name: 'smoothedCurves', prepare: smoothedCurves };
  const outputs = await runTask(
    task,
    { stage: 'bootstrap', input, count: replicates, inPlace: hasOwnLaw(base) },
    options,
  );
  warnOfFewDraws(replicates, (1 - level) / 2, warnings);
  const { standardErrors, lower, upper } = summarizeErrors(
    sequence(times.length),
    outputs.map(({ value }) => value.curve),
    level,
  );
  warnOfMisses(target, base, bandwidth, { times, lower, upper }, options, warnings);
  const truncations = outputs.map(({ value }) => value.truncation);
  const fitted = sampling && gather(sampling.levels, kept);
  return {
    replicates,
    failedReplicates: countRedraws(outputs, warnings),
    pilot,
    curve: { times, standardErrors, lower, upper },
    samplingProbability:
      fitted &&
      summarizeErrors(
        kept,
        truncations.map((levels) => levels.map((value, k) => value - fitted[k])),
        level,
      ),
    parameters: fitted ? undefined : truncations,
  };
}
