// Files of the tests' own writer, for what no recorded one has.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { caseCount } from '../../support/cases.js';
import { openTuned, rowsOf, TINY_BLOCKS, tablesOf } from '../../support/read.js';
import { ringmill, scratch, scratchFile } from '../../support/run.js';
import {
  CLOCK,
  headerPage,
  KERNEL,
  PerfWriter,
  PING,
  pingFormat,
  USER,
  USUAL_FIELDS,
} from './writer.js';

const IN_BLOCKS = { ...TINY_BLOCKS, poolFromBytes: Number.POSITIVE_INFINITY };
const pingsOf = async (bytes, options) =>
  (await tablesOf(await openTuned(bytes, IN_BLOCKS), options))['demo/ping'] ?? [];
const valuesOf = async (bytes, options) =>
  (await pingsOf(bytes, options)).map(({ value }) => value);
const pings = (count, more = () => ({})) =>
  Array.from({ length: count }, (_, value) => ({
    time: 1000 + value,
    value,
    cpu: value % 2,
    ...more(value),
  }));
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const without = (attribute, ...fields) => ({
  ...attribute,
  fields: attribute.fields.filter((one) => !fields.includes(one)),
});

function writeFolder(files) {
  const folder = scratch();
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

describe.each([
  { isBigEndian: false, attributeBytes: 96, longBytes: 8 },
  { isBigEndian: false, attributeBytes: 200, longBytes: 4 },
  { isBigEndian: true, attributeBytes: 136, longBytes: 8 },
  { isBigEndian: true, attributeBytes: 112, longBytes: 4 },
])('%o', (machine) => {
  const attributes = [
    { ...PING, clock: 1 },
    { ...CLOCK, fields: [...CLOCK.fields, 'addr', 'stream'] },
  ];
  const writer = new PerfWriter({ ...machine, attributes });
  const records = [
    { kind: 'comm', pid: 8, tgid: 7, name: 'worker' },
    { kind: 'mmap', name: '/bin/app', start: 0x4000, size: 0x1000, offset: 0x200 },
    {
      of: 1,
      time: 20,
      cpu: 1,
      pid: 8,
      tgid: 7,
      period: 99,
      addr: 5,
      chain: [KERNEL, 0xc0000010, USER, 0x4010, 0x9000],
    },
    { time: 10, cpu: 3, pid: 8, tgid: 7, value: -5 },
  ];
  const task = { common_tiebreak: 0, common_comm: 'worker', common_pid: 8, common_tgid: 7 };
  const frame = machine.longBytes === 8 ? 0xc0000010n : 0xc0000010;

  test.each([
    ['a file', () => writer.file(records)],
    ['a pipe', () => writer.pipe(records)],
    ['a file with zstd records', () => writer.file(writer.compressed(records, 81))],
    ['a pipe with padded zstd records', () => writer.pipe(writer.compressed(records, 83))],
  ])('%s', async (_, write) => {
    const capture = await openTuned(write());
    expect(await capture.info()).toMatchObject({
      kernel: 'Linux box 6.1.0 s390x',
      byteOrder: machine.isBigEndian ? 'big' : 'little',
      longBytes: machine.longBytes,
      clock: 'mono',
      cpuCount: 4,
      warnings: [],
    });
    expect(await tablesOf(capture, { stacks: true })).toEqual({
      'demo/ping': [
        {
          ...task,
          common_timestamp: 10n,
          common_cpu: 3,
          common_flags: 1,
          common_preempt_count: 2,
          value: -5,
          common_stacktrace: null,
          common_user_stacktrace: null,
        },
      ],
      'perf/cpu-clock': [
        {
          ...task,
          common_timestamp: 20n,
          common_cpu: 1,
          ip: 0xc0001000n,
          period: 99n,
          addr: 5n,
          is_user: false,
          common_stacktrace: [frame],
          common_user_stacktrace: ['/bin/app+0x210', '0x9000'],
        },
      ],
    });
  });
});

test('attributes are told apart by a plain ID too, and a single one by none', async () => {
  const withId = (attribute) => ({
    ...attribute,
    fields: [...without(attribute, 'identifier').fields, 'id'],
  });
  const two = new PerfWriter({ attributes: [withId(CLOCK), withId(PING)] });
  expect(await valuesOf(two.file([{ time: 1 }, { of: 1, time: 2, value: 4 }]))).toEqual([4]);
  expect(
    await valuesOf(new PerfWriter({ attributes: [without(PING, 'identifier')] }).pipe(pings(3))),
  ).toEqual([0, 1, 2]);
});

test('rows are by time, CPU and place in the file, however far a sample strays', async () => {
  const anySample = fc.record({ time: fc.nat(60), cpu: fc.nat(3) });
  await fc.assert(
    fc.asyncProperty(
      fc.array(anySample, { maxLength: 150, size: 'max' }),
      fc.boolean(),
      fc.nat(60),
      async (given, isBackward, from) => {
        const samples = given.map((one, value) => ({ ...one, value }));
        const writer = new PerfWriter({ attributes: [{ ...PING, isBackward }] });
        const bytes = writer.file([
          { kind: 'round' },
          ...(isBackward ? samples.toReversed() : samples),
        ]);
        const sorted = samples.toSorted(
          (left, right) => left.time - right.time || left.cpu - right.cpu,
        );
        const tiebreakOf = ({ time, cpu, value }) =>
          samples.filter((one) => one.time === time && one.cpu === cpu && one.value < value).length;
        const rows = await pingsOf(bytes, { from: BigInt(from) });
        expect(rows.map((row) => [row.value, row.common_tiebreak])).toEqual(
          sorted.filter(({ time }) => time >= from).map((one) => [one.value, tiebreakOf(one)]),
        );
      },
    ),
    { numRuns: caseCount(200), seed: 1 },
  );
});

test('the workers give what one thread gives', async () => {
  const bytes = new PerfWriter().file(pings(9000, (value) => ({ time: (value * 7919) % 9000 })));
  const rows = (await tablesOf(await openTuned(bytes, { ...TINY_BLOCKS, sliceBytes: 1 << 16 })))[
    'demo/ping'
  ];
  expect(rows.map((row) => Number(row.common_timestamp))).toEqual(upTo(9000));
  expect(rows).toEqual((await tablesOf(await openTuned(bytes)))['demo/ping']);
});

describe('tasks', () => {
  const namesOf = async (records) =>
    (await pingsOf(new PerfWriter().file(records))).map(
      (row) => `${row.common_comm} ${row.common_pid}/${row.common_tgid}`,
    );

  test('a name holds from its time on, wherever its record is, and a child inherits it', async () => {
    expect(
      await namesOf([
        ...[10, 30, 50, 70].map((time) => ({ time, pid: 8 })),
        { time: 75, pid: 8, tid: -1, tgid: -1 },
        { time: 90, pid: 8, tgid: 7 },
        { kind: 'comm', pid: 8, name: 'cat', time: 60 },
        { kind: 'fork', pid: 8, parent: 7, time: 40 },
        { kind: 'comm', pid: 8, name: 'old', time: 20 },
        { kind: 'fork', pid: 8, tgid: 7, parent: 7, time: 80 },
        { kind: 'comm', name: 'sh' },
      ]),
    ).toEqual(['null 8/8', 'old 8/8', 'sh 8/8', 'cat 8/8', 'cat 8/8', 'sh 8/7']);
  });

  test('among records of one time, the order in the file says which name a sample has', async () => {
    const renamed = { kind: 'comm', name: 'new', time: 5 };
    const records = [
      { kind: 'comm', name: 'old' },
      ...Array(9).fill({ time: 5 }),
      renamed,
      ...Array(9).fill({ time: 5 }),
      { time: 6 },
    ];
    expect(await namesOf(records)).toEqual([
      ...Array(9).fill('old 7/7'),
      ...Array(10).fill('new 7/7'),
    ]);
  });

  test("in a PID namespace, a name goes to the kernel's PID and not to its namesake outside", async () => {
    const records = [
      { kind: 'comm', pid: 2, name: 'inside' },
      { time: 1, pid: 900, tid: 2 },
      { time: 2, pid: 2, tid: 0 },
    ];
    expect(await namesOf(records)).toEqual(['inside 900/2', 'null 2/null']);
    expect((await (await openTuned(new PerfWriter().file(records))).info()).warnings).toEqual([
      expect.stringMatching(/PID namespace/),
    ]);
  });

  test('a frame is of the file that its process had there at the time', async () => {
    const mapped = (name, time, pid = 7) => ({
      kind: 'mmap',
      name,
      time,
      pid,
      start: 0x1000,
      size: 0x100,
      offset: 0,
    });
    const sampled = (time, pid) => ({ time, pid, chain: [USER, 0x1008] });
    const bytes = new PerfWriter({ attributes: [CLOCK] }).file([
      ...[
        mapped('/first', 0),
        { kind: 'fork', pid: 8, parent: 7, time: 10 },
        mapped('/second', 20),
      ],
      ...[{ kind: 'comm', pid: 8, name: 'new', time: 40, misc: 1 << 13 }, mapped('//anon', 60)],
      ...[
        sampled(5, 7),
        sampled(30, 7),
        sampled(31, 8),
        sampled(50, 8),
        sampled(70, 7),
        { time: 80, isUser: true, pid: 9, ip: 0x77 },
      ],
    ]);
    const rows = (await tablesOf(await openTuned(bytes), { stacks: true }))['perf/cpu-clock'];
    expect(rows.map((row) => String(row.common_user_stacktrace))).toEqual([
      '/first+0x8',
      '/second+0x8',
      '/first+0x8',
      '/first+0x8',
      '0x1008',
      '0x77',
    ]);
  });
});

describe('samples', () => {
  test('each member of a group has a row where its count moved, and that far as its period', async () => {
    const leader = { ...CLOCK, fields: [...USUAL_FIELDS, 'read'], readFormat: 12 };
    const writer = new PerfWriter({
      attributes: [leader, { ...leader, config: 2, name: 'page-faults' }],
    });
    const bytes = writer.file(
      upTo(40).map((at) => ({ time: at, counters: [10 * (at + 1), 3 * (at >> 1)] })),
    );
    const tables = await tablesOf(await openTuned(bytes, IN_BLOCKS), {
      from: 30n,
      events: ['perf'],
    });
    expect(tables['perf/cpu-clock'].map(({ period }) => period)).toEqual(Array(10).fill(10n));
    expect(tables['perf/page-faults'].map((row) => [row.common_timestamp, row.period])).toEqual(
      [30n, 32n, 34n, 36n, 38n].map((time) => [time, 3n]),
    );
  });

  test('a table is named without the terms of its event, and keeps modifiers that tell two apart', async () => {
    const names = [
      'cycles:u',
      'cycles:k',
      'cpu_core/instructions/P',
      'task-clock/freq=9/',
      '../../x',
    ];
    const writer = new PerfWriter({ attributes: names.map((name) => ({ ...CLOCK, name })) });
    const { tables } = await (
      await openTuned(writer.file(names.map((_, of) => ({ of, time: 1 }))))
    ).info();
    expect(tables.map(({ name }) => name).filter((name) => name.startsWith('perf/'))).toEqual(
      ['%2E.....x', 'cpu_core.instructions', 'cycles.k', 'cycles.u', 'task-clock'].map(
        (name) => `perf/${name}`,
      ),
    );
  });

  test('one with no CPU says so, and goes through every command', () => {
    const path = scratchFile(
      new PerfWriter({ attributes: [without(CLOCK, 'cpu')] }).file(pings(3)),
    );
    const out = (name) => join(scratch(), name);
    const csv = ringmill([
      'convert',
      path,
      '-e',
      'cpu-clock',
      '--stacks',
      '--format',
      'csv',
      '-o',
      '-',
    ]);
    expect(csv.stdout).toMatch(/\n1000,65535,0,/);
    expect(csv.stderr).toMatch(/the CPU of 3 samples is not known/);
    const chosen = ringmill(['report', path, '--cpu', '65535']);
    expect(chosen.stdout.match(/cpu-clock/g)).toHaveLength(3);
    for (const args of [
      ['report', path, '-e', 'cpu-clock', '-R', 'traceoff if period > 5'],
      ['hist', path, 'cpu-clock', 'keys=common_cpu,stacktrace'],
      ['analyze', 'stacks', path],
      ['view', path, '-o', out('page.html')],
      ['convert', path, '-o', out('trace.dat')],
      ['convert', path, '--format', 'perfetto', '-o', out('trace')],
    ])
      expect(ringmill(args).status, String(args)).toBe(0);
  });

  test('samples with no time are refused, or counted if others have one', async () => {
    const write = (attributes) =>
      new PerfWriter({ attributes }).file(attributes.map((_, of) => ({ of, time: 1 })));
    await expect(openTuned(write([without(CLOCK, 'time')]))).rejects.toThrow(
      /samples have no times/,
    );
    const { warnings } = await (await openTuned(write([PING, without(CLOCK, 'time')]))).info();
    expect(warnings).toEqual([expect.stringMatching(/^1 sample with no time/)]);
  });

  test('names that are too long for a file give tables all the same', async () => {
    const formats = [1, 2].map((id) => pingFormat(id, `${'x'.repeat(300)}${id}`));
    const writer = new PerfWriter({
      formats,
      attributes: [1, 2].map((config) => ({ ...PING, config })),
    });
    const folder = join(scratch(), 'out');
    await (
      await openTuned(
        writer.file([
          { time: 1, value: 1 },
          { of: 1, time: 2, value: 2 },
        ]),
      )
    ).convert(folder);
    const tables = await tablesOf(await openTuned(folder));
    expect(
      Object.values(tables)
        .map(([{ value }]) => value)
        .sort(),
    ).toEqual([1, 2]);
  });
});

describe('losses', () => {
  const lossesOf = async (bytes) =>
    rowsOf(await (await openTuned(bytes, IN_BLOCKS)).table('_lost', { onWarning() {} })).map(
      (row) => Object.values(row).slice(1),
    );
  const [lost, next] = [
    { kind: 'lost', cpu: 1, time: 2001, count: 30 },
    { time: 2000, cpu: 1 },
  ];

  test("a loss ends at its CPU's next sample, and the totals do not count it again", async () => {
    const bytes = new PerfWriter().file([
      ...pings(40),
      lost,
      next,
      { kind: 'lostTotal', count: 30 },
    ]);
    expect(await lossesOf(bytes)).toEqual([[1, 2000n, 30n]]);
    expect(ringmill(['info', scratchFile(bytes), '--strict'])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/lost 30 events/),
    });
  });

  test('what only the totals count was lost at the end', async () => {
    const records = [
      { kind: 'cpusOfIds', cpus: [1] },
      ...pings(4),
      lost,
      next,
      { kind: 'lostTotal', count: 42 },
    ];
    expect(await lossesOf(new PerfWriter().file(records))).toEqual([
      [1, 2000n, 30n],
      [1, 2000n, 12n],
    ]);
  });

  test('samples that a filter dropped are not lost', async () => {
    expect(
      await lossesOf(
        new PerfWriter().file([...pings(4), { kind: 'lostTotal', count: 9, misc: 1 << 15 }]),
      ),
    ).toEqual([]);
  });
});

