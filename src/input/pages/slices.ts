// Plans the slices of ring-buffer pages, by the times at which their blocks start.

import { addon } from '../../base/addon.js';
import type { ClockSurvey, Handle } from '../../base/addon-types.js';
import { EARLIEST_TIME, LATEST_TIME } from '../../base/time.js';
import { takeTurn } from '../../base/turns.js';
import { type Instance, pagesOf, sizeBytesOf } from '../capture.js';
import type { ChosenInstance } from '../selection.js';
import { cutSlices, type Sample, type SlicePlan, type TimeRange } from '../slices.js';
import { blockCountOf, createRing } from './ring.js';

export interface PlanOptions {
  readonly part: TimeRange | undefined;
  readonly isBigEndian: boolean;
  readonly blockBytes: number;
  readonly sliceBytes: number;
  readonly tapers: boolean;
  /** Read every record first, rather than trust that time only rises. */
  readonly surveys: boolean;
  /** The clock is known to step back, and the slices before this time are done. */
  readonly resumedAt: bigint | undefined;
  readonly signal: AbortSignal | undefined;
}

// Neighbouring slices both read one block of each CPU; this keeps that a small share.
const FEWEST_BLOCKS_PER_CPU = 4;
const SURVEYED_BLOCKS_PER_TURN = 128;

/** As Ring::FindBlock: the last block that starts before `time`, or 0. */
function findBlock(ring: Handle<'ring'>, stream: number, blockCount: number, time: bigint): number {
  let [low, high] = [0, blockCount];
  while (high - low > 1) {
    const middle = low + ((high - low) >> 1);
    if (addon().firstTime(ring, stream, middle) < time) low = middle;
    else high = middle;
  }
  return low;
}

export function blocksOfPart(
  ring: Handle<'ring'>,
  stream: number,
  blockCount: number,
  part?: TimeRange,
): [start: number, end: number] {
  const { from = null, until = null } = part ?? {};
  return [
    from === null ? 0 : findBlock(ring, stream, blockCount, from),
    until === null ? blockCount : findBlock(ring, stream, blockCount, until) + 1,
  ];
}

/** Returns null if the times are seen to step back. */
function sampleTimes(
  ring: Handle<'ring'>,
  instance: Instance,
  { blockBytes, part }: PlanOptions,
  sliceBytes: number,
): Sample[] | null {
  const streams = pagesOf(instance);
  const samples: Sample[] = [];
  for (const [index, stream] of streams.entries()) {
    const blockCount = blockCountOf(stream, blockBytes);
    if (blockCount === 0) continue;
    const [start, end] = blocksOfPart(ring, index, blockCount, part);
    const meanBytes = stream.sizeBytes / blockCount;
    // A slice is then at most half as large again as was asked for.
    const stride = Math.max(Math.floor(sliceBytes / (2 * streams.length) / meanBytes), 1);
    let previous = EARLIEST_TIME;
    for (let block = start; block < end; block += stride) {
      const time = addon().firstTime(ring, index, block);
      if (time < previous) return null;
      samples.push({ time, sizeBytes: Math.min(stride, end - block) * meanBytes });
      previous = time;
    }
  }
  return samples;
}

async function surveyStream(
  ring: Handle<'ring'>,
  stream: number,
  signal: AbortSignal | undefined,
): Promise<{ isOrdered: boolean; blockRanges: Uint8Array }> {
  const survey = addon().createSurvey();
  try {
    for (;;) {
      await takeTurn(signal);
      const found = addon().advanceSurvey(survey, ring, stream, SURVEYED_BLOCKS_PER_TURN);
      if (found) return found;
    }
  } finally {
    addon().release(survey);
  }
}

async function surveyTimes(
  ring: Handle<'ring'>,
  { streams, first }: ChosenInstance,
  { signal, resumedAt, part }: PlanOptions,
): Promise<[Sample[], ClockSurvey | null]> {
  const samples: Sample[] = [];
  const blockRanges: BigInt64Array[] = [];
  let isOrdered = resumedAt === undefined;
  for (const [index, stream] of streams.entries()) {
    const found = await surveyStream(ring, index, signal);
    const ranges = new BigInt64Array(found.blockRanges.buffer as ArrayBuffer);
    const blockCount = ranges.length / 2;
    const [start, end] = blocksOfPart(ring, index, blockCount, part);
    for (let block = start; block < Math.min(end, blockCount); block++) {
      samples.push({ time: ranges[block * 2], sizeBytes: stream.sizeBytes / blockCount });
    }
    blockRanges.push(ranges);
    isOrdered &&= found.isOrdered;
  }
  const { from = null, until = null } = part ?? {};
  const excluded = BigInt64Array.from([
    ...(resumedAt !== undefined && resumedAt > first ? [first, resumedAt] : []),
    ...(from === null ? [] : [EARLIEST_TIME, from]),
    ...(until === null ? [] : [until, LATEST_TIME]),
  ]);
  return [samples, isOrdered ? null : { blockRanges, excluded }];
}

export async function planSlices(
  instance: ChosenInstance,
  options: PlanOptions,
): Promise<SlicePlan> {
  if (sizeBytesOf(instance) === 0) return { slices: [], survey: null };
  const { blockBytes } = options;
  const fewestBytes = instance.streams.length * blockBytes * FEWEST_BLOCKS_PER_CPU;
  const sliceBytes = Math.max(options.sliceBytes, Math.min(fewestBytes, options.sliceBytes * 4));
  const ring = createRing(instance, options.isBigEndian, blockBytes);
  try {
    const surveys =
      options.surveys || options.resumedAt !== undefined || options.part?.isClockKnownToStep;
    const sampled = surveys ? null : sampleTimes(ring, instance, options, sliceBytes);
    const [samples, survey] = sampled
      ? [sampled, null]
      : await surveyTimes(ring, instance, options);
    // The records of a part whose clock steps back may have any time.
    const { from = null, until = null } = (survey ? null : options.part) ?? {};
    const whole = {
      first: from ?? instance.first,
      last: until === null ? instance.last : until - 1n,
      isFirst: from === null,
      isLast: until === null,
    };
    return { slices: cutSlices(samples, whole, sliceBytes, options.tapers), survey };
  } finally {
    addon().release(ring);
  }
}
