// What starts, ends or cancels an interval, and where its columns lie in a part.
import { RingmillError } from '../../../base/error.js';
import { type Cells, scalarCells } from '../../../table/cells.js';
import type { ValueType } from '../../../table/schema.js';
import type { TableRows } from '../../../table/table.js';
import { Texts } from '../../../table/texts.js';
import { type CheckedCondition, type RowTest, testOf } from '../conditions.js';

export interface Side extends CheckedCondition {
  readonly key: readonly (readonly [name: string, column: string])[];
  readonly keep: readonly (readonly [name: string, column: string])[];
}

export interface PairingSettings {
  readonly name: string;
  readonly start: Side;
  readonly end: Side;
  readonly cancel: Side | null;
  readonly repeatedStart: string;
  readonly perCpu: boolean;
  readonly acrossSources: boolean;
  readonly lessSwitchedOut: boolean;
}

/** One side, ready for the rows of one part. */
export interface Bound {
  readonly test: RowTest;
  readonly key: readonly Cells[];
  readonly keep: readonly Cells[];
  /** The same for all tables whose kept columns have the same types. */
  readonly shape: number;
}

export class SideBinder {
  /** The strings in keys and kept columns. */
  readonly texts: Texts = new Texts();
  readonly #shapes = new Texts();
  #keyKinds: string | undefined;

  /** Null if no row of the part is of that side. */
  bind(side: Side | null, part: TableRows): Bound | null {
    const test = side && testOf(side, part);
    if (!side || !test) return null;
    const [key, keep] = [side.key, side.keep].map((columns) =>
      columns.map(([, column]) => scalarCells(part, column, this.texts)),
    );
    const kinds = String(key.map(({ type }) => (type === 'string' ? type : 'number')));
    this.#keyKinds ??= kinds;
    if (kinds !== this.#keyKinds) {
      const message = `the key of ${part.table.table} is (${kinds}), and another is (${this.#keyKinds})`;
      throw new RingmillError('INVALID_ARGUMENT', message);
    }
    const shape = this.#shapes.idOf(String([...key, ...keep].map(({ type }) => type)));
    return { test, key, keep, shape };
  }

  /** Of the key, and then of the kept columns. */
  typesOf(shape: number): ValueType[] {
    return this.#shapes.list[shape].split(',').filter(Boolean) as ValueType[];
  }
}
