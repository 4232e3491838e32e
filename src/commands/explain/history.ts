// A wait is known only once it has ended, so rows are held for a while before they are shown to the
// waits that they overlap. A wait that began longer ago than that needs a second scan.

import { remembered } from '../../base/remembered.js';
import { firstWhere } from '../../base/search.js';
import { sumOf } from '../../base/sum.js';
import { integersOf, smallAt, smallsOf, stringsOf } from '../../model/fields.js';
import { BufferPool } from '../../table/buffer-pool.js';
import type { Offsets } from '../../table/offsets.js';
import { unpackRows } from '../../table/ordered-batch.js';
import { type PackedBatch, packColumns } from '../../table/packed.js';
import { CPU_COLUMN, type Table, type TableRows, TIME_COLUMN } from '../../table/table.js';
import { grown } from '../../table/words.js';
import type { Holding } from './holders.js';
import {
  findEarliestStarts,
  findWanted,
  PID_SLOT_COUNT,
  rowsBegunBy,
  rowsWithin,
} from './row-search.js';
import { orNull } from './wait.js';

export interface StateSlice {
  readonly pid: number;
  readonly state: string;
  readonly start: number;
  readonly end: number;
}

/** Is shown the rows that overlap its time. */
export interface Watcher {
  readonly from: number;
  readonly to: number;
  /** The threads whose states and wakings it is shown. */
  readonly pids: readonly number[];
  /** Before the run in which it ends. */
  seeInterrupt(interrupt: Holding): void;
  seeRun(run: Holding): void;
  seeState(slice: StateSlice): void;
  seeWaking(pid: number, time: number, cpu: number): void;
}

/** The columns that are held of each kind of row, in the order in which the kinds are shown. */
export const HELD_COLUMNS = {
  interrupts: [TIME_COLUMN, 'start', CPU_COLUMN, 'kind', 'name'],
  runs: [TIME_COLUMN, 'start', CPU_COLUMN, 'pid', 'comm', 'prio'],
  states: [TIME_COLUMN, 'start', 'pid', 'state'],
  wakings: [TIME_COLUMN, CPU_COLUMN, 'pid'],
};
export type HeldKind = keyof typeof HELD_COLUMNS;

/** A copy of some columns, which few watchers ever look into. */
interface Held {
  readonly kind: HeldKind;
  readonly table: Table;
  readonly rowCount: number;
  readonly batch: PackedBatch;
  readonly lastEnd: number;
}

function holdingReader(
  kind: HeldKind,
  part: TableRows,
  offsets: Offsets,
): (row: number) => Holding {
  const [ends, starts, cpus, pids, prios] = [TIME_COLUMN, 'start', CPU_COLUMN, 'pid', 'prio'].map(
    (name) => integersOf(part, name),
  );
  const [names, kinds] = [stringsOf(part, null, 'name', 'comm'), stringsOf(part, null, 'kind')];
  const kindAt = (row: number, pid: number | null): Holding['kind'] => {
    if (kind === 'interrupts') return kinds.value(row) === 'softirq' ? 'softirq' : 'irq';
    return pid === null ? 'unknown' : pid === 0 ? 'idle' : 'task';
  };
  return (row) => {
    const pid = orNull(smallAt(pids, row));
    return {
      kind: kindAt(row, pid),
      name: pid === 0 ? null : (names.value(row) as string | null),
      pid,
      prio: pid ? orNull(smallAt(prios, row)) : null,
      cpu: cpus.low(row),
      start: offsets.at(starts.words, row),
      end: offsets.at(ends.words, row),
    };
  };
}

