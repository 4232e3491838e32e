// Traces that protobuf.js encodes. test/shared holds the reader to real ones.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { caseCount } from '../../support/cases.js';
import { encodeTrace, linux } from '../../support/perfetto.js';
import { openTuned, rowsOf, TINY_BLOCKS, tablesOf } from '../../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../../support/run.js';
import { zstdFrame } from '../../support/zstd.js';

const SMALLEST = join(import.meta.dirname, 'samples/smallest-writer.pftrace');
const IN_BLOCKS = {
  ...TINY_BLOCKS,
  blockBytes: 1,
  sliceBytes: 200,
  poolFromBytes: Number.POSITIVE_INFINITY,
};
const open = (packets) =>
  openTuned(Buffer.isBuffer(packets) ? packets : encodeTrace(packets), IN_BLOCKS);
const read = async (packets, options) => tablesOf(await open(packets), options);
const infoOf = async (packets) => (await open(packets)).info();
const on = (cpu, ...events) => ({ bundle: { cpu, events } });
const marker = (time, buf = String(time)) => ({ time, pid: 7, print: { buf } });
const own = (row) =>
  Object.fromEntries(Object.entries(row).filter(([name]) => !name.startsWith('common_')));
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/** A switch is `[time, pid]`, and a waking likewise. Task n is called `tn`, and has the priority n. */
function compact(cpu, switches, wakings = [], more = {}) {
  const steps = (list) => list.map(([time], index) => time - (list[index - 1]?.[0] ?? 0));
  const [nextPids, wokenPids] = [switches, wakings].map((list) => list.map(([, pid]) => pid));
  const pids = [...new Set([...nextPids, ...wokenPids])];
  const lists = {
    names: pids.map((pid) => `t${pid}`),
    ...{
      switch_times: steps(switches),
      prev_states: nextPids.map(() => 1),
      next_pids: nextPids,
      next_prios: nextPids,
    },
    ...{
      waking_times: steps(wakings),
      woken_pids: wokenPids,
      woken_prios: wokenPids,
      target_cpus: wokenPids.map(() => cpu),
    },
    next_names: nextPids.map((pid) => pids.indexOf(pid)),
    woken_names: wokenPids.map((pid) => pids.indexOf(pid)),
  };
  return { bundle: { cpu, compact: lists, ...more } };
}

test("the smallest trace gives the kernel's tables, and its text", async () => {
  const { tables, kernel, clock, warnings } = await (await openTuned(SMALLEST)).info();
  expect({ kernel, clock, warnings }).toEqual({
    kernel: 'Linux 6.12.0',
    clock: 'boot',
    warnings: [],
  });
  expect(tables.map(({ name }) => name)).toEqual([
    ...[
      'ftrace/print',
      'irq/irq_handler_entry',
      'irq/irq_handler_exit',
      'irq/softirq_entry',
      'irq/softirq_exit',
    ],
    ...[
      'power/cpu_frequency',
      'power/cpu_idle',
      'sched/sched_switch',
      'sched/sched_wakeup',
      'sched/sched_waking',
    ],
  ]);
  const { stdout } = ringmill(['report', SMALLEST]);
  expect(stdout).toMatch(
    /: sched_switch: prev_comm=\S+ prev_pid=\d+ prev_prio=120 prev_state=R\+? ==> next_comm=/,
  );
  expect(stdout).toMatch(/: sched_waking: comm=\S+ pid=\d+ prio=120 target_cpu=000\n/);
  expect(stdout).toMatch(/: tracing_mark_write: B\|/);
});

