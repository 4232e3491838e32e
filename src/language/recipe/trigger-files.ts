// The `trigger` files of one instance.

import type { EventSource } from '../../format/event-format.js';
import { bindFilter } from '../filter/condition.js';
import type { EventFields } from '../filter/fields.js';
import type { LanguageFacts } from '../filter/kernel-facts.js';
import type { Span } from '../filter/span.js';
import { parseFilter } from '../filter/syntax.js';
import { filterWarnings } from '../filter/warnings.js';
import { keptFieldName } from '../hist/actions.js';
import { bindHist, keysLead } from '../hist/bind.js';
import type { PlacedHist, Surroundings } from '../hist/scope.js';
import { type HistSpec, spellHist, type Term } from '../hist/spec.js';
import { type HistSyntax, parseHist } from '../hist/syntax.js';
import {
  emittedBy,
  type HistTrigger,
  isHist,
  type SwitchTrigger,
  type Trigger,
  triggersOf,
} from '../trigger/program.js';
import { parseSwitch, parseTrigger, type TriggerSyntax } from '../trigger/syntax.js';
import type { EventList } from './event-list.js';

type Guard = Pick<Trigger, 'id' | 'condition' | 'filterText'>;

const MAX_TRIGGER_COUNT = 8192;
// Each link of a chain can multiply them, so a short recipe could otherwise run for ever.
const MAX_EMITTED_PER_EVENT = 1024;

/** What must be the same for two histograms to count as one. */
function identityOf(hist: HistSpec): string {
  const kinds = hist.keys.map(({ holds }) => holds);
  return `${spellHist({ ...hist, size: null, clock: null, showsHitcount: true })} ${kinds}`;
}

/** To the kernel, a switch and its opposite are one trigger. */
export function switchFamilyOf(
  triggers: readonly Trigger[],
  command: string,
  target: EventSource | null,
): Trigger[] {
  const familyOf = (other: string): string => other.replace(/^(?:en|dis)able|(?<=^trace).*/, '');
  return triggers.filter(
    (other) =>
      'target' in other && other.target === target && familyOf(other.command) === familyOf(command),
  );
}

export class TriggerFiles implements Surroundings {
  /** By event ID; never an empty list. */
  readonly triggers: Map<number, Trigger[]> = new Map();
  readonly isClockInNanoseconds: boolean;
  readonly #events: EventList;
  readonly #facts: LanguageFacts;
  readonly #warnings: Set<string>;
  readonly #owners = new Map<number, EventSource>();
  /** The histograms that were made to keep fields for each histogram. */
  readonly #helpers = new Map<number, HistTrigger[]>();
  #newHelpers: HistTrigger[] = [];
  #isRemoving = false;
  #nextId = 0;

  constructor(
    events: EventList,
    facts: LanguageFacts,
    isClockInNanoseconds: boolean,
    warnings: Set<string>,
  ) {
    this.#warnings = warnings;
    this.#events = events;
    this.#facts = facts;
    this.isClockInNanoseconds = isClockInNanoseconds;
  }

  /** Returns the trigger that the line adds, if it adds one. */
  write(event: EventSource, line: Span): Trigger | null {
    const syntax = parseTrigger(line);
    const guard = this.#guard(event, syntax.filter, line);
    return syntax.command === 'hist'
      ? this.#writeHist(event, syntax, guard)
      : this.#writeSwitch(event, syntax, guard, line);
  }

  addCall(event: EventSource, filter: Span | null, where: Span): Trigger {
    return this.#add(event, { ...this.#guard(event, filter, where), command: 'call' });
  }

