import { LyndenError } from '@lynden/frame';
import { shown, type Rows } from '@lynden/frame/internal';
import { gather, indicesWhere, sequence, sum, type Random } from '@lynden/core/internal';
import { dirichletSampler, multinomialSampler } from './weights.js';

/** What is resampled: units, which are rows or subjects, within strata. Plain data. */
export interface Design {
  readonly unitOfRow: Int32Array;
  /** How many times each unit was observed. */
  readonly frequencies: Float64Array;
  /** The units of each stratum. Units of frequency zero are in none. */
  readonly strata: readonly Int32Array[];
}

export interface DesignColumns {
  readonly subject?: string;
  readonly strata?: string;
  readonly weights?: string;
}

export function readDesign(rows: Rows, { subject, strata, weights }: DesignColumns): Design {
  rows.requireWholeWeights(weights, 'resampling');
  const unitOfRow = sequence(rows.count);
  let frequencies = rows.weights(weights);
  if (subject !== undefined) {
    const subjects = [...rows.levels(subject).values()];
    subjects.forEach((positions, unit) => positions.forEach((row) => (unitOfRow[row] = unit)));
    frequencies = new Float64Array(subjects.length).fill(1);
  }
  if (sum(frequencies) < 2) {
    const unit = subject === undefined ? 'row' : 'subject';
    throw new LyndenError(
      'INVALID_DATA',
      `The data have no more than one ${unit}, and resampling needs at least two.`,
    );
  }
  if (strata === undefined) {
    return {
      unitOfRow,
      frequencies,
      strata: [indicesWhere(frequencies.length, (unit) => frequencies[unit] > 0)],
    };
  }

  const levels = [...rows.levels(strata).values()];
  const stratumOfRow = new Int32Array(rows.count);
  levels.forEach((positions, stratum) => positions.forEach((row) => (stratumOfRow[row] = stratum)));
  const stratumOfUnit = new Int32Array(frequencies.length);
  for (let row = rows.count - 1; row >= 0; row--) stratumOfUnit[unitOfRow[row]] = stratumOfRow[row];
  rows.refuse(
    (row) => stratumOfRow[row] !== stratumOfUnit[unitOfRow[row]],
    (row) =>
      `subject ${shown(rows.column(subject as string).values[row])} changes its value of ${shown(strata)}`,
    'Subjects are resampled whole, so all rows of one must lie in the same stratum.',
  );
  const units = levels.map((positions) =>
    Int32Array.from(new Set(positions.map((row) => unitOfRow[row]))).filter((unit) => frequencies[unit] > 0),
  );
  return { unitOfRow, frequencies, strata: units.filter((members) => members.length > 0) };
}

/** Draws a weight for every row: each stratum keeps its size, and a subject's rows share one weight. */
export function rowWeightSampler(
  { unitOfRow, frequencies, strata }: Design,
  distribution: 'multinomial' | 'dirichlet',
): (random: Random) => Float64Array {
  const sampler = distribution === 'dirichlet' ? dirichletSampler : multinomialSampler;
  const samplers = strata.map((units) => sampler(gather(frequencies, units)));
  return (random) => {
    const weights = new Float64Array(frequencies.length);
    strata.forEach((units, stratum) =>
      samplers[stratum](random).forEach((weight, k) => (weights[units[k]] = weight)),
    );
    return gather(weights, unitOfRow);
  };
}

/** The units that a jackknife leaves out in turn, each with its stratum. A stratum of one has nothing to vary. */
export function deletions({ frequencies, strata }: Design): { unit: number; stratum: number }[] {
  return strata.flatMap((units, stratum) =>
    sum(gather(frequencies, units)) < 2 ? [] : Array.from(units, (unit) => ({ unit, stratum })),
  );
}

/** Row weights without one observation of a unit. Among several strata, the rest of its own makes up for it. */
export function weightsWithout(
  { unitOfRow, frequencies, strata }: Design,
  unit: number,
  stratum: number,
): Float64Array {
  const weights = frequencies.slice();
  weights[unit]--;
  if (strata.length > 1) {
    const size = sum(gather(frequencies, strata[stratum]));
    for (const other of strata[stratum]) weights[other] *= size / (size - 1);
  }
  return gather(weights, unitOfRow);
}
