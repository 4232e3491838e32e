// Places notices of loss among rows, and tells which spans of time they spoil.
import { EARLIEST_TIME, LATEST_TIME } from '../../base/time.js';
import { sliceChunk, Times } from './chunks.js';
import { type Chunk, type Loss, type Origin, remembered } from './table.js';

/** A notice goes before the rows of this time and later. */
function placeOf({ since, until }: Loss): bigint {
  if (since === null) return EARLIEST_TIME;
  return since === until ? since : since + 1n;
}

/** Losses that are known, and whose place has not come yet. */
export class PendingLosses {
  #losses: Loss[] = [];

  add(losses: readonly Loss[]): void {
    if (losses.length === 0) return;
    this.#losses = this.#losses
      .concat(losses)
      .sort((left, right) => Number(placeOf(left) - placeOf(right)) || left.cpu - right.cpu);
  }

  /** The chunk, cut wherever a gap begins. */
  *weave(chunk: Chunk): Generator<Chunk | Loss> {
    const { length } = chunk.order;
    let start = 0;
    if (this.#losses.length > 0) {
      const times = new Times(chunk);
      let placedCount = 0;
      for (const loss of this.#losses) {
        const end = times.find(placeOf(loss), start);
        if (end === length) break;
        if (end > start) yield sliceChunk(chunk, start, end);
        yield loss;
        start = end;
        placedCount++;
      }
      this.#losses.splice(0, placedCount);
    }
    yield sliceChunk(chunk, start, length);
  }

  drain(): Loss[] {
    return this.#losses.splice(0);
  }
}

export const ANY_CPU = -1;

/** When the last gap of one origin ends. What began before then cannot be measured. */
export class LossTracker {
  readonly #ends = new Map<number, { time: bigint; high: number; low: number }>();

  note({ cpu, since, until }: Loss): void {
    const time = until === null ? LATEST_TIME : until + (until === since ? 1n : 0n);
    const end = { time, high: Number(time >> 32n), low: Number(BigInt.asUintN(32, time)) };
    for (const place of [cpu, ANY_CPU]) {
      if (time > (this.#ends.get(place)?.time ?? EARLIEST_TIME)) this.#ends.set(place, end);
    }
  }

  /** Takes the halves of the time at which something began. */
  spansGap(cpu: number, high: number, low: number): boolean {
    const end = this.#ends.size === 0 ? undefined : this.#ends.get(cpu);
    return end !== undefined && (high - end.high || (low >>> 0) - end.low) < 0;
  }
}

/** A `LossTracker` for each origin. */
export function lossTrackers(): (origin: Pick<Origin, 'label' | 'instance'>) => LossTracker {
  const byName = remembered((_name: string) => new LossTracker());
  return ({ label, instance }) => byName(JSON.stringify([label, instance]));
}
