// A compressed packet holds further packets, in zlib or in zstd.

import { isDamage } from '../../base/error.js';
import { inflate, unzstdPieces } from '../unwrap.js';

const ZLIB_PACKETS = 50;
// Perfetto packs about half a megabyte into each.
const MAX_UNPACKED_BYTES = 256 << 20;

/** `append` gets what can be unpacked. Returns what is wrong with the rest, or null. */
export async function unpackPackets(
  type: number,
  packed: Buffer,
  append: (plain: Uint8Array) => void,
): Promise<string | null> {
  let sizeBytes = 0;
  try {
    for await (const plain of type === ZLIB_PACKETS
      ? inflate([packed], 'zlib')
      : unzstdPieces([packed])) {
      sizeBytes += plain.length;
      if (sizeBytes > MAX_UNPACKED_BYTES) return 'a compressed packet unpacks to over 256 MiB';
      append(plain);
    }
    return null;
  } catch (error) {
    if (isDamage(error)) return `in a compressed packet, ${error.message}`;
    throw error;
  }
}
