// Adds up who held one CPU for a stretch of time. The innermost interrupt holds it, or else the task.

import { sumOf } from '../../base/sum.js';
import type { Cause } from './wait.js';

/** A run or an interrupt. */
export interface Holding extends Omit<Cause, 'time'> {
  readonly cpu: number;
  readonly start: number;
  readonly end: number;
}

export const UNKNOWN = { kind: 'unknown', name: null, pid: null, prio: null, cpu: null } as const;

const longestFirst = (left: Cause, right: Cause): number => right.time - left.time;

/** Adds up the causes that are the same, and puts the longest first. */
export class CauseSums {
  readonly #sums = new Map<string, Cause>();

  add({ kind, name, pid, prio, cpu }: Omit<Cause, 'time'>, time: number): void {
    if (time <= 0) return;
    const key = `${kind} ${pid} ${prio} ${cpu} ${name}`;
    const sum = this.#sums.get(key) ?? { kind, name, pid, prio, cpu, time: 0 };
    sum.time += time;
    this.#sums.set(key, sum);
  }

  get causes(): Cause[] {
    return [...this.#sums.values()].sort(longestFirst);
  }
}

export class Holders {
  readonly cpu: number;
  readonly from: number;
  readonly to: number;
  readonly #sums = new CauseSums();
  /** In the order of their ends. From `#next` on, their runs have not been seen yet. */
  #interrupts: Holding[] = [];
  #next = 0;

  constructor(cpu: number, from: number, to: number) {
    this.cpu = cpu;
    this.from = from;
    this.to = to;
  }

  /** They add up to the stretch. The longest is first. */
  get causes(): Cause[] {
    const { causes } = this.#sums;
    const time = this.to - this.from - sumOf(causes, (cause) => cause.time);
    return time > 0 ? [...causes, { ...UNKNOWN, cpu: this.cpu, time }].sort(longestFirst) : causes;
  }

  overlapOf(start: number, end: number): number {
    return Math.max(Math.min(end, this.to) - Math.max(start, this.from), 0);
  }

  addInterrupt(interrupt: Holding): void {
    this.#interrupts.push(interrupt);
  }

  /** A real-time kernel may preempt a soft interrupt, so one counts only in the run in which it ends. */
  addRun(run: Holding): void {
    const [from, to] = [Math.max(run.start, this.from), Math.min(run.end, this.to)];
    const outermost: { start: number; to: number; length: number }[] = [];
    for (; this.#interrupts[this.#next]?.end <= run.end; this.#next++) {
      const interrupt = this.#interrupts[this.#next];
      let innerTime = 0;
      while ((outermost.at(-1)?.start ?? Number.NEGATIVE_INFINITY) >= interrupt.start)
        innerTime += outermost.pop()?.length ?? 0;
      // The start of an NMI is worked out from its duration, and may reach into what came before.
      const first = Math.max(interrupt.start, outermost.at(-1)?.to ?? from);
      const length = Math.max(Math.min(interrupt.end, to) - first, 0);
      this.#sums.add(interrupt, length - innerTime);
      outermost.push({ start: interrupt.start, to: first + length, length });
    }
    if (this.#next === this.#interrupts.length) [this.#interrupts, this.#next] = [[], 0];
    if (run.kind !== 'unknown')
      this.#sums.add(run, to - from - sumOf(outermost, ({ length }) => length));
  }
}
