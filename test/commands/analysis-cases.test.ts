// What the real captures do not have.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { madeCapture, plain } from '../pipeline/support.js';
import { openTuned, TINY } from '../support/read.js';
import { ROOT, scratch, scratchFile } from '../support/run.js';
import { int, pages, payload, X86_64 } from '../support/writer.js';

const WAKE = { pid: 'int' };
const SCHED = {
  'sched/sched_switch': {
    prev_comm: 'char',
    prev_pid: 'int',
    prev_state: 's64',
    next_comm: 'char',
    next_pid: 'int',
    next_prio: 'int',
  },
  'sched/sched_waking': WAKE,
  'sched/sched_wakeup': WAKE,
};
const change = (time, prev_pid, next_pid, others = {}) => [
  time,
  'sched_switch',
  { prev_pid, next_pid, prev_state: 1, ...others },
];

async function analysisOf(name, events, records, { spec, tuning, ...options } = {}) {
  const capture = await openTuned(madeCapture(events, records, spec), tuning);
  const { tables, warnings } = await capture.analyze(name, options);
  return { ...plain(tables), warnings };
}

const latenciesOf = async (records, options) =>
  (await analysisOf('wakeup', SCHED, records, options)).worst.map((row) => row.latency_ns);

test('a task that is woken while it runs has no latency', async () => {
  const waking = (time) => [time, 'sched_waking', { pid: 2, cpu: 1 }];
  expect(
    await latenciesOf([waking(10), change(20, 2, 0, { prev_state: 256 }), change(500, 0, 2)]),
  ).toEqual([]);
  expect(await latenciesOf([waking(10), change(20, 2, 0), change(50, 0, 2)])).toEqual([]);
  expect(await latenciesOf([change(20, 2, 0), waking(30), change(50, 0, 2)])).toEqual([20]);
});

test('a loss on any CPU spoils a wake-up, and only one on its own CPU spoils a run', async () => {
  const records = [
    [5, 'sched_waking', { pid: 9, cpu: 1 }],
    [10, 'sched_waking', { pid: 2 }],
    change(20, 0, 2),
    [30, 'sched_waking', { pid: 9, cpu: 1, lost: 4n }],
    [40, 'sched_waking', { pid: 3 }],
    change(47, 2, 3),
    change(90, 3, 0, { lost: null }),
  ];
  const wakeup = await analysisOf('wakeup', SCHED, records);
  expect(wakeup.worst.map((row) => row.latency_ns)).toEqual([7]);
  expect(wakeup.warnings).toContainEqual(
    expect.stringMatching(/^wakeup: did not time 1 wake-up that lost events .* cut short/),
  );
  const { tasks } = await analysisOf('cpu', SCHED, records);
  expect(tasks.map(({ pid, run_ns, switches }) => [pid, run_ns, switches])).toEqual([
    [2, 27, 1],
    [3, 0, 1],
  ]);
});

test.for([{ from: 8n }, { to: 25n }, { from: 8n, to: 25n }])(
  'a gap that reaches past the window still counts: %o',
  async (window) => {
    const records = [
      [5, 'sched_waking', { pid: 9, cpu: 1 }],
      [10, 'sched_waking', { pid: 2 }],
      change(20, 0, 2),
      [30, 'sched_waking', { pid: 9, cpu: 1, lost: 4n }],
    ];
    expect(await latenciesOf(records, window)).toEqual([]);
  },
);

