// Decodes each event into its own table, and encodes the tables for an output format.
import type { BufferPool } from '../batch/buffer-pool.js';
import type { PackedBatch } from '../batch/packed.js';
import type { TableSchema } from '../batch/schema.js';
import type { EventSource } from '../format/event-format.js';
import { createEncoder } from '../output/encoders.js';
import { encodeRowGroup } from '../output/parquet/encoder.js';
import type { Piece, RowGroup, TableFormat } from '../output/piece.js';
import type { Delivery, Divert, Stage, StageContext, StageSpec } from '../scan/stage.js';
import { EventTables, type Meaning } from './event-tables.js';

export interface TableStageOptions {
  /** With `arrow`, every piece is a batch. */
  readonly format: TableFormat;
  readonly meaning: Meaning;
}

export type TablePieces = readonly (readonly [eventId: number, Piece])[];

export interface RowGroupRequest {
  readonly columns: TableSchema['columns'];
  readonly batches: readonly PackedBatch[];
}

export function tableStage(options: TableStageOptions): StageSpec<TableStageOptions> {
  return { moduleUrl: import.meta.url, options };
}

export type TableStage = Stage<TablePieces, RowGroupRequest, RowGroup>;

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
  { format, meaning }: TableStageOptions,
  sift?: (event: EventSource, batch: PackedBatch) => PackedBatch | null,
): Promise<TableStage> {
  const tables = await EventTables.create(capture, meaning);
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
      const pieces = encoder.finish();
      return { value: pieces, moved: pieces.map(([, { bytes }]) => bytes) };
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
