import { counted, formatNumber } from '@lynden/frame/internal';
import type { Result } from '@lynden/core';
import { coefficientTable, convergenceSentence, defineResult, saved } from '@lynden/core/internal';
import { checkCurves, curveFields, hazardCurves, type HazardCurves } from '../coefficients/curves.js';
import {
  checkCoefficients,
  hazardCoefficientFields,
  hazardCoefficients,
  hazardColumns,
  type HazardCoefficients,
} from '../coefficients/result.js';
import { TIES } from '../risk-sets/sweep.js';
import { METHODS } from './replicates.js';

export const VARIANCES = ['bootstrap', 'analytic', 'none'] as const;

export interface EmCoxFit extends Result<'emCox'>, HazardCoefficients, HazardCurves {
  /** The conditional log-likelihood at the estimate. Only the method 'likelihood' maximises it. */
  readonly logLikelihood: number;
  /** For each row used, the chance that a subject with its covariates has a time inside its window. */
  readonly samplingProbabilities: Float64Array;
  /** With the bootstrap: resamples that had no estimate and were drawn again. */
  readonly failedReplicates?: number;
}

const fields = {
  method: saved.choice(METHODS),
  ties: saved.optional(saved.choice(TIES)),
  variance: saved.choice(VARIANCES),
  ...hazardCoefficientFields,
  logLikelihood: saved.number,
  failedReplicates: saved.optional(saved.number),
  samplingProbabilities: saved.numbers,
  ...curveFields,
};

export const emCoxResult = defineResult<EmCoxFit, typeof fields>({
  kind: 'emCox',
  fields,
  check(state) {
    checkCoefficients(state);
    checkCurves(state);
    saved.requireLength(state.n, { samplingProbabilities: state.samplingProbabilities });
  },
  build: (state) => ({
    ...hazardCoefficients(state),
    ...hazardCurves(state),
    logLikelihood: state.logLikelihood,
    samplingProbabilities: state.samplingProbabilities,
    failedReplicates: state.failedReplicates,
  }),
  report: (fit, { method, ties, variance, level }) => ({
    title: `Cox regression conditional on the truncation limits, by ${method === 'em' ? 'the EM algorithm' : 'maximum likelihood'}`,
    body: [
      `${counted(fit.n, 'subject')}. ${ties ? `Ties: ${ties}. ` : ''}Standard errors: ${variance}. ${convergenceSentence(fit)}`,
      coefficientTable(fit, level, 'hazard ratio'),
      `Conditional log-likelihood ${formatNumber(fit.logLikelihood, 7)}.`,
    ],
  }),
  tidy: hazardColumns,
});
