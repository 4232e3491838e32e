// Text that a kernel and trace-cmd printed. `report -R` shows the recorded values themselves.
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { openTuned, readParquet, tablesOf } from '../../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../../support/run.js';
import { traceDat } from '../../support/writer.js';
import {
  ownFields,
  pick,
  read,
  readInChunks,
  rowCounts,
  samplePath,
  sampleText,
} from './support.js';

const SWITCH = 'sched/sched_switch';
const NUMBERS = ['common_cpu', 'common_pid', 'prev_pid', 'prev_prio', 'next_pid', 'next_prio'];
const byCpu = (rows) => rows.toSorted((left, right) => left.common_cpu - right.common_cpu);
const tablesIn = async (name) => (await read(sampleText(name))).tables;
const typesOf = (table) => table.schema.fields.map(({ name, type }) => `${name} ${type}`);

describe('events', () => {
  const KERNEL = ['trace', 'tgid', 'no-flags', 'latency', 'latency-verbose'];

  test.each([...KERNEL, 'report', 'report-latency'])('%s has every event', async (name) => {
    const { tables, warnings } = await read(sampleText(`events-${name}`));
    const raw = await tablesIn('events-report-raw');
    expect(rowCounts(tables)).toEqual(rowCounts(raw));
    expect(tables[SWITCH]).toHaveLength(232);
    expect(warnings).toEqual([]);
    for (const [table, ...names] of [
      [SWITCH, ...NUMBERS],
      ['sched/sched_wakeup', 'pid', 'prio', 'target_cpu'],
      ['syscalls/sys_enter_openat', 'dfd', 'filename', 'flags', 'mode'],
      ['kprobes/myopen', 'dfd', 'name'],
      ['raw_syscalls/sys_exit', 'id', 'ret'],
      ['ftrace/raw_data', 'id'],
    ]) {
      expect(pick(byCpu(tables[table]), ...names), table).toEqual(
        pick(byCpu(raw[table]), ...names),
      );
    }
  });

  test.each([...KERNEL, 'fields'])('%s has the recorded fields of sched_switch', async (name) => {
    const [found, raw] = await Promise.all(
      [name, 'report-raw'].map((it) => tablesIn(`events-${it}`)),
    );
    const trimmed = (rows) =>
      ownFields(byCpu(rows)).map((row) => ({
        ...row,
        prev_comm: row.prev_comm.trim(),
        next_comm: row.next_comm.trim(),
      }));
    expect(trimmed(found[SWITCH])).toEqual(trimmed(raw[SWITCH]));
  });

  test("trace-cmd's letters give the state, but for preemption, which they do not show", async () => {
    const [found, raw] = await Promise.all(['events-report', 'events-report-raw'].map(tablesIn));
    expect(found[SWITCH].map((row) => row.prev_state)).toEqual(
      raw[SWITCH].map((row) => row.prev_state % 256n),
    );
  });

  test.each(['trace', 'tgid', 'report', 'report-raw'])('odd names survive in %s', async (name) => {
    const tables = await tablesIn(`events-${name}`);
    const names = ['a b-c', 'x=1 pid=7', '[001] y', 'k-12 [003]', 'é:1 [2] S', '#hash', 'p ==> q'];
    expect(pick(tables['ftrace/print'], 'common_comm', 'buf')).toEqual(
      expect.arrayContaining(names.map((task) => [task, `hi from ${task}`])),
    );
    for (const field of ['prev_comm', 'next_comm']) {
      expect(tables[SWITCH].map((row) => row[field])).toEqual(expect.arrayContaining(names));
    }
  });

  test('flags and times agree between the layouts, and TGID gets a column', async () => {
    const [plain, ...others] = await Promise.all(
      ['trace', 'tgid', 'latency-verbose'].map(
        async (it) => (await tablesIn(`events-${it}`))[SWITCH],
      ),
    );
    const flagsOf = (rows) => pick(byCpu(rows), 'common_flags', 'common_preempt_count');
    for (const rows of others) expect(flagsOf(rows)).toEqual(flagsOf(plain));
    expect(plain[0]).toMatchObject({ common_flags: 1, common_preempt_count: 2 });
    expect(pick(others[0], 'common_pid', 'common_tgid')).toEqual(
      expect.arrayContaining([
        [0, null],
        [155, 155],
      ]),
    );
  });

  test('a stack is a list of its frames', async () => {
    const [stack] = (await tablesIn('events-trace'))['ftrace/kernel_stack'];
    expect(stack.caller).toHaveLength(5);
    expect(stack.caller.slice(1, 3)).toEqual(['kernel_clone', '__do_sys_clone']);
  });
});

test.each(['trace', 'report'])('the function tracer in %s has each caller', async (name) => {
  const [found, raw] = await Promise.all(
    [name, 'report-raw'].map((it) => tablesIn(`function-${it}`)),
  );
  const calls = (tables) => pick(byCpu(tables['ftrace/function']), 'common_pid', 'ip', 'parent_ip');
  expect(calls(found)).toEqual(calls(raw));
  expect(calls(found)).toContainEqual([155, 'schedule', 'do_wait']);
});

