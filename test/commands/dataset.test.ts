import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { writeDataset } from '../../dist/commands/dataset/dataset.js';
import { nameCaptures } from '../../dist/commands/dataset/names.js';
import { parseShard } from '../../dist/commands/dataset/shard.js';
import { caseCount } from '../support/cases.js';
import { contentsOf, filesOf } from '../support/files.js';
import {
  asSet,
  bySerial,
  containers,
  modelCapture,
  SEEDED,
  steadyTimeline,
  timelines,
} from '../support/model.js';
import { query, readParquet, TINY } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const TUNING = { scan: TINY, parts: { fewestBytes: 4096, readBytes: 1 } };

async function rowsUnder(root, prefix) {
  const paths = filesOf(root).filter((path) => path.startsWith(prefix));
  const tables = await Promise.all(
    [...new Set(paths.map(dirname))].map((folder) =>
      query('from read_parquet($1, hive_partitioning = false)', join(root, folder, '*')),
    ),
  );
  return tables.flat();
}

test('the shards together hold every row and loss once, in the files of an unsharded run', async () => {
  let mostParts = 0;
  const machine = { ...X86_64, pageBytes: 512 };
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(timelines(), timelines({ stepsBack: true })),
      containers,
      fc.integer({ min: 2, max: 5 }),
      async (timeline, container, count) => {
        const { bytes, rows, losses } = modelCapture(timeline, machine, container);
        const [path, whole, sharded] = [scratchFile(bytes), scratch(), scratch()];
        const [{ writtenPartCount }] = await writeDataset([path], whole, { threads: 1 }, TUNING);
        mostParts = Math.max(mostParts, writtenPartCount);
        const shards = Array.from({ length: count }, (_, index) => `${index}/${count}`);
        await Promise.all(
          shards.map((shard) => writeDataset([path], sharded, { shard, threads: 1 }, TUNING)),
        );
        expect(contentsOf(sharded)).toEqual(contentsOf(whole));
        expect(bySerial(await rowsUnder(whole, 'test/'))).toEqual(bySerial(rows));
        expect(asSet(await rowsUnder(whole, '_lost/'))).toEqual(asSet(losses));
      },
    ),
    { ...SEEDED, numRuns: caseCount(30) },
  );
  expect(mostParts).toBeGreaterThan(4);
});

test('a step of the clock that only one part can see loses no row, and brings a warning', async () => {
  let warnedCount = 0;
  const tuning = { ...TUNING, parts: { ...TUNING.parts, surveyBelowBytes: 0 } };
  const untied = (rows) => bySerial(rows).map(({ common_tiebreak, ...row }) => row);
  await fc.assert(
    fc.asyncProperty(timelines({ stepsBack: true }), async (timeline) => {
      const { bytes, rows } = modelCapture(timeline, { ...X86_64, pageBytes: 512 });
      const root = scratch();
      const [{ warnings }] = await writeDataset([scratchFile(bytes)], root, { threads: 1 }, tuning);
      const isWarned = warnings.some((text) => text.includes('common_tiebreak'));
      const view = isWarned ? untied : bySerial;
      warnedCount += Number(isWarned);
      expect(view(await rowsUnder(root, 'test/'))).toEqual(view(rows));
    }),
    // Few captures have such a step, so every run takes all the cases.
    { ...SEEDED, numRuns: 40 },
  );
  expect(warnedCount).toBeGreaterThan(0);
});

test('a repeated run does only what is missing', async () => {
  const [path, root] = [
    scratchFile(modelCapture(steadyTimeline([0, 1], 4000)).bytes, 'a.dat'),
    scratch(),
  ];
  const run = async (options) =>
    (await writeDataset([path], root, { threads: 1, ...options }, TUNING))[0];
  const { writtenPartCount } = await run();
  const before = contentsOf(root);
  rmSync(join(root, '_parts/capture=a/part-1.json'));
  writeFileSync(join(root, 'test/tick/capture=a/part-1.parquet'), 'left by a killed run');
  rmSync(join(root, 'test/note/capture=a/part-2.parquet'));
  expect(await run()).toMatchObject({
    writtenPartCount: 2,
    skippedPartCount: writtenPartCount - 2,
    rowCount: 8000,
  });
  expect(contentsOf(root)).toEqual(before);

  expect((await run({ events: ['tick'] })).error).toMatchObject({ code: 'OUTPUT_EXISTS' });
  writeFileSync(path, modelCapture({ 0: [{ step: 1n, pid: 1, text: null }] }).bytes);
  expect((await run()).error).toMatchObject({ code: 'OUTPUT_EXISTS' });
  expect(contentsOf(root)).toEqual(before);
  await run({ overwrite: true });
  expect(filesOf(root)).toEqual([
    '_capture/capture=a/part-0.bin',
    '_dataset.json',
    '_parts/capture=a/part-0.json',
    'test/tick/capture=a/part-0.parquet',
  ]);
});

