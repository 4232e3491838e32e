// Runs the operators that are written in TypeScript, an event at a time. Their events are rarer
// than those of the addon's operators, and have more text to read.

import { remembered } from '../base/remembered.js';
import { EARLIEST_TIME, LATEST_TIME, laterOf } from '../base/time.js';
import { Offsets } from '../table/offsets.js';
import { positionsOf } from '../table/ordered-batch.js';
import type { OrderedBatch, Table, TableRows } from '../table/table.js';
import { wordsOf } from '../table/words.js';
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
import { Spans } from './operators/markers.js';
import { SliceRows } from './rows.js';

const OPERATORS: Partial<Record<string, new (context: RowContext) => RowOperator>> = {
  block_slice: Requests,
  function_slice: Calls,
  marker_slice: Spans,
} satisfies Partial<Record<DerivedName, unknown>>;

interface Member extends WantedTable {
  readonly operator: RowOperator;
  readonly rows: SliceRows;
}

export class RowOperators implements BatchOperator {
  readonly #offsets: Offsets;
  readonly #clock: Clock;
  readonly #members: Member[];
  readonly #readerOf = remembered((table: Table) =>
    this.#members.find(({ definition }) => readsEvent(definition, table)),
  );
  readonly #faults: { count: number; describe(count: number): string }[] = [];

  constructor(spec: ModelSpec, wanted: readonly WantedTable[]) {
    const { start, first, last } = spec;
    this.#offsets = new Offsets(laterOf(first, start));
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

  process(batch: OrderedBatch, edges: readonly GapEdge[]): void {
    const [{ parts, order }, clock] = [batch, this.#clock];
    const handlers = parts.map((part) => this.#bind(part));
    const times = parts.map(({ columns }) => wordsOf(columns[0].values));
    const [positions, rows] = [
      positionsOf(batch, handlers.map(Boolean)),
      new Int32Array(parts.length),
    ];
    const offsets = this.#offsets;
    let next = 0;
    for (let at = 0; at < positions.length; at++) {
      const position = positions[at];
      while (next < edges.length && edges[next].position <= position) this.#pass(edges[next++]);
      const part = order[position];
      const row = rows[part]++;
      const time = offsets.at(times[part], row);
      // A scan that cannot start again goes on with late rows after a clock has stepped back.
      if (time > clock.now) clock.now = time;
      clock.position = position;
      handlers[part]?.(row);
    }
    for (const edge of edges.slice(next)) this.#pass(edge);
  }

  finish(end: bigint): boolean {
    this.#clock.now = Math.max(this.#clock.now, this.#since(end));
    for (const { operator } of this.#members) operator.cutAll();
    return false;
  }

  take(): TakenRows[] {
    this.#clock.requireExact();
    return this.#members.map(({ table, rows, operator }) => {
      const taken = rows.take(table.schema.columns, this.#offsets.timeOf(0));
      operator.flushed?.();
      return { table, ...taken };
    });
  }

  #since(time: bigint): number {
    if (time === EARLIEST_TIME) return Number.NEGATIVE_INFINITY;
    return time === LATEST_TIME ? Number.POSITIVE_INFINITY : this.#offsets.of(time);
  }

  #bind(part: TableRows): RowHandler | null {
    return this.#readerOf(part.table)?.operator.bind(part) ?? null;
  }

  #pass({ time, step, position }: GapEdge): void {
    const clock = this.#clock;
    clock.now = Math.max(clock.now, this.#since(time));
    clock.position = position - 1;
    clock.gapCount += step;
    if (step < 0) clock.gapEnd = clock.now;
    else for (const { operator } of this.#members) operator.cutAll();
  }
}
