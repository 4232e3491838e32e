import { addon } from '../../base/addon.js';
import type { Handle } from '../../base/addon-types.js';
import { sumOf } from '../../base/sum.js';
import type { Task } from '../../base/threads/task.js';
import { type BufferPool, WORKER_BUFFERS } from '../../table/buffer-pool.js';
import { joinBatches } from '../../table/join.js';
import { type PackedBatch, rowCountOf } from '../../table/packed.js';
import type { TableSchema } from '../../table/schema.js';
import type { EncodedBatch, Encoder, RowGroup } from '../encoded-batch.js';
import { type Compression, zstdLevelOf } from './settings.js';

// What one slice may leave for the calling thread to gather into larger row groups.
const MAX_UNENCODED_BYTES = 12 << 20;
// Each holds a dictionary for each of its columns.
const MAX_OPEN_GROUPS = 64;
const FEWEST_PAGE_ROWS = 4096;

class OpenRowGroup {
  readonly handle: Handle<'rowGroup'>;
  readonly #pool: BufferPool;

  constructor(schema: TableSchema, pool: BufferPool, compression: Compression | undefined) {
    this.handle = addon().createRowGroup(schema.columns, zstdLevelOf(compression));
    this.#pool = pool;
  }

  append(batch: PackedBatch, isLent = false): this {
    addon().appendToRowGroup(this.handle, batch);
    if (!isLent) this.#pool.recycleOrFree(batch);
    return this;
  }

  finish(): RowGroup {
    const encoded = addon().finishRowGroup(this.handle, this.#pool.allocate);
    addon().release(this.handle);
    return { kind: 'rowGroup', ...encoded };
  }
}

/** Takes the batches' buffers, unless they `areLent`. Small batches are joined first, since each becomes a page of times. */
export function encodeRowGroup(
  schema: TableSchema,
  batches: readonly PackedBatch[],
  pool: BufferPool,
  compression?: Compression,
  areLent = false,
): RowGroup {
  const group = new OpenRowGroup(schema, pool, compression);
  const rowCount = sumOf(batches, rowCountOf);
  if (batches.length === 1 || rowCount >= batches.length * FEWEST_PAGE_ROWS) {
    for (const batch of batches) group.append(batch, areLent);
    return group.finish();
  }
  const joined = joinBatches(batches, pool.allocate);
  for (const batch of areLent ? [] : batches) pool.recycleOrFree(batch);
  return group.append(joined).finish();
}

/** For the batches that the calling thread has gathered. If they `areLent`, their buffers come back. */
export const rowGroupTask: Task<
  { compression?: Compression; areLent: boolean; pool?: BufferPool },
  { columns: TableSchema['columns']; batches: PackedBatch[] },
  { group: RowGroup; spent: PackedBatch[] }
> = {
  name: 'rowGroup',
  start: ({ compression, areLent, pool = WORKER_BUFFERS }) => ({
    run({ columns, batches }) {
      const group = encodeRowGroup({ columns, metadata: {} }, batches, pool, compression, areLent);
      const spent = areLent ? batches : [];
      return { value: { group, spent }, moved: [group.bytes, ...spent] };
    },
  }),
};

/** A busy table gets a row group for each slice. A quiet one is passed on as it is. */
export class ParquetEncoder<Key> implements Encoder<Key> {
  readonly #pool: BufferPool;
  readonly #compression: Compression | undefined;
  readonly #groups = new Map<Key, OpenRowGroup>();
  readonly #quiet = new Map<Key, { schema: TableSchema; batch: PackedBatch }>();
  readonly #finished: [Key, EncodedBatch][] = [];

  constructor(pool: BufferPool, compression?: Compression) {
    this.#compression = compression;
    this.#pool = pool;
  }

  add(key: Key, schema: TableSchema, batch: PackedBatch, isFull: boolean): void {
    if (isFull || this.#groups.has(key) || this.#quiet.has(key)) {
      this.#groupOf(key, schema).append(batch);
      if (this.#groups.size > MAX_OPEN_GROUPS) this.#finishGroup(key, schema);
    } else {
      this.#quiet.set(key, { schema, batch });
    }
  }

  rowGroupOf(key: Key, schema: TableSchema, isFull: boolean): Handle<'rowGroup'> | null {
    const isOpen = this.#groups.has(key) || (isFull && this.#groups.size < MAX_OPEN_GROUPS);
    return isOpen ? this.#groupOf(key, schema).handle : null;
  }

  finish(): [Key, EncodedBatch][] {
    for (const [key, group] of this.#groups) this.#finished.push([key, group.finish()]);
    this.#groups.clear();
    const bySize = [...this.#quiet].sort(
      ([, left], [, right]) => left.batch.length - right.batch.length,
    );
    let unencodedBytes = 0;
    for (const [key, { schema, batch }] of bySize) {
      unencodedBytes += batch.length;
      if (unencodedBytes > MAX_UNENCODED_BYTES) this.#finishGroup(key, schema);
      else this.#finished.push([key, { kind: 'batch', rowCount: rowCountOf(batch), bytes: batch }]);
    }
    this.#quiet.clear();
    return this.#finished.splice(0);
  }

  #finishGroup(key: Key, schema: TableSchema): void {
    this.#finished.push([key, this.#groupOf(key, schema).finish()]);
    this.#groups.delete(key);
  }

  #groupOf(key: Key, schema: TableSchema): OpenRowGroup {
    const group = this.#groups.get(key) ?? new OpenRowGroup(schema, this.#pool, this.#compression);
    this.#groups.set(key, group);
    const waiting = this.#quiet.get(key);
    this.#quiet.delete(key);
    return waiting ? group.append(waiting.batch) : group;
  }
}
