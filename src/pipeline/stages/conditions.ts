// How standard stages name the entities that they act on.
import { RingmillError } from '../../base/error.js';
import { readParameters } from '../../base/parameters.js';
import type { OrderedBatch, TableRows } from '../../table/table.js';
import { Cursor, type Predicate } from '../entity.js';
import { matchesAny, type Need, needsOf } from '../stage.js';

/** Patterns of events, or names of tables that earlier stages made. */
export type Patterns = string | readonly string[];

export interface Condition {
  readonly of: Patterns;
  readonly where?: Predicate;
  /** Those that `where` reads. Naming them is faster than the default, which is all. */
  readonly columns?: Patterns;
}

export const OF = { type: 'strings', help: 'the events or tables that it acts on' } as const;
export const OF_ANY = { ...OF, default: null } as const;

export const CONDITION = {
  of: OF,
  where: { type: 'function', default: null, help: 'gets each entity, and says if it counts' },
  columns: { type: 'strings', default: null, help: 'those that `where` reads' },
} as const;

export interface CheckedCondition {
  readonly of: readonly string[];
  readonly where: Predicate | null;
  readonly columns: readonly string[] | null;
}

/** Patterns alone stand for `{ of }`. */
export function spelledOut(given: unknown): unknown {
  return typeof given === 'string' || Array.isArray(given) ? { of: given } : given;
}

export function readCondition(owner: string, given: unknown): CheckedCondition {
  return readParameters(owner, CONDITION, spelledOut(given));
}

export function needsOfCondition(
  { of, where, columns }: CheckedCondition,
  others: readonly string[] = [],
): Need[] {
  return needsOf(of, where && !columns ? null : [...(columns ?? []), ...others]);
}

export type RowTest = (row: number) => boolean;

const ALWAYS: RowTest = () => true;

/** Null if no row of the part can meet the condition. */
export function testOf({ of, where }: CheckedCondition, part: TableRows): RowTest | null {
  if (!matchesAny(of, part.table)) return null;
  if (!where) return ALWAYS;
  const cursor = new Cursor(part);
  return (row) => {
    const answer = where(cursor.at(row));
    if (typeof answer === 'boolean') return answer;
    // Any promise would count as true.
    if (answer instanceof Promise) {
      answer.catch(() => {});
      throw new RingmillError(
        'INVALID_ARGUMENT',
        '`where` must answer at once, so cannot be async',
      );
    }
    return Boolean(answer);
  };
}

/** Calls `visit` for each row in merged order. */
export function eachRow(
  { parts, order }: OrderedBatch,
  visit: (position: number, partIndex: number, row: number) => void,
): void {
  const rows = new Uint32Array(parts.length);
  for (let at = 0; at < order.length; at++) visit(at, order[at], rows[order[at]]++);
}
