// Writes perf.data files for what no recorded sample has. It shares no code with the reader.
import { zstdFrame } from '../../support/zstd.js';

const BITS = {
  identifier: 16,
  ip: 0,
  tid: 1,
  time: 2,
  addr: 3,
  id: 6,
  stream: 9,
  cpu: 7,
  period: 8,
  read: 4,
  chain: 5,
  raw: 10,
};
const TRAILER = ['tid', 'time', 'id', 'stream', 'cpu', 'identifier'];
export const [KERNEL, USER] = [2n ** 64n - 128n, 2n ** 64n - 512n];
export const USUAL_FIELDS = ['identifier', 'ip', 'tid', 'time', 'cpu', 'period'];

export const PING_ID = 321;
export const pingFormat = (id = PING_ID, name = 'ping') => `name: ${name}
ID: ${id}
format:
\tfield:unsigned short common_type;\toffset:0;\tsize:2;\tsigned:0;
\tfield:unsigned char common_flags;\toffset:2;\tsize:1;\tsigned:0;
\tfield:unsigned char common_preempt_count;\toffset:3;\tsize:1;\tsigned:0;
\tfield:int common_pid;\toffset:4;\tsize:4;\tsigned:1;

\tfield:int value;\toffset:8;\tsize:4;\tsigned:1;

print fmt: "value=%d", REC->value
`;
export const PING = {
  type: 2,
  config: PING_ID,
  name: 'demo:ping',
  fields: [...USUAL_FIELDS, 'raw'],
};
export const CLOCK = {
  type: 1,
  config: 0,
  name: 'cpu-clock:u',
  fields: [...USUAL_FIELDS, 'chain'],
};

export const headerPage = (longBytes) =>
  `\tfield: u64 timestamp;\toffset:0;\tsize:8;\tsigned:0;
\tfield: local_t commit;\toffset:8;\tsize:${longBytes};\tsigned:1;
\tfield: char data;\toffset:${8 + longBytes};\tsize:${4088 - longBytes};\tsigned:1;\n`;

const join = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
const padded = (bytes, step = 8, taken = 0) =>
  join(bytes, Buffer.alloc((step - ((bytes.length + taken) % step)) % step));

/** Attribute n has the ID 100 + n. A record is given as `{ kind, … }`, and a sample needs no kind. */
export class PerfWriter {
  constructor({
    attributes = [PING],
    isBigEndian = false,
    attributeBytes = 128,
    longBytes = 8,
    formats = [pingFormat()],
  } = {}) {
    Object.assign(this, { attributes, isBigEndian, attributeBytes, longBytes, formats });
  }

  int(sizeBytes, ...values) {
    return join(
      values.map((value) => {
        const bytes = Buffer.from(
          BigInt.asUintN(8 * sizeBytes, BigInt(value))
            .toString(16)
            .padStart(2 * sizeBytes, '0'),
          'hex',
        );
        return this.isBigEndian ? bytes : bytes.reverse();
      }),
    );
  }

  frame(type, body, misc = 0) {
    return join(this.int(4, type), this.int(2, misc, 8 + body.length), body);
  }

  attribute({ type, config, fields, isBackward, clock, readFormat = 0, period = 0 }) {
    const bytes = Buffer.alloc(this.attributeBytes);
    const sampleType = fields.reduce((bits, field) => bits + 2 ** BITS[field], 0);
    join(
      this.int(4, type, this.attributeBytes),
      this.int(8, config, period, sampleType, readFormat),
    ).copy(bytes);
    for (const bit of [18, isBackward && 27, clock !== undefined && 25].filter(Boolean))
      bytes[40 + (bit >> 3)] |= this.isBigEndian ? 0x80 >> (bit % 8) : 1 << (bit % 8);
    if (clock !== undefined) this.int(4, clock).copy(bytes, 92);
    return bytes;
  }

  fields(names, { of = 0, pid = 7, tid = pid, tgid = tid, time = 0, cpu = 0, ...own }) {
    const { config, fields } = this.attributes[of];
    const {
      ip = 0xc0001000,
      addr = 0,
      period = 1,
      chain = [],
      counters = [],
      value = 0,
      id = 100 + of,
    } = own;
    const raw = padded(join(this.int(2, config), [Buffer.of(1, 2)], this.int(4, pid, value)), 8, 4);
    const words = {
      ...Object.fromEntries(
        Object.entries({ identifier: id, id, stream: 0, ip, time, addr, period }).map(
          ([name, word]) => [name, this.int(8, word)],
        ),
      ),
      tid: this.int(4, tgid, tid),
      cpu: this.int(4, cpu, 0),
      read: this.int(
        8,
        counters.length,
        ...counters.flatMap((count, index) => [count, 100 + index]),
      ),
      chain: this.int(8, chain.length, ...chain),
      raw: join(this.int(4, raw.length), raw),
    };
    return join(names.filter((name) => fields.includes(name)).map((name) => words[name]));
  }

