import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitTicks } from '../../../dist/input/rewrite/tick-rate.js';
import { caseCount } from '../../support/cases.js';
import { readParquet, rowsOf, tablesOf } from '../../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../../support/run.js';
import {
  metadataFile,
  openBytes,
  reportOf,
  svenEvents,
  svenLog,
  svenRecording,
} from './writers.js';

const EVENTS = [
  { ticks: 1000, type: 2, subtype: 2, unit: 3, payload: 'a text of twenty-four ch' },
  { ticks: 2000, type: 3, subtype: 2, module: 0x2d, payload: [0xdf800000, 7, 0xff, 1, 0] },
  { ticks: 3000, type: 8, subtype: 0x23, module: 0x35, payload: [1, 2, 3, 4, 5, 6] },
  { ticks: 4000, type: 9, subtype: 5, module: 300, unit: 15, payload: [83, 0xffffffff] },
  { ticks: 5000, type: 12, subtype: 1, payload: [9] },
];
const LINES = [
  'debug_str: module=TEST_APP unit=3 subtype=FuncEnter text=a text of twenty-four ch',
  'register_io: module=VIDREND unit=0 subtype=Write32 phys_addr=0xdf800000 value=0x7 mask=0xff log_prev=0x1 log_flags=0',
  'smd_queue_io: module=SMD_CORE unit=0 subtype=Queue_Write queue_id=1 queued_buffers=2 queued_bytes=3 buffers=4 bytes=5 buf_id=6',
  'module_event: module=0x12c unit=15 subtype=5 word0=0x53 word1=0xffffffff word2=0x0 word3=0x0 word4=0x0 word5=0x0',
  'api: module=TEST_APP unit=0 subtype=call word0=0x9 word1=0x0 word2=0x0 word3=0x0 word4=0x0 word5=0x0',
];
const ticking = (times) => times.map((ticks) => ({ ticks, type: 1, subtype: 1 }));
const timesOf = async (capture) =>
  rowsOf(await capture.table('sven/trigger', { onWarning() {} })).map(
    (row) => row.common_timestamp,
  );

test.each([
  ['SVEN log, current tags', svenLog(EVENTS)],
  ['SVEN log, current tags', svenEvents(EVENTS)],
  ['SVEN log, old tags', svenEvents(EVENTS, 'old')],
  ['SVEN recording, current tags', svenRecording({ data: svenEvents(EVENTS) })],
  ['SVEN recording, old tags', svenRecording({ data: svenEvents(EVENTS, 'old') })],
  ['SVEN log, current tags, in gzip', gzipSync(svenLog(EVENTS))],
])('%s gives the same events', async (kind, bytes) => {
  const capture = await openBytes(bytes);
  const summary = await capture.info();
  expect(summary.kind).toBe(kind);
  expect(summary.warnings.length).toBe(Number(kind.includes('old')));
  expect(await reportOf(capture)).toEqual(LINES);
});

test('a table has the tag, the payload by its type, and no task', async () => {
  const capture = await openBytes(svenRecording({ data: svenEvents(EVENTS) }));
  expect(rowsOf(await capture.table('sven/register_io'))).toEqual([
    {
      ...{ common_timestamp: 2_000_000n, common_cpu: 0, common_tiebreak: 0 },
      ...{ common_comm: null, common_pid: null },
      ...{ module: 0x2d, unit: 0, type: 3, subtype: 2, ticks: 2000 },
      ...{ phys_addr: 0xdf800000, value: 7, mask: 0xff, log_prev: 1, log_flags: 0 },
      payload: svenEvents(EVENTS).subarray(40, 64),
    },
  ]);
});

test('the widest module, unit and subtype of each layout survive', async () => {
  for (const [svenTags, module, unit, subtype] of [
    ['current', 511, 31, 1023],
    ['old', 1023, 15, 255],
  ]) {
    const bytes = svenEvents([{ ticks: 1, type: 9, module, unit, subtype }], svenTags);
    const tables = await tablesOf(await openBytes(bytes, { svenTags }));
    expect(tables['sven/module_event']).toMatchObject([{ module, unit, subtype }]);
  }
});

test('tags that fit both layouts give a warning, and the option decides', async () => {
  const bytes = svenEvents([{ ticks: 1, type: 2, subtype: 8, payload: 'x' }]);
  expect((await (await openBytes(bytes)).info()).warnings.join()).toContain('--sven-tags');
  const told = await openBytes(bytes, { svenTags: 'current' });
  expect((await told.info()).warnings).toEqual([]);
  expect((await reportOf(told))[0]).toContain('subtype=Warning');
});

test('time goes on past each wrap, over many blocks', async () => {
  const times = Array.from({ length: 40_000 }, (_, index) => 2 ** 32 - 5 + index * 3_000_000);
  const capture = await openBytes(svenLog(ticking(times)));
  expect((await capture.info()).clockUnit).toBe('ticks');
  expect(await timesOf(capture)).toEqual(times.map(BigInt));
});

test('a small step back is no wrap, even across one', async () => {
  const wrap = 2 ** 32;
  for (const times of [
    [100, 90, 110],
    [wrap + 2, wrap - 3, wrap + 9],
  ]) {
    const sorted = times.toSorted((left, right) => left - right).map(BigInt);
    expect(await timesOf(await openBytes(svenLog(ticking(times))))).toEqual(sorted);
  }
});

