// What is known of one wait. Its times are offsets: see src/table/offsets.ts.

export interface Waker {
  /** Null where the capture has no flags. */
  readonly context: string | null;
  /** Null if an interrupt did the waking: the task that it interrupted had no part in it. */
  readonly pid: number | null;
  readonly cpu: number | null;
  readonly time: number;
  comm: string | null;
  interrupt: string | null;
}

/** A part of a wait that was spent on one CPU's queue. */
export interface Queue {
  readonly from: number;
  readonly to: number;
  /** Two, if it moved from the one to the other at a time that is not known. None if nothing is. */
  readonly cpus: readonly number[];
}

export interface Sleep {
  readonly state: string;
  readonly start: number;
  /** It began before `start`. */
  readonly isClipped: boolean;
  readonly blockedFunction: string | null;
}

export interface Wait {
  readonly pid: number;
  readonly comm: string | null;
  readonly prio: number | null;
  readonly cpu: number;
  /** Before `readyAt` if a timer was late. */
  readonly start: number;
  /** When it was woken or preempted. */
  readonly readyAt: number;
  readonly end: number;
  readonly isPreempted: boolean;
  /** False where the capture cannot tell whether a timer was late. */
  readonly knowsTimer: boolean;
  readonly isWokenByTimer: boolean;
  /** What stands in for one of its real ends. An edge is the capture's or the window's. */
  readonly cutBy: 'gap' | 'edge' | null;
  readonly sleep: Sleep | null;
  /** The time that was asked for lies in the sleep, and not in the wait. */
  readonly isOfSleep: boolean;
  readonly wakers: readonly Waker[];
  /** The chain of wakers may go further back within the sleep. */
  readonly hasMoreWakers: boolean;
  readonly queues: readonly Queue[];
}

export interface Cause {
  readonly kind: 'task' | 'irq' | 'softirq' | 'idle' | 'timer' | 'unknown';
  readonly name: string | null;
  readonly pid: number | null;
  readonly prio: number | null;
  readonly cpu: number | null;
  time: number;
}

/** The kernel's priorities below this are real-time or deadline ones. */
export const FIRST_FAIR_PRIO = 100;

export const isRealTime = ({ prio }: Pick<Wait, 'prio'>): boolean =>
  prio !== null && prio < FIRST_FAIR_PRIO;

/** Where its explanation begins: with the sleep, if that was asked about. */
export const explainedFrom = ({ start, sleep, isOfSleep }: Wait): number =>
  isOfSleep && sleep ? sleep.start : start;

export const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);
