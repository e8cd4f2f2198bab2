import { LyndenError } from '@lynden/frame';
import { listed, option, shown, suggest } from '@lynden/frame/internal';
import { gather, type Matrix } from '@lynden/core/internal';
import { linearPredictor } from '../coefficients/columns.js';
import type { FittedCox } from '../risk-sets/fit-cox.js';
import { scoreParts } from '../risk-sets/score-residuals.js';

const TYPES = ['martingale', 'deviance', 'score', 'dfbeta', 'schoenfeld', 'scaledSchoenfeld'] as const;
export type ResidualType = (typeof TYPES)[number];
export type Residuals = (type: ResidualType, term?: string) => Float64Array;

function rowResiduals({ sweep }: FittedCox, type: 'martingale' | 'deviance'): Float64Array {
  const expected = sweep.expected();
  const observed = new Float64Array(expected.length);
  for (const i of sweep.model.riskSets.events) observed[i] = 1;
  return observed.map((event, i) => {
    const martingale = event - expected[i];
    if (type === 'martingale') return martingale;
    return (
      Math.sign(martingale) * Math.sqrt(Math.max(-2 * (martingale + (event && Math.log(expected[i]))), 0))
    );
  });
}

function termPosition(terms: readonly string[], type: ResidualType, term: string | undefined): number {
  const position = term === undefined && terms.length === 1 ? 0 : terms.indexOf(term as string);
  if (position >= 0) return position;
  throw new LyndenError(
    'INVALID_OPTION',
    term === undefined
      ? `Each term has its own '${type}' residuals, so name one: ${listed(terms.map(shown), 20, 'or')}.`
      : `The model has no term ${shown(term)}. ${suggest(String(term), terms, 'terms')}`,
  );
}

/** The residuals of Therneau and Grambsch (2000, chapters 4 to 7). Only dfbeta is multiplied by the weight. */
export function residualsOf(fit: FittedCox, inverseInformation: Matrix): Residuals {
  const { sweep, design, coefficients } = fit;
  const { columns, weights, riskSets } = sweep.model;
  return (type, term) => {
    option.choice('the kind of residual', TYPES).kind.check(type, 'type');
    if (type === 'martingale' || type === 'deviance') {
      if (term === undefined) return rowResiduals(fit, type);
      throw new LyndenError(
        'INVALID_OPTION',
        `The '${type}' residuals belong to no term. Leave out ${shown(term)}.`,
      );
    }
    const position = termPosition(design.terms, type, term);
    const [j, scale] = [design.kept.indexOf(position), design.scale[position]];
    const isByEvent = type === 'schoenfeld' || type === 'scaledSchoenfeld';
    if (j < 0) return new Float64Array((isByEvent ? riskSets.events : weights).length).fill(NaN);
    // Residuals are linear in the column, so those times the inverse information are the residuals of one column too.
    const isScaled = type === 'dfbeta' || type === 'scaledSchoenfeld';
    const column = isScaled
      ? linearPredictor(columns, inverseInformation[j], new Float64Array(weights.length))
      : columns[j];
    const { asEvent, atRisk } = scoreParts(sweep, column);
    if (!isByEvent)
      return asEvent.map((value, i) => (value + atRisk[i]) * (isScaled ? weights[i] / scale : scale));
    return gather(asEvent, riskSets.events).map((value) =>
      isScaled ? (coefficients[j] + riskSets.events.length * value) / scale : value * scale,
    );
  };
}
