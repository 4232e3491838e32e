// The entries of one histogram: a hash table over one flat array of 32-bit words.

import { RingmillError } from '../../base/error.js';
import { withCommas } from '../../base/text.js';
import { Samples } from '../../table/percentiles.js';
import { grown } from '../../table/words.js';
import { type HistSpec, keepsExecname } from './spec.js';

export const MAX_ENTRY_COUNT: number = 1 << 24;
const MAX_CELL_COUNT = 1 << 28;
const MAX_SAMPLE_COUNT = 1 << 26;
const FIRST_CAPACITY = 64;

/** Where each part lies in an entry, in words. A number takes two, low half first. */
export interface EntryLayout {
  readonly keyWords: number;
  readonly hitcount: number;
  /** A mean has a third word, so that its sum cannot wrap. */
  readonly values: readonly number[];
  /** The third word says whether the variable is set. */
  readonly variables: readonly number[];
  /** The last value that each action's handler took. */
  readonly watched: readonly number[];
  readonly saved: readonly number[];
  readonly execname: number | null;
  readonly stride: number;
}

export function layOutEntry(hist: HistSpec): EntryLayout {
  const keyWords = hist.keys.length * 2;
  let stride = keyWords;
  const claim = (wordCount: number): number => {
    stride += wordCount;
    return stride - wordCount;
  };
  return {
    keyWords,
    hitcount: claim(2),
    values: hist.values.map(({ modifier }) => claim(modifier === 'mean' ? 3 : 2)),
    variables: hist.variables.map(() => claim(3)),
    watched: hist.actions.map(({ handler }) => claim(handler === 'onmatch' ? 0 : 2)),
    saved: hist.saved.map(() => claim(2)),
    execname: keepsExecname(hist) ? claim(1) : null,
    stride,
  };
}

const MIX_FACTOR = 0x9e3779b1 | 0;
// Chosen by chance, so that no capture can be made to collide its keys.
const wordFactors: number[] = [];

function factorOf(word: number): number {
  wordFactors[word] ??= (Math.random() * 2 ** 32) | 1;
  return wordFactors[word];
}

/** A key's hash is `mixCode` of this. The top bits choose the slot. */
export function keySumCode(words: readonly string[]): string {
  return `(${words.map((word, at) => `Math.imul(${word}, ${factorOf(at)})`).join(' + ')}) | 0`;
}

export function mixCode(sum: string): string {
  return `Math.imul(${sum} ^ (${sum} >>> 15), ${MIX_FACTOR})`;
}

function refuseSamples(): never {
  throw limitError(`${withCommas(MAX_SAMPLE_COUNT)} hits for a percentile; add a filter`);
}

function limitError(limit: string): RingmillError {
  return new RingmillError('LIMIT_EXCEEDED', `a histogram would pass its limit of ${limit}`);
}

export class HistStore {
  readonly hist: HistSpec;
  readonly layout: EntryLayout;
  /** Entry n starts at `(n + 1) * stride`, so that 0 can mean none. */
  cells: Int32Array;
  /** Where an entry starts, or 0. Never more than half are taken. */
  slots: Int32Array = new Int32Array(FIRST_CAPACITY * 2);
  slotShift: number = Math.clz32(FIRST_CAPACITY * 2) + 1;
  entryCount = 0;
  droppedCount = 0;
  /** The entry that last made a snapshot, or 0, and the halves of its value. */
  readonly snapshot: Int32Array = new Int32Array(3);
  /** For each value with a percentile: every hit. */
  readonly samples: Samples[];

  constructor(hist: HistSpec) {
    this.hist = hist;
    this.layout = layOutEntry(hist);
    this.cells = new Int32Array((FIRST_CAPACITY + 1) * this.layout.stride);
    this.samples = hist.values.map(() => new Samples(MAX_SAMPLE_COUNT, refuseSamples));
  }

  /** The words of all entries. */
  get used(): Int32Array {
    const { stride } = this.layout;
    return this.cells.subarray(stride, (this.entryCount + 1) * stride);
  }

  /** Adds the key that is in the first words of `cells`. Gives 0 for a drop. */
  addEntry(): number {
    if (this.entryCount === this.hist.size) {
      this.droppedCount++;
      return 0;
    }
    if (this.entryCount * 2 === this.slots.length) this.#grow();
    const entry = ++this.entryCount * this.layout.stride;
    const { cells } = this;
    for (let word = 0; word < this.layout.keyWords; word++) cells[entry + word] = cells[word];
    this.slots[this.#slotOf(cells, entry)] = entry;
    return entry;
  }

  addSample(valueIndex: number, entry: number, low: number, high: number): void {
    this.samples[valueIndex].add(entry / this.layout.stride - 1, low, high);
  }

  /** Adds the sums of a later part of the capture. `textIds` translates that part's strings. */
  merge(part: Int32Array, textIds: readonly number[]): void {
    const { keyWords, stride, hitcount, values, execname } = this.layout;
    const textWords = this.hist.keys.flatMap(({ holds }, at) => (holds === 'number' ? [] : at * 2));
    const sums = [hitcount, ...values];
    for (let from = 0; from < part.length; from += stride) {
      for (const word of textWords) part[from + word] = textIds[part[from + word]];
      let entry = this.slots[this.#slotOf(part, from)];
      if (entry === 0) {
        for (let word = 0; word < keyWords; word++) this.cells[word] = part[from + word];
        entry = this.addEntry();
        if (execname !== null) this.cells[entry + execname] = textIds[part[from + execname]];
      }
      const { cells } = this;
      for (const word of sums) {
        const low = (cells[entry + word] >>> 0) + (part[from + word] >>> 0);
        cells[entry + word] = low;
        cells[entry + word + 1] += part[from + word + 1] + Number(low > 0xffffffff);
      }
    }
  }

  clear(): void {
    this.used.fill(0);
    this.slots.fill(0);
    this.entryCount = 0;
  }

  /** The slot that holds the key at `from`, or the free one where it belongs. */
  #slotOf(words: Int32Array, from: number): number {
    const { cells, slots } = this;
    const { keyWords } = this.layout;
    let sum = 0;
    for (let word = 0; word < keyWords; word++) {
      sum = (sum + Math.imul(words[from + word], factorOf(word))) | 0;
    }
    const hash = Math.imul(sum ^ (sum >>> 15), MIX_FACTOR);
    for (let slot = hash >>> this.slotShift; ; slot = (slot + 1) & (slots.length - 1)) {
      const entry = slots[slot];
      if (entry === 0) return slot;
      let word = 0;
      while (word < keyWords && cells[entry + word] === words[from + word]) word++;
      if (word === keyWords) return slot;
    }
  }

  #grow(): void {
    const { stride } = this.layout;
    const capacity = this.entryCount * 2;
    if (capacity > MAX_ENTRY_COUNT || capacity * stride > MAX_CELL_COUNT) {
      const remedy = 'give it a size=, a filter or coarser keys';
      throw limitError(`${withCommas(this.entryCount)} entries; ${remedy}`);
    }
    this.cells = grown(this.cells, (capacity + 1) * stride);
    this.slots = new Int32Array(capacity * 2);
    this.slotShift--;
    for (let entry = stride; entry <= this.entryCount * stride; entry += stride) {
      this.slots[this.#slotOf(this.cells, entry)] = entry;
    }
  }
}
