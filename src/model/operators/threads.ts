// The state of each thread, and the rows of `thread_state`. This is the hottest code of the model, so
// all but times are 32-bit integers, with `NO_NUMBER` for a null.

import { NO_NUMBER } from '../../table/column-builder.js';
import { KeyTable, NO_ENTRY } from '../../table/key-table.js';
import type { Texts } from '../../table/texts.js';
import { grown } from '../../table/words.js';
import { STACK_COLUMNS } from '../catalog.js';
import type { Clock } from '../clock.js';
import { Lineage } from '../lineage.js';
import type { ModelContext } from '../operator.js';
import { DROPPED, type SliceRows } from '../rows.js';
import { SleepReasons } from './sleep-reasons.js';
import { DEAD, RUNNABLE, RUNNING, UNKNOWN } from './task-states.js';
import { ThreadStacks } from './thread-stacks.js';

// The fields of a thread. Each is a constant of its own, so that the bundler can inline it.
export const STATE = 0;
export const FLAGS = 1;
export const CPU = 2;
export const COMM = 3;
export const PRIO = 4;
export const WAKER_PID = 5;
export const WAKER_CONTEXT = 6;
export const STACKS = 7;
const PID = 8;
const TGID = 9;
/** The lineage's count of changes when `TGID` was looked up. */
const TGID_AGE = 10;
const FIELD_BITS = 4;
const FIELD_COUNT = 1 << FIELD_BITS;

export const HAS_SWITCHED = 1;
/** It has been given a state, if only `UNKNOWN`. */
export const HAS_BEGUN = 2;
const BEGAN_UNSEEN = 4;
const IS_LISTED = 8;

export const NO_THREAD = -1;
const RECENT_COUNT = 1 << 12;

/** A thread is the place in `fields` of its first field. Only those that are alive take memory. */
export class Threads {
  fields: Int32Array = new Int32Array(FIELD_COUNT);
  readonly lineage: Lineage = new Lineage();
  readonly stacks: ThreadStacks | null = null;
  readonly reasons: SleepReasons | null = null;
  readonly #clock: Clock;
  readonly #rows: SliceRows | null;
  readonly #pids = new KeyTable(1);
  /** By the low bits of a PID, the thread to try before the table is searched. */
  readonly #recent = new Int32Array(RECENT_COUNT);
  /** When each thread's state began. */
  #starts = new Float64Array();
  /** Those that have been off a CPU in a known state since the last gap. */
  readonly #listed: number[] = [];

  /** `texts` begins with the names of the states. */
  constructor(context: ModelContext, texts: Texts) {
    const rows = context.open('thread_state', texts);
    const lists = context
      .columnsOf('thread_state')
      .filter(({ name }) => STACK_COLUMNS.includes(name));
    this.#clock = context.clock;
    this.#rows = rows;
    if (rows && context.capture.events.some(({ name }) => name === 'sched_blocked_reason'))
      this.reasons = new SleepReasons(rows);
    if (!rows || lists.length === 0) return;
    const stacks = new ThreadStacks(lists, texts);
    this.stacks = stacks;
    for (const [index, { name }] of lists.entries())
      rows.fillWith(rows.at[name], (builder, row) =>
        stacks.addTo(builder, index, rows.get(rows.spare, row)),
      );
  }

  find(pid: number): number {
    this.#pids.key[0] = pid;
    const entry = this.#pids.find();
    return entry === NO_ENTRY ? NO_THREAD : entry << FIELD_BITS;
  }

  /** A new one is in the state `UNKNOWN`. The idle task is no thread. */
  findOrAdd(pid: number): number {
    if (pid <= 0) return NO_THREAD;
    const recent = this.#recent[pid & (RECENT_COUNT - 1)];
    return this.fields[recent + PID] === pid ? recent : this.#search(pid);
  }

  /** For a thread that was on its CPU when the capture began. */
  assumeRunning(thread: number): void {
    this.fields[thread + STATE] = RUNNING;
    this.fields[thread + FLAGS] |= HAS_BEGUN | BEGAN_UNSEEN;
    this.#starts[thread >> FIELD_BITS] = this.#clock.start;
  }

