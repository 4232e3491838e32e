// Which analyses there are, and which of them a capture can feed.
import { misuse, RingmillError } from '../../base/error.js';
import { suggestion } from '../../base/text.js';
import type { Summary } from '../../engine/summary.js';
import type { EventSource } from '../../format/event-format.js';
import type { CaptureData } from '../../input/capture.js';
import { isMatch, tableNameOf } from '../../input/selection.js';
import type { Definition } from './definition.js';
import { block } from './kinds/block.js';
import { cpu } from './kinds/cpu.js';
import { functions } from './kinds/functions.js';
import { irq } from './kinds/irq.js';
import { markers } from './kinds/markers.js';
import { pagealloc } from './kinds/pagealloc.js';
import { stacks } from './kinds/stacks.js';
import { syscalls } from './kinds/syscalls.js';
import { vmscan } from './kinds/vmscan.js';
import { wakeup } from './kinds/wakeup.js';

export const DEFINITIONS: readonly Definition[] = [
  cpu,
  wakeup,
  syscalls,
  block,
  irq,
  functions,
  stacks,
  pagealloc,
  vmscan,
  markers,
];

export interface AnalysisOffer {
  readonly name: string;
  readonly help: string;
  /** The events that it needs and the capture lacks. With none, it can run. */
  readonly missingEvents: readonly string[];
  /** A command that records what it needs. */
  readonly recordCommand: string;
}

/** An instance, and the events that have records in it. */
export interface Supply {
  readonly instance: string;
  readonly events: readonly EventSource[];
}

export function findDefinition(name: string): Definition {
  const found = DEFINITIONS.find((definition) => definition.name === name);
  if (found) return found;
  const names = DEFINITIONS.map((definition) => definition.name);
  const hint = suggestion(String(name), names) || `; there are ${names.join(', ')}`;
  throw misuse(`there is no analysis "${name}"${hint}`);
}

export function suppliesOf({ events }: CaptureData, { instances, tables }: Summary): Supply[] {
  const filled = new Set(tables.map(({ name }) => name));
  return instances.map(({ name: instance }) => ({
    instance,
    events: events.filter((event) => filled.has(tableNameOf(instance, event))),
  }));
}

/** The shortest list that would do. */
function missingEventsOf({ needs }: Definition, supplies: readonly Supply[]): string[] {
  const lacks = supplies.flatMap(({ events }) =>
    needs.map((patterns) => patterns.filter((one) => !events.some((event) => isMatch(one, event)))),
  );
  return lacks.reduce((best, other) => (other.length < best.length ? other : best), [...needs[0]]);
}

export function offerOf(definition: Definition, supplies: readonly Supply[]): AnalysisOffer {
  const { name, help, recordFlags } = definition;
  const recordCommand = `ringmill record ${recordFlags} -o trace.dat`;
  return { name, help, missingEvents: missingEventsOf(definition, supplies), recordCommand };
}

/** Throws unless there is one. */
export function feedersOf(definition: Definition, supplies: readonly Supply[]): Supply[] {
  const feeders = supplies.filter((supply) => missingEventsOf(definition, [supply]).length === 0);
  if (feeders.length > 0) return feeders;
  const { name, missingEvents, recordCommand } = offerOf(definition, supplies);
  const lack = `${name} needs events that the capture does not hold: ${missingEvents.join(', ')}`;
  throw new RingmillError('UNKNOWN_EVENT', `${lack}\nTo record them: ${recordCommand}`);
}

export function isFed(definition: Definition, capture: CaptureData, census: Summary): boolean {
  return missingEventsOf(definition, suppliesOf(capture, census)).length === 0;
}