  record(given) {
    if (Buffer.isBuffer(given)) return given;
    const { kind, pid = 7, tgid = pid, misc = 0 } = given;
    if (kind === undefined)
      return this.frame(9, this.fields(Object.keys(BITS), given), given.isUser ? 2 : 1);
    if (kind === 'round') return this.frame(68, Buffer.alloc(0));
    if (kind === 'cpusOfIds')
      return this.frame(
        69,
        this.int(
          8,
          given.cpus.length,
          ...given.cpus.flatMap((cpu, index) => [100 + index, 0, cpu, -1]),
        ),
      );
    const text = padded(Buffer.from(`${given.name}\0`));
    const [type, body] = {
      mmap: () => [
        1,
        join(this.int(4, tgid, pid), this.int(8, given.start, given.size, given.offset), text),
      ],
      lost: () => [2, this.int(8, 100, given.count)],
      comm: () => [3, join(this.int(4, tgid, pid), text)],
      fork: () => [
        7,
        join(this.int(4, tgid, given.parent, pid, given.parent), this.int(8, given.time)),
      ],
      lostTotal: () => [13, this.int(8, given.count)],
    }[kind]();
    return this.frame(type, join(body, this.fields(TRAILER, given)), misc);
  }

  records(records) {
    return join(records.map((record) => this.record(record)));
  }

  /** One frame that never ends, in pieces that cut through records. */
  compressed(records, type) {
    const packed = zstdFrame(join(this.records(records), Buffer.alloc(1 << 14))).subarray(
      0,
      9 + this.records(records).length,
    );
    const pieces = [];
    for (let at = 0; at < packed.length; at += 101) {
      const piece = packed.subarray(at, at + 101);
      pieces.push(
        this.frame(type, type === 83 ? padded(join(this.int(8, piece.length), piece)) : piece),
        { kind: 'round' },
      );
    }
    return pieces;
  }

  tracingData() {
    const sized = (text) => join(this.int(8, Buffer.byteLength(text)), text);
    const head = Buffer.from(
      `\x17\x08Dtracing0.6\0${String.fromCharCode(Number(this.isBigEndian), this.longBytes)}`,
      'latin1',
    );
    return join(
      [
        head,
        this.int(4, 4096),
        'header_page\0',
        sized(headerPage(this.longBytes)),
        'header_event\0',
        sized(''),
      ],
      [this.int(4, 0, 1), 'demo\0', this.int(4, this.formats.length), ...this.formats.map(sized)],
      [this.int(4, 0, 0), this.int(8, 0)],
    );
  }

  features() {
    const text = (value) => join(this.int(4, 64), padded(Buffer.from(value), 64));
    const described = this.attributes.map((one, index) =>
      join(this.attribute(one), this.int(4, 1), text(one.name), this.int(8, 100 + index)),
    );
    return [
      [3, text('box')],
      [4, text('6.1.0')],
      [6, text('s390x')],
      [7, this.int(4, 4, 4)],
      [12, join(this.int(4, described.length, this.attributeBytes), described)],
    ];
  }

  magic() {
    return this.isBigEndian ? '2ELIFREP' : 'PERFILE2';
  }

  pipe(records) {
    const tracing = padded(this.tracingData());
    return join(
      [this.magic(), this.int(8, 16)],
      this.attributes.map((one, index) =>
        this.frame(64, join(this.attribute(one), this.int(8, 100 + index))),
      ),
      this.features().map(([feature, body]) => this.frame(80, join(this.int(8, feature), body))),
      [this.frame(66, this.int(4, tracing.length)), tracing, this.records(records)],
    );
  }

  /** With `isKilled`, it ends with its records, and has no size for them. */
  file(records, { isKilled = false, isInFolder = false } = {}) {
    const { attributes, attributeBytes, longBytes } = this;
    const data = this.records(records);
    const entriesAt = 104 + 8 * attributes.length;
    const dataAt = entriesAt + attributes.length * (attributeBytes + 16);
    const features = [
      [1, this.tracingData()],
      ...this.features(),
      ...(isInFolder ? [[24, this.int(8, 1)]] : []),
    ];
    const bits = features.reduce((all, [feature]) => all + 2 ** feature, 0);
    let at = dataAt + data.length + 16 * features.length;
    const sections = features.map(([, { length }]) => {
      at += length;
      return this.int(8, at - length, length);
    });
    return join(
      [
        this.magic(),
        this.int(
          8,
          104,
          attributeBytes + 16,
          entriesAt,
          dataAt - entriesAt,
          dataAt,
          isKilled ? 0 : data.length,
          0,
          0,
        ),
      ],
      padded(this.int(longBytes, bits), 32),
      attributes.map((_, index) => this.int(8, 100 + index)),
      attributes.map((one, index) => join(this.attribute(one), this.int(8, 104 + 8 * index, 8))),
      data,
      isKilled ? [] : [...sections, ...features.map(([, body]) => body)],
    );
  }
}
