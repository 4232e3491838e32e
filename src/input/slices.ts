// Cuts an instance into slices of time that hold about as many bytes each. The cuts depend only on
// the capture, so the output is the same at any number of threads.

import type { ClockSurvey, Slice } from '../base/addon-types.js';
import { sumOf } from '../base/sum.js';
import { LATEST_TIME } from '../base/time.js';

export interface PlannedSlice extends Slice {
  /** Roughly the input that it covers. */
  readonly sizeBytes: number;
}

export interface SlicePlan {
  readonly slices: readonly PlannedSlice[];
  /** Present if the clock steps back somewhere; the slices are then sorted as they are read. */
  readonly survey: ClockSurvey | null;
}

/** A share of an instance. Parts with the same cuts hold each record exactly once between them. */
export interface TimeRange {
  /** Null at either end of the instance. */
  readonly from: bigint | null;
  readonly until: bigint | null;
  /** Anywhere in the instance. Another part may then hold records with the times of this one. */
  readonly isClockKnownToStep: boolean;
}

/** So many bytes of input start at this time. */
export interface Sample {
  readonly time: bigint;
  readonly sizeBytes: number;
}

const TAPER = 4;

/** If it `tapers`, the last slices are smaller, so that the workers finish together. */
export function cutSlices(
  samples: Sample[],
  whole: Slice,
  sliceBytes: number,
  tapers: boolean,
): PlannedSlice[] {
  const inside = samples
    .filter(({ time }) => time >= whole.first && time <= whole.last && time < LATEST_TIME)
    .sort((left, right) => Number(left.time > right.time) - Number(left.time < right.time));
  const slices: PlannedSlice[] = [];
  let { first, isFirst } = whole;
  let previous = first;
  let sizeBytes = 0;
  let leftBytes = sumOf(inside, (sample) => sample.sizeBytes);
  for (const sample of inside) {
    const taperedBytes = Math.max(leftBytes, sliceBytes) / (tapers ? TAPER : 1);
    if (sizeBytes >= Math.min(sliceBytes, taperedBytes) && sample.time > previous) {
      slices.push({ first, last: sample.time - 1n, sizeBytes, isFirst, isLast: false });
      [first, isFirst, leftBytes, sizeBytes] = [sample.time, false, leftBytes - sizeBytes, 0];
    }
    previous = sample.time;
    sizeBytes += sample.sizeBytes;
  }
  slices.push({ ...whole, first, isFirst, sizeBytes });
  return slices;
}
