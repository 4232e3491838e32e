// CSV and JSON Lines.
import { addon } from '../base/addon.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { allocateFresh, type PackedBatch, rowCountOf } from '../table/packed.js';
import { columnOf, type TableSchema } from '../table/schema.js';
import { batchFromRows } from '../table/table-builder.js';
import { BackgroundWrites } from './background-writes.js';
import type { EncodedBatch, Sink } from './encoded-batch.js';

type TextFormat = 'csv' | 'jsonl';

/** Takes the batch's buffer. */
export function formatText(
  format: TextFormat,
  schema: TableSchema,
  batch: PackedBatch,
  pool: BufferPool,
): EncodedBatch {
  const names = format === 'jsonl' ? schema.columns.map(({ name }) => name) : null;
  const bytes = addon().formatRows(batch, names, pool.allocate);
  const rowCount = rowCountOf(batch);
  pool.recycle(batch);
  return { kind: 'text', rowCount, bytes };
}

/** Names come from the capture, so they are quoted like any other text. */
export function csvHeader({ columns }: TableSchema): Uint8Array {
  const schema = { columns: columns.map(({ name }) => columnOf(name, 'string')), metadata: {} };
  const batch = batchFromRows(schema, [columns.map(({ name }) => name)]);
  return addon().formatRows(batch, null, allocateFresh);
}

export function createTextSink(format: TextFormat, pool: BufferPool): Sink {
  const writes = new BackgroundWrites(pool);
  return {
    write({ file, schema }, encoded): Promise<void> {
      const { bytes } =
        encoded.kind === 'text' ? encoded : formatText(format, schema, encoded.bytes, pool);
      if (format === 'csv' && file.sizeBytes === 0) file.append([csvHeader(schema)]);
      writes.append(file, bytes);
      return writes.drain();
    },
    finish: () => writes.drain(0),
  };
}
