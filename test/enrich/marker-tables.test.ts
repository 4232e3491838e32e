// Under `resolve`, markers that read `name: key=value …` are tables of their own too.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { line, linesOf, ownFields, pick, rowCounts } from '../input/text/support.js';
import { openTuned, rowsOf, TINY, TINY_BLOCKS, tablesOf } from '../support/read.js';
import { ringmill, scratch, scratchFile } from '../support/run.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const RESOLVE = { resolve: true };
const COUNT = 300;
const HEAD = ['common_timestamp', 'common_cpu', 'common_pid', 'common_comm', 'common_flags'];

function captureOf(machine, timeAt = (at) => BigInt(1000 + at)) {
  const ip = ['unsigned long ip', 8, 8];
  const ftrace = [
    format('print', 5, [ip, ['char buf[]', 16, 0]]),
    format('bprint', 6, [ip, ['const char * fmt', 16, 8], ['u32 buf[]', 24, 0]]),
  ];
  const marker = (pid, text) =>
    payload(machine, 5, pid, int(machine, 8, 16), Buffer.from(`${text}\n\0`));
  const printk = (n) =>
    payload(machine, 6, 2, int(machine, 8, 16), int(machine, 8, 0xc0000010), int(machine, 4, n));
  const eventsOf = (make) =>
    pages(
      machine,
      Array.from({ length: COUNT }, (_, at) => ({ time: timeAt(at), data: make(at) })),
    );
  return traceDat({
    machine,
    formats: { ftrace },
    printkFormats: '0xc0000010 : "load: util=%d\\n"\n',
    cpus: {
      0: eventsOf((at) =>
        marker(1, at % 3 === 0 ? `B|1|a: b=${at}` : `frame: id=${at} name="a b=c"`),
      ),
      1: eventsOf((at) => printk(at - 1)),
    },
    instances: { net: { 0: pages(machine, [{ time: 5n, data: marker(3, 'frame: id=-1') }]) } },
  });
}

describe.each([X86_64, { ...X86_64, isBigEndian: true }])('big-endian: $isBigEndian', (machine) => {
  test.each([{}, TINY])('markers and trace_printk are typed, tuned %j', async (tuning) => {
    const capture = await openTuned(captureOf(machine), tuning);
    const tables = await tablesOf(capture, RESOLVE);
    const frames = tables['ftrace/print'].filter(({ buf }) => buf.startsWith('frame'));
    expect(rowCounts(tables)).toEqual({
      ...rowCounts(await tablesOf(capture)),
      'marker/frame': 200,
      'marker/load': COUNT,
      'instances/net/marker/frame': 1,
    });
    expect(pick(tables['marker/frame'], ...HEAD)).toEqual(pick(frames, ...HEAD));
    expect(ownFields(tables['marker/frame'])[1]).toEqual({ id: 2n, name: 'a b=c' });
    expect(ownFields(tables['instances/net/marker/frame'])).toEqual([{ id: -1n, name: null }]);
    expect(pick(tables['marker/load'], 'util').flat()).toEqual(
      Array.from({ length: COUNT }, (_, at) => BigInt(at - 1)),
    );
  });
});

test('they are chosen and filtered as events are', async () => {
  const capture = await openTuned(captureOf(X86_64), TINY);
  const idsOf = async (options) =>
    pick(rowsOf(await capture.table('marker/frame', { ...RESOLVE, ...options })), 'id').flat();
  expect(await idsOf({ from: 1004n, to: 1007n })).toEqual([4n, 5n, 7n]);
  expect(await idsOf({ filter: 'id < 3' })).toEqual([1n, 2n]);
  expect([await idsOf({ cpus: [1] }), await idsOf({ pids: [2] })]).toEqual([[], []]);
  await expect(capture.table('marker/frame')).rejects.toMatchObject({ code: 'UNKNOWN_EVENT' });
});

test('each comes once where the clock steps back', async () => {
  const capture = await openTuned(
    captureOf(X86_64, (at) => BigInt(1000 + (at % 200) * 7 + Math.floor(at / 200))),
    TINY,
  );
  const utils = pick((await tablesOf(capture, RESOLVE))['marker/load'], 'util').flat();
  expect([utils.length, new Set(utils).size]).toEqual([COUNT, COUNT]);
});

test('text and Perfetto have them, and an event keeps its bare name', async () => {
  const text = linesOf(
    'cpu_frequency: state=1 cpu_id=0',
    'tracing_mark_write: cpu_frequency: state=2 cpu_id=0',
    'my_function: load: util=3',
    'tracing_mark_write: no: keys here',
  );
  const trace = join(scratch(), 'trace.pftrace');
  const capture = await openTuned(Buffer.from(text), TINY_BLOCKS);
  await capture.convert(trace, { format: 'perfetto', ...RESOLVE });
  expect((await tablesOf(capture, RESOLVE))['marker/load']).toMatchObject([{ util: 3n }]);
  for (const source of [capture, await openTuned(trace)]) {
    const stateIn = async (name) =>
      rowsOf(await source.table(name, RESOLVE)).map(({ state }) => Number(state));
    expect([await stateIn('cpu_frequency'), await stateIn('marker/cpu_frequency')]).toEqual([
      [1],
      [2],
    ]);
  }
  expect(
    Object.keys(await tablesOf(await openTuned(trace))).filter((name) => /marker|load/.test(name)),
  ).toEqual([]);
});

test("a marker's text cannot pass for another line", async () => {
  const forged = line('tick: n=1', { pid: 9, time: '0.000001' }).trim();
  const capture = await openTuned(Buffer.from(line(`tracing_mark_write: note: v="${forged}"`)));
  expect((await tablesOf(capture, RESOLVE))['marker/note']).toMatchObject([
    { common_pid: 7, v: forged },
  ]);
});

test('too many names give a warning, and the other tables', async () => {
  const text = linesOf(
    ...Array.from({ length: 1025 }, (_, at) => `tracing_mark_write: m${at}: v=1`),
  );
  const warnings = [];
  const options = { ...RESOLVE, onWarning: (warning) => warnings.push(warning) };
  expect(rowCounts(await tablesOf(await openTuned(Buffer.from(text)), options))).toEqual({
    'ftrace/print': 1025,
  });
  expect(warnings).toEqual([expect.stringMatching(/over 1,024 names/)]);
});

test('the commands write them, query them, and read them back', () => {
  const [path, folder] = [scratchFile(captureOf(X86_64)), join(scratch(), 'out')];
  const top = ['--instance', 'top'];
  const query = ['select sum(util) as total from marker.load', '--format', 'csv', ...top];
  const total = `total\n${(COUNT * (COUNT - 3)) / 2}\n`;
  expect(ringmill(['convert', path, '-o', folder, '--resolve']).status).toBe(0);
  expect(existsSync(join(folder, 'marker/frame.parquet'))).toBe(true);
  expect(ringmill(['sql', path, ...query, '--resolve']).stdout).toBe(total);
  expect(ringmill(['sql', folder, ...query]).stdout).toBe(total);
  const stream = [
    'convert',
    path,
    '-o',
    '-',
    '-e',
    'load',
    '--format',
    'jsonl',
    '--resolve',
    ...top,
  ];
  expect(ringmill(stream).stdout.trimEnd().split('\n')).toHaveLength(COUNT);
  const derived = join(scratch(), 'derived');
  expect(
    ringmill(['convert', path, '-o', derived, '--resolve', '-e', 'marker', '-e', 'marker_slice'])
      .status,
  ).toBe(0);
  expect(ringmill(['sql', derived, ...query]).stdout).toBe(total);
});
