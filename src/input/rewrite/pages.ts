// Writes records as the kernel's ring buffer holds them: little-endian, with 64-bit longs.

import type { PageLayout } from '../../base/addon-types.js';
import { RingmillError } from '../../base/error.js';
import { roundUp } from '../file.js';

/** A time is kept as its billions and its units, since neither part needs a BigInt. */
export const BILLION = 1e9;

const COMMIT_OFFSET = 8;
const DATA_OFFSET = 16;
const LOSS_COUNT_BYTES = 8;
// A time record, and then the header and length of a data record.
const HEADER_BYTES = 16;
const DELTA_RANGE = 2 ** 27;
const TIME_EXTEND = 30;
const TIME_STAMP = 31;
// A stamp holds 59 bits.
const STAMP_BILLIONS = 576_460_752;
const LOSS_FLAG = 2 ** 31;
const LOSS_COUNT_FLAG = 2 ** 30;
const MOST_HELD_BYTES = 512 << 20;

export function pageLayoutFor(recordBytes: number): PageLayout {
  const neededBytes = DATA_OFFSET + HEADER_BYTES + recordBytes + LOSS_COUNT_BYTES;
  return { pageBytes: roundUp(neededBytes, 4096), commitBytes: 8, dataOffset: DATA_OFFSET };
}

/** Makes the pages of one CPU in memory. */
export class PageWriter {
  /** Both are replaced when the output grows. */
  bytes: Uint8Array<ArrayBuffer>;
  view: DataView;
  readonly #pageBytes: number;
  #sizeBytes = 0;
  /** Where the next record goes, and where the page is full; both 0 with no page open. */
  #at = 0;
  #end = 0;
  #billions = 0;
  #units = 0;
  #lostBeforePage = 0;
  #lostBeforeNextRecord = 0;

  constructor(pageBytes: number, memory: ArrayBuffer) {
    this.#pageBytes = pageBytes;
    this.bytes = new Uint8Array(memory);
    this.view = new DataView(memory);
  }

  /** The size of the pages that have not been taken. */
  get sizeBytes(): number {
    return this.#sizeBytes;
  }

  /** Returns where the payload goes. `sizeBytes` is a multiple of 4. */
  addRecord(billions: number, units: number, sizeBytes: number): number {
    let delta = (billions - this.#billions) * BILLION + (units - this.#units);
    const canExtend = delta >= 0 && delta <= Number.MAX_SAFE_INTEGER;
    const canStamp = Math.max(billions, this.#billions) < STAMP_BILLIONS;
    const isFull = this.#at + HEADER_BYTES + sizeBytes > this.#end;
    this.#billions = billions;
    this.#units = units;
    if (isFull || this.#lostBeforeNextRecord > 0 || !(canExtend || canStamp)) {
      this.#openPage();
      delta = 0;
    } else if (!canExtend) {
      const time = this.#time();
      this.#addTime(TIME_STAMP, Number(time % BigInt(DELTA_RANGE)), Number(time >> 27n));
      delta = 0;
    } else if (delta >= DELTA_RANGE) {
      this.#addTime(TIME_EXTEND, delta % DELTA_RANGE, Math.floor(delta / DELTA_RANGE));
      delta = 0;
    }
    const at = this.#at;
    this.view.setInt32(at, delta << 5, true);
    this.view.setUint32(at + 4, sizeBytes + 4, true);
    this.#at = at + 8 + sizeBytes;
    return at + 8;
  }

  addLoss(count: number): void {
    this.#lostBeforeNextRecord += count;
  }

  /**
   * Hands over the pages so far; they last until the next record. A loss that no record follows
   * gets an empty page with the time of the last record.
   */
  takePages(): Uint8Array {
    if (this.#lostBeforeNextRecord > 0) this.#openPage();
    this.#closePage();
    const pages = this.bytes.subarray(0, this.#sizeBytes);
    this.#sizeBytes = 0;
    return pages;
  }

  #time(): bigint {
    return BigInt(this.#billions) * BigInt(BILLION) + BigInt(this.#units);
  }

  #addTime(type: number, low: number, high: number): void {
    this.view.setInt32(this.#at, (low << 5) | type, true);
    this.view.setUint32(this.#at + 4, high, true);
    this.#at += 8;
  }

  #openPage(): void {
    this.#closePage();
    const start = this.#sizeBytes;
    this.#sizeBytes += this.#pageBytes;
    if (this.#sizeBytes > this.bytes.length) this.#grow();
    this.bytes.fill(0, start, this.#sizeBytes);
    this.view.setBigUint64(start, this.#time(), true);
    this.#at = start + DATA_OFFSET;
    this.#end = this.#sizeBytes - LOSS_COUNT_BYTES;
    this.#lostBeforePage = this.#lostBeforeNextRecord;
    this.#lostBeforeNextRecord = 0;
  }

  #closePage(): void {
    if (this.#end === 0) return;
    const start = this.#end + LOSS_COUNT_BYTES - this.#pageBytes;
    let commit = this.#at - start - DATA_OFFSET;
    if (this.#lostBeforePage > 0) {
      commit += LOSS_FLAG + LOSS_COUNT_FLAG;
      this.view.setBigUint64(this.#at, BigInt(this.#lostBeforePage), true);
    }
    this.view.setUint32(start + COMMIT_OFFSET, commit, true);
    this.#at = this.#end = 0;
  }

  #grow(): void {
    if (this.#sizeBytes > MOST_HELD_BYTES) {
      const message = 'the capture has too many gaps in one block; it may be damaged';
      throw new RingmillError('LIMIT_EXCEEDED', message);
    }
    const larger = new Uint8Array(this.#sizeBytes * 2);
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}
