// Reads a column of any type without allocating. A cell is three 32-bit words: the low half, the
// high half, and 1 for a null. A string is its number in a `TextNumbers`.

import { misuse, type RingmillError } from '../base/error.js';
import { asBuffer } from '../base/text.js';
import { type Column, isNull, joinBytes, plainColumn } from './packed.js';
import type { Item, Value, ValueType } from './schema.js';
import { columnIndexOf, noSuchColumn, type Table, type TableRows } from './table.js';
import type { TextNumbers } from './texts.js';
import { HALF, joinHalves, wordsOf } from './words.js';

export const CELL_WORDS = 3;

/** Columns that every table has, and that no file stores. */
export const IMPLIED_COLUMNS: ReadonlyMap<string, (table: Table) => string> = new Map([
  ['common_source', (table: Table) => table.origin.label],
  ['common_event', (table: Table) => table.name],
]);

const scratch = new Int32Array(2);
const scratchFloat = new Float64Array(scratch.buffer);

export function valueOfCell(
  cells: Int32Array,
  at: number,
  type: ValueType,
  texts: TextNumbers,
): Value {
  const [low, high] = [cells[at], cells[at + 1]];
  if (cells[at + 2] !== 0) return null;
  if (type === 'string') return texts.textOf(low);
  if (type === 'bool') return low !== 0;
  if (type === 'int64') return joinHalves(high, low);
  if (type === 'uint64') return joinHalves(high, low, false);
  if (type !== 'float64') return high * HALF + (low >>> 0);
  scratch.set([low, high]);
  return scratchFloat[0];
}

/** Several stages may read one column, so narrow values are widened once for all of them. */
const widened = new WeakMap<Column, Int32Array>();
let cellsCount = 0;

function wideWordsOf(column: Column): Int32Array {
  if (column.values.BYTES_PER_ELEMENT >= 4) return wordsOf(column.values);
  if (!widened.has(column)) widened.set(column, new Int32Array(column.values as Uint8Array));
  return widened.get(column) as Int32Array;
}

export class Cells {
  /** Tells this column's string codes from those of any other. Never 0. */
  readonly serial: number = (cellsCount++ % 0x3fffffff) + 1;
  readonly column: Column;
  readonly type: ValueType;
  /** It is neither a list nor binary. Only `value` reads those. */
  readonly isScalar: boolean;
  /** The values, with narrow ones widened. A hot loop reads these in place of calling `low`. */
  readonly words: Int32Array;
  /** 1 if a value takes two words. */
  readonly shift: number;
  readonly isSigned: boolean;
  readonly #signMask: number;
  readonly #hasNulls: boolean;
  readonly #isFloat: boolean;
  readonly #texts: TextNumbers | null;
  /** For a string column with `#texts`: the number of each code, or -1. */
  readonly #ids: Int32Array | null;
  #strings: (string | undefined)[] | undefined;

  constructor(column: Column, texts: TextNumbers | null) {
    const { value, values, isList } = column;
    this.column = column;
    this.type = value;
    this.isScalar = !isList && value !== 'binary';
    this.words = value === 'binary' ? new Int32Array() : wideWordsOf(column);
    this.shift = values.BYTES_PER_ELEMENT === 8 ? 1 : 0;
    this.isSigned = value.startsWith('int');
    this.#signMask = this.isSigned ? -1 : 0;
    this.#hasNulls = column.nullCount > 0;
    this.#isFloat = value === 'float64';
    this.#texts = texts;
    const codeCount = column.dictionaryOffsets.length;
    this.#ids = texts && value === 'string' ? new Int32Array(codeCount).fill(-1) : null;
  }

  isNull(row: number): boolean {
    return this.#hasNulls && isNull(this.column, row);
  }

  low(row: number): number {
    return this.words[row << this.shift];
  }

  high(row: number): number {
    return this.shift === 1 ? this.words[2 * row + 1] : (this.words[row] >> 31) & this.#signMask;
  }

  /** NaN for a null. Exact up to 2^53. */
  number(row: number): number {
    if (this.isNull(row)) return Number.NaN;
    if (this.#isFloat) return this.column.values[row] as number;
    const high = this.high(row);
    return (this.#signMask === 0 ? high >>> 0 : high) * HALF + (this.low(row) >>> 0);
  }

  copy(row: number, cells: Int32Array, at: number): void {
    if (this.isNull(row)) {
      cells[at] = cells[at + 1] = 0;
      cells[at + 2] = 1;
      return;
    }
    cells[at] = this.firstWord(row);
    cells[at + 1] = this.high(row);
    cells[at + 2] = 0;
  }

  /** Of a row that is not null: the low half of a number, or the number of a string. */
  firstWord(row: number): number {
    return this.#ids === null ? this.low(row) : this.#idOf(this.#ids, this.words[row]);
  }

  value(row: number): Value {
    if (this.isNull(row)) return null;
    if (this.isScalar) return this.item(row);
    const { offsets, values } = this.column;
    const [start, end] = [offsets[row], offsets[row + 1]];
    if (this.type === 'binary') return new Uint8Array(values.subarray(start, end) as Uint8Array);
    return Array.from({ length: end - start }, (_, index) => this.item(start + index));
  }

  /** `index` counts the items of all rows of a list column. */
  item(index: number): Item {
    const stored = this.column.values[index];
    if (this.type === 'string') return this.#stringOf(stored as number);
    return this.type === 'bool' ? stored !== 0 : stored;
  }

  #stringOf(code: number): string {
    const { dictionaryOffsets: offsets, dictionaryText: text } = this.column;
    this.#strings ??= new Array(offsets.length);
    this.#strings[code] ??= asBuffer(text).toString('utf8', offsets[code], offsets[code + 1]);
    return this.#strings[code];
  }

  #idOf(ids: Int32Array, code: number): number {
    if (ids[code] >= 0) return ids[code];
    const { dictionaryOffsets: offsets, dictionaryText: text } = this.column;
    ids[code] = (this.#texts as TextNumbers).idOfBytes(text, offsets[code], offsets[code + 1]);
    return ids[code];
  }
}

function constantColumn(text: string, rowCount: number): Column {
  const { offsets: dictionaryOffsets, text: dictionaryText } = joinBytes([Buffer.from(text)]);
  return { ...plainColumn('string', new Int32Array(rowCount)), dictionaryOffsets, dictionaryText };
}

export function findColumn({ table, columns, rowCount }: TableRows, name: string): Column {
  const index = columnIndexOf(table, name);
  if (index >= 0) return columns[index];
  const implied = IMPLIED_COLUMNS.get(name);
  if (!implied) throw noSuchColumn(table, name);
  return constantColumn(implied(table), rowCount);
}

export function wrongType({ table }: Table, name: string, expected: string): RingmillError {
  return misuse(`the column "${name}" of ${table} is not ${expected}`);
}

/** A column whose values fit in a cell. */
export function scalarCells(part: TableRows, name: string, texts: TextNumbers | null): Cells {
  const cells = new Cells(findColumn(part, name), texts);
  if (!cells.isScalar) throw wrongType(part.table, name, 'a number or a string');
  return cells;
}

export function integerCells(part: TableRows, name: string): Cells {
  const cells = new Cells(findColumn(part, name), null);
  if (cells.isScalar && cells.type !== 'string' && cells.type !== 'float64') return cells;
  throw wrongType(part.table, name, 'an integer');
}
