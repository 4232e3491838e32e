import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { caseCount } from '../../support/cases.js';
import { SEEDED } from '../../support/model.js';
import { line, linesOf, ownFields, pick, read, readInChunks, rowCounts } from './support.js';

const onlyRows = ({ tables }) => Object.values(tables).flat();

describe('what stands before the event', () => {
  test.each([
    ['<idle>-0       (-------) [002] dNh.. 5.000001', { common_tgid: null, common_flags: 0x2d }],
    ['com.example.long.name-23 (21) [002] ...1 5.000001', { common_comm: 'com.example.long.name' }],
    ['   <...>-23 [002] 5.000001', { common_comm: null, common_pid: 23, common_flags: null }],
    ['<23>-23  (-----) [002] d..4 5.000001', { common_comm: null }],
    ['<24>-23  (-----) [002] d..4 5.000001', { common_comm: '<24>' }],
    ['#1-23 [002] 5.000001', { common_comm: '#1' }],
    ['  rt-23 [002] d..h2.1 5.000001', { common_flags: 9, common_preempt_count: 0x12 }],
    ['  new-23 [002] dq.2. 5.000001', { common_flags: null }],
    ['    bash-23      2d.h1. 5000001us#', { common_comm: 'bash', common_flags: 9 }],
  ])('%s', async (head, expected) => {
    expect(onlyRows(await read(`${head}: tick: n=1\n`))).toMatchObject([
      { common_timestamp: 5_000_001_000n, common_cpu: 2, n: 1n, ...expected },
    ]);
  });

  test('times are exact, in whatever order they come', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.bigInt(0n, 9n * 10n ** 18n), { minLength: 1 }),
        async (times) => {
          const spell = (ns) => `${ns / 10n ** 9n}.${String(ns % 10n ** 9n).padStart(9, '0')}`;
          const text = times.map((ns) => line(`tick: ns=${ns}`, { time: spell(ns) })).join('');
          const rows = onlyRows(await read(text));
          expect(rows).toHaveLength(times.length);
          for (const row of rows) expect(row.common_timestamp).toBe(row.ns);
        },
      ),
      SEEDED,
    ));

  test('a time with no point is ticks, and equal times keep their order', async () => {
    const text = [2, 1].map((n) => line(`tick: n=${n}`, { time: '9007199254740993' })).join('');
    const result = await read(text);
    expect(result.clockUnit).toBe('ticks');
    expect(pick(onlyRows(result), 'common_timestamp', 'common_tiebreak', 'n')).toEqual([
      [9007199254740993n, 0, 2n],
      [9007199254740993n, 1, 1n],
    ]);
  });

  test("a task that changes its name keeps each line's own", async () => {
    const rows = onlyRows(await read(line('tick: n=1') + line('tick: n=2', { task: 'ls' })));
    expect(pick(rows, 'common_comm', 'common_task')).toEqual([
      ['ls', 'sh'],
      ['ls', 'ls'],
    ]);
  });

  test("trace-cmd's instances and dropped events", async () => {
    const text = `${line('tick: n=1')}net: CPU:0 [5 EVENTS DROPPED]\nnet: ${line('tick: n=2')}`;
    const { tables, warnings } = await read(text);
    expect(rowCounts(tables)).toEqual({ 'unknown/tick': 1, 'instances/net/unknown/tick': 1 });
    expect(warnings).toEqual(['the kernel lost 5 events in 1 gap (instance net, CPU 0)']);
  });
});

