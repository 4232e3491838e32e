import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { formatProgress } from '../../dist/cli/progress-bar.js';
import { modelCapture, steadyTimeline } from '../support/model.js';
import { readParquet } from '../support/read.js';
import { MAIN, ROOT, ringmill, sample, scratch, scratchFile } from '../support/run.js';

const CAPTURE = sample('tracefs-copy-16k.tar.zst');
const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, '_manifest.json')));
const large = () => scratchFile(modelCapture(steadyTimeline([0, 1], 5000)).bytes);

function convert(...flags) {
  const folder = join(scratch(), 'out');
  const result = ringmill(['convert', CAPTURE, '-o', folder, ...flags]);
  return {
    ...result,
    folder,
    names: existsSync(folder) ? manifestOf(folder).tables.map(({ name }) => name) : null,
  };
}

describe('convert', () => {
  test('says one line on standard error, and nothing on standard output', () => {
    expect(convert()).toMatchObject({
      status: 0,
      stdout: '',
      stderr: expect.stringMatching(/^wrote 4,478 events in 20 tables to .*out in [\d.]+ s\n$/),
    });
  });

  test.each([
    [
      ['-e', 'sched:sched_wak*'],
      ['sched/sched_wakeup', 'sched/sched_waking'],
    ],
    [
      ['-e', 'irq', '-e', 'kfree'],
      ['irq/softirq_entry', 'irq/softirq_exit', 'kmem/kfree'],
    ],
    [
      ['-e', 'syscalls', '-v', '-e', '*_exit_*', '-e', 'syscalls/sys_enter_[r]ead'],
      ['syscalls/sys_enter_write'],
    ],
  ])('%j chooses its events', (flags, names) => {
    expect(convert(...flags).names).toEqual(names);
  });

  test('--cpu, --pid, --from and --to choose their rows, and times are exact', async () => {
    const read = ({ folder }) => readParquet(join(folder, 'sched/sched_switch.parquet'));
    const all = await read(convert());
    const [from, to] = [all[100].common_timestamp, all[400].common_timestamp];
    const seconds = String(from).replace(/\d{9}$/, '.$&');
    const pids = [0, all[400].common_pid];
    expect(
      await read(
        convert('--cpu', '0,2-3', '--pid', pids.join(), '--from', seconds, '--to', `${to}ns`),
      ),
    ).toEqual(
      all.filter(
        (row) =>
          row.common_cpu !== 1 &&
          pids.includes(row.common_pid) &&
          row.common_timestamp >= from &&
          row.common_timestamp <= to,
      ),
    );
    expect(convert('--from', '9000').stderr).toMatch(/no event lies from 9000\.000000000 seconds/);
  });

  test.each([
    [['-e', 'shed_switch'], /did you mean "sched_switch"/],
    [['--format', 'xml'], /parquet, arrow, csv, jsonl/],
    [['--cpu', 'x'], /numbers or ranges/],
    [['--from', 'noon'], /a time such as/],
    [['-v'], /needs an -e/],
    [['--frmat', 'csv'], /--format/],
  ])('%j is wrong usage', (flags, message) => {
    const { status, stderr, names } = convert(...flags);
    expect([status, stderr, names]).toEqual([2, expect.stringMatching(message), null]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

describe('the output folder', () => {
  const again = (folder, ...flags) =>
    ringmill(['convert', CAPTURE, '-o', folder, '-e', 'kfree', ...flags]);

  test('is replaced only with --overwrite, and then wholly', () => {
    const { folder } = convert();
    expect(again(folder)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/use --overwrite/),
    });
    expect(manifestOf(folder).tables).toHaveLength(20);
    expect(again(folder, '--overwrite').status).toBe(0);
    expect(readdirSync(join(folder, '..'), { recursive: true }).sort()).toEqual([
      'out',
      'out/_capture.bin',
      'out/_manifest.json',
      'out/kmem',
      'out/kmem/kfree.parquet',
    ]);
  });

  test.each(['notes.txt', 'sched/notes.txt', '_manifest.json'])(
    "is never replaced once %s is someone else's",
    (name) => {
      const { folder } = convert();
      writeFileSync(join(folder, name), '{}');
      expect(again(folder, '--overwrite')).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/ringmill did not write/),
      });
      expect(readFileSync(join(folder, name), 'utf8')).toBe('{}');
    },
  );

  test('may be an empty folder, a link to one, or the current one', () => {
    const parent = scratch();
    mkdirSync(join(parent, 'real'));
    symlinkSync('real', join(parent, 'link'));
    expect(again(join(parent, 'link')).status).toBe(0);
    expect(
      ringmill(['convert', CAPTURE, '-o', '.', '-e', 'irq', '--overwrite'], {
        cwd: join(parent, 'real'),
      }).status,
    ).toBe(0);
    expect(readdirSync(join(parent, 'link')).sort()).toEqual([
      '_capture.bin',
      '_manifest.json',
      'irq',
    ]);
  });

  test('keeps its earlier result after a kill, and the next run clears what was left', () => {
    const { folder } = convert();
    const killed = spawnSync(process.execPath, [
      join(ROOT, 'test/support/killed-convert.js'),
      large(),
      folder,
    ]);
    expect(killed.signal).toBe('SIGKILL');
    expect(manifestOf(folder).tables).toHaveLength(20);
    expect(readdirSync(join(folder, '..'))).toHaveLength(2);
    expect(again(folder, '--overwrite').status).toBe(0);
    expect(readdirSync(join(folder, '..'))).toEqual(['out']);
  });

  test.each(['parquet', 'arrow', 'csv'])('does not appear if the disk refuses %s', (format) => {
    const parent = scratch();
    const command = [
      process.execPath,
      MAIN,
      'convert',
      large(),
      '-o',
      join(parent, 'out'),
      '--format',
      format,
    ];
    const result = spawnSync('sh', ['-c', 'ulimit -f 4; exec "$@"', 'sh', ...command], {
      encoding: 'utf8',
    });
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^ringmill: cannot write .*out\/test\/.*file too large\n$/),
    });
    expect(readdirSync(parent)).toEqual([]);
  });

  test('does not appear after Ctrl-C', async () => {
    const parent = scratch();
    const child = spawn(process.execPath, [MAIN, 'convert', '-', '-o', join(parent, 'out')]);
    // More than a pipe holds, so the write ends only once the command is reading.
    await new Promise((resolve) =>
      child.stdin.write(Buffer.concat([readFileSync(large()), Buffer.alloc(4 << 20)]), resolve),
    );
    child.kill('SIGINT');
    const [[message], ending] = await Promise.all([
      once(child.stderr, 'data'),
      once(child, 'exit'),
    ]);
    expect([String(message), ending]).toEqual([
      expect.stringMatching(/stopped by SIGINT/),
      [130, null],
    ]);
    expect(readdirSync(parent)).toEqual([]);
  });

  test('of format version 1 is still read and recognised', async () => {
    const folder = join(scratch(), 'out');
    cpSync(sample('stored/tables-v1'), folder, { recursive: true });
    const stored = manifestOf(folder);
    const storedRows = await Promise.all(
      stored.files.map((file) => readParquet(join(folder, file))),
    );
    expect(
      ringmill(['convert', sample('stored/source.dat'), '-o', folder, '--overwrite']).status,
    ).toBe(0);
    expect(manifestOf(folder)).toMatchObject({
      ...stored,
      writtenBy: expect.any(String),
      warnings: expect.any(Array),
    });
    expect(await Promise.all(stored.files.map((file) => readParquet(join(folder, file))))).toEqual(
      storedRows,
    );
  });
});

