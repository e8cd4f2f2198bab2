// For estimators whose resamples may have no estimate: draw again, count the failures, and say so.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import { formatPercent } from '@lynden/core/internal';
import { warnOfFewReplicates } from './draws.js';

export interface Redrawn<Value> {
  readonly value: Value;
  readonly failures: number;
}

/** Calls `attempt` until it returns something. */
export function redraw<Value>(attempt: () => Value | undefined, mostAttempts = 1000): Redrawn<Value> {
  for (let failures = 0; failures < mostAttempts; failures++) {
    const value = attempt();
    if (value !== undefined) return { value, failures };
  }
  throw new LyndenError(
    'NOT_IDENTIFIABLE',
    `None of ${counted(mostAttempts, 'resample')} in a row had an estimate: the fit hangs on a few rows that most ` +
      'resamples miss, or refits do not converge. The bootstrap cannot serve these data; choose another `variance`.',
  );
}

const FEWEST_RESAMPLES = 20;

/** The number of resamples that were drawn again. Any at all earn a warning, as do too few resamples in all. */
export function countRedraws(outputs: readonly Redrawn<unknown>[], warnings: Warning[]): number {
  if (outputs.length < FEWEST_RESAMPLES) {
    const message = `Anything read from only ${counted(outputs.length, 'resample')} may be far off. Raise \`replicates\`.`;
    warnOfFewReplicates(message, warnings);
  }
  const failed = outputs.reduce((total, { failures }) => total + failures, 0);
  if (failed > 0) {
    warnings.push({
      code: 'FAILED_REPLICATES',
      message:
        `${counted(failed, 'resample')} (${formatPercent(failed / (failed + outputs.length), 2)} of those drawn) had no ` +
        'estimate and had to be drawn again. If that share is large, the bootstrap understates the uncertainty.',
    });
  }
  return failed;
}
