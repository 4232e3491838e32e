// Checks of what callers give. A misspelt or mistyped option would otherwise be dropped in silence.
import { invalidArgument, misuse } from './error.js';
import { suggestion } from './text.js';

/** Returns the value, or throws INVALID_ARGUMENT. `name` is what the message calls it. */
export type Check<Value = unknown> = (name: string, value: unknown) => Value;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const isString = (value: unknown): value is string => typeof value === 'string';

export function isIntegerIn(least: number, most: number): (value: unknown) => boolean {
  return (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
}

export function isArrayOf(isItem: (item: unknown) => boolean): (value: unknown) => boolean {
  return (value) => Array.isArray(value) && value.every(isItem);
}

/** `expected` completes "NAME must be …". */
export function must<Value>(expected: string, test: (value: unknown) => boolean): Check<Value> {
  return (name, value) => {
    if (test(value)) return value as Value;
    throw invalidArgument(name, expected, value);
  };
}

export function matching(expected: string, pattern: RegExp): Check<string> {
  return must(expected, (value) => isString(value) && pattern.test(value));
}

export function integerIn(least: number, most: number): Check<number> {
  return must(`a whole number from ${least} to ${most}`, isIntegerIn(least, most));
}

export function oneOf<const Choice>(choices: readonly Choice[]): Check<Choice> {
  const expected = choices.length === 2 ? choices.join(' or ') : `one of ${choices.join(', ')}`;
  return must(expected, (value) => choices.includes(value as Choice));
}

export const aString: Check<string> = must('a string', isString);
export const aPath: Check<string> = matching('a path', /./s);
export const aWord: Check<string> = matching('one word', /^\S+$/);
export const aBoolean: Check<boolean> = must('a boolean', (value) => typeof value === 'boolean');
export const aCount: Check<number> = must(
  'a whole number above 0',
  isIntegerIn(1, Number.MAX_SAFE_INTEGER),
);
export const aFunction: Check = must('a function', (value) => typeof value === 'function');
export const anObject: Check<Record<string, unknown>> = must('an object', isRecord);
export const anArray: Check<unknown[]> = must('an array', Array.isArray);

export function optional<Value>(check: Check<Value>): Check<Value | undefined> {
  return (name, value) => (value === undefined ? value : check(name, value));
}

export function nullable<Value>(check: Check<Value>): Check<Value | null> {
  return (name, value) => (value === null ? value : check(name, value));
}

export function arrayOf<Item>(check: Check<Item>): Check<Item[]> {
  return (name, value) => anArray(name, value).map((item) => check(`each of ${name}`, item));
}

/** An object with no keys but these. `noun` is what the message calls a key. */
export function objectWith(
  keys: readonly string[],
  noun = 'option',
): Check<Record<string, unknown>> {
  return (name, value) => {
    const given = anObject(name, value);
    const stray = Object.keys(given).find((key) => !keys.includes(key));
    if (stray === undefined) return given;
    const hint = suggestion(stray, keys) || `; it has ${keys.join(', ') || 'none'}`;
    throw misuse(`${name} has no ${noun} "${stray}"${hint}`);
  };
}
