// One step of the EM of Liu, Ning, Qin and Shen (2016, section 2.3). Each subject stands for unseen others who died
// before they could enter, wᵢₖ = fᵢₖ(1 − Hₖ)/Σₗ fᵢₗHₗ of them at time k. That n-by-K matrix is never formed.
import {
  dot,
  factorMatrix,
  headSums,
  maximizeNewton,
  numericalGradient,
  numericalInformation,
  solveCholesky,
  sum,
  tailSums,
  totalsByRank,
  type Objective,
} from '@lynden/core/internal';
import { crossProducts, multiply } from '../coefficients/columns.js';
import { predictorAt } from './likelihood.js';
import {
  cellMasses,
  differenceSteps,
  entryLogLikelihood,
  lawAt,
  splitParameters,
  type BiasedModel,
  type Estimates,
} from './model.js';
import { kernelMeans, kernelTotals, predictorNodes } from './predictor-nodes.js';

export interface Expectation {
  /** Update (2.6), lengthened at censored times. */
  readonly jumps: Float64Array;
  /** The denominators of (2.6). */
  readonly atRisk: Float64Array;
  /** For each row, with its unseen others: the events, and those expected under these jumps. */
  counts(): Float64Array;
  expected(jumps: Float64Array): Float64Array;
  /** The part of the expected log-likelihood that holds the law. */
  ofLaw(coordinates: Float64Array): number;
}

// Where no mass is left nobody is unseen, and the logarithm must only stay finite.
const LEAST_TAIL = 1e-300;

// The most that one update may shrink a jump.
const LEAST_SHARE = 0.1;

/**
 * At a censored time, (2.6) closes only about the share risk × jump of the gap to the fixed point, which can be 1e-5.
 * This lengthens those updates until together they close about half. It moves no fixed point.
 */
function hastenCensored(
  deaths: Float64Array,
  jumps: Float64Array,
  plain: Float64Array,
  meanRisk: (k: number) => number,
): Float64Array {
  const total = sum(jumps.map((jump, k) => (deaths[k] > 0 ? 0 : jump)));
  return plain.map((next, k) => {
    if (deaths[k] > 0 || jumps[k] === 0) return next;
    const length = Math.max(0.5 / (meanRisk(k) * total), 1);
    return Math.max(jumps[k] + length * (next - jumps[k]), LEAST_SHARE * next);
  });
}

/** Undefined out of bounds. */
export function expectation(model: BiasedModel, { parameters, jumps }: Estimates): Expectation | undefined {
  const { weights, event, end, deaths } = model;
  const predictor = predictorAt(model, parameters);
  const masses = cellMasses(model, lawAt(model, splitParameters(model, parameters).coordinates));
  if (!predictor || !Number.isFinite(sum(masses))) return undefined;
  const risk = predictor.map(Math.exp);
  // Counting the levels from the first cancels in w, and keeps a large risk from underflowing every term.
  const levels = headSums(jumps.with(0, 0)).subarray(1);
  const grid = predictorNodes(predictor, levels, multiply(jumps, headSums(masses).subarray(1)));
  const nodeWeights = grid.spread(weights);
  const missed = multiply(jumps, tailSums(masses).subarray(1));
  // Interpolation can leave a count that is all but zero just below it.
  const [unseen, ...unseenRisks] = [0, 1, 2].map((power) =>
    multiply(
      missed,
      kernelTotals(grid, (r, a) => nodeWeights[a] * r ** power),
    ).map((value) => Math.max(value, 0)),
  );
  const weightedRisk = multiply(weights, risk);
  const [atRisk, squares] = [weightedRisk, multiply(weightedRisk, risk)].map((seen, j) => {
    const leaving = totalsByRank(end, seen, jumps.length + 1);
    return tailSums(unseenRisks[j].map((value, k) => value + leaving[k + 1])).subarray(0, -1);
  });
  if (!Number.isFinite(squares[0])) return undefined;
  const plain = unseen.map((count, k) => (count + deaths[k]) / atRisk[k]);
  return {
    jumps: hastenCensored(deaths, jumps, plain, (k) => squares[k] / atRisk[k]),
    atRisk,
    counts: () => grid.collect(kernelMeans(grid, missed)).map((count, i) => weights[i] * (event[i] + count)),
    expected(next) {
      const hazard = headSums(next);
      return grid
        .collect(kernelMeans(grid, multiply(missed, hazard.subarray(1))))
        .map((total, i) => weights[i] * risk[i] * (hazard[end[i]] + total));
    },
    // The paper has E[log h(A) | A > t] for an unseen entry, where this has log(1 − H(t)). Their gradients agree at
    // the current law, so the fixed point and the scores are the same, and no law needs quadrature.
    ofLaw(coordinates) {
      const law = lawAt(model, coordinates);
      const tails = tailSums(cellMasses(model, law));
      for (let k = 0; k < unseen.length; k++)
        tails[k] = unseen[k] * Math.log(Math.max(tails[k + 1], LEAST_TAIL));
      return entryLogLikelihood(model, law) + sum(tails);
    },
  };
}

/** The expected complete-data score: (2.7), and then that of the law. */
export function expectedScore(
  model: BiasedModel,
  estimates: Estimates,
  scales: Float64Array,
): Float64Array | undefined {
  const found = expectation(model, estimates);
  if (!found) return undefined;
  const expected = found.expected(estimates.jumps);
  const residuals = found.counts().map((count, i) => count - expected[i]);
  const { coordinates } = splitParameters(model, estimates.parameters);
  return Float64Array.of(
    ...model.columns.map((column) => dot(column, residuals)),
    ...numericalGradient(found.ofLaw, coordinates, differenceSteps(scales)),
  );
}

/** One Newton step for each part of the M-step, which leaves the fixed point that of the weighted Cox fit (2.8). */
export function emStep(
  model: BiasedModel,
  estimates: Estimates,
  scales: Float64Array,
): Estimates | undefined {
  const found = expectation(model, estimates);
  if (!found) return undefined;
  const { coefficients, coordinates } = splitParameters(model, estimates.parameters);
  // A constant column lets the whole baseline follow the coefficients.
  const columns = [...model.columns, model.weights.map(() => 1)];
  const expected = found.expected(found.jumps);
  const residuals = found.counts().map((count, i) => count - expected[i]);
  const factor = factorMatrix(crossProducts(columns, expected));
  if (!factor) return undefined;
  const step = solveCholesky(
    factor,
    Float64Array.from(columns, (column) => dot(column, residuals)),
  );
  const steps = differenceSteps(scales);
  const derivatives = (point: Float64Array): ReturnType<Objective['derivatives']> => ({
    gradient: numericalGradient(found.ofLaw, point, steps),
    information: numericalInformation(found.ofLaw, point, steps, { rough: true }),
  });
  const law = maximizeNewton({ value: found.ofLaw, derivatives }, coordinates, {
    tolerance: 0,
    maxIterations: 1,
  });
  if (!law.step.every(Number.isFinite)) return undefined;
  const rescaling = Math.exp(step[coefficients.length]);
  return {
    parameters: Float64Array.of(...coefficients.map((value, j) => value + step[j]), ...law.point),
    jumps: found.jumps.map((jump) => jump * rescaling),
  };
}
