// Tells which event a line's text is, and splits it.
import {
  byteSet,
  bytesOf,
  Char,
  endsWith,
  equals,
  find,
  holds,
  isDigit,
  skipBlanks,
  skipDigits,
  skipSet,
  startsWith,
  trimmedEnd,
  WORD_BYTES,
} from './bytes.js';
import { MAX_KEY_BYTES, MAX_SYMBOL_BYTES } from './limits.js';
import { addMessage, splitArguments, splitPairs } from './pairs.js';
import { Pattern, splitByPatterns } from './pattern.js';
import type { Row } from './row.js';
import { patterns } from './spellings.js';
import { UNKNOWN_SYSTEM, UNNAMED_EVENT } from './systems.js';
import { splitRawData, splitTracerEntry } from './tracer-lines.js';
import { ValueReading } from './values.js';

const CALL = new Pattern('{ip:symbol} <-{parent_ip:rest}');
const REPEATS = [' <-{parent_ip:symbol}', ''].map(
  (parent) =>
    new Pattern(`{ip:symbol}${parent} (repeats: {count:int}, last_ts: {last_ts:rest})`, {
      stretchesBlanks: true,
    }),
);
const MARKER = patterns('{ip:symbol}: {buf:rest}', '{ip:symbol}:');
const MARKER_NAME = bytesOf('tracing_mark_write');

const NAME_BYTES = byteSet(/[\w.]/);
const SYMBOL_BYTES = byteSet(/[\w.+/$]/);

/** The kernel prints the writer's address where it has no symbols. */
function isMarkerName(bytes: Uint8Array, start: number, end: number): boolean {
  if (holds(bytes, start, end, MARKER_NAME)) return true;
  return (
    isDigit(bytes[start]) &&
    (skipDigits(bytes, start, end) === end || startsWith(bytes, start, end, '0x'))
  );
}

/** Whether the text is a user's own, which may go on over several lines. */
export function isFreeText(bytes: Uint8Array, start: number, end: number): boolean {
  const nameEnd = skipSet(bytes, start, end, NAME_BYTES);
  return (
    isMarkerName(bytes, start, nameEnd) ||
    equals(bytes, start, nameEnd, 'print') ||
    equals(bytes, start, nameEnd, 'bprint') ||
    equals(bytes, start, nameEnd, 'bputs')
  );
}

function probeSystemOf(bytes: Uint8Array, start: number, end: number): string | null {
  if (startsWith(bytes, start, end, '__probe_')) return 'kprobes';
  if (start === end || bytes[start] !== Char.openParen) return null;
  const placeEnd = skipSet(bytes, start + 1, end, SYMBOL_BYTES);
  if (startsWith(bytes, start, end, '(0x')) return 'uprobes';
  const isAddress = startsWith(bytes, start, end, '(ffff');
  return isAddress || find(bytes, start, placeEnd, '+0x') >= 0 ? 'kprobes' : null;
}

function splitNamedCall(row: Row, start: number, end: number): void {
  const { bytes } = row;
  const wordEnd = skipSet(bytes, start, end, WORD_BYTES);
  if (wordEnd > start && startsWith(bytes, wordEnd, end, ': ')) {
    splitArguments(row, start, end);
  } else if (wordEnd === end && startsWith(bytes, start, end, '0x')) {
    row.addNamed('ret', start, end, ValueReading.hex);
  } else {
    splitPairs(row, start, end);
  }
}

function splitNamed(row: Row, start: number, textEnd: number): void {
  const { bytes } = row;
  const { patterns, form, keepsBlanks } = row.kind.spelling;
  const end = keepsBlanks ? textEnd : trimmedEnd(bytes, start, textEnd);
  if (patterns.length > 0 && splitByPatterns(row, patterns, start, end)) return;
  if (form === 'maybeProbe') row.probeSystem = probeSystemOf(bytes, start, end);
  if (form === 'systemCall') {
    splitNamedCall(row, start, end);
  } else if (form === 'stack' && !isRawStack(bytes, start, end)) {
    row.addNamed('caller', start, end, ValueReading.frames);
  } else if (form !== 'rawData' || !splitRawData(row, start, end)) {
    splitPairs(row, start, end);
  }
}

function isRawStack(bytes: Uint8Array, start: number, end: number): boolean {
  return startsWith(bytes, start, end, 'size=') || startsWith(bytes, start, end, 'tgid=');
}

