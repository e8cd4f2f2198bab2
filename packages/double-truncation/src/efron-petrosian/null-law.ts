import { LyndenError } from '@lynden/frame';
import { option, shown } from '@lynden/frame/internal';
import { betaLaw, cdfLevels, normalCdf, normalLaw, weibullLaw } from '@lynden/core/internal';

/** A continuous distribution with every parameter given: its cdf, or a named family. */
export type NullLaw =
  | ((time: number) => number)
  | {
      readonly family: 'beta';
      readonly shape1: number;
      readonly shape2: number;
      readonly lower: number;
      readonly upper: number;
    }
  | { readonly family: 'normal'; readonly mean: number; readonly sd: number }
  | { readonly family: 'logNormal'; readonly meanLog: number; readonly sdLog: number }
  | { readonly family: 'exponential'; readonly rate: number }
  | { readonly family: 'weibull'; readonly shape: number; readonly scale: number };

const real = option.number('every parameter of the law must be given').required();
const positive = option.number('every parameter of the law must be given', { above: 0 }).required();

export const nullLawOption = option.orFunction<
  Exclude<NullLaw, (time: number) => number>,
  (time: number) => number
>(
  option.family(
    'a law to test the fit of: beta (shape1, shape2, lower, upper), normal (mean, sd), logNormal (meanLog, sdLog), ' +
      'exponential (rate) or weibull (shape, scale)',
    {
      beta: { shape1: positive, shape2: positive, lower: real, upper: real },
      normal: { mean: real, sd: positive },
      logNormal: { meanLog: real, sdLog: positive },
      exponential: { rate: positive },
      weibull: { shape: positive, scale: positive },
    },
  ),
);

function cdfOf(law: NullLaw): (time: number) => number {
  if (typeof law === 'function') return law;
  switch (law.family) {
    case 'beta':
      if (law.lower >= law.upper)
        throw new LyndenError('INVALID_OPTION', '`goodnessOfFit.lower` must be below `goodnessOfFit.upper`.');
      return betaLaw(law.shape1, law.shape2, law.lower, law.upper).cdf;
    case 'normal':
      return normalLaw(law.mean, law.sd).cdf;
    case 'logNormal':
      return (time) => (time > 0 ? normalCdf((Math.log(time) - law.meanLog) / law.sdLog) : 0);
    case 'exponential':
      return weibullLaw(1, 1 / law.rate).cdf;
    case 'weibull':
      return weibullLaw(law.shape, law.scale).cdf;
  }
}

export interface FitDistances {
  /** Kolmogorov-Smirnov: the true supremum, which may be on either side of a jump. */
  readonly largest: number;
  /** Cramér-von Mises: summed over rows. */
  readonly squares: number;
}

// A user's cdf may wobble in its last digits.
const ROUNDING = 1e-12;

/** The distances of section 4.2 of Emura, Konno and Michimae (2015) between the fitted cdf and the law. */
export function fitDistances(
  law: NullLaw,
  support: Float64Array,
  mass: Float64Array,
  counts: Float64Array,
): FitDistances {
  const nullCdf = cdfOf(law);
  const cdf = cdfLevels(mass);
  let [largest, squares, previous] = [0, 0, 0];
  support.forEach((time, j) => {
    const value = nullCdf(time);
    if (typeof value !== 'number' || !(value >= previous - ROUNDING && value <= 1 + ROUNDING)) {
      throw new LyndenError(
        'INVALID_OPTION',
        `\`goodnessOfFit\` must be a cdf, rising from 0 to 1, but gave ${shown(value)} at ${time}` +
          `${j > 0 ? ` after ${previous} at ${support[j - 1]}` : ''}.`,
      );
    }
    largest = Math.max(largest, Math.abs(cdf[j] - value), Math.abs(cdf[j + 1] - value));
    squares += counts[j] * (cdf[j + 1] - value) ** 2;
    previous = value;
  });
  return { largest, squares };
}
