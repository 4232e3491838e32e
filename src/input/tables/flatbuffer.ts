// Reads FlatBuffers, as far as Arrow's metadata needs it. Fields go by their slots, from 0.
import { checkIntact, checkListLength, decodeText } from './footer.js';

const DAMAGE = 'its metadata is garbled';

/** Checked reads from one buffer. */
class Source {
  readonly #bytes: Buffer;
  /** Many fields could point at one long string, and so make far more text than the file has. */
  #textRoomBytes: number;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#textRoomBytes = bytes.length;
  }

  /** A signed number of 1, 2, 4 or 8 bytes. */
  int(at: number, sizeBytes: number): number {
    checkIntact(at >= 0 && at + sizeBytes <= this.#bytes.length, DAMAGE);
    if (sizeBytes < 8) return this.#bytes.readIntLE(at, sizeBytes);
    return this.#bytes.readInt32LE(at + 4) * 2 ** 32 + this.#bytes.readUInt32LE(at);
  }

  count(at: number, sizeBytes: number): number {
    const count = this.int(at, sizeBytes);
    checkIntact(count >= 0 && Number.isSafeInteger(count), DAMAGE);
    return count;
  }

  follow(at: number): number {
    return at + this.count(at, 4);
  }

  text(at: number): string {
    const sizeBytes = this.count(at, 4);
    this.#textRoomBytes -= sizeBytes;
    checkIntact(this.#textRoomBytes >= 0 && at + 4 + sizeBytes <= this.#bytes.length, DAMAGE);
    return decodeText(this.#bytes.subarray(at + 4, at + 4 + sizeBytes));
  }
}

/** A number, string or vector that is missing reads as 0 or as empty. */
export class FlatTable {
  readonly #source: Source;
  readonly #at: number;

  static parse(bytes: Buffer): FlatTable {
    return new FlatTable(new Source(bytes), 0);
  }

  private constructor(source: Source, pointerAt: number) {
    this.#source = source;
    this.#at = source.follow(pointerAt);
  }

  has(slot: number): boolean {
    return this.#find(slot) !== null;
  }

  /** No number in Arrow's metadata is negative. */
  count(slot: number, sizeBytes: number): number {
    const at = this.#find(slot);
    return at === null ? 0 : this.#source.count(at, sizeBytes);
  }

  text(slot: number): string {
    const at = this.#find(slot);
    return at === null ? '' : this.#source.text(this.#source.follow(at));
  }

  table(slot: number): FlatTable {
    const at = this.#find(slot);
    checkIntact(at !== null, DAMAGE);
    return new FlatTable(this.#source, at);
  }

  tables(slot: number): FlatTable[] {
    return this.#vector(slot, 4, (at) => new FlatTable(this.#source, at));
  }

  /** A vector of structs, whose members have the given sizes and 8 bytes of room each. */
  structs(slot: number, memberBytes: readonly number[]): number[][] {
    return this.#vector(slot, memberBytes.length * 8, (at) =>
      memberBytes.map((sizeBytes, index) => this.#source.count(at + index * 8, sizeBytes)),
    );
  }

  #vector<T>(slot: number, itemBytes: number, read: (at: number) => T): T[] {
    const pointerAt = this.#find(slot);
    if (pointerAt === null) return [];
    const at = this.#source.follow(pointerAt);
    const length = checkListLength(this.#source.count(at, 4));
    const items: T[] = [];
    while (items.length < length) items.push(read(at + 4 + items.length * itemBytes));
    return items;
  }

  #find(slot: number): number | null {
    const vtableAt = this.#at - this.#source.int(this.#at, 4);
    const entry = 4 + slot * 2;
    if (entry >= this.#source.count(vtableAt, 2)) return null;
    const offset = this.#source.count(vtableAt + entry, 2);
    return offset === 0 ? null : this.#at + offset;
  }
}
