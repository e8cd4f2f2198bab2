// Special functions. Upper tails are computed as such, never as 1 − cdf.
import betainc from '@stdlib/math-base-special-betainc';
import erfc from '@stdlib/math-base-special-erfc';
import erfcinv from '@stdlib/math-base-special-erfcinv';
import gammainc from '@stdlib/math-base-special-gammainc';
import gammaln from '@stdlib/math-base-special-gammaln';
import { logGammaTail } from './incomplete-gamma.js';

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

export function logGamma(x: number): number {
  return gammaln(x);
}

/** The derivative of `logGamma` for x > 0, by its recurrence and then its asymptotic series, good to 1e-15. */
export function digamma(x: number): number {
  let shift = 0;
  for (; x < 16; x++) shift += 1 / x;
  const u = 1 / (x * x);
  return (
    Math.log(x) - shift - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240 - u / 132))))
  );
}

// The package's function is trusted only below this shape.
const LARGE_SHAPE = 100;

/** Of the gamma law with unit scale. */
export function gammaCdf(x: number, shape: number): number {
  if (shape >= LARGE_SHAPE) return Math.exp(logGammaTail(x, shape, 'lower'));
  return x <= 0 ? 0 : x === Infinity ? 1 : gammainc(x, shape, true, false);
}

export function gammaTail(x: number, shape: number): number {
  if (shape >= LARGE_SHAPE) return Math.exp(logGammaTail(x, shape, 'upper'));
  return x <= 0 ? 1 : x === Infinity ? 0 : gammainc(x, shape, true, true);
}

/** P(χ² > statistic). */
export function chiSquareTail(statistic: number, degreesOfFreedom: number): number {
  return gammaTail(statistic / 2, degreesOfFreedom / 2);
}

export function betaCdf(x: number, shape1: number, shape2: number): number {
  return x <= 0 ? 0 : x >= 1 ? 1 : betainc(x, shape1, shape2, true, false);
}
