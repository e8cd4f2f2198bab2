// Complete cases as a biased sample (Tsai, 2009, section 4.3): W is the fitted chance that a row is complete.
import { LyndenError, type CovariateOptions, type Warning } from '@lynden/frame';
import { counted, isMissing, listed, readCovariates, shown, type Rows } from '@lynden/frame/internal';
import type { Coefficients } from '@lynden/core';
import { gather, indicesWhere } from '@lynden/core/internal';
import { crossProducts, linearPredictor } from '../coefficients/columns.js';
import { independentColumns, standardize } from '../coefficients/design.js';
import { isFiniteMaximum } from '../cure/comparators.js';
import {
  fitLogistic,
  logisticTerms,
  ones,
  termCoefficients,
  withoutAliased,
  type Term,
} from '../coefficients/logistic.js';
import { columnsOf, factorOptionsFor } from '../cure/read.js';
import type { Bias } from './bias.js';
import type { PseudoPartialSettings } from './options.js';

type Missing = NonNullable<PseudoPartialSettings['missing']>;

export interface CompleteCases {
  /** Those that the sampling model sees, and those of them that are complete. */
  readonly all: Rows;
  readonly complete: Rows;
  readonly bias: Bias;
  /** For each complete row. */
  readonly parameter: Float64Array;
  readonly samplingModel: Coefficients;
  /** `factors` and `reference`, without what concerns only the predictors. */
  readonly covariateOptions: CovariateOptions;
}

const lacksAny =
  (rows: Rows, names: readonly string[]) =>
  (i: number): boolean =>
    names.some((name) => isMissing(rows.column(name).values[i]));

/** Applies `incomplete` to the columns that every row must have. */
function withRequiredColumns(
  rows: Rows,
  names: readonly string[],
  incomplete: 'error' | 'drop',
  warnings: Warning[],
): Rows {
  const lacks = lacksAny(rows, names);
  if (incomplete === 'error') {
    rows.refuse(
      lacks,
      (i) => `column ${shown(names.find((name) => lacksAny(rows, [name])(i)))} is empty`,
      "Under `missing`, times, events and predictors must be known. Fill them in, or set `incomplete: 'drop'`.",
    );
  }
  const kept = rows.without(lacks);
  if (kept.count === rows.count) return rows;
  const message = `Left out ${counted(rows.count - kept.count, 'row')} with a missing value in ${listed(names.map(shown), 5, 'or')}.`;
  warnings.push({ code: 'INCOMPLETE_ROWS', message });
  return kept;
}

/** From the powers of (t − centre)/scale, whose coefficients stand at `positions`, to the powers of t. */
function rawPowers(
  column: string,
  positions: readonly number[],
  size: number,
  centre: number,
  scale: number,
): Term[] {
  const combinations = positions.map(() => new Float64Array(size));
  let expansion = [1];
  for (const position of positions) {
    expansion.forEach((coefficient, power) => (combinations[power][position] = coefficient));
    expansion = [...expansion, 0].map(
      (coefficient, power) => ((expansion[power - 1] ?? 0) - centre * coefficient) / scale,
    );
  }
  return combinations.map((combination, power) => ({
    name: power === 1 ? column : `${column}^${power}`,
    combination,
  }));
}

export function completeCases(
  given: Rows,
  options: PseudoPartialSettings,
  { degree, from, predictors }: Missing,
  warnings: Warning[],
): CompleteCases {
  const { covariates = [], factors = [], reference = {} } = options;
  const required = [
    options.time,
    ...(options.event === undefined ? [] : [options.event]),
    ...columnsOf(predictors),
  ];
  const all = withRequiredColumns(given, required, options.incomplete, warnings);
  const isIncomplete = lacksAny(all, columnsOf(covariates));
  const allTimes = all.numbers(options.time);
  // The incomplete rows reach only the sampling model, which would take any number.
  all.events(options.event, options.eventValue);
  all.refuse(
    (i) => allTimes[i] < 0 && from >= 0,
    (i) => `the time in column ${shown(options.time)} is ${allTimes[i]}`,
    'Correct it, or lower `missing.from` if times can be negative.',
  );
  all.refuse(
    (i) => allTimes[i] < from && !isIncomplete(i),
    (i) =>
      `every covariate is known, yet the time ${allTimes[i]} (column ${shown(options.time)}) is before ${from}`,
    '`missing.from` says that no row is complete before then. Lower it.',
  );
  const complete = all.without(isIncomplete);
  if (complete.count === 0)
    throw new LyndenError('INVALID_DATA', 'No row has all of `covariates`, so there is nothing to fit.');

  const eligible = all.without((i) => allTimes[i] < from);
  const time = eligible.numbers(options.time);
  const [earliest, latest] = [Math.min, Math.max].map((pick) =>
    time.reduce((first, second) => pick(first, second)),
  );
  const [centre, scale] = [(earliest + latest) / 2, (latest - earliest) / 2 || 1];
  const { coding, columns: values } = readCovariates(eligible, factorOptionsFor(predictors, options));
  const design = withoutAliased(standardize(coding, values));
  const powers = Array.from({ length: degree }, (_, k) =>
    time.map((value) => ((value - centre) / scale) ** (k + 1)),
  );
  const columns = [ones(time.length), ...design.columns, ...powers];
  if (
    design.columns.length < values.length ||
    independentColumns(crossProducts(columns)).length < columns.length
  ) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      'The terms of the model for completeness are constant or collinear. Lower `missing.degree`, or name fewer `missing.predictors`.',
    );
  }
  const lacks = lacksAny(eligible, columnsOf(covariates));
  const outcome = time.map((_, i) => Number(!lacks(i)));
  const fit = fitLogistic(columns, outcome);
  if (!isFiniteMaximum(fit)) {
    warnings.push({
      code: 'SEPARATION',
      message:
        (outcome.includes(0)
          ? 'Time or a predictor separates complete rows from incomplete ones'
          : `Every row from time ${from} on is complete`) +
        ', so the coefficients of samplingModel are infinite and some weights are 0 or 1. Where they are 0, the data say nothing of the hazard.',
    });
  }

  const positions = [0, ...powers.map((_, k) => 1 + design.columns.length + k)];
  const [constant, ...timeTerms] = rawPowers(options.time, positions, columns.length, centre, scale);
  const [intercept, ...slopes] = logisticTerms(design, columns.length);
  positions.forEach((j) => intercept.combination?.fill(constant.combination?.[j] ?? 0, j, j + 1));
  const offsets = linearPredictor(
    design.columns,
    fit.coefficients.subarray(1),
    new Float64Array(time.length),
  );
  const isOwn = (column: string): boolean =>
    columnsOf(covariates).includes(column) || !columnsOf(predictors).includes(column);
  return {
    all,
    complete,
    bias: {
      family: 'logistic',
      polynomial: Float64Array.from(positions, (j) => fit.coefficients[j]),
      centre,
      scale,
      from,
    },
    parameter: gather(
      offsets,
      indicesWhere(time.length, (i) => outcome[i] === 1),
    ),
    samplingModel: termCoefficients(
      [intercept, ...timeTerms, ...slopes],
      fit.coefficients,
      fit.covariance,
      options.level,
    ),
    covariateOptions: {
      covariates,
      factors: factors.filter(isOwn),
      reference: Object.fromEntries(Object.entries(reference).filter(([column]) => isOwn(column))),
    },
  };
}
