// Follows the scheduler: who is on each CPU, for `sched_slice`, and what that means for the threads.

import { counted } from '../../base/text.js';
import { FunctionNames } from '../../enrich/function-names.js';
import { NO_NUMBER } from '../../table/column-builder.js';
import { CPU_COLUMN, type TableRows } from '../../table/table.js';
import { grown } from '../../table/words.js';
import type { Clock } from '../clock.js';
import {
  functionsOf,
  integersOf,
  isAbsent,
  requireFields,
  smallAt,
  smallsOf,
  textIdsOf,
} from '../fields.js';
import type { ModelContext, RowHandler, SliceOperator } from '../operator.js';
import type { SliceRows } from '../rows.js';
import {
  DEAD,
  PREEMPTED,
  RUNNABLE,
  RUNNING,
  STATE_NAMES,
  stateReader,
  UNKNOWN,
} from './task-states.js';
import {
  COMM,
  CPU,
  FLAGS,
  HAS_BEGUN,
  HAS_SWITCHED,
  NO_THREAD,
  PRIO,
  STACKS,
  STATE,
  Threads,
  WAKER_CONTEXT,
  WAKER_PID,
} from './threads.js';

// The fields of a CPU. Each is a constant of its own, so that the bundler can inline it.
const KNOWLEDGE = 0;
const RUN_PID = 1;
const RUN_THREAD = 2;
const RUN_COMM = 3;
const RUN_PRIO = 4;
const CPU_FIELDS = 5;

// What is known of who is on a CPU.
/** It has not switched yet. Its first switch tells. */
const UNSEEN = 0;
const KNOWN = 1;
/** Its task has turned up elsewhere, so a switch is missing. */
const CONTRADICTED = 2;
const LOST = 3;

const CONTEXT_NAMES = ['task', 'softirq', 'irq', 'nmi'];
// Bits of `common_flags`.
const IN_IRQ = 0x08;
const IN_SOFTIRQ = 0x10;
const IN_NMI = 0x40;

/** The number of the context's name, which follows those of the states. */
function contextOf(flags: number): number {
  if (flags === NO_NUMBER) return NO_NUMBER;
  return (
    STATE_NAMES.length + (flags & IN_NMI ? 3 : flags & IN_IRQ ? 2 : flags & IN_SOFTIRQ ? 1 : 0)
  );
}

export class Scheduler implements SliceOperator {
  readonly #clock: Clock;
  /** It also numbers the names of states and of tasks. */
  readonly #symbols = new FunctionNames();
  readonly #rows: SliceRows | null;
  readonly #threads: Threads;
  readonly #stateOf: (value: number) => number;
  readonly #missingCounters: (() => void)[];
  #cpus = new Int32Array();
  /** By CPU: when its task came. */
  #starts = new Float64Array();
  #hasSwitches = false;
  #hasWakings = false;

