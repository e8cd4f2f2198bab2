// The full log-likelihood (3.1) of Liu, Ning, Qin and Shen (2016), and its first two derivatives. A subject's chance of
// being sampled is μ = Σ gₖ·exp(−r·Λₖ₋₁), and π, the terms of that sum over μ, is the law of a sampled entry.
import {
  dot,
  headSums,
  matrixOf,
  numericalGradient,
  numericalInformation,
  numericalJacobian,
  sum,
  tailSums,
  totalsByRank,
  type Matrix,
} from '@lynden/core/internal';
import { crossProducts, linearPredictor, multiply } from '../coefficients/columns.js';
import {
  cellMasses,
  differenceSteps,
  entryLogLikelihood,
  lawAt,
  naturalScales,
  splitParameters,
  type BiasedModel,
  type Estimates,
} from './model.js';
import { kernelMeans, kernelTotals, predictorNodes, type PredictorNodes } from './predictor-nodes.js';

export interface Evaluation extends Estimates {
  readonly model: BiasedModel;
  readonly value: number;
  readonly risk: Float64Array;
  /** Level k is the sum of the first k jumps. It holds in cell k, the stretch that ends at time k. */
  readonly levels: Float64Array;
  readonly masses: Float64Array;
  readonly grid: PredictorNodes;
  /** The rows' weights at the nodes. */
  readonly nodeWeights: Float64Array;
}

// Beyond this the square of a risk would leave the range of a double.
const HIGHEST_PREDICTOR = 150;

/** Undefined if it is out of range. */
export function predictorAt(
  { columns, weights }: BiasedModel,
  parameters: Float64Array,
): Float64Array | undefined {
  const predictor = linearPredictor(columns, parameters, new Float64Array(weights.length));
  return predictor.every((value) => value < HIGHEST_PREDICTOR && value > -Infinity) ? predictor : undefined;
}

/** Undefined out of bounds. */
export function evaluate(model: BiasedModel, { parameters, jumps }: Estimates): Evaluation | undefined {
  const { weights, event, end, deaths } = model;
  const predictor = predictorAt(model, parameters);
  const law = lawAt(model, splitParameters(model, parameters).coordinates);
  const masses = cellMasses(model, law);
  const ofEntries = entryLogLikelihood(model, law);
  if (!predictor || !Number.isFinite(ofEntries + sum(masses))) return undefined;
  const risk = predictor.map(Math.exp);
  const levels = headSums(jumps);
  const grid = predictorNodes(predictor, levels, masses);
  const nodeWeights = grid.spread(weights);
  const value =
    ofEntries +
    sum(deaths.map((count, k) => count && count * Math.log(jumps[k]))) +
    sum(weights.map((weight, i) => weight * (event[i] * predictor[i] - risk[i] * levels[end[i]]))) -
    sum(nodeWeights.map((weight, a) => weight * grid.nodes[a].logTotal));
  if (!Number.isFinite(value)) return undefined;
  return { model, parameters, jumps, value, risk, levels, masses, grid, nodeWeights };
}

/** Vectors by level have an entry for each of `levels`. "Information" is minus the Hessian. */
export interface Derivatives {
  readonly at: Evaluation;
  readonly gradient: Float64Array;
  readonly information: Matrix;
  /** For each parameter, its information with every level. */
  readonly borders: readonly Float64Array[];
  /** For each jump: Σ r over those who have not left, and that less the share who have yet to enter. */
  readonly remaining: Float64Array;
  readonly exposure: Float64Array;
  /** Σ r²π by level. The information of Σ log μ in the levels is this diagonal less Σ r²ππᵀ. */
  readonly anchors: Float64Array;
  /** The natural scale of each of the law's coordinates. */
  readonly scales: Float64Array;
}

/** The last level holds in no cell. */
function byLevel(byCell: Float64Array): Float64Array {
  const values = new Float64Array(byCell.length + 1);
  values.set(byCell);
  return values;
}

