import { conjugateGradients, solveCholesky, sum, type Stopping } from '@lynden/core/internal';
import { binSums, chooseBins } from './bins.js';
import { coarseInformation, informationSystem, type CoarseInformation } from './coarse-information.js';
import { Likelihood } from './likelihood.js';
import type { Ranges } from './window-index.js';

export interface Maximum {
  readonly likelihood: Likelihood;
  readonly converged: boolean;
  readonly iterations: number;
}

// Far from the maximum, self-consistency steps are the safer and cheaper kind.
const PLAIN_STEPS = 3;
const PLAIN_ABOVE = 0.5;
// How far some bin's log mass may move before the coarse matrix is built again, and before bins are cut again.
const STALE_MATRIX = 0.05;
const STALE_BINS = 1;
// A longer Newton step in log mass is far outside the quadratic model, and could overflow.
const LONGEST_STEP = 15;
const MOST_HALVINGS = 30;
const MOST_IDLE_STEPS = 5;

/**
 * The coarse information, brought up to date as far as the masses have moved since it was built. It has fewer
 * bins than standard errors need: here they only set the pace, and a bootstrap factors them often.
 */
function refreshCoarse(
  likelihood: Likelihood,
  coarse: CoarseInformation | undefined,
): CoarseInformation | undefined {
  if (coarse) {
    const moves = binSums(coarse.knots, likelihood.mass).map((now, k) =>
      Math.abs(Math.log(now / coarse.binMass[k])),
    );
    const drift = Math.max(...moves);
    if (drift <= STALE_MATRIX) return coarse;
    if (drift <= STALE_BINS) return coarseInformation(likelihood, coarse.knots);
  }
  const least = 2 * Math.cbrt(likelihood.mass.length);
  return coarseInformation(
    likelihood,
    chooseBins(likelihood, { least, perWindow: 6, linkRatio: 2, most: 1000 }).knots,
  );
}

function shorten(step: Float64Array): Float64Array {
  const longest = step.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return longest > LONGEST_STEP ? step.map((value) => (value * LONGEST_STEP) / longest) : step;
}

// Each kind of step changes the masses in place, and leaves the rest of the likelihood to be brought up to date.

/** The self-consistency step of Efron and Petrosian, which never descends. */
function plainStep({ ranges: { counts }, expected, mass }: Likelihood): void {
  for (let j = 0; j < counts.length; j++) mass[j] *= counts[j] / expected[j];
}

/** Self-consistency within bins and a Newton step between them, at the cost of one pass. */
function coarseStep(
  { ranges: { counts }, expected, mass, scratch }: Likelihood,
  { knots, factor }: CoarseInformation,
): void {
  // Differences are summed, not sums differenced, which would lose the digits that a tight tolerance needs.
  const gaps = scratch.numbers;
  for (let j = 0; j < counts.length; j++) gaps[j] = counts[j] - expected[j];
  const gradient = binSums(knots, gaps);
  const binCounts = binSums(knots, counts);
  const step = shorten(solveCholesky(factor, gradient.slice()));
  for (let k = 0; k < step.length; k++) {
    const scale = Math.exp(step[k]) * (1 - gradient[k] / binCounts[k]);
    for (let j = knots[k], end = knots[k + 1]; j < end; j++) mass[j] *= (scale * counts[j]) / expected[j];
  }
}

/** A full Newton step, for windows so narrow that bins miss some of the information. */
function newtonStep(likelihood: Likelihood, coarse: CoarseInformation): void {
  const {
    ranges: { counts },
    expected,
    mass,
  } = likelihood;
  const gradient = counts.map((count, j) => count - expected[j]);
  const accuracy = { tolerance: 1e-3, maxIterations: 200 };
  const step = shorten(
    conjugateGradients(informationSystem(likelihood, coarse), gradient, accuracy).solution,
  );
  for (let j = 0; j < step.length; j++) mass[j] *= Math.exp(step[j]);
}

/** Halves the step from `previous` to the current masses until it does not descend. Says whether it gained. */
function backtrack(likelihood: Likelihood, previous: Float64Array): boolean {
  const trial = likelihood.mass.slice();
  likelihood.moveTo(previous);
  const before = likelihood.value();
  const noise = 1e-14 * (Math.abs(before) + sum(likelihood.ranges.counts));
  for (let halvings = 0; halvings < MOST_HALVINGS; halvings++) {
    likelihood.moveTo(trial);
    const gain = Number.isNaN(likelihood.residual) ? NaN : likelihood.value() - before;
    if (gain >= -noise) return gain > noise;
    for (let j = 0; j < trial.length; j++) trial[j] = Math.sqrt(trial[j] * previous[j]);
  }
  likelihood.moveTo(previous);
  return false;
}

/**
 * The NPMLE of connected data, from masses proportional to `start`. Typically takes five to ten passes, where
 * self-consistency alone takes hundreds or thousands.
 */
export function maximizeLikelihood(
  ranges: Ranges,
  { tolerance, maxIterations }: Stopping,
  start = ranges.counts,
): Maximum {
  const likelihood = new Likelihood(ranges, start);
  const { mass } = likelihood;
  const previous = new Float64Array(mass.length);
  let bestResidual = likelihood.residual;
  let coarse: CoarseInformation | undefined;
  let needsNewton = false;
  let iterations = 0;
  for (
    let idle = 0;
    likelihood.residual > tolerance && iterations < maxIterations && idle < MOST_IDLE_STEPS;
    iterations++
  ) {
    const { residual } = likelihood;
    const isEarly = iterations < PLAIN_STEPS && residual > PLAIN_ABOVE;
    const stale = coarse;
    if (!isEarly) coarse = refreshCoarse(likelihood, coarse);
    previous.set(mass);
    if (!coarse) plainStep(likelihood);
    else if (needsNewton) newtonStep(likelihood, coarse);
    else coarseStep(likelihood, coarse);
    likelihood.moveTo(mass);
    // Halving the best residual cannot go on without converging, so such a step needs no logarithms to vouch for it.
    const hasGained = likelihood.residual < bestResidual / 2 || backtrack(likelihood, previous);
    idle = hasGained ? 0 : idle + 1;
    // A slow step with bins that are up to date means that the bins themselves are too coarse.
    if (coarse && (coarse === stale || !hasGained) && likelihood.residual > residual / 4) needsNewton = true;
    bestResidual = Math.min(bestResidual, likelihood.residual);
  }
  return { likelihood, converged: likelihood.residual <= tolerance, iterations };
}
