// Makes the terms of a histogram from fields, constants, modifiers and operators.
import { suggestion } from '../../base/text.js';
import { CPU, type FieldRef, STACK_COLUMN, TIME } from '../filter/fields.js';
import type { Span } from '../filter/span.js';
import type { Arithmetic, Expression, Modifier, Term } from './spec.js';

export type TermRole = 'key' | 'value' | 'variable' | 'operand';

const ALL_ROLES: readonly TermRole[] = ['key', 'value', 'variable', 'operand'];
const NAMING_ROLES: readonly TermRole[] = ['key', 'variable', 'operand'];
const ROLES: Record<Modifier, readonly TermRole[]> = {
  hex: ALL_ROLES,
  usecs: ALL_ROLES,
  execname: ALL_ROLES,
  sym: NAMING_ROLES,
  'sym-offset': NAMING_ROLES,
  syscall: NAMING_ROLES,
  stacktrace: NAMING_ROLES,
  log2: ['key', 'operand'],
  buckets: ['key', 'operand'],
  percent: ['value'],
  graph: ['value'],
  min: ['value'],
  max: ['value'],
  mean: ['value'],
  percentile: ['value'],
};
const PLAIN = { modifier: null, amount: 0n, isMicroseconds: false, isCompound: false } as const;

export const WHOLE_IN_MILLIONTHS = 1_000_000n;
/** Below this, the kernel divides by a constant through a rounded reciprocal. */
export const RECIPROCAL_SCALE = 1n << 20n;

export function constantTerm(value: bigint): Term {
  const type = { holds: 'number', sizeBytes: 8, isSigned: false, type: 'u64' } as const;
  const expression = { kind: 'constant', value } as const;
  return { ...PLAIN, ...type, expression, name: '', spelling: String(value) };
}

export const HITCOUNT: Term = { ...constantTerm(1n), name: 'hitcount', spelling: 'hitcount' };

export function fieldTerm(field: FieldRef, where: Span, readsMicroseconds: boolean): Term {
  const { name, kind, sizeBytes, isSigned, type } = field;
  if (kind === 'cpuMask' || kind === 'other') {
    throw where.error(
      `${name} is an array, which a histogram can use only if it is of char, or fixed at 1, 2, 4 or 8 bytes`,
    );
  }
  let expression: Expression = { kind: 'field', field };
  if (field.column === TIME.column && readsMicroseconds) {
    const rounded = { kind: '+', left: expression, right: constantTerm(500n).expression } as const;
    expression = { kind: '/', left: rounded, right: constantTerm(1000n).expression };
  }
  const term = { ...PLAIN, expression, holds: kind, spelling: name, sizeBytes, isSigned, type };
  // Only "trigger info" turns `cpu` and `CPU` into `common_cpu`.
  return { ...term, name: field === CPU ? where.text : name };
}

function parseModifier(text: Span): { modifier: Modifier; amount: bigint; spelling: string } {
  const [name, width] = text.cut('=');
  if (/^buckets?$/.test(name.text)) {
    const amount = width?.toUnsigned();
    if (!amount) throw text.error('buckets need a width above 0, such as .buckets=100');
    return { modifier: 'buckets', amount, spelling: `buckets=${amount}` };
  }
  const percentile = /^p(\d{1,3})(?:\.(\d{1,4}))?$/.exec(text.text);
  if (percentile) {
    const amount = BigInt(percentile[1] + (percentile[2] ?? '').padEnd(4, '0'));
    if (amount > WHOLE_IN_MILLIONTHS) throw text.error('a percentile is at most 100');
    return { modifier: 'percentile', amount, spelling: text.text };
  }
  const known = Object.keys(ROLES).filter((modifier) => modifier !== 'percentile');
  if (!known.includes(text.text)) {
    throw text.error(`there is no modifier .${text.text}${suggestion(text.text, known)}`);
  }
  return { modifier: text.text as Modifier, amount: 0n, spelling: text.text };
}

