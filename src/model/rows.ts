// Collects the rows that an operator makes, and clips them to the window, as native/model/slice_rows.h
// does in the addon.

import { ColumnBuilder } from '../table/column-builder.js';
import type { Column } from '../table/packed.js';
import type { ColumnSchema } from '../table/schema.js';
import type { TextNumbers } from '../table/texts.js';
import { grown } from '../table/words.js';
import type { Clock } from './clock.js';

// Every derived table begins with these columns. Each is a constant of its own, for the bundler.
const END = 0;
const CPU = 1;
const START = 2;
const DURATION = 3;
const IS_CLIPPED = 4;

/** Stands for a row outside the window. What is set in it is never read. */
export const DROPPED = 0;
// No power of two, at which the columns of a row would all fall into one set of the cache.
const FIRST_CAPACITY = 1033;

/** One table's rows. A value is a number, or that of a text in `texts`; NaN is a null. */
export class SliceRows {
  /** The number of each column, by its name. */
  readonly at: Readonly<Record<string, number>>;
  readonly #columns: readonly ColumnSchema[];
  readonly #clock: Clock;
  readonly #texts: TextNumbers;
  readonly #builders: ColumnBuilder[] = [];
  #values: Float64Array;
  #positions = new Int32Array(FIRST_CAPACITY);
  #capacity = FIRST_CAPACITY;
  /** The next row. They count from 1. */
  #next = 1;

  constructor(columns: readonly ColumnSchema[], clock: Clock, texts: TextNumbers) {
    this.at = Object.fromEntries(columns.map(({ name }, index) => [name, index]));
    this.#columns = columns;
    this.#clock = clock;
    this.#texts = texts;
    this.#values = new Float64Array(columns.length * FIRST_CAPACITY).fill(Number.NaN);
  }

  get rowCount(): number {
    return this.#next - 1;
  }

  /** Adds a row that ends now. `isClipped` says that one of its ends is not the real one. */
  add(start: number, cpu: number, isClipped: boolean): number {
    const { now, from, to } = this.#clock;
    const first = Math.max(start, from);
    const last = Math.min(now, to);
    // What only touches the window is left out, but not what has no length of its own.
    if (last <= first && (last < first || start !== now)) return DROPPED;
    if (this.#next === this.#capacity) this.#grow();
    const row = this.#next++;
    const values = this.#values;
    const capacity = this.#capacity;
    values[END * capacity + row] = last;
    values[CPU * capacity + row] = cpu;
    values[START * capacity + row] = first;
    values[DURATION * capacity + row] = last - first;
    values[IS_CLIPPED * capacity + row] = isClipped || first !== start || last !== now ? 1 : 0;
    this.#positions[row] = this.#clock.position;
    return row;
  }

  set(column: number, row: number, value: number): void {
    this.#values[column * this.#capacity + row] = value;
  }

  get(column: number, row: number): number {
    return this.#values[column * this.#capacity + row];
  }

  isClipped(row: number): boolean {
    return this.get(IS_CLIPPED, row) === 1;
  }

  /** Gives up its rows, as columns that last until the next call. Times count from `zero`. */
  take(
    wanted: readonly ColumnSchema[],
    zero: bigint,
  ): { columns: Column[]; positions: Int32Array } {
    const count = this.rowCount;
    const columns = wanted.map(({ name }) => this.#build(this.at[name], count, zero));
    for (let column = IS_CLIPPED + 1; column < this.#columns.length; column++)
      this.#valuesOf(column, count).fill(Number.NaN);
    this.#next = 1;
    return { columns, positions: this.#positions.slice(1, count + 1) };
  }

  #valuesOf(column: number, count: number): Float64Array {
    return this.#values.subarray(column * this.#capacity + 1, column * this.#capacity + 1 + count);
  }

  #build(column: number, count: number, zero: bigint): Column {
    this.#builders[column] ??= new ColumnBuilder(this.#columns[column], this.#texts);
    const builder = this.#builders[column];
    builder.setNumbers(
      this.#valuesOf(column, count),
      column === END || column === START ? zero : 0n,
    );
    return builder.finish();
  }

  #grow(): void {
    const values = new Float64Array(2 * this.#values.length).fill(Number.NaN);
    for (let column = 0; column < this.#columns.length; column++)
      values.set(this.#valuesOf(column, this.rowCount), 2 * column * this.#capacity + 1);
    this.#values = values;
    this.#capacity *= 2;
    this.#positions = grown(this.#positions, this.#capacity);
  }
}
