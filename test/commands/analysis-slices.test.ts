// The analyses of time and noise, and the choices that all share, on captures worked out by hand.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { AWAKE, CLONE_THREAD, EVENTS } from '../model/support.js';
import { databaseOf, EXAMPLE, madeCapture, plain } from '../pipeline/support.js';
import { openTuned } from '../support/read.js';
import { ringmill, scratch } from '../support/run.js';

const NAMES = { 0: 'swapper', 2: 'audio', 3: 'video', 4: 'video-io' };
const PRIOS = { 0: 120, 2: 9, 3: 120, 4: 120 };
const [PREEMPTED, SLEEPING, BLOCKED] = [0, 1, 2];

const change = (time, from, to, prev_state = SLEEPING, cpu = 0) => [
  time,
  'sched_switch',
  {
    ...{ prev_pid: from, prev_comm: NAMES[from], prev_prio: PRIOS[from], prev_state },
    ...{ next_pid: to, next_comm: NAMES[to], next_prio: PRIOS[to], cpu },
  },
];
const waking = (time, pid) => [time, 'sched_waking', { pid, comm: NAMES[pid], prio: PRIOS[pid] }];

/** From 100 to 1100. Task 4 is a thread of task 3, and moves to CPU 1. */
const schedule = (audioWaitNs = 10) => [
  [100, 'task_newtask', { $pid: 1, pid: 3, comm: 'video' }],
  [100, 'task_newtask', { $pid: 3, pid: 4, comm: 'video', clone_flags: CLONE_THREAD }],
  change(100, 0, 4),
  change(200, 4, 3, BLOCKED),
  waking(300 - audioWaitNs, 2),
  change(300, 3, 2, PREEMPTED),
  change(350, 2, 3),
  waking(500, 4),
  change(540, 0, 4, PREEMPTED, 1),
  change(600, 4, 0, SLEEPING, 1),
  change(900, 3, 0),
  [1100, 'tick'],
];

async function tablesOf(name, records, options, events = EVENTS) {
  return plain(
    (await (await openTuned(madeCapture(events, records))).analyze(name, options)).tables,
  );
}

const cells = (rows, ...names) => rows.map((row) => names.map((name) => row[name]));

describe('cpu', () => {
  test('gives shares of the window, and migrations', async () => {
    const { tasks, cpus } = await tablesOf('cpu', schedule());
    expect(cells(tasks, 'pid', 'run_ns', 'run_percent', 'migrations')).toEqual([
      [3, 650, 65, 0],
      [4, 160, 16, 1],
      [2, 50, 5, 0],
    ]);
    expect(cells(cpus, 'busy_ns', 'idle_ns', 'busy_percent')).toEqual([
      [800, 200, 80],
      [60, 940, 6],
    ]);
  });

  test('keeps a run that crosses both edges of the window', async () => {
    const { tasks } = await tablesOf('cpu', schedule(), { from: 700n, to: 800n });
    expect(cells(tasks, 'pid', 'run_ns', 'run_percent')).toEqual([[3, 100, 100]]);
  });

  test("with filtered switches, each CPU's time still adds up to the capture's", async () => {
    const { cpus } = plain((await (await openTuned(EXAMPLE)).analyze('cpu')).tables);
    const [{ span }] = await (await databaseOf(EXAMPLE))(
      'select max(common_timestamp) - min(common_timestamp) span from places',
    );
    expect(cpus.map((row) => row.busy_ns + row.idle_ns + row.unknown_ns)).toEqual(
      Array(4).fill(span),
    );
    expect(cpus[2].unknown_ns).toBeGreaterThan(0);
  });
});