test("the tick rate is the option's, or else the recording's", async () => {
  const bytes = svenRecording({ divider: 3, data: svenEvents(ticking([4_000_000_001])) });
  expect(await timesOf(await openBytes(bytes))).toEqual([(4_000_000_001n * 3000n) / 266n]);
  expect(await timesOf(await openBytes(bytes, { tickRateHz: 781_000 }))).toEqual([
    (4_000_000_001n * 1_000_000n) / 781n,
  ]);
});

test('ticks become nanoseconds exactly', () => {
  const whole = (min, max) => fc.integer({ min, max });
  const check = (ticks, hertz, divider) => {
    const time = {};
    splitTicks(ticks, { hertz, divider }, time);
    expect(BigInt(time.billions) * 10n ** 9n + BigInt(time.units)).toBe(
      (BigInt(ticks) * BigInt(divider) * 10n ** 9n) / BigInt(hertz),
    );
  };
  const property = fc.property(whole(0, 2 ** 42), whole(1e6, 1e12), whole(1, 1024), check);
  fc.assert(property, { seed: 1, numRuns: caseCount(2000) });
});

test('metadata names a module and gives its events tables of their own', async () => {
  const fields = [
    { name: 'count', type: 'u32' },
    { name: 'unit', type: 's16' },
  ];
  const events = [
    { name: 'SLOW_TICK', id: 5, fields, text: '"{count}" is 100% of {unit} \\ {count:x}' },
    { name: 'large', id: 6, fields: [{ name: 'text', type: 'char[25]' }] },
  ];
  const metadata = [metadataFile({ name: 'SVENTEST', id: 300, events })];
  const other = { ticks: 6000, type: 9, subtype: 5, module: 301 };
  const capture = await openBytes(svenLog([...EVENTS, other]), { metadata });
  const tables = await tablesOf(capture);
  expect(tables['SVENTEST/SLOW_TICK']).toMatchObject([{ count: 83, unit: 15, unit_2: -1 }]);
  expect(tables['sven/module_event']).toMatchObject([{ module: 301 }]);
  expect((await reportOf(capture))[3]).toBe(
    'SLOW_TICK: module=SVENTEST unit=15 "83" is 100% of -1 \\ 0x53',
  );
  expect((await capture.info()).warnings.join()).toContain('SVENTEST/large');
});

test('empty slots are passed over, and an unknown type is kept', async () => {
  const odd = svenEvents([{ ticks: 7, type: 40, subtype: 1 }]);
  const tables = await tablesOf(
    await openBytes(Buffer.concat([svenLog([]), Buffer.alloc(64), odd])),
  );
  expect(tables).toMatchObject({ 'sven/unknown': [{ type: 40, common_timestamp: 7n }] });
  expect(Object.keys(tables)).toHaveLength(1);
});

test('a cut recording gives what it has, and says what it left', async () => {
  const omar = { kind: 'RAMO', data: Buffer.alloc(100) };
  const bytes = svenRecording(omar, { data: svenEvents(EVENTS) }).subarray(0, -40);
  const { status, stdout, stderr } = ringmill(['report', scratchFile(bytes)]);
  expect(status).toBe(3);
  expect(stdout.match(/module=/g)).toHaveLength(3);
  expect(stderr).toContain('cut short by 2 events (byte 708)');
  expect(stderr).toContain('OMAR');
});

test.each([
  ['big-endian', Buffer.concat([Buffer.from('SVF1'), Buffer.alloc(600)])],
  ['version 2', svenLog(EVENTS).fill(2, 8, 9)],
  ['header is cut short', svenRecording().subarray(0, 100)],
  ['claims 200 SVEN traces', svenRecording().fill(200, 8, 9)],
])('a file is refused: %s', async (cause, bytes) => {
  await expect(openBytes(bytes)).rejects.toThrow(cause);
});

test('the commands take the flags, and a pipe', async () => {
  const path = scratchFile(svenLog(EVENTS));
  const output = join(scratch(), 'out');
  expect(ringmill(['convert', path, '--tick-rate', '1.5kHz', '-o', output]).status).toBe(0);
  expect(await readParquet(join(output, 'sven/smd_queue_io.parquet'))).toMatchObject([
    { common_timestamp: 2_000_000_000n, buf_id: 6 },
  ]);
  const input = readFileSync(path);
  expect(ringmill(['hist', '-', 'api', 'keys=module'], { input }).stdout).toMatch(
    /module: +33 \} hitcount: +1\n/,
  );
  const filtered = ringmill(['report', path, '-e', 'sven', '-f', 'unit == 15']).stdout;
  expect(filtered.match(/\w+(?=: module=)/g)).toEqual(['module_event']);
  expect(ringmill(['info', path, '--tick-rate', 'fast'])).toMatchObject({ status: 2 });
  expect(ringmill(['info', sample('s390x-mixed.dat'), '--tick-rate', '1MHz']).stderr).toContain(
    'applies only to SVEN',
  );
});

test('a data set notices other metadata, wherever its file is', () => {
  const [path, output] = [scratchFile(svenLog(EVENTS)), join(scratch(), 'set')];
  const run = (name) => {
    const file = metadataFile({ name: 'mine', id: 300, events: [{ name, id: 5 }] });
    return ringmill(['convert', path, '--dataset', '-o', output, '--metadata', file]).stderr;
  };
  expect(run('tick')).toContain('wrote 1 part');
  expect(run('tick')).toContain('skipped 1 finished part');
  expect(run('tock')).toContain('other options');
});
