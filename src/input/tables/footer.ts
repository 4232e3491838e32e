// What the footer of a Parquet or Arrow file says, and the checks that the readers of both share.
import { isUtf8 } from 'node:buffer';
import type { ArrowPlace, ParquetPlace } from '../../base/addon-types.js';
import { damagedInput, RingmillError } from '../../base/error.js';
import type { ColumnSchema, ColumnType, TableSchema } from '../../table/schema.js';
import { type OpenFile, readInto } from '../file.js';

/** A row group or a record batch. */
export interface RowGroupEntry {
  readonly rowCount: number;
  /** Roughly, once decoded. */
  readonly sizeBytes: number;
  /**
   * The least and the greatest time; null in a table with no time column. Arrow has no statistics,
   * so there they are the times of the first and the last row.
   */
  readonly first: bigint | null;
  readonly last: bigint | null;
  /** By column. */
  readonly places: readonly (ParquetPlace | ArrowPlace)[];
}

/** An Arrow dictionary, or one of its deltas. */
export interface DictionaryPart {
  readonly fileOffset: number;
  readonly firstCode: number;
  readonly place: ArrowPlace;
}

export interface TableFooter {
  readonly format: 'parquet' | 'arrow';
  readonly schema: TableSchema;
  /** In file order, without those that have no rows. */
  readonly groups: readonly RowGroupEntry[];
  /** By column, in file order. Only Arrow's dictionary columns have any. */
  readonly dictionaries: readonly (readonly DictionaryPart[])[];
}

const MAX_METADATA_BYTES = 128 << 20;
/** Of columns, row groups and the like. */
const MAX_LIST_LENGTH = 1 << 20;

export function checkIntact(holds: unknown, damage: string): asserts holds {
  if (!holds) throw damagedInput(damage);
}

export function unsupportedFeature(feature: string): RingmillError {
  return new RingmillError('UNSUPPORTED_INPUT', `it uses ${feature}, which ringmill never writes`);
}

export function checkLimit(count: number, limit: number, what: string): number {
  if (count <= limit) return count;
  throw new RingmillError('LIMIT_EXCEEDED', `it has ${count} ${what}, and the limit is ${limit}`);
}

export function checkListLength(length: number): number {
  return checkLimit(length, MAX_LIST_LENGTH, 'items in one list of its metadata');
}

export function readMetadata(file: OpenFile, offset: number, sizeBytes: number): Buffer {
  const isInside = offset >= 0 && sizeBytes >= 0 && offset + sizeBytes <= file.sizeBytes;
  checkIntact(isInside, 'its footer points outside the file');
  checkLimit(sizeBytes, MAX_METADATA_BYTES, 'bytes of metadata');
  const bytes = readInto(Buffer.allocUnsafe(sizeBytes), file.fd, offset);
  checkIntact(bytes.length === sizeBytes, 'it is cut short');
  return bytes;
}

/** Keeps a byte order mark. */
export function decodeText(bytes: Buffer): string {
  checkIntact(isUtf8(bytes), 'its metadata is not UTF-8');
  return bytes.toString();
}

export function storedColumn(name: string, type: ColumnType, isNullable: boolean): ColumnSchema {
  const { value, isList } = type;
  if (isList && (!isNullable || value === 'binary' || value === 'float64')) {
    const list = `a ${isNullable ? '' : 'required '}list of ${value}`;
    throw unsupportedFeature(`${list} in the column ${JSON.stringify(name)}`);
  }
  const isTime = name === 'common_timestamp' && value === 'int64' && !isNullable;
  return { name, value, isList, isNullable, isTime };
}
