// Cox regression with delayed entry: the start of the fuller fits, and what they are compared with.
import { LyndenError, type Warning } from '@lynden/frame';
import { listed, shown } from '@lynden/frame/internal';
import type { ByTerm } from '@lynden/core';
import { invertPositive, keyed, saved, type ReportTable } from '@lynden/core/internal';
import type { Design } from '../coefficients/design.js';
import { COX_STOPPING } from '../coefficients/maximize.js';
import { onUserScale } from '../coefficients/result.js';
import { fitCox, type FittedCox } from '../risk-sets/fit-cox.js';
import { riskSetsOf } from '../risk-sets/risk-sets.js';
import type { FollowUp } from './cohort.js';

/** Cox regression given the entry times, with Breslow's ties and model-based errors. */
export interface ConditionalFit {
  readonly coefficients: ByTerm;
  readonly standardErrors: ByTerm;
}

export const conditionalField = saved.object({
  coefficients: saved.record(saved.number),
  standardErrors: saved.record(saved.number),
});

/** An event at the moment of entry is never at risk, and so does not count. */
export function fitConditional({ time, left, event, weights }: FollowUp, design: Design): FittedCox {
  const whileAtRisk = event.map((value, i) => (left?.[i] === time[i] ? 0 : value));
  const riskSets = riskSetsOf({ time, left, event: whileAtRisk });
  return fitCox({ riskSets, ties: 'breslow', weights }, design, COX_STOPPING);
}

/** The coefficients to start from: zero, unless the conditional fit has a finite maximum in every term. */
export function startingCoefficients({ design, coefficients, converged, infinite }: FittedCox): Float64Array {
  const isSound = converged && infinite.length === 0 && design.kept.length === design.terms.length;
  return isSound ? coefficients : new Float64Array(design.terms.length);
}

/** Terms that the conditional fit cannot estimate are NaN, with a warning. */
export function conditionalState(fit: FittedCox, warnings: Warning[]): ConditionalFit {
  const { design, converged, infinite } = fit;
  const inverse = invertPositive(fit.sweep.derivatives().information);
  const [estimates, errors] = [
    (j: number) => fit.coefficients[j],
    (j: number) => Math.sqrt(inverse?.[j][j] ?? NaN),
  ].map((valueAt) =>
    onUserScale(
      design,
      fit.coefficients.map((_, j) => (converged && !infinite.includes(j) ? valueAt(j) : NaN)),
    ),
  );
  const lacking = design.terms.filter((_, term) => !Number.isFinite(errors[term]));
  if (lacking.length > 0) {
    warnings.push({
      code: 'NO_CONDITIONAL_ESTIMATE',
      message: `Cox regression with delayed entry has no finite estimate for ${listed(lacking.map(shown), 20)}, so \`conditional\` shows NaN. The estimate given rests on what is assumed of the entry times.`,
    });
  }
  return {
    coefficients: keyed(design.terms, (term) => estimates[term]),
    standardErrors: keyed(design.terms, (term) => errors[term]),
  };
}

export function conditionalTable(terms: readonly string[], conditional: ConditionalFit): ReportTable {
  return {
    'delayed-entry Cox': terms,
    estimate: terms.map((term) => conditional.coefficients[term]),
    'std. error': terms.map((term) => conditional.standardErrors[term]),
  };
}

/** `kept` are the positions of the terms that earlier ones do not explain. */
export function refuseCollinear(terms: readonly string[], kept: readonly number[], among: string): void {
  const aliased = terms.filter((_, term) => !kept.includes(term));
  if (aliased.length === 0) return;
  throw new LyndenError(
    'NOT_IDENTIFIABLE',
    `No coefficient can be estimated for ${listed(aliased.map(shown), 20)}: among ${among}, each such term is constant or collinear with earlier terms. Leave it out of \`covariates\`.`,
  );
}

/**
 * Refuses a fit whose own steps showed an infinite coefficient, or that stalled where the conditional fit has one:
 * when a covariate puts the events in perfect order, the risks overflow before the objective settles.
 */
export function refuseSeparation(
  fit: { readonly infinite: readonly number[]; readonly converged: boolean },
  conditional: FittedCox,
): void {
  const { terms, kept } = conditional.design;
  const suspects = fit.converged ? [] : conditional.infinite.map((j) => kept[j]);
  const infinite = (fit.infinite.length > 0 ? fit.infinite : suspects).filter((j) => j < terms.length);
  if (infinite.length === 0) return;
  throw new LyndenError(
    'NOT_IDENTIFIABLE',
    `No finite coefficient was found for ${listed(
      infinite.map((j) => shown(terms[j])),
      20,
    )}: the likelihood keeps rising as it grows. ` +
      'This is separation, as when a level has no events or a covariate puts the events in perfect order. Merge levels, or leave the term out.',
  );
}
