// Writes ring-buffer pages and trace.dat files, from the layouts alone. It shares no code with the
// readers.
import { deflateSync } from 'node:zlib';
import { zstdFrame } from './zstd.js';

export const X86_64 = { isBigEndian: false, longBytes: 8, pageBytes: 4096 };

const word = new BigUint64Array(1);
const wordBytes = new Uint8Array(word.buffer);

export function int(machine, sizeBytes, value) {
  word[0] = BigInt(value);
  const bytes = Buffer.allocUnsafe(sizeBytes);
  for (let at = 0; at < sizeBytes; at++) {
    bytes[machine.isBigEndian ? sizeBytes - 1 - at : at] = wordBytes[at];
  }
  return bytes;
}

const nulEnded = (text) => Buffer.from(`${text}\0`);
const join = (...parts) => Buffer.concat(parts.some(Array.isArray) ? parts.flat(Infinity) : parts);
const padTo = (bytes, step) => Buffer.concat([bytes], Math.ceil(bytes.length / step) * step);
const sized = (machine, prefixBytes, data) =>
  join(int(machine, prefixBytes, Buffer.byteLength(data)), Buffer.from(data));

/** Each field is `[declaration, offset, size, isSigned]`; the common ones are added. */
export function format(name, id, fields, printFormat = '""') {
  const line = ([declaration, offset, size, isSigned]) =>
    `\tfield:${declaration};\toffset:${offset};\tsize:${size};\tsigned:${isSigned ? 1 : 0};\n`;
  const common = [
    ['unsigned short common_type', 0, 2],
    ['unsigned char common_flags', 2, 1],
    ['unsigned char common_preempt_count', 3, 1],
    ['int common_pid', 4, 4, true],
  ];
  const lines = `${common.map(line).join('')}\n${fields.map(line).join('')}`;
  return `name: ${name}\nID: ${id}\nformat:\n${lines}\nprint fmt: ${printFormat}\n`;
}

/** A record's bytes: the common fields, then `parts`. */
export function payload(machine, id, pid, ...parts) {
  return padTo(join(int(machine, 2, id), int(machine, 2, 0), int(machine, 4, pid), ...parts), 4);
}

export function recordHeader(machine, type, delta) {
  const [kind, step] = [BigInt(type), BigInt(delta)];
  return int(machine, 4, machine.isBigEndian ? (kind << 27n) | step : (step << 5n) | kind);
}

export function dataRecord(machine, delta, data) {
  if (data.length <= 112) return join(recordHeader(machine, data.length / 4, delta), data);
  return join(recordHeader(machine, 0, delta), int(machine, 4, data.length + 4), data);
}

/** Type 30 adds `value` to the time; type 31 sets it. */
export function timeRecord(machine, type, value) {
  return join(recordHeader(machine, type, value & (2n ** 27n - 1n)), int(machine, 4, value >> 27n));
}

/** `lost` is a count, or null for a loss with no count. */
export function page(machine, time, records, lost = undefined) {
  const data = join(records);
  const hasCount = lost !== undefined && lost !== null;
  // The kernel adds the flag as a negative int, which sets every bit above it.
  const flags = (lost === undefined ? 0n : -(2n ** 31n)) | (hasCount ? 2n ** 30n : 0n);
  const commit = int(machine, machine.longBytes, flags | BigInt(data.length));
  const count = hasCount ? int(machine, machine.longBytes, lost) : [];
  return padTo(join(int(machine, 8, time), commit, data, count), machine.pageBytes);
}

/** Events are `{ time, data, lost?, startsPage? }`. A time may be below the one before it. */
export function pages(machine, events) {
  const room = machine.pageBytes - 8 - 2 * machine.longBytes;
  const done = [];
  let open = null;
  let previous = 0n;
  const encode = ({ time, data }) => {
    const delta = time - previous;
    if (delta >= 0n && delta < 2n ** 27n) return dataRecord(machine, delta, data);
    const stamp = delta < 0n ? timeRecord(machine, 31, time) : timeRecord(machine, 30, delta);
    return join(stamp, dataRecord(machine, 0, data));
  };
  for (const event of events) {
    const isFull = !open || open.sizeBytes + encode(event).length > room;
    if (isFull || event.startsPage || event.lost !== undefined) {
      open = { time: event.time, records: [], sizeBytes: 0, lost: event.lost };
      done.push(open);
      previous = event.time;
    }
    const record = encode(event);
    open.records.push(record);
    open.sizeBytes += record.length;
    previous = event.time;
  }
  return join(done.map(({ time, records, lost }) => page(machine, time, records, lost)));
}

export function headerPage({ longBytes, pageBytes }) {
  return [
    '\tfield: u64 timestamp;\toffset:0;\tsize:8;\tsigned:0;',
    `\tfield: local_t commit;\toffset:8;\tsize:${longBytes};\tsigned:1;`,
    '\tfield: int overwrite;\toffset:8;\tsize:1;\tsigned:1;',
    `\tfield: char data;\toffset:${8 + longBytes};\tsize:${pageBytes - 8 - longBytes};\tsigned:0;\n`,
  ].join('\n');
}

function metadataParts({ machine, formats, tasks = '', kallsyms = '', printkFormats = '' }) {
  const list = (texts) => [
    int(machine, 4, texts.length),
    texts.map((text) => sized(machine, 8, text)),
  ];
  const { ftrace = [], ...systems } = formats;
  return [
    join(
      nulEnded('header_page'),
      sized(machine, 8, headerPage(machine)),
      nulEnded('header_event'),
      sized(machine, 8, ''),
    ),
    join(list(ftrace)),
    join(
      int(machine, 4, Object.keys(systems).length),
      Object.entries(systems).map(([name, texts]) => [nulEnded(name), list(texts)]),
    ),
    sized(machine, 4, kallsyms),
    sized(machine, 4, printkFormats),
    sized(machine, 8, tasks),
  ];
}

