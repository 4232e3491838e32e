// Keeps the worst waits of those that it is offered.

import { firstWhere } from '../../base/search.js';
import { isRealTime, type Wait } from './wait.js';

/** The higher tier comes first, and within a tier the longer wait. */
type Score = readonly [tier: number, length: number];

export interface RankingRules {
  readonly limit: number;
  readonly putsRealTimeFirst: boolean;
  /** As the analysis `wakeup` ranks them: only whole waits after a wake-up, and with no timer. */
  readonly isOfWakeUps?: boolean;
}

export class Ranking {
  /** The worst first. Of two that are equal, the earlier. */
  readonly waits: Wait[] = [];
  /** It has been offered more than its limit. */
  hasMore = false;
  /** A shorter wait cannot get in: that of an ordinary thread, then that of a real-time one. */
  readonly floors: Float64Array = new Float64Array(2);
  readonly #rules: RankingRules;

  constructor(rules: RankingRules) {
    this.#rules = rules;
  }

  /** Returns its place, or -1 if it is not kept. */
  offer(wait: Wait): number {
    const { limit, isOfWakeUps } = this.#rules;
    if (isOfWakeUps && (wait.isPreempted || wait.cutBy)) return -1;
    const place = this.placeOf(wait);
    this.waits.splice(place, 0, wait);
    if (this.waits.length <= limit) return place;
    this.waits.pop();
    this.hasMore = true;
    const [tier, length] = this.#scoreOf(this.waits[limit - 1]);
    // A wait that ends a sleep which was asked about is in a lower tier than any other.
    if (tier % 2 === 1) this.floors[0] = tier > 1 ? Number.POSITIVE_INFINITY : length;
    if (tier === 3 || (tier === 1 && !this.#rules.putsRealTimeFirst)) this.floors[1] = length;
    return place < limit ? place : -1;
  }

  /** The place that it would get. */
  placeOf(wait: Wait): number {
    const [tier, length] = this.#scoreOf(wait);
    return firstWhere(this.waits.length, (place) => {
      const [otherTier, otherLength] = this.#scoreOf(this.waits[place]);
      return (otherTier - tier || otherLength - length) < 0;
    });
  }

  #scoreOf(wait: Wait): Score {
    const { putsRealTimeFirst, isOfWakeUps } = this.#rules;
    const tier = (putsRealTimeFirst && isRealTime(wait) ? 2 : 0) + (wait.isOfSleep ? 0 : 1);
    return [tier, wait.end - (isOfWakeUps ? wait.readyAt : wait.start)];
  }
}
