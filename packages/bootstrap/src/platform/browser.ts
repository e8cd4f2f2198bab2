// What stands in for `node.ts` where there are no worker threads: all work runs in place.

export function availableThreads(): number {
  return 1;
}

export function resolveModule(specifier: string): string {
  return specifier;
}

export function runOnThreads(): never {
  throw new Error('There are no worker threads on this platform.');
}
