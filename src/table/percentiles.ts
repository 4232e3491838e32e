// Keeps values for percentiles: each one while that is affordable, and then counts of narrow ranges.

import { KeyTable } from './key-table.js';
import type { ValueType } from './schema.js';
import { HALF, wordsOf } from './words.js';

const BLOCK_VALUES = 1 << 14;
// Of a double's high word, this keeps 10 bits of the fraction.
const RANGE_MASK = ~0x3ff;

const scratchFloat = new Float64Array(1);
const scratch = wordsOf(scratchFloat);

/** A share of a hundred, as a fraction that is exact. */
export interface Percent {
  readonly numerator: bigint;
  readonly denominator: bigint;
}

/** By the nearest rank: the least value that the share does not exceed. Counts from 0. */
function rankOf({ numerator, denominator }: Percent, count: number): number {
  const whole = 100n * denominator;
  return Math.max(Number((numerator * BigInt(count) + whole - 1n) / whole) - 1, 0);
}

type Lookup = (group: number, percent: Percent) => bigint | number | null;

export class Samples {
  readonly #maxExactCount: number;
  readonly #onLimit: (() => never) | undefined;
  /** A group and the halves of a value, over and over. */
  #blocks: Int32Array[] = [];
  #count = 0;
  #ranges: { keys: KeyTable; counts: number[] } | null = null;
  /** Of the values. A narrower integer counts as an `int64`. */
  type: ValueType = 'int64';

  /**
   * A value takes 12 bytes, and 8 more while it is sorted. Beyond `maxExactCount`, `onLimit` may
   * refuse; without it, percentiles may be up to 0.1% too small.
   */
  constructor(maxExactCount: number, onLimit?: () => never) {
    this.#maxExactCount = maxExactCount;
    this.#onLimit = onLimit;
  }

  get isExact(): boolean {
    return this.#ranges === null;
  }

  add(group: number, low: number, high: number): void {
    if (this.#count === (this.isExact ? this.#maxExactCount : BLOCK_VALUES)) {
      this.#onLimit?.();
      this.#fold();
    }
    const at = 3 * (this.#count++ % BLOCK_VALUES);
    if (at === 0) this.#blocks.push(new Int32Array(3 * BLOCK_VALUES));
    const block = this.#blocks[this.#blocks.length - 1];
    block[at] = group;
    block[at + 1] = low;
    block[at + 2] = high;
  }

  /** Call it once, when all is added. */
  finish(groupCount: number): Lookup {
    return this.isExact ? this.#sortValues(groupCount) : this.#sortRanges(groupCount);
  }

  #eachValue(visit: (group: number, low: number, high: number) => void): void {
    for (const [index, block] of this.#blocks.entries()) {
      const end = 3 * Math.min(this.#count - index * BLOCK_VALUES, BLOCK_VALUES);
      for (let at = 0; at < end; at += 3) visit(block[at], block[at + 1], block[at + 2]);
    }
  }

  #fold(): { keys: KeyTable; counts: number[] } {
    this.#ranges ??= { keys: new KeyTable(2), counts: [] };
    const { keys, counts } = this.#ranges;
    this.#eachValue((group, low, high) => {
      if (this.type === 'float64') scratch[1] = high;
      else scratchFloat[0] = (this.type === 'uint64' ? high >>> 0 : high) * HALF + (low >>> 0);
      keys.key[0] = group;
      keys.key[1] = scratch[1] & RANGE_MASK;
      const entry = keys.findOrAdd();
      counts[entry] = (counts[entry] ?? 0) + 1;
    });
    [this.#blocks, this.#count] = [[], 0];
    return this.#ranges;
  }

  #sortValues(groupCount: number): Lookup {
    const ends = new Uint32Array(groupCount + 1);
    this.#eachValue((group) => ends[group + 1]++);
    for (let group = 0; group < groupCount; group++) ends[group + 1] += ends[group];
    const Integers = this.type === 'uint64' ? BigUint64Array : BigInt64Array;
    const values = new (this.type === 'float64' ? Float64Array : Integers)(this.#count);
    const words = wordsOf(values);
    this.#eachValue((group, low, high) => {
      const at = 2 * ends[group]++;
      words[at] = low;
      words[at + 1] = high;
    });
    this.#blocks = [];
    // A group is sorted when it is first asked about, so that the caller can pause between groups.
    const isSorted = new Uint8Array(groupCount);
    return (group, percent) => {
      const own = values.subarray(ends[group - 1] ?? 0, ends[group]);
      if (isSorted[group] === 0) own.sort();
      isSorted[group] = 1;
      return own[rankOf(percent, own.length)] ?? null;
    };
  }

  #sortRanges(groupCount: number): Lookup {
    const { keys, counts } = this.#fold();
    const lists = Array.from({ length: groupCount }, (): [value: number, count: number][] => []);
    for (const [entry, count] of counts.entries()) {
      scratch.set([0, keys.keys[2 * entry + 1]]);
      lists[keys.keys[2 * entry]].push([scratchFloat[0], count]);
    }
    for (const list of lists) list.sort(([left], [right]) => left - right);
    return (group, percent) => {
      let rank = rankOf(
        percent,
        lists[group].reduce((total, [, count]) => total + count, 0),
      );
      for (const [value, count] of lists[group]) {
        rank -= count;
        if (rank < 0) return this.type === 'float64' ? value : BigInt(value);
      }
      return null;
    };
  }
}
