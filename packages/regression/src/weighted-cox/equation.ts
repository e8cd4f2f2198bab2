// The weighted estimating equation (Rennert, 2018, equation 2.2), with each event's term multiplied by g(t).
import { gather, sum, survivalLevels, totalsByRank } from '@lynden/core/internal';
import type { RiskSets } from '../risk-sets/risk-sets.js';
import type { CoxModel, Ties } from '../risk-sets/sweep.js';

export const METHODS = ['inverseProbability', 'offset', 'survival', 'stabilizedSurvival'] as const;
export type Method = (typeof METHODS)[number];

/** Which of π(t) and 1 − F(t) are factors of g. */
export const FACTORS: Record<Method, { readonly probability: boolean; readonly survival: boolean }> = {
  inverseProbability: { probability: false, survival: false },
  offset: { probability: true, survival: false },
  survival: { probability: false, survival: true },
  stabilizedSurvival: { probability: true, survival: true },
};

/** All that stays the same from one resample to the next. Plain data. */
export interface Equation {
  readonly riskSets: RiskSets;
  readonly subjectOfRow: Int32Array;
  /** The step of the risk sets at which each subject fails. */
  readonly stepOfSubject: Int32Array;
  /** The subjects of each truncation group. */
  readonly groups: readonly Int32Array[];
  readonly method: Method;
  readonly ties: Ties;
  readonly maxWeight: number;
}

/** By subject, but for the model. */
export interface Weighting {
  readonly frequencies: Float64Array;
  readonly probabilities: Float64Array;
  /** Frequency times 1/π, after the cap. */
  readonly weights: Float64Array;
  /** 1 − F just after each step, for a method that uses it. */
  readonly survival?: Float64Array;
  readonly model: Omit<CoxModel, 'columns'> & { readonly eventWeights: Float64Array };
}

export function eventSteps({ events, end }: RiskSets, subjectOfRow: Int32Array): Int32Array {
  const steps = new Int32Array(events.length);
  for (const i of events) steps[subjectOfRow[i]] = end[i] - 1;
  return steps;
}

/** One value for each subject, from each group's values for its own. */
export function joinGroups(
  { groups, stepOfSubject }: Equation,
  valuesOf: (group: number) => Float64Array,
): Float64Array {
  if (groups.length === 1) return valuesOf(0);
  const all = new Float64Array(stepOfSubject.length);
  groups.forEach((subjects, group) => valuesOf(group).forEach((value, k) => (all[subjects[k]] = value)));
  return all;
}

/** The π in g is the subject's own and is capped as its weight is, so that 'offset' stays an unweighted fit with an offset. */
export function weigh(equation: Equation, probabilities: Float64Array, frequencies: Float64Array): Weighting {
  const { riskSets, subjectOfRow, stepOfSubject, method, ties, maxWeight } = equation;
  const weights = new Float64Array(frequencies.length);
  for (let s = 0; s < weights.length; s++)
    if (frequencies[s] > 0) weights[s] = frequencies[s] * Math.min(1 / probabilities[s], maxWeight);
  let eventWeights = FACTORS[method].probability ? frequencies : weights;
  const survival = FACTORS[method].survival
    ? survivalLevels(totalsByRank(stepOfSubject, weights, riskSets.times.length)).subarray(1)
    : undefined;
  if (survival) eventWeights = eventWeights.map((weight, s) => weight * survival[stepOfSubject[s]]);
  // Subjects of one row each are numbered as their rows are.
  const byRow = (values: Float64Array): Float64Array =>
    values.length === subjectOfRow.length ? values : gather(values, subjectOfRow);
  const model = {
    riskSets,
    ties,
    weights: byRow(weights),
    eventWeights: byRow(eventWeights),
    copies: byRow(frequencies),
  };
  return { frequencies, probabilities, weights, survival, model };
}

/** The chance that a member of the population is observed. */
export function inclusionProbability(probabilities: Float64Array): number {
  return probabilities.length / sum(probabilities.map((probability) => 1 / probability));
}
