// One small input for each kind of text that was once misread. All are made up.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openTuned, rowsOf, tablesOf } from '../../support/read.js';
import { ringmill, sample } from '../../support/run.js';
import { ownFields, pick, rowCounts } from './support.js';

const pathOf = (name) => join(import.meta.dirname, 'cases', name);
const opened = (name) => openTuned(pathOf(`${name}.txt`));
const tablesIn = async (name) => tablesOf(await opened(name));

function analyze(analysis, path) {
  const { status, stdout, stderr } = ringmill(['analyze', analysis, path, '--format', 'json']);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe('analyses', () => {
  const totalsOf = (rows) => Object.fromEntries(pick(rows, 'name', 'total_ns'));

  test('a stray end closes no span', () => {
    const { tables, warnings } = analyze('markers', pathOf('marker-stray-end.txt'));
    expect(totalsOf(tables.spans)).toEqual({ commit: 12_100_000, prepare: 20_000 });
    expect(warnings).toEqual([
      'markers: passed over 2 ends with no begin of that name',
      'markers: left out 1 span: the end is missing',
    ]);
  });

  test.each([
    [
      'block',
      'block-reissue',
      { devices: [{ requests: 1, total_bytes: 4096, total_ns: 351_000 }] },
    ],
    [
      'block',
      'blk-tracer',
      { operations: [{ device: '8,0', operation: 'write', total_bytes: 4096, total_ns: 500_000 }] },
    ],
    ['markers', 'hitrace-level', { spans: [{ name: 'H:DrawFrame', count: 2, total_ns: 4e6 }] }],
    [
      'markers',
      'markers-passed-over',
      {
        spans: [{ name: 'flush', total_ns: 2e6 }, { name: 'draw' }],
        async_spans: [{ name: 'sync job', total_ns: 5e6 }],
        instants: [{ name: 'tapped' }],
      },
    ],
    [
      'functions',
      'graph-threshold',
      {
        functions: [
          { name: 'ext4_readpages', calls: 2, total_ns: 2_312_100 },
          { name: 'ext4_writepages', calls: 1, total_ns: 300_000 },
        ],
      },
    ],
    [
      'functions',
      'graph-migrated-no-pid',
      {
        functions: [
          { name: 'do_work', total_ns: 110_000 },
          { name: 'schedule', total_ns: 90_000 },
        ],
      },
    ],
    [
      'functions',
      'tracecmd-graph-retval',
      {
        functions: [
          { name: 'ext4_file_read_iter', total_ns: 200_559 },
          { name: 'vfs_read', total_ns: 220_462, self_ns: 14_826 },
          { name: 'rw_verify_area', total_ns: 5077 },
        ],
      },
    ],
  ])('%s of %s', (analysis, name, expected) => {
    expect(analyze(analysis, pathOf(`${name}.txt`)).tables).toMatchObject(expected);
  });

  test.each(['text-tables-v1', 'text-v7.dat'])('%s, made of text that was not split', (name) => {
    const path = sample(`stored/${name}`);
    expect(analyze('block', path).tables).toEqual(
      analyze('block', pathOf('positional-fields.txt')).tables,
    );
    expect(analyze('noise', path).tables).toEqual(
      analyze('noise', pathOf('positional-fields.txt')).tables,
    );
  });
});

test.each([
  ['unit-as-hex', 'kmem/rss_stat', ['size'], [[3829760n]]],
  ['unit-as-string', 'kmem/rss_stat', ['size'], [[3829760n], [40960n]]],
  ['console-dmesg', 'sched/sched_switch', ['common_comm'], [['workerA'], ['workerB']]],
  ['console-dmesg', 'sched/sched_wakeup', ['common_comm'], [['workerB']]],
  [
    'console-pstore-stack',
    'ftrace/kernel_stack',
    ['common_comm', 'caller'],
    [['workerA', ['kfree', 'skb_free_head']]],
  ],
  ['console-pstore-stack', 'ftrace/print', ['buf'], [['B|210|work'], ['E|210']]],
  [
    'console-graph',
    'ftrace/funcgraph_exit',
    ['func', 'duration', 'common_cpu'],
    [
      ['rw_verify_area', 500n, 0],
      ['vfs_read', 2250n, 0],
    ],
  ],
  ['pasted-indent', 'irq/irq_handler_entry', ['common_comm'], [['kworker/0:3'], ['kworker/1:1']]],
  [
    'tracecmd-graph-retval',
    'ftrace/funcgraph_exit',
    ['func', 'duration', 'retval'],
    [
      ['rw_verify_area', 5077n, 0n],
      ['ext4_file_read_iter', 200559n, 64n],
      ['vfs_read', 220462n, 64n],
    ],
  ],
  [
    'function-args',
    'ftrace/function',
    ['ip', 'args'],
    [
      ['mutex_unlock', 'lock=0xffffffff83100200'],
      ['mutex_unlock', 'lock=0xffff888104a00010'],
      ['rcu_all_qs', null],
    ],
  ],
  [
    'wakeup-graph-old',
    'ftrace/funcgraph_exit',
    ['func', 'duration', 'depth'],
    [
      ['preempt_count_sub', 310n, 1],
      ['_raw_spin_unlock', 1070n, 0],
    ],
  ],
  [
    'positional-fields',
    'block/block_rq_issue',
    ['sector', 'nr_sector', 'bytes'],
    [[2048n, 8, 4096]],
  ],
  ['positional-fields', 'osnoise/irq_noise', ['duration', 'start'], [[4100n, 50_000_870_100n]]],
  ['positional-fields', 'workqueue/workqueue_execute_start', ['function'], [['vmstat_update']]],
  ['positional-fields', 'ext4/ext4_sync_file_exit', ['ino', 'ret'], [[12n, 0n]]],
  ['no-symbol', 'ftrace/function', ['ip', 'parent_ip'], [[null, 'kvm_arch_hardware_enable']]],
  ['no-symbol', 'ftrace/print', ['buf'], [['probe fired']]],
])('%s: %s has %j', async (name, table, columns, expected) => {
  expect(pick((await tablesIn(name))[table], ...columns)).toEqual(expected);
});

test("a log's loss counts as one, and its stamps make no names", async () => {
  const capture = await opened('console-dmesg');
  const losses = rowsOf(await capture.table('_lost', { onWarning() {} }));
  expect(losses).toMatchObject([{ cpu: 1, count: 4200n }]);
  await expect(capture.info({ strict: true })).rejects.toMatchObject({ code: 'LOST_EVENTS' });
  expect((await tablesOf(capture))['sched/sched_switch'][0]).not.toHaveProperty('common_task');
});

test("a system call's buffer is one value", async () => {
  const address = 0x560000001000n;
  expect(ownFields((await tablesIn('syscall-user-string'))['syscalls/sys_enter_write'])).toEqual([
    { fd: 1n, buf_address: address, buf_hex: '6f:6b:0a', buf: 'ok.', count: 3n },
    { fd: 1n, buf_address: address, buf_hex: expect.any(String), buf: 'a, count: 5', count: 11n },
  ]);
});

test('no value swallows what follows it', async () => {
  const tables = await tablesIn('value-swallows-text');
  expect(tables).toMatchObject({
    'drm/drm_vblank_event': [{ time: 100000090000n, 'high-prec': true }],
    'binder/binder_set_priority': [{ old: 89n, old_prio: 89n, new: 120n }],
    'damon/damon_aggregated': [{ nr_regions: 11n, nr_regions_rest: '4096-8192: 3 12' }],
    'workqueue/workqueue_queue_work': [{ work: 305419896n }],
  });
  expect(tables['workqueue/workqueue_queue_work'][0]).not.toHaveProperty('message');
});

test('perf script', async () => {
  const tables = await tablesIn('perf-script');
  expect(rowCounts(tables)).toEqual({ 'sched/sched_waking': 1, 'sched/sched_switch': 2 });
  expect(
    pick(
      tables['sched/sched_switch'],
      'common_comm',
      'common_pid',
      'common_cpu',
      'common_timestamp',
    )[1],
  ).toEqual(['mixer', 812, 1, 5120100400000n]);
});

test.each([
  [['hist', 'unit-as-string.txt', 'rss_stat', 'keys=common_cpu:vals=size'], /size: +3870720\n/],
  [
    ['hist', 'function-args.txt', 'function', 'keys=ip'],
    /rcu_all_qs +} hitcount: +1\n.*mutex_unlock +} hitcount: +2\n/,
  ],
  [
    ['hist', 'positional-fields.txt', 'irq_noise', 'keys=common_cpu:vals=duration'],
    /duration: +4100\n/,
  ],
  [['replay', 'recipe-sleep.txt', 'recipe-sleep.sh'], /{ next_comm: mixer +} hitcount: +1\n/],
])('%j', (args, expected) => {
  expect(ringmill(args, { cwd: pathOf('') }).stdout).toMatch(expected);
});
