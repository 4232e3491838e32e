// Text is built as bytes: a capture's strings need not be UTF-8, and no string is made for an event.
import { RingmillError } from './error.js';

/** Text that is known ahead, in words of eight bytes, so that it is copied in few steps. */
export interface Literal {
  /** Empty if a word would be a NaN, whose bits a copy need not keep. */
  readonly words: Float64Array;
  readonly bytes: Uint8Array;
  readonly sizeBytes: number;
}

export function literalOf(text: string | Uint8Array): Literal {
  const given = typeof text === 'string' ? Buffer.from(text) : text;
  const words = new Float64Array((given.length + 7) >> 3);
  const bytes = new Uint8Array(words.buffer);
  bytes.set(given);
  const isSafe = !words.some(Number.isNaN);
  return { words: isSafe ? words : new Float64Array(), bytes, sizeBytes: given.length };
}

export const NEWLINE = 0x0a;
export const SPACE = 0x20;
export const ZERO = 0x30;

export const MAX_TEXT_BYTES = 256 << 20;
const LONGEST_NUMBER_BYTES = 24;
const HEX_DIGITS = Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));

function decimalDigitCount(value: number): number {
  if (value < 1e4) return value < 100 ? (value < 10 ? 1 : 2) : value < 1e3 ? 3 : 4;
  if (value < 1e7) return value < 1e5 ? 5 : value < 1e6 ? 6 : 7;
  return value < 1e8 ? 8 : 9;
}

/** A 64-bit number is given as two halves, each as a signed 32-bit integer. */
export class TextBuffer {
  bytes: Uint8Array = new Uint8Array(1 << 12);
  length = 0;
  #view = new DataView(this.bytes.buffer);
  #capacity = this.bytes.length;

  /** The bytes so far; valid until the next write. */
  written(): Buffer {
    return Buffer.from(this.bytes.buffer, 0, this.length);
  }

  byte(value: number): void {
    this.#reserve(1);
    this.bytes[this.length++] = value;
  }

  literal(literal: Literal): void {
    const { words, sizeBytes } = literal;
    if (words.length === 0) {
      if (sizeBytes > 0) this.copy(literal.bytes, 0, sizeBytes);
      return;
    }
    this.#reserve(sizeBytes + 7);
    const view = this.#view;
    const start = this.length;
    for (let index = 0; index < words.length; index++) {
      view.setFloat64(start + 8 * index, words[index], true);
    }
    this.length = start + sizeBytes;
  }

  /** For a string of ASCII that is at hand already. */
  ascii(text: string): void {
    for (let at = 0; at < text.length; at++) this.byte(text.charCodeAt(at));
  }

  /** Replaces four bytes that were written. */
  setWord(at: number, value: number, isBigEndian: boolean): void {
    this.#view.setInt32(at, value, !isBigEndian);
  }

  copy(source: Uint8Array, start: number, end: number): void {
    this.#reserve(end - start);
    const { bytes } = this;
    let to = this.length;
    for (let at = start; at < end; at++) bytes[to++] = source[at];
    this.length = to;
  }

  /** Copies up to the first NUL. */
  cString(source: Uint8Array, start: number, end: number): void {
    this.#reserve(end - start);
    const { bytes } = this;
    let to = this.length;
    for (let at = start; at < end; at++) {
      const byte = source[at];
      if (byte === 0) break;
      bytes[to++] = byte;
    }
    this.length = to;
  }

  /** Puts `count` copies of a byte at `at`, and moves what was there along. */
  insert(at: number, byte: number, count: number): void {
    if (count <= 0) return;
    this.#reserve(count);
    const { bytes } = this;
    for (let from = this.length - 1; from >= at; from--) bytes[from + count] = bytes[from];
    for (let to = at; to < at + count; to++) bytes[to] = byte;
    this.length += count;
  }

  spaces(count: number): void {
    this.insert(this.length, SPACE, count);
  }

  /** Exactly `count` digits of a value below 2^31. */
  digits(value: number, count: number): void {
    this.#reserve(count);
    const { bytes, length } = this;
    let rest = value | 0;
    for (let at = length + count - 1; at >= length; at--) {
      const next = (rest / 10) | 0;
      bytes[at] = ZERO + rest - next * 10;
      rest = next;
    }
    this.length = length + count;
  }

  unsigned(high: number, low: number): void {
    if (high === 0 && low >= 0 && low < 1e9) {
      this.digits(low, decimalDigitCount(low));
      return;
    }
    // Long division by a million, so that every step is exact in a double.
    const upper = Math.floor((high >>> 0) / 1e6);
    const carried = ((high >>> 0) - upper * 1e6) * 2 ** 32 + (low >>> 0);
    const lower = Math.floor(carried / 1e6);
    const millions = upper * 2 ** 32 + lower;
    const top = Math.floor(millions / 1e9) | 0;
    const middle = (millions - top * 1e9) | 0;
    if (top > 0) this.digits(top, decimalDigitCount(top));
    this.digits(middle, top > 0 ? 9 : decimalDigitCount(middle));
    this.digits((carried - lower * 1e6) | 0, 6);
  }

  signed(high: number, low: number): void {
    if (high >= 0) {
      this.unsigned(high, low);
      return;
    }
    this.byte(0x2d);
    this.unsigned((~high + (low === 0 ? 1 : 0)) | 0, -low | 0);
  }

  /** `minDigits` is at most 16. */
  hex(high: number, low: number, minDigits: number): void {
    this.#reserve(LONGEST_NUMBER_BYTES);
    const bitCount = high === 0 ? 32 - Math.clz32(low) : 64 - Math.clz32(high);
    const { bytes, length } = this;
    const end = length + Math.max((bitCount + 3) >> 2, minDigits);
    const middle = Math.max(end - 8, length);
    for (let at = end - 1, rest = low; at >= middle; at--, rest >>= 4) {
      bytes[at] = HEX_DIGITS[rest & 15];
    }
    for (let at = middle - 1, rest = high; at >= length; at--, rest >>= 4) {
      bytes[at] = HEX_DIGITS[rest & 15];
    }
    this.length = end;
  }

  /** With `0x`. */
  prefixedHex(high: number, low: number, minDigits = 1): void {
    this.byte(ZERO);
    this.byte(0x78);
    this.hex(high, low, minDigits);
  }

  octal(high: number, low: number): void {
    if (high !== 0 || low >>> 3 !== 0) this.octal(high >>> 3, (low >>> 3) | (high << 29));
    this.byte(ZERO + (low & 7));
  }

  upperCaseFrom(start: number): void {
    for (let at = start; at < this.length; at++) {
      if (this.bytes[at] >= 0x61 && this.bytes[at] <= 0x7a) this.bytes[at] -= 0x20;
    }
  }

  /** Takes off one newline, if the text since `start` ends in one. */
  dropNewline(start: number): void {
    if (this.length > start && this.bytes[this.length - 1] === NEWLINE) this.length--;
  }

  #reserve(sizeBytes: number): void {
    if (this.length + sizeBytes > this.#capacity) this.#grow(this.length + sizeBytes);
  }

  #grow(neededBytes: number): void {
    if (neededBytes > MAX_TEXT_BYTES) throw tooMuchText();
    const bytes = new Uint8Array(Math.min(neededBytes * 2, MAX_TEXT_BYTES));
    bytes.set(this.bytes.subarray(0, this.length));
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer);
    this.#capacity = bytes.length;
  }
}

export function tooMuchText(): RingmillError {
  return new RingmillError(
    'LIMIT_EXCEEDED',
    'a print format turns a few records into an impossible amount of text; leave its event out',
  );
}
