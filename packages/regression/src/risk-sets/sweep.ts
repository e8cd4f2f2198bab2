// The partial likelihood of Cox (1972) at one value of the coefficients, with the ties of Breslow (1974) or
// Efron (1977). S0 and S1 are sums of weight·risk and weight·risk·z over a risk set, and D0 and D1 the same over
// its m events. Efron's l-th term has the denominator S0 − (l/m)·D0 and the events' mean weight w̄.
import { Accumulator, dot, indicesWhere, lazily, sequence, type Matrix } from '@lynden/core/internal';
import { crossProducts, linearPredictor, multiply, type Columns } from '../coefficients/columns.js';
import type { RiskSets } from './risk-sets.js';
import { riskSums, type RiskSums } from './risk-sums.js';
import { Workspace } from './workspace.js';

export const TIES = ['efron', 'breslow'] as const;
export type Ties = (typeof TIES)[number];

/** A partial likelihood. Arrays have one entry a row, in the order given to `riskSetsOf`. Plain data. */
export interface CoxModel {
  readonly riskSets: RiskSets;
  /** Best centred, as by `standardize`: the information is a difference of moments. */
  readonly columns: Columns;
  readonly ties: Ties;
  /** What a row counts for in risk sets. A row of weight zero is absent. */
  readonly weights: Float64Array;
  /** What its own event counts for, if not `weights`. Never negative, and zero wherever the weight is. */
  readonly eventWeights?: Float64Array;
  /** How many tied copies a row stands for in Efron's terms, if not one. The weights include all the copies. */
  readonly copies?: Float64Array;
  readonly offset?: Float64Array;
}

/** For each step, sums over Efron's terms, where f = l/m and d is the denominator. */
export interface StepTerms {
  /** Σ w̄, the weight of the events. */
  readonly eventWeight: Float64Array;
  /** Σ w̄/d, the jump of the hazard at a predictor of `sums.shift`, and Σ w̄f/d, the part that a tied event is spared. */
  readonly hazard: Float64Array;
  readonly spared: Float64Array;
  /** Σ w̄/d², Σ w̄f/d² and Σ w̄f²/d². */
  readonly squares: readonly [Float64Array, Float64Array, Float64Array];
}

export interface Derivatives {
  readonly gradient: Float64Array;
  readonly information: Matrix;
  /** The diagonal of the information before the risk sets' means are taken off: the scale of its rounding error. */
  readonly moments: Float64Array;
}

export interface Sweep {
  readonly model: CoxModel;
  readonly predictor: Float64Array;
  readonly sums: RiskSums;
  readonly steps: StepTerms;
  readonly logLikelihood: number;
  /** Each row's expected number of events, not multiplied by its weight. */
  expected(): Float64Array;
  /** S1 and D1 of a column, for each step. */
  columnSums(column: Float64Array): { atRisk: Float64Array; failing: Float64Array };
  derivatives(): Derivatives;
}

/** Fills in the steps, and returns the log-likelihood. */
function fillSteps(
  { riskSets, ties, weights, eventWeights = weights, copies }: CoxModel,
  predictor: Float64Array,
  { shift, total, atExit }: RiskSums,
  { eventWeight, hazard, spared, squares }: StepTerms,
): number {
  const { events, eventStart } = riskSets;
  const [plain, mixed, tied] = squares;
  const logLikelihood = new Accumulator();
  const isEfron = ties === 'efron';
  for (let k = 0; k < total.length; k++) {
    let count = 0;
    let failing = 0;
    let term = 0;
    for (let e = eventStart[k]; e < eventStart[k + 1]; e++) {
      const i = events[e];
      if (weights[i] === 0) continue;
      count += copies ? copies[i] : 1;
      failing += weights[i] * atExit[i];
      eventWeight[k] += eventWeights[i];
      term += eventWeights[i] * (predictor[i] - shift[k]);
    }
    if (eventWeight[k] === 0) continue;
    const terms = isEfron ? count : 1;
    const meanWeight = eventWeight[k] / terms;
    for (let l = 0; l < terms; l++) {
      const share = l / terms;
      const denominator = total[k] - share * failing;
      const jump = meanWeight / denominator;
      const square = jump / denominator;
      term -= meanWeight * Math.log(denominator);
      hazard[k] += jump;
      plain[k] += square;
      if (l === 0) continue;
      spared[k] += share * jump;
      mixed[k] += share * square;
      tied[k] += share * share * square;
    }
    logLikelihood.add(term);
  }
  return logLikelihood.value;
}

