import { addon } from '../base/addon.js';
import type { Allocate, Handle } from '../base/addon-types.js';
import type { BufferPool } from './buffer-pool.js';
import { allocateFresh, type PackedBatch, rowCountOf } from './packed.js';

/** Joins batches of one schema, or chosen rows of them, into one with shared dictionaries. */
export class BatchJoiner {
  readonly #handle: Handle<'builder'> = addon().createBuilder();

  append(batch: PackedBatch, rows?: Uint32Array): void {
    addon().appendToBuilder(this.#handle, batch, rows);
  }

  /** Empties the builder. */
  pack(allocate: Allocate = allocateFresh): PackedBatch {
    return addon().packBuilder(this.#handle, allocate);
  }

  release(): void {
    addon().release(this.#handle);
  }
}

export function joinBatches(batches: readonly PackedBatch[], allocate?: Allocate): PackedBatch {
  const builder = new BatchJoiner();
  try {
    for (const batch of batches) builder.append(batch);
    return builder.pack(allocate);
  } finally {
    builder.release();
  }
}

/** Takes the batch's buffer. Null if no row is kept. */
export function keepRows(
  batch: PackedBatch,
  rows: Uint32Array,
  builder: BatchJoiner,
  pool: BufferPool,
): PackedBatch | null {
  if (rows.length === rowCountOf(batch)) return batch;
  if (rows.length > 0) builder.append(batch, rows);
  pool.recycle(batch);
  return rows.length > 0 ? builder.pack(pool.allocate) : null;
}