  /** What opening the file with `>` does. It spares histograms if any one's variables are in use. */
  truncate(event: EventSource): void {
    const own = this.#of(event);
    const isInUse = own.filter(isHist).some((trigger) => this.#isReferredTo(trigger));
    for (const trigger of own) {
      if (isHist(trigger) ? !isInUse : trigger.command.endsWith('_hist')) this.#remove(trigger);
    }
  }

  /** Whether the event has a trigger, or a trigger is aimed at it. */
  switches({ id }: EventSource): boolean {
    const aims = (trigger: Trigger): boolean => 'target' in trigger && trigger.target?.id === id;
    return this.triggers.has(id) || triggersOf(this).some(aims);
  }

  uses(event: EventSource): boolean {
    return this.switches(event) || triggersOf(this).flatMap(emittedBy).includes(event.id);
  }

  hists(): PlacedHist[] {
    return [...this.triggers].flatMap(([id, triggers]) =>
      triggers
        .filter(isHist)
        .map(({ hist }) => ({ event: this.#owners.get(id) as EventSource, hist })),
    );
  }

  eventNamed(name: Span): EventSource {
    return this.#events.one(name);
  }

  fieldsOf(event: EventSource): EventFields {
    return this.#facts.fieldsOf(event);
  }

  syntheticNamed(name: Span): EventSource {
    return this.#events.syntheticNamed(name);
  }

  keepField(event: EventSource, field: Span, keys: readonly Term[]): HistSpec {
    this.fieldsOf(event).require(field);
    const name = keptFieldName(field.text);
    const alike = this.#of(event)
      .filter(isHist)
      .filter(({ hist }) => hist.keys.length === keys.length && keysLead(hist.keys, keys));
    const keeper = alike.find(({ hist }) => hist.variables.some((other) => other.name === name));
    if (keeper) return keeper.hist;
    const model =
      alike.find(({ hist }) => hist.keys.every(({ type }, at) => type === keys[at].type)) ??
      alike[0];
    if (!model) throw field.error(`${event.table} has no histogram with keys like these`);
    const text = `keys=${model.hist.keys.map(({ spelling }) => spelling)}:${name}=${field.text}`;
    const id = this.#nextId++;
    const hist = bindHist(parseHist(field.standIn(text)), this.fieldsOf(event), this, id);
    if (!this.#isRemoving)
      this.#newHelpers.push(this.#add(event, { ...model, id, hist, isPaused: false }));
    return hist;
  }

  #of(event: EventSource): Trigger[] {
    return this.triggers.get(event.id) ?? [];
  }

  #guard(event: EventSource, filter: Span | null, where: Span): Guard {
    if (this.#nextId >= MAX_TRIGGER_COUNT) {
      throw where.error(`a recipe may write only ${MAX_TRIGGER_COUNT} triggers`);
    }
    const syntax = filter && parseFilter(filter);
    const condition = syntax && bindFilter(syntax, this.fieldsOf(event), this.#facts);
    for (const warning of syntax ? filterWarnings(syntax) : []) this.#warnings.add(warning);
    return { id: this.#nextId++, condition, filterText: filter?.text.replace(/^\s/, '') ?? null };
  }

  /** The kernel runs histograms last, in their order, and of the others the newest first. */
  #add<Added extends Trigger>(event: EventSource, trigger: Added): Added {
    const others = this.#of(event);
    this.triggers.set(event.id, 'count' in trigger ? [trigger, ...others] : [...others, trigger]);
    this.#owners.set(event.id, event);
    return trigger;
  }

  #remove(trigger: Trigger): void {
    for (const [id, triggers] of this.triggers) {
      const rest = triggers.filter((other) => other !== trigger);
      if (rest.length > 0) this.triggers.set(id, rest);
      else this.triggers.delete(id);
    }
    for (const helper of this.#helpers.get(trigger.id) ?? []) {
      if (!this.#isReferredTo(helper)) this.#remove(helper);
    }
  }

  #isReferredTo({ hist: { storeId } }: HistTrigger): boolean {
    return this.hists().some(({ hist }) =>
      hist.references.some((reference) => reference.hist.storeId === storeId),
    );
  }

  #writeSwitch(
    event: EventSource,
    syntax: TriggerSyntax,
    guard: Guard,
    line: Span,
  ): Trigger | null {
    const command = syntax.command as SwitchTrigger['command'];
    const { target: name, count } = parseSwitch(syntax);
    const target = name && this.eventNamed(name);
    const family = switchFamilyOf(this.#of(event), command, target);
    const same = family.find((other) => other.command === command);
    if (syntax.isRemoval) {
      if (family.length > 0) this.#remove(same ?? family[0]);
      return null;
    }
    if (same) throw line.error(`${event.table} already has this trigger`);
    return this.#add(event, { ...guard, command, target, count });
  }

  #writeHist(
    event: EventSource,
    { isRemoval, parameters }: TriggerSyntax,
    guard: Guard,
  ): Trigger | null {
    const syntax = parseHist(parameters);
    const { switches } = syntax;
    const named = this.hists().find(({ hist }) => hist.name === syntax.name?.text)?.hist;
    this.#isRemoving = isRemoval;
    this.#newHelpers = [];
    const hist = bindHist(syntax, this.fieldsOf(event), this, named?.storeId ?? guard.id);
    const same = this.#of(event)
      .filter(isHist)
      .find(
        (other) =>
          other.filterText === guard.filterText && identityOf(other.hist) === identityOf(hist),
      );
    if (isRemoval) {
      if (same && this.#isReferredTo(same)) {
        throw parameters.error(
          'another histogram uses the variables of this one; remove that first',
        );
      }
      if (same) this.#remove(same);
      return null;
    }
    const isUpdate = switches.has('cont') || switches.has('clear');
    if (same && (isUpdate || switches.has('pause'))) {
      same.isPaused = switches.has('pause') || (same.isPaused && !switches.has('cont'));
      return null;
    }
    if (same) throw parameters.error(`${event.table} already has this histogram`);
    if (isUpdate) throw parameters.error('there is no such histogram to continue or clear');
    if (named && identityOf(named) !== identityOf(hist)) {
      throw parameters.error(`the name is taken by a different histogram: ${spellHist(named)}`);
    }
    // The first of one name decides how they all look.
    const { size, showsHitcount } = named ?? hist;
    const shared = { ...hist, size, showsHitcount };
    const trigger: HistTrigger = {
      ...guard,
      command: 'hist',
      hist: shared,
      isPaused: switches.has('pause'),
    };
    this.#check(event, trigger, syntax);
    this.#helpers.set(trigger.id, this.#newHelpers);
    this.#add(event, trigger);
    if (emittedBy(trigger).length > 0 && this.#mostEmitted() > MAX_EMITTED_PER_EVENT) {
      throw parameters.error(`one event may set off only ${MAX_EMITTED_PER_EVENT} synthetic ones`);
    }
    return trigger;
  }

  #mostEmitted(): number {
    const counts = new Map<number, number>();
    const countOf = (id: number): number => {
      const emitted = (): number[] => this.triggers.get(id)?.flatMap(emittedBy) ?? [];
      const count = counts.get(id) ?? emitted().reduce((sum, next) => sum + 1 + countOf(next), 0);
      counts.set(id, count);
      return count;
    };
    return Math.max(...[...this.triggers.keys()].map(countOf));
  }

  #check(event: EventSource, trigger: HistTrigger, syntax: HistSyntax): void {
    const others = this.hists().filter(({ hist }) => hist.storeId !== trigger.hist.storeId);
    const here = others
      .filter((other) => other.event === event)
      .flatMap(({ hist }) => hist.variables);
    const taken = syntax.variables.find(({ name }) =>
      here.some((other) => other.name === name.text),
    );
    if (taken) throw taken.name.error(`${event.table} already has a variable ${taken.name.text}`);
    const snapshotCount = [...others, trigger]
      .flatMap(({ hist }) => hist.actions)
      .filter(({ effect }) => effect.kind === 'snapshot').length;
    for (const [index, { effect }] of trigger.hist.actions.entries()) {
      const { verb } = syntax.actions[index];
      if (effect.kind === 'snapshot' && snapshotCount > 1) {
        throw verb.error('only one action may take snapshots');
      }
      if (effect.kind === 'trace' && this.#leadsTo(effect.eventId, event.id)) {
        throw verb.error(`this makes a cycle: ${event.table} would set itself off`);
      }
    }
  }

  #leadsTo(fromId: number, toId: number): boolean {
    const reached = new Set([fromId]);
    for (const id of reached) {
      for (const next of this.triggers.get(id)?.flatMap(emittedBy) ?? []) reached.add(next);
    }
    return reached.has(toId);
  }
}
