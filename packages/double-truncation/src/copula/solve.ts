// The paper's algorithms step the masses and θ in turn. Under narrow windows the margins can make up for almost any
// change in θ, so those steps creep, and accelerating them all together can land on a stationary point that they
// would have moved away from. Here the masses are settled at each θ, and θ goes the way that it is pulled until the
// pull changes sign. That reaches the same solution.
import { AndersonMixer, heedSignal, type Stopping } from '@lynden/core/internal';
import { FAMILIES } from './families.js';
import { evaluate, thetaPull, type Definition, type Estimate, type Problem } from './likelihood.js';
import type { Masses } from './margins.js';
import { estimateFrom, logMasses, massSolver, roughProblem, withNodes } from './solve-masses.js';

export interface CopulaSolution extends Estimate, ReturnType<typeof evaluate> {
  readonly converged: boolean;
  /** Rounds of updating the masses. */
  readonly iterations: number;
  /** The larger of the last relative changes in a mass and in θ. */
  readonly residual: number;
  /** Minus the second derivative in θ with the masses following it; NaN where it was not measured. */
  readonly information: number;
}

interface Trial extends ReturnType<typeof thetaPull> {
  readonly estimate: Estimate;
  readonly residual: number;
}

// The masses are settled this much more finely than the pull that they give, or its sign could be wrong.
const FINENESS = 2e-3;
const MOST_ROUNDS_A_TRIAL = 400;
const MIXING_DEPTH = 10;
// Further than this many times the last step, a secant is not to be trusted.
const GROWTH = 4;

const thetaOf = ({ estimate }: Trial): number => estimate.theta;

/** Where the line through two trials crosses zero. */
function secant(first: Trial, second: Trial): number {
  return thetaOf(second) - (second.slope * (thetaOf(second) - thetaOf(first))) / (second.slope - first.slope);
}

function nextTheta(trials: readonly Trial[]): number {
  const last = trials[trials.length - 1];
  const [theta, direction] = [thetaOf(last), Math.sign(last.pull)];
  const plain = last.pull * (1 + Math.abs(theta));
  if (trials.length === 1) return theta + plain;
  const previous = trials[trials.length - 2];
  const crossing = secant(previous, last);
  const opposed = trials.findLast((trial) => Math.sign(trial.pull) !== direction);
  if (opposed)
    return (crossing - theta) * (crossing - thetaOf(opposed)) < 0 ? crossing : (theta + thetaOf(opposed)) / 2;
  const longest = Math.min(
    Math.max(GROWTH * Math.abs(theta - thetaOf(previous)), Math.abs(plain)),
    0.75 * (1 + Math.abs(theta)),
  );
  const ahead = direction * (crossing - theta);
  return theta + direction * (ahead > 0 ? Math.min(ahead, longest) : longest);
}

/** The masses to start from at θ: those of the last two trials, extended in a line. */
function predict(problem: Problem, trials: readonly Trial[], theta: number): Estimate {
  const [last, previous] = trials.toReversed();
  const share = previous ? (theta - thetaOf(last)) / (thetaOf(last) - thetaOf(previous)) : 0;
  if (!(Math.abs(share) > 0 && Math.abs(share) <= GROWTH)) return { ...last.estimate, theta };
  const [vector, behind] = [logMasses(last.estimate), logMasses(previous.estimate)];
  for (let j = 0; j < vector.length; j++) vector[j] += share * (vector[j] - behind[j]);
  return estimateFrom(problem, vector, theta);
}

function profileInformation(trials: readonly Trial[]): number {
  const last = trials[trials.length - 1];
  const apart = trials.findLast(
    (trial) => Math.abs(thetaOf(trial) - thetaOf(last)) > 1e-3 * (1 + Math.abs(thetaOf(last))),
  );
  return apart ? (apart.slope - last.slope) / (thetaOf(last) - thetaOf(apart)) : NaN;
}