describe('function_graph', () => {
  test.each(['trace', 'all-columns', 'report', 'report-depth'])(
    '%s gives the recorded entries and exits',
    async (name) => {
      const [found, raw] = await Promise.all(
        [name, 'report-raw'].map((it) => tablesIn(`graph-${it}`)),
      );
      for (const table of ['ftrace/funcgraph_entry', 'ftrace/funcgraph_exit']) {
        expect(pick(byCpu(found[table]), 'common_cpu', 'func', 'depth')).toEqual(
          pick(byCpu(raw[table]), 'common_cpu', 'func', 'depth'),
        );
      }
      // A long duration is printed with fewer decimals.
      const recorded = byCpu(raw['ftrace/funcgraph_exit']).map((row) => row.rettime - row.calltime);
      for (const [index, { duration }] of byCpu(found['ftrace/funcgraph_exit']).entries()) {
        expect(Math.abs(Number(recorded[index] - duration))).toBeLessThan(
          duration < 1e6 ? 1 : 1000,
        );
      }
      expect(found[SWITCH]).toHaveLength(32);
    },
  );

  test('a line that starts with the mark of a slow call is no comment', async () => {
    const text = sampleText('graph-no-cpu');
    expect(text).toMatch(/^# \d+\.\d+ us/m);
    expect((await read(text)).tables['ftrace/funcgraph_exit']).toHaveLength(126);
  });

  test('without times, the lines are numbered, and a warning says so', async () => {
    expect(await read(sampleText('graph-trace'))).toMatchObject({
      clockUnit: 'ticks',
      warnings: [expect.stringMatching(/no times.*funcgraph-abstime/)],
    });
  });
});

test("trace_pipe's lost events are losses, and the header's count fails --strict", async () => {
  const piped = await openTuned(samplePath('lossy-pipe.txt.gz'));
  const counts = (await piped.table('_lost', { onWarning() {} })).getChild('count').toArray();
  expect(counts[0] + counts[1]).toBe(1746n);
  const wrapped = await openTuned(samplePath('lossy-trace.txt.gz'));
  await expect(wrapped.info({ strict: true })).rejects.toMatchObject({
    code: 'LOST_EVENTS',
    message: expect.stringMatching(/overwrote 1,746 events/),
  });
});

test("a latency tracer's text is read inside a trace.dat of either version", async () => {
  const text = sampleText('latency-tracer');
  const { tables } = await read(text);
  expect(rowCounts(tables)).toEqual({ [SWITCH]: 56 });
  const headers = traceDat({ version: 6, formats: {}, cpus: {} });
  const version6 = Buffer.concat([
    headers.subarray(0, headers.indexOf('flyrecord')),
    Buffer.from(`latency  \0${text}`),
  ]);
  for (const source of [samplePath('latency-tracer.dat'), version6]) {
    expect(await tablesOf(await openTuned(source))).toEqual(tables);
  }
});

test("a capture's report reads back with the same tables, and the same columns of sched_switch", async () => {
  const binary = await openTuned(sample('s390x-mixed.dat'));
  const text = await openTuned(await buffer(binary.report({ nanoseconds: true })));
  expect((await text.info()).tables).toEqual((await binary.info()).tables);
  const [found, expected] = await Promise.all(
    [text, binary].map((it) => tablesOf(it, { events: ['sched_switch'] })),
  );
  expect(found).toEqual(expected);
  for (const name of ['events-trace', 'events-report', 'events-report-raw']) {
    const table = await (await openTuned(samplePath(`${name}.txt.gz`))).table(SWITCH);
    expect(typesOf(table)).toEqual(typesOf(await binary.table(SWITCH)));
  }
});

test.each([
  ['events-trace', 2],
  ['events-report', 1],
  ['graph-trace', 2],
  ['graph-report', 1],
  ['lossy-pipe', 1],
])('%s is the same in small chunks on %i threads', async (name, threads) => {
  expect(await readInChunks(sampleText(name), 300, threads)).toEqual(await read(sampleText(name)));
});

describe('commands', () => {
  const path = samplePath('events-trace.txt.gz');

  test('info reads standard input, and convert writes Parquet', async () => {
    const info = ringmill(['info', '-', '--json'], { input: sampleText('events-trace') });
    expect(JSON.parse(info.stdout)).toMatchObject({ kind: 'ftrace text', cpuCount: 2 });
    const folder = join(scratch(), 'out');
    const filter = ['-e', 'sched_switch', '-f', 'next_comm == "p ==> q"'];
    expect(ringmill(['convert', path, '-o', folder, ...filter]).status).toBe(0);
    const rows = await readParquet(join(folder, `${SWITCH}.parquet`));
    expect(rows).toHaveLength(sampleText('events-trace').split('next_comm=p ==> q ').length - 1);
    expect(new Set(rows.map((row) => row.next_pid))).toEqual(new Set([170, 171]));
  });

  test('report gives the lines back', () => {
    const sorted = (text) =>
      text
        .split('\n')
        .filter((it) => !it.startsWith('#'))
        .sort();
    const expected = sorted(sampleText('events-trace'));
    expect(sorted(ringmill(['report', path]).stdout)).toEqual(expected);
  });

  test('hist and replay count the rows', () => {
    const idleCount = sampleText('events-trace').split(' next_pid=0 ').length - 1;
    const row = new RegExp(`{ next_pid: +0 } hitcount: +${idleCount}\\n`);
    expect(ringmill(['hist', path, 'sched_switch', 'hist:keys=next_pid']).stdout).toMatch(row);
    const event = 'events/sched/sched_switch';
    const recipe = scratchFile(`echo hist:keys=next_pid > ${event}/trigger\ncat ${event}/hist\n`);
    expect(ringmill(['replay', path, recipe]).stdout).toMatch(row);
  });
});
