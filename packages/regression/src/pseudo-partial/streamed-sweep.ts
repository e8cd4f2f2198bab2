// The pseudo-partial likelihood (11) for any weight and for covariates that change: each risk set is formed in turn
// and forgotten, so a pass costs O(nK) in time but only O(n + K) in memory.
import { Accumulator, dot, lazily, matrixOf } from '@lynden/core/internal';
import { crossProducts, linearPredictor, type Columns } from '../coefficients/columns.js';
import { logWeightOf } from './bias.js';
import type { Sweep, Weighting } from './sample.js';

/** One risk set. Its arrays cover the rows that have not yet left, and are overwritten by the next. */
interface RiskSet {
  readonly step: number;
  /** R·r/S0. */
  readonly shares: Float64Array;
  readonly values: Columns;
  readonly predictor: Float64Array;
  readonly logTotal: number;
  readonly failing: Int32Array;
}

function eachRiskSet(
  weighting: Weighting,
  coefficients: Float64Array,
  visit: (set: RiskSet) => void,
  steps = weighting.stepWeights.length,
): void {
  const { riskSets, columns, paths, parameter, position, logDivisor } = weighting;
  const { times, start, end, events, eventStart } = riskSets;
  const logWeight = logWeightOf(weighting.bias);
  const shareOf = weighting.shares?.();
  const fixed = linearPredictor(columns, coefficients, new Float64Array(end.length));
  const [predictor, shares, ...changing] = Array.from(
    { length: 2 + paths.length },
    () => new Float64Array(end.length),
  );
  for (let step = 0, count = end.length; step < steps; step++) {
    while (end[count - 1] <= step) count--;
    const time = times[step];
    let highest = -Infinity;
    for (let i = 0; i < count; i++) {
      const weight = start[i] > step ? 0 : shareOf ? shareOf(i, step) : 1;
      const logShare = weight > 0 ? (shareOf ? 0 : logWeight(time, parameter[i]) - logDivisor[i]) : -Infinity;
      let value = fixed[i];
      // A user's function is asked only about times at which the row is at risk.
      for (let j = 0; j < paths.length; j++)
        value +=
          coefficients[columns.length + j] *
          (changing[j][i] = logShare > -Infinity ? paths[j](time, position[i]) : 0);
      predictor[i] = value;
      if (shareOf) shares[i] = weight;
      else highest = Math.max(highest, (shares[i] = value + logShare));
    }
    // Given shares come without covariates, and are at most one, so they need no scaling.
    if (!shareOf) for (let i = 0; i < count; i++) shares[i] = Math.exp(shares[i] - highest);
    let total = 0;
    for (let i = 0; i < count; i++) total += shares[i];
    for (let i = 0; i < count; i++) shares[i] /= total;
    visit({
      step,
      shares: shares.subarray(0, count),
      values: [...columns, ...changing],
      predictor,
      logTotal: Math.log(total) + (shareOf ? 0 : highest),
      failing: events.subarray(eventStart[step], eventStart[step + 1]),
    });
  }
}

export function streamedSweep(weighting: Weighting, coefficients: Float64Array): Sweep {
  const { eventWeights, stepWeights } = weighting;
  const [size, steps, terms] = [eventWeights.length, stepWeights.length, coefficients.length];
  const jumps = new Float64Array(steps);
  const means = Array.from(coefficients, () => new Float64Array(steps));
  const [gradient, moments] = [new Float64Array(terms), new Float64Array(terms)];
  const information = matrixOf(terms, () => 0);
  const logLikelihood = new Accumulator();
  // Nearly every value is followed by its derivatives, and one pass for both halves the calls of users' functions.
  eachRiskSet(weighting, coefficients, ({ step, shares, values, predictor, logTotal, failing }) => {
    const weight = stepWeights[step];
    jumps[step] = weight * Math.exp(-logTotal);
    for (const i of failing) logLikelihood.add(eventWeights[i] * (predictor[i] - logTotal));
    if (terms === 0) return;
    const products = crossProducts(values, shares);
    for (let j = 0; j < terms; j++) {
      const mean = (means[j][step] = dot(shares, values[j]));
      for (const i of failing) gradient[j] += eventWeights[i] * (values[j][i] - mean);
      moments[j] += weight * products[j][j];
      for (let l = 0; l <= j; l++)
        information[l][j] = information[j][l] += weight * (products[j][l] - mean * means[l][step]);
    }
  });

  /** Returns A after `count` steps, having shown it to `visit` after each. */
  function influences(count: number, visit?: (step: number, values: Float64Array) => void): Float64Array {
    const values = new Float64Array(size);
    eachRiskSet(
      weighting,
      coefficients,
      ({ step, shares, failing }) => {
        for (let i = 0; i < shares.length; i++) values[i] -= shares[i] * jumps[step];
        for (const i of failing) values[i] += (eventWeights[i] / stepWeights[step]) * jumps[step];
        visit?.(step, values);
      },
      count,
    );
    return values;
  }

  return {
    logLikelihood: logLikelihood.value,
    jumps,
    means: () => means,
    derivatives: () => ({ gradient, information, moments }),
    contributions: lazily(() => {
      const out = means.map(() => new Float64Array(size));
      if (terms === 0) return out;
      eachRiskSet(weighting, coefficients, ({ step, shares, values, failing }) => {
        for (let j = 0; j < terms; j++) {
          const [own, column, mean] = [out[j], values[j], means[j][step]];
          for (let i = 0; i < shares.length; i++)
            own[i] -= (column[i] - mean) * shares[i] * stepWeights[step];
          for (const i of failing) own[i] += eventWeights[i] * (column[i] - mean);
        }
      });
      return out;
    }),
    influenceAt: (step) => influences(step + 1),
    influenceSums(vectors) {
      const [squares, ...products] = Array.from(
        { length: 1 + vectors.length },
        () => new Float64Array(steps),
      );
      influences(steps, (step, values) => {
        squares[step] = dot(values, values);
        vectors.forEach((vector, j) => (products[j][step] = dot(values, vector)));
      });
      return { squares, products };
    },
  };
}
