import { invalidArgument, RingmillError } from '../base/error.js';
import type { TypedRecipe } from '../language/recipe/steps.js';
import type { Probe } from './probe.js';

export interface TracefsOptions {
  /** Where tracefs is mounted. Default: wherever it is found. */
  tracefs?: string;
}

export interface LiveStatus {
  /** The recording's folder in tracefs. */
  instancePath: string;
  reader: 'mmap' | 'read';
  eventCount: number;
  lostEventCount: number;
}

/** What the kernel is to trace, and for how long. */
export interface LiveOptions extends TracefsOptions {
  /** The events to switch on, as patterns such as `sched` or `sys_enter_*`. */
  events?: readonly string[];
  exclude?: readonly string[];
  /** As for a capture, but the kernel runs it. So too `triggers` and `recipe`. */
  filter?: string | Readonly<Record<string, string | readonly string[]>>;
  triggers?: Readonly<Record<string, string | readonly string[]>>;
  recipe?: string | TypedRecipe;
  /** Defined and switched on. A string is a line for `dynamic_events`. */
  probes?: readonly (string | Probe)[];

  /** Trace only these tasks, and those that they start. */
  pids?: readonly number[];
  cpus?: readonly number[];
  /** One of the kernel's trace clocks, such as `mono`. */
  clock?: string;
  /** Of each CPU's ring. */
  bufferKib?: number;
  /** Of each page of a ring; needs Linux 6.8. */
  subBufferKib?: number;
  /** Record the kernel's stack after each event. */
  kernelStacks?: boolean;
  userStacks?: boolean;
  /** As in `trace_options`, such as `noevent-fork`. */
  traceOptions?: readonly string[];
  /** Paths of metadata files, which turn applications' raw markers into typed events. */
  metadata?: readonly string[];

  /** Such as `function` or `function_graph`. */
  tracer?: string;
  /** Globs of the functions to trace. */
  functions?: readonly string[];
  excludeFunctions?: readonly string[];
  /** Graph only these functions and what they call. */
  graphFunctions?: readonly string[];
  graphDepth?: number;
  /** Such as `vfs_read:stacktrace:5`. */
  functionTriggers?: readonly string[];

  /** A program and its arguments. Recording stops when it ends. */
  command?: readonly string[];
  /** Trace only the command, and the tasks that it starts. */
  onlyCommand?: boolean;
  durationMs?: number;
  /** Keep exactly the first so many events. */
  maxEvents?: number;
  /** Stops recording and keeps the result. */
  stopSignal?: AbortSignal;
  /** Gives up, with an error. */
  signal?: AbortSignal;

  /** Default: `mmap` where the kernel allows it. */
  reader?: 'mmap' | 'read';
  /** How long a rare event may wait before it is handed on. Default: 100. */
  flushMs?: number;
  /** Called when recording starts, and whenever the counts have changed. */
  onStatus?: (status: LiveStatus) => void;
}

type Check = readonly [expected: string, isValid: (value: unknown) => boolean];

const LONGEST_TIMER_MS = 2 ** 31 - 1;

const isWord = (value: unknown): boolean => typeof value === 'string' && /^\S+$/.test(value);
const isWithin = (least: number, most: number) => (value: unknown) =>
  Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
const isListOf = (isItem: Check[1]) => (value: unknown) =>
  Array.isArray(value) && value.every(isItem);

const WORD: Check = ['one word', isWord];
const WORDS: Check = ['an array of words', isListOf(isWord)];
const SWITCH: Check = ['a boolean', (value) => typeof value === 'boolean'];
export const COUNT: Check = ['a whole number above 0', isWithin(1, Number.MAX_SAFE_INTEGER)];
export const SIGNAL: Check = ['an AbortSignal', (value) => value instanceof AbortSignal];
const CHECKED_LATER: Check = ['', () => true];
const numbersUpTo = (most: number): Check => [
  `one or more numbers from 0 to ${most}`,
  (value) => isListOf(isWithin(0, most))(value) && Object(value).length > 0,
];

const LIVE_CHECKS: Record<keyof LiveOptions, Check> = {
  tracefs: CHECKED_LATER,
  events: WORDS,
  exclude: WORDS,
  filter: CHECKED_LATER,
  triggers: CHECKED_LATER,
  recipe: CHECKED_LATER,
  probes: ['an array', Array.isArray],
  pids: numbersUpTo(2 ** 22),
  cpus: numbersUpTo(0xffff),
  clock: WORD,
  bufferKib: COUNT,
  subBufferKib: COUNT,
  kernelStacks: SWITCH,
  userStacks: SWITCH,
  traceOptions: WORDS,
  metadata: CHECKED_LATER,
  tracer: WORD,
  functions: WORDS,
  excludeFunctions: WORDS,
  graphFunctions: WORDS,
  graphDepth: COUNT,
  functionTriggers: [
    'an array of FUNCTION:COMMAND',
    isListOf((item) => isWord(item) && String(item).includes(':')),
  ],
  command: [
    'an array of a program and its arguments',
    (value) =>
      isListOf((item) => typeof item === 'string' && !item.includes('\0'))(value) &&
      Boolean(Object(value)[0]),
  ],
  onlyCommand: SWITCH,
  durationMs: COUNT,
  maxEvents: COUNT,
  stopSignal: SIGNAL,
  signal: SIGNAL,
  reader: ['mmap or read', (value) => value === 'mmap' || value === 'read'],
  flushMs: ['a whole number of milliseconds above 0', isWithin(1, LONGEST_TIMER_MS)],
  onStatus: ['a function', (value) => typeof value === 'function'],
};

export const LIVE_KEYS = Object.keys(LIVE_CHECKS) as (keyof LiveOptions)[];

export function check(name: string, value: unknown, [expected, isValid]: Check): void {
  if (value !== undefined && !isValid(value)) throw invalidArgument(name, expected, value);
}

export function checkLiveOptions(options: LiveOptions): void {
  for (const [name, rule] of Object.entries(LIVE_CHECKS)) {
    check(name, options[name as keyof LiveOptions], rule);
  }
  const { events, probes, functionTriggers, recipe, triggers, tracer } = options;
  const lists = [events, probes, functionTriggers].some((list) => list?.length);
  const isGraph = tracer === 'function_graph';
  const hasFunctions = options.functions?.length || options.excludeFunctions?.length;
  const problems: [unknown, string][] = [
    [
      !(lists || recipe || triggers || tracer),
      'name events, a probe, a tracer or a recipe to trace',
    ],
    [options.onlyCommand && !options.command, 'to trace only the command, give a command'],
    [hasFunctions && !tracer && !recipe, 'a choice of functions needs a tracer, such as function'],
    [
      (options.graphFunctions?.length || options.graphDepth) && !isGraph && !recipe,
      'the functions and the depth of a graph need the tracer function_graph',
    ],
  ];
  const problem = problems.find(([holds]) => holds)?.[1];
  if (problem) throw new RingmillError('INVALID_ARGUMENT', problem);
}
