// Turns logged synthetic events into a table's batch, or into records in the kernel's layout.

import type { Allocate } from '../../base/addon-types.js';
import { remembered } from '../../base/remembered.js';
import type { EventSource } from '../../format/event-format.js';
import type { FieldShape } from '../../format/field-shape.js';
import { ColumnBuilder } from '../../table/column-builder.js';
import { type PackedBatch, packColumns } from '../../table/packed.js';
import { COMM } from '../filter/fields.js';
import { LOGGED, LOGGED_FIELDS, ORIGIN, ownFieldsOf } from './emitted.js';
import type { Machine } from './machine.js';
import { FIXED_STRING_BYTES, SLOT_BYTES } from './synthetic-format.js';

// A dynamic field's place and length have 16 bits each.
const MAX_RECORD_BYTES = 0xffff;

/** An `unsigned char` array is set from a string, but is bytes in a table, as in a recorded one. */
function bytesOfText({ source, sizeBytes }: FieldShape, text: string): Uint8Array {
  const bytes = Buffer.from(text).subarray(0, FIXED_STRING_BYTES - 1);
  return Buffer.concat([bytes], source === 'inline' ? sizeBytes : bytes.length + 1);
}

/** `starts` are entries of the machine's log, all of this event. */
export function syntheticBatch(
  machine: Machine,
  event: EventSource,
  starts: readonly number[],
  allocate: Allocate,
): PackedBatch {
  const { texts, tasks } = machine;
  const { words } = machine.log;
  const nameOf = remembered((pid: number) => tasks.savedName(pid));
  const fields = machine.compiler.facts.fieldsOf(event);
  const own = ownFieldsOf(fields);
  const columns = fields.planned.map(({ schema, shape }, column) => {
    const index = own.findIndex((field) => field.column === column);
    const originName = column === COMM.column ? 'common_pid' : schema.name;
    const offset = index < 0 ? LOGGED.origin + ORIGIN[originName] : LOGGED_FIELDS + index * 2;
    const builder = new ColumnBuilder(schema, texts);
    for (const start of starts) {
      const low = words[start + offset];
      if (schema.isList) builder.addValue(texts.framesOf(low));
      else if (schema.value === 'binary') builder.addValue(bytesOfText(shape, texts.list[low]));
      else if (column === COMM.column) builder.addValue(nameOf(low));
      else if (schema.value === 'string') builder.addTextId(low);
      else
        builder.add(schema.value === 'bool' ? Number(low !== 0) : low, words[start + offset + 1]);
    }
    return builder.finish();
  });
  return packColumns(starts.length, columns, allocate);
}

export class SyntheticRecords {
  readonly #machine: Machine;
  readonly #bytes = Buffer.alloc(MAX_RECORD_BYTES + FIXED_STRING_BYTES);
  readonly #view = new DataView(this.#bytes.buffer);
  readonly #isLittleEndian: boolean;

  constructor(machine: Machine) {
    this.#machine = machine;
    this.#isLittleEndian = !machine.compiler.facts.capture.isBigEndian;
  }

  /** The result is valid until the next call. */
  recordAt(start: number): Uint8Array {
    const { log, texts, compiler } = this.#machine;
    const { words } = log;
    const eventId = words[start + LOGGED.eventId];
    const { declared, planned } = compiler.facts.fieldsOf(compiler.eventOf(eventId));
    const last = planned[planned.length - 1].shape;
    const isFixedText = declared[declared.length - 1].kind === 'text' && last.source === 'inline';
    let end = last.offset + (isFixedText ? FIXED_STRING_BYTES : SLOT_BYTES);
    this.#bytes.fill(0, 0, end);
    this.#putNumber(0, 2, eventId, 0);
    let nextOwn = start + LOGGED_FIELDS;
    for (const { name, kind, sizeBytes, column } of declared) {
      const { offset, source } = planned[column].shape;
      const isCommon = name.startsWith('common_');
      const at = isCommon ? start + LOGGED.origin + ORIGIN[name] : nextOwn;
      if (!isCommon) nextOwn += 2;
      if (kind === 'number') {
        this.#putNumber(offset, sizeBytes, words[at], words[at + 1]);
      } else if (source === 'inline') {
        this.#bytes.write(texts.list[words[at]], offset, FIXED_STRING_BYTES - 1);
      } else {
        const length =
          kind === 'text' ? this.#putText(end, words[at]) : this.#putStack(end, words[at]);
        this.#putNumber(offset, 4, (length << 16) | end, 0);
        end += length;
      }
    }
    return this.#bytes.subarray(0, end);
  }

  #putNumber(offset: number, sizeBytes: number, low: number, high: number): void {
    const isLittle = this.#isLittleEndian;
    if (sizeBytes === 1) this.#view.setInt8(offset, low);
    else if (sizeBytes === 2) this.#view.setInt16(offset, low, isLittle);
    else this.#view.setInt32(offset + (sizeBytes === 8 && !isLittle ? 4 : 0), low, isLittle);
    if (sizeBytes === 8) this.#view.setInt32(offset + (isLittle ? 4 : 0), high, isLittle);
  }

  /** The kernel keeps as much of a string in a variable. */
  #putText(offset: number, id: number): number {
    const length = this.#bytes.write(this.#machine.texts.list[id], offset, FIXED_STRING_BYTES - 1);
    this.#bytes[offset + length] = 0;
    return length + 1;
  }

  #putStack(offset: number, id: number): number {
    const { longBytes } = this.#machine.compiler.facts.capture;
    const frames = this.#machine.texts.framesOf(id);
    for (const [index, word] of [BigInt(frames.length), ...frames].entries()) {
      this.#putNumber(
        offset + index * longBytes,
        longBytes,
        Number(word & 0xffffffffn),
        Number(word >> 32n),
      );
    }
    return (frames.length + 1) * longBytes;
  }
}
