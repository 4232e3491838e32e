// Small captures whose rows are worked out by hand.
import { describe, expect, test } from 'vitest';
import { madeCapture, plain } from '../pipeline/support.js';
import { openTuned, rowsOf, TINY } from '../support/read.js';
import { scratchFile } from '../support/run.js';
import { AWAKE, CLONE_THREAD, EVENTS } from './support.js';

const UNAME_OPTION = 5;
const kernel = (release, machine = 'x86_64') => ({
  options: [[UNAME_OPTION, `Linux box ${release} ${machine}\0`]],
});

/** Each row as a list of the named columns, in which `end` is `common_timestamp`. */
async function read(path, table, columns, { tuning, ...options } = {}) {
  const warnings = [];
  const capture = await openTuned(path, tuning);
  const rows = plain(
    rowsOf(await capture.table(table, { onWarning: (text) => warnings.push(text), ...options })),
  );
  const names = columns.split(' ').map((name) => (name === 'end' ? 'common_timestamp' : name));
  return { rows: rows.map((row) => names.map((name) => row[name])), warnings };
}

const rowsIn = async (...request) => (await read(...request)).rows;
const made = (records, spec) => madeCapture(EVENTS, records, spec);
const statesOf = (records, pid, columns = 'state start end') =>
  rowsIn(made(records), 'thread_state', columns, { pids: [pid] });

const change = (time, prev_pid, next_pid, others) => [
  time,
  'sched_switch',
  { $pid: prev_pid, prev_pid, next_pid, prev_state: 1, ...others },
];
const waking = (time, pid, others) => [time, 'sched_waking', { pid, ...others }];
const tick = (time, others) => [time, 'tick', others];

/** A line is `[microseconds, text, others]`. */
function textCapture(lines) {
  const printed = lines.map(
    ([micros, text, { pid = 7, cpu = 0, flags = '.....' } = {}]) =>
      `app-${pid} [00${cpu}] ${flags} 0.${String(micros).padStart(6, '0')}: ${text}\n`,
  );
  return scratchFile(`# tracer: nop\n${printed.join('')}`);
}

const switchText = (from, state, to) =>
  `sched_switch: prev_comm=a prev_pid=${from} prev_prio=120 prev_state=${state} ==> next_comm=b next_pid=${to} next_prio=120`;
const wakingText = (pid) => `sched_waking: comm=b pid=${pid} prio=120 target_cpu=000`;

describe('sched_slice', () => {
  const COLUMNS = 'pid start end is_clipped end_state';
  const records = [tick(10), change(20, 5, 6, { prev_state: 2 }), change(100, 6, 0), tick(130)];

  test("the capture's edges clip the first and the last run", async () => {
    expect(await rowsIn(made(records), 'sched_slice', COLUMNS)).toEqual([
      [5, 10, 20, true, 'blocked'],
      [6, 20, 100, false, 'sleeping'],
      [0, 100, 130, true, null],
    ]);
  });

  test('a window that holds no event still has the run that crosses it', async () => {
    expect(await read(made(records), 'sched_slice', COLUMNS, { from: 40n, to: 70n })).toEqual({
      rows: [[6, 40, 70, true, null]],
      warnings: [],
    });
    expect(await read(made(records), 'sched_slice', COLUMNS, { from: 200n })).toEqual({
      rows: [],
      warnings: [expect.stringContaining('no event lies from')],
    });
  });

  test('a CPU that never switches is unknown', async () => {
    expect(
      await rowsIn(made([...records, tick(50, { cpu: 1 })]), 'sched_slice', COLUMNS, { cpus: [1] }),
    ).toEqual([[null, 10, 130, true, null]]);
  });

  test('a gap makes its CPU unknown from the last event before it until the next switch', async () => {
    const lossy = [
      change(10, 0, 5),
      tick(30),
      tick(60, { lost: 3n }),
      change(80, 5, 6),
      change(90, 6, 0),
    ];
    expect(await rowsIn(made(lossy), 'sched_slice', COLUMNS, { from: 11n })).toEqual([
      [5, 11, 30, true, null],
      [null, 30, 80, true, null],
      [6, 80, 90, false, 'sleeping'],
    ]);
  });

  test("a thread that runs a new program goes on under its process's PID", async () => {
    const events = { ...EVENTS, 'sched/sched_process_exec': { pid: 'int', old_pid: 'int' } };
    const path = madeCapture(events, [
      change(10, 0, 6),
      [25, 'sched_process_exec', { pid: 5, old_pid: 6 }],
      change(40, 5, 0),
    ]);
    expect(await read(path, 'sched_slice', 'pid start end', { from: 11n })).toEqual({
      rows: [
        [6, 11, 25],
        [5, 25, 40],
      ],
      warnings: [],
    });
  });
});

