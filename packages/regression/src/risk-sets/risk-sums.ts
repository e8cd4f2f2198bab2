// Sums of relative risks over risk sets, and their transpose. Adding rows at exit and taking them away at entry
// is linear in time, but leaves only rounding behind when a row that leaves dwarfs those that stay. So the running
// sums are compensated, and where even that is not enough, a tree that only adds takes over.
import { sum } from '@lynden/core/internal';
import { multiply } from '../coefficients/columns.js';
import type { RiskSets } from './risk-sets.js';
import type { Workspace } from './workspace.js';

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

// Each long loop is a function of its own, so that it is compiled once and whole.

function highestAtRisk({ start, end }: RiskSets, predictor: Float64Array, weights: Float64Array): number {
  let highest = -Infinity;
  for (let i = 0; i < predictor.length; i++)
    if (predictor[i] > highest && weights[i] > 0 && start[i] < end[i]) highest = predictor[i];
  return highest;
}

function fillRisks(
  { start, end }: RiskSets,
  predictor: Float64Array,
  weights: Float64Array,
  shift: number,
  out: Float64Array,
): Float64Array {
  for (let i = 0; i < out.length; i++)
    if (weights[i] > 0 && start[i] < end[i]) out[i] = Math.exp(predictor[i] - shift);
  return out;
}

/** Whether some step with an event of positive weight has a total below the floor. */
function fallsBelow(
  { events, eventStart }: RiskSets,
  weights: Float64Array,
  total: Float64Array,
  floor: number,
): boolean {
  for (let k = 0; k < total.length; k++) {
    if (total[k] >= floor) continue;
    for (let e = eventStart[k]; e < eventStart[k + 1]; e++) if (weights[events[e]] > 0) return true;
  }
  return false;
}

function runningSums(
  sets: RiskSets,
  predictor: Float64Array,
  weights: Float64Array,
  space: Workspace,
): RiskSums | undefined {
  const { times, start, end } = sets;
  const highest = highestAtRisk(sets, predictor, weights);
  const risk = fillRisks(sets, predictor, weights, highest, space.zeros(predictor.length));
  const weighted = multiply(weights, risk, space.zeros(predictor.length));
  const work = space.zeros(predictor.length);
  const sums = space.rangeSums(times.length);
  const total = sums.spread(start, end, weighted, space.zeros(times.length));
  if (fallsBelow(sets, weights, total, SMALLEST_SHARE * sum(weighted))) return undefined;
  return {
    shift: space.zeros(times.length).fill(highest),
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
export function riskSums(
  sets: RiskSets,
  predictor: Float64Array,
  weights: Float64Array,
  space: Workspace,
): RiskSums {
  return runningSums(sets, predictor, weights, space) ?? treeSums(sets, predictor, weights);
}
