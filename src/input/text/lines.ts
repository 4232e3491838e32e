// Walks one chunk of text, and gathers its lines into events. Both passes see the same rows.

import { isFreeText, keepUnnamed, splitBody } from './body.js';
import {
  bytesOf,
  Char,
  endsWith,
  holds,
  indexOrEnd,
  isBlank,
  skipBlanks,
  startsWith,
  trimmedEnd,
} from './bytes.js';
import type { Carry } from './carry.js';
import { announcesStack, isFrameLine } from './frames.js';
import { callShapeOf, GraphReader, withoutDepth } from './graph.js';
import { readDurationCell, readGraphHead } from './graph-head.js';
import { ABSENT, findGluedHead, Head, readEventHead, readHeadAt, readVerboseHead } from './head.js';
import { MAX_EVENT_TEXT_BYTES, TASK_COLUMN_BYTES } from './limits.js';
import { readMmioHead, splitMmio } from './mmio.js';
import {
  continuesName,
  EXAMINED_BYTES,
  isComment,
  isDecoration,
  isHexDump,
  type LossLine,
  looksLikeEvent,
  lossOn,
} from './other-lines.js';
import { Row, UNSEEN } from './row.js';
import { ValueReading } from './values.js';

/** A `broken` line looks like an event. A `joined` one went to the marker before it. */
export type LineProblem = 'unknown' | 'broken' | 'joined';

/** Line numbers count from 0 in the chunk. */
export interface LineSink {
  row(row: Row, lineNumber: number): void;
  loss(loss: LossLine): void;
  /** A task that is named outside any event. */
  task?(head: Head, bytes: Buffer): void;
  problem?(problem: LineProblem, lineNumber: number, line: string): void;
}

export interface TextChunk {
  /** The text, and then `SCRATCH_BYTES` or more. */
  readonly bytes: Buffer;
  readonly sizeBytes: number;
  readonly isLast: boolean;
  /** A name alone on a line is then a call. */
  readonly tracesFunctions: boolean;
}

const LATENCY_TASK_COLUMN_BYTES = 8;
const NONE = -1;
const GRAPH_EVENT = bytesOf('funcgraph_e');

function readCallHead(head: Head, bytes: Buffer, start: number, end: number): boolean {
  return readGraphHead(head, bytes, start, end) && callShapeOf(bytes, head.textStart, end) !== null;
}

/** `#` starts a comment, but also a task's name, and the duration of a call of over 1 ms. */
function readHashHead(head: Head, bytes: Buffer, start: number, end: number): boolean {
  if (readHeadAt(head, bytes, start, start + LATENCY_TASK_COLUMN_BYTES, end)) return true;
  if (!isBlank(bytes[start + 1])) return readEventHead(head, bytes, start, end);
  return readCallHead(head, bytes, start, end) && head.durationNs !== ABSENT;
}

/** Whether an event starts on this line. */
export function readHead(head: Head, bytes: Buffer, start: number, end: number): boolean {
  if (end - start > MAX_EVENT_TEXT_BYTES) return false;
  if (bytes[start] === Char.hash) return readHashHead(head, bytes, start, end);
  if (readHeadAt(head, bytes, start, start + TASK_COLUMN_BYTES, end)) return true;
  if (readCallHead(head, bytes, start, end)) return true;
  if (readMmioHead(head, bytes, start, end))
    return !startsWith(bytes, start, end, 'MARK 0.000000 Lost');
  return readEventHead(head, bytes, start, end) || readVerboseHead(head, bytes, start, end);
}

export class LineWalker {
  readonly row: Row;
  readonly #chunk: TextChunk;
  readonly #bytes: Buffer;
  readonly #sink: LineSink;
  readonly #graph: GraphReader;
  #nextHead = new Head();
  #lineNumber = 0;
  // An event is held until the line after it, which may continue it.
  #eventEnd = NONE;
  #eventLineNumber = 0;
  #isStack = false;
  /** Lines after a marker are its own only if another event follows them. */
  #doubtful: { lineNumber: number; line: string; end: number }[] = [];

  constructor(chunk: TextChunk, carry: Carry, sink: LineSink) {
    this.row = new Row(chunk.bytes);
    this.#chunk = chunk;
    this.#bytes = chunk.bytes;
    this.#sink = sink;
    this.#graph = new GraphReader(this.row, carry, () => this.#emit());
  }

