import {
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  write,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { RingmillError, systemErrorCode, systemErrorText } from '../base/error.js';

const PART_BYTES = 1 << 20;
// Less is written sooner than another thread is woken.
const LEAST_BACKGROUND_BYTES = 64 << 10;
const REMEDIES: Record<string, string> = {
  ENOSPC: 'free some space, or write to another disk',
  EDQUOT: 'free some space, or write to another disk',
  EACCES: 'choose a place that you may write to',
  EROFS: 'choose a place that you may write to',
};

/** Runs file operations, and words a failure as one of writing `destination`. */
export function writing<T>(destination: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const code = systemErrorCode(cause);
    if (code === undefined) throw cause;
    const remedy = code in REMEDIES ? `; ${REMEDIES[code]}` : '';
    const message = `cannot write ${destination}: ${systemErrorText(cause)}${remedy}`;
    throw new RingmillError('OUTPUT_FAILED', message, { cause });
  }
}

/** Runs a write. It may free some disk space and run it again, if the disk is full. */
export type Retry = <Value>(write: () => Value) => Value;

/** A file that grows at its end. It is open only while written: a job may have thousands. */
export class OutputFile {
  sizeBytes = 0;
  readonly #path: string;
  readonly #shownPath: string;
  readonly #retry: Retry | undefined;
  #exists = false;

  constructor(path: string, shownPath: string, retry?: Retry) {
    this.#retry = retry;
    this.#path = path;
    this.#shownPath = shownPath;
  }

  /** A file to work in, whose failures are worded as this one's. */
  beside(suffix: string): OutputFile {
    return new OutputFile(this.#path + suffix, this.#shownPath, this.#retry);
  }

  /** Gives all that was appended, and removes the file. */
  takeBack(): Buffer {
    if (!this.#exists) return Buffer.alloc(0);
    return writing(this.#shownPath, () => {
      const bytes = readFileSync(this.#path);
      rmSync(this.#path);
      this.#exists = false;
      this.sizeBytes = 0;
      return bytes;
    });
  }

  /** As `takeBack`, in parts and from `offset` on. After the first part, it may be written anew. */
  *takeBackInParts(offset: number): Generator<Buffer> {
    const fd = writing(this.#shownPath, () => openSync(this.#path, 'r'));
    try {
      writing(this.#shownPath, () => rmSync(this.#path));
      this.#exists = false;
      this.sizeBytes = 0;
      for (let at = offset; ; ) {
        const part = Buffer.allocUnsafeSlow(PART_BYTES);
        const length = writing(this.#shownPath, () => readSync(fd, part, 0, part.length, at));
        if (length === 0) return;
        at += length;
        yield part.subarray(0, length);
      }
    } finally {
      closeSync(fd);
    }
  }

  append(parts: readonly Uint8Array[]): void {
    this.sizeBytes = this.#put(this.sizeBytes, parts);
  }

  /**
   * As `append`, but one of Node's threads for files does the writing. Returns null if the bytes are
   * written already: a file with a `Retry` has only the room that its owner holds back for now.
   */
  appendInBackground(bytes: Uint8Array): Promise<void> | null {
    if (!this.#exists || this.#retry || bytes.length < LEAST_BACKGROUND_BYTES) {
      this.append([bytes]);
      return null;
    }
    const offset = this.sizeBytes;
    const fd = writing(this.#shownPath, () => openSync(this.#path, 'r+'));
    this.sizeBytes += bytes.length;
    return new Promise<number>((resolve) => {
      write(fd, bytes, 0, bytes.length, offset, (error, count) => resolve(error ? 0 : count));
    }).then((writtenBytes) => {
      writing(this.#shownPath, () => closeSync(fd));
      // Writing the rest here either succeeds, or words the failure.
      if (writtenBytes < bytes.length)
        this.#put(offset + writtenBytes, [bytes.subarray(writtenBytes)]);
    });
  }

  #put(offset: number, parts: readonly Uint8Array[]): number {
    const put = (): number => this.#writeAt(offset, parts);
    return writing(this.#shownPath, () => (this.#retry ? this.#retry(put) : put()));
  }

  /** Returns where the parts end. */
  #writeAt(offset: number, parts: readonly Uint8Array[]): number {
    if (!this.#exists) mkdirSync(dirname(this.#path), { recursive: true });
    const fd = openSync(this.#path, this.#exists ? 'r+' : 'wx');
    this.#exists = true;
    try {
      let end = offset;
      for (const part of parts) {
        for (let at = 0; at < part.length; )
          at += writeSync(fd, part, at, part.length - at, end + at);
        end += part.length;
      }
      return end;
    } finally {
      closeSync(fd);
    }
  }
}
