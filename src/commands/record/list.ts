// What the running kernel can trace.
import { tracersIn } from '../../live/control.js';
import { clocksIn, describeBuffer } from '../../live/kernel-capture.js';
import { listEvents, matchKernelEvents } from '../../live/kernel-events.js';
import type { TracefsOptions } from '../../live/options.js';
import { findTracefs } from '../../live/tracefs.js';
import { describeEvents, type EventDescription } from '../describe.js';

export interface ListOptions extends TracefsOptions {
  /** List only the events that match this pattern, and describe each. */
  event?: string;
}

export interface TracingList {
  tracers: string[];
  clocks: string[];
  /** Such as `sched/sched_switch`. */
  events: string[];
  /** Empty without the option `event`. */
  descriptions: EventDescription[];
}

export function listTracing({ tracefs: root, event }: ListOptions): TracingList {
  const tracefs = findTracefs(root);
  const all = listEvents(tracefs);
  const events = event === undefined ? all : matchKernelEvents(all, [event]);
  return {
    tracers: tracersIn(tracefs),
    clocks: clocksIn(tracefs),
    events: events.map(({ table }) => table).sort(),
    descriptions:
      event === undefined ? [] : describeEvents(describeBuffer(tracefs, '', events), '*'),
  };
}
