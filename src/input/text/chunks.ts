// Cuts the text where an event starts. The cuts depend only on the text, never on the threads.

import { damagedInput } from '../../base/error.js';
import { type OpenFile, readAt, readInto } from '../file.js';
import { Char, indexOrEnd } from './bytes.js';
import { Head } from './head.js';
import { MAX_EVENT_TEXT_BYTES, TASK_COLUMN_BYTES } from './limits.js';
import { readHead, type TextChunk } from './lines.js';
import { EXAMINED_BYTES, lossOn } from './other-lines.js';
import { SCRATCH_BYTES } from './row.js';

/** A stretch of a file that holds text in UTF-8, or any other superset of ASCII. */
export interface TextFile extends OpenFile {
  readonly offset: number;
}

export interface ChunkPlace {
  readonly fd: number;
  readonly offset: number;
  readonly sizeBytes: number;
  readonly isLast: boolean;
  readonly tracesFunctions: boolean;
}

// Nearly always the first is enough. No event reaches across the second, even with its returns.
const SEARCH_BYTES = [4 << 10, 4 * MAX_EVENT_TEXT_BYTES];

function withoutReturns(bytes: Uint8Array, start: number, end: number): number {
  let at = end;
  while (at > start && bytes[at - 1] === Char.return) at--;
  return at;
}

/** The line before a cut is neither a loss nor the start of a task's name: both need the next. */
function findEventStart(window: Buffer): number {
  const head = new Head();
  let mayCut = false;
  for (let start = window.indexOf(Char.newline) + 1; start > 0; ) {
    const newline = window.indexOf(Char.newline, start);
    if (newline < 0) break;
    const end = withoutReturns(window, start, newline);
    if (mayCut && readHead(head, window, start, end)) return start;
    const line = window.toString('latin1', start, Math.min(start + EXAMINED_BYTES, end));
    if (end > start) mayCut = end - start >= TASK_COLUMN_BYTES && !lossOn(line);
    start = newline + 1;
  }
  return -1;
}

function findCut(fd: number, from: number, end: number): number {
  let window: Buffer = Buffer.alloc(0);
  for (const searchBytes of SEARCH_BYTES) {
    window = readAt(fd, from, Math.min(searchBytes, end - from));
    const found = findEventStart(window);
    if (found >= 0) return from + found;
    if (end - from <= searchBytes) return end;
  }
  return from + (window.lastIndexOf(Char.newline) + 1 || window.length);
}

export function* cutChunks(
  { fd, offset: first, sizeBytes }: TextFile,
  chunkBytes: number,
  tracesFunctions: boolean,
): Generator<ChunkPlace> {
  const end = first + sizeBytes;
  for (let offset = first; offset < end; ) {
    // The last chunk is never short, so that a last line that was cut has others to be held against.
    const cut = offset + 2 * chunkBytes < end ? findCut(fd, offset + chunkBytes, end) : end;
    yield { fd, offset, sizeBytes: cut - offset, isLast: cut === end, tracesFunctions };
    offset = cut;
  }
}

/** Makes CR LF and CR CR LF into LF, and returns the new size. */
function dropReturns(text: Buffer): number {
  if (!text.includes(Char.return)) return text.length;
  let sizeBytes = 0;
  for (let start = 0; start < text.length; ) {
    const lineEnd = indexOrEnd(text, Char.newline, start);
    const end = withoutReturns(text, start, lineEnd);
    text.copyWithin(sizeBytes, start, end);
    sizeBytes += end - start;
    if (lineEnd < text.length) text[sizeBytes++] = Char.newline;
    start = lineEnd + 1;
  }
  return sizeBytes;
}

/** Reads each chunk into the same memory, since fresh memory is slow. */
export class ChunkLoader {
  #bytes = Buffer.alloc(0);

  load({ fd, offset, sizeBytes, isLast, tracesFunctions }: ChunkPlace): TextChunk {
    if (this.#bytes.length < sizeBytes + SCRATCH_BYTES) {
      this.#bytes = Buffer.allocUnsafeSlow(sizeBytes + 2 * SCRATCH_BYTES);
    }
    const bytes = this.#bytes;
    if (readInto(bytes.subarray(0, sizeBytes), fd, offset).length < sizeBytes) {
      throw damagedInput('the text became shorter while it was read');
    }
    const textBytes = dropReturns(bytes.subarray(0, sizeBytes));
    // A look one byte past the last line must not see an earlier chunk.
    bytes[textBytes] = Char.newline;
    return { bytes, sizeBytes: textBytes, isLast, tracesFunctions };
  }
}
