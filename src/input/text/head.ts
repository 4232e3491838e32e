// Reads what stands before an event's own text: task, CPU, flags and time.
import {
  byteSet,
  Char,
  decimalOf,
  equals,
  isDigit,
  skipBlanks,
  skipDigits,
  skipSet,
  startsWith,
} from './bytes.js';
import { readFlags } from './flags.js';
import { MAX_TASK_NAME_BYTES, MAX_TEXT_CPU_COUNT, TASK_COLUMN_BYTES } from './limits.js';

/** As bits, so that a survey can note each that it meets. */
export const ClockKind = { nanoseconds: 1, ticks: 2, none: 4 } as const;

export const ABSENT = -1;

const MAX_PID_DIGITS = 9;
const MAX_TIME_DIGITS = 19;
// With any nanoseconds, this still fits 63 bits.
const MAX_SECONDS = 9_223_372_035;
const SCALES = [1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1];
export const FLAG_BYTES = byteSet(/[\w.]/);
export const DELAY_MARKS = byteSet(/[ +!#*@$]/);
const DASHES = byteSet(/-/);

/** One line's head. It is filled again for each line; positions are in the line's buffer. */
export class Head {
  style: 'event' | 'graph' | 'mmio' = 'event';
  instanceStart = 0;
  instanceEnd = 0;
  nameStart: number = ABSENT;
  nameEnd = 0;
  pid: number = ABSENT;
  hasTgidColumn = false;
  tgid: number = ABSENT;
  cpu = 0;
  flags: number = ABSENT;
  preemptCount = 0;
  clock: number = ClockKind.none;
  /** The time is `billions` × 10⁹ + `units`, so that neither part is ever rounded. */
  billions = 0;
  units = 0;
  /** Of a function_graph line. */
  durationNs: number = ABSENT;
  textStart = 0;

  reset(style: Head['style']): void {
    this.style = style;
    this.instanceStart = this.instanceEnd = this.cpu = 0;
    this.nameStart = this.pid = this.tgid = this.flags = this.durationNs = ABSENT;
    this.hasTgidColumn = false;
    this.clock = ClockKind.none;
  }

  isBefore({ billions, units }: Head): boolean {
    return this.billions < billions || (this.billions === billions && this.units < units);
  }
}

/** For a name that it no longer has, the kernel prints `<...>`, and Android's tools `<pid>`. */
export function hasTaskName({ nameStart, nameEnd, pid }: Head, bytes: Uint8Array): boolean {
  if (nameStart === ABSENT) return false;
  if (bytes[nameStart] !== Char.less || bytes[nameEnd - 1] !== Char.greater) return true;
  if (equals(bytes, nameStart, nameEnd, '<...>')) return false;
  return readDigits(bytes, nameStart + 1, nameEnd) < nameEnd - 1 || lastNumber[0] !== pid;
}

// Each `read` function returns where it stopped, or ABSENT.

const lastNumber = new Float64Array(1);

/** Leaves their value, which is exact for up to 15 digits, in `lastNumber`. */
function readDigits(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  let at = start;
  for (; at < end; at++) {
    const digit = bytes[at] - Char.zero;
    if (digit < 0 || digit > 9) break;
    value = value * 10 + digit;
  }
  lastNumber[0] = value;
  return at;
}

/** `12.000345` in seconds, `12000345us`, or a whole number of ticks. */
export function readTime(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const wholeEnd = readDigits(bytes, start, end);
  if (wholeEnd === start || wholeEnd - start > MAX_TIME_DIGITS) return ABSENT;
  if (bytes[wholeEnd] !== Char.dot) return readWholeTime(head, bytes, start, wholeEnd, end);
  head.clock = ClockKind.nanoseconds;
  head.billions = lastNumber[0];
  const at = readDigits(bytes, wholeEnd + 1, end);
  const digitCount = at - wholeEnd - 1;
  if (digitCount === 0 || digitCount > 9 || head.billions > MAX_SECONDS) return ABSENT;
  head.units = (lastNumber[0] * SCALES[digitCount]) | 0;
  return at;
}

function readWholeTime(
  head: Head,
  bytes: Uint8Array,
  start: number,
  at: number,
  end: number,
): number {
  const isMicroseconds = startsWith(bytes, at, end, 'us') || startsWith(bytes, at, end, ' us');
  const lowDigitCount = isMicroseconds ? 6 : 9;
  const split = Math.max(at - lowDigitCount, start);
  head.clock = isMicroseconds ? ClockKind.nanoseconds : ClockKind.ticks;
  head.billions = decimalOf(bytes, start, split);
  head.units = (decimalOf(bytes, split, at) * SCALES[lowDigitCount]) | 0;
  if (head.billions > MAX_SECONDS) return ABSENT;
  return isMicroseconds ? skipBlanks(bytes, at, end) + 2 : at;
}

export function readPid(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const at = readDigits(bytes, start, end);
  if (at === start || at - start > MAX_PID_DIGITS) return ABSENT;
  head.pid = lastNumber[0] | 0;
  return at;
}

export function readCpu(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const at = readDigits(bytes, start, end);
  if (at === start || lastNumber[0] >= MAX_TEXT_CPU_COUNT) return ABSENT;
  head.cpu = lastNumber[0] | 0;
  return at;
}

/** `start` is after the parenthesis. */
function readTgid(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const digits = skipBlanks(bytes, start, end);
  let at = skipDigits(bytes, digits, end);
  if (at - digits > MAX_PID_DIGITS) return ABSENT;
  if (at > digits) head.tgid = decimalOf(bytes, digits, at);
  else at = skipSet(bytes, at, end, DASHES);
  head.hasTgidColumn = true;
  return at < end && bytes[at] === Char.closeParen ? skipBlanks(bytes, at + 1, end) : ABSENT;
}

function readAfterName(head: Head, bytes: Uint8Array, dash: number, end: number): boolean {
  head.reset('event');
  const pidEnd = readPid(head, bytes, dash + 1, end);
  if (pidEnd === ABSENT) return false;
  let at = skipBlanks(bytes, pidEnd, end);
  if (at === pidEnd || at === end) return false;
  if (bytes[at] === Char.openParen) at = readTgid(head, bytes, at + 1, end);
  if (at === ABSENT) return false;
  // The latency format has no brackets, and always has flags.
  const isBracketed = bytes[at] === Char.openBracket;
  at = readCpu(head, bytes, isBracketed ? at + 1 : at, end);
  if (at === ABSENT || at === end) return false;
  if (isBracketed) {
    if (bytes[at] !== Char.closeBracket) return false;
    at = skipBlanks(bytes, at + 1, end);
  }
  if (!isDigit(bytes[at])) {
    const flagsEnd = skipSet(bytes, at, end, FLAG_BYTES);
    if (!readFlags(head, bytes, at, flagsEnd)) return false;
    at = skipBlanks(bytes, flagsEnd, end);
  }
  at = readTime(head, bytes, at, end);
  if (at === ABSENT) return false;
  if (at < end && !isBracketed && DELAY_MARKS[bytes[at]] !== 0) at++;
  if (at >= end || bytes[at] !== Char.colon) return false;
  at = skipBlanks(bytes, at + 1, end);
  // `trace-cmd report --ts-diff`
  if (bytes[at] === Char.openParen && startsWith(bytes, at, end, '(+')) {
    const close = skipDigits(bytes, at + 2, end);
    if (startsWith(bytes, close, end, ') ')) at = skipBlanks(bytes, close + 1, end);
  }
  head.textStart = at;
  return true;
}

/** trace-cmd puts the instance, if there is one, before the task's column. */
function placeName(head: Head, bytes: Uint8Array, start: number, dash: number): void {
  const colon = dash - TASK_COLUMN_BYTES - 2;
  const hasInstance = colon > start && startsWith(bytes, colon, dash, ': ');
  if (hasInstance) {
    head.instanceStart = skipBlanks(bytes, start, colon);
    head.instanceEnd = colon;
  }
  let at = hasInstance ? colon + 1 : start;
  while (at < dash && bytes[at] === Char.space) at++;
  head.nameStart = at;
  head.nameEnd = dash;
}

/** Only where the task's name ends at `dash`. */
export function readHeadAt(
  head: Head,
  bytes: Uint8Array,
  start: number,
  dash: number,
  end: number,
): boolean {
  if (dash >= end || bytes[dash] !== Char.dash || !readAfterName(head, bytes, dash, end)) {
    return false;
  }
  placeName(head, bytes, start, dash);
  return true;
}

/** A name may itself look like a head, so the place where the kernel ends names is tried first. */
export function readEventHead(head: Head, bytes: Uint8Array, start: number, end: number): boolean {
  if (readHeadAt(head, bytes, start, start + TASK_COLUMN_BYTES, end)) return true;
  const last = Math.min(start + MAX_TASK_NAME_BYTES, end);
  for (let dash = start; dash < last; dash++) {
    if (bytes[dash] === Char.dash && readHeadAt(head, bytes, start, dash, end)) return true;
  }
  return false;
}

/**
 * A `trace_printk` with no newline has the next event on its own line. Returns where that one
 * starts, if `bracket` opens its CPU and its name is padded as the kernel pads it.
 */
export function findGluedHead(
  head: Head,
  bytes: Uint8Array,
  start: number,
  bracket: number,
  end: number,
): number {
  if (!isDigit(bytes[bracket + 1]) || skipDigits(bytes, bracket + 1, end) < bracket + 4)
    return ABSENT;
  const first = Math.max(bracket - 2 * TASK_COLUMN_BYTES, start + TASK_COLUMN_BYTES);
  for (let dash = bracket - 1; dash >= first; dash--) {
    const lineStart = dash - TASK_COLUMN_BYTES;
    if (bytes[lineStart] === Char.space && readHeadAt(head, bytes, lineStart, dash, end))
      return lineStart;
  }
  return ABSENT;
}

const VERBOSE_HEAD =
  /^ {1,7}(\d{1,9}) {1,3}(\d{1,4}) (\d{1,3}) ([\da-f]{8}) [\da-f]{8,16} \[[\da-f]{8,16}\] (?:(\d{1,12})\.(\d{3})ms|(\d{1,19})) \(\+[\d.ms-]{1,30}\): /;
const VERBOSE_HEAD_BYTES = 160;

/** The latency format with the `verbose` option, which is too rare to need speed. */
export function readVerboseHead(head: Head, bytes: Buffer, start: number, end: number): boolean {
  const nameEnd = start + TASK_COLUMN_BYTES;
  if (nameEnd >= end || bytes[nameEnd] !== Char.space) return false;
  const text = bytes.toString('latin1', nameEnd, Math.min(nameEnd + VERBOSE_HEAD_BYTES, end));
  const match = VERBOSE_HEAD.exec(text);
  if (!match || Number(match[2]) >= MAX_TEXT_CPU_COUNT) return false;
  const time = Buffer.from(match[7] ?? `${match[5]}${match[6]}us`);
  head.reset('event');
  placeName(head, bytes, start, nameEnd);
  head.pid = Number(match[1]);
  head.cpu = Number(match[2]);
  head.flags = Number(match[3]) & 0xff;
  head.preemptCount = Number.parseInt(match[4], 16) & 0xff;
  head.textStart = nameEnd + match[0].length;
  return readTime(head, time, 0, time.length) !== ABSENT;
}
