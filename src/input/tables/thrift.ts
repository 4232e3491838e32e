// Reads Thrift's compact protocol, as far as Parquet's footer needs it.
import { checkIntact, checkListLength, decodeText } from './footer.js';

const Type = {
  true: 1,
  false: 2,
  i8: 3,
  i16: 4,
  i32: 5,
  i64: 6,
  double: 7,
  binary: 8,
  list: 9,
  struct: 12,
} as const;
const LONG_FORM = 15;
const MAX_DEPTH = 16;
const LAST_KEPT_FIELD = 15;
const DAMAGE = 'its footer is garbled';

class Cursor {
  readonly bytes: Buffer;
  at: number;

  constructor(bytes: Buffer, at: number) {
    this.bytes = bytes;
    this.at = at;
  }

  /** Returns where the bytes start. */
  advance(sizeBytes: number): number {
    checkIntact(sizeBytes <= this.bytes.length - this.at, DAMAGE);
    this.at += sizeBytes;
    return this.at - sizeBytes;
  }

  byte(): number {
    return this.bytes[this.advance(1)];
  }

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 0x80) {
      checkIntact(scale < 2 ** 64, DAMAGE);
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  /** A zigzag number that may not be negative. */
  count(): number {
    const doubled = this.varint();
    checkIntact(doubled % 2 === 0 && Number.isSafeInteger(doubled), DAMAGE);
    return doubled / 2;
  }

  listHead(): [type: number, length: number] {
    const head = this.byte();
    return [head & 15, checkListLength(head >> 4 === LONG_FORM ? this.varint() : head >> 4)];
  }

  /** Passes over a struct. `heads` gets the type and the position of each field, by its number. */
  skipStruct(depth: number, heads?: number[]): void {
    for (let number = 0, head = this.byte(); head !== 0; head = this.byte()) {
      number = head >> 4 === 0 ? this.count() : number + (head >> 4);
      if (heads && number <= LAST_KEPT_FIELD) heads[number] = this.at * 16 + (head & 15);
      // A field's type is also its value, if it is a bool.
      if ((head & 15) !== Type.true && (head & 15) !== Type.false) this.#skip(head & 15, depth + 1);
    }
  }

  #skip(type: number, depth: number): void {
    checkIntact(type > 0 && depth <= MAX_DEPTH, DAMAGE);
    if (type <= Type.i8) this.advance(1);
    else if (type <= Type.i64) this.varint();
    else if (type === Type.double) this.advance(8);
    else if (type === Type.binary) this.advance(this.varint());
    else if (type === Type.struct) this.skipStruct(depth);
    else {
      checkIntact(type === Type.list, DAMAGE);
      const [itemType, length] = this.listHead();
      for (let index = 0; index < length; index++) this.#skip(itemType, depth + 1);
    }
  }
}

/** Decodes only the fields that are asked for. One that is missing or of another type is damage. */
export class ThriftStruct {
  readonly #bytes: Buffer;
  readonly #heads: number[] = [];

  static parse(bytes: Buffer): ThriftStruct {
    return new ThriftStruct(new Cursor(bytes, 0));
  }

  private constructor(cursor: Cursor) {
    this.#bytes = cursor.bytes;
    cursor.skipStruct(0, this.#heads);
  }

  has(number: number): boolean {
    return this.#heads[number] !== undefined;
  }

  i32(number: number): number {
    return this.#field(number, Type.i32).count();
  }

  i64(number: number): number {
    return this.#field(number, Type.i64).count();
  }

  binary(number: number): Buffer {
    const cursor = this.#field(number, Type.binary);
    return this.#bytes.subarray(cursor.advance(cursor.varint()), cursor.at);
  }

  text(number: number): string {
    return decodeText(this.binary(number));
  }

  struct(number: number): ThriftStruct {
    return new ThriftStruct(this.#field(number, Type.struct));
  }

  i32s(number: number): number[] {
    return this.#list(number, Type.i32, (cursor) => cursor.count());
  }

  structs<T>(number: number, convert: (item: ThriftStruct, index: number) => T): T[] {
    return this.#list(number, Type.struct, (cursor, at) => convert(new ThriftStruct(cursor), at));
  }

  #list<T>(number: number, type: number, read: (cursor: Cursor, index: number) => T): T[] {
    const cursor = this.#field(number, Type.list);
    const [itemType, length] = cursor.listHead();
    checkIntact(length === 0 || itemType === type, DAMAGE);
    const items: T[] = [];
    while (items.length < length) items.push(read(cursor, items.length));
    return items;
  }

  #field(number: number, type: number): Cursor {
    checkIntact(this.#heads[number] % 16 === type, DAMAGE);
    return new Cursor(this.#bytes, Math.floor(this.#heads[number] / 16));
  }
}
