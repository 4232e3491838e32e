// The rows of `sched_slice` and `thread_state`. There are so many that the addon makes them
// (native/model/scheduler.h); here, the events' strings and stacks become numbers and back.

import { addon } from '../../base/addon.js';
import type { Handle, SchedulerEvents } from '../../base/addon-types.js';
import { counted } from '../../base/text.js';
import { FunctionNames } from '../../enrich/function-names.js';
import { ColumnBuilder, NO_NUMBER } from '../../table/column-builder.js';
import type { Column } from '../../table/packed.js';
import { CPU_COLUMN, type OrderedBatch, type TableRows } from '../../table/table.js';
import { readsEvent, STACK_COLUMNS } from '../catalog.js';
import { functionsOf, requireFields, smallsOf, textIdsOf } from '../fields.js';
import type { GapEdge } from '../gaps.js';
import { Lineage } from '../lineage.js';
import type { BatchOperator, ModelSpec, TakenRows, WantedTable } from '../operator.js';
import { STATE_NAMES, statesReader } from './task-states.js';
import { ThreadStacks } from './thread-stacks.js';

/** A kind's number is its place here. */
const KINDS = [
  '',
  'sched_switch',
  'sched_waking',
  'sched_wakeup',
  'sched_wakeup_new',
  'sched_blocked_reason',
  'sched_process_exec',
];
const CONTEXT_NAMES = ['task', 'softirq', 'irq', 'nmi'];
const [GAP_BEGINS, GAP_ENDS, TGID] = [0n, 1n, 2n];
const NO_FIELD = new Int32Array();
const OTHER_EVENTS: SchedulerEvents = { kind: 0, times: NO_FIELD, fields: [] };

type Note = [position: number, kind: bigint, subject: number, value: bigint];

export class Scheduler implements BatchOperator {
  readonly warnings: string[] = [];
  readonly #wanted: readonly WantedTable[];
  readonly #handle: Handle<'scheduler'>;
  /** It also numbers the names of states and of tasks. */
  readonly #symbols = new FunctionNames();
  readonly #statesOf: (part: TableRows) => Int32Array;
  readonly #stacks: ThreadStacks | null;
  readonly #lineage: Lineage | null;
  readonly #builders: ColumnBuilder[][];
  #notes: Note[] = [];
  #position = 0;
  #hasWakings = false;

