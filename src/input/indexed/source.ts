// perf.data files, Perfetto traces and text as a source. The addon decodes the blocks that a slice
// overlaps, and from there on their events are ftrace records like those on pages.

import type { CaptureIndex } from '../../base/index-types.js';
import { type Instance, indexOf } from '../capture.js';
import { knownGapsIn } from '../known-gaps.js';
import { ScannerReader } from '../scanner.js';
import { cutSlices, type Sample } from '../slices.js';
import type { Source } from '../source.js';

// A `Block` of native/indexed/block_index.h, in words of 8 bytes.
const BLOCK_WORDS = 6;
const [FIRST_TIME, LAST_TIME, SIZE_AND_FD, EVENT_COUNT] = [0, 1, 4, 5];
// A compact switch takes a few bytes in the file, and as much memory as any other once decoded.
const FEWEST_BYTES_PER_EVENT = 40;
// Some writers put all of a CPU's events into one packet. Slices are then cut inside its block.
const MOST_SAMPLE_BYTES = 1 << 20;

export function samplesOf({ blocks }: CaptureIndex): Sample[] {
  const words = new BigInt64Array(blocks.buffer, blocks.byteOffset, blocks.length / 8);
  const samples: Sample[] = [];
  for (let at = 0; at < words.length; at += BLOCK_WORDS) {
    const storedBytes = Number(BigInt.asUintN(32, words[at + SIZE_AND_FD]));
    const sizeBytes = Math.max(
      storedBytes,
      Number(words[at + EVENT_COUNT]) * FEWEST_BYTES_PER_EVENT,
    );
    const [first, count] = [words[at + FIRST_TIME], Math.ceil(sizeBytes / MOST_SAMPLE_BYTES)];
    const step = (words[at + LAST_TIME] - first) / BigInt(count);
    for (let piece = 0; piece < count; piece++)
      samples.push({ time: first + BigInt(piece) * step, sizeBytes: sizeBytes / count });
  }
  return samples;
}

const ownIndexOf = (instance: Instance): CaptureIndex => indexOf(instance) as CaptureIndex;

export const INDEXED_SOURCE: Source = {
  async plan(_, instance, { sliceBytes }) {
    const { first, last } = instance;
    const whole = { first, last, isFirst: true, isLast: true };
    const slices = cutSlices(samplesOf(ownIndexOf(instance)), whole, sliceBytes, true);
    return { slices, survey: null };
  },
  createReader(job, client) {
    const cpus = new Set(job.instance.streams.map(({ cpu }) => cpu));
    return new ScannerReader(job, client, (slice) =>
      knownGapsIn(slice, ownIndexOf(job.instance), cpus),
    );
  },
  firstTimes(_, instance) {
    const cpus = new Set(instance.streams.map(({ cpu }) => cpu));
    return ownIndexOf(instance)
      .cpus.filter(({ cpu }) => cpus.has(cpu))
      .map(({ cpu, firstTime }) => ({ cpu, time: firstTime }));
  },
};
