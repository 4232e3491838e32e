// A small machine that acts at random. It writes the events that a kernel would, and keeps its own
// account of every slice, which is what the derived tables must find again.
import { madeCapture } from '../pipeline/support.js';
import { AWAKE, CLONE_THREAD, EVENTS, TABLES } from './support.js';

export const CPUS = [0, 1, 2];
const STEP_COUNT = 2500;
// The times pass 2^32, since they are handled in halves.
const FIRST_TIME = 2 ** 32 - 20_000;
const PREV_STATES = { preempted: 256, sleeping: 1, blocked: 2, stopped: 4, dead: 16, idle: 128 };
const IDLE = { pid: 0, comm: 'swapper', prio: 120 };
const INTERRUPTS = [
  ['softirq', { vec: 3 }, { kind: 'softirq', name: 'NET_RX', number: 3 }],
  ['irq_handler', { irq: 24, name: 'eth0' }, { kind: 'irq', name: 'eth0', number: 24 }],
  ['local_timer', { vector: 236 }, { kind: 'vector', name: 'local_timer', number: 236 }],
];

class Machine {
  records = [];
  truth = Object.fromEntries(TABLES.map((name) => [name, []]));
  now = FIRST_TIME;
  #open = new Set();
  #threads = [];
  #requests = [];
  #lastPid = 100;
  #seed;
  #shortestStep;
  #cpus;
  #cpu;

  constructor(seed, hasTies) {
    this.#seed = Math.imul(seed, 0x9e3779b1);
    this.#shortestStep = hasTies ? -40 : 2;
    for (let left = 8; left > 0; left--) this.#addThread();
    this.#cpus = CPUS.map((number) => ({ number, interrupts: [] }));
    // One CPU is busy when the capture begins.
    for (const cpu of this.#cpus) {
      this.#cpu = cpu;
      this.#run(cpu.number === 0 ? this.#threads[0] : IDLE, { is_clipped: true });
    }
    this.records.push([this.now, 'tick', { cpu: 0 }]);
    for (let step = 0; step < STEP_COUNT; step++) this.#step();
    this.#emit('tick');
    for (const slice of [...this.#open].reverse()) this.#end(slice, { is_clipped: true });
  }

  below(limit) {
    this.#seed = (Math.imul(this.#seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#seed / 2 ** 32) * limit);
  }

  #oneOf(items) {
    return items[this.below(items.length)];
  }

  #emit(name, values) {
    this.now += Math.max(this.#shortestStep + this.below(60), 0);
    const { number, task } = this.#cpu;
    this.records.push([this.now, name, { cpu: number, $pid: task.pid, ...values }]);
  }

  #begin(table, columns, outer) {
    const row = { start: this.now, common_cpu: this.#cpu.number, is_clipped: false, ...columns };
    const slice = { table, row, outer, inner: 0 };
    this.#open.add(slice);
    return slice;
  }

  #end(slice, columns) {
    if (!this.#open.delete(slice)) return;
    const duration = this.now - slice.row.start;
    const row = { ...slice.row, common_timestamp: this.now, duration, ...columns };
    if ('self_duration' in row) row.self_duration = duration - slice.inner;
    if (slice.outer) slice.outer.inner += duration;
    this.truth[slice.table].push(row);
  }

  /** For a slice that may have begun on another CPU. */
  #endHere(slice, columns) {
    this.#end(slice, { common_cpu: this.#cpu.number, ...columns });
  }

