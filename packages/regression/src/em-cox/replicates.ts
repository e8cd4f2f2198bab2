import { dot, Random, sum, type Stopping } from '@lynden/core/internal';
import { multinomialSampler, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { crossProducts } from '../coefficients/columns.js';
import { independentColumns } from '../coefficients/design.js';
import type { Ties } from '../risk-sets/sweep.js';
import { solveEm } from './em.js';
import { maximizeLikelihood } from './likelihood.js';
import { resampled, type Parameters, type Sample, type Solution } from './sample.js';

export const METHODS = ['em', 'likelihood'] as const;

export interface Solver extends Stopping {
  readonly method: (typeof METHODS)[number];
  readonly ties: Ties;
}

export function solve(sample: Sample, start: Parameters, solver: Solver): Solution {
  return solver.method === 'em'
    ? solveEm(sample, solver.ties, start, solver)
    : maximizeLikelihood(sample, start, solver);
}

/** A resample may lose a whole level of a factor, and its coefficient would then stay where it started. */
function hasFullRank({ columns, frequencies }: Sample): boolean {
  const [moments, total] = [crossProducts(columns, frequencies), sum(frequencies)];
  const totals = columns.map((column) => dot(column, frequencies));
  const centred = moments.map((row, j) => row.map((value, l) => value - (totals[j] * totals[l]) / total));
  return (
    independentColumns(
      centred,
      moments.map((row, j) => row[j]),
    ).length === columns.length
  );
}

/** Resamples subjects, and starts each fit from the original. */
export function emCoxBootstrap(input: {
  sample: Sample;
  fitted: Parameters;
  solver: Solver;
  seed: number;
}): Replicate<Redrawn<Float64Array>> {
  const draw = multinomialSampler(input.sample.frequencies);
  return (index) => {
    const random = new Random(input.seed, index);
    return redraw(() => {
      const { sample, start } = resampled(input.sample, draw(random), input.fitted);
      const solution = hasFullRank(sample) ? solve(sample, start, input.solver) : undefined;
      return solution?.converged ? solution.parameters.slice(0, sample.columns.length) : undefined;
    });
  };
}
