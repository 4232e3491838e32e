// Finds the event that each recorded stack belongs to. The kernel writes a stack after its event,
// on the same CPU, and nothing in it says which event that was.

import { type EventFormat, type EventSource, parseEventFormat } from '../format/event-format.js';
import { shapeOf } from '../format/field-shape.js';
import type { CaptureData } from '../input/capture.js';
import { HARD_IRQ, NMI, SOFT_IRQ } from './print/context.js';
import { isProbeOnEvent } from './print/probes.js';
import {
  fieldNamed,
  type Locate,
  locatorOf,
  type Read,
  type RecordCursor,
  scalarReader,
} from './print/record.js';
import { frameWalker } from './print/stacks.js';

/** In the order that the kernel writes them. */
export const STACK_TABLES: readonly string[] = ['ftrace/kernel_stack', 'ftrace/user_stack'];
const NO_STACK = -1;
export const NO_SLOT = -1;
/** Two for each of a task, a soft interrupt, a hard one and an NMI. */
export const SLOT_COUNT = 8;
/** An event waits for its stack during this many records of its CPU. */
const LONGEST_WAIT_RECORDS = 1 << 14;

export interface FrameField {
  readonly locate: Locate;
  readonly frameBytes: number;
  /** A text capture has names, not addresses. */
  readonly isText: boolean;
}

export interface Role {
  /** An index into `STACK_TABLES`, or `NO_STACK` for an event. */
  readonly stackKind: number;
  readonly frames: FrameField | null;
  readonly mayOwn: boolean;
  /** It can be written between another event and that event's stack. */
  readonly isNested: boolean;
  readonly pid: Read;
  readonly flags: Read;
  /** For the function tracer: an address that the call's own stack has. */
  readonly caller: Read | null;
}

const ZERO: Read = () => 0;

export function frameFieldOf(format: EventFormat, longBytes: number): FrameField | null {
  const field = fieldNamed(format, 'caller');
  if (!field) return null;
  const walk = frameWalker(format, field, longBytes);
  if (walk) return { locate: walk, frameBytes: longBytes, isText: false };
  const { value, listKind, isList, itemBytes } = shapeOf(format, field, longBytes);
  if (value !== 'string' || !isList || listKind !== 'items') return null;
  return { locate: locatorOf(field), frameBytes: itemBytes, isText: true };
}

export function roleOf(event: EventSource, longBytes: number): Role {
  const format = parseEventFormat(event);
  const kind = STACK_TABLES.indexOf(event.table);
  const frames = kind === NO_STACK ? null : frameFieldOf(format, longBytes);
  const isCall = event.table === 'ftrace/function';
  return {
    stackKind: frames ? kind : NO_STACK,
    frames,
    mayOwn: kind === NO_STACK && !/^ftrace\/(?:funcgraph|fgraph)_/.test(event.table),
    isNested: isCall || isProbeOnEvent(format) || event.system === 'synthetic',
    pid: scalarReader(format, 'common_pid') ?? ZERO,
    flags: scalarReader(format, 'common_flags') ?? ZERO,
    caller: isCall ? scalarReader(format, 'parent_ip') : null,
  };
}

/** A record with no format may still have a stack, which must not go to the event before it. */
const UNKNOWN_ROLE: Role = {
  stackKind: NO_STACK,
  frames: null,
  mayOwn: false,
  isNested: false,
  pid: ZERO,
  flags: (record) => record.integerAt(record.start + 2, 1, false),
  caller: null,
};

export class Roles {
  readonly #longBytes: number;
  readonly #events: Map<number, EventSource>;
  readonly #roles = new Map<number, Role>();

  constructor({ events, longBytes }: Pick<CaptureData, 'events' | 'longBytes'>) {
    this.#longBytes = longBytes;
    this.#events = new Map(events.map((event) => [event.id, event]));
  }

  of(record: RecordCursor): Role {
    const id = record.eventId();
    let role = this.#roles.get(id);
    if (!role) {
      const event = this.#events.get(id);
      role = event ? roleOf(event, this.#longBytes) : UNKNOWN_ROLE;
      this.#roles.set(id, role);
    }
    return role;
  }
}

function depthOf(flags: number): number {
  return flags & NMI ? 3 : flags & HARD_IRQ ? 2 : flags & SOFT_IRQ ? 1 : 0;
}

function hasFrame(record: RecordCursor, frames: FrameField, addressLow: number): boolean {
  const { locate, frameBytes } = frames;
  for (let at = locate(record); at < record.limit; at += frameBytes) {
    if (record.integerAt(at, frameBytes, false) === addressLow) return true;
  }
  return false;
}

/** Takes the records of one CPU, in order. Each event that may yet get a stack waits in a slot. */
export class StackLinker {
  /** No record before those that it was given can still own a stack. */
  #isSettled = false;
  #recordCount = 0;
  /** A bit for each slot in use. */
  #used = 0;
  readonly #lastChances = new Float64Array(SLOT_COUNT);
  readonly #pids = new Int32Array(SLOT_COUNT);
  /** 0 unless the event is a call. */
  readonly #callers = new Int32Array(SLOT_COUNT);
  /** The first kind of stack that the event can still get. */
  readonly #nextKinds = new Int32Array(SLOT_COUNT);

  get isSettled(): boolean {
    return this.#isSettled || this.#recordCount > LONGEST_WAIT_RECORDS;
  }

  isWaiting(slot: number): boolean {
    return (this.#used & (1 << slot)) !== 0 && this.#recordCount <= this.#lastChances[slot];
  }

  /** A stack after a gap may belong to an event that was lost. */
  addGap(): void {
    this.#used = 0;
    this.#isSettled = true;
  }

  /** For an event, the slot that it now has; for a stack, its owner's. Else `NO_SLOT`. */
  add(record: RecordCursor, role: Role): number {
    this.#recordCount++;
    const outer = 2 * depthOf(role.flags(record));
    // The interrupts above this record have returned.
    this.#used &= (4 << outer) - 1;
    if (role.frames) {
      if (this.#takes(outer + 1, record, role)) return outer + 1;
      return this.#takes(outer, record, role) ? outer : NO_SLOT;
    }
    if (role === UNKNOWN_ROLE) this.#used &= (1 << outer) - 1;
    if (!role.mayOwn) return NO_SLOT;
    const slot = role.isNested ? outer + 1 : outer;
    this.#used = (this.#used & ((1 << slot) - 1)) | (1 << slot);
    this.#isSettled ||= slot === 0;
    this.#lastChances[slot] = this.#recordCount + LONGEST_WAIT_RECORDS;
    this.#pids[slot] = role.pid(record);
    this.#callers[slot] = role.caller ? role.caller(record) : 0;
    this.#nextKinds[slot] = 0;
    return slot;
  }

  #takes(slot: number, stack: RecordCursor, { stackKind, pid, frames }: Role): boolean {
    if (!this.isWaiting(slot) || this.#nextKinds[slot] > stackKind) return false;
    if (this.#pids[slot] !== pid(stack)) return false;
    const caller = this.#callers[slot];
    if (caller !== 0 && frames && !frames.isText && !hasFrame(stack, frames, caller)) return false;
    this.#nextKinds[slot] = stackKind + 1;
    return true;
  }
}
