import { describe, expect, test } from 'vitest';
import { rowsOf, tablesOf } from '../../support/read.js';
import { ringmill, scratchFile } from '../../support/run.js';
import { MACHINES, openBytes, reportOf, StreamWriter, TOUR_START, tour } from './writers.js';

const ticking = () => new StreamWriter().declare(20, 'APP|TICK', 0, 'print_string');

describe.each(Object.keys(MACHINES))('a file from %s', (name) => {
  const bytes = tour(MACHINES[name]);
  const at = (nanoseconds) => TOUR_START + BigInt(nanoseconds);

  test('gives each kind of entity a table', async () => {
    const capture = await openBytes(bytes);
    const tables = await tablesOf(capture);
    expect(await capture.info()).toMatchObject({
      kind: 'Data Streams file from testbed',
      clockUnit: 'ns',
      warnings: [],
    });
    expect(tables['APP/NUMBER']).toMatchObject([
      { common_timestamp: at(100), common_pid: 42, common_comm: 'player', tag: 7, value: -5 },
      { tsc: 2n ** 60n + 300n, value: null, data: Buffer.from([1]) },
    ]);
    expect(tables['APP/PAIR']).toMatchObject([{ value_0: 513, value_1: -9n, value_2: 'abc' }]);
    expect(tables['APP/WORDS']).toMatchObject([{ text: 'one two three' }]);
    expect(tables['APP/FRAMES']).toMatchObject([
      { count: -3, first_update: at(10), last_update: at(20) },
    ]);
    expect(tables['APP/DECODE']).toMatchObject([
      { common_timestamp: at(500), start: at(50), duration: 450n },
    ]);
    expect(tables['APP/SIZES']).toMatchObject([
      { lower: -10n, upper: 50n, sum: 2n ** 40n, underflow: 1, overflow: 2, buckets: [4, 0, 258] },
    ]);
  });

  test('prints', async () => {
    const lines = await reportOf(await openBytes(bytes), { events: ['APP'] });
    expect(lines.slice(0, 1).concat(lines.slice(2, 4))).toEqual([
      'NUMBER: tag=7 value=-5',
      'PAIR: tag=0 value_0=513 value_1=-9 value_2=abc',
      'WORDS: tag=0 text=one two three',
    ]);
    expect(lines.at(-1)).toMatch(/^SIZES: tag=0 bucket_count=3 .* buckets=\{0x4,0x0,0x102\}$/);
  });
});

test('a hole in the sequence is a loss, and its wrap is none', async () => {
  const writer = new StreamWriter();
  writer.sequence = 2 ** 32 - 2;
  writer.declare(20, 'APP|TICK').record(20, { tsc: 1 }).record(20, { tsc: 2 });
  writer.sequence += 5;
  const capture = await openBytes(writer.record(20, { tsc: 3 }).bytes());
  expect(rowsOf(await capture.table('_lost'))).toMatchObject([{ time: 3n, count: 5n }]);
  await expect(capture.info({ strict: true })).rejects.toMatchObject({ code: 'LOST_EVENTS' });
});

test('a late declaration with no sequence number makes no hole', async () => {
  const writer = new StreamWriter().record(20, { tsc: 1 }).record(20, { tsc: 2 });
  writer.sequence = 0;
  writer.declare(20, 'APP|TICK').sequence = 2;
  const summary = await (await openBytes(writer.record(20, { tsc: 3 }).bytes())).info();
  expect(summary).toMatchObject({ warnings: [], tables: [{ name: 'APP/TICK', rowCount: 3 }] });
});

test('each clock record holds from there on, and the first also before', async () => {
  const writer = ticking().record(20, { tsc: 990 }).clock({ seconds: 5, tsc: 1000 });
  writer.record(20, { tsc: 1007 }).clock({ seconds: 6, tsc: 2000, mult: 0, khz: 250_000 });
  const tables = await tablesOf(await openBytes(writer.record(20, { tsc: 2010 }).bytes()));
  expect(tables['APP/TICK'].map((row) => [row.common_timestamp, row.common_pid])).toEqual([
    [4_999_999_995n, null],
    [5_000_000_003n, null],
    [6_000_000_040n, null],
  ]);
});

test('with no clock record, time is in ticks unless a rate is given', async () => {
  const bytes = ticking().record(20, { tsc: 3000 }).bytes();
  const timeOf = async (options) => {
    const { clockUnit, cpus } = await (await openBytes(bytes, options)).info();
    return [cpus[0].firstTime, clockUnit];
  };
  expect(await timeOf({})).toEqual([3000n, 'ticks']);
  expect(await timeOf({ tickRateHz: 1.5e9 })).toEqual([2000n, 'ns']);
});

test('missing chunks, chunks with no owner and data that is too long are all told of', async () => {
  const writer = ticking().record(20, { tsc: 1, length: -1 }).chunk(20, 1, 0, 9, 'half');
  writer.chunk(20, 77, 0, 4, 'lost').record(20, { tsc: 2, data: Buffer.alloc(70_000, 'x') });
  const capture = await openBytes(writer.record(21, { tsc: 3 }).bytes());
  const tables = await tablesOf(capture);
  expect(tables['APP/TICK'].map(({ text }) => text)).toEqual([null, 'x'.repeat(65_532)]);
  expect(tables['undeclared/entity_21']).toHaveLength(1);
  const { warnings, damageCount } = await capture.info();
  expect(damageCount).toBe(2);
  for (const words of ['chunks are missing', 'cut at 65,532', '1 lost record', 'such as 21']) {
    expect(warnings.join()).toContain(words);
  }
});

test('a long file loses no record, and a cut one only its last', async () => {
  const writer = ticking();
  for (let tag = 0; tag < 30_000; tag++) {
    writer.record(20, { tsc: tag, tag, data: Buffer.from(`number ${tag}`) });
  }
  const capture = await openBytes(writer.bytes().subarray(0, -3));
  const table = await capture.table('APP/TICK', { onWarning() {} });
  expect([...table.getChild('text')]).toEqual(
    Array.from({ length: 29_999 }, (_, tag) => `number ${tag}`),
  );
  expect((await capture.info()).warnings.join()).toContain('37 bytes are not read');
});

test('names stay names', async () => {
  const writer = new StreamWriter().declare(20, '../..|x\nID: 9\nprint fmt: "', 0, '~99999999q');
  const { tables } = await (await openBytes(writer.record(20).bytes())).info();
  expect(tables.map(({ name }) => name)).toEqual(['%2E._../x_ID__9_print_fmt___']);
});

test.each([
  ['Python pickles', Buffer.from('efbeadde8002', 'hex')],
  ['"raw2"', Buffer.from('f2debc2a0000', 'hex')],
  ['obsolete form', new StreamWriter().record(11).bytes()],
  ['header is cut short', new StreamWriter().bytes().subarray(0, 50)],
  ['impossible sizes', new StreamWriter().bytes().fill(3, 4, 5)],
])('a file is refused: %s', (cause, bytes) => {
  const { status, stderr } = ringmill(['info', scratchFile(bytes)]);
  expect([status, stderr]).toEqual([1, expect.stringContaining(cause)]);
});
