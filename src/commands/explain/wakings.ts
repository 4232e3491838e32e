// Keeps what the events tell of a wait and its row of `thread_state` does not: the timer, the
// waker's CPU, and the moves between CPUs. Events come a batch ahead of the rows that they cause.

import { sumOf } from '../../base/sum.js';
import type { Loss } from '../../engine/losses.js';
import { integersOf, smallsOf } from '../../model/fields.js';
import { matcherOf, type Need, needsOf } from '../../pipeline/stage.js';
import { type Cells, findColumn } from '../../table/cells.js';
import type { Offsets } from '../../table/offsets.js';
import { keepTables } from '../../table/ordered-batch.js';
import { CPU_COLUMN, type OrderedBatch, type TableRows, TIME_COLUMN } from '../../table/table.js';
import type { AnalysisContext } from '../analyze/definition.js';
import { Log } from './log.js';
import {
  canFollowTimers,
  TIMER_COLUMNS,
  TIMER_ENTRY,
  TIMER_EXIT,
  TIMER_START,
  Timers,
} from './timers.js';
import type { Queue, Wait } from './wait.js';

export const WAKING = 'sched:sched_waking';
export const WAKEUP = 'sched:sched_wakeup';
const WAKEUP_NEW = 'sched:sched_wakeup_new';
export const MIGRATION = 'sched:sched_migrate_task';

/** The fields of a waking. */
export const Waking = {
  time: 0,
  pid: 1,
  waker: 2,
  cpu: 3,
  dueAt: 4,
  firedAt: 5,
  isNew: 6,
} as const;
/** `from` is NaN for a `sched_wakeup`, which only tells where the thread was put. */
const Move = { time: 0, pid: 1, mover: 2, cpu: 3, from: 4, to: 5 } as const;
const STRIDE = 7;
const KEPT_WAKING_COUNT = 1 << 12;
const KEPT_MOVE_COUNT = 1 << 15;

export const NO_WAKING = -1;

interface WakingRows {
  readonly times: Int32Array;
  readonly cpus: Uint16Array;
  readonly pids: Int32Array;
  readonly wakers: Int32Array;
  readonly flags: Cells;
  readonly isNew: number;
}

function wakingRowsOf(part: TableRows): WakingRows {
  const smallsNamed = (name: string): Int32Array => smallsOf(integersOf(part, name), part.rowCount);
  return {
    times: integersOf(part, TIME_COLUMN).words,
    cpus: findColumn(part, CPU_COLUMN).values as Uint16Array,
    pids: smallsNamed('pid'),
    wakers: smallsNamed('common_pid'),
    flags: integersOf(part, 'common_flags'),
    isNew: Number(part.table.name === 'sched_wakeup_new'),
  };
}

export class Wakings {
  readonly log: Log = new Log(STRIDE);
  readonly needs: readonly Need[];
  firstGapStart: number = Number.POSITIVE_INFINITY;
  readonly #offsets: Offsets;
  readonly #moves = new Log(STRIDE);
  readonly #timers: Timers | null;
  readonly #hasMigrations: boolean;
  readonly isWaking: ReturnType<typeof matcherOf>;
  readonly #isMove: ReturnType<typeof matcherOf>;
  readonly #isTimed: ReturnType<typeof matcherOf>;
  /** The place of the first waking that `next` has not given. */
  #cursor = 0;

  constructor(context: AnalysisContext, offsets: Offsets) {
    const { has, instance } = context;
    const followsTimers = canFollowTimers(context);
    const timers = followsTimers ? [TIMER_START, TIMER_ENTRY, TIMER_EXIT].filter(has) : [];
    const wakings = [[WAKING, WAKEUP].find(has) ?? [], [WAKEUP_NEW].filter(has)].flat();
    const moves = [MIGRATION, WAKEUP].find(has) ?? [];
    this.#offsets = offsets;
    this.#timers = followsTimers
      ? new Timers(offsets, String(instance.clock), has(TIMER_EXIT))
      : null;
    this.#hasMigrations = moves === MIGRATION;
    this.isWaking = matcherOf(wakings);
    this.#isMove = matcherOf([moves].flat());
    this.#isTimed = matcherOf([wakings, timers].flat());
    this.needs = [
      ...needsOf(wakings, ['pid', 'common_pid', 'common_flags']),
      ...needsOf([moves].flat(), ['pid', 'common_pid', 'orig_cpu', 'dest_cpu', 'target_cpu']),
      ...needsOf(timers, TIMER_COLUMNS),
    ];
  }

  noteLoss(loss: Loss): void {
    const { cpu, since, until } = loss;
    const start = since === null ? Number.NEGATIVE_INFINITY : this.#offsets.of(since);
    this.firstGapStart = Math.min(this.firstGapStart, start);
    this.#timers?.noteGap(cpu, until === null ? Number.POSITIVE_INFINITY : this.#offsets.of(until));
  }

