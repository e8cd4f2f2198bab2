import { gather, type Matrix } from '@lynden/core/internal';
import type { Columns } from '../coefficients/columns.js';
import type { RiskSets } from '../risk-sets/risk-sets.js';
import type { Bias } from './bias.js';

export const METHODS = ['pseudoPartial', 'inverseProbability', 'monteCarlo'] as const;
export type Method = (typeof METHODS)[number];

/** A standardized covariate that changes with time, for the row at a position. */
export type Path = (time: number, position: number) => number;

/** Rows by descending time, so that those still under observation come first. Plain data, but for users' functions. */
export interface BiasedSample {
  readonly time: Float64Array;
  readonly event: Uint8Array;
  /** Known entry times, from which rows are at risk. */
  readonly entry?: Float64Array;
  /** Under residual censoring, the time from entry to exit. */
  readonly residual?: Float64Array;
  readonly bias: Bias;
  readonly parameter: Float64Array;
  /** Where each row stands among the rows that were read. */
  readonly position: Float64Array;
  /** The coefficients are those of `columns` and then of `paths`. */
  readonly columns: Columns;
  readonly paths: readonly Path[];
}

export function takeRows(sample: BiasedSample, rows: Int32Array): BiasedSample {
  const take = (values: Float64Array): Float64Array => gather(values, rows);
  return {
    ...sample,
    time: take(sample.time),
    event: Uint8Array.from(rows, (i) => sample.event[i]),
    entry: sample.entry && take(sample.entry),
    residual: sample.residual && take(sample.residual),
    parameter: take(sample.parameter),
    position: take(sample.position),
    columns: sample.columns.map(take),
  };
}

/** A partial likelihood in which row i counts in the risk set at t with the weight R = W(t, parameter)/exp(logDivisor). */
export interface Weighting extends Pick<
  BiasedSample,
  'bias' | 'parameter' | 'position' | 'columns' | 'paths'
> {
  readonly riskSets: RiskSets;
  readonly logDivisor: Float64Array;
  /** What each row's own event counts for, zero if it has none, and the total at each step. */
  readonly eventWeights: Float64Array;
  readonly stepWeights: Float64Array;
  /** Replaces R. Each call starts a pass, in which the steps must ascend for each row. */
  readonly shares?: () => (row: number, step: number) => number;
}

/** A likelihood at one value of the coefficients. */
export interface Score {
  readonly logLikelihood: number;
  /** `moments` are the diagonal of the information before the risk sets' means are taken off. */
  derivatives(): { gradient: Float64Array; information: Matrix; moments: Float64Array };
  /** For each coefficient, each row's Σ (z − z̄)·dM. */
  contributions(): Columns;
}

/** With A(i, k) = Σ dM(i)/S0 up to step k, a row's influence on the hazard were the coefficients known. */
export interface Sweep extends Score {
  /** The jumps of the cumulative hazard (10). */
  readonly jumps: Float64Array;
  /** z̄ at each step. */
  means(): Columns;
  /** A for every row at one step. */
  influenceAt(step: number): Float64Array;
  /** For each step, Σ A² over the rows, and Σ A·v for each v of `vectors`. */
  influenceSums(vectors: Columns): { squares: Float64Array; products: Columns };
}
