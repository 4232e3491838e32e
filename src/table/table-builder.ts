import { invalidArgument } from '../base/error.js';
import { ColumnBuilder } from './column-builder.js';
import { type PackedBatch, packColumns } from './packed.js';
import { type TableSchema, typeName, type Value, type ValueType } from './schema.js';
import type { Table, TableRows } from './table.js';
import type { TextNumbers } from './texts.js';

/** The least value of an integer type, and the first that is too large. */
function rangeOf(type: ValueType): [least: number, end: number] {
  const bits = Number(/\d+$/.exec(type)?.[0] ?? 0);
  return type.startsWith('uint') ? [0, 2 ** bits] : [-(2 ** (bits - 1)), 2 ** (bits - 1)];
}

function fits(item: unknown, type: ValueType, range: [number, number]): boolean {
  if (type === 'string') return typeof item === 'string';
  if (type === 'binary') return item instanceof Uint8Array;
  if (type === 'bool') return typeof item === 'boolean';
  if (type === 'float64') return typeof item === 'number';
  if (typeof item !== 'bigint' && !Number.isSafeInteger(item)) return false;
  return (item as number) >= range[0] && (item as number) < range[1];
}

/** Builds some rows of a table. The caller adds a value to each column for each row. */
export class TableBuilder {
  readonly table: Table;
  readonly columns: readonly ColumnBuilder[];
  readonly #ranges: [number, number][];

  /** `texts` numbers the strings that the columns' `addTextId` is given. */
  constructor(table: Table, texts?: TextNumbers) {
    this.table = table;
    this.columns = table.schema.columns.map((type) => new ColumnBuilder(type, texts));
    this.#ranges = table.schema.columns.map(({ value }) => rangeOf(value));
  }

  get rowCount(): number {
    return this.columns[0].rowCount;
  }

  addRow(values: readonly Value[]): void {
    for (let index = 0; index < this.columns.length; index++)
      this.columns[index].addValue(values[index]);
  }

  /** For what a user gives. Throws unless the column can hold it. */
  checked(index: number, value: unknown = null): Value {
    const column = this.table.schema.columns[index];
    const range = this.#ranges[index];
    const isValid =
      value === null
        ? column.isNullable
        : column.isList
          ? Array.isArray(value) && value.every((item) => fits(item, column.value, range))
          : fits(value, column.value, range);
    if (!isValid) {
      const what = `the column "${column.name}" of ${this.table.table}`;
      throw invalidArgument(what, `of the type ${typeName(column)}`, value);
    }
    return value as Value;
  }

  /** Empties the builder. If `isLent`, the rows are valid only until the next is added. */
  take(rowCount: number = this.rowCount, isLent = false): TableRows {
    const columns = this.columns.map((column) => column.finish(!isLent));
    for (const column of this.columns) column.clear();
    return { table: this.table, rowCount, columns };
  }
}

/** Packs rows of JavaScript values. For results: it is far slower than the addon. */
export function batchFromRows(
  schema: TableSchema,
  rows: readonly (readonly Value[])[],
): PackedBatch {
  const columns = schema.columns.map((type, index) => {
    const column = new ColumnBuilder(type);
    for (const row of rows) column.addValue(row[index]);
    return column.finish();
  });
  return packColumns(rows.length, columns);
}
