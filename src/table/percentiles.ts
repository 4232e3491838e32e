// Keeps values for percentiles: each one while that is affordable, and then counts of narrow ranges.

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

/** The value that sorting would put at `rank`. It reorders `values`, which are integers below 2^52. */
function select(values: Float64Array, rank: number): number {
  for (let first = 0, last = values.length - 1; first < last; ) {
    // A random pivot, so that no capture can make this slow.
    const pivot = values[first + Math.floor(Math.random() * (last - first + 1))];
    const middle = moveBelow(values, first, last, pivot);
    if (rank < middle) last = middle - 1;
    // Where the pivot is the least value, those that equal it are set apart.
    else first = middle > first ? middle : moveBelow(values, first, last, pivot + 1);
    if (first > rank) break;
  }
  return values[rank];
}

/** Moves the values below `bound` to the front of a range, and returns where the others start. */
function moveBelow(values: Float64Array, first: number, last: number, bound: number): number {
  let end = first;
  for (let at = first; at <= last; at++) {
    const value = values[at];
    values[at] = values[end];
    values[end] = value;
    end += +(value < bound);
  }
  return end;
}

/** Returns the bits of all high halves together. */
function fillBlock(block: Int32Array, groups: Int32Array, halves: Int32Array): number {
  let highBits = 0;
  for (let row = 0, at = 0; row < groups.length; row++, at += 3) {
    const high = halves[2 * row + 1];
    block[at] = groups[row];
    block[at + 1] = halves[2 * row];
    block[at + 2] = high;
    highBits |= high;
  }
  return highBits;
}

type Lookup = (group: number, percent: Percent) => bigint | number | null;

export class Samples {
  readonly #maxExactCount: number;
  readonly #onLimit: (() => never) | undefined;
  /** A group and the halves of a value, over and over. */
  readonly #blocks: Int32Array[] = [];
  #block = new Int32Array();
  #count = 0;
  /** The bits of all high halves together. */
  #highBits = 0;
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
    const at = 3 * (this.#count++ & (BLOCK_VALUES - 1));
    if (at === 0) {
      this.#block = new Int32Array(3 * BLOCK_VALUES);
      this.#blocks.push(this.#block);
    }
    const block = this.#block;
    this.#highBits |= high;
    block[at] = group;
    block[at + 1] = low;
    block[at + 2] = high;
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
      const rest = groups.subarray(row + 1, row + 1 + count);
      this.#highBits |= fillBlock(
        this.#block.subarray(3 * filled),
        rest,
        cells.words.subarray(2 * row + 2),
      );
      this.#count += count;
      row += count;
    }
  }

  /** Call it once, when all is added. */
  finish(groupCount: number): Lookup {
    return this.isExact ? this.#sortValues(groupCount) : this.#sortRanges(groupCount);
  }

  /** Hands over the values that are kept, and forgets them. */
  #takeBlocks(): Int32Array[] {
    const count = this.#count;
    this.#count = 0;
    return this.#blocks
      .splice(0)
      .map((block, at) => block.subarray(0, 3 * (count - at * BLOCK_VALUES)));
  }

  #fold(): { keys: KeyTable; counts: number[] } {
    this.#ranges ??= { keys: new KeyTable(2), counts: [] };
    const { keys, counts } = this.#ranges;
    for (const block of this.#takeBlocks())
      for (let at = 0; at < block.length; at += 3) {
        const low = block[at + 1];
        const high = block[at + 2];
        if (this.type === 'float64') scratch[1] = high;
        else scratchFloat[0] = (this.type === 'uint64' ? high >>> 0 : high) * HALF + (low >>> 0);
        keys.key[0] = block[at];
        keys.key[1] = scratch[1] & RANGE_MASK;
        const entry = keys.findOrAdd();
        counts[entry] = (counts[entry] ?? 0) + 1;
      }
    return this.#ranges;
  }

  #sortValues(groupCount: number): Lookup {
    // Durations and sizes fit in doubles, among which one rank is found without a full sort.
    const isSmall = this.type !== 'float64' && this.#highBits >>> 20 === 0;
    const Integers = this.type === 'uint64' ? BigUint64Array : BigInt64Array;
    const values = new (isSmall || this.type === 'float64' ? Float64Array : Integers)(this.#count);
    const [words, doubles] = [wordsOf(values), new Float64Array(values.buffer)];
    const ends = new Uint32Array(groupCount + 1);
    const blocks = this.#takeBlocks();
    for (const block of blocks) for (let at = 0; at < block.length; at += 3) ends[block[at] + 1]++;
    for (let group = 0; group < groupCount; group++) ends[group + 1] += ends[group];
    for (const block of blocks.splice(0)) {
      for (let at = 0; at < block.length; at += 3) {
        const to = ends[block[at]]++;
        if (isSmall) {
          doubles[to] = block[at + 2] * HALF + (block[at + 1] >>> 0);
          continue;
        }
        words[2 * to] = block[at + 1];
        words[2 * to + 1] = block[at + 2];
      }
    }
    // A group is sorted when it is first asked about, so that the caller can pause between groups.
    const isSorted = new Uint8Array(groupCount);
    // No value before the rank that was last selected is greater than one after it.
    const lastRanks = new Uint32Array(groupCount);
    return (group, percent) => {
      const own = values.subarray(ends[group - 1] ?? 0, ends[group]);
      const rank = rankOf(percent, own.length);
      if (own.length === 0) return null;
      if (isSmall) {
        const start = rank < lastRanks[group] ? 0 : lastRanks[group];
        lastRanks[group] = rank;
        return BigInt(select(own.subarray(start) as Float64Array, rank - start));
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
