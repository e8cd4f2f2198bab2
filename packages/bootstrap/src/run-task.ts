import { LyndenError } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import { availableThreads, runOnThreads } from '#platform';
import type { Job, SimulationOptions } from './executor.js';

/**
 * A replicate that takes seconds awaits `pause` now and then, with the share of its work that is done. That lets it
 * be cancelled, and report progress, when it runs in place.
 */
export type Replicate<Output> = (
  index: number,
  pause?: (share: number) => Promise<void>,
) => Output | Promise<Output>;

/** Work that can run anywhere: `prepare` is also the export `name` of `module`, where a worker finds it. */
export interface Task<Input, Output> {
  readonly module: string;
  readonly name: string;
  readonly prepare: (input: Input) => Replicate<Output> | Promise<Replicate<Output>>;
}

export interface Batch<Input> {
  /** Shown in progress reports. */
  readonly stage: string;
  readonly input: Input;
  readonly count: number;
  /** Set where the input holds a user's function, which cannot be sent anywhere. */
  readonly inPlace?: boolean;
  /** Set where each replicate is known to be worth a thread, so that none is tried in place first. */
  readonly isSlow?: boolean;
}

export type RunOptions = Omit<SimulationOptions, 'seed'> & { readonly signal?: AbortSignal };

const MOST_REPLICATES = 10_000_000;
// In milliseconds: how long to compute before letting timers and abort signals through, how long to try
// in place before judging the pace, and the remaining time above which starting threads pays.
const SLICE = 25;
const TRIAL = 100;
const WORTH_THREADS = 1000;

/** Runs replicates 0 to count − 1 in place, on threads or on an executor. The outputs are the same. */
export async function runTask<Input, Output>(
  task: Task<Input, Output>,
  { stage, input, count, inPlace, isSlow }: Batch<Input>,
  { threads, executor, signal, onProgress }: RunOptions,
): Promise<Output[]> {
  if (count > MOST_REPLICATES) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      `At most ${counted(MOST_REPLICATES, 'replicate')} can be run, not ${count}. Lower \`replicates\`.`,
    );
  }
  signal?.throwIfAborted();
  const report = (completed: number): void => onProgress?.({ stage, completed, total: count });
  const job: Job = { module: task.module, name: task.name, input, count, signal, onProgress: report };
  let outputs: Output[] = [];
  if (executor && !inPlace) outputs = [...(await executor.run(job))] as Output[];
  else {
    const workers = inPlace || count === 1 ? 1 : availableThreads(threads);
    if (workers === 1 || (threads === undefined && !isSlow)) {
      outputs = await runInPlace(await task.prepare(input), job, { mayHandOver: workers > 1 });
    }
    if (outputs.length < count)
      outputs = outputs.concat((await runOnThreads(job, outputs.length, workers)) as Output[]);
  }
  signal?.throwIfAborted();
  if (outputs.length !== count) {
    throw new LyndenError(
      'INVALID_OPTION',
      `The \`executor\` returned ${outputs.length} outputs for ${count} replicates.`,
    );
  }
  return outputs;
}

/** Returns early, with the outputs so far, where it may hand over and the rest would be slow. */
async function runInPlace<Output>(
  replicate: Replicate<Output>,
  { count, signal, onProgress }: Job,
  { mayHandOver }: { mayHandOver: boolean },
): Promise<Output[]> {
  const outputs: Output[] = [];
  const reportEvery = Math.ceil(count / 100);
  const started = performance.now();
  let paused = started;
  async function pause(share: number): Promise<void> {
    if (performance.now() - paused <= SLICE) return;
    onProgress(outputs.length + share);
    await new Promise((resume) => setTimeout(resume));
    paused = performance.now();
    signal?.throwIfAborted();
  }
  while (outputs.length < count) {
    signal?.throwIfAborted();
    const done = outputs.push(await replicate(outputs.length, pause));
    const now = performance.now();
    const isDue = now - paused > SLICE;
    if (isDue || done % reportEvery === 0 || done === count) onProgress(done);
    if (!isDue) continue;
    await new Promise((resume) => setTimeout(resume));
    paused = performance.now();
    const elapsed = now - started;
    if (mayHandOver && elapsed > TRIAL && (elapsed / done) * (count - done) > WORTH_THREADS) break;
  }
  return outputs;
}