export function derivativesAt(at: Evaluation): Derivatives {
  const { model, risk, levels, masses, grid, nodeWeights } = at;
  const { columns, weights, event, end } = model;
  const { coordinates } = splitParameters(model, at.parameters);
  const risks = Float64Array.from(grid.nodes, (node) => node.risk);
  /** Σ amount·r^power·kernel. */
  const totals = (amounts: Float64Array, power: number): Float64Array =>
    kernelTotals(grid, (r, a) => amounts[a] * r ** power);

  // The derivatives of log μ in η are −mean and variance − mean, for the moments of r·Λ under π.
  const moment = multiply(masses, levels);
  const mean = multiply(risks, kernelMeans(grid, moment));
  const bend = kernelMeans(grid, multiply(moment, levels)).map(
    (square, a) => risks[a] ** 2 * square - mean[a] ** 2 - mean[a],
  );
  const [rowMean, rowBend] = [mean, bend].map(grid.collect);
  const residuals = weights.map((weight, i) => weight * (event[i] - risk[i] * levels[end[i]] + rowMean[i]));
  const ofCoefficients = crossProducts(
    columns,
    weights.map((weight, i) => weight * (risk[i] * levels[end[i]] + rowBend[i])),
  );
  const weightedRisk = multiply(weights, risk);
  const nodeColumns = columns.map((column) => grid.spread(multiply(weights, column)));
  const coefficientBorders = columns.map((column, j) => {
    const border = totalsByRank(end, multiply(weightedRisk, column), levels.length);
    const first = kernelTotals(grid, (r, a) => nodeColumns[j][a] * r * (1 + mean[a]));
    const second = totals(nodeColumns[j], 2);
    for (let k = 0; k < masses.length; k++) border[k] += masses[k] * (levels[k] * second[k] - first[k]);
    return border;
  });

  // μ is linear in the masses, so only the law itself is differenced, and never a sum over subjects and times.
  const scales = naturalScales(model, coordinates);
  const steps = differenceSteps(scales);
  const pull = totals(nodeWeights, 0);
  const linearized = (point: Float64Array): number => {
    const law = lawAt(model, point);
    return entryLogLikelihood(model, law) - sum(multiply(pull, cellMasses(model, law)));
  };
  const massSlopes = numericalJacobian((point) => cellMasses(model, lawAt(model, point)), coordinates, steps);
  const slopes = massSlopes.map((slope) => kernelMeans(grid, slope));
  const ofLaw = numericalInformation(linearized, coordinates, steps);
  const waiting = totals(nodeWeights, 1);
  const lawBorders = massSlopes.map((slope, l) => {
    const shared = totals(multiply(nodeWeights, slopes[l]), 1);
    return byLevel(slope.map((value, k) => masses[k] * shared[k] - value * waiting[k]));
  });
  const mixed = massSlopes.map((slope, l) => {
    const values = kernelMeans(grid, multiply(slope, levels)).map(
      (value, a) => mean[a] * slopes[l][a] - risks[a] * value,
    );
    return nodeColumns.map((amounts) => dot(amounts, values));
  });

  const count = columns.length;
  const remaining = tailSums(totalsByRank(end, weightedRisk, levels.length)).subarray(1, -1);
  const later = tailSums(multiply(masses, waiting));
  return {
    at,
    gradient: Float64Array.of(
      ...columns.map((column) => dot(column, residuals)),
      ...numericalGradient(linearized, coordinates, steps),
    ),
    information: matrixOf(at.parameters.length, (i, j) => {
      const [low, high] = [Math.min(i, j), Math.max(i, j)];
      if (high < count) return ofCoefficients[i][j];
      if (low < count) return mixed[high - count][low];
      return (
        ofLaw[i - count][j - count] - dot(nodeWeights, multiply(slopes[low - count], slopes[high - count]))
      );
    }),
    borders: [...coefficientBorders, ...lawBorders],
    remaining,
    exposure: remaining.map((total, k) => total - later[k + 1]),
    anchors: byLevel(multiply(masses, totals(nodeWeights, 2))),
    scales,
  };
}
