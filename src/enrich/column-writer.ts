import type { Column, ValueArray } from '../table/packed.js';
import type { ColumnType } from '../table/schema.js';
import { Dictionary } from './dictionary.js';
import { TextBuffer } from './print/text-buffer.js';

const CACHE_BITS = 10;
/** The halves of a number, and its text's code plus two. */
const CACHE_WORDS = 3;
export const NO_TEXT = -1;
export const NOT_CACHED = -2;

/** Builds one column of a batch at a time, in memory that it keeps for the next. */
export class ColumnWriter {
  readonly strings: Dictionary = new Dictionary();
  readonly #values = new TextBuffer();
  readonly #cache = new Int32Array(CACHE_WORDS << CACHE_BITS);
  #offsets = new Int32Array(1);
  #validity = new Uint8Array();
  #rowCount = 0;
  #itemCount = 0;
  #nullCount = 0;
  #isList = false;

  begin({ isList }: ColumnType, rowCount: number): void {
    if (this.#offsets.length <= rowCount) {
      this.#offsets = new Int32Array(2 * rowCount);
      this.#validity = new Uint8Array((rowCount >> 2) + 1);
    }
    this.#isList = isList;
    this.#rowCount = this.#itemCount = this.#nullCount = this.#values.length = 0;
    this.#validity.fill(0xff);
    this.#cache.fill(0);
    this.strings.clear();
  }

  /** A string's code, or a 32-bit number. */
  addItem(word: number): void {
    this.#values.word(word);
    this.#itemCount++;
  }

  addWideItem(high: number, low: number): void {
    this.#values.word(low);
    this.addItem(high);
  }

  endRow(): void {
    this.#offsets[++this.#rowCount] = this.#itemCount;
  }

  addNullRow(): void {
    this.#validity[this.#rowCount >> 3] &= ~(1 << (this.#rowCount & 7));
    this.#nullCount++;
    if (!this.#isList) this.addItem(0);
    this.endRow();
  }

  /** Takes a code, or `NO_TEXT`. */
  addTextRow(code: number): void {
    if (code === NO_TEXT) {
      this.addNullRow();
    } else {
      this.addItem(code);
      this.endRow();
    }
  }

  /** What `remember` was told for this number since `begin`, or `NOT_CACHED`. */
  recall(high: number, low: number): number {
    const cache = this.#cache;
    const at = cacheSlotOf(high, low);
    return cache[at] === high && cache[at + 1] === low ? cache[at + 2] - 2 : NOT_CACHED;
  }

  remember(high: number, low: number, code: number): number {
    const at = cacheSlotOf(high, low);
    this.#cache[at] = high;
    this.#cache[at + 1] = low;
    this.#cache[at + 2] = code + 2;
    return code;
  }

  /** Valid until the next `begin`. */
  finish({ value, isList }: ColumnType): Column {
    const { offsets, count, out } = this.strings;
    const nullCount = this.#nullCount;
    return {
      value,
      isList,
      nullCount,
      validity: this.#validity.subarray(0, nullCount > 0 ? (this.#rowCount + 7) >> 3 : 0),
      offsets: this.#offsets.subarray(0, isList ? this.#rowCount + 1 : 0),
      values: this.#values.written() as ValueArray,
      dictionaryOffsets: offsets.subarray(0, value === 'string' ? count + 1 : 0),
      dictionaryText: out.written(),
    };
  }
}

function cacheSlotOf(high: number, low: number): number {
  return CACHE_WORDS * (Math.imul(high ^ low, 0x9e3779b1) >>> (32 - CACHE_BITS));
}
