// The sensitivity analysis of Vazquez and Xie (2025). If a share a of the baseline law lies beyond every window, then
// q = a^exp(η) of those like row i can never be seen, and the row stands for q/(1 − q) others who never fail. They are
// added to the model as a second, censored copy of each row, with log(q/(1 − q)) as its offset.
import type { Warning } from '@lynden/frame';
import { formatNumber } from '@lynden/frame/internal';
import {
  dot,
  invertPositive,
  invertSquare,
  multiplyVector,
  quadraticForm,
  type Matrix,
  type Stopping,
} from '@lynden/core/internal';
import { linearPredictor } from '../coefficients/columns.js';
import { independentColumns } from '../coefficients/design.js';
import type { CoxMaximum } from '../risk-sets/fit-cox.js';
import { scoreParts } from '../risk-sets/score-residuals.js';
import { sweepRiskSets, type CoxModel, type Sweep } from '../risk-sets/sweep.js';

/** Plain data. */
export interface Unobserved {
  readonly mass: number;
  /** For each column, centre/scale: what turns it back into an uncentred covariate. */
  readonly origins: Float64Array;
}

export interface Root extends CoxMaximum {
  /** Minus the derivative of the score, where that is not the information: it need not be symmetric. */
  readonly slope?: Matrix;
}

function twice(values: Float64Array): Float64Array {
  const both = new Float64Array(2 * values.length);
  both.set(values);
  both.set(values, values.length);
  return both;
}

function withCopies({ riskSets, columns, ties, weights, eventWeights, copies }: CoxModel): CoxModel {
  const count = weights.length;
  const end = new Int32Array(2 * count).fill(riskSets.times.length);
  end.set(riskSets.end);
  return {
    riskSets: { ...riskSets, start: new Int32Array(2 * count), end },
    columns: columns.map(twice),
    ties,
    weights: twice(weights),
    eventWeights: eventWeights && twice(eventWeights),
    copies: copies && twice(copies),
  };
}

interface Evaluation {
  readonly sweep: Sweep;
  slope(): Matrix;
}

function evaluator(
  model: CoxModel,
  { mass, origins }: Unobserved,
): (coefficients: Float64Array) => Evaluation {
  const doubled = withCopies(model);
  const count = model.weights.length;
  return (coefficients) => {
    const predictor = linearPredictor(
      model.columns,
      coefficients,
      new Float64Array(count).fill(dot(origins, coefficients)),
    );
    // x = −log q. Past 1e300 the copy weighs nothing, and the bound keeps products with it finite.
    const hazards = predictor.map((value) => Math.min(-Math.log(mass) * Math.exp(value), 1e300));
    const offset = new Float64Array(2 * count);
    hazards.forEach((x, i) => (offset[count + i] = -x - Math.log(-Math.expm1(-x))));
    const sweep = sweepRiskSets({ ...doubled, offset }, coefficients);
    const slope = (): Matrix =>
      sweep.derivatives().information.map((row, j) => {
        // The score moves with a copy's offset by that copy's contribution, and the offset with η by −x/(1 − q).
        const { atRisk } = scoreParts(sweep, doubled.columns[j]);
        const pull = hazards.map((x, i) => (model.weights[i] * atRisk[count + i] * x) / -Math.expm1(-x));
        const total = pull.reduce((sum, value) => sum + value);
        return row.map((value, l) => value + dot(pull, model.columns[l]) + total * origins[l]);
      });
    return { sweep, slope };
  };
}

const MOST_HALVINGS = 30;

/** Newton's method on the score, halving any step that does not shrink it. Undefined if it reaches no root. */
function findRoot(
  evaluate: ReturnType<typeof evaluator>,
  start: Float64Array,
  metric: Matrix,
  { tolerance, maxIterations }: Stopping,
): Root | undefined {
  const lengthOf = ({ sweep }: Evaluation): number => quadraticForm(metric, sweep.derivatives().gradient);
  let [coefficients, current] = [start, evaluate(start)];
  for (let iterations = 1; iterations <= maxIterations; iterations++) {
    // Far out, the score and its slope are both rounding, and the score may be exactly zero.
    const { information, moments } = current.sweep.derivatives();
    if (independentColumns(information, moments).length < start.length) return undefined;
    const inverse = invertSquare(current.slope());
    if (!inverse) return undefined;
    const step = multiplyVector(inverse, current.sweep.derivatives().gradient);
    const [from, before] = [coefficients, lengthOf(current)];
    // A score that only fades towards infinity keeps its steps long, and so is not taken for a root.
    const isLast = step.every(
      (value, j) => Math.abs(value) <= Math.sqrt(tolerance) * (1 + Math.abs(from[j])),
    );
    let fraction = Math.min(1, 2 / Math.max(...step.map(Math.abs)));
    for (let halvings = 0; ; halvings++, fraction /= 2) {
      if (halvings === MOST_HALVINGS) return undefined;
      coefficients = from.map((value, j) => value + fraction * step[j]);
      current = evaluate(coefficients);
      if (isLast || lengthOf(current) < before) break;
    }
    if (isLast)
      return {
        coefficients,
        infinite: [],
        converged: true,
        iterations,
        sweep: current.sweep,
        slope: current.slope(),
      };
  }
  return undefined;
}

const STAGES = 8;

/**
 * The root that continues the ordinary fit: sought directly, and failing that by raising the mass in stages. The sweep
 * of the result has the copies as its second half. Undefined if there is none to be found.
 */
export function solveWithUnobserved(
  ordinary: CoxMaximum,
  unobserved: Unobserved,
  stopping: Stopping,
): Root | undefined {
  const metric = invertPositive(ordinary.sweep.derivatives().information);
  if (!metric) return undefined;
  const rootFrom = ({ coefficients }: CoxMaximum, share: number): Root | undefined =>
    findRoot(
      evaluator(ordinary.sweep.model, { ...unobserved, mass: share * unobserved.mass }),
      coefficients,
      metric,
      stopping,
    );
  const direct = rootFrom(ordinary, 1);
  if (direct) return direct;
  let root: Root | undefined = ordinary;
  for (let stage = 1; root && stage <= STAGES; stage++) root = rootFrom(root, (stage / STAGES) ** 2);
  return root;
}

/** An analysis that adds almost nobody gives the ordinary fit, which would be read as proof of its robustness. */
export function warnOfIdleMass({ sweep }: Root, { mass }: Unobserved, warnings: Warning[]): void {
  const { weights, offset } = sweep.model;
  const count = weights.length / 2;
  let [seen, unseen] = [0, 0];
  for (let i = 0; i < count; i++) {
    seen += weights[i];
    unseen += weights[i] * Math.exp((offset as Float64Array)[count + i]);
  }
  const share = unseen / (seen + unseen);
  if (share >= mass / 20) return;
  warnings.push({
    code: 'IDLE_UNOBSERVED_MASS',
    message:
      `\`unobservedMass\` is ${mass} for a subject whose covariates are all zero, but only ${formatNumber(share, 2)} for subjects like ` +
      'those in the data, so the analysis changes little. Centre the covariates on a typical subject.',
  });
}
