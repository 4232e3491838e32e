// Keeps values for percentiles: each one while that is affordable, and then counts of narrow ranges.

import { addon } from '../base/addon.js';
import { sumOf } from '../base/sum.js';
import type { Cells } from './cells.js';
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

/** The groups of some values, and their halves. */
interface Block {
  readonly groups: Int32Array;
  readonly words: Int32Array;
}

const blockOf = (count: number): Block => ({
  groups: new Int32Array(count),
  words: new Int32Array(2 * count),
});

type Lookup = (group: number, percent: Percent) => bigint | number | null;

export class Samples {
  readonly #maxExactCount: number;
  readonly #onLimit: (() => never) | undefined;
  readonly #blocks: Block[] = [];
  #block = blockOf(0);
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
    const at = this.#count++ & (BLOCK_VALUES - 1);
    if (at === 0) {
      this.#block = blockOf(BLOCK_VALUES);
      this.#blocks.push(this.#block);
    }
    const { groups, words } = this.#block;
    groups[at] = group;
    words[2 * at] = low;
    words[2 * at + 1] = high;
  }

  /** As `add` for each row that is not null, and faster. */
  addAll(cells: Cells, groups: Int32Array): void {
    const isPlain = cells.shift === 1 && cells.column.nullCount === 0;
    for (let row = 0; row < groups.length; row++) {
      if (cells.isNull(row)) continue;
      this.add(groups[row], cells.low(row), cells.high(row));
      if (!isPlain) continue;
      // The rows that follow go straight into the block, as far as it and the limit have room.
      const filled = ((this.#count - 1) & (BLOCK_VALUES - 1)) + 1;
      const allowed = (this.isExact ? this.#maxExactCount : BLOCK_VALUES) - this.#count;
      const count = Math.min(BLOCK_VALUES - filled, allowed, groups.length - row - 1);
      this.#block.groups.set(groups.subarray(row + 1, row + 1 + count), filled);
      this.#block.words.set(cells.words.subarray(2 * (row + 1), 2 * (row + 1 + count)), 2 * filled);
      this.#count += count;
      row += count;
    }
  }

  /** Call it once, when all is added. */
  finish(groupCount: number): Lookup {
    return this.isExact ? this.#sortValues(groupCount) : this.#sortRanges(groupCount);
  }

  /** Hands over the values that are kept, and forgets them. */
  #takeBlocks(): Block[] {
    const count = this.#count;
    this.#count = 0;
    return this.#blocks.splice(0).map(({ groups, words }, at) => {
      const left = count - at * BLOCK_VALUES;
      return { groups: groups.subarray(0, left), words: words.subarray(0, 2 * left) };
    });
  }

  #fold(): { keys: KeyTable; counts: number[] } {
    this.#ranges ??= { keys: new KeyTable(2), counts: [] };
    const { keys, counts } = this.#ranges;
    for (const { groups, words } of this.#takeBlocks())
      for (let at = 0; at < groups.length; at++) {
        const low = words[2 * at];
        const high = words[2 * at + 1];
        if (this.type === 'float64') scratch[1] = high;
        else scratchFloat[0] = (this.type === 'uint64' ? high >>> 0 : high) * HALF + (low >>> 0);
        keys.key[0] = groups[at];
        keys.key[1] = scratch[1] & RANGE_MASK;
        const entry = keys.findOrAdd();
        counts[entry] = (counts[entry] ?? 0) + 1;
      }
    return this.#ranges;
  }

  #sortValues(groupCount: number): Lookup {
    const { type } = this;
    const Values =
      type === 'float64' ? Float64Array : type === 'uint64' ? BigUint64Array : BigInt64Array;
    const values = new Values(this.#count);
    const ends = new Float64Array(groupCount + 1);
    const blocks = this.#takeBlocks();
    for (const { groups } of blocks) addon().countValues(groups, ends.subarray(1));
    for (let group = 0; group < groupCount; group++) ends[group + 1] += ends[group];
    for (const { groups, words } of blocks.splice(0))
      addon().scatterValues(words, groups, ends, values);
    // A group is sorted when it is first asked about, so that the caller can pause between groups.
    const isSorted = new Uint8Array(groupCount);
    // No value before the rank that was last selected is greater than one after it.
    const lastRanks = new Uint32Array(groupCount);
    return (group, percent) => {
      const own = values.subarray(ends[group - 1] ?? 0, ends[group]);
      const rank = rankOf(percent, own.length);
      if (own.length === 0) return null;
      if (type !== 'float64') {
        // One rank of integers is found without a full sort.
        const start = rank < lastRanks[group] ? 0 : lastRanks[group];
        lastRanks[group] = rank;
        addon().selectRank(own.subarray(start), type === 'uint64', rank - start);
        return own[rank];
      }
      if (isSorted[group] === 0) own.sort();
      isSorted[group] = 1;
      return own[rank];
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
        sumOf(lists[group], ([, count]) => count),
      );
      for (const [value, count] of lists[group]) {
        rank -= count;
        if (rank < 0) return this.type === 'float64' ? value : BigInt(value);
      }
      return null;
    };
  }
}
