// The model-based bootstrap: times from the fitted masses, limits from the fitted law, and only what is observable.
import { LyndenError } from '@lynden/frame';
import { formatNumber } from '@lynden/frame/internal';
import { cdfLevels, countsBefore, Random, totalsByRank, type Stopping } from '@lynden/core/internal';
import { errorsOn, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { componentsOf } from '../identifiability/parts.js';
import { NPMLE_STOPPING } from '../npmle/fit-npmle.js';
import { maximizeLikelihood } from '../npmle/maximize.js';
import { locateWindows, indexWindows, type Ranges } from '../npmle/window-index.js';
import { drawObservable, positionAt } from '../simulate-rows.js';
import type { Windows } from '../windows.js';
import { fitDistance } from './fit-distance.js';
import type { Parametric } from './fit-parametric.js';
import {
  inverseWeighting,
  limitsSample,
  maximizeParametric,
  type Coordinates,
  type InverseWeighting,
  type LimitsSample,
} from './maximize.js';
import { limitsLaw, type Model } from './model.js';
import { isCustom } from './truncation-option.js';

/** A fit, as far as a replicate needs it. Plain data, unless the law is the user's own. */
export interface FittedModel {
  readonly model: Model;
  readonly coordinates: Coordinates;
  readonly stopping: Stopping;
}

/** The estimate for another sample of rows of positive weight, or undefined where it has none. */
export function refitParametric(
  { model, coordinates, stopping }: FittedModel,
  windows: Windows,
): (InverseWeighting & { values: Float64Array; sample: LimitsSample }) | undefined {
  const sample = limitsSample(windows);
  const { converged, values } = maximizeParametric(model, sample, coordinates, stopping);
  return converged ? { values, sample, ...inverseWeighting(model, values, sample) } : undefined;
}

export function requireSimulableFit({ model, converged }: Parametric): void {
  if (!converged) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The law of the limits did not converge, so nothing can be simulated from it. Raise `maxIterations`, or choose another family.',
    );
  }
  if (isCustom(model) && !model.sample) {
    throw new LyndenError(
      'INVALID_OPTION',
      'Simulating from a law of your own needs `truncation.sample`, a function that draws limits.',
    );
  }
}

/** The distance of a law from the NPMLE of the windows. The data must be connected. */
export function distanceFromNpmle(
  model: Model,
  values: Float64Array,
  windows: Omit<Windows, 'time'>,
  times: Pick<LimitsSample, 'support' | 'counts'>,
): number {
  const { row, ...located } = locateWindows(windows, times.support);
  const ranges: Ranges = { ...located, counts: times.counts };
  const { likelihood, converged } = maximizeLikelihood(ranges, NPMLE_STOPPING);
  const masses = new Float64Array(windows.weights.length);
  row.forEach((position, i) => (masses[position] = ranges.weights[i] / likelihood.windowMass[i]));
  const distance = converged ? fitDistance(model, values, { ...windows, masses }) : NaN;
  if (Number.isFinite(distance)) return distance;
  const cause = converged
    ? 'the joint cdf of the law is not finite'
    : `the NPMLE did not converge (residual ${formatNumber(likelihood.residual, 2)})`;
  throw new LyndenError('NUMERICAL_FAILURE', `The test of fit cannot be computed: ${cause}.`);
}

export interface SimulationInput extends FittedModel {
  readonly support: Float64Array;
  readonly mass: Float64Array;
  readonly n: number;
  readonly seed: number;
}

function simulator({ model, coordinates, support, mass, n }: SimulationInput): (random: Random) => Windows {
  const { sample } = limitsLaw(model, coordinates.origin);
  const pick = positionAt(mass);
  return (random) =>
    drawObservable(n, () => ({
      time: support[pick(random.uniform())],
      ...sample(random),
    }));
}

export function parametricBootstrap(
  input: SimulationInput & { steps: Int32Array },
): Replicate<Redrawn<{ values: Float64Array; errors: Float64Array }>> {
  const simulate = simulator(input);
  const fitted = cdfLevels(input.mass);
  return (index) => {
    const random = new Random(input.seed, index);
    return redraw(() => {
      const refit = refitParametric(input, simulate(random));
      if (!refit) return undefined;
      const mass = totalsByRank(
        countsBefore(input.support, '<', refit.sample.support),
        refit.mass,
        input.support.length,
      );
      return { values: refit.values, errors: errorsOn(input.steps, cdfLevels(mass), fitted) };
    });
  };
}

// Keeps these draws apart from the bootstrap's, which use the same seed.
const TEST_STREAM = 1;

export function parametricFitDistances(input: SimulationInput): Replicate<Redrawn<number>> {
  const simulate = simulator(input);
  return (index) => {
    const random = new Random(input.seed, index, TEST_STREAM);
    return redraw(() => {
      const windows = simulate(random);
      const refit =
        componentsOf(indexWindows(windows)).count === 1 ? refitParametric(input, windows) : undefined;
      return refit && distanceFromNpmle(input.model, refit.values, windows, refit.sample);
    });
  };
}
