// Perfetto's built-in events, for reading traces and for writing them.

import { BUILT_IN_LINES } from './perfetto-event-list.js';

const TYPES = {
  i: 'int32',
  u: 'uint32',
  I: 'int64',
  U: 'uint64',
  s: 'string',
  b: 'bytes',
  L: 'list',
} as const;

export interface BuiltInField {
  readonly number: number;
  readonly name: string;
  /** A `list` is of uint64. A `function` or a `pointer` is a uint64 that the recorder may disguise. */
  readonly type: (typeof TYPES)[keyof typeof TYPES] | 'function' | 'pointer';
}

export interface BuiltInEvent {
  readonly number: number;
  readonly system: string;
  readonly name: string;
  readonly fields: readonly BuiltInField[];
}

/** It spells out its own name and those of its fields. */
export const GENERIC_EVENT = 327;

// So that a trace does not give away where the kernel is, Perfetto stores a small number for these.
const FUNCTION_FIELD =
  /^(?:sched_blocked_reason\.caller|funcgraph_\w+\.func|mm_shrink_slab_\w+\.shrink|(?:workqueue|hrtimer|timer)_\w+\.function)$/;
const POINTER_FIELD = /^hrtimer_\w+\.hrtimer$/;

function parseLine(line: string): BuiltInEvent {
  const [number, table, ...words] = line.split(' ');
  const [system, name] = table.split('/');
  let last = 0;
  const fields = words.map((word): BuiltInField => {
    const [letter, field, given] = word.split(/[=:]/).reverse();
    const [path, type] = [`${name}.${field}`, TYPES[letter as keyof typeof TYPES]];
    last = Number(given ?? last + 1);
    if (type === 'uint64' && FUNCTION_FIELD.test(path))
      return { number: last, name: field, type: 'function' };
    const isPointer = type === 'uint64' && POINTER_FIELD.test(path);
    return { number: last, name: field, type: isPointer ? 'pointer' : type };
  });
  return { number: Number(number), system, name, fields };
}

let parsed: BuiltInEvent[] | undefined;

export function builtInEvents(): readonly BuiltInEvent[] {
  parsed ??= BUILT_IN_LINES.trim().split('\n').map(parseLine);
  return parsed;
}
