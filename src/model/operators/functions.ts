// The rows of `function_slice`. An exit has its function, depth and duration; the entries give
// the callers.

import { RingmillError } from '../../base/error.js';
import { counted } from '../../base/text.js';
import { FunctionNames } from '../../enrich/function-names.js';
import { ROOT, type StackTree } from '../../enrich/stack-tree.js';
import { CPU_COLUMN, type TableRows } from '../../table/table.js';
import { HALF } from '../../table/words.js';
import type { Clock } from '../clock.js';
import { functionsOf, integersOf, isAbsent, smallAt, stringsOf, textIdAt } from '../fields.js';
import { CALL_NODE } from '../named.js';
import { NO_SLICE, OpenSlices } from '../open-slices.js';
import type { RowContext, RowHandler, RowOperator } from '../operator.js';
import { DROPPED, type SliceRows } from '../rows.js';

// The kernel follows 50 calls deep.
const MAX_DEPTH = 256;
/** In a key, in place of the CPU of a task that may move. */
const ANY_CPU = -1;

// The fields of an open call. `INNER` is the time of the calls that it has made.
const DEPTH = 0;
/** NaN for a call whose entry is missing, and that only the calls inside it have shown. */
const NAME = 1;
const NODE = 2;
const START = 3;
const INNER = 4;
const PID = 5;
const COMM = 6;
const CPU = 7;
/** 1 if it began in a gap, which may also hide its exit. */
const IS_IN_DOUBT = 8;
const FIELD_COUNT = 9;

function durationReader(part: TableRows): (row: number) => number {
  const [calls, returns, durations] = ['calltime', 'rettime', 'duration'].map((name) =>
    integersOf(part, name),
  );
  if (isAbsent(calls) && isAbsent(durations))
    throw new RingmillError('UNSUPPORTED_INPUT', 'function_slice: the call graph has no durations');
  if (isAbsent(calls)) return (row) => durations.number(row);
  return (row) => {
    if (calls.isNull(row) || returns.isNull(row)) return Number.NaN;
    return (
      (returns.high(row) - calls.high(row)) * HALF +
      ((returns.low(row) >>> 0) - (calls.low(row) >>> 0))
    );
  };
}

export class Calls implements RowOperator {
  readonly #clock: Clock;
  readonly #tree: StackTree | undefined;
  readonly #symbols: FunctionNames;
  readonly #rows: SliceRows;
  readonly #open = new OpenSlices(2, FIELD_COUNT);
  /** Otherwise the tracer's durations are not on the capture's clock. */
  readonly #isInNanoseconds: boolean;
  readonly #countImpossible: () => void;
  readonly #countEntryless: () => void;
  /** With `tracing_thresh`, the kernel records none. */
  #hasEntries = false;

