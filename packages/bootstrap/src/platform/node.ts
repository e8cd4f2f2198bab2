import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { LyndenError } from '@lynden/frame';
import type { Job } from '../executor.js';
import type { Answer, Range } from './worker.js';

const WORKER = new URL('./worker.js', import.meta.url);
// Enough batches that no thread idles for long at the end, and progress moves visibly.
const BATCHES_PER_THREAD = 32;

/** The threads to use. An application bundled into one file has no worker module, and runs in place. */
export function availableThreads(requested: number | undefined): number {
  return WORKER.protocol === 'file:' && existsSync(WORKER) ? (requested ?? availableParallelism()) : 1;
}

/** A URL stays as it is; a path is taken from the working directory. */
export function resolveModule(specifier: string): string {
  return /^[a-z][a-z\d+.-]+:/i.test(specifier) ? specifier : pathToFileURL(specifier).href;
}

/** Runs the job's replicates from index `first` on. The input is copied to each thread once. */
export async function runOnThreads(job: Job, first: number, threads: number): Promise<unknown[]> {
  const { module, name, input, count, signal, onProgress } = job;
  const { Tinypool } = await import('tinypool');
  signal?.throwIfAborted();
  const size = Math.ceil((count - first) / (threads * BATCHES_PER_THREAD));
  const ranges: Range[] = [];
  for (let from = first; from < count; from += size) ranges.push({ from, to: Math.min(from + size, count) });
  const workers = Math.min(threads, ranges.length);
  const pool = new Tinypool({
    filename: WORKER.href,
    minThreads: workers,
    maxThreads: workers,
    workerData: { module, name, input },
    // Threads inherit Node's flags, and this one, meant for `node --eval`, stops them from loading any file.
    ...(process.execArgv.some((flag) => flag.startsWith('--input-type')) && { execArgv: [] }),
  });

  let completed = first;
  let isOver = false;
  async function runRange(range: Range): Promise<unknown[]> {
    const answer: Answer = await pool.run(range);
    if ('failure' in answer) throw new LyndenError(answer.failure.code, answer.failure.message);
    if (!isOver) onProgress((completed += range.to - range.from));
    return answer.outputs;
  }
  let abort = (): void => {};
  const aborted = new Promise<never>((_, reject) => (abort = () => reject(signal?.reason)));
  signal?.addEventListener('abort', abort);
  try {
    return (await Promise.race([Promise.all(ranges.map(runRange)), aborted])).flat();
  } finally {
    isOver = true;
    signal?.removeEventListener('abort', abort);
    await pool.destroy();
  }
}
