// Files that perf 6.1 recorded in a guest, with what `perf script` made of them.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openTuned, TINY_BLOCKS, tablesOf } from '../../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../../support/run.js';
import { expectChains, expectScript, unpacked } from './answers.js';

const own = (name) => join(import.meta.dirname, 'samples', name);
const answer = async (name) => String(await unpacked(own(`${name}.txt.zst`)));
const MIXED = own('mixed.data.zst');

test.each(['strings.data.zst', 'mixed.data.zst', 'compressed.data'])(
  '%s has the values that perf prints',
  async (name) => {
    await expectScript(
      await openTuned(own(name)),
      own(name),
      await answer(name.replace(/\..*/, '.script')),
    );
  },
);

test('call chains are the stacks of their samples, however the file is cut', async () => {
  await expectChains(
    await openTuned(MIXED, { ...TINY_BLOCKS, sliceBytes: 1 << 15 }),
    await answer('mixed.chains'),
  );
});

test("a tracepoint has a trace.dat's columns, and common_tgid", async () => {
  const columnsOf = async (path) =>
    (await openTuned(path))
      .describe('sched_switch')[0]
      .columns.map(({ name, type }) => `${name} ${type}`);
  const plain = await columnsOf(sample('mixed-filtered.dat'));
  expect(await columnsOf(MIXED)).toEqual(
    plain.toSpliced(plain.indexOf('common_pid int32') + 1, 0, 'common_tgid int32'),
  );
});

test('a filter and the text know a task by the name that it had then, in a folder of tables too', async () => {
  const path = own('strings.data.zst');
  const folder = join(scratch(), 'tables');
  expect(ringmill(['convert', path, '-o', folder]).status).toBe(0);
  for (const source of [path, folder]) {
    const tables = await tablesOf(await openTuned(source), {
      filter: { task: 'COMM == "perf-exec"' },
      events: ['task'],
    });
    expect(
      Object.values(tables)
        .flat()
        .map((row) => [row.common_pid, row.newcomm]),
    ).toEqual([[201, 'load']]);
  }
  const lines = ringmill([
    'report',
    path,
    '--pid',
    '201',
    '-e',
    'task_rename,sched_process_exec',
  ]).stdout;
  expect(lines).toMatch(/ perf-exec-201 .* task_rename.*\n +load-201 .* sched_process_exec/);
});

test('analyze stacks counts each sample once, with its user frames outermost', async () => {
  const rows = (await (await openTuned(MIXED)).analyze('stacks')).tables.stacks;
  expect(rows.reduce((total, { count }) => total + count, 0n)).toBe(1336n);
  expect(
    rows.some(({ stack }) => /;\/tmp\/bin\/workload\+0x[\da-f]+;0xffffffff81e0012f;/.test(stack)),
  ).toBe(true);
});

test('symbols name the kernel frames, unless they are of another boot', () => {
  const run = (start) => {
    const symbols = scratchFile(
      `${start} T _text\nffffffff81e00100 T entry_SYSCALL_64\nffffffff81e00200 T next\n`,
    );
    return ringmill(['report', MIXED, '--kallsyms', symbols]);
  };
  expect(run('ffffffff81000000').stdout).toMatch(
    / => entry_SYSCALL_64\n.*<user stack trace>\n => \/usr\/lib\/\S+\/libc.so.6\+0xf8090\n/,
  );
  expect(run('ffffffff80000000')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/symbols are of another boot/),
  });
});

test('standard input gives what the file gives', () => {
  const piped = ringmill(['report', '-'], { input: readFileSync(own('compressed.data')) });
  expect(piped.stdout.length).toBeGreaterThan(100_000);
  expect(piped.stdout).toBe(ringmill(['report', own('compressed.data')]).stdout);
});

test('a trace.dat keeps every value and stack', async () => {
  const path = join(scratch(), 'trace.dat');
  const capture = await openTuned(MIXED);
  await capture.convert(path);
  const valuesOf = async (source) =>
    Object.values(await tablesOf(source, { stacks: true })).map((rows) =>
      rows.map(({ common_comm, common_tgid, ...row }) => row),
    );
  expect(new Set(await valuesOf(await openTuned(path)))).toEqual(new Set(await valuesOf(capture)));
});

test.runIf(existsSync('/usr/bin/trace-cmd'))(
  'trace-cmd parses every event of that trace.dat',
  () => {
    const path = join(scratch(), 'trace.dat');
    ringmill(['convert', MIXED, '-o', path]);
    const { stdout, status } = spawnSync('trace-cmd', ['report', path], {
      encoding: 'utf8',
      maxBuffer: 1 << 28,
    });
    expect(status).toBe(0);
    expect(stdout).not.toMatch(/FAILED|UNKNOWN/);
    expect(
      [/: sched_switch: /g, /: cpu_clock: /g].map((event) => stdout.match(event).length),
    ).toEqual([1492, 1336]);
  },
);
