import { addon } from '../../base/addon.js';
import { Codec, type CpuStream, type Handle } from '../../base/addon-types.js';
import { type Instance, pagesOf } from '../capture.js';
import { inflateZlib } from '../stored-bytes.js';

// Large enough to make a system call cheap, and small enough to stay in the cache.
const READ_BYTES = 64 << 10;

/** How many bytes of plain pages are read at once. */
export function blockBytesOf({ layout }: Instance, readBytes = READ_BYTES): number {
  return Math.ceil(readBytes / layout.pageBytes) * layout.pageBytes;
}

export function blockCountOf(stream: CpuStream, blockBytes: number): number {
  if (stream.codec === Codec.none) return Math.ceil(stream.sizeBytes / blockBytes);
  return stream.chunks.length / 3;
}

export function createRing(
  { layout, streams, markerTypes = new Uint32Array() }: Instance,
  isBigEndian: boolean,
  blockBytes: number,
): Handle<'ring'> {
  const spec = { ...layout, isBigEndian, blockBytes, streams: pagesOf({ streams }), markerTypes };
  return addon().createRing(spec, inflateZlib);
}
