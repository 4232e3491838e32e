// A histogram trigger once it is checked against its event. It is plain data.
import type { FieldRef } from '../filter/fields.js';

export type Arithmetic = '+' | '-' | '*' | '/';

/** Every number is 64 bits wide and wraps, as in the kernel. */
export type Expression =
  | { readonly kind: 'field'; readonly field: FieldRef }
  | { readonly kind: 'constant'; readonly value: bigint }
  /** The name of the task that made the entry. */
  | { readonly kind: 'execname' }
  /** `index` is into `references`, or for a variable, into `variables`. */
  | { readonly kind: 'reference' | 'variable'; readonly index: number }
  | { readonly kind: 'negate' | 'log2'; readonly operand: Expression }
  | {
      readonly kind: 'bucket' | 'divideByConstant';
      readonly operand: Expression;
      readonly by: bigint;
    }
  | { readonly kind: Arithmetic; readonly left: Expression; readonly right: Expression };

export type Modifier =
  | 'hex'
  | 'sym'
  | 'sym-offset'
  | 'syscall'
  | 'execname'
  | 'log2'
  | 'buckets'
  | 'usecs'
  | 'percent'
  | 'graph'
  | 'stacktrace'
  | 'min'
  | 'max'
  | 'mean'
  | 'percentile';

/** An expression, its type, and how the kernel writes it. */
export interface Term extends Pick<FieldRef, 'sizeBytes' | 'isSigned' | 'type'> {
  readonly expression: Expression;
  readonly holds: 'number' | 'text' | 'stack';
  /** What an entry calls it, and `sort=` too. */
  readonly name: string;
  /** What "trigger info" calls it. */
  readonly spelling: string;
  readonly modifier: Modifier | null;
  /** A bucket's width, or a percentile in millionths of the whole. */
  readonly amount: bigint;
  readonly isMicroseconds: boolean;
  /** Made with an operator. */
  readonly isCompound: boolean;
}

export interface Variable {
  readonly name: string;
  readonly term: Term;
}

/** A variable of another histogram, read from the entry with the same key. */
export interface Reference {
  readonly hist: HistSpec;
  readonly variable: number;
  readonly spelling: string;
  /** An operand is unset by being read. */
  isReadOnce: boolean;
}

export type Effect =
  | { readonly kind: 'save' | 'snapshot' }
  | { readonly kind: 'trace'; readonly eventId: number; readonly values: readonly Expression[] };

export interface Action {
  readonly handler: 'onmatch' | 'onmax' | 'onchange';
  /** The index of the variable that `onmax` or `onchange` watches. */
  readonly watched: number;
  readonly effect: Effect;
  readonly spelling: string;
}

export interface SortKey {
  /** Null for the hit count. */
  readonly term: Term | null;
  readonly isDescending: boolean;
}

export interface HistSpec {
  /** Triggers with one `name=` have the same. */
  readonly storeId: number;
  readonly name: string | null;
  readonly keys: readonly Term[];
  /** Besides the hit count. */
  readonly values: readonly Term[];
  readonly variables: readonly Variable[];
  readonly references: readonly Reference[];
  readonly actions: readonly Action[];
  /** What `save()` keeps. */
  readonly saved: readonly Variable[];
  readonly sortKeys: readonly SortKey[];
  /** Null for no drops. */
  readonly size: number | null;
  readonly showsHitcount: boolean;
  /** Null unless it uses timestamps. */
  readonly clock: string | null;
}

export function isStatistic({ modifier }: Term): boolean {
  return (
    modifier === 'min' || modifier === 'max' || modifier === 'mean' || modifier === 'percentile'
  );
}

export function keepsExecname({ keys, variables }: HistSpec): boolean {
  const terms = [...keys, ...variables.map(({ term }) => term)];
  return terms.some(({ modifier }) => modifier === 'execname');
}

/** Then the entries of any split of the events add up to those of the whole. */
export function isSumOnly(hist: HistSpec): boolean {
  return (
    hist.size === null &&
    hist.references.length + hist.actions.length === 0 &&
    !hist.values.some(isStatistic) &&
    !(hist.name !== null && keepsExecname(hist))
  );
}

const USUAL_SIZE = 2048;
export const USUAL_CLOCK = 'global';

/** The kernel's "trigger info", up to the filter. */
export function spellHist(hist: HistSpec): string {
  const spell = (terms: readonly Term[]): string[] => terms.map(({ spelling }) => spelling);
  const sortKeys = hist.sortKeys.map(
    ({ term, isDescending }) =>
      `${term?.spelling ?? 'hitcount'}${isDescending ? '.descending' : ''}`,
  );
  const parts = [
    'hist',
    hist.name !== null && `name=${hist.name}`,
    `keys=${spell(hist.keys)}`,
    `vals=${[...(hist.showsHitcount ? ['hitcount'] : []), ...spell(hist.values)]}`,
    hist.variables.map(({ name, term }) => `${name}=${term.spelling}`).join(),
    `sort=${sortKeys}`,
    `size=${hist.size ?? USUAL_SIZE}`,
    hist.clock !== null && `clock=${hist.clock}`,
    !hist.showsHitcount && 'nohitcount',
    ...hist.actions.map(({ spelling }) => spelling),
  ];
  return parts.filter(Boolean).join(':');
}