describe('prev_state', () => {
  const flags = (letters) =>
    `"%s", __print_flags(REC->prev_state, "|", ${[...letters].map((letter, at) => `{ ${2 ** at}, "${letter}" }`).join(', ')})`;
  const BOTH = {
    0: 'preempted',
    1: 'sleeping',
    2: 'blocked',
    4: 'stopped',
    8: 'stopped',
    16: 'dead',
    32: 'dead',
  };
  const OLD = {
    ...BOTH,
    64: 'dead',
    130: 'blocked',
    512: 'stopped',
    1026: 'idle',
    2048: 'preempted',
  };
  const NEW = { ...BOTH, 64: 'stopped', 128: 'idle', 256: 'preempted' };

  test.for([
    ['Linux 4.9', OLD, kernel('4.9.0')],
    ['Linux 4.13', OLD, kernel('4.13.16')],
    ['Linux 4.14', NEW, kernel('4.14.0')],
    ['Linux 6.1', NEW, kernel('6.1.0')],
    ['an old format, whatever the version', OLD, kernel('6.1.0'), flags('SDTtZXxKWPN')],
    ['a new format, whatever the version', NEW, kernel('4.9.0'), flags('SDTtXZPI')],
    ['a kernel of which nothing is known', { ...OLD, ...NEW, 64: null }, {}],
  ])('is read as in %s', async ([, states, spec, $print]) => {
    const events = { 'sched/sched_switch': { ...EVENTS['sched/sched_switch'], $print } };
    const records = Object.keys(states).map((value, at) =>
      change(10 + at, at + 1, at + 2, { prev_state: value }),
    );
    const path = madeCapture(events, [change(1, 0, 1), ...records], spec);
    expect((await rowsIn(path, 'sched_slice', 'end_state', { from: 2n })).flat()).toEqual(
      Object.values(states),
    );
  });

  test('is read from the letters of text', async () => {
    const states = {
      R: 'preempted',
      'R+': 'preempted',
      S: 'sleeping',
      D: 'blocked',
      'D|K': 'blocked',
      I: 'idle',
      T: 'stopped',
      t: 'stopped',
      X: 'dead',
      Z: 'dead',
    };
    const lines = Object.keys(states).map((letters, at) => [
      10 + at,
      switchText(at + 1, letters, at + 2),
    ]);
    const path = textCapture([[1, switchText(0, 'R', 1)], ...lines]);
    expect((await rowsIn(path, 'sched_slice', 'end_state', { from: 2000n })).flat()).toEqual(
      Object.values(states),
    );
  });
});

