// Finds the waits among the rows of `thread_state`, and offers those that may be among the worst.

import { integersOf, isAbsent, smallAt, stringsOf, textIdAt } from '../../model/fields.js';
import { STATE_NAMES } from '../../model/native/task-states.js';
import { type Cells, findColumn } from '../../table/cells.js';
import { Dictionary } from '../../table/dictionary.js';
import type { Offsets } from '../../table/offsets.js';
import { CPU_COLUMN, type TableRows, TIME_COLUMN } from '../../table/table.js';
import type { AnalysisContext } from '../analyze/definition.js';
import { ofSlices, testerOf } from '../analyze/focus.js';
import { numbersByText } from '../analyze/slices.js';
import type { StateSlice } from './history.js';
import { LINK_STRIDE, Link, MOST_WAKERS, Thread, Threads } from './threads.js';
import { NO_TIMER } from './timers.js';
import { FIRST_FAIR_PRIO, orNull, type Sleep, type Wait, type Waker } from './wait.js';
import { NO_WAKING, Waking, type Wakings } from './wakings.js';

export const STATES = 'derived:thread_state';
export const STATE_COLUMNS: readonly string[] = [
  ...['start', 'is_clipped', 'pid', 'comm', 'prio', 'state'],
  ...['waker_pid', 'waker_context'],
];

const numberOf = (state: string): number => (STATE_NAMES as readonly string[]).indexOf(state);
const [RUNNING, RUNNABLE, PREEMPTED, UNKNOWN] = ['running', 'runnable', 'preempted', 'unknown'].map(
  numberOf,
);

const isSleep = (state: number): boolean => state > PREEMPTED && state < UNKNOWN;

/** A thread's state at the time that was asked for. */
export interface Sighting extends StateSlice {
  readonly comm: string | null;
}

export interface Search {
  readonly context: AnalysisContext;
  readonly offsets: Offsets;
  readonly wakings: Wakings;
  /** NaN unless only the waits and sleeps at one time are wanted. */
  readonly at: number;
  /** A shorter wait is not offered: that of an ordinary thread, then that of a real-time one. */
  readonly floors: Float64Array;
  offer(wait: Wait): void;
  sight(sighting: Sighting): void;
}

/** The columns of one part. */
interface Rows {
  readonly states: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly isClipped: Uint8Array;
  readonly pids: Int32Array;
  readonly cpus: Uint16Array;
  readonly prios: Cells;
  readonly wakers: Cells;
  readonly comms: Cells;
  readonly contexts: Cells;
  readonly functions: Cells;
  readonly hasFunctions: boolean;
  isChosen(row: number): boolean;
}

export class WaitFinder {
  readonly #search: Search;
  readonly #testerOf: ReturnType<typeof testerOf>;
  readonly #threads = new Threads();
  readonly #texts = new Dictionary();
  readonly #taskContext = this.#texts.idOf('task');

  constructor(search: Search) {
    this.#search = search;
    this.#testerOf = testerOf(search.context, { ...ofSlices(), prio: 'prio' });
  }

  /** The last name that the thread was seen with. */
  nameOf(pid: number): string | null {
    const place = this.#threads.placeOf(pid);
    return this.#textOf(this.#threads.fields[place + Thread.comm]);
  }

  add(part: TableRows): void {
    const { offsets, at } = this.#search;
    const rows = this.#rowsOf(part);
    this.#follow(rows);
    for (let row = 0; !Number.isNaN(at) && row < part.rowCount; row++)
      if (offsets.at(rows.starts, row) <= at && at < offsets.at(rows.ends, row))
        this.#sight(rows, row);
  }

