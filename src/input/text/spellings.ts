// All that is known of an event before its text is read: from its name, or from given formats.

import { remembered } from '../../base/remembered.js';
import type { Spelling } from '../../base/text-types.js';
import type { ValueType } from '../../table/schema.js';
import { MARKER_SYSTEM } from '../capture.js';
import { fieldNamesOf, followersOf, hexKeysOf, usualTypeOf } from './known-fields.js';
import { knownShapesOf } from './known-shapes.js';
import { systemOf, UNKNOWN_SYSTEM } from './systems.js';

/** In the order of Fallback in native/text/kind.h. */
const FALLBACKS = ['pairs', 'maybeProbe', 'systemCall', 'stack', 'rawData', 'spacedPairs'] as const;

/** What the format of an event says. */
export interface GivenEvent {
  readonly system: string;
  readonly shapes: readonly string[];
  readonly names: ReadonlyMap<string, readonly string[]>;
  /** By field, and by item of an array. */
  readonly types: ReadonlyMap<string, ValueType>;
}

/** `system` is a guess, unless `isCertain`. */
export type FindGiven = (
  system: string,
  name: string,
  isCertain: boolean,
) => GivenEvent | undefined;

export interface KnownEvent {
  readonly system: string;
  readonly name: string;
  readonly spelling: Spelling;
  /** By key or slot: the names of its columns, if they are not just its own. */
  readonly names: ReadonlyMap<string, readonly string[]>;
  /** The kernel's type. It is used if the values allow. */
  typeOf(field: string): ValueType | undefined;
}

function fallbackOf(system: string, name: string): (typeof FALLBACKS)[number] {
  if (system === UNKNOWN_SYSTEM) return 'maybeProbe';
  if (system === 'syscalls') return 'systemCall';
  if (system === 'ext4' || system === 'jbd2') return 'spacedPairs';
  if (name === 'raw_data') return 'rawData';
  return system === 'ftrace' && name.endsWith('_stack') ? 'stack' : 'pairs';
}

function typesIn(shapes: readonly string[]): Map<string, ValueType> {
  const slots = shapes.join('').matchAll(/\{(\w+):(?:(dev)|int:([su])(\d+))/g);
  return new Map(
    [...slots].map(([, name, isDevice, sign, bits]) => [
      name,
      isDevice ? 'uint32' : (`${sign === 'u' ? 'u' : ''}int${bits}` as ValueType),
    ]),
  );
}

function describe(label: string, findGiven: FindGiven | undefined): KnownEvent {
  const [, stated, name] = /^(?:([^:]*):)?(.*)$/s.exec(label) as RegExpExecArray;
  const usualSystem = stated ?? systemOf(name);
  const given = findGiven?.(usualSystem, name, stated !== undefined);
  const system = given?.system ?? usualSystem;
  // A marker may have the name of an event, and is spelt as its writer likes.
  const knownName = system === MARKER_SYSTEM ? '' : name;
  const known = knownShapesOf(knownName);
  const types = new Map([...typesIn(known), ...(given?.types ?? [])]);
  const givenStrings = [...types].flatMap(([field, type]) => (type === 'string' ? field : []));
  return {
    system,
    name,
    spelling: {
      label,
      table: `${system}/${name}`,
      shapes: [...(given?.shapes ?? []), ...known],
      fallback: FALLBACKS.indexOf(fallbackOf(system, knownName)),
      keepsBlanks: /^(?:b?print|bputs)$/.test(knownName),
      hasExactShape: knownName === 'console' || given?.shapes.length === 1,
      hexKeys: hexKeysOf(knownName),
      // In octal, which no column type would show.
      textKeys: [...givenStrings, ...(/^(?:ext4|f2fs|writeback)$/.test(system) ? ['mode'] : [])],
      followers: followersOf(knownName),
    },
    names: new Map([...fieldNamesOf(knownName), ...(given?.names ?? [])]),
    typeOf: (field) => types.get(field) ?? usualTypeOf(system, knownName, field),
  };
}

/** A label is an event's name as the text has it, or `system:name`. */
export function eventFinder(findGiven?: FindGiven): (label: string) => KnownEvent {
  return remembered((label: string) => describe(label, findGiven));
}