describe('thread_state', () => {
  test.for([
    ['d....', 'task'],
    ['d.s..', 'softirq'],
    ['d.h..', 'irq'],
    ['d.H..', 'irq'],
    ['d.z..', 'nmi'],
    ['d.Z..', 'nmi'],
  ])('a waker with the flags %s is in the context %s', async ([flags, context]) => {
    const path = textCapture([
      [1, switchText(0, 'R', 5)],
      [2, switchText(5, 'S', 9)],
      [4, wakingText(5), { pid: 9, flags }],
      [7, switchText(9, 'S', 5)],
      [8, switchText(5, 'X', 0)],
    ]);
    expect(
      await rowsIn(path, 'thread_state', 'state duration waker_pid waker_context', { pids: [5] }),
    ).toEqual([
      ['running', 1000, null, null],
      ['sleeping', 2000, null, null],
      ['runnable', 3000, 9, context],
      ['running', 1000, null, null],
    ]);
  });

  test('waking a thread that runs or waits changes nothing', async () => {
    const records = [
      ...[change(10, 0, 5), waking(15, 5), change(20, 5, 6, { prev_state: 256 })],
      ...[waking(25, 5), change(30, 6, 5), change(40, 5, 0)],
      ...[waking(50, 5, { $pid: 2 }), waking(55, 5, { $pid: 3 }), change(60, 0, 5)],
    ];
    expect(await statesOf(records, 5, 'state start end waker_pid')).toEqual([
      ['running', 10, 20, null],
      ['preempted', 20, 30, null],
      ['running', 30, 40, null],
      ['sleeping', 40, 50, null],
      ['runnable', 50, 60, 2],
    ]);
  });

  test('sched_wakeup counts only where there are no wakings', async () => {
    const records = [
      change(10, 0, 5),
      change(20, 5, 0),
      [35, 'sched_wakeup', { pid: 5 }],
      change(50, 0, 5),
    ];
    expect((await statesOf(records, 5)).at(-1)).toEqual(['runnable', 35, 50]);
    expect((await statesOf(records.toSpliced(2, 0, waking(30, 5)), 5)).at(-1)).toEqual([
      'runnable',
      30,
      50,
    ]);
  });

  test('a gap on one CPU makes all threads unknown but those that run on another', async () => {
    const records = [
      ...[change(10, 0, 5), change(20, 5, 6), waking(70, 5), change(80, 6, 5)],
      ...[tick(30, { cpu: 1 }), tick(60, { cpu: 1, lost: null })],
    ];
    expect(await statesOf(records, 5, 'state start end is_clipped')).toEqual([
      ['running', 10, 20, false],
      ['sleeping', 20, 30, true],
      ['unknown', 30, 70, true],
      ['runnable', 70, 80, false],
    ]);
    expect(await statesOf(records, 6, 'state start end is_clipped')).toEqual([
      ['running', 20, 80, false],
    ]);
  });

  test('a dead thread has no state until its PID is used again', async () => {
    const records = [
      change(10, 0, 5),
      change(20, 5, 0, { prev_state: 16 }),
      [70, 'sched_wakeup_new', { pid: 5 }],
      change(80, 0, 5),
    ];
    expect(await statesOf(records, 5)).toEqual([
      ['running', 10, 20],
      ['runnable', 70, 80],
    ]);
  });

  describe("a CPU's first switch does not show that its task ran from the start", () => {
    const first = change(90, 5, 0, { cpu: 1 });
    const runsOf = (records) =>
      rowsIn(made(records), 'sched_slice', 'pid start end', { cpus: [1] });

    test('if the task was created since', async () => {
      const records = [tick(10), [70, 'sched_wakeup_new', { pid: 5 }], first];
      expect(await statesOf(records, 5)).toEqual([['unknown', 70, 90]]);
      expect(await runsOf(records)).toEqual([[null, 10, 90]]);
    });

    test('if another with its PID has ended since', async () => {
      const records = [change(10, 0, 5), change(20, 5, 0, { prev_state: 16 }), first];
      expect(await statesOf(records, 5)).toEqual([['running', 10, 20]]);
      expect(await runsOf(records)).toEqual([[null, 10, 90]]);
    });

    test('where a gap on another CPU has ended one of its states', async () => {
      const records = [waking(10, 5), tick(30), tick(40, { lost: 1n }), waking(50, 5), first];
      expect(await statesOf(records, 5, 'start end')).toEqual([
        [10, 30],
        [30, 50],
        [50, 90],
      ]);
    });
  });

  test('tgid follows task_newtask, and is null for a thread of an unknown process', async () => {
    const births = [
      [1, 10, 0],
      [10, 11, CLONE_THREAD],
      [11, 12, CLONE_THREAD | 0x100],
      [11, 13, 0x100],
      [1, 14, CLONE_THREAD],
      [1, 11, 0],
      [1, 12, CLONE_THREAD],
    ];
    const records = births.flatMap(([$pid, pid, clone_flags], at) => [
      [10 * at, 'task_newtask', { $pid, pid, clone_flags }],
      change(10 * at + 1, 0, pid),
      change(10 * at + 2, pid, 0, { prev_state: 16 }),
    ]);
    expect(await rowsIn(made(records), 'thread_state', 'pid tgid')).toEqual([
      [10, 10],
      [11, 10],
      [12, 10],
      [13, 13],
      [14, null],
      [11, 11],
      [12, null],
    ]);
  });

  describe('sched_blocked_reason', () => {
    const events = {
      ...EVENTS,
      'sched/sched_blocked_reason': { pid: 'int', caller: 'u64', io_wait: 'u8' },
    };
    const kallsyms =
      '0000000000001000 T wait_on_page\n0000000000002000 T lock_mutex\n0000000000003000 T last\n';
    const COLUMNS = 'state io_wait blocked_function';

    test.for([
      ['as the thread leaves', 19],
      ['while it sleeps', 21],
      ['once it is woken', 31],
    ])('belongs to one sleep, if it is told %s', async ([, time]) => {
      const sleep = (start) => [
        change(start + 10, 0, 5),
        change(start + 20, 5, 0, { prev_state: 2 }),
        waking(start + 30, 5),
      ];
      const records = [
        ...[0, 100, 200].flatMap(sleep),
        [time, 'sched_blocked_reason', { pid: 5, caller: 0x1010, io_wait: 1 }],
        [200 + time, 'sched_blocked_reason', { pid: 5, caller: 0x2010, io_wait: 0 }],
        tick(300),
      ].sort(([left], [right]) => left - right);
      const path = madeCapture(events, records, { kallsyms });
      const expected = [
        [true, 'wait_on_page'],
        [null, null],
        [false, 'lock_mutex'],
      ].flatMap((reason) => [
        ['running', null, null],
        ['blocked', ...reason],
        ['runnable', null, null],
      ]);
      expect(await rowsIn(path, 'thread_state', COLUMNS)).toEqual(expected);
      expect(
        await rowsIn(path, 'thread_state', COLUMNS, {
          threads: 1,
          tuning: { ...TINY, batchRows: 1 },
        }),
      ).toEqual(expected);
    });

    test('is read from text', async () => {
      const path = textCapture([
        [1, switchText(0, 'R', 5)],
        [2, switchText(5, 'D', 0)],
        [3, wakingText(5)],
        [4, 'sched_blocked_reason: pid=5 iowait=1 caller=wait_on_page+0x10/0x80'],
      ]);
      expect(await rowsIn(path, 'thread_state', COLUMNS)).toEqual([
        ['running', null, null],
        ['blocked', true, 'wait_on_page'],
        ['runnable', null, null],
      ]);
    });
  });
});

