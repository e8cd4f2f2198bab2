import { countsBefore, gather, headSums, Random, type Stopping } from '@lynden/core/internal';
import { multinomialSampler, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { independentColumns } from '../coefficients/design.js';
import { riskSetsOf } from '../risk-sets/risk-sets.js';
import { sweepRiskSets } from '../risk-sets/sweep.js';
import { reweighted, type Cohort } from '../prevalent/cohort.js';
import { maximizePairwise } from './maximize.js';
import { pairwiseModel } from './objective.js';

function isCollinear(cohort: Cohort): boolean {
  const model = { ...cohort, riskSets: riskSetsOf(cohort), ties: 'breslow' } as const;
  const { information, moments } = sweepRiskSets(
    model,
    new Float64Array(cohort.columns.length),
  ).derivatives();
  return independentColumns(information, moments).length < cohort.columns.length;
}

/** Resamples rows. A replicate is the coefficients, and then the cumulative hazard at `times`. */
export function pairwiseBootstrap(input: {
  cohort: Cohort;
  times: Float64Array;
  start: Float64Array;
  stopping: Stopping;
  seed: number;
}): Replicate<Redrawn<Float64Array>> {
  const { cohort, times, start, stopping, seed } = input;
  const draw = multinomialSampler(cohort.weights);
  return (index) => {
    const random = new Random(seed, index);
    return redraw(() => {
      const resample = reweighted(cohort, draw(random));
      if (!resample || isCollinear(resample)) return undefined;
      const model = pairwiseModel(resample);
      const { point, converged } = maximizePairwise(model, start, stopping);
      if (!converged || !point.at) return undefined;
      const estimates = new Float64Array(start.length + times.length);
      estimates.set(point.parameters);
      estimates.set(gather(headSums(point.at.jumps), countsBefore(model.times, '<=', times)), start.length);
      return estimates;
    });
  };
}
