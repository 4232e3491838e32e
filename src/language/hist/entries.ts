// The entries of a finished histogram, in the order that it asks for.
import { atOnce, type Steps, sortedIndexes } from '../../base/steps.js';
import { LOW_WORD, wordsOf } from '../filter/row-code.js';
import type { TextPool } from '../filter/texts.js';
import { putBigInt, toBigInt } from './int64.js';
import { type HistSpec, isStatistic, type Term } from './spec.js';
import { type HistStore, SAMPLE_WORDS } from './store.js';
import { WHOLE_IN_MILLIONTHS } from './terms.js';

type Compare = (left: number, right: number) => number;

const settledStores = new WeakSet<HistStore>();

function everyEntry({ entryCount, layout }: HistStore): Int32Array {
  const entries = new Int32Array(entryCount);
  for (let index = 0; index < entryCount; index++) entries[index] = (index + 1) * layout.stride;
  return entries;
}

/** To the nearest integer. */
function settleMean(store: HistStore, at: number): void {
  const { cells, layout } = store;
  for (const entry of everyEntry(store)) {
    const sum = (BigInt(cells[entry + at + 2]) << 64n) + toBigInt(cells, entry + at, false);
    const count = toBigInt(cells, entry + layout.hitcount, false);
    putBigInt(cells, entry + at, (2n * sum + (sum < 0n ? -count : count)) / (2n * count));
  }
}

/** The least value that at least this share of the hits do not pass. */
function settlePercentile(store: HistStore, index: number, { amount, isSigned }: Term): void {
  const { cells, layout } = store;
  const { words, wordCount } = store.samples[index];
  const ends = new Int32Array(store.entryCount + 1);
  for (let rank = 1, total = 0; rank <= store.entryCount; rank++) {
    ends[rank] = total;
    total += cells[rank * layout.stride + layout.hitcount];
  }
  const values = new (isSigned ? BigInt64Array : BigUint64Array)(wordCount / SAMPLE_WORDS);
  const halves = wordsOf(values);
  for (let at = 0; at < wordCount; at += SAMPLE_WORDS) {
    const place = 2 * ends[words[at] / layout.stride]++;
    halves[place + LOW_WORD] = words[at + 1];
    halves[place + 1 - LOW_WORD] = words[at + 2];
  }
  for (let rank = 1; rank <= store.entryCount; rank++) {
    const hits = values.subarray(ends[rank - 1], ends[rank]).sort();
    const place = (BigInt(hits.length) * amount + WHOLE_IN_MILLIONTHS - 1n) / WHOLE_IN_MILLIONTHS;
    const value = hits[Math.max(Number(place), 1) - 1];
    putBigInt(cells, rank * layout.stride + layout.values[index], value);
  }
  store.samples[index] = { words: new Int32Array(), wordCount: 0 };
}

/** Puts each mean and percentile where a sum would be. */
function settle(store: HistStore): void {
  if (settledStores.has(store)) return;
  settledStores.add(store);
  for (const [index, term] of store.hist.values.entries()) {
    if (term.modifier === 'mean') settleMean(store, store.layout.values[index]);
    if (term.modifier === 'percentile') settlePercentile(store, index, term);
  }
}

export class Entries {
  readonly hist: HistSpec;
  readonly store: HistStore;
  readonly texts: TextPool;
  #sorted: Int32Array | undefined;

  constructor(store: HistStore, texts: TextPool) {
    this.hist = store.hist;
    this.store = store;
    this.texts = texts;
    settle(store);
  }

  /** Where each entry starts. Ties go by the keys, so that every run gives one order. */
  get sorted(): Int32Array {
    return this.#sorted ?? atOnce(this.sort());
  }

  /** For a caller that must not block: after this, `sorted` costs nothing. */
  *sort(): Steps<Int32Array> {
    if (this.#sorted) return this.#sorted;
    const [entries, compare] = [everyEntry(this.store), this.#comparer()];
    const order = yield* sortedIndexes(entries.length, (left, right) =>
      compare(entries[left], entries[right]),
    );
    this.#sorted = entries.map((_, rank) => entries[order[rank]]);
    return this.#sorted;
  }

  get hitCount(): number {
    const { cells, layout } = this.store;
    const countAt = (at: number): number => cells[at + 1] * 2 ** 32 + (cells[at] >>> 0);
    return everyEntry(this.store).reduce((sum, entry) => sum + countAt(entry + layout.hitcount), 0);
  }

  number(entry: number, at: number, isSigned = false): bigint {
    return toBigInt(this.store.cells, entry + at, isSigned);
  }

  /** Null if it was never set. */
  text(entry: number, at: number): string | null {
    const id = this.store.cells[entry + at];
    return id === 0 ? null : this.texts.texts[id];
  }

  frames(entry: number, at: number): bigint[] {
    return this.texts.framesOf(this.store.cells[entry + at]);
  }

  #compareNumbers(at: number, isSigned: boolean): Compare {
    const { cells } = this.store;
    const flip = isSigned ? 0 : 1 << 31;
    return (left, right) =>
      (cells[left + at + 1] ^ flip) - (cells[right + at + 1] ^ flip) ||
      (cells[left + at] >>> 0) - (cells[right + at] >>> 0);
  }

  #compareKeys(index: number): Compare {
    const { holds, isSigned } = this.hist.keys[index];
    const at = index * 2;
    if (holds === 'number') return this.#compareNumbers(at, isSigned);
    const { cells } = this.store;
    // As Latin-1, strings compare by their bytes, as in the kernel.
    const bytes = this.texts.texts.map((text) => Buffer.from(text).toString('latin1'));
    return (left, right) => {
      const [a, b] = [bytes[cells[left + at]], bytes[cells[right + at]]];
      return a < b ? -1 : Number(a > b);
    };
  }

  #compareBy(term: Term | null): Compare {
    const { keys, values } = this.hist;
    const { layout } = this.store;
    if (!term) return this.#compareNumbers(layout.hitcount, false);
    if (keys.includes(term)) return this.#compareKeys(keys.indexOf(term));
    return this.#compareNumbers(
      layout.values[values.indexOf(term)],
      term.isSigned && isStatistic(term),
    );
  }

  #comparer(): Compare {
    const compares = [
      ...this.hist.sortKeys.map(({ term, isDescending }): Compare => {
        const compare = this.#compareBy(term);
        return isDescending ? (left, right) => compare(right, left) : compare;
      }),
      ...this.hist.keys.map((_, index) => this.#compareKeys(index)),
    ];
    return (left, right) => {
      let order = 0;
      for (let at = 0; order === 0 && at < compares.length; at++) order = compares[at](left, right);
      return order;
    };
  }
}
