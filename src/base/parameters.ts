// Declared parameters, of stages and of modules.

import { invalidArgument, misuse } from './error.js';
import { parseTime } from './time.js';
import {
  aBoolean,
  aFunction,
  anObject,
  aString,
  type Check,
  isRecord,
  isString,
  must,
  objectWith,
  oneOf,
} from './validate.js';

/** Names of columns, or an object from new names to them. */
export type ColumnNames = string | readonly string[] | Readonly<Record<string, string>>;

/** For each type: what may be given, and what a stage then gets. */
interface ParameterTypes {
  string: [string, string];
  strings: [string | readonly string[], string[]];
  number: [number, number];
  integer: [number, number];
  boolean: [boolean, boolean];
  /** Nanoseconds, or text such as `'12.5'` (seconds) or `'3ms'`. */
  time: [bigint | string, bigint];
  columns: [ColumnNames, [name: string, column: string][]];
  function: [(...values: never[]) => unknown, (...values: unknown[]) => unknown];
  object: [object, Readonly<Record<string, unknown>>];
}

export interface Parameter {
  readonly type: keyof ParameterTypes;
  readonly help: string;
  /** Without one, the parameter must be given. With null, it is null unless it is given. */
  readonly default?: unknown;
  /** The only strings that it takes. */
  readonly choices?: readonly string[];
}

export type DeclaredParameters = Readonly<Record<string, Parameter>>;

export type ParameterValues<Declared extends DeclaredParameters> = {
  readonly [Name in keyof Declared]:
    | ParameterTypes[Declared[Name]['type']][1]
    | (Declared[Name] extends { default: null } ? null : never);
};

export type GivenParameters<Declared extends DeclaredParameters> = {
  readonly [Name in keyof Declared]?: ParameterTypes[Declared[Name]['type']][0];
};

function asStrings(value: unknown): string[] | undefined {
  const list: unknown[] = Array.isArray(value) ? value : [value];
  return list.every(isString) ? [...list] : undefined;
}

function asColumns(value: unknown): unknown {
  if (!isRecord(value)) return asStrings(value)?.map((name) => [name, name]);
  return asStrings(Object.values(value)) && Object.entries(value);
}

/** A check that also converts. `convert` gives undefined for a value of another type. */
function converting(expected: string, convert: (value: unknown) => unknown): Check {
  return (name, value) => {
    const result = convert(value);
    if (result === undefined) throw invalidArgument(name, expected, value);
    return result;
  };
}

const READERS: Record<keyof ParameterTypes, Check> = {
  string: aString,
  strings: converting('a string or an array of strings', asStrings),
  number: must('a number', Number.isFinite),
  integer: must('a whole number', Number.isSafeInteger),
  boolean: aBoolean,
  time: (name, value) => parseTime(name, value as string, 'ns'),
  columns: converting('names of columns, or an object from new names to them', asColumns),
  function: aFunction,
  object: anObject,
};

function readValue(shownName: string, { type, choices }: Parameter, value: unknown): unknown {
  const result = READERS[type](shownName, value);
  return choices ? oneOf(choices)(shownName, result) : result;
}

export function checkDeclarations(owner: string, declared: unknown): void {
  for (const [name, parameter] of Object.entries(anObject(`${owner}: parameters`, declared))) {
    const { type, help, default: fallback = null } = Object(parameter) as Parameter;
    oneOf(Object.keys(READERS))(`${owner}: the type of ${name}`, type);
    aString(`${owner}: the help of ${name}`, help);
    if (fallback === null) continue;
    readValue(`${owner}: the default of ${name}`, parameter as Parameter, fallback);
  }
}

/** Checks what was given, and fills in the defaults. `owner` is for messages. */
export function readParameters<const Declared extends DeclaredParameters>(
  owner: string,
  declared: Declared,
  given: unknown = {},
): ParameterValues<Declared> {
  const settings = anObject(`what ${owner} is given`, given);
  objectWith(Object.keys(declared), 'parameter')(owner, settings);
  const values = Object.entries(declared).map(([name, parameter]) => {
    const value = (Object.hasOwn(settings, name) ? settings[name] : undefined) ?? parameter.default;
    if (value === undefined) {
      throw misuse(`${owner} needs the parameter "${name}": ${parameter.help}`);
    }
    return [name, value === null ? null : readValue(`${owner}: ${name}`, parameter, value)];
  });
  return Object.fromEntries(values) as ParameterValues<Declared>;
}

/** The value that text on a command line stands for. Text that fits no value stays text. */
export function parseSetting({ type }: Parameter, text: string): unknown {
  if (type === 'strings' || type === 'columns') return text.split(',');
  if (type === 'boolean' && /^(?:true|false)$/.test(text)) return text === 'true';
  const isNumber = (type === 'number' || type === 'integer') && /^-?\.?\d/.test(text);
  return isNumber && !Number.isNaN(Number(text)) ? Number(text) : text;
}