test('one query serves a trace.dat, a perf.data and a Perfetto trace in one data set', async () => {
  const folder = join(scratch(), 'all');
  const captures = [
    `dat=${sample('mixed-filtered.dat')}`,
    `perf=${join(import.meta.dirname, '../perf/samples/compressed.data')}`,
    `perfetto=${SMALLEST}`,
  ];
  expect(ringmill(['convert', ...captures, '-o', folder]).status).toBe(0);
  const typesOf = async (capture, event) =>
    (await openTuned(`${folder}/capture=${capture}`))
      .describe(event)[0]
      .columns.map(({ name, type }) => `${name} ${type}`);
  for (const event of ['sched_switch', 'sched_waking'])
    expect(await typesOf('perfetto', event)).toEqual(
      expect.arrayContaining(await typesOf('perf', event)),
    );
  const sql =
    'select capture from sched_switch where next_pid > 0 and prev_state >= 0 group by 1 order by 1';
  expect(ringmill(['sql', folder, sql, '--format', 'csv']).stdout).toBe(
    'capture\ndat\nperf\nperfetto\n',
  );
  expect(ringmill(['convert', ...captures, '-o', folder]).stderr).toMatch(
    /skipped 3 finished parts/,
  );
});

describe('events', () => {
  test('an absent field is null, and numbers keep all their bits', async () => {
    const call = { id: -1, args: ['18446744073709551615', 0, 3] };
    const tables = await read([
      on(2, { time: 5, sys_enter: call }, { time: 6, pid: 0, cpu_idle: { state: 2 ** 32 - 1 } }),
    ]);
    const common = {
      common_cpu: 2,
      common_tiebreak: 0,
      common_flags: null,
      common_preempt_count: null,
    };
    expect(tables).toEqual({
      'raw_syscalls/sys_enter': [
        {
          ...common,
          common_timestamp: 5n,
          common_comm: null,
          common_pid: null,
          common_tgid: null,
          id: -1n,
          args: [2n ** 64n - 1n, 0n, 3n],
        },
      ],
      'power/cpu_idle': [
        {
          ...common,
          common_timestamp: 6n,
          common_comm: '<idle>',
          common_pid: 0,
          common_tgid: 0,
          state: 2 ** 32 - 1,
          cpu_id: null,
        },
      ],
    });
  });

  test('a generic event has a column for each name and type, and hostile names stay words', async () => {
    const generic = (time, name, ...fields) => ({ time, pid: 1, generic: { name, fields } });
    const tables = await read([
      on(
        0,
        generic(
          1,
          'sched_stat_wait',
          { name: 'a', signed: -1 },
          { name: 'b', text: 'x' },
          { name: 'a', signed: 2 },
        ),
      ),
      on(0, generic(2, 'sched_stat_wait', { name: 'b', unsigned: 9 }, { name: 'a', signed: 3 })),
      on(
        0,
        generic(
          3,
          '../x\nID: 1',
          { name: 'common_pid', signed: 5 },
          { name: 'y;\tsize:9', text: 'z' },
        ),
      ),
    ]);
    expect(
      Object.entries(tables)
        .map(([name, rows]) => [name, rows.map(own)])
        .sort(),
    ).toEqual([
      [
        'sched/sched_stat_wait',
        [
          { a: -1n, b: 'x', a_2: 2n, b_2: null },
          { a: 3n, b: null, a_2: null, b_2: 9n },
        ],
      ],
      ['unknown/%2E.%2Fx_ID%3A_1', [{ y__size_9: 'z' }]],
    ]);
    expect(Object.values(tables).flat().at(-1)).toMatchObject({ common_pid: 1 });
  });

  test('a descriptor declares an event from its place on, and the first one for all before it', async () => {
    const fields = [
      { name: 'delta', number: 1, type: 3 },
      { name: 'label', number: 2, type: 9 },
      { name: 'list', number: 3, type: 4, label: 3 },
      { name: 'small', number: 40, type: 17 },
    ];
    const declare = (name) => ({
      bundle: {
        cpu: 0,
        descriptors: [{ number: 65536, system: 'vendor', event: { name, fields } }],
      },
    });
    const event = (time) =>
      on(0, {
        time,
        pid: 1,
        described: { first: -time, second: 'x', third: [1, 300], fourth: -4 },
      });
    const tables = await read([
      event(1),
      declare('one'),
      event(2),
      declare('one'),
      declare('two'),
      event(3),
    ]);
    const row = (time) => ({ delta: -time, label: 'x', list: [1n, 300n], small: -4 });
    expect([tables['vendor/one'].map(own), tables['vendor/two'].map(own)]).toEqual([
      [row(1n), row(2n)],
      [row(3n)],
    ]);
  });

  test('what a later Perfetto adds is kept as bytes, or named', async () => {
    const packets = [
      on(0, { time: 1, future: Buffer.of(8, 1) }, { time: 2, cpu_idle: { state: 1, future: 5 } }),
    ];
    expect((await read(packets))['unknown/event_999'].map(own)).toEqual([
      { message: Buffer.of(8, 1) },
    ]);
    expect((await infoOf(packets)).warnings).toEqual([
      expect.stringMatching(/have no column \(power\/cpu_idle\)/),
    ]);
  });

  test('a name longer than the kernel has is kept, and a text too long for a record is counted', async () => {
    const packets = [
      on(
        0,
        { time: 1, sched_waking: { comm: 'n'.repeat(40), pid: 3 } },
        marker(2, 'x'.repeat(70_000)),
      ),
    ];
    expect(await read(packets)).toMatchObject({
      'sched/sched_waking': [{ comm: 'n'.repeat(40) }],
      'ftrace/print': [{ buf: null }],
    });
    const warnings = [];
    await read(packets, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringMatching(/are null \(ftrace\/print: 1\)/)]);
  });

  test('bundles may come in any order, and traces may be joined', async () => {
    const trace = (...times) =>
      encodeTrace(times.map((time) => on(time % 3, marker(time), marker(time + 30))));
    const rows = (
      await read(Buffer.concat([trace(...upTo(15).map((time) => 29 - time)), trace(...upTo(15))]))
    )['ftrace/print'];
    expect(rows.map(({ buf }) => Number(buf))).toEqual(upTo(60));
  });
});

