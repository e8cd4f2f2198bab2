// Continuous laws with known parameters.
import { logGammaTail } from './incomplete-gamma.js';
import type { Random } from './random.js';
import { betaCdf, gammaCdf, gammaTail, logGamma, normalCdf } from './special.js';

export interface Law {
  /** The ends of the support, which may be infinite. */
  readonly lower: number;
  readonly upper: number;
  readonly mean: number;
  readonly sd: number;
  logDensity(x: number): number;
  cdf(x: number): number;
  survival(x: number): number;
  /** The logarithm of a tail so far out that `cdf` or `survival` underflows. It need not be accurate nearer in. */
  logFarTail(x: number, tail: 'lower' | 'upper'): number;
  sample(random: Random): number;
}

/** P(from < X ≤ to), from whichever tail keeps its digits. */
export function probabilityBetween(law: Law, from: number, to: number): number {
  return from > law.mean ? law.survival(from) - law.survival(to) : law.cdf(to) - law.cdf(from);
}

/** The logarithm of `probabilityBetween`, finite however far out the interval lies. */
export function logProbabilityBetween(law: Law, from: number, to: number): number {
  const probability = probabilityBetween(law, from, to);
  if (probability > 1e-280 || to <= law.lower || from >= law.upper) return Math.log(probability);
  const [near, far] =
    from > law.mean
      ? [from, to].map((x) => law.logFarTail(x, 'upper'))
      : [to, from].map((x) => law.logFarTail(x, 'lower'));
  return near + Math.log(-Math.expm1(far - near));
}

/** log(x^power), which is zero for a power of zero even at x = 0. */
const logPower = (x: number, power: number): number => (power === 0 ? 0 : power * Math.log(x));

export function normalLaw(mean: number, sd: number): Law {
  const constant = Math.log(sd * Math.sqrt(2 * Math.PI));
  return {
    lower: -Infinity,
    upper: Infinity,
    mean,
    sd,
    logDensity: (x) => -(((x - mean) / sd) ** 2) / 2 - constant,
    cdf: (x) => normalCdf((x - mean) / sd),
    survival: (x) => normalCdf((mean - x) / sd),
    // Half of the tail of z²/2, which is gamma with shape one half.
    logFarTail: (x) => logGammaTail(((x - mean) / sd) ** 2 / 2, 0.5, 'upper') - Math.LN2,
    sample: (random) => mean + sd * random.normal(),
  };
}

export function betaLaw(shape1: number, shape2: number, lower: number, upper: number): Law {
  const [width, total] = [upper - lower, shape1 + shape2];
  const constant = logGamma(shape1) + logGamma(shape2) - logGamma(total) + Math.log(width);
  return {
    lower,
    upper,
    mean: lower + (width * shape1) / total,
    sd: (width / total) * Math.sqrt((shape1 * shape2) / (total + 1)),
    logDensity: (x) =>
      x < lower || x > upper
        ? -Infinity
        : logPower((x - lower) / width, shape1 - 1) + logPower((upper - x) / width, shape2 - 1) - constant,
    cdf: (x) => betaCdf((x - lower) / width, shape1, shape2),
    survival: (x) => betaCdf((upper - x) / width, shape2, shape1),
    logFarTail(x, tail) {
      const [share, own] = tail === 'lower' ? [(x - lower) / width, shape1] : [(upper - x) / width, shape2];
      if (!(share > 0)) return -Infinity;
      // The hypergeometric series of the incomplete beta function, whose terms fall quickly this far out.
      let series = 1;
      for (let k = 0, term = 1; term > 1e-17 * series && series < Infinity; k++)
        series += term *= (share * (total + k)) / (own + 1 + k);
      return (
        own * Math.log(share) +
        (total - own) * Math.log1p(-share) +
        Math.log((series * width) / own) -
        constant
      );
    },
    sample: (random) => lower + width * random.beta(shape1, shape2),
  };
}

export function gammaLaw(shape: number, scale: number): Law {
  const constant = logGamma(shape) + Math.log(scale);
  return {
    lower: 0,
    upper: Infinity,
    mean: shape * scale,
    sd: Math.sqrt(shape) * scale,
    logDensity: (x) => (x < 0 ? -Infinity : logPower(x / scale, shape - 1) - x / scale - constant),
    cdf: (x) => gammaCdf(x / scale, shape),
    survival: (x) => gammaTail(x / scale, shape),
    logFarTail: (x, tail) => logGammaTail(x / scale, shape, tail),
    sample: (random) => scale * random.gamma(shape),
  };
}

export function weibullLaw(shape: number, scale: number): Law {
  const cumulativeHazard = (x: number): number => (x > 0 ? (x / scale) ** shape : 0);
  const [first, second] = [1, 2].map((order) => Math.exp(logGamma(1 + order / shape)));
  const constant = Math.log(shape / scale);
  return {
    lower: 0,
    upper: Infinity,
    mean: scale * first,
    sd: scale * Math.sqrt(Math.max(second - first * first, 0)),
    logDensity: (x) => (x < 0 ? -Infinity : constant + logPower(x / scale, shape - 1) - cumulativeHazard(x)),
    cdf: (x) => -Math.expm1(-cumulativeHazard(x)),
    survival: (x) => Math.exp(-cumulativeHazard(x)),
    logFarTail: (x, tail) =>
      tail === 'upper' ? -cumulativeHazard(x) : shape * Math.log(Math.max(x, 0) / scale),
    sample: (random) => scale * random.gamma(1) ** (1 / shape),
  };
}
