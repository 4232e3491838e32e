// Checks the definition of a probe or a synthetic event, and gives it a full name to remove it by.

import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { suggestion } from '../base/text.js';
import type { Span } from '../language/filter/span.js';
import { probeKindOf } from '../language/recipe/dynamic-events.js';
import { parseSynthetic, SYNTHETIC_SYSTEM } from '../language/trigger/synthetic-format.js';
import { functionOffset } from './elf-symbols.js';

export interface DynamicEvent {
  readonly system: string;
  readonly name: string;
  /** The file to write `definition` to. */
  readonly file: string;
  readonly definition: string;
}

const NAME = /^[A-Za-z_]\w{0,62}$/;
const FIELD_NAME = /^(?!common_|__probe_)[A-Za-z_]\w{0,31}$/;
const SCALARS = [
  ...['u', 's', 'x'].flatMap((sign) => [8, 16, 32, 64].map((bits) => `${sign}${bits}`)),
  ...['char', 'string', 'ustring', 'symbol', 'symstr', '%pd', '%pD'],
];
const MAX_FIELD_COUNT = 128;

function checkField(field: Span, returns: boolean, takenNames: Set<string>): void {
  const [before, after] = field.cut('=');
  if (after && !FIELD_NAME.test(before.text)) {
    throw before.error(`"${before.text}" cannot be a field's name`);
  }
  if (after && takenNames.has(before.text)) throw before.error('this name is taken');
  if (after) takenNames.add(before.text);
  const [fetch, type] = (after ?? before).cut(':');
  if (fetch.text === '') throw fetch.error('expected what to fetch here, such as $arg1');
  if (fetch.text.startsWith('\\"')) return;
  if (fetch.text.split('(').length !== fetch.text.split(')').length) {
    throw fetch.error('the parentheses do not match');
  }
  if (fetch.text.includes('$retval') && !returns) {
    throw fetch.error('only a return probe has $retval');
  }
  const scalar = type?.text.replace(/\[\d+\]$/, '') ?? 'x64';
  if (type && !SCALARS.includes(scalar) && !/^b\d+@\d+\/\d+$/.test(scalar)) {
    throw type.error(`there is no type "${scalar}"${suggestion(scalar, SCALARS)}`);
  }
}

/** Returns the kernel's `PATH:OFFSET`, and a name for a probe that has none. */
function locateInFile(place: Span): [place: string, name: string] {
  const parts = /^(.+):([^:+%(]+)(?:\+(0x[\da-f]+|\d+))?((?:%return)?(?:\(.*\))?)$/i.exec(
    place.text,
  );
  if (!parts) throw place.error('expected PATH:OFFSET or PATH:FUNCTION here');
  const [, given, where, extra = '0', suffix] = parts;
  const path = resolve(given);
  if (!existsSync(path)) throw place.error(`there is no file ${path}`);
  if (/[\s#]/.test(path)) throw place.error('the kernel takes no space or # in a path; use a link');
  const start = /^\d/.test(where)
    ? place.slice(given.length + 1, given.length + 1 + where.length).toUnsigned()
    : functionOffset(path, where);
  const offset = (start + BigInt(extra)).toString(16);
  return [`${path}:0x${offset}${suffix}`, `${basename(path).split(/[._-]/)[0]}_${where}`];
}

/** `text` starts with the event's name. */
export function parseSyntheticEvent(text: Span): DynamicEvent {
  const prefix = `${SYNTHETIC_SYSTEM}/`;
  const bare = text.slice(text.text.startsWith(prefix) ? prefix.length : 0);
  const { event, listing } = parseSynthetic(bare, 0, 8);
  const definition = `s:${listing.replace('\t', ' ')}`;
  return { system: SYNTHETIC_SYSTEM, name: event.name, file: 'dynamic_events', definition };
}

/** Takes a line as `dynamic_events` does. A uprobe may also name a function of its file. */
export function parseDynamicEvent(given: Span): DynamicEvent {
  const line = given.trim();
  const stray = line.text.search(/[\n#]/);
  if (stray >= 0) throw line.error('a definition is one line, with no #', stray);
  if (line.text.startsWith('s:')) return parseSyntheticEvent(line.slice(2));
  const filterAt = line.text.search(/\sif\s|$/);
  const [head, place, ...fields] = line.slice(0, filterAt).words();
  const [, kind, fullName = ''] = /^([pet]|[rf]\d*)(?::(.*))?$/.exec(head?.text ?? '') ?? [];
  if (!kind) throw line.error('expected p, r, e, f, t or s here, as in p:name vfs_read');
  if (!place) throw line.error('expected what to probe here', line.text.length);
  if (filterAt < line.text.length && kind !== 'e') {
    throw line.error('only an event probe has an "if"; use a filter', filterAt + 1);
  }
  if (fields.length > MAX_FIELD_COUNT) throw line.error('a probe may have only 128 fields');
  const returns = /^[rf]/.test(kind) || place.text.includes('%return');
  const takenNames = new Set<string>();
  for (const field of fields) checkField(field, returns, takenNames);

  const { file, usualSystem } = probeKindOf(kind[0], place.text);
  const [placeText, placeName] =
    file === 'uprobe_events' ? locateInFile(place) : [place.text, place.text];
  const usualName =
    file !== 'dynamic_events' ? `${kind[0]}_${placeName}` : placeName.replace(/^.*[./]/, '');
  const slash = fullName.search(/[./]/);
  const system = slash < 0 ? usualSystem : fullName.slice(0, slash);
  const name = fullName.slice(slash + 1) || usualName.replace(/\W/g, '_').slice(0, 63);
  const wrong = [system, name].find((part) => !NAME.test(part));
  if (wrong !== undefined) throw head.error(`"${wrong}" cannot be a name`, kind.length + 1);
  const rest = [...fields.map(({ text }) => text), line.text.slice(filterAt).trim()];
  const definition = [`${kind}:${system}/${name}`, placeText, ...rest].join(' ').trim();
  return { system, name, file, definition };
}
