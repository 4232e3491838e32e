// Disk space that is held back, so that a recording can be finished once the disk is full.

import * as fs from 'node:fs';
import { addon } from '../base/addon.js';
import type { DiskStatus } from '../base/addon-types.js';
import { systemErrorCode } from '../base/error.js';
import { counted } from '../base/text.js';
import { type Retry, writing } from '../output/output-file.js';

const STEP_BYTES = 128 << 10;
// On a small disk, most of the room should go to the recording.
const MOST_SHARE_OF_FREE = 1 / 8;
// For what the rings still hold when a write fails.
const PAGES_BYTES = 16 << 20;
// For what each CPU's reader holds in memory then.
const PAGES_BYTES_PER_CPU = 192 << 10;

/** For a stop that comes before any write has failed. */
export const NO_ROOM: DiskStatus = {
  writeError: 'too little space left on device',
  droppedCount: 0,
};

export function freeBytesIn(folder: string): number {
  const { bavail, bfree, bsize } = writing(folder, () => fs.statfsSync(folder));
  return (process.geteuid?.() === 0 ? bfree : bavail) * bsize;
}

export function describeShortfall(
  folder: string,
  { writeError, droppedCount }: DiskStatus,
): string {
  const dropped = droppedCount > 0 ? `, and ${counted(droppedCount, 'event')} did not fit` : '';
  return `the recording is cut short${dropped}: cannot write to ${folder}: ${writeError.toLowerCase()}`;
}

export class Reserve {
  /** Of a file with no name, whose size is what is held. Spools shrink it when they need room. */
  readonly fd: number;
  readonly #folder: string;
  #isClosed = false;

  /** A reserve large enough to finish draining the rings of so many CPUs. */
  static forPages(folder: string, cpuCount: number): Reserve {
    const reserve = new Reserve(folder);
    const leastBytes = cpuCount * PAGES_BYTES_PER_CPU;
    reserve.hold(Math.min(leastBytes, freeBytesIn(folder) / 2));
    reserve.holdUpTo(leastBytes + PAGES_BYTES);
    return reserve;
  }

  constructor(folder: string) {
    this.fd = addon().createNamelessFile(folder);
    this.#folder = folder;
  }

  get heldBytes(): number {
    return fs.fstatSync(this.fd).size;
  }

  /** False if the disk lacks the room. What was held before is still held. */
  hold(sizeBytes: number): boolean {
    const { heldBytes } = this;
    const moreBytes = Math.ceil(sizeBytes) - heldBytes;
    if (moreBytes <= 0) return true;
    if (addon().allocateFile(this.fd, heldBytes, moreBytes)) return true;
    fs.ftruncateSync(this.fd, heldBytes);
    return false;
  }

  /** Holds less, or nothing, where the disk is small. */
  holdUpTo(sizeBytes: number): void {
    let triedBytes = Math.min(sizeBytes, freeBytesIn(this.#folder) * MOST_SHARE_OF_FREE);
    while (!this.hold(triedBytes) && triedBytes > STEP_BYTES) triedBytes /= 2;
  }

  /** Runs `write` again with more room for as long as it meets a full disk. */
  readonly drawOn: Retry = (write) => {
    for (;;) {
      try {
        return write();
      } catch (error) {
        const code = systemErrorCode(Object(error).cause ?? error);
        const { heldBytes } = this;
        if ((code !== 'ENOSPC' && code !== 'EDQUOT') || heldBytes === 0) throw error;
        fs.ftruncateSync(this.fd, Math.max(heldBytes - STEP_BYTES, 0));
      }
    }
  };

  release(): void {
    if (!this.#isClosed) fs.ftruncateSync(this.fd, 0);
  }

  /** No spool may still be using it. */
  close(): void {
    if (!this.#isClosed) fs.closeSync(this.fd);
    this.#isClosed = true;
  }
}
