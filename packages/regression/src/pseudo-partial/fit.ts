// The three estimators of Tsai (2009): (11), (13) and (8).
import { LyndenError } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import { matrixOf, sum, totalsByRank, type Random, type Stopping } from '@lynden/core/internal';
import { independentColumns } from '../coefficients/design.js';
import { maximizeCoefficients, type Estimate } from '../coefficients/maximize.js';
import { ones } from '../coefficients/logistic.js';
import { riskSetsOf } from '../risk-sets/risk-sets.js';
import { logWeightOf } from './bias.js';
import { groupedSweep, groupsOf } from './grouped-sweep.js';
import { residualShares } from './residual-censoring.js';
import type { BiasedSample, Method, Score, Sweep, Weighting } from './sample.js';
import { streamedSweep } from './streamed-sweep.js';

export interface Fitting extends Stopping {
  readonly method: Method;
  readonly draws: number;
}

const MOST_PAIRS = 500_000_000;
const MOST_ENTRIES = 50_000_000;

/** For work that visits every row at every event time at which it is under observation, `passes` times. */
export function requireFewPairs(end: Int32Array, passes = 1): void {
  const pairs = passes * end.reduce((total, steps) => total + steps, 0);
  if (pairs <= MOST_PAIRS) return;
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `This model visits every row at every event time: ${counted(pairs, 'pair')}, and the limit is ${counted(MOST_PAIRS, 'pair')}. ` +
      `Round the times so that fewer are distinct${passes > 1 ? ', or lower `draws`' : ''}.`,
  );
}

/** Rows count fully in every risk set. */
function unbiased(weighting: Weighting, logDivisor: Float64Array): Weighting {
  return { ...weighting, bias: { family: 'constant' }, parameter: ones(logDivisor.length), logDivisor };
}

function weightingOf(sample: BiasedSample, method: Method): Weighting {
  const { time, event, entry, residual, parameter } = sample;
  const riskSets = riskSetsOf({ time, event, left: entry, entryAtRisk: true });
  const logWeight = logWeightOf(sample.bias);
  const logDivisor = time.map((exit, i) => logWeight(exit, parameter[i]));
  const isInverse = method === 'inverseProbability';
  const eventWeights = logDivisor.map((value, i) => (event[i] && isInverse ? Math.exp(-value) : event[i]));
  const stepWeights = totalsByRank(riskSets.end, eventWeights, riskSets.times.length + 1).subarray(1);
  if (residual) requireFewPairs(riskSets.end);
  const shares = residual && residualShares(sample, residual, riskSets.times);
  const weighting = { ...sample, riskSets, logDivisor, eventWeights, stepWeights, shares };
  return isInverse ? unbiased(weighting, logDivisor) : weighting;
}

/** Only the step at which a drawn entry falls matters: the first at which W reaches a uniform share of W(T). */
function drawEntries(
  { riskSets, bias, parameter, logDivisor }: Weighting,
  draws: number,
  random: Random,
): Int32Array[] {
  const { times, start, end } = riskSets;
  if (draws * start.length > MOST_ENTRIES) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      `${counted(draws, 'draw')} for ${counted(start.length, 'row')} exceed the limit of ${counted(MOST_ENTRIES, 'value')}. Lower \`draws\`.`,
    );
  }
  const logWeight = logWeightOf(bias);
  return Array.from({ length: draws }, () =>
    start.map((first, i) => {
      const target = logDivisor[i] + Math.log(random.uniform());
      let [low, high] = [first, end[i]];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (logWeight(times[middle], parameter[i]) >= target) high = middle;
        else low = middle + 1;
      }
      return low;
    }),
  );
}

type SweepAt = (coefficients: Float64Array, start?: Int32Array) => Sweep;

function sweeper(weighting: Weighting, passes: number): SweepAt {
  const groups = groupsOf(weighting);
  if (!groups) requireFewPairs(weighting.riskSets.end, passes);
  return (coefficients, start = weighting.riskSets.start) => {
    const entered = { ...weighting, riskSets: { ...weighting.riskSets, start } };
    return groups ? groupedSweep(entered, groups, coefficients) : streamedSweep(entered, coefficients);
  };
}

