// Makes a checkout ready to run: installs if the lockfile has changed, then builds what is out of date.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const STAMP = 'node_modules/.installed-lockfile';

/** Output goes to standard error, so that `npm start` prints only its result. */
function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const lockfile = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== lockfile) {
  console.error('Installing dependencies, which takes a minute the first time.');
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error');
  writeFileSync(STAMP, lockfile);
}
run('npm run --silent build');
