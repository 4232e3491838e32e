// A format for each shape of SVEN payload, and for each event that metadata declares.
import { claimName } from '../../base/text.js';
import { EventCatalog } from '../../format/event-catalog.js';
import {
  fieldLine,
  fieldLines,
  formatFile,
  joinPrints,
  type Print,
  printFields,
} from '../../format/metadata/format-text.js';
import {
  type EventDeclaration,
  type FieldDeclaration,
  type FieldType,
  fixedBytesOf,
  type Metadata,
} from '../../format/metadata/model.js';
import { COMMON_LINES, OWN_OFFSET } from '../rewrite/page-file.js';
import { MODULE_NAMES, type NamesByNumber, SUBTYPE_NAMES, TYPE_NAMES } from './names.js';
import { PAYLOAD_BYTES } from './tags.js';

export const SvenOffset = {
  module: OWN_OFFSET,
  unit: OWN_OFFSET + 2,
  type: OWN_OFFSET + 3,
  subtype: OWN_OFFSET + 4,
  ticks: OWN_OFFSET + 8,
  payload: OWN_OFFSET + 12,
} as const;
export const RECORD_BYTES: number = SvenOffset.payload + PAYLOAD_BYTES;

const MODULE_EVENT = 9;
const TAG_LINES = [
  fieldLine('u16 module', SvenOffset.module, 2),
  fieldLine('u8 unit', SvenOffset.unit, 1),
  fieldLine('u8 type', SvenOffset.type, 1),
  fieldLine('u16 subtype', SvenOffset.subtype, 2),
  fieldLine('u32 ticks', SvenOffset.ticks, 4),
].join('');
const TAKEN_NAMES = [...Object.keys(SvenOffset)];

const WORDS = 'word0:x word1:x word2:x word3:x word4:x word5:x';
const ACCESS = 'phys_addr:x value:x mask:x log_prev:x log_flags';
const INTERRUPT = 'pid cpu line pri';

/** A word is a u32; `:x` prints it in hex, and `:N` makes it text of N bytes. */
const PAYLOADS: Record<string, string> = {
  trigger: 'flags:x',
  debug_str: 'text:24',
  register_io: ACCESS,
  port_io: ACCESS,
  module_isr: INTERRUPT,
  os_isr: INTERRUPT,
  os_thread: 'pid cpu prevpid',
  pmu: 'timer counter_0 counter_1',
  performance: 'context_id workload_id units_processed time_elapsed',
};

/** The first pattern that matches a subtype's name gives its table and payload. */
const SMD_PAYLOADS: readonly (readonly [RegExp, string, string])[] = [
  [/_SetName/, 'smd_name', 'id name:20'],
  [/^Viz/, 'smd_viz', 'id viz_id'],
  [/^Port_Alloc/, 'smd_port_alloc', 'port_id queue_id'],
  [/^Port_Free/, 'smd_port_free', 'port_id'],
  [/^Port/, 'smd_port_link', 'port_id other_port_id'],
  [/^Queue_(?:Alloc|Free)/, 'smd_queue', 'queue_id queue_type max_depth'],
  [/^Queue_Set/, 'smd_queue_config', 'queue_id max_buffers max_bytes high_watermark low_watermark'],
  [/^Queue/, 'smd_queue_io', 'queue_id queued_buffers queued_bytes buffers bytes buf_id'],
  [/^Buf_Alloc/, 'smd_buf_alloc', 'buf_id size phys_addr:x virt_addr:x thread_id'],
  [/^Buf_fb/, 'smd_buf_count', 'count region'],
  [/^Buf/, 'smd_buf', 'buf_id size'],
];

type Payload = Pick<EventDeclaration, 'name' | 'fields' | 'text'>;

function payloadOf(name: string, words: string): Payload {
  const parts = words.split(' ').map((word) => word.split(':'));
  const fields = parts.map(([field, more]): FieldDeclaration => {
    return { name: field, type: Number(more) > 0 ? (`char[${more}]` as FieldType) : 'u32' };
  });
  const texts = parts.map(([field, more]) => `${field}={${field}${more === 'x' ? ':x' : ''}}`);
  return { name, fields, text: texts.join(' ') };
}

