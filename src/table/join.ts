import { addon } from '../base/addon.js';
import type { Allocate, Handle } from '../base/addon-types.js';
import type { BufferPool } from './buffer-pool.js';
import { allocateFresh, type PackedBatch, rowCountOf } from './packed.js';

const MOST_KEPT_BYTES = 4 << 20;

let joiner: Handle<'builder'> | undefined;

/** Joins batches of one schema into one with shared dictionaries. `rows` chooses among those of a single batch. */
export function joinBatches(
  batches: readonly PackedBatch[],
  allocate: Allocate = allocateFresh,
  rows?: Uint32Array,
): PackedBatch {
  // It keeps its memory for the next call, unless this one fails and leaves rows in it.
  const handle = joiner ?? addon().createBuilder();
  joiner = undefined;
  for (const batch of batches) addon().appendToBuilder(handle, batch, rows);
  const joined = addon().packBuilder(handle, allocate);
  if (joined.length > MOST_KEPT_BYTES) addon().release(handle);
  else joiner = handle;
  return joined;
}

/** Takes the batch's buffer. Null if no row is kept. */
export function keepRows(
  batch: PackedBatch,
  rows: Uint32Array,
  pool: BufferPool,
): PackedBatch | null {
  if (rows.length === rowCountOf(batch)) return batch;
  const kept = rows.length > 0 ? joinBatches([batch], pool.allocate, rows) : null;
  pool.recycle(batch);
  return kept;
}
