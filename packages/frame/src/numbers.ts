import { parseNumber, type Column } from './column.js';
import { LyndenError } from './error.js';
import { counted, shown } from './wording.js';

/**
 * A column as numbers, with NaN where it is missing; booleans count as 1 and 0. A numeric column is not
 * copied. `rowNumber` turns a position into the number by which the user knows that row.
 */
export function toNumbers(name: string, column: Column, rowNumber: (i: number) => number): Float64Array {
  if (column.type === 'number') return column.values;
  const faults: number[] = [];
  const values = Float64Array.from<string | boolean | null>(column.values, (cell, i) => {
    if (cell === null) return NaN;
    const value = typeof cell === 'boolean' ? Number(cell) : parseNumber(cell.trim());
    if (value === undefined) faults.push(i);
    return value ?? NaN;
  });
  if (faults.length === 0) return values;
  const others = faults.length > 1 ? ` (${counted(faults.length, 'row')} in all)` : '';
  throw new LyndenError(
    'INVALID_DATA',
    `Column ${shown(name)} must hold numbers, but row ${rowNumber(faults[0])} has the text ` +
      `${shown(column.values[faults[0]])}${others}. Write a plain number such as 1234.5 there, or NA if ` +
      'it is missing.',
  );
}
