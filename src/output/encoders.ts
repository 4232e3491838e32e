import type { BufferPool } from '../table/buffer-pool.js';
import { type PackedBatch, rowCountOf } from '../table/packed.js';
import type { EncodedBatch, Encoder, TableFormat } from './encoded-batch.js';
import { ParquetEncoder } from './parquet/encoder.js';
import type { Compression } from './parquet/settings.js';
import { formatText } from './text.js';

export function plainBatch(batch: PackedBatch): EncodedBatch {
  return { kind: 'batch', rowCount: rowCountOf(batch), bytes: batch };
}

export function createEncoder<Key>(
  format: TableFormat,
  pool: BufferPool,
  compression?: Compression,
): Encoder<Key> {
  if (format === 'parquet') return new ParquetEncoder(pool, compression);
  const outputs: [Key, EncodedBatch][] = [];
  return {
    add(key, schema, batch): void {
      outputs.push([
        key,
        format === 'arrow' ? plainBatch(batch) : formatText(format, schema, batch, pool),
      ]);
    },
    finish: () => outputs.splice(0),
  };
}
