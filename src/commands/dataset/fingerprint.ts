import { createHash } from 'node:crypto';
import { Codec } from '../../base/addon-types.js';
import { isRecord } from '../../base/validate.js';
import { type CaptureData, indexedCpuOf, pagesOf } from '../../input/capture.js';
import { readAt } from '../../input/file.js';

const SAMPLED_BYTES = 4096;

function canonical(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)),
  );
}

/**
 * Tells whether a finished part came from this capture and these choices. It goes by content, since
 * paths and file times differ between machines: each CPU's size, and its first and last bytes.
 */
export function fingerprintOf(capture: CaptureData, choices: object): string {
  const hash = createHash('sha256').update(JSON.stringify(choices, canonical));
  const addEnds = (fd: number, start: number, end: number): void => {
    const sampledBytes = Math.min(SAMPLED_BYTES, end - start);
    for (const offset of [start, end - sampledBytes]) hash.update(readAt(fd, offset, sampledBytes));
  };
  for (const { name, streams, stored } of capture.instances) {
    if (stored) hash.update(JSON.stringify([name, stored.spans], canonical));
    for (const { cpu, fd, codec, offset, sizeBytes, chunks, time } of pagesOf({ streams })) {
      const [start, end] =
        codec === Codec.none
          ? [offset, offset + sizeBytes]
          : [chunks.at(0) ?? 0, (chunks.at(-3) ?? 0) + (chunks.at(-2) ?? 0)];
      hash.update(JSON.stringify([name, cpu, sizeBytes, time], canonical));
      addEnds(fd, start, end);
    }
    const indexed = indexedCpuOf({ streams });
    if (indexed) hash.update(JSON.stringify([name, indexed.index.cpus], canonical));
    for (const { fd, offset, sizeBytes } of indexed?.spans ?? [])
      addEnds(fd, offset, offset + sizeBytes);
  }
  return hash.digest('hex');
}
