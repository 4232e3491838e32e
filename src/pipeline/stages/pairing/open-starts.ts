// The starts that wait for their ends, and the columns that they keep.
import { Cells } from '../../../table/cells.js';
import { ColumnBuilder } from '../../../table/column-builder.js';
import type { ColumnType } from '../../../table/schema.js';
import { grown } from '../../../table/words.js';

// The words of an `OpenStart` in native/columns/pair_matcher.h.
/** An index into `kept`; -1 in a free slot. */
export const SHAPE = 4;
/** Its row in the `KeptColumns` of its shape. */
export const KEPT_ROW = 5;
export const SLOT_WORDS = 8;
export const NO_SLOT = 0;

/** In its `PairCounts`, these follow the outcomes. */
const OPEN_COUNT = 6;
export const LAST_SLOT = 7;
const COUNT_OF_COUNTS = 9;

/** Copies of what the starts of one shape keep, since a batch is gone before its starts end. */
export class KeptColumns {
  /** Of the key, and then of the kept columns. */
  readonly types: readonly ColumnType[];
  rowCount = 0;
  #builders: ColumnBuilder[];
  #spares: ColumnBuilder[];

  constructor(keyTypes: readonly ColumnType[], keptTypes: readonly ColumnType[]) {
    this.types = [...keyTypes, ...keptTypes];
    // A builder shows values of 32 bits or more without copying them.
    const wide = keptTypes.map(({ value, isList }): ColumnType => {
      return { value: /bool|8|16/.test(value) ? 'int32' : value, isList };
    });
    [this.#builders, this.#spares] = [0, 1].map(() => wide.map((type) => new ColumnBuilder(type)));
  }

  /** Valid until rows are added or dropped. */
  get cells(): Cells[] {
    return this.#builders.map((builder) => new Cells(builder.finish(), null));
  }

  /** Returns the row here of the first of `rows`. */
  add(columns: readonly Cells[], rows: Int32Array): number {
    if (columns.length === 0) return 0;
    for (const [index, cells] of columns.entries()) this.#builders[index].addAllFrom(cells, rows);
    this.rowCount += rows.length;
    return this.rowCount - rows.length;
  }

  keepOnly(rows: Int32Array): void {
    const { cells } = this;
    [this.#builders, this.#spares] = [this.#spares, this.#builders];
    for (const builder of this.#builders) builder.clear();
    this.rowCount = 0;
    this.add(cells, rows);
  }
}

/** Slots are used again, so memory follows the number of starts that are open at once. */
export class OpenStarts {
  /** For each shape: each distinct list of types that the tables of starts have. */
  readonly kept: KeptColumns[] = [];
  words: Int32Array = new Int32Array();
  /** For each key, the slot of its latest open start. */
  tops: Int32Array = new Int32Array();
  /** The first are those of `OUTCOMES`. */
  readonly counts: BigInt64Array = new BigInt64Array(COUNT_OF_COUNTS);

  get count(): number {
    return Number(this.counts[OPEN_COUNT]);
  }

  /** Makes room for so many more starts, with keys up to `keyCount`. */
  reserve(startCount: number, keyCount: number): void {
    this.words = grown(this.words, (Number(this.counts[LAST_SLOT]) + startCount + 1) * SLOT_WORDS);
    this.tops = grown(this.tops, keyCount);
  }

  /** Drops the kept rows of the starts that have ended, once they are the greater part. */
  dropEndedRows(): void {
    const [{ words }, lastSlot] = [this, Number(this.counts[LAST_SLOT])];
    for (const [shape, kept] of this.kept.entries()) {
      if (kept.rowCount <= 2 * lastSlot) continue;
      const rows: number[] = [];
      for (let at = SLOT_WORDS; at <= lastSlot * SLOT_WORDS; at += SLOT_WORDS) {
        if (words[at + SHAPE] === shape) words[at + KEPT_ROW] = rows.push(words[at + KEPT_ROW]) - 1;
      }
      kept.keepOnly(new Int32Array(rows));
    }
  }
}
