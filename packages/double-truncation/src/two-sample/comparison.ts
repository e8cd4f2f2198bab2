// The Mann-Whitney functional of two weighted samples (Bilker and Wang, 1996; Rennert, 2018, section 4.2).
import { cdfLevels, countsBefore, dot, survivalLevels } from '@lynden/core/internal';

export interface Masses {
  readonly support: Float64Array;
  readonly mass: Float64Array;
}

/** At each of the times, P(T < time) − P(T > time) under the masses. */
export function signedRanks(times: Float64Array, { support, mass }: Masses): Float64Array {
  const [cdf, survival] = [cdfLevels(mass), survivalLevels(mass)];
  const notAfter = countsBefore(support, '<=', times);
  return Float64Array.from(
    countsBefore(support, '<', times),
    (before, j) => cdf[before] - survival[notAfter[j]],
  );
}

export function indicator(support: Float64Array, time: number): Float64Array {
  return support.map((point) => Number(point <= time));
}

/** P(T₁ > T₂) − P(T₁ < T₂), followed by F₁ − F₂ at each time. */
export function contrasts(first: Masses, second: Masses, times: readonly number[]): Float64Array {
  const cdfAt = ({ support, mass }: Masses, time: number): number => dot(mass, indicator(support, time));
  return Float64Array.of(
    dot(first.mass, signedRanks(first.support, second)),
    ...times.map((time) => cdfAt(first, time) - cdfAt(second, time)),
  );
}

/** The gradient of Σ mass × value in the log masses. Centring on the first value keeps that of a constant at exactly zero. */
export function meanGradient(mass: Float64Array, values: Float64Array): Float64Array {
  const changes = values.map((value) => value - values[0]);
  const mean = dot(mass, changes);
  return mass.map((share, j) => share * (changes[j] - mean));
}
