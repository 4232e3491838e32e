// An event as `name=value` for each field: what `--raw` prints, and what a format falls back to.

import { literalOf, SPACE } from '../../base/text-buffer.js';
import type { EventFormat, Field } from '../../format/event-format.js';
import { shapeOf } from '../../format/field-shape.js';
import { itemsWriter, writeBitList, writeHexBytes } from './byte-text.js';
import { fieldValue, stringWriter } from './c/values.js';
import type { KernelNames } from './kernel-names.js';
import {
  choicePlan,
  literalPlan,
  planOf,
  prefixedHexPlan,
  sequencePlan,
  withPlan,
} from './plan.js';
import { decimalWriter } from './printf.js';
import { interleave, locatorOf, ownFields, presenceTest, type Write } from './record.js';
import { frameWalker } from './stacks.js';

// Addresses are declared as plain longs in ftrace's own events and in probes.
const ADDRESS_FIELD = /^(?:ip|parent_ip|func|call_site|__probe_(?:ip|func|ret_ip))$/;

function numberField(field: Field, longBytes: number): Write | null {
  const value = fieldValue(field, longBytes);
  if (value.kind !== 'integer') return null;
  const { read, isSigned, sizeBytes } = value;
  const isAddress =
    field.baseType.endsWith('*') || (sizeBytes === longBytes && ADDRESS_FIELD.test(field.name));
  if (!isAddress) return decimalWriter(read, isSigned);
  const write: Write = (record, out) => {
    const low = read(record);
    out.prefixedHex(record.high, low);
  };
  return withPlan(write, prefixedHexPlan(read.plan));
}

/** Strings of `itemBytes` each, or a probe's array of location words. */
function stringList(field: Field, itemBytes: number): Write {
  const isInline = field.location === 'inline';
  const stepBytes = isInline ? itemBytes : 4;
  const write: Write = (record, out) => {
    const start = record.start + field.offset;
    const end = Math.min(start + field.sizeBytes, record.end);
    for (let at = start; at + stepBytes <= end; at += stepBytes) {
      if (at > start) out.ascii(',');
      const word = isInline ? 0 : record.integerAt(at, 4, false);
      const from = isInline ? at : record.start + (word & 0xffff);
      const sizeBytes = isInline ? itemBytes : word >>> 16;
      out.cString(record.bytes, from, Math.min(from + sizeBytes, record.end));
    }
  };
  return interleave(['{', '}'], [write]);
}

function valueWriter(format: EventFormat, field: Field, names: KernelNames): Write {
  const { longBytes } = names;
  const { value, isList, listKind, itemBytes } = shapeOf(format, field, longBytes);
  const locate = locatorOf(field);
  if (value === 'string')
    return isList && listKind !== 'lines'
      ? stringList(field, itemBytes)
      : stringWriter(field, names);
  if (listKind === 'cpuMask') {
    return (record, out) => {
      const start = locate(record);
      writeBitList(record, start, 8 * (record.limit - start), longBytes, out);
    };
  }
  const frames = frameWalker(format, field, longBytes);
  if (frames) return itemsWriter(frames, longBytes, 'hex');
  if (isList)
    return itemsWriter(locate, itemBytes, value.startsWith('int') ? 'signed' : 'unsigned');
  const writeBytes: Write = (record, out) => {
    const start = locate(record);
    writeHexBytes(record, start, record.limit - start, 0, out);
  };
  return numberField(field, longBytes) ?? writeBytes;
}

/** A field that the record lacks is left out. */
export function fieldsWriter(format: EventFormat, names: KernelNames): Write {
  const fields = ownFields(format).map((field) => ({
    label: literalOf(`${field.name}=`),
    isPresent: presenceTest([field]),
    write: valueWriter(format, field, names),
  }));
  const writeAll: Write = (record, out) => {
    const start = out.length;
    for (const { label, isPresent, write } of fields) {
      if (!isPresent(record)) continue;
      if (out.length > start) out.byte(SPACE);
      out.literal(label);
      write(record, out);
    }
    out.dropNewline(start);
  };
  const parts = fields.flatMap(({ label, write }, index) => [
    literalPlan(index > 0 ? ' ' : ''),
    literalPlan(label),
    write.plan,
  ]);
  const whole = planOf('chomped', [sequencePlan(parts)]);
  return withPlan(writeAll, choicePlan(presenceTest(ownFields(format)).plan, whole));
}
