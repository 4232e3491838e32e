// A trace.dat that ringmill writes must read back as the same choice from its source does.
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { clockUnitOf } from '../../dist/format/clock.js';
import { openCapture } from '../../dist/input/open.js';
import { writeTraceDat } from '../../dist/output/trace-dat/write.js';
import {
  asTables,
  containers,
  FORMATS,
  machines,
  modelCapture,
  SEEDED,
  steadyTimeline,
  TASKS,
  timelines,
} from '../support/model.js';
import { openTuned, rowsOf, TINY, tablesOf } from '../support/read.js';
import { ROOT, ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { int, traceDat, X86_64 } from '../support/writer.js';

const lossesOf = async (capture) => rowsOf(await capture.table('_lost'));

/** Gaps at one time on one CPU may be joined. This gives their sum, and how many have no count. */
function byPlace(losses) {
  const places = {};
  for (const { cpu, time, count } of losses) {
    const [sum, uncounted] = places[`${cpu} ${time}`] ?? [0n, 0];
    places[`${cpu} ${time}`] = [sum + (count ?? 0n), uncounted + Number(count === null)];
  }
  return places;
}

async function cutOf(capture, options = {}) {
  const path = join(scratch(), 'cut.dat');
  await capture.convert(path, options);
  return openTuned(path);
}

/** A tiebreak counts the records of its own file. */
const withoutTiebreaks = (tables) =>
  Object.entries(tables)
    .map(([name, rows]) => [name, rows.map(({ common_tiebreak, ...row }) => row)])
    .sort(([left], [right]) => left.localeCompare(right));

async function reportOf(capture, options = {}) {
  const chunks = [];
  for await (const chunk of capture.report({ onWarning() {}, ...options })) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

test("any machine's rows and losses come back", async () => {
  const holds = async (timeline, machine, container) => {
    const { bytes, rows, losses } = modelCapture(timeline, machine, container);
    const cut = await cutOf(await openTuned(bytes, TINY), { threads: 1 });
    expect(await tablesOf(cut)).toEqual(asTables(rows));
    expect(byPlace(await lossesOf(cut))).toEqual(byPlace(losses));
  };
  await fc.assert(fc.asyncProperty(timelines(), machines, containers, holds), SEEDED);
});

test('a loss stays marked when the events around it are left out', async () => {
  const timeline = steadyTimeline([0, 1], 600);
  Object.assign(timeline[0][100], { lost: 7n });
  Object.assign(timeline[0][101], { lost: null });
  Object.assign(timeline[1][599], { lost: 9n });
  const cut = await cutOf(await openTuned(modelCapture(timeline).bytes, TINY), {
    events: ['note'],
    filter: 'text == "n3"',
  });
  expect((await lossesOf(cut)).map(({ cpu, count }) => [cpu, count])).toEqual([
    [0, 7n],
    [0, null],
    [1, 9n],
  ]);
});

describe('a choice from a real capture', () => {
  const path = join(ROOT, 'test/samples/mixed-filtered.dat');
  const recipe = readFileSync(join(ROOT, 'examples/wakeup-latency.sh'), 'utf8');

  test.each([
    {},
    { events: ['sched'], exclude: ['sched_waking'], cpus: [1] },
    { events: ['sched_switch'], filter: 'next_pid != 0' },
    { triggers: { sched_process_fork: 'traceoff' } },
    { recipe },
  ])('%j', async (choice) => {
    const source = await openTuned(path);
    const expected = withoutTiebreaks(await tablesOf(source, choice));
    expect(expected.length).toBeGreaterThan(0);
    expect(withoutTiebreaks(await tablesOf(await cutOf(source, choice)))).toEqual(expected);
  });

  test('keeps the symbols, the strings and the names that its text needs', async () => {
    for (const source of [await openTuned(path), await openTuned(sample('s390x-mixed.dat'))]) {
      expect(await reportOf(await cutOf(source))).toBe(await reportOf(source));
    }
  });

  test.each([{ exclude: ['sched'] }, { events: ['sched_switch'], stacks: true }])(
    'keeps a stack with its own event: %j',
    async (choice) => {
      const source = await openTuned(join(ROOT, 'test/oracle/stacks/capture.dat'));
      const expected = await reportOf(source, choice);
      expect(expected).toContain('<stack trace>');
      expect(await reportOf(await cutOf(source, choice))).toBe(expected);
    },
  );
});

test.each([
  sample('tracefs-copy-16k.tar.zst'),
  join(ROOT, 'test/input/text/samples/events-trace.txt.gz'),
])('other kinds of capture become a trace.dat: %s', async (path) => {
  const source = await openTuned(path);
  expect(await tablesOf(await cutOf(source))).toEqual(await tablesOf(source));
});

test('instances stay apart, and corrected times stay corrected', async () => {
  const { cpus } = modelCapture(steadyTimeline([0, 3], 300));
  const tscToNs = [
    14,
    Buffer.concat([4, 4, 8].map((size, at) => int(X86_64, size, [3, 1, 0][at]))),
  ];
  const source = await openTuned(
    traceDat({
      formats: FORMATS,
      tasks: TASKS,
      clock: 'x86-tsc',
      cpus: {},
      instances: { alpha: cpus, beta: { 3: cpus[3] } },
      options: [tscToNs, [7, Buffer.from('-1000\0')]],
    }),
  );
  const [cut, tables] = [await cutOf(source), await tablesOf(source)];
  expect(tables['instances/beta/test/note'][0].common_timestamp).toBe(3n * 2n ** 39n + 1n - 1000n);
  expect(await tablesOf(cut)).toEqual(tables);
  expect((await cut.info()).clockUnit).toBe((await source.info()).clockUnit);
});

describe('the TRACECLOCK option, by which trace-cmd tells ticks from nanoseconds', () => {
  /** Follows the header to the options, which are not compressed. Null if it is not there. */
  function fileClockIn(path) {
    const bytes = readFileSync(path);
    const sectionHeaderBytes = 16;
    let at = Number(bytes.readBigUInt64LE(bytes.indexOf('zstd\x001\0') + 7)) + sectionHeaderBytes;
    for (; bytes.readUInt16LE(at) !== 0; at += 6 + bytes.readUInt32LE(at + 2)) {
      if (bytes.readUInt16LE(at) === 4)
        return bytes.toString('utf8', at + 6, bytes.indexOf(0, at + 6));
    }
    return null;
  }

  test.each([
    ...['local', 'global', 'perf', 'mono', 'mono_raw', 'tai', 'counter', 'x86-tsc', 'ppc-tb'].map(
      (clock) => [clock, `[${clock}]`],
    ),
    // Under their own names, trace-cmd would show jiffies as seconds, and `boot` as bare numbers.
    ['uptime', '[counter]'],
    ['boot', null],
  ])('for %s is %s', async (clock, expected) => {
    const { bytes } = modelCapture(steadyTimeline([0], 5), X86_64, { clock });
    const [source, path] = [await openTuned(bytes), join(scratch(), 'cut.dat')];
    await source.convert(path);
    expect(fileClockIn(path)).toBe(expected);
    const cut = await openTuned(path);
    expect(await cut.info()).toMatchObject({ clock, clockUnit: clockUnitOf(clock) });
    expect(await reportOf(cut)).toBe(await reportOf(source));
  });

  test.each([
    [[{ clock: 'local' }, { clock: 'counter' }], '[counter]', ['local', 'counter']],
    [[{ clock: 'x86-tsc' }, { clock: 'mono' }], '[x86-tsc]', ['x86-tsc', 'mono']],
    [[{ clock: 'counter', streams: [] }, { clock: 'mono' }], '[mono]', ['counter', 'mono']],
    [[{ clock: 'counter', streams: [] }], '[counter]', ['counter']],
    [[{ clock: null }, { clock: 'counter' }], '[counter]', ['unknown', 'counter']],
    [[{ clock: null }], null, [null]],
    [[{ clock: null, clockUnit: 'ticks' }], '[counter]', ['counter']],
    [[{ clock: 'x86-tsc', clockUnit: 'ns' }], '[tsc2nsec]', ['tsc2nsec']],
    [[{ clock: '32768Hz' }], null, ['32768Hz']],
  ])('for the instances %j is %s, and each keeps its unit', async (given, expected, clocks) => {
    const { data, files } = await openCapture(
      scratchFile(modelCapture(steadyTimeline([0], 5)).bytes),
    );
    const instances = given.map((own, index) => ({
      ...data.instances[0],
      name: ['', 'other'][index],
      clockUnit: clockUnitOf(own.clock),
      ...own,
    }));
    const path = join(scratch(), 'cut.dat');
    await writeTraceDat({ ...data, instances }, path, path).finally(() => files.closeAll());
    expect(fileClockIn(path)).toBe(expected);
    expect((await (await openTuned(path)).info()).instances).toMatchObject(
      instances.map(({ clockUnit }, index) => ({ clock: clocks[index], clockUnit })),
    );
  });
});

test('a trace.dat from the first release still opens', async () => {
  const stored = await openTuned(sample('stored/cut-v7.dat'));
  const source = await openTuned(sample('stored/source.dat'));
  expect((await stored.info()).kind).toBe('trace.dat version 7, zstd');
  expect(await tablesOf(stored)).toEqual(await tablesOf(source));
  expect(await lossesOf(stored)).toMatchObject([{ cpu: 0, count: 42n }]);
});

describe('convert -o NAME.dat', () => {
  const source = sample('stored/source.dat');
  const convert = (path, ...flags) => ringmill(['convert', source, '-o', path, ...flags]);

  test('replaces only a trace.dat, and only when asked', () => {
    const path = join(scratch(), 'cut.dat');
    expect(convert(path).stderr).toMatch(/lost 42 events.*\nwrote 24 events to .*cut\.dat/);
    expect(convert(path, '-e', 'note').stderr).toContain('use --overwrite');
    expect(convert(path, '-e', 'note', '--overwrite').stderr).toContain('wrote 8 events');
    writeFileSync(path, 'notes');
    expect(convert(path, '--overwrite').stderr).toContain('is not a trace.dat');
    expect(readFileSync(path, 'utf8')).toBe('notes');
    expect(readdirSync(dirname(path))).toEqual(['cut.dat']);
  });

  test('never replaces its own input', () => {
    const path = join(scratch(), 'own.dat');
    copyFileSync(source, path);
    const { status, stderr } = ringmill(['convert', path, '-o', path, '-e', 'note', '--overwrite']);
    expect([status, stderr]).toEqual([1, expect.stringContaining('is the capture being read')]);
    expect(readFileSync(path)).toEqual(readFileSync(source));
  });

  test.each([
    [['--resolve'], 2, 'no added columns'],
    [['--dataset'], 2, 'is cut from one capture'],
    [['--strict'], 1, 'lost 42 events'],
  ])('writes nothing with %j', (flags, status, words) => {
    const folder = scratch();
    const run = convert(join(folder, 'cut.dat'), ...flags);
    expect([run.status, run.stderr]).toEqual([status, expect.stringContaining(words)]);
    expect(readdirSync(folder)).toEqual([]);
  });

  test('with a format, the name is a folder of tables', () => {
    const path = join(scratch(), 'tables.dat');
    expect(convert(path, '--format', 'csv').status).toBe(0);
    expect(existsSync(join(path, 'test/tick.csv'))).toBe(true);
  });

  test('saves what is whole in a damaged capture, and says so', async () => {
    const { bytes } = modelCapture(steadyTimeline([0], 2000), X86_64, { version: 6 });
    const [input, path] = [scratchFile(bytes.subarray(0, -6000)), join(scratch(), 'cut.dat')];
    const { status, stderr } = ringmill(['convert', input, '-o', path]);
    expect([status, stderr]).toEqual([3, expect.stringContaining('warning: damage')]);
    const cut = await openTuned(path);
    expect((await cut.info()).damageCount).toBe(0);
    expect(await tablesOf(cut)).toEqual(await tablesOf(await openTuned(input)));
  });
});
