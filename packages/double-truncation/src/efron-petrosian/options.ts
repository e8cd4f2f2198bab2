import { defaultsOf, option, type Checked } from '@lynden/frame/internal';
import type { CommonOptions, WindowOptions } from '@lynden/core';
import {
  iterationOptions,
  levelOption,
  windowOptions,
  commonOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { replicatesOption, simulationOptions } from '@lynden/bootstrap/internal';
import { NPMLE_STOPPING, restrictOption } from '../npmle/fit-npmle.js';
import { nullLawOption, type NullLaw } from './null-law.js';

export const VARIANCES = ['analytic', 'bootstrap', 'jackknife', 'none'] as const;
export const INTERVALS = ['log', 'plain', 'logit', 'arcsine', 'percentile'] as const;
export const BOOTSTRAPS = ['simple', 'obvious'] as const;

export interface EfronPetrosianOptions extends WindowOptions, CommonOptions, SimulationOptions {
  /** 'analytic' (default) inverts the observed information. */
  readonly variance?: 'analytic' | 'bootstrap' | 'jackknife' | 'none';
  /** 'simple' (default) resamples rows; 'obvious' draws times and windows independently from the fit. */
  readonly bootstrap?: 'simple' | 'obvious';
  /** A transform of the cdf, 'log' by default; with the bootstrap the default is 'percentile'. */
  readonly interval?: 'log' | 'plain' | 'logit' | 'arcsine' | 'percentile';
  /** The confidence level of intervals and bands, 0.95 by default. */
  readonly level?: number;
  /** Whether to simulate the equal-precision and Hall-Wellner bands. */
  readonly bands?: boolean;
  /** The values of the cdf beyond which the equal-precision band stops narrowing; [0.1, 0.9] by default. */
  readonly bandLimits?: readonly number[];
  /** A law to test the fit of. The p-values do not hold if it was fitted to the same data. */
  readonly goodnessOfFit?: NullLaw;
  /** When no NPMLE exists, 'none' (default) refuses and 'largestComponent' fits the largest linked part. */
  readonly restrict?: 'none' | 'largestComponent';
  /** Resamples, and draws for bands and tests; 1,000 by default. */
  readonly replicates?: number;
  /** The largest relative gap between observed and expected counts at convergence; 1e-9 by default. */
  readonly tolerance?: number;
  /** 500 by default. */
  readonly maxIterations?: number;
}

export const efronPetrosianOptions = {
  ...windowOptions,
  variance: option.choice('how to compute standard errors', VARIANCES).default('analytic'),
  bootstrap: option
    .choice('resample rows, or draw times and windows from the fit', BOOTSTRAPS)
    .default('simple')
    .onlyWith("`variance: 'bootstrap'`", ({ variance }) => variance === 'bootstrap'),
  interval: option
    .choice('the kind of interval for the cdf; log by default, or percentile with the bootstrap', INTERVALS)
    .idleWithout('a variance', ({ variance }) => variance !== 'none'),
  level: levelOption,
  bands: option.flag('simulate the equal-precision and Hall-Wellner bands').default(false),
  bandLimits: option
    .pair('values of the cdf beyond which the equal-precision band stops narrowing', { above: 0, below: 1 })
    .default([0.1, 0.9])
    .onlyWith('`bands: true`', ({ bands }) => bands === true),
  goodnessOfFit: nullLawOption,
  restrict: restrictOption,
  replicates: replicatesOption('resamples, and draws for bands and tests', 1000).idleWithout(
    "`variance: 'bootstrap'`, `bands` or `goodnessOfFit`",
    ({ variance, bands, goodnessOfFit }) =>
      variance === 'bootstrap' || bands === true || goodnessOfFit !== undefined,
  ),
  ...iterationOptions(NPMLE_STOPPING.tolerance, NPMLE_STOPPING.maxIterations),
  ...simulationOptions,
} satisfies DefinitionsOf<EfronPetrosianOptions>;

export type Settings = Checked<typeof efronPetrosianOptions & typeof commonOptions>;

/** For an estimator built on this one: the default settings, with analytic standard errors. */
export const EFRON_PETROSIAN_DEFAULTS: Settings = defaultsOf({ ...efronPetrosianOptions, ...commonOptions });
