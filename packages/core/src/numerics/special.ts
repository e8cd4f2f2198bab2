// The one place that calls the special-function packages. Upper tails are computed as such, never as 1 − cdf.
import betainc from '@stdlib/math-base-special-betainc';
import erfc from '@stdlib/math-base-special-erfc';
import erfcinv from '@stdlib/math-base-special-erfcinv';
import gammainc from '@stdlib/math-base-special-gammainc';

export function normalCdf(z: number): number {
  return erfc(-z / Math.SQRT2) / 2;
}

export function normalQuantile(probability: number): number {
  return -Math.SQRT2 * erfcinv(2 * probability);
}

/** The z for which ±z holds the share `level` of a standard normal. */
export function normalCriticalValue(level: number): number {
  return Math.SQRT2 * erfcinv(1 - level);
}

/** P(χ² > statistic). */
export function chiSquareTail(statistic: number, degreesOfFreedom: number): number {
  if (statistic <= 0) return 1;
  return statistic === Infinity ? 0 : gammainc(statistic / 2, degreesOfFreedom / 2, true, true);
}

export function betaCdf(x: number, shape1: number, shape2: number): number {
  return x <= 0 ? 0 : x >= 1 ? 1 : betainc(x, shape1, shape2, true, false);
}
