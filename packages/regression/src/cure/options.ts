import type { CovariateOptions } from '@lynden/frame';
import {
  covariateOptions,
  option,
  parseNumber,
  type Checked,
  type Option,
  type OptionDefinitions,
} from '@lynden/frame/internal';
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
import { METHODS } from './likelihood.js';

export const VARIANCES = ['analytic', 'bootstrap', 'none'] as const;

export interface CureModelOptions
  extends
    Pick<WindowOptions, 'time' | 'left'>,
    EventOptions,
    Omit<CovariateOptions, 'covariates'>,
    CommonOptions,
    SimulationOptions {
  /** The covariates of the log odds of being susceptible. None by default. */
  readonly incidence?: readonly string[];
  /** The covariates of the hazard among the susceptible. None by default. */
  readonly latency?: readonly string[];
  /** A row that reaches this time without the event is cured. If omitted, so is one censored after the last event. */
  readonly cureTime?: number;
  /** 'likelihood' (default), or 'em' for the ghost-copy estimator. They differ under delayed entry. */
  readonly method?: 'likelihood' | 'em';
  /** Of an event after this time, only the fact is used, and not its time. */
  readonly tailStart?: number;
  /** Screens the covariates one at a time, then removes them backwards, by their joint Wald tests. */
  readonly selection?: {
    /** The p-value below which a covariate passes the screen; 0.2 by default. */
    readonly screen?: number;
    /** The p-value above which it is then removed; 0.1 by default. */
    readonly stay?: number;
    /** Covariates that always remain. */
    readonly keep?: readonly string[];
  };
  /** 'analytic' by default, the inverse of the observed information. */
  readonly variance?: 'analytic' | 'bootstrap' | 'none';
  /** 200 by default. */
  readonly replicates?: number;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
  /** The gain in log-likelihood per event below which Newton's method takes its last step; 1e-9 by default. */
  readonly tolerance?: number;
  /** 200 by default. */
  readonly maxIterations?: number;
}

/** An object option, one of whose fields is a list of columns, which a dotted flag gives with commas. */
export function objectWithColumns<Fields extends OptionDefinitions>(
  description: string,
  fields: Fields,
  columns?: (value: Checked<Fields>) => readonly string[],
): Option<Checked<Fields> | undefined> {
  return option.custom<Checked<Fields>>(description, {
    ...(option.object(description, fields).kind as Option<Checked<Fields>>['kind']),
    fieldFromText: (text) => parseNumber(text) ?? text.split(',').map((name) => name.trim()),
    columns,
  });
}

const threshold = { above: 0, atMost: 1 };
const { covariates, ...factorOptions } = covariateOptions;

export const cureOptions = {
  time: windowOptions.time,
  left: windowOptions.left.describedAs('the entry time; none if omitted'),
  ...eventOptions,
  incidence: covariates.describedAs('covariates of the odds of being susceptible'),
  latency: covariates.describedAs('covariates of the hazard among the susceptible'),
  ...factorOptions,
  cureTime: option.number('the time by which every event has happened; just after the last one if omitted'),
  method: option
    .choice('the maximum of the likelihood, or the ghost-copy estimator', METHODS)
    .default('likelihood'),
  tailStart: option.number('the time after which only the fact of an event is used'),
  selection: objectWithColumns('screen the covariates, then remove them backwards', {
    screen: option.number('the p-value below which a covariate passes the screen', threshold).default(0.2),
    stay: option.number('the p-value above which a covariate is removed', threshold).default(0.1),
    keep: option.columns('covariates that always remain').default([]),
  }),
  variance: option.choice('how to compute standard errors', VARIANCES).default('analytic'),
  replicates: replicatesOption('the number of resamples', 200).idleWithout(
    "`variance: 'bootstrap'`",
    ({ variance }) => variance === 'bootstrap',
  ),
  level: levelOption,
  ...iterationOptions(1e-9, 200),
  ...simulationOptions,
} satisfies DefinitionsOf<CureModelOptions>;

export type CureSettings = Checked<typeof cureOptions & typeof commonOptions>;
