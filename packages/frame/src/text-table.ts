import type { Cell } from './column.js';

/** A number to `digits` significant figures, without trailing zeros. Whole digits are never rounded away. */
export function formatNumber(value: number, digits = 4): string {
  if (Number.isNaN(value)) return 'NA';
  if (!Number.isFinite(value)) return value > 0 ? 'Inf' : '-Inf';
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) {
    return value.toExponential(digits - 1).replace(/\.?0+e/, 'e');
  }
  return size >= 10 ** digits ? value.toFixed(0) : String(Number(value.toPrecision(digits)));
}

/** Aligned lines: the first row is the header, and columns that `isText` marks are set flush left. */
export function alignTable(rows: readonly (readonly string[])[], isText: readonly boolean[]): string {
  const widths = isText.map((_, k) => rows.reduce((widest, row) => Math.max(widest, row[k].length), 0));
  const pad = (cell: string, k: number): string =>
    isText[k] ? cell.padEnd(widths[k]) : cell.padStart(widths[k]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function formatCell(cell: Cell): string {
  return typeof cell === 'number' ? formatNumber(cell, 6) : String(cell ?? 'NA');
}