describe('compact switches', () => {
  const previousOf = ({ common_pid, prev_pid, prev_comm, prev_prio }) => [
    common_pid,
    prev_pid,
    prev_comm,
    prev_prio,
  ];

  test('the previous task is that of the switch before, however bundles and slices are cut', async () => {
    const anyBundle = fc.record({
      cpu: fc.nat(1),
      isCompact: fc.boolean(),
      count: fc.integer({ min: 1, max: 5 }),
      rank: fc.nat(),
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(anyBundle, { minLength: 1, maxLength: 12 }),
        fc.nat(300),
        async (bundles, from) => {
          const [expected, wakers, running] = [[], [], []];
          let now = 0;
          const packets = bundles.map(({ cpu, isCompact, count, rank }) => {
            const switches = upTo(count).map(() => [++now * 10, 1 + ((now * 7) % 5)]);
            for (const [time, pid] of switches) {
              const last = running[cpu] ?? null;
              if (time >= from)
                expected.push(
                  isCompact ? [last, last, last && `t${last}`, last] : [9, 9, 'full', 9],
                );
              if (time - 1 >= from && isCompact) wakers.push(last);
              running[cpu] = pid;
            }
            const full = ([time, pid]) => ({
              time,
              pid: 9,
              sched_switch: {
                prev_comm: 'full',
                prev_pid: 9,
                prev_prio: 9,
                next_comm: `t${pid}`,
                next_pid: pid,
                next_prio: pid,
              },
            });
            const wakings = switches.map(([time, pid]) => [time - 1, pid]);
            return {
              rank,
              packet: isCompact ? compact(cpu, switches, wakings) : on(cpu, ...switches.map(full)),
            };
          });
          const tables = await read(
            packets.toSorted((left, right) => left.rank - right.rank).map(({ packet }) => packet),
            { from: BigInt(from) },
          );
          expect((tables['sched/sched_switch'] ?? []).map(previousOf)).toEqual(expected);
          expect((tables['sched/sched_waking'] ?? []).map((row) => row.common_pid)).toEqual(wakers);
        },
      ),
      { numRuns: caseCount(300), seed: 1 },
    );
  });

  test('it has its latest name, and is not known after a loss', async () => {
    const rename = { time: 15, pid: 1, task_rename: { pid: 1, oldcomm: 't1', newcomm: 'renamed' } };
    const packets = [
      compact(
        0,
        [
          [10, 1],
          [20, 2],
        ],
        [],
        { events: [rename] },
      ),
      compact(
        0,
        [
          [40, 3],
          [50, 4],
        ],
        [[39, 3]],
        { lost: true },
      ),
    ];
    const tables = await read(packets);
    const unknown = [null, null, null, null];
    expect(tables['sched/sched_switch'].map(previousOf)).toEqual([
      unknown,
      [1, 1, 'renamed', 1],
      unknown,
      [3, 3, 't3', 3],
    ]);
    expect(tables['sched/sched_waking'][0].common_pid).toBe(null);
  });

  test("time before a CPU's first switch is nobody's, and is no fault", async () => {
    const capture = await open([
      linux('6.1.0'),
      on(1, marker(0)),
      compact(0, [
        [10, 1],
        [30, 2],
      ]),
    ]);
    const onWarning = (text) => expect.fail(text);
    const slices = rowsOf(await capture.table('sched_slice', { cpus: [0], onWarning }));
    expect(slices.map(({ pid, start, duration }) => [pid, start, duration])).toEqual([
      [null, 0n, 10n],
      [1, 10n, 20n],
    ]);
  });

  test.each([
    ['4.9.0', 1026, 'idle'],
    ['4.9.0', 2048, 'preempted'],
    ['5.10.0', 128, 'idle'],
    ['5.10.0', 256, 'preempted'],
    ['6.12.0', 1026, 'idle'],
    ['6.12.0', 8193, 'sleeping'],
  ])('on Linux %s, the state %i is %s', async (release, state, name) => {
    const packet = compact(0, [
      [10, 1],
      [30, 2],
    ]);
    packet.bundle.compact.prev_states[1] = state;
    const slices = rowsOf(await (await open([linux(release), packet])).table('sched_slice'));
    expect(slices.at(-1).end_state).toBe(name);
  });
});

