// Where the writer's compiler put the members of a struct, spelled as in Python's `struct` module.
import type { FieldDeclaration, FieldType } from '../../format/metadata/model.js';
import { roundUp } from '../file.js';

/** The machine that wrote the file. */
export interface Abi {
  readonly isBigEndian: boolean;
  readonly longBytes: number;
  readonly pointerBytes: number;
  /** Of a 64-bit member: 4 on i386, and 8 elsewhere. */
  readonly widestAlignment: number;
}

export interface StructMember extends FieldDeclaration {
  readonly offset: number;
  readonly sizeBytes: number;
}

export interface Struct {
  readonly members: readonly StructMember[];
  readonly sizeBytes: number;
  readonly isBigEndian: boolean;
}

const MAX_MEMBER_COUNT = 64;
export const MAX_STRUCT_BYTES = 1024;
const CODE_BYTES: Record<string, number> = { b: 1, h: 2, i: 4, l: 4, q: 8, f: 4, d: 8 };

function typeOf(code: string, sizeBytes: number): FieldType {
  if (code === '?') return 'bool';
  if (code === 's' || code === 'c') return `char[${sizeBytes}]`;
  return `${/[bhilq]/.test(code) ? 's' : 'u'}${8 * sizeBytes}` as FieldType;
}

/**
 * Null for a format that is not understood. Padding, pointers and floating-point numbers take their
 * room, and are no members. Without `names`, members are `value`, or `value_0`, `value_1`…
 */
export function parseStruct(format: string, machine: Abi, names?: string): Struct | null {
  const [, order, codes] = /^([@=<>!]?)([\d xcs?bBhHiIlLqQfdP]+)$/.exec(format) ?? [];
  if (codes === undefined || /\d(?: |$)/.test(codes)) return null;
  const isNative = order === '' || order === '@';
  const nativeBytes: Record<string, number> = { l: machine.longBytes, p: machine.pointerBytes };
  const places: Omit<StructMember, 'name'>[] = [];
  let end = 0;
  for (const [, digits, code] of codes.matchAll(/(\d*)([^\d ])/g)) {
    const [count, key] = [digits === '' ? 1 : Number(digits), code.toLowerCase()];
    const itemBytes = (isNative && nativeBytes[key]) || (CODE_BYTES[key] ?? 1);
    if (isNative) end = roundUp(end, Math.min(itemBytes, machine.widestAlignment));
    const [start, sizeBytes] = [end, code === 's' ? count : itemBytes];
    end += count * itemBytes;
    if (end > MAX_STRUCT_BYTES) return null;
    for (let offset = start; offset < end && !/[xfdP]/.test(code); offset += sizeBytes) {
      places.push({ type: typeOf(code, sizeBytes), offset, sizeBytes });
    }
  }
  if (places.length > MAX_MEMBER_COUNT) return null;
  const nameAt = (index: number): string =>
    names?.split(' ')[index] ?? (places.length === 1 ? 'value' : `value_${index}`);
  return {
    members: places.map((place, index) => ({ ...place, name: nameAt(index) })),
    sizeBytes: end,
    isBigEndian: /[<>!]/.test(order) ? order !== '<' : machine.isBigEndian,
  };
}

/** `data` holds the whole struct, and the member is an integer. */
export function readMember(data: Buffer, struct: Struct, member: StructMember): bigint {
  const { offset, sizeBytes, type } = member;
  let value = 0n;
  for (let index = 0; index < sizeBytes; index++) {
    const byte = data[offset + (struct.isBigEndian ? index : sizeBytes - 1 - index)];
    value = (value << 8n) | BigInt(byte);
  }
  return type.startsWith('s') ? BigInt.asIntN(8 * sizeBytes, value) : value;
}

/** The integers by name; null if `data` is too short. */
export function readStruct(data: Buffer, struct: Struct): Record<string, bigint> | null {
  if (data.length < struct.sizeBytes) return null;
  const integers = struct.members.filter(({ type }) => !type.startsWith('char'));
  return Object.fromEntries(integers.map((item) => [item.name, readMember(data, struct, item)]));
}
