// Reads the columns before a function_graph line's call. Options can turn off any of them.

import {
  Char,
  decimalOf,
  find,
  findLast,
  skipBlanks,
  skipDigits,
  skipSet,
  startsWith,
  trimmedEnd,
} from './bytes.js';
import { readFlags } from './flags.js';
import {
  ABSENT,
  ClockKind,
  DELAY_MARKS,
  FLAG_BYTES,
  type Head,
  readCpu,
  readPid,
  readTime,
} from './head.js';

const FRACTION_SCALES = [1000, 100, 10, 1];
const MAX_DURATION_DIGITS = 12;
const SHORTEST_TASK_CELL_BYTES = 8;
const LONGEST_TASK_CELL_BYTES = 32;

// Each function returns where the next column starts, which is `start` if its own is not there.

function afterBar(bytes: Uint8Array, bar: number, end: number): number {
  return Math.min(startsWith(bytes, bar, end, '|  ') ? bar + 3 : bar + 1, end);
}

/** Of an absolute and a relative time, the first is kept. */
function readTimeCells(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const timeEnd = readTime(head, bytes, skipBlanks(bytes, start, end), end);
  const isTime = head.clock === ClockKind.nanoseconds && timeEnd !== ABSENT;
  if (!isTime || !startsWith(bytes, timeEnd, end, ' |')) {
    head.clock = ClockKind.none;
    return start;
  }
  const next = afterBar(bytes, timeEnd + 1, end);
  const relativeEnd = skipDigits(bytes, skipBlanks(bytes, next, end), end);
  const isRelative = startsWith(bytes, relativeEnd, end, ' us |');
  return isRelative ? afterBar(bytes, relativeEnd + 4, end) : next;
}

export function readCpuCell(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const at = readCpu(head, bytes, skipBlanks(bytes, start, end), end);
  if (at !== ABSENT && startsWith(bytes, at, end, ') ')) return at + 2;
  head.cpu = 0;
  return start;
}

/** Whether the range is `name-pid` and blanks. */
export function readTask(head: Head, bytes: Uint8Array, start: number, cellEnd: number): boolean {
  const end = trimmedEnd(bytes, start, cellEnd);
  const dash = findLast(bytes, start, end, '-');
  if (dash < 0 || readPid(head, bytes, dash + 1, end) !== end) {
    head.pid = ABSENT;
    return false;
  }
  head.nameStart = skipBlanks(bytes, start, dash);
  head.nameEnd = dash;
  return true;
}

function readTaskCell(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const last = Math.min(start + LONGEST_TASK_CELL_BYTES, end);
  const bar = find(bytes, start + SHORTEST_TASK_CELL_BYTES, last, ' | ');
  return bar >= 0 && readTask(head, bytes, start, bar) ? bar + 3 : start;
}

function readFlagsCell(head: Head, bytes: Uint8Array, start: number, end: number): number {
  const first = skipBlanks(bytes, start, end);
  const flagsEnd = skipSet(bytes, first, end, FLAG_BYTES);
  const bar = skipBlanks(bytes, flagsEnd, end);
  const isCell = bar < end && bytes[bar] === Char.bar && readFlags(head, bytes, first, flagsEnd);
  return isCell ? Math.min(bar + 2, end) : start;
}

/** `! 189.549 us  |`, or the bar alone. */
export function readDurationCell(
  head: Head,
  bytes: Uint8Array,
  start: number,
  end: number,
): number {
  const first = skipSet(bytes, start, end, DELAY_MARKS);
  if (first < end && bytes[first] === Char.bar) return afterBar(bytes, first, end);
  const wholeEnd = skipDigits(bytes, first, end);
  const fraction = startsWith(bytes, wholeEnd, end, '.') ? wholeEnd + 1 : wholeEnd;
  const fractionEnd = skipDigits(bytes, fraction, end);
  const bar = skipBlanks(bytes, fractionEnd + 3, end);
  const isDuration =
    wholeEnd > first &&
    wholeEnd - first <= MAX_DURATION_DIGITS &&
    fractionEnd - fraction < FRACTION_SCALES.length &&
    startsWith(bytes, fractionEnd, end, ' us') &&
    startsWith(bytes, bar, end, '|');
  if (!isDuration) return start;
  head.durationNs =
    decimalOf(bytes, first, wholeEnd) * 1000 +
    decimalOf(bytes, fraction, fractionEnd) * FRACTION_SCALES[fractionEnd - fraction];
  return afterBar(bytes, bar, end);
}

/** Leaves `textStart` before the call's indentation. The caller checks that a call follows. */
export function readGraphHead(head: Head, bytes: Uint8Array, start: number, end: number): boolean {
  head.reset('graph');
  let at = readTimeCells(head, bytes, start, end);
  at = readCpuCell(head, bytes, at, end);
  at = readTaskCell(head, bytes, at, end);
  at = readFlagsCell(head, bytes, at, end);
  head.textStart = readDurationCell(head, bytes, at, end);
  return head.textStart > start;
}