  constructor({ capture, start, first, last }: ModelSpec, wanted: readonly WantedTable[]) {
    const texts = this.#symbols.names;
    const [slices, states] = ['sched_slice', 'thread_state'].map((name) =>
      wanted.find(({ table }) => table.name === name),
    );
    const lists = states?.allColumns.filter(({ name }) => STACK_COLUMNS.includes(name)) ?? [];
    const hasReasons = capture.events.some(({ name }) => name === 'sched_blocked_reason');
    const noteTgid = (pid: number, tgid: number) =>
      this.#notes.push([this.#position, TGID, pid, BigInt(tgid || NO_NUMBER)]);
    for (const name of [...STATE_NAMES, ...CONTEXT_NAMES]) texts.idOf(name);
    this.#wanted = wanted;
    this.#handle = addon().createScheduler({
      start,
      first,
      last,
      makesSlices: Boolean(slices),
      makesStates: Boolean(states),
      hasReasons,
    });
    this.#statesOf = statesReader(capture);
    this.#stacks = lists.length > 0 ? new ThreadStacks(lists, texts) : null;
    this.#lineage = states?.table.schema.columns.some(({ name }) => name === 'tgid')
      ? new Lineage(noteTgid)
      : null;
    this.#builders = wanted.map(({ table }) =>
      table.schema.columns.map((type) => new ColumnBuilder(type, texts)),
    );
  }

  process(batch: OrderedBatch, edges: readonly GapEdge[]): void {
    this.#notes = edges.map(({ position, step, cpu, time }) => [
      position,
      step > 0 ? GAP_BEGINS : GAP_ENDS,
      cpu,
      time,
    ]);
    if (this.#lineage) this.#followLineage(this.#lineage, batch);
    const notes = this.#notes.sort(([left], [right]) => left - right).flat();
    const parts = batch.parts.map((part) => this.#eventsOf(part));
    addon().runScheduler(this.#handle, batch.order, parts, BigInt64Array.from(notes, BigInt));
    this.#hasWakings ||= parts.some(({ kind }) => KINDS[kind] === 'sched_waking');
  }

  finish(end: bigint, cpus: readonly number[]): void {
    const count = addon().finishScheduler(this.#handle, end, Int32Array.from(cpus));
    const text = `task switches are missing in ${counted(count, 'place')}, as after a filter; that time is unknown`;
    if (count > 0) this.warnings.push(...this.#wanted.map(({ table }) => `${table.name}: ${text}`));
  }

  take(): TakenRows[] {
    return this.#wanted.map(({ table, allColumns }, index) => {
      const isOfStates = table.name === 'thread_state';
      const positions = new Int32Array(addon().countSchedulerRows(this.#handle, isOfStates));
      const put = (column: number) => (words: Int32Array, nullBits: Uint8Array) =>
        addon().putSchedulerColumn(
          this.#handle,
          isOfStates,
          column,
          positions.length,
          words,
          nullBits,
        );
      const firstList = allColumns.findIndex(({ isList }) => isList);
      const columns = table.schema.columns.map((type, at): Column => {
        const [builder, column] = [this.#builders[index][at], allColumns.indexOf(type)];
        if (type.isList)
          this.#stacks?.fill(builder, column - firstList, positions.length, put(firstList));
        else builder.setWords(positions.length, put(column));
        return builder.finish();
      });
      addon().takeSchedulerRows(this.#handle, isOfStates, positions);
      return { table, columns, positions };
    });
  }

  #isRead({ table }: TableRows): boolean {
    return this.#wanted.some(({ definition }) => readsEvent(definition, table));
  }

  /** Few events tell of it, so their places are searched for. */
  #followLineage(lineage: Lineage, { parts, order }: OrderedBatch): void {
    const handlers = parts.map((part) => (this.#isRead(part) ? lineage.bind(part) : null));
    const positions: number[] = [];
    for (const [index, handler] of handlers.entries())
      for (let at = handler ? order.indexOf(index) : -1; at >= 0; at = order.indexOf(index, at + 1))
        positions.push(at);
    const rows = new Int32Array(parts.length);
    for (const position of Int32Array.from(positions).sort()) {
      this.#position = position;
      handlers[order[position]]?.(rows[order[position]]++);
    }
  }

  #eventsOf(part: TableRows): SchedulerEvents {
    const { name } = part.table;
    const isPassedOver =
      !this.#isRead(part) || !KINDS.includes(name) || (name === 'sched_wakeup' && this.#hasWakings);
    if (isPassedOver) return OTHER_EVENTS;
    const fields = [...smallsOf(part, CPU_COLUMN), ...this.#fieldsOf(part)];
    return { kind: KINDS.indexOf(name), times: part.columns[0].values, fields };
  }

  #fieldsOf(part: TableRows): Int32Array[] {
    const taskOf = (prefix: string): Int32Array[] => {
      const [pids, prios] = smallsOf(part, `${prefix}pid`, `${prefix}prio`);
      requireFields(this.#wanted[0].table.name, part, `${prefix}pid`);
      return [pids, textIdsOf(part, this.#symbols.names, `${prefix}comm`), prios];
    };
    switch (part.table.name) {
      case 'sched_switch':
        return [
          ...taskOf('prev_'),
          ...taskOf('next_'),
          this.#statesOf(part),
          this.#stacks?.idsOf(part) ?? NO_FIELD,
        ];
      case 'sched_process_exec':
        return smallsOf(part, 'pid', 'old_pid');
      case 'sched_blocked_reason': {
        const functionAt = functionsOf(part, this.#symbols, 'caller');
        const functions = new Int32Array(part.rowCount).map(
          (_, row) => functionAt(row) || NO_NUMBER,
        );
        // Text spells it as the kernel prints it.
        const [pids, ioWaits, printed] = smallsOf(part, 'pid', 'io_wait', 'iowait');
        return [pids, ioWaits.length > 0 ? ioWaits : printed, functions];
      }
      default:
        return [
          ...taskOf(''),
          ...smallsOf(part, 'target_cpu', 'success', 'common_pid', 'common_flags'),
        ];
    }
  }
}
