import { closeSync, openSync, readdirSync, readFileSync, truncateSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../../lib/index.js';
import { caseCount } from '../support/cases.js';
import { digestOf } from '../support/digest.js';
import {
  asTables,
  FORMATS,
  machines,
  modelCapture,
  SEEDED,
  steadyTimeline,
} from '../support/model.js';
import { openTuned, readParquet, TINY, tablesOf } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { folderOf, tarOf, tracefsFiles } from '../support/tracefs.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';
import { zstdFrame } from '../support/zstd.js';

const timeline = steadyTimeline([0, 2], 500);
const model = modelCapture(timeline);

test("a real big-endian capture gives libtracecmd's values", async () => {
  const folder = join(scratch(), 'out');
  const { tables } = await (await openTuned(sample('s390x-mixed.dat'))).convert(folder);
  const digest = JSON.parse(readFileSync(sample('s390x-mixed.digest.json')));
  expect(tables.map(({ name }) => name)).toEqual(Object.keys(digest).sort());
  for (const [name, expected] of Object.entries(digest)) {
    const rows = await readParquet(join(folder, `${name}.parquet`));
    expect(digestOf(rows, Object.keys(expected.sums)), name).toEqual(expected);
  }
});

test('a real copy of tracefs with 16 KiB sub-buffers has as many events as the kernel counted', async () => {
  const summary = await (await openTuned(sample('tracefs-copy-16k.tar.zst'))).info();
  expect(summary).toMatchObject({
    clock: 'local',
    instances: [{ pageBytes: 16384 }],
    warnings: [],
  });
  expect(summary.cpus[0].eventCount).toBe(1416);
  expect(summary.tables.reduce((total, { rowCount }) => total + rowCount, 0)).toBe(4478);
});

test("tracefs and schedviz's layout read alike, as folders and archives, in either byte order", () =>
  fc.assert(
    fc.asyncProperty(
      machines,
      fc.boolean(),
      fc.boolean(),
      async (machine, isSchedviz, isArchive) => {
        const { cpus, rows } = modelCapture(timeline, machine);
        const files = tracefsFiles({ ...cpus, 1: '' }, machine, isSchedviz);
        const capture = await openTuned(isArchive ? gzipSync(await tarOf(files)) : folderOf(files));
        expect(await tablesOf(capture)).toEqual(asTables(rows));
        expect((await capture.info()).warnings).toEqual([]);
      },
    ),
    { ...SEEDED, numRuns: caseCount(20) },
  ));

test('an instance in a copy of tracefs has its own sub-buffer size and clock', async () => {
  const large = modelCapture(timeline, { ...X86_64, pageBytes: 16384 });
  const own = {
    'instances/net/per_cpu/cpu0/trace_pipe_raw': large.cpus[0],
    'instances/net/buffer_subbuf_size_kb': '16\n',
    'instances/net/trace_clock': 'local [counter]\n',
  };
  const summary = await (await openTuned(folderOf({ ...tracefsFiles(model.cpus), ...own }))).info();
  expect(summary.instances[1]).toEqual({
    name: 'net',
    clock: 'counter',
    clockUnit: 'ticks',
    pageBytes: 16384,
  });
  expect(summary.cpus.at(-1)).toMatchObject({ instance: 'net', eventCount: 500 });
});

test.each([6, 7])('instances get tables of their own in version %i', async (version) => {
  const capture = await openTuned(
    traceDat({
      version,
      formats: FORMATS,
      cpus: { 0: model.cpus[0] },
      instances: { net: { 2: model.cpus[2] }, idle: {} },
    }),
  );
  const names = async (instances) =>
    Object.keys(await tablesOf(capture, { instances, events: ['tick'] }));
  expect(await names(undefined)).toEqual(['test/tick', 'instances/net/test/tick']);
  expect(await names(['net', 'idle'])).toEqual(['instances/net/test/tick']);
  expect(await names(['top'])).toEqual(['test/tick']);
  expect((await capture.table('instances/net/test/tick')).get(0).common_cpu).toBe(2);
});

test.each([6, 7])('a capture with no events gives no table in version %i', async (version) => {
  const folder = join(scratch(), 'out');
  const capture = await openTuned(traceDat({ version, formats: FORMATS, cpus: {} }));
  expect(await capture.convert(folder)).toMatchObject({ tables: [], warnings: [] });
  expect(readdirSync(folder)).toEqual(['_capture.bin', '_manifest.json']);
  expect((await capture.table('test/tick')).schema.names).toContain('serial');
});

test.each([
  ['gzip', () => gzipSync(model.bytes)],
  [
    'two gzip members',
    () =>
      Buffer.concat(
        [model.bytes.subarray(0, 5000), model.bytes.subarray(5000)].map((part) => gzipSync(part)),
      ),
  ],
  [
    'two zstd frames',
    () => Buffer.concat([model.bytes.subarray(0, 5000), model.bytes.subarray(5000)].map(zstdFrame)),
  ],
  ['zstd in gzip', () => gzipSync(zstdFrame(model.bytes))],
])('%s is told by content, in a file and in a stream', async (_, wrap) => {
  expect(await tablesOf(await openTuned(scratchFile(wrap(), 'misnamed.txt')))).toEqual(
    asTables(model.rows),
  );
  const streamed = await open(Readable.from([wrap().subarray(0, 3), wrap().subarray(3)]));
  expect(await tablesOf(streamed)).toEqual(asTables(model.rows));
  await streamed.close();
});

test('standard input may be a pipe or a file', () => {
  const fd = openSync(scratchFile(model.bytes));
  for (const options of [{ input: gzipSync(model.bytes) }, { stdio: [fd, 'pipe', 'pipe'] }]) {
    expect(JSON.parse(ringmill(['info', '-', '--json'], options).stdout).cpus).toMatchObject([
      { eventCount: 500 },
      { eventCount: 500 },
    ]);
  }
  closeSync(fd);
});

test.each([
  ['PERFFILE\x68\0\0\0', /is a perf\.data file from before Linux 3\.4/],
  ['\x0a\x05\x50\x01\x88\x01\x01\x0a\x02\x50\x01', /is a Perfetto trace with no ftrace events/],
  ['\xfd7zXZ\0', /compressed with xz/],
  ['', /is empty/],
  ['\x01\x02\x03', /is not a trace\.dat/],
  ['\x17\x08Dtracing9\0', /version "9"/],
])('%j is named, not read', async (bytes, message) => {
  await expect(openTuned(Buffer.from(bytes, 'latin1'))).rejects.toMatchObject({
    code: 'UNSUPPORTED_INPUT',
    message: expect.stringMatching(message),
  });
});

test('sizes that trace-cmd before 3.2 wrote 4 bytes short lose nothing', async () => {
  const { bytes, rows } = modelCapture(steadyTimeline([0], 500), X86_64, { codec: 'zlib' });
  const sizeAt = bytes.length - 14 - 8;
  bytes.writeUInt32LE(bytes.readUInt32LE(sizeAt) - 4, sizeAt);
  const capture = await openTuned(bytes);
  expect(await tablesOf(capture)).toEqual(asTables(rows));
  expect((await capture.info()).damageCount).toBe(0);
});

test.each(['none', 'zlib'])('pages past 4 GiB are read, compressed with %s', async (codec) => {
  const { bytes, rows } = modelCapture(steadyTimeline([0], 500), X86_64, { codec });
  const [offsetAt, farOffset] = [bytes.length - 14 - 16, 2 ** 32 + 4096];
  const data = bytes.subarray(bytes.readUInt32LE(offsetAt));
  int(X86_64, 8, farOffset).copy(bytes, offsetAt);
  // The file is sparse, so it takes no room.
  const path = scratchFile(bytes);
  const fd = openSync(path, 'r+');
  writeSync(fd, data, 0, data.length, farOffset);
  closeSync(fd);
  expect(await tablesOf(await openTuned(path))).toEqual(asTables(rows));
});

test('a file that shrinks while it is read ends in an error and leaves nothing', async () => {
  const [path, parent] = [scratchFile(modelCapture(steadyTimeline([0, 1], 5000)).bytes), scratch()];
  const converting = (await openTuned(path, TINY)).convert(join(parent, 'out'), {
    threads: 2,
    onProgress: () => truncateSync(path, 9000),
  });
  await expect(converting).rejects.toMatchObject({
    code: 'UNREADABLE_INPUT',
    message: expect.stringMatching(/became shorter/),
  });
  expect(readdirSync(parent)).toEqual([]);
});

test('names from a capture stay inside the folder, and apart', async () => {
  const systems = ['..', '/etc', 'instances', '_manifest.json', 'g2d', 'dpu'];
  const formats = Object.fromEntries(
    systems.map((system, index) => [
      system,
      [format(index < 2 ? '../../x' : 'mark', index + 1, [])],
    ]),
  );
  formats.dpu.push(format('mark', 7, []));
  const cpus = {
    0: pages(
      X86_64,
      [1, 2, 3, 4, 5, 6, 7].map((id) => ({ time: 1n, data: payload(X86_64, id, 1) })),
    ),
  };
  const parent = scratch();
  const { tables } = await (
    await openTuned(traceDat({ formats, cpus, instances: { '../up': cpus } }))
  ).convert(join(parent, 'out'));
  const own = [
    '%2E./%2E.%2F..%2Fx',
    '%2Fetc/%2E.%2F..%2Fx',
    '%5Fmanifest.json/mark',
    '%69nstances/mark',
    'dpu/mark',
    'dpu/mark_2',
    'g2d/mark',
  ];
  expect(tables.map(({ name }) => name)).toEqual([
    ...own,
    ...own.map((name) => `instances/%2E.%2Fup/${name}`),
  ]);
  expect(readdirSync(parent)).toEqual(['out']);
});
