import type { Cell, Warning } from '@lynden/frame';
import { alignTable, formatNumber } from '@lynden/frame/internal';
import type { Interval } from './curves.js';

/** Columns under their headings. Numbers are rounded for display; pass text to decide otherwise. Undefined ones are skipped. */
export type ReportTable = Readonly<Record<string, ArrayLike<Cell> | undefined>>;

/** What a summary says, apart from how it is laid out. */
export interface Report {
  readonly title: string;
  /** Paragraphs and tables. Entries that are false or undefined are skipped. */
  readonly body: readonly (string | ReportTable | false | undefined)[];
}

const LINE_WIDTH = 100;

/** Breaks long lines at spaces. */
export function wrapText(text: string, indent = ''): string {
  const wrapLine = (line: string): string => {
    if (line.length <= LINE_WIDTH) return line;
    const space = line.lastIndexOf(' ', LINE_WIDTH);
    return space <= indent.length
      ? line
      : `${line.slice(0, space)}\n${wrapLine(indent + line.slice(space + 1))}`;
  };
  return text.split('\n').map(wrapLine).join('\n');
}

/** Numbers in a column share their count of decimals, where that keeps the smallest readable. */
function formatColumn(cells: readonly Cell[]): string[] {
  const texts = cells.map((cell) => (typeof cell === 'number' ? formatNumber(cell) : String(cell ?? 'NA')));
  const isDecimal = (i: number): boolean => typeof cells[i] === 'number' && /^-?[\d.]+$/.test(texts[i]);
  const decimals = Math.max(
    0,
    ...texts.map((text, i) => (isDecimal(i) ? (text.split('.')[1]?.length ?? 0) : 0)),
  );
  return texts.map((text, i) => (isDecimal(i) ? (cells[i] as number).toFixed(decimals) : text));
}

function formatTable(table: ReportTable): string {
  const headings = Object.keys(table).filter((heading) => table[heading]);
  const columns = headings.map((heading) => Array.from(table[heading] ?? []));
  const texts = columns.map(formatColumn);
  const rows = texts[0].map((_, row) => texts.map((column) => column[row]));
  const isText = columns.map((cells) =>
    cells.some((cell) => typeof cell === 'string' && /^\p{L}/u.test(cell)),
  );
  return alignTable([headings, ...rows], isText).replace(/^/gm, '  ');
}

export function formatReport({ title, body }: Report, warnings: readonly Warning[] = []): string {
  const parts = body.flatMap((part) =>
    part ? [typeof part === 'string' ? wrapText(part) : formatTable(part)] : [],
  );
  return [title, ...parts, ...warnings.map(formatWarning)].join('\n\n');
}

export function formatWarning({ message }: Warning): string {
  return wrapText(`Warning: ${message}`, '  ');
}

/** "95%". */
export function formatPercent(share: number, digits = 6): string {
  return `${formatNumber(100 * share, digits)}%`;
}

/** For a table: "0.0517". */
export function formatPValueCell(pValue: number): string {
  return pValue < 1e-300 ? '< 1e-300' : formatNumber(pValue, 3);
}

/** "p = 0.0517". */
export function formatPValue(pValue: number): string {
  return pValue < 1e-300 ? 'p < 1e-300' : `p = ${formatNumber(pValue, 3)}`;
}

/** The two columns of a report table that hold limits. */
export function intervalColumns({ lower, upper }: Interval<ArrayLike<Cell>>, level: number): ReportTable {
  return { [`lower ${formatPercent(level)}`]: lower, [`upper ${formatPercent(level)}`]: upper };
}
