import { option, type Checked, type Option } from '@lynden/frame/internal';
import type { CommonOptions, WindowOptions } from '@lynden/core';
import { levelOption, windowOptions, type commonOptions, type DefinitionsOf } from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { replicatesOption, simulationOptions } from '@lynden/bootstrap/internal';
import { restrictOption } from '../npmle/fit-npmle.js';
import { truncationOption, type TruncationModel } from '../semiparametric/truncation-option.js';
import { KERNEL_NAMES } from './kernels.js';

export interface KernelOptions extends WindowOptions, CommonOptions, SimulationOptions {
  /** Omitted, the masses are the NPMLE's; with a law, the semiparametric ones; with 'ignore', equal ones. */
  readonly truncation?: TruncationModel | 'ignore';
  /** When no NPMLE exists, 'none' (default) refuses and 'largestComponent' fits the largest linked part. */
  readonly restrict?: 'none' | 'largestComponent';
  /** The bandwidth is the sd of 'gaussian' (default), and half the width of 'epanechnikov'. */
  readonly kernel?: 'gaussian' | 'epanechnikov';
  /** [from, to]: the times over which a bandwidth rule judges the curve. */
  readonly range?: readonly number[];
  /** Whether cross-validation refits the masses without each row. */
  readonly refit?: boolean;
  /** 'reflect' folds the curve back at the smallest and largest times. 'none' by default. */
  readonly boundary?: 'none' | 'reflect';
  /** 'analytic' (default) ignores the error in the sampling probability; 'bootstrap' does not. */
  readonly variance?: 'analytic' | 'bootstrap' | 'none';
  /** 500 by default. */
  readonly replicates?: number;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
}

export interface KernelHazardOptions extends KernelOptions {
  /** A number or a rule; 'crossValidation' by default. */
  readonly bandwidth?: number | 'crossValidation' | 'plugIn';
}

export interface KernelDensityOptions extends KernelOptions {
  /** A number or a rule; 'plugIn2' by default. */
  readonly bandwidth?: number | 'plugIn2' | 'plugIn1' | 'normalReference' | 'crossValidation' | 'bootstrap';
}

export const HAZARD_RULES = ['crossValidation', 'plugIn'] as const;
export const DENSITY_RULES = [
  'plugIn2',
  'plugIn1',
  'normalReference',
  'crossValidation',
  'bootstrap',
] as const;
export type Rule = (typeof HAZARD_RULES)[number] | (typeof DENSITY_RULES)[number];

const law = truncationOption.kind;

const shared = {
  ...windowOptions,
  truncation: option.custom<TruncationModel | 'ignore'>(
    `omitted for the NPMLE, "ignore" for the naive curve, or ${truncationOption.description}`,
    {
      placeholder: '{family,...}|ignore',
      check: (value, name) => (value === 'ignore' ? value : (law.check(value, name) as TruncationModel)),
    },
  ),
  restrict: restrictOption.idleWithout(
    'the NPMLE: leave out `truncation`',
    ({ truncation }) => truncation === undefined,
  ),
  kernel: option
    .choice('the bandwidth is the sd of the first, and half the width of the second', KERNEL_NAMES)
    .default('gaussian'),
  range: option
    .pair('the times over which a bandwidth rule judges the curve')
    .idleWithout('a `bandwidth` rule that integrates over it', ({ bandwidth }) =>
      ['crossValidation', 'plugIn', 'bootstrap'].includes(bandwidth as string),
    ),
  refit: option
    .flag('refit the masses without each row in cross-validation')
    .default(false)
    .onlyWith(
      "`bandwidth: 'crossValidation'`",
      ({ bandwidth, refit }) => bandwidth === 'crossValidation' || refit === false,
    ),
  boundary: option
    .choice('whether to fold the curve back at the smallest and largest times', ['none', 'reflect'])
    .default('none'),
  variance: option
    .choice('how to compute standard errors', ['analytic', 'bootstrap', 'none'])
    .default('analytic'),
  replicates: replicatesOption('the number of resamples', 500).idleWithout(
    "`variance: 'bootstrap'`",
    ({ variance, bandwidth }) => variance === 'bootstrap' || bandwidth === 'bootstrap',
  ),
  level: levelOption,
  ...simulationOptions,
} satisfies DefinitionsOf<KernelOptions>;

/** The first rule is the default. */
export function kernelOptions(rules: readonly Rule[]): typeof shared & { bandwidth: Option<number | Rule> } {
  const { time, left, right, weights, ...rest } = shared;
  const bandwidth = option
    .numberOr(option.choice('a number, or a rule that chooses one', rules), { above: 0 })
    .default(rules[0]);
  return { time, left, right, weights, bandwidth, ...rest };
}

export type Settings = Checked<ReturnType<typeof kernelOptions> & typeof commonOptions>;
