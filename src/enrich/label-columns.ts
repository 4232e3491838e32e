// `<field>_text`: a number as the event's print format shows it.

import { SPACE, TextBuffer } from '../base/text-buffer.js';
import { labelColumn, type PlannedColumn } from '../format/copy-plan.js';
import type { EventFormat, Field } from '../format/event-format.js';
import { NO_TEXT, NOT_CACHED } from '../table/column-builder.js';
import { type AddedColumn, TEXT } from './added-column.js';
import { functionsColumn, NO_SYMBOLS } from './frame-columns.js';
import { asText } from './print/c/values.js';
import { symbolStyleOf } from './print/conversions.js';
import type { KernelNames } from './print/kernel-names.js';
import { compilePrintFormat, type PrintItem } from './print/print-format.js';
import { asProbe } from './print/probes.js';
import { pointAt } from './print/raw-records.js';
import { isScalar, presenceTest, RecordCursor, readerAt } from './print/record.js';
import { frameWalker } from './print/stacks.js';
import { lookUp, type WriteMessage } from './print/trace-printk.js';

// A format may claim any offset, and `labelOf` makes a record that long.
const MAX_PLANNED_OFFSET = 4096;
const LABEL_TEXT = new TextBuffer();

/** What one conversion shows of one field. */
interface Label {
  readonly write: WriteMessage;
  readonly isSymbol: boolean;
  readonly fields: readonly Field[];
  /** In the format, it directly follows the field's label before it, as the `+` of `R+` does. */
  readonly isJoined: boolean;
  /** It comes from a list of flags or names, or is joined to one that does. */
  readonly isListed: boolean;
}

function labelWriterOf({ conversion, value }: PrintItem, names: KernelNames): WriteMessage | null {
  const style = symbolStyleOf(conversion);
  if (style) return value?.kind === 'integer' ? lookUp(value.read, names.symbols(style)) : null;
  if (!value || conversion.letter !== 's') return null;
  if (value.kind === 'integer') return lookUp(value.read, names.strings);
  const { write, isLabel } = asText(value, names);
  if (!isLabel) return null;
  return (record, out) => {
    write(record, out);
    return true;
  };
}

function labelsByField(format: EventFormat, names: KernelNames): Map<Field, Label[]> {
  const compiled = compilePrintFormat(format, names);
  const labels = new Map<Field, Label[]>();
  let previous: Field | null = null;
  for (const part of compiled ? asProbe(compiled, format, names).parts : []) {
    const { subject, fields, conversion } = part;
    const write = subject && isScalar(subject) ? labelWriterOf(part, names) : null;
    const isJoined = previous === subject && conversion.before === '';
    previous = write && subject;
    if (!subject || !write) continue;
    const earlier = labels.get(subject) ?? [];
    const isListed = part.isListed || (isJoined && earlier[earlier.length - 1].isListed);
    const label = { write, isSymbol: conversion.letter === 'p', fields, isJoined, isListed };
    labels.set(subject, [...earlier, label]);
  }
  // What a format says of one bit, as in `accounted=true`, is no part of the list of flags.
  for (const [field, own] of labels) {
    const listed = own.filter(({ isListed }) => isListed);
    if (listed.length > 0) labels.set(field, listed);
  }
  return labels;
}

/** Runs `write` on a record that holds nothing but the value. */
function labelOf(
  write: WriteMessage,
  field: Field,
  isBigEndian: boolean,
): PlannedColumn['labelOf'] {
  const { offset, sizeBytes } = field;
  const record = new RecordCursor(isBigEndian).load(new Uint8Array(offset + sizeBytes));
  return (high, low) => {
    for (let byte = 0; byte < sizeBytes; byte++) {
      const at = offset + (isBigEndian ? sizeBytes - 1 - byte : byte);
      record.bytes[at] = (byte < 4 ? low : high) >> (8 * (byte % 4));
    }
    LABEL_TEXT.length = 0;
    return write(record, LABEL_TEXT) ? LABEL_TEXT.written() : null;
  };
}

/** Null where an address has no name. Several labels of one field are set apart by spaces. */
function columnOfLabels(
  name: string,
  field: Field,
  labels: readonly Label[],
  names: KernelNames,
): AddedColumn {
  const fields = new Set(labels.flatMap((label) => label.fields));
  const isPresent = presenceTest(fields);
  const read = readerAt(field.offset, { sizeBytes: field.sizeBytes, isSigned: false });
  const write: WriteMessage = (record, out) => {
    const start = out.length;
    for (let index = 0; index < labels.length; index++) {
      const end = out.length;
      if (!labels[index].write(record, out)) {
        out.length = start;
        return false;
      }
      if (!labels[index].isJoined && start < end && end < out.length) out.insert(end, SPACE, 1);
    }
    return true;
  };
  const fill: AddedColumn['fill'] = (rows, builder) => {
    const { strings } = builder;
    for (let row = 0; row < rows.count; row++) {
      const record = pointAt(rows.cursor, rows, row);
      const low = read(record);
      const { high } = record;
      let code = isPresent(record) ? builder.recall(high, low) : NO_TEXT;
      if (code === NOT_CACHED) {
        code = write(record, strings.out) ? strings.takeText() : NO_TEXT;
        if (fields.size === 1) builder.remember(high, low, code);
      }
      builder.addText(code);
    }
  };
  const needsSymbols = labels.some(({ isSymbol }) => isSymbol);
  const isPlanned = fields.size === 1 && fields.has(field) && field.offset <= MAX_PLANNED_OFFSET;
  return {
    name,
    ...TEXT,
    needsRecords: true,
    fill,
    plan: isPlanned
      ? (taken) => labelColumn(taken, field, labelOf(write, field, names.isBigEndian))
      : undefined,
    warning: () => (needsSymbols && !names.hasSymbols() ? NO_SYMBOLS : null),
  };
}

function stackColumn(
  name: string,
  format: EventFormat,
  field: Field,
  names: KernelNames,
): AddedColumn | null {
  const locate = frameWalker(format, field, names.longBytes);
  if (!locate || format.source.table === 'ftrace/user_stack') return null;
  const frames = new RecordCursor(names.isBigEndian);
  return functionsColumn(
    name,
    {
      needsRecords: true,
      frameBytes: names.longBytes,
      framesAt(rows, row) {
        if (frames.bytes !== rows.bytes) frames.load(rows.bytes);
        frames.start = locate(pointAt(rows.cursor, rows, row));
        frames.end = rows.cursor.limit;
        return frames;
      },
    },
    names,
  );
}

/** `columnNames` gives the column of each field that has one, in order. */
export function labelColumns(
  format: EventFormat,
  columnNames: ReadonlyMap<Field, string>,
  names: KernelNames,
): AddedColumn[] {
  const labels = labelsByField(format, names);
  return [...columnNames].flatMap(([field, columnName]) => {
    const name = `${columnName}_text`;
    const own = labels.get(field);
    return own
      ? columnOfLabels(name, field, own, names)
      : (stackColumn(name, format, field, names) ?? []);
  });
}
