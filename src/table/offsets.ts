import { HALF, splitHalves } from './words.js';

/** Counts time from an origin, so that a double holds it exactly for 2^53 ns. Beyond that its sign is still right. */
export class Offsets {
  readonly #origin: bigint;
  readonly #high: number;
  readonly #low: number;

  constructor(origin: bigint) {
    this.#origin = origin;
    [this.#high, this.#low] = splitHalves(origin);
  }

  /** `words` are those of a 64-bit column. */
  at(words: Int32Array, row: number): number {
    return (words[2 * row + 1] - this.#high) * HALF + ((words[2 * row] >>> 0) - this.#low);
  }

  of(time: bigint): number {
    return Number(time - this.#origin);
  }

  timeOf(offset: number): bigint {
    return this.#origin + BigInt(offset);
  }
}
