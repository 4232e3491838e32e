// The header of a DSUI or DSKI file, and the records after it.
import { damagedInput } from '../../base/error.js';
import { type OpenFile, readAt } from '../file.js';
import type { Abi } from './struct.js';

const HEADER_BYTES = 104;
const RAW_MAGIC = 0x1abcdef1;
const PACKED_RECORD_BYTES = 28;
const ALIGNED_RECORD_BYTES = 32;
const WINDOW_BYTES = 1 << 20;
const PROBED_COUNT = 256;

/** In place of a size: the extra data comes in records of its own. */
export const CHUNKED = -1;
/** The most that a location word can describe, in whole words. */
export const MAX_DATA_BYTES = 0xfffc;

export interface StreamRecord {
  readonly fileOffset: number;
  readonly tsc: bigint;
  readonly sequence: number;
  readonly id: number;
  readonly tag: number;
  readonly pid: number;
  /** As the record declares it. */
  readonly dataBytes: number;
  readonly dataOffset: number;
  /** Cut at `MAX_DATA_BYTES`. */
  readonly data: Buffer;
}

/** Returns where the whole records end. */
export function* recordsOf(file: OpenFile, machine: Abi): Generator<StreamRecord, number> {
  const headBytes = machine.widestAlignment === 8 ? ALIGNED_RECORD_BYTES : PACKED_RECORD_BYTES;
  const isLittle = !machine.isBigEndian;
  let window: Buffer = Buffer.alloc(0);
  let view = new DataView(window.buffer);
  let [windowStart, fileOffset] = [0, HEADER_BYTES];
  while (fileOffset + headBytes <= file.sizeBytes) {
    const neededEnd = Math.min(fileOffset + headBytes + MAX_DATA_BYTES, file.sizeBytes);
    if (neededEnd > windowStart + window.length) {
      [window, windowStart] = [readAt(file.fd, fileOffset, WINDOW_BYTES), fileOffset];
      view = new DataView(window.buffer, window.byteOffset, window.length);
      if (windowStart + window.length < neededEnd) break;
    }
    const at = fileOffset - windowStart;
    const dataBytes = view.getInt32(at + 24, isLittle);
    const [dataOffset, heldBytes] = [fileOffset + headBytes, Math.max(dataBytes, 0)];
    if (dataBytes < CHUNKED || dataOffset + heldBytes > file.sizeBytes) break;
    yield {
      fileOffset,
      tsc: view.getBigUint64(at, isLittle),
      sequence: view.getUint32(at + 8, isLittle),
      id: view.getUint32(at + 12, isLittle),
      tag: view.getUint32(at + 16, isLittle),
      pid: view.getInt32(at + 20, isLittle),
      dataBytes,
      dataOffset,
      data: window.subarray(at + headBytes, at + headBytes + Math.min(heldBytes, MAX_DATA_BYTES)),
    };
    fileOffset = dataOffset + heldBytes;
  }
  return fileOffset;
}

/** How many of the first records follow on from each other, and end where the file does. */
function scoreOf(file: OpenFile, machine: Abi): number {
  const records = recordsOf(file, machine);
  let [score, sequence] = [0, Number.NaN];
  for (let count = 0; count < PROBED_COUNT; count++) {
    const next = records.next();
    if (next.done) return score + Number(next.value === file.sizeBytes);
    score += Number(next.value.sequence === sequence + 1);
    sequence = next.value.sequence;
  }
  return score;
}

export function readStreamHeader(file: OpenFile): { machine: Abi; host: string } {
  const header = readAt(file.fd, 0, HEADER_BYTES);
  if (header.length < HEADER_BYTES) throw damagedInput('its Data Streams header is cut short');
  const isBigEndian = header.readUInt32BE(0) === RAW_MAGIC;
  const sizes = [4, 8, 12, 16, 20].map((at) =>
    isBigEndian ? header.readUInt32BE(at) : header.readUInt32LE(at),
  );
  if (!/^4,[48],2,8,[48]$/.test(sizes.join())) {
    throw damagedInput(`its Data Streams header gives C types impossible sizes: ${sizes.join()}`);
  }
  const [, longBytes, , , pointerBytes] = sizes;
  const [packed, aligned] = [4, 8].map((widestAlignment) => {
    return { isBigEndian, longBytes, pointerBytes, widestAlignment };
  });
  // Nothing says whether the compiler padded the records, so both are tried.
  const [usual, other] = pointerBytes === 8 ? [aligned, packed] : [packed, aligned];
  const machine = scoreOf(file, other) > scoreOf(file, usual) ? other : usual;
  return { machine, host: textAt(header, 24, 80) };
}

/** Up to its first NUL. */
export function textAt(bytes: Buffer, offset: number, sizeBytes: number): string {
  return bytes.toString('latin1', offset, offset + sizeBytes).split('\0', 1)[0];
}
