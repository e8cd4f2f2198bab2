import { LyndenError } from '@lynden/frame';
import { Rows } from '@lynden/frame/internal';
import { gather, Random, sequence, type Stopping } from '@lynden/core/internal';
import { redraw, rowWeightSampler, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import type { TruncationModel } from '@lynden/double-truncation';
import type { Columns } from '../coefficients/columns.js';
import { refitCox } from '../risk-sets/fit-cox.js';
import { Workspace } from '../risk-sets/workspace.js';
import { joinGroups, weigh, type Equation } from './equation.js';
import { fitSampling, refitProbabilities, type FittedSampling, type Sampling } from './sampling.js';
import { solveWithUnobserved, type Unobserved } from './sensitivity.js';
import { analyticCovariance } from './variance.js';

export interface BootstrapInput {
  readonly equation: Equation;
  readonly columns: Columns;
  readonly samplings: readonly FittedSampling[];
  readonly truncation?: TruncationModel;
  readonly unobserved?: Unobserved;
  /** The ordinary fit, which with `unobserved` is not the estimate. */
  readonly start: Float64Array;
  readonly stopping: Stopping;
  /** Whether each resample needs its own analytic standard errors. */
  readonly isStudentized: boolean;
  readonly seed: number;
}

export interface Draw {
  readonly coefficients: Float64Array;
  readonly standardErrors?: Float64Array;
}

/** A whole fit to a resample, which unlike `refitProbabilities` has influences. */
function refitSampling(
  { windows }: FittedSampling,
  weights: Float64Array,
  truncation?: TruncationModel,
): Sampling | undefined {
  // A side without limits must stay unnamed, since a parametric law is matched to the sides that are named.
  const named = (side: 'left' | 'right'): string | undefined =>
    windows[side].some(Number.isFinite) ? side : undefined;
  const table = { time: windows.time, left: windows.left, right: windows.right, weights };
  const rows = Rows.read(
    table,
    Object.keys(table).map((name) => ({ option: name, name })),
  );
  try {
    const sampling = fitSampling(
      rows,
      { time: 'time', left: named('left'), right: named('right'), weights: 'weights', truncation },
      [],
    );
    return sampling.converged ? sampling : undefined;
  } catch (error) {
    if (error instanceof LyndenError && error.code === 'NOT_IDENTIFIABLE') return undefined;
    throw error;
  }
}

function refit(input: BootstrapInput, frequencies: Float64Array, space: Workspace): Draw | undefined {
  const { equation, columns, unobserved, stopping, isStudentized } = input;
  const samplings: Sampling[] = [];
  const probabilities: Float64Array[] = [];
  for (const [group, fitted] of input.samplings.entries()) {
    const own = gather(frequencies, equation.groups[group]);
    const sampling = isStudentized ? refitSampling(fitted, own, input.truncation) : undefined;
    const found = isStudentized ? sampling?.probabilities : refitProbabilities(fitted, own);
    if (!found) return undefined;
    probabilities.push(found);
    if (sampling) samplings.push(sampling);
  }
  const weighting = weigh(
    equation,
    joinGroups(equation, (group) => probabilities[group]),
    frequencies,
  );
  const ordinary = refitCox({ ...weighting.model, columns }, input.start, stopping, space);
  const root = ordinary && unobserved ? solveWithUnobserved(ordinary, unobserved, stopping) : ordinary;
  if (!root) return undefined;
  const covariance = isStudentized ? analyticCovariance(equation, weighting, samplings, root) : undefined;
  return {
    coefficients: root.coefficients,
    standardErrors: covariance && Float64Array.from(covariance, (row, j) => Math.sqrt(row[j])),
  };
}

/** Resamples subjects within truncation groups, and estimates the sampling probabilities afresh each time. */
export function weightedCoxBootstrap(input: BootstrapInput): Replicate<Redrawn<Draw>> {
  const { groups, stepOfSubject } = input.equation;
  const subjects = stepOfSubject.length;
  const units = {
    unitOfRow: sequence(subjects),
    frequencies: new Float64Array(subjects).fill(1),
    strata: groups,
  };
  const draw = rowWeightSampler(units, 'multinomial');
  const space = new Workspace();
  return (index) => {
    const random = new Random(input.seed, index);
    return redraw(() => refit(input, draw(random), space));
  };
}