describe('choices', () => {
  test.for([
    [{ tasks: [2] }, [2]],
    [{ tasks: ['video*'] }, [3, 4]],
    [{ tasks: ['video', 2] }, [3, 2]],
    [{ prios: [9] }, [2]],
    [{ cpus: [1] }, [4]],
  ])('%o', async ([options, pids]) => {
    const { tasks } = await tablesOf('cpu', schedule(), options);
    expect(tasks.map(({ pid }) => pid)).toEqual(pids);
  });

  test('threads add up by process, and by the task that made them', async () => {
    const runsBy = async (by) =>
      cells((await tablesOf('cpu', schedule(), { by })).tasks, by, 'run_ns');
    expect(await runsBy('tgid')).toEqual([
      [3, 810],
      [null, 50],
    ]);
    expect(await runsBy('parent')).toEqual([
      [1, 650],
      [3, 160],
      [null, 50],
    ]);
    await expect(tablesOf('cpu', schedule().slice(2), { by: 'tgid' })).rejects.toThrow(
      'does not tell the tgid',
    );
  });

  test('the limit sets the number of worst cases', async () => {
    const worstOf = async (limit) =>
      cells((await tablesOf('wakeup', schedule(), { limit })).worst, 'pid', 'latency_ns');
    expect(await worstOf(1)).toEqual([[4, 40]]);
    expect(await worstOf(2)).toEqual([
      [4, 40],
      [2, 10],
    ]);
  });

  test('a baseline is matched by name, with the largest regression first and unknown ones last', async () => {
    const compare = (before) => {
      const paths = [schedule(35), before].map((records) => madeCapture(EVENTS, records));
      const args = ['analyze', 'wakeup', paths[0], '--baseline', paths[1], '--format', 'json'];
      const { tasks } = JSON.parse(ringmill(args).stdout).tables;
      return cells(tasks, 'comm', 'baseline_max_ns', 'max_ns', 'change_max_ns');
    };
    expect(compare(schedule(10))).toEqual([
      ['audio', 10, 35, 25],
      ['video-io', 40, 40, 0],
    ]);
    expect(compare(schedule(50).filter(([time]) => time !== 500))).toEqual([
      ['audio', 50, 35, -15],
      ['video-io', null, 40, null],
    ]);
  });
});

describe('offcpu', () => {
  test("gives each thread's time by state", async () => {
    const { tasks } = await tablesOf('offcpu', schedule());
    const states = ['off_cpu', 'running', 'runnable', 'preempted', 'sleeping', 'blocked'];
    expect(cells(tasks, 'pid', ...states.map((state) => `${state}_ns`))).toEqual([
      [4, 840, 160, 40, 0, 500, 300],
      [2, 760, 50, 10, 0, 750, 0],
      [3, 250, 650, 0, 50, 200, 0],
    ]);
  });

  test('sums the time by the reason for which a thread was blocked', async () => {
    const events = {
      ...EVENTS,
      'sched/sched_blocked_reason': { pid: 'int', caller: 'u64', io_wait: 'int' },
    };
    const records = schedule();
    records.splice(8, 0, [501, 'sched_blocked_reason', { pid: 4, caller: 0xab, io_wait: 1 }]);
    const { tasks, reasons } = await tablesOf('offcpu', records, {}, events);
    expect(tasks[0].io_wait_ns).toBe(300);
    expect(cells(reasons, 'function', 'count', 'total_ns')).toEqual([['0xab', 1, 300]]);
  });

  test('weighs each stack by the time until its thread runs again', async () => {
    const events = { ...EVENTS, 'ftrace/kernel_stack': { size: 'int', 'caller[1]': 'u64' } };
    const callers = { 200: 0xa, 300: 0xb };
    const records = schedule().flatMap((record) => {
      const [time, , { prev_pid } = {}] = record;
      const stack = { $pid: prev_pid, size: 1, 'caller[1]': callers[time] };
      if (!(time in callers)) return [record];
      return [
        [time, 'sched_switch', { ...record[2], $pid: prev_pid }],
        [time, 'kernel_stack', stack],
      ];
    });
    const foldedStacks = join(scratch(), 'folded');
    const { stacks } = await tablesOf('offcpu', records, { foldedStacks }, events);
    expect(cells(stacks, 'stack', 'total_ns')).toEqual([
      ['video-io;0xa', 340],
      ['video;0xb', 50],
    ]);
    expect(readFileSync(foldedStacks, 'utf8').trim().split('\n').sort()).toEqual([
      'video-io;0xa 340',
      'video;0xb 50',
    ]);
  });
});

test('power gives the residency of the CPU that an event is about', async () => {
  const { frequencies, idle_states } = await tablesOf('power', [
    [0, 'cpu_frequency', { cpu_id: 1, state: 800 }],
    [100, 'cpu_idle', { cpu_id: 0, state: 2 }],
    [250, 'cpu_frequency', { cpu_id: 1, state: 1600 }],
    [300, 'cpu_idle', { cpu_id: 0, state: AWAKE }],
    [900, 'cpu_idle', { cpu_id: 0, state: 2 }],
    [1000, 'tick'],
  ]);
  expect(cells(frequencies, 'cpu', 'khz', 'total_ns', 'percent')).toEqual([
    [1, 800, 250, 25],
    [1, 1600, 750, 75],
  ]);
  expect(cells(idle_states, 'cpu', 'state', 'total_ns', 'percent', 'count')).toEqual([
    [0, 2, 300, 30, 2],
  ]);
});

