// What an expression compiles to: closures over a record. No text of a capture becomes code.

import { literalOf } from '../../../base/text-buffer.js';
import { type IntegerShape, integerShapeOf, isWordSize } from '../../../format/c-types.js';
import type { Field } from '../../../format/event-format.js';
import { Unprintable } from '../../../format/unprintable.js';
import type { KernelNames } from '../kernel-names.js';
import { choicePlan, literalPlan, lookUpPlan, prefixedHexPlan, withPlan } from '../plan.js';
import { isScalar, type Locate, locatorOf, readerAt, type Write } from '../record.js';
import { halvesOf, type Integer, variable } from './integers.js';

/** A pointer into the record. */
export interface Memory {
  readonly kind: 'memory';
  readonly locate: Locate;
  /** Null if it points to something other than integers. */
  readonly item: IntegerShape | null;
  /** For `sizeof`, if it is an array of fixed size. */
  readonly sizeBytes?: number;
  /** Where it starts, if that is the same in every record. */
  readonly offset?: number;
}

/** A string that is made from other values. */
export interface Text {
  readonly kind: 'text';
  readonly write: Write;
  /** It names a value, as flags and enums do, rather than spells out bytes. */
  readonly isLabel: boolean;
}

export type CValue = Integer | Memory | Text;

export const BYTE: IntegerShape = { sizeBytes: 1, isSigned: false };

const NULL_TEXT = literalOf('(null)');

export function fixedText(text: string): Text {
  const literal = literalOf(text);
  const write: Write = (_, out) => out.literal(literal);
  return { kind: 'text', write: withPlan(write, literalPlan(literal)), isLabel: true };
}

export function asInteger(value: CValue): Integer {
  if (value.kind !== 'integer') throw new Unprintable('a number is needed');
  return value;
}

export function asMemory(value: CValue): Memory {
  if (value.kind !== 'memory') throw new Unprintable('the bytes are not in the record');
  return value;
}

/** As `%s` shows it. A string of the kernel's that the capture lacks shows as its address. */
export function asText(value: CValue, names: KernelNames): Text {
  if (value.kind === 'text') return value;
  if (value.kind === 'memory') {
    const { locate } = value;
    const write: Write = (record, out) => {
      const start = locate(record);
      out.cString(record.bytes, start, record.limit);
    };
    return { kind: 'text', write: withPlan(write, locate.plan), isLabel: false };
  }
  const { read } = value;
  const write: Write = (record, out) => {
    const low = read(record);
    const { high } = record;
    const text = (high | low) === 0 ? NULL_TEXT : names.strings.get(high, low);
    if (text) out.literal(text);
    else out.prefixedHex(high, low);
  };
  const listed = lookUpPlan(read.plan, names.strings, prefixedHexPlan(read.plan));
  const plan = choicePlan(read.plan, listed, literalPlan(NULL_TEXT));
  return { kind: 'text', write: withPlan(write, plan), isLabel: true };
}

function itemShapeOf(field: Field, longBytes: number): IntegerShape | null {
  const known = integerShapeOf(field.baseType, longBytes);
  if (field.location !== 'inline') return known;
  const counted = field.sizeBytes / field.bounds.reduce((count, bound) => count * Number(bound), 1);
  const sizeBytes = isWordSize(counted) ? counted : known?.sizeBytes;
  return sizeBytes ? { sizeBytes, isSigned: field.isSigned ?? known?.isSigned ?? false } : null;
}

export function fieldMemory(field: Field, longBytes: number): Memory {
  return {
    kind: 'memory',
    locate: locatorOf(field),
    item: itemShapeOf(field, longBytes),
    ...(field.location === 'inline' && { sizeBytes: field.sizeBytes, offset: field.offset }),
  };
}

/** Writes an array field as a string. */
export function stringWriter(field: Field, names: KernelNames): Write {
  return asText(fieldMemory(field, names.longBytes), names).write;
}

export function fieldValue(field: Field, longBytes: number): Integer | Memory {
  if (!isScalar(field)) return fieldMemory(field, longBytes);
  const isSigned = field.isSigned ?? integerShapeOf(field.baseType, longBytes)?.isSigned ?? false;
  const shape = { sizeBytes: field.sizeBytes, isSigned };
  const isPointer = field.baseType.endsWith('*') && !/^(?:void|char|u8) ?\*$/.test(field.baseType);
  return { ...variable(shape, readerAt(field.offset, shape)), isPointer };
}

function itemOf({ item }: Memory): IntegerShape {
  if (!item) throw new Unprintable('the type of an array is not known');
  return item;
}

/** `memory + count`. */
export function advanced(memory: Memory, count: Integer): Memory {
  const { sizeBytes } = itemOf(memory);
  const { read } = count;
  const locate: Locate = (record) => {
    const stepBytes = read(record) * sizeBytes;
    const start = memory.locate(record) + stepBytes;
    return start < record.start || start > record.end ? record.end : start;
  };
  const steps = count.isConstant ? halvesOf(count)[1] : -1;
  const isFixed = memory.offset !== undefined && steps >= 0;
  const offset = isFixed ? memory.offset + steps * sizeBytes : undefined;
  return { kind: 'memory', locate, item: memory.item, offset };
}

/** `*memory`. */
export function firstItem(memory: Memory): Integer {
  const shape = itemOf(memory);
  if (memory.offset !== undefined) return variable(shape, readerAt(memory.offset, shape));
  const { sizeBytes, isSigned } = shape;
  return variable(shape, (record) => record.integerAt(memory.locate(record), sizeBytes, isSigned));
}
