// A line that removes dynamic events, for a capture and for a live kernel alike.
import type { Span } from '../filter/span.js';
import { SYNTHETIC_SYSTEM } from '../trigger/synthetic-format.js';

export interface Removal {
  /** Null for any. */
  readonly system: string | null;
  /** Empty for all the probes of a system. */
  readonly name: Span;
  /** What is probed, and then the first fields. They choose among the probes of one event. */
  readonly details: readonly string[];
}

export interface Removable {
  readonly system: string;
  readonly name: string;
  /** The file for its kind of event. Null if that is some kind of probe, but unknown. */
  readonly file: string | null;
  /** As those of a `Removal`. Null if they are unknown. */
  readonly details: readonly string[] | null;
}

/** Reads `-:NAME` and `!DEFINITION`. As in the kernel, the letter of a definition plays no part. */
export function parseRemoval(line: Span): Removal | null {
  const start = /^(?:-:|!(?:[^\s;:]*:)?)/.exec(line.text)?.[0];
  if (start === undefined) return null;
  const rest = line.slice(start.length);
  const nameLength = rest.text.search(/[\s;]|$/);
  if (nameLength === 0) throw rest.error('expected the name of an event here');
  const [first, second] = rest.slice(0, nameLength).cut('/');
  const details = rest.slice(nameLength).words();
  return {
    system: second && first.text,
    name: second ?? first,
    details: details.map(({ text }) => text),
  };
}

/** Whether a write to `file` reaches the event. `dynamic_events` reaches all kinds. */
export function isListedIn(file: string, event: Removable): boolean {
  if (file === 'dynamic_events') return true;
  if (event.system === SYNTHETIC_SYSTEM) return file === 'synthetic_events';
  return event.file === null ? file !== 'synthetic_events' : file === event.file;
}

export function isRemovedBy({ system, name, details }: Removal, event: Removable): boolean {
  if (system !== null && system !== event.system) return false;
  if (event.system === SYNTHETIC_SYSTEM) return name.text === event.name;
  // An event probe names its event with a dot or a slash.
  const plain = (word = ''): string => word.replace(/^(\w+)\/(\w+)$/, '$1.$2');
  const own = event.details;
  return (
    (name.text === '' || name.text === event.name) &&
    (own === null || details.every((word, index) => plain(word) === plain(own[index])))
  );
}