  /** Ends the thread's state now, and begins another. */
  change(thread: number, state: number, isClipped: boolean): void {
    const { fields } = this;
    const flags = fields[thread + FLAGS];
    // In a gap, only what runs on a CPU that has none is seen.
    const next = this.#clock.gapCount > 0 && state !== RUNNING && state !== DEAD ? UNKNOWN : state;
    if ((flags & HAS_BEGUN) !== 0) {
      if (next === UNKNOWN && fields[thread + STATE] === UNKNOWN) return;
      if (this.#rows !== null) this.#write(this.#rows, thread, next, isClipped);
    }
    fields[thread + STATE] = next;
    fields[thread + FLAGS] = (flags | HAS_BEGUN) & ~BEGAN_UNSEEN;
    this.#starts[thread >> FIELD_BITS] = this.#clock.now;
    if (next === DEAD) this.#remove(thread);
    else if ((flags & IS_LISTED) === 0 && next !== RUNNING && next !== UNKNOWN) this.#list(thread);
  }

  /** A thread that is off its CPU may be woken, or run, unseen. */
  beginGap(): void {
    const { fields } = this;
    for (const thread of this.#listed.splice(0)) {
      const state = fields[thread + STATE];
      fields[thread + FLAGS] &= ~IS_LISTED;
      if (state !== RUNNING && state !== DEAD) this.change(thread, UNKNOWN, true);
    }
  }

  finish(): void {
    for (let thread = 0; this.#rows !== null && thread < this.fields.length; thread += FIELD_COUNT)
      if (this.fields[thread + PID] !== 0) this.#write(this.#rows, thread, UNKNOWN, true);
  }

  #search(pid: number): number {
    let thread = this.find(pid);
    if (thread === NO_THREAD) {
      thread = this.#pids.add() << FIELD_BITS;
      this.fields = grown(this.fields, thread + FIELD_COUNT);
      this.#starts = grown(this.#starts, (thread >> FIELD_BITS) + 1);
      this.fields.fill(NO_NUMBER, thread + CPU, thread + FIELD_COUNT);
      this.fields[thread + STATE] = UNKNOWN;
      this.fields[thread + FLAGS] &= IS_LISTED;
      this.fields[thread + PID] = pid;
    }
    this.#recent[pid & (RECENT_COUNT - 1)] = thread;
    return thread;
  }

  #list(thread: number): void {
    this.fields[thread + FLAGS] |= IS_LISTED;
    this.#listed.push(thread);
  }

  #remove(thread: number): void {
    this.#pids.remove(thread >> FIELD_BITS);
    this.fields[thread + PID] = 0;
    this.reasons?.forget(thread);
  }

  #lookUpTgid(thread: number): void {
    this.fields[thread + TGID] = this.lineage.tgidOf(this.fields[thread + PID]) || NO_NUMBER;
    this.fields[thread + TGID_AGE] = this.lineage.changeCount;
  }

  #write(rows: SliceRows, thread: number, next: number, isCut: boolean): void {
    const { fields } = this;
    const state = fields[thread + STATE];
    const start = this.#starts[thread >> FIELD_BITS];
    const isClipped = isCut || state === UNKNOWN || (fields[thread + FLAGS] & BEGAN_UNSEEN) !== 0;
    const row =
      isClipped && start === this.#clock.now
        ? DROPPED
        : rows.add(start, fields[thread + CPU], isClipped);
    const { at } = rows;
    if (fields[thread + TGID_AGE] !== this.lineage.changeCount) this.#lookUpTgid(thread);
    rows.set(at.pid, row, fields[thread + PID]);
    rows.set(at.comm, row, fields[thread + COMM]);
    rows.set(at.tgid, row, fields[thread + TGID]);
    rows.set(at.prio, row, fields[thread + PRIO]);
    rows.set(at.state, row, state);
    if (state === RUNNING) return;
    if (state === RUNNABLE) {
      rows.set(at.waker_pid, row, fields[thread + WAKER_PID]);
      rows.set(at.waker_context, row, fields[thread + WAKER_CONTEXT]);
    }
    if (this.stacks !== null && state !== UNKNOWN)
      rows.set(rows.spare, row, fields[thread + STACKS]);
    if (this.reasons !== null) this.reasons.endState(thread, state, next, row);
  }
}
