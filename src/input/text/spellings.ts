// How the events that are not printed as `key=value` are printed, by the kernel and by trace-cmd.
import { Pattern } from './pattern.js';
import { UNKNOWN_SYSTEM } from './systems.js';

/** What an event's name says about its text. */
export interface Spelling {
  readonly patterns: readonly Pattern[];
  /** What to try if no pattern fits. */
  readonly form: 'pairs' | 'maybeProbe' | 'systemCall' | 'stack' | 'rawData';
  /** A message may end in blanks of its own. */
  readonly keepsBlanks: boolean;
}

export const patterns = (...sources: string[]): Pattern[] =>
  sources.map((source) => new Pattern(source));

const PREVIOUS = '{prev_comm:task}:{prev_pid:int} [{prev_prio:int}]';
const NEXT = '{next_comm:task}:{next_pid:int} [{next_prio:int}]';
const WOKEN = '{comm:task}:{pid:int} [{prio:int}]';
const WAKEUP = patterns(
  `${WOKEN} CPU:{target_cpu:int}`,
  `${WOKEN} success={success:int} CPU:{target_cpu:int}`,
  `${WOKEN}<CANT FIND FIELD success> CPU:{target_cpu:int}`,
  `task ${WOKEN} success={success:int} [{target_cpu:int}]`,
  `task ${WOKEN} success={success:int}`,
);
const PRINTK = patterns('{ip:symbol}: {message:rest}');

const PATTERNS_BY_EVENT = new Map([
  [
    'sched_switch',
    patterns(
      `task ${PREVIOUS} ({prev_state:state}) ==> ${NEXT}`,
      `task ${PREVIOUS} ==> ${NEXT}`,
      `${PREVIOUS} {prev_state:pluginState} ==> ${NEXT}`,
      `${PREVIOUS} {prev_state:pluginState} ==> ${NEXT} Latency: {latency_us:word} usecs`,
    ),
  ],
  ['sched_wakeup', WAKEUP],
  ['sched_wakeup_new', WAKEUP],
  ['sys_enter', patterns('NR {id:int} ({args:rest})')],
  ['sys_exit', patterns('NR {id:int} = {ret:int}')],
  ['print', patterns('ip={ip:word} buf={buf:rest}', '{ip:symbol}: {buf:rest}', '{ip:symbol}:')],
  ['bprint', PRINTK],
  ['bputs', PRINTK],
  ['function', patterns('{ip:symbol} <-- {parent_ip:rest}', '{ip:word}')],
  ['funcgraph_entry', patterns('--> {func:word} ({depth:int})')],
  [
    'funcgraph_exit',
    patterns(
      '<-- {func:word} ({depth:int}) (start: {calltime:hex}  end: {rettime:hex}) over: {overrun:int}',
    ),
  ],
]);

function formOf(system: string, name: string): Spelling['form'] {
  if (system === UNKNOWN_SYSTEM) return 'maybeProbe';
  if (system === 'syscalls') return 'systemCall';
  if (name === 'raw_data') return 'rawData';
  return system === 'ftrace' && name.endsWith('_stack') ? 'stack' : 'pairs';
}

export function spellingOf(system: string, name: string): Spelling {
  return {
    patterns: PATTERNS_BY_EVENT.get(name) ?? [],
    form: formOf(system, name),
    keepsBlanks: /^(?:b?print|bputs)$/.test(name),
  };
}
