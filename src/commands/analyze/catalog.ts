// Which analyses there are, and which of them a capture can feed.
import { misuse, RingmillError } from '../../base/error.js';
import { shellWord, suggestion } from '../../base/text.js';
import { type Summary, type Supply, suppliesOf } from '../../engine/summary.js';
import type { CaptureData } from '../../input/capture.js';
import { missingEventsOf } from '../../model/catalog.js';
import type { Definition } from './definition.js';
import { block } from './kinds/block.js';
import { cpu } from './kinds/cpu.js';
import { functions } from './kinds/functions.js';
import { irq } from './kinds/irq.js';
import { markers } from './kinds/markers.js';
import { noise } from './kinds/noise.js';
import { offcpu } from './kinds/offcpu.js';
import { pagealloc } from './kinds/pagealloc.js';
import { power } from './kinds/power.js';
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
  offcpu,
  power,
  noise,
];

export interface AnalysisOffer {
  readonly name: string;
  readonly help: string;
  /** The events that it needs and the capture lacks. With none, it can run. */
  readonly missingEvents: readonly string[];
  /** A command that records what it needs. */
  readonly recordCommand: string;
}

export function findDefinition(name: string): Definition {
  const found = DEFINITIONS.find((definition) => definition.name === name);
  if (found) return found;
  const names = DEFINITIONS.map((definition) => definition.name);
  const hint = suggestion(String(name), names) || `; there are ${names.join(', ')}`;
  throw misuse(`there is no analysis "${name}"${hint}`);
}

function lacksOf({ needs }: Definition, supplies: readonly Supply[]): string[] {
  const lacks = supplies.map(({ events }) => missingEventsOf(needs, events));
  return lacks.reduce((best, other) => (other.length < best.length ? other : best), [...needs[0]]);
}

function recordCommandOf({ records }: Definition): string {
  const { tracer, presets, events = [], triggers = {} } = records;
  const flagsOf = (event: string): string =>
    `-e ${shellWord(event)}${triggers[event] ? ` -R ${triggers[event]}` : ''}`;
  const modes = [tracer ? `-p ${tracer}` : [], presets ? `--preset ${presets}` : []].flat();
  return ['ringmill record', modes, events.map(flagsOf), '-o trace.dat'].flat().join(' ');
}

export function offerOf(definition: Definition, supplies: readonly Supply[]): AnalysisOffer {
  const { name, help } = definition;
  return {
    name,
    help,
    missingEvents: lacksOf(definition, supplies),
    recordCommand: recordCommandOf(definition),
  };
}

/** Throws unless there is one. */
export function feedersOf(definition: Definition, capture: CaptureData, census: Summary): Supply[] {
  const supplies = suppliesOf(capture, census);
  const feeders = supplies.filter((supply) => lacksOf(definition, [supply]).length === 0);
  if (feeders.length > 0) return feeders;
  const { name, missingEvents, recordCommand } = offerOf(definition, supplies);
  const lack = `${name} needs events that the capture does not hold: ${missingEvents.join(', ')}`;
  const remedy = capture.stored
    ? 'An analysis reads events, also where a folder has derived tables. If the original capture has them, convert it with them.\n'
    : '';
  throw new RingmillError('UNKNOWN_EVENT', `${lack}\n${remedy}To record them: ${recordCommand}`);
}

export function isFed(definition: Definition, capture: CaptureData, census: Summary): boolean {
  return lacksOf(definition, suppliesOf(capture, census)).length === 0;
}
