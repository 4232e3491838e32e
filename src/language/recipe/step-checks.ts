// Checks what a caller gave a typed recipe. A misspelt part would otherwise be dropped in silence.

import { invalidArgument, misuse } from '../../base/error.js';
import {
  aBoolean,
  aFunction,
  anObject,
  arrayOf,
  aString,
  type Check,
  isRecord,
  matching,
  must,
  objectWith,
  optional,
} from '../../base/validate.js';
import type { RecipeStep } from './steps.js';

const MAX_OPERAND_DEPTH = 128;

function recordOf(check: Check): Check {
  return (name, value) => {
    for (const [key, item] of Object.entries(anObject(name, value))) {
      word(`a name in ${name}`, key);
      check(key, item);
    }
  };
}

/** An object with these parts. Of each group of `choices`, it has exactly one. */
function shape(checks: Record<string, Check>, ...choices: string[][]): Check {
  const known = Object.keys(checks);
  return (name, value) => {
    const given = objectWith(known)(name, value);
    const unmet = choices.find((keys) => keys.filter((key) => key in given).length !== 1);
    if (unmet) throw misuse(`${name} needs one of ${unmet.join(', ')}`);
    for (const key of known) {
      const isUnchosen = !(key in given) && choices.some((keys) => keys.includes(key));
      if (!isUnchosen) checks[key](key, given[key]);
    }
  };
}

const isWord = (value: unknown): boolean => typeof value === 'string' && /^[^:,;\s]+$/.test(value);
const isNumber = (value: unknown): boolean =>
  typeof value === 'number' || typeof value === 'bigint';

const word = must('a string with no space, colon, semicolon or comma', isWord);
const number = must('a number', isNumber);

function wordOr(check: Check): Check {
  return (name, value) => (isRecord(value) ? check : word)(name, value);
}

const modified = shape({
  field: word,
  modifier: wordOr(shape({ buckets: number, percentile: number }, ['buckets', 'percentile'])),
});

function operand(name: string, value: unknown, depth = 0): void {
  const isFormula = Array.isArray(value) && value.length === 3 && /^[-+*/]$/.test(value[1]);
  if (isFormula && depth < MAX_OPERAND_DEPTH) {
    operand(name, value[0], depth + 1);
    operand(name, value[2], depth + 1);
  } else if (isRecord(value)) {
    modified(name, value);
  } else if (!isWord(value) && !isNumber(value)) {
    const forms = 'a name, a number, { field, modifier } or [left, sign, right]';
    throw invalidArgument('an operand', forms, value);
  }
}

const synthetic = shape({
  name: word,
  table: aString,
  fields: recordOf(matching('a type', /^[^;]*$/)),
});

const action = shape(
  {
    onMatch: aString,
    onMax: word,
    onChange: word,
    trace: synthetic,
    values: optional(recordOf(word)),
    save: arrayOf(word),
    snapshot: must('true', (value) => value === true),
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
  paused: optional(aBoolean),
  hitcount: optional(aBoolean),
  filter: optional(aString),
});

const trigger = shape({
  command: word,
  target: optional(aString),
  count: optional(number),
  filter: optional(aString),
});

const PARTS: Record<RecipeStep['kind'], Record<string, Check>> = {
  shell: { text: aString, sourceName: aString },
  synthetic: { event: synthetic },
  enable: { events: aString },
  filter: { events: aString, filter: aString },
  hist: { events: aString, hist },
  trigger: { events: aString, trigger },
  call: {
    event: aString,
    handler: aFunction,
    filter: optional(aString),
  },
};

export function checkStep({ kind, ...parts }: RecipeStep): void {
  shape(PARTS[kind])(`the ${kind} step`, parts);
}
