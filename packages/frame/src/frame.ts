import { inferColumn, isMissing, levelsOf, takeFromColumn } from './column.js';
import type { Cell, Column, ColumnType } from './column.js';
import { describeColumn } from './describe.js';
import { LyndenError } from './error.js';
import { toNumbers } from './numbers.js';
import { isList, openSource, requireColumn, requireDistinct } from './sources.js';
import type { ArrowLike, DanfoLike, Source } from './sources.js';
import { alignTable, formatCell } from './text-table.js';
import { counted, shown } from './wording.js';

/** Any table that an estimator accepts. */
export type Data =
  Frame | readonly object[] | Readonly<Record<string, ArrayLike<unknown>>> | DanfoLike | ArrowLike;

/** One row of a frame, keyed by column. Cells are typed `any` because only the caller knows each column's type. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Row = Readonly<Record<string, any>>;

const PRINTED_ROWS = 20;

// A registered symbol, so that a frame made by another installed copy of this package is still recognised.
const SOURCE = Symbol.for('lynden.source');

/** The columns of any kind of table. Those of a frame are shared, not copied, and must not be changed. */
export function sourceOf(data: unknown): Source {
  const open = (data as { [SOURCE]?: () => Source } | null | undefined)?.[SOURCE];
  return open ? open.call(data) : openSource(data);
}

/** A frame that takes over these columns without copying them. */
export function frameOf(columns: ReadonlyMap<string, Column>, rowCount: number): Frame {
  const source: Source = {
    names: [...columns.keys()],
    rowCount,
    read: (name) => columns.get(name) as Column,
  };
  return new Frame({ [SOURCE]: () => source } as Data);
}

/** An immutable table of named columns, each of numbers, text or booleans. */
export class Frame {
  readonly columnNames: readonly string[];
  readonly rowCount: number;
  readonly #columns: ReadonlyMap<string, Column>;

