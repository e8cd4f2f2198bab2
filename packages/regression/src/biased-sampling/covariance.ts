import { LyndenError, type Warning } from '@lynden/frame';
import { invertPositive, matrixOf, sampleCovariance, type Matrix } from '@lynden/core/internal';
import { countRedraws, runTask, type RunOptions } from '@lynden/bootstrap/internal';
import { requireEnoughReplicates } from '../coefficients/result.js';
import { taskModule } from '../tasks.js';
import { isCustom } from './entry-law.js';
import type { BiasedFit } from './maximize.js';
import { lawValues, splitParameters, type BiasedModel } from './model.js';
import { biasedSamplingBootstrap } from './replicates.js';

/** Of the standardized coefficients, and then the law's parameters on their own scale. */
export interface Covariance {
  readonly covariance?: Matrix;
  readonly failedReplicates?: number;
}

/** An unconverged fit, which has its warning, may go without. */
export function analyticCovariance(model: BiasedModel, fit: BiasedFit): Covariance {
  const information = fit.information();
  const inverse = information && invertPositive(information);
  if (!inverse) {
    if (!fit.converged) return {};
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      "The profile information is not positive definite, or the EM's refits for it ran out of steps, so there are no standard errors. Set `variance: 'bootstrap'`, or for the EM raise `maxIterations`.",
    );
  }
  const { coefficients, coordinates } = splitParameters(model, fit.parameters);
  const slopes = [
    ...coefficients.fill(1),
    ...lawValues(model, coordinates).map((value, k) => model.units[k] || value),
  ];
  return { covariance: matrixOf(slopes.length, (i, j) => inverse[i][j] * (slopes[i] * slopes[j])) };
}

export async function bootstrapCovariance(
  model: BiasedModel,
  settings: Omit<Parameters<typeof biasedSamplingBootstrap>[0], 'cohort' | 'coordinates'>,
  options: RunOptions & { readonly replicates: number },
  warnings: Warning[],
): Promise<Covariance> {
  const { time, left, event, weights, columns, law, names, origin, units } = model;
  requireEnoughReplicates(options.replicates, columns.length + names.length);
  const input = {
    ...settings,
    cohort: { time, left, event, weights, columns },
    coordinates: { law, names, origin, units },
  };
  const task = { module: taskModule, name: 'biasedSamplingBootstrap', prepare: biasedSamplingBootstrap };
  const batch = { stage: 'bootstrap', input, count: options.replicates, inPlace: isCustom(law) };
  const outputs = await runTask(task, batch, options);
  const draws = outputs.map(({ value }) => {
    const { coefficients, coordinates } = splitParameters(model, value);
    return Float64Array.of(...coefficients, ...lawValues(model, coordinates));
  });
  return { covariance: sampleCovariance(draws), failedReplicates: countRedraws(outputs, warnings) };
}