describe('irq_slice', () => {
  const COLUMNS = 'kind name number start duration self_duration';
  const nested = [
    [100, 'softirq_entry', { vec: 1 }],
    [110, 'irq_handler_entry', { irq: 9, name: 'acpi' }],
    [118, 'nmi_handler', { handler: 0x1000, delta_ns: 5 }],
    [130, 'irq_handler_exit', { irq: 9 }],
    [140, 'local_timer_entry', { vector: 236 }],
    [147, 'local_timer_exit', { vector: 236 }],
    [200, 'softirq_exit', { vec: 1 }],
  ];
  const spec = { kallsyms: '0000000000001000 t perf_nmi\n0000000000002000 T last\n' };

  test('self time is less what lies directly inside', async () => {
    expect(await rowsIn(made(nested, spec), 'irq_slice', COLUMNS)).toEqual([
      ['nmi', 'perf_nmi', null, 113, 5, 5],
      ['irq', 'acpi', 9, 110, 20, 15],
      ['vector', 'local_timer', 236, 140, 7, 7],
      ['softirq', 'TIMER', 1, 100, 100, 73],
    ]);
  });

  test('self time in a window is that of the window', async () => {
    expect(
      await rowsIn(made(nested, spec), 'irq_slice', 'kind duration self_duration', {
        from: 116n,
        to: 142n,
      }),
    ).toEqual([
      ['nmi', 2, 2],
      ['irq', 14, 12],
      ['vector', 2, 2],
      ['softirq', 26, 10],
    ]);
  });

  test('an exit with no entry gives no row, nor does an entry whose exit is missing', async () => {
    const path = made([
      [5, 'irq_handler_exit', { irq: 9 }],
      [10, 'irq_handler_entry', { irq: 9, name: 'acpi' }],
      [50, 'irq_handler_entry', { irq: 9, name: 'acpi' }],
      [52, 'irq_handler_exit', { irq: 9, cpu: 1 }],
      [54, 'irq_handler_exit', { irq: 9 }],
    ]);
    expect(await read(path, 'irq_slice', 'start end')).toEqual({
      rows: [[50, 54]],
      warnings: [expect.stringContaining('irq_slice: left out 1 interrupt')],
    });
  });
});

