import { invalidArgument } from '../../base/error.js';
import { batchFromRows } from '../../table/from-values.js';
import { type Column, joinBytes, readColumns, VALUE_ARRAYS } from '../../table/packed.js';
import { type ColumnSchema, typeName, type ValueType } from '../../table/schema.js';
import { CELL_WORDS, grown, HALF, Texts, type Value, wordsOf } from './cells.js';
import type { Part, Table } from './table.js';

/** The least value of an integer type, and the first that is too large. */
function rangeOf(type: ValueType): [least: number, end: number] {
  const bits = Number(/\d+$/.exec(type)?.[0] ?? 0);
  return type.startsWith('uint') ? [0, 2 ** bits] : [-(2 ** (bits - 1)), 2 ** (bits - 1)];
}

function fits(item: unknown, type: ValueType, range: [number, number]): boolean {
  if (type === 'string') return typeof item === 'string';
  if (type === 'bool') return typeof item === 'boolean';
  if (type === 'float64') return typeof item === 'number';
  if (typeof item !== 'bigint' && !Number.isSafeInteger(item)) return false;
  return (item as number) >= range[0] && (item as number) < range[1];
}

const scratchFloat = new Float64Array(1);
const scratchInteger = new BigInt64Array(scratchFloat.buffer);
const scratch = wordsOf(scratchFloat);

const BLOCK_ROWS = 128;

interface Gathered {
  readonly words: Int32Array<ArrayBuffer>;
  hasNulls: boolean;
}

/** Returns 0 unless one of the cells is null. */
function copyWords(
  cells: Int32Array,
  start: number,
  step: number,
  words: Int32Array,
  firstRow: number,
  endRow: number,
): number {
  let nulls = 0;
  for (let row = firstRow, at = start; row < endRow; row++, at += step) {
    words[row] = cells[at];
    nulls |= cells[at + 2];
  }
  return nulls;
}

const copyPairs: typeof copyWords = (cells, start, step, words, firstRow, endRow) => {
  let nulls = 0;
  for (let row = firstRow, at = start; row < endRow; row++, at += step) {
    words[2 * row] = cells[at];
    words[2 * row + 1] = cells[at + 1];
    nulls |= cells[at + 2];
  }
  return nulls;
};

/** Builds a part a row at a time. */
export class RowWriter {
  readonly table: Table;
  rowCount = 0;
  /** Row after row. `addRow` may replace it. */
  cells: Int32Array = new Int32Array();
  readonly #rowWords: number;
  readonly #ranges: [number, number][];
  readonly #ownsTexts: boolean;
  #texts: Texts;
  /** For each text, 1 more than its code in the column that is being made; otherwise 0. */
  #codes = new Int32Array();
  /** For each column that is a list or binary, the value of each row. */
  #longValues: Value[][];

  /** `texts` is what numbers the strings of cells that are copied in. */
  constructor(table: Table, texts?: Texts) {
    const { columns } = table.schema;
    this.table = table;
    this.#rowWords = columns.length * CELL_WORDS;
    this.#ranges = columns.map(({ value }) => rangeOf(value));
    this.#ownsTexts = texts === undefined;
    this.#texts = texts ?? new Texts();
    this.#longValues = columns.map(() => []);
  }

