import { LyndenError, type Frame } from '@lynden/frame';
import {
  checkOptions,
  counted,
  frameOf,
  invalidOption,
  option,
  shown,
  type Column,
} from '@lynden/frame/internal';
import { readBytes, toUtf8 } from './bytes.js';
import { ColumnBuilder } from './column-builder.js';
import type { TableSource } from './source.js';

export interface ReadOptions {
  /** The character between cells. By default a tab if the header has one, else a semicolon, else a comma. */
  readonly delimiter?: string;
}

export const readOptions = {
  delimiter: option.custom<string>('the character between cells; found from the header if omitted', {
    placeholder: 'CHARACTER',
    check(value, name) {
      if (typeof value === 'string' && /^[^"\r\n]$/.test(value)) return value;
      throw invalidOption(name, 'one character, other than a quote or a line end', value);
    },
    fromText: (text) => (text === '\\t' ? '\t' : text),
  }),
};

const MOST_COLUMNS = 20_000;

function findDelimiter(bytes: Buffer): string {
  const [header] = bytes
    .toString('utf8', 0, 2 ** 16)
    .replace(/"[^"]*"/g, '_')
    .replace(/^\s*[\r\n]/, '')
    .split(/[\r\n]/, 1);
  // Commas come last: taken wrongly, they could split decimal commas into columns that all look like numbers.
  return ['\t', ';', ','].find((candidate) => header.includes(candidate)) ?? ',';
}

function columnNames(header: readonly string[], label: string): string[] {
  if (header.length > MOST_COLUMNS) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      `${label} has more than ${counted(MOST_COLUMNS, 'column')}. Export only those that you need.`,
    );
  }
  // R writes its row names under an empty heading.
  const names = header.map((name, k) => name || `column${k + 1}`);
  const repeated = names.find((name, k) => names.indexOf(name) < k);
  if (repeated === undefined) return names;
  throw new LyndenError(
    'INVALID_DATA',
    `${label} has two columns named ${shown(repeated)}. Its first line must give each column a name of its own.`,
  );
}

/** Calls `take` with the cells of each data row, and returns the column names. */
async function parseRows(
  bytes: Buffer,
  delimiter: string,
  label: string,
  take: (cells: string[]) => void,
): Promise<string[]> {
  const { parse, CsvError } = await import('csv-parse/sync');
  let names: string[] | undefined;
  function onRecord(record: string[], { lines }: { lines: number }): undefined {
    const cells = record.map((cell) => cell.trim());
    // With a single column, an empty line is a missing value and must not vanish.
    if (cells.length === 1 && cells[0] === '' && names?.length !== 1) return;
    if (!names) names = columnNames(cells, label);
    else if (cells.length === names.length) take(cells);
    else {
      throw new LyndenError(
        'INVALID_DATA',
        `${label} has ${counted(cells.length, 'cell')} on line ${lines}, but its header names ${counted(names.length, 'column')}. ` +
          'The header must be the first line, every row must have a cell for each column, and a cell that holds ' +
          `${shown(delimiter)} must be in quotes.`,
      );
    }
  }
  try {
    const trim = delimiter.trim() !== '';
    parse(bytes, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      trim,
      on_record: onRecord,
    });
  } catch (cause) {
    if (!(cause instanceof CsvError)) throw cause;
    throw new LyndenError(
      'INVALID_DATA',
      `${label} has a misplaced or unclosed quote at or before line ${String(cause.lines)}. A quoted cell must start and end ` +
        'with a quote, and double any quote inside it.',
      { cause },
    );
  }
  if (names) return names;
  throw new LyndenError(
    'INVALID_DATA',
    `${label} is empty: it has no header and no rows. Check that the export worked.`,
  );
}

/** Blank lines at the very end are an editor's habit, not rows. */
function withoutFinalLineEnds(bytes: Buffer): Buffer {
  let end = bytes.length;
  while (bytes[end - 1] === 0x0a || bytes[end - 1] === 0x0d) end--;
  return bytes.subarray(0, end);
}

/**
 * Reads a CSV or TSV file whose first line names the columns. An empty cell and `NA` are missing; `Inf` and `-Inf`
 * are numbers. A column with any other text stays text, and is refused by row where a number is needed.
 */
export async function readTable(source: TableSource, options: ReadOptions = {}): Promise<Frame> {
  const checked = checkOptions(readOptions, options, { owner: 'readTable' });
  const { bytes: raw, label } = await readBytes(source);
  const bytes = withoutFinalLineEnds(await toUtf8(raw, label));
  const delimiter = checked.delimiter ?? findDelimiter(bytes);

  const builders: ColumnBuilder[] = [];
  let rowCount = 0;
  const names = await parseRows(bytes, delimiter, label, (cells) => {
    for (let k = 0; k < cells.length; k++) (builders[k] ??= new ColumnBuilder()).add(cells[k]);
    rowCount++;
  });
  const columns = names.map((_, k) => (builders[k] ?? new ColumnBuilder()).finish());
  const again = columns.map((column) => (column ? undefined : ColumnBuilder.ofText()));
  if (again.some(Boolean))
    await parseRows(bytes, delimiter, label, (cells) =>
      again.forEach((builder, k) => builder?.add(cells[k])),
    );
  return frameOf(
    new Map(names.map((name, k) => [name, (columns[k] ?? again[k]?.finish()) as Column])),
    rowCount,
  );
}
