import { grown } from '../table/words.js';
import type { RawRecords } from './print/raw-records.js';

/** The halves of a time, high first, then a tiebreak. */
export const KEY_WORDS = 3;
export const ABSENT = -1;
const ENTRY_WORDS = KEY_WORDS + 1;

/** A number for some records of one CPU, by their time and tiebreak. They come nearly in order. */
export class KeyedRows {
  #words = new Int32Array(16 * ENTRY_WORDS);
  #count = 0;

  add(high: number, low: number, tiebreak: number, value: number): void {
    this.#words = grown(this.#words, (this.#count + 1) * ENTRY_WORDS);
    const words = this.#words;
    let index = this.#count++;
    while (index > 0 && this.#compare(index - 1, high, low, tiebreak) > 0) index--;
    const at = index * ENTRY_WORDS;
    const end = (this.#count - 1) * ENTRY_WORDS;
    if (at < end) words.copyWithin(at + ENTRY_WORDS, at, end);
    words[at] = high;
    words[at + 1] = low;
    words[at + 2] = tiebreak;
    words[at + KEY_WORDS] = value;
  }

  /** `ABSENT` if the row was not added. */
  find({ timeHalves, tiebreaks }: RawRecords, row: number): number {
    let first = 0;
    let end = this.#count;
    while (first < end) {
      const middle = (first + end) >>> 1;
      const order = this.#compare(
        middle,
        timeHalves[2 * row + 1],
        timeHalves[2 * row],
        tiebreaks[row],
      );
      if (order === 0) return this.#words[middle * ENTRY_WORDS + KEY_WORDS];
      if (order < 0) first = middle + 1;
      else end = middle;
    }
    return ABSENT;
  }

  #compare(index: number, high: number, low: number, tiebreak: number): number {
    const words = this.#words;
    const at = index * ENTRY_WORDS;
    return words[at] - high || (words[at + 1] >>> 0) - (low >>> 0) || words[at + 2] - tiebreak;
  }
}
