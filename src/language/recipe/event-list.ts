// The events that a recipe can name: those of the capture, and the synthetic ones that it defines.
import { matchesGlob } from '../../base/glob.js';
import { asBuffer, suggestion } from '../../base/text.js';
import type { EventSource } from '../../format/event-format.js';
import type { CaptureData } from '../../input/capture.js';
import type { Span } from '../filter/span.js';
import {
  parseSynthetic,
  SYNTHETIC_SYSTEM,
  type SyntheticDefinition,
} from '../trigger/synthetic-format.js';
import type { Removable } from './removal.js';

/** A synthetic event or a probe. One event may have several probes. */
export interface DynamicEntry extends Removable {
  /** Null for a probe that the capture lacks. */
  readonly event: EventSource | null;
  /** The recipe defined it. */
  readonly isOwn: boolean;
}

const MAX_SYNTHETIC_COUNT = 256;
const MAX_PROBE_COUNT = 4096;
const LAST_EVENT_ID = 0xffff;

function isDynamic({ system, text }: EventSource): boolean {
  return (
    system === SYNTHETIC_SYSTEM || system === 'eprobes' || asBuffer(text).includes(' __probe_')
  );
}

export class EventList {
  readonly definitions: SyntheticDefinition[] = [];
  /** Recorded events that the recipe has removed. */
  readonly removed: Set<EventSource> = new Set();
  readonly #capture: CaptureData;
  readonly #takenIds: Set<number>;
  /** The lines that define probes which the capture lacks. */
  readonly #missingProbes = new Map<DynamicEntry, Span>();
  #dynamic: DynamicEntry[] | undefined;

  constructor(capture: CaptureData) {
    this.#capture = capture;
    this.#takenIds = new Set(capture.events.map(({ id }) => id));
  }

  /** The oldest first. */
  get dynamic(): DynamicEntry[] {
    this.#dynamic ??= this.#capture.events.filter(isDynamic).map((event) => {
      const { system, name } = event;
      return { system, name, file: null, details: null, event, isOwn: false };
    });
    return this.#dynamic;
  }

  get synthetic(): EventSource[] {
    return this.definitions.map(({ event }) => event);
  }

  /** Recorded events that a definition has taken the place of. */
  get replaced(): EventSource[] {
    const tables = new Set(this.synthetic.map(({ table }) => table));
    return this.#capture.events.filter(({ table }) => tables.has(table));
  }

  get all(): EventSource[] {
    const { replaced } = this;
    return [
      ...this.#capture.events.filter(
        (event) => !replaced.includes(event) && !this.removed.has(event),
      ),
      ...this.synthetic,
    ];
  }

  /** Each part may be a glob; with no system, `name` may also be a system's. Throws for none. */
  match(system: string | null, name: string, where: Span): EventSource[] {
    const { all } = this;
    const found = all.filter((event) =>
      system === null
        ? matchesGlob(name, event.name) || matchesGlob(name, event.system)
        : matchesGlob(system, event.system) && matchesGlob(name, event.name),
    );
    if (found.length > 0) return found;
    this.requireProbes();
    const gone = [...this.removed].find((event) => event.name === name);
    if (gone) throw where.error(`the recipe has removed ${gone.table}`);
    if (system !== null && name === '*') {
      const hint = suggestion(system, [...new Set(all.map((event) => event.system))]);
      throw where.error(`the capture has no events in a system "${system}"${hint}`);
    }
    const wanted = system === null ? name : `${system}/${name}`;
    const names = all.map((event) => (system === null ? event.name : event.table));
    const hint = suggestion(wanted, names) || '; record it, or define it first';
    throw where.error(`the capture has no event "${wanted}"${hint}`);
  }

  /** `name` is `system.event`, `system:event`, `system/event`, or an event's name alone. */
  one(name: Span): EventSource {
    const [first, second] = name.text.split(/[.:/](.*)/s);
    const found =
      second === undefined ? this.match('*', first, name) : this.match(first, second, name);
    if (found.length === 1) return found[0];
    throw name.error(`this names ${found.length} events, such as ${found[0].table}; choose one`);
  }

  define(text: Span): void {
    let id = LAST_EVENT_ID;
    while (this.#takenIds.has(id)) id--;
    if (this.definitions.length === MAX_SYNTHETIC_COUNT || id < 0) {
      throw text.error(`a recipe may define only ${MAX_SYNTHETIC_COUNT} synthetic events`);
    }
    const definition = parseSynthetic(text, id, this.#capture.longBytes);
    if (this.synthetic.some(({ name }) => name === definition.event.name)) {
      throw text.error(`the synthetic event ${definition.event.name} is already defined`);
    }
    this.#takenIds.add(id);
    this.definitions.push(definition);
    const { event } = definition;
    const { system, name } = event;
    this.#addOwn({ system, name, file: 'synthetic_events', details: null, event, isOwn: true });
  }

  /** With `isInAnySystem`, a recorded event of that name stands for it, whatever its system. */
  defineProbe(probe: Removable, isInAnySystem: boolean, line: Span): void {
    if (this.dynamic.filter(({ isOwn }) => isOwn).length >= MAX_PROBE_COUNT) {
      throw line.error(`a recipe may define only ${MAX_PROBE_COUNT} probes`);
    }
    const namesakes = this.#capture.events.filter(({ name }) => name === probe.name);
    const event =
      namesakes.find(({ system }) => system === probe.system) ??
      (isInAnySystem ? namesakes.at(0) : undefined);
    const entry = {
      ...probe,
      system: event?.system ?? probe.system,
      event: event ?? null,
      isOwn: true,
    };
    this.#addOwn(entry);
    if (event) this.removed.delete(event);
    else this.#missingProbes.set(entry, line);
  }

  /** Throws for a probe that the capture lacks, unless the recipe has removed it again. */
  requireProbes(): void {
    for (const [{ name }, line] of this.#missingProbes) {
      throw line.error(`a probe needs a live kernel, and the capture has no event "${name}"`);
    }
  }

  syntheticNamed(name: Span): EventSource {
    const { synthetic } = this;
    const event = synthetic.find((other) => other.name === name.text);
    if (event) return event;
    const hint = suggestion(
      name.text,
      synthetic.map((other) => other.name),
    );
    throw name.error(`no synthetic event "${name.text}" is defined so far${hint}`);
  }

  remove(entry: DynamicEntry): void {
    const { event } = entry;
    this.#dynamic = this.dynamic.filter((other) => other !== entry);
    this.#missingProbes.delete(entry);
    if (!event || this.dynamic.some((other) => other.event === event)) return;
    const index = this.synthetic.indexOf(event);
    if (index < 0) this.removed.add(event);
    else this.definitions.splice(index, 1);
  }

  /** It takes the place of the capture's entry of that name. */
  #addOwn(entry: DynamicEntry): void {
    const stays = ({ isOwn, system, name }: DynamicEntry): boolean =>
      isOwn || system !== entry.system || name !== entry.name;
    this.#dynamic = [...this.dynamic.filter(stays), entry];
  }
}
