// Writes SVEN and Data Streams files from their layouts, sharing no code with the readers.
import { onTestFinished } from 'vitest';
import { open } from '../../../lib/index.js';
import { scratchFile } from '../../support/run.js';

export async function openBytes(bytes, options = {}) {
  const capture = await open(scratchFile(bytes), options);
  onTestFinished(() => capture.close());
  return capture;
}

export const metadataFile = (...modules) =>
  scratchFile(JSON.stringify({ format: 'ringmill-metadata', version: 1, modules }));

/** `payload` is text, or up to six words. */
export function svenEvent({ ticks, module = 0x21, unit = 0, type, subtype, payload = [] }, tags) {
  const bytes = Buffer.alloc(32);
  const [unitBit, subtypeBit] = tags === 'old' ? [12, 24] : [11, 22];
  bytes.writeUInt32LE(ticks % 2 ** 32, 0);
  bytes.writeUInt32LE(
    3 + module * 4 + unit * 2 ** unitBit + type * 65536 + subtype * 2 ** subtypeBit,
    4,
  );
  if (typeof payload === 'string') bytes.write(payload, 8);
  else for (const [index, word] of payload.entries()) bytes.writeUInt32LE(word, 8 + 4 * index);
  return bytes;
}

export const svenEvents = (events, tags = 'current') =>
  Buffer.concat(events.map((event) => svenEvent(event, tags)));

export function svenLog(events) {
  const opening = Buffer.alloc(32).fill(0xff, 4, 8).fill(1, 8, 9);
  return Buffer.concat([opening, svenEvents(events)]);
}

export function svenRecording(...traces) {
  const header = Buffer.alloc(512);
  header.write('1FVS');
  header.writeUInt32LE(512, 4);
  header.writeUInt32LE(traces.length, 8);
  let offset = 512;
  for (const [index, { kind = 'NEVS', divider = 266, data }] of traces.entries()) {
    const at = 16 + 64 * index;
    header.write(kind, at);
    header.writeUInt32LE(266_000_000, at + 4);
    header.writeUInt32LE(divider, at + 8);
    header.writeBigUInt64LE(BigInt(offset), at + 16);
    header.writeBigUInt64LE(BigInt(data.length), at + 24);
    offset += data.length;
  }
  return Buffer.concat([header, ...traces.map(({ data }) => data)]);
}

export const MACHINES = {
  i386: { longBytes: 4, alignment: 4, isBigEndian: false },
  x86_64: { longBytes: 8, alignment: 8, isBigEndian: false },
  ppc32: { longBytes: 4, alignment: 8, isBigEndian: true },
};

export class StreamWriter {
  constructor(machine = MACHINES.i386) {
    const { longBytes } = machine;
    this.machine = machine;
    this.sequence = 0;
    const words = [0x1abcdef1, 4, longBytes, 2, 8, longBytes].map((word) => [4, word]);
    this.pieces = [this.struct(...words), padded('testbed', 80)];
  }

  /** Each member is its size and its value. */
  struct(...members) {
    const { alignment, isBigEndian, longBytes } = this.machine;
    const bytes = [];
    let widest = 1;
    for (const [size, value] of members) {
      const sizeBytes = size === 'long' ? longBytes : size;
      widest = Math.max(widest, Math.min(sizeBytes, alignment));
      while (bytes.length % Math.min(sizeBytes, alignment)) bytes.push(0xee);
      const own = Array.from({ length: sizeBytes }, (_, at) =>
        Number((BigInt(value) >> BigInt(8 * at)) & 255n),
      );
      bytes.push(...(isBigEndian ? own.reverse() : own));
    }
    while (bytes.length % widest) bytes.push(0xee);
    return Buffer.from(bytes);
  }

  record(id, { tsc = 0, tag = 0, pid = 0, data = Buffer.alloc(0), length = data.length } = {}) {
    const words = [this.sequence++ % 2 ** 32, id, tag, pid, length].map((word) => [4, word]);
    this.pieces.push(this.struct([8, tsc], ...words), data);
    return this;
  }

