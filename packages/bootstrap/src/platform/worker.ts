import { Tinypool } from 'tinypool';
import { LyndenError, type ErrorCode } from '@lynden/frame';
import type { Job } from '../executor.js';
import type { Replicate } from '../run-task.js';

export interface Range {
  readonly from: number;
  readonly to: number;
}

/** A `LyndenError` travels as data, because copying between threads would strip its class and code. */
export type Answer = { outputs: unknown[] } | { failure: { code: ErrorCode; message: string } };

const { module, name, input } = Tinypool.workerData as Pick<Job, 'module' | 'name' | 'input'>;
let replicate: Replicate<unknown> | undefined;

export default async function runRange({ from, to }: Range): Promise<Answer> {
  try {
    replicate ??= (await (await import(module))[name](input)) as Replicate<unknown>;
    const outputs: unknown[] = [];
    for (let index = from; index < to; index++) outputs.push(await replicate(index));
    return { outputs };
  } catch (error) {
    if (error instanceof LyndenError) return { failure: { code: error.code, message: error.message } };
    throw error;
  }
}