describe('a folder', () => {
  const writer = new PerfWriter();
  const part = (cpu) => pings(60).filter((one) => one.cpu === cpu);
  const files = {
    data: writer.file([{ kind: 'comm', name: 'main' }], { isInFolder: true }),
    'data.0': writer.records(part(0)),
    'data.1': writer.records(writer.compressed(part(1), 81)),
  };

  test('is read as one', async () => {
    const rows = await pingsOf(writeFolder(files));
    expect(rows.map((row) => [row.value, row.common_comm])).toEqual(
      upTo(60).map((value) => [value, 'main']),
    );
  });

  test('that lacks a file says so, as does its first file alone', () => {
    const folder = writeFolder(files);
    rmSync(join(folder, 'data.0'));
    expect(ringmill(['info', folder])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/data\.0 is missing/),
    });
    expect(ringmill(['info', join(folder, 'data')])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/Give the folder/),
    });
  });
});

describe('a file whose recorder was killed', () => {
  const killed = () =>
    scratchFile(
      new PerfWriter({ attributes: [PING, CLOCK] }).file([...pings(2), { of: 1, time: 5 }], {
        isKilled: true,
      }),
    );
  const tracefsWith = (format) =>
    writeFolder({ 'events/header_page': headerPage(8), 'events/demo/ping/format': format });

  test('gives its samples, and the bytes of its tracepoints', () => {
    const { status, stdout, stderr } = ringmill(['report', killed()]);
    expect(status).toBe(3);
    expect(stdout).toMatch(
      /cpu-clock: ip=0xc0001000.*tracepoint_321: raw=00000000\n.*tracepoint_321: raw=01000000\n$/s,
    );
    expect(stderr).toMatch(/--formats.*did not finish/s);
  });

  test.each([
    ['another perf.data', () => scratchFile(new PerfWriter().file(pings(1)))],
    ['a copy of tracefs with no pages', () => tracefsWith(pingFormat())],
  ])('takes the formats from %s', (_, formats) => {
    const { status, stdout } = ringmill(['report', killed(), '--formats', formats()]);
    expect([status, stdout.match(/ping: .*/g)]).toEqual([3, ['ping: value=0', 'ping: value=1']]);
  });

  test('does not take a format that its records cannot have', () => {
    const other = pingFormat().replace('value;\toffset:8', 'value;\toffset:40');
    const { stdout, stderr } = ringmill(['report', killed(), '--formats', tracefsWith(other)]);
    expect(stdout).toMatch(/tracepoint_321: raw=/);
    expect(stderr).toMatch(/of another kernel or boot: records do not fit demo\/ping/);
  });
});

