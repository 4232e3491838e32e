// A recording cannot be repeated, so no failure may throw it away.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { extract, record } from '../../lib/index.js';
import { mockKernel, range, tickPages } from '../live/mock.js';
import { openTuned, readParquet } from '../support/read.js';
import { MAIN, ringmill } from '../support/run.js';

const APPEND = 'dd if=$T/more bs=4096 status=none >>$PAGES';
const until = (path) => `until [ -e ${path} ]; do sleep 0.02; done`;

async function serialsIn(path) {
  if (existsSync(join(path, '_manifest.json'))) {
    const rows = await readParquet(join(path, 'ftrace/tick.parquet'));
    return rows.map(({ serial }) => Number(serial));
  }
  const table = await (await openTuned(path)).table('ftrace/tick', { onWarning() {} });
  return [...table.getChild('serial')].map(Number);
}

/** `ulimit -f` counts blocks of 512 bytes. */
function withFilesUpTo(sizeKib, words, { cwd, env }) {
  const script = `ulimit -f ${2 * sizeKib}; exec "$@"`;
  const options = { cwd, env, encoding: 'utf8' };
  return spawnSync('sh', ['-c', script, 'sh', process.execPath, MAIN, ...words], options);
}

/** Runs `extract`, and `meanwhile` once the events have left the kernel but are not written yet. */
async function whileExtracting(kernel, start, meanwhile) {
  const symbols = kernel.at('symbols');
  execFileSync('mkfifo', [symbols]);
  const running = start(symbols);
  const pipe = await open(symbols, 'w');
  await meanwhile(running);
  // A reader that has given up has closed its end.
  await pipe.write('ffffffff81000000 T _text\n').catch(() => {});
  await pipe.close();
  return running;
}

