import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatCsv } from '@lynden/io/internal';
import { Frame } from 'lynden';

/**
 * Runs R code with the table as `data`, and returns the value of its last expression. `timed(expression)` there
 * gives a list of `value` and `seconds`. Needs R with jsonlite and the packages named.
 */
export function runInR(packages, data, code) {
  const folder = mkdtempSync(join(tmpdir(), 'lynden-bench-'));
  try {
    writeFileSync(join(folder, 'data.csv'), [...formatCsv(Frame.from(data))].join(''));
    writeFileSync(
      join(folder, 'peer.R'),
      `${packages.map((name) => `suppressMessages(library(${name}))`).join('\n')}
       data <- read.csv("data.csv")
       timed <- function(expression) {
         seconds <- system.time(value <- expression)[["elapsed"]]
         list(value = value, seconds = seconds)
       }
       jsonlite::write_json(local({ ${code} }), "result.json", auto_unbox = TRUE, digits = NA)`,
    );
    const { status, stderr, error } = spawnSync('Rscript', ['peer.R'], {
      cwd: folder,
      encoding: 'utf8',
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    if (status !== 0)
      throw new Error(`The peer needs R with ${[...packages, 'jsonlite'].join(', ')}.\n${error ?? stderr}`);
    return JSON.parse(readFileSync(join(folder, 'result.json'), 'utf8'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
