// Decodes each event into its own table, and encodes the tables for an output format.

import type { Delivery, Divert, Stage, StageContext, StageSpec } from '../engine/task.js';
import type { EventSource } from '../format/event-format.js';
import type { EncodedBatch, RowGroup, TableFormat } from '../output/encoded-batch.js';
import { createEncoder } from '../output/encoders.js';
import { encodeRowGroup } from '../output/parquet/encoder.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type { PackedBatch } from '../table/packed.js';
import type { TableSchema } from '../table/schema.js';
import { type Enrichment, EventTables } from './event-tables.js';

export interface TableStageOptions {
  /** With `arrow`, every encoded is a batch. */
  readonly format: TableFormat;
  readonly enrichment: Enrichment;
}

export type EncodedTables = readonly (readonly [eventId: number, EncodedBatch])[];

export interface RowGroupRequest {
  readonly columns: TableSchema['columns'];
  readonly batches: readonly PackedBatch[];
}

export function tableStage(options: TableStageOptions): StageSpec<TableStageOptions> {
  return { moduleUrl: import.meta.url, options };
}

export type TableStage = Stage<EncodedTables, RowGroupRequest, RowGroup>;

export function encodeRequested(
  { columns, batches }: RowGroupRequest,
  pool: BufferPool,
): Delivery<RowGroup> {
  const group = encodeRowGroup({ columns, metadata: {} }, batches, pool);
  return { value: group, moved: [group.bytes] };
}

/** `sift` takes a batch's buffer, and gives the rows to keep, or null for none. */
export async function createTableStage(
  { capture, pool }: StageContext,
  { format, enrichment }: TableStageOptions,
  sift?: (event: EventSource, batch: PackedBatch) => PackedBatch | null,
): Promise<TableStage> {
  const tables = await EventTables.create(capture, enrichment);
  return {
    layoutFor: (event) => tables.layoutFor(event),
    *process(rows) {
      const encoder = createEncoder<number>(format, pool);
      const divert: Divert = (event, isFull) =>
        sift ? null : encoder.rowGroupOf?.(event.id, tables.schemaOf(event), isFull);
      for (const next of tables.batches(rows, pool, divert)) {
        yield;
        if (!next) continue;
        const { event, schema, batch, isFull } = next;
        const kept = sift ? sift(event, batch) : batch;
        // What a filter leaves may be too little for a row group of its own.
        if (kept) encoder.add(event.id, schema, kept, isFull && kept === batch);
      }
      const outputs = encoder.finish();
      return { value: outputs, moved: outputs.map(([, { bytes }]) => bytes) };
    },
    perform: (request) => encodeRequested(request, pool),
  };
}

export function createStage(
  context: StageContext,
  options: TableStageOptions,
): Promise<TableStage> {
  return createTableStage(context, options);
}
