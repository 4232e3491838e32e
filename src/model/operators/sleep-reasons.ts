// Puts `sched_blocked_reason` into the row of its sleep. Some of Android's kernels write that event as
// the thread leaves its CPU, and others once it has been woken, when the row has been made.

import { DROPPED, type SliceRows } from '../rows.js';
import { PREEMPTED, RUNNABLE, UNKNOWN } from './task-states.js';

/** A sleep's row waits for its reason while at most so many others are made. */
const MOST_HELD_ROWS = 4096;

export class SleepReasons {
  readonly #rows: SliceRows;
  /** By thread, for the sleep that it is in or about to begin. */
  readonly #ioWaits = new Map<number, number>();
  readonly #functions = new Map<number, number>();
  /** By thread, oldest first: the row of its last sleep, until it runs. Rows count from the first ever. */
  readonly #waiting = new Map<number, number>();

  constructor(rows: SliceRows) {
    this.#rows = rows;
  }

  /** How many of the latest rows must stay. */
  get heldCount(): number {
    const oldest = [...this.#waiting.values()].find((row) => this.#ageOf(row) < MOST_HELD_ROWS);
    return oldest === undefined ? 0 : this.#ageOf(oldest) + 1;
  }

  add(thread: number, state: number, ioWait: number, functionId: number): void {
    const row = this.#waiting.get(thread);
    if (state !== RUNNABLE) {
      this.#ioWaits.set(thread, ioWait);
      this.#functions.set(thread, functionId);
    } else if (row !== undefined && this.#ageOf(row) < MOST_HELD_ROWS) {
      this.#fill(row - this.#rows.takenCount, ioWait, functionId);
    }
  }

  /** `row` has just been made of a state other than running. */
  endState(thread: number, state: number, next: number, row: number): void {
    const isSleep = state > PREEMPTED && state !== UNKNOWN;
    const functionId = this.#functions.get(thread);
    if (isSleep && functionId !== undefined)
      this.#fill(row, this.#ioWaits.get(thread) as number, functionId);
    this.forget(thread);
    if (isSleep && next === RUNNABLE && row !== DROPPED)
      this.#waiting.set(thread, this.#rows.takenCount + row);
  }

  forget(thread: number): void {
    this.#ioWaits.delete(thread);
    this.#functions.delete(thread);
    this.#waiting.delete(thread);
  }

  #ageOf(row: number): number {
    return this.#rows.takenCount + this.#rows.rowCount - row;
  }

  #fill(row: number, ioWait: number, functionId: number): void {
    this.#rows.set(this.#rows.at.io_wait, row, ioWait);
    this.#rows.set(this.#rows.at.blocked_function, row, functionId);
  }
}
