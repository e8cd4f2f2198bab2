import { option, type Option } from '@lynden/frame/internal';

/** How far a stretch of long work has come. */
export interface Progress {
  /** What is being done, such as "bootstrap". A call may have several stages, one after another. */
  readonly stage: string;
  /** A long replicate, such as a Markov chain, may count in part. */
  readonly completed: number;
  readonly total: number;
}

/**
 * Replicates 0 to count − 1 of one task. The export `name` of `module` is a function that takes `input` and
 * returns, perhaps through a promise, a function from a replicate's index to its output. Input and outputs
 * are plain data, and an output depends on nothing but the input and the index.
 */
export interface Job {
  readonly module: string;
  readonly name: string;
  readonly input: unknown;
  readonly count: number;
  readonly signal?: AbortSignal;
  /** To be called with the number of replicates finished so far. */
  readonly onProgress: (completed: number) => void;
}

/** Somewhere other than this machine's threads to run replicates. */
export interface Executor {
  /** Resolves to the outputs, in order of index. */
  run(job: Job): Promise<readonly unknown[]>;
}

/** Options of every call that simulates. */
export interface SimulationOptions {
  /** A whole number, 1 by default. One seed gives one result, wherever the work runs. */
  readonly seed?: number;
  /** The number of worker threads; 1 means none. By default all cores are used once the work is long enough. */
  readonly threads?: number;
  readonly executor?: Executor;
  readonly onProgress?: (progress: Progress) => void;
}

export const simulationOptions = {
  seed: option.number('the seed of the random numbers', { whole: true }).default(1),
  threads: option
    .number('worker threads; by default all cores, once the work is long enough', {
      whole: true,
      atLeast: 1,
      atMost: 1024,
    })
    .onlyWith(
      'the default executor: leave out `executor` or `threads`',
      ({ executor }) => executor === undefined,
    ),
  executor: option.programmatic<Executor>(
    'where replicates run',
    'an object with a run method',
    (value) => typeof (value as Partial<Executor> | null)?.run === 'function',
  ),
  onProgress: option.programmatic<(progress: Progress) => void>(
    'called as replicates finish',
    'a function',
    (value) => typeof value === 'function',
  ),
};

export function replicatesOption(description: string, fallback: number): Option<number> {
  return option.number(description, { whole: true, atLeast: 2 }).default(fallback);
}