describe('syscall_slice', () => {
  const enter = (time, id, others) => [time, 'sys_enter', { id, ...others }];
  const exit = (time, id, ret, others) => [time, 'sys_exit', { id, ret, ...others }];

  test('rt_sigreturn has no result, exit has no row, and a call may end on another CPU', async () => {
    const records = [
      exit(5, 0, 1),
      ...[enter(10, 0), exit(30, 0, -4, { cpu: 1 })],
      ...[enter(40, 15), exit(43, -1, 99)],
      ...[enter(50, 60, { $pid: 2 }), enter(51, 231, { $pid: 3 })],
      ...[enter(60, 7), tick(100)],
    ];
    expect(
      await rowsIn(
        made(records, kernel('6.1.0')),
        'syscall_slice',
        'comm id name start end result common_cpu is_clipped',
      ),
    ).toEqual([
      ['one', 0, 'read', 10, 30, -4, 1, false],
      ['one', 15, 'rt_sigreturn', 40, 43, null, 0, false],
      ['one', 7, 'poll', 60, 100, null, 0, true],
    ]);
  });

  test.for([
    ['x86_64', 'uname'],
    ['aarch64', 'read'],
  ])('on %s, call 63 is %s', async ([machine, name]) => {
    const path = made([enter(1, 63), exit(2, 63, 0)], kernel('6.1.0', machine));
    expect(await rowsIn(path, 'syscall_slice', 'name')).toEqual([
      [expect.stringMatching(`^(new)?${name}$`)],
    ]);
  });

  test('a call that is recorded in both forms has one row', async () => {
    const events = {
      ...EVENTS,
      'syscalls/sys_enter_read': { __syscall_nr: 'int' },
      'syscalls/sys_exit_read': { ret: 's64' },
    };
    const call = (start) => [
      enter(start, 0),
      [start + 1, 'sys_enter_read'],
      exit(start + 8, 0, 3),
      [start + 9, 'sys_exit_read', { ret: 3 }],
    ];
    const path = madeCapture(events, [10, 30].flatMap(call), kernel('6.1.0'));
    expect(await rowsIn(path, 'syscall_slice', 'name result')).toEqual([
      ['read', 3],
      ['read', 3],
    ]);
  });

  test('in text too, a call in both forms has one row, with the number of the raw one', async () => {
    const lines = [
      'sys_enter: NR 3 (4, 0, 0, 0, 0, 0)',
      'sys_close(fd: 4)',
      'sys_exit: NR 3 = 0',
      'sys_close -> 0x0',
    ];
    const path = textCapture([...lines, ...lines].map((line, at) => [at + 1, line]));
    expect(await rowsIn(path, 'syscall_slice', 'id result')).toEqual([
      [3, 0],
      [3, 0],
    ]);
  });
});

