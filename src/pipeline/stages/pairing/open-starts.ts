// The starts that wait for their ends, and the columns that they keep.
import { Cells } from '../../../table/cells.js';
import { ColumnBuilder } from '../../../table/column-builder.js';
import type { ColumnType } from '../../../table/schema.js';
import { grown } from '../../../table/words.js';

// The words of a slot.
/** The halves of its time. */
export const LOW = 0;
export const HIGH = 1;
/** An index into `kept`; `FREE` in a free slot. */
export const SHAPE = 2;
/** Its row in the `KeptColumns` of its shape. */
export const KEPT_ROW = 3;
/** The slot of the start that it nests in; in a free slot, the next free one. */
export const BELOW = 4;
export const DEPTH = 5;
export const TASK = 6;
export const SLOT_WORDS = 8;

export const NO_SLOT = 0;
const FREE = -1;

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
  /** For each slot: the time of the intervals inside it, and its task's time switched out. */
  sums: Float64Array = new Float64Array();
  count = 0;
  #lastSlot = NO_SLOT;
  #freeSlot = NO_SLOT;

  /** It may replace `words` and `sums`. */
  take(): number {
    this.count++;
    const slot = this.#freeSlot;
    if (slot === NO_SLOT) return this.#addSlot();
    this.#freeSlot = this.words[slot * SLOT_WORDS + BELOW];
    return slot;
  }

  /** Returns the slot of the start that it nested in. */
  free(slot: number): number {
    const { words } = this;
    const below = words[slot * SLOT_WORDS + BELOW];
    words[slot * SLOT_WORDS + BELOW] = this.#freeSlot;
    words[slot * SLOT_WORDS + SHAPE] = FREE;
    this.#freeSlot = slot;
    this.count--;
    return below;
  }

  /** Drops the kept rows of the starts that have ended, once they are the greater part. */
  dropEndedRows(): void {
    const { words } = this;
    for (const [shape, kept] of this.kept.entries()) {
      if (kept.rowCount <= 2 * this.#lastSlot) continue;
      const rows: number[] = [];
      for (let at = SLOT_WORDS; at <= this.#lastSlot * SLOT_WORDS; at += SLOT_WORDS) {
        if (words[at + SHAPE] === shape) words[at + KEPT_ROW] = rows.push(words[at + KEPT_ROW]) - 1;
      }
      kept.keepOnly(new Int32Array(rows));
    }
  }

  #addSlot(): number {
    const slot = ++this.#lastSlot;
    this.words = grown(this.words, (slot + 1) * SLOT_WORDS);
    this.sums = grown(this.sums, (slot + 1) * 2);
    return slot;
  }
}
