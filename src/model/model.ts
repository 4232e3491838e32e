// Runs the operators of the derived tables over one instance, in one pass over each ordered batch.

import type { SliceFacts } from '../base/addon-types.js';
import { remembered } from '../base/remembered.js';
import { EARLIEST_TIME, LATEST_TIME, laterOf } from '../base/time.js';
import type { ScannedRows } from '../engine/ordered.js';
import type { MadeRows } from '../engine/outbox.js';
import { isMatch } from '../input/selection.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { unpackRows } from '../table/ordered-batch.js';
import { packColumns } from '../table/packed.js';
import type { ColumnSchema } from '../table/schema.js';
import type { OrderedBatch, Table, TableRows } from '../table/table.js';
import { HALF, splitHalves, wordsOf } from '../table/words.js';
import type { DerivedName, DerivedTable } from './catalog.js';
import { Clock } from './clock.js';
import type { ModelContext, RowHandler, SliceOperator } from './operator.js';
import { Requests } from './operators/block.js';
import { Calls } from './operators/functions.js';
import { Interrupts } from './operators/interrupts.js';
import { Spans } from './operators/markers.js';
import { Frequencies, IdleStates } from './operators/power.js';
import { Scheduler } from './operators/scheduler.js';
import { SystemCalls } from './operators/syscalls.js';
import { RowLog, SliceRows } from './rows.js';

type OperatorKind = new (context: ModelContext) => SliceOperator;

const OPERATORS: Readonly<Record<DerivedName, OperatorKind>> = {
  sched_slice: Scheduler,
  thread_state: Scheduler,
  irq_slice: Interrupts,
  syscall_slice: SystemCalls,
  block_slice: Requests,
  function_slice: Calls,
  marker_slice: Spans,
  frequency_slice: Frequencies,
  idle_slice: IdleStates,
};

export interface WantedTable {
  readonly definition: DerivedTable;
  readonly allColumns: readonly ColumnSchema[];
  /** With just the columns that are read. */
  readonly table: Table;
}

export interface ModelSpec extends Pick<ModelContext, 'capture' | 'origin' | 'arch' | 'callTree'> {
  readonly wanted: readonly WantedTable[];
  readonly pool: BufferPool;
  /** The time of the instance's first event, and the window. */
  readonly start: bigint;
  readonly first: bigint;
  readonly last: bigint;
}

export interface DerivedRows extends MadeRows {
  readonly parts: readonly ScannedRows[];
}

/** Where a gap begins or ends. It is handled before the events of the time `due` and later. */
interface GapEdge {
  readonly cpu: number;
  readonly time: number;
  readonly due: number;
  readonly step: 1 | -1;
}

interface Output extends WantedTable {
  readonly rows: SliceRows;
  readonly indexes: readonly number[];
}

const IGNORE: RowHandler = () => {};