describe('block_slice', () => {
  const request = { dev: (8 << 20) + 1, sector: 64, nr_sector: 8, bytes: 4096, rwbs: 'WS' };
  const step = (time, name, others) => [time, `block_rq_${name}`, { ...request, ...others }];

  test('a requeued request is one, timed from its last issue', async () => {
    const path = made([
      step(10, 'issue'),
      step(12, 'requeue'),
      step(30, 'issue'),
      step(75, 'complete', { error: -5 }),
    ]);
    expect(
      await rowsIn(
        path,
        'block_slice',
        'device sector bytes operation start end issue_count error',
      ),
    ).toEqual([['8,1', 64, 4096, 'write', 30, 75, 2, -5]]);
  });

  test('where requeues are recorded, a second issue without one is a second request', async () => {
    const path = made([
      step(1, 'requeue', { sector: 0 }),
      step(10, 'issue'),
      step(20, 'issue'),
      step(35, 'complete'),
      step(60, 'complete'),
    ]);
    expect(await rowsIn(path, 'block_slice', 'start end issue_count')).toEqual([
      [10, 35, 1],
      [20, 60, 1],
    ]);
  });

  test('a flush has no sector, and a completion with no issue has no row', async () => {
    const flush = { rwbs: 'FF', nr_sector: 0, bytes: 0 };
    const path = made([
      step(5, 'complete'),
      step(10, 'issue', { ...flush, sector: 0 }),
      step(18, 'complete', { ...flush, sector: -1 }),
    ]);
    expect(await rowsIn(path, 'block_slice', 'operation sector bytes duration')).toEqual([
      ['flush', null, 0, 8],
    ]);
  });

  test('in text with no requeues, a request that is issued three times is one', async () => {
    const path = textCapture([
      ...[100, 250, 900].map((time, pid) => [
        time,
        'block_rq_issue: 253,2 W 8192 () 777 + 16 [app]',
        { pid: pid + 1 },
      ]),
      [1025, 'block_rq_complete: 253,2 W () 777 + 16 [0]', { cpu: 1 }],
    ]);
    expect(
      await rowsIn(path, 'block_slice', 'device sector bytes operation duration issue_count error'),
    ).toEqual([['253,2', 777, 8192, 'write', 125_000, 3, 0]]);
  });
});

describe('power', () => {
  test('a frequency belongs to cpu_id, whichever CPU sets it, and a repeat changes nothing', async () => {
    const set = (time, cpu_id, state) => [time, 'cpu_frequency', { cpu_id, state }];
    const path = made([
      tick(1, { cpu: 2 }),
      set(10, 3, 800_000),
      set(20, 3, 800_000),
      set(25, 2, 500_000),
      set(40, 3, 2_400_000),
      tick(90),
    ]);
    expect(await rowsIn(path, 'frequency_slice', 'common_cpu khz start end is_clipped')).toEqual([
      [3, 800_000, 10, 40, false],
      [2, 500_000, 25, 90, true],
      [3, 2_400_000, 40, 90, true],
    ]);
    expect(await rowsIn(path, 'frequency_slice', 'khz', { cpus: [2] })).toEqual([[500_000]]);
  });

  test('an idle state belongs to cpu_id, and lasts until that CPU wakes', async () => {
    const set = (time, cpu_id, state) => [time, 'cpu_idle', { cpu_id, state }];
    const path = made([
      set(5, 1, AWAKE),
      set(10, 1, 2),
      set(11, 1, 2),
      set(20, 2, 0),
      set(30, 1, AWAKE),
      set(31, 1, AWAKE),
      tick(50),
    ]);
    expect(await rowsIn(path, 'idle_slice', 'common_cpu state start end is_clipped')).toEqual([
      [1, 2, 10, 30, false],
      [2, 0, 20, 50, true],
    ]);
  });
});

