// What chooses among the events of the function tracers, which have no filter files.
import { matchesGlob } from '../../base/glob.js';
import type { EventSource } from '../../format/event-format.js';
import { CPU, type EventFields, type FieldRef } from '../filter/fields.js';
import type { EventCode } from './event-code.js';

/** Where ranges of addresses start and end, in rising order: the high half, and then the low. */
type AddressBounds = Uint32Array;

export interface NameRule {
  readonly glob: string;
  readonly isRemoval: boolean;
}

/** A capture that was text has names in place of addresses. The last rule that matches decides. */
export type FunctionSet =
  { readonly bounds: AddressBounds } | { readonly rules: readonly NameRule[] };

export interface FunctionChoice {
  /** `set_ftrace_filter` and `set_ftrace_notrace`. Null for an empty list. */
  readonly only: FunctionSet | null;
  readonly excluded: FunctionSet | null;
  readonly pids: readonly number[];
  readonly excludedPids: readonly number[];
  readonly followsForks: boolean;
}

export function isGraphEvent({ system, name }: EventSource): boolean {
  return system === 'ftrace' && /^(?:funcgraph_(?:entry|exit)|fgraph_retaddr_entry)$/.test(name);
}

export function isFunctionEvent(event: EventSource): boolean {
  return isGraphEvent(event) || /^ftrace\/(?:function|func_repeats)$/.test(event.table);
}

export function choosesFunctions({ only, excluded }: FunctionChoice): boolean {
  return only !== null || excluded !== null;
}

/** The function that is called. Nothing for an event of no function tracer. */
export function functionFieldOf(fields: EventFields): FieldRef | undefined {
  return isFunctionEvent(fields.event) ? (fields.find('ip') ?? fields.find('func')) : undefined;
}

/** Nothing for an event that is no step of a call graph. */
export function depthFieldOf(fields: EventFields): FieldRef | undefined {
  const field = isGraphEvent(fields.event) ? fields.findNumber('depth') : undefined;
  return field?.sizeBytes === 4 ? field : undefined;
}

/** 1 or 0. */
function isWithin(bounds: AddressBounds, low: number, high: number): number {
  let first = 0;
  let end = bounds.length >> 1;
  while (first < end) {
    const middle = (first + end) >>> 1;
    if ((bounds[2 * middle] - (high >>> 0) || bounds[2 * middle + 1] - (low >>> 0)) <= 0)
      first = middle + 1;
    else end = middle;
  }
  return first & 1;
}

function membershipCode(code: EventCode, field: FieldRef, set: FunctionSet): string {
  if ('rules' in set) {
    const isListed = (text: string): boolean => {
      // An offset, a module or arguments may follow the name.
      const [name] = text.split(/[ +(]/, 1);
      return set.rules.findLast(({ glob }) => matchesGlob(glob, name))?.isRemoval === false;
    };
    return `(${code.hasValue(field)} & ${code.textTest(field, isListed)})`;
  }
  const { low, high } = code.number(field);
  return `${code.constant(() => isWithin)}(${code.constant(() => set.bounds)}, ${low}, ${high})`;
}

/** Code that gives 1 if the event's function is chosen, or if it is no event of a function. */
export function functionTestCode(code: EventCode, choice: FunctionChoice): string {
  const field = functionFieldOf(code.fields);
  if (!field || !choosesFunctions(choice)) return '1';
  const within = (set: FunctionSet): string => membershipCode(code, field, set);
  const { only, excluded } = choice;
  return code.local(`${only ? within(only) : 1} & (1 ^ ${excluded ? within(excluded) : 0})`);
}

export function addDepthCode(code: EventCode, isChosen: string): void {
  const depth = depthFieldOf(code.fields);
  if (!depth) return;
  const opensLeftOut = code.fields.event.name.endsWith('entry') ? `1 ^ ${isChosen}` : '0';
  const place = `${code.shared('log')}.position, ${code.numberNamed('common_pid')}, ${code.number(CPU).low}`;
  code.add(`${code.shared('depths')}.step(${place}, ${code.number(depth).low}, ${opensLeftOut});`);
}
