import { LyndenError } from '@lynden/frame';
import { dot, sum, type Stopping } from '@lynden/core/internal';
import { fitComparators, startingPoint, type Comparators, type PartDesigns } from './comparators.js';
import { eliminate, type Elimination } from './elimination.js';
import { GHOST_ERROR, MOST_NODES } from './ghosts.js';
import { evaluate, type CureProblem, type Evaluation, type Method, type Point } from './likelihood.js';
import { ones } from '../coefficients/logistic.js';
import type { CureSample } from './sample.js';

export interface CureMaximum {
  readonly at: Evaluation;
  readonly elimination: Elimination;
  readonly converged: boolean;
  /** The likelihood has levelled off along some direction, so that its maximum is at infinity or not unique. */
  readonly isUnbounded: boolean;
  /** The positions of coefficients that were still growing, far past any sane size, when the fit gave up. */
  readonly runaways: readonly number[];
  readonly iterations: number;
}

const LONGEST_STEP = 3;
const MOST_HALVINGS = 40;
// A step this short leaves an error of about its square.
const SMALL_STEP = 1e-4;
// The gain per event below which the likelihood has levelled off, and for how many steps it must stay there.
const LEVEL_GAIN = 1e-11;
const LEVEL_STEPS = 3;
// Events in perfect order can overflow the risks before the gains die away. That leaves coefficients past this size, after as many steps.
const RUNAWAY = 30;

const longest = (values: Float64Array): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The first of the step, its half, its quarter and so on that loses no more than rounding. */
function searchLine(
  problem: CureProblem,
  from: Evaluation,
  step: Point,
  firstFraction: number,
): Evaluation | undefined {
  const floor = from.logLikelihood - 1e-12 * (1 + Math.abs(from.logLikelihood));
  for (
    let halvings = 0, fraction = firstFraction;
    halvings < MOST_HALVINGS && fraction > 0;
    halvings++, fraction /= 2
  ) {
    const moved = (part: keyof Point): Float64Array =>
      from[part].map((value, j) => value + fraction * step[part][j]);
    const trial = evaluate(problem, { coefficients: moved('coefficients'), logJumps: moved('logJumps') });
    if (trial && trial.logLikelihood >= floor && trial.logLikelihood < Infinity) return trial;
  }
  return undefined;
}

/** Newton's method in the coefficients and log jumps together. The likelihood is not concave, so steps are damped. */
function climb(problem: CureProblem, start: Evaluation, { tolerance, maxIterations }: Stopping): CureMaximum {
  const events = sum(problem.sample.events);
  let at = start;
  let elimination = eliminate(problem, at);
  let [iterations, level, isAtMaximum] = [0, 0, false];
  while (iterations < maxIterations && !isAtMaximum && level < LEVEL_STEPS) {
    iterations++;
    const { step, isConcave } = elimination;
    const gain = (dot(at.gradient, step.coefficients) + dot(at.jumpGradient, step.logJumps)) / events;
    const length = Math.max(longest(step.coefficients), longest(step.logJumps));
    const isShort = (part: keyof Point): boolean =>
      step[part].every(
        (change, j) =>
          Math.abs(change) <= SMALL_STEP * (part === 'logJumps' ? 1 : 1 + Math.abs(at.coefficients[j])),
      );
    const isSettled = isConcave && isShort('coefficients') && isShort('logJumps');
    isAtMaximum = isSettled && gain <= tolerance;
    level = !isSettled && gain <= LEVEL_GAIN ? level + 1 : 0;
    // The limit grows with the coefficients, since an outlier makes a standardized one large.
    const next = searchLine(
      problem,
      at,
      step,
      Math.min(1, (LONGEST_STEP + longest(at.coefficients) / 2) / length),
    );
    if (next) elimination = eliminate(problem, (at = next));
    else if (level === 0) break;
  }
  const isUnbounded = level === LEVEL_STEPS;
  const converged = isAtMaximum || isUnbounded;
  const runaways =
    converged || iterations < RUNAWAY
      ? []
      : [...at.coefficients.keys()].filter((j) => Math.abs(at.coefficients[j]) > RUNAWAY);
  return { at, elimination, converged, isUnbounded, runaways, iterations };
}

// The most that interpolation may change a row's likelihood, as a share of it.
const LARGEST_ERROR = 1e-6;

export interface CureFitting extends Stopping {
  readonly method: Method;
}

/** From the paper's starting values to the maximum of (1), and for 'em' on from there to that of the ghost copies. */
export function fitCure(
  sample: CureSample,
  designs: PartDesigns,
  fitting: CureFitting,
): CureMaximum & { comparators: Comparators } {
  const comparators = fitComparators(sample, designs);
  const problem: CureProblem = {
    sample,
    incidence: [ones(sample.time.length), ...designs.incidence.columns],
    latency: designs.latency.columns,
    method: 'likelihood',
  };
  const start = startingPoint(sample, designs, comparators);
  const plain = climb(problem, evaluate(problem, start) as Evaluation, fitting);
  if (fitting.method === 'likelihood') return { ...plain, comparators };

  const ghostly: CureProblem = { ...problem, method: 'em' };
  // The ghost copies may have a finite maximum where (1) has none.
  const from = evaluate(ghostly, plain.converged && !plain.isUnbounded ? plain.at : start);
  if (!from) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      `The hazard ratios between rows are too far apart for \`method: 'em'\`, which interpolates them at up to ${MOST_NODES} ` +
        "points. Look for outliers in `latency`, or use `method: 'likelihood'`.",
    );
  }
  const maximum = climb(ghostly, from, fitting);
  const error = GHOST_ERROR * longest(maximum.at.ghosts?.multiplier ?? new Float64Array(0));
  if (!(error <= LARGEST_ERROR)) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      "The fit gives some row less than one chance in a million of reaching its entry time, and `method: 'em'` cannot " +
        "count so many ghost copies accurately. Look for outliers among the covariates, or use `method: 'likelihood'`.",
    );
  }
  return { ...maximum, comparators };
}
