import type { Cell, CovariateOptions } from '@lynden/frame';
import { covariateOptions, invalidOption, option, type Checked } from '@lynden/frame/internal';
import type { CommonOptions, EventOptions, WindowOptions } from '@lynden/core';
import {
  eventOptions,
  iterationOptions,
  levelOption,
  windowOptions,
  type commonOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { replicatesOption, simulationOptions } from '@lynden/bootstrap/internal';
import { COX_STOPPING } from '../coefficients/maximize.js';
import { objectWithColumns, VARIANCES } from '../cure/options.js';
import { columnsOf } from '../cure/read.js';
import { METHODS } from './sample.js';

export const CENSORINGS = ['before', 'residual'] as const;

/** A number for a row at a time. The row has every column of the data. */
export type RowAtTime = (time: number, row: Readonly<Record<string, Cell>>) => number;

type BiasFamily =
  | { readonly family: 'power'; readonly exponent: number | string }
  | { readonly family: 'weibull'; readonly shape: number; readonly scale: number };

export interface PseudoPartialCoxOptions
  extends
    Pick<WindowOptions, 'time' | 'left'>,
    EventOptions,
    CovariateOptions,
    CommonOptions,
    SimulationOptions {
  /**
   * The weight W(t) to which a row's chance of being sampled is proportional: t for 'length' (default), 1 from `left` on
   * for 'entry', a power of t whose exponent is a number or a column, a Weibull distribution function, or a function.
   */
  readonly bias?: 'length' | 'entry' | BiasFamily | RowAtTime;
  /** In place of `bias`: analyses the rows that have every covariate, with W their fitted chance of having them. */
  readonly missing?: {
    /** Of the polynomial in time; 1 by default. */
    readonly degree?: number;
    /** The time before which no row is complete; 0 by default. */
    readonly from?: number;
    /** Columns, never empty, that also predict completeness. */
    readonly predictors?: readonly string[];
  };
  /** 'pseudoPartial' by default. */
  readonly method?: 'pseudoPartial' | 'inverseProbability' | 'monteCarlo';
  /** In place of `bias`, for 'inverseProbability': the column of each row's chance of being sampled. */
  readonly samplingProbability?: string;
  /** For 'monteCarlo': how many entry times to draw for each row; 100 by default. */
  readonly draws?: number;
  /** Whether times were censored 'before' sampling (default), or the 'residual' follow-up after `left` was. */
  readonly censoring?: 'before' | 'residual';
  /** Covariates that change, by name. */
  readonly timeDependent?: Readonly<Record<string, RowAtTime>>;
  /** 'analytic' by default, but 'bootstrap' for 'monteCarlo' with more than one draw. */
  readonly variance?: 'analytic' | 'bootstrap' | 'none';
  /** 200 by default. */
  readonly replicates?: number;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
  /** The gain in log-likelihood per event below which Newton's method takes its last step; 1e-9 by default. */
  readonly tolerance?: number;
  /** 100 by default. */
  readonly maxIterations?: number;
}

const named = option.choice('', ['length', 'entry']).kind;
const families = option.family('', {
  power: { exponent: option.limit('the power of time: a number or a column').required() },
  weibull: {
    shape: option.number('the shape', { above: 0 }).required(),
    scale: option.number('the scale', { above: 0 }).required(),
  },
}).kind;

const bias = option.custom<NonNullable<PseudoPartialCoxOptions['bias']>>(
  'the sampling weight: length if omitted, entry, or the family power (exponent) or weibull (shape, scale)',
  {
    placeholder: 'length|entry|{family,...}',
    check(value, name) {
      if (typeof value === 'function') return value as RowAtTime;
      if (value === 'power' || value === 'weibull')
        throw invalidOption(
          name,
          `'length', 'entry', or an object with \`family: '${value}'\` and its parameters`,
          value,
        );
      if (typeof value === 'string') return named.check(value, name) as 'length' | 'entry';
      const checked = families.check(value, name) as BiasFamily;
      if (checked.family === 'power' && Math.abs(checked.exponent as number) === Infinity)
        throw invalidOption(`${name}.exponent`, 'a finite number or a column', checked.exponent);
      return checked;
    },
    columns: (value) =>
      typeof value === 'object' && value.family === 'power' && typeof value.exponent === 'string'
        ? [value.exponent]
        : [],
  },
);

const missing = objectWithColumns(
  'in place of bias: model the chance that a row has all its covariates',
  {
    degree: option
      .number('the degree of the polynomial in time', { whole: true, atLeast: 0, atMost: 10 })
      .default(1),
    from: option.number('the time before which no row is complete').default(0),
    predictors: option.columns('other columns that predict completeness').default([]),
  },
  ({ predictors }) => columnsOf(predictors),
);

/** The default depends on the estimator, since many draws have no variance in the paper. */
export function varianceOf({
  variance,
  method,
  draws,
}: Readonly<Record<string, unknown>>): (typeof VARIANCES)[number] {
  return (
    (variance as (typeof VARIANCES)[number] | undefined) ??
    (method === 'monteCarlo' && draws !== 1 ? 'bootstrap' : 'analytic')
  );
}

export const pseudoPartialOptions = {
  time: windowOptions.time,
  left: windowOptions.left
    .describedAs('the entry time, for entry bias or residual censoring')
    .onlyWith(
      "`bias: 'entry'` or `censoring: 'residual'`",
      ({ bias, censoring }) => bias === 'entry' || censoring === 'residual',
    ),
  ...eventOptions,
  ...covariateOptions,
  bias,
  missing,
  method: option.choice('the estimator', METHODS).default('pseudoPartial'),
  samplingProbability: option
    .column("in place of bias: each row's chance of being sampled")
    .onlyWith("`method: 'inverseProbability'`", ({ method }) => method === 'inverseProbability'),
  draws: option
    .number('entry times drawn for each row', { whole: true, atLeast: 1 })
    .default(100)
    .idleWithout("`method: 'monteCarlo'`", ({ method }) => method === 'monteCarlo'),
  censoring: option
    .choice('whether times were censored before sampling, or follow-up after entry was', CENSORINGS)
    .default('before'),
  timeDependent: option.programmatic<Readonly<Record<string, RowAtTime>>>(
    'covariates that change',
    'an object of functions (time, row), by name',
    (value) =>
      typeof value === 'object' &&
      value !== null &&
      !Array.isArray(value) &&
      Object.values(value).every((path) => typeof path === 'function'),
  ),
  variance: option.choice(
    'how to compute standard errors; bootstrap for several draws, otherwise analytic',
    VARIANCES,
  ),
  replicates: replicatesOption('the number of resamples', 200).idleWithout(
    "`variance: 'bootstrap'`",
    (options) => varianceOf(options) === 'bootstrap',
  ),
  level: levelOption,
  ...iterationOptions(COX_STOPPING.tolerance, COX_STOPPING.maxIterations),
  ...simulationOptions,
} satisfies DefinitionsOf<PseudoPartialCoxOptions>;

export type PseudoPartialSettings = Checked<typeof pseudoPartialOptions & typeof commonOptions>;
