// Turns the file's claims about where each CPU is into streams that lie inside the file.
import { Codec, type CpuStream } from '../../base/addon-types.js';
import { counted } from '../../base/text.js';
import { type DamageSite, damageSite, plainStream } from '../capture.js';
import { endOfChunks, listChunks, searchForZstdChunks } from './chunks.js';
import type { BufferEntry, CpuExtent, Preamble } from './metadata.js';

type Report = (reason: string, fileOffset: number) => void;

function compressedStream(
  preamble: Preamble,
  { layout, codec }: BufferEntry,
  { cpu, offset, sizeBytes }: CpuExtent,
  limit: number,
  report: Report,
): CpuStream {
  const listed = listChunks(preamble, layout, offset, limit);
  let { chunks } = listed;
  const chunksEnd = endOfChunks(chunks) ?? offset + 4;
  if (chunks.length < listed.chunkCount * 3 || chunksEnd < offset + sizeBytes) {
    if (codec === Codec.zstd) {
      chunks = searchForZstdChunks(
        preamble,
        layout,
        offset,
        Math.min(offset + sizeBytes + 4, limit),
      );
    }
    const found = counted(chunks.length / 3, 'compressed chunk');
    report(`the CPU's data is cut short or damaged: ${found} found`, Math.min(chunksEnd, limit));
  }
  let plainBytes = 0;
  for (let at = 2; at < chunks.length; at += 3) plainBytes += chunks[at];
  const shared = new Float64Array(new SharedArrayBuffer(chunks.byteLength));
  shared.set(chunks);
  return { ...plainStream(cpu, preamble.file.fd, offset, plainBytes), codec, chunks: shared };
}

/** No CPU may reach into the next: one wrong size would otherwise give events to the wrong CPU. */
function findLimits(buffers: readonly BufferEntry[], fileBytes: number): Map<CpuExtent, number> {
  const extents = buffers
    .flatMap(({ cpus }) => cpus)
    .filter(({ sizeBytes }) => sizeBytes > 0)
    .sort((left, right) => left.offset - right.offset);
  return new Map(
    extents.map((extent, index) => [
      extent,
      Math.min(extents[index + 1]?.offset ?? fileBytes, fileBytes),
    ]),
  );
}

/** The streams of each buffer, in rising order of CPU. */
export function locateStreams(
  preamble: Preamble,
  buffers: readonly BufferEntry[],
  damage: DamageSite[],
): CpuStream[][] {
  const limits = findLimits(buffers, preamble.file.sizeBytes);
  return buffers.map((buffer) => {
    const streams = new Map<number, CpuStream>();
    for (const extent of buffer.cpus) {
      const { cpu, offset, sizeBytes } = extent;
      const limit = limits.get(extent);
      if (limit === undefined) continue;
      const report: Report = (reason, fileOffset) =>
        damage.push(damageSite(reason, { instance: buffer.name, cpu, fileOffset }));
      if (offset >= limit) {
        report("the CPU's data is missing", offset);
      } else if (streams.has(cpu)) {
        report('the CPU is listed twice, and its second data is skipped', offset);
      } else if (buffer.codec !== Codec.none) {
        streams.set(cpu, compressedStream(preamble, buffer, extent, limit, report));
      } else {
        const missingBytes = Math.max(offset + sizeBytes - limit, 0);
        if (missingBytes > 0)
          report(`the CPU's data lacks ${counted(missingBytes, 'byte')}`, limit);
        const presentBytes = Math.min(sizeBytes, limit - offset);
        streams.set(cpu, plainStream(cpu, preamble.file.fd, offset, presentBytes));
      }
    }
    return [...streams.values()].sort((left, right) => left.cpu - right.cpu);
  });
}
