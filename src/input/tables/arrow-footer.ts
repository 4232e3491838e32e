// Reads the footer and the message headers of an Arrow IPC file. The numbers are the slots and
// enums of Arrow's File.fbs, Message.fbs and Schema.fbs.
import type { ArrowPlace } from '../../base/addon-types.js';
import { type ColumnSchema, integerType, type ValueType } from '../../table/schema.js';
import type { OpenFile } from '../file.js';
import { FlatTable } from './flatbuffer.js';
import {
  checkIntact,
  checkLimit,
  type DictionaryPart,
  type RowGroupEntry,
  readMetadata,
  storedColumn,
  type TableFooter,
  unsupportedFeature,
} from './footer.js';

export const ARROW_MAGIC = 'ARROW1';

const TYPE_NAMES = (
  'None Null Int FloatingPoint Binary Utf8 Bool Decimal Date Time Timestamp Interval List Struct ' +
  'Union FixedSizeBinary FixedSizeList Map Duration LargeBinary LargeUtf8 LargeList ' +
  'RunEndEncoded BinaryView Utf8View'
).split(' ');
const Header = { dictionary: 2, recordBatch: 3 } as const;
const DOUBLE_PRECISION = 2;
/** A marker and a length come before each message. */
const PREFIX_BYTES = 8;
/** Each batch takes time for every string in its dictionary. Ringmill writes an eighth of this. */
const MAX_DICTIONARY_STRINGS = 1 << 21;
const NO_RANGE = [0, 0] as const;

interface Field {
  readonly column: ColumnSchema;
  readonly dictionaryId: number | null;
}

interface Message {
  readonly header: FlatTable;
  readonly bodyAt: number;
  readonly bodyBytes: number;
}

const DICTIONARY_FIELD: Field = {
  column: storedColumn('', { value: 'string', isList: false }, false),
  dictionaryId: null,
};

const typeNameOf = (field: FlatTable): string => TYPE_NAMES[field.count(2, 1)] ?? 'unknown';

function integerTypeOf(type: FlatTable): ValueType | null {
  const bits = type.count(0, 4);
  return [8, 16, 32, 64].includes(bits) ? integerType(bits / 8, type.count(1, 1) !== 0) : null;
}

function valueTypeOf(field: FlatTable): ValueType | null {
  const name = typeNameOf(field);
  if (field.has(4)) {
    const hasInt32Codes =
      !field.table(4).has(1) || integerTypeOf(field.table(4).table(1)) === 'int32';
    return name === 'Utf8' && hasInt32Codes ? 'string' : null;
  }
  if (name === 'Int') return integerTypeOf(field.table(3));
  if (name === 'FloatingPoint' && field.table(3).count(0, 2) === DOUBLE_PRECISION) return 'float64';
  if (name === 'Utf8') return 'string';
  if (name === 'Binary') return 'binary';
  return name === 'Bool' ? 'bool' : null;
}

function fieldOf(field: FlatTable): Field {
  const name = field.text(0);
  const isList = typeNameOf(field) === 'List' && !field.has(4);
  const [item, ...others] = isList ? field.tables(5) : [field];
  checkIntact(item && others.length === 0, 'a list has no single type of item');
  const value = valueTypeOf(item);
  if (!value) {
    const type = `${item.has(4) ? 'dictionary of ' : ''}${typeNameOf(item)}`;
    throw unsupportedFeature(`a kind of ${type} in the column ${JSON.stringify(name)}`);
  }
  return {
    column: storedColumn(name, { value, isList }, field.count(1, 1) !== 0),
    dictionaryId: item.has(4) ? item.table(4).count(0, 8) : null,
  };
}

/** Reads the messages that a list of the footer points at. They may not overlap. */
function* messagesOf(file: OpenFile, blocks: number[][], kind: number): Generator<Message> {
  let end = 0;
  for (const [offset, headerBytes, bodyBytes] of blocks) {
    const bodyAt = offset + headerBytes;
    checkIntact(offset >= end && bodyAt + bodyBytes <= file.sizeBytes, 'a batch is out of place');
    end = bodyAt + bodyBytes;
    const message = FlatTable.parse(readMetadata(file, offset, headerBytes).subarray(PREFIX_BYTES));
    checkIntact(message.count(1, 1) === kind, 'a message is of the wrong kind');
    yield { header: message.table(2), bodyAt, bodyBytes };
  }
}