  declare(id, path, kind = 0, decoder = '') {
    const texts = [...path.split('|'), 'what it is', decoder].map((text) => padded(text, 48));
    return this.record(16, { data: Buffer.concat([...texts, this.struct([4, kind], [4, id])]) });
  }

  clock({ seconds, nanoseconds = 0, tsc, khz = 2_000_000, shift = 22, mult = 2 ** 21 }) {
    const wall = [
      [4, 0],
      ['long', seconds],
      ['long', nanoseconds],
    ];
    const rest = [
      [8, tsc],
      [8, khz],
      [4, 3],
      ['long', 0],
      [4, shift],
      [4, mult],
      [4, 0],
    ];
    return this.record(12, { tsc, data: this.struct(...wall, ...rest) });
  }

  chunk(ownerId, ownerSequence, index, totalBytes, text) {
    const words = [ownerSequence, ownerId, index, totalBytes, text.length].map((word) => [4, word]);
    return this.record(15, { data: Buffer.concat([this.struct(...words), Buffer.from(text)]) });
  }

  bytes() {
    return Buffer.concat(this.pieces);
  }
}

function padded(text, sizeBytes) {
  const bytes = Buffer.alloc(sizeBytes);
  bytes.write(text);
  return bytes;
}

export async function reportOf(capture, options = {}) {
  const chunks = [];
  for await (const chunk of capture.report({ onWarning() {}, ...options })) chunks.push(chunk);
  const lines = Buffer.concat(chunks).toString().split('\n');
  return lines.filter((line) => /^[^#]/.test(line)).map((line) => line.replace(/^.*?\d: /, ''));
}

export const TOUR_START = 1_200_000_000_000_000_005n;

/** A Data Streams file with one of everything. Two ticks are a nanosecond. */
export function tour(machine) {
  const writer = new StreamWriter(machine);
  const tsc = (nanoseconds) => 2n ** 60n + BigInt(2 * nanoseconds);
  const add = (id, nanoseconds, data, more = {}) =>
    writer.record(id, { tsc: tsc(nanoseconds), pid: 42, data, ...more });
  writer.declare(20, 'APP|NUMBER', 0, 'print_int').declare(21, 'APP|PAIR', 0, '~Hq4s');
  writer.declare(22, 'APP|WORDS', 0, 'print_string').declare(23, 'APP|FRAMES', 1);
  writer.declare(24, 'APP|DECODE', 4).declare(25, 'APP|SIZES', 3);
  writer.clock({ seconds: 1_200_000_000, nanoseconds: 5, tsc: tsc(0) });
  add(3, 1, Buffer.from('player\0'));
  add(20, 100, writer.struct([4, -5]), { tag: 7 });
  add(20, 150, Buffer.from([1]));
  add(21, 200, Buffer.concat([writer.struct([2, 513], [8, -9]), Buffer.from('abc\0')]));
  const owner = writer.sequence + 1;
  writer.chunk(22, owner, 2, 13, 'three');
  add(22, 300, undefined, { length: -1 });
  writer.chunk(22, owner, 0, 13, 'one ').chunk(22, owner, 1, 13, 'two ');
  add(0, 400, writer.struct([4, 23], [4, -3], [8, tsc(10)], [8, tsc(20)]));
  add(8, 500, writer.struct([4, 24], [8, tsc(50)]));
  const histogram = writer.struct(
    ...[25, 3, 0].map((word) => [4, word]),
    ...[50, -10, 20, -11, 60].map((word) => [8, word]),
    [4, 265],
    ...[2 ** 40, tsc(1), tsc(2)].map((word) => [8, word]),
    ...[
      [4, 1],
      ['long', 0],
      [4, 2],
      ['long', 0],
    ],
  );
  add(1, 600, Buffer.concat([histogram, writer.struct([4, 4], [4, 0], [4, 258])]));
  return writer.bytes();
}
