// Decodes each event into its own table, and encodes the tables for an output format.

import { sliceTask } from '../engine/slice-runner.js';
import type { SliceContext, SliceHandler } from '../engine/slice-task.js';
import type { EventSource } from '../format/event-format.js';
import type { Divert } from '../input/source.js';
import type { EncodedBatch, TableFormat } from '../output/encoded-batch.js';
import { createEncoder } from '../output/encoders.js';
import type { Compression } from '../output/parquet/settings.js';
import type { PackedBatch } from '../table/packed.js';
import { EventTables } from './event-tables.js';
import type { Enrichment } from './options.js';

export interface TableTaskOptions {
  /** With `arrow`, every encoded is a batch. */
  readonly format: TableFormat;
  readonly compression?: Compression;
  readonly enrichment: Enrichment;
}

export type EncodedTables = readonly (readonly [eventId: number, EncodedBatch])[];

export type TableHandler = SliceHandler<EncodedTables>;

/** `sift` takes a batch's buffer, and gives the rows to keep, or null for none. */
export async function createTableHandler(
  { capture, pool }: SliceContext,
  { format, compression, enrichment }: TableTaskOptions,
  sift?: (event: EventSource, batch: PackedBatch) => PackedBatch | null,
): Promise<TableHandler> {
  const tables = await EventTables.create(capture, enrichment);
  return {
    learntNames: tables.learntNames,
    layoutFor: (event) => tables.layoutFor(event),
    *process(rows) {
      const encoder = createEncoder<number>(format, pool, compression);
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
  };
}

export const tableTask = sliceTask('tables', createTableHandler);
