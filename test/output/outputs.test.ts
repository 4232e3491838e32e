// What every output promises, whichever command writes it.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { narrate, runPipelines, writeTables } from '../../lib/api/pipeline.js';
import { convertDataset, open } from '../../lib/index.js';
import { contentsOf } from '../support/files.js';
import { ROOT, ringmill, sample, scratch } from '../support/run.js';
import { IN_PID_NAMESPACE, pauseAt, start } from '../support/steered.js';

const EXAMPLE = join(ROOT, 'test/samples/mixed-filtered.dat');
const SMALL = sample('stored/source.dat');
const DAY_S = 24 * 3600;

/** With `in.dat` and `recipe.sh`. */
function workplace() {
  const cwd = scratch();
  fs.copyFileSync(EXAMPLE, join(cwd, 'in.dat'));
  fs.writeFileSync(join(cwd, 'recipe.sh'), 'echo hist:keys=ptr > events/kmem/kmalloc/trigger\n');
  return cwd;
}

// Each ends with the flag that takes the path.
const FILE_WRITERS = [
  'hist in.dat kmalloc keys=bytes_req -o',
  'hist in.dat kmalloc keys=bytes_req --html',
  'replay in.dat recipe.sh --html',
  'explain in.dat -o',
  'explain in.dat --html',
  'view in.dat -o',
  'analyze cpu in.dat -o',
  'analyze cpu in.dat --format parquet -o',
  'analyze cpu in.dat --trace-events',
  'analyze cpu in.dat --html',
  'convert in.dat -e irq -o',
];
const FOLDER_WRITERS = ['convert in.dat --dataset -o', 'replay in.dat recipe.sh -o'];

describe('an input is never replaced', () => {
  test.each(FILE_WRITERS)('by %s', (words) => {
    const cwd = workplace();
    fs.symlinkSync('in.dat', join(cwd, 'link.dat'));
    const before = contentsOf(cwd);
    for (const path of ['in.dat', 'link.dat']) {
      expect(ringmill([...words.split(' '), path, '--overwrite'], { cwd })).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`${path} is the capture being read`),
      });
    }
    expect(contentsOf(cwd)).toEqual(before);
  });

  test('be it a recipe, or come by standard input', () => {
    const cwd = workplace();
    const before = contentsOf(cwd);
    const input = fs.openSync(join(cwd, 'in.dat'));
    const results = [
      ringmill(['replay', 'in.dat', 'recipe.sh', '--html', 'recipe.sh', '--overwrite'], { cwd }),
      ringmill(['view', '-', '-o', 'in.dat', '--overwrite'], { cwd, stdio: [input] }),
    ];
    fs.closeSync(input);
    expect(results.map(({ status }) => status)).toEqual([1, 1]);
    expect(contentsOf(cwd)).toEqual(before);
  });

  test('by any call of the API, also once the capture is closed', async () => {
    const path = join(scratch(), 'in.dat.gz');
    const bytes = gzipSync(fs.readFileSync(EXAMPLE), { level: 1 });
    fs.writeFileSync(path, bytes);
    const refused = (work) => expect(work).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    const overwrite = true;
    const capture = await open(path);
    await refused(capture.view(path, { overwrite }));
    await refused(capture.analyze('cpu', { traceEvents: path, overwrite }));
    const results = [await capture.hist('kmalloc', 'keys=ptr'), await capture.analyze('cpu')];
    await capture.close();
    for (const result of results) await refused(result.write(path, { overwrite }));
    await refused(
      runPipelines({
        first: { source: { captures: SMALL }, stages: [narrate({ file: path, overwrite })] },
        second: { source: { captures: path } },
      }),
    );
    expect(fs.readFileSync(path).equals(bytes)).toBe(true);
  });

  test('by a pipeline that reads tables through a link', async () => {
    const [folder, link] = [join(scratch(), 'tables'), join(scratch(), 'link')];
    ringmill(['convert', SMALL, '-o', folder]);
    fs.symlinkSync(folder, link);
    const before = contentsOf(folder);
    const stages = [writeTables({ of: 'tick', folder, overwrite: true })];
    await expect(runPipelines({ own: { source: { tables: link }, stages } })).rejects.toThrow();
    expect(contentsOf(folder)).toEqual(before);
  });
});

test.each(FILE_WRITERS)('%s leaves alone a file that appears during the run', async (words) => {
  const cwd = workplace();
  // The output is being written by then.
  const at = { call: 'openSync', match: String.raw`(?:/new|\.partial) wx` };
  const resume = await pauseAt(at, [...words.split(' '), 'out.dat'], { cwd });
  fs.writeFileSync(join(cwd, 'out.dat'), 'mine');
  expect((await resume()).status).toBe(1);
  expect(fs.readFileSync(join(cwd, 'out.dat'), 'utf8')).toBe('mine');
  expect(fs.readdirSync(cwd).sort()).toEqual(['in.dat', 'out.dat', 'recipe.sh']);
});

test('a file is written through a link, and keeps the mode of the one that it replaces', () => {
  const cwd = workplace();
  fs.writeFileSync(join(cwd, 'private'), '', { mode: 0o600 });
  fs.symlinkSync('private', join(cwd, 'link'));
  fs.symlinkSync('absent', join(cwd, 'dangling'));
  const hist = ['hist', 'in.dat', 'kmalloc', 'keys=bytes_req'];
  ringmill([...hist, '-o', 'link', '--overwrite'], { cwd });
  ringmill([...hist, '-o', 'dangling'], { cwd });
  const { stdout } = ringmill(hist, { cwd });
  for (const name of ['private', 'absent']) {
    expect(fs.readFileSync(join(cwd, name), 'utf8')).toBe(stdout);
  }
  expect(fs.statSync(join(cwd, 'private')).mode & 0o777).toBe(0o600);
});

