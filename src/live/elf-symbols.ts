// Finds where a function starts in its file, which is what a uprobe is placed by.
import { misuse, type RingmillError } from '../base/error.js';
import { OpenFiles, readAt } from '../input/file.js';

interface Section {
  readonly type: number;
  readonly address: bigint;
  readonly offset: number;
  readonly sizeBytes: number;
  readonly link: number;
}

const SYMBOL_TABLES = [2, 11];
const FUNCTION_TYPE = 2;
const INDIRECT_FUNCTION_TYPE = 10;
const HEADER_BYTES = 64;

/** The offsets of every function with that name; null stands for one chosen at load time. */
function findOffsets(fd: number, fileBytes: number, name: string): Set<bigint | null> {
  const header = readAt(fd, 0, HEADER_BYTES);
  if (header.toString('latin1', 0, 4) !== '\x7fELF' || header[5] !== 1) throw new RangeError();
  const is64 = header[4] === 2;
  const wordBytes = is64 ? 8 : 4;
  const word = (bytes: Buffer, at: number): bigint =>
    is64 ? bytes.readBigUInt64LE(at) : BigInt(bytes.readUInt32LE(at));
  const read = (offset: number, sizeBytes: number): Buffer => {
    if (offset + sizeBytes > fileBytes) throw new RangeError();
    return readAt(fd, offset, sizeBytes);
  };
  const entryBytes = header.readUInt16LE(is64 ? 58 : 46);
  const count = header.readUInt16LE(is64 ? 60 : 48);
  const table = read(Number(word(header, 24 + 2 * wordBytes)), entryBytes * count);
  const sections = Array.from({ length: count }, (_, index): Section => {
    const entry = table.subarray(index * entryBytes);
    return {
      type: entry.readUInt32LE(4),
      address: word(entry, 8 + wordBytes),
      offset: Number(word(entry, 8 + 2 * wordBytes)),
      sizeBytes: Number(word(entry, 8 + 3 * wordBytes)),
      link: entry.readUInt32LE(8 + 4 * wordBytes),
    };
  });
  const wanted = Buffer.from(`${name}\0`);
  const offsets = new Set<bigint | null>();
  for (const section of sections.filter(({ type }) => SYMBOL_TABLES.includes(type))) {
    const symbols = read(section.offset, section.sizeBytes);
    const strings = sections.at(section.link);
    const names = read(strings?.offset ?? 0, strings?.sizeBytes ?? 0);
    for (let at = 0; at < symbols.length; at += 8 + 2 * wordBytes) {
      const nameAt = symbols.readUInt32LE(at);
      if (!names.subarray(nameAt, nameAt + wanted.length).equals(wanted)) continue;
      const type = symbols[at + (is64 ? 4 : 12)] & 15;
      const homeIndex = symbols.readUInt16LE(at + (is64 ? 6 : 14));
      const home = homeIndex === 0 ? undefined : sections.at(homeIndex);
      if (home && type === INDIRECT_FUNCTION_TYPE) offsets.add(null);
      if (home && type === FUNCTION_TYPE) {
        offsets.add(word(symbols, at + wordBytes) - home.address + BigInt(home.offset));
      }
    }
  }
  return offsets;
}

export function functionOffset(path: string, name: string): bigint {
  const refuse = (problem: string): RingmillError =>
    misuse(`${path} ${problem}; give the probe an offset`);
  const files = new OpenFiles();
  try {
    const { fd, sizeBytes } = files.open(path);
    const offsets = [...findOffsets(fd, sizeBytes, name)];
    if (offsets.length === 0) throw refuse(`has no function "${name}" among its symbols`);
    const plain = offsets.filter((offset) => offset !== null);
    if (plain.length < offsets.length) throw refuse(`chooses its "${name}" when it is loaded`);
    if (plain.length === 1) return plain[0];
    throw refuse(`has "${name}" at ${plain.map((at) => `0x${at.toString(16)}`).join(' and ')}`);
  } catch (error) {
    throw error instanceof RangeError ? refuse('is not a whole little-endian ELF file') : error;
  } finally {
    files.closeAll();
  }
}
