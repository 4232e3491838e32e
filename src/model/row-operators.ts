// Runs the operators that take one event at a time, in one pass over each batch.

import { EARLIEST_TIME, LATEST_TIME, laterOf } from '../base/time.js';
import type { OrderedBatch, TableRows } from '../table/table.js';
import { HALF, splitHalves, wordsOf } from '../table/words.js';
import { type DerivedName, readsEvent } from './catalog.js';
import { Clock } from './clock.js';
import type { GapEdge } from './gaps.js';
import type {
  BatchOperator,
  ModelSpec,
  RowContext,
  RowHandler,
  RowOperator,
  TakenRows,
  WantedTable,
} from './operator.js';
import { Requests } from './operators/block.js';
import { Calls } from './operators/functions.js';
import { Interrupts } from './operators/interrupts.js';
import { Spans } from './operators/markers.js';
import { Frequencies, IdleStates } from './operators/power.js';
import { SystemCalls } from './operators/syscalls.js';
import { SliceRows } from './rows.js';

const OPERATORS: Partial<Record<string, new (context: RowContext) => RowOperator>> = {
  irq_slice: Interrupts,
  syscall_slice: SystemCalls,
  block_slice: Requests,
  function_slice: Calls,
  marker_slice: Spans,
  frequency_slice: Frequencies,
  idle_slice: IdleStates,
} satisfies Partial<Record<DerivedName, unknown>>;

export const isMadeByRow = ({ table }: WantedTable): boolean => table.name in OPERATORS;

interface Member extends WantedTable {
  readonly operator: RowOperator;
  readonly rows: SliceRows;
}

export class RowOperators implements BatchOperator {
  readonly #zero: bigint;
  readonly #clock: Clock;
  readonly #members: Member[];
  readonly #faults: { count: number; describe(count: number): string }[] = [];

  constructor(spec: ModelSpec, wanted: readonly WantedTable[]) {
    const { start, first, last } = spec;
    this.#zero = laterOf(first, start);
    const clock = new Clock(this.#since(start), this.#since(first), this.#since(last));
    this.#clock = clock;
    this.#members = wanted.map((one) => {
      let rows!: SliceRows;
      const operator = new (OPERATORS[one.table.name] as new (context: RowContext) => RowOperator)({
        ...spec,
        clock,
        open: (texts) => {
          rows = new SliceRows(one.allColumns, clock, texts);
          return rows;
        },
        counter: (describe) => {
          const fault = {
            count: 0,
            describe: (count: number) => `${one.table.name}: ${describe(count)}`,
          };
          this.#faults.push(fault);
          return () => {
            if (clock.now >= clock.from && clock.now <= clock.to) fault.count++;
          };
        },
      });
      return { ...one, operator, rows };
    });
  }

  get warnings(): string[] {
    return this.#faults.flatMap(({ count, describe }) => (count > 0 ? describe(count) : []));
  }

  process({ parts, order }: OrderedBatch, edges: readonly GapEdge[]): void {
    const clock = this.#clock;
    const handlers = parts.map((part) => this.#bind(part));
    const times = parts.map(({ columns }) => wordsOf(columns[0].values));
    const rows = new Int32Array(parts.length);
    const [zeroHigh, zeroLow] = splitHalves(this.#zero);
    for (let position = 0, next = 0; next <= edges.length; next++) {
      for (const end = edges[next]?.position ?? order.length; position < end; position++) {
        const part = order[position];
        const handle = handlers[part];
        if (handle === null) continue;
        const row = rows[part]++;
        const words = times[part];
        const time = (words[2 * row + 1] - zeroHigh) * HALF + ((words[2 * row] >>> 0) - zeroLow);
        // A scan that cannot start again goes on with late rows after a clock has stepped back.
        if (time > clock.now) clock.now = time;
        clock.position = position;
        handle(row);
      }
      if (next < edges.length) this.#pass(edges[next]);
    }
  }

  finish(end: bigint): void {
    this.#clock.now = Math.max(this.#clock.now, this.#since(end));
    for (const { operator } of this.#members) operator.finish();
  }

  take(): TakenRows[] {
    this.#clock.requireExact();
    return this.#members.map(({ table, rows, operator }) => {
      const taken = rows.take(table.schema.columns, this.#zero);
      operator.flushed?.();
      return { table, ...taken };
    });
  }

  #since(time: bigint): number {
    if (time === EARLIEST_TIME) return Number.NEGATIVE_INFINITY;
    return time === LATEST_TIME ? Number.POSITIVE_INFINITY : Number(time - this.#zero);
  }

  /** No event feeds two of these tables. */
  #bind(part: TableRows): RowHandler | null {
    return (
      this.#members
        .find(({ definition }) => readsEvent(definition, part.table))
        ?.operator.bind(part) ?? null
    );
  }

  #pass({ cpu, time, step, position }: GapEdge): void {
    const clock = this.#clock;
    clock.now = Math.max(clock.now, this.#since(time));
    clock.position = position - 1;
    clock.gapCount += step;
    clock.gapCounts[cpu] += step;
    if (step < 0) clock.gapEnd = clock.now;
    else for (const { operator } of this.#members) operator.beginGap(cpu);
  }
}
