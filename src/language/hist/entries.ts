// The entries of a finished histogram, in the order that it asks for.
import { atOnce, type Steps, sortedIndexes } from '../../base/steps.js';
import { putBigInt, toBigInt } from '../../table/words.js';
import type { TextPool } from '../filter/texts.js';
import { type HistSpec, isStatistic, type Term } from './spec.js';
import type { HistStore } from './store.js';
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
  const samples = store.samples[index];
  samples.type = isSigned ? 'int64' : 'uint64';
  const valueAt = samples.finish(store.entryCount);
  const percent = { numerator: 100n * amount, denominator: WHOLE_IN_MILLIONTHS };
  for (const [group, entry] of everyEntry(store).entries()) {
    putBigInt(cells, entry + layout.values[index], valueAt(group, percent) as bigint);
  }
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
    return id === 0 ? null : this.texts.list[id];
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
    const bytes = this.texts.list.map((text) => Buffer.from(text).toString('latin1'));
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
