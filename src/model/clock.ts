// The time of the operators that take an event at a time. It counts from the first time that is kept, so that a double holds it exactly.

import { RingmillError } from '../base/error.js';

export class Clock {
  /** Of the event at hand, or of the gap or the end that is. Every row ends now. */
  now = 0;
  /** In the batch, of that event. */
  position = -1;
  /** The window. */
  readonly from: number;
  readonly to: number;
  /** How many gaps the present lies in, on all CPUs together. */
  gapCount = 0;
  /** When the last gap of any CPU ended. */
  gapEnd: number = Number.NEGATIVE_INFINITY;

  constructor(start: number, from: number, to: number) {
    this.now = start;
    this.from = from;
    this.to = to;
  }

  /** How much of the time from `start` until now lies in the window. */
  lengthFrom(start: number): number {
    return Math.max(Math.min(this.now, this.to) - Math.max(start, this.from), 0);
  }

  requireExact(): void {
    if (Math.min(this.now, this.to) <= Number.MAX_SAFE_INTEGER) return;
    const limit = 'derived tables cover at most 104 days (2^53 ns)';
    throw new RingmillError('LIMIT_EXCEEDED', `${limit}; choose a part with --from and --to`);
  }
}
