import { LyndenError, type Cell, type CovariateOptions, type Warning } from '@lynden/frame';
import { readCovariates, shown, type Coding, type Rows } from '@lynden/frame/internal';
import { lazily, sortValues } from '@lynden/core/internal';
import { standardize, type Design } from '../coefficients/design.js';
import { readCohort } from '../cox/read-cohort.js';
import { ones } from '../coefficients/logistic.js';
import { columnsOf } from '../cure/read.js';
import { riskSetsOf } from '../risk-sets/risk-sets.js';
import { logWeightOf, type Bias } from './bias.js';
import { requireFewPairs } from './fit.js';
import type { CompleteCases } from './missing.js';
import type { PseudoPartialSettings, RowAtTime } from './options.js';
import { takeRows, type BiasedSample, type Path } from './sample.js';

export function checkCombination(options: PseudoPartialSettings): void {
  const {
    bias,
    missing,
    samplingProbability,
    method,
    censoring,
    left,
    covariates = [],
    timeDependent = {},
  } = options;
  const isResidual = censoring === 'residual';
  const predictors = columnsOf(missing?.predictors ?? []);
  const faults: [boolean, string][] = [
    [
      [bias, missing, samplingProbability].filter((given) => given !== undefined).length > 1,
      '`bias`, `missing` and `samplingProbability` each say how rows were sampled. Give one of them.',
    ],
    [bias === 'entry' && left === undefined, "`bias: 'entry'` needs the entry times in `left`."],
    [
      bias === 'entry' && method === 'inverseProbability',
      "Under `bias: 'entry'` every sampled row has weight 1, so `method: 'inverseProbability'` would ignore the truncation. Use the default `method`.",
    ],
    [
      missing !== undefined && covariates.length === 0,
      '`missing` needs `covariates`, whose empty cells it models.',
    ],
    [
      predictors.includes(options.time),
      '`missing.predictors` names the time. Use `missing.degree` for that.',
    ],
    [
      predictors.some((name) => name === options.event) && method !== 'inverseProbability',
      "`missing.predictors` names the event. When completeness depends on that, only `method: 'inverseProbability'` is consistent.",
    ],
    [isResidual && left === undefined, "`censoring: 'residual'` needs the entry times in `left`."],
    [
      isResidual && covariates.length + Object.keys(timeDependent).length > 0,
      "`censoring: 'residual'` takes no covariates. With them, use `biasedSamplingCox`, or `cox` with `left`.",
    ],
    [
      isResidual && method !== 'pseudoPartial',
      "`censoring: 'residual'` works only with `method: 'pseudoPartial'`.",
    ],
  ];
  const fault = faults.find(([isAtFault]) => isAtFault);
  if (fault) throw new LyndenError('INVALID_OPTION', fault[1]);
}

type Checker = (given: RowAtTime, name: string, least: number) => Path;

/** Gives a user's function its row, and checks every value that it returns. */
function checkerFor(rows: Rows): Checker {
  const objects = lazily(() => {
    const columns = rows.allColumns();
    return Array.from({ length: rows.count }, (_, i): Readonly<Record<string, Cell>> =>
      Object.freeze(Object.fromEntries(columns.map(([name, { values }]) => [name, values[i]]))),
    );
  });
  return (given, name, least) => {
    const all = objects();
    return (time, position) => {
      const value: unknown = given(time, all[position]);
      const number = typeof value === 'boolean' ? Number(value) : (value as number);
      if (Number.isFinite(number) && number >= least) return number;
      throw new LyndenError(
        'INVALID_DATA',
        `In row ${rows.rowNumber(position)}, \`${name}\` gives ${shown(value)} at time ${time}. It must give a finite number${least === 0 ? ' that is not negative' : ''}.`,
      );
    };
  };
}

function readBias(
  rows: Rows,
  { bias = 'length', samplingProbability }: PseudoPartialSettings,
  checked: Checker,
): Pick<BiasedSample, 'bias' | 'parameter'> {
  const withParameter = (law: Bias, parameter = ones(rows.count)): ReturnType<typeof readBias> => ({
    bias: law,
    parameter,
  });
  if (samplingProbability !== undefined) {
    const chances = rows.numbers(samplingProbability);
    rows.refuse(
      (i) => !(chances[i] > 0 && chances[i] <= 1),
      (i) => `the sampling probability in column ${shown(samplingProbability)} is ${chances[i]}`,
      'It must be above 0 and at most 1. If the column holds survey weights, give their reciprocals.',
    );
    return withParameter({ family: 'constant' }, chances);
  }
  if (bias === 'entry') return withParameter({ family: 'constant' });
  if (bias === 'length') return withParameter({ family: 'power' });
  if (typeof bias === 'function')
    return withParameter(
      { family: 'function', weight: checked(bias, 'bias', 0) },
      Float64Array.from(rows.indices.keys()),
    );
  if (bias.family === 'weibull') return withParameter(bias);
  const { exponent } = bias;
  return withParameter(
    { family: 'power' },
    typeof exponent === 'string' ? rows.numbers(exponent) : rows.limits(exponent, NaN),
  );
}

