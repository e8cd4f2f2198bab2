// The pseudo-partial likelihood (11) when the rows fall into a few groups that share W. Within a group R factors into
// a part for the time and a part for the row, so sums over risk sets are running sums.
import {
  Accumulator,
  dot,
  gather,
  gatherIntegers,
  headSums,
  lazily,
  rankValues,
  sequence,
  totalsByRank,
} from '@lynden/core/internal';
import { crossProducts, linearPredictor } from '../coefficients/columns.js';
import { ones } from '../coefficients/logistic.js';
import { bucketRows, type RiskSets } from '../risk-sets/risk-sets.js';
import { riskSums } from '../risk-sets/risk-sums.js';
import { Workspace } from '../risk-sets/workspace.js';
import { logWeightOf } from './bias.js';
import type { Sweep, Weighting } from './sample.js';

export interface Group {
  readonly rows: Int32Array;
  /** log W at each step. */
  readonly logWeights: Float64Array;
}

// Each group holds several arrays with an entry for every step.
const MOST_GROUP_STEPS = 4_000_000;

/** Undefined where the weighting has no such groups, or so many that they would save nothing. */
export function groupsOf({
  bias,
  parameter,
  paths,
  shares,
  riskSets: { times },
}: Weighting): Group[] | undefined {
  if (bias.family === 'function' || paths.length > 0 || shares) return undefined;
  const { distinct, rank } = rankValues(parameter);
  const count = distinct.length;
  if (count > 2 && (8 * count > parameter.length || count * times.length > MOST_GROUP_STEPS))
    return undefined;
  const { sorted, first } = bucketRows(sequence(parameter.length), rank, count);
  const logWeight = logWeightOf(bias);
  return Array.from(distinct, (value, g) => ({
    rows: sorted.subarray(first[g], first[g + 1]),
    logWeights: times.map((time) => logWeight(time, value)),
  }));
}

/** `riskSums` is accurate at the steps that list an event. Others' events need this group too, so its last row to leave is listed at each. */
function riskSetsWithin(whole: RiskSets, rows: Int32Array): RiskSets {
  const [start, end] = [gatherIntegers(whole.start, rows), gatherIntegers(whole.end, rows)];
  const eventStart = sequence(whole.eventStart.length).fill(end[0], end[0]);
  return { ...whole, start, end, events: new Int32Array(end[0]), eventStart };
}

