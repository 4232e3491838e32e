// The calls by which a program emits. Each first asks the channel, and does nothing more if off.
import {
  type FieldType,
  MAX_MARKER_BYTES,
  type ModuleDeclaration,
  markerIdOf,
} from '../../format/metadata/model.js';
import { bitOf, type Channel } from './channel.js';
import { BUILT_IN_EVENTS, type EventDefinition, type EventDefinitions } from './declare.js';
import { putText, RecordEncoder } from './record.js';

type Value<Type extends FieldType> = Type extends 'string' | `char[${number}]`
  ? string
  : Type extends 'bool'
    ? boolean
    : number | bigint;

type Emit<Event extends EventDefinition> = Event extends {
  fields: infer Fields extends Readonly<Record<string, FieldType>>;
}
  ? (values: { readonly [Name in keyof Fields]: Value<Fields[Name]> }) => void
  : () => void;

type Printable = string | number | bigint | boolean | null;

/** A part of a program, and its calls. Each may be taken from the object and called on its own. */
export interface Module<Events extends EventDefinitions = EventDefinitions> {
  /** A function for each declared event. */
  readonly events: { readonly [Name in keyof Events]: Emit<Events[Name]> };
  log(message: string): void;
  /** Entry to a function, and exit from it. */
  enter(name: string): void;
  exit(name: string): void;
  /** A call to the module's API, and its return. */
  apiCall(name: string, args?: Printable): void;
  apiReturn(name: string, result?: Printable): void;
  /** A span. Those with no `cookie` must nest; with one, as across an `await`, they may overlap. */
  begin(name: string, cookie?: number): void;
  end(name: string, cookie?: number): void;
  counter(name: string, value: number | bigint): void;
}

type Write = (values: Readonly<Record<string, unknown>>) => void;

const LOG = bitOf('log');
const FUNCTION = bitOf('function');
const API = bitOf('api');
const SPAN = bitOf('span');
const COUNTER = bitOf('counter');
const EVENT = bitOf('event');
const NO_VALUES = {};

const line = Buffer.alloc(MAX_MARKER_BYTES);

/** Only `text` is ever cut, and a newline in it cannot start a line of its own. */
function writeLine(channel: Channel, text: string, tail: string): void {
  const end = putText(line, text.replaceAll('\n', '\\n'), 0, line.length - 1 - tail.length);
  channel.writeText(line, end + line.write(tail, end));
}

export function createModule<Events extends EventDefinitions>(
  declaration: ModuleDeclaration,
  channel: Channel,
): Module<Events> {
  const writers: Record<string, Write> = {};
  const events: Record<string, Write> = {};
  for (const event of declaration.events) {
    const encoder = new RecordEncoder(markerIdOf(declaration, event), event.fields);
    const write: Write = (values) => channel.writeRaw(encoder.bytes, encoder.encode(values));
    writers[event.name] = write;
    if (Object.hasOwn(BUILT_IN_EVENTS, event.name)) continue;
    events[event.name] = (values = NO_VALUES) => {
      if (channel.isOn(EVENT)) write(values);
    };
  }
  // Spans and counters are in atrace's form, which other tools read too.
  const owner = `|${process.pid}|${declaration.name}.`;
  const mark = (letter: string, name: string, number?: number | bigint): void =>
    writeLine(channel, `${letter}${owner}${name}`, number === undefined ? '\n' : `|${number}\n`);
  return {
    events: events as Module<Events>['events'],
    log(message) {
      if (channel.isOn(LOG)) writeLine(channel, `${declaration.name}: ${message}`, '\n');
    },
    enter(name) {
      if (channel.isOn(FUNCTION)) writers.function_enter({ name });
    },
    exit(name) {
      if (channel.isOn(FUNCTION)) writers.function_exit({ name });
    },
    apiCall(name, args) {
      if (channel.isOn(API)) writers.api_call({ name, args });
    },
    apiReturn(name, result) {
      if (channel.isOn(API)) writers.api_return({ name, result });
    },
    begin(name, cookie) {
      if (channel.isOn(SPAN)) mark(cookie === undefined ? 'B' : 'S', name, cookie);
    },
    end(name, cookie) {
      if (channel.isOn(SPAN)) mark(cookie === undefined ? 'E' : 'F', name, cookie);
    },
    counter(name, value) {
      if (channel.isOn(COUNTER)) mark('C', name, value);
    },
  };
}
