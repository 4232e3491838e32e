// Reads the definition of a synthetic event, and gives it a format file as the kernel does.
import { suggestion } from '../../base/text.js';
import { integerShapeOf } from '../../format/c-types.js';
import type { EventSource } from '../../format/event-format.js';
import type { Span } from '../filter/span.js';

export interface SyntheticDefinition {
  readonly event: EventSource;
  /** As `synthetic_events` lists it. */
  readonly listing: string;
}

interface SyntheticField {
  readonly name: string;
  /** With its brackets. */
  readonly type: string;
  readonly sizeBytes: number;
  readonly slotBytes: number;
  readonly conversion: string;
  readonly argument: string;
  readonly isDynamic: boolean;
}

export const SYNTHETIC_SYSTEM = 'synthetic';
export const FIXED_STRING_BYTES = 256;
export const SLOT_BYTES = 8;
const MAX_FIELD_COUNT = 64;
const NAME = /^[A-Za-z_]\w{0,199}$/;
const CONVERSIONS = new Map([
  ...['s8', 's16', 's32', 'char', 'int', 'bool', 'pid_t'].map((type) => [type, '%d'] as const),
  ...['u8', 'u16', 'u32', 'unsigned char', 'unsigned int'].map((type) => [type, '%u'] as const),
  ['s64', '%lld'],
  ['u64', '%llu'],
  ['long', '%ld'],
  ['unsigned long', '%lu'],
  ['gfp_t', '%x'],
]);
const COMMON_FIELDS = [
  '\tfield:unsigned short common_type;\toffset:0;\tsize:2;\tsigned:0;',
  '\tfield:unsigned char common_flags;\toffset:2;\tsize:1;\tsigned:0;',
  '\tfield:unsigned char common_preempt_count;\toffset:3;\tsize:1;\tsigned:0;',
  '\tfield:int common_pid;\toffset:4;\tsize:4;\tsigned:1;',
];

function parseField(typeText: string, where: Span, named: Span, longBytes: number): SyntheticField {
  const [nameSpan, bound] = named.cut('[');
  const name = nameSpan.text;
  if (!NAME.test(name) || name.startsWith('common_')) {
    throw named.error(`"${name}" cannot be a field's name`);
  }
  const type = bound ? `${typeText}[${bound.text}` : typeText;
  const field = { name, type, sizeBytes: SLOT_BYTES, slotBytes: SLOT_BYTES, conversion: '%s' };
  if (/^(?:unsigned )?char\[\]$/.test(type)) {
    return { ...field, isDynamic: true, argument: `__get_str(${name})` };
  }
  if (/^(?:unsigned )?long\[\]$/.test(type)) {
    return { ...field, isDynamic: true, argument: `__get_stacktrace(${name})` };
  }
  const inline = { ...field, isDynamic: false, argument: `REC->${name}` };
  const length = Number(/^(?:unsigned )?char\[(\d{1,3})\]$/.exec(type)?.[1]);
  if (length > 0 && length <= FIXED_STRING_BYTES) {
    return { ...inline, sizeBytes: length, slotBytes: FIXED_STRING_BYTES };
  }
  if (type.includes('[')) {
    throw named.error(`an array must be char[], char[1] to char[${FIXED_STRING_BYTES}], or long[]`);
  }
  const conversion = CONVERSIONS.get(type);
  const shape = integerShapeOf(type, longBytes);
  if (!conversion || !shape) {
    throw where.error(`there is no type "${type}"${suggestion(type, [...CONVERSIONS.keys()])}`);
  }
  return { ...inline, sizeBytes: shape.sizeBytes, conversion };
}

function parseFields(list: Span, longBytes: number): SyntheticField[] {
  const fields: SyntheticField[] = [];
  for (const part of list.split(';')) {
    // The kernel also takes fields with no semicolons between them.
    for (const words = part.words(); words.length > 0; ) {
      const typeWords = words.splice(0, words[0].text === 'unsigned' ? 2 : 1);
      const named = words.shift();
      if (!named) throw typeWords[0].error('expected a type and then a name here');
      const type = typeWords.map(({ text }) => text).join(' ');
      const field = parseField(type, typeWords[0], named, longBytes);
      if (fields.some(({ name }) => name === field.name)) throw named.error('this name is taken');
      if (fields.push(field) > MAX_FIELD_COUNT) {
        throw named.error(`a synthetic event may have only ${MAX_FIELD_COUNT} fields`);
      }
    }
  }
  return fields;
}

function formatText(name: string, id: number, fields: readonly SyntheticField[]): string {
  let offset = 0;
  let slotBytes = SLOT_BYTES;
  const lines = fields.map((field) => {
    offset += slotBytes;
    slotBytes = field.slotBytes;
    const isSigned = !/^(?:u|gfp_t)/.test(field.type) || field.isDynamic;
    const declaration = field.isDynamic
      ? `__data_loc ${field.type} ${field.name}`
      : field.type.replace(/\[.*|$/, (bound) => ` ${field.name}${bound}`);
    return `\tfield:${declaration};\toffset:${offset};\tsize:${field.sizeBytes};\tsigned:${+isSigned};`;
  });
  const template = fields.map((field) => `${field.name}=${field.conversion}`).join(', ');
  const print = `print fmt: "${template}", ${fields.map(({ argument }) => argument).join(', ')}`;
  return [
    `name: ${name}`,
    `ID: ${id}`,
    'format:',
    ...COMMON_FIELDS,
    '',
    ...lines,
    '',
    print,
    '',
  ].join('\n');
}

/** `definition` is such as `latency u64 lat; pid_t pid`. */
export function parseSynthetic(
  definition: Span,
  id: number,
  longBytes: number,
): SyntheticDefinition {
  const nameLength = definition.text.search(/[\s;]|$/);
  const name = definition.text.slice(0, nameLength);
  if (!NAME.test(name)) throw definition.error(`"${name}" cannot be an event's name`);
  const fields = parseFields(definition.slice(nameLength), longBytes);
  if (fields.length === 0) {
    throw definition.error('expected fields here, such as u64 lat; pid_t pid', nameLength);
  }
  const text = Buffer.from(formatText(name, id, fields));
  return {
    event: { system: SYNTHETIC_SYSTEM, name, id, table: `${SYNTHETIC_SYSTEM}/${name}`, text },
    listing: `${name}\t${fields.map((field) => `${field.type} ${field.name}`).join('; ')}`,
  };
}
