// What a value could be, and what type that leaves for its whole column.
import { byteSet, Char, equals } from './bytes.js';

/** What a line's shape says of one value. A `pluginState` is a task's state in trace-cmd's letters. */
export const ValueReading = {
  any: 0,
  hex: 1,
  text: 2,
  taskState: 3,
  frames: 4,
  pluginState: 5,
} as const;
export type ValueReading = (typeof ValueReading)[keyof typeof ValueReading];

/** A column's traits are those of all its values together. */
export const Trait = {
  text: 1,
  bool: 2,
  integer: 4,
  negative: 8,
  beyondInt32: 16,
  beyondInt64: 32,
  /** With `0x`, or known to be hex. */
  hex: 64,
  hexLetters: 128,
  /** 16 digits from a 0, as only `%p` prints them. */
  padded: 256,
  unlikePointer: 512,
  stateLetters: 1024,
  oldStateLetters: 2048,
  frames: 4096,
  newStateLetters: 8192,
  pluginLetters: 16384,
} as const;

/** `pointer` is a uint64 in hex with no `0x`. */
export const TextColumnType = {
  string: 0,
  bool: 1,
  int32: 2,
  int64: 3,
  uint64: 4,
  pointer: 5,
  frames: 6,
} as const;
export type TextColumnType = (typeof TextColumnType)[keyof typeof TextColumnType];

/** The two halves of the integer that was read last. */
export const lastInteger: Uint32Array = new Uint32Array(2);

const WORD_RANGE = 2 ** 32;
const MAX_HEX_DIGITS = 16;
const MAX_DECIMAL_DIGITS = 20;
const FEWEST_POINTER_DIGITS = 8;
export const HEX_VALUES: Int8Array = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);

function sizeTraits(low: number, high: number): number {
  if (high === 0 && low < 2 ** 31) return 0;
  return high >= 2 ** 31 ? Trait.beyondInt32 | Trait.beyondInt64 : Trait.beyondInt32;
}

function readHex(bytes: Uint8Array, start: number, end: number): boolean {
  if (end === start || end - start > MAX_HEX_DIGITS) return false;
  let low = 0;
  let high = 0;
  for (let at = start; at < end; at++) {
    const digit = HEX_VALUES[bytes[at]];
    if (digit < 0) return false;
    high = (high << 4) | (low >>> 28);
    low = (low << 4) | digit;
  }
  lastInteger[0] = low;
  lastInteger[1] = high;
  return true;
}

/** Returns 0 if it is no decimal of 64 bits. */
function readDecimal(bytes: Uint8Array, start: number, end: number): number {
  const isNegative = bytes[start] === Char.dash;
  const first = isNegative ? start + 1 : start;
  if (first === end || end - first > MAX_DECIMAL_DIGITS) return 0;
  let low = 0;
  let high = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - Char.zero;
    if (digit < 0 || digit > 9) return 0;
    low = low * 10 + digit;
    if (high !== 0 || low >= WORD_RANGE) {
      const carry = Math.floor(low / WORD_RANGE);
      low -= carry * WORD_RANGE;
      high = high * 10 + carry;
    }
  }
  if (high >= WORD_RANGE) return 0;
  lastInteger[0] = isNegative ? -low : low;
  lastInteger[1] = isNegative ? -high - Number(low !== 0) : high;
  if (!isNegative) return Trait.integer | sizeTraits(low, high);
  if (high > 2 ** 31 || (high === 2 ** 31 && low > 0)) return 0;
  return Trait.integer | Trait.negative | (sizeTraits(low, high) & Trait.beyondInt32);
}

/** Most values are a few digits. */
function readSmall(bytes: Uint8Array, start: number, end: number): boolean {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - Char.zero;
    if (digit < 0 || digit > 9) return false;
    value = value * 10 + digit;
  }
  lastInteger[0] = value;
  lastInteger[1] = 0;
  return true;
}

function knownHexTraits(): number {
  const size = sizeTraits(lastInteger[0], lastInteger[1]);
  return Trait.integer | Trait.hex | Trait.unlikePointer | size;
}