describe.skipIf(process.platform !== 'linux')('on a mock of tracefs', () => {
  test.each([
    ['-o d', 'd', 'd.kept', 1000],
    ['-o d --resolve', 'd', 'd.kept', 1000],
    ['-o d.dat', 'd.dat', 'd.kept.dat', 1000],
    ['-o d --stop-on tick --after 9', 'd', 'd.kept', 10],
  ])('record %s keeps a result whose place was taken', async (flags, path, kept, count) => {
    const kernel = mockKernel(Buffer.alloc(0), {}, tickPages(0, 1000));
    const { status, stderr } = kernel.record(flags, `mkdir ${path}; touch ${path}/log; ${APPEND}`);
    expect(stderr).toContain(`was kept as ${realpathSync(kernel.cwd)}/${kept}\n`);
    expect(status).toBe(1);
    expect(await serialsIn(kernel.at(kept))).toEqual(range(0, count));
    expect(readdirSync(kernel.cwd).sort()).toEqual([path, kept].sort());
    expect(readdirSync(kernel.at(path))).toEqual(['log']);
  });

  test('the API rejects with the kept path and the summary', async () => {
    const { tracefs, at, env } = mockKernel();
    vi.stubEnv('RINGMILL_STATE_DIR', env.RINGMILL_STATE_DIR);
    const options = { tracefs, events: ['tick'], command: ['touch', at('d')] };
    const error = await record(at('d'), options).catch((reason) => reason);
    vi.unstubAllEnvs();
    expect(error).toMatchObject({ code: 'OUTPUT_EXISTS', result: { eventCount: 1000 } });
    expect(await serialsIn(error.keptPath)).toEqual(range(0, 1000));
  });

  test('a rotated recording goes on after a part whose place was taken', async () => {
    const kernel = mockKernel(Buffer.alloc(0), { first: tickPages(0, 500) }, tickPages(500, 900));
    const script = `echo mine >d.000000.dat; dd if=$T/first bs=16384 status=none >>$PAGES
      ${until('d.000000.kept.dat')}; ${APPEND}`;
    const { status, stderr } = kernel.record('-o d.dat --rotate 1K', script);
    expect([status, stderr]).toEqual([1, expect.stringContaining('d.000000.kept.dat')]);
    const [mine, ...parts] = readdirSync(kernel.cwd).sort();
    expect(readFileSync(kernel.at(mine), 'utf8')).toBe('mine\n');
    expect(parts.slice(0, 2)).toEqual(['d.000000.kept.dat', 'd.000001.dat']);
    const serials = await Promise.all(parts.map((part) => serialsIn(kernel.at(part))));
    expect(serials.flat()).toEqual(range(0, 900));
  });

  test('--rotate --overwrite removes the earlier parts only once a new one is whole', async () => {
    const kernel = mockKernel(tickPages(0, 10));
    mkdirSync(kernel.at('d'));
    for (const part of ['d/part-000000', 'd/part-000001']) kernel.record(`-o ${part}`);
    const flags = '-o d --rotate 1h --overwrite';
    const other = mockKernel(tickPages(20, 30));
    const run = (script) =>
      ringmill(other.recordWords(flags, script), { ...other, cwd: kernel.cwd });
    expect(run('kill -KILL $PPID').signal).toBe('SIGKILL');
    expect(await serialsIn(kernel.at('d/part-000000'))).toEqual(range(0, 10));
    expect(await serialsIn(kernel.at('d/part-000001'))).toEqual(range(0, 10));
    expect(run(':').status).toBe(0);
    expect(readdirSync(kernel.at('d'))).toEqual(['part-000000']);
    expect(await serialsIn(kernel.at('d/part-000000'))).toEqual(range(20, 30));
  });

  test.each([
    ['d', 'd.kept'],
    ['d.dat', 'd.kept.dat'],
  ])('--strict fails on a loss, and keeps %s under another name', async (path, kept) => {
    const kernel = mockKernel(tickPages(0, 1000, 400));
    const { status, stderr } = kernel.record(`-o ${path} --strict`);
    expect(stderr).toMatch(/ringmill: the kernel lost 5 events .* was kept as /);
    expect([status, readdirSync(kernel.cwd)]).toEqual([1, [kept]]);
    expect(await serialsIn(kernel.at(kept))).toEqual(range(0, 1000));
  });

  test('a result that cannot be written is kept as raw pages', async () => {
    const kernel = mockKernel();
    kernel.write('symbols', 'ffffffff81000000 T _text\n');
    const { status, stderr } = kernel.record('-o d --kallsyms symbols', 'rm symbols');
    expect([status, stderr]).toEqual([1, expect.stringMatching(/kept as .*d\.kept\.pages\n$/)]);
    expect(await serialsIn(kernel.at('d.kept.pages'))).toEqual(range(0, 1000));
    const { instances } = await (await openTuned(kernel.at('d.kept.pages'))).info();
    expect(instances[0].clock).toBe('local');
  });

  describe('when no more can be written', () => {
    const COUNT = 40_000;

    /** What is kept starts at the first event and has no gap. */
    async function keptCountAfter({ status, stderr }, folder) {
      expect(stderr).toMatch(/ringmill: the recording is cut short.*file too large/);
      expect(status).toBe(1);
      const names = readdirSync(folder).sort();
      for (const name of names) expect(stderr).toContain(name);
      const serials = (
        await Promise.all(names.map((name) => serialsIn(join(folder, name))))
      ).flat();
      expect(serials.length).toBeGreaterThan(10_000);
      expect(serials).toEqual(range(0, serials.length));
      return serials.length;
    }

    test.each([
      ['', ''],
      [' --rotate 1h', 'd'],
    ])('record%s stops, keeps what it has, and counts the rest', async (flags, folder) => {
      const kernel = mockKernel(tickPages(0, COUNT));
      const ran = withFilesUpTo(302, kernel.recordWords(`-o d${flags}`, 'exec sleep 60'), kernel);
      const keptCount = await keptCountAfter(ran, kernel.at(folder));
      expect(ran.stderr).toContain(
        `${(COUNT - keptCount).toLocaleString('en')} events did not fit`,
      );
      expect(readFileSync(join(kernel.tracefs, 'tracing_on'), 'utf8')).toBe('1\n');
    });

    test('extract keeps what it has taken, and replaces no whole result with it', async () => {
      const kernel = mockKernel(tickPages(0, COUNT));
      const words = ['extract', '--tracefs', kernel.tracefs, '-o', 'd', '--overwrite'];
      const ran = withFilesUpTo(302, words, kernel);
      expect(ran.stderr).toContain('what was not read is still in the kernel');
      const keptCount = await keptCountAfter(ran, kernel.cwd);
      expect(ringmill(words, kernel).status).toBe(0);
      expect(withFilesUpTo(302, words, kernel).status).toBe(1);
      expect(await serialsIn(kernel.at('d'))).toHaveLength(COUNT);
      expect(await serialsIn(kernel.at('d.kept'))).toHaveLength(keptCount);
    });
  });

  describe('extract, once the events have left the kernel', () => {
    const failureOf = (kernel, options, meanwhile) =>
      whileExtracting(
        kernel,
        (kallsyms) =>
          extract(kernel.at('d'), { tracefs: kernel.tracefs, kallsyms, ...options }).catch(
            (error) => error,
          ),
        meanwhile,
      );

    test('keeps them if their place is taken', async () => {
      const kernel = mockKernel();
      const { code, keptPath } = await failureOf(kernel, {}, () => kernel.write('d', 'mine'));
      expect(code).toBe('OUTPUT_EXISTS');
      expect(await serialsIn(keptPath)).toEqual(range(0, 1000));
    });

    test('keeps them if its signal fires', async () => {
      const [kernel, giving] = [mockKernel(), new AbortController()];
      const { signal } = giving;
      const { code, keptPath } = await failureOf(kernel, { signal }, () => giving.abort());
      expect(code).toBe('ABORTED');
      expect(await serialsIn(keptPath)).toEqual(range(0, 1000));
    });

    test('writes them after Ctrl-C', async () => {
      const kernel = mockKernel();
      const words = [MAIN, 'extract', '--tracefs', kernel.tracefs, '-o', 'd', '--kallsyms'];
      const start = (symbols) => {
        const child = spawn(process.execPath, [...words, symbols], { cwd: kernel.cwd });
        return { child, closed: once(child, 'close') };
      };
      const { closed } = await whileExtracting(kernel, start, ({ child }) => child.kill('SIGINT'));
      expect(await closed).toEqual([0, null]);
      expect(await serialsIn(kernel.at('d'))).toEqual(range(0, 1000));
    });
  });

  test.each(['INT', 'TERM', 'HUP'])('SIG%s stops a recording and keeps it', async (name) => {
    const kernel = mockKernel();
    expect(kernel.record('-o d', `kill -${name} $PPID; exec sleep 60`).status).toBe(0);
    expect(await serialsIn(kernel.at('d'))).toEqual(range(0, 1000));
  });

  test.each([
    ['record', '-o', 'd'],
    ['report', '--live'],
    ['hist', '--live', 'tick', 'keys=serial'],
  ])('a second signal of another kind ends %s, with tracefs as it was', (...words) => {
    const kernel = mockKernel();
    // While it is stopped, ringmill cannot finish between the two.
    const script = 'for name in STOP INT TERM CONT; do kill -$name $PPID; done; exec sleep 60';
    const live = ['--tracefs', kernel.tracefs, '-p', 'function', '--', 'sh', '-c', script];
    expect(ringmill([...words, ...live], kernel).signal).toMatch(/^SIG(?:INT|TERM)$/);
    expect(readFileSync(join(kernel.tracefs, 'current_tracer'), 'utf8')).toBe('nop\n');
    expect([...readdirSync(kernel.cwd), ...readdirSync(kernel.env.RINGMILL_STATE_DIR)]).toEqual([]);
  });

  test('a second signal ends report --live while nobody reads what it prints', async () => {
    const kernel = mockKernel(tickPages(0, 40_000));
    const words = [MAIN, 'report', '--live', '--tracefs', kernel.tracefs, '-e', 'tick'];
    const child = spawn(process.execPath, [...words, '--', 'sleep', '60'], kernel);
    const ended = once(child, 'exit');
    // Once rows come, far more are on their way than the pipe holds.
    await new Promise((resolve) =>
      child.stdout.on('data', (text) => text.includes(' tick:') && resolve(child.stdout.pause())),
    );
    child.kill('SIGINT');
    child.kill('SIGTERM');
    expect((await ended)[1]).toMatch(/^SIG(?:INT|TERM)$/);
    child.stdout.destroy();
  });

  test('a URL is refused before tracefs is touched or a folder is made', async () => {
    const kernel = mockKernel();
    const { tracefs } = kernel;
    const command = ['touch', kernel.at('ran')];
    for (const path of ['s3://bucket/x', 's3://bucket/x.dat']) {
      for (const call of [
        () => record(path, { tracefs, events: ['tick'], command }),
        () => record(path, { tracefs, events: ['tick'], command, rotateMs: 1000 }),
        () => extract(path, { tracefs }),
      ]) {
        await expect(call()).rejects.toThrow(`cannot write to the URL ${path}`);
      }
    }
    expect([existsSync('s3:'), readdirSync(kernel.cwd)]).toEqual([false, []]);
  });
});
