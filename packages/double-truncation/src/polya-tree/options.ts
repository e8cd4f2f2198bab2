import type { CovariateOptions } from '@lynden/frame';
import { covariateOptions, option, type Checked } from '@lynden/frame/internal';
import type { CommonOptions, WindowOptions } from '@lynden/core';
import { levelOption, windowOptions, type commonOptions, type DefinitionsOf } from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { simulationOptions } from '@lynden/bootstrap/internal';

export interface PolyaTreeOptions extends WindowOptions, CovariateOptions, CommonOptions, SimulationOptions {
  /** The levels of the tree, from 1 to 10; 5 by default. */
  readonly depth?: number;
  /** How closely the law follows its centring normal: a fixed number, or a gamma prior, { shape: 5, rate: 1 } by default. */
  readonly precision?: number | { readonly shape?: number; readonly rate?: number };
  /** Fixes the centring normal, which is otherwise sampled. Not with covariates. */
  readonly centre?: { readonly mean: number; readonly sd: number };
  /** The normal prior of every coefficient, the intercept included: mean 0, and variance 10, or 100 with covariates. */
  readonly meanPrior?: { readonly mean?: number; readonly variance?: number };
  /** The gamma prior of σ⁻², { shape: 1, rate: 1 } by default. */
  readonly scalePrior?: { readonly shape?: number; readonly rate?: number };
  /** 'log' models the logarithm of time. Priors and coefficients are then on that scale, and curves on the original. */
  readonly transform?: 'none' | 'log';
  /** The unit to which times were rounded. Each then counts by the probability of its cell. */
  readonly resolution?: number;
  /** 'componentwise' (default), or the paper's 'adaptiveBlock'. */
  readonly method?: 'componentwise' | 'adaptiveBlock';
  /** Sweeps of each chain to discard: 5,000, or 30,000 for 'adaptiveBlock'. */
  readonly burnIn?: number;
  /** Sweeps of each chain after those: 20,000, or 30,000 for 'adaptiveBlock'. At most 2,000 of them are kept. */
  readonly draws?: number;
  /** 2 by default. */
  readonly chains?: number;
  /** The level of credible intervals, 0.95 by default. */
  readonly level?: number;
}

const positive = option.number('a positive number', { above: 0 });
const gammaPrior = (shape: number): Record<'shape' | 'rate', ReturnType<typeof positive.default>> => ({
  shape: positive.default(shape),
  rate: positive.default(1),
});
const samplesCentre = ({ centre }: { centre?: unknown }): boolean => centre === undefined;
const SAMPLED = 'a sampled centre: leave out `centre`';

export const polyaTreeOptions = {
  ...windowOptions,
  ...covariateOptions,
  depth: option.number('the levels of the tree', { whole: true, atLeast: 1, atMost: 10 }).default(5),
  precision: option
    .numberOr(
      option.object(
        'how closely the law follows its centring normal: a gamma prior, or a fixed number',
        gammaPrior(5),
      ),
      { above: 0 },
    )
    .default({ shape: 5, rate: 1 }),
  centre: option
    .object('fixes the centring normal', {
      mean: option.number('its mean').required(),
      sd: positive.describedAs('its sd').required(),
    })
    .onlyWith(
      'a common centre: leave out `covariates`',
      ({ covariates }) => !(covariates as readonly string[] | undefined)?.length,
    ),
  meanPrior: option
    .object('the normal prior of every coefficient: mean 0, and variance 10, or 100 with covariates', {
      mean: option.number('a number').default(0),
      variance: positive,
    })
    .onlyWith(SAMPLED, samplesCentre),
  scalePrior: option
    .object('the gamma prior of one over the variance: shape 1 and rate 1', gammaPrior(1))
    .onlyWith(SAMPLED, samplesCentre),
  transform: option.choice('the scale on which time is modelled', ['none', 'log']).default('none'),
  resolution: positive.describedAs('the unit to which times were rounded'),
  method: option.choice('the sampler', ['componentwise', 'adaptiveBlock']).default('componentwise'),
  burnIn: option.number('sweeps to discard: 5,000, or 30,000 for adaptiveBlock', { whole: true, atLeast: 0 }),
  draws: option.number('sweeps after those: 20,000, or 30,000 for adaptiveBlock', {
    whole: true,
    atLeast: 4,
  }),
  chains: option.number('the number of chains', { whole: true, atLeast: 1, atMost: 32 }).default(2),
  level: levelOption.describedAs('the level of credible intervals'),
  ...simulationOptions,
} satisfies DefinitionsOf<PolyaTreeOptions>;

export type Settings = Checked<typeof polyaTreeOptions & typeof commonOptions>;
