import { isMissing, levelsOf, takeFromColumn, type Cell, type Column } from './column.js';
import { LyndenError, type Warning } from './error.js';
import { sourceOf } from './frame.js';
import { toNumbers } from './numbers.js';
import { requireColumn, type Source } from './sources.js';
import { counted, listed, shown } from './wording.js';

/** A column that an option names. */
export interface ColumnUse {
  readonly option: string;
  readonly name: string;
}

/**
 * The rows that an estimator works on: only the columns that its options name, with no missing values.
 * It remembers where each row stood in the user's table, so that messages and `droppedRows` refer to that.
 * Arrays that it returns may be shared with the user's frame and must not be changed.
 */
export class Rows {
  private constructor(
    private readonly columns: ReadonlyMap<string, Column>,
    /** Each row's index in the user's table. */
    readonly indices: Int32Array,
    /** Indices, ascending, of the rows left out so far. */
    readonly dropped: readonly number[],
    /** The user's whole table. */
    private readonly source: Source,
  ) {}

  /** Reads the named columns. Missing values stay until `complete` is called. */
  static read(data: unknown, uses: readonly ColumnUse[]): Rows {
    const source = sourceOf(data);
    if (source.rowCount === 0) {
      throw new LyndenError(
        'INVALID_DATA',
        'The data have no rows. Check the file, and any filter applied to it.',
      );
    }
    for (const { option, name } of uses) requireColumn(source.names, name, ` (named by \`${option}\`)`);
    const names = new Set(uses.map(({ name }) => name));
    const indices = new Int32Array(source.rowCount);
    for (let row = 0; row < indices.length; row++) indices[row] = row;
    return new Rows(new Map(Array.from(names, (name) => [name, source.read(name)])), indices, [], source);
  }

  get count(): number {
    return this.indices.length;
  }

  /** The rows with no missing value, or an error, as the option `incomplete` says. */
  complete(incomplete: 'error' | 'drop', warnings: Warning[]): Rows {
    const lacking = new Uint8Array(this.count);
    const names: string[] = [];
    for (const [name, { values }] of this.columns) {
      const missing: number[] = [];
      for (let i = 0; i < values.length; i++) if (isMissing(values[i])) missing.push(i);
      if (missing.length === 0) continue;
      if (incomplete === 'error') {
        throw new LyndenError(
          'INVALID_DATA',
          `Column ${shown(name)} has ${counted(missing.length, 'missing value')}, the first in row ` +
            `${this.rowNumber(missing[0])}. Fill them in, or set \`incomplete: 'drop'\` to leave such rows out.`,
        );
      }
      names.push(shown(name));
      for (const i of missing) lacking[i] = 1;
    }
    if (names.length === 0) return this;
    const kept = this.without((i) => lacking[i] === 1);
    const cause = `a missing value in ${listed(names, 5, 'or')}`;
    if (kept.count === 0) throw new LyndenError('INVALID_DATA', `No rows are left: every row has ${cause}.`);
    const message = `Left out ${counted(this.count - kept.count, 'row')} with ${cause}.`;
    warnings.push({ code: 'INCOMPLETE_ROWS', message });
    return kept;
  }

  /** The number, from 1, by which the user knows the row at this position. */
  rowNumber(position: number): number {
    return this.indices[position] + 1;
  }

  private take(positions: readonly number[], dropped: readonly number[]): Rows {
    const taken = Array.from(
      this.columns,
      ([name, column]) => [name, takeFromColumn(column, positions)] as const,
    );
    return new Rows(
      new Map(taken),
      Int32Array.from(positions, (i) => this.indices[i]),
      dropped,
      this.source,
    );
  }

  /** Leaves out the rows at the positions that `isDropped` picks, and lists them in `dropped`. */
  without(isDropped: (position: number) => boolean): Rows {
    const kept: number[] = [];
    const dropped = [...this.dropped];
    for (let i = 0; i < this.count; i++) {
      if (isDropped(i)) dropped.push(this.indices[i]);
      else kept.push(i);
    }
    return kept.length === this.count
      ? this
      : this.take(
          kept,
          dropped.sort((a, b) => a - b),
        );
  }

  /** Each row as many times as its whole weight says, for a method that takes no frequencies. */
  repeated(weightColumn: string | undefined): Rows {
    if (weightColumn === undefined) return this;
    this.requireWholeWeights(weightColumn, 'repeating rows');
    const weights = this.weights(weightColumn);
    const total = weights.reduce((sum, weight) => sum + weight);
    if (total > MOST_REPEATED) {
      throw new LyndenError(
        'LIMIT_EXCEEDED',
        `This method needs a row for each repeat, up to ${counted(MOST_REPEATED, 'row')}, but the weights total ${total}.`,
      );
    }
    return this.take(
      [...weights].flatMap((weight, i) => new Array<number>(weight).fill(i)),
      this.dropped,
    );
  }

  /** The positions of each value of a column, in sorted order of the values. */
  levels(name: string): Map<string, number[]> {
    return levelsOf(this.column(name));
  }

