// For each kind of event in a Perfetto trace: the record that native/perfetto/decoder.h makes of it,
// and the format that describes that record.

import type { EventKind, EventPlan, FieldPlan, PerfettoFindings } from '../../base/index-types.js';
import { asBuffer, claimName } from '../../base/text.js';
import { EventCatalog } from '../../format/event-catalog.js';
import type { EventSource } from '../../format/event-format.js';
import {
  ADDRESS_OR_ID,
  commonFieldLines,
  fieldLine,
  present,
  TGID_LINE,
} from '../../format/metadata/format-text.js';
import { builtInEvents, GENERIC_EVENT } from '../../format/perfetto-events.js';
import { roundUp } from '../file.js';
import { systemOf, UNKNOWN_SYSTEM } from '../text/systems.js';
import { fieldsFormatOf, printFormatOf } from './print-formats.js';

/** In the order of Storage in native/perfetto/decoder.h. */
const STORAGES = [
  'integer',
  'zigzag',
  'bool',
  'comm',
  'text',
  'bytes',
  'list',
  'pointer',
  'function',
] as const;

const TEXT = '__data_loc char[]';
/** A C type, its size, and how the decoder fills it. */
const TYPES = {
  int16: ['s16', 2, 'integer'],
  int32: ['int', 4, 'integer'],
  uint32: ['unsigned int', 4, 'integer'],
  int64: ['s64', 8, 'integer'],
  uint64: ['u64', 8, 'integer'],
  sint32: ['int', 4, 'zigzag'],
  sint64: ['s64', 8, 'zigzag'],
  bool: ['bool', 1, 'bool'],
  comm: ['char', 16, 'comm'],
  string: [TEXT, 4, 'text'],
  bytes: ['__data_loc u8[]', 4, 'bytes'],
  list: ['__data_loc u64[]', 4, 'list'],
  signedList: ['__data_loc s64[]', 4, 'list'],
  pointer: ['u64', 8, 'pointer'],
  function: [ADDRESS_OR_ID, 8, 'function'],
  namelessFunction: [ADDRESS_OR_ID, 8, 'integer'],
} as const satisfies Record<string, readonly [string, number, (typeof STORAGES)[number]]>;

type FieldType = keyof typeof TYPES;

interface NamedField extends Pick<FieldPlan, 'number'> {
  readonly name: string;
  /** As a generic event spells it. */
  readonly storedName?: Uint8Array;
  readonly type: FieldType;
}

interface NamedEvent {
  readonly system: string;
  readonly name: string;
  readonly fields: readonly NamedField[];
}

/** The kernel's types, where protobuf has none like them. */
const KERNEL_TYPES = new Map<string, FieldType>([
  ...['switch.prev_comm', 'switch.next_comm', 'waking.comm', 'wakeup.comm', 'wakeup_new.comm'].map(
    (field) => [`sched_${field}`, 'comm'] as const,
  ),
  ['sched_blocked_reason.io_wait', 'bool'],
  ['task_newtask.oom_score_adj', 'int16'],
  ['task_rename.oom_score_adj', 'int16'],
]);
/** By the number that a generic field's value has. */
const GENERIC_TYPES: Readonly<Record<number, FieldType>> = { 3: 'string', 4: 'int64', 5: 'uint64' };
/** By a descriptor's type. The others, such as floats and messages, are kept as their bytes. */
const DESCRIBED_TYPES: Readonly<Record<number, FieldType>> = {
  ...{ 3: 'int64', 4: 'uint64', 5: 'int32', 6: 'uint64', 7: 'uint32', 8: 'bool', 9: 'string' },
  ...{ 13: 'uint32', 14: 'int32', 15: 'int32', 16: 'int64', 17: 'sint32', 18: 'sint64' },
};
const OWN_OFFSET = 12;
// Nothing sets byte 10, since Perfetto never keeps the preempt count.
const COMMON_LINES = commonFieldLines(present(9), present(10), present(8)) + TGID_LINE;
const LONGEST_NAME = 200;
// As in native/indexed/task_log.h.
const LONGEST_COMM_BYTES = 255;

/** A name from a trace must stay one word of a format file. */
const wordOf = (name: Uint8Array, others: RegExp): string =>
  asBuffer(name).toString().slice(0, LONGEST_NAME).replace(others, '_') || '_';

function typeOf({ number: event }: EventKind, field: EventKind['fields'][number]): FieldType {
  if (event === GENERIC_EVENT) return GENERIC_TYPES[field.number];
  const type = DESCRIBED_TYPES[field.type] ?? 'bytes';
  if (!field.isRepeated) return type;
  // A list is of varints; one of any other type keeps its packed bytes.
  if ([3, 5, 14].includes(field.type)) return 'signedList';
  return [4, 8, 13].includes(field.type) ? 'list' : type === 'string' ? type : 'bytes';
}

