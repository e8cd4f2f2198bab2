// One bootstrap or jackknife replicate of the NPMLE (Emura, Konno and Michimae, 2015, appendix A).
import { LyndenError } from '@lynden/frame';
import { cdfLevels, Random, type Stopping } from '@lynden/core/internal';
import { errorsOn, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import {
  obviousSampler,
  convergedRefit,
  reweight,
  simpleSampler,
  type FittedIndex,
} from '../npmle/resample.js';
import { samplingLevels, type SamplingSteps } from '../npmle/sampling-probability.js';
import { equalPrecisionScale } from './bands.js';

export interface ResamplingInput extends FittedIndex {
  readonly stopping: Stopping;
  /** The steps of the cdf on which replicates are kept. */
  readonly steps: Int32Array;
}

export interface BootstrapInput extends ResamplingInput {
  readonly scheme: 'simple' | 'obvious';
  readonly seed: number;
  readonly bandLimits: readonly number[];
  /** The kept steps of the sampling probability, and its fitted values there. */
  readonly samplingSteps: SamplingSteps;
  readonly samplingProbabilities: Float64Array;
}

export interface BootstrapDraw {
  /** The resampled cdf less the fitted one, on the kept steps. */
  readonly errors: Float64Array;
  /** The largest error on any step, plain and on the equal-precision scale. */
  readonly largest: number;
  readonly largestScaled: number;
  readonly samplingErrors: Float64Array;
}

export function npmleBootstrap(input: BootstrapInput): Replicate<Redrawn<BootstrapDraw>> {
  const draw = (input.scheme === 'obvious' ? obviousSampler : simpleSampler)(input);
  const fitted = cdfLevels(input.mass);
  const scale = fitted.map(equalPrecisionScale(input.bandLimits));
  return (index) => {
    const random = new Random(input.seed, index);
    const { value, failures } = redraw(() => convergedRefit(input, draw(random), input.stopping));
    let [largest, largestScaled] = [0, 0];
    for (let step = 0; step < fitted.length; step++) {
      const size = Math.abs(value.cdf[step] - fitted[step]);
      largest = Math.max(largest, size);
      largestScaled = Math.max(largestScaled, size / scale[step]);
    }
    const errors = errorsOn(input.steps, value.cdf, fitted);
    const samplingErrors = samplingLevels(input.samplingSteps, value.inverseWindowMass).map(
      (level, k) => level - input.samplingProbabilities[k],
    );
    return { value: { errors, largest, largestScaled, samplingErrors }, failures };
  };
}

export interface JackknifeInput extends ResamplingInput {
  /** The windows to leave out in turn, and the user's numbers for their rows. */
  readonly deleted: Int32Array;
  readonly rowNumbers: Int32Array;
}

/** The change in the cdf, on the kept steps, when one row is left out. */
export function npmleJackknife(input: JackknifeInput): Replicate<Float64Array> {
  const fitted = cdfLevels(input.mass);
  return (k) => {
    const weights = input.index.weights.slice();
    weights[input.deleted[k]]--;
    const outcome = convergedRefit(input, reweight(input.index, weights), input.stopping);
    if (outcome) return errorsOn(input.steps, outcome.cdf, fitted);
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      `Without row ${input.rowNumbers[k]} (time ${input.index.support[input.index.point[input.deleted[k]]]}) no NPMLE exists, ` +
        "so the jackknife has no variance. The fit hangs on that row; `variance: 'analytic'` shows how uncertain it is.",
    );
  };
}