/** The mean over the draws of an ordinary partial likelihood. One sweep is held at a time. */
function meanOverDraws(sweepAt: SweepAt, entries: readonly Int32Array[], point: Float64Array): Score {
  const addShare = (total: Float64Array, part: Float64Array): void => {
    for (let j = 0; j < total.length; j++) total[j] += part[j] / entries.length;
  };
  const total = {
    gradient: point.map(() => 0),
    moments: point.map(() => 0),
    information: matrixOf(point.length, () => 0),
  };
  let logLikelihood = 0;
  for (const start of entries) {
    const sweep = sweepAt(point, start);
    const { gradient, moments, information } = sweep.derivatives();
    logLikelihood += sweep.logLikelihood / entries.length;
    addShare(total.gradient, gradient);
    addShare(total.moments, moments);
    information.forEach((row, j) => addShare(total.information[j], row));
  }
  return {
    logLikelihood,
    derivatives: () => total,
    contributions() {
      const columns = Array.from(point, () => new Float64Array(entries[0].length));
      for (const start of entries)
        sweepAt(point, start)
          .contributions()
          .forEach((column, j) => addShare(columns[j], column));
      return columns;
    },
  };
}

export interface BiasedFit extends Estimate {
  /** The positions of the terms that have coefficients. The others are aliased. */
  readonly kept: readonly number[];
  /** The sample without those others. */
  readonly sample: BiasedSample;
  readonly times: Float64Array;
  /** The estimator's own likelihood, and the sweep that gives the baseline. They differ only for (8), which has none. */
  readonly score: Score;
  readonly sweep: Sweep;
}

export function fitBiased(sample: BiasedSample, fitting: Fitting, random: Random): BiasedFit {
  const weighting = weightingOf(sample, fitting.method);
  const sweepAt = sweeper(weighting, 1);
  let scoreAt: (point: Float64Array) => Score = sweepAt;
  const isDrawn = fitting.method === 'monteCarlo';
  if (isDrawn) {
    const plain = sweeper(unbiased(weighting, new Float64Array(sample.time.length)), fitting.draws);
    const entries = drawEntries(weighting, fitting.draws, random);
    scoreAt = (point) => meanOverDraws(plain, entries, point);
  }
  const start = new Float64Array(sample.columns.length + sample.paths.length);
  let last: { point: Float64Array; score: Score } = { point: start, score: scoreAt(start) };
  const { information, moments } = last.score.derivatives();
  const kept = independentColumns(information, moments);
  if (kept.length < start.length) {
    const columns = sample.columns.filter((_, j) => kept.includes(j));
    const paths = sample.paths.filter((_, j) => kept.includes(sample.columns.length + j));
    const fit = fitBiased({ ...sample, columns, paths }, fitting, random);
    return { ...fit, kept: fit.kept.map((j) => kept[j]) };
  }
  const at = (point: Float64Array): Score =>
    (point === last.point ? last : (last = { point, score: scoreAt(point) })).score;
  // Inverse weights have arbitrary units, and the line search judges rounding against one.
  const unit = sum(weighting.stepWeights) / weighting.riskSets.events.length;
  const estimate = maximizeCoefficients(
    { value: (point) => at(point).logLikelihood / unit, derivatives: (point) => at(point).derivatives() },
    start,
    { ...fitting, size: sum(weighting.stepWeights) },
  );
  const score = at(estimate.coefficients);
  const final = score.derivatives();
  // Where one row dominates every risk set, the information is the difference of two equal numbers.
  const isSound =
    estimate.infinite.length > 0 ||
    independentColumns(final.information, final.moments).length === start.length;
  const sweep = isDrawn ? sweepAt(estimate.coefficients) : (score as Sweep);
  return {
    ...estimate,
    converged: estimate.converged && isSound,
    kept,
    sample,
    times: weighting.riskSets.times,
    score,
    sweep,
  };
}
