// The entries of the kernel's own tracers, which print no event name.
import { Char, skipSet, startsWith, WORD_BYTES } from './bytes.js';
import { addMessage } from './pairs.js';
import { Pattern } from './pattern.js';
import type { Row } from './row.js';
import { ValueReading } from './values.js';

const tracerSwitch = (sign: string): string =>
  `{prev_pid:int}:{prev_prio:int}:{prev_state:state} ${sign} [{next_cpu:int}] ` +
  '{next_pid:int}:{next_prio:int}:{next_state:state} {next_comm:rest}';
const HWLAT = '#{seqnum:int} inner/outer(us):{duration:int}/{outer_duration:int} ts:';
const OSNOISE =
  '{runtime:int} {noise:int} {available:word} {max_sample:int} {hw_count:int} {nmi_count:int} ' +
  '{irq_count:int} {softirq_count:int} {thread_count:int}';

const ENTRIES = [
  ['context_switch', tracerSwitch('==>')],
  ['wakeup', tracerSwitch('+')],
  ['hwlat', `${HWLAT}{ts:word} count:{count:int}`],
  ['hwlat', `${HWLAT}{ts:word} count:{count:int} {message:rest}`],
  ['hwlat', `${HWLAT}{ts:word}`],
  ['timerlat', '#{seqnum:int} context {context:word} timer_latency {timer_latency:int} ns'],
  ['osnoise', OSNOISE],
  ['blktrace', '{major:int},{minor:int} {action:word} {rwbs:word} {message:rest}'],
].map(([name, source]) => ({ name, pattern: new Pattern(source, { stretchesBlanks: true }) }));

const RAW_DATA = new Pattern('# {id:hex}');
const RAW_DATA_LABEL = ' buf:';

/** `# 64 buf: 1d 00`, from `trace_marker_raw`. trace-cmd leaves out the label. */
export function splitRawData(row: Row, start: number, end: number): boolean {
  const { bytes } = row;
  let dump = bytes[start] === Char.hash ? skipSet(bytes, start + 2, end, WORD_BYTES) : 0;
  if (dump === 0 || !RAW_DATA.matches(bytes, start, dump)) return false;
  row.beginFtrace('raw_data', start);
  RAW_DATA.addTo(row);
  dump += startsWith(bytes, dump, end, RAW_DATA_LABEL) ? RAW_DATA_LABEL.length + 1 : 1;
  if (!row.addDumped(row.kind.column('buf'), dump, end, '00 '.length)) addMessage(row, dump, end);
  return true;
}

/** Begins the row and fills it, if the text is such an entry. */
export function splitTracerEntry(row: Row, start: number, end: number): boolean {
  const { bytes } = row;
  const isKernelStack = startsWith(bytes, start, end, '<stack trace>');
  if (isKernelStack || startsWith(bytes, start, end, '<user stack trace>')) {
    row.beginFtrace(isKernelStack ? 'kernel_stack' : 'user_stack', start);
    row.addNamed('caller', start, end, ValueReading.frames);
    return true;
  }
  for (const { name, pattern } of ENTRIES) {
    if (!pattern.matches(bytes, start, end)) continue;
    row.beginFtrace(name, start);
    pattern.addTo(row);
    return true;
  }
  return splitRawData(row, start, end);
}
