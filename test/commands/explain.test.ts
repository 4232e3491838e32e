// Real captures whose delays are known. scripts/kernel/record-delays records two of them.
import { spawnSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { plain } from '../pipeline/support.js';
import { openTuned, readParquet, rowsOf } from '../support/read.js';
import { MAIN, ROOT, ringmill, scratch } from '../support/run.js';

const [PLANTED, LOADED, DELAYS, THROTTLING] = ['planted', 'loaded-rt', 'delays', 'throttling'].map(
  (name) => join(ROOT, 'test/commands/samples', `${name}.dat.zst`),
);
const MS = 1e6;

async function worstOf(path, task, options) {
  const result = await (await openTuned(path)).explain({ tasks: [task], limit: 1, ...options });
  const { waits, causes, wakers } = plain({ ...result.tables });
  return { wait: waits[0], causes, wakers, text: String(result), warnings: result.warnings };
}

const inMs = (time) => Math.round(time / MS);

/** The start of the thread's last time in a state, of at most 100 ms. */
async function lastStartOf(comm, state) {
  const filter = `comm == "${comm}" && state == "${state}" && duration < ${100 * MS}`;
  return rowsOf(await (await openTuned(DELAYS)).table('thread_state', { filter })).at(-1).start;
}

describe('known delays', () => {
  test('a task of higher priority holds the CPU', async () => {
    const { wait, causes, wakers, warnings } = await worstOf(PLANTED, 'victim');
    expect(wait).toMatchObject({ pid: 160, prio: 49, cpu: 1, start: 8_976_501_842, idle_cpu: 0 });
    expect(inMs(wait.latency_ns)).toBe(40);
    expect(causes[0]).toMatchObject({ kind: 'task', name: 'encoder', pid: 161, prio: 9 });
    expect(causes[0].time_ns / wait.latency_ns).toBeGreaterThan(0.99);
    expect(wakers).toMatchObject([{ pid: null, context: 'irq', interrupt: 'local_timer' }]);
    expect(warnings).toEqual([]);
  });

  test('a lock is held by a thread that waits for another', async () => {
    const { wait, wakers, text } = await worstOf(PLANTED, 'victim', { at: '9.3' });
    expect([wait.after, inMs(wait.sleep_ns)]).toEqual(['sleeping', 80]);
    expect(wakers.map(({ comm, context }) => [comm, context])).toEqual([
      ['logger', 'task'],
      ['feeder', 'task'],
      [null, 'irq'],
    ]);
    expect(text).toMatch(
      /^1\. victim .* was asleep for 80.13 ms.*\n.*woken by logger.*\n.*by feeder/,
    );
  });

  test('a timer fires late, which no wake-up latency shows', async () => {
    const capture = await openTuned(LOADED);
    const [wait] = plain((await capture.explain()).tables.waits);
    expect(wait).toMatchObject({ pid: 198, latency_ns: 7_027_865, timer_late_ns: 6_997_025 });
    const { worst } = (await capture.analyze('wakeup', { tasks: [198] })).tables;
    expect(worst[0].latency_ns).toBe(605_881n);
  });

  test('an interrupt storm', async () => {
    const { wait, causes } = await worstOf(DELAYS, 'stormed');
    expect(wait.latency_ns).toBeGreaterThan(MS);
    expect(causes[0]).toMatchObject({ kind: 'irq', name: 'local_timer' });
    expect(causes[0].time_ns / wait.latency_ns).toBeGreaterThan(0.9);
  });

  test('a priority inversion, by way of the command that it suggests', async () => {
    const at = await lastStartOf('inverted', 'sleeping');
    const { wait, wakers, text } = await worstOf(DELAYS, 'inverted', { at });
    expect([inMs(wait.sleep_ns), wakers[0].comm]).toEqual([35, 'low']);
    expect(text).toMatch(/During the sleep, low .* was preempted for 34\.\d+ ms/);
    const [, pid, time] = /ringmill explain .* --task (\d+) --at (\S+)/.exec(text);
    const holder = await worstOf(DELAYS, Number(pid), { at: time });
    expect(holder.wait).toMatchObject({ comm: 'low', after: 'preempted' });
    expect([holder.causes[0].name, inMs(holder.causes[0].time_ns)]).toEqual(['middle', 40]);
  });

  test('real-time throttling', async () => {
    const { wait, causes, text } = await worstOf(THROTTLING, 'throttled');
    expect([wait.after, causes[0].kind, inMs(causes[0].time_ns)]).toEqual([
      'preempted',
      'idle',
      39,
    ]);
    expect(text).toContain('as under real-time throttling');
    expect((await worstOf(PLANTED, 'victim')).text).not.toContain('throttling');
  });

  test('a migration', async () => {
    const { wait, causes, text } = await worstOf(DELAYS, 'moved');
    const timeOn = (cpu) =>
      causes.reduce((sum, row) => sum + (row.cpu === cpu ? row.time_ns : 0), 0);
    expect([wait.cpu, inMs(timeOn(1)), inMs(timeOn(0))]).toEqual([0, 20, 10]);
    expect(causes.filter(({ kind }) => kind === 'task')).toMatchObject([
      { name: 'hog', cpu: 1 },
      { name: 'mover', cpu: 0 },
    ]);
    expect(text).toContain('It was moved to another CPU');
  });

  test('a wait on the disk', async () => {
    const at = await lastStartOf('reader', 'blocked');
    const { wait, wakers, text } = await worstOf(DELAYS, 'reader', { at });
    expect(wait).toMatchObject({ after: 'blocked', timer_late_ns: 0 });
    expect(wakers).toMatchObject([{ context: 'irq', interrupt: expect.stringMatching(/^virtio/) }]);
    expect(text).toMatch(/was blocked \(state D\) for .*\n.*woken by the interrupt virtio/);
  });
});

describe('the command', () => {
  test('ends with a report that a shell can run, whatever the capture is called', () => {
    const [cwd, name] = [scratch(), "-it's $(a) trace"];
    copyFileSync(PLANTED, join(cwd, name));
    const { stdout, stderr } = ringmill(['explain', '--limit', '1', '--', name], { cwd });
    const line = stdout.trimEnd().split('\n').at(-1).replace('ringmill', '"$0" "$1"');
    const report = spawnSync('sh', ['-c', line, process.execPath, MAIN], { cwd, encoding: 'utf8' });
    const events = report.stdout.split('\n').filter((text) => /^ +\S/.test(text));
    expect([stderr, report.stderr]).toEqual(['', '']);
    expect(events.find((text) => text.includes('sched_waking'))).toContain('comm=victim');
    expect(events.at(-1)).toMatch(/9.016509418: sched_switch.*next_comm=victim/);
  });

  test('writes the shape of an analysis, and its tables in each format', async () => {
    const words = ['explain', PLANTED, '--task', 'vict*', '--limit', '3'];
    const json = JSON.parse(ringmill([...words, '--format', 'json']).stdout);
    expect(json).toMatchObject({ version: 1, analysis: 'explain', clockUnit: 'ns', warnings: [] });
    expect(Object.keys(json.tables)).toEqual(['waits', 'causes', 'wakers']);
    expect(json.tables.waits.map(({ rank }) => rank)).toEqual([1, 2, 3]);
    const path = join(scratch(), 'causes.parquet');
    ringmill([...words, '--table', 'causes', '-o', path]);
    expect(plain(await readParquet(path))).toEqual(json.tables.causes);
    expect(ringmill([...words, '--table', 'waits']).stdout).toMatch(/victim .* 40.01 ms/);
  });

  test('gives the same from a folder of tables, and from text all but the timer', async () => {
    const [capture, folder] = [await openTuned(PLANTED), join(scratch(), 'tables')];
    await capture.convert(folder);
    const stored = await (await openTuned(folder)).explain({ limit: 20 });
    expect(stored.tables).toEqual((await capture.explain({ limit: 20 })).tables);
    expect(String(stored)).toContain('ringmill convert');
    const text = Buffer.from(ringmill(['report', PLANTED, '--ns']).stdout);
    const { wait, causes, warnings } = await worstOf(text, 'victim');
    expect([wait.start, wait.timer_late_ns, causes[0].name]).toEqual([
      8_976_505_740,
      null,
      'encoder',
    ]);
    expect(warnings[0]).toContain('clock is not recorded');
  });

  test.for([
    [[PLANTED, '--at', 'noon'], 'at must be a time'],
    [[PLANTED, '--cpu', '7'], 'CPU 7'],
    [['--live', '--duration', '1s'], 'ringmill record --preset latency'],
  ])('refuses %j', ([words, message]) => {
    expect(ringmill(['explain', ...words])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});
