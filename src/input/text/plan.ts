// Decides, from the survey of the whole text, how each event is laid out as a record.

import type { ColumnFacts, ColumnPlan, KindFacts, KindPlan } from '../../base/text-types.js';
import { roundUp } from '../file.js';
import { type StateNames, stateBitsOf, type TextType, Trait, typeOf } from './column-types.js';
import type { KnownEvent } from './spellings.js';
import { PROBE_SYSTEMS } from './survey.js';

/** What every record starts with, as in native/text/decoder.h. */
export const TextOffset = {
  tgid: 8,
  text: 12,
  body: 16,
  task: 20,
  hasFlags: 24,
  hasPid: 25,
  hasTgid: 26,
  hasTask: 27,
  fields: 28,
} as const;

/** As in native/text/decoder.h. */
const Storage = { none: 0, string: 1, frames: 2, number: 3, pointer: 4 } as const;
const LOCATION_BYTES = 4;
const MAX_LOCATED_BYTES = 0xffff;

/** A column of the table. Several may show one value. */
export interface PlannedField {
  readonly name: string;
  readonly type: TextType;
  readonly offset: number;
  readonly sizeBytes: number;
  /** 0 if every row has a value. */
  readonly presenceOffset: number;
  /** The bytes of each frame of a stack, or the items of an array. */
  readonly bound?: number;
}

export interface EventPlan {
  readonly system: string;
  readonly name: string;
  readonly fields: readonly PlannedField[];
  readonly record: KindPlan;
  /** The most that its lists add to a record. */
  readonly listBytes: number;
}

interface TypedColumn extends ColumnFacts {
  readonly type: TextType;
  readonly mayBeNull: boolean;
}

const frameBytesOf = (facts: ColumnFacts): number => roundUp(facts.longestFrameBytes + 1, 4);

function bytesOf(type: TextType): number {
  if (type === 'string' || type === 'frames') return LOCATION_BYTES;
  return type === 'bool' ? 1 : Number(/\d+/.exec(type)?.[0] ?? 64) / 8;
}

function typed(facts: ColumnFacts, event: KnownEvent): TypedColumn {
  const declared = (event.names.get(facts.name) ?? [facts.name]).map(event.typeOf).find(Boolean);
  let type = typeOf(facts, declared);
  if (type === 'frames' && frameBytesOf(facts) * facts.mostFrames > MAX_LOCATED_BYTES)
    type = 'string';
  const mayBeNull = (facts.traits & (Trait.null | (type === 'string' ? 0 : Trait.empty))) !== 0;
  return { ...facts, type, mayBeNull };
}

/** The addon calls what stands beside a value `key rest`, `key string` or `key hex`. */
function namesOf(
  column: string,
  all: ReadonlyMap<string, TypedColumn>,
  event: KnownEvent,
): string[] {
  const [key, part] = column.split(' ');
  // A column of strings has the whole text.
  if (part === 'rest' && all.get(key)?.type === 'string') return [];
  // What a system call's pointer leads to takes its name, unless the formats have one for that.
  if (all.has(`${key} string`) && part !== 'hex') {
    if (event.typeOf(`__${key}_val`)) return [part ? `__${key}_val` : key];
    return [part ? key : `${key}_address`];
  }
  if (part) return [`${key}_${part}`];
  const names = (event.names.get(key) ?? [key]).filter((name) => name === key || !all.has(name));
  return names.length > 0 ? names : [key];
}

/** `args[0]` to `args[5]` become one list, if they are all there in every row. */
function withArrays(fields: readonly PlannedField[], event: KnownEvent): PlannedField[] {
  const joined: PlannedField[] = [];
  for (let at = 0; at < fields.length; at++) {
    const first = fields[at];
    const array = /^(.*)\[0\]$/.exec(first.name)?.[1];
    const isItem = (item: number): boolean => {
      const { name, type, presenceOffset } = fields[at + item] ?? {};
      return name === `${array}[${item}]` && type === first.type && presenceOffset === 0;
    };
    let count = 0;
    while (array && first.type.includes('int') && isItem(count)) count++;
    if (array && count > 0 && !event.typeOf(`${array}[${count}]`)) {
      joined.push({ ...first, name: array, sizeBytes: count * first.sizeBytes, bound: count });
      at += count - 1;
    } else {
      joined.push({ ...first, name: first.name.replace(/\[(\d+)\]/, '_$1') });
    }
  }
  return joined;
}

export function planEvent(
  kind: KindFacts,
  event: KnownEvent,
  eventId: number,
  states: StateNames | undefined,
): EventPlan {
  const isSplit = !kind.hasTooManyFields;
  const all = new Map((isSplit ? kind.columns : []).map((one) => [one.name, typed(one, event)]));
  const message = { name: 'message', type: 'string', offset: TextOffset.body } as const;
  const fields: PlannedField[] = isSplit
    ? []
    : [{ ...message, sizeBytes: LOCATION_BYTES, presenceOffset: 0 }];
  const columns: ColumnPlan[] = [];
  let [end, listBytes]: number[] = [TextOffset.fields, 0];
  for (const column of all.values()) {
    const { name, type, traits, mayBeNull } = column;
    const names = namesOf(name, all, event);
    const presenceOffset = mayBeNull ? end++ : 0;
    const sizeBytes = bytesOf(type);
    const offset = roundUp(end, sizeBytes);
    end = offset + sizeBytes;
    const bound = type === 'frames' ? frameBytesOf(column) : undefined;
    listBytes += (bound ?? 0) * column.mostFrames;
    for (const own of names)
      fields.push({ name: own, type, offset, sizeBytes, presenceOffset, bound });
    const isNumber = type !== 'string' && type !== 'frames' && type !== 'pointer';
    columns.push({
      name,
      storage: names.length === 0 ? Storage.none : Storage[isNumber ? 'number' : type],
      traits,
      offset,
      sizeBytes: bound ?? sizeBytes,
      presenceOffset,
      stateBits: stateBitsOf(column, states),
    });
  }
  return {
    system: PROBE_SYSTEMS[kind.probe] ?? event.system,
    name: event.name,
    fields: withArrays(fields, event),
    record: { table: kind.table, eventId, fixedBytes: roundUp(end, 4), isSplit, columns },
    listBytes,
  };
}
