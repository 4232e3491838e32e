import { sumOf } from '../base/sum.js';
import { CELL_WORDS, type Cells } from './cells.js';
import { KeyTable, NO_ENTRY } from './key-table.js';

/** A line of the cache has the words of a short key, and then its entry. */
const SHORT_KEY_WORDS = 3;
const LINE_WORDS = 4;
const LINE_BITS = 14;
/** Takes the place of the scope in the key of a removed entry. */
const REMOVED = -1;

/** Where one word of each row's key lies: at `(row << shift) + offset`. */
interface KeyWord {
  readonly words: Int32Array;
  readonly shift: number;
  readonly offset: number;
}

function keyWordsOf(cells: Cells, rowCount: number): KeyWord[] {
  if (cells.shift === 1) return [0, 1].map((offset) => ({ words: cells.words, shift: 1, offset }));
  if (cells.type !== 'string') return [{ words: cells.words, shift: 0, offset: 0 }];
  const ids = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) ids[row] = cells.isNull(row) ? -1 : cells.firstWord(row);
  return [{ words: ids, shift: 0, offset: 0 }];
}

/**
 * Fills `entries` from `start` on, up to the first key that is not in the cache, and returns its
 * row. That key is put in the cache, and the row gets the place of its line, for the caller to
 * finish. The loop makes no call, which lets the compiler keep the arrays in registers.
 */
function findCached(
  cache: Int32Array,
  { words: aWords, shift: aShift, offset: aOffset }: KeyWord,
  { words: bWords, shift: bShift, offset: bOffset }: KeyWord,
  { words: cWords, shift: cShift, offset: cOffset }: KeyWord,
  entries: Int32Array,
  start: number,
): number {
  for (let row = start; row < entries.length; row++) {
    const a = aWords[(row << aShift) | aOffset];
    const b = bWords[(row << bShift) | bOffset];
    const c = cWords[(row << cShift) | cOffset];
    const hash = Math.imul(a ^ Math.imul(b, 0x10dcd) ^ (c << 9), 0x9e3779b1);
    const line = (hash >>> (32 - LINE_BITS)) * LINE_WORDS;
    const entry = cache[line + SHORT_KEY_WORDS];
    entries[row] = entry;
    const difference = (cache[line] ^ a) | (cache[line + 1] ^ b) | (cache[line + 2] ^ c);
    if (difference === 0 && entry !== NO_ENTRY) continue;
    cache[line] = a;
    cache[line + 1] = b;
    cache[line + 2] = c;
    entries[row] = line;
    return row;
  }
  return entries.length;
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
    const cache = this.#caches.get(name) ?? new Int32Array(LINE_WORDS << LINE_BITS).fill(NO_ENTRY);
    this.#caches.set(name, cache);
    // A shorter key repeats its first word, so that one loop without an inner one serves all.
    const [a, b = a, c = a] = columns.flatMap((cells) => keyWordsOf(cells, entries.length));
    for (let row = 0; row < entries.length; row++) {
      row = findCached(cache, a, b, c, entries, row);
      if (row === entries.length) break;
      const line = entries[row];
      entries[row] = cache[line + SHORT_KEY_WORDS] = this.#search(columns, row);
    }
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