  /** Returns the number of lines. */
  walk(): number {
    const { sizeBytes, isLast } = this.#chunk;
    const text = this.#bytes.subarray(0, sizeBytes);
    let nul = indexOrEnd(text, 0, 0);
    let bracket = NONE;
    for (let start = 0; start < sizeBytes; this.#lineNumber++) {
      let end = indexOrEnd(text, Char.newline, start);
      if (nul < end) {
        this.#finishEvent(true);
        this.#sink.problem?.('broken', this.#lineNumber, this.#examine(start, end));
        nul = indexOrEnd(text, 0, end);
      } else if (readHead(this.#nextHead, this.#bytes, start, end)) {
        this.#beginEvent(end);
        if (bracket < this.row.head.textStart)
          bracket = indexOrEnd(text, Char.openBracket, this.row.head.textStart);
        if (bracket < end) this.#splitGluedEvents(bracket, end);
      } else {
        end = this.#readOtherLine(text, start, end, nul);
      }
      start = end + 1;
    }
    this.#finishEvent(!isLast);
    return this.#lineNumber;
  }

  #examine(start: number, end: number): string {
    return this.#bytes.toString('latin1', start, Math.min(start + EXAMINED_BYTES, end));
  }

  #beginEvent(end: number): void {
    this.#finishEvent(true);
    const spare = this.row.head;
    this.row.head = this.#nextHead;
    this.#nextHead = spare;
    this.#eventEnd = end;
    this.#eventLineNumber = this.#lineNumber;
    this.#isStack = false;
  }

  /** A marker with a NUL in it has no newline either. One that quotes a line has an earlier time. */
  #splitGluedEvents(firstBracket: number, end: number): void {
    const bytes = this.#bytes;
    for (let at = firstBracket; at < end; at++) {
      if (bytes[at] !== Char.openBracket) continue;
      const { head } = this.row;
      if (head.style !== 'event') return;
      const next = findGluedHead(this.#nextHead, bytes, head.textStart, at, end);
      if (next === NONE || this.#nextHead.isBefore(head)) continue;
      this.#eventEnd = next;
      this.#beginEvent(end);
    }
  }

  /** Returns the end of the last line that it took. */
  #readOtherLine(text: Buffer, start: number, end: number, firstNul: number): number {
    const bytes = this.#bytes;
    const dash = start + TASK_COLUMN_BYTES;
    // A newline in a task's name breaks the line inside its first column.
    if (end < dash && bytes[start] === Char.space && text[dash] === Char.dash) {
      const eventEnd = indexOrEnd(text, Char.newline, dash);
      const isSound = eventEnd <= firstNul && eventEnd - start <= MAX_EVENT_TEXT_BYTES;
      if (isSound && readHeadAt(this.#nextHead, bytes, start, dash, eventEnd)) {
        this.#beginEvent(eventEnd);
        for (let at = end; at < dash; at++) this.#lineNumber += Number(bytes[at] === Char.newline);
        return eventEnd;
      }
    }
    if (skipBlanks(bytes, start, end) < end && !this.#continueEvent(start, end)) {
      this.#readLoneLine(start, end);
    }
    return end;
  }

  #hasRoomUntil(end: number): boolean {
    return this.#eventEnd !== NONE && end - this.row.head.textStart <= MAX_EVENT_TEXT_BYTES;
  }

  #continueEvent(start: number, end: number): boolean {
    const { style, textStart } = this.row.head;
    if (!this.#hasRoomUntil(end) || this.#doubtful.length > 0 || style === 'mmio') return false;
    const bytes = this.#bytes;
    if (style === 'graph' && callShapeOf(bytes, textStart, this.#eventEnd) !== 'comment') {
      return false;
    }
    if (isFrameLine(bytes, start, end)) {
      this.#isStack ||= announcesStack(bytes, textStart, this.#eventEnd);
      if (this.#isStack) this.#eventEnd = end;
      return this.#isStack;
    }
    const before = this.#examine(Math.max(start - 1 - EXAMINED_BYTES, textStart), start - 1);
    const line = this.#examine(start, end);
    const continues = continuesName(before, line) || (isHexDump(line) && !/\w=/.test(before));
    if (continues) this.#eventEnd = end;
    return continues;
  }

  #readLoneLine(start: number, end: number): void {
    const line = this.#examine(start, end);
    const loss = lossOn(line);
    const isBanner = !loss && this.#graph.readSwitchBanner(this.#nextHead, start, end);
    const mayJoin =
      this.#hasRoomUntil(end) && isFreeText(this.#bytes, this.row.head.textStart, this.#eventEnd);
    if (loss || isBanner || isDecoration(line) || (!mayJoin && isComment(line))) {
      this.#finishEvent(loss !== null);
      if (loss) this.#sink.loss(loss);
      if (isBanner) this.#sink.task?.(this.#nextHead, this.#bytes);
      return;
    }
    const isBroken = looksLikeEvent(line);
    if (mayJoin && !isBroken) {
      this.#doubtful.push({ lineNumber: this.#lineNumber, line, end });
      return;
    }
    this.#finishEvent(false);
    this.#sink.problem?.(isBroken ? 'broken' : 'unknown', this.#lineNumber, line);
  }

  #finishEvent(takesDoubtful: boolean): void {
    if (this.#eventEnd === NONE) return;
    if (this.#doubtful.length > 0) {
      for (const { lineNumber, line, end } of this.#doubtful.splice(0)) {
        if (takesDoubtful) this.#eventEnd = end;
        this.#sink.problem?.(takesDoubtful ? 'joined' : 'unknown', lineNumber, line);
      }
    }
    const { row } = this;
    const { style, textStart } = row.head;
    const end = this.#eventEnd;
    this.#eventEnd = NONE;
    row.textStart = textStart;
    row.textEnd = end;
    if (style === 'graph') {
      this.#splitGraphLine(textStart, end);
    } else if (!this.#splitTraceCmdCall(textStart, end)) {
      if (style === 'mmio') splitMmio(row, textStart, end);
      else if (!splitBody(row, textStart, end, this.#chunk.tracesFunctions)) {
        keepUnnamed(row, textStart, end);
      }
      this.#emit();
    }
  }

  #emit(): void {
    const { row } = this;
    const { kind, count, textStart, textEnd } = row;
    // What is left of a last line that was cut would change the types of whole columns.
    const isCut = textEnd === this.#chunk.sizeBytes && count < kind.fewestValues;
    if (isCut && kind.fewestValues !== UNSEEN) {
      this.#sink.problem?.('broken', this.#eventLineNumber, this.#examine(textStart, textEnd));
      return;
    }
    if (count < kind.fewestValues) kind.fewestValues = count;
    this.#sink.row(row, this.#eventLineNumber);
  }

  #splitGraphLine(start: number, end: number): void {
    const { row } = this;
    const bytes = this.#bytes;
    const shape = callShapeOf(bytes, start, end) ?? 'comment';
    this.#graph.fillInPid(row.head);
    if (shape !== 'comment') {
      this.#graph.readCall(shape, start, end);
      return;
    }
    row.textStart = skipBlanks(bytes, start, end) + '/* '.length;
    row.textEnd = trimmedEnd(bytes, row.textStart, end);
    if (endsWith(bytes, row.textStart - 1, row.textEnd, ' */')) {
      row.textEnd = Math.max(row.textEnd - ' */'.length, row.textStart);
    }
    // A marker stands alone in its comment.
    if (!splitBody(row, row.textStart, row.textEnd, false)) {
      row.beginFtrace('print', row.textStart);
      row.addNamed('buf', row.textStart, row.textEnd, ValueReading.text);
    }
    this.#emit();
  }

  /** `funcgraph_entry:   3.046 us   |    _raw_spin_unlock();` */
  #splitTraceCmdCall(start: number, end: number): boolean {
    const bytes = this.#bytes;
    if (!holds(bytes, start, end, GRAPH_EVENT)) return false;
    const isEntry = startsWith(bytes, start, end, 'funcgraph_entry:');
    if (!isEntry && !startsWith(bytes, start, end, 'funcgraph_exit:')) return false;
    const cell = start + 'funcgraph_exit:'.length + Number(isEntry);
    const call = readDurationCell(this.row.head, bytes, cell, end);
    const callEnd = withoutDepth(bytes, call, end);
    const shape = call > cell ? callShapeOf(bytes, call, callEnd) : null;
    if (shape === null || shape === 'comment') return false;
    this.#graph.readCall(shape, call, callEnd);
    return true;
  }
}
