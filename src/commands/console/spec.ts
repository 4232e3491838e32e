// Says which events a filter or a trigger means: `module M event E subtype S unit N where FILTER`.
import { errorOf, invalidArgument, misuse } from '../../base/error.js';
import type { EventSource } from '../../format/event-format.js';
import type { Metadata } from '../../format/metadata/model.js';
import { isMatch } from '../../input/selection.js';
import {
  MODULE_NAMES,
  type NamesByNumber,
  SUBTYPE_NAMES,
  TYPE_NAMES,
} from '../../input/sven/names.js';
import { bindFilter } from '../../language/filter/condition.js';
import type { LanguageFacts } from '../../language/filter/kernel-facts.js';
import { Span } from '../../language/filter/span.js';
import { parseFilter } from '../../language/filter/syntax.js';

const SPEC_KEYS = ['module', 'event', 'subtype', 'unit'] as const;
export const SPEC_USAGE = 'all | [module M] [event E] [subtype S] [unit N] [where FILTER]';

export type Spec = Partial<Record<(typeof SPEC_KEYS)[number] | 'where', string>>;

/** Of one event's records: all, none, or those that pass a filter in the kernel's language. */
export type RecordTest = boolean | string;

export interface ConsoleScope {
  readonly facts: LanguageFacts;
  readonly modules: Metadata;
}

export const MARKER_TABLE = 'ftrace/print';

/** SVEN's names for what `ringmill/emit` writes. */
const EMITTED: ReadonlyMap<string, readonly string[]> = new Map([
  ['api', ['api_call', 'api_return']],
  ['debug_str', ['print', 'function_enter', 'function_exit']],
]);

export function allOf(...tests: RecordTest[]): RecordTest {
  const filters = tests.filter((test) => typeof test === 'string');
  if (tests.includes(false)) return false;
  return filters.length > 1
    ? filters.map((text) => `(${text})`).join(' && ')
    : (filters[0] ?? true);
}

export function anyOf(...tests: RecordTest[]): RecordTest {
  return tests.includes(true) || tests.filter(Boolean).join(' || ') || false;
}

export const not = (test: RecordTest): RecordTest =>
  typeof test === 'string' ? `!(${test})` : !test;

const syntaxOf = (filter: string) => parseFilter(Span.of(filter, 'the filter'));

