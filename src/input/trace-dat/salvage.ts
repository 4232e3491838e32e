// Version 7 lists a buffer's CPUs after its pages, so a file that was cut has pages and no list.
// This finds the CPUs again: each starts on a page boundary, in rising order.

import { Codec, type PageLayout } from '../../base/addon-types.js';
import { MAX_CPU_COUNT } from '../capture.js';
import { roundUp } from '../file.js';
import { endOfChunks, listChunks } from './chunks.js';
import { ByteCursor } from './cursor.js';
import type { BufferEntry, Preamble } from './metadata.js';
import type { Options } from './options.js';
import type { DatSection } from './sections.js';

interface Clues {
  readonly preamble: Preamble;
  readonly layout: PageLayout;
  readonly options: Options;
}

type Extent = { offset: number; sizeBytes: number };

function findCompressedCpus(start: number, end: number, { preamble, layout }: Clues): Extent[] {
  const extents: Extent[] = [];
  for (let offset = start; offset + 4 < end; ) {
    const { chunks, chunkCount } = listChunks(preamble, layout, offset, end);
    const chunksEnd = endOfChunks(chunks) ?? offset + 4;
    if (chunkCount > 0) extents.push({ offset, sizeBytes: chunksEnd - offset });
    if (chunks.length < chunkCount * 3) break;
    offset = roundUp(chunksEnd, preamble.pageBytes);
  }
  return extents;
}

// Plain pages have no mark between CPUs but that time starts again.
function findPlainCpus(start: number, end: number, { preamble, layout }: Clues): Extent[] {
  const cursor = new ByteCursor(preamble.file, preamble.isBigEndian, 'the trace.dat');
  const extents: Extent[] = [];
  let previousTime: bigint | null = null;
  for (let offset = start; offset + 8 <= end; offset += layout.pageBytes) {
    const time = cursor.seek(offset).s64();
    if (previousTime === null || time < previousTime) extents.push({ offset, sizeBytes: 0 });
    extents[extents.length - 1].sizeBytes += Math.min(layout.pageBytes, end - offset);
    previousTime = time;
  }
  return extents;
}

export function salvageBuffers(
  sections: readonly DatSection[],
  listed: readonly BufferEntry[],
  clues: Clues,
): BufferEntry[] {
  const { preamble, layout, options } = clues;
  // The kernel's statistics come before the pages, in the same order of instances.
  const names = [...new Set([...options.stats.keys(), ''])].filter((name) =>
    listed.every((buffer) => buffer.name !== name),
  );
  return sections.map(({ dataOffset, sizeBytes, codec }, index) => {
    const name = names[index] ?? 'unnamed';
    const start = roundUp(dataOffset, preamble.pageBytes);
    const end = Math.min(dataOffset + (sizeBytes || Infinity), preamble.file.sizeBytes);
    const extents = (codec === Codec.none ? findPlainCpus : findCompressedCpus)(start, end, clues);
    const busyCpus = (options.stats.get(name) ?? []).filter(({ hasEvents }) => hasEvents);
    const cpus = extents.slice(0, MAX_CPU_COUNT).map((extent, order) => ({
      cpu: busyCpus.length >= extents.length ? busyCpus[order].cpu : order,
      ...extent,
    }));
    return { name, clock: options.clock, layout, codec, cpus };
  });
}