  constructor(context: ModelContext) {
    const texts = this.#symbols.names;
    for (const name of [...STATE_NAMES, ...CONTEXT_NAMES]) texts.idOf(name);
    this.#clock = context.clock;
    this.#rows = context.open('sched_slice', texts);
    this.#threads = new Threads(context, texts);
    this.#stateOf = stateReader(context.capture);
    this.#missingCounters = (['sched_slice', 'thread_state'] as const).map((table) =>
      context.counter(
        table,
        (count) =>
          `task switches are missing in ${counted(count, 'place')}, as after a filter; that time is unknown`,
      ),
    );
  }

  bind(part: TableRows): RowHandler | null {
    switch (part.table.name) {
      case 'sched_switch':
        return this.#bindSwitch(part);
      case 'sched_waking':
      case 'sched_wakeup':
      case 'sched_wakeup_new':
        return this.#bindWakeUp(part);
      case 'sched_blocked_reason':
        return this.#bindReason(part);
      case 'sched_process_exec':
        return this.#bindExec(part);
      default:
        return this.#threads.lineage.bind(part);
    }
  }

  beginGap(cpu: number): void {
    const at = this.#placeOf(cpu);
    const cpus = this.#cpus;
    if (cpus[at + KNOWLEDGE] === KNOWN) {
      this.#writeRun(cpu, true, UNKNOWN);
      if (cpus[at + RUN_THREAD] !== NO_THREAD)
        this.#threads.change(cpus[at + RUN_THREAD], UNKNOWN, true);
      this.#starts[cpu] = this.#clock.now;
    }
    cpus[at + KNOWLEDGE] = LOST;
    this.#threads.beginGap();
  }

  finish(cpus: readonly number[]): void {
    if (!this.#hasSwitches) return;
    for (const cpu of cpus) {
      const at = this.#placeOf(cpu);
      if (this.#cpus[at + KNOWLEDGE] === CONTRADICTED) this.#countMissing();
      this.#writeRun(cpu, true, UNKNOWN);
    }
    this.#threads.finish();
  }

  heldCount(rows: SliceRows): number {
    return rows === this.#rows ? 0 : (this.#threads.reasons?.heldCount ?? 0);
  }

  #placeOf(cpu: number): number {
    if (cpu >= this.#starts.length) this.#addCpus(cpu + 1);
    return cpu * CPU_FIELDS;
  }

  #addCpus(count: number): void {
    this.#starts = grown(this.#starts, count).fill(this.#clock.start, this.#starts.length);
    this.#cpus = grown(this.#cpus, this.#starts.length * CPU_FIELDS);
  }

  #countMissing(): void {
    for (const count of this.#missingCounters) count();
  }

  #bindSwitch(part: TableRows): RowHandler {
    requireFields(this.#rows ? 'sched_slice' : 'thread_state', part, 'prev_pid', 'next_pid');
    const [cpus, prevPids, prevPrios, states, nextPids, nextPrios] = smallsOf(
      part,
      ...[CPU_COLUMN, 'prev_pid', 'prev_prio', 'prev_state', 'next_pid', 'next_prio'],
    );
    const [prevComms, nextComms] = textIdsOf(part, this.#symbols.names, 'prev_comm', 'next_comm');
    const [clock, threads, stateOf] = [this.#clock, this.#threads, this.#stateOf];
    const stacksOf = threads.stacks?.bind(part) ?? null;
    const tgids = integersOf(part, 'common_tgid');
    const hasTgids = !isAbsent(tgids);
    this.#hasSwitches = true;
    return (row) => {
      const cpu = cpus[row];
      // What has the time of both ends of a gap may lie on either side of it.
      if (clock.gapCount > 0 && clock.gapCounts[cpu] > 0) return;
      if (hasTgids) threads.lineage.setTgid(prevPids[row], smallAt(tgids, row));
      const left = this.#leave(
        cpu,
        prevPids[row],
        prevComms[row],
        prevPrios[row],
        stateOf(states[row]),
      );
      if (stacksOf !== null && left !== NO_THREAD) threads.fields[left + STACKS] = stacksOf(row);
      this.#enter(cpu, nextPids[row], nextComms[row], nextPrios[row]);
    };
  }

  #bindWakeUp(part: TableRows): RowHandler | null {
    const [isWaking, isNew] = ['sched_waking', 'sched_wakeup_new'].map(
      (name) => name === part.table.name,
    );
    if (!isWaking && !isNew && this.#hasWakings) return null;
    requireFields('thread_state', part, 'pid');
    const [cpus, pids, prios, targets, successes, wakers, flags] = smallsOf(
      part,
      ...[CPU_COLUMN, 'pid', 'prio', 'target_cpu', 'success', 'common_pid', 'common_flags'],
    );
    const [comms] = textIdsOf(part, this.#symbols.names, 'comm');
    const threads = this.#threads;
    const tgids = integersOf(part, 'common_tgid');
    const hasTgids = !isAbsent(tgids);
    return (row) => {
      if (isWaking) this.#hasWakings = true;
      else if (!isNew && this.#hasWakings) return;
      if (successes[row] === 0) return;
      if (hasTgids) threads.lineage.setTgid(wakers[row], smallAt(tgids, row));
      const thread = threads.findOrAdd(pids[row]);
      if (thread === NO_THREAD) return;
      const { fields } = threads;
      // The last owner of a new thread's PID has ended unseen.
      if (isNew && fields[thread + STATE] !== RUNNING) fields[thread + STATE] = UNKNOWN;
      if (fields[thread + STATE] <= PREEMPTED) return;
      if (fields[thread + CPU] === NO_NUMBER) fields[thread + CPU] = cpus[row];
      threads.change(thread, RUNNABLE, false);
      if (comms[row] !== NO_NUMBER) fields[thread + COMM] = comms[row];
      if (prios[row] !== NO_NUMBER) fields[thread + PRIO] = prios[row];
      if (targets[row] !== NO_NUMBER) fields[thread + CPU] = targets[row] & 0xffff;
      fields[thread + WAKER_PID] = wakers[row];
      fields[thread + WAKER_CONTEXT] = contextOf(flags[row]);
    };
  }

  #bindReason(part: TableRows): RowHandler {
    const [pids, ioWaits] = [integersOf(part, 'pid'), integersOf(part, 'io_wait', 'iowait')];
    const functionAt = functionsOf(part, this.#symbols, 'caller');
    const threads = this.#threads;
    return (row) => {
      const thread = threads.find(smallAt(pids, row));
      if (thread === NO_THREAD) return;
      const ioWait = Math.abs(Math.sign(smallAt(ioWaits, row)));
      threads.reasons?.add(thread, threads.fields[thread + STATE], ioWait, functionAt(row));
    };
  }

  /** A thread that runs a new program takes the PID of its process. */
  #bindExec(part: TableRows): RowHandler {
    const [cpus, pids, oldPids] = smallsOf(part, CPU_COLUMN, 'pid', 'old_pid');
    const learn = this.#threads.lineage.bind(part);
    return (row) => {
      const at = this.#placeOf(cpus[row]);
      const run = this.#cpus;
      if (
        pids[row] !== oldPids[row] &&
        run[at + KNOWLEDGE] === KNOWN &&
        run[at + RUN_PID] === oldPids[row]
      ) {
        this.#leave(cpus[row], oldPids[row], run[at + RUN_COMM], run[at + RUN_PRIO], DEAD);
        this.#enter(cpus[row], pids[row], run[at + RUN_COMM], run[at + RUN_PRIO]);
      }
      learn?.(row);
    };
  }

  /** The thread is elsewhere than was thought, so its present state never held. */
  #doubt(thread: number): void {
    const { fields } = this.#threads;
    if (fields[thread + STATE] === RUNNING)
      this.#cpus[fields[thread + CPU] * CPU_FIELDS + KNOWLEDGE] = CONTRADICTED;
    fields[thread + STATE] = UNKNOWN;
  }

  /** Returns the thread that left. */
  #leave(cpu: number, pid: number, comm: number, prio: number, state: number): number {
    const at = this.#placeOf(cpu);
    const cpus = this.#cpus;
    const threads = this.#threads;
    const isExpected = cpus[at + KNOWLEDGE] === KNOWN && cpus[at + RUN_PID] === pid;
    const thread = isExpected ? cpus[at + RUN_THREAD] : this.#settle(cpu, pid, prio);
    cpus[at + RUN_COMM] = comm;
    if (this.#rows !== null) this.#writeRun(cpu, !isExpected, state);
    if (thread === NO_THREAD) return thread;
    const { fields } = threads;
    fields[thread + COMM] = comm;
    fields[thread + CPU] = cpu;
    fields[thread + FLAGS] |= HAS_SWITCHED;
    threads.change(thread, state, false);
    fields[thread + PRIO] = prio;
    return thread;
  }

  /** For a task that leaves a CPU which it was not seen to get. Returns its thread. */
  #settle(cpu: number, pid: number, prio: number): number {
    const thread = this.#threads.findOrAdd(pid);
    const at = cpu * CPU_FIELDS;
    const [cpus, { fields }] = [this.#cpus, this.#threads];
    const knowledge = cpus[at + KNOWLEDGE];
    const flags = thread === NO_THREAD ? 0 : fields[thread + FLAGS];
    if (knowledge === UNSEEN && pid >= 0 && (flags & HAS_SWITCHED) === 0) {
      cpus[at + KNOWLEDGE] = KNOWN;
      cpus[at + RUN_PID] = pid;
      cpus[at + RUN_PRIO] = prio;
      if (thread === NO_THREAD) return thread;
      fields[thread + PRIO] = prio;
      // If a gap has come since it was woken, some of its time has its rows already.
      if (fields[thread + STATE] !== UNKNOWN || (flags & HAS_BEGUN) === 0)
        this.#threads.assumeRunning(thread);
      return thread;
    }
    if (knowledge !== LOST) this.#countMissing();
    if (knowledge === KNOWN && cpus[at + RUN_THREAD] !== NO_THREAD)
      this.#doubt(cpus[at + RUN_THREAD]);
    if (thread !== NO_THREAD) this.#doubt(thread);
    cpus[at + KNOWLEDGE] = CONTRADICTED;
    return thread;
  }

  #enter(cpu: number, pid: number, comm: number, prio: number): void {
    const at = cpu * CPU_FIELDS;
    const cpus = this.#cpus;
    const threads = this.#threads;
    const thread = threads.findOrAdd(pid);
    if (thread !== NO_THREAD) {
      const { fields } = threads;
      if (fields[thread + STATE] === RUNNING) this.#doubt(thread);
      // A wait belongs to the CPU that ends it, and a sleep to the one that it began on.
      if (fields[thread + STATE] <= PREEMPTED) fields[thread + CPU] = cpu;
      fields[thread + COMM] = comm;
      fields[thread + PRIO] = prio;
      fields[thread + FLAGS] |= HAS_SWITCHED;
      threads.change(thread, RUNNING, false);
      fields[thread + CPU] = cpu;
    }
    this.#starts[cpu] = this.#clock.now;
    cpus[at + KNOWLEDGE] = pid >= 0 ? KNOWN : CONTRADICTED;
    cpus[at + RUN_PID] = pid;
    cpus[at + RUN_THREAD] = thread;
    cpus[at + RUN_COMM] = comm;
    cpus[at + RUN_PRIO] = prio;
  }

  #writeRun(cpu: number, isClipped: boolean, endState: number): void {
    const at = cpu * CPU_FIELDS;
    const cpus = this.#cpus;
    const rows = this.#rows;
    const clock = this.#clock;
    if (rows === null || (isClipped && this.#starts[cpu] === clock.now)) return;
    const row = rows.add(this.#starts[cpu], cpu, isClipped);
    if (cpus[at + KNOWLEDGE] !== KNOWN) return;
    rows.set(rows.at.pid, row, cpus[at + RUN_PID]);
    rows.set(rows.at.comm, row, cpus[at + RUN_COMM]);
    rows.set(rows.at.prio, row, cpus[at + RUN_PRIO]);
    // It is the state at the real end, which a window may have cut off.
    if (endState !== UNKNOWN && clock.now <= clock.to) rows.set(rows.at.end_state, row, endState);
  }
}
