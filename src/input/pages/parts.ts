// Cuts a capture into parts that separate processes can convert. The cuts depend on nothing but the
// capture and the selection.

import { addon } from '../../base/addon.js';
import { Codec, type CpuStream } from '../../base/addon-types.js';
import { sumOf } from '../../base/sum.js';
import { type CaptureData, indexedCpuOf, pagesOf, sizeBytesOf } from '../capture.js';
import type { FileSpan } from '../file.js';
import { resolveSelection, type Selection } from '../selection.js';
import type { TimeRange } from '../slices.js';
import { blockBytesOf, blockCountOf, createRing } from './ring.js';
import { blocksOfPart, planSlices } from './slices.js';

export interface CapturePart {
  /** The instances to read; with `part`, just one. */
  readonly instances: readonly string[] | undefined;
  readonly part?: TimeRange;
}

/** Tests shrink these. */
export interface PartTuning {
  readonly fewestBytes: number;
  readonly readBytes?: number;
  readonly surveyBelowBytes?: number;
}

const USUAL_PART_COUNT = 8;
const MOST_PART_BYTES = 1 << 30;
// Above this, every shard reading the whole capture would undo the gain of sharing it.
const SURVEY_BELOW_BYTES = 256 << 20;

export async function planParts(
  capture: CaptureData,
  selection: Selection & { signal?: AbortSignal },
  tuning: PartTuning = { fewestBytes: 32 << 20 },
): Promise<CapturePart[]> {
  const { fewestBytes, readBytes, surveyBelowBytes = SURVEY_BELOW_BYTES } = tuning;
  const { instances } = resolveSelection(capture, selection);
  const totalBytes = sumOf(instances, sizeBytesOf);
  const partBytes = Math.min(Math.max(totalBytes / USUAL_PART_COUNT, fewestBytes), MOST_PART_BYTES);
  const arePages = instances.some((instance) => pagesOf(instance).length > 0);
  if (totalBytes <= partBytes || !arePages) return [{ instances: selection.instances }];
  const parts: CapturePart[] = [];
  for (const instance of instances) {
    const { slices, survey } = await planSlices(instance, {
      part: undefined,
      isBigEndian: capture.isBigEndian,
      blockBytes: blockBytesOf(instance, readBytes),
      sliceBytes: partBytes,
      tapers: false,
      surveys: totalBytes < surveyBelowBytes,
      resumedAt: undefined,
      signal: selection.signal,
    });
    for (const { first, last, isFirst, isLast } of slices) {
      const [from, until] = [isFirst ? null : first, isLast ? null : last + 1n];
      const part = { from, until, isClockKnownToStep: survey !== null };
      parts.push({ instances: [instance.name], part });
    }
  }
  return parts;
}

function spanOfBlocks(stream: CpuStream, blockBytes: number, start: number, end: number): FileSpan {
  const { fd, codec, chunks } = stream;
  if (codec === Codec.none) {
    const sizeBytes = Math.min(end * blockBytes, stream.sizeBytes) - start * blockBytes;
    return { fd, offset: stream.offset + start * blockBytes, sizeBytes };
  }
  const [offset, last] = [chunks[start * 3], (end - 1) * 3];
  return { fd, offset, sizeBytes: chunks[last] + chunks[last + 1] - offset };
}

/** Where the pages that a part reads lie in their files: a span for each CPU. */
export function spansOfPart(
  capture: CaptureData,
  { instances, part }: CapturePart,
  cpus: Selection['cpus'],
  tuning?: PartTuning,
): FileSpan[] {
  // Where the clock steps back, a part's records may lie anywhere.
  const bounds = part?.isClockKnownToStep ? undefined : part;
  return resolveSelection(capture, { instances, cpus }).instances.flatMap((instance) => {
    if (pagesOf(instance).length === 0) return indexedCpuOf(instance)?.spans ?? [];
    const blockBytes = blockBytesOf(instance, tuning?.readBytes);
    const ring = createRing(instance, capture.isBigEndian, blockBytes);
    try {
      return pagesOf(instance).flatMap((stream, index) => {
        const blockCount = blockCountOf(stream, blockBytes);
        if (blockCount === 0) return [];
        const [start, end] = blocksOfPart(ring, index, blockCount, bounds);
        return start < end ? spanOfBlocks(stream, blockBytes, start, end) : [];
      });
    } finally {
      addon().release(ring);
    }
  });
}
