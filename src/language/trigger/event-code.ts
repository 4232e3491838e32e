// Generated code for a recorded or a synthetic event, and the state that it runs on.

import type { EventSource } from '../../format/event-format.js';
import { COMM, type EventFields, type FieldRef, STACK_COLUMN, TYPE } from '../filter/fields.js';
import { type Halves, RowCode, type RowHandler } from '../filter/row-code.js';
import type { HistRuntime } from '../hist/hit-code.js';
import type { CallDepths } from './call-depths.js';
import { type EmittedLog, ORIGIN, ownFieldsOf } from './emitted.js';

/** The words of `switches`. A snapshot swaps the two buffers, which are numbered 1 and 2. */
export const SWITCH = {
  isOn: 0,
  buffer: 1,
  snapshotCount: 2,
  lacksStack: 3,
  stackSlot: 4,
} as const;

/** `stackSlot` joins an event with its stacks: from `first` on, each CPU has the linker's slots. */
export const STACK_SLOT = { noOwner: 0, ownsNone: 1, first: 2 } as const;

export interface TriggerRuntime extends HistRuntime {
  readonly switches: Int32Array;
  /** By event ID. */
  readonly enabled: Uint8Array;
  /** These two are by trigger. */
  readonly paused: Uint8Array;
  readonly counts: Float64Array;
  /** By stack slot: the buffer that a trigger has asked the event's kernel stack into, or 0. */
  readonly askedStacks: Uint8Array;
  /** By stack slot: the buffer that the event went to, 0 for none, or -1 for no event. */
  readonly lastEventBuffer: Int8Array;
  readonly pids: Set<number>;
  readonly excludedPids: Set<number>;
  readonly functionPids: Set<number>;
  readonly excludedFunctionPids: Set<number>;
  readonly depths: CallDepths;
  readonly origin: Int32Array;
  readonly log: EmittedLog;
  handlerOf(event: EventSource): RowHandler;
  /** The own fields of a synthetic event. */
  registersOf(event: EventSource): Int32Array;
  /** `words` has the halves of each of `fields`. */
  call(triggerId: number, fields: readonly FieldRef[], words: Int32Array): void;
}

export class EventCode extends RowCode<TriggerRuntime> {
  /** The parts of `origin` that this code reads, with the code of the events that it makes. */
  readonly originNames: Set<string> = new Set();

  /** The name of a part of the runtime. */
  shared(part: keyof TriggerRuntime): string {
    return this.constant((runtime) => runtime[part], part);
  }

  switch(name: keyof typeof SWITCH): string {
    return `${this.shared('switches')}[${SWITCH[name]}]`;
  }

  /** The entry of the current record's stack slot. */
  bySlot(part: 'askedStacks' | 'lastEventBuffer'): string {
    return `${this.shared(part)}[${this.switch('stackSlot')}]`;
  }

  override textId(field: FieldRef): string {
    const id = super.textId(field);
    return field.column === STACK_COLUMN ? `(${id} || (${this.switch('lacksStack')} = 1, 0))` : id;
  }
}

/** Reads registers instead of columns. */
export class SyntheticCode extends EventCode {
  readonly registers: string;
  readonly #ownFields: readonly FieldRef[];

  constructor(fields: EventFields) {
    super(fields);
    this.registers = this.constant((runtime) => runtime.registersOf(fields.event));
    this.#ownFields = ownFieldsOf(fields);
  }

  override number(field: FieldRef): Halves {
    if (field.column === TYPE.column) return super.number(field);
    const { name } = field;
    const index = this.#ownFields.findIndex((other) => other.name === name);
    if (index < 0) this.originNames.add(name);
    const [words, at] =
      index < 0 ? [this.shared('origin'), ORIGIN[name]] : [this.registers, index * 2];
    return { low: `${words}[${at}]`, high: `${words}[${at + 1}]` };
  }

  override hasValue(): string {
    return '1';
  }

  override textId(field: FieldRef): string {
    return field.column === COMM.column ? this.taskNameId('idAt') : this.number(field).low;
  }

  override textTest(field: FieldRef, test: (text: string) => boolean): string {
    return this.pooledTextTest(field, test);
  }
}