  /** Copies any table that an estimator accepts. */
  constructor(data: Data) {
    const source = sourceOf(data);
    this.columnNames = Object.freeze([...source.names]);
    this.rowCount = source.rowCount;
    this.#columns = new Map(source.names.map((name) => [name, source.read(name)]));
    Object.defineProperty(this, SOURCE, {
      value: (): Source => ({ names: this.columnNames, rowCount: this.rowCount, read: (n) => this.#read(n) }),
    });
    Object.freeze(this);
  }

  /** As the constructor, but returns a frame as it is. */
  static from(data: Data): Frame {
    return data instanceof Frame ? data : new Frame(data);
  }

  #read(name: string): Column {
    if (!this.#columns.has(name)) requireColumn(this.columnNames, name);
    return this.#columns.get(name) as Column;
  }

  #row(index: number): Row {
    return Object.fromEntries(Array.from(this.#columns, ([name, { values }]) => [name, values[index]]));
  }

  #take(rows: readonly number[]): Frame {
    const taken = Array.from(
      this.#columns,
      ([name, column]) => [name, takeFromColumn(column, rows)] as const,
    );
    return frameOf(new Map(taken), rows.length);
  }

  columnType(name: string): ColumnType {
    return this.#read(name).type;
  }

  /** A copy of a column: a `Float64Array` of numbers, or an array of text or booleans. */
  column(name: string): Float64Array | (string | null)[] | (boolean | null)[] {
    return this.#read(name).values.slice();
  }

  /** A copy of a column as numbers, NaN where missing. Text that is not a number is an error. */
  numbers(name: string): Float64Array {
    return toNumbers(name, this.#read(name), (row) => row + 1).slice();
  }

  /** The named columns, in the order given. */
  select(...names: readonly (string | readonly string[])[]): Frame {
    const wanted = names.flat();
    requireDistinct(wanted);
    return frameOf(new Map(wanted.map((name) => [name, this.#read(name)])), this.rowCount);
  }

  /** The rows that pass a test. */
  filter(keep: (row: Row, index: number) => unknown): Frame {
    const rows: number[] = [];
    for (let index = 0; index < this.rowCount; index++) if (keep(this.#row(index), index)) rows.push(index);
    return this.#take(rows);
  }

  /** Adds or replaces columns, each given as values or as a function of the row. Later ones see earlier ones. */
  derive(
    columns: Readonly<Record<string, ArrayLike<unknown> | ((row: Row, index: number) => unknown)>>,
  ): Frame {
    return Object.entries(columns).reduce<Frame>((frame, [name, recipe]) => {
      const values =
        typeof recipe === 'function'
          ? Array.from({ length: frame.rowCount }, (_, index) => recipe(frame.#row(index), index))
          : recipe;
      if (!isList(values) || values.length !== frame.rowCount) {
        throw new LyndenError(
          'INVALID_DATA',
          `The new column ${shown(name)} needs a function of the row or ` +
            `${counted(frame.rowCount, 'value')}, not ${shown(values)}.`,
        );
      }
      return frameOf(new Map(frame.#columns).set(name, inferColumn(values)), frame.rowCount);
    }, this);
  }

  /** One frame for each value of a column, keyed by that value. A missing value is an error. */
  group(name: string): Readonly<Record<string, Frame>> {
    const column = this.#read(name);
    const missing = Array.from<Cell>(column.values).findIndex(isMissing);
    if (missing >= 0) {
      throw new LyndenError(
        'INVALID_DATA',
        `Column ${shown(name)} is missing in row ${missing + 1}, which so belongs to no group. ` +
          'Filter such rows out, or give them a label.',
      );
    }
    return Object.fromEntries(Array.from(levelsOf(column), ([label, rows]) => [label, this.#take(rows)]));
  }

  /** A row for each column: its type, counts and, for numbers, mean, standard deviation and quartiles. */
  describe(): Frame {
    return new Frame(Array.from(this.#columns, ([name, column]) => describeColumn(name, column)));
  }

  toRows(): Row[] {
    return Array.from({ length: this.rowCount }, (_, index) => this.#row(index));
  }

  /** The rows, with infinities as "Inf" and "-Inf" because JSON has none. `Frame.from` reads them back. */
  toJSON(): Row[] {
    const spell = (cell: Cell): Cell => (cell === Infinity ? 'Inf' : cell === -Infinity ? '-Inf' : cell);
    return this.toRows().map((row) => Object.fromEntries(Object.entries(row).map(([k, v]) => [k, spell(v)])));
  }

  /** A `DataFrame` of the caller's own installation of danfojs-node. */
  async toDanfo<DataFrame = DanfoLike>(): Promise<DataFrame> {
    // Named through a variable so that bundlers leave this optional package alone.
    const name = 'danfojs-node';
    const danfo = await import(/* @vite-ignore */ /* webpackIgnore: true */ name).catch((cause: unknown) => {
      const message = `toDanfo could not load ${name}. Install it with "npm install ${name}".`;
      throw new LyndenError('INVALID_OPTION', message, { cause });
    });
    const columns = [...this.#columns.values()];
    const rows = Array.from({ length: this.rowCount }, (_, row) => columns.map(({ values }) => values[row]));
    return new (danfo.default ?? danfo).DataFrame(rows, { columns: [...this.columnNames] });
  }

  /** The first rows as aligned text. */
  toString(): string {
    const columns = [...this.#columns.values()];
    const body = Array.from({ length: Math.min(this.rowCount, PRINTED_ROWS) }, (_, row) =>
      columns.map(({ values }) => formatCell(values[row])),
    );
    const table = alignTable(
      [this.columnNames, ...body],
      columns.map(({ type }) => type !== 'number'),
    );
    const hidden = this.rowCount - body.length;
    return hidden > 0 ? `${table}\n… and ${counted(hidden, 'more row')}` : table;
  }

  static {
    showAsText(this.prototype, this.prototype.toString);
  }
}

/** Makes `console.log` and notebooks show an object through a method that returns text. */
export function showAsText<Target extends object>(target: Target, text: (this: Target) => string): void {
  function display(this: Target): Record<string, string> {
    return { 'text/plain': text.call(this) };
  }
  Object.defineProperties(target, {
    [Symbol.for('nodejs.util.inspect.custom')]: { value: text },
    [Symbol.for('Deno.customInspect')]: { value: text },
    [Symbol.for('Jupyter.display')]: { value: display },
  });
}