test('in the text of a buffer that wrapped, a wake-up counts once every CPU has begun', async () => {
  const waking = (time, pid) =>
    `a-1 [000] ..... ${time}: sched_waking: comm=b pid=${pid} prio=120 target_cpu=000`;
  const switching = (time, cpu, from, to) =>
    `a-1 [00${cpu}] ..... ${time}: sched_switch: prev_comm=a prev_pid=${from} prev_prio=120 prev_state=S ==> next_comm=b next_pid=${to} next_prio=120`;
  const latenciesAfter = async (writtenCount) => {
    const lines = [
      '# tracer: nop',
      `# entries-in-buffer/entries-written: 5/${writtenCount}   #P:2`,
      waking('1.000000', 2),
      switching('2.000000', 1, 5, 6),
      waking('2.000000', 3),
      switching('2.000007', 0, 1, 3),
      switching('3.000000', 0, 3, 2),
    ];
    const capture = await openTuned(scratchFile(`${lines.join('\n')}\n`));
    return plain((await capture.analyze('wakeup')).tables.worst).map((row) => row.latency_ns);
  };
  expect(await latenciesAfter(5)).toEqual([2e9, 7000]);
  expect(await latenciesAfter(900)).toEqual([7000]);
});

test.for(['cpu', 'wakeup'])('%s tells of missing switches that no loss explains', async (name) => {
  const warningsOf = async (others) => {
    const records = [
      [5, 'sched_waking', { pid: 2 }],
      change(10, 0, 2),
      change(15, 7, 8, { cpu: 1 }),
      change(20, 2, 3),
      change(30, 4, 0, others),
    ];
    const { warnings } = await analysisOf(name, SCHED, records);
    return warnings.filter((text) => text.includes('switches'));
  };
  expect(await warningsOf({})).toEqual([
    expect.stringContaining(`${name}: task switches are missing in 1 place,`),
  ]);
  expect(await warningsOf({ prev_pid: 3 })).toEqual([]);
  expect(await warningsOf({ lost: 1n })).toEqual([]);
});

test('markers says why it has nothing to show', async () => {
  const text = '# tracer: nop\na-1 [000] ..... 1.000000: tracing_mark_write: Ending now\n';
  const { warnings } = await (await openTuned(scratchFile(text))).analyze('markers');
  expect(warnings).toEqual(['markers: no marker begins with B|, E|, C|, S|, F|, G|, H|, I| or N|']);
});

test('sched_wakeup stands in for sched_waking only until one turns up', async () => {
  const early = Array.from({ length: 400 }, (_, at) => [
    [100 * at, 'sched_wakeup', { pid: 2 }],
    change(100 * at + 5, 0, 2),
    change(100 * at + 50, 2, 0),
  ]).flat();
  expect(await latenciesOf(early, { tuning: TINY })).toEqual(Array(20).fill(5));
  const late = [
    [50_000, 'sched_waking', { pid: 2 }],
    [50_002, 'sched_wakeup', { pid: 2 }],
    change(50_009, 0, 2),
    [50_010, 'sched_wakeup', { pid: 3 }],
    change(50_090, 2, 3),
  ];
  const traceEvents = join(scratch(), 'events.json');
  expect(await latenciesOf([...early, ...late], { tuning: TINY, traceEvents })).toEqual([
    9,
    ...Array(19).fill(5),
  ]);
  expect(
    JSON.parse(readFileSync(traceEvents)).traceEvents.filter(({ ph }) => ph === 'b'),
  ).toHaveLength(401);
});

test('a clock that steps back late in a capture is sorted first', async () => {
  const early = Array.from({ length: 400 }, (_, at) => change(1000 + 100 * at, 0, 3));
  const records = [
    [10, 'sched_waking', { pid: 2 }],
    ...early,
    change(90_000, 0, 2),
    change(25, 0, 2),
    ...early.map(([time]) => change(time + 100_000, 0, 3)),
  ];
  expect(await latenciesOf(records, { tuning: TINY })).toEqual([15]);
});

test('durations on a clock with no unit are named as ticks', async () => {
  const records = [[10, 'sched_waking', { pid: 2 }], change(13, 0, 2)];
  const { tasks } = await analysisOf('wakeup', SCHED, records, { spec: { clock: 'counter' } });
  expect(tasks[0]).toMatchObject({ max_ticks: 3 });
  expect(Object.keys(tasks[0]).filter((name) => name.endsWith('_ns'))).toEqual([]);
});