  #addThread() {
    const pid = ++this.#lastPid;
    const prio = 100 + this.below(40);
    const thread = {
      pid,
      comm: `task${pid}`,
      prio,
      tgid: null,
      state: 'sleeping',
      spans: [],
      calls: [],
    };
    this.#threads.push(thread);
    return thread;
  }

  #setState(thread, state, columns) {
    const { pid, comm, prio, tgid } = thread;
    if (state === 'running') this.#endHere(thread.slice);
    else this.#end(thread.slice);
    thread.state = state;
    if (state === 'dead') return;
    thread.slice = this.#begin('thread_state', {
      pid,
      comm,
      prio,
      tgid,
      state,
      waker_pid: null,
      ...columns,
    });
  }

  #run(task, columns) {
    const { pid, comm, prio } = task;
    this.#cpu.task = task;
    this.#cpu.slice = this.#begin('sched_slice', { pid, comm, prio, end_state: null, ...columns });
    if (task !== IDLE) this.#setState(task, 'running', columns);
  }

  #step() {
    const cpu = this.#oneOf(this.#cpus);
    this.#cpu = cpu;
    const anywhere = [this.#wake, this.#interrupt, this.#request, this.#setFrequency];
    if (cpu.interrupts.length > 0)
      this.#oneOf([
        ...anywhere,
        this.#interrupt,
        this.#return,
        this.#return,
        this.#return,
        this.#nmi,
      ]).call(this);
    else if (cpu.task === IDLE)
      this.#oneOf([...anywhere, this.#switch, this.#switch, this.#rest, this.#rest]).call(this);
    else
      this.#oneOf([
        ...anywhere,
        this.#switch,
        this.#switch,
        this.#fork,
        this.#syscall,
        this.#syscall,
        this.#mark,
        this.#mark,
        this.#call,
      ]).call(this);
  }

  #switch() {
    const { task: prev, rest, slice } = this.#cpu;
    if (rest) return this.#rest();
    const next =
      this.#oneOf(this.#threads.filter(({ state }) => ['runnable', 'preempted'].includes(state))) ??
      IDLE;
    if (next === prev) return;
    const mayEnd = prev !== IDLE && !prev.syscall && prev.spans.length + prev.calls.length === 0;
    const states = Object.keys(PREV_STATES).filter((state) => state !== 'dead' || mayEnd);
    const state = prev === IDLE ? 'preempted' : this.#oneOf(states);
    const side = (name, { pid, comm, prio }) => ({
      [`${name}_pid`]: pid,
      [`${name}_comm`]: comm,
      [`${name}_prio`]: prio,
    });
    this.#emit('sched_switch', {
      ...side('prev', prev),
      ...side('next', next),
      prev_state: PREV_STATES[state],
    });
    this.#end(slice, { end_state: state });
    if (prev !== IDLE) this.#setState(prev, state);
    this.#run(next);
  }

  #wake(
    thread = this.#oneOf(
      this.#threads.filter(
        ({ state }) => !['running', 'runnable', 'preempted', 'dead'].includes(state),
      ),
    ),
    event = 'sched_waking',
  ) {
    if (!thread) return;
    const { pid, comm, prio } = thread;
    const values = { pid, comm, prio, target_cpu: this.#oneOf(CPUS) };
    this.#emit(event, values);
    this.#setState(thread, 'runnable', {
      waker_pid: this.#cpu.task.pid,
      common_cpu: values.target_cpu,
    });
    if (event === 'sched_waking') this.#emit('sched_wakeup', values);
  }

  #fork() {
    if (this.#threads.filter(({ state }) => state !== 'dead').length >= 9) return;
    const [child, isThread] = [this.#addThread(), this.below(2) === 0];
    child.tgid = isThread ? this.#cpu.task.tgid : child.pid;
    this.#emit('task_newtask', {
      pid: child.pid,
      comm: child.comm,
      clone_flags: isThread ? CLONE_THREAD : 0,
    });
    this.#wake(child, 'sched_wakeup_new');
  }

  /** A soft interrupt begins inside nothing, and only it can be interrupted. */
  #interrupt() {
    const { interrupts } = this.#cpu;
    const outer = interrupts.at(-1);
    if (outer && outer.event !== 'softirq') return;
    const [event, values, columns] = this.#oneOf(INTERRUPTS.slice(outer ? 1 : 0));
    this.#emit(`${event}_entry`, values);
    interrupts.push({
      event,
      values,
      slice: this.#begin('irq_slice', { ...columns, self_duration: 0 }, outer?.slice),
    });
  }

  #return() {
    const { event, values, slice } = this.#cpu.interrupts.pop();
    this.#emit(`${event}_exit`, values);
    this.#end(slice);
  }

  #nmi() {
    this.now += 9;
    this.#emit('nmi_handler', { handler: 0xabc, delta_ns: 9 });
    const columns = {
      start: this.now - 9,
      kind: 'nmi',
      name: '0xabc',
      number: null,
      self_duration: 0,
    };
    this.#end(this.#begin('irq_slice', columns, this.#cpu.interrupts.at(-1).slice));
  }

  #syscall() {
    const { task } = this.#cpu;
    if (task.syscall) {
      const result = this.#oneOf([0, -11, 2 ** 40 + 5]);
      this.#emit('sys_exit', { id: task.syscall.row.id, ret: result });
      this.#endHere(task.syscall, { result });
      task.syscall = null;
    } else {
      const id = this.below(20);
      this.#emit('sys_enter', { id });
      task.syscall = this.#begin('syscall_slice', { pid: task.pid, id, result: null });
    }
  }

  #request() {
    if (this.below(4) < this.#requests.length) {
      const [{ values, slice }] = this.#requests.splice(this.below(this.#requests.length), 1);
      const error = this.#oneOf([0, 0, -5]);
      this.#emit('block_rq_complete', { ...values, error });
      return this.#endHere(slice, { error });
    }
    const [rwbs, operation] = this.#oneOf([
      ['RA', 'read'],
      ['WS', 'write'],
    ]);
    const [sector, count] = [2 ** 33 + 64 * this.records.length, 1 + this.below(64)];
    const values = { dev: (8 << 20) + 16, sector, nr_sector: count, bytes: 512 * count, rwbs };
    this.#emit('block_rq_issue', values);
    const columns = {
      device: '8,16',
      sector,
      bytes: values.bytes,
      operation,
      issue_count: 1,
      error: null,
    };
    this.#requests.push({ values, slice: this.#begin('block_slice', columns) });
  }

  #mark() {
    const { pid, spans } = this.#cpu.task;
    if (this.below(3) < spans.length) {
      this.#emit('print', { buf: 'E|77' });
      return this.#endHere(spans.pop());
    }
    const name = `span${this.below(5)}`;
    this.#emit('print', { buf: `B|77|${name}` });
    const columns = { pid, tgid: 77, name, depth: spans.length, is_async: false, self_duration: 0 };
    spans.push(this.#begin('marker_slice', columns, spans.at(-1)));
  }

  #call() {
    const { pid, calls } = this.#cpu.task;
    if (this.below(2) < calls.length) {
      const slice = calls.pop();
      const { name, depth, start } = slice.row;
      this.#emit('funcgraph_exit', { func: Number(name), depth, calltime: start });
      this.records.at(-1)[2].rettime = this.now;
      return this.#endHere(slice);
    }
    const [func, depth] = [0xa0 + this.below(5), calls.length];
    this.#emit('funcgraph_entry', { func, depth });
    const columns = { pid, name: `0x${func.toString(16)}`, depth, self_duration: 0 };
    calls.push(this.#begin('function_slice', columns, calls.at(-1)));
  }

  /** Any CPU may set the frequency of another. */
  #setFrequency() {
    const [cpu, khz] = [this.#oneOf(this.#cpus), 600_000 * (1 + this.below(4))];
    // After a gap, nothing would tell a repeated frequency from a new one.
    if (cpu.frequency?.row.khz === khz) return;
    this.#emit('cpu_frequency', { state: khz, cpu_id: cpu.number });
    this.#end(cpu.frequency);
    cpu.frequency = this.#begin('frequency_slice', { khz, common_cpu: cpu.number });
  }

  #rest() {
    const cpu = this.#cpu;
    const state = cpu.rest ? AWAKE : this.below(3);
    this.#emit('cpu_idle', { state, cpu_id: cpu.number });
    this.#end(cpu.rest);
    cpu.rest = state === AWAKE ? null : this.#begin('idle_slice', { state });
  }
}

