// A reader or a writer may carry a plan, by which the addon does the same. native/print/print_plan.h
// describes the operations. A line that reaches a writer with no plan is printed by the writers.

import type { FindText, PrintPlan } from '../../base/addon-types.js';
import { sumOf } from '../../base/sum.js';
import type { Literal } from '../../base/text-buffer.js';
import type { WordCache } from './word-cache.js';

/** In the order of PrintOp. */
const OPERATIONS = [
  ...['constant', 'field', 'hasBytes', 'cpu', 'narrow'],
  ...['+', '-', '&', '|', '^', '<<', '>>', '*', '/', '%', 'compare', 'chooseNumber'],
  ...['unplanned', 'literal', 'sequence', 'chooseText', 'inlineString', 'locatedString'],
  ...['character', 'decimal', 'hex', 'formatted', 'fitted', 'chomped', 'lookedUp'],
  ...['symbolic', 'flags', 'time'],
] as const;

export type Operation = (typeof OPERATIONS)[number];

export interface Plan extends PrintPlan {
  /** Of operations, with every part counted as often as it is used. */
  readonly size: number;
  readonly depth: number;
}

export interface Planned {
  readonly plan?: Plan;
}

// A format is untrusted, and the addon runs a plan by recursion.
const MAX_SIZE = 4096;
const MAX_DEPTH = 100;
const MAX_OFFSET = 2 ** 31;

/** Undefined if a part has no plan, or if the whole is too large. */
export function planOf(
  operation: Operation,
  given: readonly (Plan | undefined)[] = [],
  numbers: readonly (number | bigint | boolean)[] = [],
  rest: Pick<PrintPlan, 'text' | 'find'> = {},
): Plan | undefined {
  const parts = given.filter((part) => part !== undefined);
  const size = 1 + sumOf(parts, (part) => part.size);
  const isWild = numbers.some((one) => typeof one === 'number' && !(Math.abs(one) <= MAX_OFFSET));
  if (parts.length < given.length || size > MAX_SIZE || isWild) return undefined;
  const depth = 1 + Math.max(0, ...parts.map((part) => part.depth));
  if (depth > MAX_DEPTH) return undefined;
  const plain = numbers.map((one) => (typeof one === 'boolean' ? Number(one) : one));
  return { op: OPERATIONS.indexOf(operation), parts, numbers: plain, size, depth, ...rest };
}

export function withPlan<Code extends object>(code: Code, plan: Plan | undefined): Code & Planned {
  return Object.assign(code, { plan });
}

export const UNPLANNED = planOf('unplanned') as Plan;

/** A field that has the size already is read with the new sign, which saves a step. */
export function narrowPlan(
  value: Plan | undefined,
  sizeBytes: number,
  isSigned: boolean,
): Plan | undefined {
  return value?.op === OPERATIONS.indexOf('field') && value.numbers[1] === sizeBytes
    ? planOf('field', [], [value.numbers[0], sizeBytes, isSigned])
    : planOf('narrow', [value], [sizeBytes, isSigned]);
}

function bytesOf({ bytes, sizeBytes }: Literal): Uint8Array {
  return bytes.subarray(0, sizeBytes);
}

/** `value` is for an entry of a list of names. */
export function literalPlan(text: string | Literal, value = 0n): Plan {
  const bytes = typeof text === 'string' ? Buffer.from(text) : bytesOf(text);
  return planOf('literal', [], [value], { text: bytes }) as Plan;
}

/** The parts that are sequences themselves are taken apart, and empty literals left out. */
export function sequencePlan(parts: readonly (Plan | undefined)[]): Plan | undefined {
  const [sequence, literal] = (['sequence', 'literal'] as const).map((one) =>
    OPERATIONS.indexOf(one),
  );
  const flat = parts.flatMap((part) => (part?.op === sequence ? (part.parts as Plan[]) : [part]));
  return planOf(
    'sequence',
    flat.filter((part) => part?.op !== literal || part.text?.length !== 0),
  );
}

/** The line is left to the writers only if the branch that is taken has no plan. */
export function choicePlan(
  test?: Plan,
  yes: Plan = UNPLANNED,
  no: Plan = UNPLANNED,
): Plan | undefined {
  return planOf('chooseText', [test, yes, no]);
}

export function prefixedHexPlan(value: Plan | undefined, minDigits = 1): Plan | undefined {
  return sequencePlan([literalPlan('0x'), planOf('hex', [value], [minDigits])]);
}

// The addon keeps one cache for each function, so all plans must name the same.
const finders = new WeakMap<WordCache<Literal | null>, FindText>();

/** What `texts` has for the value, or else `otherwise`. */
export function lookUpPlan(
  value: Plan | undefined,
  texts: WordCache<Literal | null>,
  otherwise: Plan = UNPLANNED,
): Plan | undefined {
  const find: FindText =
    finders.get(texts) ??
    ((low, high) => {
      const text = texts.get(high, low);
      return text && bytesOf(text);
    });
  finders.set(texts, find);
  return planOf('lookedUp', [value, otherwise], [], { find });
}