function printNamed(field: string, names: NamesByNumber = new Map()): Print {
  if (names.size === 0) return [`${field}=%u`, `REC->${field}`];
  const pairs = Array.from(names, ([number, name]) => `{ ${number}, "${name}" }`);
  return [`${field}=%s`, `__print_symbolic(REC->${field}, ${pairs.join(', ')})`];
}

export class SvenFormats {
  readonly catalog: EventCatalog = new EventCatalog();
  /** The declared events that no SVEN payload can hold. */
  readonly unfit: string[] = [];
  /** By `keyOf`. */
  readonly #ids = new Map<number, number>();
  readonly #unknownId: number;

  constructor(modules: Metadata) {
    const declared = modules.map(({ id, name }): [number, string] => [id, name]);
    const module = printNamed('module', new Map([...MODULE_NAMES, ...declared]));
    const head = (subtypes?: NamesByNumber): Print =>
      joinPrints([module, printNamed('unit'), printNamed('subtype', subtypes)]);
    for (const [type, name] of TYPE_NAMES) {
      const payload = payloadOf(name, PAYLOADS[name] ?? WORDS);
      this.#ids.set(type, this.#add('sven', payload, head(SUBTYPE_NAMES[name])));
      if (name === 'smd') this.#addSmd(type, head(SUBTYPE_NAMES.smd));
    }
    const unknownHead = joinPrints([printNamed('type'), head()]);
    this.#unknownId = this.#add('sven', payloadOf('unknown', WORDS), unknownHead);
    for (const { name, id, events } of modules) {
      for (const event of events) this.#addDeclared(name, id, event);
    }
  }

  idOf(module: number, type: number, subtype: number): number {
    const ids = this.#ids;
    const special = ids.get(keyOf(type === MODULE_EVENT ? module : 0, type, subtype));
    return special ?? ids.get(type) ?? this.#unknownId;
  }

  #addSmd(type: number, head: Print): void {
    const ids = SMD_PAYLOADS.map(([, name, words]) =>
      this.#add('sven', payloadOf(name, words), head),
    );
    for (const [subtype, name] of SUBTYPE_NAMES.smd ?? []) {
      const index = SMD_PAYLOADS.findIndex(([pattern]) => pattern.test(name));
      if (index >= 0) this.#ids.set(keyOf(0, type, subtype), ids[index]);
    }
  }

  #addDeclared(module: string, moduleId: number, event: EventDeclaration): void {
    const { fields, id } = event;
    const fits = fixedBytesOf(fields) <= PAYLOAD_BYTES && Math.max(moduleId, id) < TAG_RANGE;
    if (!fits || fields.some(({ type }) => type === 'string')) {
      this.unfit.push(`${module}/${event.name}`);
      return;
    }
    const head = joinPrints([[`module=${module}`], printNamed('unit')]);
    this.#ids.set(keyOf(moduleId, MODULE_EVENT, id), this.#add(module, event, head));
  }

  #add(system: string, { name, fields, text }: Payload, head: Print): number {
    const taken = new Map(TAKEN_NAMES.map((other) => [other, 1]));
    const columns = fields.map((field) => ({ ...field, name: claimName(field.name, taken) }));
    const columnOf = (own: string): string =>
      columns[fields.findIndex((field) => field.name === own)].name;
    const whole = fieldLine(`u8 payload[${PAYLOAD_BYTES}]`, SvenOffset.payload, PAYLOAD_BYTES);
    const lines = COMMON_LINES + TAG_LINES + fieldLines(columns, SvenOffset.payload) + whole;
    const id = this.catalog.events.length + 1;
    const print = joinPrints([head, printFields(fields, text, columnOf)]);
    this.catalog.add(system, formatFile(name, id, lines, print));
    return id;
  }
}

/** No module or subtype has more than 10 bits. */
const TAG_RANGE = 1 << 10;

function keyOf(module: number, type: number, subtype: number): number {
  return (module * TAG_RANGE + subtype) * 256 + type;
}
