// Compares the rows that `sort` holds, and copies them into new batches.
import { remembered } from '../../../base/remembered.js';
import { Cells, scalarCells } from '../../../table/cells.js';
import { rowsOf } from '../../../table/ordered-batch.js';
import type { Value } from '../../../table/schema.js';
import type { OrderedBatch, Table, TableRows } from '../../../table/table.js';
import { TableBuilder } from '../../../table/table-builder.js';
import { grown } from '../../../table/words.js';

export interface SortOrder {
  readonly by: readonly string[];
  readonly descending: boolean;
}

/** A batch with its keys. A row is named by its position in the batch. */
export class KeyedBatch {
  readonly batch: OrderedBatch;
  readonly rows: Uint32Array;
  /** The columns of each part. */
  readonly cells: readonly (readonly Cells[])[];
  readonly #sign: number;
  /** For each key, its column in each part. */
  readonly #keys: readonly (readonly Cells[])[];
  /** The keys of each row as doubles. Rounding keeps order, so only ties need the exact values. */
  readonly #rounded: Float64Array;

  constructor(batch: OrderedBatch, { by, descending }: SortOrder) {
    const { parts, order } = batch;
    const rows = rowsOf(batch);
    this.batch = batch;
    this.rows = rows;
    this.cells = parts.map(({ columns }) => columns.map((column) => new Cells(column, null)));
    this.#sign = descending ? -1 : 1;
    this.#keys = by.map((name) => parts.map((part) => scalarCells(part, name, null)));
    this.#rounded = new Float64Array(order.length * by.length);
    for (const [key, columns] of this.#keys.entries()) {
      for (let at = 0; at < order.length; at++) {
        const cells = columns[order[at]];
        const number = cells.number(rows[at]);
        const last = this.#sign * Number.MAX_VALUE;
        this.#rounded[at * by.length + key] = Number.isNaN(number)
          ? last
          : cells.type === 'string'
            ? 2 ** 64
            : number;
      }
    }
  }

  /** Below 0 if the row here goes before that of `other`. Nulls and NaNs go last either way. */
  compare(at: number, other: KeyedBatch, otherAt: number): number {
    const keyCount = this.#keys.length;
    for (let key = 0; key < keyCount; key++) {
      const rounded = this.#rounded[at * keyCount + key];
      const otherRounded = other.#rounded[otherAt * keyCount + key];
      if (rounded !== otherRounded) return rounded < otherRounded ? -this.#sign : this.#sign;
      if (Math.abs(rounded) < 2 ** 53) continue;
      const value = this.#exact(key, at);
      const otherValue = other.#exact(key, otherAt);
      if (value < otherValue) return -this.#sign;
      if (value > otherValue) return this.#sign;
    }
    return 0;
  }

  #exact(key: number, at: number): NonNullable<Value> {
    return this.#keys[key][this.batch.order[at]].value(this.rows[at]) ?? 0;
  }
}

/** Copies the rows of one table. Those that come from one part in a row go a column at a time. */
class TableCopier {
  /** Its index among the parts of the batch that is being filled, or -1. */
  place = -1;
  readonly #builder: TableBuilder;
  #source: readonly Cells[] = [];
  #rows = new Int32Array(1);
  #count = 0;

  constructor(table: Table) {
    this.#builder = new TableBuilder(table);
  }

  add(source: readonly Cells[], row: number): void {
    if (source !== this.#source) this.#switchTo(source);
    if (this.#count === this.#rows.length) this.#rows = grown(this.#rows, this.#count + 1);
    this.#rows[this.#count++] = row;
  }

  take(): TableRows {
    this.#switchTo([]);
    this.place = -1;
    return this.#builder.take();
  }

  #switchTo(next: readonly Cells[]): void {
    const { columns } = this.#builder;
    const rows = this.#count > 1 ? this.#rows.subarray(0, this.#count) : null;
    for (let index = 0; index < this.#source.length; index++) {
      if (rows) columns[index].addAllFrom(this.#source[index], rows);
      else columns[index].addFrom(this.#source[index], this.#rows[0]);
    }
    this.#source = next;
    this.#count = 0;
  }
}

/** Copies rows, in the order in which they are added, and hands them on in batches. */
export class RowCopier {
  /** Of all the rows that were added. */
  rowCount = 0;
  readonly #copierOf = remembered((table: Table) => new TableCopier(table));
  readonly #emit: (batch: OrderedBatch) => void;
  readonly #order: Uint16Array;
  /** For the batch that is being filled: its parts, and its length. */
  readonly #copiers: TableCopier[] = [];
  #length = 0;

  constructor(batchRows: number, emit: (batch: OrderedBatch) => void) {
    this.#order = new Uint16Array(batchRows);
    this.#emit = emit;
  }

  add({ batch, rows, cells }: KeyedBatch, at: number): void {
    const copier = this.#copierOf(batch.parts[batch.order[at]].table);
    if (copier.place < 0) copier.place = this.#copiers.push(copier) - 1;
    copier.add(cells[batch.order[at]], rows[at]);
    this.rowCount++;
    this.#order[this.#length++] = copier.place;
    if (this.#length === this.#order.length) this.flush();
  }

  flush(): void {
    if (this.#length === 0) return;
    const parts = this.#copiers.splice(0).map((copier) => copier.take());
    const order = this.#order.slice(0, this.#length);
    this.#length = 0;
    this.#emit({ parts, order });
  }
}
