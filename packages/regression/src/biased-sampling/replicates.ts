import { Random, type Stopping } from '@lynden/core/internal';
import { multinomialSampler, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { reweighted, type Cohort } from '../prevalent/cohort.js';
import { independentTerms, isUnbounded } from './checks.js';
import { fitEm } from './em.js';
import { LIKELIHOOD_STOPPING, maximizeLikelihood, type BiasedFit } from './maximize.js';
import { biasedModel, type BiasedModel, type LawCoordinates } from './model.js';

export const METHODS = ['likelihood', 'em'] as const;
export type Method = (typeof METHODS)[number];

/** The EM starts from the maximum, so both are returned. Where there is no maximum, the EM is not tried. */
export function fitByMethod(
  model: BiasedModel,
  start: Float64Array,
  method: Method,
  stopping: Stopping,
): { maximum: BiasedFit; fit: BiasedFit } {
  const maximum = maximizeLikelihood(model, start, method === 'em' ? LIKELIHOOD_STOPPING : stopping);
  const isPlain = method === 'likelihood' || maximum.infinite.length > 0 || isUnbounded(model, maximum);
  return { maximum, fit: isPlain ? maximum : fitEm(model, maximum, stopping) };
}

/** Resamples rows. A replicate is the standardized coefficients, and then the law's coordinates. */
export function biasedSamplingBootstrap(input: {
  cohort: Cohort;
  coordinates: LawCoordinates;
  start: Float64Array;
  method: Method;
  stopping: Stopping;
  seed: number;
}): Replicate<Redrawn<Float64Array>> {
  const { cohort, coordinates, start, method, stopping, seed } = input;
  const draw = multinomialSampler(cohort.weights);
  return (index) => {
    const random = new Random(seed, index);
    return redraw(() => {
      const resample = reweighted(cohort, draw(random));
      if (!resample || independentTerms(resample).length < cohort.columns.length) return undefined;
      const model = biasedModel(resample, coordinates);
      const { fit } = fitByMethod(model, start, method, stopping);
      return fit.converged && !isUnbounded(model, fit) ? fit.parameters : undefined;
    });
  };
}
