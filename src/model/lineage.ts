// Which process each thread is in, and which thread made it, as far as the events tell.

import { KeyTable, NO_ENTRY } from '../table/key-table.js';
import type { TableRows } from '../table/table.js';
import { grown } from '../table/words.js';
import { integersOf, isAbsent, smallAt } from './fields.js';
import type { RowHandler } from './operator.js';

const CLONE_THREAD = 0x10000;
const [TGID, PARENT, FIELD_COUNT] = [0, 1, 2];

/** A PID that is used again has the facts of its latest owner. 0 stands for an unknown one. */
export class Lineage {
  readonly #pids = new KeyTable(1);
  readonly #onTgid: ((pid: number, tgid: number) => void) | undefined;
  #fields = new Int32Array();

  /** `onTgid` is told of each change. */
  constructor(onTgid?: (pid: number, tgid: number) => void) {
    this.#onTgid = onTgid;
  }

  /** NaN if it is unknown. */
  tgidOf(pid: number): number {
    return this.#get(pid, TGID);
  }

  /** NaN if it is unknown. */
  parentOf(pid: number): number {
    return this.#get(pid, PARENT);
  }

  knowsAny(what: 'tgid' | 'parent'): boolean {
    return this.#fields.some(
      (value, at) => value > 0 && at % FIELD_COUNT === (what === 'tgid' ? TGID : PARENT),
    );
  }

  #setTgid(pid: number, tgid: number): void {
    if (tgid > 0) this.#set(pid, TGID, tgid);
  }

  /** Null for an event that says nothing of either. */
  bind(part: TableRows): RowHandler | null {
    const [pids, tasks, tgids] = ['pid', 'common_pid', 'common_tgid'].map((name) =>
      integersOf(part, name),
    );
    // Text may have it beside each event.
    const noteTgid: RowHandler = (row) => this.#setTgid(smallAt(tasks, row), smallAt(tgids, row));
    switch (part.table.table) {
      case 'task/task_newtask': {
        const flags = integersOf(part, 'clone_flags');
        return (row) => {
          const [pid, parent] = [smallAt(pids, row), smallAt(tasks, row)];
          noteTgid(row);
          const tgid = flags.low(row) & CLONE_THREAD ? this.tgidOf(parent) : pid;
          this.#set(pid, TGID, flags.isNull(row) ? 0 : tgid);
          this.#set(pid, PARENT, parent);
        };
      }
      case 'sched/sched_process_fork': {
        const [parents, children] = [integersOf(part, 'parent_pid'), integersOf(part, 'child_pid')];
        return (row) => this.#set(smallAt(children, row), PARENT, smallAt(parents, row));
      }
      // A thread that runs a new program leads its process.
      case 'sched/sched_process_exec':
        return (row) => this.#setTgid(smallAt(pids, row), smallAt(pids, row));
      default:
        return isAbsent(tgids) ? null : noteTgid;
    }
  }

  #get(pid: number, field: number): number {
    if (this.#pids.size === 0) return Number.NaN;
    this.#pids.key[0] = pid;
    const entry = this.#pids.find();
    return (entry !== NO_ENTRY && this.#fields[entry * FIELD_COUNT + field]) || Number.NaN;
  }

  #set(pid: number, field: number, value: number): void {
    if (!(pid > 0)) return;
    this.#pids.key[0] = pid;
    const at = this.#pids.findOrAdd() * FIELD_COUNT;
    this.#fields = grown(this.#fields, at + FIELD_COUNT);
    if (field === TGID && this.#fields[at + field] !== (value | 0)) this.#onTgid?.(pid, value);
    this.#fields[at + field] = value;
  }
}
