// A data set never loses a capture, mixes two, or passes off a partial one as complete.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeDataset } from '../../dist/commands/dataset/dataset.js';
import { contentsOf, filesOf } from '../support/files.js';
import { modelCapture, steadyTimeline } from '../support/model.js';
import { query, TINY } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { pauseAt, start } from '../support/steered.js';

const TUNING = { scan: TINY, parts: { fewestBytes: 4096, readBytes: 1 } };
const PAGE_BYTES = 4096;

const captureOf = (count) => modelCapture(steadyTimeline([0, 1], count)).bytes;
const write = async (path, root, options = {}) =>
  (await writeDataset([path], root, { threads: 1, ...options }, TUNING))[0];
const visible = (root) => contentsOf(root).filter(([path]) => !/(?:^|\/)\./.test(path));
const rowCountsOf = async (root) => {
  const sql =
    'select capture, count(*)::int n from read_parquet($1, union_by_name = true) group by 1';
  const rows = await query(sql, join(root, 'test/*/*/*.parquet'));
  return Object.fromEntries(rows.map(({ capture, n }) => [capture, n]));
};
const freshContents = async (path, options) => {
  const root = scratch();
  await write(path, root, options);
  return contentsOf(root);
};

describe('--overwrite keeps the earlier tables', () => {
  test.each([
    ['a mistake in a filter', ['-e', 'tick', '-f', 'seriall != 0'], {}, /seriall/],
    ['--strict', ['-e', 'tick', '--strict'], {}, /lost 42 events/],
    [
      'a full disk',
      ['-e', 'tick'],
      { before: ['sh', '-c', 'ulimit -f 1; exec "$@"', 'sh'] },
      /too large/,
    ],
    ['Ctrl-C', ['-e', 'tick'], { at: { call: 'slice', signals: ['SIGINT'] } }, /stopped by SIGINT/],
  ])('after %s', async (_, flags, options, message) => {
    const bytes = fs.readFileSync(sample('stored/source.dat'));
    const root = scratch();
    const words = ['convert', scratchFile(bytes, 'a.dat'), scratchFile(bytes, 'b.dat'), '-o', root];
    ringmill(words);
    const before = contentsOf(root);
    const { status, stderr } = await start([...words, '--overwrite', ...flags], options).ended;
    expect([status > 0, stderr]).toEqual([true, expect.stringMatching(message)]);
    expect(contentsOf(root)).toEqual(before);
  });

  test('until the last of many parts is whole', async () => {
    const [path, root] = [scratchFile(captureOf(4000)), scratch()];
    await write(path, root);
    const before = contentsOf(root);
    const stopping = new AbortController();
    const options = { overwrite: true, events: ['tick'] };
    const onProgress = ({ doneBytes, totalBytes }) =>
      doneBytes > totalBytes * 0.7 && stopping.abort();
    await expect(
      write(path, root, { ...options, signal: stopping.signal, onProgress }),
    ).rejects.toThrow();
    expect(contentsOf(root)).toEqual(before);
    expect((await write(path, root, options)).writtenPartCount).toBeGreaterThan(4);
    expect(contentsOf(root)).toEqual(await freshContents(path, { events: ['tick'] }));
  });

  test('until the last shard has done its share, and says so', async () => {
    const [path, root] = [scratchFile(captureOf(4000)), scratch()];
    await write(path, root);
    const before = contentsOf(root);
    const options = { overwrite: true, events: ['tick'] };
    for (const shard of ['2/3', '0/3', '0/3']) {
      const { warnings } = await write(path, root, { ...options, shard });
      expect(warnings).toEqual([expect.stringMatching(/earlier tables stay until other shards/)]);
      expect(visible(root)).toEqual(before);
    }
    expect((await write(path, root, { ...options, shard: '1/3' })).warnings).toEqual([]);
    expect(contentsOf(root)).toEqual(await freshContents(path, { events: ['tick'] }));
  });

  test('and a replacement that was given up yields to the next, unmixed', async () => {
    const [path, root] = [scratchFile(captureOf(4000)), scratch()];
    await write(path, root);
    await write(path, root, { overwrite: true, events: ['note'], shard: '0/2' });
    const options = { overwrite: true, events: ['tick'] };
    const { warnings } = await write(path, root, { ...options, shard: '1/2' });
    expect(warnings[0]).toMatch(/unfinished replacement .* was dropped/);
    await write(path, root, { ...options, shard: '0/2' });
    expect(contentsOf(root)).toEqual(await freshContents(path, { events: ['tick'] }));
  });
});