test('two outputs of one command cannot share a file', () => {
  const cwd = workplace();
  const words = 'hist in.dat kmalloc keys=ptr -o same --html ./same --overwrite'.split(' ');
  expect(ringmill(words, { cwd }).status).toBe(2);
  expect(fs.existsSync(join(cwd, 'same'))).toBe(false);
});

describe('a URL is refused', () => {
  test.each([...FILE_WRITERS, ...FOLDER_WRITERS, 'record -e sched -o', 'extract -o'])(
    'by %s',
    (words) => {
      const cwd = workplace();
      // A folder that is no tracefs, in case the live commands get that far.
      const tracefs = words.includes('in.dat') ? [] : ['--tracefs', cwd];
      expect(ringmill([...words.split(' '), 's3://bucket/x', ...tracefs], { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/the URL s3:\/\/bucket\/x; write to a local .* and copy/),
      });
      expect(fs.readdirSync(cwd).sort()).toEqual(['in.dat', 'recipe.sh']);
    },
  );

  test('by the API, and as an input', async () => {
    const url = 'gs://bucket/x';
    const capture = await open(SMALL);
    const calls = [
      () => capture.convert(url),
      () => capture.convert(`${url}.dat`),
      () => capture.view(url),
      async () => (await capture.hist('tick', 'keys=common_pid')).write(url),
      () => convertDataset([SMALL], url),
      () => runPipelines({ a: { source: { captures: SMALL }, stages: [narrate({ file: url })] } }),
      () => open(url),
    ];
    for (const call of calls) await expect(call()).rejects.toThrow(`the URL ${url}`);
    await capture.close();
    expect(fs.existsSync('gs:')).toBe(false);
  });
});

describe('a work folder', () => {
  const WRITING = { call: 'openSync', match: String.raw`\.parquet wx` };

  test.skipIf(!IN_PID_NAMESPACE)('outlives a run in another PID namespace', async () => {
    const cwd = workplace();
    const resume = await pauseAt({ ...WRITING, count: 3 }, ['convert', 'in.dat', '-o', 'a'], {
      cwd,
    });
    const other = start(['convert', SMALL, '-o', 'b'], { cwd, before: IN_PID_NAMESPACE });
    expect([(await other.ended).status, (await resume()).status]).toEqual([0, 0]);
    const { files } = JSON.parse(fs.readFileSync(join(cwd, 'a/_manifest.json')));
    expect(files.filter((file) => !fs.existsSync(join(cwd, 'a', file)))).toEqual([]);
  });

  test('of sql is removed by the next query after a kill, but not while it runs', async () => {
    const env = { ...process.env, TMPDIR: scratch() };
    const query = ['sql', SMALL, 'select count(*) from tick'];
    const resume = await pauseAt(WRITING, query, { env });
    const killed = await start(query, { env, at: { ...WRITING, signals: ['SIGKILL'] } }).ended;
    expect([killed.signal, fs.readdirSync(env.TMPDIR).length]).toEqual(['SIGKILL', 2]);
    expect(ringmill(query, { env }).status).toBe(0);
    expect(fs.readdirSync(env.TMPDIR)).toHaveLength(1);
    expect((await resume()).status).toBe(0);
    expect(fs.readdirSync(env.TMPDIR)).toEqual([]);
  });

  test("of another machine's run is removed only after a week without a sign of life", () => {
    const cwd = scratch();
    for (const days of [6, 8]) {
      const lease = join(cwd, `.ringmill-work-${days}-abcdef/lease`);
      fs.mkdirSync(dirname(lease));
      fs.writeFileSync(lease, 'another boot\n');
      fs.utimesSync(lease, 0, Date.now() / 1000 - days * DAY_S);
    }
    ringmill(['convert', SMALL, '-o', 'out'], { cwd });
    expect(fs.readdirSync(cwd).sort()).toEqual(['.ringmill-work-6-abcdef', 'out']);
  });
});

test('an earlier result outlives a kill at the moment that it is replaced', async () => {
  const cwd = scratch();
  const words = ['convert', SMALL, '-o', 'out', '--overwrite'];
  ringmill(words, { cwd });
  const before = contentsOf(join(cwd, 'out'));
  const at = { call: 'renameSync', match: '/new .*/out$', signals: ['SIGKILL'] };
  expect((await start([...words, '-e', 'note'], { cwd, at }).ended).signal).toBe('SIGKILL');
  ringmill(['convert', SMALL, '-o', 'other'], { cwd });
  expect(contentsOf(join(cwd, 'out.replaced'))).toEqual(before);
});

test('saved metadata outlives a full disk', async () => {
  const cwd = scratch();
  fs.copyFileSync(sample('stored/metadata-v1.json'), join(cwd, 'meta.json'));
  const before = contentsOf(cwd);
  const { child, ended } = start(['console', '--metadata', 'meta.json'], {
    cwd,
    before: ['sh', '-c', 'ulimit -f 1; exec "$@"', 'sh'],
  });
  child.stdin.end('metasave --overwrite meta.json\n');
  expect((await ended).stderr).toMatch(/cannot write meta\.json: file too large/);
  expect(contentsOf(cwd)).toEqual(before);
});