describe('damage', () => {
  const writer = new PerfWriter();
  const [recordBytes, whole] = [writer.records(pings(1)).length, writer.pipe(pings(30))];
  const offsetOf = (value) => whole.length - (30 - value) * recordBytes;

  test.each([
    ['an impossible header', 6, 0],
    ['the ID of no event', 8, 0x55],
    ["does not hold its tracepoint's record", 60, 0],
  ])('%s costs one sample, and is located', async (reason, at, byte) => {
    const bytes = Buffer.from(whole);
    bytes[offsetOf(10) + at] = byte;
    const attributes = [PING, CLOCK];
    const file = reason.includes('ID')
      ? Buffer.concat([new PerfWriter({ attributes }).pipe([]), bytes.subarray(offsetOf(0))])
      : bytes;
    const { damage } = await (await openTuned(file)).info();
    expect(damage).toMatchObject([
      { reason: expect.stringContaining(reason), fileOffset: file.length - 20 * recordBytes },
    ]);
    expect(await valuesOf(file)).toEqual(upTo(30).toSpliced(10, 1));
  });

  test('a cut gives the samples before it, and is never silent', async () => {
    const file = writer.file(pings(30));
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: file.length - 1 }), async (sizeBytes) => {
        const info = await openTuned(file.subarray(0, sizeBytes)).then(
          (capture) => capture.info(),
          (error) => error,
        );
        if (info instanceof Error) {
          expect([info.code, sizeBytes < 256]).toEqual([expect.stringMatching(/_INPUT$/), true]);
          return;
        }
        expect(info.damageCount).toBeGreaterThan(0);
        expect(info.tables[0]?.rowCount ?? 0).toBe(
          Math.min(Math.floor((sizeBytes - 256) / recordBytes), 30),
        );
      }),
      { numRuns: caseCount(300), seed: 2 },
    );
    expect(ringmill(['info', scratchFile(whole.subarray(0, -1))])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/last record is cut short \(byte \d+\)/),
    });
  });

  test('any changed bytes give rows or a clear error', async () => {
    const both = new PerfWriter({ attributes: [PING, CLOCK] });
    const records = [
      { kind: 'comm', name: 'a' },
      ...pings(5),
      { kind: 'lost', count: 1 },
      { of: 1, chain: [KERNEL, 1, USER, 2] },
    ];
    const files = [both.file(records), both.pipe(records), both.file(both.compressed(records, 81))];
    const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x40, 0x7f, 0xff)), {
      minLength: 1,
      maxLength: 4,
    });
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...files), edits, async (file, changes) => {
        const bytes = Buffer.from(file);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        const failure = await openTuned(bytes)
          .then((capture) => tablesOf(capture, { stacks: true }))
          .then(
            () => null,
            (error) => error,
          );
        if (failure) expect(failure.code, failure.stack).toMatch(/^(?:DAMAGED|UNSUPPORTED)_INPUT$/);
      }),
      { numRuns: caseCount(800), seed: 3 },
    );
  });
});
