// n times the composite log-likelihood (2) of Wu and others (2018), and its score.
import { dot, headSums, gather, RangeSums, sum, tailSums, totalsByRank } from '@lynden/core/internal';
import { linearPredictor } from '../coefficients/columns.js';
import { riskSetsOf, type RiskSets } from '../risk-sets/risk-sets.js';
import { riskSums } from '../risk-sets/risk-sums.js';
import { Workspace } from '../risk-sets/workspace.js';
import type { Cohort } from '../prevalent/cohort.js';
import type { PairSums } from './pair-kernel.js';
import { pairSums } from './pair-sums.js';

/** A row's `start` and `end` count the event times at or before its entry and its exit. */
export interface PairwiseModel extends Cohort, RiskSets {
  /** The weight of the events at each event time. */
  readonly deaths: Float64Array;
  readonly total: number;
  /** 2/(n − 1), the weight of a pair. */
  readonly pairWeight: number;
}

export function pairwiseModel(cohort: Cohort): PairwiseModel {
  const riskSets = riskSetsOf(cohort);
  const eventWeights = cohort.weights.map((weight, i) => weight * cohort.event[i]);
  const deaths = totalsByRank(riskSets.end, eventWeights, riskSets.times.length + 1).slice(1);
  const total = sum(cohort.weights);
  return { ...cohort, ...riskSets, deaths, total, pairWeight: 2 / (total - 1) };
}

export interface Evaluation {
  readonly model: PairwiseModel;
  readonly coefficients: Float64Array;
  /** Of the hazard at the covariates' centre. */
  readonly jumps: Float64Array;
  readonly value: number;
  /** For each row: r, Λ(entry) and r·(Λ(exit) − Λ(entry)). */
  readonly risk: Float64Array;
  readonly atEntry: Float64Array;
  readonly expected: Float64Array;
  readonly pairs: PairSums;
}

// Beyond this the squares of risks and jumps would leave the range of a double.
const WIDEST_PREDICTOR = 150;

export function relativeRisks({ columns, weights }: Cohort, coefficients: Float64Array): Float64Array {
  return linearPredictor(columns, coefficients, new Float64Array(weights.length)).map(Math.exp);
}

/** Σ weight·r over the risk set of each event time. */
export function riskTotals(model: PairwiseModel, risk: Float64Array): Float64Array {
  const { total, shift } = riskSums(model, risk.map(Math.log), model.weights, new Workspace());
  return total.map((value, k) => value * Math.exp(shift[k]));
}

/** Undefined where the risks or jumps are out of range. */
export function evaluate(
  model: PairwiseModel,
  coefficients: Float64Array,
  jumps: Float64Array,
): Evaluation | undefined {
  const { start, end, weights, event, deaths, total, pairWeight } = model;
  const risk = relativeRisks(model, coefficients);
  const [predictor, logJumps] = [risk.map(Math.log), jumps.map(Math.log)];
  const isInRange = (value: number): boolean => Math.abs(value) < WIDEST_PREDICTOR;
  if (!predictor.every(isInRange) || !logJumps.every(isInRange)) return undefined;
  const atEntry = gather(headSums(jumps), start);
  const expected = new RangeSums(jumps.length)
    .load(jumps)
    .collect(start, end, new Float64Array(risk.length))
    .map((hazard, i) => hazard * risk[i]);
  const pairs = pairSums({ risk, hazard: atEntry }, weights);
  const conditional =
    dot(deaths, logJumps) + sum(weights.map((weight, i) => weight * (event[i] * predictor[i] - expected[i])));
  // The sum over ordered pairs has each row paired with itself, at log 2.
  const value = conditional - (pairWeight / 2) * (pairs.total - total * Math.LN2);
  return { model, coefficients, jumps, value, risk, atEntry, expected, pairs };
}

/** The denominator of update (4): the score of a jump is deaths/jump less this. It may be negative. */
export function exposures({ model, risk, pairs }: Evaluation): Float64Array {
  const { start, weights, pairWeight, times } = model;
  const pulls = weights.map((weight, i) => pairWeight * weight * pairs.slope.hazard[i]);
  const fromPairs = tailSums(totalsByRank(start, pulls, times.length + 1));
  return riskTotals(model, risk).map((total, k) => total + fromPairs[k + 1]);
}

export function coefficientScore({ model, risk, expected, pairs }: Evaluation): Float64Array {
  const { columns, weights, event, pairWeight } = model;
  const residuals = weights.map(
    (weight, i) => weight * (event[i] - expected[i] - pairWeight * risk[i] * pairs.slope.risk[i]),
  );
  return Float64Array.from(columns, (column) => dot(column, residuals));
}
