// The likelihood of Moreira, de Uña-Álvarez and Braekers, section 2, and one round of either algorithm for it.
// f and k are the masses of times and limits, with counts d and e, and W is the copula density at their cdfs.
import { Accumulator, dot, tailSums, totalsByRank } from '@lynden/core/internal';
import { FAMILIES, type Copula, type CopulaName } from './families.js';
import type { Masses, Pairs } from './margins.js';
import { rangeSums, type Interpolation, type Placed, type Summation } from './range-sums.js';

export type Side = 'times' | 'limits';
const OTHER = { times: 'limits', limits: 'times' } as const;

export interface Definition {
  readonly pairs: Pairs;
  readonly family: CopulaName;
  readonly method: 'simple' | 'full';
}

export interface Problem extends Definition {
  /** Work space. */
  readonly margins: Record<Side, Placed>;
  /** Undefined for direct sums. */
  readonly interpolation: Interpolation | undefined;
}

export interface Estimate extends Masses {
  readonly theta: number;
}

/** W: the copula at one θ, and both margins placed at their cdfs. */
export interface Weighting extends Record<Side, Placed> {
  readonly copula: Copula;
}

/**
 * The cdfs are shrunk by n/(n + 1), which keeps them off the corner where a density may be unbounded. The weighting
 * lives in the problem's `margins`, so it lasts only until the next one is made.
 */
export function weightingOf(problem: Problem, estimate: Estimate): Weighting {
  const { n } = problem.pairs;
  for (const side of ['times', 'limits'] as const)
    cumulate(estimate[side], n / (n + 1), problem.margins[side].places);
  return atTheta(problem, estimate.theta);
}

function cumulate(mass: Float64Array, scale: number, out: Float64Array): void {
  for (let j = 0, total = 0; j < mass.length; j++) out[j] = scale * (total += mass[j]);
}

/** The last weighting's places under another θ. */
function atTheta({ family, margins }: Problem, theta: number): Weighting {
  const copula = FAMILIES[family].at(theta);
  for (const { places, prepared } of [margins.times, margins.limits]) copula.prepare(places, prepared);
  return { copula, ...margins };
}

/** For each point of one side, Σ W × the other side's mass over the points that it can be observed with. */
export function summationOf(
  pairs: Pairs,
  weighting: Weighting,
  masses: Masses,
  side: Side,
  kernel: Summation['kernel'] = 'density',
): Summation {
  return {
    copula: weighting.copula,
    kernel,
    ranges: pairs[side],
    targets: weighting[side],
    sources: weighting[OTHER[side]],
    mass: masses[OTHER[side]],
  };
}

function logDensities({ times, limits, weights }: Pairs, weighting: Weighting): number {
  const {
    copula,
    times: { prepared: a },
    limits: { prepared: b },
  } = weighting;
  const total = new Accumulator();
  for (let i = 0; i < weights.length; i++)
    total.add(weights[i] * Math.log(copula.density(a, times.point[i], b, limits.point[i])));
  return total.value;
}

/** The part of the log-likelihood that depends on θ, Σ log W − n log α, and α. */
function dependence(
  { pairs, interpolation }: Problem,
  weighting: Weighting,
  masses: Masses,
): { value: number; alpha: number } {
  const sums = rangeSums(summationOf(pairs, weighting, masses, 'times'), interpolation);
  const alpha = new Accumulator();
  for (let j = 0; j < sums.length; j++) alpha.add(sums[j] * masses.times[j]);
  return { value: logDensities(pairs, weighting) - pairs.n * Math.log(alpha.value), alpha: alpha.value };
}

export function evaluate(
  problem: Problem,
  estimate: Estimate,
): { logLikelihood: number; inclusionProbability: number } {
  const { value, alpha } = dependence(problem, weightingOf(problem, estimate), estimate);
  const marginal = (side: Side): number => dot(problem.pairs[side].counts, estimate[side].map(Math.log));
  return { logLikelihood: value + marginal('times') + marginal('limits'), inclusionProbability: alpha };
}

const THETA_STEP = 1e-4;

/**
 * With the masses held fixed, the slope of the log-likelihood in θ, and its pull: the Newton step, relative to
 * 1 + |θ| and at most one half. The differences stay inside the family's range, though the step need not.
 */
