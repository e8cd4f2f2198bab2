import { LyndenError } from '@lynden/frame';
import { counted, formatNumber } from '@lynden/frame/internal';
import type { ByTerm, Result } from '@lynden/core';
import { coefficientTable, convergenceSentence, defineResult, saved } from '@lynden/core/internal';
import {
  checkCurves,
  curveFields,
  extraCurveFields,
  hazardCurves,
  hazardCurveUncertainty,
  type HazardCurves,
  type HazardCurveUncertainty,
} from '../coefficients/curves.js';
import {
  checkCoefficients,
  hazardCoefficientFields,
  hazardCoefficients,
  hazardColumns,
  type HazardCoefficients,
} from '../coefficients/result.js';
import { TIES } from '../risk-sets/sweep.js';
import { testField, testTable, type ChiSquareTest } from './chi-square.js';
import { TIME_TRANSFORMS, type ProportionalHazards } from './proportional-hazards.js';
import type { Residuals } from './residuals.js';

export const VARIANCES = ['analytic', 'robust', 'bootstrap', 'none'] as const;

export interface CoxFit extends Result<'cox'>, HazardCoefficients, HazardCurves, HazardCurveUncertainty {
  /** The number of rows used, whatever their weights. */
  readonly n: number;
  /** The number of those that are events. */
  readonly events: number;
  /** From the inverse information, whichever other `variance` was chosen. */
  readonly modelStandardErrors?: ByTerm;
  readonly logLikelihood: number;
  /** With every coefficient zero, and the offset kept. */
  readonly nullLogLikelihood: number;
  /** Harrell's C, within strata. */
  readonly concordance: number;
  /** Tests that every coefficient is zero. Only `robustScore`, and `wald` with such a variance, allow for clusters. */
  readonly tests: {
    readonly likelihoodRatio: ChiSquareTest;
    readonly wald?: ChiSquareTest;
    readonly score: ChiSquareTest;
    readonly robustScore: ChiSquareTest;
  };
  /** Score tests that the effects do not change with time. */
  readonly proportionalHazards: ProportionalHazards;
  /**
   * One for each row used, in row order; the Schoenfeld kinds, one for each event, by stratum and then time. All but
   * 'martingale' and 'deviance' belong to a term. A loaded fit has none, since the rows are not saved.
   */
  readonly residuals: Residuals;
  /** With the bootstrap: resamples that had no finite estimate and were drawn again. */
  readonly failedReplicates?: number;
}

const fields = {
  events: saved.number,
  ties: saved.choice(TIES),
  variance: saved.choice(VARIANCES),
  ...hazardCoefficientFields,
  modelStandardErrors: saved.optional(saved.record(saved.number)),
  logLikelihood: saved.number,
  nullLogLikelihood: saved.number,
  concordance: saved.number,
  tests: saved.object({
    likelihoodRatio: testField,
    wald: saved.optional(testField),
    score: testField,
    robustScore: testField,
  }),
  timeTransform: saved.choice(TIME_TRANSFORMS),
  proportionalHazards: saved.object({ terms: saved.record(testField), global: testField }),
  failedReplicates: saved.optional(saved.number),
  ...extraCurveFields,
  ...curveFields,
};

function noResiduals(): never {
  throw new LyndenError(
    'INVALID_OPTION',
    'A loaded fit has no residuals, because the rows are not saved. Fit the data again.',
  );
}

/** A fresh fit's state computes its diagnostics and baseline on first use, which saving is. */
export const coxResult = defineResult<CoxFit, typeof fields, Residuals>({
  kind: 'cox',
  fields,
  check(state) {
    checkCoefficients(state);
    checkCurves(state);
  },
  build: (state, residuals = noResiduals) => ({
    ...hazardCoefficients(state),
    ...hazardCurves(state),
    ...hazardCurveUncertainty(state),
    events: state.events,
    modelStandardErrors: state.modelStandardErrors,
    logLikelihood: state.logLikelihood,
    nullLogLikelihood: state.nullLogLikelihood,
    failedReplicates: state.failedReplicates,
    tests: state.tests,
    get concordance() {
      return state.concordance;
    },
    get proportionalHazards() {
      return state.proportionalHazards;
    },
    residuals,
  }),
  report: (fit, { ties, variance, level, strata, tests, timeTransform, proportionalHazards }) => ({
    title: 'Cox regression',
    body: [
      `${counted(fit.n, 'row')}, ${counted(fit.events, 'event')}${strata ? `, stratified by ${strata.column}` : ''}. ` +
        `Ties: ${ties}. Standard errors: ${variance}. ${convergenceSentence(fit)}`,
      coefficientTable(fit, level, 'hazard ratio'),
      `Log partial likelihood ${formatNumber(fit.logLikelihood, 7)}; concordance ${formatNumber(fit.concordance, 3)}.`,
      testTable('test of no effect', [
        ['likelihood ratio', tests.likelihoodRatio],
        ['Wald', tests.wald],
        ['score', tests.score],
        ['robust score', (variance === 'robust' || variance === 'bootstrap') && tests.robustScore],
      ]),
      testTable(`proportional hazards (${timeTransform})`, [
        ...Object.entries(proportionalHazards.terms),
        ['all together', Object.keys(proportionalHazards.terms).length > 1 && proportionalHazards.global],
      ]),
      proportionalHazards.global.degreesOfFreedom === 0 &&
        'Proportional hazards cannot be tested on this scale of time. Another timeTransform may serve.',
    ],
  }),
  tidy: hazardColumns,
});
