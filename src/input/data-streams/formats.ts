// A format for each entity of a Data Streams file.
import { EventCatalog } from '../../format/event-catalog.js';
import {
  fieldLine,
  fieldLines,
  formatFile,
  joinPrints,
  type Print,
  present,
  printFields,
} from '../../format/metadata/format-text.js';
import { type FieldDeclaration, fixedBytesOf } from '../../format/metadata/model.js';
import { COMMON_LINES, OWN_OFFSET } from '../rewrite/page-file.js';
import { ADMIN_FAMILY, ADMIN_NAMES, AdminId, CARRIERS, TIME_MEMBERS } from './admin.js';
import { type Abi, parseStruct, type Struct, type StructMember } from './struct.js';
import {
  checkStreamLimit,
  MAX_ENTITY_COUNT,
  type StreamEntity,
  type StreamSurvey,
} from './survey.js';

export const StreamOffset = {
  sequence: OWN_OFFSET,
  tsc: OWN_OFFSET + 4,
  tag: OWN_OFFSET + 12,
  /** The location word of the bytes that follow the values. */
  rest: OWN_OFFSET + 16,
  hasRest: OWN_OFFSET + 20,
  hasValues: OWN_OFFSET + 21,
  values: OWN_OFFSET + 22,
} as const;

const HEAD: FieldDeclaration[] = [
  { name: 'sequence', type: 'u32' },
  { name: 'tsc', type: 'u64' },
  { name: 'tag', type: 'u32' },
];
const DECODERS = new Map([
  ['print_int', 'i'],
  ['print_long', 'l'],
]);
const RESTS = {
  data: ['u8[]', '__print_hex_str(__get_dynamic_array(data), __get_dynamic_array_len(data))'],
  text: ['char[]', '__get_str(text)'],
  buckets: ['u32[]', '__print_dynamic_array(buckets, 4)'],
} as const;

/** How the records of one table are written. */
export interface RecordShape {
  readonly eventId: number;
  /** Of the extra data. */
  readonly struct: Struct | null;
  /** Those that become columns. */
  readonly members: readonly StructMember[];
  /** An interval's values end with its duration. */
  readonly valueBytes: number;
  /** The column for the extra data as a whole, or for what follows the struct. */
  readonly rest: keyof typeof RESTS | null;
  /** The record's ID, if it carries a counter, a histogram or an interval. */
  readonly carrier: number | null;
}

const safeName = (name: string): string => name.replace(/[^\w.+-]/g, '_') || '_';

export class StreamFormats {
  readonly catalog: EventCatalog = new EventCatalog();
  readonly undeclaredIds: Set<number> = new Set();
  readonly #survey: StreamSurvey;
  readonly #machine: Abi;
  readonly #shapes = new Map<number, RecordShape>();

  constructor(survey: StreamSurvey, machine: Abi) {
    this.#survey = survey;
    this.#machine = machine;
    for (const [id, { kind }] of survey.entities) {
      if (!ADMIN_NAMES.has(id)) this.shapeOf(id, CARRIERS.get(kind) ?? null);
    }
  }

  shapeOf(id: number, carrier: number | null): RecordShape {
    const key = id * 16 + (carrier ?? 15);
    const shape = this.#shapes.get(key) ?? this.#add(id, carrier);
    this.#shapes.set(key, shape);
    return shape;
  }

  #entityOf(id: number): Omit<StreamEntity, 'kind'> {
    const name = ADMIN_NAMES.get(id);
    const decoder = id === AdminId.process_name ? 'print_string' : '';
    const entity = name ? { family: ADMIN_FAMILY, name, decoder } : this.#survey.entities.get(id);
    if (!entity) this.undeclaredIds.add(id);
    return entity ?? { family: 'undeclared', name: `entity_${id}`, decoder };
  }

  #add(id: number, carrier: number | null): RecordShape {
    const eventId = this.catalog.events.length + 1;
    checkStreamLimit(
      eventId,
      2 * MAX_ENTITY_COUNT,
      'entities, with those that it does not declare',
    );
    const { family, name, decoder } = this.#entityOf(id);
    const format = decoder.startsWith('~') ? decoder.slice(1) : (DECODERS.get(decoder) ?? '');
    const struct = this.#survey.structs.get(carrier ?? id) ?? parseStruct(format, this.#machine);
    const members = struct?.members.slice(carrier === null ? 0 : 1) ?? [];
    const values: FieldDeclaration[] = members.map((member) =>
      TIME_MEMBERS.includes(member.name) ? { name: member.name, type: 's64' } : member,
    );
    if (carrier === AdminId.interval) values.push({ name: 'duration', type: 's64' });
    const ownRest = decoder === 'print_string' ? 'text' : 'data';
    const rest = carrier === null ? ownRest : carrier === AdminId.histogram ? 'buckets' : null;

    let lines = COMMON_LINES + fieldLines(HEAD, StreamOffset.sequence);
    lines += fieldLines(values, StreamOffset.values, present(StreamOffset.hasValues));
    const prints: Print[] = [printFields([HEAD[2], ...values])];
    if (rest) {
      const [type, argument] = RESTS[rest];
      lines += fieldLine(
        `__data_loc ${type} ${rest}`,
        StreamOffset.rest,
        4,
        present(StreamOffset.hasRest),
      );
      if (rest !== 'data' || values.length === 0) prints.push([`${rest}=%s`, argument]);
    }
    const text = formatFile(safeName(name), eventId, lines, joinPrints(prints));
    this.catalog.add(safeName(family), text);
    return { eventId, struct, members, valueBytes: fixedBytesOf(values), rest, carrier };
  }
}