export class Model {
  readonly #spec: ModelSpec;
  readonly #zero: bigint;
  readonly #clock: Clock;
  readonly #log = new RowLog();
  readonly #outputs: Output[] = [];
  readonly #operators = new Map<OperatorKind, SliceOperator>();
  readonly #faults: { count: number; describe(count: number): string }[] = [];
  /** The latest first. */
  #edges: GapEdge[] = [];
  readonly #readersOf = remembered((table: Table): SliceOperator[] => {
    const readers = this.#spec.wanted.filter(({ definition }) =>
      Object.keys(definition.reads).some((pattern) => isMatch(pattern, table)),
    );
    return [...new Set(readers.map((wanted) => this.#operatorOf(wanted)))];
  });

  constructor(spec: ModelSpec) {
    const { capture, origin, arch, callTree, wanted, start, first, last } = spec;
    const find = (name: string) => wanted.find(({ table }) => table.name === name);
    this.#spec = spec;
    this.#zero = laterOf(first, start);
    this.#clock = new Clock(this.#since(start), this.#since(first), this.#since(last));
    const context: ModelContext = {
      ...{ capture, origin, arch, callTree, clock: this.#clock },
      open: (name, texts) => {
        const table = find(name);
        if (!table) return null;
        const rows = new SliceRows(
          table.allColumns,
          this.#clock,
          this.#log,
          this.#outputs.length,
          texts,
        );
        const indexes = table.table.schema.columns.map((column) => rows.at[column.name]);
        this.#outputs.push({ ...table, rows, indexes });
        return rows;
      },
      columnsOf: (name) => find(name)?.allColumns ?? [],
      counter: (name, describe) => {
        const fault = { count: 0, describe: (count: number) => `${name}: ${describe(count)}` };
        const clock = this.#clock;
        if (find(name)) this.#faults.push(fault);
        return () => {
          if (clock.now >= clock.from && clock.now <= clock.to) fault.count++;
        };
      },
    };
    for (const { table } of wanted) {
      const Kind = OPERATORS[table.name as DerivedName];
      if (!this.#operators.has(Kind)) this.#operators.set(Kind, new Kind(context));
    }
  }

  get warnings(): string[] {
    return this.#faults.flatMap(({ count, describe }) => (count > 0 ? describe(count) : []));
  }

  /** Before the batch in which they begin. */
  addGaps(gaps: SliceFacts['gaps']): void {
    if (gaps.length === 0) return;
    const edges = gaps.flatMap(({ cpu, since, until }): GapEdge[] => {
      const [begin, end] = [this.#since(since), this.#since(until)];
      // If both ends have one time, an event of that time may lie on either side.
      const [beginDelay, endDelay] = begin < end ? [1, 0] : [0, 1];
      return [
        { cpu, time: begin, due: begin + beginDelay, step: 1 },
        { cpu, time: end, due: Math.max(begin, end) + endDelay, step: -1 },
      ];
    });
    this.#edges = this.#edges
      .concat(edges)
      .sort(
        (left, right) => right.due - left.due || left.step - right.step || right.cpu - left.cpu,
      );
  }

  process({ parts, order }: OrderedBatch): DerivedRows {
    const [clock, log] = [this.#clock, this.#log];
    const handlers = parts.map((part) => this.#bind(part));
    // What a stage has made in the workers has no time, and gets the earliest.
    const times = parts.map(({ table, columns, rowCount }) =>
      table.isMade ? new Int32Array(2 * rowCount).fill(-(2 ** 31)) : wordsOf(columns[0].values),
    );
    const rows = new Int32Array(parts.length);
    const [zeroHigh, zeroLow] = splitHalves(this.#zero);
    let due = this.#nextDue();
    for (let position = 0; position < order.length; position++) {
      const part = order[position];
      const row = rows[part]++;
      const words = times[part];
      const time = (words[2 * row + 1] - zeroHigh) * HALF + ((words[2 * row] >>> 0) - zeroLow);
      if (time >= due) {
        log.position = position - 1;
        due = this.#passEdges(time);
      }
      // A scan that cannot start again goes on with late rows after a clock has stepped back.
      if (time > clock.now) clock.now = time;
      log.position = position;
      handlers[part](row);
    }
    return this.#flush(false);
  }

  /** `end` is the time of the instance's last event. */
  finish(end: bigint, cpus: readonly number[]): DerivedRows {
    const time = this.#since(end);
    this.#passEdges(time);
    this.#clock.now = Math.max(this.#clock.now, time);
    for (const operator of this.#operators.values()) operator.finish(cpus);
    return this.#flush(true);
  }

  #since(time: bigint): number {
    if (time === EARLIEST_TIME) return Number.NEGATIVE_INFINITY;
    return time === LATEST_TIME ? Number.POSITIVE_INFINITY : Number(time - this.#zero);
  }

  #operatorOf({ table }: WantedTable): SliceOperator {
    return this.#operators.get(OPERATORS[table.name as DerivedName]) as SliceOperator;
  }

  #bind(part: TableRows): RowHandler {
    const handlers = this.#readersOf(part.table).flatMap((operator) => operator.bind(part) ?? []);
    if (handlers.length <= 1) return handlers[0] ?? IGNORE;
    return (row) => {
      for (const handle of handlers) handle(row);
    };
  }

  #nextDue(): number {
    return this.#edges.at(-1)?.due ?? Number.POSITIVE_INFINITY;
  }

  /** Returns when the next is due. */
  #passEdges(now: number): number {
    const clock = this.#clock;
    while (this.#nextDue() <= now) {
      const { cpu, time, step } = this.#edges.pop() as GapEdge;
      clock.now = Math.max(clock.now, time);
      clock.gapCount += step;
      clock.gapCounts[cpu] += step;
      if (step < 0) clock.gapEnd = clock.now;
      else for (const operator of this.#operators.values()) operator.beginGap(cpu);
    }
    return this.#nextDue();
  }

  #flush(isLast: boolean): DerivedRows {
    const log = this.#log;
    const parts: ScannedRows[] = [];
    const takenCounts = new Int32Array(this.#outputs.length);
    this.#clock.requireExact();
    const places = this.#outputs.map((output, index) => {
      const { rows, table, indexes } = output;
      const count =
        rows.rowCount - (isLast ? 0 : (this.#operatorOf(output).heldCount?.(rows) ?? 0));
      takenCounts[index] = count;
      if (count === 0) return -1;
      const batch = packColumns(
        count,
        rows.take(count, indexes, this.#zero),
        this.#spec.pool.allocate,
      );
      return parts.push({ ...unpackRows(table, batch), batch }) - 1;
    });
    for (const operator of this.#operators.values()) operator.flushed?.();
    return { parts, ...log.take(places, takenCounts) };
  }
}
