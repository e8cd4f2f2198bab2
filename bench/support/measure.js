import { spawnSync } from 'node:child_process';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/**
 * The median seconds of each named piece of work, after one run to warm up. The pieces take turns, so that
 * a change in the machine's load falls on all of them alike.
 */
export async function timeInTurn(pieces, rounds = 7) {
  const seconds = Object.fromEntries(Object.keys(pieces).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, work] of Object.entries(pieces)) {
      const started = performance.now();
      await work();
      if (round > 0) seconds[name].push((performance.now() - started) / 1000);
    }
  }
  return Object.fromEntries(Object.entries(seconds).map(([name, values]) => [name, median(values)]));
}

/** Runs a module's source in a fresh process. Returns its seconds and its peak resident megabytes, input included. */
export function inFreshProcess(source) {
  // On Linux a child's maxRSS starts from its parent's, so the kernel's own record is read where there is one.
  const report = `
    const status = await (await import('node:fs/promises')).readFile('/proc/self/status', 'utf8').catch(() => '');
    const kibibytes = /VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS;
    console.log(JSON.stringify({ seconds: process.uptime(), megabytes: (kibibytes * 1024) / 1e6 }));`;
  const options = { cwd: new URL('..', import.meta.url), encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--input-type=module', '--eval', `${source}\n${report}`],
    options,
  );
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

export const rounded = (value) => Number(value.toPrecision(3));

/** Prints a figure beside its target, and makes the run fail if it misses. */
export function report(label, value, { atLeast = -Infinity, atMost = Infinity } = {}) {
  const isMet = value >= atLeast && value <= atMost;
  const bounds = [
    atLeast > -Infinity && `at least ${rounded(atLeast)}`,
    atMost < Infinity && `at most ${rounded(atMost)}`,
  ].filter(Boolean);
  const verdict = bounds.length > 0 ? `  (${bounds.join(', ')}: ${isMet ? 'met' : 'MISSED'})` : '';
  console.log(`  ${label.padEnd(76)}${String(rounded(value)).padStart(10)}${verdict}`);
  if (!isMet) process.exitCode = 1;
}

export function largestGap(first, second) {
  return Array.from(first).reduce((largest, value, i) => Math.max(largest, Math.abs(value - second[i])), 0);
}
