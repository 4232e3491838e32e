// Runs one of the addon's operators (native/model/model.h). They make the tables that may have millions of rows.

import { addon } from '../../base/addon.js';
import type { Handle, ModelEvents } from '../../base/addon-types.js';
import { remembered } from '../../base/remembered.js';
import { counted } from '../../base/text.js';
import { ColumnBuilder, NO_NUMBER } from '../../table/column-builder.js';
import { positionsOf } from '../../table/ordered-batch.js';
import type { Column } from '../../table/packed.js';
import type { OrderedBatch, Table, TableRows } from '../../table/table.js';
import { Texts } from '../../table/texts.js';
import { grown } from '../../table/words.js';
import { readsEvent } from '../catalog.js';
import type { GapEdge } from '../gaps.js';
import { Lineage } from '../lineage.js';
import type { BatchOperator, ModelSpec, TakenRows, WantedTable } from '../operator.js';
import { EVENT_KINDS, type Feeder, integerField } from './events.js';
import { InterruptFeeder } from './interrupts.js';
import { SchedulerFeeder } from './scheduler.js';
import { SyscallFeeder } from './syscalls.js';

/** A table's number is its place here. */
const TABLES = [
  'sched_slice',
  'thread_state',
  'irq_slice',
  'syscall_slice',
  'frequency_slice',
  'idle_slice',
];
const [GAP_BEGINS, GAP_ENDS, TGID] = [0n, 1n, 2n];

/** The tables that one operator makes together have the same number. -1 for those that the addon does not make. */
export const addonOperatorOf = ({ table }: WantedTable): number =>
  TABLES.indexOf(table.name === 'thread_state' ? 'sched_slice' : table.name);

type Note = [position: number, kind: bigint, subject: number, value: bigint];

interface Member extends WantedTable {
  readonly number: number;
  readonly builders: readonly ColumnBuilder[];
}

function powerFeeder(kind: 'frequency' | 'idle'): Feeder {
  const endless = kind === 'idle' ? ', or the end is missing' : '';
  return {
    texts: new Texts(),
    feed: (part) => [kind, integerField(part, 'cpu_id'), integerField(part, 'state')],
    describe: (count) => `left out ${counted(count, 'event')}: the form is unknown${endless}`,
  };
}

function feederOf(spec: ModelSpec, wanted: readonly WantedTable[]): Feeder {
  const { name } = wanted[0].table;
  if (name === 'irq_slice') return new InterruptFeeder(spec);
  if (name === 'syscall_slice') return new SyscallFeeder(spec, wanted);
  if (name === 'frequency_slice') return powerFeeder('frequency');
  return name === 'idle_slice' ? powerFeeder('idle') : new SchedulerFeeder(spec, wanted);
}

export class AddonOperator implements BatchOperator {
  readonly #handle: Handle<'model'>;
  readonly #feeder: Feeder;
  readonly #members: readonly Member[];
  readonly #lineage: Lineage | null;
  readonly #reads = remembered((table: Table) =>
    this.#members.some(({ definition }) => readsEvent(definition, table)),
  );
  readonly #areRowsLent: boolean;
  readonly #positions = TABLES.map(() => new Int32Array());
  #notes: Note[] = [];
  #position = 0;

  constructor(spec: ModelSpec, wanted: readonly WantedTable[]) {
    this.#areRowsLent = spec.areRowsLent;
    this.#feeder = feederOf(spec, wanted);
    this.#members = wanted.map((one) => {
      const builders = one.table.schema.columns.map(
        (type) => new ColumnBuilder(type, this.#feeder.texts),
      );
      return { ...one, number: TABLES.indexOf(one.table.name), builders };
    });
    const hasTgids = wanted.some(({ table }) =>
      table.schema.columns.some(({ name }) => name === 'tgid'),
    );
    const noteTgid = (pid: number, tgid: number) =>
      this.#notes.push([this.#position, TGID, pid, BigInt(tgid || NO_NUMBER)]);
    this.#lineage = hasTgids ? new Lineage(noteTgid) : null;
    this.#handle = addon().createModel({
      start: spec.start,
      first: spec.first,
      last: spec.last,
      tableBits: this.#members.reduce((bits, { number }) => bits | (1 << number), 0),
      hasBlockedReasons: spec.capture.events.some(({ name }) => name === 'sched_blocked_reason'),
      neverReturningCalls: this.#feeder.neverReturning ?? new Int32Array(),
    });
  }

  get warnings(): string[] {
    return this.#members.flatMap(({ number, table }) => {
      const { faultCount } = addon().describeModelTable(this.#handle, number);
      return faultCount > 0 ? `${table.name}: ${this.#feeder.describe(faultCount)}` : [];
    });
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
    addon().runModel(this.#handle, batch.order, parts, BigInt64Array.from(notes, BigInt));
    this.#feeder.batchDone?.();
  }

  finish(end: bigint, cpus: readonly number[]): boolean {
    return addon().finishModel(this.#handle, end, Uint16Array.from(cpus));
  }

  take(): TakenRows[] {
    return this.#members.map(({ number, table, allColumns, builders }) => {
      const { readyCount } = addon().describeModelTable(this.#handle, number);
      this.#positions[number] = grown(
        this.#areRowsLent ? this.#positions[number] : new Int32Array(),
        readyCount,
      );
      const positions = this.#positions[number].subarray(0, readyCount);
      const put = (column: number) => (words: Int32Array, nullBits: Uint8Array) =>
        addon().putModelColumn(this.#handle, number, column, positions.length, words, nullBits);
      // The addon has one number for all the stacks of a row.
      const firstList = allColumns.findIndex(({ isList }) => isList);
      const columns = (positions.length > 0 ? table.schema.columns : []).map((type, at): Column => {
        const column = allColumns.indexOf(type);
        if (type.isList)
          this.#feeder.stacks?.fill(
            builders[at],
            column - firstList,
            positions.length,
            put(firstList),
          );
        else builders[at].setWords(positions.length, put(column));
        return builders[at].finish();
      });
      addon().takeModelRows(this.#handle, number, positions);
      return { table, columns, positions };
    });
  }

  #followLineage(lineage: Lineage, batch: OrderedBatch): void {
    const [{ parts, order }, rows] = [batch, new Int32Array(batch.parts.length)];
    const handlers = parts.map((part) => (this.#reads(part.table) ? lineage.bind(part) : null));
    for (const position of positionsOf(batch, handlers.map(Boolean))) {
      this.#position = position;
      handlers[order[position]]?.(rows[order[position]]++);
    }
  }

  #eventsOf(part: TableRows): ModelEvents | null {
    const [kind, ...fields] = (this.#reads(part.table) && this.#feeder.feed(part)) || [];
    return kind
      ? {
          kind: EVENT_KINDS.indexOf(kind),
          times: part.columns[0].values,
          cpus: part.columns[1].values,
          fields,
        }
      : null;
  }
}
