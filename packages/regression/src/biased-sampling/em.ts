// The fixed point of the paper's EM. Its fᵢₖ do not sum to one over the times, so this is not the likelihood's maximum.
import { matrixOf, shifted, sum, type Matrix, type Stopping } from '@lynden/core/internal';
import { emStep, expectation, expectedScore } from './em-step.js';
import { evaluate } from './likelihood.js';
import type { BiasedFit } from './maximize.js';
import { naturalScales, splitParameters, type BiasedModel, type Estimates } from './model.js';
import { squarem } from './squarem.js';

export const EM_STOPPING: Stopping = { tolerance: 1e-10, maxIterations: 20_000 };

// As numbers of events. A jump of zero would stay zero, so each starts positive and is never let fall to nothing.
const FIRST_JUMP = 0.01;
const LEAST_JUMP = 1e-14;
// The most that an extrapolation may shrink a jump.
const LEAST_SHARE = 0.01;
// A perturbation below one part in this many would magnify the error of the iteration, and gain nothing.
const FINEST_DIVISION = 1000;

/** The units of the iteration: parameters in their standard errors, roughly, and jumps in events. */
interface Units {
  readonly parameters: Float64Array;
  readonly atRisk: Float64Array;
}

function iterate(
  step: (estimates: Estimates) => Estimates | undefined,
  start: Estimates,
  units: Units,
  stopping: Stopping,
  growthWeight = 1,
): Estimates & { converged: boolean; iterations: number } {
  const count = start.parameters.length;
  function pack({ parameters, jumps }: Estimates): Float64Array {
    const point = new Float64Array(count + jumps.length);
    for (let j = 0; j < count; j++) point[j] = parameters[j] / units.parameters[j];
    for (let k = 0; k < jumps.length; k++)
      point[count + k] = Math.max(jumps[k] * units.atRisk[k], LEAST_JUMP);
    return point;
  }
  const unpack = (point: Float64Array): Estimates => ({
    parameters: units.parameters.map((unit, j) => point[j] * unit),
    jumps: units.atRisk.map((total, k) => point[count + k] / total),
  });
  const { point, ...outcome } = squarem(
    {
      apply(from) {
        const next = step(unpack(from));
        const image = next && pack(next);
        return image?.every(Number.isFinite) ? image : undefined;
      },
      // A growing jump is judged relative to itself, however small: while it grows, the fixed point is elsewhere.
      residual(from, image) {
        let largest = 0;
        for (let k = 0; k < from.length; k++) {
          const change = image[k] - from[k];
          const growth = k < count ? 0 : (growthWeight * change) / from[k];
          largest = Math.max(largest, Math.abs(change) / Math.max(Math.abs(from[k]), 1), growth);
        }
        return largest;
      },
      restrain(leap, plain) {
        for (let k = count; k < leap.length; k++) leap[k] = Math.max(leap[k], LEAST_SHARE * plain[k]);
      },
    },
    pack(start),
    stopping,
  );
  return { ...unpack(point), ...outcome };
}

// A jump at a censored time can be on the verge of vanishing, and then creeps for many thousands of steps while all else
// has settled. A refit may stop once such a jump moves by under 1e-7 events, and grows by under 1e-4 of itself, a step.
const PATIENCE = 1000;
const CREEPING = { tolerance: 1e-7, growthWeight: 1e-3 };

/** Steps (i) to (iv) of section 3.3, symmetrised. The perturbation is 1/n in standardized units, not the user's. */
function differencedInformation(
  model: BiasedModel,
  { parameters, jumps }: Estimates,
  units: Units,
  scales: Float64Array,
  stopping: Stopping,
): Matrix | undefined {
  function settle(moved: Float64Array, guess: Float64Array): Estimates | undefined {
    const step = (estimates: Estimates): Estimates | undefined => {
      const found = expectation(model, estimates);
      return found && { parameters: estimates.parameters, jumps: found.jumps };
    };
    const start = { parameters: moved, jumps: guess };
    const strict = iterate(step, start, units, { ...stopping, maxIterations: PATIENCE });
    const refit = strict.converged
      ? strict
      : iterate(step, strict, units, { ...stopping, tolerance: CREEPING.tolerance }, CREEPING.growthWeight);
    return refit.converged ? refit : undefined;
  }
  const rows: Float64Array[] = [];
  for (let j = 0; j < parameters.length; j++) {
    const step = (scales[j - model.columns.length] ?? 1) / Math.min(sum(model.weights), FINEST_DIVISION);
    const lower = settle(shifted(parameters, j, -step), jumps);
    // To first order, the jumps move as far the other way.
    const mirrored = lower?.jumps.map((jump, k) => Math.max(2 * jumps[k] - jump, LEAST_SHARE * jumps[k]));
    const upper = mirrored && settle(shifted(parameters, j, step), mirrored);
    const [below, above] = [lower, upper].map((refit) => refit && expectedScore(model, refit, scales));
    if (!below || !above) return undefined;
    rows.push(below.map((value, l) => (value - above[l]) / (2 * step)));
  }
  return matrixOf(rows.length, (i, j) => (rows[i][j] + rows[j][i]) / 2);
}

/** `start` is best the maximum of the likelihood, which is near. */
export function fitEm(model: BiasedModel, start: Estimates, stopping: Stopping): BiasedFit {
  const scales = naturalScales(model, splitParameters(model, start.parameters).coordinates);
  const atRisk = expectation(model, start)?.atRisk;
  if (!atRisk)
    return {
      ...start,
      converged: false,
      iterations: 0,
      infinite: [],
      logLikelihood: NaN,
      information: () => undefined,
    };
  const precision = Math.sqrt(sum(model.weights));
  const units = {
    parameters: Float64Array.of(...model.columns.map(() => 1), ...scales).map((scale) => scale / precision),
    atRisk,
  };
  const jumps = start.jumps.map((jump, k) => Math.max(jump, FIRST_JUMP / atRisk[k]));
  const fit = iterate(
    (from) => emStep(model, from, scales),
    { parameters: start.parameters, jumps },
    units,
    stopping,
  );
  // The differences need more digits than the estimates, whatever was asked of those.
  const exacting = {
    tolerance: Math.min(stopping.tolerance, EM_STOPPING.tolerance),
    maxIterations: Math.max(stopping.maxIterations, EM_STOPPING.maxIterations),
  };
  return {
    ...fit,
    infinite: [],
    logLikelihood: evaluate(model, fit)?.value ?? NaN,
    information: () =>
      fit.converged ? differencedInformation(model, fit, units, scales, exacting) : undefined,
  };
}
