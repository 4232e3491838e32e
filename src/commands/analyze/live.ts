// What the running kernel has to record for an analysis.

import type { LiveOptions } from '../../live/options.js';
import { findDefinition } from './catalog.js';
import type { Focus } from './definition.js';

const FAMILY_EVENTS = ['task_newtask', 'sched_process_fork', 'sched_process_exec'];

/** Adds to what the user has asked for. A tracer of the user's wins. */
export function liveOptionsFor(
  name: string,
  given: LiveOptions,
  { by, prios }: Focus,
): LiveOptions {
  const { events = [], tracer, triggers } = findDefinition(name).records;
  const added = [
    ...events,
    ...(by === 'tgid' || by === 'parent' ? FAMILY_EVENTS : []),
    ...(prios ? ['sched_switch'] : []),
  ];
  return {
    ...given,
    events: [...(given.events ?? []), ...added],
    tracer: given.tracer ?? tracer,
    triggers: (triggers ?? given.triggers) && { ...triggers, ...given.triggers },
  };
}
