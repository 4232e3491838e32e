// The files at the top of an instance, and what writing to each does.
import type { LanguageFacts } from '../filter/kernel-facts.js';
import type { Span } from '../filter/span.js';
import { isFunctionEvent } from '../trigger/functions.js';
import type { EventList } from './event-list.js';
import type { TraceInstance } from './instance.js';

export interface FileWrite {
  readonly instance: TraceInstance;
  readonly events: EventList;
  readonly facts: LanguageFacts;
  /** Trimmed. */
  readonly text: Span;
  readonly untrimmedText: Span;
  /** Not even a newline is written. */
  readonly onlyOpens: boolean;
  /** `>` rather than `>>`. */
  readonly truncates: boolean;
  warn(message: string): void;
}

const LARGEST_PID = 2n ** 31n - 1n;
const TRACER_EVENTS = new Map([
  ['nop', null],
  ['function', 'function'],
  ['function_graph', 'funcgraph_*'],
]);

export function parseSwitchValue(text: Span): boolean {
  if (!/^0*[01]$/.test(text.text)) throw text.error('expected 0 or 1 here');
  return text.text.endsWith('1');
}

function writeSetEvent({ instance, events, text, truncates }: FileWrite): void {
  if (truncates)
    instance.enable(
      events.all.filter((event) => !instance.tracerEvents.includes(event)),
      false,
    );
  for (const word of text.words()) {
    const isOff = word.text.startsWith('!');
    const [first, second] = word.slice(Number(isOff)).cut(':');
    const found = second
      ? events.match(first.text || '*', second.text || '*', first)
      : events.match(null, first.text, first);
    // The tracers' own events have no switch.
    const switchable = found.filter(({ system }) => system !== 'ftrace' || first.text === system);
    instance.enable(switchable.length > 0 ? switchable : found, !isOff);
  }
}

function writePids(
  list: 'pids' | 'excludedPids' | 'functionPids' | 'excludedFunctionPids',
  { instance, text, truncates }: FileWrite,
): void {
  const pids = text.words().map((word) => {
    const pid = word.toUnsigned();
    if (pid > LARGEST_PID) throw word.error('no PID is this large');
    return Number(pid);
  });
  instance[list] = [...(truncates ? [] : instance[list]), ...pids];
}

/** Emptying a list does no harm on any capture. */
function requireFunctionEvents({ events, text }: FileWrite): void {
  if (text.text !== '' && !events.all.some(isFunctionEvent)) {
    throw text.error(
      'this chooses among function calls, and the capture has none; record them with the function tracer',
    );
  }
}

function writeFunctions(list: 'functions' | 'excludedFunctions', write: FileWrite): void {
  requireFunctionEvents(write);
  if (write.truncates) write.instance[list].clear();
  for (const word of write.text.words()) write.instance[list].write(word, write.warn);
}

function writeFunctionPids(list: 'functionPids' | 'excludedFunctionPids', write: FileWrite): void {
  requireFunctionEvents(write);
  writePids(list, write);
}

function writeGraphFunctions({ text }: FileWrite): void {
  if (text.text !== '')
    throw text.error(
      'on a capture, only set_ftrace_filter and set_ftrace_notrace choose functions',
    );
}

function writeCpuMask({ instance, facts, text }: FileWrite): void {
  if (!/^[\da-f]{1,8}(?:,[\da-f]{1,8})*$/i.test(text.text)) {
    throw text.error('expected a mask in hex, with a comma between each 32 bits, such as 0f');
  }
  const words = text.text
    .split(',')
    .map((word) => Number.parseInt(word, 16))
    .reverse();
  const cpus = Array.from({ length: facts.capture.cpuCount }, (_, cpu) => cpu);
  instance.cpus = cpus.filter((cpu) => ((words[cpu >> 5] ?? 0) >>> (cpu & 31)) & 1);
}

export function setOption({ instance, warn }: FileWrite, name: string, isSet: boolean): void {
  if (name === 'event-fork') instance.followsForks = isSet;
  else if (name === 'function-fork') instance.functionsFollowForks = isSet;
  else if (name === 'stacktrace') instance.keepsAllStacks = isSet;
  else warn(`the option ${name} has no effect on a capture`);
}

function writeTraceOptions(write: FileWrite): void {
  for (const { text } of write.text.words()) {
    setOption(write, text.replace(/^no/, ''), !text.startsWith('no'));
  }
}

function writeTracer({ instance, events, text }: FileWrite): void {
  const pattern = TRACER_EVENTS.get(text.text);
  if (pattern === undefined) {
    throw text.error(
      `a capture can stand in only for these tracers: ${[...TRACER_EVENTS.keys()].join(', ')}`,
    );
  }
  instance.tracerEvents = pattern === null ? [] : events.match('ftrace', pattern, text);
  if (pattern !== null) instance.enable(instance.tracerEvents, true);
}

function writeClock({ facts, text, warn }: FileWrite): void {
  const clocks = facts.capture.instances.map(({ clock }) => clock);
  if (!clocks.includes(text.text)) warn(`times stay on the capture's clock, not on ${text.text}`);
}

function ignore(): void {}

export const SETTINGS: ReadonlyMap<string, (write: FileWrite) => void> = new Map([
  ['set_event', writeSetEvent],
  ['set_event_pid', (write) => writePids('pids', write)],
  ['set_event_notrace_pid', (write) => writePids('excludedPids', write)],
  ['set_ftrace_filter', (write) => writeFunctions('functions', write)],
  ['set_ftrace_notrace', (write) => writeFunctions('excludedFunctions', write)],
  ['set_ftrace_pid', (write) => writeFunctionPids('functionPids', write)],
  ['set_ftrace_notrace_pid', (write) => writeFunctionPids('excludedFunctionPids', write)],
  ['set_graph_function', writeGraphFunctions],
  ['set_graph_notrace', writeGraphFunctions],
  [
    'tracing_on',
    ({ instance, text }) => {
      instance.isOn = text.toUnsigned() !== 0n;
    },
  ],
  ['tracing_cpumask', writeCpuMask],
  ['trace_options', writeTraceOptions],
  ['current_tracer', writeTracer],
  ['trace_clock', writeClock],
  // Before the first event the buffers are empty, and here they have no size.
  ['trace', ignore],
  ['snapshot', ignore],
  ['error_log', ignore],
  ['buffer_size_kb', ignore],
  ['buffer_percent', ignore],
  ['buffer_subbuf_size_kb', ignore],
  ['saved_cmdlines_size', ignore],
]);
