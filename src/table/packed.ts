// A packed batch: the columns of some rows in one block of memory, in Arrow's layout.
// native/columns/batch.h describes the format.

import type { Allocate } from '../base/addon-types.js';
import { asBuffer } from '../base/text.js';
import { type ColumnType, VALUE_TYPES, type ValueType } from './schema.js';

export type PackedBatch = Uint8Array;

export const VALUE_ARRAYS = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  bool: Uint8Array,
  string: Int32Array,
  binary: Uint8Array,
  float64: Float64Array,
} as const;

export type ValueArray = InstanceType<(typeof VALUE_ARRAYS)[keyof typeof VALUE_ARRAYS]>;

/** Views into a packed batch. A part that the type does not use is empty. */
export interface Column extends ColumnType {
  readonly nullCount: number;
  /** A bit for each row, set if it has a value. Empty if there are no nulls. */
  readonly validity: Uint8Array;
  /** For a list or binary: where each row starts in `values`, and where the last ends. */
  readonly offsets: Int32Array;
  /** A bool is a byte, and a string is a code into the dictionary. A null is 0. */
  readonly values: ValueArray;
  readonly dictionaryOffsets: Int32Array;
  readonly dictionaryText: Uint8Array;
}

/** With no nulls, and in the memory of `values`. */
export function plainColumn(
  value: ValueType,
  values: ArrayBufferView,
  offsets = NO_OFFSETS,
): Column {
  // In the order of every other column's, so that V8 gives them all one shape.
  return {
    value,
    isList: false,
    nullCount: 0,
    validity: NO_BYTES,
    offsets,
    values: values as ValueArray,
    dictionaryOffsets: NO_OFFSETS,
    dictionaryText: NO_BYTES,
  };
}

const NO_BYTES = new Uint8Array();
const NO_OFFSETS: Int32Array = new Int32Array();
const BATCH_HEADER_WORDS = 2;
const COLUMN_HEADER_WORDS = 12;

function headerOf(batch: PackedBatch, wordCount: number): Uint32Array {
  return new Uint32Array(batch.buffer, batch.byteOffset, wordCount);
}

export function rowCountOf(batch: PackedBatch): number {
  return headerOf(batch, 1)[0];
}

export function readColumns(batch: PackedBatch): Column[] {
  const columnCount = headerOf(batch, BATCH_HEADER_WORDS)[1];
  const header = headerOf(batch, BATCH_HEADER_WORDS + columnCount * COLUMN_HEADER_WORDS);
  const buffer = batch.buffer as ArrayBuffer;
  const { byteOffset } = batch;
  // Most parts are empty, and a view is not cheap to make.
  const [noBytes, noOffsets] = [new Uint8Array(buffer, 0, 0), new Int32Array(buffer, 0, 0)];
  const bytesAt = (at: number): Uint8Array =>
    header[at + 1] === 0
      ? noBytes
      : new Uint8Array(buffer, byteOffset + header[at], header[at + 1]);
  const offsetsAt = (at: number): Int32Array =>
    header[at + 1] === 0
      ? noOffsets
      : new Int32Array(buffer, byteOffset + header[at], header[at + 1] / 4);
  const columns: Column[] = [];
  for (let at = BATCH_HEADER_WORDS; at < header.length; at += COLUMN_HEADER_WORDS) {
    const value = VALUE_TYPES[header[at] & 0xffff];
    const Values = VALUE_ARRAYS[value];
    const valueCount = header[at + 7] / Values.BYTES_PER_ELEMENT;
    columns.push({
      value,
      isList: header[at] >>> 16 !== 0,
      nullCount: header[at + 1],
      validity: bytesAt(at + 2),
      offsets: offsetsAt(at + 4),
      values: new Values(buffer, byteOffset + header[at + 6], valueCount),
      dictionaryOffsets: offsetsAt(at + 8),
      dictionaryText: bytesAt(at + 10),
    });
  }
  return columns;
}

export const allocateFresh: Allocate = (sizeBytes) => new Uint8Array(sizeBytes);

export function packColumns(
  rowCount: number,
  columns: readonly Column[],
  allocate: Allocate = allocateFresh,
): PackedBatch {
  const header = [rowCount, columns.length];
  const placed: [ArrayBufferView, number][] = [];
  let offset = (BATCH_HEADER_WORDS + columns.length * COLUMN_HEADER_WORDS) * 4;
  for (const column of columns) {
    header.push(
      VALUE_TYPES.indexOf(column.value) | (Number(column.isList) << 16),
      column.nullCount,
    );
    const { validity, offsets, values, dictionaryOffsets, dictionaryText } = column;
    for (const part of [validity, offsets, values, dictionaryOffsets, dictionaryText]) {
      header.push(offset, part.byteLength);
      placed.push([part, offset]);
      offset += Math.ceil(part.byteLength / 8) * 8;
    }
  }
  const batch = allocate(offset);
  headerOf(batch, header.length).set(header);
  for (const [part, at] of placed) {
    batch.set(asBuffer(part), at);
  }
  return batch;
}

export function isNull(column: Column, row: number): boolean {
  return column.nullCount !== 0 && ((column.validity[row >> 3] >> (row & 7)) & 1) === 0;
}

/** The column's strings, by code. */
export function readDictionary({
  dictionaryOffsets,
  dictionaryText,
}: Pick<Column, 'dictionaryOffsets' | 'dictionaryText'>): string[] {
  const text = asBuffer(dictionaryText);
  return Array.from({ length: Math.max(dictionaryOffsets.length - 1, 0) }, (_, code) =>
    text.toString('utf8', dictionaryOffsets[code], dictionaryOffsets[code + 1]),
  );
}

/** Offsets and bytes, as Arrow and the addon keep strings. */
export function joinBytes(items: readonly Uint8Array[]): { offsets: Int32Array; text: Uint8Array } {
  const offsets = new Int32Array(items.length + 1);
  for (const [index, item] of items.entries()) offsets[index + 1] = offsets[index] + item.length;
  return { offsets, text: Buffer.concat(items) };
}
