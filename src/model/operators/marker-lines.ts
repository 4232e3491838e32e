// Reads the lines that Android's atrace, OpenHarmony's hitrace and drivers write as markers.

import type { TableRows } from '../../table/table.js';
import { integersOf, isAbsent, smallAt, stringReader, stringsOf } from '../fields.js';

export interface Marker {
  readonly kind: 'begin' | 'end' | 'start' | 'finish' | 'counter' | 'instant' | 'malformed';
  /** NaN where the line has none. */
  readonly tgid: number;
  /** Null for an end that names nothing, and for a beginning that cannot be read. */
  readonly name: string | null;
  /** What a start and its finish have in common. */
  readonly key?: string;
  readonly value?: number;
}

const HEAD = /^([BCEFGHINS])(?:\|(?:(\d{1,9})(?:\|(.*))?|.*))?$/s;
// A name may hold a bar, and some writers put a category or a level after the number.
const NUMBERED = /^(.*)\|(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)(?:\|[^|]*)?$/s;
const HITRACE_LEVEL = /^(H:.*?)\|[DICM]\d*(?:\|.*)?$/s;
const ONLY_LEVEL = /^[DICM]\d*$/;
const MALFORMED: Marker = { kind: 'malformed', tgid: Number.NaN, name: null };
const FIELD_KINDS = new Map<string, Marker['kind']>([
  ['B', 'begin'],
  ['E', 'end'],
  ['C', 'counter'],
  ['I', 'instant'],
]);
/** Most markers repeat, so the latest are remembered with what they mean. */
const MOST_REMEMBERED = 4096;

/** `rest` is `name|number`; for `G`, after a track; for `H`, a track in place of the name. */
function parseNumbered(letter: string, tgid: number, rest: string): Marker {
  const [, text, number] = NUMBERED.exec(rest) ?? [];
  if (number === undefined) return MALFORMED;
  if (letter === 'C') return { kind: 'counter', tgid, name: text, value: Number(number) };
  const kind = letter === 'S' || letter === 'G' ? 'start' : 'finish';
  if (letter === 'S' || letter === 'F')
    return { kind, tgid, name: text, key: `S${tgid}|${number}|${text}` };
  const [track, name = null] = text.split(/\|(.*)/s);
  return { kind, tgid, name, key: `G${tgid}|${number}|${track}` };
}

/** Null for a line that is no marker. */
function parseMarker(line: string): Marker | null {
  const [, letter, digits, given] = HEAD.exec(line.replace(/\n$/, '')) ?? [];
  if (letter === undefined || (letter !== 'E' && line[1] !== '|')) return null;
  const tgid = Number(digits);
  const rest = given?.replace(HITRACE_LEVEL, '$1') ?? null;
  if (letter === 'E') return { kind: 'end', tgid, name: rest || null };
  // Even one that cannot be read has an end, which would otherwise close the span around it.
  if (letter === 'B') return { kind: 'begin', tgid: rest === null ? Number.NaN : tgid, name: rest };
  if (rest === null) return MALFORMED;
  if (letter === 'I') return { kind: 'instant', tgid, name: rest };
  if (letter === 'N') return { kind: 'instant', tgid, name: rest.slice(rest.indexOf('|') + 1) };
  return parseNumbered(letter, tgid, rest);
}

/** Whether an end with this name is meant for that span. Either may have more after a bar. */
export function isEndOf(end: string, span: string | null): boolean {
  const head = (name: string): string => name.split('|', 1)[0].trim();
  return end === span || (span !== null && head(end) === head(span));
}

/** hitrace ends a span with its level, which is no name. */
export function isLevel(name: string): boolean {
  return ONLY_LEVEL.test(name);
}

export class MarkerReader {
  readonly #known = new Map<string, Marker | null>();

  bind(part: TableRows): (row: number) => Marker | null {
    const lines = stringsOf(part, null, 'buf', 'message');
    return isAbsent(lines)
      ? this.#fieldReader(part)
      : stringReader(lines, (line) => this.#parse(line));
  }

  #parse(line: string): Marker | null {
    let marker = this.#known.get(line);
    if (marker !== undefined) return marker;
    if (this.#known.size === MOST_REMEMBERED) this.#known.clear();
    marker = parseMarker(line);
    this.#known.set(line, marker);
    return marker;
  }

  /** A driver's own event has the parts of the line as fields. */
  #fieldReader(part: TableRows): (row: number) => Marker | null {
    const [tgids, values, begins] = ['pid', 'value', 'trace_begin'].map((name) =>
      integersOf(part, name),
    );
    const letters = integersOf(part, 'type', 'trace_type');
    const nameAt = stringReader(stringsOf(part, null, 'name', 'trace_name'), String);
    return (row) => {
      const letter = begins.isNull(row)
        ? String.fromCharCode(smallAt(letters, row))
        : 'EB'[Math.sign(begins.low(row))];
      const kind = FIELD_KINDS.get(letter);
      if (!kind) return null;
      return {
        kind,
        tgid: smallAt(tgids, row),
        name: nameAt(row) || null,
        value: values.number(row),
      };
    };
  }
}
