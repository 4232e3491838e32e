// Slices that have begun and not ended: a stack of them for each key, such as a thread or a CPU.

import { KeyTable, NO_ENTRY } from '../table/key-table.js';
import { grown } from '../table/words.js';

export const NO_SLICE = -1;

/** A slice is the place in `values` of its first field. Only what is open takes memory. */
export class OpenSlices {
  /** The caller fills this, and then calls `select`. */
  readonly key: Int32Array;
  values: Float64Array = new Float64Array();
  readonly #fieldCount: number;
  #keys: KeyTable;
  /** By the key's entry: its innermost slice. */
  #tops = new Int32Array();
  #entryCount = 0;
  #entry = NO_ENTRY;
  #usedCount = 0;
  #free = NO_SLICE;

  constructor(keyWords: number, fieldCount: number) {
    this.#keys = new KeyTable(keyWords);
    this.key = new Int32Array(keyWords);
    this.#fieldCount = fieldCount;
  }

  /** Chooses the stack for `push` and `pop`, and gives its innermost slice. */
  select(): number {
    const { key } = this;
    for (let word = 0; word < key.length; word++) this.#keys.key[word] = key[word];
    this.#entry = this.#keys.find();
    return this.#entry === NO_ENTRY ? NO_SLICE : this.#tops[this.#entry];
  }

  /** The slice that this one lies in. */
  outerOf(slice: number): number {
    return this.values[slice + this.#fieldCount] | 0;
  }

  /** The caller sets each field. */
  push(): number {
    if (this.#entry === NO_ENTRY) {
      this.#entry = this.#keys.add();
      this.#entryCount = Math.max(this.#entryCount, this.#entry + 1);
      this.#tops = grown(this.#tops, this.#entryCount);
      this.#tops[this.#entry] = NO_SLICE;
    }
    let slice = this.#free;
    if (slice === NO_SLICE) {
      slice = this.#usedCount;
      this.#usedCount += this.#fieldCount + 1;
      this.values = grown(this.values, this.#usedCount);
    } else {
      this.#free = this.outerOf(slice);
    }
    this.values[slice + this.#fieldCount] = this.#tops[this.#entry];
    this.#tops[this.#entry] = slice;
    return slice;
  }

  /** Removes the innermost slice, and gives the next. Its fields last until the next `push`. */
  pop(): number {
    const slice = this.#tops[this.#entry];
    const outer = this.outerOf(slice);
    this.values[slice + this.#fieldCount] = this.#free;
    this.#free = slice;
    this.#tops[this.#entry] = outer;
    if (outer === NO_SLICE) {
      this.#keys.remove(this.#entry);
      this.#entry = NO_ENTRY;
    }
    return outer;
  }

  /** Removes all, and shows each to `visit`: inner ones first, and with their key in `key`. */
  clear(visit: (slice: number) => void): void {
    const { length } = this.key;
    for (let entry = 0; entry < this.#entryCount; entry++) {
      this.key.set(this.#keys.keys.subarray(entry * length, (entry + 1) * length));
      for (let slice = this.#tops[entry]; slice !== NO_SLICE; slice = this.outerOf(slice))
        visit(slice);
    }
    if (this.#entryCount > 0) this.#keys = new KeyTable(length);
    this.#entryCount = this.#usedCount = 0;
    this.#free = NO_SLICE;
  }
}
