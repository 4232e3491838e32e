// What a metadata file says: modules, their events and their registers.
import { sumOf } from '../../base/sum.js';

type IntegerType = `${'u' | 's'}${8 | 16 | 32 | 64}`;

/** `char[N]` is text of a fixed size, and `string` is text of any size. */
export type FieldType = IntegerType | 'bool' | 'string' | `char[${number}]`;

export interface FieldDeclaration {
  readonly name: string;
  readonly type: FieldType;
}

export interface EventDeclaration {
  readonly name: string;
  /** Within its module. In a SVEN capture, the subtype of a module's own event. */
  readonly id: number;
  readonly fields: readonly FieldDeclaration[];
  /** How it is printed, such as `{key} is at {address:x}`. */
  readonly text?: string;
}

export interface BitsDeclaration {
  readonly name: string;
  readonly firstBit: number;
  readonly bitCount: number;
}

export interface RegisterDeclaration {
  readonly name: string;
  readonly offset: number;
  readonly bits: readonly BitsDeclaration[];
}

export interface ModuleDeclaration {
  readonly name: string;
  readonly id: number;
  readonly events: readonly EventDeclaration[];
  readonly registers?: readonly RegisterDeclaration[];
}

export type Metadata = readonly ModuleDeclaration[];

export const MAX_ID = 0xffff;

/** The size of a raw marker, with its ID, that every kernel takes whole. */
export const MAX_MARKER_BYTES = 1024;
export const MARKER_ID_BYTES = 4;

/** The word that opens an event's raw marker. */
export function markerIdOf(module: { id: number }, event: { id: number }): number {
  return module.id * (MAX_ID + 1) + event.id;
}

/** A `string` counts as the word that says where its text is. */
export function fieldBytesOf(type: FieldType): number {
  if (type === 'bool') return 1;
  if (type === 'string') return 4;
  return type.startsWith('char') ? Number(type.slice(5, -1)) : Number(type.slice(1)) / 8;
}

export function fixedBytesOf(fields: readonly FieldDeclaration[]): number {
  return sumOf(fields, ({ type }) => fieldBytesOf(type));
}

export const PLACEHOLDER: RegExp = /\{(\w+)(:x)?\}/g;
