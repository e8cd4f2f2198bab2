import type { Profile } from '@lynden/frame';
import { counted, formatNumber, listed, profileRow, type Coding } from '@lynden/frame/internal';
import type { ByTerm, Coefficients, Convergence, Result } from '@lynden/core';
import {
  codingField,
  coefficientColumns,
  coefficientFields,
  coefficientsOf,
  coefficientTable,
  convergenceSentence,
  defineResult,
  saved,
  toPoints,
  waldCoefficients,
} from '@lynden/core/internal';
import {
  checkCurves,
  hazardCurves,
  hazardCurveUncertainty,
  type ProfileCurve,
} from '../coefficients/curves.js';
import { checkCoefficients, hazardCoefficientFields } from '../coefficients/result.js';
import { testField, testTable, type ChiSquareTest } from '../cox/chi-square.js';
import { baselineField } from '../risk-sets/baseline.js';
import { withHazardRatios, type LogHazardRatios } from './comparators.js';
import { METHODS } from './likelihood.js';
import { expit } from '../coefficients/logistic.js';
import { VARIANCES } from './options.js';
import { STAGES, type RemovedCovariate } from './selection.js';

/** Its `terms` are `incidence.<term>` and then `latency.<term>`. */
export interface CureModelFit extends Result<'cureModel'>, Coefficients, Convergence {
  readonly events: number;
  /** The number of rows seen to be cured. */
  readonly cured: number;
  /** With `method: 'em'`, that of the ghost copies. */
  readonly logLikelihood: number;
  /** The log odds of being susceptible, not of being cured. */
  readonly incidence: Coefficients;
  /** Log hazard ratios among the susceptible. */
  readonly latency: LogHazardRatios;
  /** Terms left out because they are constant, or combinations of earlier ones. Their entries are NaN. */
  readonly aliased: readonly string[];
  /** Terms with no finite estimate, as under separation. Their entries mean nothing. */
  readonly infinite: readonly string[];
  /** For each covariate, the Wald test of all its coefficients in both parts. */
  readonly jointTests?: ByTerm<ChiSquareTest>;
  /** With `selection`: the covariates of this fit, and the others in the order in which they went. */
  readonly selected?: readonly string[];
  readonly removed?: readonly RemovedCovariate[];
  /** For each row used, the probability that it is susceptible, given its follow-up. */
  readonly posteriorSusceptible: Float64Array;
  /** Logistic regression without the censored rows, and Cox regression with the cured rows censored. */
  readonly naive: { readonly logistic: Coefficients; readonly cox: LogHazardRatios };
  /** With the bootstrap: resamples that had no finite estimate and were drawn again. */
  readonly failedReplicates?: number;
  cureProbability(profile?: Profile): number;
  /** Of the whole population, cured and susceptible. */
  readonly survivalAt: ProfileCurve;
  /** Of the susceptible. It is zero from the cure time on, or without one after the last event. */
  readonly latencySurvivalAt: ProfileCurve;
  /** The sum of the estimated jumps, which stays finite at the cure time. */
  readonly latencyCumulativeHazardAt: ProfileCurve;
  readonly latencyCumulativeHazardStandardErrorAt: ProfileCurve;
}

const fields = {
  method: saved.choice(METHODS),
  variance: saved.choice(VARIANCES),
  events: saved.number,
  cured: saved.number,
  cureTime: saved.optional(saved.number),
  tailStart: saved.optional(saved.number),
  lastEventTime: saved.number,
  ...hazardCoefficientFields,
  logLikelihood: saved.number,
  jointTests: saved.optional(saved.record(testField)),
  selected: saved.optional(saved.list(saved.text)),
  removed: saved.optional(
    saved.list(saved.object({ covariate: saved.text, stage: saved.choice(STAGES), pValue: saved.number })),
  ),
  failedReplicates: saved.optional(saved.number),
  naive: saved.object({ logistic: saved.object(coefficientFields), cox: saved.object(coefficientFields) }),
  coding: saved.object({ incidence: codingField, latency: codingField }),
  /** Of the susceptible. */
  baseline: baselineField,
  posteriorSusceptible: saved.numbers,
};

type State = saved.StateOf<typeof fields>;
type Part = 'incidence' | 'latency';

/** The coefficients of one part, under their own names. */
function partOf({ terms, coefficients, covariance, level }: State, part: Part): Coefficients {
  const own = [...terms.keys()].filter((k) => terms[k].startsWith(`${part}.`));
  return waldCoefficients(
    own.map((k) => terms[k].slice(part.length + 1)),
    own.map((k) => coefficients[terms[k]]),
    covariance && own.map((i) => own.map((j) => covariance[i][j])),
    level,
  );
}

/** The latency part as a proportional-hazards fit of its own. */
function latencyState(state: State): Parameters<typeof hazardCurves>[0] {
  const part = partOf(state, 'latency');
  const aliased = part.terms.filter((term) => state.aliased.includes(`latency.${term}`));
  return { ...state, ...part, aliased, coding: state.coding.latency };
}

