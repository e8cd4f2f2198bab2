// Eliminates the baseline from the Newton equations. Given the parameters the likelihood is concave in the levels of
// the cumulative hazard, and its information there is tridiagonal less one outer product for each node.
import { conjugateGradients, dot, gather, matrixOf, totalsByRank, type Matrix } from '@lynden/core/internal';
import { linearPredictor, multiply } from '../coefficients/columns.js';
import { Chain } from '../prevalent/chain.js';
import type { Derivatives } from './likelihood.js';
import { kernelMeans, kernelTotals } from './predictor-nodes.js';

export interface Profile {
  /** Of the parameters, with the free jumps following them. */
  readonly gradient: Float64Array;
  readonly information: Matrix;
  /** The change in each free jump that goes with a step in the parameters. */
  jumpChanges(step: Float64Array): Float64Array;
}

export function jumpScore({ at, exposure }: Derivatives, k: number): number {
  const deaths = at.model.deaths[k];
  return (deaths && deaths / at.jumps[k]) - exposure[k];
}

const SOLVING = { tolerance: 1e-8, maxIterations: 500 };

/** The jumps at the ascending positions `free` may move. Undefined if their information is singular. */
export function profileOf(derivatives: Derivatives, free: Int32Array): Profile | undefined {
  const { at, exposure, anchors, borders } = derivatives;
  const { model, jumps, masses, grid, nodeWeights } = at;
  // Levels with no free jump between them move as one. Those of block 0, before the first, stay put.
  const block = new Int32Array(jumps.length + 1);
  for (const k of free) block[k + 1] = 1;
  for (let k = 0; k < jumps.length; k++) block[k + 1] += block[k];
  const cellBlock = block.subarray(0, -1);
  const merge = (values: Float64Array): Float64Array =>
    totalsByRank(block.subarray(0, values.length), values, free.length + 1).subarray(1);
  // Both choices are the true curvature at the maximum. Away from it, the larger keeps the step from overshooting.
  const links = Float64Array.from(free, (k) =>
    model.deaths[k] > 0 ? Math.max(model.deaths[k] / jumps[k], exposure[k]) / jumps[k] : 0,
  );
  const chain = new Chain(links, merge(anchors));

  const padded = new Float64Array(free.length + 1);
  function timesInformation(white: Float64Array, out: Float64Array): void {
    padded.set(white, 1);
    chain.colour(padded.subarray(1));
    const means = kernelMeans(grid, multiply(gather(padded, cellBlock), masses));
    const totals = kernelTotals(grid, (risk, a) => nodeWeights[a] * risk * risk * means[a]);
    const coupled = chain.whiten(merge(multiply(totals, masses)));
    for (let k = 0; k < out.length; k++) out[k] = white[k] - coupled[k];
  }
  const scores = Float64Array.from(free, (k) => jumpScore(derivatives, k));
  const targets = [
    ...borders.map(merge),
    scores.map((score, f) => score - (f + 1 < free.length ? scores[f + 1] : 0)),
  ];
  const solutions: Float64Array[] = [];
  for (const target of targets) {
    const system = {
      multiply: timesInformation,
      precondition: (vector: Float64Array, out: Float64Array) => out.set(vector),
    };
    const { solution, converged } = conjugateGradients(system, chain.whiten(target), SOLVING);
    if (!converged) return undefined;
    solutions.push(solution);
  }
  const count = borders.length;
  return {
    gradient: derivatives.gradient.map((slope, j) => slope - dot(targets[j], solutions[count])),
    information: matrixOf(
      count,
      (i, j) => derivatives.information[i][j] - dot(targets[Math.min(i, j)], solutions[Math.max(i, j)]),
    ),
    jumpChanges(step) {
      const against = step.map((value) => -value);
      const levels = chain.colour(
        linearPredictor(solutions.slice(0, count), against, solutions[count].slice()),
      );
      return levels.map((level, f) => level - (f > 0 ? levels[f - 1] : 0));
    },
  };
}
