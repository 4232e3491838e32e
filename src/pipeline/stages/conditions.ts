// How standard stages name the entities that they act on.
import { misuse } from '../../base/error.js';
import {
  type DeclaredParameters,
  type ParameterValues,
  readParameters,
} from '../../base/parameters.js';
import { remembered } from '../../base/remembered.js';
import type { OrderedBatch, Table, TableRows } from '../../table/table.js';
import { Cursor, type Predicate } from '../entity.js';
import { matchesAny, type Need, needsOf, type Port } from '../stage.js';
import { FilterText } from './filter-text.js';

/** Patterns of events, or names of tables that earlier stages made. */
export type Patterns = string | readonly string[];

export interface Condition {
  readonly of: Patterns;
  /** A function, or text in the kernel's filter language, such as `'next_pid == 0'`. */
  readonly where?: Predicate | string;
  /** Those that a function `where` reads. Naming them is faster than the default, which is all. */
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
  readonly where: Predicate | FilterText | null;
  readonly columns: readonly string[] | null;
}

/** Patterns alone stand for `{ of }`. */
export function spelledOut(given: unknown): unknown {
  return typeof given === 'string' || Array.isArray(given) ? { of: given } : given;
}

/** As `readParameters`, but the function `key` may also be given as filter text. */
export function readWithFilter<
  const Declared extends DeclaredParameters,
  Key extends keyof Declared & string,
>(
  owner: string,
  declared: Declared,
  given: unknown,
  key: Key,
): Omit<ParameterValues<Declared>, Key> & Record<Key, ParameterValues<Declared>[Key] | FilterText> {
  const text: unknown = Object(given)[key];
  if (typeof text !== 'string') return readParameters(owner, declared, given);
  const values = readParameters(owner, { ...declared, [key]: { type: 'string', help: '' } }, given);
  return { ...values, [key]: new FilterText(text, `${owner}: ${key}`) };
}

export function readCondition(owner: string, given: unknown): CheckedCondition {
  return readWithFilter(owner, CONDITION, spelledOut(given), 'where');
}

export function needsOfCondition(
  { of, where, columns }: CheckedCondition,
  others: readonly string[] = [],
): Need[] {
  const read = where instanceof FilterText ? where.columns : where ? columns : [];
  return needsOf(of, read && [...read, ...(columns ?? []), ...others]);
}

/** Filter text also gives all its `answers` at once: 1 or 0 for each row. */
export type RowTest = ((row: number) => boolean) & { readonly answers?: Uint8Array };

const ALWAYS: RowTest = () => true;

/** Gives the test for the rows of a part, or null if none of them can meet the condition. */
export type Tester = (part: TableRows) => RowTest | null;

export function testerOf(condition: CheckedCondition | null, port: Port): Tester {
  const testerFor = remembered((table: Table): Tester => {
    if (!condition || !matchesAny(condition.of, table)) return () => null;
    const { where } = condition;
    if (!where) return () => ALWAYS;
    if (!(where instanceof FilterText)) return (part) => callingTest(where, part);
    const answersOf = where.compile(table, port);
    return (part) => {
      const answers = answersOf(part);
      return Object.assign((row: number) => answers[row] !== 0, { answers });
    };
  });
  return (part) => testerFor(part.table)(part);
}

function callingTest(where: Predicate, part: TableRows): RowTest {
  const cursor = new Cursor(part);
  return (row) => {
    const answer = where(cursor.at(row));
    if (typeof answer === 'boolean') return answer;
    // Any promise would count as true.
    if (answer instanceof Promise) {
      answer.catch(() => {});
      throw misuse('`where` must answer at once, so cannot be async');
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
