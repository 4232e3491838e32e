import { isUtf8 } from 'node:buffer';
import { TextBuffer } from '../base/text-buffer.js';

import type { TextNumbers } from './texts.js';

const FEWEST_SLOTS = 256;
const LONGEST_CHARACTER_BYTES = 4;

/** Numbers runs of bytes, with one code for equal runs. A run is written to `out`, then taken. */
export class Dictionary implements TextNumbers {
  readonly out: TextBuffer = new TextBuffer();
  /** Where each run starts in `out`, and where the last ends. */
  offsets: Int32Array = new Int32Array(FEWEST_SLOTS);
  count = 0;
  /** How many times `takeText` had to write bytes as `\xNN`. */
  escapedCount = 0;
  /** A code plus one, or 0. At most half are used. */
  #slots = new Int32Array(FEWEST_SLOTS);
  #slotMask = FEWEST_SLOTS - 1;

  clear(): void {
    this.out.length = this.count = this.escapedCount = 0;
    this.#useSlots(FEWEST_SLOTS);
  }

  /** Returns the code of what was written since the last call. */
  take(): number {
    const { out, count } = this;
    const slot = this.#slotOf(this.offsets[count], out.length);
    if (this.#slots[slot] !== 0) {
      out.length = this.offsets[count];
      return this.#slots[slot] - 1;
    }
    this.#slots[slot] = ++this.count;
    this.offsets[this.count] = out.length;
    if (2 * this.count > this.#slotMask) this.#grow();
    return count;
  }

  idOf(text: string): number {
    const bytes = Buffer.from(text);
    return this.idOfBytes(bytes, 0, bytes.length);
  }

  idOfBytes(bytes: Uint8Array, start: number, end: number): number {
    this.out.copy(bytes, start, end);
    return this.take();
  }

  textOf(id: number): string {
    return this.out.written().toString('utf8', this.offsets[id], this.offsets[id + 1]);
  }

  copyTo(out: TextBuffer, id: number): void {
    out.copy(this.out.bytes, this.offsets[id], this.offsets[id + 1]);
  }

  /** By their bytes. */
  compare(left: number, right: number): number {
    const [{ bytes }, { offsets }] = [this.out, this];
    let [one, other] = [offsets[left], offsets[right]];
    for (; one < offsets[left + 1] && other < offsets[right + 1]; one++, other++)
      if (bytes[one] !== bytes[other]) return bytes[one] - bytes[other];
    return offsets[left + 1] - one - (offsets[right + 1] - other);
  }

  /** As `take`, with the tables' rule for bytes that are not UTF-8. */
  takeText(): number {
    const { bytes, length } = this.out;
    const start = this.offsets[this.count];
    let bits = 0;
    for (let at = start; at < length; at++) bits |= bytes[at];
    if (bits >= 0x80 && !isUtf8(bytes.subarray(start, length))) this.#escapeFrom(start);
    return this.take();
  }

  #escapeFrom(start: number): void {
    const { out } = this;
    const text = out.bytes.slice(start, out.length);
    out.length = start;
    this.escapedCount++;
    for (let at = 0; at < text.length; ) {
      const sizeBytes = text[at] < 0x80 ? 1 : Math.clz32(~text[at] << 24);
      if (sizeBytes <= LONGEST_CHARACTER_BYTES && isUtf8(text.subarray(at, at + sizeBytes))) {
        out.copy(text, at, at + sizeBytes);
        at += sizeBytes;
      } else {
        out.ascii('\\x');
        out.hex(0, text[at++], 2);
      }
    }
  }

  /** The slot that holds these bytes, or the free one where they belong. */
  #slotOf(start: number, end: number): number {
    const { bytes } = this.out;
    const { offsets } = this;
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    for (let slot = hash ^ (hash >>> 15); ; slot++) {
      slot &= this.#slotMask;
      const next = this.#slots[slot];
      if (next === 0) return slot;
      let other = offsets[next - 1];
      if (offsets[next] - other !== end - start) continue;
      let at = start;
      while (at < end && bytes[at] === bytes[other++]) at++;
      if (at === end) return slot;
    }
  }

  #useSlots(slotCount: number): void {
    if (this.#slots.length < slotCount) {
      const offsets = new Int32Array(slotCount);
      offsets.set(this.offsets);
      [this.offsets, this.#slots] = [offsets, new Int32Array(slotCount)];
    }
    this.#slots.fill(0, 0, slotCount);
    this.#slotMask = slotCount - 1;
  }

  #grow(): void {
    this.#useSlots(4 * (this.#slotMask + 1));
    for (let code = 0; code < this.count; code++) {
      this.#slots[this.#slotOf(this.offsets[code], this.offsets[code + 1])] = code + 1;
    }
  }
}
