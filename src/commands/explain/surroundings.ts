// What went on during one wait: on its CPU, on the others, and in the thread that woke it.

import type { StateSlice, Watcher } from './history.js';
import { CauseSums, Holders, type Holding, UNKNOWN } from './holders.js';
import type { Scene } from './scene.js';
import { type Cause, explainedFrom, type Wait } from './wait.js';

export interface IdleCpu {
  readonly cpu: number;
  readonly time: number;
}

export class Surroundings implements Watcher {
  readonly wait: Wait;
  readonly from: number;
  readonly to: number;
  readonly pids: readonly number[];
  /** If the wait is to have a timeline. */
  readonly scene: Scene | null;
  /** Of the timer's CPU, while the timer was late. */
  readonly timerHolders: Holders | null;
  /** For each of the wait's queues, and each CPU that it may have been of. */
  readonly queueHolders: readonly (readonly Holders[])[];
  /** For a sleep that was asked about: the first waker's time in each state meanwhile. */
  readonly wakerTimes: Map<string, number> = new Map();
  /** The start of that waker's longest wait for a CPU meanwhile, and its length. */
  longestWakerWait: [start: number, length: number] = [0, 0];
  /** What some other CPU did during the wait is unknown. */
  hasUnknownCpus = false;
  readonly #holders: readonly Holders[];
  readonly #idleTimes = new Map<number, number>();

  constructor(wait: Wait, scene: Scene | null) {
    const { start, readyAt, end, isOfSleep, wakers, queues } = wait;
    const [timerCpu, wakerPid] = [wakers[0]?.cpu ?? null, isOfSleep && wakers[0]?.pid];
    this.wait = wait;
    this.scene = scene;
    this.from = Math.min(explainedFrom(wait), this.scene?.from ?? start);
    this.to = Math.max(end, this.scene?.to ?? end);
    this.pids = [...(scene ? [wait.pid] : []), ...(wakerPid ? [wakerPid] : [])];
    this.timerHolders =
      start < readyAt && timerCpu !== null ? new Holders(timerCpu, start, readyAt) : null;
    this.queueHolders = queues.map(({ from, to, cpus }) =>
      cpus.map((cpu) => new Holders(cpu, from, to)),
    );
    this.#holders = [
      ...this.queueHolders.flat(),
      ...(this.timerHolders ? [this.timerHolders] : []),
    ];
  }

  /** They add up to the wait. */
  get causes(): Cause[] {
    const { start, readyAt, wakers, queues } = this.wait;
    const sums = new CauseSums();
    const timer = {
      ...UNKNOWN,
      kind: 'timer',
      name: 'hrtimer',
      cpu: wakers[0]?.cpu ?? null,
    } as const;
    sums.add(timer, readyAt - start);
    for (const [index, { from, to }] of queues.entries()) {
      const holders = this.queueHolders[index];
      if (holders.length !== 1) sums.add(UNKNOWN, to - from);
      else for (const cause of holders[0].causes) sums.add(cause, cause.time);
    }
    return sums.causes;
  }

  /** The other CPUs, from the one that was idle longest while the thread was runnable. */
  get otherCpus(): IdleCpu[] {
    return Array.from(this.#idleTimes, ([cpu, time]) => ({ cpu, time })).sort(
      (left, right) => right.time - left.time || left.cpu - right.cpu,
    );
  }

  seeInterrupt(interrupt: Holding): void {
    const { start, end, cpu, kind, name } = interrupt;
    // Of those that nest, the innermost ends first.
    for (const waker of this.wait.wakers) {
      const isInside =
        waker.cpu === cpu && waker.time >= Math.max(start, this.from) && waker.time <= end;
      if (isInside && kind === waker.context?.replace('nmi', 'irq')) waker.interrupt ??= name;
    }
    for (const holders of this.#holders)
      if (holders.cpu === cpu && holders.overlapOf(start, end) > 0) holders.addInterrupt(interrupt);
    this.scene?.addHolding(interrupt);
  }

  seeRun(run: Holding): void {
    const { start, end, cpu, pid } = run;
    let elsewhere = Math.min(end, this.wait.end) - Math.max(start, this.wait.readyAt);
    for (const holders of this.#holders) {
      if (holders.cpu !== cpu) continue;
      holders.addRun(run);
      if (holders !== this.timerHolders) elsewhere -= holders.overlapOf(start, end);
    }
    if (elsewhere > 0) {
      this.#idleTimes.set(cpu, (this.#idleTimes.get(cpu) ?? 0) + (pid === 0 ? elsewhere : 0));
      this.hasUnknownCpus ||= pid === null;
    }
    this.scene?.addHolding(run);
  }

  seeState(slice: StateSlice): void {
    const { pid, sleep, readyAt } = this.wait;
    if (slice.pid === pid) {
      this.scene?.addState(slice);
      return;
    }
    const { state } = slice;
    const from = Math.max(slice.start, sleep?.start ?? readyAt);
    const length = Math.min(slice.end, readyAt) - from;
    if (length <= 0) return;
    this.wakerTimes.set(state, (this.wakerTimes.get(state) ?? 0) + length);
    if ((state === 'runnable' || state === 'preempted') && length > this.longestWakerWait[1])
      this.longestWakerWait = [from, length];
  }

  seeWaking(pid: number, time: number, cpu: number): void {
    if (pid === this.wait.pid) this.scene?.addWaking(time, cpu);
  }
}
