// Keeps other people's settings from changing what a recording holds.
import { RingmillError } from '../base/error.js';
import type { Control } from './control.js';

/**
 * An instance starts with the top level's options. These are put to the kernel's defaults.
 * `trace_printk` and `record-tgid` are not, because a change reaches everybody's tracing.
 */
const USUAL_OPTIONS = [
  // What is recorded. Overwriting is what marks a gap.
  'overwrite record-cmd markers function-trace nodisplay-graph nostacktrace nouserstacktrace',
  'noevent-fork nofunction-fork nobranch',
  // When recording stops, and when a reader wakes.
  'nodisable_on_free nopause-on-trace noblock',
  // The text of a snapshot and of a worst case.
  'context-info irq-info print-parent annotate hash-ptr nolatency-format noverbose nofields',
  'noraw nohex nobin nosym-offset nosym-addr nosym-userobj noprintk-msg-only',
].flatMap((words) => words.split(' '));

/** The tracers' own options that change their records. Up to Linux 6.18 all instances share them. */
const USUAL_TRACER_OPTIONS: Readonly<Record<string, readonly string[]>> = {
  function: ['nofunc_stack_trace', 'nofunc-no-repeats'],
  function_graph: ['funcgraph-irqs', 'sleep-time'],
  blk: ['noblk_cgroup'],
};

/** Settings of the whole machine, which people set on purpose before they start a tracer. */
const LIMITS: readonly (readonly [tracers: RegExp, file: string])[] = [
  [/^(?:function_graph$|wakeup)|off$/, 'tracing_thresh'],
  [/^function_graph$/, 'max_graph_depth'],
  [/^function_graph$/, 'set_graph_function'],
  [/^function_graph$/, 'set_graph_notrace'],
];

const opposite = (option: string): string =>
  option.startsWith('no') ? option.slice(2) : `no${option}`;

/** Call it before any event is switched on. Returns warnings. `asked` is left for later. */
export function resetOptions(control: Control, tracer: string, asked: readonly string[]): string[] {
  const { tracefs, folder } = control;
  const inherited = new Set(tracefs.lines(`${folder}trace_options`));
  for (const option of USUAL_OPTIONS.filter((usual) => inherited.has(opposite(usual)))) {
    // An instance has some options that its folder of options lacks.
    if (folder !== '') tracefs.write(`${folder}trace_options`, option);
    else control.setOption(option);
  }
  const warnings: string[] = [];
  for (const option of USUAL_TRACER_OPTIONS[tracer] ?? []) {
    const [name, unusual] = option.startsWith('no') ? [option.slice(2), '1'] : [option, '0'];
    if (tracefs.text(control.locate(`options/${name}`)) !== unusual) continue;
    if (asked.includes(opposite(option))) continue;
    try {
      control.setOption(option);
    } catch (error) {
      if (!(error instanceof RingmillError && error.code === 'TRACING_UNAVAILABLE')) throw error;
      warnings.push(`somebody else traces with ${opposite(option)}, so this recording has it too`);
    }
  }
  return warnings;
}

/** A warning for each limit on the tracer that the recording did not set itself. */
export function describeLimits(control: Control, tracer: string): string[] {
  return LIMITS.filter(([tracers, file]) => tracers.test(tracer) && !control.hasChanged(file))
    .map(([, file]) => [file, control.tracefs.lines(file)] as const)
    .filter(([, [first = '0']]) => first !== '0')
    .map(([file]) => `the machine's ${file} is set, which limits what ${tracer} records`);
}