function nameKind(kind: EventKind): NamedEvent {
  if (kind.name.length > 0 || kind.number === GENERIC_EVENT) {
    const name = wordOf(kind.name, /[\s\p{Cc}]/gu);
    const guessed = builtInEvents().findLast((event) => event.name === name)?.system;
    const known = systemOf(name);
    const fields = kind.fields.map((field) => ({
      number: field.number,
      name: wordOf(field.name, /\W/g),
      storedName: field.name,
      type: typeOf(kind, field),
    }));
    const system = kind.system || (known === UNKNOWN_SYSTEM ? (guessed ?? known) : known);
    // The number 0 would stand for the whole message.
    return { system, name, fields: fields.filter(({ number }) => number > 0) };
  }
  const builtIn = builtInEvents().find(({ number }) => number === kind.number);
  if (!builtIn) {
    const fields = [{ number: 0, name: 'message', type: 'bytes' } as const];
    return { system: UNKNOWN_SYSTEM, name: `event_${kind.number}`, fields };
  }
  const narrowed = builtIn.fields.map((field) => ({
    ...field,
    type: KERNEL_TYPES.get(`${builtIn.name}.${field.name}`) ?? field.type,
  }));
  return { ...builtIn, fields: narrowed };
}

export class PerfettoFormats {
  readonly #catalog = new EventCatalog();
  /** By a format's text, less its ID. Machines that have the same event share it. */
  readonly #ids = new Map<string, number>();
  readonly #kernel: string | null;
  /** If so, a field that points to a function gets a column for its name. */
  readonly #hasSymbols: boolean;
  /** Other writers than Perfetto's own may give longer names than the kernel does. */
  readonly #commBytes: number;

  constructor(kernel: string | null, machines: readonly PerfettoFindings[]) {
    const longestBytes = Math.max(...machines.map((machine) => machine.longestCommBytes));
    this.#kernel = kernel;
    this.#hasSymbols = machines.some(({ lists }) => lists.symbols.length > 0);
    this.#commBytes = roundUp(Math.min(longestBytes, LONGEST_COMM_BYTES) + 1, TYPES.comm[1]);
  }

  get events(): readonly EventSource[] {
    return this.#catalog.events;
  }

  planOf(kind: EventKind): EventPlan {
    const { system, name, fields } = nameKind(kind);
    const takenNames = new Map(
      ['type', 'flags', 'preempt_count', 'pid', 'tgid', 'task', 'text'].map((one) => [
        `common_${one}`,
        1,
      ]),
    );
    let [offset, lines] = [OWN_OFFSET, ''];
    const plans = fields.map((field): FieldPlan => {
      const type = field.type === 'function' && !this.#hasSymbols ? 'namelessFunction' : field.type;
      const [cType, usualBytes, storage] = TYPES[type];
      const [sizeBytes, bounds] =
        type === 'comm' ? [this.#commBytes, `[${this.#commBytes}]`] : [usualBytes, ''];
      const [start, column] = [offset, claimName(field.name, takenNames)];
      const roomBytes = type === 'comm' || cType.startsWith('__data_loc') ? sizeBytes : 8;
      const presenceOffset = start + roomBytes + (type === 'function' ? 4 : 0);
      lines += fieldLine(`${cType} ${column}${bounds}`, start, sizeBytes, present(presenceOffset));
      offset = presenceOffset + 1;
      if (type === 'function') {
        const declaration = `${TEXT} ${claimName(`${column}_text`, takenNames)}`;
        lines += fieldLine(declaration, start + sizeBytes, 4, present(offset++));
      }
      const { number, storedName = new Uint8Array() } = field;
      const place = { sizeBytes: roomBytes, offset: start, presenceOffset };
      return { number, name: storedName, storage: STORAGES.indexOf(storage), ...place };
    });
    const print =
      (kind.name.length === 0 && printFormatOf(name, this.#kernel)) || fieldsFormatOf(lines);
    const body = `format:\n${COMMON_LINES}\n${lines}\nprint fmt: ${print}\n`;
    const key = JSON.stringify([system, name, body]);
    const eventId = this.#ids.get(key) ?? this.#ids.size + 1;
    if (!this.#ids.has(key))
      this.#catalog.add(system, Buffer.from(`name: ${name}\nID: ${eventId}\n${body}`));
    this.#ids.set(key, eventId);
    return { number: kind.number, name: kind.name, eventId, fixedBytes: offset, fields: plans };
  }
}
