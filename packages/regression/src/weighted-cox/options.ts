import { LyndenError } from '@lynden/frame';
import { option, type Checked } from '@lynden/frame/internal';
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
import { simulationOptions } from '@lynden/bootstrap/internal';
import type { TruncationModel } from '@lynden/double-truncation';
import { truncationOption } from '@lynden/double-truncation/internal';
import { designOptions, type RegressionOptions } from '../coefficients/design.js';
import { COX_STOPPING } from '../coefficients/maximize.js';
import { TIES, type Ties } from '../risk-sets/sweep.js';
import { METHODS } from './equation.js';

export interface WeightedCoxOptions
  extends Omit<WindowOptions, 'weights'>, EventOptions, RegressionOptions, CommonOptions, SimulationOptions {
  /** What multiplies each event's term: 1 ('inverseProbability', the default), π(t), 1 − F(t), or their product. */
  readonly method?: 'inverseProbability' | 'offset' | 'survival' | 'stabilizedSurvival';
  /** 'efron' by default, but 'breslow' with `unobservedMass`. */
  readonly ties?: 'efron' | 'breslow';
  /** A law for the limits. Without it the sampling probabilities come from the NPMLE. */
  readonly truncation?: TruncationModel;
  /** Whether to test that law by simulation. */
  readonly goodnessOfFit?: boolean;
  /** A column within whose values the sampling probabilities are estimated separately. */
  readonly truncationGroup?: string;
  /** A cap on the weights 1/π. */
  readonly maxWeight?: number;
  /** For covariates that change: the column that ties rows to subjects. Needs `from` and `event`. */
  readonly subject?: string;
  /** The column at whose value each such row starts. It covers (from, time]. */
  readonly from?: string;
  /** The baseline probability of outliving every window, for a sensitivity analysis; 0 by default. */
  readonly unobservedMass?: number;
  /** 'analytic' by default, but 'bootstrap' with `truncationGroup` or `maxWeight`. Both allow for estimated weights. */
  readonly variance?: 'analytic' | 'bootstrap' | 'none';
  /** 'normal' by default. */
  readonly interval?: 'normal' | 'percentile';
  /** Where p-values come from: 'normal' (default), or the studentized 'bootstrap'. */
  readonly test?: 'normal' | 'bootstrap';
  /** 200 by default, or 2,000 for percentile intervals. */
  readonly replicates?: number;
  /** As in `cox`; 1e-9 by default. */
  readonly tolerance?: number;
  /** 100 by default. */
  readonly maxIterations?: number;
}

export const VARIANCES = ['analytic', 'bootstrap', 'none'] as const;
export const INTERVALS = ['normal', 'percentile'] as const;
export const TESTS = ['normal', 'bootstrap'] as const;

type Given = Readonly<Record<string, unknown>>;

const varianceOf = ({ variance, truncationGroup, maxWeight }: Given): (typeof VARIANCES)[number] =>
  (variance as (typeof VARIANCES)[number] | undefined) ??
  (truncationGroup === undefined && maxWeight === undefined ? 'analytic' : 'bootstrap');

const resamples = (given: Given): boolean =>
  varianceOf(given) === 'bootstrap' || given.interval === 'percentile' || given.test === 'bootstrap';

export const definitions = {
  time: windowOptions.time,
  left: windowOptions.left,
  right: windowOptions.right,
  ...designOptions,
  method: option
    .choice("what multiplies each event's term in the score", METHODS)
    .default('inverseProbability'),
  ties: option.choice('how to treat tied times; efron, or breslow with an unobserved mass', TIES),
  truncation: truncationOption,
  goodnessOfFit: option
    .flag('test the law of the limits against their NPMLE, by simulation')
    .default(false)
    .onlyWith('`truncation`', ({ truncation, goodnessOfFit }) => truncation !== undefined || !goodnessOfFit),
  truncationGroup: option.column('estimate the sampling probabilities within the values of this column'),
  maxWeight: option.number('a cap on the weights', { atLeast: 1 }),
  subject: option
    .column('for covariates that change, the column that ties rows to subjects')
    .onlyWith('`from` and `event`', ({ from, event }) => from !== undefined && event !== undefined),
  from: option
    .column('the start of each such row')
    .onlyWith('`subject`', ({ subject }) => subject !== undefined),
  ...eventOptions,
  event: eventOptions.event.describedAs("marks each subject's last row; no subject may be censored"),
  unobservedMass: option
    .number('the baseline probability of outliving every window', { atLeast: 0, below: 1 })
    .default(0),
  variance: option.choice(
    'how to compute standard errors; analytic, or bootstrap with groups or a cap',
    VARIANCES,
  ),
  interval: option.choice('the kind of confidence interval', INTERVALS).default('normal'),
  test: option.choice('where p-values come from', TESTS).default('normal'),
  replicates: option
    .number('the number of resamples; 200, or 2,000 for percentile intervals', { whole: true, atLeast: 2 })
    .idleWithout(
      'a bootstrap `variance`, `interval` or `test`, or `goodnessOfFit`',
      (given) => resamples(given) || given.goodnessOfFit === true,
    ),
  level: levelOption,
  ...iterationOptions(COX_STOPPING.tolerance, COX_STOPPING.maxIterations),
  ...simulationOptions,
} satisfies DefinitionsOf<WeightedCoxOptions>;

export type CheckedOptions = Checked<typeof definitions & typeof commonOptions>;

export interface Settings extends CheckedOptions {
  readonly ties: Ties;
  readonly variance: (typeof VARIANCES)[number];
  /** The number to draw; zero if nothing needs them. */
  readonly resamples: number;
}

/** Fills in the defaults that depend on other options, and refuses contradictions. */
export function settle(options: CheckedOptions): Settings {
  const { unobservedMass, interval, ties = unobservedMass > 0 ? 'breslow' : 'efron' } = options;
  const variance = varianceOf(options);
  const contradiction =
    (unobservedMass > 0 && ties === 'efron' && "`unobservedMass` needs `ties: 'breslow'`.") ||
    (unobservedMass > 0 &&
      options.subject !== undefined &&
      '`unobservedMass` needs covariates that never change, so it cannot go with `subject`.') ||
    (variance === 'none' &&
      resamples(options) &&
      "`variance: 'none'` cannot go with a bootstrap `interval` or `test`.");
  if (contradiction) throw new LyndenError('INVALID_OPTION', contradiction);
  const replicates = options.replicates ?? (interval === 'percentile' ? 2000 : 200);
  return { ...options, ties, variance, resamples: resamples(options) ? replicates : 0 };
}