test('a new task does not end the last call of an earlier one with its PID', async () => {
  const events = {
    'raw_syscalls/sys_enter': { id: 's64' },
    'raw_syscalls/sys_exit': { id: 's64', ret: 's64' },
  };
  const records = [
    [10, 'sys_enter', { id: 231 }],
    [900, 'sys_exit', { id: 56 }],
    [910, 'sys_enter', { id: 9 }],
    [915, 'sys_exit', { id: 9, ret: -4096 }],
    [920, 'sys_enter', { id: 9 }],
    [927, 'sys_exit', { id: 9, ret: -4095 }],
  ];
  const { calls } = await analysisOf('syscalls', events, records, { arch: 'x86-64' });
  expect(calls.map(({ name, calls, errors, total_ns }) => [name, calls, errors, total_ns])).toEqual(
    [
      ['mmap', 2, 1, 12],
      ['clone', 0, 0, 0],
      ['exit_group', 1, 0, 0],
    ],
  );
  expect((await analysisOf('syscalls', events, records)).warnings.join()).toContain(
    'no names without an architecture',
  );
});

test("a call's arguments do not get in the way of its name", async () => {
  const events = {
    'syscalls/sys_enter_newuname': { name: 'u64' },
    'syscalls/sys_exit_newuname': { ret: 's64' },
  };
  const { calls } = await analysisOf('syscalls', events, [
    [1, 'sys_enter_newuname'],
    [4, 'sys_exit_newuname'],
  ]);
  expect(calls).toMatchObject([{ name: 'newuname', total_ns: 3 }]);
});

test("block reads an old kernel's fields, and keeps devices and operations apart", async () => {
  const fields = { dev: 'u32', sector: 'u64', nr_sector: 'u32', errors: 'int', rwbs: 'char' };
  const events = { 'block/block_rq_issue': fields, 'block/block_rq_complete': fields };
  const [read, write, other] = [
    { dev: 8 << 20, sector: 7, nr_sector: 2, rwbs: 'RA' },
    { dev: 8 << 20, sector: 7, nr_sector: 8, rwbs: 'FWFS' },
    { dev: 259 * 2 ** 20 + 3, sector: 7, nr_sector: 1, rwbs: 'R' },
  ];
  const { operations } = await analysisOf('block', events, [
    ...[read, write, other].map((values, at) => [at, 'block_rq_issue', values]),
    [10, 'block_rq_complete', { ...read, errors: -5 }],
    [21, 'block_rq_complete', write],
    [32, 'block_rq_complete', other],
  ]);
  expect(
    operations.map((row) => [row.device, row.operation, row.total_bytes, row.errors, row.max_ns]),
  ).toEqual([
    ['259,3', 'read', 512, 0, 30],
    ['8,0', 'read', 1024, 1, 10],
    ['8,0', 'write', 4096, 0, 20],
  ]);
});

const GRAPH = {
  'ftrace/funcgraph_entry': { func: 'u64', depth: 'int' },
  'ftrace/funcgraph_exit': { func: 'u64', depth: 'int', calltime: 'u64', rettime: 'u64' },
};
const enter = (time, func, depth, others) => [time, 'funcgraph_entry', { func, depth, ...others }];
const leave = (time, func, depth, calltime, others) => [
  time,
  'funcgraph_exit',
  { func, depth, calltime, rettime: time, ...others },
];

test('calls follow their task, and each CPU has an idle task of its own', async () => {
  const { functions, warnings } = await analysisOf('functions', GRAPH, [
    leave(5, 0xe, 3, 1),
    enter(10, 0xa, 0),
    enter(12, 0xb, 1),
    enter(13, 0xc, 0, { $pid: 0 }),
    enter(14, 0xc, 0, { $pid: 0, cpu: 1 }),
    leave(16, 0xc, 0, 13, { $pid: 0 }),
    leave(19, 0xc, 0, 14, { $pid: 0, cpu: 1 }),
    leave(32, 0xb, 1, 12, { cpu: 1 }),
    enter(33, 0xd, 1, { cpu: 1 }),
    leave(40, 0xa, 0, 10, { cpu: 1 }),
    enter(50, 0xa, 0),
    leave(60, 0xa, 0, 50, { lost: 2n }),
    enter(70, 0xa, 2 ** 30),
    leave(80, 0xa, 2 ** 30, 70),
  ]);
  expect(
    functions.map(({ name, calls, total_ns, self_ns }) => [name, calls, total_ns, self_ns]),
  ).toEqual([
    ['0xb', 1, 20, 20],
    ['0xa', 1, 30, 10],
    ['0xc', 2, 8, 8],
    ['0xe', 1, 4, null],
  ]);
  for (const cause of ['left out 1 call: the depth', 'entry is missing of 1 call', 'cut short'])
    expect(warnings).toContainEqual(expect.stringContaining(cause));
});

