// From checked rows to the data and starting values of a chain.
import { LyndenError, type Warning } from '@lynden/frame';
import { formatNumber, readCovariates, shown, type Coding, type Rows } from '@lynden/frame/internal';
import {
  dot,
  factorMatrix,
  gather,
  matrixOf,
  solveCholesky,
  sum,
  type Cholesky,
} from '@lynden/core/internal';
import { readWindows, type Windows } from '../windows.js';
import { toModelScale } from './curves.js';
import { Placement, type TreeData } from './likelihood.js';
import type { Settings } from './options.js';
import type { Start } from './posterior.js';

/** One of each kind of identical row, with their total weight, in an order that does not depend on the table's. */
function distinctRows(
  columns: readonly Float64Array[],
  weights: Float64Array,
): { positions: Int32Array; weights: Float64Array } {
  const compare = (i: number, j: number): number => {
    const column = columns.find((values) => values[i] !== values[j]);
    return column ? (column[i] < column[j] ? -1 : 1) : 0;
  };
  const [positions, totals]: number[][] = [[], []];
  for (const i of [...weights.keys()].filter((row) => weights[row] > 0).sort(compare)) {
    if (positions.length > 0 && compare(i, positions[positions.length - 1]) === 0)
      totals[totals.length - 1] += weights[i];
    else {
      positions.push(i);
      totals.push(weights[i]);
    }
  }
  return { positions: Int32Array.from(positions), weights: Float64Array.from(totals) };
}

function treeData(
  rows: Rows,
  windows: Windows,
  covariates: readonly Float64Array[],
  { transform, resolution }: Settings,
): TreeData {
  const { time, left, right } = windows;
  const scale = toModelScale(transform);
  const half = (resolution ?? 0) / 2;
  const cell = {
    from: time.map((t, i) => Math.max(t - half, left[i])),
    to: time.map((t, i) => Math.min(t + half, right[i])),
  };
  const isUsed = (i: number): boolean => windows.weights[i] > 0;
  rows.refuse(
    (i) => isUsed(i) && scale(cell.to[i]) === -Infinity,
    (i) => `the time is ${time[i]}`,
    "Under `transform: 'log'` times must be positive. If a zero is a rounded time, give its unit as `resolution`.",
  );
  rows.refuse(
    (i) => isUsed(i) && left[i] === right[i],
    (i) => `the window is the single point ${left[i]}`,
    'A continuous law gives it no probability, and the row says nothing: widen the window or remove the row.',
  );
  const { positions, weights } = distinctRows([time, left, right, ...covariates], windows.weights);
  const intervals = Array.from(positions)
    .flatMap((i, row) => [
      { row, from: scale(left[i]), to: scale(right[i]), power: -weights[row] },
      ...(resolution ? [{ row, from: scale(cell.from[i]), to: scale(cell.to[i]), power: weights[row] }] : []),
    ])
    .filter(({ from, to }) => from > -Infinity || to < Infinity);
  const column = (name: 'from' | 'to' | 'power'): Float64Array =>
    Float64Array.from(intervals, (interval) => interval[name]);
  return {
    design: [weights.map(() => 1), ...covariates.map((values) => gather(values, positions))],
    // A rounded time of zero has no logarithm, but it serves only to choose a start.
    time: Float64Array.from(positions, (i) => scale(scale(time[i]) > -Infinity ? time[i] : cell.to[i] / 2)),
    weights,
    isExact: !resolution,
    intervals: {
      row: Int32Array.from(intervals, ({ row }) => row),
      from: column('from'),
      to: column('to'),
      power: column('power'),
    },
  };
}

// The share of a column's mean square that the earlier ones must leave unexplained.
const INDEPENDENCE = 1e-13;

function factorDesign({ design, weights }: TreeData, coding: Coding): Cholesky {
  const n = sum(weights);
  const weighted = design.map((column) => column.map((value, i) => (value * weights[i]) / n));
  const products = matrixOf(design.length, (j, k) => dot(weighted[j], design[k]));
  for (let size = 1; ; size++) {
    const factor = factorMatrix(matrixOf(size, (j, k) => products[j][k]));
    if (!factor || factor.lower[size * size - 1] ** 2 <= INDEPENDENCE * products[size - 1][size - 1]) {
      throw new LyndenError(
        'NOT_IDENTIFIABLE',
        `The term ${shown(coding.terms[size - 2].name)} is constant, or collinear with the terms before it, so only the prior would decide its coefficient. Leave it out, or centre it.`,
      );
    }
    if (size === design.length) return factor;
  }
}

