import { counted, formatNumber } from '@lynden/frame/internal';
import type { Result } from '@lynden/core';
import {
  coefficientTable,
  convergenceSentence,
  defineResult,
  formatPValue,
  saved,
} from '@lynden/core/internal';
import type { SemiparametricFit } from '@lynden/double-truncation';
import { semiparametricResult } from '@lynden/double-truncation/internal';
import { checkCurves, curveFields, hazardCurves, type HazardCurves } from '../coefficients/curves.js';
import {
  checkCoefficients,
  hazardCoefficientFields,
  hazardCoefficients,
  hazardColumns,
  type HazardCoefficients,
} from '../coefficients/result.js';
import { TIES } from '../risk-sets/sweep.js';
import { METHODS } from './equation.js';
import { INTERVALS, TESTS, VARIANCES } from './options.js';

export interface WeightedCoxFit extends Result<'weightedCox'>, HazardCoefficients, HazardCurves {
  /** The number of subjects, each of which has one event. */
  readonly events: number;
  /** For each row used, π at its subject's time. Never capped. */
  readonly samplingProbabilities: Float64Array;
  /** For each row used, 1/π after the cap. */
  readonly samplingWeights: Float64Array;
  /** The chance that a member of the population is observed, among those whose time some window could hold. */
  readonly inclusionProbability: number;
  /** With the option `truncation`: the fitted law of the limits. */
  readonly truncation?: SemiparametricFit;
  /** In its place with `truncationGroup`: each group's law, by label. */
  readonly truncationByGroup?: Readonly<Record<string, SemiparametricFit>>;
  /** With the bootstrap: resamples that had no estimate and were drawn again. */
  readonly failedReplicates?: number;
}

const fields = {
  events: saved.number,
  method: saved.choice(METHODS),
  ties: saved.choice(TIES),
  variance: saved.choice(VARIANCES),
  interval: saved.choice(INTERVALS),
  test: saved.choice(TESTS),
  truncationGroup: saved.optional(saved.text),
  maxWeight: saved.optional(saved.number),
  unobservedMass: saved.number,
  ...hazardCoefficientFields,
  failedReplicates: saved.optional(saved.number),
  inclusionProbability: saved.number,
  samplingProbabilities: saved.numbers,
  truncation: saved.optional<SemiparametricFit>(semiparametricResult),
  truncationByGroup: saved.optional(saved.record<SemiparametricFit>(semiparametricResult)),
  ...curveFields,
};

function describeLaw(label: string, { coefficients, goodnessOfFit }: SemiparametricFit): string {
  const values = Object.entries(coefficients).map(([name, value]) => `${name} ${formatNumber(value)}`);
  const pValue = goodnessOfFit?.kolmogorovSmirnov.pValue;
  const test = pValue === undefined ? '' : ` Test of fit: ${formatPValue(pValue)}.`;
  return `Law of the limits${label && ` for ${label}`}: ${values.join(', ') || 'fixed'}.${test}`;
}

export const weightedCoxResult = defineResult<WeightedCoxFit, typeof fields>({
  kind: 'weightedCox',
  fields,
  check(state) {
    checkCoefficients(state);
    checkCurves(state);
    saved.requireLength(state.n, { samplingProbabilities: state.samplingProbabilities });
  },
  build(state) {
    const {
      events,
      samplingProbabilities,
      inclusionProbability,
      truncation,
      truncationByGroup,
      failedReplicates,
      maxWeight = Infinity,
    } = state;
    return {
      ...hazardCoefficients(state),
      ...hazardCurves(state),
      events,
      samplingProbabilities,
      get samplingWeights() {
        return samplingProbabilities.map((probability) => Math.min(1 / probability, maxWeight));
      },
      inclusionProbability,
      truncation,
      truncationByGroup,
      failedReplicates,
    };
  },
  report(fit, state) {
    const { method, ties, variance, interval, test, level, truncationGroup, maxWeight, unobservedMass } =
      state;
    const laws = Object.entries(fit.truncationByGroup ?? (fit.truncation ? { '': fit.truncation } : {}));
    const [lightest, heaviest] = [Math.max, Math.min].map(
      (pick) => 1 / state.samplingProbabilities.reduce((a, b) => pick(a, b)),
    );
    return {
      title: 'Cox regression weighted by inverse sampling probabilities',
      body: [
        `${counted(fit.events, 'subject')}${fit.n > fit.events ? ` on ${counted(fit.n, 'row')}` : ''}. Method: ${method}. Ties: ${ties}. ` +
          `Standard errors: ${variance}. ${interval === 'percentile' ? 'Percentile intervals. ' : ''}` +
          `${test === 'bootstrap' ? 'Bootstrap p-values. ' : ''}${convergenceSentence(fit)}`,
        coefficientTable(fit, level, 'hazard ratio'),
        `Weights: ${laws.length > 0 ? 'parametric' : 'nonparametric'}${truncationGroup === undefined ? '' : ` within ${truncationGroup}`}, ` +
          `from ${formatNumber(lightest)} to ${formatNumber(heaviest)}${maxWeight === undefined ? '' : `, capped at ${formatNumber(maxWeight)}`}. ` +
          `Chance of being observed: ${formatNumber(fit.inclusionProbability, 3)}.`,
        ...laws.map(([label, law]) => describeLaw(label, law)),
        unobservedMass > 0 &&
          `Assumes that ${formatNumber(unobservedMass)} of the baseline law lies beyond every window.`,
      ],
    };
  },
  tidy: hazardColumns,
});
