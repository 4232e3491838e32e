// Turns function_graph's calls back into the entries and exits that were recorded.
import {
  Char,
  endsWith,
  find,
  findLast,
  skipBlanks,
  skipDigits,
  startsWith,
  trimmedEnd,
} from './bytes.js';
import type { Carry } from './carry.js';
import { readCpuCell, readTask } from './graph-head.js';
import { ABSENT, type Head } from './head.js';
import { MAX_EVENT_TEXT_BYTES, MAX_SYMBOL_BYTES, MAX_TEXT_CPU_COUNT } from './limits.js';
import { addMessage } from './pairs.js';
import type { Row } from './row.js';
import { ValueReading } from './values.js';

export type CallShape = 'entry' | 'leaf' | 'exit' | 'comment';

const INDENT_BYTES = 2;
const ENTRY_LEAD = 'funcgraph_entry:               |  ';

function exitLeadOf(durationNs: number): string {
  const fraction = String(durationNs % 1000).padStart(3, '0');
  const duration = durationNs === ABSENT ? '' : `${Math.floor(durationNs / 1000)}.${fraction} us`;
  return `funcgraph_exit: ${duration.padStart(14)} |  `;
}

/** Where the call ends and a comment after it starts. */
function commentStart(bytes: Uint8Array, start: number, end: number): number {
  const open = endsWith(bytes, start, end, '*/') ? find(bytes, start, end, ' /* ') : -1;
  return open < 0 ? end : open;
}

export function callShapeOf(bytes: Uint8Array, from: number, to: number): CallShape | null {
  const start = skipBlanks(bytes, from, to);
  const end = trimmedEnd(bytes, start, to);
  if (startsWith(bytes, start, end, '/* ')) return 'comment';
  const callEnd = commentStart(bytes, start, end);
  if (callEnd === start + 1 && bytes[start] === Char.closeBrace) return 'exit';
  const open = find(bytes, start, Math.min(start + MAX_SYMBOL_BYTES, callEnd), '(');
  if (open <= start) return null;
  if (endsWith(bytes, start, callEnd, ') {')) return 'entry';
  return endsWith(bytes, start, callEnd, ');') ? 'leaf' : null;
}

/** With `-O fgraph:depth`, trace-cmd adds ` (3)` to a call. */
export function withoutDepth(bytes: Uint8Array, start: number, end: number): number {
  const open = bytes[end - 1] === Char.closeParen ? findLast(bytes, start, end, ' (') : -1;
  return open >= 0 && skipDigits(bytes, open + 2, end) === end - 1 ? open : end;
}

const taskKey = (cpu: number): number => -1 - cpu;

/** The kernel names an exit unless that CPU's last entry as deep was its own; trace-cmd never. */
function callKey({ style, cpu, pid }: Head, depth: number): number {
  const owner = style === 'graph' || pid === 0 ? cpu : MAX_TEXT_CPU_COUNT + pid;
  return owner * MAX_EVENT_TEXT_BYTES + depth;
}

export class GraphReader {
  readonly #row: Row;
  readonly #carry: Carry;
  readonly #emit: () => void;

  constructor(row: Row, carry: Carry, emit: () => void) {
    this.#row = row;
    this.#carry = carry;
    this.#emit = emit;
  }

  /** `1)  sh-156  =>  <idle>-0`. Leaves the new task in `head`. */
  readSwitchBanner(head: Head, start: number, end: number): boolean {
    const { bytes } = this.#row;
    head.reset('graph');
    const first = readCpuCell(head, bytes, start, end);
    const arrow = first > start ? find(bytes, first, end, ' => ') : -1;
    if (arrow < 0 || end - arrow > 2 * MAX_SYMBOL_BYTES) return false;
    if (!readTask(head, bytes, first, arrow) || !readTask(head, bytes, arrow + 4, end))
      return false;
    this.#carry.values.set(taskKey(head.cpu), head.pid);
    return true;
  }

  /** Without the column of tasks, only the last banner says who runs. */
  fillInPid(head: Head): void {
    if (head.pid === ABSENT) head.pid = Number(this.#carry.get(taskKey(head.cpu)) ?? ABSENT);
  }

  /** `from` is before the indentation. A leaf is one line and two rows. */
  readCall(shape: Exclude<CallShape, 'comment'>, from: number, to: number): void {
    const row = this.#row;
    const { bytes, head } = row;
    const start = skipBlanks(bytes, from, to);
    const end = trimmedEnd(bytes, start, to);
    const depth = Math.floor((start - from) / INDENT_BYTES);
    const key = callKey(head, depth);
    const callEnd = commentStart(bytes, start, end);
    const open = shape === 'exit' ? start : find(bytes, start, callEnd, '(');
    let noteStart = Math.min(callEnd + ' /* '.length, end);
    let noteEnd = Math.max(end - ' */'.length, noteStart);
    const sign = shape === 'entry' ? -1 : findLast(bytes, noteStart, noteEnd, '=');
    const resultEnd = noteEnd;
    if (sign >= 0) {
      const labelBytes = endsWith(bytes, noteStart, sign, 'ret') ? 3 : 0;
      noteEnd = trimmedEnd(bytes, noteStart, sign - labelBytes);
    }

    if (shape !== 'exit') {
      row.beginFtrace('funcgraph_entry', from);
      row.addNamed('func', start, open, ValueReading.text);
      row.addMadeUp('depth', String(depth), ValueReading.any);
      const close = findLast(bytes, open, callEnd, ')');
      if (close > open + 1) row.addNamed('args', open + 1, close, ValueReading.text);
      addMessage(row, noteStart, noteEnd);
      this.#spell(ENTRY_LEAD, from, close + 1, ' {');
      this.#emit();
    }
    if (shape === 'entry') {
      this.#carry.values.set(key, bytes.toString('latin1', start, open));
      return;
    }

    row.beginFtrace('funcgraph_exit', from);
    if (shape === 'leaf') [noteStart, noteEnd] = [start, open];
    if (noteEnd > noteStart) row.addNamed('func', noteStart, noteEnd, ValueReading.text);
    else row.addMadeUp('func', this.#carry.get(key)?.toString() ?? null, ValueReading.text);
    if (shape === 'exit') this.#carry.values.set(key, null);
    row.addMadeUp('depth', String(depth), ValueReading.any);
    if (head.durationNs !== ABSENT)
      row.addMadeUp('duration', String(head.durationNs), ValueReading.any);
    if (sign >= 0) {
      row.addNamed('retval', skipBlanks(bytes, sign + 1, resultEnd), resultEnd, ValueReading.any);
    }
    this.#spell(
      exitLeadOf(head.durationNs),
      from,
      shape === 'exit' ? end : start,
      shape === 'exit' ? '' : '}',
    );
    this.#emit();
  }

  /** Gives the row the text that trace-cmd has for it, since a leaf's own line is two rows'. */
  #spell(lead: string, start: number, end: number, tail: string): void {
    const row = this.#row;
    row.textStart = row.bodyStart = row.scratchEnd;
    row.write(lead);
    for (let at = start; at < end; at++) row.bytes[row.scratchEnd++] = row.bytes[at];
    row.write(tail);
    row.textEnd = row.scratchEnd;
  }
}
