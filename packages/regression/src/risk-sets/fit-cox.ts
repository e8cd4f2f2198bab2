import { sum, type Stopping } from '@lynden/core/internal';
import { independentColumns, keepColumns, type Design } from '../coefficients/design.js';
import { maximizeCoefficients, type Estimate } from '../coefficients/maximize.js';
import { sweepRiskSets, type CoxModel, type Sweep } from './sweep.js';

export interface CoxMaximum extends Estimate {
  /** At the estimate. */
  readonly sweep: Sweep;
}

function climb(first: Sweep, start: Float64Array, stopping: Stopping): CoxMaximum {
  const { model } = first;
  let last = { point: start, sweep: first };
  const sweepAt = (point: Float64Array): Sweep =>
    (point === last.point ? last : (last = { point, sweep: sweepRiskSets(model, point) })).sweep;
  const estimate = maximizeCoefficients(
    { value: (point) => sweepAt(point).logLikelihood, derivatives: (point) => sweepAt(point).derivatives() },
    start,
    { ...stopping, size: sum(first.steps.eventWeight) },
  );
  return { ...estimate, sweep: sweepAt(estimate.coefficients) };
}

export interface FittedCox extends CoxMaximum {
  /** Without the aliased columns, as is `sweep.model`. */
  readonly design: Design;
  /** The log-likelihood and its derivatives at coefficients of zero. */
  readonly atZero: Pick<Sweep, 'logLikelihood'> & ReturnType<Sweep['derivatives']>;
}

/** Leaves out the columns that the risk sets cannot tell from earlier ones, and fits the rest from zero. */
export function fitCox(given: Omit<CoxModel, 'columns'>, whole: Design, stopping: Stopping): FittedCox {
  const zeros = ({ columns }: Design): Float64Array => new Float64Array(columns.length);
  const sweepAtZero = (design: Design): Sweep =>
    sweepRiskSets({ ...given, columns: design.columns }, zeros(design));
  let first = sweepAtZero(whole);
  const { information, moments } = first.derivatives();
  const design = keepColumns(whole, independentColumns(information, moments));
  if (design.columns.length < whole.columns.length) first = sweepAtZero(design);
  const atZero = { logLikelihood: first.logLikelihood, ...first.derivatives() };
  return { ...climb(first, zeros(design), stopping), design, atZero };
}

/** For a resample. Undefined where some coefficient is aliased or infinite, or the fit does not converge. */
export function refitCox(model: CoxModel, start: Float64Array, stopping: Stopping): CoxMaximum | undefined {
  const first = sweepRiskSets(model, start);
  const { information, moments } = first.derivatives();
  if (independentColumns(information, moments).length < start.length) return undefined;
  const maximum = climb(first, start, stopping);
  return maximum.converged && maximum.infinite.length === 0 ? maximum : undefined;
}
