import { damagedInput } from '../../base/error.js';
import { asBuffer } from '../../base/text.js';
import { type OpenFile, readAt } from '../file.js';
import { MAX_PART_BYTES } from '../stored-bytes.js';

const READ_AHEAD_BYTES = 256 << 10;
const LONGEST_STRING_BYTES = 4096;

/** Checked reads from a file, or from a part that is in memory. Running out is an error. */
export class ByteCursor {
  offset = 0;
  readonly isBigEndian: boolean;
  readonly #what: string;
  readonly #file: OpenFile | null;
  readonly #endOffset: number;
  #window: Buffer;
  #windowOffset = 0;

  constructor(source: OpenFile | Uint8Array, isBigEndian: boolean, what: string) {
    const isInMemory = source instanceof Uint8Array;
    this.isBigEndian = isBigEndian;
    this.#what = what;
    this.#file = isInMemory ? null : source;
    this.#window = isInMemory ? asBuffer(source) : Buffer.alloc(0);
    this.#endOffset = isInMemory ? source.length : source.sizeBytes;
  }

  get leftBytes(): number {
    return Math.max(this.#endOffset - this.offset, 0);
  }

  seek(offset: number): this {
    this.offset = offset;
    return this;
  }

  /** Returns where the skipped bytes start. */
  skip(sizeBytes: number): number {
    if (sizeBytes > this.leftBytes) {
      throw damagedInput(
        `${this.#what} is cut short or damaged: ${sizeBytes} bytes are needed at byte ` +
          `${this.offset}, but it ends at ${this.#endOffset}`,
      );
    }
    this.offset += sizeBytes;
    return this.offset - sizeBytes;
  }

  bytes(sizeBytes: number): Buffer {
    const start = this.#load(sizeBytes);
    return this.#window.subarray(start, start + sizeBytes);
  }

  u16(): number {
    const at = this.#load(2);
    return this.isBigEndian ? this.#window.readUInt16BE(at) : this.#window.readUInt16LE(at);
  }

  u32(): number {
    return this.#wordAt(this.#load(4));
  }

  s64(): bigint {
    return this.isBigEndian ? this.bytes(8).readBigInt64BE() : this.bytes(8).readBigInt64LE();
  }

  /** A u64 size or offset. One that is too large to be exact is past the end of any file. */
  size(): number {
    const at = this.#load(8);
    const highAt = this.isBigEndian ? 0 : 4;
    return this.#wordAt(at + highAt) * 2 ** 32 + this.#wordAt(at + 4 - highAt);
  }

  /** Text that a NUL ends. */
  string(): string {
    const start = this.offset;
    const ahead = this.bytes(Math.min(this.leftBytes, LONGEST_STRING_BYTES));
    const length = ahead.indexOf(0);
    if (length < 0) {
      throw damagedInput(
        `${this.#what} is cut short or damaged: a name at byte ${start} has no end`,
      );
    }
    this.offset = start + length + 1;
    return ahead.toString('utf8', 0, length);
  }

  #wordAt(at: number): number {
    return this.isBigEndian ? this.#window.readUInt32BE(at) : this.#window.readUInt32LE(at);
  }

  /** Skips the bytes, and returns where they are in the window. */
  #load(sizeBytes: number): number {
    const start = this.skip(sizeBytes);
    const windowEnd = this.#windowOffset + this.#window.length;
    if (this.#file && (start < this.#windowOffset || this.offset > windowEnd)) {
      if (sizeBytes > MAX_PART_BYTES) {
        throw damagedInput(`${this.#what} claims an impossible size at byte ${start}`);
      }
      this.#window = readAt(this.#file.fd, start, Math.max(sizeBytes, READ_AHEAD_BYTES));
      this.#windowOffset = start;
      if (this.#window.length < sizeBytes) throw damagedInput(`${this.#what} became shorter`);
    }
    return start - this.#windowOffset;
  }
}
