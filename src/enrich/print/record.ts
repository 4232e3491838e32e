// Reads values out of raw records, with no BigInt and no allocation.

import { literalOf, type TextBuffer } from '../../base/text-buffer.js';
import { type IntegerShape, isWordSize } from '../../format/c-types.js';
import type { EventFormat, Field } from '../../format/event-format.js';
import { literalPlan, type Planned, planOf, sequencePlan, withPlan } from './plan.js';

/** Points at one record among many. */
export class RecordCursor {
  bytes: Uint8Array = new Uint8Array();
  view: DataView = new DataView(this.bytes.buffer);
  start = 0;
  end = 0;
  /** The second result of a `Read`: the high half of the number. */
  high = 0;
  /** The second result of a `Locate`: where the array ends, never beyond the record. */
  limit = 0;
  readonly isLittleEndian: boolean;

  constructor(isBigEndian: boolean) {
    this.isLittleEndian = !isBigEndian;
  }

  /** Takes all of `bytes` as the record. */
  load(bytes: Uint8Array): this {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.start = 0;
    this.end = bytes.length;
    return this;
  }

  /** As a `Read`. What lies outside the record is 0. */
  integerAt(at: number, sizeBytes: number, isSigned: boolean): number {
    const { view, isLittleEndian } = this;
    this.high = 0;
    if (at < this.start || at + sizeBytes > this.end) return 0;
    if (sizeBytes === 8) {
      this.high = view.getInt32(isLittleEndian ? at + 4 : at, isLittleEndian);
      return view.getInt32(isLittleEndian ? at : at + 4, isLittleEndian);
    }
    let low: number;
    if (sizeBytes === 4) low = view.getInt32(at, isLittleEndian);
    else if (sizeBytes === 1) low = isSigned ? view.getInt8(at) : view.getUint8(at);
    else low = isSigned ? view.getInt16(at, isLittleEndian) : view.getUint16(at, isLittleEndian);
    if (isSigned) this.high = low >> 31;
    return low;
  }

  /** -1 for a record too short to have one. */
  eventId(): number {
    return this.end - this.start < 2 ? -1 : this.view.getUint16(this.start, this.isLittleEndian);
  }
}

/** Extends a number to 64 bits as its type says. Returns the low half, and sets `high`. */
export type Read = ((record: RecordCursor) => number) & Planned;
/** Returns where an array starts in `bytes`, and sets `limit`. Its plan writes it as a string. */
export type Locate = ((record: RecordCursor) => number) & Planned;
export type Write = ((record: RecordCursor, out: TextBuffer) => void) & Planned;

/** Writes each text, with the writers between them. */
export function interleave(texts: readonly string[], writes: readonly Write[]): Write {
  const literals = texts.map(literalOf);
  const last = literals[writes.length];
  const write: Write = (record, out) => {
    for (let index = 0; index < writes.length; index++) {
      out.literal(literals[index]);
      writes[index](record, out);
    }
    out.literal(last);
  };
  const parts = writes.flatMap(({ plan }, index) => [literalPlan(literals[index]), plan]);
  return withPlan(write, sequencePlan([...parts, literalPlan(last)]));
}

export function isScalar(field: Field): boolean {
  return field.location === 'inline' && field.bounds.length === 0 && isWordSize(field.sizeBytes);
}

export function fieldNamed(format: EventFormat, name: string): Field | undefined {
  return format.fields.find((field) => field.name === name);
}

/** The event's fields without the `common_` ones. */
export function ownFields(format: EventFormat): Field[] {
  return format.fields.filter(({ name }) => !name.startsWith('common_'));
}

export function readerAt(offset: number, { sizeBytes, isSigned }: IntegerShape): Read {
  const read: Read = (record) => record.integerAt(record.start + offset, sizeBytes, isSigned);
  const isPlanned = offset >= 0 && isWordSize(sizeBytes);
  return withPlan(read, isPlanned ? planOf('field', [], [offset, sizeBytes, isSigned]) : undefined);
}

/** Null unless the event has such a field, and it is a number. */
export function scalarReader(format: EventFormat, name: string): Read | null {
  const field = fieldNamed(format, name);
  if (!field || !isScalar(field)) return null;
  return readerAt(field.offset, { sizeBytes: field.sizeBytes, isSigned: field.isSigned ?? false });
}

/** `index` chooses among the location words of a probe's array of strings. */
export function locatorOf(field: Field, index = 0): Locate {
  const { location, sizeBytes } = field;
  const offset = field.offset + 4 * index;
  if (location === 'inline') {
    const locate: Locate = (record) => {
      const start = record.start + offset;
      record.limit = sizeBytes === 0 ? record.end : Math.min(start + sizeBytes, record.end);
      return start;
    };
    const end = sizeBytes === 0 ? 0 : offset + sizeBytes;
    return withPlan(locate, planOf('inlineString', [], [offset, end]));
  }
  const base = location === 'rel_loc' ? offset + 4 : 0;
  const wordBytes = sizeBytes === 2 ? 2 : 4;
  const locate: Locate = (record) => {
    const word = record.integerAt(record.start + offset, wordBytes, false);
    const start = record.start + base + (word & 0xffff);
    record.limit = wordBytes === 2 ? record.end : Math.min(start + (word >>> 16), record.end);
    return start;
  };
  return withPlan(locate, planOf('locatedString', [], [offset, wordBytes, base]));
}

/** Tells whether a record has a value for each of the fields. */
export function presenceTest(
  fields: Iterable<Field>,
): ((record: RecordCursor) => boolean) & Planned {
  let neededBytes = 0;
  const marks: number[] = [];
  for (const { offset, sizeBytes, presenceOffset, bounds, location } of fields) {
    // A stack's array is declared longer than it may be.
    const isArray = location === 'inline' && bounds.length > 0;
    neededBytes = Math.max(neededBytes, offset + (isArray ? 0 : sizeBytes));
    if (presenceOffset === 0) continue;
    marks.push(presenceOffset);
    neededBytes = Math.max(neededBytes, presenceOffset + 1);
  }
  const isPresent = (record: RecordCursor): boolean => {
    if (record.end - record.start < neededBytes) return false;
    for (let index = 0; index < marks.length; index++) {
      if (record.bytes[record.start + marks[index]] === 0) return false;
    }
    return true;
  };
  const plan = marks.reduce(
    (rest, mark) =>
      planOf('chooseNumber', [planOf('field', [], [mark, 1]), rest, planOf('constant')]),
    planOf('hasBytes', [], [neededBytes]),
  );
  return withPlan(isPresent, plan);
}