describe('marker_slice', () => {
  const mark = (time, text, others) => [time, `tracing_mark_write: ${text}`, others];

  test('an end whose name no open span has closes nothing', async () => {
    const path = textCapture([
      ...[mark(100, 'B|7|frame'), mark(110, 'B|7|layout'), mark(115, 'E|7|elsewhere')],
      ...[
        mark(140, 'E|7|layout'),
        mark(150, 'B|7|paint'),
        mark(400, 'E|7|piant'),
        mark(600, 'E|7|frame'),
      ],
    ]);
    expect(await read(path, 'marker_slice', 'name depth duration')).toEqual({
      rows: [
        ['layout', 1, 30_000],
        ['frame', 0, 500_000],
      ],
      warnings: [
        'marker_slice: passed over 2 ends with no begin of that name',
        'marker_slice: left out 1 span: the end is missing',
      ],
    });
  });

  test("hitrace's levels are no part of a name", async () => {
    const path = textCapture([
      ...[
        mark(10, 'B|7|H:Render|M62'),
        mark(12, 'E|7|M62'),
        mark(20, 'B|7|H:Render|I05'),
        mark(25, 'E|7|I05'),
      ],
      ...[mark(30, 'S|7|H:Fetch|9|M62'), mark(70, 'F|7|H:Fetch|9|M62')],
    ]);
    expect(await read(path, 'marker_slice', 'name duration is_async')).toEqual({
      rows: [
        ['H:Render', 2000, false],
        ['H:Render', 5000, false],
        ['H:Fetch', 40_000, true],
      ],
      warnings: [],
    });
  });

  test('G and H span a track across threads, and instants and counters have no row', async () => {
    const path = textCapture([
      ...[mark(10, 'G|7|Net|upload|3'), mark(11, 'G|7|Disk|save|3'), mark(12, 'B|7|tap')],
      ...[
        mark(13, 'I|7|pressed'),
        mark(14, 'N|7|Net|retry'),
        mark(15, 'C|7|queue|4'),
        mark(16, 'E|7'),
      ],
      ...[mark(40, 'H|7|Net|3', { pid: 8 }), mark(61, 'H|7|Disk|3')],
    ]);
    expect(await read(path, 'marker_slice', 'pid tgid name depth duration is_async')).toEqual({
      rows: [
        [7, 7, 'tap', 0, 4000, false],
        [7, 7, 'upload', null, 30_000, true],
        [7, 7, 'save', null, 50_000, true],
      ],
      warnings: [],
    });
  });

  test("a driver's own event is a marker, as text", async () => {
    const path = textCapture([
      [10, 'gpu_mark: B|30|submit', { pid: 31 }],
      [17, 'gpu_mark: E|30|submit', { pid: 31 }],
    ]);
    expect(await rowsIn(path, 'marker_slice', 'pid tgid name duration')).toEqual([
      [31, 30, 'submit', 7000],
    ]);
  });

  test.for([
    ['type', 'name', 'B'.charCodeAt(0), 'E'.charCodeAt(0)],
    ['trace_begin', 'trace_name', 1, 0],
  ])(
    "a driver's own event is a marker, with the fields %s and %s",
    async ([kind, name, begin, end]) => {
      const path = madeCapture(
        { 'panel/tracing_mark_write': { pid: 'int', [kind]: 'u8', [name]: 'char' } },
        [
          [10, 'tracing_mark_write', { $pid: 31, pid: 30, [kind]: begin, [name]: 'refresh' }],
          [26, 'tracing_mark_write', { $pid: 31, pid: 30, [kind]: end }],
        ],
      );
      expect(await rowsIn(path, 'marker_slice', 'pid tgid name duration')).toEqual([
        [31, 30, 'refresh', 16],
      ]);
    },
  );
});

describe('function_slice', () => {
  const graph = (...lines) => scratchFile(`# tracer: function_graph\n${lines.join('\n')}\n`);

  test('under tracing_thresh, exits alone give calls', async () => {
    const path = graph(
      ' 0) ! 250.500 us  |    } /* read_block */',
      ' 0) # 1200.000 us |  } /* read_file */',
      ' 1) ! 640.000 us  |  } /* sync_file */',
    );
    expect(await rowsIn(path, 'function_slice', 'name depth duration self_duration')).toEqual([
      ['read_block', 1, 250_500, 250_500],
      ['read_file', 0, 1_200_000, 949_500],
      ['sync_file', 0, 640_000, 640_000],
    ]);
  });

  test('in text that names no task, a call that ends on another CPU has its duration and no self time', async () => {
    const path = graph(
      ' 2)               |  wait_for_it() {',
      ' 2)               |    schedule() {',
      ' 3) + 40.000 us   |    } /* schedule */',
      ' 3) + 65.000 us   |  } /* wait_for_it */',
    );
    expect(await rowsIn(path, 'function_slice', 'pid name duration self_duration')).toEqual([
      [null, 'schedule', 40_000, null],
      [null, 'wait_for_it', 65_000, null],
    ]);
  });

  test('a call that begins in the gap of another CPU, where it may have ended, is not taken to last', async () => {
    const call = (time, func) => [time, 'funcgraph_entry', { func, $pid: func }];
    const path = made([
      ...[tick(10, { cpu: 1 }), tick(40, { cpu: 1, lost: 2n })],
      ...[call(20, 0xa), call(25, 0xb), call(50, 0xc)],
      [70, 'funcgraph_exit', { $pid: 0xb, func: 0xb, calltime: 25, rettime: 70 }],
      tick(9000),
    ]);
    expect(await rowsIn(path, 'function_slice', 'name start end is_clipped')).toEqual([
      ['0xb', 40, 70, true],
      ['0xc', 50, 9000, true],
    ]);
  });
});