test('a kill at any step of a replacement leaves old, new or incomplete, and the next run ends it', async () => {
  const words = ['convert', sample('stored/source.dat'), '--dataset', '-o'];
  const [old, fresh] = [scratch(), scratch()];
  ringmill([...words, old]);
  ringmill([...words, fresh, '-e', 'tick']);
  let incompleteCount = 0;
  for (let count = 1; ; count++) {
    const root = scratch();
    fs.cpSync(old, root, { recursive: true });
    const at = { call: 'renameSync', count, signals: ['SIGKILL'] };
    const { signal } = await start([...words, root, '-e', 'tick', '--overwrite'], { at }).ended;
    if (signal === null) break;
    const isComplete = fs.existsSync(join(root, '_parts/capture=source/part-0.json'));
    if (isComplete) expect(visible(root)).toEqual(contentsOf(old));
    incompleteCount += Number(!isComplete);
    expect(
      ringmill([...words, root, '-e', 'tick', ...(isComplete ? ['--overwrite'] : [])]).status,
    ).toBe(0);
    expect(visible(root)).toEqual(contentsOf(fresh));
  }
  expect(incompleteCount).toBeGreaterThan(1);
});

test('--overwrite also removes files of the capture that no manifest lists', async () => {
  const [path, root] = [scratchFile(captureOf(10), 'a.dat'), scratch()];
  await write(path, root);
  const before = contentsOf(root);
  fs.cpSync(join(root, 'test/tick'), join(root, 'other/stray'), { recursive: true });
  await write(path, root, { overwrite: true });
  expect(contentsOf(root)).toEqual(before);
});

describe('two captures under one name', () => {
  const WRITING = { call: 'openSync', match: String.raw`\.parquet wx` };
  const hosts = () => [10, 20].map((count) => scratchFile(captureOf(count), 'trace.dat'));

  test.each([[[]], [['--overwrite']]])(
    'of two runs at once with %j, one is refused',
    async (flags) => {
      const [[first, second], root] = [hosts(), scratch()];
      const resume = await pauseAt(WRITING, ['convert', first, '--dataset', '-o', root, ...flags]);
      expect(ringmill(['convert', second, '--dataset', '-o', root, ...flags]).status).toBe(0);
      expect(await resume()).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/has "trace" from another run.*NAME=PATH/),
      });
      expect(await rowCountsOf(root)).toEqual({ trace: 40 });
    },
  );

  test('a run waits while another moves its parts in', async () => {
    const [[first, second], root] = [hosts(), scratch()];
    const looked = await pauseAt(WRITING, ['convert', first, '--dataset', '-o', root]);
    const moving = { call: 'renameSync', match: 'note/capture=' };
    const moved = await pauseAt(moving, ['convert', second, '--dataset', '-o', root]);
    const loser = looked();
    // The first run's ticket for the lock shows that it has come as far as it can.
    await expect
      .poll(() => filesOf(root).some((path) => /^\.ringmill[^/]*\/([\w-]{36})\/\1$/.test(path)), {
        timeout: 60_000,
      })
      .toBe(true);
    expect([(await moved()).status, (await loser).status]).toEqual([0, 1]);
    expect(await rowCountsOf(root)).toEqual({ trace: 40 });
  });

  test("another machine's lock is respected until it has been silent for long", async () => {
    const { withLock } = await import('../../dist/commands/dataset/lock.js');
    const [workPath, path] = [scratch(), join(scratch(), 'lock')];
    fs.mkdirSync(path);
    fs.writeFileSync(join(path, 'holder'), 'another boot\n');
    const request = { path, workPath, shownPath: path };
    await expect(
      withLock({ ...request, signal: AbortSignal.timeout(200) }, () => 1),
    ).rejects.toMatchObject({ code: 'ABORTED' });
    expect(fs.readdirSync(path)).toEqual(['holder']);
    expect(await withLock({ ...request, silenceMs: 50 }, () => 1)).toBe(1);
    expect(fs.existsSync(path)).toBe(false);
  });

  test('NAME=PATH tells them apart, and a file with such a name is still a file', async () => {
    const [[first, second], cwd] = [hosts(), scratch()];
    fs.copyFileSync(first, join(cwd, 'a=b.dat'));
    for (const words of [[`h1=${first}`], [`h2=${second}`, 'a=b.dat', `up=${first}`]]) {
      expect(ringmill(['convert', ...words, '-o', 'fleet'], { cwd }).status).toBe(0);
    }
    expect(await rowCountsOf(join(cwd, 'fleet'))).toEqual({ h1: 20, h2: 40, 'a=b': 20, up: 20 });
    expect(
      ringmill(['convert', `h=${first}`, `h=${second}`, '-o', 'fleet'], { cwd }),
    ).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('two captures have the name "h"'),
    });
  });

  test('a name that is given stays text in the paths', async () => {
    const root = scratch();
    const [{ name }] = await writeDataset([{ name: '../up', path: hosts()[0] }], root, {});
    expect([name, await rowCountsOf(root)]).toEqual(['%2E.%2Fup', { '../up': 20 }]);
  });
});

