import { Random, type Stopping } from '@lynden/core/internal';
import { multinomialSampler, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { convergedRefit, simpleSampler, type FittedIndex } from '../npmle/resample.js';
import { refitParametric, type FittedModel } from '../semiparametric/replicates.js';
import { withoutZeroWeights, type Windows } from '../windows.js';
import { contrasts, type Masses } from './comparison.js';

/** One group's rows and fit. */
export type FittedGroup =
  (FittedIndex & { readonly stopping: Stopping }) | (FittedModel & { readonly windows: Windows });

/** Resamples rows and fits again. Undefined where the resample has no estimate. */
function resampler(group: FittedGroup): (random: Random) => Masses | undefined {
  if ('index' in group) {
    const draw = simpleSampler(group);
    return (random) => {
      const refit = convergedRefit(group, draw(random), group.stopping);
      return refit && { support: group.index.support, mass: refit.mass };
    };
  }
  const drawWeights = multinomialSampler(group.windows.weights);
  return (random) => {
    const refit = refitParametric(
      group,
      withoutZeroWeights({ ...group.windows, weights: drawWeights(random) }),
    );
    return refit && { support: refit.sample.support, mass: refit.mass };
  };
}

export function twoSampleBootstrap(input: {
  groups: readonly FittedGroup[];
  at: readonly number[];
  seed: number;
}): Replicate<Redrawn<Float64Array>> {
  const resamplers = input.groups.map(resampler);
  return (index) => {
    const random = new Random(input.seed, index);
    const [first, second] = resamplers.map((resample) => redraw(() => resample(random)));
    return {
      value: contrasts(first.value, second.value, input.at),
      failures: first.failures + second.failures,
    };
  };
}
