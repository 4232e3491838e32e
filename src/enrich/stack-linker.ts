// Finds the event that each recorded stack belongs to. The kernel writes a stack after its event,
// on the same CPU, and nothing in it says which event that was.

import type { EventFormat } from '../format/event-format.js';
import { HARD_IRQ, NMI, SOFT_IRQ } from './print/context.js';
import { isProbeOnEvent } from './print/probes.js';
import { fieldNamed } from './print/record.js';

/** In the order that the kernel writes them. */
export const STACK_TABLES: readonly string[] = ['ftrace/kernel_stack', 'ftrace/user_stack'];
export const NO_STACK = -1;
export const NO_SLOT = -1;
/** Two for each of a task, a soft interrupt, a hard one and an NMI. */
export const SLOT_COUNT = 8;
/** An event waits for its stack during this many records of its CPU. */
const LONGEST_WAIT_RECORDS = 1 << 14;

/** What an event's name and format say about it and stacks. */
export interface StackRole {
  /** An index into `STACK_TABLES`, or `NO_STACK` for an event. */
  readonly stackKind: number;
  readonly mayOwn: boolean;
  /** It can be written between another event and that event's stack. */
  readonly isNested: boolean;
}

/** How to read what the linker needs, from a raw record or from a row of columns. */
export interface LinkReader<Record> extends StackRole {
  pid(record: Record): number;
  flags(record: Record): number;
  /** For the function tracer: the low half of an address that the call's own stack has. */
  caller?(record: Record): number;
  /** For a stack of addresses. */
  hasFrame?(record: Record, addressLow: number): boolean;
}

export const CALL_TABLE = 'ftrace/function';

export function stackRoleOf(format: EventFormat): StackRole {
  const { table, system } = format.source;
  const kind = STACK_TABLES.indexOf(table);
  return {
    stackKind: fieldNamed(format, 'caller') ? kind : NO_STACK,
    mayOwn: kind === NO_STACK && !/^ftrace\/(?:funcgraph|fgraph)_/.test(table),
    isNested: table === CALL_TABLE || isProbeOnEvent(format) || system === 'synthetic',
  };
}

function depthOf(flags: number): number {
  return flags & NMI ? 3 : flags & HARD_IRQ ? 2 : flags & SOFT_IRQ ? 1 : 0;
}

/** Takes the records of one CPU, in order. Each event that may yet get a stack waits in a slot. */
export class StackLinker<Record> {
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
  add(record: Record, role: LinkReader<Record>): number {
    this.#recordCount++;
    const outer = 2 * depthOf(role.flags(record));
    // The interrupts above this record have returned.
    this.#used &= (4 << outer) - 1;
    if (role.stackKind !== NO_STACK) {
      if (this.#takes(outer + 1, record, role)) return outer + 1;
      return this.#takes(outer, record, role) ? outer : NO_SLOT;
    }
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

  #takes(slot: number, stack: Record, { stackKind, pid, hasFrame }: LinkReader<Record>): boolean {
    if (!this.isWaiting(slot) || this.#nextKinds[slot] > stackKind) return false;
    if (this.#pids[slot] !== pid(stack)) return false;
    const caller = this.#callers[slot];
    if (caller !== 0 && hasFrame && !hasFrame(stack, caller)) return false;
    this.#nextKinds[slot] = stackKind + 1;
    return true;
  }
}
