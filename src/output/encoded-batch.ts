import type { Handle } from '../base/addon-types.js';
import type { BufferPool } from '../table/buffer-pool.js';
import type { PackedBatch } from '../table/packed.js';
import type { TableSchema } from '../table/schema.js';
import type { OutputFile } from './output-file.js';
import type { ParquetOptions } from './parquet/settings.js';

export const TABLE_FORMATS = ['parquet', 'arrow', 'csv', 'jsonl'] as const;
export type TableFormat = (typeof TABLE_FORMATS)[number];
/** Parquet is read from its end, so it needs a file. */
export type StreamFormat = Exclude<TableFormat, 'parquet'>;

interface Rows {
  readonly rowCount: number;
  readonly bytes: Uint8Array;
}

export interface RowGroup extends Rows {
  readonly kind: 'rowGroup';
  /** What the footer will say of its columns, as Latin-1. */
  readonly summaries: string;
}

/** Some rows of one table, made as ready for their file as a worker can make them. */
export type EncodedBatch = RowGroup | (Rows & { readonly kind: 'batch' | 'text' });

/** Runs in a worker. `Key` tells the tables apart. */
export interface Encoder<Key> {
  /** Takes the batch's buffer. `isFull` says that the table is busy enough to fill batches. */
  add(key: Key, schema: TableSchema, batch: PackedBatch, isFull: boolean): void;
  /** Where the table's next rows may be encoded directly, in place of a call to `add`. */
  rowGroupOf?(key: Key, schema: TableSchema, isFull: boolean): Handle<'rowGroup'> | null;
  /** The batches of one table come in order. */
  finish(): [Key, EncodedBatch][];
}

export interface SinkTable {
  readonly file: OutputFile;
  readonly schema: TableSchema;
}

export interface SinkContext {
  /** Where the buffers of batches go once they are written. */
  readonly pool: BufferPool;
  readonly parquet?: ParquetOptions;
  /** Stops a sink that has much to do when it finishes. */
  readonly signal?: AbortSignal;
  /** Hands the work, and the batches' buffers, to a worker. Default: the calling thread does it. */
  encodeRowGroup?(schema: TableSchema, batches: PackedBatch[]): Promise<RowGroup>;
}

/** Runs in the calling thread, and writes the files of one format. Every sink takes a `batch`. */
export interface Sink {
  write(table: SinkTable, encoded: EncodedBatch): Promise<void> | void;
  finish(): Promise<void> | void;
}
