import { LyndenError } from '@lynden/frame';
import { listed, shown } from '@lynden/frame/internal';
import { sum, type Stopping } from '@lynden/core/internal';
import { independentColumns, keepColumns, type Design } from '../coefficients/design.js';
import { maximizeCoefficients, type Estimate } from '../coefficients/maximize.js';
import { sweepRiskSets, type CoxModel, type Derivatives, type Sweep } from './sweep.js';
import { Workspace } from './workspace.js';

export interface CoxMaximum extends Estimate {
  /** At the estimate. */
  readonly sweep: Sweep;
}

// Information below this share of the moments that it is the difference of has at most four digits.
const ROUNDING_LEVEL = 1e-12;

/** Where one row dominates every risk set, the information is lost to rounding, and Newton's steps with it. */
function lostColumns(sweep: Sweep): number[] {
  const { information, moments } = sweep.derivatives();
  const sound = independentColumns(information, moments, ROUNDING_LEVEL);
  return [...moments.keys()].filter((j) => !sound.includes(j));
}

/** `lastSound` is the last point before any information was lost. */
function climb(
  first: Sweep,
  start: Float64Array,
  stopping: Stopping,
  space: Workspace,
): { maximum: CoxMaximum; lastSound: Float64Array } {
  const { model } = first;
  let last = { point: start, sweep: first };
  let [lastSound, isSound] = [start, true];
  const sweepAt = (point: Float64Array): Sweep =>
    (point === last.point ? last : (last = { point, sweep: sweepRiskSets(model, point, space.rewind()) }))
      .sweep;
  function derivatives(point: Float64Array): Derivatives {
    if ((isSound &&= lostColumns(sweepAt(point)).length === 0)) lastSound = point;
    return sweepAt(point).derivatives();
  }
  const estimate = maximizeCoefficients(
    { value: (point) => sweepAt(point).logLikelihood, derivatives },
    start,
    {
      ...stopping,
      size: sum(first.steps.eventWeight),
    },
  );
  return { maximum: { ...estimate, sweep: sweepAt(estimate.coefficients) }, lastSound };
}

// A coefficient this large on the fitting scale is tried at this multiple, to see whether the likelihood ever falls.
const [VAST, FURTHER] = [100, 1e6];

/**
 * Where the information ran out on the way to infinity, the last sound point stands for the estimate. The likelihood
 * itself keeps its digits, and so can tell that from a finite maximum beside an outlier, which gives undefined.
 */
function retreat(
  end: CoxMaximum,
  coefficients: Float64Array,
  { tolerance }: Stopping,
): CoxMaximum | undefined {
  const { model, logLikelihood, steps } = end.sweep;
  const sweep = sweepRiskSets(model, coefficients);
  const hadSettled = logLikelihood - sweep.logLikelihood <= tolerance * sum(steps.eventWeight);
  if (end.infinite.length > 0 && hadSettled) return { ...end, coefficients, sweep };
  const infinite = [...coefficients.keys()].filter((j) => Math.abs(coefficients[j]) > VAST);
  const far = coefficients.map((value, j) => (infinite.includes(j) ? FURTHER * value : value));
  if (!(sweepRiskSets(model, far).logLikelihood > sweep.logLikelihood)) return undefined;
  return { coefficients, sweep, infinite, converged: false, iterations: end.iterations };
}

export interface FittedCox extends CoxMaximum {
  /** Without the aliased columns, as is `sweep.model`. */
  readonly design: Design;
  /** The log-likelihood and its derivatives at coefficients of zero. */
  readonly atZero: Pick<Sweep, 'logLikelihood'> & Derivatives;
}

/** Leaves out the columns that the risk sets cannot tell from earlier ones, and fits the rest from zero. */
export function fitCox(given: Omit<CoxModel, 'columns'>, whole: Design, stopping: Stopping): FittedCox {
  const space = new Workspace();
  const zeros = ({ columns }: Design): Float64Array => new Float64Array(columns.length);
  const sweepAtZero = (design: Design): Sweep =>
    sweepRiskSets({ ...given, columns: design.columns }, zeros(design), space.rewind());
  let first = sweepAtZero(whole);
  const { information, moments } = first.derivatives();
  const design = keepColumns(whole, independentColumns(information, moments));
  if (design.columns.length < whole.columns.length) first = sweepAtZero(design);
  const atZero = { logLikelihood: first.logLikelihood, ...first.derivatives() };
  const { maximum, lastSound } = climb(first, zeros(design), stopping, space);
  const lost = lostColumns(maximum.sweep);
  space.release();
  const estimate = lost.length === 0 ? maximum : retreat(maximum, lastSound, stopping);
  if (estimate) return { ...estimate, design, atZero };
  throw new LyndenError(
    'NUMERICAL_FAILURE',
    `The information on ${listed(lost.map((j) => shown(design.terms[design.kept[j]])))} is lost to rounding. Look for an ` +
      'extreme outlier there, or for covariates that together put the events in perfect order.',
  );
}

/**
 * For a resample. Undefined where some coefficient is aliased or infinite, or the fit does not converge. The sweep
 * of the result lasts until `space` is used again.
 */
export function refitCox(
  model: CoxModel,
  start: Float64Array,
  stopping: Stopping,
  space = new Workspace(),
): CoxMaximum | undefined {
  const first = sweepRiskSets(model, start, space.rewind());
  const { information, moments } = first.derivatives();
  if (independentColumns(information, moments).length < start.length) return undefined;
  const { maximum } = climb(first, start, stopping, space);
  return maximum.converged && maximum.infinite.length === 0 && lostColumns(maximum.sweep).length === 0
    ? maximum
    : undefined;
}