export function thetaPull(problem: Problem, estimate: Estimate): { slope: number; pull: number } {
  const { theta } = estimate;
  const { lowest, highest } = FAMILIES[problem.family];
  const weighting = weightingOf(problem, estimate);
  const here = dependence(problem, weighting, estimate).value;
  const size = THETA_STEP * (1 + Math.abs(theta));
  const offsets =
    theta + size > highest ? [-size, -2 * size] : theta - size < lowest ? [size, 2 * size] : [size, -size];
  const [first, second] = offsets.map(
    (offset) => (dependence(problem, atTheta(problem, theta + offset), estimate).value - here) / offset,
  );
  const curvature = (2 * (first - second)) / (offsets[0] - offsets[1]);
  const slope = first - (curvature * offsets[0]) / 2;
  const step = slope / (1 + Math.abs(theta));
  return { slope, pull: Math.abs(step) < -curvature / 2 ? -step / curvature : Math.sign(step) / 2 };
}

export function normalized(values: Float64Array): Float64Array {
  let total = 0;
  for (let j = 0; j < values.length; j++) total += values[j];
  const scale = 1 / total;
  for (let j = 0; j < values.length; j++) values[j] *= scale;
  return values;
}

/** Equations 2 and 3, which treat W as fixed: each mass is its count over its sum, which it replaces. */
function simpleMasses(counts: Float64Array, sums: Float64Array): Float64Array {
  for (let j = 0; j < sums.length; j++) sums[j] = counts[j] / sums[j];
  return normalized(sums);
}

/**
 * Equations 4 and 5, which also allow for W's dependence on the masses. At the maximum d/f = q + λ, where q is minus
 * the derivative of the rest of the likelihood. The paper leaves out the multiplier λ = n − Σ f q, but it is not
 * zero, because W changes with the scale of f. The step goes half way, or less if a denominator would vanish.
 */
function fullMasses(
  { pairs, interpolation }: Problem,
  weighting: Weighting,
  masses: Masses,
  side: Side,
  sums: Float64Array,
): Float64Array {
  const { n, weights } = pairs;
  const { counts, point } = pairs[side];
  const mass = masses[side];
  const alpha = dot(mass, sums);
  const slopes = rangeSums(summationOf(pairs, weighting, masses, side, 'slope'), interpolation);
  const [own, other, otherPoint] = [
    weighting[side].prepared,
    weighting[OTHER[side]].prepared,
    pairs[OTHER[side]].point,
  ];
  const observed = totalsByRank(
    point,
    weights.map((weight, i) => weight * weighting.copula.logSlope(own, point[i], other, otherPoint[i])),
    mass.length,
  );
  // A mass raises the cdf at its own point and at every later one.
  const { isLogarithmic } = weighting.copula;
  const { places } = weighting[side];
  const throughCdf = tailSums(
    slopes.map((slope, j) => ((n * mass[j] * slope) / alpha - observed[j]) / (isLogarithmic ? places[j] : 1)),
  );
  const q = sums.map((value, j) => (n * value) / alpha + (n / (n + 1)) * throughCdf[j]);
  const multiplier = n - dot(mass, q);
  const changes = q.map((value, j) => ((value + multiplier) * mass[j]) / counts[j] - 1);
  const fraction = Math.min(0.5, 0.5 / changes.reduce((largest, change) => Math.max(largest, -change), 0));
  return normalized(mass.map((value, j) => value / (1 + fraction * changes[j])));
}

/** One round at a fixed θ: the limits' masses, then the times' under the same W. */
export function updateMasses(problem: Problem, estimate: Estimate): Estimate {
  const { pairs, method, interpolation } = problem;
  const weighting = weightingOf(problem, estimate);
  const update = (masses: Masses, side: Side): Float64Array => {
    const sums = rangeSums(summationOf(pairs, weighting, masses, side), interpolation);
    return method === 'simple'
      ? simpleMasses(pairs[side].counts, sums)
      : fullMasses(problem, weighting, masses, side, sums);
  };
  const halfway = { ...estimate, limits: update(estimate, 'limits') };
  return { ...halfway, times: update(halfway, 'times') };
}