test("the kernel's text of a call graph gives the calls of its capture", async () => {
  const callsOf = async (ending) => {
    const capture = await openTuned(join(ROOT, `test/pipeline/samples/function-graph.${ending}`));
    return plain((await capture.analyze('functions')).tables.functions).sort((left, right) =>
      left.name.localeCompare(right.name),
    );
  };
  const [exact, printed] = [await callsOf('dat.zst'), await callsOf('txt.zst')];
  expect(exact.length).toBeGreaterThan(20);
  expect(printed.map(({ name, calls }) => [name, calls])).toEqual(
    exact.map(({ name, calls }) => [name, calls]),
  );
  // The text has seven digits.
  for (const [at, row] of exact.entries())
    expect(printed[at].total_ns / row.total_ns).toBeCloseTo(1, 5);
});

test('a failed allocation has no pages, and severity needs the size of a page block', async () => {
  const eventsWith = (blockOrder) => ({
    'kmem/mm_page_alloc': { pfn: 'u64', order: 'u32' },
    'kmem/mm_page_alloc_extfrag': {
      fallback_order: 'int',
      change_ownership: 'int',
      $print: `"fallback_order=%d pageblock_order=%d", REC->fallback_order, ${blockOrder}`,
    },
  });
  const records = [
    [1, 'mm_page_alloc', { pfn: 5, order: 3 }],
    [2, 'mm_page_alloc', { pfn: -1, order: 9 }],
    ...[3, 4, 9, 10].map((order) => [order, 'mm_page_alloc_extfrag', { fallback_order: order }]),
  ];
  const known = await analysisOf('pagealloc', eventsWith('(11-1)'), records);
  expect(known.tasks).toMatchObject([
    {
      allocs: 2,
      pages_allocated: 8,
      frees: null,
      fallbacks: 4,
      fragmenting: 3,
      severe: 1,
      moderate: 2,
    },
  ]);
  const unknown = await analysisOf('pagealloc', eventsWith('pageblock_order'), records);
  expect(unknown.tasks).toMatchObject([{ fallbacks: 4, fragmenting: null, severe: null }]);
  expect(unknown.warnings.join()).toContain('does not tell severe');
});

test("kswapd's further rounds are no wake-ups, and writes are told apart", async () => {
  const events = {
    'vmscan/mm_vmscan_kswapd_wake': { order: 'int' },
    'vmscan/mm_vmscan_kswapd_sleep': { nid: 'int' },
    'vmscan/mm_vmscan_lru_isolate': { nr_scanned: 'u64', lru: 'int' },
    'vmscan/mm_vmscan_write_folio': { reclaim_flags: 'int' },
  };
  const records = [
    [10, 'mm_vmscan_kswapd_wake', { order: 2 }],
    ...[0, 1, 2, 3].map((lru) => [11, 'mm_vmscan_lru_isolate', { lru, nr_scanned: 10 ** lru }]),
    ...[9, 10, 6].map((flags) => [12, 'mm_vmscan_write_folio', { reclaim_flags: flags }]),
    [20, 'mm_vmscan_kswapd_wake'],
    [40, 'mm_vmscan_kswapd_sleep'],
    [50, 'mm_vmscan_kswapd_wake', { $pid: 3 }],
    [55, 'mm_vmscan_kswapd_sleep', { $pid: 3 }],
  ];
  const { tasks } = await analysisOf('vmscan', events, records, { by: 'name' });
  expect(tasks).toMatchObject([
    {
      comm: 'one',
      kswapd_wakeups: 2,
      kswapd_rounds: 3,
      awake_ns: 35,
      scanned: 101,
      scanned_file: 100,
      writes: 3,
      file_writes: 2,
      sync_writes: 1,
      stall_ns: null,
    },
  ]);
});

