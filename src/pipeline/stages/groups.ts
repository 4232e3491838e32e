// Numbers the distinct values of some columns, over any number of tables.
import { eachInSteps, type Steps, sortInSteps } from '../../base/steps.js';
import { type Cells, scalarCells, valueOfCell, wrongType } from '../../table/cells.js';
import { RowKeys } from '../../table/row-keys.js';
import { type ColumnSchema, columnOf, type Value, type ValueType } from '../../table/schema.js';
import type { TableRows } from '../../table/table.js';
import { Texts } from '../../table/texts.js';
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
export function compareRows(left: readonly Value[], right: readonly Value[]): number {
  for (const [index, one] of left.entries()) {
    const other = right[index];
    if (one === other) continue;
    return one === null || (other !== null && one > other) ? 1 : -1;
  }
  return 0;
}

export class Groups {
  readonly texts: Texts = new Texts();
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

  /** Each group's number and values, in the order of the values. */
  *sorted(): Steps<[id: number, values: Value[]][]> {
    const valuesOf = this.valueReader();
    const groups: [number, Value[]][] = [];
    yield* eachInSteps(this.count, (id) => groups.push([id, valuesOf(id)]));
    return yield* sortInSteps(groups, ([, left], [, right]) => compareRows(left, right));
  }
}
