// The sampling weight W(t, x) of Tsai (2009). A row enters it through one number, its parameter.
import { weibullLaw } from '@lynden/core/internal';
import { softplus } from '../coefficients/logistic.js';

/** Plain data, unless it holds a user's function. */
export type Bias =
  /** W does not change with time, and is the parameter. */
  | { readonly family: 'constant' }
  /** The parameter is the exponent. */
  | { readonly family: 'power' }
  | { readonly family: 'weibull'; readonly shape: number; readonly scale: number }
  /** The parameter is added to the log odds, a polynomial in (t − centre)/scale whose lowest power comes first. */
  | {
      readonly family: 'logistic';
      readonly polynomial: Float64Array;
      readonly centre: number;
      readonly scale: number;
      readonly from: number;
    }
  /** The parameter is the row's position. */
  | { readonly family: 'function'; readonly weight: (time: number, position: number) => number };

export type WeightFunction = (time: number, parameter: number) => number;

export function logWeightOf(bias: Bias): WeightFunction {
  switch (bias.family) {
    case 'constant':
      return (_, weight) => Math.log(weight);
    case 'power':
      return (time, exponent) => (exponent === 0 ? 0 : time > 0 ? exponent * Math.log(time) : -Infinity);
    case 'weibull': {
      const { cdf } = weibullLaw(bias.shape, bias.scale);
      return (time) => Math.log(cdf(time));
    }
    case 'logistic': {
      const { polynomial, centre, scale, from } = bias;
      return (time, offset) => {
        let logOdds = 0;
        for (let power = polynomial.length - 1; power >= 0; power--)
          logOdds = (logOdds * (time - centre)) / scale + polynomial[power];
        return time < from ? -Infinity : -softplus(-logOdds - offset);
      };
    }
    case 'function':
      return (time, position) => Math.log(bias.weight(time, position));
  }
}

// Near the cube root of the rounding unit, which balances the two errors of a central difference.
const DIFFERENCE_STEP = 1e-5;

/** W′(v)/W(end), for 0 ≤ v ≤ end. It may be infinite at zero. */
export function relativeSlopeOf(bias: Bias): (time: number, parameter: number, end: number) => number {
  if (bias.family === 'power')
    return (time, exponent, end) => (exponent * (time / end) ** (exponent - 1)) / end;
  if (bias.family === 'weibull') {
    const { cdf, logDensity } = weibullLaw(bias.shape, bias.scale);
    return (time, _, end) => Math.exp(logDensity(time)) / cdf(end);
  }
  const logWeight = logWeightOf(bias);
  return (time, parameter, end) => {
    const step = DIFFERENCE_STEP * Math.max(time, DIFFERENCE_STEP * end);
    const [from, to, whole] = [Math.max(time - step, 0), time + step, logWeight(end, parameter)];
    return (
      (Math.exp(logWeight(to, parameter) - whole) - Math.exp(logWeight(from, parameter) - whole)) /
      (to - from)
    );
  };
}