describe('what other packets add', () => {
  test('interned symbols are by sequence, until it starts afresh', async () => {
    const blocked = (time, caller, sequence, more) => ({
      ...on(0, { time, pid: 1, sched_blocked_reason: { pid: 2, caller, io_wait: 1 } }),
      sequence,
      ...more,
    });
    const symbol = (name) => ({ interned: { symbols: [{ id: 1, name }] } });
    const rows = (
      await read([
        ...[blocked(1, 1, 2, symbol('first')), blocked(2, 1, 3, symbol('other')), blocked(3, 1, 2)],
        ...[
          blocked(4, 1, 2, { flags: 1 }),
          blocked(5, 1, 2, symbol('again')),
          blocked(6, '18446744071562067968', 2),
        ],
      ])
    )['sched/sched_blocked_reason'];
    expect(rows.map((row) => row.caller_text)).toEqual([
      'first',
      'other',
      'first',
      null,
      'again',
      null,
    ]);
    expect(own(rows[5])).toEqual({
      pid: 2,
      caller: 0xffffffff80000000n,
      caller_text: null,
      io_wait: true,
    });
  });

  test.each([
    ['io_schedule', { interned: { symbols: [{ id: 3, name: 'io_schedule' }] } }],
    [null, {}],
  ])(
    'a thread is blocked in %s, and never in the number that stands for it',
    async (name, symbols) => {
      const packet = compact(
        0,
        [
          [10, 1],
          [20, 2],
          [40, 1],
        ],
        [[30, 1]],
        { events: [{ time: 31, pid: 2, sched_blocked_reason: { pid: 1, caller: 3 } }] },
      );
      packet.bundle.compact.prev_states[1] = 2;
      const states = rowsOf(
        await (await open([linux('6.1.0'), { ...packet, ...symbols }])).table('thread_state'),
      );
      expect(
        states.filter(({ state }) => state === 'blocked').map((row) => row.blocked_function),
      ).toEqual([name]);
    },
  );

  test('the number in place of a timer is null, since it goes to other timers too', async () => {
    const tables = await read([
      on(0, ...[2, 2 ** 40].map((hrtimer) => ({ time: 1, hrtimer_cancel: { hrtimer } }))),
    ]);
    expect(tables['timer/hrtimer_cancel'].map((row) => row.hrtimer)).toEqual([null, 2n ** 40n]);
  });

  test('the process tree gives processes, and the names that no event gives', async () => {
    const tree = {
      processes: [
        { pid: 5, cmdline: ['/bin/app', '-x'] },
        { pid: 1, cmdline: ['init'] },
      ],
      threads: [{ tid: 6, name: 'worker', tgid: 5 }],
    };
    const events = [5, 6, 1, 8].map((pid) => ({ ...marker(pid), pid }));
    const rows = (await read([on(0, ...events), compact(1, [[100, 1]]), { time: 200, tree }]))[
      'ftrace/print'
    ];
    expect(rows.map((row) => [row.common_pid, row.common_tgid, row.common_comm])).toEqual([
      [1, 1, 't1'],
      [5, 5, 'app'],
      [6, 5, 'worker'],
      [8, null, null],
    ]);
  });

  test('the others are counted by kind in one warning, and the clock is the recorded one', async () => {
    const others = [
      { track_event: Buffer.of(8, 1) },
      { clock_snapshot: Buffer.of(8, 1) },
      { track_event: Buffer.of(8, 1) },
    ];
    expect(
      await infoOf([...others, { bundle: { cpu: 0, clock: 4, events: [marker(9)] } }]),
    ).toMatchObject({
      clock: 'mono_raw',
      cpus: [{ firstTime: 9n }],
      warnings: [
        '3 packets with no ftrace events were passed over (track_event: 2, clock_snapshot: 1)',
      ],
    });
    await expect(open(others)).rejects.toThrow(/with no ftrace events \(track_event: 2/);
  });

  test('each further machine is an instance, with tasks of its own', async () => {
    const named = (name) => ({ tree: { threads: [{ tid: 7, name, tgid: 7 }] } });
    const tables = await read([
      named('host'),
      { ...named('guest'), machine: 4 },
      { ...on(0, marker(2)), machine: 4 },
      on(0, marker(1)),
    ]);
    expect(tables).toMatchObject({
      'ftrace/print': [{ common_comm: 'host', buf: '1' }],
      'instances/machine-4/ftrace/print': [{ common_comm: 'guest', buf: '2' }],
    });
  });

  test('compressed packets are read in their place', async () => {
    const inner = (time) => encodeTrace([on(0, marker(time)), on(1, marker(time + 1))]);
    const rows = (
      await read([{ zstd: zstdFrame(inner(3)) }, on(0, marker(5)), { zlib: deflateSync(inner(1)) }])
    )['ftrace/print'];
    expect(rows.map(({ buf }) => buf).join('')).toBe('12345');
  });
});

describe('losses', () => {
  const lostAt = (time) => ({ bundle: { cpu: 1, lost: true, events: [marker(time)] } });
  const overrun = (phase, count) => ({ statistics: { phase, cpus: [{ cpu: 1, overrun: count }] } });
  const counted = (...packets) => [overrun(1, 100), on(1, marker(1)), ...packets, overrun(2, 130)];

  test.each([
    ['one gap gets the count', counted(lostAt(5)), [/lost 30 events in 1 gap \(CPU 1\)/]],
    [
      'several gaps share it',
      counted(lostAt(5), lostAt(9)),
      [/unknown number of events in 2 gaps/, /only for each CPU \(CPU 1: 30\)/],
    ],
    ['a count needs no gap', counted(), [/counted lost events .*\(CPU 1: 30\)/]],
    [
      "a sequence's first packet proves no loss",
      [{ ...on(1, marker(1)), sequence: 2, follows_loss: true }],
      [],
    ],
    [
      'a later one does',
      [0, 1, 0].map((cpu, time) => ({
        ...on(cpu, marker(time)),
        sequence: 2,
        follows_loss: time === 2,
      })),
      [/in 2 gaps \(CPU 0; CPU 1\)/],
    ],
  ])('%s', async (_, packets, warnings) => {
    expect((await infoOf(packets)).warnings).toEqual(
      warnings.map((text) => expect.stringMatching(text)),
    );
  });
});

describe('damage', () => {
  const packetOf = (time) => encodeTrace([on(0, marker(time, `text ${time}`))]);
  const timesOf = async (bytes) =>
    (await read(bytes))['ftrace/print'].map((row) => Number(row.common_timestamp));
  const withMiddle = (bytes) =>
    Buffer.concat([packetOf(1), packetOf(2), bytes, packetOf(4), packetOf(5)]);
  const changed = (at, byte) => Buffer.from(packetOf(3).with(at, byte));

  test.each([
    ['an impossible header', changed(0, 0xff)],
    ['cannot be read', changed(3, 0x7f)],
    ['cut short', changed(1, 0x7f)],
    ['cannot be read', encodeTrace([on(9000, marker(3))])],
    ['cannot be read', encodeTrace([{ bundle: { cpu: 0, compact: { switch_times: [3] } } }])],
    ['the fields of an event', changed(15, 0x7f)],
    ['in a compressed packet', encodeTrace([{ zlib: Buffer.from('no zlib') }])],
    [
      'inside another',
      encodeTrace([{ zlib: deflateSync(encodeTrace([{ zlib: deflateSync(packetOf(3)) }])) }]),
    ],
  ])('%s costs one packet, and is located', async (reason, middle) => {
    const bytes = withMiddle(middle);
    const { damage } = await infoOf(bytes);
    expect(damage).toMatchObject([{ reason: expect.stringContaining(reason) }]);
    expect(damage[0].fileOffset - 2 * packetOf(1).length).toSatisfy(
      (at) => at >= 0 && at < middle.length,
    );
    expect(await timesOf(bytes)).toEqual([1, 2, 4, 5]);
  });

  test('a cut inside a packet is never silent', async () => {
    const bytes = withMiddle(packetOf(3));
    for (let cutBytes = 1; cutBytes < packetOf(5).length; cutBytes++) {
      expect(await infoOf(bytes.subarray(0, -cutBytes))).toMatchObject({
        damageCount: 1,
        tables: [{ rowCount: 4 }],
      });
    }
    expect(ringmill(['info', scratchFile(bytes.subarray(0, -1))])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/cut short \(byte \d+\)/),
    });
  });

  test('a trace of nothing but damage is given up, and says so', async () => {
    const bytes = Buffer.concat([
      packetOf(1),
      ...upTo(1500).flatMap(() => [packetOf(2), packetOf(2), Buffer.of(0xff)]),
    ]);
    expect((await (await openTuned(bytes)).info()).warnings[0]).toMatch(
      /after 1,000 damaged places, the rest is not read/,
    );
  });

  test('any changed bytes give rows or a clear error', async () => {
    const file = Buffer.concat([
      readFileSync(SMALLEST),
      encodeTrace([
        compact(
          1,
          [
            [10, 1],
            [20, 2],
          ],
          [[15, 2]],
        ),
      ]),
    ]);
    const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x0a, 0x12, 0x7f, 0xff)), {
      minLength: 1,
      maxLength: 4,
    });
    await fc.assert(
      fc.asyncProperty(edits, async (changes) => {
        const bytes = Buffer.from(file);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        const failure = await read(bytes).then(
          () => null,
          (error) => error,
        );
        if (failure) expect(failure.code, failure.stack).toMatch(/^(?:DAMAGED|UNSUPPORTED)_INPUT$/);
      }),
      { numRuns: caseCount(800), seed: 3 },
    );
  });
});

test('text that starts with empty lines is still text', async () => {
  const line = ' sh-1 [000] ..... 1.000001: tracing_mark_write: x\n';
  for (const start of ['\n', '\n\n\n\n', '\n\x1b[0m\n'])
    expect((await (await openTuned(Buffer.from(start + line.repeat(9)))).info()).kind).toMatch(
      /text/,
    );
});
