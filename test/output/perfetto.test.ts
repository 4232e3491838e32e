// What `--format perfetto` writes, as protobuf.js decodes it and as ringmill reads it back.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decodeTrace } from '../support/perfetto.js';
import { openTuned, rowsOf, TINY, tablesOf } from '../support/read.js';
import { ROOT, ringmill, scratch, scratchFile } from '../support/run.js';

const EXAMPLE = join(ROOT, 'examples/trace.dat');
const PERF = join(ROOT, 'test/input/perf/samples/mixed.data.zst');

async function write(source, options = {}, tuning = {}) {
  const path = join(scratch(), 'out.pftrace');
  const summary = await (await openTuned(source, tuning)).convert(path, {
    ...options,
    format: 'perfetto',
  });
  const packets = decodeTrace(readFileSync(path));
  const bundles = packets.flatMap(({ bundle }) => bundle ?? []);
  const events = bundles.flatMap(({ cpu, events = [] }) =>
    events.map((event) => ({ cpu, ...event })),
  );
  return {
    path,
    summary,
    packets,
    bundles,
    events,
    named: (name) => events.filter((event) => event[name]),
  };
}

const text = (...lines) =>
  Buffer.from(
    lines
      .map((line) =>
        /^[#C]/.test(line) ? `${line}\n` : `  app-7  [000] ..... 1.000001: ${line}\n`,
      )
      .join(''),
  );
const sortedLines = (rows) =>
  rows
    .map((row) =>
      JSON.stringify(row, (_, value) => (typeof value === 'bigint' ? String(value) : value)),
    )
    .sort();

describe('the least that Perfetto needs', () => {
  test('the kernel comes first, and each event has its CPU, time and thread, also if 0', async () => {
    const { packets, bundles, events, summary } = await write(EXAMPLE);
    expect(packets[0].system.uname).toEqual({
      sysname: 'Linux',
      release: expect.stringMatching(/^6\.12\./),
      machine: 'x86_64',
    });
    expect(events.length).toBe(summary.tables.reduce((total, { rowCount }) => total + rowCount, 0));
    expect(events.length).toBe(15_839);
    expect(bundles.filter(({ cpu, clock }) => cpu === undefined || clock !== undefined)).toEqual(
      [],
    );
    expect(events.filter(({ time, pid }) => time === undefined || pid === undefined)).toEqual([]);
    expect(events.some(({ cpu, pid }) => cpu === 0 && pid === 0)).toBe(true);
  });

  test('the events that it draws have the values of their tables', async () => {
    const [{ named }, tables] = [await write(EXAMPLE), await tablesOf(await openTuned(EXAMPLE))];
    const drawn = {
      'sched/sched_switch': 'prev_comm prev_pid prev_prio prev_state next_comm next_pid next_prio',
      'sched/sched_waking': 'comm pid prio target_cpu',
      'irq/irq_handler_entry': 'irq name',
      'irq/irq_handler_exit': 'irq ret',
      'irq/softirq_entry': 'vec',
      'irq/softirq_exit': 'vec',
      'power/cpu_idle': 'state cpu_id',
      'ftrace/print': 'buf',
    };
    for (const [table, names] of Object.entries(drawn)) {
      const [name, fields] = [table.split('/')[1], names.split(' ')];
      expect(tables[table]?.length, table).toBeGreaterThan(0);
      expect(
        sortedLines(
          named(name).map((event) => [
            event.time,
            event.cpu,
            event.pid,
            ...fields.map((field) => event[name][field]),
          ]),
        ),
      ).toEqual(
        sortedLines(
          tables[table].map((row) => [
            row.common_timestamp,
            row.common_cpu,
            row.common_pid,
            ...fields.map((field) => row[field]),
          ]),
        ),
      );
    }
  });

  test("each CPU's events are in order, and each switch follows from the one before", async () => {
    const { events } = await write(EXAMPLE, {}, { ...TINY, sliceBytes: 1 << 15 });
    const [times, running] = [[], []];
    for (const { cpu, time, sched_switch: change } of events) {
      expect(BigInt(time) >= (times[cpu] ?? 0n)).toBe(true);
      times[cpu] = BigInt(time);
      if (change) expect(change.prev_pid).toBe(running[cpu] ?? change.prev_pid);
      running[cpu] = change?.next_pid ?? running[cpu];
    }
  });

  test('events of one time keep their order, and text gives numbers where Perfetto needs them', async () => {
    const { events, packets } = await write(
      text(
        'irq_handler_entry: irq=3 name=disk',
        'tracing_mark_write: B|5|draw',
        'irq_handler_exit: irq=3 ret=handled',
        'cpu_frequency: state=800000 cpu_id=0',
        'tracing_mark_write: E|5',
      ),
    );
    expect(events.map(({ cpu, time, pid, ...own }) => own)).toEqual([
      { irq_handler_entry: { irq: 3, name: 'disk' } },
      { print: { buf: expect.stringMatching(/^B\|5\|draw/) } },
      { irq_handler_exit: { irq: 3, ret: 1 } },
      { cpu_frequency: { state: 800000, cpu_id: 0 } },
      { print: { buf: expect.stringMatching(/^E\|5/) } },
    ]);
    expect(packets[0].system.uname.release).toMatch(/^4\.14\./);
    expect(packets.at(-1).tree).toEqual({ threads: [{ tid: 7, name: 'app', tgid: 5 }] });
  });

  test('a wake-up becomes a waking only where there are no wakings', async () => {
    const [wakeup, waking] = ['wakeup', 'waking'].map(
      (name) => `sched_${name}: comm=x pid=9 prio=120 target_cpu=000`,
    );
    const countsOf = ({ named }) => [named('sched_waking').length, named('sched_wakeup').length];
    const alone = await write(text(wakeup));
    expect([countsOf(alone), alone.summary.warnings]).toEqual([
      [1, 0],
      [expect.stringMatching(/written as a sched_waking/)],
    ]);
    expect(countsOf(await write(text(waking, wakeup)))).toEqual([1, 1]);
    expect(countsOf(await write(text(waking, wakeup), { events: ['sched_wakeup'] }))).toEqual([
      1, 0,
    ]);
  });

  test.each(['dat', 'text'])(
    'a function graph from %s has its names interned before they are used',
    async (kind) => {
      const graph = join(ROOT, 'test/enrich/samples/function-graph.dat.zst');
      const source = kind === 'dat' ? graph : scratchFile(ringmill(['report', graph]).stdout);
      const { packets, path } = await write(source, {}, { ...TINY, sliceBytes: 1 << 14 });
      const [names, called] = [new Map(), []];
      expect(packets[0].flags).toBe(1);
      for (const { interned, bundle, sequence } of packets) {
        expect(sequence).toBe(packets[0].sequence);
        for (const { id, name } of interned?.symbols ?? []) names.set(id, name);
        for (const { funcgraph_entry: entry } of bundle?.events ?? [])
          if (entry) called.push(names.get(entry.func));
      }
      expect(called.length).toBeGreaterThan(100);
      expect(called.filter((name) => !/^[a-z_]/i.test(name ?? ''))).toEqual([]);
      const slicesOf = async (from) =>
        sortedLines(
          rowsOf(await (await openTuned(from)).table('function_slice', { onWarning() {} })).map(
            ({ name, start, depth }) => [name, start, depth],
          ),
        );
      expect(await slicesOf(path)).toEqual(await slicesOf(source));
    },
  );
});

describe('reading it back', () => {
  test.each([EXAMPLE, PERF])(
    '%s has the same rows, but for the fields that the warning names',
    async (source) => {
      const { path, summary } = await write(source, { stacks: false });
      const [before, after] = [
        await tablesOf(await openTuned(source)),
        await tablesOf(await openTuned(path)),
      ];
      expect(Object.keys(after).length).toBe(Object.keys(before).length);
      for (const [table, rows] of Object.entries(before)) {
        const name = table.split('/')[1];
        const back = after[table] ?? after[`unknown/${name}`];
        const leftOut =
          new RegExp(`[( ]${name}: ([^;)]*)`).exec(summary.warnings.join())?.[1].split(' ') ?? [];
        const columns = Object.keys(rows[0]).filter(
          (column) =>
            !/^common_(?:comm|flags|preempt_count|tgid)$/.test(column) &&
            !leftOut.includes(column) &&
            typeof rows[0][column] !== 'object',
        );
        const valuesOf = (row) =>
          columns.map((column) =>
            String(typeof row[column] === 'boolean' ? Number(row[column]) : row[column]),
          );
        expect(back.map(valuesOf), table).toEqual(rows.map(valuesOf));
      }
    },
  );

  test('threads have the same states, and their processes', async () => {
    const statesOf = async (source) =>
      rowsOf(await (await openTuned(source)).table('thread_state', { onWarning() {} })).map(
        ({ waker_context, ...row }) => row,
      );
    expect(await statesOf((await write(PERF)).path)).toEqual(await statesOf(PERF));
  });

  test('a loss marks the bundle after it, and keeps its count', async () => {
    const later = Buffer.from('  app-7  [000] ..... 2.000000: tracing_mark_write: b\n');
    const { bundles, path } = await write(
      Buffer.concat([text('tracing_mark_write: a', 'CPU:0 [LOST 12 EVENTS]'), later]),
    );
    expect(bundles.map(({ lost, events }) => [lost, events.length])).toEqual([
      [undefined, 1],
      [true, 1],
    ]);
    expect((await (await openTuned(path)).info()).losses).toMatchObject([
      { cpu: 0, gapCount: 1, lostEventCount: 12n },
    ]);
  });
});

describe('the command', () => {
  test('the file does not depend on the threads, nor on whether the source is a folder of tables', async () => {
    const folder = join(scratch(), 'tables');
    await (await openTuned(EXAMPLE)).convert(folder);
    const tuning = { ...TINY, sliceBytes: 1 << 16 };
    const [one, two] = [
      await write(EXAMPLE, { threads: 1 }, tuning),
      await write(EXAMPLE, { threads: 2 }, tuning),
    ];
    expect(readFileSync(two.path).equals(readFileSync(one.path))).toBe(true);
    expect(sortedLines((await write(folder)).events)).toEqual(sortedLines(one.events));
  });

  test.each([
    [{ events: ['sched'], exclude: ['sched_waking'], cpus: [1], from: '9.9', to: '10.2' }],
    [{ pids: [0] }],
    [{ events: ['sched_switch', 'kmalloc'], filter: { kmalloc: 'bytes_req > 100' } }],
    [{ triggers: { sched_switch: 'traceoff if prev_state == 2' } }],
    [{ stopOn: 'sched_switch if prev_state == 2', before: '50' }],
  ])('it has the events that %j chooses', async (options) => {
    const { tables } = await (await openTuned(EXAMPLE)).convert(join(scratch(), 'tables'), options);
    const { path, events } = await write(EXAMPLE, options);
    expect(events.length).toSatisfy((count) => count > 0 && count < 15_839);
    expect((await (await openTuned(path)).info()).tables).toEqual(tables);
  });

  test('it replaces only a trace, only when told to, and never its input', async () => {
    const { path } = await write(EXAMPLE);
    const run = (source, output, ...flags) =>
      ringmill(['convert', source, '--format', 'perfetto', '-o', output, ...flags]);
    const notes = join(scratch(), 'notes');
    writeFileSync(notes, 'mine');
    expect(run(PERF, path).stderr).toMatch(/exists; .*--overwrite/);
    expect(run(PERF, notes, '--overwrite').stderr).toMatch(/is not a Perfetto trace/);
    expect(run(path, path, '--overwrite').status).toBe(1);
    expect(run(PERF, path, '--overwrite', '-e', 'sched_switch').stderr).toMatch(
      /^wrote 1,492 events to /,
    );
    expect(readFileSync(notes, 'utf8')).toBe('mine');
  });

  test.each([
    [[EXAMPLE, '-e', 'thread_state'], /works out its own/],
    [[EXAMPLE, PERF], /from one capture/],
    [[EXAMPLE, '--compression', 'none'], /a Perfetto trace/],
    [[EXAMPLE, '-o', '-'], /written as a file/],
  ])('%j is refused', (args, message) => {
    const { status, stderr } = ringmill([
      'convert',
      '--format',
      'perfetto',
      '-o',
      join(scratch(), 'out'),
      ...args,
    ]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  test('ticks are refused, since they would pass for nanoseconds', async () => {
    const ticks = Buffer.from('  app-7  [000] .....      12345: tracing_mark_write: a\n');
    await expect(write(ticks)).rejects.toThrow(/counts in nanoseconds/);
  });
});
