// Tells whether the bytes behind one part are still the same. The fingerprint cannot: it only
// samples the capture, so that no shard has to read what the others convert.

import { createHash, type Hash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { takeTurn } from '../../base/turns.js';
import type { CaptureData } from '../../input/capture.js';
import { type FileSpan, OpenFiles, readInto } from '../../input/file.js';

const BLOCK_BYTES = 256 << 10;

/** A CRC for each block finds accidents as surely as hashing every byte, at the speed of reading. */
async function addSpans(
  hash: Hash,
  spans: readonly FileSpan[],
  signal: AbortSignal | undefined,
): Promise<Hash> {
  const block = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  for (const { fd, offset, sizeBytes } of spans) {
    for (let at = 0; at < sizeBytes; at += BLOCK_BYTES) {
      const bytes = readInto(block.subarray(0, sizeBytes - at), fd, offset + at);
      if (bytes.length === 0) break;
      hash.update(`${crc32(bytes)},`);
      await takeTurn(signal);
    }
    hash.update(';');
  }
  return hash;
}

/** Returns a function that takes the spans of a part's pages. */
export async function contentDigester(
  { events, taskNames, kallsyms, printkFormats, instances }: CaptureData,
  signal: AbortSignal | undefined,
): Promise<(pages: readonly FileSpan[]) => Promise<string>> {
  const shared = createHash('sha256');
  for (const { text } of events) shared.update(text);
  const lists = [taskNames, kallsyms, printkFormats].flatMap((stored) =>
    stored ? { ...stored, sizeBytes: stored.storedBytes } : [],
  );
  await addSpans(shared, lists, signal);
  const tables = instances.flatMap(({ stored }) => stored?.tables ?? []);
  for (const { path } of tables.flatMap(({ files }) => files)) {
    const opened = new OpenFiles();
    await addSpans(shared, [{ ...opened.open(path), offset: 0 }], signal).finally(() =>
      opened.closeAll(),
    );
  }
  return async (pages) => (await addSpans(shared.copy(), pages, signal)).digest('hex');
}