/** Takes some runs of records out, and marks the loss on the CPU's next one. */
function withLosses(machine) {
  const [records, gaps] = [[], []];
  const cpus = CPUS.map(() => ({ left: 0, lost: 0n, since: null }));
  for (const [index, [time, name, values]] of machine.records.entries()) {
    const cpu = cpus[values.cpu];
    const mayLose = index > 100 && index < machine.records.length - 400;
    if (mayLose && cpu.lost === 0n && machine.below(200) === 0) cpu.left = 1 + machine.below(40);
    if (cpu.left > 0) {
      cpu.left--;
      cpu.lost++;
      continue;
    }
    if (cpu.lost > 0n) gaps.push({ cpu: values.cpu, since: cpu.since, until: time });
    records.push([time, name, { ...values, lost: cpu.lost || undefined }]);
    Object.assign(cpu, { lost: 0n, since: time });
  }
  return { records, gaps };
}

/** With `hasTies`, most events share their time with others, so a reader cannot tell their true order. */
export function simulate({ seed, hasGaps = false, hasTies = false }) {
  const machine = new Machine(seed, hasTies);
  const { records, gaps } = hasGaps ? withLosses(machine) : { records: machine.records, gaps: [] };
  const path = madeCapture(EVENTS, records);
  return { path, records, gaps, truth: machine.truth, first: FIRST_TIME, last: machine.now };
}