describe('columns', () => {
  test.each([
    [
      ['1', '-2', ''],
      [1n, -2n, null],
    ],
    [
      ['18446744073709551615', '0x10'],
      [2n ** 64n - 1n, 16n],
    ],
    [['-9223372036854775808'], [-(2n ** 63n)]],
    [
      ['18446744073709551615', '-1'],
      ['18446744073709551615', '-1'],
    ],
    [['18446744073709551616'], ['18446744073709551616']],
    [
      ['007', '1a'],
      ['007', '1a'],
    ],
    [
      ['1', '1.5'],
      ['1', '1.5'],
    ],
    [
      ['0000000012345678', 'ffff888012345678'],
      [0x12345678n, 0xffff888012345678n],
    ],
    [
      ['true', 'false'],
      [true, false],
    ],
    [
      ['"12"', '"a b=c"'],
      ['12', 'a b=c'],
    ],
    [['12 [ns]'], [12n]],
  ])('%j has one type, also when each value is in its own chunk', async (texts, values) => {
    const padding = linesOf('other: n=1', 'other: n=1', 'other: n=1');
    const text = texts.map((value) => line(`tick: v=${value} last=1`) + padding).join('');
    for (const { tables } of [await read(text), await readInChunks(text, 1)]) {
      expect(tables['unknown/tick'].map((row) => row.v)).toEqual(values);
    }
  });

  test('a key that a line lacks is null, and one that it repeats gets a number', async () => {
    expect(ownFields(onlyRows(await read(linesOf('tick: a=1 a=2', 'tick: b=x'))))).toEqual([
      { a: 1n, a_2: 2n, b: null },
      { a: null, a_2: null, b: 'x' },
    ]);
  });

  test('the lines before do not change how a line is split', () => {
    const pieces = ['a=', ' b=', ' comm=', ' pid=', 'x', ' ', ',', '"', '[', ']', ' ==>', '(', ')'];
    const body = fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((it) => it.join(''));
    const split = async (...bodies) => {
      const rows = ownFields(
        onlyRows(await read(linesOf(...bodies.map((it) => `sched_x: ${it}`)))),
      );
      return Object.entries(rows.at(-1)).filter(([, value]) => value !== null);
    };
    return fc.assert(
      fc.asyncProperty(body, async (text) => {
        const alone = await split(`a=${text}`);
        expect(await split(`a=${text}`, `a=${text}`)).toEqual(alone);
      }),
      { ...SEEDED, numRuns: caseCount(150) },
    );
  });
});

const SWITCHED = { prev_comm: 'a:1 b', prev_pid: 3, prev_prio: 140, next_comm: 'c', next_pid: 0 };

test.each([
  [
    'sched_switch: task a:1 b:3 [140] (D) ==> c:0 [120]',
    'sched/sched_switch',
    { ...SWITCHED, prev_state: 2n },
  ],
  [
    'sched_switch: a:1 b:3 [140] X ==> c:0 [120]',
    'sched/sched_switch',
    { ...SWITCHED, prev_state: 32n },
  ],
  [
    'sched_switch: a:1 b:3 [140] I ==> c:0 [-1] Latency: 1.5 usecs',
    'sched/sched_switch',
    { prev_state: 128n, next_prio: -1, latency_us: '1.5' },
  ],
  ['sched_switch: prev_state=D|K', 'sched/sched_switch', { prev_state: 130n }],
  ['sched_switch: prev_state=X', 'sched/sched_switch', { prev_state: 16n }],
  ['softirq_entry: vec=9 [action=RCU]', 'irq/softirq_entry', { vec: 9n, action: 'RCU' }],
  [
    'regmap_reg_write: codec reg=10 val=20',
    'regmap/regmap_reg_write',
    { message: 'codec', reg: 16n, val: 32n },
  ],
  ['ext4_request_inode: mode=100644', 'ext4/ext4_request_inode', { mode: '100644' }],
  [
    'block_rq_issue: 8,0 R 0 () 1 + 8 [dd]',
    'block/block_rq_issue',
    { message: '8,0 R 0 () 1 + 8 [dd]' },
  ],
  ['vendor: a=1 free pages=2', 'unknown/vendor', { a: 1n, a_rest: 'free', pages: 2n }],
  [
    'vendor: p=0xffffffff81457270 (-2126155152) n=0xffffff9c (-100) b=(1)',
    'unknown/vendor',
    { p: 0xffffffff81457270n, n: -100n, b: 1n },
  ],
  ['sys_close(fd: 10)', 'syscalls/sys_enter_close', { fd: 16n }],
  ['sys_close -> 0xfffffffffffffff7', 'syscalls/sys_exit_close', { ret: -9n }],
  [
    'tracing_mark_write.llvm.12: B|7|a=1 ',
    'ftrace/print',
    { ip: 'tracing_mark_write.llvm.12', buf: 'B|7|a=1 ' },
  ],
  ['0: E|7', 'ftrace/print', { buf: 'E|7' }],
  ['bprint:   f: n=1', 'ftrace/bprint', { ip: 'f', message: 'n=1' }],
  ['# 1f buf: 00 ff', 'ftrace/raw_data', { id: 31n, buf: Buffer.of(0, 255) }],
  ['raw_data:   # 1f 00 ff', 'ftrace/raw_data', { id: 31n, buf: Buffer.of(0, 255) }],
  [
    '<user stack trace>\n =>  <00007f00>\n =>  <00007f01>',
    'ftrace/user_stack',
    { caller: ['<00007f00>', '<00007f01>'] },
  ],
  [
    'f <-g (repeats: 3, last_ts:    1.000000)',
    'ftrace/func_repeats',
    { ip: 'f', parent_ip: 'g', count: 3n, last_ts: '1.000000' },
  ],
  [
    'funcgraph_exit: <-- f (2) (start: 10  end: 20) over: 0',
    'ftrace/funcgraph_exit',
    { func: 'f', depth: 2, rettime: 32n },
  ],
  [
    '      0:120:R   + [003]    2389: 94:R sleep',
    'ftrace/wakeup',
    { next_pid: 2389n, next_prio: 94n },
  ],
  ['      0:120:R ==> [003]    2389: 94:R a b', 'ftrace/context_switch', { next_comm: 'a b' }],
  [
    '254,0    Q  RS 0 + 8 [dd]',
    'ftrace/blktrace',
    { major: 254n, action: 'Q', message: '0 + 8 [dd]' },
  ],
  [
    '#2     context    irq timer_latency       932 ns',
    'ftrace/timerlat',
    { context: 'irq', timer_latency: 932n },
  ],
  [
    '#1     inner/outer(us):   12/14    ts:15.066141940 count:3',
    'ftrace/hwlat',
    { duration: 12n, outer_duration: 14n, count: 3n },
  ],
  [
    '1000000        190  99.98100       9     18      0   1007     18      1',
    'ftrace/osnoise',
    { noise: 190n, irq_count: 1007n },
  ],
])('%s', async (body, table, fields) => {
  const { tables, damageCount } = await read(line(body));
  expect(rowCounts(tables)).toEqual({ [table]: 1 });
  expect([tables[table][0], damageCount]).toMatchObject([fields, 0]);
});

