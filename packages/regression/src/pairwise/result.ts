import { LyndenError } from '@lynden/frame';
import { counted, formatNumber } from '@lynden/frame/internal';
import type { ByTerm, Interval, Result } from '@lynden/core';
import {
  coefficientTable,
  convergenceSentence,
  defineResult,
  firstCrossings,
  formatPValue,
  invertLimits,
  keyed,
  saved,
} from '@lynden/core/internal';
import {
  checkCurves,
  hazardCurves,
  hazardCurveUncertainty,
  type HazardCurves,
  type HazardCurveUncertainty,
  type ProfileCurve,
} from '../coefficients/curves.js';
import { checkCoefficients, hazardColumns } from '../coefficients/result.js';
import { conditionalField, conditionalTable, type ConditionalFit } from '../prevalent/conditional.js';
import { cohortFit, cohortFitFields, withSoundTerms, type PrevalentCohortFit } from '../prevalent/options.js';
import { normalTestField, type NormalTest } from '../prevalent/paired-log-rank.js';
import { entriesField, entryCdf } from './entry-law.js';
import type { LinearFunctional } from './linear-functional.js';

export interface PairwiseCoxFit
  extends Result<'pairwiseCox'>, PrevalentCohortFit, HazardCurves, HazardCurveUncertainty {
  /** Composite, so differences in it are not likelihood-ratio statistics. */
  readonly logLikelihood: number;
  readonly conditional: ConditionalFit;
  /** The conditional variance over this fit's. Above one, the pairs have added precision. */
  readonly varianceRatios?: ByTerm;
  /** For each probability, the first event time at which the cdf reaches it; Infinity if it never does. */
  readonly quantile: ProfileCurve;
  /** The times at which the pointwise limits of the cdf reach each probability. */
  readonly quantileInterval: ProfileCurve<Interval<Float64Array>>;
  /** A loaded fit refuses this, since the rows are not saved. */
  readonly linearFunctional: LinearFunctional;
  readonly truncation: {
    /** The law of entry before truncation, from all rows or from those with these indices, counted from 0. */
    leftCdfAt(times: ArrayLike<number>, rows?: ArrayLike<number>): Float64Array;
  };
  /** The test of uniform entry. It needs times measured from onset, and is absent if some entry is negative. */
  readonly stationarity: { readonly pairedLogRank?: NormalTest };
}

const fields = {
  ...cohortFitFields,
  conditional: conditionalField,
  stationarity: saved.object({ pairedLogRank: saved.optional(normalTestField) }),
  entries: entriesField,
};

function noFunctional(): never {
  throw new LyndenError(
    'INVALID_OPTION',
    'A loaded fit has no `linearFunctional`, because the rows are not saved. Fit the data again.',
  );
}

/** A fresh fit's state computes the variance of its baseline on first use, which saving is. */
export const pairwiseResult = defineResult<
  PairwiseCoxFit,
  typeof fields,
  {
    readonly plainBaseline: saved.StateOf<typeof fields>['baseline'];
    readonly linearFunctional: LinearFunctional;
  }
>({
  kind: 'pairwiseCox',
  fields,
  check(state) {
    checkCoefficients(withSoundTerms(state));
    checkCurves(withSoundTerms(state));
    saved.requireLength(state.entries.time.length, { logWeight: state.entries.logWeight });
  },
  build(state, fresh) {
    const { terms, standardErrors, conditional } = state;
    const baseline = fresh?.plainBaseline ?? state.baseline;
    // Estimates alone do not wait for the variance.
    const curves = hazardCurves(Object.create(withSoundTerms(state), { baseline: { value: baseline } }));
    const uncertainty = hazardCurveUncertainty(withSoundTerms(state));
    return {
      ...cohortFit(state),
      ...curves,
      ...uncertainty,
      logLikelihood: state.logLikelihood,
      conditional,
      varianceRatios:
        standardErrors &&
        keyed(terms, (j) => (conditional.standardErrors[terms[j]] / standardErrors[terms[j]]) ** 2),
      quantile: (probabilities, profile) =>
        firstCrossings(baseline.time, curves.cdfAt([-Infinity, ...baseline.time], profile), probabilities),
      quantileInterval: (probabilities, profile) =>
        invertLimits(baseline.time, (times) => uncertainty.cdfIntervalAt(times, profile))(probabilities),
      linearFunctional: fresh?.linearFunctional ?? noFunctional,
      truncation: { leftCdfAt: entryCdf(state.entries, state.droppedRows) },
      stationarity: state.stationarity,
    };
  },
  report(fit, { variance, level }) {
    const { terms, varianceRatios } = fit;
    const test = fit.stationarity.pairedLogRank;
    return {
      title: 'Cox regression augmented by pairwise likelihood',
      body: [
        `${counted(fit.n, 'subject')}, ${counted(fit.events, 'event')}. Standard errors: ${variance}. ${convergenceSentence(fit)}`,
        coefficientTable(fit, level, 'hazard ratio'),
        {
          ...conditionalTable(terms, fit.conditional),
          'variance ratio': varianceRatios && terms.map((term) => varianceRatios[term]),
        },
        `Composite log-likelihood ${formatNumber(fit.logLikelihood, 7)}. The fit assumes that entry times in the ` +
          'population do not depend on the covariates; delayed-entry Cox does not.',
        test
          ? `Paired log-rank test of uniform entry, which the fit does not assume: z = ${formatNumber(test.statistic)}, ${formatPValue(test.pValue)}.`
          : 'Uniform entry is not tested: that needs entry times that are measured from onset, and that vary.',
      ],
    };
  },
  tidy: (fit) => hazardColumns({ ...fit, aliased: [], infinite: [] }),
});