  constructor(context: RowContext) {
    this.#clock = context.clock;
    this.#tree = context.callTree;
    this.#symbols = context.callTree ?? new FunctionNames();
    this.#rows = context.open(this.#symbols.names);
    this.#isInNanoseconds = context.origin.clockUnit === 'ns';
    this.#countImpossible = context.counter(
      (count) =>
        `left out ${counted(count, 'call')}: the depth or the duration is missing or impossible`,
    );
    this.#countEntryless = context.counter(
      (count) => `the entry is missing of ${counted(count, 'call')}, so that self time is unknown`,
    );
  }

  bind(part: TableRows): RowHandler {
    const [pids, cpus, depths] = ['common_pid', CPU_COLUMN, 'depth'].map((name) =>
      integersOf(part, name),
    );
    const comms = stringsOf(part, this.#symbols.names, 'common_comm');
    // The kernel names modules in a call graph, though not in a stack.
    const nameAt = functionsOf(part, this.#symbols, 'func', true);
    const unnamed = this.#symbols.names.idOf('?');
    const durationOf = part.table.name.endsWith('_exit') ? durationReader(part) : null;
    const open = this.#open;
    // This looks a batch ahead, since a capture may begin with the exits of calls under way.
    this.#hasEntries ||= durationOf === null && part.rowCount > 0;
    return (row) => {
      const depth = smallAt(depths, row);
      const duration = durationOf === null ? 0 : durationOf(row);
      if (!(depth >= 0 && depth < MAX_DEPTH && duration >= 0 && duration < 2 ** 53)) {
        if (durationOf !== null) this.#countImpossible();
        return;
      }
      // Each CPU has its own idle task, and text need not name tasks at all.
      open.key[0] = pids.isNull(row) ? 0 : pids.low(row);
      open.key[1] = open.key[0] === 0 ? cpus.low(row) : ANY_CPU;
      const name = Number.isNaN(nameAt(row)) ? unnamed : nameAt(row);
      const slice = durationOf === null ? this.#enter(depth, name) : this.#find(depth, name);
      const { values } = open;
      values[slice + PID] = smallAt(pids, row);
      values[slice + COMM] = textIdAt(comms, row);
      values[slice + CPU] = cpus.low(row);
      if (durationOf !== null) this.#leave(slice, name, duration);
    };
  }

  cutAll(): void {
    this.#open.clear((slice) => this.#cut(slice));
  }

  /** Closes the task's calls of this depth and deeper, whose exits are missing, and gives the next. */
  #callAbove(depth: number): number {
    const open = this.#open;
    let slice = open.select();
    while (slice !== NO_SLICE && open.values[slice + DEPTH] >= depth) slice = open.pop();
    return slice;
  }

  #push(depth: number, name: number): number {
    const slice = this.#open.push();
    const { values } = this.#open;
    values[slice + DEPTH] = depth;
    values[slice + NAME] = name;
    values[slice + NODE] = ROOT;
    values[slice + START] = this.#clock.now;
    values[slice + INNER] = 0;
    values[slice + IS_IN_DOUBT] = Number(this.#clock.gapCount > 0);
    return slice;
  }

  #enter(depth: number, name: number): number {
    const caller = this.#callAbove(depth);
    const slice = this.#push(depth, name);
    const { values } = this.#open;
    if (this.#tree)
      values[slice + NODE] = this.#tree.childOf(
        caller === NO_SLICE ? ROOT : values[caller + NODE],
        name,
      );
    return slice;
  }

  /** The call that an exit ends, as the innermost one. */
  #find(depth: number, name: number): number {
    const slice = this.#callAbove(depth + 1);
    const { values } = this.#open;
    if (slice !== NO_SLICE && values[slice + DEPTH] === depth) {
      if (values[slice + NAME] === name || Number.isNaN(values[slice + NAME])) return slice;
      this.#open.pop();
    }
    return this.#push(depth, Number.NaN);
  }

  #leave(slice: number, name: number, duration: number): void {
    const [clock, open] = [this.#clock, this.#open];
    const { values } = open;
    const hasEntry = !Number.isNaN(values[slice + NAME]);
    const start = this.#isInNanoseconds ? clock.now - duration : values[slice + START];
    // With no entry and no unit, nothing tells on which side of a gap the call began.
    const earliest = hasEntry
      ? values[slice + START]
      : this.#isInNanoseconds
        ? start
        : Number.NEGATIVE_INFINITY;
    const gapEnd = clock.gapCount > 0 ? clock.now : clock.gapEnd;
    const isCut = clock.gapCount > 0 || earliest < gapEnd;
    values[slice + NAME] = name;
    values[slice + START] = isCut ? Math.max(start, gapEnd) : start;
    if (!hasEntry && this.#tree) values[slice + NODE] = this.#tree.childOf(ROOT, name);
    const knowsSelf = hasEntry || !this.#hasEntries;
    if (!knowsSelf && !isCut) this.#countEntryless();
    const length = this.#write(slice, isCut, duration, knowsSelf);
    const depth = values[slice + DEPTH];
    let caller = open.pop();
    if (
      !this.#hasEntries &&
      depth > 0 &&
      (caller === NO_SLICE || values[caller + DEPTH] < depth - 1)
    )
      caller = this.#push(depth - 1, Number.NaN);
    if (caller !== NO_SLICE) open.values[caller + INNER] += length;
  }

  /** Where a task is not known, its call may have ended on another CPU. */
  #cut(slice: number): void {
    const open = this.#open;
    const { values } = open;
    if (Number.isNaN(values[slice + NAME] + values[slice + PID])) return;
    if (values[slice + IS_IN_DOUBT] === 1) return;
    const length = this.#write(slice, true, Number.NaN, true);
    if (open.outerOf(slice) !== NO_SLICE) values[open.outerOf(slice) + INNER] += length;
  }

  /** Returns the row's duration. */
  #write(slice: number, isClipped: boolean, duration: number, knowsSelf: boolean): number {
    const rows = this.#rows;
    const { values } = this.#open;
    const row = rows.add(values[slice + START], values[slice + CPU], isClipped);
    let length = this.#clock.lengthFrom(values[slice + START]);
    if (!this.#isInNanoseconds) {
      length = row === DROPPED ? 0 : rows.isClipped(row) ? Number.NaN : duration;
      rows.set(rows.at.duration, row, length);
    }
    rows.set(rows.at.pid, row, values[slice + PID]);
    rows.set(rows.at.comm, row, values[slice + COMM]);
    rows.set(rows.at.name, row, values[slice + NAME]);
    rows.set(rows.at.depth, row, values[slice + DEPTH]);
    // Text rounds long durations, so the calls inside one may add up to a little more.
    if (knowsSelf)
      rows.set(rows.at.self_duration, row, Math.max(length - values[slice + INNER], 0));
    if (this.#tree) rows.set(rows.at[CALL_NODE], row, values[slice + NODE]);
    return length;
  }
}
