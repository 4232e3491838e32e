// Checks declarations, whether a file or a program made them, and merges them.

import { misuse } from '../../base/error.js';
import { suggestion, withCommas } from '../../base/text.js';
import { integerIn, matching, objectWith } from '../../base/validate.js';
import {
  type BitsDeclaration,
  type EventDeclaration,
  type FieldDeclaration,
  type FieldType,
  fixedBytesOf,
  MARKER_ID_BYTES,
  MAX_ID,
  MAX_MARKER_BYTES,
  type Metadata,
  type ModuleDeclaration,
  PLACEHOLDER,
  type RegisterDeclaration,
} from './model.js';

const NAME = /^[A-Za-z]\w{0,63}$/;
const FIELD_TYPE = /^(?:[us](?:8|16|32|64)|bool|string|char\[[1-9]\d{0,3}\])$/;
const MAX_ITEM_COUNT = 4096;
const MAX_EVENT_COUNT = 16_384;
const MAX_FIELD_COUNT = 64;
const LONGEST_TEXT = 1024;
const REGISTER_BITS = 64;
/** The printer and the filters give the events of these systems a meaning of their own. */
const RESERVED_MODULES = ['ftrace', 'syscalls', 'synthetic', 'instances', 'sven'];

const aName = matching('a letter and up to 63 letters, digits or _', NAME);
const aFieldType = matching('u8 to u64, s8 to s64, bool, string or char[N]', FIELD_TYPE);
const anId = integerIn(1, MAX_ID);

/** The parts of a declaration, which has a name and may have these other keys. */
function partsOf(
  what: string,
  value: unknown,
  keys: string[],
): Record<string, unknown> & { name: string } {
  const given = objectWith(['name', ...keys])(what, value);
  aName(`the name of ${what}`, given.name);
  return given as { name: string };
}

function listOf<Item>(
  value: unknown = [],
  what: string,
  mostCount: number,
  check: (item: unknown) => Item,
): Item[] {
  if (Array.isArray(value) && value.length <= mostCount) return value.map(check);
  throw misuse(`${what} must be an array of at most ${withCommas(mostCount)}`);
}

function requireDistinct<Item>(items: readonly Item[], what: string, keys: (keyof Item)[]): void {
  for (const key of keys) {
    const seen = new Set<unknown>();
    for (const { [key]: value } of items) {
      if (seen.has(value)) throw misuse(`two ${what} have the ${String(key)} ${value}`);
      seen.add(value);
    }
  }
}

function checkField(value: unknown, event: string): FieldDeclaration {
  const { name, type } = partsOf(`a field of ${event}`, value, ['type']);
  if (name.startsWith('common_')) throw misuse(`${event}: no field may start with "common_"`);
  return { name, type: aFieldType(`the type of ${event}.${name}`, type) as FieldType };
}

function checkText(text: unknown, fields: FieldDeclaration[], event: string): string {
  if (typeof text !== 'string' || text.length > LONGEST_TEXT || /\p{Cc}/u.test(text)) {
    throw misuse(`the text of ${event} must be one line of at most ${LONGEST_TEXT} characters`);
  }
  const names = fields.map(({ name }) => name);
  for (const [, name] of text.matchAll(PLACEHOLDER)) {
    if (names.includes(name)) continue;
    throw misuse(`the text of ${event} names no field with {${name}}${suggestion(name, names)}`);
  }
  return text;
}

function checkEvent(value: unknown, module: string): EventDeclaration {
  const given = partsOf(`an event of ${module}`, value, ['id', 'fields', 'text']);
  const { name } = given;
  const event = `${module}/${name}`;
  const id = anId(`the id of ${event}`, given.id);
  const fields = listOf(given.fields, `the fields of ${event}`, MAX_FIELD_COUNT, (field) =>
    checkField(field, event),
  );
  requireDistinct(fields, `fields of ${event}`, ['name']);
  if (MARKER_ID_BYTES + fixedBytesOf(fields) > MAX_MARKER_BYTES) {
    throw misuse(`${event} is larger than the ${MAX_MARKER_BYTES} bytes of a marker`);
  }
  if (given.text === undefined) return { name, id, fields };
  return { name, id, fields, text: checkText(given.text, fields, event) };
}

function checkBits(value: unknown, register: string): BitsDeclaration {
  const given = partsOf(`a bit field of ${register}`, value, ['firstBit', 'bitCount']);
  const { name } = given;
  const firstBit = integerIn(0, REGISTER_BITS - 1)(`firstBit of ${name}`, given.firstBit);
  const bitCount = integerIn(1, REGISTER_BITS - firstBit)(`bitCount of ${name}`, given.bitCount);
  return { name, firstBit, bitCount };
}

function checkRegister(value: unknown, module: string): RegisterDeclaration {
  const { name, offset, bits } = partsOf(`a register of ${module}`, value, ['offset', 'bits']);
  return {
    name,
    offset: integerIn(0, 2 ** 32 - 1)(`the offset of ${name}`, offset),
    bits: listOf(bits, `the bits of ${name}`, REGISTER_BITS, (item) => checkBits(item, name)),
  };
}

/** The copy has its keys in a fixed order, so equal declarations give equal JSON. */
export function checkModule(value: unknown): ModuleDeclaration {
  const given = partsOf('a module', value, ['id', 'events', 'registers']);
  const { name } = given;
  if (RESERVED_MODULES.includes(name)) throw misuse(`no module may be named ${name}`);
  const id = anId(`the id of ${name}`, given.id);
  const events = listOf(given.events, `the events of ${name}`, MAX_ITEM_COUNT, (event) =>
    checkEvent(event, name),
  );
  const registers = listOf(given.registers, `the registers of ${name}`, MAX_ITEM_COUNT, (item) =>
    checkRegister(item, name),
  );
  requireDistinct(events, `events of ${name}`, ['name', 'id']);
  requireDistinct(registers, `registers of ${name}`, ['name', 'offset']);
  return registers.length > 0 ? { name, id, events, registers } : { name, id, events };
}

export function checkModules(value: unknown): Metadata {
  return mergeMetadata([listOf(value ?? null, 'modules', MAX_ITEM_COUNT, checkModule)]);
}

function withoutRepeats<Item>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

/** A declaration may come again. One that contradicts another is refused. */
export function mergeMetadata(parts: readonly Metadata[]): Metadata {
  const byKey = new Map<string, ModuleDeclaration[]>();
  for (const module of parts.flat()) {
    const key = `${module.name} ${module.id}`;
    if (!byKey.get(key)?.push(module)) byKey.set(key, [module]);
  }
  const modules = Array.from(byKey.values(), (alike) =>
    checkModule({
      ...alike[0],
      events: withoutRepeats(alike.flatMap(({ events }) => events)),
      registers: withoutRepeats(alike.flatMap(({ registers = [] }) => registers)),
    }),
  );
  requireDistinct(modules, 'modules', ['name', 'id']);
  if (modules.reduce((count, { events }) => count + events.length, 0) > MAX_EVENT_COUNT) {
    throw misuse(`more than ${withCommas(MAX_EVENT_COUNT)} events are declared`);
  }
  return modules;
}
