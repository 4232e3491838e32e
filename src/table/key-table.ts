import { grown } from './words.js';

export const NO_ENTRY = -1;

// Unknown to whoever made the capture, so that no capture can put all its keys in one chain.
const SEED = Math.floor(Math.random() * 2 ** 31);

/** Gives small numbers to keys of a fixed count of words. Those of removed keys are used again. */
export class KeyTable {
  /** The caller fills this, then calls a method. */
  readonly key: Int32Array;
  /** The key of entry n starts at `n * key.length`. */
  keys: Int32Array = new Int32Array();
  size = 0;
  #heads = new Int32Array(64).fill(NO_ENTRY);
  #next = new Int32Array();
  #free = NO_ENTRY;

  constructor(wordCount: number) {
    this.key = new Int32Array(wordCount);
  }

  find(): number {
    const { key, keys } = this;
    const { length } = key;
    let entry = this.#heads[this.#slotOf(key, 0)];
    for (; entry !== NO_ENTRY; entry = this.#next[entry]) {
      let index = 0;
      while (index < length && keys[entry * length + index] === key[index]) index++;
      if (index === length) break;
    }
    return entry;
  }

  /** The key must be new. Until one is removed, entries count up from 0. */
  add(): number {
    const { key } = this;
    if (2 * this.size >= this.#heads.length) this.#spread();
    let entry = this.#free;
    if (entry === NO_ENTRY) {
      entry = this.size;
      this.keys = grown(this.keys, (entry + 1) * key.length);
      this.#next = grown(this.#next, entry + 1);
    } else {
      this.#free = this.#next[entry];
    }
    this.size++;
    for (let index = 0; index < key.length; index++) {
      this.keys[entry * key.length + index] = key[index];
    }
    this.#link(entry);
    return entry;
  }

  findOrAdd(): number {
    const entry = this.find();
    return entry === NO_ENTRY ? this.add() : entry;
  }

  remove(entry: number): void {
    const next = this.#next;
    const slot = this.#slotOf(this.keys, entry * this.key.length);
    let before = this.#heads[slot];
    if (before === entry) {
      this.#heads[slot] = next[entry];
    } else {
      while (next[before] !== entry) before = next[before];
      next[before] = next[entry];
    }
    next[entry] = this.#free;
    this.#free = entry;
    this.size--;
  }

  #slotOf(words: Int32Array, start: number): number {
    let hash = SEED;
    for (let at = start, end = start + this.key.length; at < end; at++) {
      hash = Math.imul(hash ^ words[at], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash & (this.#heads.length - 1);
  }

  #link(entry: number): void {
    const slot = this.#slotOf(this.keys, entry * this.key.length);
    this.#next[entry] = this.#heads[slot];
    this.#heads[slot] = entry;
  }

  // The table is at its largest size so far, so every entry below `size` is in use.
  #spread(): void {
    this.#heads = new Int32Array(this.#heads.length * 4).fill(NO_ENTRY);
    for (let entry = 0; entry < this.size; entry++) this.#link(entry);
  }
}