const option = (machine, [id, data]) => join(int(machine, 2, id), sized(machine, 4, data));

/** Collects the parts of a file, and lets an offset be filled in later. */
class FileBuilder {
  parts = [];
  sizeBytes = 0;

  constructor(machine) {
    this.machine = machine;
  }

  add(...parts) {
    const bytes = join(parts);
    this.parts.push(bytes);
    this.sizeBytes += bytes.length;
    return bytes;
  }

  /** Returns a function that sets the u64. */
  later() {
    const bytes = this.add(Buffer.alloc(8));
    return (value) => int(this.machine, 8, value).copy(bytes);
  }

  align() {
    this.add(Buffer.alloc((4096 - (this.sizeBytes % 4096)) % 4096));
  }
}

function writeVersion6(file, spec, buffers) {
  const { machine, options = [] } = spec;
  const cpuCount = Math.max(
    1,
    ...buffers.flatMap(([, cpus]) => Object.keys(cpus).map((cpu) => +cpu + 1)),
  );
  file.add(metadataParts(spec), int(machine, 4, cpuCount), nulEnded('options  '));
  file.add(
    options.map((entry) => option(machine, entry)),
    option(machine, [4, '']),
  );
  const setStarts = buffers.map(([name]) => {
    if (name === '') return () => {};
    file.add(int(machine, 2, 3), int(machine, 4, 8 + nulEnded(name).length));
    const setStart = file.later();
    file.add(nulEnded(name));
    return setStart;
  });
  file.add(int(machine, 2, 0));
  for (const [index, [, cpus]] of buffers.entries()) {
    setStarts[index](file.sizeBytes);
    file.add(nulEnded('flyrecord'));
    const setters = Array.from({ length: cpuCount }, () => [file.later(), file.later()]);
    file.add(sized(machine, 8, `[${spec.clock ?? 'local'}]`));
    for (const [cpu, [setOffset, setSize]] of setters.entries()) {
      file.align();
      setOffset(file.sizeBytes);
      setSize(file.add(cpus[cpu] ?? []).length);
    }
  }
}

function writeVersion7(file, spec, buffers) {
  const { machine, options = [], codec = 'none', pagesPerChunk = 2 } = spec;
  const pack = { zlib: deflateSync, zstd: zstdFrame }[codec];
  const chunk = (plain) => {
    const packed = pack(plain);
    return join(int(machine, 4, packed.length), int(machine, 4, plain.length), packed);
  };
  const sectionHeader = (id, isPacked) => [
    int(machine, 2, id),
    int(machine, 2, +isPacked),
    int(machine, 4, 0),
  ];
  file.add(nulEnded(codec), nulEnded(''));
  let setNext = file.later();
  const addOptions = (entries) => {
    const body = join(
      entries.map((entry) => option(machine, entry)),
      int(machine, 2, 0),
      int(machine, 4, 8),
    );
    setNext(file.sizeBytes);
    file.add(sectionHeader(0, false), int(machine, 8, body.length + 8), body);
    setNext = file.later();
  };
  const sections = metadataParts(spec).map((part, index) => {
    const entry = [16 + index, int(machine, 8, file.sizeBytes)];
    file.add(sectionHeader(16 + index, !!pack), sized(machine, 8, pack ? chunk(part) : part));
    return entry;
  });
  addOptions([...sections, ...options]);
  for (const [name, cpus] of buffers) {
    const start = file.sizeBytes;
    file.add(sectionHeader(3, !!pack));
    const setSize = file.later();
    const extents = Object.entries(cpus).map(([cpu, plain]) => {
      const step = pagesPerChunk * machine.pageBytes;
      const count = Math.ceil(plain.length / step);
      const chunks = () =>
        Array.from({ length: count }, (_, at) => chunk(plain.subarray(at * step, (at + 1) * step)));
      file.align();
      const offset = file.sizeBytes;
      const stored = file.add(pack && count > 0 ? [int(machine, 4, count), chunks()] : plain);
      return join(int(machine, 4, cpu), int(machine, 8, offset), int(machine, 8, stored.length));
    });
    setSize(file.sizeBytes - start - 16);
    const head = [
      int(machine, 8, start),
      nulEnded(name),
      nulEnded(spec.clock ?? 'local'),
      int(machine, 4, machine.pageBytes),
    ];
    // The list need not be in order.
    addOptions([[3, join(head, int(machine, 4, extents.length), extents.toReversed())]]);
  }
}

/**
 * `formats` maps each system to its format texts, `cpus` each CPU to its pages, and `instances`
 * each name to more `cpus`. `options` are `[id, data]`.
 */
export function traceDat(given) {
  const spec = { version: 7, machine: X86_64, instances: {}, ...given };
  const { machine, version, userLongBytes = machine.longBytes } = spec;
  const file = new FileBuilder(machine);
  file.add(
    Buffer.from('\x17\x08Dtracing'),
    nulEnded(version),
    Buffer.of(+machine.isBigEndian, userLongBytes),
    int(machine, 4, 4096),
  );
  const buffers = [['', spec.cpus], ...Object.entries(spec.instances)];
  (version === 6 ? writeVersion6 : writeVersion7)(file, spec, buffers);
  return Buffer.concat(file.parts);
}
