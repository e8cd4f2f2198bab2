import { saved } from '@lynden/core/internal';
import type { Design } from '../coefficients/design.js';
import type { RiskSets } from './risk-sets.js';
import type { Sweep } from './sweep.js';

/** The cumulative hazard H at the covariates' centre, on the log scale so that no profile can overflow it. */
export const baselineField = saved.object({
  /** A value for each term. */
  centre: saved.numbers,
  /** The event times, by stratum and then ascending. */
  time: saved.numbers,
  logCumulativeHazard: saved.numbers,
  /** The variance of log H, were the coefficients known. */
  logVariance: saved.optional(saved.numbers),
  /** For each term, the derivative of log H in its coefficient. */
  logSlopes: saved.optional(saved.list(saved.numbers)),
});

export type Baseline = ReturnType<typeof baselineField.read>;

/** Running sums within strata of exp(logJumps), as logarithms, and the share that each jump has in its sum. */
export function accumulateLogs(
  { stratumStart }: Pick<RiskSets, 'stratumStart'>,
  logJumps: Float64Array,
): { logSums: Float64Array; shares: Float64Array } {
  const [logSums, shares] = [0, 1].map(() => new Float64Array(logJumps.length));
  for (let stratum = 0; stratum + 1 < stratumStart.length; stratum++) {
    for (
      let k = stratumStart[stratum], scale = -Number.MAX_VALUE, total = 0;
      k < stratumStart[stratum + 1];
      k++
    ) {
      if (logJumps[k] > scale) {
        total *= Math.exp(scale - logJumps[k]);
        scale = logJumps[k];
      }
      const jump = Math.exp(logJumps[k] - scale);
      total += jump;
      logSums[k] = scale + Math.log(total);
      shares[k] = jump / total;
    }
  }
  return { logSums, shares };
}

/** Breslow's estimator, or its Efron form, with the pieces of the variance of Tsiatis (1981) if `withVariance`. */
export function baselineOf(sweep: Sweep, design: Design, withVariance: boolean): Baseline {
  const { riskSets, columns } = sweep.model;
  const { hazard, squares } = sweep.steps;
  const { logSums, shares } = accumulateLogs(
    riskSets,
    hazard.map((jump, k) => Math.log(jump) - sweep.sums.shift[k]),
  );
  const curve = { centre: design.centre, time: riskSets.times, logCumulativeHazard: logSums };
  if (!withVariance) return curve;

  // The first jump of a stratum is the whole of its sum, so these recurrences start afresh there.
  const logVariance = new Float64Array(hazard.length);
  for (let k = 0, value = 0; k < hazard.length; k++)
    logVariance[k] = value = (1 - shares[k]) ** 2 * value + (shares[k] / hazard[k]) ** 2 * squares[0][k];
  const logSlopes = design.terms.map((_, term) => {
    const slopes = new Float64Array(hazard.length);
    const j = design.kept.indexOf(term);
    if (j < 0) return slopes;
    const { atRisk, failing } = sweep.columnSums(columns[j]);
    for (let k = 0, mean = 0; k < hazard.length; k++) {
      const own = (squares[0][k] * atRisk[k] - squares[1][k] * failing[k]) / hazard[k];
      mean = (1 - shares[k]) * mean + shares[k] * own;
      slopes[k] = -mean * design.scale[term];
    }
    return slopes;
  });
  return { ...curve, logVariance, logSlopes };
}