  /**
   * The rows of each value of a column. Each part starts with nothing dropped. A value whose rows all have weight zero
   * is left out, as it would be if rows were repeated by their weights.
   */
  split(name: string, weightColumn?: string): Map<string, Rows> {
    const weights = this.weights(weightColumn);
    const levels = [...this.levels(name)];
    const present = levels.filter(([, positions]) => positions.some((i) => weights[i] > 0));
    return new Map(
      (present.length > 0 ? present : levels).map(([label, positions]) => [label, this.take(positions, [])]),
    );
  }

  /** These rows of every column in the user's table, whether or not an option names it. */
  allColumns(): [name: string, column: Column][] {
    return this.source.names.map((name) => [name, takeFromColumn(this.source.read(name), this.indices)]);
  }

  column(name: string): Column {
    const column = this.columns.get(name);
    if (!column) throw new Error(`No option declares the column "${name}".`);
    return column;
  }

  /** Throws `INVALID_DATA` if any row is at fault, naming the first and counting the rest. */
  refuse(
    isAtFault: (position: number) => boolean,
    fault: (position: number) => string,
    advice: string,
  ): void {
    let first = -1;
    let count = 0;
    for (let i = 0; i < this.count; i++) if (isAtFault(i) && count++ === 0) first = i;
    if (count === 0) return;
    const others = count > 1 ? ` (${counted(count, 'such row')} in all)` : '';
    throw new LyndenError(
      'INVALID_DATA',
      `In row ${this.rowNumber(first)}, ${fault(first)}${others}. ${advice}`,
    );
  }

  /** A column of finite numbers. */
  numbers(name: string): Float64Array {
    const values = this.limits(name, NaN);
    if (values.includes(Infinity) || values.includes(-Infinity)) {
      this.refuse(
        (i) => !Number.isFinite(values[i]),
        (i) => `column ${shown(name)} is ${values[i]}`,
        'Only truncation limits may be infinite: correct the value or remove the row.',
      );
    }
    return values;
  }

  /** A truncation limit, which is a column, a constant, or `absent` for every row. */
  limits(limit: string | number | undefined, absent: number): Float64Array {
    if (typeof limit !== 'string') return new Float64Array(this.count).fill(limit ?? absent);
    return toNumbers(limit, this.column(limit), (i) => this.rowNumber(i));
  }

  /** Weights that are not negative, or ones where no column is named. */
  weights(name: string | undefined): Float64Array {
    if (name === undefined) return new Float64Array(this.count).fill(1);
    const values = this.numbers(name);
    this.refuse(
      (i) => values[i] < 0,
      (i) => `the weight in column ${shown(name)} is ${values[i]}`,
      'A weight cannot be negative: correct it or remove the row.',
    );
    // Variances square the weights.
    this.refuse(
      (i) => values[i] > 1e100 || (values[i] > 0 && values[i] < 1e-100),
      (i) => `the weight in column ${shown(name)} is ${values[i]}`,
      'Weights other than zero must lie between 1e-100 and 1e100: rescale them.',
    );
    return values;
  }

  /** Refuses fractional weights, for a method that has to treat each repeat of a row as a row. */
  requireWholeWeights(name: string | undefined, method: string): void {
    if (name === undefined) return;
    const values = this.weights(name);
    this.refuse(
      (i) => !Number.isSafeInteger(values[i]),
      (i) => `the weight in column ${shown(name)} is ${values[i]}`,
      `Weights count repeats of a row, and ${method} needs whole numbers of them.`,
    );
  }

  /** 1 for an event and 0 for censoring; all 1 where no column is named. */
  events(name: string | undefined, eventValue?: Exclude<Cell, null>): Uint8Array {
    if (name === undefined) return new Uint8Array(this.count).fill(1);
    const events = new Uint8Array(this.count);
    const { type, values } = this.column(name);
    if (type === 'number' && eventValue === undefined && isZeroOrOne(values)) return new Uint8Array(values);
    const levels = this.levels(name);
    if (eventValue !== undefined) {
      const positions = levels.get(String(eventValue));
      // A group may have no events; a value that the whole table lacks is a slip.
      const known = positions ? levels : levelsOf(this.source.read(name));
      if (!known.has(String(eventValue))) {
        throw new LyndenError(
          'INVALID_OPTION',
          `\`eventValue\` is ${shown(eventValue)}, which column ${shown(name)} never holds. ` +
            `Its values are ${listed([...known.keys()])}.`,
        );
      }
      for (const i of positions ?? []) events[i] = 1;
      return events;
    }
    for (const [label, positions] of levels) {
      const code = EVENT_CODES.get(label.trim().toLowerCase()) ?? UNKNOWN_CODE;
      for (const i of positions) events[i] = code;
    }
    this.refuse(
      (i) => events[i] === UNKNOWN_CODE,
      (i) => `the event column ${shown(name)} is ${shown(this.column(name).values[i])}`,
      'Code events as 1/0, true/false or yes/no, or name the value that means an event with `eventValue`.',
    );
    return events;
  }
}

function isZeroOrOne(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== 0 && values[i] !== 1) return false;
  return true;
}

const MOST_REPEATED = 5_000_000;
const UNKNOWN_CODE = 2;
const EVENT_CODES = new Map([
  ...['1', 'true', 'yes'].map((label) => [label, 1] as const),
  ...['0', 'false', 'no'].map((label) => [label, 0] as const),
]);