/** A first word that is no key is an event, or the start of a filter. */
export function parseSpec(text: string): Spec {
  if (text === '') throw invalidArgument('the events', SPEC_USAGE, text);
  const spec: Spec = {};
  for (let rest = text === 'all' ? '' : text; rest !== ''; ) {
    const [pair, key, value] =
      /^(module|event|subtype|unit)\s+([\w*?[/:][^\s]*)\s*/.exec(rest) ?? [];
    const [word, event] = /^([^\s=!<>~&(]+)(?:$|\s+(?=[a-z]))/i.exec(rest) ?? [];
    if (pair !== undefined && !(key in spec)) {
      spec[key as keyof Spec] = value;
      rest = rest.slice(pair.length);
    } else if (word !== undefined && !/^(?:where|if)$/.test(event)) {
      if ('event' in spec || SPEC_KEYS.some((other) => other === event)) {
        throw invalidArgument('the events', SPEC_USAGE, text);
      }
      spec.event = event;
      rest = rest.slice(word.length);
    } else {
      spec.where = rest.replace(/^(?:where|if)\b\s*/, '');
      syntaxOf(spec.where);
      rest = '';
    }
  }
  return spec;
}

export function describeSpec(spec: Spec): string {
  return Object.entries(spec).flat().join(' ') || 'all';
}

export function isSven(event: EventSource, { facts }: ConsoleScope): boolean {
  const fields = facts.fieldsOf(event);
  return ['module', 'subtype', 'ticks', 'payload'].every((name) => fields.find(name));
}

export function svenModules({ modules }: Pick<ConsoleScope, 'modules'>): NamesByNumber {
  return new Map([...MODULE_NAMES, ...modules.map(({ id, name }) => [id, name] as const)]);
}

/** `given` is a number, or one of the names. */
function numbered(
  field: string,
  given: string | undefined,
  names: NamesByNumber = new Map(),
): RecordTest {
  if (given === undefined) return true;
  const named = [...names].find(([, name]) => name.toLowerCase() === given.toLowerCase());
  const number = named?.[0] ?? Number(given);
  return Number.isInteger(number) && number < 2 ** (field === 'unit' ? 8 : 16)
    ? `${field} == ${number}`
    : false;
}

function svenTest(spec: Spec, event: EventSource, scope: ConsoleScope): RecordTest {
  const isOwn = event.system !== 'sven';
  const type = isOwn ? 'module_event' : event.name.replace(/^smd_.*/, 'smd');
  const isEvent = spec.event === undefined || spec.event === type || isMatch(spec.event, event);
  return allOf(
    isEvent,
    spec.module === event.system || numbered('module', spec.module, svenModules(scope)),
    (isOwn && spec.subtype === event.name) ||
      numbered('subtype', spec.subtype, SUBTYPE_NAMES[type]),
    numbered('unit', spec.unit),
  );
}

function ftraceTest(
  { module, event: pattern, subtype, unit }: Spec,
  event: EventSource,
): RecordTest {
  const isEvent =
    pattern === undefined || isMatch(pattern, event) || EMITTED.get(pattern)?.includes(event.name);
  if (!isEvent || (subtype ?? unit) !== undefined) return false;
  if (module === undefined || isMatch(`${module}:*`, event)) return true;
  // A module's log lines, spans and counters are text markers that bear its name.
  const bearsName = event.table === MARKER_TABLE && /^[A-Za-z]\w*$/.test(module);
  return bearsName && `buf ~ "${module}: *" || buf ~ "?|*|${module}.*"`;
}

/** Throws if the filter does not fit the event's fields. */
function bindWhere(where: string, event: EventSource, { facts }: ConsoleScope): void {
  bindFilter(syntaxOf(where), facts.fieldsOf(event), facts);
}

function namedTest(spec: Spec, event: EventSource, scope: ConsoleScope): RecordTest {
  return isSven(event, scope) ? svenTest(spec, event, scope) : ftraceTest(spec, event);
}

/** An event that lacks a field of the filter does not match. */
export function testOfSpec(spec: Spec, event: EventSource, scope: ConsoleScope): RecordTest {
  const named = namedTest(spec, event, scope);
  if (named === false || spec.where === undefined) return named;
  const { where } = spec;
  return errorOf(() => bindWhere(where, event, scope)) === null && allOf(named, where);
}

export function eventsOf(spec: Spec, scope: ConsoleScope): EventSource[] {
  return scope.facts.capture.events.filter((event) => testOfSpec(spec, event, scope) !== false);
}

/** Throws if the spec's events are there and its filter fits none of them. */
export function checkWhere({ where, ...named }: Spec, scope: ConsoleScope): void {
  if (where === undefined || eventsOf({ ...named, where }, scope).length > 0) return;
  const events = eventsOf(named, scope);
  const [field] = /\w+/.exec(where) ?? [''];
  const nearest = events.find((event) => scope.facts.fieldsOf(event).find(field));
  if (nearest || events.length === 1) bindWhere(where, nearest ?? events[0], scope);
  if (events.length === 0) return;
  throw misuse(`no such event has the field "${field}"; "where ?" lists the fields`);
}

export function fieldNamesOf(events: readonly EventSource[], { facts }: ConsoleScope): string[] {
  const own = events.flatMap((event) => facts.fieldsOf(event).declared.map(({ name }) => name));
  return [...own, 'common_cpu', 'common_comm', 'common_timestamp'];
}

/** What may follow these words. With no capture, SVEN's own names are all that is known. */
export function specChoices(
  words: string[],
  partial: string,
  scope: ConsoleScope | null,
  modules: Metadata,
): string[] {
  const filterAt = words.findIndex((word) => word === 'where' || word === 'if');
  const key = filterAt < 0 ? SPEC_KEYS.find((other) => other === words.at(-1)) : 'where';
  const earlier = words.slice(0, filterAt < 0 ? -1 : filterAt).join(' ');
  if (key === undefined) {
    const keys = [...SPEC_KEYS.filter((other) => !words.includes(other)), 'where'];
    if (words.length > 0) return keys;
    // An event may come first with no key. Listing them all would bury the keys.
    return ['all', ...keys, ...(partial === '' ? [] : specChoices(['event'], '', scope, modules))];
  }
  const spec = parseSpec(earlier || 'all');
  const events = scope ? eventsOf(spec, scope) : [];
  const hasSven = !scope || events.some((event) => isSven(event, scope));
  if (key === 'where') return scope ? fieldNamesOf(events, scope) : [];
  if (key === 'event') return scope ? events.map(({ name }) => name) : [...TYPE_NAMES.values()];
  if (key === 'module') {
    const names = hasSven
      ? [...svenModules({ modules }).values()]
      : modules.map(({ name }) => name);
    return [...events.map(({ system }) => system), ...names];
  }
  const type = spec.event?.replace(/^smd_.*/, 'smd') ?? '';
  const subtypes = Object.hasOwn(SUBTYPE_NAMES, type) ? SUBTYPE_NAMES[type] : undefined;
  return key === 'subtype' && hasSven ? [...(subtypes?.values() ?? [])] : [];
}