  #follow(rows: Rows): void {
    const { states, pids } = rows;
    const threads = this.#threads;
    for (let row = 0; row < states.length; row++) {
      if (!(pids[row] > 0)) continue;
      const state = states[row];
      const place = threads.placeOf(pids[row]);
      if (state === RUNNING) this.#endRun(rows, row, place);
      else if (state <= PREEMPTED) this.#endWait(rows, row, place);
      else this.#endSleep(rows, row, place);
      threads.fields[place + Thread.state] = state;
    }
  }

  #endRun({ cpus, comms }: Rows, row: number, place: number): void {
    const { fields } = this.#threads;
    fields[place + Thread.cpu] = cpus[row];
    if (Number.isNaN(fields[place + Thread.comm]))
      fields[place + Thread.comm] = textIdAt(comms, row);
  }

  /** Or a time in the state `unknown`, which a waking may end too. */
  #endSleep(rows: Rows, row: number, place: number): void {
    const { offsets, wakings } = this.#search;
    const end = offsets.at(rows.ends, row);
    this.#wakeStrangers(end);
    this.#wake(place, wakings.find(rows.pids[row], end));
    const { fields } = this.#threads;
    fields[place + Thread.start] = offsets.at(rows.starts, row);
    fields[place + Thread.isClipped] = rows.isClipped[row];
    if (rows.hasFunctions) fields[place + Thread.blockedFunction] = textIdAt(rows.functions, row);
  }

  #rowsOf(part: TableRows): Rows {
    const texts = this.#texts;
    const functions = stringsOf(part, texts, 'blocked_function');
    return {
      states: numbersByText(part, 'state', numberOf),
      starts: integersOf(part, 'start').words,
      ends: integersOf(part, TIME_COLUMN).words,
      isClipped: findColumn(part, 'is_clipped').values as Uint8Array,
      pids: integersOf(part, 'pid').words,
      cpus: findColumn(part, CPU_COLUMN).values as Uint16Array,
      prios: integersOf(part, 'prio'),
      wakers: integersOf(part, 'waker_pid'),
      comms: stringsOf(part, texts, 'comm'),
      contexts: stringsOf(part, texts, 'waker_context'),
      functions,
      hasFunctions: !isAbsent(functions),
      isChosen: this.#testerOf(part),
    };
  }

  /** A thread that is new, or is seen for the first time, has no row of a sleep to end. */
  #wakeStrangers(time: number): void {
    const { wakings } = this.#search;
    for (let at = wakings.next(time); at !== NO_WAKING; at = wakings.next(time)) {
      const pid = wakings.log.fields[at + Waking.pid];
      if (!(pid > 0)) continue;
      const place = this.#threads.placeOf(pid);
      const { fields } = this.#threads;
      const isUnseen =
        Number.isNaN(fields[place + Thread.state]) && fields[place + Thread.wakerCount] === 0;
      if (isUnseen || wakings.log.fields[at + Waking.isNew] === 1) this.#wake(place, at);
    }
  }

  /** `at` is a place among the wakings. */
  #wake(place: number, at: number): void {
    const threads = this.#threads;
    if (at === NO_WAKING) {
      threads.fields[place + Thread.wakerCount] = 0;
      return;
    }
    const { fields } = this.#search.wakings.log;
    threads.setWaker(place, fields[at], fields[at + Waking.waker], fields[at + Waking.cpu]);
    threads.fields[place + Thread.dueAt] = fields[at + Waking.dueAt];
    threads.fields[place + Thread.firedAt] = fields[at + Waking.firedAt];
    threads.fields[place + Thread.isNew] = fields[at + Waking.isNew];
  }

  /** Completes the thread's first waker from its `runnable` row. */
  #confirmWaker(rows: Rows, row: number, place: number, time: number): void {
    const threads = this.#threads;
    const link = place + Thread.wakers;
    if (threads.fields[place + Thread.wakerCount] === 0 || threads.fields[link] !== time)
      this.#wake(place, this.#search.wakings.find(rows.pids[row], time));
    // The row's own event may be of a kind that is not followed, or lie before the window.
    if (threads.fields[place + Thread.wakerCount] === 0) {
      threads.setWaker(place, time, smallAt(rows.wakers, row), Number.NaN);
      threads.fields[place + Thread.dueAt] = Number.NaN;
    }
    const { fields } = threads;
    const context = textIdAt(rows.contexts, row);
    fields[link + Link.context] = context;
    if (context === this.#taskContext) fields[place + Thread.dueAt] = NO_TIMER;
    else fields[place + Thread.wakerCount] = 1;
    // A timer that fired before the sleep began has not ended it.
    const isStale = fields[place + Thread.firedAt] < fields[place + Thread.start];
    if (isStale && fields[place + Thread.dueAt] !== NO_TIMER)
      fields[place + Thread.dueAt] = Number.NaN;
  }

  #endWait(rows: Rows, row: number, place: number): void {
    const { at, floors, offsets } = this.#search;
    const readyAt = offsets.at(rows.starts, row);
    const end = offsets.at(rows.ends, row);
    this.#wakeStrangers(end);
    const isWoken = rows.states[row] === RUNNABLE;
    if (isWoken) this.#confirmWaker(rows, row, place, readyAt);
    const { fields } = this.#threads;
    const since = isWoken ? this.#sleepStartOf(place, readyAt) : readyAt;
    fields[place + Thread.comm] = textIdAt(rows.comms, row);
    // A thread that was still running when its timer expired was not waiting yet.
    if (since > readyAt && fields[place + Thread.dueAt] < readyAt)
      fields[place + Thread.dueAt] = Number.NaN;
    const dueAt = fields[place + Thread.dueAt];
    const start = isWoken && dueAt < readyAt ? Math.max(dueAt, since) : readyAt;
    if (end - start < floors[0] && end - start < floors[1]) return;
    const isRealTime = !rows.prios.isNull(row) && rows.prios.low(row) < FIRST_FAIR_PRIO;
    if (end - start < floors[isRealTime ? 1 : 0] || at >= end) return;
    if (at < Math.min(since, start) || !rows.isChosen(row)) return;
    const wait = this.#waitOf(rows, row, place, [start, readyAt, end]);
    if (wait.sleep || !wait.isOfSleep) this.#search.offer(wait);
  }

  #waitOf(rows: Rows, row: number, place: number, [start, readyAt, end]: number[]): Wait {
    const { at, wakings, context, offsets } = this.#search;
    const { fields } = this.#threads;
    const isPreempted = rows.states[row] === PREEMPTED;
    const lastState = fields[place + Thread.state];
    const sleep = !isPreempted && isSleep(lastState) ? this.#sleepAt(place) : null;
    const [first, last] = context.span.map((time) => offsets.of(time));
    const isAtEdge = end >= last || (readyAt <= first && context.hasWindow);
    const cutBy = rows.isClipped[row] === 0 ? null : isAtEdge ? 'edge' : 'gap';
    const wakers = isPreempted ? [] : this.#wakersOf(place, this.#sleepStartOf(place, readyAt));
    const link = place + Thread.wakers;
    const dueAt = isPreempted ? NO_TIMER : fields[place + Thread.dueAt];
    const span = { pid: rows.pids[row], cpu: rows.cpus[row], readyAt, end, cutBy } as const;
    // Where the window begins, the row has no wake-up.
    const hasWaking = !isPreempted && !(cutBy === 'edge' && readyAt <= first);
    return {
      ...span,
      comm: rows.comms.value(row) as string | null,
      prio: orNull(smallAt(rows.prios, row)),
      start,
      isPreempted,
      knowsTimer: !Number.isNaN(dueAt),
      isWokenByTimer: dueAt < NO_TIMER,
      sleep,
      isOfSleep: at < start,
      wakers: hasWaking ? wakers : [],
      hasMoreWakers: wakers.length === MOST_WAKERS && wakers[MOST_WAKERS - 1].context === 'task',
      queues: wakings.queuesOf(
        span,
        isPreempted && lastState === RUNNING ? fields[place + Thread.cpu] : null,
        hasWaking ? [fields[link + Link.cpu], fields[link + Link.pid]] : null,
      ),
    };
  }

  /** Infinity if the thread is not known to have slept. */
  #sleepStartOf(place: number, wokenAt: number): number {
    const { fields } = this.#threads;
    if (isSleep(fields[place + Thread.state])) return fields[place + Thread.start];
    // One that is seen for the first time has slept since before the capture, unless a gap hid it.
    const isFirstSeen =
      Number.isNaN(fields[place + Thread.state]) && fields[place + Thread.isNew] === 0;
    return isFirstSeen && wokenAt < this.#search.wakings.firstGapStart
      ? Number.NEGATIVE_INFINITY
      : Number.POSITIVE_INFINITY;
  }

  #sleepAt(place: number): Sleep {
    const { fields } = this.#threads;
    return {
      state: STATE_NAMES[fields[place + Thread.state]],
      start: fields[place + Thread.start],
      isClipped: fields[place + Thread.isClipped] !== 0,
      blockedFunction: this.#textOf(fields[place + Thread.blockedFunction]),
    };
  }

  /** The first, and those that did their waking from `since` on. */
  #wakersOf(place: number, since: number): Waker[] {
    const { fields } = this.#threads;
    return Array.from({ length: fields[place + Thread.wakerCount] }, (_, depth): Waker => {
      const link = place + Thread.wakers + depth * LINK_STRIDE;
      const context = this.#textOf(fields[link + Link.context]);
      const isTask = context === 'task' || context === null;
      return {
        context,
        pid: isTask ? orNull(fields[link + Link.pid]) : null,
        comm: isTask ? this.#textOf(fields[link + Link.comm]) : null,
        cpu: orNull(fields[link + Link.cpu]),
        time: fields[link + Link.time],
        interrupt: null,
      };
    }).filter(({ time }, depth) => depth === 0 || time >= since);
  }

  #sight(rows: Rows, row: number): void {
    if (!rows.isChosen(row)) return;
    const [start, end] = [rows.starts, rows.ends].map((words) =>
      this.#search.offsets.at(words, row),
    );
    const [pid, comm] = [rows.pids[row], rows.comms.value(row) as string | null];
    this.#search.sight({ pid, comm, state: STATE_NAMES[rows.states[row]], start, end });
  }

  #textOf(id: number): string | null {
    return Number.isNaN(id) ? null : this.#texts.textOf(id);
  }
}
