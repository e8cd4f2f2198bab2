import { inferColumn, type Column } from './column.js';
import { LyndenError } from './error.js';
import { counted, shown, suggest } from './wording.js';

/** The part of a danfo.js `DataFrame` that Lynden reads. */
export interface DanfoLike {
  readonly columns: readonly string[];
  readonly values: readonly unknown[];
}

/** The part of an Arrow table (apache-arrow or flechette) that Lynden reads. */
export interface ArrowLike {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { readonly name: string; readonly type?: unknown }[] };
  getChild(name: never): Iterable<unknown> | null | undefined;
}

/** A table whose columns are converted only when read, since an estimator needs few of a registry's many. */
export interface Source {
  readonly names: readonly string[];
  readonly rowCount: number;
  read(name: string): Column;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

export function requireColumn(names: readonly string[], name: string, role = ''): void {
  if (names.includes(name)) return;
  throw new LyndenError(
    'INVALID_OPTION',
    `The data have no column ${shown(name)}${role}. ${suggest(String(name), names, 'columns')}`,
  );
}

export function requireDistinct(names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) {
      throw new LyndenError('INVALID_DATA', `Two columns are named ${shown(name)}. Rename one of them.`);
    }
    seen.add(name);
  }
}

function fromRows(rows: readonly unknown[]): Source {
  const names = new Set<string>();
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (typeof row !== 'object' || row === null || isList(row)) {
      throw new LyndenError(
        'INVALID_DATA',
        `Row ${i + 1} is ${shown(row)}. Give each row as an object, such as { time: 3, left: 1 }.`,
      );
    }
    for (const name of Object.keys(row)) names.add(name);
  }
  const records = rows as readonly Record<string, unknown>[];
  return {
    names: [...names],
    rowCount: rows.length,
    read: (name) => inferColumn(records.map((row) => (Object.hasOwn(row, name) ? row[name] : null))),
  };
}

function fromColumns(columns: Record<string, unknown>): Source {
  const names = Object.keys(columns);
  let rowCount = 0;
  for (const name of names) {
    const values = columns[name];
    if (!isList(values)) {
      throw new LyndenError(
        'INVALID_DATA',
        `Column ${shown(name)} is ${shown(values)}. Give each column as an array or a typed array.`,
      );
    }
    if (name === names[0]) rowCount = values.length;
    if (values.length !== rowCount) {
      throw new LyndenError(
        'INVALID_DATA',
        `Column ${shown(name)} has ${counted(values.length, 'value')} but ${shown(names[0])} has ` +
          `${rowCount}. Give every column one value per row.`,
      );
    }
  }
  return { names, rowCount, read: (name) => inferColumn(columns[name] as ArrayLike<unknown>) };
}

// Reads `values`, never `tensor`, which is single precision.
function fromDanfo({ columns, values }: DanfoLike): Source {
  const names = columns.map(String);
  requireDistinct(names);
  const read = (name: string): Column => {
    const position = names.indexOf(name);
    const cells = (values as readonly unknown[][]).map((row) => row[position]);
    // danfo's CSV reader leaves NA as text where `readTable` finds a missing value.
    return inferColumn(cells.map((cell) => (cell === 'NA' ? null : cell)));
  };
  return { names, rowCount: values.length, read };
}

function fromArrow(table: ArrowLike): Source {
  const names = table.schema.fields.map((field) => field.name);
  requireDistinct(names);
  const read = (name: string): Column => {
    const cells = Array.from(table.getChild(name as never) ?? []);
    const { scale } = (table.schema.fields[names.indexOf(name)].type ?? {}) as { scale?: number };
    if (scale === undefined) return inferColumn(cells);
    // A decimal may come as its unscaled integer: 12.50 as 1250.
    const rescale = (cell: unknown): unknown =>
      cell === null || typeof cell === 'number' ? cell : Number(`${String(cell)}e${-scale}`);
    return inferColumn(cells.map(rescale));
  };
  return { names, rowCount: table.numRows, read };
}

/** Recognises every kind of input by its shape, so that no other table library need be installed. */
export function openSource(data: unknown): Source {
  if (Array.isArray(data)) return fromRows(data);
  const isTable = typeof data === 'object' && data !== null;
  if (!isTable || isList(data) || data instanceof Promise || data instanceof Map) {
    const advice =
      typeof data === 'string' ? ' To read a file, pass the result of `await readTable(path)`.' : '';
    throw new LyndenError(
      'INVALID_DATA',
      'The data must be a Frame, an array of row objects, an object of columns, a danfo.js DataFrame ' +
        `or an Arrow table, not ${shown(data)}.${advice}`,
    );
  }
  const { getChild, schema, columns, values } = data as Partial<ArrowLike & DanfoLike>;
  if (typeof getChild === 'function' && Array.isArray(schema?.fields)) return fromArrow(data as ArrowLike);
  if (Array.isArray(columns) && Array.isArray(values) && values.every(Array.isArray)) {
    return fromDanfo({ columns, values });
  }
  return fromColumns(data as Record<string, unknown>);
}
