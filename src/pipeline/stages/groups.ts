// Numbers the distinct values of some columns, over any number of tables.
import { type Steps, sortedIndexes } from '../../base/steps.js';
import { type Cells, scalarCells, valueOfCell, wrongType } from '../../table/cells.js';
import { Dictionary } from '../../table/dictionary.js';
import { RowKeys } from '../../table/row-keys.js';
import { type ColumnSchema, columnOf, type Value, type ValueType } from '../../table/schema.js';
import type { TableRows } from '../../table/table.js';
import { grown } from '../../table/words.js';

export type NamedColumns = readonly (readonly [name: string, column: string])[];

/** A type that holds the values of both; null if there is none. */
function commonType(known: ValueType | undefined, type: ValueType): ValueType | null {
  if (known === undefined || known === type) return type;
  if (!known.includes('int') || !type.includes('int')) return null;
  if (known !== 'uint64' && type !== 'uint64') return 'int64';
  return known.startsWith('uint') && type.startsWith('uint') ? 'uint64' : null;
}

/** As `commonType`, for a column of a part. Throws if there is none. */
export function widenType(
  known: ValueType | undefined,
  { type }: Cells,
  { table }: TableRows,
  column: string,
): ValueType {
  const common = commonType(known, type);
  if (!common) throw wrongType(table, column, `${known}, as in another table`);
  return common;
}

/** Nulls come last. */
function compareValues(one: Value, other: Value): number {
  if (one === other) return 0;
  return one === null || (other !== null && one > other) ? 1 : -1;
}

export function compareRows(left: readonly Value[], right: readonly Value[]): number {
  const index = left.findIndex((one, at) => one !== right[at]);
  return index < 0 ? 0 : compareValues(left[index], right[index]);
}

export class Groups {
  readonly texts: Dictionary = new Dictionary();
  readonly #by: NamedColumns;
  readonly #keys: RowKeys;
  readonly #types: (ValueType | undefined)[] = [];
  #ids = new Int32Array();

  constructor(by: NamedColumns) {
    this.#by = by;
    this.#keys = new RowKeys(by.length);
    // With nothing to group by there is one group, even of no rows.
    if (by.length === 0) this.#keys.add();
  }

  get count(): number {
    return this.#keys.size;
  }

  get columns(): ColumnSchema[] {
    return this.#by.map(([name], index) => columnOf(name, this.#types[index] ?? 'int64'));
  }

  /** The group of each row, until the next call. */
  idsOf(part: TableRows): Int32Array {
    const columns = this.#by.map(([, column], index) => {
      const cells = scalarCells(part, column, this.texts);
      this.#types[index] = widenType(this.#types[index], cells, part, column);
      return cells;
    });
    this.#ids = grown(this.#ids, part.rowCount);
    const ids = this.#ids.subarray(0, part.rowCount);
    this.#keys.findOrAddAll(columns, ids);
    return ids;
  }

  /** Once all rows are in: a function from a group's number to its values. */
  valueReader(): (id: number) => Value[] {
    const { columns } = this;
    const keys = this.#keys;
    return (id) =>
      columns.map(({ value }, index) =>
        valueOfCell(keys.keys, keys.cellOf(id, index), value, this.texts),
      );
  }

  /** The groups' numbers, in the order of their values. */
  sorted(): Steps<Uint32Array> {
    const keys = this.#keys;
    const types = this.columns.map(({ value }) => value);
    const valueAt = (id: number, index: number): Value =>
      valueOfCell(keys.keys, keys.cellOf(id, index), types[index], this.texts);
    const compare = (left: number, right: number, index: number): number => {
      if (types[index] !== 'string')
        return compareValues(valueAt(left, index), valueAt(right, index));
      const [cells, one, other] = [keys.keys, keys.cellOf(left, index), keys.cellOf(right, index)];
      const nullCount = cells[one + 2] + cells[other + 2];
      return nullCount > 0
        ? cells[one + 2] - cells[other + 2]
        : this.texts.compare(cells[one], cells[other]);
    };
    return sortedIndexes(this.count, (left, right) => {
      let order = 0;
      for (let index = 0; order === 0 && index < types.length; index++)
        order = compare(left, right, index);
      return order;
    });
  }
}
