import {
  type Column,
  joinBytes,
  type PackedBatch,
  packColumns,
  VALUE_ARRAYS,
  type ValueArray,
} from './packed.js';
import type { ColumnType, TableSchema } from './schema.js';

type Item = number | bigint | boolean | string;
export type CellValue = Item | ArrayLike<Item> | null;

function columnFromValues(type: ColumnType, cells: readonly CellValue[]): Column {
  const hasOffsets = type.isList || type.value === 'binary';
  const validity = new Uint8Array(Math.ceil(cells.length / 8));
  const offsets = new Int32Array(hasOffsets ? cells.length + 1 : 0);
  const items: (Item | null)[] = [];
  let nullCount = 0;
  for (const [row, cell] of cells.entries()) {
    if (cell === null) nullCount++;
    else validity[row >> 3] |= 1 << (row & 7);
    if (hasOffsets) {
      for (const item of Array.from((cell ?? []) as ArrayLike<Item>)) items.push(item);
      offsets[row + 1] = items.length;
    } else {
      items.push(cell as Item | null);
    }
  }
  const codes = new Map<string, number>();
  const values: ValueArray = new VALUE_ARRAYS[type.value](items.length);
  for (const [index, item] of items.entries()) {
    if (item === null) continue;
    if (type.value === 'string') {
      if (!codes.has(String(item))) codes.set(String(item), codes.size);
      values[index] = codes.get(String(item)) ?? 0;
    } else {
      values[index] = type.value.endsWith('int64') ? BigInt(item) : Number(item);
    }
  }
  const dictionary = joinBytes([...codes.keys()].map((text) => Buffer.from(text)));
  return {
    value: type.value,
    isList: type.isList,
    nullCount,
    validity: nullCount > 0 ? validity : new Uint8Array(),
    offsets,
    values,
    dictionaryOffsets: dictionary.offsets,
    dictionaryText: dictionary.text,
  };
}

/** Packs rows of JavaScript values. For small tables: it is far slower than the addon. */
export function batchFromRows(
  schema: TableSchema,
  rows: readonly (readonly CellValue[])[],
): PackedBatch {
  const columns = schema.columns.map((type, index) =>
    columnFromValues(
      type,
      rows.map((row) => row[index]),
    ),
  );
  return packColumns(rows.length, columns);
}
