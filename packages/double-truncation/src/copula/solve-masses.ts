// The masses that go with one value of θ: the fixed point of `updateMasses`.
import type { AndersonMixer } from '@lynden/core/internal';
import { emptyPrepared } from './families.js';
import {
  normalized,
  summationOf,
  updateMasses,
  weightingOf,
  type Definition,
  type Estimate,
  type Problem,
} from './likelihood.js';
import type { Margin } from './margins.js';
import { errorProbe, interpolationOf, type Placed } from './range-sums.js';

// Two nodes would be exact at θ = 0, but not for the curvature there.
const NODE_COUNTS = [4, 8, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024];

export function roughProblem(definition: Definition): Problem {
  const { times, limits } = definition.pairs;
  const space = ({ counts: { length } }: Margin): Placed => ({
    places: new Float64Array(length),
    prepared: emptyPrepared(length),
  });
  return {
    ...definition,
    margins: { times: space(times), limits: space(limits) },
    interpolation: interpolationOf(NODE_COUNTS[0], Math.max(times.counts.length, limits.counts.length)),
  };
}

/** The same problem, unless its sums are less accurate than this. Then it gets more nodes, or direct sums if cheaper. */
export function withNodes(problem: Problem, estimate: Estimate, accuracy: number): Problem {
  const { pairs, interpolation, method } = problem;
  if (!interpolation) return problem;
  const { start, end } = pairs.times;
  const directCost = end.reduce((total, last, j) => total + last - start[j], 0);
  const weighting = weightingOf(problem, estimate);
  const kernels = method === 'full' ? (['density', 'slope'] as const) : (['density'] as const);
  const probes = kernels.flatMap((kernel) =>
    (['times', 'limits'] as const).map((side) =>
      errorProbe(summationOf(pairs, weighting, estimate, side, kernel)),
    ),
  );
  const affordable = NODE_COUNTS.filter(
    (count) =>
      count >= interpolation.nodeCount && 2 * count * (start.length + pairs.limits.start.length) < directCost,
  );
  const nodeCount = affordable.find((count) =>
    probes.every((probe) => probe({ ...interpolation, nodeCount: count }) <= accuracy),
  );
  if (nodeCount === interpolation.nodeCount) return problem;
  return { ...problem, interpolation: nodeCount === undefined ? undefined : { ...interpolation, nodeCount } };
}

/** The logarithms of both margins' masses, end to end. Steps are mixed on this scale, which keeps masses positive. */
export function logMasses({ times, limits }: Estimate): Float64Array {
  const vector = new Float64Array(times.length + limits.length);
  for (let j = 0; j < times.length; j++) vector[j] = Math.log(times[j]);
  for (let m = 0; m < limits.length; m++) vector[times.length + m] = Math.log(limits[m]);
  return vector;
}

export function estimateFrom({ pairs }: Problem, vector: Float64Array, theta: number): Estimate {
  const masses = new Float64Array(vector.length);
  for (let j = 0; j < masses.length; j++) masses[j] = Math.exp(vector[j]);
  const split = pairs.times.counts.length;
  return { times: normalized(masses.subarray(0, split)), limits: normalized(masses.subarray(split)), theta };
}

function largestChange(from: Estimate, to: Estimate): number {
  let largest = 0;
  for (const side of ['times', 'limits'] as const) {
    const [before, after] = [from[side], to[side]];
    for (let j = 0; j < before.length; j++)
      largest = Math.max(largest, after[j] > 0 ? Math.abs(after[j] / before[j] - 1) : NaN);
  }
  return largest;
}

export interface Settled {
  readonly estimate: Estimate;
  /** The last round's largest relative change in a mass. */
  readonly residual: number;
  readonly rounds: number;
}

// A proposal is dropped if it leaves the fixed point this many times further off than the best so far.
const SETBACK = 5;
const LEAST_DAMPING = 1 / 32;

/**
 * Returns a function that iterates until the residual is at most the one asked for or its rounds run out, and that can
 * be called again to go on. The simple algorithm need not raise the likelihood, so steps are judged by the residual.
 * Under strong dependence both algorithms overshoot; each setback then shortens their steps.
 */
export function massSolver(
  problem: Problem,
  start: Estimate,
  mixer: AndersonMixer,
): (tolerance: number, mostRounds: number) => Settled {
  mixer.restart();
  let best = { point: start, image: start, residual: Infinity };
  let [point, damping] = [start, 1];
  let image: Estimate | undefined;
  let vector: Float64Array | undefined;

  function advance(from: Estimate, to: Estimate): void {
    const [here, there] = [vector ?? logMasses(from), logMasses(to)];
    if (damping < 1)
      for (let j = 0; j < there.length; j++) there[j] = here[j] + damping * (there[j] - here[j]);
    vector = mixer.propose(here, there);
    point = estimateFrom(problem, vector, start.theta);
  }

  return (tolerance, mostRounds) => {
    let rounds = 0;
    while (best.residual > tolerance && rounds < mostRounds && damping >= LEAST_DAMPING) {
      if (image) advance(point, image);
      image = updateMasses(problem, point);
      rounds++;
      const residual = largestChange(point, image);
      if (residual < best.residual) best = { point, image, residual };
      else if (!(residual < SETBACK * best.residual)) {
        ({ point, image } = best);
        vector = undefined;
        damping = best.residual < Infinity ? damping * 0.7 : 0;
        mixer.reset();
      }
    }
    // A full step is an improvement only where steps have not had to be shortened.
    return { estimate: damping < 1 ? best.point : best.image, residual: best.residual, rounds };
  };
}
