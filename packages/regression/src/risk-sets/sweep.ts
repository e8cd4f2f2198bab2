// The partial likelihood of Cox (1972) at one value of the coefficients, with the ties of Breslow (1974) or
// Efron (1977). S0 and S1 are sums of weight·risk and weight·risk·z over a risk set, and D0 and D1 the same over
// its m events. Efron's l-th term has the denominator S0 − (l/m)·D0 and the events' mean weight w̄.
import { Accumulator, dot, indicesWhere, lazily, type Matrix } from '@lynden/core/internal';
import { crossProducts, linearPredictor, type Columns } from '../coefficients/columns.js';
import type { RiskSets } from './risk-sets.js';
import { riskSums, type RiskSums } from './risk-sums.js';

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
  /** S1 and D1 of a column, for each step. D1 is left empty if `withFailing` is false. */
  columnSums(column: Float64Array, withFailing?: boolean): { atRisk: Float64Array; failing: Float64Array };
  derivatives(): Derivatives;
}

function stepTerms(
  { riskSets, ties, weights, eventWeights = weights, copies }: CoxModel,
  predictor: Float64Array,
  { shift, total, atExit }: RiskSums,
): { steps: StepTerms; logLikelihood: number } {
  const { events, eventStart, times } = riskSets;
  const [eventWeight, hazard, spared, plain, mixed, tied] = Array.from(
    { length: 6 },
    () => new Float64Array(times.length),
  );
  const logLikelihood = new Accumulator();
  const isEfron = ties === 'efron';
  for (let k = 0; k < times.length; k++) {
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
      spared[k] += share * jump;
      plain[k] += square;
      mixed[k] += share * square;
      tied[k] += share * share * square;
    }
    logLikelihood.add(term);
  }
  return {
    steps: { eventWeight, hazard, spared, squares: [plain, mixed, tied] },
    logLikelihood: logLikelihood.value,
  };
}

/**
 * The information is Σ weight·expected·zzᵀ over rows, less Σ w̄·z̄z̄ᵀ over Efron's terms. Completing the square makes
 * the latter two outer products a step, so that no sum of zzᵀ over a risk set is ever formed.
 */
function derivativesOf({ model, steps, expected, columnSums }: Sweep): Derivatives {
  const { columns, weights, eventWeights = weights } = model;
  const { events } = model.riskSets;
  const [plain, mixed, tied] = steps.squares;
  const exposure = expected().slice();
  const residual = new Float64Array(exposure.length);
  for (let i = 0; i < exposure.length; i++) residual[i] = -(exposure[i] *= weights[i]);
  for (let e = 0; e < events.length; e++) residual[events[e]] += eventWeights[events[e]];

  const tiedSteps = indicesWhere(plain.length, (k) => mixed[k] > 0);
  const [means, corrections]: Float64Array[][] = [[], []];
  for (const column of columns) {
    const { atRisk, failing } = columnSums(column, tiedSteps.length > 0);
    const correction = new Float64Array(tiedSteps.length);
    for (let t = 0; t < tiedSteps.length; t++) {
      const k = tiedSteps[t];
      atRisk[k] -= (mixed[k] / plain[k]) * (correction[t] = failing[k]);
    }
    means.push(atRisk);
    corrections.push(correction);
  }
  const information = crossProducts(columns, exposure);
  const moments = Float64Array.from(information, (row, j) => row[j]);
  const remainders = Float64Array.from(tiedSteps, (k) => tied[k] - mixed[k] * (mixed[k] / plain[k]));
  for (const part of [crossProducts(means, plain), crossProducts(corrections, remainders)])
    part.forEach((row, j) => row.forEach((value, l) => (information[j][l] -= value)));
  return { gradient: Float64Array.from(columns, (column) => dot(column, residual)), information, moments };
}

const NOTHING = new Float64Array(0);

/** The value costs O(np), and the derivatives, which wait until they are asked for, O(np²). */
export function sweepRiskSets(model: CoxModel, coefficients: Float64Array): Sweep {
  const { riskSets, columns, weights, offset } = model;
  const { events, end, times } = riskSets;
  const predictor = linearPredictor(
    columns,
    coefficients,
    offset?.slice() ?? new Float64Array(weights.length),
  );
  const sums = riskSums(riskSets, predictor, weights);
  const { steps, logLikelihood } = stepTerms(model, predictor, sums);
  const { atExit } = sums;
  const sweep: Sweep = {
    model,
    predictor,
    sums,
    steps,
    logLikelihood,
    expected: lazily(() => {
      const expected = sums.overSteps(steps.hazard, new Float64Array(weights.length));
      for (let e = 0; e < events.length; e++)
        expected[events[e]] -= atExit[events[e]] * steps.spared[end[events[e]] - 1];
      return expected;
    }),
    columnSums(column, withFailing = true) {
      const atRisk = sums.overRows(column, new Float64Array(times.length));
      if (!withFailing) return { atRisk, failing: NOTHING };
      const failing = new Float64Array(times.length);
      for (let e = 0; e < events.length; e++) {
        const i = events[e];
        failing[end[i] - 1] += weights[i] * atExit[i] * column[i];
      }
      return { atRisk, failing };
    },
    derivatives: lazily(() => derivativesOf(sweep)),
  };
  return sweep;
}
