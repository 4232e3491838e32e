// Writes format files as the kernel does, for events that no kernel has described.
import { type FieldDeclaration, type FieldType, fieldBytesOf, PLACEHOLDER } from './model.js';

export const HIDDEN = '\thidden:1;';

export const present = (offset: number): string => (offset === 0 ? '' : `\tpresent:${offset};`);

export function fieldLine(
  declaration: string,
  offset: number,
  sizeBytes: number,
  more = '',
): string {
  const signed = Number(/^(?:int|s\d+) /.test(declaration));
  return `\tfield:${declaration};\toffset:${offset};\tsize:${sizeBytes};\tsigned:${signed};${more}\n`;
}

/** The first 8 bytes of every record, with a mark for the flags, the preempt count and the PID. */
export function commonFieldLines(flagsMark = '', countMark = '', pidMark = ''): string {
  return [
    fieldLine('unsigned short common_type', 0, 2),
    fieldLine('unsigned char common_flags', 2, 1, flagsMark),
    fieldLine('unsigned char common_preempt_count', 3, 1, countMark),
    fieldLine('int common_pid', 4, 4, pidMark),
  ].join('');
}

/** For a capture with a history of its tasks, whose records do not hold their process. */
export const TGID_LINE: string = fieldLine('int common_tgid', 4, 4, '\ttgid:1;');

/** The type of a field that has a function's address, or a small number that Perfetto gave it. */
export const ADDRESS_OR_ID = 'address_or_id_t';

function declarationOf({ name, type }: FieldDeclaration): string {
  if (type === 'string') return `__rel_loc char[] ${name}`;
  return type.startsWith('char') ? `char ${name}${type.slice(4)}` : `${type} ${name}`;
}

/** The fields follow each other from `start`, with no padding. */
export function fieldLines(fields: readonly FieldDeclaration[], start: number, more = ''): string {
  let end = start;
  const lines = fields.map((field) => {
    const offset = end;
    end += fieldBytesOf(field.type);
    return fieldLine(declarationOf(field), offset, end - offset, more);
  });
  return lines.join('');
}

/** A piece of a printf format, and then its arguments. */
export type Print = readonly [format: string, ...args: string[]];

export function joinPrints(prints: readonly Print[], separator = ' '): Print {
  const format = prints.flatMap(([piece]) => piece || []).join(separator);
  return [format, ...prints.flatMap(([, ...args]) => args)];
}

function printValue(name: string, type: FieldType, isHex: boolean): Print {
  if (type === 'string') return ['%s', `__get_rel_str(${name})`];
  if (type.startsWith('char')) return ['%s', `REC->${name}`];
  if (type === 'bool') return ['%s', `REC->${name} ? "true" : "false"`];
  const size = type.endsWith('64') ? 'll' : '';
  return [isHex ? `0x%${size}x` : `%${size}${type.startsWith('s') ? 'd' : 'u'}`, `REC->${name}`];
}

/** With no `text`, each field as `name=value`. `columnOf` gives a field's name in the format. */
export function printFields(
  fields: readonly FieldDeclaration[],
  text: string = fields.map(({ name }) => `${name}={${name}}`).join(' '),
  columnOf: (name: string) => string = (name) => name,
): Print {
  const types = new Map(fields.map(({ name, type }) => [name, type]));
  const args: string[] = [];
  const escaped = text.replace(/["\\]/g, '\\$&').replaceAll('%', '%%');
  const format = escaped.replace(PLACEHOLDER, (_, name: string, hex?: string) => {
    const type = types.get(name) as FieldType;
    const [conversion, argument] = printValue(columnOf(name), type, hex !== undefined);
    args.push(argument);
    return conversion;
  });
  return [format, ...args];
}

/** As a format file has it after `print fmt:`. */
export function printCall([format, ...args]: Print): string {
  return [`"${format}"`, ...args].join(', ');
}

/** With no `print`, the event is printed field by field. */
export function formatFile(name: string, id: number, lines: string, print: Print | null): Buffer {
  const call = print ? printCall(print) : '';
  return Buffer.from(`name: ${name}\nID: ${id}\nformat:\n${lines}\nprint fmt: ${call}\n`);
}