function predictions(
  state: State,
): Pick<CureModelFit, 'cureProbability' | 'survivalAt' | Extract<keyof CureModelFit, `latency${string}At`>> {
  const { coding, coefficients, aliased, cureTime, lastEventTime, removed = [] } = state;
  const columnsOf = ({ variables }: Coding): string[] => variables.map(({ column }) => column);
  const known = [
    ...columnsOf(coding.incidence),
    ...columnsOf(coding.latency),
    ...removed.map(({ covariate }) => covariate),
  ];
  const others = known.filter((column) => !columnsOf(coding.incidence).includes(column));
  function logOdds(profile?: Profile): number {
    profileRow(
      coding.latency,
      profile,
      known.filter((column) => !columnsOf(coding.latency).includes(column)),
    );
    return profileRow(coding.incidence, profile, others).reduce((total, value, k) => {
      const term = `incidence.${coding.incidence.terms[k].name}`;
      return aliased.includes(term) ? total : total + value * coefficients[term];
    }, coefficients['incidence.intercept']);
  }
  /** Checks the whole profile, and passes on what the latency part knows. */
  const ofLatency =
    (curve: ProfileCurve): ProfileCurve =>
    (times, profile = {}) => {
      logOdds(profile);
      return curve(
        times,
        Object.fromEntries(
          Object.entries(profile).filter(([column]) => columnsOf(coding.latency).includes(column)),
        ),
      );
    };
  const latency = latencyState(state);
  const latencyCumulativeHazardAt = ofLatency(hazardCurves(latency).cumulativeHazardAt);
  const latencySurvivalAt: ProfileCurve = (times, profile) => {
    const hazard = latencyCumulativeHazardAt(times, profile);
    return toPoints(times).map((time, i) =>
      (cureTime === undefined ? time > lastEventTime : time >= cureTime) ? 0 : Math.exp(-hazard[i]),
    );
  };
  return {
    cureProbability: (profile) => expit(-logOdds(profile)),
    survivalAt(times, profile) {
      const cured = expit(-logOdds(profile));
      return latencySurvivalAt(times, profile).map((survival) => survival + cured * (1 - survival));
    },
    latencySurvivalAt,
    latencyCumulativeHazardAt,
    latencyCumulativeHazardStandardErrorAt: ofLatency(
      hazardCurveUncertainty(latency).cumulativeHazardStandardErrorAt,
    ),
  };
}

export const cureResult = defineResult<CureModelFit, typeof fields>({
  kind: 'cureModel',
  fields,
  check(state) {
    checkCoefficients(state);
    checkCurves(latencyState(state));
    saved.requireLength(state.n, { posteriorSusceptible: state.posteriorSusceptible });
    saved.requireLength(state.coding.incidence.terms.length + 1, {
      'the incidence part': partOf(state, 'incidence').terms,
    });
  },
  build: (state) => ({
    ...coefficientsOf(state),
    ...predictions(state),
    events: state.events,
    cured: state.cured,
    logLikelihood: state.logLikelihood,
    converged: state.converged,
    iterations: state.iterations,
    incidence: partOf(state, 'incidence'),
    latency: withHazardRatios(partOf(state, 'latency')),
    aliased: state.aliased,
    infinite: state.infinite,
    jointTests: state.jointTests,
    selected: state.selected,
    removed: state.removed,
    posteriorSusceptible: state.posteriorSusceptible,
    naive: { logistic: state.naive.logistic, cox: withHazardRatios(state.naive.cox) },
    failedReplicates: state.failedReplicates,
  }),
  report(fit, { method, variance, level, cureTime, tailStart, lastEventTime, selected, removed = [] }) {
    const tests = Object.entries(fit.jointTests ?? {});
    const hasLatency = fit.latency.terms.length > 0;
    const rule =
      cureTime === undefined
        ? `followed beyond the last event, at ${formatNumber(lastEventTime)}`
        : `followed to ${cureTime}`;
    return {
      title: 'Mixture cure model',
      body: [
        `${counted(fit.n, 'row')}, ${counted(fit.events, 'event')}, ${counted(fit.cured, 'row')} cured (${rule}). ` +
          (tailStart === undefined ? '' : `Event times after ${tailStart} are not used. `) +
          `Method: ${method}. Standard errors: ${variance}. ${convergenceSentence(fit)}`,
        selected &&
          `Selected: ${listed(selected, 50) || 'no covariate'}. Removed: ${
            listed(
              removed.map(({ covariate }) => covariate),
              50,
            ) || 'none'
          }. ` + 'Standard errors and p-values do not allow for the selection.',
        'Incidence: the log odds of being susceptible',
        coefficientTable(fit.incidence, level, 'odds ratio'),
        hasLatency && 'Latency: the log hazard among the susceptible',
        hasLatency && coefficientTable(fit.latency, level, 'hazard ratio'),
        tests.length > 0 && testTable('joint Wald test', tests),
        `Log-likelihood ${formatNumber(fit.logLikelihood, 7)}. Results are conditional on reaching the earliest entry time.`,
      ],
    };
  },
  tidy: coefficientColumns,
});
