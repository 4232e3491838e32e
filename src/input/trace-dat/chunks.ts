// A compressed CPU is a u32 count of chunks, then for each a u32 packed size, a u32 plain size and
// the packed bytes.
import { addon } from '../../base/addon.js';
import type { PageLayout } from '../../base/addon-types.js';
import { readAt } from '../file.js';
import type { Preamble } from './metadata.js';

const CHUNK_HEADER_BYTES = 8;
// trace-cmd writes 10.
const MAX_PAGES_PER_CHUNK = 256;
const MAX_CHUNK_BYTES = 128 << 20;
const ZSTD_MAGIC = Buffer.from([0x28, 0xb5, 0x2f, 0xfd]);
const SEARCH_BYTES = 64 << 10;

function followChunks(
  { file, isBigEndian }: Preamble,
  layout: PageLayout,
  run: { offset: number; chunkCount: number; endOffset: number },
): Float64Array {
  const maxPlainBytes = Math.min(layout.pageBytes * MAX_PAGES_PER_CHUNK, MAX_CHUNK_BYTES);
  const bytes = addon().listChunks({ fd: file.fd, isBigEndian, maxPlainBytes, ...run });
  return new Float64Array(bytes.buffer as ArrayBuffer);
}

export function endOfChunks(chunks: Float64Array): number | null {
  return chunks.length > 0 ? chunks[chunks.length - 3] + chunks[chunks.length - 2] : null;
}

/**
 * Goes by the count, since trace-cmd before 3.2 records the size 4 bytes short. `chunks` has three
 * numbers for each chunk that was found.
 */
export function listChunks(
  preamble: Preamble,
  layout: PageLayout,
  offset: number,
  endOffset: number,
): { chunks: Float64Array; chunkCount: number } {
  const word = readAt(preamble.file.fd, offset, 4);
  if (word.length < 4) return { chunks: new Float64Array(), chunkCount: 1 };
  const chunkCount = preamble.isBigEndian ? word.readUInt32BE() : word.readUInt32LE();
  const chunks = followChunks(preamble, layout, { offset: offset + 4, chunkCount, endOffset });
  return { chunks, chunkCount };
}

/** Where headers are damaged, finds every zstd chunk by the mark that starts it. */
export function searchForZstdChunks(
  preamble: Preamble,
  layout: PageLayout,
  offset: number,
  endOffset: number,
): Float64Array {
  const found: number[] = [];
  for (let from = offset + CHUNK_HEADER_BYTES; from < endOffset; from += SEARCH_BYTES) {
    const sizeBytes = Math.min(SEARCH_BYTES + ZSTD_MAGIC.length - 1, endOffset - from);
    const bytes = readAt(preamble.file.fd, from, sizeBytes);
    for (let at = bytes.indexOf(ZSTD_MAGIC); at >= 0; at = bytes.indexOf(ZSTD_MAGIC, at + 1)) {
      const run = { offset: from + at - CHUNK_HEADER_BYTES, chunkCount: 1, endOffset };
      found.push(...followChunks(preamble, layout, run));
    }
  }
  return Float64Array.from(found);
}
