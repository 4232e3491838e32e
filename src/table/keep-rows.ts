import type { BufferPool } from './buffer-pool.js';
import type { BatchBuilder } from './builder.js';
import { type PackedBatch, rowCountOf } from './packed.js';

/** Takes the batch's buffer. Null if no row is kept. */
export function keepRows(
  batch: PackedBatch,
  rows: Uint32Array,
  builder: BatchBuilder,
  pool: BufferPool,
): PackedBatch | null {
  if (rows.length === rowCountOf(batch)) return batch;
  if (rows.length > 0) builder.append(batch, rows);
  pool.recycle(batch);
  return rows.length > 0 ? builder.pack(pool.allocate) : null;
}
