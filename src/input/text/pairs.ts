// Splits `key=value` text, and a system call's `key: value` arguments.
import {
  byteSet,
  Char,
  endsWith,
  find,
  holds,
  isBlank,
  isDigit,
  skipBlanks,
  skipDigits,
  skipSet,
  startsWith,
  trimmedEnd,
  WORD_BYTES,
} from './bytes.js';
import type { FieldColumn } from './known-fields.js';
import { MAX_KEY_BYTES, TASK_COLUMN_BYTES } from './limits.js';
import { MESSAGE, type Row } from './row.js';
import { ValueReading } from './values.js';

const SEPARATORS = byteSet(/[ \t,]/);
const PLAIN_BYTES = byteSet(/[^\s,="()[\]{}]/);
const NUMBER_BYTES = byteSet(/[\da-fx]/);
const ARRAY = 'ARRAY[';
const CLOSERS = new Uint8Array(256);
CLOSERS[Char.quote] = Char.quote;
CLOSERS[Char.openParen] = Char.closeParen;
CLOSERS[Char.openBracket] = Char.closeBracket;
CLOSERS[Char.openBrace] = Char.closeBrace;

/** Where the key before `sign` starts, or -1 if there is none. */
function keyBefore(bytes: Uint8Array, start: number, sign: number): number {
  let at = sign;
  while (at > start && WORD_BYTES[bytes[at - 1]] !== 0) at--;
  return at < sign && sign - at <= MAX_KEY_BYTES && !isDigit(bytes[at]) ? at : -1;
}

/** As in `vec=9 [action=RCU]`. */
function isOpenedAt(bytes: Uint8Array, start: number, key: number): boolean {
  const isOpener = bytes[key - 1] === Char.openBracket || bytes[key - 1] === Char.openParen;
  return key > start && isOpener && (key - 1 === start || isBlank(bytes[key - 2]));
}

/** No key is looked for inside quotes or brackets that enclose a whole value. */
function skipEnclosed(bytes: Uint8Array, start: number, end: number): number {
  const closer = start < end ? CLOSERS[bytes[start]] : 0;
  for (let at = start + 1; closer !== 0 && at < end; at++) {
    if (bytes[at] === closer && (at + 1 === end || SEPARATORS[bytes[at + 1]] !== 0)) return at;
  }
  return start;
}

/** The end of a name that a user chose, or -1. */
function endOfChosenName(
  bytes: Uint8Array,
  column: FieldColumn,
  start: number,
  end: number,
): number {
  const { follower, isTaskName } = column;
  if (follower === null) return -1;
  const last = end - follower.length;
  for (
    let at = isTaskName ? Math.min(start + TASK_COLUMN_BYTES - 1, last) : last;
    at >= start;
    at--
  ) {
    if (bytes[at] === Char.space && holds(bytes, at, end, follower)) return at;
  }
  return -1;
}

function addValue(row: Row, column: FieldColumn, from: number, to: number, closer: number): void {
  const { bytes } = row;
  let end = to;
  while (end > from && SEPARATORS[bytes[end - 1]] !== 0) end--;
  if (bytes[end - 1] === Char.greater && endsWith(bytes, from, end, ' ==>')) end -= 4;
  if (closer !== 0 && end > from && bytes[end - 1] === closer) end--;
  let start = skipBlanks(bytes, from, end);
  let { reading } = column;
  const last = bytes[end - 1];
  if (last === Char.closeBracket && column.isTaskName && startsWith(bytes, start, end, ARRAY)) {
    // `trace-cmd report -R` dumps a name that has stale bytes after its end.
    const dump = start + ARRAY.length;
    if (row.addDumped(column, dump, end - 1, '00, '.length)) return;
  } else if (last === Char.quote && end - start >= 2 && bytes[start] === Char.quote) {
    start++;
    end--;
    reading = ValueReading.text;
  } else if (last === Char.closeBracket && reading !== ValueReading.text) {
    // A unit, as in `132654 [ns]`.
    const digitsEnd = skipDigits(bytes, start, end);
    const hasUnit = endsWith(bytes, start, end, 's]') && end - digitsEnd <= ' [ns]'.length;
    if (digitsEnd > start && hasUnit && startsWith(bytes, digitsEnd, end, ' [')) end = digitsEnd;
  } else if (last === Char.closeParen && startsWith(bytes, start, end, '0x')) {
    // The `fields` option prints `0xffffff9c (-100)`, but cuts the decimal of a long to 32 bits.
    const open = skipSet(bytes, start, end, WORD_BYTES);
    const digits = bytes[open + 2] === Char.dash ? open + 3 : open + 2;
    if (startsWith(bytes, open, end, ' (') && skipDigits(bytes, digits, end) === end - 1) {
      const isLong = open - start > '0xffffffff'.length;
      start = isLong ? start : open + 2;
      end = isLong ? open : end - 1;
      reading = ValueReading.any;
    }
  } else if (last === Char.closeParen && bytes[start] === Char.openParen) {
    // It also prints a pointer or a byte in parentheses.
    const isNumber = isDigit(bytes[start + 1]) && reading !== ValueReading.text;
    if (isNumber && skipSet(bytes, start + 1, end, NUMBER_BYTES) === end - 1) {
      start++;
      end--;
    }
  }
  row.add(column, start, end, reading);
}

export function addMessage(row: Row, start: number, end: number): void {
  const textEnd = trimmedEnd(row.bytes, start, end);
  if (textEnd > start) row.addNamed(MESSAGE, start, textEnd, ValueReading.text);
}

/** Where the `=` of the next key is, or `end`. `first` starts the text, and `start` the value. */
function findSign(bytes: Uint8Array, first: number, start: number, end: number): number {
  for (let at = start > first ? skipEnclosed(bytes, start, end) : start; at < end; at++) {
    if (bytes[at] !== Char.equals) continue;
    const key = keyBefore(bytes, start, at);
    if (key < 0) continue;
    if (key === first || SEPARATORS[bytes[key - 1]] !== 0 || isOpenedAt(bytes, first, key))
      return at;
  }
  return end;
}

/** A value runs to the next key. What stands before the first key is the message. */
export function splitPairs(row: Row, start: number, end: number): void {
  const { bytes, kind } = row;
  let column = kind.expectedAt(0, bytes, start, end);
  let at = column ? start + column.key.length : start;
  let closer = 0;
  while (!kind.hasTooManyFields) {
    if (column !== null && closer === 0) {
      // Most values need no care, and are followed by the key that followed them last time.
      const nameEnd = endOfChosenName(bytes, column, at, end);
      const valueEnd = nameEnd >= 0 ? nameEnd : skipSet(bytes, at, end, PLAIN_BYTES);
      const isSpaced = valueEnd < end && bytes[valueEnd] === Char.space;
      const next = isSpaced ? kind.expectedAt(row.count + 1, bytes, valueEnd + 1, end) : null;
      if (next !== null || nameEnd >= 0 || valueEnd === end) {
        row.add(column, at, valueEnd, nameEnd >= 0 ? ValueReading.text : column.reading);
        if (valueEnd === end) return;
        column = next;
        at = next ? valueEnd + 1 + next.key.length : valueEnd;
        continue;
      }
    }
    const sign = findSign(bytes, start, at, end);
    const key = sign < end ? keyBefore(bytes, at, sign) : end;
    const isOpened = sign < end && isOpenedAt(bytes, start, key);
    const valueEnd = isOpened ? key - 1 : key;
    if (column) addValue(row, column, at, valueEnd, closer);
    else addMessage(row, at, valueEnd);
    if (sign === end) return;
    closer = isOpened ? CLOSERS[bytes[key - 1]] : 0;
    column =
      kind.expectedAt(row.count, bytes, key, end) ?? kind.columnAt(row.count, bytes, key, sign);
    at = sign + 1;
  }
}

/** `fd: 3, buf: 7ffe3ce41670`, all in hex. With the `verbose` option a type precedes each key. */
export function splitArguments(row: Row, start: number, end: number): void {
  const { bytes, kind } = row;
  for (let at = start; at < end && !kind.hasTooManyFields; ) {
    const colon = find(bytes, at, end, ': ');
    const key = colon < 0 ? -1 : keyBefore(bytes, at, colon);
    if (key < 0) {
      addMessage(row, at, end);
      return;
    }
    // The newest kernels print a path after its address.
    const hexEnd = skipSet(bytes, colon + 2, end, WORD_BYTES);
    const hasPath = startsWith(bytes, hexEnd, end, ' "');
    const comma = find(bytes, hasPath ? skipEnclosed(bytes, hexEnd + 1, end) : hexEnd, end, ', ');
    const valueEnd = comma < 0 ? trimmedEnd(bytes, hexEnd, end) : comma;
    row.add(kind.columnAt(row.count, bytes, key, colon), colon + 2, valueEnd, ValueReading.hex);
    at = comma < 0 ? end : comma + 2;
  }
}
