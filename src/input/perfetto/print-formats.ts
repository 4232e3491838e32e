// A Perfetto trace has no print formats. These give the commonest events the text that the kernel
// has for them, which other tools parse. All others are printed field by field.

import { parseFields } from '../../format/event-format.js';
import { joinPrints, type Print, printCall } from '../../format/metadata/format-text.js';
import { stateLettersOf } from '../../format/task-states.js';

const SOFTIRQS = 'HI TIMER NET_TX NET_RX BLOCK IRQ_POLL TASKLET SCHED HRTIMER RCU'
  .split(' ')
  .map((name, vector) => `{ ${vector}, "${name}" }`)
  .join(', ');
const WAKE =
  '"comm=%s pid=%d prio=%d target_cpu=%03d", REC->comm, REC->pid, REC->prio, REC->target_cpu';
const SOFTIRQ = `"vec=%u [action=%s]", REC->vec, __print_symbolic(REC->vec, ${SOFTIRQS})`;
const FORMATS = new Map([
  ...['sched_waking', 'sched_wakeup', 'sched_wakeup_new'].map((name) => [name, WAKE] as const),
  ...['softirq_entry', 'softirq_exit', 'softirq_raise'].map((name) => [name, SOFTIRQ] as const),
  ['irq_handler_entry', '"irq=%d name=%s", REC->irq, __get_str(name)'],
  ['irq_handler_exit', '"irq=%d ret=%s", REC->irq, REC->ret ? "handled" : "unhandled"'],
]);

function switchFormatOf(kernel: string | null): string {
  const letters = stateLettersOf(kernel);
  // Without the kernel's version, the state stays a number.
  if (!letters) return '';
  const preempted = 2 ** letters.length;
  const flags = letters.map(([bit, letter]) => `{ ${bit}, "${letter}" }`).join(', ');
  const bits = `REC->prev_state & ~${preempted}`;
  return [
    '"prev_comm=%s prev_pid=%d prev_prio=%d prev_state=%s%s ==> next_comm=%s next_pid=%d next_prio=%d"',
    'REC->prev_comm, REC->prev_pid, REC->prev_prio',
    `(${bits}) ? __print_flags(${bits}, "|", ${flags}) : "R"`,
    `REC->prev_state & ${preempted} ? "+" : ""`,
    'REC->next_comm, REC->next_pid, REC->next_prio',
  ].join(', ');
}

/** Empty if there is none. */
export function printFormatOf(event: string, kernel: string | null): string {
  return event === 'sched_switch' ? switchFormatOf(kernel) : (FORMATS.get(event) ?? '');
}

/** Each field as `name=value`, for a tool that needs a format. Empty if one is a list or bytes. */
export function fieldsFormatOf(lines: string): string {
  const { fields } = parseFields(lines);
  if (fields.some(({ location, baseType }) => location !== 'inline' && baseType !== 'char'))
    return '';
  const print = joinPrints(
    fields.map(({ name, location, baseType, sizeBytes, isSigned }): Print => {
      if (location !== 'inline') return [`${name}=%s`, `__get_str(${name})`];
      if (baseType === 'char') return [`${name}=%s`, `REC->${name}`];
      return [`${name}=%${sizeBytes === 8 ? 'll' : ''}${isSigned ? 'd' : 'u'}`, `REC->${name}`];
    }),
  );
  return printCall(print);
}
