// The information J of the composite likelihood, known by its products. A vector holds the coefficients and then the
// levels Λ₁, Λ₂, … of the cumulative hazard. In those terms J = B + C, where B is a small block beside a tridiagonal
// one, and C has low rank because a pair's term is smooth. "White" coordinates are those in which B is the identity.
import {
  conjugateGradients,
  dot,
  factorMatrix,
  solveLower,
  solveUpper,
  totalsByRank,
} from '@lynden/core/internal';
import { crossProducts, linearPredictor } from '../coefficients/columns.js';
import { Chain } from '../prevalent/chain.js';
import { coefficientScore, exposures, type Evaluation, type PairwiseModel } from './objective.js';

export interface Information {
  readonly at: Evaluation;
  readonly chain: Chain;
  /** The score, in white coordinates. */
  readonly score: Float64Array;
  /** From a gradient to white coordinates, and from those to a change in the parameters. Both return a copy. */
  whiten(gradient: Float64Array): Float64Array;
  colour(white: Float64Array): Float64Array;
  /** C times a vector, in white coordinates. */
  coupling(white: Float64Array): Float64Array;
  /** Solves (J + ridge·B)x = target in white coordinates. Undefined if that matrix is found not to be positive. */
  solve(target: Float64Array, tolerance: number, ridge?: number): Float64Array | undefined;
}

/** A change in the parameters as the rows see it: in each one's predictor, and in the levels from Λ₀ = 0 on. */
export interface RowChange {
  readonly predictor: Float64Array;
  readonly levels: Float64Array;
}

export function rowChange({ columns, weights, times }: PairwiseModel, change: Float64Array): RowChange {
  const levels = new Float64Array(times.length + 1);
  levels.set(change.subarray(columns.length), 1);
  return { predictor: linearPredictor(columns, change, new Float64Array(weights.length)), levels };
}

/** The transpose of `rowChange`. */
export function parameterGradient(
  { columns }: PairwiseModel,
  { predictor, levels }: RowChange,
): Float64Array {
  const gradient = new Float64Array(columns.length + levels.length - 1);
  columns.forEach((column, j) => (gradient[j] = dot(column, predictor)));
  gradient.set(levels.subarray(1), columns.length);
  return gradient;
}

/** From derivatives in the coefficients and the jumps to those in the coefficients and the levels. */
export function levelGradient(inCoefficients: Float64Array, inJumps: Float64Array): Float64Array {
  const gradient = new Float64Array(inCoefficients.length + inJumps.length);
  gradient.set(inCoefficients);
  gradient.set(
    inJumps.map((slope, k) => slope - (k + 1 < inJumps.length ? inJumps[k + 1] : 0)),
    inCoefficients.length,
  );
  return gradient;
}

/** Each row's weight times its change in r, and in L. */
export function weightedChanges(
  { model, risk }: Evaluation,
  { predictor, levels }: RowChange,
): { risk: Float64Array; hazard: Float64Array } {
  const { weights, start } = model;
  const amounts = { risk: new Float64Array(risk.length), hazard: new Float64Array(risk.length) };
  for (let i = 0; i < risk.length; i++) {
    amounts.risk[i] = weights[i] * risk[i] * predictor[i];
    amounts.hazard[i] = weights[i] * levels[start[i]];
  }
  return amounts;
}

function couple(at: Evaluation, change: Float64Array): Float64Array {
  const { model, risk, pairs } = at;
  const { weights, start, end, pairWeight } = model;
  const { slope, curvature } = pairs;
  const moved = rowChange(model, change);
  const { predictor, levels } = moved;
  const cross = pairs.cross(weightedChanges(at, moved));
  const out = { predictor: new Float64Array(risk.length), levels: new Float64Array(levels.length) };
  for (let i = 0; i < risk.length; i++) {
    const inRisk = risk[i] * predictor[i];
    const inHazard = levels[start[i]];
    const ofPairs =
      slope.risk[i] * predictor[i] +
      curvature.risk[i] * inRisk +
      curvature.mixed[i] * inHazard -
      cross.risk[i];
    out.predictor[i] = weights[i] * risk[i] * (levels[end[i]] - inHazard + pairWeight * ofPairs);
    out.levels[end[i]] += weights[i] * inRisk;
    out.levels[start[i]] +=
      weights[i] * (pairWeight * (curvature.mixed[i] * inRisk - cross.hazard[i]) - inRisk);
  }
  return parameterGradient(model, out);
}

const SPARE_ITERATIONS = 200;

/** Undefined if the covariates are collinear at this point. */
export function informationAt(at: Evaluation): Information | undefined {
  const { model, jumps, expected, pairs } = at;
  const { columns, weights, start, deaths, pairWeight } = model;
  const count = columns.length;
  const factor = factorMatrix(
    crossProducts(
      columns,
      expected.map((value, i) => value * weights[i]),
    ),
  );
  if (!factor) return undefined;
  const exposure = exposures(at);
  // Both choices are the true curvature at the maximum. Away from it, the larger keeps the step from overshooting.
  const links = jumps.map((jump, k) => Math.max(deaths[k] / jump, exposure[k]) / jump);
  const anchors = weights.map((weight, i) => pairWeight * weight * Math.max(pairs.curvature.hazard[i], 0));
  const chain = new Chain(links, totalsByRank(start, anchors, jumps.length + 1).subarray(1));
  const whiten = (gradient: Float64Array): Float64Array => {
    const white = solveLower(factor, gradient.slice());
    chain.whiten(white.subarray(count));
    return white;
  };
  const colour = (white: Float64Array): Float64Array => {
    const change = solveUpper(factor, white.slice());
    chain.colour(change.subarray(count));
    return change;
  };
  const coupling = (white: Float64Array): Float64Array => whiten(couple(at, colour(white)));
  const inJumps = jumps.map((jump, k) => deaths[k] / jump - exposure[k]);
  return {
    at,
    chain,
    score: whiten(levelGradient(coefficientScore(at), inJumps)),
    whiten,
    colour,
    coupling,
    solve(target, tolerance, ridge = 0) {
      const { solution, converged } = conjugateGradients(
        {
          multiply(vector, out) {
            const coupled = coupling(vector);
            for (let k = 0; k < out.length; k++) out[k] = coupled[k] + (1 + ridge) * vector[k];
          },
          precondition: (vector, out) => out.set(vector),
        },
        target,
        { tolerance, maxIterations: SPARE_ITERATIONS + 4 * count },
      );
      return converged ? solution : undefined;
    },
  };
}
