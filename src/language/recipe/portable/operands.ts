// Reads a histogram's expression by the kernel's grammar, and gives it the kernel's type.
import type { EventFields } from '../../filter/fields.js';
import type { Span } from '../../filter/span.js';
import { declaredField, type KernelField, STRING_BYTES } from './fields.js';

export interface Operand extends KernelField {
  readonly kind: 'field' | 'constant' | 'reference' | 'expression';
  /** Without any width. */
  readonly modifier: string;
  readonly isTime: boolean;
  /** Null where that is unknown, as the line which sets the variable was refused. */
  readonly isMicroseconds: boolean | null;
}

export interface OperandNames {
  readonly fields: EventFields;
  /** The histogram's own variables. */
  readonly formulas: Map<string, Span>;
  /** A variable of another histogram. `event` is `system.event`. */
  otherVariable(event: string | null, name: string): Operand | null;
}

const MAX_OPERATOR_COUNT = 3;
const STACK_FRAME_COUNT = 16;
const MODIFIER =
  /^(?:hex|sym|sym-offset|syscall|execname|stacktrace|log2|usecs|percent|graph|buckets?=\w+)$/;
const U64 = { holds: 'number', type: 'u64', sizeBytes: 8, isSigned: false } as const;
const CPU = { holds: 'number', type: 'unsigned int', sizeBytes: 4, isSigned: false } as const;
const STACK = {
  ...U64,
  name: 'common_stacktrace',
  holds: 'stack',
  sizeBytes: STACK_FRAME_COUNT * 8,
} as const;
const PLAIN = { modifier: '', isTime: false, isMicroseconds: false } as const;
const GENERIC_FIELDS = new Map<string, KernelField>([
  ...['common_timestamp', 'hitcount'].map((name) => [name, { ...U64, name }] as const),
  ...['common_cpu', 'cpu', 'CPU'].map((name) => [name, { ...CPU, name }] as const),
  ...['common_stacktrace', 'stacktrace', 'STACKTRACE'].map((name) => [name, STACK] as const),
]);

export const UNKNOWN_OPERAND: Operand = {
  ...U64,
  ...PLAIN,
  name: '',
  kind: 'reference',
  isMicroseconds: null,
};

/** Where the kernel would cut the text in two; -1 if it has no operator. */
function operatorAt({ text }: Span): number {
  const masked = text.replaceAll('.sym-offset', '.sym_offset');
  const last = (signs: string): number =>
    Math.max(...[...signs].map((sign) => masked.lastIndexOf(sign)));
  if (last('-') === 0) return 0;
  return last('+-') >= 0 ? last('+-') : last('*/');
}

/**
 * What the kernel has left of a variable's formula once it has read it: the first operand. A later
 * use of the variable gets that operand, and not the variable's value.
 */
export function firstOperandOf(formula: Span): Span {
  const at = operatorAt(formula);
  return at > 0 ? firstOperandOf(formula.slice(0, at)) : formula;
}

export function readField(text: Span, fields: EventFields): Operand {
  const [name, suffix] = text.cut('.');
  const declared = declaredField(fields, name.text);
  const field = declared ?? GENERIC_FIELDS.get(name.text);
  if (!field?.sizeBytes) throw name.error(`the kernel's histograms cannot use ${name.text} here`);
  const modifier = suffix?.text.replace(/s?=.*/, '') ?? '';
  if (suffix && (!MODIFIER.test(suffix.text) || (modifier === 'stacktrace' && !declared))) {
    throw suffix.error(`the kernel has no .${suffix.text} for ${name.text}`);
  }
  const sizeBytes = modifier === 'stacktrace' ? STACK.sizeBytes : field.sizeBytes;
  const isSigned = field.isSigned && modifier !== 'log2' && modifier !== 'bucket';
  const isTime = name.text === 'common_timestamp';
  return {
    ...field,
    sizeBytes,
    isSigned,
    kind: 'field',
    modifier,
    isTime,
    isMicroseconds: modifier === 'usecs',
  };
}

export function readAtom(text: Span, names: OperandNames): Operand {
  const stray = text.text.search(/[\s()]/);
  if (stray >= 0) {
    const what = /\s/.test(text.text[stray]) ? 'space here' : 'parentheses, but for -(NAME)';
    throw text.error(`the kernel takes no ${what}`, stray);
  }
  if (/^\d/.test(text.text)) return { ...U64, ...PLAIN, name: '', kind: 'constant' };
  const event = /^[^.$]+\.[^.]+(?=\.\D)/.exec(text.text)?.[0] ?? null;
  const rest = text.slice(event ? event.length + 1 : 0);
  if (!rest.text.startsWith('$')) return readField(rest, names.fields);
  const [name, modifier] = rest.slice(1).cut('.');
  if (modifier) throw modifier.error('the kernel takes no modifier on a variable');
  const { system, name: eventName } = names.fields.event;
  const own = (!event || event === `${system}.${eventName}`) && names.formulas.get(name.text);
  if (own && operatorAt(own) < 0 && /^[^\d$]/.test(own.text)) return readField(own, names.fields);
  const other = names.otherVariable(event, name.text);
  if (other)
    return { ...other, name: event ? text.text : name.text, kind: 'reference', modifier: '' };
  throw text.error(
    own
      ? `the kernel lets a histogram use its own $${name.text} here only if that is a plain field`
      : `the kernel finds no variable ${text.text}`,
  );
}

export function readExpression(whole: Span, names: OperandNames): Operand {
  let operatorCount = 0;
  const read = (text: Span): Operand => {
    const at = operatorAt(text);
    if (at < 0) return readAtom(text, names);
    if (++operatorCount > MAX_OPERATOR_COUNT) {
      throw text.error(
        `the kernel takes at most ${MAX_OPERATOR_COUNT} operators in an expression`,
        at,
      );
    }
    const expression = { kind: 'expression', modifier: '', name: whole.text } as const;
    if (at === 0 && /^-\(.*\)$/s.test(text.text))
      return { ...read(text.slice(2, -1)), ...expression };
    if (at === 0 || /[-+*/(]$/.test(text.text.slice(0, at))) {
      throw text.error('the kernel negates only a whole expression, written as -(NAME)', at);
    }
    const [left, right] = [read(text.slice(0, at)), read(text.slice(at + 1))];
    const units = [left.isMicroseconds, right.isMicroseconds];
    if (units.includes(true) && units.includes(false)) {
      throw text.error('the kernel needs .usecs on both sides of an operator, or on neither', at);
    }
    return left.kind === 'constant' && right.kind === 'constant'
      ? left
      : { ...left, ...expression };
  };
  return read(whole);
}

/** As a variable, a task's name is a string. */
export function asVariable(operand: Operand): Operand {
  if (operand.modifier !== 'execname') return operand;
  return { ...operand, holds: 'text', type: 'char[]', sizeBytes: STRING_BYTES };
}
