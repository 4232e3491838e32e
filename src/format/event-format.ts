import { asBuffer } from '../base/text.js';

/** A format file that has not been parsed yet. Most captures hold thousands and use a few. */
export interface EventSource {
  readonly system: string;
  readonly name: string;
  readonly id: number;
  /** `system/name`, made unique and safe to use as a path. */
  readonly table: string;
  readonly text: Uint8Array;
}

/** The tracers' own events, markers among them, have no `enable` file. */
export function hasSwitch({ system }: EventSource): boolean {
  return system !== 'ftrace';
}

export interface Field {
  readonly name: string;
  /** As the format spells it. */
  readonly declaration: string;
  /** Without qualifiers, bounds or `__data_loc`. */
  readonly baseType: string;
  /** The text inside each pair of brackets. */
  readonly bounds: readonly string[];
  readonly location: 'inline' | 'data_loc' | 'rel_loc';
  readonly offset: number;
  readonly sizeBytes: number;
  /** Null on kernels too old to say. */
  readonly isSigned: boolean | null;
  /**
   * If not 0, the field is null in a record whose byte at this offset is 0. Only the formats that
   * ringmill makes for other kinds of input have this, as `present:N;`.
   */
  readonly presenceOffset: number;
  /** It gets no column. Likewise only in ringmill's own formats, as `hidden:1;`. */
  readonly isHidden: boolean;
  /** It is the process of the PID at its offset, from the capture's history of tasks: `tgid:1;`. */
  readonly isTgid: boolean;
}

export interface EventFormat {
  readonly source: EventSource;
  /** With the common ones. */
  readonly fields: readonly Field[];
  /** What follows `print fmt:`. */
  readonly printFormat: string;
  /** The lines that should declare a field and do not. */
  readonly badLines: readonly string[];
}

// Real lines are under 200 bytes. The limit keeps every pattern below quick on any input.
const LONGEST_FIELD_LINE = 1024;
const MAX_FIELD_COUNT = 1024;
const FIELD_LINE =
  /^field(?: special)?:([^;]*);\s*offset:\s*(\d{1,9});\s*size:\s*(\d{1,9});(?:\s*signed:\s*(\d))?/;
const QUALIFIERS = /\b(?:__data_loc|__rel_loc|const|volatile|__user|__iomem|__rcu|__force)\b/g;

/** Moves each outermost `[...]` from the declaration to a list. */
function splitBounds(declaration: string): { rest: string; bounds: string[] } {
  const bounds: string[] = [];
  let rest = '';
  let depth = 0;
  for (const character of declaration) {
    if (character === '[' && depth++ === 0) {
      bounds.push('');
      rest += ' ';
    } else if (depth === 0) {
      rest += character;
    } else if (character !== ']' || --depth > 0) {
      bounds[bounds.length - 1] += character;
    }
  }
  return { rest, bounds: bounds.map((bound) => bound.trim()) };
}

function locationOf(declaration: string): Field['location'] {
  if (declaration.startsWith('__data_loc')) return 'data_loc';
  return declaration.startsWith('__rel_loc') ? 'rel_loc' : 'inline';
}

/**
 * trace-cmd cannot parse a line that goes on after `signed`, but it takes any word as part of a type.
 * So in a trace.dat, ringmill's own marks are words there: `__present_8` and `__hidden`.
 */
export function withMarksInTypes(format: string): string {
  return format.replace(
    /^(\tfield:(?:__data_loc |__rel_loc )?)(.*;)\t(?:present:(\d+)|hidden:1);$/gm,
    (_, start: string, rest: string, offset?: string) =>
      `${start}${offset ? `__present_${offset}` : '__hidden'} ${rest}`,
  );
}

function withMarksLast(line: string): string {
  const mark = /\b__(?:present_(\d{1,9})|hidden) /.exec(line);
  return mark
    ? `${line.replace(mark[0], '')} ${mark[1] ? `present:${mark[1]}` : 'hidden:1'};`
    : line;
}

function parseField(given: string): Field | null {
  const line = given.length <= LONGEST_FIELD_LINE ? withMarksLast(given) : '';
  const match = FIELD_LINE.exec(line);
  if (!match) return null;
  const declaration = match[1].trim();
  const { rest, bounds } = splitBounds(declaration.replace(/__attribute__\s*\(\(.*?\)\)+/g, ' '));
  // A pointer to a function has its name in the middle.
  const pointerName = /\(\s*\*\s*(\w+)\s*\)\s*\(/.exec(rest)?.[1];
  const named = /(?<![^\s*)])[^\s*()]+$/.exec(rest.trimEnd());
  const name = pointerName ?? named?.[0];
  if (name === undefined) return null;
  const type = pointerName ? 'void *' : rest.slice(0, named?.index);
  return {
    name,
    declaration,
    baseType: type
      .replace(QUALIFIERS, ' ')
      .replace(/\b_*typeof_*\s*\((.*)\)/, '$1')
      .replace(/\s+/g, ' ')
      .trim(),
    bounds,
    location: locationOf(declaration),
    offset: Number(match[2]),
    sizeBytes: Number(match[3]),
    isSigned: match[4] === undefined ? null : match[4] !== '0',
    presenceOffset: Number(/;\s*present:(\d{1,9});/.exec(line)?.[1] ?? 0),
    isHidden: /;\s*hidden:1;/.test(line),
    isTgid: /;\s*tgid:1;/.test(line),
  };
}

/** Reads the `field:` lines of an event's format or of `header_page`. */
export function parseFields(text: string): { fields: Field[]; badLines: string[] } {
  const fields: Field[] = [];
  const badLines: string[] = [];
  for (const untrimmed of text.split('\n')) {
    const line = untrimmed.trim();
    if (line === '' || /^(?:name|ID|format):/.test(line)) continue;
    const field = fields.length < MAX_FIELD_COUNT ? parseField(line) : null;
    if (field) fields.push(field);
    else badLines.push(line);
  }
  return { fields, badLines };
}

const parsed = new WeakMap<EventSource, EventFormat>();

/** Never fails: what it cannot read is in `badLines`. */
export function parseEventFormat(source: EventSource): EventFormat {
  let format = parsed.get(source);
  if (!format) {
    const text = asBuffer(source.text).toString();
    const print = /^print fmt: ?/m.exec(text);
    const printFormat = print ? text.slice(print.index + print[0].length).trimEnd() : '';
    format = { source, printFormat, ...parseFields(text.slice(0, print?.index)) };
    parsed.set(source, format);
  }
  return format;
}
