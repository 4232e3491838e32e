// The events that a running kernel has.
import { RingmillError } from '../base/error.js';
import type { EventSource } from '../format/event-format.js';
import { isMatch, matchEvents } from '../input/selection.js';
import type { MountedTracefs } from './tracefs.js';

/** These have no ID and no format yet: reading thousands of formats is slow. */
export function listEvents(tracefs: MountedTracefs): EventSource[] {
  const own = tracefs.list('events/ftrace').filter((name) => !/^(?:enable|filter)$/.test(name));
  const names = [...own.map((name) => `ftrace:${name}`), ...tracefs.lines('available_events')];
  const text = new Uint8Array();
  return names.map((line) => {
    const [system, name] = line.split(':');
    return { system, name, id: 0, table: `${system}/${name}`, text };
  });
}

/** A pattern may match nothing. */
export function eventsMatching(
  events: readonly EventSource[],
  patterns: readonly string[],
): EventSource[] {
  return events.filter((event) => patterns.some((pattern) => isMatch(pattern, event)));
}

/** Throws if a pattern matches nothing. */
export function matchKernelEvents(
  events: readonly EventSource[],
  patterns: readonly string[],
): EventSource[] {
  try {
    return [...new Set(patterns.flatMap((pattern) => matchEvents(events, pattern)))];
  } catch (error) {
    if (!(error instanceof RingmillError)) throw error;
    throw new RingmillError(error.code, error.message.replace('the capture', 'the kernel'));
  }
}
