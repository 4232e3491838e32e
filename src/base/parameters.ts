// Declared parameters, of stages and of modules.
import { invalidArgument, RingmillError } from './error.js';
import { suggestion } from './text.js';
import { parseTime } from './time.js';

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

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function asStrings(value: unknown): string[] | undefined {
  const list: unknown[] = Array.isArray(value) ? value : [value];
  return list.every((item) => typeof item === 'string') ? [...list] : undefined;
}

function asColumns(value: unknown): unknown {
  if (!isRecord(value)) return asStrings(value)?.map((name) => [name, name]);
  return asStrings(Object.values(value)) && Object.entries(value);
}

const only = (isRight: (value: unknown) => boolean) => (value: unknown) =>
  isRight(value) ? value : undefined;

/** Each reader gives undefined for a value of another type. */
const READERS: Record<keyof ParameterTypes, [string, (value: unknown, name: string) => unknown]> = {
  string: ['a string', only((value) => typeof value === 'string')],
  strings: ['a string or an array of strings', asStrings],
  number: ['a number', only(Number.isFinite)],
  integer: ['a whole number', only(Number.isSafeInteger)],
  boolean: ['true or false', only((value) => typeof value === 'boolean')],
  time: ['a time', (value, name) => parseTime(name, value as string, 'ns')],
  columns: ['names of columns, or an object from new names to them', asColumns],
  function: ['a function', only((value) => typeof value === 'function')],
  object: ['an object', only(isRecord)],
};

function readValue(shownName: string, { type, choices }: Parameter, value: unknown): unknown {
  const [expected, read] = READERS[type];
  const result = read(value, shownName);
  if (result === undefined) throw invalidArgument(shownName, expected, value);
  if (choices && !choices.includes(result as string)) {
    throw invalidArgument(shownName, `one of ${choices.join(', ')}`, value);
  }
  return result;
}

export function checkDeclarations(owner: string, declared: unknown): void {
  if (!isRecord(declared)) throw invalidArgument(`${owner}: parameters`, 'an object', declared);
  for (const [name, parameter] of Object.entries(declared)) {
    const { type, help, default: fallback = null } = Object(parameter) as Parameter;
    if (!Object.hasOwn(READERS, type)) {
      const types = Object.keys(READERS).join(', ');
      throw invalidArgument(`${owner}: the type of ${name}`, `one of ${types}`, type);
    }
    if (typeof help !== 'string') {
      throw invalidArgument(`${owner}: the help of ${name}`, 'a string', help);
    }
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
  if (!isRecord(given)) throw invalidArgument(`what ${owner} is given`, 'an object', given);
  const names = Object.keys(declared);
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const hint = suggestion(unknown, names) || `; it has ${names.join(', ') || 'none'}`;
    throw new RingmillError('INVALID_ARGUMENT', `${owner} has no parameter "${unknown}"${hint}`);
  }
  const values = Object.entries(declared).map(([name, parameter]) => {
    const value = (Object.hasOwn(given, name) ? given[name] : undefined) ?? parameter.default;
    if (value === undefined) {
      const message = `${owner} needs the parameter "${name}": ${parameter.help}`;
      throw new RingmillError('INVALID_ARGUMENT', message);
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
