import { addon } from '../base/addon.js';
import type { Cells } from './cells.js';
import { Dictionary } from './dictionary.js';
import { type Column, VALUE_ARRAYS, type ValueArray } from './packed.js';
import type { ColumnType, Item, Value } from './schema.js';
import type { TextNumbers } from './texts.js';
import { grown, HALF, wordsOf } from './words.js';

const CACHE_BITS = 10;
/** The halves of a number, and its text's code plus two. */
const CACHE_WORDS = 3;

export const NO_TEXT = -1;
export const NOT_CACHED = -2;
/** A null among 32-bit integers, as the addon takes it. */
export const NO_NUMBER = -0x8000_0000;

/** Writes the words of each row, and sets a bit for each null. Returns how many those are. */
export type PutWords = (words: Int32Array, nullBits: Uint8Array) => number;

const scratchFloat = new Float64Array(1);
const scratchInteger = new BigInt64Array(scratchFloat.buffer);
const scratch = wordsOf(scratchFloat);
let codesById = new Int32Array();

function cacheSlotOf(high: number, low: number): number {
  return CACHE_WORDS * (Math.imul(high ^ low, 0x9e3779b1) >>> (32 - CACHE_BITS));
}

/** `bits` may be shorter than `inverted`. */
function putInverted(bits: Uint8Array, inverted: Uint8Array): void {
  for (let at = 0; at < inverted.length; at++) inverted[at] = at < bits.length ? ~bits[at] : 0xff;
}

/** Builds one column of a batch, row by row, in memory that it keeps for the next batch. */
export class ColumnBuilder {
  /** Of a string column. The bytes of a binary one go straight into its `out`. */
  readonly strings: Dictionary = new Dictionary();
  rowCount = 0;
  readonly #texts: TextNumbers | undefined;
  readonly #codesByText = new Map<string, number>();
  #type: ColumnType;
  /** 1 if a value takes two words. */
  #shift = 0;
  #isString = false;
  /** It is a list, or binary. */
  #hasOffsets = false;
  #words = new Int32Array();
  #itemCount = 0;
  #offsets = new Int32Array(1);
  #nullBits = new Uint8Array();
  #nullCount = 0;
  #cache = new Int32Array();

  /** `texts` numbers the strings that `addTextId` is given. */
  constructor(type: ColumnType, texts?: TextNumbers) {
    this.#type = type;
    this.#texts = texts;
    this.clear();
  }