describe('a capture that changes in its middle', () => {
  const whole = captureOf(4000);
  const middle = Math.floor(whole.length / 4 / PAGE_BYTES) * PAGE_BYTES;
  const changed = (value, start, end) =>
    Buffer.from(whole).fill(value, middle + start, middle + end);
  const DAMAGE = [
    ['a page with an impossible size', changed(0x7f, 8, 11)],
    ['a page that looks empty', changed(0, 8, 16)],
  ];
  const asFirstRelease = (root) => {
    for (const path of filesOf(root).filter((name) => name.startsWith('_parts'))) {
      const { contentDigest, ...rest } = JSON.parse(fs.readFileSync(join(root, path)));
      fs.writeFileSync(join(root, path), JSON.stringify(rest));
    }
  };

  describe.each([
    ['this release', () => {}],
    ['the first release', asFirstRelease],
  ])('in a data set of %s', (_, age) => {
    test.each(DAMAGE)(
      'is converted again, in that part alone, once %s is repaired',
      async (_, bytes) => {
        const [path, root] = [scratchFile(bytes), scratch()];
        const first = await write(path, root);
        expect(first.rowCount).toBeLessThan(8000);
        age(root);
        expect(await write(path, root)).toMatchObject({ writtenPartCount: 0, error: null });
        fs.writeFileSync(path, whole);
        expect(await write(path, root)).toMatchObject({
          writtenPartCount: 1,
          skippedPartCount: first.writtenPartCount - 1,
          damageCount: 0,
          error: null,
        });
        expect(await rowCountsOf(root)).toEqual({ capture: 8000 });
        expect(await write(path, root)).toMatchObject({ writtenPartCount: 0, error: null });
      },
    );
  });

  test.each([...DAMAGE, ['another value', changed(1, 30, 31)]])(
    'does not replace good tables unasked, once it has %s',
    async (_, bytes) => {
      const [path, root] = [scratchFile(whole), scratch()];
      await write(path, root);
      const before = contentsOf(root);
      fs.writeFileSync(path, bytes);
      expect((await write(path, root)).error).toMatchObject({ code: 'OUTPUT_EXISTS' });
      expect(contentsOf(root)).toEqual(before);
    },
  );
});

describe('a Slurm task that is submitted again', () => {
  function arrayOfThree() {
    const paths = ['a', 'b', 'c'].map((name) => scratchFile(captureOf(10), name));
    const root = scratch();
    const run = (shard, ID, MIN = ID, MAX = ID, STEP = 1) => {
      const task = Object.entries({ ID, MIN, MAX, STEP, COUNT: (MAX - MIN) / STEP + 1 });
      const env = Object.fromEntries(
        task.map(([name, value]) => [`SLURM_ARRAY_TASK_${name}`, value]),
      );
      return ringmill(['convert', ...paths, '-o', root, '--shard', shard], { env });
    };
    return { root, run };
  }

  test.each([
    ['auto', [1, 2, 3], 2],
    ['auto', [1, 2, 3], 3],
    ['auto/3', [1, 2, 3], 1],
    ['auto', [0, 2, 4], 2],
    ['auto', [0, 1, 2], 1],
  ])('after --shard %s on the tasks %j, does the share of task %i', async (shard, ids, failed) => {
    const { root, run } = arrayOfThree();
    for (const id of ids.filter((other) => other !== failed)) {
      expect(run(shard, id, ids[0], ids[2], ids[1] - ids[0]).status).toBe(0);
    }
    expect(run('auto/3', failed)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^wrote 1 part/),
    });
    expect(await rowCountsOf(root)).toEqual({ a: 20, b: 20, c: 20 });
  });

  test('reads the numbering of format version 1', () => {
    const { root, run } = arrayOfThree();
    run('0/3', 1);
    fs.cpSync(sample('stored/arrays-v1'), join(root, '_arrays'), { recursive: true });
    run('auto/3', 2);
    expect(fs.readdirSync(join(root, '_parts'))).toEqual(['capture=a', 'capture=b']);
  });

  test('says what it cannot know, where no numbering was kept', () => {
    const { run } = arrayOfThree();
    run('2/3', 3);
    expect(run('auto/3', 2).stderr).toContain('if its array began at 1, also run --shard 1/3');
    expect(run('auto/3', 3)).toMatchObject({ status: 2, stderr: expect.stringContaining('K/N') });
  });
});
