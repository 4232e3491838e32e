// Throws for a write to an instance's own files that ringmill takes and Linux 6.12 does not.
import type { Span } from '../../filter/span.js';

/** Those of any architecture. */
const CLOCKS = 'local global counter uptime perf mono mono_raw boot tai x86-tsc ppc-tb'.split(' ');
/** Those of any configuration, with the tracers' own. */
const OPTIONS = new Set(
  `annotate bin blk_cgname blk_cgroup blk_classic block branch context-info disable_on_free
  display-graph event-fork fields func-no-repeats func_stack_trace funcgraph-abstime funcgraph-cpu
  funcgraph-duration funcgraph-irqs funcgraph-overhead funcgraph-overrun funcgraph-proc
  funcgraph-retval funcgraph-retval-hex funcgraph-tail function-fork function-trace graph-time
  hash-ptr hex irq-info latency-format markers overwrite pause-on-trace print-parent
  printk-msg-only raw record-cmd record-tgid sleep-time stacktrace sym-addr sym-offset sym-userobj
  test_nop_accept test_nop_refuse trace_printk trace_printk_dest userstacktrace verbose`.split(
    /\s+/,
  ),
);
/** The least and the most that each file takes, in decimal. */
const RANGES = new Map([
  ['tracing_on', [0, Number.POSITIVE_INFINITY]],
  ['snapshot', [0, Number.POSITIVE_INFINITY]],
  ['buffer_size_kb', [1, Number.POSITIVE_INFINITY]],
  ['buffer_percent', [0, 100]],
  ['buffer_subbuf_size_kb', [1, Number.POSITIVE_INFINITY]],
  ['saved_cmdlines_size', [1, 32_768]],
]);
const PID_LIMIT = 2n ** 30n;

export function checkClock(name: Span): void {
  if (!CLOCKS.includes(name.text)) throw name.error(`the kernel has no clock "${name.text}"`);
}

function checkOption(name: string, where: Span): void {
  if (!OPTIONS.has(name)) throw where.error(`the kernel has no option "${name}"`);
}

function checkEventName(word: Span): void {
  const [first, second] = word.slice(Number(word.text.startsWith('!'))).cut(':');
  const parts = second ? [first, second].filter(({ text }) => text !== '*') : [first];
  const glob = parts.find(({ text }) => /[*?[\\]/.test(text));
  if (glob)
    throw glob.error(
      'the kernel takes no glob here, only * for all of SYSTEM or of EVENT in SYSTEM:EVENT',
    );
  if (first.text === 'ftrace')
    throw first.error("the kernel has no switch for the tracers' events");
}

/** `text` is trimmed. */
export function checkSetting(file: string, text: Span, path: Span): void {
  const [least, most] = RANGES.get(file) ?? [];
  const value = /^\+?\d+$/.test(text.text) ? Number(text.text) : Number.NaN;
  if (least !== undefined && !(value >= least && value <= most)) {
    const range = Number.isFinite(most) ? `from ${least} to ${most}` : `of at least ${least}`;
    throw text.error(`the kernel needs a decimal number ${range} here`);
  }
  if (file.startsWith('options/')) checkOption(file.slice('options/'.length), path);
  if (file === 'trace_clock') checkClock(text);
  if (file === 'set_event') text.words().forEach(checkEventName);
  if (file === 'trace_options') {
    for (const line of text.split('\n')) {
      const [option = line, another] = line.words();
      if (another) throw another.error('the kernel takes one option in each write');
      checkOption(option.text.replace(/^no/, ''), option);
    }
  }
  const largePid =
    /^set_.*_pid$/.test(file) && text.words().find((word) => word.toUnsigned() >= PID_LIMIT);
  if (largePid) throw largePid.error('the kernel takes no PID this large');
}
