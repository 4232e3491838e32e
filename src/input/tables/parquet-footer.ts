// Reads Parquet's FileMetaData. The numbers are those of fields and enums in parquet.thrift.

import type { ParquetPlace } from '../../base/addon-types.js';
import { sumOf } from '../../base/sum.js';
import { VALUE_ARRAYS } from '../../table/packed.js';
import { type ColumnSchema, integerType, type ValueType } from '../../table/schema.js';
import type { OpenFile } from '../file.js';
import {
  checkIntact,
  checkLimit,
  type RowGroupEntry,
  readMetadata,
  storedColumn,
  type TableFooter,
  unsupportedFeature,
} from './footer.js';
import { ThriftStruct } from './thrift.js';

export const PARQUET_MAGIC = 'PAR1';

const Physical = { boolean: 0, int32: 1, int64: 2, double: 5, byteArray: 6 } as const;
const Repetition = { required: 0, optional: 1, repeated: 2 } as const;
const Converted = { utf8: 0, list: 3, uint8: 11, int8: 15, int64: 18 } as const;
const PHYSICAL_NAMES = 'BOOLEAN INT32 INT64 INT96 FLOAT DOUBLE BYTE_ARRAY FIXED_LEN_BYTE_ARRAY';
const CODEC_NAMES = 'UNCOMPRESSED SNAPPY GZIP LZO BROTLI LZ4 ZSTD LZ4_RAW';
const ENCODING_NAMES =
  'PLAIN GROUP_VAR_INT PLAIN_DICTIONARY RLE BIT_PACKED DELTA_BINARY_PACKED ' +
  'DELTA_LENGTH_BYTE_ARRAY DELTA_BYTE_ARRAY RLE_DICTIONARY BYTE_STREAM_SPLIT';
const Codec = { none: 0, zstd: 6 } as const;
const WRITTEN_ENCODINGS = [0, 3, 5, 8];

const nameIn = (names: string, number: number): string => names.split(' ')[number] ?? `${number}`;

/**
 * The most that a row group may unpack to. A page of equal values takes a few bytes however many
 * they are, so the ratio is high, and the smallest group gets room too.
 */
export function plausibleBytes(places: readonly ParquetPlace[]): number {
  const storedBytes = sumOf(places, ([, , sizeBytes]) => sizeBytes);
  return Math.min((256 << 20) + storedBytes * 4096, 2 ** 32);
}

function valueTypeOf(leaf: ThriftStruct, name: string): ValueType {
  const physical = leaf.i32(1);
  const converted = leaf.has(6) ? leaf.i32(6) : null;
  if (converted === null && !leaf.has(10)) {
    if (physical === Physical.boolean) return 'bool';
    if (physical === Physical.double) return 'float64';
    if (physical === Physical.byteArray) return 'binary';
  } else if (converted === Converted.utf8 && physical === Physical.byteArray) {
    return 'string';
  } else if (converted !== null && converted >= Converted.uint8 && converted <= Converted.int64) {
    const sizeBytes = 1 << ((converted - Converted.uint8) % 4);
    if (physical === (sizeBytes === 8 ? Physical.int64 : Physical.int32)) {
      return integerType(sizeBytes, converted >= Converted.int8);
    }
  }
  const annotation = converted === null ? 'no converted type' : `the converted type ${converted}`;
  throw unsupportedFeature(
    `${nameIn(PHYSICAL_NAMES, physical)} with ${annotation} in the column ${JSON.stringify(name)}`,
  );
}

/** The schema is a tree in depth-first order. A list is a group, a repeated group and a leaf. */
function columnsOf([root, ...elements]: ThriftStruct[]): ColumnSchema[] {
  const childCountOf = (element: ThriftStruct): number => (element.has(5) ? element.i32(5) : 0);
  const columns: ColumnSchema[] = [];
  for (let at = 0; at < elements.length; at++) {
    const top = elements[at];
    const name = top.text(4);
    const isList = childCountOf(top) > 0;
    const [middle, leaf] = isList ? [elements[++at], elements[++at]] : [top, top];
    const isSimpleList = (): boolean =>
      leaf !== undefined &&
      top.has(6) &&
      top.i32(6) === Converted.list &&
      [top, middle, leaf].map(childCountOf).join() === '1,1,0' &&
      middle.i32(3) === Repetition.repeated &&
      leaf.i32(3) === Repetition.required;
    if ((isList && !isSimpleList()) || top.i32(3) >= Repetition.repeated) {
      throw unsupportedFeature(`nesting or nullable items in the column ${JSON.stringify(name)}`);
    }
    const isNullable = top.i32(3) === Repetition.optional;
    columns.push(storedColumn(name, { value: valueTypeOf(leaf, name), isList }, isNullable));
  }
  checkIntact(root && childCountOf(root) === columns.length, 'its schema miscounts its columns');
  return columns;
}