/** The value costs O(np + GK) for G groups and K steps. */
export function groupedSweep(
  weighting: Weighting,
  groups: readonly Group[],
  coefficients: Float64Array,
): Sweep {
  const { riskSets, columns, logDivisor, eventWeights, stepWeights } = weighting;
  const { events, end } = riskSets;
  const [size, steps] = [end.length, stepWeights.length];
  const predictor = linearPredictor(columns, coefficients, new Float64Array(size));
  const shift = new Float64Array(steps).fill(-Infinity);
  const parts = groups.map(({ rows, logWeights }) => {
    const sets = riskSetsWithin(riskSets, rows);
    const logRisk = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) logRisk[i] = predictor[rows[i]] - logDivisor[rows[i]];
    const sums = riskSums(sets, logRisk, ones(rows.length), new Workspace());
    // Once a group has left, its running sum is only rounding.
    const factors = new Float64Array(steps).fill(-Infinity);
    for (let k = 0; k < sets.end[0]; k++)
      shift[k] = Math.max(shift[k], (factors[k] = logWeights[k] + sums.shift[k]));
    return { rows, logWeights, sets, logRisk, sums, factors };
  });
  const total = new Float64Array(steps);
  for (const { factors, sums } of parts)
    for (let k = 0; k < steps; k++)
      total[k] += (factors[k] = Math.exp(factors[k] - shift[k])) * sums.total[k];
  for (const { factors } of parts) for (let k = 0; k < steps; k++) factors[k] /= total[k];
  const logTotal = total.map((value, k) => Math.log(value) + shift[k]);
  const jumps = stepWeights.map((weight, k) => weight * Math.exp(-logTotal[k]));
  const logLikelihood = new Accumulator();
  for (const i of events) logLikelihood.add(eventWeights[i] * (predictor[i] - logTotal[end[i] - 1]));

  // These two multiply by the matrix of each row's share R·r/S0 in each risk set, and by its transpose.
  function overRows(values: Float64Array): Float64Array {
    const [out, own] = [new Float64Array(steps), new Float64Array(steps)];
    for (const { rows, sums, factors } of parts) {
      sums.overRows(gather(values, rows), own);
      for (let k = 0; k < steps; k++) out[k] += factors[k] * own[k];
    }
    return out;
  }
  function overSteps(values: Float64Array): Float64Array {
    const out = new Float64Array(size);
    for (const { rows, sums, factors } of parts) {
      const own = sums.overSteps(
        factors.map((factor, k) => factor * values[k]),
        new Float64Array(rows.length),
      );
      for (let i = 0; i < rows.length; i++) out[rows[i]] = own[i];
    }
    return out;
  }
  const means = lazily(() => columns.map(overRows));
  const expected = lazily(() => overSteps(stepWeights));
  /** The part of A that a row's own event gives. */
  const fromEvent = lazily(() =>
    eventWeights.map((weight, i) => (weight > 0 ? weight * Math.exp(-logTotal[end[i] - 1]) : 0)),
  );

  /** At each step, the rise in Σ B², where B = Σ R·r·dΛ/S0 is the other part of A. B is the row's risk times a running sum C. */
  function risesOfSquares(): Float64Array {
    const rises = new Float64Array(steps);
    for (const { rows, logWeights, sets, logRisk } of parts) {
      const increments = jumps.map((jump, k) =>
        k < sets.end[0] ? jump * Math.exp(logWeights[k] - logTotal[k]) : 0,
      );
      const running = headSums(increments);
      const squared = riskSums(
        sets,
        logRisk.map((value) => 2 * value),
        ones(rows.length),
        new Workspace(),
      );
      const atEntry = squared.overRows(gather(running, sets.start), new Float64Array(steps));
      for (let k = 0; k < sets.end[0]; k++) {
        const sinceEntry = (running[k] + running[k + 1]) * squared.total[k] - 2 * atEntry[k];
        rises[k] += Math.exp(squared.shift[k] + Math.log(increments[k])) * sinceEntry;
      }
    }
    return rises;
  }

  return {
    logLikelihood: logLikelihood.value,
    jumps,
    means,
    derivatives: lazily(() => {
      const residual = expected().map((value, i) => eventWeights[i] - value);
      const [whole, between] = [crossProducts(columns, expected()), crossProducts(means(), stepWeights)];
      return {
        gradient: Float64Array.from(columns, (column) => dot(column, residual)),
        information: whole.map((row, j) => row.map((value, l) => value - between[j][l])),
        moments: Float64Array.from(whole, (row, j) => row[j]),
      };
    }),
    contributions: () =>
      columns.map((column, j) => {
        const [mean, counts] = [means()[j], expected()];
        const out = overSteps(mean.map((value, k) => value * stepWeights[k]));
        for (let i = 0; i < size; i++) out[i] -= column[i] * counts[i];
        for (const i of events) out[i] += eventWeights[i] * (column[i] - mean[end[i] - 1]);
        return out;
      }),
    influenceAt: (step) =>
      overSteps(jumps.map((jump, k) => (k <= step ? jump : 0))).map(
        (value, i) => (end[i] <= step + 1 ? fromEvent()[i] : 0) - value,
      ),
    influenceSums(vectors) {
      const [own, atExit] = [fromEvent(), overSteps(jumps)];
      /** Running sums of what the steps and the events at them add. */
      function accumulate(ofSteps: Float64Array, ofEvent: (row: number) => number): Float64Array {
        const ofEvents = totalsByRank(
          end,
          own.map((value, i) => value * ofEvent(i)),
          steps + 1,
        );
        return headSums(ofSteps.map((value, k) => value + ofEvents[k + 1])).subarray(1);
      }
      return {
        squares: accumulate(risesOfSquares(), (i) => own[i] - 2 * atExit[i]),
        products: vectors.map((vector) =>
          accumulate(
            overRows(vector).map((mean, k) => -mean * jumps[k]),
            (i) => vector[i],
          ),
        ),
      };
    },
  };
}
