import { createWriteStream } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Frame } from '@lynden/frame';
import { option, shown, type Checked } from '@lynden/frame/internal';
import type { Progress } from '@lynden/bootstrap';
import { formatCsv } from '@lynden/io/internal';
import { wrongCall } from './arguments.js';

export const outputOptions = {
  json: option.flag('print JSON in place of text').default(false),
  out: option.custom('also write a file: .csv for the main table, .json for everything', {
    placeholder: 'FILE',
    check: String,
  }),
};

export type OutputOptions = Checked<typeof outputOptions>;

/** What a command has to show. */
export interface Printable {
  summary(): string;
  tidy(): Frame;
  toJSON(): unknown;
}

const WRITERS: Record<string, (result: Printable) => Iterable<string>> = {
  '.csv': (result) => formatCsv(result.tidy()),
  '.json': (result) => [`${JSON.stringify(result.toJSON())}\n`],
};

/** Checked before the work is done, so that a long fit is not lost to a mistyped path. */
export async function checkDestination(path: string | undefined, input?: string): Promise<void> {
  if (path === undefined) return;
  if (!Object.hasOwn(WRITERS, extname(path).toLowerCase())) {
    throw wrongCall(
      `--out writes ${Object.keys(WRITERS).join(' or ')} files, and cannot write ${shown(path)}.`,
    );
  }
  await access(dirname(path), constants.W_OK).catch(() => {
    throw wrongCall(
      `--out cannot write into the folder ${shown(dirname(path))}. Create it, or choose another.`,
    );
  });
  const [target, source] = await Promise.all(
    [path, input ?? ''].map((file) => stat(file).catch(() => undefined)),
  );
  if (target?.isDirectory()) throw wrongCall(`--out names the folder ${shown(path)}. Name a file.`);
  if (target && source && target.dev === source.dev && target.ino === source.ino) {
    throw wrongCall(`--out would overwrite the input ${shown(input)}. Choose another name.`);
  }
}

export async function show(result: Printable, { json, out }: OutputOptions): Promise<void> {
  if (out !== undefined) await pipeline(WRITERS[extname(out).toLowerCase()](result), createWriteStream(out));
  process.stdout.write(`${json ? JSON.stringify(result.toJSON()) : result.summary()}\n`);
}

const BAR_WIDTH = 30;

/** Draws on standard error, if that is a terminal. */
export function progressBar(): { update(progress: Progress): void; clear(): void } {
  const draw = (line: string): void => void (process.stderr.isTTY && process.stderr.write(`\r\x1b[K${line}`));
  return {
    update({ stage, completed, total }) {
      const filled = '#'.repeat(Math.floor((BAR_WIDTH * completed) / total));
      draw(`${stage} [${filled.padEnd(BAR_WIDTH)}] ${Math.floor(completed)}/${total}`);
    },
    clear: () => draw(''),
  };
}
