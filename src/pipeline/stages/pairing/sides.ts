// What starts, ends or cancels an interval, and where its columns lie in a part.
import { misuse } from '../../../base/error.js';
import { Cells, findColumn, scalarCells } from '../../../table/cells.js';
import { RowKeys } from '../../../table/row-keys.js';
import type { TableRows } from '../../../table/table.js';
import { Texts } from '../../../table/texts.js';
import { grown } from '../../../table/words.js';
import type { CheckedCondition, RowTest } from '../conditions.js';
import type { NamedColumns } from '../groups.js';

export interface Side extends CheckedCondition {
  readonly key: NamedColumns;
  readonly keep: NamedColumns;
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
  /** For each row, its key's entry in `SideBinder.keys`. */
  readonly entries: Int32Array;
}

export class SideBinder {
  readonly keys: RowKeys;
  /** The strings in keys. */
  readonly #texts = new Texts();
  #keyKinds: string | undefined;
  /** The memory for `entries`, and how much of it the batch at hand has taken. */
  #entries = new Int32Array();
  #usedCount = 0;

  constructor({ start, perCpu }: PairingSettings) {
    this.keys = new RowKeys(start.key.length + Number(perCpu));
  }

  /** What was bound so far is no longer valid. */
  reset(): void {
    this.#usedCount = 0;
  }

  /** `cpus` becomes part of the key. Keys of two scopes never match. */
  bind(side: Side, test: RowTest, part: TableRows, cpus: Cells | null, scope: number): Bound {
    const key = side.key.map(([, column]) => scalarCells(part, column, this.#texts));
    const keep = side.keep.map(([, column]) => new Cells(findColumn(part, column), null));
    const kinds = String(key.map(({ type }) => (type === 'string' ? type : 'number')));
    this.#keyKinds ??= kinds;
    if (kinds !== this.#keyKinds) {
      const message = `the key of ${part.table.table} is (${kinds}), and another is (${this.#keyKinds})`;
      throw misuse(message);
    }
    const start = this.#usedCount;
    this.#usedCount += part.rowCount;
    this.#entries = grown(this.#entries, this.#usedCount);
    const entries = this.#entries.subarray(start, this.#usedCount);
    this.keys.findOrAddAll(cpus ? [...key, cpus] : key, entries, scope);
    return { test, key, keep, entries };
  }
}