/** Returns the traits of a value that is not empty. A number or bool is left in `lastInteger`. */
export function readValue(bytes: Uint8Array, start: number, end: number, isHex: boolean): number {
  const length = end - start;
  if (length < FEWEST_POINTER_DIGITS && !isHex && readSmall(bytes, start, end)) {
    return Trait.integer | Trait.unlikePointer;
  }
  if (length > 2 && bytes[start + 1] === Char.x && bytes[start] === Char.zero) {
    return readHex(bytes, start + 2, end) ? knownHexTraits() : Trait.text;
  }
  if (isHex && readHex(bytes, start, end)) return knownHexTraits();
  const isWide = length >= FEWEST_POINTER_DIGITS && length <= MAX_HEX_DIGITS;
  const traits = readDecimal(bytes, start, end);
  if (traits !== 0) {
    if (!isWide || (traits & Trait.negative) !== 0) return traits | Trait.unlikePointer;
    return length === MAX_HEX_DIGITS && bytes[start] === Char.zero ? traits | Trait.padded : traits;
  }
  if (isWide && readHex(bytes, start, end)) return Trait.integer | Trait.hexLetters;
  const isTrue = equals(bytes, start, end, 'true');
  lastInteger[0] = Number(isTrue);
  lastInteger[1] = 0;
  if (isTrue || equals(bytes, start, end, 'false')) return Trait.bool;
  return equals(bytes, start, end, '(nil)') ? Trait.integer | Trait.hex : Trait.text;
}

function stateBits(bits: Record<string, number>): Int16Array {
  const table = new Int16Array(256).fill(-1);
  const all = { R: 0, '|': 0, S: 1, D: 2, T: 4, t: 8, I: 128, ...bits };
  for (const [letter, value] of Object.entries(all)) table[letter.charCodeAt(0)] = value;
  return table;
}

const OLD_LETTERS = { x: 64, K: 128, W: 256, N: 1024 };
/** Linux 4.14 renumbered the states. trace-cmd long kept letters of its own for the bits. */
export const STATE_BITS = {
  current: stateBits({ X: 16, Z: 32, P: 64, '+': 256 }),
  old: stateBits({ Z: 16, X: 32, P: 512, '+': 1024, ...OLD_LETTERS }),
  traceCmd: stateBits({ Z: 16, X: 32, P: 512, '+': 1024, ...OLD_LETTERS, W: 128 }),
} as const;

/** Returns -1 unless the value is made of the table's letters. */
export function readState(bytes: Uint8Array, start: number, end: number, bits: Int16Array): number {
  let state = 0;
  for (let at = start; at < end; at++) state |= bits[bytes[at]];
  return state;
}

const NEW_LETTERS = byteSet(/[IP]/);

/** Of a number, a state or a bool that is not empty. */
export function traitsOf(bytes: Uint8Array, start: number, end: number, reading: number): number {
  const isState = reading === ValueReading.taskState || reading === ValueReading.pluginState;
  if (!isState || readState(bytes, start, end, STATE_BITS.old) < 0) {
    return readValue(bytes, start, end, reading === ValueReading.hex);
  }
  const isOld = readState(bytes, start, end, STATE_BITS.current) < 0;
  return (
    Trait.integer |
    Trait.unlikePointer |
    Trait.stateLetters |
    (isOld ? Trait.oldStateLetters : 0) |
    (NEW_LETTERS[bytes[start]] === 0 ? 0 : Trait.newStateLetters) |
    (reading === ValueReading.pluginState ? Trait.pluginLetters : 0)
  );
}

/** `declared` is the kernel's own type, which is used if the values allow. */
export function typeOf(traits: number, declared: 'int32' | 'int64' | null): TextColumnType {
  const has = (trait: number): boolean => (traits & trait) !== 0;
  if (traits === Trait.frames) return TextColumnType.frames;
  if (traits === Trait.bool) return TextColumnType.bool;
  if (traits === 0 || has(Trait.text | Trait.bool | Trait.frames)) return TextColumnType.string;
  if (has(Trait.hexLetters | Trait.padded) && !has(Trait.unlikePointer))
    return TextColumnType.pointer;
  if (has(Trait.hexLetters)) return TextColumnType.string;
  if (declared === 'int64') return TextColumnType.int64;
  if (declared === 'int32' && !has(Trait.beyondInt32)) return TextColumnType.int32;
  if (has(Trait.negative))
    return has(Trait.beyondInt64) ? TextColumnType.string : TextColumnType.int64;
  return has(Trait.hex | Trait.beyondInt64) ? TextColumnType.uint64 : TextColumnType.int64;
}
