// The two analyses that ignore part of the problem (Hou, Chambers and Xu, 2018, Table 2). They are also the paper's
// starting values.
import type { Warning } from '@lynden/frame';
import type { ByTerm, Coefficients } from '@lynden/core';
import { coefficientsOf, gather, indicesWhere, invertPositive, keyed } from '@lynden/core/internal';
import type { Design } from '../coefficients/design.js';
import { COX_STOPPING, type Estimate } from '../coefficients/maximize.js';
import { coefficientState } from '../coefficients/result.js';
import { fitCox, type FittedCox } from '../risk-sets/fit-cox.js';
import { riskSetsOf, type Spells } from '../risk-sets/risk-sets.js';
import { sweepRiskSets } from '../risk-sets/sweep.js';
import type { Point } from './likelihood.js';
import { fitLogistic, ones, withoutAliased, type LogisticFit } from '../coefficients/logistic.js';
import { OUTCOME, type CureSample } from './sample.js';

/** The designs of the two parts, without aliased columns and without a constant. */
export interface PartDesigns {
  readonly incidence: Design;
  readonly latency: Design;
}

export interface Comparators {
  readonly logistic: LogisticFit & { readonly design: Design };
  readonly cox: FittedCox;
}

/** Coefficients that are log hazard ratios. */
export interface LogHazardRatios extends Coefficients {
  readonly hazardRatios: ByTerm;
}

export function withHazardRatios(fit: Coefficients): LogHazardRatios {
  return { ...fit, hazardRatios: keyed(fit.terms, (k) => Math.exp(fit.coefficients[fit.terms[k]])) };
}

export const isFiniteMaximum = ({ converged, infinite }: Estimate): boolean =>
  converged && infinite.length === 0;

export function infiniteComparator(field: string): Warning {
  return {
    code: 'INFINITE_COMPARATOR',
    message: `The comparison in ${field} has no finite estimate, so do not quote it.`,
  };
}

/** The unweighted Cox fit, with Breslow's ties. */
function plainCox(spells: Spells, design: Design): FittedCox {
  return fitCox(
    { riskSets: riskSetsOf(spells), ties: 'breslow', weights: ones(spells.time.length) },
    design,
    COX_STOPPING,
  );
}

export function plainCoxCoefficients(fit: FittedCox, level: number): Coefficients {
  return coefficientsOf(
    coefficientState(fit.design, fit, invertPositive(fit.sweep.derivatives().information), level),
  );
}

export function fitComparators(sample: CureSample, { incidence, latency }: PartDesigns): Comparators {
  const known = indicesWhere(sample.outcome.length, (i) => sample.outcome[i] !== OUTCOME.censored);
  const design = withoutAliased({
    ...incidence,
    columns: incidence.columns.map((column) => gather(column, known)),
  });
  const outcome = Float64Array.from(known, (i) => sample.event[i]);
  return {
    logistic: { ...fitLogistic([ones(known.length), ...design.columns], outcome), design },
    // The cured outlast every event, so censoring them at the cure time changes no risk set.
    cox: plainCox(sample, latency),
  };
}

/** A comparator with no finite estimate gives zeros. */
export function startingPoint(
  sample: CureSample,
  { incidence, latency }: PartDesigns,
  { logistic, cox }: Comparators,
): Point {
  const first = 1 + incidence.columns.length;
  const coefficients = new Float64Array(first + latency.columns.length);
  if (isFiniteMaximum(logistic)) {
    coefficients[0] = logistic.coefficients[0];
    logistic.design.kept.forEach(
      (term, j) => (coefficients[1 + incidence.kept.indexOf(term)] = logistic.coefficients[1 + j]),
    );
  }
  let { sweep } = cox;
  if (isFiniteMaximum(cox))
    cox.design.kept.forEach(
      (term, j) => (coefficients[first + latency.kept.indexOf(term)] = cox.coefficients[j]),
    );
  else sweep = sweepRiskSets(sweep.model, new Float64Array(cox.coefficients.length));
  return {
    coefficients,
    logJumps: sample.times.map((_, k) => Math.log(sweep.steps.hazard[k]) - sweep.sums.shift[k]),
  };
}
