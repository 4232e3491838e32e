// Brings rows in merged order from the workers to the operators.

import { remembered } from '../base/remembered.js';
import type { TableLayout } from '../format/copy-plan.js';
import type { EventSource } from '../format/event-format.js';
import type { DecodedBatch } from '../input/source.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { unpackRows } from '../table/ordered-batch.js';
import { type PackedBatch, packColumns } from '../table/packed.js';
import type { TableSchema } from '../table/schema.js';
import {
  NO_ORIGIN,
  type OrderedBatch,
  type Origin,
  type Table,
  type TableRows,
} from '../table/table.js';
import type { Scan, SliceResult } from './scan.js';
import type { SliceHandler, SliceRows } from './slice-task.js';

/** What a worker makes of each event. */
export interface EventDecoder extends Pick<SliceHandler<unknown>, 'layoutFor' | 'learntNames'> {
  /** These two are for a table that has more columns than the addon decodes. */
  schemaOf?(event: EventSource): TableSchema;
  completer?(rows: SliceRows, pool: BufferPool): (decoded: DecodedBatch) => PackedRows;
}

export interface PackedRows {
  readonly batch: PackedBatch;
  /** In a table of stacks that have moved to their events: the rows that stay. */
  readonly ownRows?: Uint32Array | null;
}

/** The packed form of a slice's ordered batches. */
export interface PackedSlice {
  readonly batches: readonly { order: Uint16Array; parts: (PackedRows & { key: string })[] }[];
  /** By key, those that this worker has not sent before. */
  readonly newTables: ReadonlyMap<string, Table>;
}

/** The columns are views into `batch`. */
export interface ScannedRows extends TableRows, PackedRows {
  /** Where its buffer goes back to, if not to the scan's pool, whose spares go to the workers. */
  readonly home?: BufferPool;
}

/** The first batch of a slice has all the slice's losses and gaps, and may have no rows. */
export interface ScannedBatch extends OrderedBatch, Omit<SliceResult<unknown>, 'result'> {
  readonly parts: readonly ScannedRows[];
}

/** Runs in a worker, and so may keep no state from one batch to the next. */
export type Transform = (batch: OrderedBatch, rows: SliceRows) => OrderedBatch;

/** Gives each event's table, the same object each time. */
export function tablesOf(
  decoder: EventDecoder,
  origin: Origin = NO_ORIGIN,
): (event: EventSource) => Table {
  return remembered((event: EventSource): Table => {
    const { system, name, table, id: eventId } = event;
    const schema = decoder.schemaOf?.(event) ?? (decoder.layoutFor(event) as TableLayout).schema;
    return { system, name, table, eventId, kind: 'event', origin, schema, isMade: false };
  });
}

export function orderedHandler(
  pool: BufferPool,
  decoder: EventDecoder,
  origin: Origin = NO_ORIGIN,
  transform: Transform = (batch) => batch,
): SliceHandler<PackedSlice> {
  const tableOf = tablesOf(decoder, origin);
  const keyOf = remembered(({ table, schema }: Table) => JSON.stringify([table, schema.columns]));
  const sentKeys = new Set<string>();
  return {
    keepsOrder: true,
    learntNames: decoder.learntNames,
    layoutFor: (event) => decoder.layoutFor(event),
    *process(rows) {
      const complete = decoder.completer?.(rows, pool) ?? ((decoded): PackedRows => decoded);
      const batches: PackedSlice['batches'][number][] = [];
      const newTables = new Map<string, Table>();
      for (const { batches: decoded, order } of rows.ordered()) {
        const scanned = decoded.map((one): ScannedRows => {
          const { batch, ownRows } = complete(one);
          return { ...unpackRows(tableOf(one.event), batch), batch, ownRows };
        });
        const made = transform({ parts: scanned, order }, rows);
        const unsent = new Set<TableRows>(scanned);
        const parts = made.parts.map((part) => {
          const key = keyOf(part.table);
          if (!sentKeys.has(key) && sentKeys.add(key)) newTables.set(key, part.table);
          if (!unsent.delete(part))
            return { key, batch: packColumns(part.rowCount, part.columns, pool.allocate) };
          const { batch, ownRows } = part as ScannedRows;
          return { key, batch, ownRows };
        });
        for (const part of unsent) pool.recycle((part as ScannedRows).batch);
        batches.push({ order: made.order, parts });
        yield;
      }
      const moved = batches.flatMap(({ order, parts }) => [
        order,
        ...parts.map((one) => one.batch),
      ]);
      return { value: { batches, newTables }, moved };
    },
  };
}

export async function* readOrdered(
  scan: Scan<PackedSlice>,
  origin: Origin = NO_ORIGIN,
): AsyncGenerator<ScannedBatch, void, undefined> {
  const tables = new Map<string, Table>();
  for await (const { result, ...slice } of scan.results()) {
    for (const [key, table] of result.newTables) {
      if (!tables.has(key)) tables.set(key, { ...table, origin });
    }
    const batches =
      result.batches.length > 0 ? result.batches : [{ order: new Uint16Array(), parts: [] }];
    for (const [index, { order, parts }] of batches.entries()) {
      const unpacked = parts.map((part) => ({
        ...part,
        ...unpackRows(tables.get(part.key) as Table, part.batch),
      }));
      yield { ...slice, ...(index > 0 && { losses: [], gaps: [] }), order, parts: unpacked };
    }
  }
}

/** The batch may not be used again. */
export function recycleScanned(scanned: ScannedBatch, pool: BufferPool): void {
  // An order that is made on demand is not made for this.
  const { value: order } = Object.getOwnPropertyDescriptor(scanned, 'order') ?? {};
  if (order) pool.recycle(order);
  for (const { batch, home = pool } of scanned.parts) home.recycle(batch);
}
