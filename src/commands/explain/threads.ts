// What is remembered of each thread from one row of `thread_state` to the next.

import { KeyTable } from '../../table/key-table.js';
import { grown } from '../../table/words.js';

/** Two threads that wake each other have a chain as long as the capture. */
export const MOST_WAKERS = 8;

export const Thread = {
  /** Of its last row. */
  state: 0,
  /** Of its last run. */
  cpu: 1,
  comm: 2,
  // Of its last sleep.
  start: 3,
  isClipped: 4,
  blockedFunction: 5,
  // Of the timer that last woke it.
  dueAt: 6,
  firedAt: 7,
  /** Its first waker has created it. */
  isNew: 8,
  wakerCount: 9,
  /** Who last woke it, who had woken that one, and so on. */
  wakers: 10,
} as const;
export const Link = { time: 0, pid: 1, comm: 2, cpu: 3, context: 4 } as const;
export const LINK_STRIDE = 5;

const STRIDE = Thread.wakers + MOST_WAKERS * LINK_STRIDE;
const RECENT_COUNT = 1 << 12;

export class Threads {
  /** NaN where nothing is known. Read it anew after `placeOf`. */
  fields: Float64Array = new Float64Array();
  readonly #pids = new KeyTable(1);
  /** Pairs of a PID and its place, in which most searches end. */
  readonly #recent = new Int32Array(2 * RECENT_COUNT).fill(-1);

  /** Of the thread's first field. `pid` is not negative. */
  placeOf(pid: number): number {
    const slot = 2 * (pid & (RECENT_COUNT - 1));
    if (this.#recent[slot] !== pid) {
      this.#recent[slot] = pid;
      this.#recent[slot + 1] = this.#findOrAdd(pid);
    }
    return this.#recent[slot + 1];
  }

  /** Makes `pid` the first of the wakers of the thread at `place`, and that task's own the rest. */
  setWaker(place: number, time: number, pid: number, cpu: number): void {
    const from = pid > 0 ? this.placeOf(pid) : place;
    const { fields } = this;
    const first = place + Thread.wakers;
    // Wakers that have come since are no part of this chain.
    const isChained = from !== place && fields[from + Thread.wakers + Link.time] <= time;
    const count = isChained ? Math.min(fields[from + Thread.wakerCount], MOST_WAKERS - 1) : 0;
    for (let at = 0; at < count * LINK_STRIDE; at++)
      fields[first + LINK_STRIDE + at] = fields[from + Thread.wakers + at];
    fields[place + Thread.wakerCount] = count + 1;
    fields[first + Link.time] = time;
    fields[first + Link.pid] = pid;
    fields[first + Link.comm] = from === place ? Number.NaN : fields[from + Thread.comm];
    fields[first + Link.cpu] = cpu;
  }

  #findOrAdd(pid: number): number {
    const count = this.#pids.size;
    this.#pids.key[0] = pid;
    const place = this.#pids.findOrAdd() * STRIDE;
    if (this.#pids.size === count) return place;
    this.fields = grown(this.fields, place + STRIDE).fill(Number.NaN, place, place + STRIDE);
    this.fields[place + Thread.wakerCount] = 0;
    return place;
  }
}
