// What `pairwiseCox` and `biasedSamplingCox` share in their options and results.
import { option } from '@lynden/frame/internal';
import type { ByTerm, Coefficients, CommonOptions, Convergence, EventOptions } from '@lynden/core';
import {
  coefficientFields,
  convergenceFields,
  eventOptions,
  levelOption,
  saved,
  windowOptions,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { replicatesOption, simulationOptions } from '@lynden/bootstrap/internal';
import { curveFields } from '../coefficients/curves.js';
import { hazardCoefficients } from '../coefficients/result.js';

const VARIANCES = ['analytic', 'bootstrap', 'none'] as const;

export interface PrevalentCohortOptions extends EventOptions, CommonOptions, SimulationOptions {
  /** The column of times from onset to the event or to censoring. */
  readonly time: string;
  /** A column of whole frequencies, equal to repeating rows. */
  readonly weights?: string;
  /** 'analytic' by default. */
  readonly variance?: (typeof VARIANCES)[number];
  /** 200 by default. */
  readonly replicates?: number;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
}

export const cohortOptions = {
  time: windowOptions.time,
  ...eventOptions,
  weights: windowOptions.weights,
};

export const varianceOptions = {
  variance: option.choice('how to compute standard errors', VARIANCES).default('analytic'),
  replicates: replicatesOption('the number of resamples', 200).idleWithout(
    "`variance: 'bootstrap'`",
    ({ variance }) => variance === 'bootstrap',
  ),
  level: levelOption,
  ...simulationOptions,
};

export const UNSUPPORTED = {
  right: 'Under right or double truncation, use `weightedCox` or `emCox`.',
  ties: "Tied events share one jump of the baseline hazard, as in Breslow's method.",
  strata: 'For separate baselines, use `cox`.',
  cluster: 'Rows must be independent. For clusters, use `cox`.',
};

export interface PrevalentCohortFit extends Coefficients, Convergence {
  readonly hazardRatios: ByTerm;
  /** The number of events, or their total weight. */
  readonly events: number;
  /** With the bootstrap: resamples that had no finite estimate and were drawn again. */
  readonly failedReplicates?: number;
}

export const cohortFitFields = {
  events: saved.number,
  variance: saved.choice(VARIANCES),
  ...coefficientFields,
  ...convergenceFields,
  level: saved.number,
  logLikelihood: saved.number,
  failedReplicates: saved.optional(saved.number),
  ...curveFields,
};

type State = saved.StateOf<typeof cohortFitFields>;

/** These fits refuse aliased and infinite terms, so they save no lists of them. The shared curves expect the lists. */
export function withSoundTerms(state: State): State & Record<'aliased' | 'infinite', readonly string[]> {
  // Inheriting leaves a lazy baseline unread.
  return Object.assign(Object.create(state), { aliased: [], infinite: [] });
}

/** For a result's `build`. */
export function cohortFit(state: State): PrevalentCohortFit {
  const { terms, coefficients, standardErrors, intervals, pValues, covariance, hazardRatios } =
    hazardCoefficients(withSoundTerms(state));
  const { converged, iterations, events, failedReplicates } = state;
  return {
    ...{ terms, coefficients, standardErrors, intervals, pValues, covariance, hazardRatios },
    ...{ converged, iterations, events, failedReplicates },
  };
}
