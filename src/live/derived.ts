// The kernel knows no derived table, so it is asked for the events that one is made of.

import type { EventSource } from '../format/event-format.js';
import { optionOfRules, rulesOf } from '../language/recipe/setup.js';
import type { LanguageOptions } from '../language/run/request.js';
import { DERIVED_SYSTEM, type DerivedTable, tablesNamedBy } from '../model/catalog.js';
import { eventsMatching } from './kernel-events.js';
import type { LiveOptions } from './options.js';

/** What a job that writes a recording's tables must choose. */
export interface DerivedChoice extends Pick<LanguageOptions, 'filter' | 'triggers'> {
  readonly events: readonly string[];
  /** The events that are recorded only for the derived tables' sake. */
  readonly exclude: readonly string[];
}

export interface DerivedRecording {
  readonly tables: readonly DerivedTable[];
  readonly choice: DerivedChoice;
  /** For the kernel, in place of the given ones. */
  readonly options: LiveOptions;
  readonly needsSymbols: boolean;
}

const NAMING_FUNCTIONS = ['nmi_handler', 'sched_blocked_reason'];

/** Null unless `events` names a derived table. `listEvents` gives the kernel's own. */
export function planDerived(
  options: LiveOptions,
  listEvents: () => EventSource[],
): DerivedRecording | null {
  const { events = [], exclude = [], filter } = options;
  if (events.every((pattern) => tablesNamedBy(pattern, []).length === 0)) return null;
  const known = listEvents();
  const tablesOf = (pattern: string): DerivedTable[] => tablesNamedBy(pattern, known);
  const isRecorded = (pattern: string): boolean => tablesOf(pattern).length === 0;
  const excluded = exclude.flatMap(tablesOf);
  const isGraphNamed = events.some(
    (pattern) => String(tablesOf(pattern).map(({ name }) => name)) === 'function_slice',
  );
  const tracer = options.tracer ?? (isGraphNamed ? 'function_graph' : undefined);
  const feeding = (patterns: readonly string[]): EventSource[] => eventsMatching(known, patterns);
  const tables = [...new Set(events.flatMap(tablesOf))].filter(
    (table) => !excluded.includes(table),
  );
  if (tables.length === 0) return null;
  const own = feeding([...events.filter(isRecorded)]);
  const added = feeding(tables.flatMap(({ records }) => records)).filter(
    (event) => !own.includes(event),
  );
  const steps = options.tracer === undefined && tracer ? feeding(['ftrace:f*graph_*']) : [];
  const rules = (
    name: 'filter' | 'triggers',
    areRecorded: boolean,
  ): Record<string, string[]> | undefined =>
    optionOfRules(
      rulesOf(name, options[name]).filter(([pattern]) => isRecorded(pattern) === areRecorded),
    );
  // In the kernel, a filter for all events would leave holes in the tables.
  const isForAll = typeof filter === 'string';
  return {
    tables,
    choice: {
      events: [
        'all',
        ...(events.includes(DERIVED_SYSTEM) ? [DERIVED_SYSTEM] : tables.map(({ table }) => table)),
      ],
      exclude: [...excluded, ...added, ...steps].map(({ table }) => table),
      filter: isForAll ? filter : rules('filter', false),
      triggers: rules('triggers', false),
    },
    options: {
      ...options,
      tracer,
      events: [...events.filter(isRecorded), ...added.map(({ table }) => table)],
      exclude: exclude.filter(isRecorded),
      filter: isForAll ? undefined : rules('filter', true),
      triggers: rules('triggers', true),
    },
    needsSymbols:
      tracer !== undefined ||
      [...own, ...added].some(({ name }) => NAMING_FUNCTIONS.includes(name)),
  };
}
