// Checks what a caller gave a typed recipe. A misspelt part would otherwise be dropped in silence.
import { invalidArgument, RingmillError } from '../../base/error.js';
import { suggestion } from '../../base/text.js';
import type { RecipeStep } from './steps.js';

type Check = (value: unknown, name: string) => void;

const MAX_OPERAND_DEPTH = 128;

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function is(expected: string, test: (value: unknown) => boolean): Check {
  return (value, name) => {
    if (!test(value)) throw invalidArgument(name, expected, value);
  };
}

function optional(check: Check): Check {
  return (value, name) => value === undefined || check(value, name);
}

function arrayOf(check: Check): Check {
  return (value, name) => {
    if (!Array.isArray(value)) throw invalidArgument(name, 'an array', value);
    for (const item of value) check(item, `each of ${name}`);
  };
}

function recordOf(check: Check): Check {
  return (value, name) => {
    if (!isObject(value)) throw invalidArgument(name, 'an object', value);
    for (const [key, item] of Object.entries(value)) {
      word(key, `a name in ${name}`);
      check(item, key);
    }
  };
}

/** It must also have exactly one key of each group of `choices`. */
function shape(checks: Record<string, Check>, ...choices: string[][]): Check {
  const known = Object.keys(checks);
  return (value, name) => {
    if (!isObject(value)) throw invalidArgument(name, 'an object', value);
    const stray = Object.keys(value).find((key) => !known.includes(key));
    const unmet = choices.find((keys) => keys.filter((key) => key in value).length !== 1);
    if (stray !== undefined || unmet) {
      const fault =
        stray === undefined
          ? `needs one of ${unmet?.join(', ')}`
          : `has no option "${stray}"${suggestion(stray, known)}`;
      throw new RingmillError('INVALID_ARGUMENT', `${name} ${fault}`);
    }
    for (const key of known) {
      const isUnchosen = !(key in value) && choices.some((keys) => keys.includes(key));
      if (!isUnchosen) checks[key](value[key], key);
    }
  };
}

const isWord = (value: unknown): boolean => typeof value === 'string' && /^[^:,;\s]+$/.test(value);
const isNumber = (value: unknown): boolean =>
  typeof value === 'number' || typeof value === 'bigint';

const text = is('a string', (value) => typeof value === 'string');
const word = is('a string with no space, colon, semicolon or comma', isWord);
const number = is('a number', isNumber);
const flag = is('a boolean', (value) => typeof value === 'boolean');

function wordOr(check: Check): Check {
  return (value, name) => (isObject(value) ? check : word)(value, name);
}

const modified = shape({
  field: word,
  modifier: wordOr(shape({ buckets: number, percentile: number }, ['buckets', 'percentile'])),
});

function operand(value: unknown, name: string, depth = 0): void {
  const isFormula = Array.isArray(value) && value.length === 3 && /^[-+*/]$/.test(value[1]);
  if (isFormula && depth < MAX_OPERAND_DEPTH) {
    operand(value[0], name, depth + 1);
    operand(value[2], name, depth + 1);
  } else if (isObject(value)) {
    modified(value, name);
  } else if (!isWord(value) && !isNumber(value)) {
    const forms = 'a name, a number, { field, modifier } or [left, sign, right]';
    throw invalidArgument('an operand', forms, value);
  }
}

const synthetic = shape({
  name: word,
  table: text,
  fields: recordOf(is('a type', (value) => typeof value === 'string' && !value.includes(';'))),
});

const action = shape(
  {
    onMatch: text,
    onMax: word,
    onChange: word,
    trace: synthetic,
    values: optional(recordOf(word)),
    save: arrayOf(word),
    snapshot: is('true', (value) => value === true),
  },
  ['onMatch', 'onMax', 'onChange'],
  ['trace', 'save', 'snapshot'],
  ['values', 'save', 'snapshot'],
);

const hist = shape({
  keys: arrayOf(operand),
  values: optional(arrayOf(operand)),
  variables: optional(recordOf(operand)),
  sort: optional(arrayOf(wordOr(shape({ descending: word })))),
  actions: optional(arrayOf(action)),
  size: optional(number),
  name: optional(word),
  paused: optional(flag),
  hitcount: optional(flag),
  filter: optional(text),
});

const trigger = shape({
  command: word,
  target: optional(text),
  count: optional(number),
  filter: optional(text),
});

const PARTS: Record<RecipeStep['kind'], Record<string, Check>> = {
  shell: { text, sourceName: text },
  synthetic: { event: synthetic },
  enable: { events: text },
  filter: { events: text, filter: text },
  hist: { events: text, hist },
  trigger: { events: text, trigger },
  call: {
    event: text,
    handler: is('a function', (value) => typeof value === 'function'),
    filter: optional(text),
  },
};

export function checkStep({ kind, ...parts }: RecipeStep): void {
  shape(PARTS[kind])(parts, `the ${kind} step`);
}
