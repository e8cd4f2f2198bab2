import { isIdentifier, parseNumber, type Column } from '@lynden/frame/internal';

const BOOLEANS = new Map([
  ['TRUE', true],
  ['true', true],
  ['FALSE', false],
  ['false', false],
]);

function isMissingText(cell: string): boolean {
  return cell === '' || cell === 'NA';
}

/** Collects a column as numbers for as long as its cells are, so that a numeric file is never held as text. */
export class ColumnBuilder {
  #numbers: Float64Array | undefined = new Float64Array(1024);
  #texts: (string | null)[] | undefined;
  #count = 0;
  #hasNumber = false;

  /** A builder for a column that is already known to be text. */
  static ofText(): ColumnBuilder {
    const builder = new ColumnBuilder();
    builder.#numbers = undefined;
    builder.#texts = [];
    return builder;
  }

  add(cell: string): void {
    const isMissing = isMissingText(cell);
    if (this.#numbers) {
      const value = isMissing ? NaN : isIdentifier(cell) ? undefined : parseNumber(cell);
      if (value !== undefined) {
        if (this.#count === this.#numbers.length) {
          const full = this.#numbers;
          (this.#numbers = new Float64Array(2 * full.length)).set(full);
        }
        this.#numbers[this.#count++] = value;
        this.#hasNumber ||= !isMissing;
        return;
      }
      this.#numbers = undefined;
      if (!this.#hasNumber) this.#texts = new Array<null>(this.#count).fill(null);
    }
    this.#texts?.push(isMissing ? null : cell);
  }

  /** Undefined where text turned up after numbers: their spelling is gone, and the column must be read again. */
  finish(): Column | undefined {
    if (this.#numbers) return { type: 'number', values: this.#numbers.slice(0, this.#count) };
    const texts = this.#texts;
    if (!texts?.every((text) => text === null || BOOLEANS.has(text)))
      return texts && { type: 'text', values: texts };
    return { type: 'boolean', values: texts.map((text) => BOOLEANS.get(text ?? '') ?? null) };
  }
}
