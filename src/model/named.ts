// Adds the derived tables that a request names to a capture's events. From then on they are chosen,
// filtered and written as events are.

import { misuse, RingmillError } from '../base/error.js';
import type { CaptureReader } from '../engine/reader.js';
import { EventTables, enrichmentOf } from '../enrich/event-tables.js';
import type { EnrichOptions } from '../enrich/options.js';
import type { EventSource } from '../format/event-format.js';
import { fieldLine, formatFile } from '../format/metadata/format-text.js';
import type { CaptureData, DerivedFacts } from '../input/capture.js';
import { isMatch, type Selection } from '../input/selection.js';
import { type ColumnSchema, columnOf, type ValueType } from '../table/schema.js';
import { CPU_COLUMN, KIND_KEY, timeColumn } from '../table/table.js';
import {
  DERIVED_MARK,
  DERIVED_SYSTEM,
  DERIVED_TABLES,
  type DerivedTable,
  describeLack,
  STACK_COLUMNS,
  SWITCH,
  tablesNamedBy,
} from './catalog.js';

/** The parts of a request that can name a table. */
export interface Naming extends Pick<Selection, 'events' | 'exclude'> {
  readonly filter?: unknown;
  readonly triggers?: unknown;
  readonly recipe?: unknown;
}

export interface DerivedOptions extends EnrichOptions {
  /** `function_slice` gets the column `CALL_NODE`. */
  readonly hasCallNodes?: boolean;
}

/** A call's node in the tree that the model is given. Only analyses see it. */
export const CALL_NODE = 'call_node';

// Below those of a recipe's synthetic events, which count down from 0xffff.
const HIGHEST_ID = 0xfe00;
const C_TYPES: Partial<Record<ValueType, [type: string, sizeBytes: number]>> = {
  int32: ['int', 4],
  uint32: ['u32', 4],
  int64: ['s64', 8],
  bool: ['bool', 1],
  string: ['__data_loc char[]', 4],
};
const COMMON_COLUMNS: readonly ColumnSchema[] = [
  // As differences these are smaller, and need no search for repeats.
  { ...columnOf('start', 'int64'), isTime: true },
  { ...columnOf('duration', 'int64'), isTime: true },
  { ...columnOf('is_clipped', 'bool'), isNullable: false },
];

/** A recipe has many names of its own, so it must say `derived` too. */
function patternsInRecipe(recipe: unknown): string[] {
  const { steps = [recipe ?? ''] } = Object(recipe) as { steps?: Record<string, unknown>[] };
  const texts = [steps].flat().map((step) => {
    const { text = step, events = '', event = '', trigger } = Object(step);
    return [text, events, event, Object(trigger).target].filter((one) => typeof one === 'string');
  });
  const names = texts.join(' ').matchAll(/\bderived[:/.]([\w*?]+)/g);
  return [...names].map(([, name]) => `${DERIVED_SYSTEM}:${name}`);
}

export function patternsOf({ events, exclude, filter, triggers, recipe }: Naming): string[] {
  const keysOf = (rules: unknown): string[] =>
    typeof rules === 'object' ? Object.keys(rules ?? {}) : [];
  return [
    events ?? [],
    exclude ?? [],
    keysOf(filter),
    keysOf(triggers),
    patternsInRecipe(recipe),
  ].flat();
}

/** For a job that needs records. `what` completes "…, and so cannot". */
export function refuseDerived(
  capture: Pick<CaptureData, 'events'>,
  naming: Naming,
  what: string,
): void {
  for (const pattern of patternsOf(naming)) {
    const [table] = tablesNamedBy(pattern, capture.events);
    if (table && !capture.events.some((event) => isMatch(pattern, event)))
      throw misuse(`${table.name} is derived from events, and so cannot ${what}`);
  }
}

function derive(
  table: DerivedTable,
  id: number,
  added: readonly ColumnSchema[],
): [EventSource, DerivedFacts['schema']] {
  const own = Object.entries(table.columns).map(([name, type]) => columnOf(name, type));
  const declared = [...COMMON_COLUMNS, ...own];
  const lines = declared.map(({ name, value }, index) => {
    const [type, sizeBytes] = C_TYPES[value] as [string, number];
    return fieldLine(`${type} ${name}`, 8 * (index + 1), sizeBytes);
  });
  const text = formatFile(table.name, id, lines.join(''), [DERIVED_MARK]);
  const cpu = { ...columnOf(CPU_COLUMN, 'uint16'), isNullable: false };
  const metadata = {
    'ftrace.system': DERIVED_SYSTEM,
    'ftrace.event': table.name,
    'ftrace.format': text.toString(),
    [KIND_KEY]: 'interval',
  };
  return [
    { system: DERIVED_SYSTEM, name: table.name, table: table.table, id, text },
    { columns: [timeColumn(), cpu, ...declared, ...added], metadata },
  ];
}

/** The columns of `sched_switch` that hold stacks. */
async function stackColumnsOf(
  capture: CaptureData,
  options: EnrichOptions,
): Promise<ColumnSchema[]> {
  const event = options.stacks && capture.events.find((one) => isMatch(SWITCH, one));
  if (!event) return [];
  const { columns } = (await EventTables.create(capture, enrichmentOf(options))).schemaOf(event);
  return columns.filter(({ name }) => STACK_COLUMNS.includes(name));
}

/** The same object, if no pattern names a table that it lacks. */
export function addDerived(
  capture: CaptureData,
  patterns: readonly string[],
  addedColumns: Readonly<Record<string, readonly ColumnSchema[]>> = {},
): CaptureData {
  const named = patterns.map((pattern) => tablesNamedBy(pattern, capture.events));
  const tables = DERIVED_TABLES.filter(
    (table) =>
      named.some((list) => list.includes(table)) &&
      !capture.events.some((event) => event.table === table.table),
  );
  if (tables.length === 0) return capture;
  const takenIds = new Set(capture.events.map(({ id }) => id));
  const [events, derived] = [[...capture.events], new Map(capture.derived)];
  for (const table of tables) {
    let id = HIGHEST_ID - DERIVED_TABLES.indexOf(table);
    while (takenIds.has(id)) id--;
    if (id < 0) throw new RingmillError('LIMIT_EXCEEDED', `no event ID is left for ${table.name}`);
    takenIds.add(id);
    const [event, schema] = derive(table, id, addedColumns[table.name] ?? []);
    const isRequired = named.some((list) => list.length === 1 && list[0] === table);
    events.push(event);
    derived.set(id, { schema, isRequired });
  }
  return { ...capture, events, derived };
}

/** Throws for a table that is named on its own, where the capture lacks even its events' formats. */
export async function withDerived(
  reader: CaptureReader,
  patterns: readonly string[],
  options: DerivedOptions = {},
): Promise<CaptureReader> {
  const capture = reader.data;
  if (patterns.every((pattern) => tablesNamedBy(pattern, []).length === 0)) return reader;
  const data = addDerived(capture, patterns, {
    thread_state: await stackColumnsOf(capture, options),
    function_slice: options.hasCallNodes ? [columnOf(CALL_NODE, 'int32')] : [],
  });
  for (const { id, name } of data.events.slice(capture.events.length)) {
    const table = DERIVED_TABLES.find((one) => one.name === name) as DerivedTable;
    const lack = data.derived?.get(id)?.isRequired && describeLack(table, capture.events);
    if (lack) throw new RingmillError('UNKNOWN_EVENT', lack);
  }
  return data === capture ? reader : reader.withData(data);
}