  clear(type: ColumnType = this.#type): void {
    this.#type = type;
    this.#shift = Number(VALUE_ARRAYS[type.value].BYTES_PER_ELEMENT === 8);
    this.#isString = type.value === 'string';
    this.#hasOffsets = type.isList || type.value === 'binary';
    if (this.#nullCount > 0) this.#nullBits.fill(0);
    this.rowCount = this.#itemCount = this.#nullCount = 0;
    this.strings.clear();
    this.#codesByText.clear();
    if (this.#isString) this.#cache = grown(this.#cache, CACHE_WORDS << CACHE_BITS).fill(0);
  }

  /** A row that is no list: the halves of a number, or a string's code. */
  add(low: number, high = 0): void {
    this.#put(this.rowCount++, low, high);
  }

  /** `value` is a whole number. */
  addNumber(value: number): void {
    this.add(value, Math.floor(value / HALF));
  }

  /** The next item of a list. `endRow` follows the last. */
  addItem(low: number, high = 0): void {
    this.#put(this.#itemCount++, low, high);
  }

  /** Ends a row of a list column or a binary column. */
  endRow(): void {
    this.#offsets = grown(this.#offsets, ++this.rowCount + 1);
    this.#offsets[this.rowCount] = this.#type.isList ? this.#itemCount : this.strings.out.length;
  }

  addNull(): void {
    const row = this.rowCount;
    this.#nullBits = grown(this.#nullBits, (row >> 3) + 1);
    this.#nullBits[row >> 3] |= 1 << (row & 7);
    this.#nullCount++;
    if (this.#hasOffsets) this.endRow();
    else this.add(0);
  }

  /** Takes a code of `strings`, or `NO_TEXT`. */
  addText(code: number): void {
    if (code === NO_TEXT) this.addNull();
    else this.add(code);
  }

  addTextId(id: number): void {
    this.add(this.codeOfTextId(id));
  }

  codeOfTextId(id: number): number {
    const code = this.recall(0, id);
    if (code !== NOT_CACHED) return code;
    return this.remember(0, id, this.#takeText(id));
  }

  /** Replaces the rows by whole numbers that count from `zero`, or by the texts of those numbers. NaN is a null. */
  setNumbers(values: Float64Array, zero = 0n): void {
    const numbers = { values, zero, shift: this.#shift };
    this.setWords(values.length, (words, nullBits) => addon().putNumbers(numbers, words, nullBits));
  }

  /** Replaces the rows by what the addon writes. For a string column, that is the number of each text. */
  setWords(rowCount: number, put: PutWords): void {
    this.clear();
    this.rowCount = rowCount;
    this.#words = grown(this.#words, rowCount << this.#shift);
    this.#nullBits = grown(this.#nullBits, (rowCount + 7) >> 3);
    this.#nullCount = put(this.#words, this.#nullBits);
    if (!this.#isString || this.#nullCount === rowCount) return;
    const { count: textCount } = this.#texts as TextNumbers;
    if (codesById.length < textCount) codesById = grown(codesById, textCount).fill(-1);
    const [words, ids] = [
      this.#words.subarray(0, rowCount),
      new Int32Array(Math.min(rowCount, textCount)),
    ];
    const count = addon().numberIds(words, this.#nullBits, codesById, ids);
    for (let code = 0; code < count; code++) this.#takeText(ids[code]);
  }

  /** Copies a row of a column of the same type, or of an integer type whose value fits. */
  addFrom(cells: Cells, row: number): void {
    if (cells.isNull(row)) {
      this.addNull();
    } else if (cells.isScalar) {
      this.#putFrom(this.rowCount++, cells, row);
    } else {
      const { offsets, values, isList } = cells.column;
      if (!isList) this.strings.out.copy(values as Uint8Array, offsets[row], offsets[row + 1]);
      for (let at = offsets[row]; isList && at < offsets[row + 1]; at++) {
        this.#putFrom(this.#itemCount++, cells, at);
      }
      this.endRow();
    }
  }

  /** As `addFrom` for each of `rows`, and faster. */
  addAllFrom(cells: Cells, rows: Int32Array): void {
    if (!cells.isScalar || cells.column.nullCount > 0 || cells.shift !== this.#shift) {
      for (let at = 0; at < rows.length; at++) this.addFrom(cells, rows[at]);
      return;
    }
    const start = this.rowCount << this.#shift;
    this.rowCount += rows.length;
    this.#words = grown(this.#words, this.rowCount << this.#shift);
    const words = this.#words.subarray(start);
    if (!this.#isString) addon().gatherWords(cells, rows, words);
    else for (let at = 0; at < rows.length; at++) words[at] = this.#codeFrom(cells, rows[at]);
  }

  /** It must suit the type. This is slower than the other methods. */
  addValue(value: Value): void {
    if (value === null) {
      this.addNull();
    } else if (!this.#hasOffsets) {
      this.#putValue(this.rowCount++, value as Item);
    } else {
      const items = value as Item[] & Uint8Array;
      if (this.#type.isList) for (const item of items) this.#putValue(this.#itemCount++, item);
      else this.strings.out.copy(items, 0, items.length);
      this.endRow();
    }
  }

  /** What `remember` was told for this number since `clear`, or `NOT_CACHED`. */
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

  /** Valid until the builder next changes, unless `isCopied`. */
  finish(isCopied = false): Column {
    const { value, isList } = this.#type;
    const { rowCount, strings } = this;
    const cut = <Items extends Int32Array | Uint8Array>(items: Items, end: number): Items =>
      (isCopied ? items.slice(0, end) : items.subarray(0, end)) as Items;
    const wordCount = (isList ? this.#itemCount : rowCount) << this.#shift;
    const Values = VALUE_ARRAYS[value] as Int32ArrayConstructor;
    const bytes = cut(strings.out.bytes, strings.out.length);
    const values = (): ValueArray => {
      if (value === 'binary') return bytes as ValueArray;
      if (Values.BYTES_PER_ELEMENT < 4) return new Values(this.#words.subarray(0, wordCount));
      return new Values(cut(this.#words, wordCount).buffer, 0, wordCount >> this.#shift);
    };
    const validity = new Uint8Array(this.#nullCount > 0 ? (rowCount + 7) >> 3 : 0);
    putInverted(this.#nullBits, validity);
    return {
      value,
      isList,
      nullCount: this.#nullCount,
      validity,
      offsets: cut(this.#offsets, this.#hasOffsets ? rowCount + 1 : 0),
      values: values(),
      dictionaryOffsets: cut(strings.offsets, value === 'string' ? strings.count + 1 : 0),
      dictionaryText: value === 'string' ? bytes : bytes.subarray(0, 0),
    };
  }

  #put(index: number, low: number, high: number): void {
    const at = index << this.#shift;
    if (at + 2 > this.#words.length) this.#words = grown(this.#words, at + 2);
    this.#words[at] = low;
    // In a narrow column, the next value takes this place.
    this.#words[at + 1] = high;
  }

  #putFrom(index: number, cells: Cells, from: number): void {
    if (this.#isString) this.#put(index, this.#codeFrom(cells, from), 0);
    else this.#put(index, cells.low(from), cells.high(from));
  }

  /** The code here of a string of another column. */
  #codeFrom(cells: Cells, from: number): number {
    const theirs = cells.low(from);
    const code = this.recall(cells.serial, theirs);
    if (code !== NOT_CACHED) return code;
    const { dictionaryText, dictionaryOffsets } = cells.column;
    this.strings.out.copy(dictionaryText, dictionaryOffsets[theirs], dictionaryOffsets[theirs + 1]);
    return this.remember(cells.serial, theirs, this.strings.take());
  }

  #putValue(index: number, item: Item): void {
    const { value: type } = this.#type;
    if (typeof item === 'boolean' && !this.#isString) {
      this.#put(index, item ? 1 : 0, 0);
    } else if (type === 'string') {
      this.#put(index, this.#codeOf(String(item)), 0);
    } else if (type === 'float64' || typeof item === 'bigint') {
      if (type === 'float64') scratchFloat[0] = Number(item);
      else scratchInteger[0] = item as bigint;
      this.#put(index, scratch[0], scratch[1]);
    } else {
      this.#put(index, Number(item), Math.floor(Number(item) / HALF));
    }
  }

  #takeText(id: number): number {
    (this.#texts as TextNumbers).copyTo(this.strings.out, id);
    return this.strings.take();
  }

  #codeOf(text: string): number {
    let code = this.#codesByText.get(text);
    if (code === undefined) {
      code = this.strings.idOf(text);
      this.#codesByText.set(text, code);
    }
    return code;
  }
}
