import { RangeSums } from '@lynden/core/internal';

/**
 * Arrays that one sweep hands on to the next. Fresh memory costs more than the sums that are put in it, and a fit
 * has no use for any sweep but its latest.
 */
export class Workspace {
  readonly #arrays: Float64Array[] = [];
  #used = 0;
  #sums?: RangeSums;

  /** Takes back every array handed out, which spoils the sweep that holds them. */
  rewind(): this {
    this.#used = 0;
    return this;
  }

  /** Lets go of the arrays, so that only those that the latest sweep still needs stay in memory. */
  release(): void {
    this.#arrays.length = this.#used = 0;
  }

  zeros(length: number): Float64Array {
    const position = this.#used++;
    const array = this.#arrays[position];
    return array?.length === length ? array.fill(0) : (this.#arrays[position] = new Float64Array(length));
  }

  rangeSums(size: number): RangeSums {
    return this.#sums?.size === size ? this.#sums : (this.#sums = new RangeSums(size));
  }
}
