// Thrift's compact protocol, as far as Parquet's footer needs it.

/** A value's type, and its bytes as Latin-1 text, which is cheap to join. */
export type Thrift = readonly [type: number, bytes: string];

const Type = { true: 1, false: 2, i8: 3, i32: 5, i64: 6, binary: 8, list: 9, struct: 12 } as const;
const LONGEST_SHORT_FORM = 14;
const LAST_FIELD_NUMBER = 15;

const byte = String.fromCharCode;

function varint(value: number): string {
  let bytes = '';
  let rest = value;
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes += byte((rest % 0x80) | 0x80);
  return bytes + byte(rest);
}

// No number in a footer is negative, so its zigzag form is its double.
export const i32 = (value: number): Thrift => [Type.i32, varint(value * 2)];
export const i64 = (value: number): Thrift => [Type.i64, varint(value * 2)];
export const i8 = (value: number): Thrift => [Type.i8, byte(value)];
export const bool = (value: boolean): Thrift => [value ? Type.true : Type.false, ''];

export function text(value: string): Thrift {
  const bytes = Buffer.from(value).toString('latin1');
  return [Type.binary, varint(bytes.length) + bytes];
}

function listOf(type: number, count: number, bytes: string): Thrift {
  const isShort = count <= LONGEST_SHORT_FORM;
  const head = isShort ? byte((count << 4) | type) : byte(0xf0 | type) + varint(count);
  return [Type.list, head + bytes];
}

/** An empty list is taken to be one of structs. */
export function list(items: readonly Thrift[]): Thrift {
  let bytes = '';
  for (let index = 0; index < items.length; index++) bytes += items[index][1];
  return listOf(items[0]?.[0] ?? Type.struct, items.length, bytes);
}

/** A list of structs whose bytes are already joined. */
export const encodedStructs = (count: number, bytes: string): Thrift =>
  listOf(Type.struct, count, bytes);

/** The keys are field numbers, up to 15. Undefined fields are left out. */
export function struct(fields: Readonly<Record<number, Thrift | undefined>>): Thrift {
  let bytes = '';
  let previous = 0;
  for (let number = 1; number <= LAST_FIELD_NUMBER; number++) {
    const field = fields[number];
    if (!field) continue;
    bytes += byte(((number - previous) << 4) | field[0]) + field[1];
    previous = number;
  }
  return [Type.struct, `${bytes}\0`];
}
