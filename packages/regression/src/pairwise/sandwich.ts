// The sandwich (8) of Wu and others (2018), divided by n. Its meat is V = SᵀS, where S has two rows for each subject:
// the conditional score (5), and the mean of the pair scores (6). Neither V nor an inverse of J is ever formed.
import { dot, type Matrix } from '@lynden/core/internal';
import { crossProducts } from '../coefficients/columns.js';
import { parameterGradient, rowChange, weightedChanges, type Information } from './information.js';
import type { Evaluation, PairwiseModel } from './objective.js';

export interface Scores {
  readonly conditional: Float64Array;
  readonly paired: Float64Array;
}

/** The factor that makes the squares of the sums over partners add up to n times the paper's Vᴾ. */
export function pairScale({ total, pairWeight }: PairwiseModel): number {
  return pairWeight * Math.sqrt(total / (total - 1));
}

/** S times a change in the parameters. Without `partners`, a row sees only the change in its own r and L. */
export function scoresAlong(at: Evaluation, change: Float64Array, partners = true): Scores {
  const { model, risk, expected, jumps, pairs } = at;
  const { start, end, event } = model;
  const moved = rowChange(model, change);
  const { predictor, levels } = moved;
  const scale = pairScale(model);
  const paired = partners ? pairs.along(weightedChanges(at, moved)) : new Float64Array(risk.length);
  const conditional = new Float64Array(risk.length);
  for (let i = 0; i < risk.length; i++) {
    const atEntry = levels[start[i]];
    const k = end[i];
    conditional[i] = (event[i] - expected[i]) * predictor[i] - risk[i] * (levels[k] - atEntry);
    if (event[i]) conditional[i] += (levels[k] - levels[k - 1]) / jumps[k - 1];
    paired[i] =
      scale * (pairs.slope.risk[i] * risk[i] * predictor[i] + pairs.slope.hazard[i] * atEntry - paired[i]);
  }
  return { conditional, paired };
}

/** V times a change in the parameters. */
export function meatTimes(at: Evaluation, change: Float64Array, partners = true): Float64Array {
  const { model, risk, expected, jumps, pairs } = at;
  const { start, end, event, weights } = model;
  const scale = pairScale(model);
  const { conditional, paired } = scoresAlong(at, change, partners);
  for (let i = 0; i < risk.length; i++) paired[i] *= scale * weights[i];
  const back = partners ? pairs.back(paired) : undefined;
  const [predictor, levels] = [new Float64Array(risk.length), new Float64Array(jumps.length + 1)];
  for (let i = 0; i < risk.length; i++) {
    const own = weights[i] * conditional[i];
    const k = end[i];
    const inRisk = paired[i] * pairs.slope.risk[i] - (back ? weights[i] * back.risk[i] : 0);
    const inHazard = paired[i] * pairs.slope.hazard[i] - (back ? weights[i] * back.hazard[i] : 0);
    predictor[i] = own * (event[i] - expected[i]) + risk[i] * inRisk;
    levels[start[i]] += own * risk[i] + inHazard;
    levels[k] -= own * risk[i];
    if (!event[i]) continue;
    levels[k] += own / jumps[k - 1];
    levels[k - 1] -= own / jumps[k - 1];
  }
  return parameterGradient(model, { predictor, levels });
}

const SOLVE_TOLERANCE = 1e-9;

function refine(
  information: Information,
  target: Float64Array,
  start: Float64Array,
): Float64Array | undefined {
  const rest = information.coupling(start).map((coupled, k) => target[k] - start[k] - coupled);
  const tolerance = SOLVE_TOLERANCE * Math.sqrt(dot(target, target) / dot(rest, rest));
  return tolerance >= 1 ? start : information.solve(rest, tolerance)?.map((change, k) => start[k] + change);
}

/**
 * The covariance of functions with these gradients, at one solve each. Undefined unless J is positive definite. `guess`
 * is an approximate solver in white coordinates: it shortens the solves, but cannot change what they find.
 */
export function sandwichCovariance(
  information: Information,
  gradients: readonly Float64Array[],
  guess?: (target: Float64Array) => Float64Array,
): Matrix | undefined {
  const { at, whiten, colour } = information;
  const scores: Scores[] = [];
  for (const gradient of gradients) {
    const target = whiten(gradient);
    const solution = guess
      ? refine(information, target, guess(target))
      : information.solve(target, SOLVE_TOLERANCE);
    if (!solution) return undefined;
    scores.push(scoresAlong(at, colour(solution)));
  }
  const [conditional, paired] = (['conditional', 'paired'] as const).map((part) =>
    crossProducts(
      scores.map((score) => score[part]),
      at.model.weights,
    ),
  );
  return conditional.map((row, j) => row.map((value, l) => value + paired[j][l]));
}

/** The gradient of one coefficient or level. */
export function unitGradient({ score }: Information, position: number): Float64Array {
  return new Float64Array(score.length).fill(1, position, position + 1);
}