/** Least squares, which ignores truncation. The scale is widened, if need be, until every window has a probability. */
function startingValues(data: TreeData, factor: Cholesky, options: Settings): Start {
  const { design, time, weights } = data;
  const n = sum(weights);
  const weightedTime = time.map((value, i) => (value * weights[i]) / n);
  const coefficients = options.centre
    ? Float64Array.of(options.centre.mean)
    : solveCholesky(
        factor,
        Float64Array.from(design, (column) => dot(column, weightedTime)),
      );
  const squares = time.map(
    (value, i) => design.reduce((rest, column, k) => rest - coefficients[k] * column[i], value) ** 2,
  );
  const spread = Math.sqrt(dot(squares, weights) / n);
  const placement = new Placement(data, 2);
  for (
    let sigma = options.centre?.sd ?? (spread > 1e-12 * Math.abs(coefficients[0]) ? spread : 1), tries = 0;
    tries < (options.centre ? 1 : 30);
    tries++, sigma *= 2
  ) {
    placement.moveTo(coefficients, sigma);
    if (Number.isFinite(placement.logLikelihood(Float64Array.of(0.5, 0.5)))) {
      return {
        coefficients,
        sigma,
        precision: typeof options.precision === 'number' ? options.precision : 1,
      };
    }
  }
  throw options.centre
    ? new LyndenError(
        'INVALID_OPTION',
        'Some window lies so far from `centre` that its probability underflows. Move the centre, or raise its sd.',
      )
    : new LyndenError(
        'NUMERICAL_FAILURE',
        'Some window, or rounding cell, is too narrow beside the spread of the times to have a probability.',
      );
}

export function coefficientPrior(
  given: Settings['meanPrior'],
  isRegression: boolean,
): { mean: number; variance: number } {
  return { mean: given?.mean ?? 0, variance: given?.variance ?? (isRegression ? 100 : 10) };
}

/** Such a coefficient is pulled in, and the others bend to make up for it, while the chains agree perfectly. */
function warnOfPriorConflict(
  { coefficients }: Start,
  coding: Coding,
  options: Settings,
  warnings: Warning[],
): void {
  const { mean, variance } = coefficientPrior(options.meanPrior, coefficients.length > 1);
  const k = coefficients.findIndex((value) => Math.abs(value - mean) > 3 * Math.sqrt(variance));
  if (k < 0 || options.centre) return;
  warnings.push({
    code: 'PRIOR_CONFLICT',
    message:
      `By least squares the ${k === 0 ? 'intercept' : `coefficient of ${shown(coding.terms[k - 1].name)}`} is ${formatNumber(coefficients[k], 3)}, but its prior ` +
      `has mean ${mean} and sd ${formatNumber(Math.sqrt(variance), 3)}, and will pull the whole fit. Centre and rescale the columns, or widen \`meanPrior\`.`,
  });
}

function warnOfScaleAndTies({ time, weights }: TreeData, options: Settings, warnings: Warning[]): void {
  const n = sum(weights);
  const mean = dot(time, weights) / n;
  const sd = Math.sqrt(
    dot(
      time.map((value) => (value - mean) ** 2),
      weights,
    ) / n,
  );
  const isOffScale = (sd < 0.1 || sd > 10) && !(options.meanPrior && options.scalePrior);
  if (!options.centre && isOffScale) {
    warnings.push({
      code: 'PRIOR_SCALE',
      message:
        `The times have mean ${formatNumber(mean, 3)} and sd ${formatNumber(sd, 3)}, but the default priors suit values of order one and will pull the fit. ` +
        'Rescale the times and limits, or set `meanPrior` and `scalePrior`.',
    });
  }
  const distinct = new Set(time).size;
  if (distinct <= n / 2 && !options.resolution) {
    warnings.push({
      code: 'HEAVY_TIES',
      message: `The ${n} times take only ${distinct} values. Leaves can lock on to them, which gives the posterior many modes. Give the unit of rounding as \`resolution\`.`,
    });
  }
}

export function readTreeData(
  rows: Rows,
  options: Settings,
  warnings: Warning[],
): { data: TreeData; coding: Coding; designFactor: Cholesky; start: Start } {
  const windows = readWindows(rows, options);
  const { coding, columns } = readCovariates(rows, options);
  if (coding.terms.some(({ name }) => name === 'intercept')) {
    throw new LyndenError(
      'INVALID_OPTION',
      'A covariate is named "intercept", as the constant term of the model is. Rename it, or leave it out.',
    );
  }
  const data = treeData(rows, windows, columns, options);
  const designFactor = factorDesign(data, coding);
  warnOfScaleAndTies(data, options, warnings);
  const start = startingValues(data, designFactor, options);
  warnOfPriorConflict(start, coding, options, warnings);
  return { data, coding, designFactor, start };
}
