// Applies a recipe, and then the filters and triggers that came as options, to a fresh tracefs.

import { invalidArgument } from '../../base/error.js';
import { isRecord, isString, must, optional } from '../../base/validate.js';
import type { EventSource } from '../../format/event-format.js';
import { matchEvents, type Selection } from '../../input/selection.js';
import type { LanguageFacts } from '../filter/kernel-facts.js';
import { Span } from '../filter/span.js';
import { triggersOf } from '../trigger/program.js';
import type { TraceInstance } from './instance.js';
import type { RecipeStep } from './steps.js';
import { Tracefs } from './tracefs.js';
import { applyStep } from './typed.js';

export interface SetupOptions extends Pick<Selection, 'events' | 'exclude'> {
  readonly filter?: unknown;
  readonly triggers?: unknown;
  readonly recipe?: unknown;
}

export interface Setup {
  readonly tracefs: Tracefs;
  /** The instances that the recipe uses; the top one if it uses none. */
  readonly instances: readonly TraceInstance[];
  /** What `events` and `exclude` leave. Null for all. */
  readonly wantedIds: Set<number> | null;
}

export function stepsOf(recipe: unknown): readonly RecipeStep[] {
  if (recipe === undefined) return [];
  if (typeof recipe === 'string')
    return [{ kind: 'shell', text: recipe, sourceName: 'the recipe' }];
  const { steps } = Object(recipe) as { steps?: RecipeStep[] };
  if (Array.isArray(steps)) return steps;
  throw invalidArgument('recipe', 'the text of a recipe, or a Recipe', recipe);
}

const someRules = must<Record<string, string | string[]>>(
  'an object with text for each event, such as { sched_switch: "..." }',
  (value) => isRecord(value) && Object.values(value).flat().every(isString),
);

/** The option `filter` or `triggers`, as pairs of an event's pattern and one text. */
export function rulesOf(name: string, option: unknown): [string, string][] {
  return Object.entries(optional(someRules)(name, option) ?? {}).flatMap(([pattern, texts]) =>
    [texts].flat().map((text): [string, string] => [pattern, text]),
  );
}

/** The reverse of `rulesOf`. Nothing, if there are none. */
export function optionOfRules(
  rules: readonly [string, string][],
): Record<string, string[]> | undefined {
  const texts: Record<string, string[]> = Object.create(null);
  for (const [pattern, text] of rules) texts[pattern] = [...(texts[pattern] ?? []), text];
  return rules.length > 0 ? texts : undefined;
}

function chooseEvents(
  all: readonly EventSource[],
  { events, exclude = [] }: SetupOptions,
): EventSource[] {
  const match = (patterns: readonly string[]): Set<EventSource> =>
    new Set(patterns.flatMap((pattern) => matchEvents(all, pattern)));
  const excluded = match(exclude);
  return [...(events ? match(events) : all)].filter((event) => !excluded.has(event));
}

export function setUp(
  facts: LanguageFacts,
  options: SetupOptions,
  isClockInNanoseconds: (instance: string) => boolean,
): Setup {
  const tracefs = new Tracefs(facts, isClockInNanoseconds);
  for (const step of stepsOf(options.recipe)) applyStep(tracefs, step);
  tracefs.events.requireProbes();
  const used = [...tracefs.instances.values()].filter(
    (instance) => instance.isWritten || tracefs.reads.some((read) => read.instance === instance),
  );
  const instances = used.length > 0 ? used : [tracefs.top];
  const { all } = tracefs.events;
  const chosen = chooseEvents(all, options);
  const wantedIds = chosen.length < all.length ? new Set(chosen.map(({ id }) => id)) : null;
  const { filter } = options;
  for (const instance of instances) {
    if (typeof filter === 'string')
      instance.setFilter(chosen, Span.of(filter, 'the filter').trim(), true);
    for (const [pattern, text] of typeof filter === 'string' ? [] : rulesOf('filter', filter)) {
      instance.setFilter(matchEvents(all, pattern), Span.of(text, 'the filter').trim(), true);
    }
    const { enablesOthers } = instance;
    const earlier = new Set(triggersOf(instance.triggerFiles));
    for (const [pattern, text] of rulesOf('triggers', options.triggers)) {
      tracefs.addTrigger(instance, matchEvents(all, pattern), Span.of(text, 'the trigger').trim());
    }
    // As in trace-cmd: the chosen events are on, and a trigger can turn others on beside them.
    if (options.events && enablesOthers && !instance.enablesOthers) instance.enable(chosen, true);
    for (const trigger of triggersOf(instance.triggerFiles)) {
      const isNewSwitch = !earlier.has(trigger) && trigger.command === 'enable_event';
      if (isNewSwitch && trigger.target && options.events) wantedIds?.add(trigger.target.id);
    }
  }
  return { tracefs, instances, wantedIds };
}