export class History {
  /** A watcher that begins earlier has missed some rows. */
  wholeFrom: number = Number.NEGATIVE_INFINITY;
  /** The end of the latest slice. */
  now: number = Number.NEGATIVE_INFINITY;
  readonly #offsets: Offsets;
  readonly #keptCount: number;
  readonly #pool = new BufferPool();
  /** Each has the rows that one batch of events has caused. The oldest is first. */
  readonly #rounds: Held[][] = [[]];
  readonly #narrowers = Object.fromEntries(
    Object.entries(HELD_COLUMNS).map(([kind, names]) => [
      kind,
      remembered(({ schema, ...table }: Table): Table => {
        const columns = schema.columns.filter(({ name }) => names.includes(name));
        return { ...table, schema: { ...schema, columns } };
      }),
    ]),
  );
  readonly #latestWanted = new Float64Array(PID_SLOT_COUNT);
  #rowCount = 0;
  #earliestStarts = new Float64Array();

  /** It holds at least `keptCount` rows. */
  constructor(offsets: Offsets, keptCount: number) {
    this.#offsets = offsets;
    this.#keptCount = keptCount;
  }

  add(kind: HeldKind, part: TableRows): void {
    const { rowCount } = part;
    if (rowCount === 0) return;
    const table = this.#narrowers[kind](part.table);
    const own = part.table.schema.columns;
    const columns = table.schema.columns.map((column) => part.columns[own.indexOf(column)]);
    const batch = packColumns(rowCount, columns, this.#pool.allocate);
    const lastEnd = this.#offsets.at(integersOf(part, TIME_COLUMN).words, rowCount - 1);
    this.#rounds.at(-1)?.push({ kind, table, rowCount, batch, lastEnd });
    this.#rowCount += rowCount;
    if (kind !== 'wakings') this.now = Math.max(this.now, lastEnd);
  }

  /** A batch of events has come, so all slices of those before it have. Lets go of the oldest. */
  beginRound(watchersOf: () => readonly Watcher[]): void {
    const countOf = (round: readonly Held[]): number => sumOf(round, ({ rowCount }) => rowCount);
    while (
      this.#rounds.length > 1 &&
      this.#rowCount - countOf(this.#rounds[0]) >= this.#keptCount
    ) {
      this.#rowCount -= countOf(this.#rounds[0]);
      this.#release(this.#rounds.shift() as Held[], watchersOf());
    }
    if (this.#rounds.at(-1)?.length) this.#rounds.push([]);
  }

  finish(watchers: readonly Watcher[]): void {
    for (const round of this.#rounds.splice(0)) this.#release(round, watchers);
    this.#pool.freeSpares();
  }

  #release(round: readonly Held[], watchers: readonly Watcher[]): void {
    for (const wanted of Object.keys(HELD_COLUMNS)) {
      for (const { kind, table, batch, lastEnd } of round.filter(({ kind }) => kind === wanted)) {
        const part = unpackRows(table, batch);
        const begun = watchers.filter(({ from }) => from <= lastEnd);
        if (kind === 'runs' || kind === 'interrupts') this.#showHoldings(kind, part, begun);
        else this.#showThreads(kind, part, begun);
        this.wholeFrom = Math.max(this.wholeFrom, lastEnd + 1);
        this.#pool.recycle(batch);
      }
    }
  }

  #showHoldings(kind: HeldKind, part: TableRows, watchers: readonly Watcher[]): void {
    const [ends, starts] = [TIME_COLUMN, 'start'].map((name) => integersOf(part, name).words);
    const offsets = this.#offsets;
    this.#earliestStarts = grown(this.#earliestStarts, part.rowCount);
    const earliest = this.#earliestStarts;
    findEarliestStarts(offsets, starts, earliest.subarray(0, part.rowCount));
    const reached = watchers.filter(({ to }) => earliest[0] <= to);
    if (reached.length === 0) return;
    const holdingAt = holdingReader(kind, part, offsets);
    for (const watcher of reached) {
      const { from, to } = watcher;
      const first = firstWhere(part.rowCount, (row) => offsets.at(ends, row) >= from);
      const end = firstWhere(part.rowCount, (row) => earliest[row] > to);
      for (const holding of rowsBegunBy(to, offsets, starts, first, end).map(holdingAt)) {
        if (kind === 'runs') watcher.seeRun(holding);
        else watcher.seeInterrupt(holding);
      }
    }
  }

  /** Sleeps are long, so their starts would stop no watcher. Few rows are of its threads, though. */
  #showThreads(kind: HeldKind, part: TableRows, all: readonly Watcher[]): void {
    const offsets = this.#offsets;
    const [ends, starts] = [TIME_COLUMN, 'start'].map(
      (name) => integersOf(part, name, TIME_COLUMN).words,
    );
    const watchers = all.filter(
      ({ pids, to }) => pids.length > 0 && (kind === 'states' || to >= offsets.at(ends, 0)),
    );
    if (watchers.length === 0) return;
    const latest = this.#latestWanted.fill(Number.NEGATIVE_INFINITY);
    for (const { pids, to } of watchers)
      for (const pid of pids)
        latest[pid % PID_SLOT_COUNT] = Math.max(latest[pid % PID_SLOT_COUNT], to);
    const pids = smallsOf(integersOf(part, 'pid'), part.rowCount);
    const own = kind === 'states' ? stringsOf(part, null, 'state') : integersOf(part, CPU_COLUMN);
    const rows = findWanted(offsets, starts, pids, latest);
    for (const watcher of watchers) {
      for (const row of rowsWithin(watcher, offsets, rows, [pids, starts, ends])) {
        const [pid, start, end] = [pids[row], offsets.at(starts, row), offsets.at(ends, row)];
        if (kind === 'wakings') watcher.seeWaking(pid, end, own.low(row));
        else watcher.seeState({ pid, state: own.value(row) as string, start, end });
      }
    }
  }
}
