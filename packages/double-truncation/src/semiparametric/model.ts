// A family of laws for the limits, as a function of its free parameters.
import {
  betaLaw,
  gammaLaw,
  logProbabilityBetween,
  normalLaw,
  probabilityBetween,
  weibullLaw,
  type Law,
  type Random,
} from '@lynden/core/internal';
import { isCustom, type CustomTruncation, type LimitLaw } from './truncation-option.js';
import { reachProbability } from './width-law.js';

export const ROLES = ['left', 'right', 'width'] as const;
export const FAMILIES = ['beta', 'uniform', 'normal', 'weibull', 'gamma'] as const;

export interface Side {
  readonly role: (typeof ROLES)[number];
  readonly family: LimitLaw['family'];
  /** What goes before a parameter's name in its term, such as "left.". */
  readonly prefix: string;
  /** The parameters that are held fixed, the ends of the support among them. */
  readonly fixed: Readonly<Record<string, number>>;
}

/** Built-in laws, as plain data. */
export interface NamedModel {
  readonly sides: readonly Side[];
  /** Under interval sampling, the width of every window. */
  readonly width?: number;
}

export type Model = NamedModel | CustomTruncation;

/** The law of the limits at one value of the parameters. */
export interface LimitsLaw {
  logDensity(left: number, right: number): number;
  samplingProbability(time: number): number;
  /** Finite, for the built-in laws of limits, even where the probability underflows. */
  logSamplingProbability(time: number): number;
  sample(random: Random): { left: number; right: number };
}

const PARAMETERS = {
  beta: ['shape1', 'shape2'],
  uniform: [],
  normal: ['mean', 'sd'],
  weibull: ['shape', 'scale'],
  gamma: ['shape', 'scale'],
};

export function freeParameters({ family, fixed }: Side): string[] {
  return PARAMETERS[family].filter((name) => !(name in fixed));
}

export function termsOf(model: Model): string[] {
  return isCustom(model)
    ? Object.keys(model.start)
    : model.sides.flatMap((side) => freeParameters(side).map((name) => side.prefix + name));
}

function lawOf(
  family: Side['family'],
  { shape1 = 1, shape2 = 1, lower, upper, mean, sd, shape, scale }: Record<string, number>,
): Law {
  if (family === 'normal') return normalLaw(mean, sd);
  if (family === 'beta' || family === 'uniform') return betaLaw(shape1, shape2, lower, upper);
  return (family === 'gamma' ? gammaLaw : weibullLaw)(shape, scale);
}

/** The law of each side, with `values` in the order of the terms. */
export function sideLaws(
  { sides }: NamedModel,
  values: ArrayLike<number>,
): Partial<Record<Side['role'], Law>> {
  let next = 0;
  return Object.fromEntries(
    sides.map((side) => {
      const free = Object.fromEntries(freeParameters(side).map((name) => [name, values[next++]]));
      return [side.role, lawOf(side.family, { ...side.fixed, ...free })];
    }),
  );
}

export function namedParameters(model: Model, values: ArrayLike<number>): Record<string, number> {
  return Object.fromEntries(termsOf(model).map((term, k) => [term, values[k]]));
}

export function limitsLaw(model: Model, values: ArrayLike<number>): LimitsLaw {
  if (isCustom(model)) {
    const parameters = Object.freeze(namedParameters(model, values));
    return {
      logDensity: (left, right) => model.logDensity(left, right, parameters),
      samplingProbability: (time) => model.samplingProbability(time, parameters),
      logSamplingProbability: (time) => Math.log(model.samplingProbability(time, parameters)),
      sample(random) {
        const { left = -Infinity, right = Infinity } =
          model.sample?.(() => random.uniform(), parameters) ?? {};
        return { left, right };
      },
    };
  }
  const { left, right, width } = sideLaws(model, values);
  const fixedWidth = model.width;
  function samplingProbability(time: number): number {
    if (left && width)
      return Number.isFinite(time) ? reachProbability(left, width, -Infinity, time, time) : 0;
    if (left && fixedWidth !== undefined) return probabilityBetween(left, time - fixedWidth, time);
    return (left?.cdf(time) ?? 1) * (right?.survival(time) ?? 1);
  }
  return {
    logDensity: (from, to) =>
      (left?.logDensity(from) ?? 0) + (right?.logDensity(to) ?? width?.logDensity(to - from) ?? 0),
    samplingProbability,
    logSamplingProbability(time) {
      if (width) return Math.log(samplingProbability(time));
      const opened = left ? logProbabilityBetween(left, time - (fixedWidth ?? Infinity), time) : 0;
      return opened + (right ? logProbabilityBetween(right, time, Infinity) : 0);
    },
    sample(random) {
      const from = left?.sample(random) ?? -Infinity;
      const span = width?.sample(random) ?? fixedWidth;
      return { left: from, right: span === undefined ? (right?.sample(random) ?? Infinity) : from + span };
    },
  };
}