test('DuckDB reads kernels with different fields as one table, and a bad capture stops no other', async () => {
  const capture = (name, fields, parts) => {
    const cpus = { 0: pages(X86_64, [{ time: 1n, data: payload(X86_64, 5, 1, parts) }]) };
    return scratchFile(traceDat({ formats: { sched: [format('free', 5, fields)] }, cpus }), name);
  };
  const old = capture(
    'old.dat',
    [
      ['char comm[4]', 8, 4],
      ['int prio', 12, 4, true],
    ],
    [Buffer.from('ab\0\0'), int(X86_64, 4, -1)],
  );
  const recent = capture(
    'recent.dat',
    [
      ['long prio', 8, 8, true],
      ['__data_loc char[] comm', 16, 4],
      ['u8 extra', 20, 1],
    ],
    [int(X86_64, 8, 5), int(X86_64, 4, 0x30015), Buffer.from('\x07cd\0')],
  );
  const root = join(scratch(), 'set');
  const result = ringmill(['convert', old, scratchFile('\x01', 'bad.dat'), recent, '-o', root]);
  expect(result).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /bad\.dat is not a trace\.dat.*\ngave up 1 capture, wrote 2 parts/,
    ),
  });
  const sql =
    'select capture, comm, prio, extra from read_parquet($1, hive_partitioning = true, union_by_name = true) order by 1';
  expect(await query(sql, join(root, 'sched/free/*/*.parquet'))).toEqual([
    { capture: 'old', comm: 'ab', prio: -1n, extra: null },
    { capture: 'recent', comm: 'cd', prio: 5n, extra: 7 },
  ]);
});

test('small captures are dealt out whole, in any order of arguments', async () => {
  const paths = ['a', 'b', 'c'].map((name) =>
    scratchFile(readFileSync(sample('stored/source.dat')), name),
  );
  const root = scratch();
  const namesOf = async (list, shard) =>
    (await writeDataset(list, root, { shard })).map(({ name }) => name);
  expect([await namesOf(paths, '0/2'), await namesOf(paths.toReversed(), '1/2')]).toEqual([
    ['a', 'c'],
    ['b'],
  ]);
});

test("a folder that is not a data set is refused, and a data set is not a plain result's to replace", () => {
  const [root, source] = [scratch(), sample('stored/source.dat')];
  writeFileSync(join(root, 'notes.txt'), '');
  expect(ringmill(['convert', source, '-o', root, '--dataset', '--overwrite']).status).toBe(1);
  expect(filesOf(root)).toEqual(['notes.txt']);
  expect(ringmill(['convert', source, '-o', join(root, 'set'), '--dataset']).status).toBe(0);
  expect(ringmill(['convert', source, '-o', join(root, 'set'), '--overwrite'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/--dataset/),
  });
});

test('a data set of format version 1 is still recognised as finished', async () => {
  const root = scratch();
  cpSync(sample('stored/dataset-v1'), root, { recursive: true });
  expect(await writeDataset([sample('stored/source.dat')], root, {})).toMatchObject([
    { skippedPartCount: 1, rowCount: 24, error: null },
  ]);
  expect(await readParquet(join(root, 'test/tick/*/*.parquet'))).toHaveLength(16);
});

test('captures get names that are short, safe and distinct', () => {
  const paths = [
    '/x/host1/trace.dat',
    '/x/host2/trace.dat',
    '/x/a b=c.tar.zst',
    '/x/run.dat',
    '/x/run.dat.gz',
    '/x/run.dat',
  ];
  expect(nameCaptures(paths).map(({ name }) => name)).toEqual([
    'a%20b%3Dc',
    'host1-trace',
    'host2-trace',
    'run.dat',
    'run.dat.gz',
  ]);
});

const slurm = (ID, MIN, MAX, STEP, COUNT) =>
  Object.fromEntries(
    Object.entries({ ID, MIN, MAX, STEP, COUNT }).map(([name, value]) => [
      `SLURM_ARRAY_TASK_${name}`,
      String(value),
    ]),
  );

test.each([
  ['2/3', {}, { index: 2, count: 3 }],
  ['auto', slurm(1, 1, 4, 1, 4), { index: 0, count: 4 }],
  ['auto', slurm(20, 10, 30, 10, 3), { index: 1, count: 3 }],
  ['auto/8', slurm(5, 5, 5, 1, 1), { index: 5, count: 8 }],
  ['auto/8', { JOB_COMPLETION_INDEX: '7' }, { index: 7, count: 8 }],
  ['auto', { JOB_COMPLETION_INDEX: '0', JOB_COMPLETION_COUNT: '2' }, { index: 0, count: 2 }],
  ['3/3', {}, /K from 0/],
  ['auto', {}, /needs a Slurm job array/],
  ['auto', slurm(2, 1, 7, 1, 3), /has gaps/],
  ['auto', { JOB_COMPLETION_INDEX: '1' }, /auto\/N/],
])('the shard %s with %o', (text, environment, expected) => {
  if (expected instanceof RegExp) expect(() => parseShard(text, environment)).toThrow(expected);
  else expect(parseShard(text, environment)).toEqual(expected);
});
