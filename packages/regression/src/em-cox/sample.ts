// The model of Rennert (2018, chapter 3): a jump λ of the baseline hazard at each distinct time, with running sum Λ.
import {
  Accumulator,
  countsBefore,
  gather,
  gatherIntegers,
  indicesWhere,
  rankValues,
  RangeSums,
  totalsByRank,
} from '@lynden/core/internal';
import type { Windows } from '@lynden/double-truncation/internal';
import { linearPredictor, type Columns } from '../coefficients/columns.js';

/** Subjects, with each closed window as the range [start, end) of the distinct times that it holds. Plain data. */
export interface Sample {
  readonly columns: Columns;
  readonly frequencies: Float64Array;
  /** The subject's own time. */
  readonly point: Int32Array;
  readonly start: Int32Array;
  readonly end: Int32Array;
  /** 1 where the right limit is infinite. Such a window also holds whatever survives the last time. */
  readonly isOpen: Uint8Array;
  /** The number of events at each distinct time. */
  readonly counts: Float64Array;
}

/** The coefficients on the fitting scale, followed by log λ at a predictor of zero. */
export type Parameters = Float64Array;

export interface Solution {
  readonly parameters: Parameters;
  readonly converged: boolean;
  readonly iterations: number;
  /** Set where the likelihood was seen to have no maximum: the positions of the coefficients that were running off. */
  readonly runaways?: readonly number[];
}

export function sampleOf(
  { time, left, right, weights }: Windows,
  columns: Columns,
): { sample: Sample; times: Float64Array } {
  const { distinct: times, rank: point } = rankValues(time);
  const sample = {
    columns,
    frequencies: weights,
    point,
    start: countsBefore(times, '<', left),
    end: countsBefore(times, '<=', right),
    isOpen: Uint8Array.from(right, (limit) => Number(limit === Infinity)),
    counts: totalsByRank(point, weights, times.length),
  };
  return { sample, times };
}

/** The subjects and times that a resample keeps, and a start in which each jump follows its count. */
export function resampled(
  sample: Sample,
  frequencies: Float64Array,
  fitted: Parameters,
): { sample: Sample; start: Parameters } {
  const terms = sample.columns.length;
  const kept = indicesWhere(frequencies.length, (i) => frequencies[i] > 0);
  const counts = totalsByRank(sample.point, frequencies, sample.counts.length);
  const points = indicesWhere(counts.length, (j) => counts[j] > 0);
  const rank = new Int32Array(counts.length + 1);
  for (let j = 0; j < counts.length; j++) rank[j + 1] = rank[j] + Number(counts[j] > 0);
  const renumber = (positions: Int32Array): Int32Array =>
    gatherIntegers(rank, gatherIntegers(positions, kept));
  const start = fitted.slice(0, terms + points.length);
  points.forEach((j, k) => (start[terms + k] = fitted[terms + j] + Math.log(counts[j] / sample.counts[j])));
  return {
    sample: {
      columns: sample.columns.map((column) => gather(column, kept)),
      frequencies: gather(frequencies, kept),
      point: renumber(sample.point),
      start: renumber(sample.start),
      end: renumber(sample.end),
      isOpen: Uint8Array.from(kept, (i) => sample.isOpen[i]),
      counts: gather(counts, points),
    },
    start,
  };
}

/** The model at one value of its parameters. */
export interface Hazards {
  readonly jumps: Float64Array;
  /** By subject from here on: η and e = exp(η). */
  readonly predictor: Float64Array;
  readonly risk: Float64Array;
  /** The subject's cumulative hazard before its window, from there through its own time, and across the window. */
  readonly before: Float64Array;
  readonly survived: Float64Array;
  /** Infinite for an open window. */
  readonly across: Float64Array;
}

export function hazardsAt({ columns, point, start, end, isOpen }: Sample, parameters: Parameters): Hazards {
  const count = point.length;
  const jumps = new Float64Array(parameters.length - columns.length);
  for (let j = 0; j < jumps.length; j++) jumps[j] = Math.exp(parameters[columns.length + j]);
  const predictor = linearPredictor(columns, parameters, new Float64Array(count));
  const sums = new RangeSums(jumps.length).load(jumps);
  const [risk, before, survived, across] = [0, 1, 2, 3].map(() => new Float64Array(count));
  for (let i = 0; i < count; i++) {
    risk[i] = Math.exp(predictor[i]);
    before[i] = risk[i] * sums.between(0, start[i]);
    survived[i] = risk[i] * sums.between(start[i], point[i] + 1);
    across[i] = isOpen[i] ? Infinity : risk[i] * sums.between(start[i], end[i]);
  }
  return { jumps, predictor, risk, before, survived, across };
}

/** α, the chance that each subject's time falls in its window. */
export function windowProbabilities({ before, across }: Hazards): Float64Array {
  const probabilities = new Float64Array(before.length);
  for (let i = 0; i < before.length; i++) probabilities[i] = -Math.exp(-before[i]) * Math.expm1(-across[i]);
  return probabilities;
}

/** Σ log f − log α, as under Theorem 3.1. The hazard before the window cancels, so α may underflow without harm. */
export function logLikelihoodOf(
  { frequencies, point }: Sample,
  { jumps, risk, survived, across }: Hazards,
): number {
  const total = new Accumulator();
  for (let i = 0; i < point.length; i++)
    total.add(
      frequencies[i] * (Math.log((jumps[point[i]] * risk[i]) / -Math.expm1(-across[i])) - survived[i]),
    );
  return total.value;
}
