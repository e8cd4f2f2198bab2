// Sums of relative risks over risk sets, and their transpose. Adding rows at exit and taking them away at entry
// is linear in time, but leaves only rounding behind when a row that leaves dwarfs those that stay. So the running
// sums are compensated, and where even that is not enough, a tree that only adds takes over.
import { RangeSums } from '@lynden/core/internal';
import type { RiskSets } from './risk-sets.js';

/** With r(i, k) = exp(predictor[i] − shift[k]), which is at most one for a row of positive weight at risk at step k. */
export interface RiskSums {
  readonly shift: Float64Array;
  /** Σ weight[i]·r(i, k) over the risk set of each step. */
  readonly total: Float64Array;
  /** r(i, end[i] − 1), for a row that is an event. */
  readonly atExit: Float64Array;
  /** out[k] = Σ weight[i]·r(i, k)·values[i] over the rows at risk at step k. */
  overRows(values: Float64Array, out: Float64Array): Float64Array;
  /** out[i] = Σ r(i, k)·values[k] over the steps at which row i is at risk; zero if it has no weight. */
  overSteps(values: Float64Array, out: Float64Array): Float64Array;
}

// Compensated sums carry about 30 digits, so a risk set this far below the sum of all rows still has 16.
const SMALLEST_SHARE = 1e-13;

function multiply(first: Float64Array, second: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = first[i] * second[i];
  return out;
}

function runningSums(sets: RiskSets, predictor: Float64Array, weights: Float64Array): RiskSums | undefined {
  const { times, start, end, events } = sets;
  const count = predictor.length;
  let highest = -Infinity;
  for (let i = 0; i < count; i++)
    if (predictor[i] > highest && weights[i] > 0 && start[i] < end[i]) highest = predictor[i];
  const [risk, weighted, work] = [0, 1, 2].map(() => new Float64Array(count));
  let all = 0;
  for (let i = 0; i < count; i++) {
    if (weights[i] > 0 && start[i] < end[i])
      all += weighted[i] = weights[i] * (risk[i] = Math.exp(predictor[i] - highest));
  }
  const sums = new RangeSums(times.length);
  const total = sums.spread(start, end, weighted, new Float64Array(times.length));
  for (let e = 0; e < events.length; e++)
    if (weights[events[e]] > 0 && total[end[events[e]] - 1] < SMALLEST_SHARE * all) return undefined;
  return {
    shift: new Float64Array(times.length).fill(highest),
    total,
    atExit: risk,
    overRows: (values, out) => sums.spread(start, end, multiply(weighted, values, work), out),
    overSteps: (values, out) => multiply(sums.load(values).collect(start, end, out), risk, out),
  };
}

/**
 * Each row's range is O(log n) nodes of a segment tree whose leaves are the steps. A node is scaled by the highest
 * predictor placed on it or above it, so every factor is at most one and no spread of predictors can overflow.
 */
function treeSums(
  { times, start, end, events }: RiskSets,
  predictor: Float64Array,
  weights: Float64Array,
): RiskSums {
  const size = times.length;
  function eachPlacement(visit: (row: number, node: number) => void): void {
    for (let i = 0; i < predictor.length; i++) {
      if (!(weights[i] > 0) || predictor[i] === -Infinity) continue;
      for (let from = start[i] + size, to = end[i] + size; from < to; from >>= 1, to >>= 1) {
        if (from & 1) visit(i, from++);
        if (to & 1) visit(i, --to);
      }
    }
  }
  const scale = new Float64Array(2 * size).fill(-Number.MAX_VALUE);
  eachPlacement((i, node) => (scale[node] = Math.max(scale[node], predictor[i])));
  const fromParent = new Float64Array(2 * size);
  for (let node = 2; node < 2 * size; node++) {
    scale[node] = Math.max(scale[node], scale[node >> 1]);
    fromParent[node] = Math.exp(scale[node >> 1] - scale[node]);
  }
  const nodes = new Float64Array(2 * size);
  function overRows(values: Float64Array, out: Float64Array): Float64Array {
    nodes.fill(0);
    eachPlacement(
      (i, node) => (nodes[node] += weights[i] * values[i] * Math.exp(predictor[i] - scale[node])),
    );
    for (let node = 2; node < 2 * size; node++) nodes[node] += fromParent[node] * nodes[node >> 1];
    out.set(nodes.subarray(size));
    return out;
  }
  const shift = scale.subarray(size);
  const atExit = new Float64Array(predictor.length);
  for (const i of events) if (weights[i] > 0) atExit[i] = Math.exp(predictor[i] - shift[end[i] - 1]);
  return {
    shift,
    total: overRows(new Float64Array(predictor.length).fill(1), new Float64Array(size)),
    atExit,
    overRows,
    overSteps(values, out) {
      nodes.fill(0).set(values, size);
      for (let node = 2 * size - 1; node > 1; node--) nodes[node >> 1] += fromParent[node] * nodes[node];
      out.fill(0);
      eachPlacement((i, node) => (out[i] += nodes[node] * Math.exp(predictor[i] - scale[node])));
      return out;
    },
  };
}

/** Accurate at every step that has an event of positive weight. Each sum costs O(n), or O(n log n) in the tree. */
export function riskSums(sets: RiskSets, predictor: Float64Array, weights: Float64Array): RiskSums {
  return runningSums(sets, predictor, weights) ?? treeSums(sets, predictor, weights);
}
