/** One value of a table. A missing number is NaN; missing text or a missing boolean is null. */
export type Cell = number | string | boolean | null;

/** What a column holds. */
export type ColumnType = 'number' | 'text' | 'boolean';

export type Column =
  | { readonly type: 'number'; readonly values: Float64Array }
  | { readonly type: 'text'; readonly values: readonly (string | null)[] }
  | { readonly type: 'boolean'; readonly values: readonly (boolean | null)[] };

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(?:inity)?$/i;

/** The number that `text` spells, or undefined. Stricter than `Number`, which reads "" as 0 and "0x1F" as 31. */
export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  if (INFINITE.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return undefined;
}

export function isMissing(cell: Cell): boolean {
  return cell === null || Number.isNaN(cell);
}

function toCell(value: unknown): Cell {
  switch (typeof value) {
    case 'number':
      return Number.isNaN(value) ? null : value;
    case 'boolean':
      return value;
    case 'string':
      return value.trim() === '' ? null : value;
    case 'bigint':
      // Rounding would merge identifiers that differ only in their last digits.
      return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    default:
      if (value === undefined || value === null) return null;
      if (value instanceof Date) return Number.isNaN(value.getTime()) ? null : value.toISOString();
      // Not `String(value)`, which would pass the list [3] off as the number 3.
      return Object.prototype.toString.call(value);
  }
}

/** A column from JavaScript values, typed by what they are. The input is copied. */
export function inferColumn(values: ArrayLike<unknown>): Column {
  const isBig = values instanceof BigInt64Array || values instanceof BigUint64Array;
  if ((ArrayBuffer.isView(values) && !isBig) || Array.from(values).every((v) => typeof v === 'number')) {
    return { type: 'number', values: new Float64Array(values as ArrayLike<number>) };
  }
  let cells = Array.from(values, toCell);
  const spellsNumber = (cell: Cell): boolean =>
    typeof cell === 'string' && (cell === 'NA' || parseNumber(cell.trim()) !== undefined);
  const hasWords = cells.some((cell) => typeof cell === 'string' && !spellsNumber(cell));
  // Among words "NA" may be a label, such as a region; among numbers it can only mean missing.
  if (!hasWords) cells = cells.map((cell) => (cell === 'NA' ? null : cell));

  const has = (type: string): boolean => cells.some((cell) => typeof cell === type);
  if (has('boolean') && !has('number') && !has('string')) {
    return { type: 'boolean', values: cells as (boolean | null)[] };
  }
  const keepsItsDigits = (cell: Cell): boolean => typeof cell !== 'string' || !isIdentifier(cell.trim());
  if (!hasWords && !has('boolean') && (has('number') || !has('string')) && cells.every(keepsItsDigits)) {
    const toNumber = (cell: Cell): number =>
      typeof cell === 'string' ? (parseNumber(cell.trim()) as number) : ((cell as number | null) ?? NaN);
    return { type: 'number', values: Float64Array.from(cells, toNumber) };
  }
  return { type: 'text', values: cells.map((cell) => (cell === null ? null : String(cell))) };
}

/** Whether storing these digits as a number would lose some: leading zeros, or more than a double holds. */
export function isIdentifier(text: string): boolean {
  return /^0\d+$/.test(text) || (text.length > 15 && /^-?\d+$/.test(text) && !Number.isSafeInteger(+text));
}

export function takeFromColumn(column: Column, rows: ArrayLike<number>): Column {
  if (column.type !== 'number') {
    return { type: column.type, values: Array.from(rows, (row) => column.values[row]) } as Column;
  }
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = column.values[rows[i]];
  return { type: 'number', values };
}

/**
 * The rows of each distinct value, missing ones aside. Numbers are sorted by size and text by code unit,
 * so that the order does not depend on the machine's locale.
 */
export function levelsOf(column: Column): Map<string, number[]> {
  const rows = new Map<Cell, number[]>();
  for (let row = 0; row < column.values.length; row++) {
    const cell = column.values[row];
    if (isMissing(cell)) continue;
    const members = rows.get(cell);
    if (members) members.push(row);
    else rows.set(cell, [row]);
  }
  const sorted = [...rows].sort(([a], [b]) => ((a as number) < (b as number) ? -1 : 1));
  return new Map(sorted.map(([cell, members]) => [String(cell), members]));
}