test('an mmiotrace log', async () => {
  const log = `VERSION 20070824
PCIDEV 0000 80861237 0 0 0
MAP 1.000001 3 0xfd000000 0xffffc90000080000 0x1000 0x0 0
R 4 1.000002 3 0xfd000010 0xdeadbeef 0x0 0
W 1 1.000003 3 0xfd000014 0x7 0x0 0
MARK 1.000004 X is up
MARK 0.000000 Lost 12 events.
UNMAP 1.000005 3 0x0 0
`;
  const { tables, warnings } = await read(log);
  expect(pick(tables['ftrace/mmiotrace_rw'], 'opcode', 'width', 'map_id', 'phys', 'value')).toEqual(
    [
      [1n, 4n, 3, 0xfd000010n, 0xdeadbeefn],
      [2n, 1n, 3, 0xfd000014n, 7n],
    ],
  );
  expect(pick(tables['ftrace/mmiotrace_map'], 'common_timestamp', 'opcode', 'virt', 'len')).toEqual(
    [
      [1_000_001_000n, 3n, 0xffffc90000080000n, 4096n],
      [1_000_005_000n, 4n, null, null],
    ],
  );
  expect(tables['ftrace/print']).toMatchObject([{ buf: 'X is up', common_pid: null }]);
  expect(warnings).toEqual([expect.stringMatching(/lost 12 events/)]);
});

describe('events that are not one line each', () => {
  const next = line('tick: n=1', { time: '2.000000' });

  test('a marker takes the lines after it, and a warning says so', async () => {
    const { tables, warnings } = await read(`${line('tracing_mark_write: a')}b\n# c\n${next}`);
    expect(tables['ftrace/print'][0].buf).toBe('a\nb\n# c');
    expect(warnings).toEqual([expect.stringMatching(/^2 lines taken as part of the marker/)]);
  });

  test('an event is found behind a marker with no newline, but not in one that quotes it', async () => {
    const glued = await read(line(`tracing_mark_write: a${next.trimEnd()}`));
    expect(glued.tables).toMatchObject({
      'ftrace/print': [{ buf: 'a' }],
      'unknown/tick': [{ n: 1n }],
    });
    const quoted = await read(line(`tracing_mark_write: ${next.trimEnd()}`, { time: '3.000000' }));
    expect(ownFields(onlyRows(quoted))).toMatchObject([{ buf: next.trimEnd() }]);
  });

  test("a newline in a task's name", async () => {
    const text = line('sched_waking: comm=c\nd pid=8 prio=1', { task: 'a\nb', pid: 9 }) + next;
    const { tables, warnings } = await read(text);
    expect(tables['sched/sched_waking']).toMatchObject([
      { common_comm: 'a\nb', comm: 'c\nd', pid: 8 },
    ]);
    expect(warnings).toEqual([]);
  });
});
