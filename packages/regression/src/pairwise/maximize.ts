import { dot, lazily, sum, type Stopping } from '@lynden/core/internal';
import {
  ascend,
  largestMagnitude,
  movedJump,
  safeFraction,
  type Ascent,
  type Direction,
  type Position,
} from '../prevalent/ascent.js';
import { informationAt, type Information } from './information.js';
import { evaluate, relativeRisks, riskTotals, type Evaluation, type PairwiseModel } from './objective.js';

export interface PairwisePoint extends Position<PairwisePoint> {
  /** Absent out of bounds. */
  readonly at?: Evaluation;
  information(): Information | undefined;
}

const RIDGES = [0, ...Array.from({ length: 12 }, (_, k) => 0.02 * 4 ** k)];

function newtonDirection(information: Information): Direction<PairwisePoint> | undefined {
  const { score, at } = information;
  const { model, coefficients, jumps } = at;
  const events = sum(model.deaths);
  // Solving only as well as the score is small keeps the convergence quadratic.
  const tolerance = Math.min(Math.max(Math.sqrt(dot(score, score) / events), 1e-4), 0.01);
  for (const ridge of RIDGES) {
    const white = information.solve(score, tolerance, ridge);
    if (!white) continue;
    const change = information.colour(white);
    const [step, levels] = [change.subarray(0, coefficients.length), change.subarray(coefficients.length)];
    const changes = levels.map((level, k) => level - (k > 0 ? levels[k - 1] : 0));
    return {
      step,
      length: Math.max(largestMagnitude(step), largestMagnitude(changes.map((value, k) => value / jumps[k]))),
      gain: dot(score, white) / events,
      isConcave: ridge === 0,
      most: safeFraction(coefficients, step),
      move: (fraction) =>
        pointAt(
          model,
          coefficients.map((value, j) => value + fraction * step[j]),
          jumps.map((jump, k) => movedJump(jump, fraction * changes[k])),
        ),
    };
  }
  return undefined;
}

function pointAt(model: PairwiseModel, coefficients: Float64Array, jumps: Float64Array): PairwisePoint {
  const at = evaluate(model, coefficients, jumps);
  const information = lazily(() => at && informationAt(at));
  return {
    parameters: coefficients,
    value: at?.value ?? NaN,
    at,
    information,
    direction() {
      const found = information();
      return found && newtonDirection(found);
    },
  };
}

/** Starts from these coefficients and Breslow's hazard at them, or from zero if they put the risks out of range. */
export function maximizePairwise(
  model: PairwiseModel,
  start: Float64Array,
  stopping: Stopping,
): Ascent<PairwisePoint> {
  const from = (coefficients: Float64Array): PairwisePoint =>
    pointAt(
      model,
      coefficients,
      riskTotals(model, relativeRisks(model, coefficients)).map((total, k) => model.deaths[k] / total),
    );
  return ascend(() => {
    const first = from(start);
    return first.at ? first : from(start.map(() => 0));
  }, stopping);
}
