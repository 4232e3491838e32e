// What a recipe has written to one tracefs instance.
import { RingmillError } from '../../base/error.js';
import type { EventSource } from '../../format/event-format.js';
import { bindFilter, type FilterCondition } from '../filter/condition.js';
import type { LanguageFacts } from '../filter/kernel-facts.js';
import type { Span } from '../filter/span.js';
import { comparisonsIn, parseFilter } from '../filter/syntax.js';
import { filterWarnings } from '../filter/warnings.js';
import type { Callback } from '../trigger/machine.js';
import { type Program, triggersOf } from '../trigger/program.js';
import type { DynamicEntry, EventList } from './event-list.js';
import { FunctionList } from './function-list.js';
import { TriggerFiles } from './trigger-files.js';

export class TraceInstance {
  readonly name: string;
  readonly triggerFiles: TriggerFiles;
  readonly filters: Map<number, FilterCondition> = new Map();
  /** What was last written to each event's `filter` file, or to its system's. */
  readonly filterTexts: Map<number, string> = new Map();
  readonly warnings: Set<string> = new Set();
  /** The dynamic events that are older than the instance. */
  readonly inheritedEvents: ReadonlySet<DynamicEntry>;
  readonly callbacks: Map<number, Callback> = new Map();
  /** Events that were asked for one by one, and so are missed if the capture holds none. */
  readonly namedEvents: Set<EventSource> = new Set();
  /** Events that were given a filter which does not fit them. */
  readonly unfiltered: Set<EventSource> = new Set();
  pids: number[] = [];
  excludedPids: number[] = [];
  functionPids: number[] = [];
  excludedFunctionPids: number[] = [];
  readonly functions: FunctionList;
  readonly excludedFunctions: FunctionList;
  functionsFollowForks = false;
  /** The events that `current_tracer` has turned on. */
  tracerEvents: readonly EventSource[] = [];
  cpus: number[] | null = null;
  isOn = true;
  followsForks = false;
  keepsAllStacks = false;
  isWritten = false;
  readonly #events: EventList;
  readonly #facts: LanguageFacts;
  readonly #enabled = new Map<number, boolean>();
  #turnsAnyOn = false;

  constructor(
    name: string,
    events: EventList,
    facts: LanguageFacts,
    isClockInNanoseconds: boolean,
  ) {
    this.name = name;
    this.#events = events;
    this.#facts = facts;
    this.functions = new FunctionList(facts);
    this.excludedFunctions = new FunctionList(facts);
    this.inheritedEvents = new Set(name === '' ? [] : events.dynamic);
    this.triggerFiles = new TriggerFiles(events, facts, isClockInNanoseconds, this.warnings);
  }

  /** A fresh tracefs has all events off; but a recipe that turns none on means the recorded ones. */
  get enablesOthers(): boolean {
    const switchesOn = triggersOf(this.triggerFiles).some(
      ({ command }) => command === 'enable_event',
    );
    return !this.#turnsAnyOn && !switchesOn;
  }

  /** As in a kernel, where an event is off until a write turns it on. */
  isEnabled({ id }: EventSource): boolean {
    return this.#enabled.get(id) ?? false;
  }

  enable(events: readonly EventSource[], isEnabled: boolean): void {
    for (const { id } of events) this.#enabled.set(id, isEnabled);
    this.#turnsAnyOn ||= isEnabled;
    if (isEnabled && events.length === 1) this.namedEvents.add(events[0]);
  }

  /**
   * As a subsystem's `filter` file: an event that the filter does not fit is left with none, and
   * the filter must fit one. With `isAdded`, an earlier filter holds as well.
   */
  setFilter(events: readonly EventSource[], given: Span, isAdded: boolean): void {
    const text = given.trim();
    for (const event of isAdded ? [] : events) {
      this.filters.delete(event.id);
      this.filterTexts.delete(event.id);
      this.unfiltered.delete(event);
    }
    if (text.text === '0' || (text.text === '' && !isAdded)) return;
    const syntax = parseFilter(text);
    for (const warning of filterWarnings(syntax)) this.warnings.add(warning);
    for (const { id } of events) this.filterTexts.set(id, given.text.trimEnd());
    const names = comparisonsIn(syntax).map(({ field }) => field.text);
    const countFound = (event: EventSource): number =>
      names.filter((name) => this.#facts.fieldsOf(event).find(name)).length;
    const bind = (event: EventSource): FilterCondition =>
      bindFilter(syntax, this.#facts.fieldsOf(event), this.#facts);
    let fitCount = 0;
    for (const event of events) {
      const condition = countFound(event) === names.length ? attempt(() => bind(event)) : null;
      if (!condition) {
        this.unfiltered.add(event);
        continue;
      }
      const earlier = this.filters.get(event.id);
      this.filters.set(
        event.id,
        earlier ? { kind: 'all', terms: [earlier, condition] } : condition,
      );
      fitCount++;
    }
    if (fitCount > 0 || events.length === 0) return;
    // The event that comes nearest gives the most helpful error.
    bind(events.reduce((best, event) => (countFound(event) > countFound(best) ? event : best)));
  }

  toProgram(): Program {
    const enabled = new Map(this.#enabled);
    for (const { id } of [...this.#events.replaced, ...this.#events.removed])
      enabled.set(id, false);
    const { pids, excludedPids, followsForks, cpus, isOn, keepsAllStacks, enablesOthers } = this;
    return {
      synthetic: this.#events.synthetic,
      filters: new Map(this.filters),
      triggers: this.triggerFiles.triggers,
      enabled,
      enablesOthers,
      wantedIds: null,
      pids,
      excludedPids,
      followsForks,
      functions: {
        only: this.functions.toSet(),
        excluded: this.excludedFunctions.toSet(),
        pids: this.functionPids,
        excludedPids: this.excludedFunctionPids,
        followsForks: this.functionsFollowForks,
      },
      renumbersDepths: false,
      cpus,
      isOn,
      keepsAllStacks,
      stackRule: 'asEvents',
      renames: new Map(),
    };
  }
}

function attempt(bind: () => FilterCondition): FilterCondition | null {
  try {
    return bind();
  } catch (error) {
    if (error instanceof RingmillError && error.code === 'INVALID_ARGUMENT') return null;
    throw error;
  }
}
