// Feeds native/model/scheduler.h, which makes `sched_slice` and `thread_state`.

import type { ModelField } from '../../base/addon-types.js';
import { counted } from '../../base/text.js';
import { FunctionNames } from '../../enrich/function-names.js';
import type { TableRows } from '../../table/table.js';
import type { TextNumbers } from '../../table/texts.js';
import { STACK_COLUMNS } from '../catalog.js';
import { functionsOf, requireFields } from '../fields.js';
import type { ModelSpec, WantedTable } from '../operator.js';
import {
  computedField,
  type Feed,
  type Feeder,
  integerField,
  listed,
  nameField,
} from './events.js';
import { STATE_NAMES, statesReader } from './task-states.js';
import { ThreadStacks } from './thread-stacks.js';

const CONTEXT_NAMES = ['task', 'softirq', 'irq', 'nmi'];
const WAKE_KINDS = new Map<string, Feed[0]>([
  ['sched_waking', 'waking'],
  ['sched_wakeup', 'wakeup'],
  ['sched_wakeup_new', 'wakeupNew'],
]);

export class SchedulerFeeder implements Feeder {
  readonly texts: TextNumbers;
  readonly stacks: ThreadStacks | null;
  readonly #symbols = new FunctionNames();
  readonly #tableName: string;
  readonly #statesOf: (part: TableRows) => Int32Array;
  /** So far, and before the batch at hand. */
  #hasWakings = false;
  #hadWakings = false;

  constructor({ capture }: ModelSpec, wanted: readonly WantedTable[]) {
    const lists = wanted
      .flatMap(({ allColumns }) => allColumns)
      .filter(({ name }) => STACK_COLUMNS.includes(name));
    this.texts = this.#symbols.names;
    for (const name of [...STATE_NAMES, ...CONTEXT_NAMES]) this.texts.idOf(name);
    this.stacks = lists.length > 0 ? new ThreadStacks(lists, this.texts) : null;
    this.#tableName = wanted[0].table.name;
    this.#statesOf = statesReader(capture);
  }

  feed(part: TableRows): Feed | null {
    const { name } = part.table;
    const fields = (...names: string[]): ModelField[] =>
      names.map((one) => integerField(part, one));
    const wake = WAKE_KINDS.get(name);
    // The addon passes over `sched_wakeup` once it has seen a waking.
    if (wake === 'wakeup' && this.#hadWakings) return null;
    this.#hasWakings ||= wake === 'waking' && part.rowCount > 0;
    if (wake)
      return [
        wake,
        ...this.#taskOf(part, ''),
        ...fields('target_cpu', 'success', 'common_pid', 'common_flags'),
      ];
    if (name === 'sched_process_exec') return ['exec', ...fields('pid', 'old_pid')];
    if (name === 'sched_blocked_reason') {
      const functions = computedField(part, functionsOf(part, this.#symbols, 'caller'));
      // Text spells it as the kernel prints it.
      return [
        'blockedReason',
        ...fields('pid'),
        integerField(part, 'io_wait', 'iowait'),
        functions,
      ];
    }
    if (name !== 'sched_switch') return null;
    const stacks = this.stacks ? [listed(this.stacks.idsOf(part))] : [];
    return [
      'switch',
      ...this.#taskOf(part, 'prev_'),
      ...this.#taskOf(part, 'next_'),
      listed(this.#statesOf(part)),
      ...stacks,
    ];
  }

  batchDone(): void {
    this.#hadWakings = this.#hasWakings;
  }

  describe(faultCount: number): string {
    return `task switches are missing in ${counted(faultCount, 'place')}, as after a filter; that time is unknown`;
  }

  #taskOf(part: TableRows, prefix: string): ModelField[] {
    requireFields(this.#tableName, part, `${prefix}pid`);
    return [
      integerField(part, `${prefix}pid`),
      nameField(part, this.texts, `${prefix}comm`),
      integerField(part, `${prefix}prio`),
    ];
  }
}
