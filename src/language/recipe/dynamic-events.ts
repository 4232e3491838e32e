// Writes to `synthetic_events`, `dynamic_events`, `kprobe_events` and `uprobe_events`.
import { suggestion } from '../../base/text.js';
import type { EventSource } from '../../format/event-format.js';
import type { Span } from '../filter/span.js';
import { SYNTHETIC_SYSTEM } from '../trigger/synthetic-format.js';
import type { DynamicEntry, EventList } from './event-list.js';
import { isListedIn, isRemovedBy, parseRemoval, type Removal } from './removal.js';
import type { FileWrite } from './settings.js';

export const DYNAMIC_FILES: readonly string[] = [
  'synthetic_events',
  'dynamic_events',
  'kprobe_events',
  'uprobe_events',
];

/** The system of a probe that names none, by its letter. */
const PROBE_SYSTEMS: Readonly<Record<string, string>> = {
  p: 'kprobes',
  r: 'kprobes',
  e: 'eprobes',
  f: 'fprobes',
  t: 'tracepoints',
};

/** Where a probe is defined, and its system if it names none. `place` is what it probes. */
export function probeKindOf(letter: string, place = ''): { file: string; usualSystem: string } {
  const usualSystem = PROBE_SYSTEMS[letter] ?? '';
  if (usualSystem !== 'kprobes') return { file: 'dynamic_events', usualSystem };
  if (place.includes('/')) return { file: 'uprobe_events', usualSystem: 'uprobes' };
  return { file: 'kprobe_events', usualSystem };
}

/** Tells whether any instance still uses an event, which keeps it from being removed. */
export interface Uses {
  hasTrigger(event: EventSource): boolean;
  isEnabled(event: EventSource): boolean;
}

function remove({ events, warn }: FileWrite, entry: DynamicEntry, where: Span, uses: Uses): void {
  const { event } = entry;
  if (event && events.synthetic.includes(event)) {
    if (uses.hasTrigger(event)) {
      throw where.error(`this removes ${event.table}, which is in use; to add an event, write >>`);
    }
  } else if (event && (uses.hasTrigger(event) || uses.isEnabled(event))) {
    warn(`${event.table} is in use, so it is not removed, as in the kernel`);
    return;
  }
  events.remove(entry);
}

/** A probe cannot be set after the fact, but the capture may hold what it recorded. */
function defineProbe(events: EventList, line: Span): void {
  const [head, ...details] = line.words().map(({ text }) => text);
  const [, letter, system, name] = /^([a-z])\d*:(?:([^/.]+)[/.])?(\S+)$/.exec(head) ?? [];
  if (!name) throw line.error('expected s:NAME FIELDS, -:NAME, or a probe with a name, here');
  const { file, usualSystem } = probeKindOf(letter, details[0]);
  events.defineProbe({ system: system ?? usualSystem, name, file, details }, !system, line);
}

export function removedBy(events: EventList, file: string, removal: Removal): DynamicEntry[] {
  return events.dynamic.filter((entry) => isListedIn(file, entry) && isRemovedBy(removal, entry));
}

/** What `>` removes. The capture's own probes stay, as they are not the recipe's. */
export function emptiedBy(events: EventList, file: string): DynamicEntry[] {
  return events.dynamic.filter((entry) => entry.isOwn && isListedIn(file, entry));
}

export function dynamicLines(text: Span): Span[] {
  return text
    .split('\n')
    .map((line) => line.cut('#')[0].trim())
    .filter((line) => line.text !== '');
}

function writeRemoval(file: string, write: FileWrite, removal: Removal, uses: Uses): void {
  const { events } = write;
  const { name } = removal;
  const entries = removedBy(events, file, removal);
  for (const entry of entries) remove(write, entry, name, uses);
  if (entries.length > 0) return;
  const names = events.dynamic
    .filter((entry) => isListedIn(file, entry))
    .map((entry) => entry.name);
  if (names.includes(name.text)) throw name.error(`${name.text} was not defined like this`);
  const kind = file === 'dynamic_events' ? 'dynamic event' : file.replace(/_(event)s/, ' $1');
  throw name.error(`no ${kind} "${name.text}" is defined so far${suggestion(name.text, names)}`);
}

export function writeDynamic(file: string, write: FileWrite, uses: Uses): void {
  const { events, text, truncates } = write;
  for (const entry of truncates ? emptiedBy(events, file) : []) remove(write, entry, text, uses);
  for (const line of dynamicLines(text)) {
    const removal = parseRemoval(line);
    if (removal) {
      writeRemoval(file, write, removal, uses);
    } else if (file === 'synthetic_events') {
      events.define(line);
    } else if (line.text.startsWith('s:') && file === 'dynamic_events') {
      const prefix = `s:${SYNTHETIC_SYSTEM}/`;
      events.define(line.slice(line.text.startsWith(prefix) ? prefix.length : 2));
    } else {
      defineProbe(events, line);
    }
  }
}
