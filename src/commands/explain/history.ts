// A wait is known only once it has ended, so slices are held for a while before they are shown to
// the waits that they overlap. A wait that began longer ago than that needs a second scan.

import { integersOf, smallAt, stringsOf, textIdAt } from '../../model/fields.js';
import { CPU_COLUMN, type TableRows, TIME_COLUMN } from '../../table/table.js';
import type { TextNumbers } from '../../table/texts.js';
import { grown } from '../../table/words.js';
import { Log, type Offsets } from './log.js';

export const RUNS = 'derived:sched_slice';
export const RUN_COLUMNS: readonly string[] = ['start', 'pid', 'comm', 'prio'];
export const INTERRUPTS = 'derived:irq_slice';
export const INTERRUPT_COLUMNS: readonly string[] = ['start', 'kind', 'name'];

// The fields of each log. Texts are numbers, and a null is NaN.
export const Run = { end: 0, start: 1, cpu: 2, name: 3, pid: 4, prio: 5 } as const;
export const Interrupt = { end: 0, start: 1, cpu: 2, name: 3, kind: 4 } as const;
export const State = { end: 0, start: 1, pid: 2, state: 3, wakerCpu: 4 } as const;

/** Is shown the rows that overlap its time, each as a place among the fields of its log. */
export interface Watcher {
  readonly from: number;
  readonly to: number;
  /** The threads whose states it is shown. */
  readonly pids: readonly number[];
  /** Before the run in which it ends. */
  seeInterrupt(fields: Float64Array, at: number): void;
  seeRun(fields: Float64Array, at: number): void;
  seeState(fields: Float64Array, at: number): void;
}

const PID_SLOT_COUNT = 1 << 12;

export class History {
  readonly states: Log = new Log(5);
  readonly #runs = new Log(6);
  readonly #interrupts = new Log(5);
  readonly #offsets: Offsets;
  readonly #texts: TextNumbers;
  readonly #keptCount: number;
  #earliestStarts = new Float64Array();

  /** It holds at least `keptCount` rows of the busiest table. */
  constructor(offsets: Offsets, texts: TextNumbers, keptCount: number) {
    this.#offsets = offsets;
    this.#texts = texts;
    this.#keptCount = keptCount;
  }

  /** A watcher that begins earlier has missed some rows. */
  get wholeFrom(): number {
    return Math.max(...this.#logs.map(({ wholeFrom }) => wholeFrom));
  }

  /** The end of the latest row. */
  get now(): number {
    const ends = this.#logs.map(({ fields, length, stride }) => fields[length - stride]);
    return Math.max(...ends.filter((end) => end !== undefined));
  }

  addRuns(part: TableRows): void {
    const first = this.#addSlices(this.#runs, part, 'comm');
    const [pids, prios] = [integersOf(part, 'pid'), integersOf(part, 'prio')];
    const { fields, stride } = this.#runs;
    for (let row = 0, at = first; row < part.rowCount; row++, at += stride) {
      fields[at + Run.pid] = smallAt(pids, row);
      fields[at + Run.prio] = smallAt(prios, row);
    }
  }

  addInterrupts(part: TableRows): void {
    const first = this.#addSlices(this.#interrupts, part, 'name');
    const kinds = stringsOf(part, this.#texts, 'kind');
    const { fields, stride } = this.#interrupts;
    for (let row = 0, at = first; row < part.rowCount; row++, at += stride)
      fields[at + Interrupt.kind] = textIdAt(kinds, row);
  }

  /** Lets go of old rows, if it has too many. Every row that ends before `settled` has been added. */
  trim(settled: number, watchers: () => readonly Watcher[]): void {
    const time = Math.max(...this.#logs.map((log) => log.overflowTime(this.#keptCount)));
    if (Number.isFinite(time)) this.release(Math.min(time, settled), watchers());
  }

  /** Shows the rows that end before `time` to the watchers, and forgets them. */
  release(time: number, watchers: readonly Watcher[]): void {
    this.#show(this.#interrupts, time, watchers, 'seeInterrupt');
    this.#show(this.#runs, time, watchers, 'seeRun');
    this.#showStates(time, watchers);
    for (const log of this.#logs) log.dropBefore(time);
  }

  get #logs(): Log[] {
    return [this.#runs, this.#interrupts, this.states];
  }

  /** Fills in the fields that runs and interrupts share, and returns the place of the first row. */
  #addSlices(log: Log, part: TableRows, nameColumn: string): number {
    const [ends, starts, cpus] = [TIME_COLUMN, 'start', CPU_COLUMN].map(
      (name) => integersOf(part, name).words,
    );
    const names = stringsOf(part, this.#texts, nameColumn);
    const [fields, first, offsets] = [log.reserve(part.rowCount), log.length, this.#offsets];
    const { stride } = log;
    for (let row = 0, at = first; row < part.rowCount; row++, at += stride) {
      fields[at] = offsets.at(ends, row);
      fields[at + Run.start] = offsets.at(starts, row);
      fields[at + Run.cpu] = cpus[row];
      fields[at + Run.name] = textIdAt(names, row);
    }
    log.length += part.rowCount * stride;
    return first;
  }

  #show(
    log: Log,
    time: number,
    watchers: readonly Watcher[],
    see: 'seeRun' | 'seeInterrupt',
  ): void {
    const { fields, stride } = log;
    const count = log.find(time) / stride;
    // For each row, the earliest start among it and those after it, which tells a watcher when to stop.
    this.#earliestStarts = grown(this.#earliestStarts, count);
    const earliest = this.#earliestStarts;
    for (let row = count - 1, least = Number.POSITIVE_INFINITY; row >= 0; row--) {
      least = Math.min(least, fields[row * stride + Run.start]);
      earliest[row] = least;
    }
    for (const watcher of watchers) {
      const { from, to } = watcher;
      for (let row = log.find(from) / stride; row < count && earliest[row] <= to; row++)
        if (fields[row * stride + Run.start] <= to) watcher[see](fields, row * stride);
    }
  }

  /** Sleeps are long, so their starts would stop no watcher. Few rows are of its threads, though. */
  #showStates(time: number, watchers: readonly Watcher[]): void {
    const slots = new Array<Watcher[] | null>(PID_SLOT_COUNT).fill(null);
    for (const watcher of watchers)
      for (const slot of new Set(watcher.pids.map((pid) => pid % PID_SLOT_COUNT)))
        slots[slot] = [...(slots[slot] ?? []), watcher];
    const { fields, stride } = this.states;
    for (let at = 0, end = this.states.find(time); at < end; at += stride) {
      const pid = fields[at + State.pid];
      const own = slots[pid & (PID_SLOT_COUNT - 1)];
      for (let index = 0; own !== null && index < own.length; index++) {
        const { from, to, pids } = own[index];
        if (fields[at] >= from && fields[at + State.start] <= to && pids.includes(pid))
          own[index].seeState(fields, at);
      }
    }
  }
}
