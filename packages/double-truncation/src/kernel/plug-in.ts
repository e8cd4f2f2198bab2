// Bandwidths from the formula for the asymptotically best one. All are for the Gaussian kernel.
import { cdfLevels, dot, firstCrossings, gaussLegendre } from '@lynden/core/internal';
import { gaussianDerivative, KERNELS } from './kernels.js';
import type { Weighted } from './lattice.js';
import { kernelSums } from './smoother.js';

/** The fitted masses, with the count of rows at each point. */
export interface Fitted {
  readonly support: Float64Array;
  readonly mass: Float64Array;
  readonly counts: Float64Array;
}

/** Σ over rows of the squared share that each has of its point's weight. */
function rowSquares(weights: Float64Array, counts: Float64Array, from = 0, to = weights.length): number {
  let total = 0;
  for (let j = from; j < to; j++) total += (weights[j] * weights[j]) / counts[j];
  return total;
}

/** The standard deviation, and the number of equally weighted rows that would be as precise. */
function spreadOf({ support, mass, counts }: Fitted): { sd: number; size: number } {
  // In units of the range, so that squares neither overflow nor vanish.
  const span = support[support.length - 1] - support[0];
  const scaled = support.map((time) => (time - support[0]) / span);
  const mean = dot(mass, scaled);
  return {
    sd:
      span *
      Math.sqrt(
        dot(
          mass,
          scaled.map((value) => (value - mean) ** 2),
        ),
      ),
    size: 1 / rowSquares(mass, counts),
  };
}

export function normalReference(fitted: Fitted): number {
  const { sd, size } = spreadOf(fitted);
  const [lower, upper] = firstCrossings(fitted.support, cdfLevels(fitted.mass), [0.25, 0.75]);
  // Where one time holds both quartiles, their distance of zero says nothing of the spread.
  return (4 / (3 * size)) ** (1 / 5) * Math.min(sd, (upper - lower) / 1.349 || sd);
}

const PEAK = KERNELS.gaussian.at(0);
const ROOT_PI = Math.sqrt(Math.PI);

/** ψ_r = ∫f^(r) f, estimated with a pilot bandwidth. Both are in units of the standard deviation. */
function functional({ support, mass }: Fitted, order: 4 | 6, pilot: number, sd: number): number {
  const sums = kernelSums(
    { points: support, weights: mass },
    gaussianDerivative(order),
    pilot * sd,
    250_000,
  )(support);
  return (dot(mass, sums) * sd) / pilot ** order;
}

/** The direct plug-in rule (Wand and Jones, 1995), which estimates this many functionals before assuming normality. */
export function directPlugIn(fitted: Fitted, stages: 1 | 2): { bandwidth: number; pilot: number } {
  const { sd, size } = spreadOf(fitted);
  const sixth =
    stages === 1
      ? -15 / (16 * ROOT_PI)
      : functional(fitted, 6, ((30 * PEAK) / ((105 / (32 * ROOT_PI)) * size)) ** (1 / 9), sd);
  const pilot = ((-6 * PEAK) / (sixth * size)) ** (1 / 7);
  return {
    bandwidth: sd * (2 * ROOT_PI * functional(fitted, 4, pilot, sd) * size) ** (-1 / 5),
    pilot: sd * pilot,
  };
}

const MOST_PANELS = 20_000;

/**
 * h_AMISE of section 3 of the paper, over the range. The integrated variance is the sum of the rows' squared hazard
 * increments, and ∫λ″² comes from a pilot curve with the density's pilot bandwidth.
 */
export function hazardPlugIn(
  fitted: Fitted,
  hazard: Weighted,
  range: readonly [number, number],
  inRange: readonly [number, number],
): number {
  const { pilot } = directPlugIn(fitted, 2);
  const shape = gaussianDerivative(2);
  const from = Math.max(range[0], hazard.points[0] - shape.reach * pilot);
  const to = Math.min(range[1], hazard.points[hazard.points.length - 1] + shape.reach * pilot);
  const panels = Math.min(Math.ceil((to - from) / pilot), MOST_PANELS);
  const { nodes, weights } = gaussLegendre(8);
  const places = Float64Array.from(
    { length: 8 * panels },
    (_, k) => from + ((to - from) * ((k >> 3) + nodes[k & 7])) / panels,
  );
  // With the pilot as the unit of time.
  const curvature = kernelSums(
    hazard,
    shape,
    pilot,
  )(places).reduce((total, value, k) => total + weights[k & 7] * (value * pilot) ** 2, 0);
  const roughness = (curvature * (to - from)) / pilot / panels;
  return (
    pilot *
    ((KERNELS.gaussian.roughness * rowSquares(hazard.weights, fitted.counts, ...inRange)) / roughness) **
      (1 / 5)
  );
}
