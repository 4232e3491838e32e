// One event, split into values that are still ranges of the text.

import { ByteMap, bytesOf, equals, holds } from './bytes.js';
import { ABSENT, Head } from './head.js';
import { type FieldColumn, knownField } from './known-fields.js';
import { checkLimit, MAX_EVENT_KIND_COUNT, MAX_FIELD_COUNT } from './limits.js';
import { type Spelling, spellingOf } from './spellings.js';
import { systemOf } from './systems.js';
import { HEX_VALUES, ValueReading } from './values.js';

/** Holds what cannot be split. */
export const MESSAGE = 'message';

export const UNSEEN: number = MAX_FIELD_COUNT + 1;

/** One event's name and fields, as far as one chunk of the text shows them. */
export class Kind {
  readonly columns: FieldColumn[] = [];
  hasTooManyFields = false;
  /** In any of its rows so far. */
  fewestValues: number = UNSEEN;
  readonly system: string;
  readonly name: string;
  /** Among the chunk's kinds. */
  readonly index: number;
  readonly spelling: Spelling;
  readonly #byName = new Map<string, FieldColumn>();
  /** Lines of one kind mostly have the same keys in the same places. */
  readonly #lastByPlace: (FieldColumn | null)[] = new Array(MAX_FIELD_COUNT + 1).fill(null);

  constructor(system: string, name: string, index: number) {
    this.system = system;
    this.name = name;
    this.index = index;
    this.spelling = spellingOf(system, name);
  }

  /** Null once there are too many. */
  column(name: string): FieldColumn | null {
    let column = this.#byName.get(name);
    if (column) return column;
    this.hasTooManyFields = this.columns.length === MAX_FIELD_COUNT;
    if (this.hasTooManyFields) return null;
    const { reading, declared, follower, isTaskName } = knownField(this.system, this.name, name);
    const [key, index] = [bytesOf(`${name}=`), this.columns.length];
    column = {
      reading,
      declared,
      follower,
      isTaskName,
      name,
      key,
      index,
      lastRowNumber: 0,
      repeats: [],
    };
    this.columns.push(column);
    this.#byName.set(name, column);
    return column;
  }

  /** The column that was last in this place, if its key and `=` stand at `start`. */
  expectedAt(place: number, bytes: Buffer, start: number, end: number): FieldColumn | null {
    const last = this.#lastByPlace[place];
    return last !== null && holds(bytes, start, end, last.key) ? last : null;
  }

  columnAt(place: number, bytes: Buffer, start: number, end: number): FieldColumn | null {
    const last = this.#lastByPlace[place];
    if (last && equals(bytes, start, end, last.name)) return last;
    this.#lastByPlace[place] = this.column(bytes.toString('latin1', start, end));
    return this.#lastByPlace[place];
  }
}

class Kinds {
  readonly all: Kind[] = [];
  readonly byName: ByteMap<Kind> = new ByteMap((name) => this.of(systemOf(name), name));
  readonly callEntries: ByteMap<Kind> = new ByteMap((call) =>
    this.of('syscalls', `sys_enter_${call}`),
  );
  readonly callExits: ByteMap<Kind> = new ByteMap((call) =>
    this.of('syscalls', `sys_exit_${call}`),
  );
  readonly #bySystem = new Map<string, Map<string, Kind>>();

  of(system: string, name: string): Kind {
    let kind = this.#bySystem.get(system)?.get(name);
    if (kind) return kind;
    checkLimit(this.all.length + 1, MAX_EVENT_KIND_COUNT, 'kinds of event');
    kind = new Kind(system, name, this.all.length);
    this.all.push(kind);
    this.#bySystem.set(system, (this.#bySystem.get(system) ?? new Map()).set(name, kind));
    return kind;
  }
}

/** How much room `Row.bytes` needs after the text, for values that no line spells out. */
export const SCRATCH_BYTES: number = 64 << 10;

/** It is filled again for each event. */
export class Row {
  readonly bytes: Buffer;
  readonly kinds: Kinds = new Kinds();
  head: Head = new Head();
  kind: Kind = new Kind('', '', ABSENT);
  /** All that follows the time. */
  textStart = 0;
  textEnd = 0;
  /** What follows the event's name. */
  bodyStart = 0;
  /** The system of the probe that the body looks like. */
  probeSystem: string | null = null;

  count = 0;
  readonly columnIndexes: Uint8Array = new Uint8Array(MAX_FIELD_COUNT);
  readonly readings: Uint8Array = new Uint8Array(MAX_FIELD_COUNT);
  readonly starts: Int32Array = new Int32Array(MAX_FIELD_COUNT);
  readonly ends: Int32Array = new Int32Array(MAX_FIELD_COUNT);
  /** The end of the scratch space in use. */
  scratchEnd = 0;
  readonly #scratchStart: number;
  #number = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.#scratchStart = bytes.length - SCRATCH_BYTES;
  }

  get usesScratch(): boolean {
    return this.scratchEnd !== this.#scratchStart;
  }

  begin(kind: Kind, bodyStart: number): void {
    this.kind = kind;
    this.bodyStart = bodyStart;
    this.probeSystem = null;
    this.count = 0;
    this.scratchEnd = this.#scratchStart;
    this.#number++;
  }

  beginFtrace(name: string, bodyStart: number): void {
    this.begin(this.kinds.of('ftrace', name), bodyStart);
  }

  /** A key that the line has already goes to `key_2`, and so on. */
  add(wanted: FieldColumn | null, start: number, end: number, reading: ValueReading): void {
    const column = wanted?.lastRowNumber === this.#number ? this.#repeatOf(wanted) : wanted;
    if (column === null) return;
    column.lastRowNumber = this.#number;
    this.columnIndexes[this.count] = column.index;
    this.readings[this.count] = reading;
    this.starts[this.count] = start;
    this.ends[this.count++] = end;
  }

  #repeatOf(first: FieldColumn): FieldColumn | null {
    let column: FieldColumn | null = first;
    for (let suffix = 2; column?.lastRowNumber === this.#number; suffix++) {
      const repeats: (FieldColumn | null)[] = first.repeats;
      column = repeats[suffix - 2] ??= this.kind.column(`${first.name}_${suffix}`);
    }
    return column;
  }

  addNamed(name: string, start: number, end: number, reading: ValueReading): void {
    this.add(this.kind.column(name), start, end, reading);
  }

  /** Whether a value lies in the row's text. One that does not is stored apart. */
  isInText(index: number): boolean {
    return this.starts[index] >= this.textStart && this.ends[index] <= this.textEnd;
  }

  /** Adds to the scratch space. */
  write(text: string): void {
    for (let at = 0; at < text.length; at++) this.bytes[this.scratchEnd++] = text.charCodeAt(at);
  }

  /** Adds the bytes that two hex digits spell at every `step`. False if they are no such digits. */
  addDumped(column: FieldColumn | null, start: number, end: number, step: number): boolean {
    const { bytes } = this;
    const first = this.scratchEnd;
    let last = first;
    for (let at = start; at < end; at += step) {
      const byte = (HEX_VALUES[bytes[at]] << 4) | HEX_VALUES[bytes[at + 1]];
      if (byte < 0 || at + 2 > end) return false;
      bytes[last++] = byte;
    }
    this.scratchEnd = last;
    this.add(column, first, last, ValueReading.text);
    return true;
  }

  /** For a value that is not on the line. With null, the column is there and the value is not. */
  addMadeUp(name: string, value: string | null, reading: ValueReading): void {
    const start = this.scratchEnd;
    this.write(value ?? '');
    this.addNamed(name, value === null ? ABSENT : start, this.scratchEnd, reading);
  }
}
