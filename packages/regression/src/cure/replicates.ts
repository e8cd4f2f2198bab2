import { LyndenError } from '@lynden/frame';
import { gather, headSums, Random, stepsAt } from '@lynden/core/internal';
import { multinomialSampler, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import type { Design } from '../coefficients/design.js';
import type { PartDesigns } from './comparators.js';
import { repeatRows, type Resampled } from '../coefficients/hazard-moments.js';
import { ones } from '../coefficients/logistic.js';
import { fitCure, type CureFitting } from './maximize.js';
import { curedRows, cureSample, type CureSample } from './sample.js';

/** Resamples rows. Each resample has its own event times, and without a cure time its own cured rows. */
export function cureBootstrap(input: {
  sample: CureSample;
  designs: PartDesigns;
  fitting: CureFitting;
  seed: number;
}): Replicate<Redrawn<Resampled>> {
  const { sample, designs, fitting, seed } = input;
  const draw = multinomialSampler(ones(sample.time.length));
  function refit(rows: Int32Array): Resampled | undefined {
    const resample = cureSample({
      ...sample,
      time: gather(sample.time, rows),
      left: gather(sample.left, rows),
      event: Uint8Array.from(rows, (i) => sample.event[i]),
    });
    if (resample.times.length === 0 || curedRows(resample).length === 0) return undefined;
    const take = (design: Design): Design => ({
      ...design,
      columns: design.columns.map((column) => gather(column, rows)),
    });
    try {
      const parts = { incidence: take(designs.incidence), latency: take(designs.latency) };
      const { at, converged, isUnbounded } = fitCure(resample, parts, fitting);
      if (!converged || isUnbounded) return undefined;
      return {
        coefficients: at.coefficients,
        hazard: gather(headSums(at.jumps), stepsAt(resample.times, sample.times)),
      };
    } catch (error) {
      if (error instanceof LyndenError) return undefined;
      throw error;
    }
  }
  return (index) => {
    const random = new Random(seed, index);
    return redraw(() => refit(repeatRows(draw(random))));
  };
}
