// What can and cannot be read from a finite number of simulated draws.
import type { Warning } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';

/** Counts the observed statistic among the draws, so that a simulation never claims a p-value of zero. */
export function simulatedPValue(statistic: number, draws: readonly number[]): number {
  return (1 + draws.filter((draw) => draw >= statistic).length) / (1 + draws.length);
}

/** The remedy is the same whatever falls short, so one warning serves a fit. */
export function warnOfFewReplicates(message: string, warnings: Warning[]): void {
  if (!warnings.some(({ code }) => code === 'FEW_REPLICATES'))
    warnings.push({ code: 'FEW_REPLICATES', message });
}

/** Warns when so few draws could not give a p-value as small as 0.05. */
export function warnOfCoarsePValue(count: number, warnings: Warning[]): void {
  if (count >= 19) return;
  const message = `With ${counted(count, 'replicate')} no p-value can be below ${(1 / (count + 1)).toFixed(2)}. Raise \`replicates\`.`;
  warnOfFewReplicates(message, warnings);
}

/** Warns when a limit is to cut off a smaller `tail` than the most extreme draw does. */
export function warnOfFewDraws(count: number, tail: number, warnings: Warning[]): void {
  if ((count + 1) * tail >= 1 - 1e-9) return;
  const message = `A limit lies beyond what ${counted(count, 'replicate')} can show, so it is too tight. Raise \`replicates\`.`;
  warnOfFewReplicates(message, warnings);
}
