import { addon } from '../base/addon.js';
import type { Words } from '../base/addon-types.js';
import { sumOf } from '../base/sum.js';
import { CELL_WORDS, type Cells } from './cells.js';
import { KeyTable, NO_ENTRY } from './key-table.js';
import { grown } from './words.js';

/** A line of the cache has the words of a short key, and then its entry. */
const SHORT_KEY_WORDS = 3;
const CACHE_WORDS = (SHORT_KEY_WORDS + 1) << 14;
/** Takes the place of the scope in the key of a removed entry. */
const REMOVED = -1;

/** For each key that a cache lacked: a row that has it, and its line. */
let misses = new Int32Array();

function keyWordsOf(cells: Cells, rowCount: number): Words {
  if (cells.type !== 'string') return cells;
  const words = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++)
    words[row] = cells.isNull(row) ? -1 : cells.firstWord(row);
  return { words, shift: 0 };
}

/** Numbers the distinct values of some columns. A key is a scope, and a cell for each column. */
export class RowKeys extends KeyTable {
  /** Short keys that were seen lately, for each scope and list of types. Most keys repeat. */
  readonly #caches = new Map<string, Int32Array>();

  constructor(columnCount: number) {
    super(1 + columnCount * CELL_WORDS);
  }

  /** Fills `entries` with each row's entry, adding new ones. Rows of two scopes never share one. */
  findOrAddAll(columns: readonly Cells[], entries: Int32Array, scope = 0): void {
    this.key[0] = scope;
    if (columns.length === 0) {
      entries.fill(this.findOrAdd());
      return;
    }
    const wordCount = sumOf(columns, ({ shift }) => 1 + shift);
    const hasNullNumbers = columns.some(
      ({ type, column }) => type !== 'string' && column.nullCount > 0,
    );
    if (wordCount > SHORT_KEY_WORDS || hasNullNumbers) {
      for (let row = 0; row < entries.length; row++) entries[row] = this.#search(columns, row);
      return;
    }
    const name = String([scope, ...columns.map(({ type }) => type)]);
    const cache = this.#caches.get(name) ?? new Int32Array(CACHE_WORDS).fill(NO_ENTRY);
    this.#caches.set(name, cache);
    misses = grown(misses, 2 * entries.length);
    const words = columns.map((cells) => keyWordsOf(cells, entries.length));
    const missCount = addon().findKeys(words, cache, entries, misses);
    if (missCount === 0) return;
    const found = new Int32Array(missCount);
    for (let at = 0; at < missCount; at++) found[at] = this.#search(columns, misses[2 * at]);
    addon().resolveKeys(misses.subarray(0, 2 * missCount), found, cache, entries);
  }

  /** Where in `keys` the cell of an entry's column begins. */
  cellOf(entry: number, column: number): number {
    return entry * this.key.length + 1 + column * CELL_WORDS;
  }

  /** Removes the entries for which `isUnused` holds. */
  removeAll(isUnused: (entry: number) => boolean): void {
    const { keys, key } = this;
    for (let entry = 0, left = this.size; left > 0; entry++) {
      if (keys[entry * key.length] === REMOVED) continue;
      left--;
      if (!isUnused(entry)) continue;
      this.remove(entry);
      keys[entry * key.length] = REMOVED;
    }
    this.#caches.clear();
  }

  #search(columns: readonly Cells[], row: number): number {
    for (let index = 0; index < columns.length; index++) {
      columns[index].copy(row, this.key, 1 + index * CELL_WORDS);
    }
    return this.findOrAdd();
  }
}