// A fall in log W this small is rounding.
const ROUNDING = 1e-12;

/** Drawing an entry time, or weighing the possible ones, needs W to be a distribution function up to a factor. */
function requireRising(rows: Rows, { time, event, bias, parameter }: BiasedSample, purpose: string): void {
  if (bias.family === 'weibull' || bias.family === 'constant') return;
  let falls = (i: number): boolean => parameter[i] < 0;
  if (bias.family !== 'power') {
    const { times, end } = riskSetsOf({ time, event });
    const logWeight = logWeightOf(bias);
    const fallsAt = (i: number, k: number): boolean =>
      logWeight(k + 1 < end[i] ? times[k + 1] : time[i], parameter[i]) <
      logWeight(times[k], parameter[i]) - ROUNDING;
    const longest = time.reduce((best, exit, i) => (exit > time[best] ? i : best), 0);
    if (bias.family === 'function') requireFewPairs(end);
    // The fitted chance of being complete rises at the same times for every row, so one row can speak for all.
    falls = (i) => {
      const first = bias.family === 'function' || i === longest ? 0 : Math.max(end[i] - 1, 0);
      for (let k = first; k < end[i]; k++) if (fallsAt(i, k)) return true;
      return false;
    };
  }
  rows.refuse(falls, () => 'the sampling weight falls with time', `${purpose} needs one that never does.`);
}

function readResiduals(rows: Rows, sample: BiasedSample, left: Float64Array): Float64Array {
  const { time, parameter } = sample;
  const logWeight = logWeightOf(sample.bias);
  rows.refuse(
    (i) => left[i] < 0,
    (i) => `the entry time in \`left\` is ${left[i]}`,
    "Under `censoring: 'residual'` time starts at zero.",
  );
  requireRising(rows, sample, "`censoring: 'residual'`");
  rows.refuse(
    (i) =>
      logWeight(0, parameter[i]) > -Infinity &&
      logWeight(0, parameter[i]) !== logWeight(time[i], parameter[i]),
    () => 'the sampling weight is above zero at time 0, and changes later',
    "Under `censoring: 'residual'` it must start from zero, or be constant.",
  );
  return time.map((exit, i) => exit - left[i]);
}

/** A covariate that changes is a term too, standardized by its values at the rows' exits. A profile holds it constant. */
function readDesign(
  rows: Rows,
  options: CovariateOptions,
  time: Float64Array,
  paths: readonly [string, Path][],
): Design {
  const { coding, columns } = readCovariates(rows, options);
  const taken = [...coding.variables.map(({ column }) => column), ...coding.terms.map(({ name }) => name)];
  const clash = paths.find(([name]) => taken.includes(name));
  if (clash)
    throw new LyndenError(
      'INVALID_OPTION',
      `\`timeDependent\` and \`covariates\` both have ${shown(clash[0])}. Rename one.`,
    );
  const whole: Coding = {
    variables: [...coding.variables, ...paths.map(([column]) => ({ column }))],
    terms: [...coding.terms, ...paths.map(([name]) => ({ name, effect: name, parts: [{ column: name }] }))],
  };
  return standardize(whole, [...columns, ...paths.map(([, path]) => time.map((exit, i) => path(exit, i)))]);
}

export function readBiasedSample(
  rows: Rows,
  options: PseudoPartialSettings,
  cases: CompleteCases | undefined,
  warnings: Warning[],
): { sample: BiasedSample; design: Design } {
  const { time, left, event } = readCohort(rows, { ...options, entryAtRisk: true }, warnings);
  const checked = checkerFor(rows);
  const { bias, parameter } = cases ?? readBias(rows, options, checked);
  const logWeight = logWeightOf(bias);
  rows.refuse(
    (i) => !Number.isFinite(logWeight(time[i], parameter[i])),
    (i) =>
      `the sampling weight at the row's own time, ${time[i]} (column ${shown(options.time)}), is not above zero`,
    'Such a row could not have been sampled. Check `bias` and the origin of time, or remove the row.',
  );
  const paths = Object.entries(options.timeDependent ?? {}).map(([name, path]): [string, Path] => [
    name,
    checked(path, `timeDependent.${name}`, -Infinity),
  ]);
  const design = readDesign(rows, cases?.covariateOptions ?? options, time, paths);
  const fixed = design.columns.length - paths.length;
  let sample: BiasedSample = {
    time,
    event,
    bias,
    parameter,
    position: Float64Array.from(time.keys()),
    columns: design.columns.slice(0, fixed),
    paths: paths.map(([, path], j) => {
      const [centre, scale] = [design.centre[fixed + j], design.scale[fixed + j]];
      return (at, position) => (path(at, position) - centre) / scale;
    }),
  };
  if (options.method === 'monteCarlo') requireRising(rows, sample, "`method: 'monteCarlo'`");
  // Known entries leave nothing to average over, whichever way censoring came about.
  if (options.bias === 'entry') sample = { ...sample, entry: left };
  else if (left) sample = { ...sample, residual: readResiduals(rows, sample, left) };
  return { sample: takeRows(sample, sortValues(time).order.toReversed()), design };
}