/** Starts from the masses of independence, which are the solution at θ = 0. It yields before each trial of θ. */
function* search(
  definition: Definition,
  masses: Masses,
  { tolerance, maxIterations }: Stopping,
): Generator<void, CopulaSolution> {
  const { lowest, highest } = FAMILIES[definition.family];
  let problem = roughProblem(definition);
  // One for all trials: what it learns of the slow directions holds at nearby θ too.
  const mixer = new AndersonMixer(MIXING_DEPTH);
  let iterations = 0;
  // Where, and to what accuracy, the sums were last checked.
  let checked = { theta: NaN, accuracy: Infinity };

  /** Undefined where the masses do not settle. `expected` is a guess at the size of the pull. */
  function settle(start: Estimate, expected: number): Trial | undefined {
    let [estimate, accuracy] = [start, Math.max(FINENESS * expected, tolerance)];
    let solver: ReturnType<typeof massSolver> | undefined;
    for (;;) {
      const wanted = { theta: start.theta, accuracy: Math.max(10 * accuracy, 1e-11) };
      const isChecked =
        wanted.accuracy >= checked.accuracy &&
        Math.abs(wanted.theta - checked.theta) <= 0.01 * (1 + Math.abs(checked.theta));
      const refined = isChecked ? problem : withNodes(problem, estimate, wanted.accuracy);
      if (!isChecked) checked = wanted;
      if (!solver || refined !== problem) solver = massSolver((problem = refined), estimate, mixer);
      const settled = solver(accuracy, Math.min(MOST_ROUNDS_A_TRIAL, maxIterations - iterations));
      iterations += settled.rounds;
      if (!(settled.residual <= accuracy)) return undefined;
      estimate = settled.estimate;
      const { pull, slope } = thetaPull(problem, estimate);
      const isHeld = estimate.theta === (pull > 0 ? highest : lowest);
      const needed = Math.max(isHeld ? 0 : FINENESS * Math.abs(pull), tolerance);
      if (accuracy <= (needed > tolerance ? 10 * needed : tolerance))
        return { estimate, residual: settled.residual, pull: isHeld ? 0 : pull, slope };
      accuracy = needed;
    }
  }

  const independent = { ...masses, theta: Math.max(0, lowest) };
  const trials = [
    settle(independent, 1) ?? { estimate: independent, residual: Infinity, pull: NaN, slope: NaN },
  ];
  // The nearest value at which the masses would not settle, which the search then keeps short of.
  let barrier = NaN;
  const residualOf = ({ pull, residual }: Trial): number => Math.max(Math.abs(pull), residual);
  for (
    let last = trials[0];
    residualOf(last) > tolerance && iterations < maxIterations;
    last = trials[trials.length - 1]
  ) {
    yield;
    let theta = Math.min(Math.max(nextTheta(trials), lowest), highest);
    if ((theta - thetaOf(last)) / (barrier - thetaOf(last)) >= 1) theta = (thetaOf(last) + barrier) / 2;
    if (theta === thetaOf(last) || Math.abs(barrier - thetaOf(last)) < 0.05 * (1 + Math.abs(theta))) break;
    const shrinkage =
      trials.length > 1 ? Math.min(Math.abs(last.pull / trials[trials.length - 2].pull), 1) : 1;
    const trial = settle(predict(problem, trials, theta), Math.abs(last.pull) * shrinkage ** 2);
    if (trial) trials.push(trial);
    else barrier = theta;
    // Only the last two trials' masses are used again; the others would fill memory.
    const old = trials[trials.length - 3];
    if (old)
      trials[trials.length - 3] = {
        ...old,
        estimate: { times: new Float64Array(0), limits: new Float64Array(0), theta: thetaOf(old) },
      };
  }
  const last = trials[trials.length - 1];
  const residual = residualOf(last);
  return {
    ...last.estimate,
    ...evaluate(problem, last.estimate),
    converged: residual <= tolerance,
    iterations,
    residual,
    information: profileInformation(trials),
  };
}

export function solveCopula(definition: Definition, masses: Masses, stopping: Stopping): CopulaSolution {
  for (const steps = search(definition, masses, stopping); ;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export async function solveUnlessCancelled(
  definition: Definition,
  masses: Masses,
  options: Stopping & { readonly signal?: AbortSignal },
): Promise<CopulaSolution> {
  for (const steps = search(definition, masses, options); ; await heedSignal(options.signal)) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