describe('info', () => {
  test('shows the kernel, clock, CPUs, losses and counts', () => {
    const { stdout, stderr, status } = ringmill(['info', sample('stored/source.dat')]);
    expect(stdout).toMatch(/clock +local/);
    expect(stdout).toMatch(/^ +0 +12 +1099\.511627777 +1099\.511627788 +1 +42$/m);
    expect(stdout).toMatch(/^ +16 +test\/tick$/m);
    expect([status, stderr]).toEqual([0, 'warning: the kernel lost 42 events in 1 gap (CPU 0)\n']);
    expect(ringmill(['info', sample('s390x-mixed.dat')]).stdout).toMatch(
      /kernel +Linux .* s390x\nmachine .*big-endian/,
    );
  });

  test('shows the stretch that every CPU covers', () => {
    expect(ringmill(['info', join(ROOT, 'test/samples/mixed-filtered.dat')]).stdout).toContain(
      'all cover --from 41.046756773 --to 42.155581716\n',
    );
  });

  test('--json has times as text, which no reader rounds', () => {
    expect(
      JSON.parse(ringmill(['info', sample('stored/source.dat'), '--json']).stdout).cpus[0]
        .firstTime,
    ).toBe('1099511627777');
  });

  test('--event shows fields', () => {
    expect(ringmill(['info', CAPTURE, '--event', 'sched_switch']).stdout).toMatch(
      /^prev_comm +string +char prev_comm\[16\]$/m,
    );
  });

  test('a closed pipe is no failure', async () => {
    const child = spawn(process.execPath, [
      MAIN,
      'info',
      sample('s390x-mixed.dat'),
      '--event',
      '*',
    ]);
    child.stdout.destroy();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});

test('progress gives the rate and the time left', () => {
  expect(formatProgress({ doneBytes: 5e8, totalBytes: 2e9, eventCount: 12e6 }, 25)).toBe(
    '[######------------------] 25%  20 MB/s  0.5M events/s  1 min 15 s left',
  );
});