export function withModifier(term: Term, text: Span | null, role: TermRole): Term {
  if (!text) return term;
  const { modifier, amount, spelling } = parseModifier(text);
  if (!ROLES[modifier].includes(role)) throw text.error(`a ${role} cannot have .${text.text}`);
  if (term.holds !== (modifier === 'stacktrace' ? 'stack' : 'number')) {
    throw text.error(`.${text.text} needs ${modifier === 'stacktrace' ? 'a stack' : 'a number'}`);
  }
  if (modifier === 'stacktrace') return term;
  if (modifier === 'execname' && term.name !== 'common_pid') {
    const hint = term.name === 'pid' ? '; for a row of a derived table, use comm' : '';
    throw text.error(`only common_pid can have .execname${hint}`);
  }
  const isMicroseconds = modifier === 'usecs' || term.isMicroseconds;
  const modified = { ...term, modifier, amount, isMicroseconds };
  modified.spelling += `.${spelling}`;
  const operand = term.expression;
  if (modifier === 'log2') modified.expression = { kind: 'log2', operand };
  if (modifier === 'buckets') modified.expression = { kind: 'bucket', operand, by: amount };
  if (modifier !== 'execname' || role !== 'variable') return modified;
  return { ...modified, expression: { kind: 'execname' }, holds: 'text' };
}

/** As a key, a stack field is always written with its modifier. */
export function asKey(term: Term): Term {
  const { expression, holds, name } = term;
  if (holds !== 'stack' || expression.kind !== 'field') return term;
  return expression.field.column === STACK_COLUMN
    ? term
    : { ...term, spelling: `${name}.stacktrace` };
}

export function usesReciprocal(divisor: bigint): boolean {
  return divisor < RECIPROCAL_SCALE && (divisor & (divisor - 1n)) !== 0n;
}

function fold(left: bigint, operator: Arithmetic, right: bigint): bigint {
  if (operator === '+') return left + right;
  if (operator === '-') return left - right;
  if (operator === '*') return left * right;
  if (left >= RECIPROCAL_SCALE || !usesReciprocal(right)) return left / right;
  return (left * (RECIPROCAL_SCALE / right) + RECIPROCAL_SCALE - 1n) / RECIPROCAL_SCALE;
}

function operandSpelling({ name, spelling, isCompound, isMicroseconds }: Term): string {
  if (name === 'cpu' || name === 'CPU') return spelling.replace(CPU.name, name);
  // The kernel repeats the unit after an inner expression.
  return isCompound && isMicroseconds && !spelling.endsWith(')') ? `${spelling}.usecs` : spelling;
}

function compound(first: Term, expression: Expression, spelling: string): Term {
  const { isMicroseconds } = first;
  return {
    ...first,
    ...PLAIN,
    isMicroseconds,
    isCompound: true,
    expression,
    name: spelling,
    spelling,
  };
}

export function negated(term: Term): Term {
  return compound(term, { kind: 'negate', operand: term.expression }, `-(${term.spelling})`);
}

/** `constants` has the value of each side, or null where that can change. */
export function combined(
  left: Term,
  operator: Span,
  right: Term,
  constants: readonly [bigint | null, bigint | null],
): Term {
  const kind = operator.text as Arithmetic;
  const [first, divisor] = constants;
  if (kind === '/' && divisor === 0n) throw operator.error('this divides by zero');
  if (first !== null && divisor !== null) {
    return constantTerm(BigInt.asUintN(64, fold(first, kind, divisor)));
  }
  const isTime = ({ name }: Term): boolean => name === TIME.name;
  if (left.isMicroseconds !== right.isMicroseconds && (kind === '-' || kind === '+')) {
    const other = left.isMicroseconds ? right : left;
    if (isTime(other) || other.expression.kind === 'reference') {
      throw operator.error('one side of this is in microseconds (.usecs), and the other is not');
    }
  }
  const expression: Expression =
    kind === '/' && divisor !== null
      ? { kind: 'divideByConstant', operand: left.expression, by: divisor }
      : { kind, left: left.expression, right: right.expression };
  return compound(left, expression, `${operandSpelling(left)}${kind}${operandSpelling(right)}`);
}
