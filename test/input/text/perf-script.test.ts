// What `perf script` printed, against the perf.data that it printed it from.
import { expect, test } from 'vitest';
import { openTuned, tablesOf } from '../../support/read.js';
import { pick, read, readInChunks, samplePath, sampleText } from './support.js';

test.each([
  ['sched/sched_switch', 'prev_comm', 'prev_pid', 'prev_state', 'next_pid', 'next_prio'],
  ['syscalls/sys_enter_write', 'fd', 'buf', 'count'],
  ['syscalls/sys_exit_write', 'ret'],
  ['block/block_rq_issue', 'dev', 'sector', 'nr_sector', 'bytes', 'rwbs', 'comm'],
  ['perf/cpu-clock', 'ip', 'period'],
])('%s has the values of the file', async (table, ...fields) => {
  const valuesOf = (tables) =>
    pick(tables[table], 'common_timestamp', 'common_cpu', ...fields).map(String);
  const { tables, warnings } = await read(sampleText('perf-plain'));
  const binary = await tablesOf(await openTuned(samplePath('perf-plain.data.zst')));
  expect(valuesOf(tables)).toEqual(valuesOf(binary));
  expect(warnings).toEqual([]);
});

test('call chains are stacks, in any parts', async () => {
  const found = await read(sampleText('perf-chains'));
  const { 'ftrace/kernel_stack': kernel, 'ftrace/user_stack': user } = found.tables;
  expect([kernel[0].caller.length, kernel[0].caller[0]]).toEqual([10, '__schedule+0x5bc']);
  expect(user[0].caller.slice(0, 2)).toEqual(['sched_setaffinity@@GLIBC_2.3.4+0x7', '0x146f7c']);
  expect(found.tables['perf/cpu-clock'][0]).toMatchObject({
    common_comm: 'migration/0',
    period: 250000n,
    ip: 0xffffffff81114f4dn,
    symbol: 'finish_task_switch.isra.0+0x9d',
    file: '[kernel.kallsyms]',
  });
  expect(await readInChunks(sampleText('perf-chains'), 200)).toEqual(found);
});

test('a sample with no CPU has the unknown one, and its process', async () => {
  const { tables, warnings } = await read(sampleText('perf-no-cpu'));
  expect(tables['perf/cpu-clock'][1]).toMatchObject({ common_cpu: 65535, common_tgid: 187 });
  expect(warnings).toEqual(['some lines name no CPU, so their common_cpu is 65535']);
});

test('odd names, a thread that is ending, and a loss', async () => {
  const { tables, warnings } = await read(`
     Web Content 12   812 [001]  5.000001: vendor:e_x: a=1
             :-1    -1 [001]  5.000002: vendor:e_x: a=2
            perf     9 [001]  5.000003: PERF_RECORD_LOST lost 12
            :900   900 [001]  5.000004: vendor:e_x: a=3
`);
  expect(pick(tables['vendor/e_x'], 'common_comm', 'common_pid', 'a')).toEqual([
    ['Web Content 12', 812, 1n],
    [null, null, 2n],
    [null, 900, 3n],
  ]);
  expect(warnings).toEqual(['the kernel lost 12 events in 1 gap (CPU 1)']);
});