test('noise ranks its sources, and sums up each tracer', async () => {
  const counts = Object.fromEntries(
    ['hw', 'nmi', 'irq', 'softirq', 'thread'].map((name) => [`${name}_count`, 'u32']),
  );
  const events = {
    'ftrace/timerlat': { context: 'int', timer_latency: 'u64' },
    'ftrace/osnoise': { noise: 'u64', runtime: 'u64', max_sample: 'u64', ...counts },
    'ftrace/hwlat': { duration: 'u64', outer_duration: 'u64' },
    'osnoise/irq_noise': { duration: 'u64', desc: 'char', vector: 'int' },
    'osnoise/softirq_noise': { duration: 'u64', vector: 'int' },
    'osnoise/thread_noise': { duration: 'u64', comm: 'char', pid: 'int' },
  };
  const records = [
    ['timerlat', { context: 0, timer_latency: 30 }],
    ['timerlat', { context: 1, timer_latency: 90 }],
    ['timerlat', { context: 1, timer_latency: 50 }],
    ['irq_noise', { duration: 40, desc: 'local_timer', vector: 236 }],
    ['irq_noise', { duration: 45, desc: 'local_timer', vector: 236 }],
    ['softirq_noise', { duration: 5, vector: 1 }],
    ['thread_noise', { duration: 70, comm: 'hog', pid: 7 }],
    ['osnoise', { runtime: 1000, noise: 30, max_sample: 9, irq_count: 2 }],
    ['osnoise', { runtime: 1000, noise: 10, max_sample: 10, irq_count: 1 }],
    ['hwlat', { duration: 12, outer_duration: 15 }],
  ].map((record, time) => [time, ...record]);
  const tables = await tablesOf('noise', records, {}, events);
  expect(cells(tables.sources, 'kind', 'name', 'number', 'total_ns')).toEqual([
    ['irq', 'local_timer', 236, 85],
    ['thread', 'hog', 7, 70],
    ['softirq', 'TIMER', 1, 5],
  ]);
  expect(cells(tables.timerlat, 'context', 'count', 'min_ns', 'max_ns')).toEqual([
    ['irq', 1, 30, 30],
    ['thread', 2, 50, 90],
  ]);
  expect(tables.osnoise).toMatchObject([
    {
      noise_ns: 40_000,
      available_percent: 98,
      max_noise_ns: 30_000,
      max_single_ns: 10_000,
      irq_count: 3,
    },
  ]);
  expect(tables.hwlat).toEqual([
    { cpu: 0, samples: 1, max_inner_ns: 12_000, max_outer_ns: 15_000 },
  ]);
});

test('irq has the vectors, and an empty table where only the window has no events', async () => {
  const records = [
    [10, 'local_timer_entry', { vector: 236 }],
    [40, 'local_timer_exit', { vector: 236 }],
    [50, 'irq_handler_entry', { irq: 9, name: 'acpi' }],
    [55, 'irq_handler_exit', { irq: 9 }],
    [100, 'tick'],
  ];
  expect(cells((await tablesOf('irq', records)).handlers, 'irq', 'name', 'total_ns')).toEqual([
    [null, 'local_timer', 30],
    [9, 'acpi', 5],
  ]);
  expect((await tablesOf('irq', records, { from: 60n })).handlers).toEqual([]);
});

test('block counts a request that is issued again once', async () => {
  const request = { dev: 8 << 20, sector: 7, nr_sector: 8, bytes: 4096, rwbs: 'R' };
  const steps = ['issue', 'requeue', 'issue', 'complete'];
  const { devices } = await tablesOf(
    'block',
    steps.map((step, at) => [10 * at, `block_rq_${step}`, request]),
  );
  expect(devices).toMatchObject([{ requests: 1, total_bytes: 4096, max_ns: 10 }]);
});

test("vmscan counts a cgroup's reclaim as a stall", async () => {
  const events = {
    'vmscan/mm_vmscan_memcg_reclaim_begin': { order: 'int' },
    'vmscan/mm_vmscan_memcg_reclaim_end': { nr_reclaimed: 'u64' },
  };
  const records = [
    [10, 'mm_vmscan_memcg_reclaim_begin'],
    [35, 'mm_vmscan_memcg_reclaim_end'],
  ];
  expect((await tablesOf('vmscan', records, {}, events)).tasks).toMatchObject([
    { memcg_reclaims: 1, stall_ns: 25 },
  ]);
});