test('markers nest, cross tasks and count, and all go to Perfetto', async () => {
  const lines = [
    [1000, 'E|1'],
    [2000, 'B|1|outer|part\n'],
    [3000, 'B|1|inner'],
    [3500, 'B|1|other', 2],
    [4000, 'E'],
    [4100, 'B|nonsense'],
    [4200, 'E|1'],
    [5000, 'S|1|load|7'],
    [5001, 'S|1|load|8'],
    [6000, 'C|1|heat|-2.5'],
    [6500, 'C|1|heat|4|old'],
    [7000, 'F|1|load|7', 2],
    [8000, 'Everything else'],
    [9000, 'E|1|outer'],
  ];
  const records = lines.map(([time, buf, $pid]) => [time, 'print', { buf, $pid }]);
  const traceEvents = join(scratch(), 'events.json');
  const tables = await analysisOf('markers', { 'ftrace/print': { buf: 'char' } }, records, {
    traceEvents,
  });
  expect(tables.spans.map(({ name, total_ns, self_ns }) => [name, total_ns, self_ns])).toEqual([
    ['outer|part', 7000, 5900],
    ['inner', 1000, 1000],
    [null, 100, 100],
  ]);
  expect(tables.async_spans).toMatchObject([{ name: 'load', count: 1, total_ns: 2000 }]);
  expect(tables.counters).toEqual([
    { tgid: 1, name: 'heat', count: 2, min: -2.5, mean: 0.75, max: 4, last: 4 },
  ]);
  expect(tables.warnings).toEqual(['markers: could not read 1 marker']);
  const events = JSON.parse(readFileSync(traceEvents)).traceEvents.filter(({ ph }) => ph !== 'M');
  expect(events.map(({ ph, name, ts, dur, args }) => [ph, name, ts, dur ?? args?.value])).toEqual([
    ['X', 'inner', 3, 1],
    ['X', 'span', 4.1, 0.1],
    ['C', 'heat', 6, -2.5],
    ['C', 'heat', 6.5, 4],
    ['b', 'load', 5, undefined],
    ['e', 'load', 7, undefined],
    ['X', 'outer|part', 2, 7],
  ]);
});

test('strict fails on a loss, and leaves no export', async () => {
  const traceEvents = join(scratch(), 'events.json');
  const records = [change(1, 0, 2), change(9, 2, 0, { lost: 1n })];
  await expect(
    analysisOf('cpu', SCHED, records, { strict: true, traceEvents }),
  ).rejects.toMatchObject({ code: 'LOST_EVENTS' });
  expect(existsSync(traceEvents)).toBe(false);
});

test('one instance is read, and the others are named', async () => {
  const softirq = (length) => ({
    0: pages(
      X86_64,
      [0, 1].map((at) => ({
        time: BigInt(10 + at * length),
        data: payload(X86_64, 20 + at, 1, int(X86_64, 4, 3)),
      })),
    ),
  });
  const events = { 'irq/softirq_entry': { vec: 'u32' }, 'irq/softirq_exit': { vec: 'u32' } };
  const spec = { instances: { alpha: softirq(5), beta: softirq(7) } };
  const records = [[1, 'softirq_entry']];
  const first = await analysisOf('irq', events, records, { spec });
  expect(first.softirqs).toMatchObject([{ name: 'NET_RX', total_ns: 5 }]);
  expect(first.warnings).toEqual([
    'irq: only the instance alpha was read; the events are also in: beta',
  ]);
  expect(await analysisOf('irq', events, records, { spec, instances: ['beta'] })).toMatchObject({
    softirqs: [{ total_ns: 7 }],
    warnings: [],
  });
});
