import { LyndenError } from '@lynden/frame';
import { counted, formatNumber } from '@lynden/frame/internal';
import type { ByTerm, Curve, Result } from '@lynden/core';
import {
  coefficientTable,
  convergenceSentence,
  countBefore,
  defineResult,
  formatPValue,
  saved,
  toPoints,
} from '@lynden/core/internal';
import { checkCurves, hazardCurves, type HazardCurves } from '../coefficients/curves.js';
import { checkCoefficients, hazardColumns } from '../coefficients/result.js';
import { testField, type ChiSquareTest } from '../cox/chi-square.js';
import { conditionalField, conditionalTable, type ConditionalFit } from '../prevalent/conditional.js';
import { cohortFit, cohortFitFields, withSoundTerms, type PrevalentCohortFit } from '../prevalent/options.js';
import { normalTestField, type NormalTest } from '../prevalent/paired-log-rank.js';
import { cutLaw, PARAMETERS, type CutLaw } from './entry-law.js';
import { METHODS } from './replicates.js';

export interface BiasedSamplingCoxFit extends Result<'biasedSamplingCox'>, PrevalentCohortFit, HazardCurves {
  /** The full likelihood, whichever the method. */
  readonly logLikelihood: number;
  /** The law of entry before truncation, cut off at the largest time. Fixed parameters are not listed. */
  readonly truncation: {
    readonly coefficients: ByTerm;
    readonly standardErrors?: ByTerm;
    /** A loaded fit with a law of your own knows this only at the observed times. */
    readonly leftCdfAt: Curve;
  };
  /** Given `left`. */
  readonly conditional?: ConditionalFit;
  /** Tests of uniform entry. The first two need an estimated exponential rate, and the last needs `left`. */
  readonly stationarity: {
    readonly wald?: NormalTest;
    /** From the maxima of the likelihood, whichever the method. */
    readonly likelihoodRatio?: ChiSquareTest;
    readonly pairedLogRank?: NormalTest;
  };
}

const fields = {
  method: saved.choice(METHODS),
  ...cohortFitFields,
  truncation: saved.object({
    family: saved.choice(['exponential', 'uniform', 'weibull', 'custom']),
    coefficients: saved.record(saved.number),
    standardErrors: saved.optional(saved.record(saved.number)),
    fixed: saved.record(saved.number),
    /** The largest time. */
    upper: saved.number,
    /** For a custom law, whose functions cannot be saved. */
    table: saved.optional(saved.object({ time: saved.numbers, cdf: saved.numbers })),
  }),
  conditional: saved.optional(conditionalField),
  stationarity: saved.object({
    wald: saved.optional(normalTestField),
    likelihoodRatio: saved.optional(testField),
    pairedLogRank: saved.optional(normalTestField),
  }),
};

type Truncation = saved.StateOf<typeof fields>['truncation'];

function entryCdf({ family, coefficients, fixed, upper, table }: Truncation, fresh?: CutLaw): Curve {
  const law = family === 'custom' ? fresh : cutLaw(family, { ...fixed, ...coefficients }, upper);
  function inside(time: number): number {
    if (law) return Math.min(law.between(0, time), 1);
    const k = countBefore(table?.time ?? [], '<', time);
    if (table?.time[k] === time) return table.cdf[k];
    throw new LyndenError(
      'INVALID_OPTION',
      `A loaded fit knows a custom law only at the observed times, and ${time} is not one. Fit the data again.`,
    );
  }
  return (times) => toPoints(times).map((time) => (time <= 0 ? 0 : time >= upper ? 1 : inside(time)));
}

export const biasedSamplingResult = defineResult<BiasedSamplingCoxFit, typeof fields, CutLaw>({
  kind: 'biasedSamplingCox',
  fields,
  check(state) {
    checkCoefficients(withSoundTerms(state));
    checkCurves(withSoundTerms(state));
    const { family, coefficients, fixed, table } = state.truncation;
    if (table) saved.requireLength(table.time.length, { cdf: table.cdf });
    if (
      family === 'custom'
        ? !table
        : PARAMETERS[family].some((name) => !(name in coefficients || name in fixed))
    )
      throw saved.damaged('its law of entry is incomplete');
  },
  build: (state, law) => ({
    ...cohortFit(state),
    ...hazardCurves(withSoundTerms(state)),
    logLikelihood: state.logLikelihood,
    truncation: {
      coefficients: state.truncation.coefficients,
      standardErrors: state.truncation.standardErrors,
      leftCdfAt: entryCdf(state.truncation, law),
    },
    conditional: state.conditional,
    stationarity: state.stationarity,
  }),
  report(fit, { method, variance, level, truncation }) {
    const { family, coefficients, standardErrors, fixed, upper } = truncation;
    const { wald, likelihoodRatio, pairedLogRank } = fit.stationarity;
    const held = Object.entries(fixed).map(
      ([name, value]) => `, with ${name} fixed at ${formatNumber(value)}`,
    );
    const names = Object.keys(coefficients);
    const hasTerms = fit.terms.length > 0;
    const tests = [
      wald && `Wald z = ${formatNumber(wald.statistic)}, ${formatPValue(wald.pValue)}`,
      likelihoodRatio &&
        `likelihood ratio ${formatNumber(likelihoodRatio.statistic)} on 1 df, ${formatPValue(likelihoodRatio.pValue)}`,
      pairedLogRank &&
        `paired log-rank z = ${formatNumber(pairedLogRank.statistic)}, ${formatPValue(pairedLogRank.pValue)}`,
    ].filter(Boolean);
    return {
      title: 'Cox regression under biased sampling',
      body: [
        `${counted(fit.n, 'subject')}, ${counted(fit.events, 'event')}. Method: ${method}. Standard errors: ${variance}. ` +
          convergenceSentence(fit),
        hasTerms && coefficientTable(fit, level, 'hazard ratio'),
        `Law of entry: ${family} on (0, ${formatNumber(upper)}]${held.join('')}. Log-likelihood ${formatNumber(fit.logLikelihood, 7)}.`,
        names.length > 0 && {
          parameter: names,
          estimate: names.map((name) => coefficients[name]),
          'std. error': standardErrors && names.map((name) => standardErrors[name]),
        },
        hasTerms && fit.conditional && conditionalTable(fit.terms, fit.conditional),
        tests.length > 0 && ['Tests of uniform entry:', ...tests].join('\n  '),
      ],
    };
  },
  // Without covariates the main table is the survival curve.
  tidy: (fit, { baseline: { time } }) =>
    fit.terms.length > 0
      ? hazardColumns({ ...fit, aliased: [], infinite: [] })
      : { time, cumulativeHazard: fit.cumulativeHazardAt(time), survival: fit.survivalAt(time) },
});
