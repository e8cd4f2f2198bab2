import { LyndenError } from '@lynden/frame';
import { counted, invalidOption, isList, shown, suggest } from '@lynden/frame/internal';
import type { ByTerm } from '@lynden/core';
import { dot } from '@lynden/core/internal';
import type { Design } from '../coefficients/design.js';
import { onUserScale } from '../coefficients/result.js';
import { largestMagnitude } from '../prevalent/ascent.js';
import { levelGradient } from './information.js';
import type { Uncertainty } from './uncertainty.js';

/**
 * b′β + ∫ h dΛ, where Λ is the cumulative hazard with every term at zero. `b` is in the order of `terms`, or keyed by
 * term with the others zero. `h` is a function of time, or its values at the distinct event times; zero if omitted.
 */
export type LinearFunctional = (
  b: ArrayLike<number> | ByTerm,
  h?: ((time: number) => number) | ArrayLike<number>,
) => { readonly estimate: number; readonly standardError?: number };

function finiteNumbers(values: ArrayLike<unknown>, nameOf: (k: number) => string): Float64Array {
  return Float64Array.from(values, (value, k) => {
    if (!Number.isFinite(value)) throw invalidOption(nameOf(k), 'a finite number', value);
    return value as number;
  });
}

function termWeights(terms: readonly string[], b: unknown): Float64Array {
  if (typeof b !== 'object' || b === null || (isList(b) && b.length !== terms.length))
    throw invalidOption('b', `a list of ${counted(terms.length, 'number')}, or an object keyed by term`, b);
  if (isList(b)) return finiteNumbers(b, (j) => `b[${j}]`);
  const stray = Object.keys(b).find((name) => !terms.includes(name));
  if (stray !== undefined) {
    const message = `\`b\` names ${shown(stray)}, which is not a term. ${suggest(stray, terms, 'terms')}`;
    throw new LyndenError('INVALID_OPTION', message);
  }
  const values = terms.map((term) => (Object.hasOwn(b, term) ? (b as ByTerm)[term] : 0));
  return finiteNumbers(values, (j) => `b.${terms[j]}`);
}

function timeWeights(times: Float64Array, h: unknown): Float64Array {
  if (typeof h === 'function')
    return finiteNumbers(
      Array.from(times, (time) => h(time)),
      (k) => `h(${times[k]})`,
    );
  if (isList(h) && h.length === times.length) return finiteNumbers(h, (k) => `h[${k}]`);
  throw invalidOption(
    'h',
    `a function of time, or a list of its values at the ${counted(times.length, 'event time')}`,
    h,
  );
}

/** Functional (7) of Wu and others (2018). The jumps are those at the covariates' centre. */
export function linearFunctionalOf(
  design: Design,
  { coefficients, times, jumps }: Record<'coefficients' | 'times' | 'jumps', Float64Array>,
  uncertainty?: Uncertainty,
): LinearFunctional {
  const { terms, centre, scale } = design;
  const estimates = onUserScale(design, coefficients);
  const toZero = Math.exp(-dot(estimates, centre));
  return (b, h = () => 0) => {
    const ofTerms = termWeights(terms, b);
    const ofJumps = timeWeights(times, h).map((value) => value && value * toZero);
    const integral = dot(ofJumps, jumps);
    const estimate = dot(ofTerms, estimates) + integral;
    if (!Number.isFinite(estimate)) {
      throw new LyndenError(
        'NUMERICAL_FAILURE',
        'The hazard with every term at zero is too large to represent. Move the origin of the covariates nearer to the data.',
      );
    }
    if (!uncertainty) return { estimate };
    const gradient = levelGradient(
      ofTerms.map((value, j) => (value - integral * centre[j]) / scale[j]),
      ofJumps,
    );
    // The variance is found for a gradient of unit size, whose square can neither overflow nor underflow.
    const size = largestMagnitude(gradient) || 1;
    return {
      estimate,
      standardError: size * Math.sqrt(uncertainty.variance(gradient.map((value) => value / size))),
    };
  };
}
