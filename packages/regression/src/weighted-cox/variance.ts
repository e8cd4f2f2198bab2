// The infinitesimal jackknife of the whole estimator: Σ ψψᵀ, where ψ is the change in the coefficients that one more
// copy of a subject would make, through its own terms, through F, and through everybody's sampling probability.
import { LyndenError } from '@lynden/frame';
import { gather, headSums, invertSquare, sum, totalsByRank, type Matrix } from '@lynden/core/internal';
import { crossProducts, sandwich } from '../coefficients/columns.js';
import { invertInformation } from '../coefficients/maximize.js';
import { guardInfinite } from '../coefficients/result.js';
import { scoreParts } from '../risk-sets/score-residuals.js';
import type { Sweep } from '../risk-sets/sweep.js';
import { FACTORS, joinGroups, type Equation, type Weighting } from './equation.js';
import type { Sampling } from './sampling.js';
import type { Root } from './sensitivity.js';

/** The derivatives of one column's score in the log of each subject's weight: in risk sets, and as an event. */
function subjectScores(
  { subjectOfRow }: Equation,
  { weights, model }: Weighting,
  sweep: Sweep,
  column: Float64Array,
): Float64Array[] {
  const parts = scoreParts(sweep, column);
  const [atRisk, asEvent] = [0, 1].map(() => new Float64Array(weights.length));
  for (let position = 0; position < column.length; position++) {
    // Past the last row come the unobserved copies of a sensitivity analysis.
    const i = position % subjectOfRow.length;
    atRisk[subjectOfRow[i]] += model.weights[i] * parts.atRisk[position];
    asEvent[subjectOfRow[i]] += model.eventWeights[i] * parts.asEvent[position];
  }
  return [atRisk, asEvent];
}

/**
 * The same derivative through g's factor 1 − F. A subject raises it at each event before its own. It also lowers it
 * everywhere by one factor, which leaves a score of zero as it is.
 */
function throughSurvival(
  { stepOfSubject }: Equation,
  weights: Float64Array,
  survival: Float64Array,
  asEvent: Float64Array,
): Float64Array {
  const total = sum(weights);
  const scores = totalsByRank(stepOfSubject, asEvent, survival.length);
  const earlier = headSums(scores.map((score, k) => (survival[k] > 0 ? score / (total * survival[k]) : 0)));
  return weights.map((weight, s) => weight * earlier[stepOfSubject[s]]);
}

/** On the fitting scale. `samplings` are those of the equation's groups. */
export function analyticCovariance(
  equation: Equation,
  weighting: Weighting,
  samplings: readonly Sampling[],
  root: Root,
): Matrix {
  const { frequencies, probabilities, weights, survival } = weighting;
  const { sweep } = root;
  // Where g has the factor π, an event's weight no longer depends on π.
  const eventShare = FACTORS[equation.method].probability ? 0 : 1;
  const influences = sweep.model.columns.map((column) => {
    const [direct, asEvent] = subjectScores(equation, weighting, sweep, column);
    if (survival)
      throughSurvival(equation, weights, survival, asEvent).forEach((value, s) => (direct[s] += value));
    const slopes = new Float64Array(direct.length);
    for (let s = 0; s < slopes.length; s++)
      if (1 / probabilities[s] <= equation.maxWeight) slopes[s] = direct[s] + eventShare * asEvent[s];
    const values = joinGroups(equation, (group) =>
      samplings[group].influences(samplings.length === 1 ? slopes : gather(slopes, equation.groups[group])),
    );
    for (let s = 0; s < values.length; s++)
      if (frequencies[s] > 0) values[s] += (direct[s] + asEvent[s]) / frequencies[s];
    return values;
  });
  const inverse = invertInformation(sweep.derivatives().information);
  const bread = root.slope ? invertSquare(root.slope) : inverse;
  if (!bread)
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The score is flat at its root, so there are no standard errors. Lower `unobservedMass`.',
    );
  return guardInfinite(sandwich(bread, crossProducts(influences, frequencies)), inverse, root);
}