/** A RecordBatch lists the arrays of its fields, and their buffers, in depth-first order. */
function placesOf(batch: FlatTable, body: Message, fields: readonly Field[]): ArrowPlace[] {
  if (batch.has(3)) throw unsupportedFeature('compressed buffers');
  const rowCount = batch.count(0, 8);
  const [arrays, buffers] = [1, 2].map((slot) => batch.structs(slot, [8, 8]).reverse());
  const take = (items: number[][]): number[] => {
    const item = items.pop();
    checkIntact(item, 'a batch has too few columns');
    return item;
  };
  let end = 0;
  const takeRange = (): readonly [number, number] => {
    const [offset, sizeBytes] = take(buffers);
    checkIntact(offset >= end && offset + sizeBytes <= body.bodyBytes, 'a buffer is out of place');
    end = offset + sizeBytes;
    return [body.bodyAt + offset, sizeBytes];
  };
  const places = fields.map(({ column, dictionaryId }): ArrowPlace => {
    const [length, nullCount] = take(arrays);
    checkIntact(length === rowCount, 'a column has the wrong number of rows');
    checkIntact(nullCount === 0 || column.isNullable, 'a required column has nulls');
    const validity = takeRange();
    const listOffsets = column.isList ? takeRange() : NO_RANGE;
    const [valueCount, nullItemCount] = column.isList ? take(arrays) : [length, 0];
    if (nullItemCount > 0) throw unsupportedFeature('null items in a list');
    // The items' validity.
    if (column.isList) takeRange();
    const isPlain =
      column.value === 'binary' || (column.value === 'string' && dictionaryId === null);
    const byteOffsets = isPlain ? takeRange() : NO_RANGE;
    checkIntact(Math.max(rowCount, valueCount) <= body.bodyBytes * 8, 'a batch is cut short');
    return [valueCount, nullCount, ...validity, ...listOffsets, ...byteOffsets, ...takeRange()];
  });
  checkIntact(arrays.length + buffers.length === 0, 'a batch has too many columns');
  return places;
}

function groupOf(file: OpenFile, message: Message, fields: readonly Field[]): RowGroupEntry {
  const rowCount = checkLimit(message.header.count(0, 8), 2 ** 31 - 1, 'rows in one batch');
  const places = placesOf(message.header, message, fields);
  const timeAt = (row: number): bigint | null => {
    const place = places[fields.findIndex(({ column }) => column.isTime)];
    if (!place || rowCount === 0) return null;
    const [offset, sizeBytes] = place.slice(-2);
    checkIntact(rowCount * 8 <= sizeBytes, 'a buffer is too short for its values');
    return readMetadata(file, offset + row * 8, 8).readBigInt64LE();
  };
  const sizeBytes = message.bodyBytes;
  return { rowCount, sizeBytes, first: timeAt(0), last: timeAt(rowCount - 1), places };
}

function dictionariesOf(messages: Iterable<Message>, fields: readonly Field[]): DictionaryPart[][] {
  const partsById = new Map<number, DictionaryPart[]>();
  const dictionaries = fields.map(({ dictionaryId }) => {
    const parts: DictionaryPart[] = [];
    if (dictionaryId === null) return parts;
    if (partsById.has(dictionaryId)) throw unsupportedFeature('one dictionary for two columns');
    partsById.set(dictionaryId, parts);
    return parts;
  });
  for (const message of messages) {
    const parts = partsById.get(message.header.count(0, 8));
    const isDelta = message.header.count(2, 1) !== 0;
    checkIntact(parts && isDelta === parts.length > 0, 'a dictionary is out of place');
    const [place] = placesOf(message.header.table(1), message, [DICTIONARY_FIELD]);
    checkLimit(place[0], MAX_DICTIONARY_STRINGS, 'strings in one dictionary');
    const previous = parts.at(-1);
    const firstCode = previous ? previous.firstCode + previous.place[0] : 0;
    parts.push({ fileOffset: message.bodyAt, firstCode, place });
  }
  return dictionaries;
}

/** Where the values of a column lie. */
const valuesAt = (place: RowGroupEntry['places'][number]): number => place[place.length - 2];

/**
 * The part of a column's dictionary that a batch uses. Each part is written after the batches that
 * use it, and they use no other. So one part at a time is enough, however large they are together.
 */
export function dictionaryPartOf(
  parts: readonly DictionaryPart[],
  place: RowGroupEntry['places'][number],
): DictionaryPart | undefined {
  return parts.find(({ fileOffset }) => fileOffset > valuesAt(place)) ?? parts.at(-1);
}

export function readArrowFooter(file: OpenFile): TableFooter {
  const tailAt = file.sizeBytes - 4 - ARROW_MAGIC.length;
  const tail = readMetadata(file, tailAt, 4 + ARROW_MAGIC.length);
  checkIntact(tail.toString('latin1', 4) === ARROW_MAGIC, 'it is cut short: it has no footer');
  const footerAt = tailAt - tail.readUInt32LE();
  const footer = FlatTable.parse(readMetadata(file, footerAt, tailAt - footerAt));
  const stored = footer.table(1);
  if (stored.count(0, 2) !== 0) throw unsupportedFeature('big-endian values');
  const fields = stored.tables(1).map(fieldOf);
  const metadata = Object.fromEntries(stored.tables(2).map((pair) => [pair.text(0), pair.text(1)]));
  const messagesAt = (slot: number, kind: number): Iterable<Message> =>
    messagesOf(file, footer.structs(slot, [8, 4, 8]), kind);
  const groups = Array.from(messagesAt(3, Header.recordBatch), (message) =>
    groupOf(file, message, fields),
  ).filter(({ rowCount }) => rowCount > 0);
  const dictionaries = dictionariesOf(messagesAt(2, Header.dictionary), fields);
  for (const [index, parts] of groups.length > 0 ? dictionaries.entries() : []) {
    checkIntact(fields[index].dictionaryId === null || parts[0], 'a dictionary is missing');
    if (
      parts.length > 1 &&
      parts[0].place[0] > 0 &&
      parts[0].fileOffset < valuesAt(groups[0].places[index])
    ) {
      throw unsupportedFeature('dictionary deltas before their batches');
    }
  }
  const schema = { columns: fields.map(({ column }) => column), metadata };
  return { format: 'arrow', schema, groups, dictionaries };
}