function splitSystemCall(row: Row, start: number, nameEnd: number, textEnd: number): boolean {
  const { bytes, kinds } = row;
  const end = trimmedEnd(bytes, start, textEnd);
  if (!startsWith(bytes, start, nameEnd, 'sys_')) return false;
  if (startsWith(bytes, nameEnd, end, ' -> ')) {
    row.begin(kinds.callExits.at(bytes, start + 4, nameEnd), nameEnd + 4);
    row.addNamed('ret', nameEnd + 4, end, ValueReading.hex);
    return true;
  }
  if (!startsWith(bytes, nameEnd, end, '(') || !endsWith(bytes, start, end, ')')) return false;
  row.begin(kinds.callEntries.at(bytes, start + 4, nameEnd), nameEnd);
  splitArguments(row, nameEnd + 1, end - 1);
  return true;
}

/** After a symbol, with any offset, module and address. */
function skipSymbol(bytes: Uint8Array, start: number, end: number): number {
  let at = skipSet(bytes, start, end, SYMBOL_BYTES);
  if (at === start) return start;
  if (startsWith(bytes, at, end, ' [')) at = skipSet(bytes, at + 2, end, WORD_BYTES) + 1;
  if (startsWith(bytes, at, end, ' <') && bytes[at + 2] !== Char.dash) {
    at = skipSet(bytes, at + 2, end, WORD_BYTES) + 1;
  }
  return Math.min(at, end);
}

function findRepeats(bytes: Uint8Array, start: number, end: number): Pattern | undefined {
  return REPEATS.find((pattern) => pattern.matches(bytes, start, end));
}

function splitBySymbol(
  row: Row,
  start: number,
  textEnd: number,
  tracesFunctions: boolean,
): boolean {
  const { bytes } = row;
  const end = trimmedEnd(bytes, start, textEnd);
  const at = skipSymbol(bytes, start, end);
  if (at === start || at - start > MAX_SYMBOL_BYTES) return false;
  if (startsWith(bytes, at, end, ':')) {
    if (at + 1 < end && bytes[at + 1] !== Char.space) return false;
    row.beginFtrace('print', start);
    return splitByPatterns(row, MARKER, start, textEnd);
  }
  const repeats = bytes[end - 1] === Char.closeParen ? findRepeats(bytes, start, end) : undefined;
  if (repeats) {
    row.beginFtrace('func_repeats', start);
    repeats.addTo(row);
    return true;
  }
  // With the `func-args` option, the arguments follow the name.
  const mayHaveParent = startsWith(bytes, at, end, ' <-') || startsWith(bytes, at, end, '(');
  const hasParent = mayHaveParent && CALL.matches(bytes, start, end);
  if (!hasParent && !(at === end && tracesFunctions)) return false;
  row.beginFtrace('function', start);
  if (hasParent) CALL.addTo(row);
  else row.addNamed('ip', start, end, ValueReading.text);
  return true;
}

/** Begins the row and fills it. False if the text names no event. */
export function splitBody(row: Row, start: number, end: number, tracesFunctions: boolean): boolean {
  const { bytes } = row;
  // `163: 49:R + [000] ...` of the wakeup tracers starts as a marker at the address 163 does.
  if (isDigit(bytes[start]) && splitTracerEntry(row, start, trimmedEnd(bytes, start, end))) {
    return true;
  }
  const nameEnd = skipSet(bytes, start, end, NAME_BYTES);
  if (nameEnd > start && nameEnd - start <= MAX_KEY_BYTES) {
    const isNamed =
      nameEnd < end &&
      bytes[nameEnd] === Char.colon &&
      (nameEnd + 1 === end || bytes[nameEnd + 1] === Char.space);
    if (isNamed && !isMarkerName(bytes, start, nameEnd)) {
      const bodyStart = skipBlanks(bytes, nameEnd + 1, end);
      row.begin(row.kinds.byName.at(bytes, start, nameEnd), bodyStart);
      splitNamed(row, bodyStart, end);
      return true;
    }
    if (splitSystemCall(row, start, nameEnd, end)) return true;
  }
  return (
    splitBySymbol(row, start, end, tracesFunctions) ||
    splitTracerEntry(row, start, trimmedEnd(bytes, start, end))
  );
}

export function keepUnnamed(row: Row, start: number, end: number): void {
  row.begin(row.kinds.of(UNKNOWN_SYSTEM, UNNAMED_EVENT), start);
  addMessage(row, start, end);
}
