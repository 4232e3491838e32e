import { type CaptureRange, type EventChoice, findEventTime } from './view.js';

/** What ends a run: an event, and then so many of those that the filter accepts. */
export interface TriggerPlan {
  readonly event: EventChoice;
  readonly accepted: EventChoice;
  readonly delayCount: number;
}

/** Watches one run, a range of events at a time, for the point at which its trigger stops it. */
export class TriggerWatch {
  firedTime: bigint | null = null;
  #laterCount = 0;

  /** The time of the run's last event, or null if the run goes on past this stretch. */
  async findStop(
    stretch: CaptureRange,
    plan: TriggerPlan | null,
    signal?: AbortSignal,
  ): Promise<bigint | null> {
    if (!plan) return null;
    if (this.firedTime === null) {
      const fired = await findEventTime(stretch, plan.event, 0, signal);
      if (!('time' in fired)) return null;
      this.firedTime = fired.time;
    }
    if (plan.delayCount === 0) return this.firedTime;
    const index = Math.max(plan.delayCount - this.#laterCount - 1, 0);
    const isPast = stretch.from !== undefined && stretch.from > this.firedTime;
    const later = isPast ? stretch : { ...stretch, from: this.firedTime + 1n };
    const last = await findEventTime(later, plan.accepted, index, signal);
    if ('time' in last) return last.time;
    this.#laterCount += last.count;
    return null;
  }
}
