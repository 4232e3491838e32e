// Turns logged synthetic events into a table's batch, or into records in the kernel's layout.
import type { Allocate } from '../../base/addon-types.js';
import type { EventSource } from '../../format/event-format.js';
import type { FieldShape } from '../../format/field-shape.js';
import {
  type Column,
  joinBytes,
  type PackedBatch,
  packColumns,
  VALUE_ARRAYS,
} from '../../table/packed.js';
import type { ColumnSchema } from '../../table/schema.js';
import { COMM } from '../filter/fields.js';
import { LOW_WORD, wordsOf } from '../filter/row-code.js';
import { LOGGED, LOGGED_FIELDS, ORIGIN, ownFieldsOf } from './emitted.js';
import type { Machine } from './machine.js';
import { FIXED_STRING_BYTES, SLOT_BYTES } from './synthetic-format.js';

const NO_PARTS = {
  nullCount: 0,
  validity: new Uint8Array(),
  offsets: new Int32Array(),
  dictionaryOffsets: new Int32Array(),
  dictionaryText: new Uint8Array(),
};
// A dynamic field's place and length have 16 bits each.
const MAX_RECORD_BYTES = 0xffff;

function numberColumn({ value }: ColumnSchema, words: Int32Array, places: number[]): Column {
  const values = new VALUE_ARRAYS[value](places.length);
  const halves = values.BYTES_PER_ELEMENT === 8 ? wordsOf(values) : null;
  for (let row = 0; row < places.length; row++) {
    const low = words[places[row]];
    if (halves) {
      halves[2 * row + LOW_WORD] = low;
      halves[2 * row + 1 - LOW_WORD] = words[places[row] + 1];
    } else {
      values[row] = value === 'bool' ? Number(low !== 0) : low;
    }
  }
  return { ...NO_PARTS, value, isList: false, values };
}

function textColumn(ids: number[], textOf: (id: number) => string | null): Column {
  const codes = new Map<number, number>();
  const codesByText = new Map<string, number>();
  const values = new Int32Array(ids.length);
  const validity = new Uint8Array(Math.ceil(ids.length / 8));
  let nullCount = 0;
  for (let row = 0; row < ids.length; row++) {
    let code = codes.get(ids[row]);
    if (code === undefined) {
      const text = textOf(ids[row]);
      code = text === null ? -1 : (codesByText.get(text) ?? codesByText.size);
      if (text !== null) codesByText.set(text, code);
      codes.set(ids[row], code);
    }
    if (code < 0) nullCount++;
    else validity[row >> 3] |= 1 << (row & 7);
    values[row] = Math.max(code, 0);
  }
  const { offsets, text } = joinBytes([...codesByText.keys()].map((item) => Buffer.from(item)));
  const nulls = nullCount > 0 ? { nullCount, validity } : {};
  const dictionary = { dictionaryOffsets: offsets, dictionaryText: text };
  return { ...NO_PARTS, ...nulls, ...dictionary, value: 'string', isList: false, values };
}

/** An `unsigned char` array is set from a string, but is bytes in a table, as in a recorded one. */
function bytesColumn({ source, sizeBytes }: FieldShape, strings: string[]): Column {
  const { offsets, text } = joinBytes(
    strings.map((string) => {
      const bytes = Buffer.from(string).subarray(0, FIXED_STRING_BYTES - 1);
      return Buffer.concat([bytes], source === 'inline' ? sizeBytes : bytes.length + 1);
    }),
  );
  return { ...NO_PARTS, value: 'binary', isList: false, offsets, values: Uint8Array.from(text) };
}

function stackColumn({ value }: ColumnSchema, stacks: bigint[][]): Column {
  const offsets = new Int32Array(stacks.length + 1);
  for (const [row, { length }] of stacks.entries()) offsets[row + 1] = offsets[row] + length;
  const frames = stacks.flat();
  const values =
    value === 'uint64' ? BigUint64Array.from(frames) : Uint32Array.from(frames, Number);
  return { ...NO_PARTS, value, isList: true, offsets, values };
}

/** `starts` are entries of the machine's log, all of this event. */
export function syntheticBatch(
  machine: Machine,
  event: EventSource,
  starts: readonly number[],
  allocate: Allocate,
): PackedBatch {
  const { log, texts, tasks } = machine;
  const fields = machine.compiler.facts.fieldsOf(event);
  const own = ownFieldsOf(fields);
  const columns = fields.planned.map(({ schema, shape }, column) => {
    const index = own.findIndex((field) => field.column === column);
    const originName = column === COMM.column ? 'common_pid' : schema.name;
    const offset = index < 0 ? LOGGED.origin + ORIGIN[originName] : LOGGED_FIELDS + index * 2;
    const places = starts.map((start) => start + offset);
    if (schema.value === 'binary')
      return bytesColumn(
        shape,
        places.map((place) => texts.texts[log.words[place]]),
      );
    if (schema.value !== 'string' && !schema.isList) return numberColumn(schema, log.words, places);
    const ids = places.map((place) => log.words[place]);
    if (schema.isList)
      return stackColumn(
        schema,
        ids.map((id) => texts.framesOf(id)),
      );
    return textColumn(ids, (id) => (index < 0 ? tasks.savedName(id) : texts.texts[id]));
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
        this.#bytes.write(texts.texts[words[at]], offset, FIXED_STRING_BYTES - 1);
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
    const length = this.#bytes.write(this.#machine.texts.texts[id], offset, FIXED_STRING_BYTES - 1);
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