function placeOf(chunk: ThriftStruct): ParquetPlace {
  const codec = chunk.i32(4);
  if (codec !== Codec.zstd && codec !== Codec.none) {
    throw unsupportedFeature(`the codec ${nameIn(CODEC_NAMES, codec)}`);
  }
  const foreign = chunk.i32s(2).find((encoding) => !WRITTEN_ENCODINGS.includes(encoding));
  if (foreign !== undefined) {
    throw unsupportedFeature(`the encoding ${nameIn(ENCODING_NAMES, foreign)}`);
  }
  // The dictionary page, if there is one, comes before the data pages.
  return [
    chunk.i64(5),
    chunk.i64(chunk.has(11) ? 11 : 9),
    chunk.i64(7),
    codec === Codec.zstd ? 1 : 0,
  ];
}

function timesOf(chunk: ThriftStruct): [first: bigint, last: bigint] {
  const statistics = chunk.has(12) ? chunk.struct(12) : null;
  if (!statistics?.has(5)) throw unsupportedFeature('a time column without statistics');
  const [first, last] = [6, 5].map((number) => {
    const bytes = statistics.binary(number);
    checkIntact(bytes.length === 8, 'the statistics of its times are garbled');
    return bytes.readBigInt64LE();
  });
  checkIntact(first <= last, 'the statistics of its times are garbled');
  return [first, last];
}

function groupOf(group: ThriftStruct, columns: readonly ColumnSchema[]): RowGroupEntry {
  const rowCount = group.i64(3);
  let times: readonly (bigint | null)[] = [null, null];
  let valueBytes = 0;
  let textBytes = 0;
  const places = group.structs(1, (entry, index) => {
    checkIntact(index < columns.length, 'a row group has too many columns');
    if (entry.has(1)) throw unsupportedFeature('columns in other files');
    const { value, isList, isTime } = columns[index];
    const chunk = entry.struct(3);
    const place = placeOf(chunk);
    const [levelCount] = place;
    const isCountRight = isList ? levelCount >= rowCount : levelCount === rowCount;
    checkIntact(isCountRight, 'a column has the wrong number of rows');
    if (isTime && rowCount > 0) times = timesOf(chunk);
    valueBytes += levelCount * VALUE_ARRAYS[value].BYTES_PER_ELEMENT + (isList ? rowCount * 4 : 0);
    if (value === 'string' || value === 'binary') textBytes += chunk.i64(6);
    return place;
  });
  checkIntact(places.length === columns.length, 'a row group has too few columns');
  const sizeBytes = Math.max(valueBytes + textBytes, rowCount);
  checkLimit(sizeBytes, plausibleBytes(places), 'bytes of values in one row group');
  return { rowCount, sizeBytes, first: times[0], last: times[1], places };
}

export function readParquetFooter(file: OpenFile): TableFooter {
  const tailAt = file.sizeBytes - 4 - PARQUET_MAGIC.length;
  const tail = readMetadata(file, tailAt, 4 + PARQUET_MAGIC.length);
  checkIntact(tail.toString('latin1', 4) === PARQUET_MAGIC, 'it is cut short: it has no footer');
  const footerAt = tailAt - tail.readUInt32LE();
  const footer = ThriftStruct.parse(readMetadata(file, footerAt, tailAt - footerAt));
  const columns = columnsOf(footer.structs(2, (element) => element));
  const groups = footer
    .structs(4, (group) => groupOf(group, columns))
    .filter(({ rowCount }) => rowCount > 0);
  let end = PARQUET_MAGIC.length;
  let rowCount = 0;
  for (const group of groups) {
    rowCount += group.rowCount;
    for (const [, offset, sizeBytes] of group.places) {
      checkIntact(offset >= end && offset + sizeBytes <= footerAt, 'a column is out of place');
      end = offset + sizeBytes;
    }
  }
  checkIntact(rowCount === footer.i64(3), 'its row groups do not add up to its count of rows');
  const pairs = footer.has(5)
    ? footer.structs(5, (pair) => [pair.text(1), pair.has(2) ? pair.text(2) : ''])
    : [];
  const schema = { columns, metadata: Object.fromEntries(pairs) };
  return { format: 'parquet', schema, groups, dictionaries: columns.map(() => []) };
}
