import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function run(program, words, options = {}) {
  return spawnSync(program, words, { cwd: ROOT, encoding: 'utf8', maxBuffer: 2 ** 28, ...options });
}

/** Runs the command with the given words, or with a line of them. `text` is its output as one line. */
export function lynden(line, options = {}) {
  const words = typeof line === 'string' ? line.split(' ').filter(Boolean) : line;
  const outcome = run(process.execPath, [join(ROOT, 'bin/lynden.js'), ...words], options);
  return { ...outcome, text: outcome.stdout.replace(/\s+/g, ' ') };
}

/** A folder that is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'lynden-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