  add(batch: OrderedBatch): void {
    for (const part of batch.parts) if (this.#isMove(part.table)) this.#addMoves(part);
    const timed = keepTables(batch, this.#isTimed);
    const rows = timed.parts.map((part) => (this.isWaking(part.table) ? wakingRowsOf(part) : null));
    const timers = timed.parts.map((part, at) => (rows[at] ? null : this.#timers?.readerOf(part)));
    this.log.reserve(sumOf(rows, (own) => own?.pids.length ?? 0));
    if (rows.length === 1 && rows[0]) this.#addWakings(rows[0]);
    else if (rows.length > 0) this.#addInOrder(timed.order, rows, timers);
  }

  /** The place in `log` of each waking in turn, as long as it comes before `time`. */
  next(time: number): number {
    const at = this.#cursor;
    if (at >= this.log.length || this.log.fields[at] >= time) return NO_WAKING;
    this.#cursor += STRIDE;
    return at;
  }

  /** The place of the first waking of the thread at this time. */
  find(pid: number, time: number): number {
    const { fields, length } = this.log;
    let at = this.#cursor;
    if (at >= length || fields[at] !== time) at = this.log.find(time);
    for (; at < length && fields[at] === time; at += STRIDE)
      if (fields[at + Waking.pid] === pid) return at;
    return NO_WAKING;
  }

  /** Forgets old ones. All rows that end before `time` have been seen. */
  trim(time: number): void {
    const first = this.log.find(time) - KEPT_WAKING_COUNT * STRIDE;
    if (first > KEPT_WAKING_COUNT * STRIDE) {
      const dropped = this.log.dropBefore(this.log.fields[first]);
      this.#cursor = Math.max(this.#cursor - dropped, 0);
    }
    this.#moves.dropBefore(Math.min(this.#moves.overflowTime(KEPT_MOVE_COUNT), time));
  }

  /**
   * On which CPUs a thread waited. `firstCpu` is the one that it was preempted on. `waking` has the
   * CPU and the PID that were running where it was woken.
   */
  queuesOf(
    {
      pid,
      cpu: lastCpu,
      readyAt,
      end,
      cutBy,
    }: Pick<Wait, 'pid' | 'cpu' | 'readyAt' | 'end' | 'cutBy'>,
    firstCpu: number | null,
    waking: readonly [cpu: number, pid: number] | null,
  ): Queue[] {
    const { fields, length, wholeFrom } = this.#moves;
    if (this.#hasMigrations && readyAt < wholeFrom) return [{ from: readyAt, to: end, cpus: [] }];
    const queues: Queue[] = [];
    let [from, cpu] = [readyAt, firstCpu];
    for (let at = this.#moves.find(readyAt); at < length && fields[at] <= end; at += STRIDE) {
      if (fields[at + Move.pid] !== pid || Number.isNaN(fields[at + Move.to])) continue;
      // The waker chooses a CPU before the thread joins any queue.
      const isPlacing =
        cpu === null &&
        (!this.#hasMigrations ||
          (fields[at + Move.cpu] === waking?.[0] && fields[at + Move.mover] === waking[1]));
      if (isPlacing) {
        cpu = fields[at + Move.to];
      } else if (this.#hasMigrations) {
        const left = fields[at + Move.from];
        queues.push({ from, to: fields[at], cpus: [...new Set([cpu ?? left, left])] });
        [from, cpu] = [fields[at], fields[at + Move.to]];
      }
    }
    // No switch has shown the CPU at the end of a wait that is cut.
    const cpus = cpu === null ? [lastCpu] : cutBy ? [cpu] : [...new Set([cpu, lastCpu])];
    return [...queues, { from, to: end, cpus }];
  }

  #addWakings(rows: WakingRows): void {
    for (let row = 0; row < rows.pids.length; row++) this.#addWaking(rows, row);
  }

  /** Each part has either `rows` or a reader among `timers`. */
  #addInOrder(
    order: Uint16Array,
    rows: readonly (WakingRows | null)[],
    timers: readonly (((row: number) => void) | null | undefined)[],
  ): void {
    const next = new Uint32Array(rows.length);
    for (let at = 0; at < order.length; at++) {
      const part = order[at];
      const own = rows[part];
      if (own) this.#addWaking(own, next[part]++);
      else timers[part]?.(next[part]++);
    }
  }

  #addWaking({ times, cpus, pids, wakers, flags, isNew }: WakingRows, row: number): void {
    const { fields, length: at } = this.log;
    const timers = this.#timers;
    this.log.length += STRIDE;
    fields[at] = this.#offsets.at(times, row);
    fields[at + Waking.pid] = pids[row];
    fields[at + Waking.waker] = wakers[row] < 0 ? Number.NaN : wakers[row];
    fields[at + Waking.cpu] = cpus[row];
    fields[at + Waking.isNew] = isNew;
    fields[at + Waking.dueAt] = timers
      ? timers.dueTimeOf(cpus[row], flags.low(row), pids[row])
      : Number.NaN;
    fields[at + Waking.firedAt] = timers ? timers.firedAt(cpus[row]) : Number.NaN;
  }

  #addMoves(part: TableRows): void {
    const columns = [
      ...['pid', 'common_pid', CPU_COLUMN, 'orig_cpu'].map((name) => integersOf(part, name)),
      integersOf(part, 'dest_cpu', 'target_cpu'),
    ];
    const moves = this.#moves;
    moves.reserve(part.rowCount);
    moves.putTimes(this.#offsets, integersOf(part, TIME_COLUMN).words);
    for (const [at, cells] of columns.entries())
      moves.put(Move.pid + at, smallsOf(cells, part.rowCount));
    moves.length += part.rowCount * STRIDE;
  }
}