  /** Returns where the row starts in `cells`. The caller fills every column. */
  addRow(): number {
    const at = this.rowCount++ * this.#rowWords;
    if (at + this.#rowWords > this.cells.length)
      this.cells = grown(this.cells, at + this.#rowWords);
    return at;
  }

  /** `value` is a whole number. */
  putNumber(at: number, value: number): void {
    this.putHalves(at, Math.floor(value / HALF), value);
  }

  putHalves(at: number, high: number, low: number): void {
    const { cells } = this;
    cells[at] = low;
    cells[at + 1] = high;
    cells[at + 2] = 0;
  }

  /** Fills a column of the last row, with a value that may be of any type. */
  set(index: number, value: unknown): void {
    const column = this.table.schema.columns[index];
    const at = (this.rowCount - 1) * this.#rowWords + index * CELL_WORDS;
    if (column.isList || column.value === 'binary') {
      this.#longValues[index][this.rowCount - 1] = this.#copyOf(index, value);
    } else if (column.isNullable && (value === null || value === undefined)) {
      this.putHalves(at, 0, 0);
      this.cells[at + 2] = 1;
    } else if (!fits(value, column.value, this.#ranges[index])) {
      throw this.#refusal(column, value);
    } else if (typeof value === 'string') {
      this.putHalves(at, 0, this.#texts.idOf(value));
    } else if (typeof value === 'bigint' || column.value === 'float64') {
      if (typeof value === 'bigint') scratchInteger[0] = value;
      else scratchFloat[0] = value as number;
      this.putHalves(at, scratch[1], scratch[0]);
    } else {
      this.putNumber(at, Number(value));
    }
  }

  /** Empties the writer. */
  take(): Part {
    const { table, rowCount } = this;
    const gathered = this.#gather();
    const columns = table.schema.columns.map((column, index) =>
      this.#columnAt(column, index, gathered[index]),
    );
    this.rowCount = 0;
    this.#longValues = columns.map(() => []);
    if (this.#ownsTexts) this.#texts = new Texts();
    return { table, rowCount, columns };
  }

  /** Goes a few rows at a time, so that they stay in the cache for all their columns. */
  #gather(): Gathered[] {
    const { cells, rowCount } = this;
    const step = this.#rowWords;
    const gathered = this.table.schema.columns.map(({ value }) => {
      const width = VALUE_ARRAYS[value].BYTES_PER_ELEMENT === 8 ? 2 : 1;
      return { words: new Int32Array(rowCount * width), hasNulls: false };
    });
    for (let first = 0; first < rowCount; first += BLOCK_ROWS) {
      const end = Math.min(first + BLOCK_ROWS, rowCount);
      for (let index = 0; index < gathered.length; index++) {
        const column = gathered[index];
        const copy = column.words.length > rowCount ? copyPairs : copyWords;
        if (copy(cells, first * step + index * CELL_WORDS, step, column.words, first, end) !== 0)
          column.hasNulls = true;
      }
    }
    return gathered;
  }

  #copyOf(index: number, value: unknown): Value {
    const column = this.table.schema.columns[index];
    if (value === null || value === undefined) return null;
    if (!column.isList && value instanceof Uint8Array) return new Uint8Array(value);
    const isItem = (item: unknown): boolean => fits(item, column.value, this.#ranges[index]);
    if (column.isList && Array.isArray(value) && value.every(isItem)) return [...value];
    throw this.#refusal(column, value);
  }

  #refusal(column: ColumnSchema, value: unknown): Error {
    const what = `the column "${column.name}" of ${this.table.table}`;
    return invalidArgument(what, `of the type ${typeName(column)}`, value);
  }

  #columnAt(column: ColumnSchema, index: number, { words, hasNulls }: Gathered): Column {
    const { value, isList } = column;
    if (isList || value === 'binary') {
      const rows = this.#longValues[index].map((item) => [item]);
      return readColumns(batchFromRows({ columns: [column], metadata: {} }, rows))[0];
    }
    const { rowCount } = this;
    const validity = new Uint8Array(hasNulls ? Math.ceil(rowCount / 8) : 0).fill(0xff);
    let nullCount = 0;
    for (let row = 0; hasNulls && row < rowCount; row++) {
      if (this.cells[row * this.#rowWords + index * CELL_WORDS + 2] === 0) continue;
      nullCount++;
      validity[row >> 3] &= ~(1 << (row & 7));
    }
    const dictionary = joinBytes(value === 'string' ? this.#recode(words, validity) : []);
    const Values = VALUE_ARRAYS[value] as Int32ArrayConstructor;
    return {
      value,
      isList,
      nullCount,
      validity,
      offsets: new Int32Array(),
      values: Values.BYTES_PER_ELEMENT < 4 ? new Values(words) : new Values(words.buffer),
      dictionaryOffsets: dictionary.offsets,
      dictionaryText: dictionary.text,
    };
  }

  /** Turns numbers of texts into codes, and returns the strings that occur. */
  #recode(ids: Int32Array, validity: Uint8Array): Uint8Array[] {
    const { list } = this.#texts;
    this.#codes = grown(this.#codes, list.length);
    const codes = this.#codes;
    const used: number[] = [];
    for (let row = 0; row < ids.length; row++) {
      if (validity.length > 0 && ((validity[row >> 3] >> (row & 7)) & 1) === 0) continue;
      const id = ids[row];
      if (codes[id] === 0) codes[id] = used.push(id);
      ids[row] = codes[id] - 1;
    }
    for (const id of used) codes[id] = 0;
    return used.map((id) => Buffer.from(list[id]));
  }
}