function fillExpected({ model, sums, steps }: Sweep, out: Float64Array): Float64Array {
  const { events, eventStart } = model.riskSets;
  const { spared } = steps;
  sums.overSteps(steps.hazard, out);
  for (let k = 0; k < spared.length; k++) {
    if (spared[k] === 0) continue;
    for (let e = eventStart[k]; e < eventStart[k + 1]; e++)
      out[events[e]] -= sums.atExit[events[e]] * spared[k];
  }
  return out;
}

/** D1 of a column at each of the given steps. */
function fillFailing(
  { model, sums }: Sweep,
  column: Float64Array,
  steps: Int32Array,
  out: Float64Array,
): Float64Array {
  const { events, eventStart } = model.riskSets;
  const { weights } = model;
  const { atExit } = sums;
  for (let t = 0; t < steps.length; t++) {
    for (let e = eventStart[steps[t]]; e < eventStart[steps[t] + 1]; e++)
      out[t] += weights[events[e]] * atExit[events[e]] * column[events[e]];
  }
  return out;
}

/** Observed less expected events, weighted. */
function fillResiduals(
  { riskSets, weights, eventWeights = weights }: CoxModel,
  exposure: Float64Array,
  out: Float64Array,
): Float64Array {
  const { events } = riskSets;
  for (let i = 0; i < out.length; i++) out[i] = -exposure[i];
  for (let e = 0; e < events.length; e++) out[events[e]] += eventWeights[events[e]];
  return out;
}

/**
 * The information is Σ weight·expected·zzᵀ over rows, less Σ w̄·z̄z̄ᵀ over Efron's terms. Completing the square makes
 * the latter two outer products a step, so that no sum of zzᵀ over a risk set is ever formed.
 */
function derivativesOf(sweep: Sweep, space: Workspace): Derivatives {
  const { columns, weights } = sweep.model;
  const [plain, mixed, tied] = sweep.steps.squares;
  const exposure = multiply(weights, sweep.expected(), space.zeros(weights.length));
  const residuals = fillResiduals(sweep.model, exposure, space.zeros(weights.length));
  const means = columns.map((column) => sweep.sums.overRows(column, space.zeros(plain.length)));
  const tiedSteps = indicesWhere(plain.length, (k) => mixed[k] > 0);
  const failing = columns.map((column) =>
    fillFailing(sweep, column, tiedSteps, space.zeros(tiedSteps.length)),
  );
  const remainders = space.zeros(tiedSteps.length);
  for (let t = 0; t < tiedSteps.length; t++) {
    const k = tiedSteps[t];
    const ratio = mixed[k] / plain[k];
    remainders[t] = tied[k] - mixed[k] * ratio;
    for (let j = 0; j < columns.length; j++) means[j][k] -= ratio * failing[j][t];
  }
  const information = crossProducts(columns, exposure);
  const [gradient, moments] = [0, 1].map(() => new Float64Array(columns.length));
  const [between, within] = [crossProducts(means, plain), crossProducts(failing, remainders)];
  information.forEach((row, j) => {
    gradient[j] = dot(columns[j], residuals);
    moments[j] = row[j];
    for (let l = 0; l < row.length; l++) row[l] -= between[j][l] + within[j][l];
  });
  return { gradient, information, moments };
}

/** The value costs O(np), and the derivatives, which wait until they are asked for, O(np²). */
export function sweepRiskSets(model: CoxModel, coefficients: Float64Array, space = new Workspace()): Sweep {
  const { riskSets, columns, weights, offset } = model;
  const size = riskSets.times.length;
  const predictor = space.zeros(weights.length);
  if (offset) predictor.set(offset);
  const sums = riskSums(riskSets, linearPredictor(columns, coefficients, predictor), weights, space);
  const [eventWeight, hazard, spared, plain, mixed, tied] = [0, 1, 2, 3, 4, 5].map(() => space.zeros(size));
  const steps: StepTerms = { eventWeight, hazard, spared, squares: [plain, mixed, tied] };
  const sweep: Sweep = {
    model,
    predictor,
    sums,
    steps,
    logLikelihood: fillSteps(model, predictor, sums, steps),
    expected: lazily(() => fillExpected(sweep, space.zeros(weights.length))),
    columnSums: (column) => ({
      atRisk: sums.overRows(column, new Float64Array(size)),
      failing: fillFailing(sweep, column, sequence(size), new Float64Array(size)),
    }),
    derivatives: lazily(() => derivativesOf(sweep, space)),
  };
  return sweep;
}
