import { Cells, findColumn, IMPLIED_COLUMNS, wrongType } from '../table/cells.js';
import type { Value } from '../table/schema.js';
import { columnIndexOf, type EntityKind, type TableRows, TIME_COLUMN } from '../table/table.js';

/** One event, interval, counter or bucket of a histogram. It is lent: `toObject` makes a copy. */
export interface Entity {
  /** Such as `sched/sched_switch`, or the name that a stage gave its table. */
  readonly table: string;
  /** Such as `sched_switch`. */
  readonly name: string;
  readonly kind: EntityKind;
  /** Of its capture. */
  readonly label: string;
  readonly instance: string;
  /** `common_timestamp`; null in a table that has none. */
  readonly time: bigint | null;
  has(column: string): boolean;
  /** The exact value. A 64-bit integer is a bigint. */
  get(column: string): Value;
  /** Faster than `get` for 64-bit integers, and exact up to 2^53. NaN for a null. */
  number(column: string): number;
  toObject(): Record<string, Value>;
}

export type Predicate = (entity: Entity) => unknown;

/** Moves over the rows of one part. */
export class Cursor implements Entity {
  readonly table: string;
  readonly name: string;
  readonly kind: EntityKind;
  readonly label: string;
  readonly instance: string;
  readonly part: TableRows;
  row = 0;
  /** The columns that were read so far. They are few, so a search is faster than a Map. */
  readonly #names: string[] = [];
  readonly #cells: Cells[] = [];
  readonly #absentNames: string[] = [];

  constructor(part: TableRows) {
    const { table, name, kind, origin } = part.table;
    this.table = table;
    this.name = name;
    this.kind = kind;
    this.label = origin.label;
    this.instance = origin.instance;
    this.part = part;
  }

  get time(): bigint | null {
    return this.has(TIME_COLUMN) ? (this.get(TIME_COLUMN) as bigint) : null;
  }

  at(row: number): this {
    this.row = row;
    return this;
  }

  has(column: string): boolean {
    if (this.#names.includes(column)) return true;
    if (this.#absentNames.includes(column)) return false;
    const isThere = columnIndexOf(this.part.table, column) >= 0 || IMPLIED_COLUMNS.has(column);
    if (isThere) this.cellsOf(column);
    else this.#absentNames.push(column);
    return isThere;
  }

  get(column: string): Value {
    return this.cellsOf(column).value(this.row);
  }

  number(column: string): number {
    return this.numbersOf(column).number(this.row);
  }

  numbersOf(column: string): Cells {
    const cells = this.cellsOf(column);
    if (cells.isScalar && cells.type !== 'string') return cells;
    throw wrongType(this.part.table, column, 'a number');
  }

  toObject(): Record<string, Value> {
    const { columns } = this.part.table.schema;
    return Object.fromEntries(columns.map(({ name }) => [name, this.get(name)]));
  }

  cellsOf(column: string): Cells {
    const names = this.#names;
    for (let at = 0; at < names.length; at++) if (names[at] === column) return this.#cells[at];
    const cells = new Cells(findColumn(this.part, column), null);
    names.push(column);
    this.#cells.push(cells);
    return cells;
  }
}

/** Every row of a part, for tables of results. */
export function valuesOf({ columns, rowCount }: TableRows): Value[][] {
  const readers = columns.map((column) => new Cells(column, null));
  return Array.from({ length: rowCount }, (_, row) => readers.map((cells) => cells.value(row)));
}
