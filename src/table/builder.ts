import { addon } from '../base/addon.js';
import type { Allocate, Handle } from '../base/addon-types.js';
import { allocateFresh, type PackedBatch } from './packed.js';

/** Joins batches of one schema, or chosen rows of them, into one with shared dictionaries. */
export class BatchBuilder {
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
  const builder = new BatchBuilder();
  try {
    for (const batch of batches) builder.append(batch);
    return builder.pack(allocate);
  } finally {
    builder.release();
  }
}
