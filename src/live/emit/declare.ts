// Turns what a program says about a module into its declaration.
import { objectWith } from '../../base/validate.js';
import { checkModule } from '../../format/metadata/check.js';
import { type FieldType, MAX_ID, type ModuleDeclaration } from '../../format/metadata/model.js';

export interface EventDefinition {
  /** In the order in which the record holds them. */
  readonly fields?: Readonly<Record<string, FieldType>>;
  /** How it is printed, such as `'{key} is at {address:x}'`. Default: `name=value` for each field. */
  readonly text?: string;
  /** From 1 to 65,535. Default: one made from the event's name and fields. */
  readonly id?: number;
}

export type EventDefinitions = Readonly<Record<string, EventDefinition>>;

export interface ModuleDefinition<Events extends EventDefinitions> {
  /** From 1 to 65,535. Default: one made from the module's name. */
  readonly id?: number;
  readonly events?: Events;
}

/** Every module has these. */
export const BUILT_IN_EVENTS: Readonly<Record<string, EventDefinition>> = {
  function_enter: { id: 0xfff1, fields: { name: 'string' }, text: '{name}' },
  function_exit: { id: 0xfff2, fields: { name: 'string' }, text: '{name}' },
  api_call: { id: 0xfff3, fields: { name: 'string', args: 'string' }, text: '{name}({args})' },
  api_return: {
    id: 0xfff4,
    fields: { name: 'string', result: 'string' },
    text: '{name} = {result}',
  },
};

/** FNV-1a. Recorded markers hold these IDs, so it must never change. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (const byte of Buffer.from(text)) hash = Math.imul(hash ^ byte, 0x01000193);
  return ((hash >>> 0) % MAX_ID) + 1;
}

/** An event that changes its fields gets another ID, so old metadata does not misread it. */
export function declareModule(
  name: string,
  definition: ModuleDefinition<EventDefinitions>,
): ModuleDeclaration {
  objectWith(['id', 'events'])(`the module ${name}`, definition);
  const all = [...Object.entries(BUILT_IN_EVENTS), ...Object.entries(definition.events ?? {})];
  for (const [event, given] of all) objectWith(['fields', 'text', 'id'])(`${name}/${event}`, given);
  const takenIds = new Set(all.map(([, { id }]) => id));
  const events = all.map(([event, { fields = {}, text, id: givenId }]) => {
    let id = givenId ?? hashOf(JSON.stringify([event, fields]));
    while (givenId === undefined && takenIds.has(id)) id = (id % MAX_ID) + 1;
    takenIds.add(id);
    const list = Object.entries(fields).map(([field, type]) => ({ name: field, type }));
    return { name: event, id, fields: list, text };
  });
  return checkModule({ name, id: definition.id ?? hashOf(String(name)), events });
}
