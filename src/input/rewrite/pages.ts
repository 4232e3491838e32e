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
const MAX_CHUNK_OUTPUT_BYTES = 512 << 20;

export function pageLayoutFor(recordBytes: number): PageLayout {
  const neededBytes = DATA_OFFSET + HEADER_BYTES + recordBytes + LOSS_COUNT_BYTES;
  return { pageBytes: roundUp(neededBytes, 4096), commitBytes: 8, dataOffset: DATA_OFFSET };
}

/** The pages that one chunk gives one CPU. */
export interface StreamPages {
  readonly instance: string;
  readonly cpu: number;
  /** In the chunk's output. */
  readonly pageOffsets: number[];
}

export class Stream implements StreamPages {
  readonly instance: string;
  readonly cpu: number;
  readonly pageOffsets: number[] = [];
  /** Where the next record goes, and where the page is full; both 0 with no page open. */
  at = 0;
  end = 0;
  billions = 0;
  units = 0;
  /** Undefined without a loss, and null for one of unknown size. */
  lossBeforePage: bigint | null | undefined;
  lossBeforeNextRecord: bigint | null | undefined;

  constructor(instance: string, cpu: number) {
    this.instance = instance;
    this.cpu = cpu;
  }
}

export class PageWriter {
  /** Both are replaced when the output grows. */
  bytes: Uint8Array<ArrayBuffer>;
  view: DataView;
  readonly #pageBytes: number;
  #sizeBytes = 0;

  constructor(pageBytes: number, memory: ArrayBuffer) {
    this.#pageBytes = pageBytes;
    this.bytes = new Uint8Array(memory);
    this.view = new DataView(memory);
  }

  /** Returns where the payload goes. `sizeBytes` is a multiple of 4. */
  addRecord(stream: Stream, billions: number, units: number, sizeBytes: number): number {
    let delta = (billions - stream.billions) * BILLION + (units - stream.units);
    const canExtend = delta >= 0 && delta <= Number.MAX_SAFE_INTEGER;
    const canStamp = Math.max(billions, stream.billions) < STAMP_BILLIONS;
    const isFull = stream.at + HEADER_BYTES + sizeBytes > stream.end;
    if (isFull || stream.lossBeforeNextRecord !== undefined || !(canExtend || canStamp)) {
      this.#openPage(stream, billions, units);
      delta = 0;
    } else if (!canExtend) {
      const time = BigInt(billions) * BigInt(BILLION) + BigInt(units);
      this.#addTime(stream, TIME_STAMP, Number(time % BigInt(DELTA_RANGE)), Number(time >> 27n));
      delta = 0;
    } else if (delta >= DELTA_RANGE) {
      this.#addTime(stream, TIME_EXTEND, delta % DELTA_RANGE, Math.floor(delta / DELTA_RANGE));
      delta = 0;
    }
    const { at } = stream;
    this.view.setInt32(at, delta << 5, true);
    this.view.setUint32(at + 4, sizeBytes + 4, true);
    stream.at = at + 8 + sizeBytes;
    stream.billions = billions;
    stream.units = units;
    return at + 8;
  }

  addLoss(stream: Stream, count: bigint | null): void {
    const earlier = stream.lossBeforeNextRecord === undefined ? 0n : stream.lossBeforeNextRecord;
    const sum = count === null || earlier === null ? null : count + earlier;
    stream.lossBeforeNextRecord = sum !== null && sum < 2n ** 64n ? sum : null;
  }

  /** A loss that no record follows gets an empty page with the given time. */
  finish(stream: Stream, billions: number, units: number): void {
    if (stream.lossBeforeNextRecord !== undefined) this.#openPage(stream, billions, units);
    this.#closePage(stream);
  }

  /** Hands over the pages so far, which must all be finished. They last until the next record. */
  takePages(): Uint8Array {
    const pages = this.bytes.subarray(0, this.#sizeBytes);
    this.#sizeBytes = 0;
    return pages;
  }

  #addTime(stream: Stream, type: number, low: number, high: number): void {
    this.view.setInt32(stream.at, (low << 5) | type, true);
    this.view.setUint32(stream.at + 4, high, true);
    stream.at += 8;
  }

  #openPage(stream: Stream, billions: number, units: number): void {
    this.#closePage(stream);
    const start = this.#sizeBytes;
    this.#sizeBytes += this.#pageBytes;
    if (this.#sizeBytes > this.bytes.length) this.#grow();
    this.bytes.fill(0, start, this.#sizeBytes);
    this.view.setBigUint64(start, BigInt(billions) * BigInt(BILLION) + BigInt(units), true);
    stream.pageOffsets.push(start);
    stream.at = start + DATA_OFFSET;
    stream.end = this.#sizeBytes - LOSS_COUNT_BYTES;
    stream.lossBeforePage = stream.lossBeforeNextRecord;
    stream.lossBeforeNextRecord = undefined;
  }

  #closePage(stream: Stream): void {
    if (stream.end === 0) return;
    const start = stream.end + LOSS_COUNT_BYTES - this.#pageBytes;
    const loss = stream.lossBeforePage;
    let commit = stream.at - start - DATA_OFFSET;
    if (loss !== undefined) commit += LOSS_FLAG;
    if (typeof loss === 'bigint') {
      commit += LOSS_COUNT_FLAG;
      this.view.setBigUint64(stream.at, loss, true);
    }
    this.view.setUint32(start + COMMIT_OFFSET, commit, true);
    stream.at = stream.end = 0;
  }

  #grow(): void {
    if (this.#sizeBytes > MAX_CHUNK_OUTPUT_BYTES) {
      const message = 'the text has too many CPUs or lost-event lines for the length of its lines';
      throw new RingmillError('LIMIT_EXCEEDED', message);
    }
    const larger = new Uint8Array(this.#sizeBytes * 2);
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}
