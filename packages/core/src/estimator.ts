import { LyndenError, type Data, type Warning } from '@lynden/frame';
import { checkOptions, columnUses, counted, formatNumber, Rows, shown } from '@lynden/frame/internal';
import type { Checked, OptionDefinitions } from '@lynden/frame/internal';
import { heedSignal } from './cancellation.js';
import { commonOptions, groupOption } from './common-options.js';
import { groupedResult, type Grouped } from './results/groups.js';
import { loadWith, type Loader, type Result } from './results/result.js';

/** An estimator that also takes `group`, and then fits each sample separately. */
export interface GroupableEstimator<Options, Fit extends Result> {
  (data: Data, options: Options & { readonly group: string }): Promise<Grouped<Fit>>;
  (data: Data, options: Options): Promise<Fit>;
}

export interface EstimatorDefinition<Definitions extends OptionDefinitions, Fit extends Result> {
  readonly name: string;
  /** One line, for `--help`. */
  readonly description: string;
  /** `incomplete` and `signal` are added to these. */
  readonly options: Definitions;
  /** Advice for options that users may try, but that the method cannot have. */
  readonly unsupported?: Readonly<Record<string, string>>;
  /** Adds the option `group`, under which `fit` is called once for each sample. */
  readonly groupable?: boolean;
  /** Set where `weights` are not frequencies. */
  readonly hasCaseWeights?: boolean;
  readonly result: Loader<Fit>;
  /** `rows` are complete and at least one. `warnings` holds those so far; add to it and pass it to the result. */
  fit(
    rows: Rows,
    options: Checked<Definitions & typeof commonOptions>,
    warnings: Warning[],
  ): Fit | Promise<Fit>;
}

/** An estimator as the command line and `loadFit` see it. */
export interface Estimator<Fit extends Result = Result> {
  readonly name: string;
  readonly description: string;
  readonly options: OptionDefinitions;
  readonly unsupported?: Readonly<Record<string, string>>;
  readonly loaders: readonly Loader[];
  readonly run: GroupableEstimator<unknown, Fit>;
  /** For an estimator built on this one: fits rows that it has already read, keeping their row numbers. */
  runOn(rows: Rows, options: object): Promise<Fit>;
  readonly result: Loader<Fit>;
}

/** Runs `work` for one sample of several, naming that sample in any error. */
export async function withinGroup<Value>(
  column: string,
  label: string,
  work: () => Value | Promise<Value>,
): Promise<Value> {
  try {
    return await work();
  } catch (cause) {
    if (!(cause instanceof LyndenError) || cause.code === 'INVALID_OPTION') throw cause;
    throw new LyndenError(cause.code, groupMessage(column, label, cause.message), { cause });
  }
}

function groupMessage(column: string, label: string, message: string): string {
  return `Group ${shown(label)} of column ${shown(column)}: ${message}`;
}

/** The warnings of several samples' fits, each naming its sample. */
export function groupWarnings(
  column: string,
  groups: Readonly<Record<string, Pick<Result, 'warnings'>>>,
): Warning[] {
  return Object.entries(groups).flatMap(([label, { warnings }]) =>
    warnings.map(({ code, message }) => ({ code, message: groupMessage(column, label, message) })),
  );
}

/** Weights scaled to sum to one are a common slip, and every variance and bandwidth would follow them. */
function warnOfLightWeights(rows: Rows, column: string, warnings: Warning[]): void {
  const weights = rows.weights(column).filter((weight) => weight > 0);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (total >= weights.length / 2) return;
  warnings.push({
    code: 'LIGHT_WEIGHTS',
    message:
      `The weights in column ${shown(column)} total ${formatNumber(total, 3)} over ${counted(weights.length, 'row')}. Weights count ` +
      'repeats of a row, so standard errors, tests and bandwidths are those of a sample that small. Scale them to total the number of subjects.',
  });
}

/** Gives an estimator its checking of options and columns, missing values, groups and cancellation. */
export function defineEstimator<Definitions extends OptionDefinitions, Fit extends Result>(
  definition: EstimatorDefinition<Definitions, Fit>,
): Estimator<Fit> {
  const { name, description, unsupported, groupable, result } = definition;
  const definitions = { ...definition.options, ...(groupable && { group: groupOption }), ...commonOptions };
  const grouped = groupedResult(result);

  async function run(data: Data | Rows, given: unknown = {}): Promise<Result> {
    const warnings: Warning[] = [];
    const checked = checkOptions(definitions as OptionDefinitions, given, {
      owner: name,
      unsupported,
      warnings,
    });
    const options = checked as Checked<Definitions & typeof commonOptions>;
    const { incomplete, signal, group } = checked as Checked<
      typeof commonOptions & { group: typeof groupOption }
    >;
    signal?.throwIfAborted();
    const rows =
      data instanceof Rows
        ? data
        : Rows.read(data, columnUses(definitions, checked)).complete(incomplete, warnings);
    if (typeof checked.weights === 'string' && !definition.hasCaseWeights)
      warnOfLightWeights(rows, checked.weights, warnings);
    async function fitSample(sample: Rows, ownWarnings: Warning[]): Promise<Fit> {
      const fit = await definition.fit(sample, options, ownWarnings);
      await heedSignal(signal);
      return fit;
    }
    if (!groupable || group === undefined) return fitSample(rows, warnings);

    const fits: [string, Fit][] = [];
    for (const [label, sample] of rows.split(group, checked.weights as string | undefined)) {
      fits.push([label, await withinGroup(group, label, () => fitSample(sample, []))]);
    }
    const groups = Object.fromEntries(fits);
    return grouped.create({
      n: fits.reduce((total, [, fit]) => total + fit.n, 0),
      warnings: [...warnings, ...groupWarnings(group, groups)],
      droppedRows: [...rows.dropped, ...fits.flatMap(([, fit]) => fit.droppedRows)].sort((a, b) => a - b),
      groupColumn: group,
      groups,
    });
  }

  const loaders = groupable ? [result, grouped] : [result];
  const typed = run as Estimator<Fit>['run'] & Estimator<Fit>['runOn'];
  // So that stack traces and the inspector show the estimator's name.
  Object.defineProperty(run, 'name', { value: name });
  return { name, description, options: definitions, unsupported, result, loaders, run: typed, runOn: typed };
}

/** Holds an estimator's run-time definitions to the same names as its documented options. */
export type DefinitionsOf<Options> = Record<Exclude<keyof Options, keyof typeof commonOptions>, unknown>;

/** `loadFit`. The type argument is the caller's word; compare `kind` to be sure of it. */
export type LoadFit = <Fit extends Result = Result>(json: string | object) => Fit;

export function fitLoader(estimators: readonly Estimator[]): LoadFit {
  const loaders = estimators.flatMap((estimator) => estimator.loaders);
  return <Fit>(json: string | object) => loadWith(loaders, json) as Fit;
}
