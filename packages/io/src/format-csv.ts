import type { Cell, Frame } from '@lynden/frame';
import { isMissing } from '@lynden/frame/internal';

function formatCell(cell: Cell): string {
  if (isMissing(cell)) return 'NA';
  // Written out in full, a huge number would be read back as an identifier.
  if (typeof cell === 'number')
    return (Math.abs(cell) < 1e15 ? String(cell) : cell.toExponential()).replace('Infinity', 'Inf');
  if (typeof cell === 'boolean') return cell ? 'TRUE' : 'FALSE';
  const text = cell as string;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const ROWS_PER_CHUNK = 10_000;

/** A table as CSV that `readTable` and R read back to the last digit, in chunks so that none is huge. */
export function* formatCsv(frame: Frame): Generator<string> {
  const columns = frame.columnNames.map((name) => frame.column(name));
  yield `${frame.columnNames.map(formatCell).join(',')}\n`;
  for (let first = 0; first < frame.rowCount; first += ROWS_PER_CHUNK) {
    const count = Math.min(ROWS_PER_CHUNK, frame.rowCount - first);
    yield Array.from(
      { length: count },
      (_, i) => `${columns.map((cells) => formatCell(cells[first + i])).join(',')}\n`,
    ).join('');
  }
}
