import { Frame, LyndenError, type Data, type Warning } from '@lynden/frame';
import { counted, showAsText, shown } from '@lynden/frame/internal';
import { lazily } from './curves.js';
import { formatReport, type Report } from './report.js';
import * as saved from './saved.js';

/** The version of the saved format that `toJSON` writes. `loadFit` reads this one and every earlier one. */
const FORMAT_VERSION = 1;

/** A fit as plain data. Infinities and NaN are spelled as text, so that they survive `JSON.stringify`. */
export interface SavedFit {
  readonly formatVersion: number;
  readonly kind: string;
  readonly [field: string]: unknown;
}

/** What every estimator and test returns. Results are immutable. */
export interface Result<Kind extends string = string> {
  /** Which function made it. */
  readonly kind: Kind;
  /** The number of rows used; with frequency weights, their total. */
  readonly n: number;
  readonly warnings: readonly Warning[];
  /** Indices, from 0, of the rows left out. */
  readonly droppedRows: readonly number[];
  /** The result as text, warnings included. `console.log` shows the same. */
  summary(): string;
  /** The main table. */
  tidy(): Frame;
  /** Plain data that `loadFit` turns back into this result. */
  toJSON(): SavedFit;
}

/** What an iterative fit adds. */
export interface Convergence {
  readonly converged: boolean;
  readonly iterations: number;
}

const COMMON_FIELDS = {
  n: saved.number,
  warnings: saved.warnings,
  droppedRows: saved.list(saved.number),
};

/** All that a result is made from, and all that is saved of it. */
export type ResultState<Shape> = saved.StateOf<Shape> & saved.StateOf<typeof COMMON_FIELDS>;

export interface ResultDefinition<Fit extends Result, Shape extends saved.Fields, Cache> {
  readonly kind: Fit['kind'];
  readonly fields: Shape;
  /** Throws `saved.damaged` where the fields of a loaded state do not fit together. */
  check?(state: ResultState<Shape>): void;
  /**
   * The result's own fields and methods. Getters stay lazy. `cache` is whatever fitting left behind that
   * would otherwise be recomputed from the state; a loaded fit has none.
   */
  build(state: ResultState<Shape>, cache?: Cache): Omit<Fit, keyof Result>;
  /** The summary, to which dropped rows and warnings are added. */
  report(fit: Fit, state: ResultState<Shape>): Report;
  tidy(fit: Fit, state: ResultState<Shape>): Data;
}

/** Reads and writes one kind of result. As a codec, it lets one result hold another in its state. */
export interface Loader<Fit extends Result = Result> extends saved.Codec<Fit> {
  readonly kind: string;
}

export interface ResultKind<Fit extends Result, Shape, Cache> extends Loader<Fit> {
  create(state: ResultState<Shape>, cache?: Cache): Fit;
  /** What a result of this kind was made from, for one that is built on it. It must not be changed. */
  stateOf(fit: Fit): ResultState<Shape>;
}

/**
 * A read-only view for users. A typed array cannot be frozen, so they get a copy, made on first use:
 * sorting `fit.mass` in place must not change `fit.cdfAt`.
 */
function publish(value: unknown): unknown {
  if (value instanceof Float64Array) return value.slice();
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
  return Object.freeze(Array.isArray(value) ? value.map(publish) : publishInto({}, value));
}

function publishInto(target: object, source: object): object {
  for (const [name, { get, value }] of Object.entries(Object.getOwnPropertyDescriptors(source))) {
    if (get || value instanceof Float64Array) {
      Object.defineProperty(target, name, {
        enumerable: true,
        get: lazily(() => publish(Reflect.get(source, name))),
      });
    } else if (value !== undefined)
      Object.defineProperty(target, name, { enumerable: true, value: publish(value) });
  }
  return target;
}

/** Gives a kind of result its immutability, `summary`, `tidy`, display, `toJSON` and loader. */
export function defineResult<Fit extends Result, Shape extends saved.Fields, Cache = never>(
  definition: ResultDefinition<Fit, Shape, Cache>,
): ResultKind<Fit, Shape, Cache> {
  const { kind } = definition;
  const codec = saved.object({ ...COMMON_FIELDS, ...definition.fields }) as saved.Codec<ResultState<Shape>>;

  const states = new WeakMap<Fit, ResultState<Shape>>();

  function create(state: ResultState<Shape>, cache?: Cache): Fit {
    const { n, warnings, droppedRows } = state;
    const fit = publishInto(
      publishInto({}, { kind, n, warnings, droppedRows }),
      definition.build(state, cache),
    ) as Fit;
    const summary = lazily(() => {
      const { title, body } = definition.report(fit, state);
      const dropped =
        droppedRows.length > 0 && `Left out: ${counted(droppedRows.length, 'row')}, listed in droppedRows.`;
      return formatReport({ title, body: [...body, dropped] }, warnings);
    });
    Object.defineProperties(fit, {
      summary: { value: summary },
      toString: { value: summary },
      tidy: { value: () => Frame.from(definition.tidy(fit, state)) },
      toJSON: { value: () => ({ formatVersion: FORMAT_VERSION, kind, ...(codec.write(state) as object) }) },
    });
    showAsText(fit, summary);
    states.set(fit, state);
    return Object.freeze(fit);
  }

  return {
    kind,
    create,
    stateOf: (fit) => states.get(fit) as ResultState<Shape>,
    write: (fit) => fit.toJSON(),
    read(json, path) {
      const state = codec.read(json, path);
      definition.check?.(state);
      return create(state);
    },
  };
}

/** Rebuilds a result from `toJSON()` or its JSON text, with the loader of its kind. */
export function loadWith(loaders: readonly Loader[], json: unknown): Result {
  let envelope = json as Partial<SavedFit> | null | undefined;
  try {
    if (typeof json === 'string') envelope = JSON.parse(json);
  } catch (cause) {
    const message = `loadFit takes the text of a JSON file or the parsed object; ${shown(json)} is not JSON.`;
    throw new LyndenError('INVALID_DATA', message, { cause });
  }
  const { formatVersion = NaN, kind } = envelope ?? {};
  if (!Number.isInteger(formatVersion) || formatVersion < 1 || typeof kind !== 'string') {
    throw new LyndenError(
      'INVALID_DATA',
      'This is not a saved fit: it lacks the formatVersion or kind that toJSON() writes.',
    );
  }
  if (formatVersion > FORMAT_VERSION) {
    throw new LyndenError(
      'INVALID_DATA',
      `This fit was saved in format version ${formatVersion}, but this release reads up to ${FORMAT_VERSION}. Upgrade Lynden.`,
    );
  }
  const loader = loaders.find((candidate) => candidate.kind === kind);
  if (!loader) {
    throw new LyndenError(
      'INVALID_DATA',
      `This loadFit does not know fits of the kind ${shown(kind)}. Use the loadFit of the latest "lynden" package.`,
    );
  }
  return loader.read(envelope, 'fit');
}
