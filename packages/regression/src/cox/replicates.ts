import { Random, type Stopping } from '@lynden/core/internal';
import {
  redraw,
  rowWeightSampler,
  type Design as Units,
  type Redrawn,
  type Replicate,
} from '@lynden/bootstrap/internal';
import { multiply } from '../coefficients/columns.js';
import { refitCox } from '../risk-sets/fit-cox.js';
import type { CoxModel } from '../risk-sets/sweep.js';
import { Workspace } from '../risk-sets/workspace.js';

/** Resamples rows or clusters. A row keeps its case weight, and its repeats are tied rows. */
export function coxBootstrap(input: {
  model: CoxModel;
  units: Units;
  start: Float64Array;
  stopping: Stopping;
  seed: number;
}): Replicate<Redrawn<Float64Array>> {
  const { model, start, stopping, seed } = input;
  const draw = rowWeightSampler(input.units, 'multinomial');
  const space = new Workspace();
  return (index) => {
    const random = new Random(seed, index);
    return redraw(() => {
      const copies = draw(random);
      const weights = multiply(copies, model.weights);
      return refitCox({ ...model, weights, copies }, start, stopping, space)?.coefficients;
    });
  };
}
