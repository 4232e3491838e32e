// Splits text whose values have fixed places and no keys.

import { byteSet, bytesOf, Char, holds, skipBlanks, skipDigits, skipSet } from './bytes.js';
import type { FieldColumn } from './known-fields.js';
import { MAX_SYMBOL_BYTES } from './limits.js';
import { ValueReading } from './values.js';

/** How the end of a value is found. The shortest is the least that lets the rest match. */
const Extent = { integer: 0, run: 1, shortest: 2, rest: 3 } as const;

interface Shape {
  readonly extent: (typeof Extent)[keyof typeof Extent];
  readonly reading: ValueReading;
  readonly set: Uint8Array;
  readonly fewestBytes: number;
  readonly mostBytes: number;
}

const STATE_BYTES = byteSet(/[\w|+]/);
const TEXT = { reading: ValueReading.text, set: byteSet(/\S/), fewestBytes: 1, mostBytes: 0 };
// A pattern has at most two of the shortest kind, so their lengths bound the backtracking.
const SHAPES: Record<string, Shape> = {
  int: { ...TEXT, extent: Extent.integer, reading: ValueReading.any },
  hex: { ...TEXT, extent: Extent.run, reading: ValueReading.hex, set: byteSet(/[\da-fx]/i) },
  state: { ...TEXT, extent: Extent.run, reading: ValueReading.taskState, set: STATE_BYTES },
  pluginState: { ...TEXT, extent: Extent.run, reading: ValueReading.pluginState, set: STATE_BYTES },
  word: { ...TEXT, extent: Extent.run },
  task: { ...TEXT, extent: Extent.shortest, fewestBytes: 0, mostBytes: 40 },
  symbol: { ...TEXT, extent: Extent.shortest, mostBytes: MAX_SYMBOL_BYTES },
  rest: { ...TEXT, extent: Extent.rest },
};

interface Slot extends Shape {
  readonly name: string;
  /** The text that follows it. */
  readonly after: Uint8Array;
  /** In the last match. */
  start: number;
  end: number;
  /** Of the kind that was last added to. */
  column: FieldColumn | null;
}

/** What takes the values of a match. `Row` is one. */
interface ValueSink {
  readonly bytes: Buffer;
  readonly kind: { column(name: string): FieldColumn | null };
  add(column: FieldColumn | null, start: number, end: number, reading: ValueReading): void;
}

const NO_MATCH = -1;

export class Pattern {
  readonly #lead: Uint8Array;
  readonly #slots: Slot[] = [];
  readonly #stretchesBlanks: boolean;
  #lastKind: ValueSink['kind'] | null = null;

  /** Literal text with slots such as `{pid:int}`. For padded columns, a blank can stand for many. */
  constructor(source: string, { stretchesBlanks = false } = {}) {
    const [lead, ...parts] = source.split(/\{(\w+):(\w+)\}/);
    this.#lead = bytesOf(lead);
    this.#stretchesBlanks = stretchesBlanks;
    for (let at = 0; at < parts.length; at += 3) {
      const { extent, reading, set, fewestBytes, mostBytes } = SHAPES[parts[at + 1]];
      const [name, after] = [parts[at], bytesOf(parts[at + 2])];
      const shape = { extent, reading, set, fewestBytes, mostBytes };
      this.#slots.push({ ...shape, name, after, start: 0, end: 0, column: null });
    }
  }

  /** Whether the whole range has this shape. */
  matches(bytes: Uint8Array, start: number, end: number): boolean {
    const { after } = this.#slots[this.#slots.length - 1];
    return (
      holds(bytes, start, end, this.#lead) &&
      holds(bytes, Math.max(end - after.length, start), end, after) &&
      this.#matchFrom(0, bytes, start + this.#lead.length, end)
    );
  }

  /** Adds the values of the last match. */
  addTo(row: ValueSink): void {
    const slots = this.#slots;
    if (row.kind !== this.#lastKind) {
      this.#lastKind = row.kind;
      for (const slot of slots) slot.column = row.kind.column(slot.name);
    }
    for (let index = 0; index < slots.length; index++) {
      const { column, start, end, reading } = slots[index];
      row.add(column, start, end, reading);
    }
  }

  #matchFrom(first: number, bytes: Uint8Array, from: number, end: number): boolean {
    let at = from;
    for (let index = first; index < this.#slots.length; index++) {
      const slot = this.#slots[index];
      const { extent, after } = slot;
      slot.start = at;
      if (extent === Extent.shortest) return this.#matchShortest(index, bytes, end);
      if (extent === Extent.rest) {
        at = Math.max(end - after.length, at);
      } else if (extent === Extent.run) {
        at = skipSet(bytes, at, end, slot.set);
        if (at === slot.start) return false;
      } else {
        slot.start = skipBlanks(bytes, at, end);
        const digits = bytes[slot.start] === Char.dash ? slot.start + 1 : slot.start;
        at = skipDigits(bytes, digits, end);
        if (at === digits) return false;
      }
      slot.end = at;
      if (this.#stretchesBlanks) at = skipStretched(bytes, at, end, after);
      else at = holds(bytes, at, end, after) ? at + after.length : NO_MATCH;
      if (at === NO_MATCH) return false;
    }
    return at === end;
  }

  #matchShortest(index: number, bytes: Uint8Array, end: number): boolean {
    const slot = this.#slots[index];
    const { start, after } = slot;
    const firstByte = after[0];
    const last = Math.min(start + slot.mostBytes, end);
    for (let at = start + slot.fewestBytes; at <= last; at++) {
      if (bytes[at] !== firstByte || !holds(bytes, at, end, after)) continue;
      slot.end = at;
      if (this.#matchFrom(index + 1, bytes, at + after.length, end)) return true;
    }
    return false;
  }
}

function skipStretched(bytes: Uint8Array, start: number, end: number, literal: Uint8Array): number {
  let at = start;
  for (let index = 0; index < literal.length; index++) {
    if (at >= end || bytes[at] !== literal[index]) return NO_MATCH;
    at = literal[index] === Char.space ? skipBlanks(bytes, at, end) : at + 1;
  }
  return at;
}

/** Adds the values of the first pattern that fits. */
export function splitByPatterns(
  row: ValueSink,
  patterns: readonly Pattern[],
  start: number,
  end: number,
): boolean {
  for (let index = 0; index < patterns.length; index++) {
    if (!patterns[index].matches(row.bytes, start, end)) continue;
    patterns[index].addTo(row);
    return true;
  }
  return false;
}
