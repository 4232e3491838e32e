// A folder or a data set that `convert` wrote gives the answers of the capture that it came from.
import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { writeDataset } from '../../dist/commands/dataset/dataset.js';
import { nameCaptures } from '../../dist/commands/dataset/names.js';
import { TableFileReader } from '../../dist/input/tables/table-file.js';
import { readColumns, rowCountOf } from '../../dist/table/packed.js';
import { textOf } from '../language/captures.js';
import { EXAMPLE, outputOf, recorded, SLICED } from '../pipeline/support.js';
import { asTables, modelCapture, SEEDED, steadyTimeline, timelines } from '../support/model.js';
import { openTuned, rowsOf, TINY, tablesOf } from '../support/read.js';
import { ROOT, ringmill, sample, scratch, scratchFile } from '../support/run.js';

const QUIET = { onWarning() {} };

async function folderOf(source, options = {}, tuning = {}) {
  const folder = join(scratch(), 'tables');
  await (await openTuned(source, tuning)).convert(folder, options);
  return folder;
}

/** As the first release wrote it. */
function withoutCaptureFile(folder) {
  fs.rmSync(join(folder, '_capture.bin'));
  return folder;
}

const factsOf = async (capture) => ({ ...(await capture.info()), kind: null });

async function sqlRows(capture, query, options = {}) {
  const found = [];
  for await (const { rows } of capture.sql(query, { ...QUIET, ...options })) found.push(...rows);
  return found;
}

/** Rows in merged order, and notices of loss where their gaps begin. */
async function streamOf(captures, options = {}, selection = {}) {
  const source = { captures: { path: captures, label: 'one' }, ...selection };
  return (await outputOf(source, [], options)).rows;
}

test('rows, order, counts and losses are the same for any selection, however it is split', async () => {
  const time = fc.nat(300).map((offset) => 2n ** 40n + BigInt(offset));
  const selections = fc.record(
    {
      from: time,
      cpus: fc.constant([0, 2, 17]),
      pids: fc.constant([1, 3]),
      events: fc.constant(['note']),
    },
    { requiredKeys: [] },
  );
  const holds = async (timeline, format, selection) => {
    const { bytes, rows } = modelCapture(timeline);
    const path = scratchFile(bytes);
    const folder = await folderOf(path, { format, threads: 1 }, TINY);
    const [original, tables] = [await openTuned(path), await openTuned(folder, TINY)];
    const options = { ...selection, threads: 1 };
    expect(await tablesOf(tables, { threads: 1 })).toEqual(asTables(rows));
    expect(await tablesOf(tables, options)).toEqual(await tablesOf(original, options));
    const [first, second] = [join(scratch(), 'a'), join(scratch(), 'b')];
    const { kind: _, ...expected } = await original.convert(first, options);
    expect(await tables.convert(second, options)).toMatchObject(expected);
    const reading = { threads: 1, tuning: TINY };
    expect(await streamOf(folder, reading, selection)).toEqual(await streamOf(path, {}, selection));
  };
  const formats = fc.constantFrom('parquet', 'arrow');
  await fc.assert(fc.asyncProperty(timelines(), formats, selections, holds), SEEDED);
});

describe.each(['parquet', 'arrow'])('%s tables', (format) => {
  test('give the same summary, analyses, query and page, in the workers', async () => {
    const path = recorded('lost-events-record');
    const [original, tables] = [
      await openTuned(path),
      await openTuned(await folderOf(path, { format }), SLICED),
    ];
    expect((await original.info()).losses).not.toEqual([]);
    expect(await factsOf(tables)).toEqual(await factsOf(original));
    expect(await tables.analyses()).toEqual(await original.analyses());
    expect(rowsOf(await tables.table('_lost'))).toEqual(rowsOf(await original.table('_lost')));
    const query =
      'select next_pid, count(*), (from _lost select count(*)) from sched_switch group by 1 order by 1';
    for (const options of [{}, { cpus: [1], pids: [0] }]) {
      expect(await sqlRows(tables, query, options)).toEqual(
        await sqlRows(original, query, options),
      );
    }
    const sectionsOf = async (capture) => {
      const page = join(scratch(), 'page.html');
      await capture.view(page, { threads: 2 });
      const model = /id="model">(.*)<\/script>/.exec(fs.readFileSync(page, 'utf8'))[1];
      // The commands that it suggests name the capture.
      return JSON.parse(model.replace(/(?<=ringmill (?:convert|explain) )\S+/g, '')).sections;
    };
    const expected = await sectionsOf(original);
    expect(expected.map(({ name }) => name)).toContain('cpu');
    expect(await sectionsOf(tables)).toEqual(expected);
    await expect(tables.info({ strict: true })).rejects.toMatchObject({ code: 'LOST_EVENTS' });
  });
});

test.each([
  ['smp', ['sym', 'execname', 'wakeup-latency', 'filter-function', 'onmax-save', 'syscall']],
  ['stacks', null],
])('the recipes of %s print the same', async (name, chosen) => {
  const at = (file) => join(ROOT, 'test/oracle', name, file);
  const original = await openTuned(at('capture.dat'));
  const tables = await openTuned(await folderOf(at('capture.dat')));
  const recipes = (
    chosen?.map((one) => `${one}.sh`) ??
    fs.readdirSync(at('')).filter((file) => file.endsWith('.sh'))
  )
    .map((file) => fs.readFileSync(at(file), 'utf8'))
    .filter((recipe) => !/cat \S*(?:trace|snapshot)\b/.test(recipe));
  expect(recipes.length).toBeGreaterThan(0);
  for (const recipe of recipes)
    expect(await textOf(tables, recipe)).toBe(await textOf(original, recipe));
});

test('damage stays where it was, and no interval is made across it', async () => {
  const { bytes, cpus } = modelCapture(steadyTimeline([0, 1], 900));
  bytes.fill(0xff, bytes.indexOf(cpus[1]) + 4096 + 8, bytes.indexOf(cpus[1]) + 4096 + 16);
  const path = scratchFile(bytes);
  const folder = await folderOf(path);
  const expected = await factsOf(await openTuned(path));
  expect(expected.damageCount).toBe(1);
  expect(await factsOf(await openTuned(folder))).toEqual(expected);
  const stream = await streamOf(folder);
  expect(stream.filter(({ $ }) => $ === 'loss')).toMatchObject([{ cpu: 1, count: null }]);
  expect(stream).toEqual(await streamOf(path));
  expect(ringmill(['hist', folder, 'tick', 'keys=common_cpu']).status).toBe(3);
  const { warnings } = await (await openTuned(withoutCaptureFile(folder))).info();
  expect(warnings).toContainEqual(expect.stringContaining('does not say when the damage lies'));
});

test('only the columns and row groups that are needed are read', async () => {
  const { bytes, rows } = modelCapture(steadyTimeline([0], 3000));
  const tables = await openTuned(await folderOf(bytes, { format: 'arrow', threads: 1 }, TINY), {
    readBytes: 1,
  });
  const { read } = TableFileReader.prototype;
  let valueCount = 0;
  const spy = vi.spyOn(TableFileReader.prototype, 'read').mockImplementation(function (...args) {
    const batch = read.apply(this, args);
    valueCount += rowCountOf(batch) * readColumns(batch).length;
    return batch;
  });
  onTestFinished(() => spy.mockRestore());
  const valuesReadFor = async (options) => {
    valueCount = 0;
    await tables.hist('note', 'keys=text', { threads: 1, ...options });
    return valueCount;
  };
  // The key and the time of each row of one table.
  expect(await valuesReadFor({})).toBe(2 * 1000);
  expect(await valuesReadFor({ from: rows[2950].common_timestamp })).toBeLessThan(500);
});

test('sql reads Parquet where it lies, and converts only Arrow', async () => {
  for (const [format, converted] of [
    ['parquet', []],
    ['arrow', ['sched/sched_switch']],
  ]) {
    const results = (await openTuned(await folderOf(EXAMPLE, { format }))).sql(
      'select count(*) from sched_switch',
    );
    expect((await results.next()).value.rows).toEqual([[1959n]]);
    expect((await results.next()).value.tables.map(({ name }) => name)).toEqual(converted);
  }
});

test('added columns, synthetic events and a choice of events are kept as they were written', async () => {
  const recipe = fs.readFileSync(join(ROOT, 'test/oracle/smp/wakeup-latency.sh'), 'utf8');
  const path = join(ROOT, 'test/oracle/smp/capture.dat');
  for (const options of [
    { resolve: true, events: ['kmalloc'] },
    { recipe: `${recipe}\necho 1 > events/synthetic/enable` },
  ]) {
    const expected = await tablesOf(await openTuned(path), options);
    const tables = await openTuned(await folderOf(path, options));
    expect(await tablesOf(tables, { resolve: options.resolve })).toEqual(expected);
    const { cpus } = await tables.info();
    expect(cpus.reduce((total, { eventCount }) => total + eventCount, 0)).toBe(
      Object.values(expected).flat().length,
    );
  }
});

describe('a data set', () => {
  async function datasetOf(paths, options = {}) {
    const root = join(scratch(), 'set');
    const tuning = { scan: TINY, parts: { fewestBytes: 8192, readBytes: 1 } };
    await writeDataset(nameCaptures(paths), root, { threads: 1, ...options }, tuning);
    return root;
  }

  test('of one capture is that capture, also where its parts overlap in time', async () => {
    for (const stepBack of [0n, -700n]) {
      const timeline = steadyTimeline([0, 1], 2000);
      Object.assign(timeline[1][1200], { step: stepBack, lost: 5n });
      const { bytes, rows } = modelCapture(timeline);
      const path = scratchFile(bytes, 'one.dat');
      const root = await datasetOf([path]);
      expect(fs.readdirSync(join(root, 'test/tick/capture=one')).length).toBeGreaterThan(2);
      const tables = await openTuned(root, TINY);
      const times = (all) => all.map((row) => row.common_timestamp);
      expect(times((await tablesOf(tables, { threads: 1 }))['test/tick'])).toEqual(
        times(asTables(rows)['test/tick']),
      );
      const { cpus, losses } = await (await openTuned(path)).info();
      expect(await tables.info({ threads: 1 })).toMatchObject({ cpus, losses });
      if (stepBack === 0n) expect(await streamOf(root)).toEqual(await streamOf(path));
    }
  });

  test('of several is one table for sql, and names them for any other command', async () => {
    const paths = [30, 60].map((count) =>
      scratchFile(modelCapture(steadyTimeline([0], count)).bytes, `h${count}.dat`),
    );
    const root = await datasetOf([paths[0], { name: 'h60', path: await folderOf(paths[1]) }]);
    const all = await openTuned(root);
    const query = 'select capture, count(*) from note group by 1 order by 1';
    expect(await sqlRows(all, query)).toEqual([
      ['h30', 10n],
      ['h60', 20n],
    ]);
    await expect(all.info()).rejects.toThrow(/several captures \(h30; h60\).*DIR\/capture=h30/);
    expect((await (await openTuned(join(root, 'capture=h60'))).table('note')).numRows).toBe(20);
    await expect(openTuned(join(root, 'capture=h61'))).rejects.toThrow(/did you mean "h60"/);
  });

  test('that is unfinished is refused', async () => {
    const root = await datasetOf([
      scratchFile(modelCapture(steadyTimeline([0], 3000)).bytes, 'one.dat'),
    ]);
    fs.rmSync(join(root, '_parts/capture=one/part-1.json'));
    await expect(openTuned(root)).rejects.toThrow(/"one" is unfinished/);
  });
});

describe('what was stored', () => {
  test.each(['tables-v1', 'dataset-v1', 'tables-with-capture-v1'])(
    '%s opens whole',
    async (name) => {
      const [original, tables] = await Promise.all(
        ['source.dat', name].map((one) => openTuned(sample(`stored/${one}`))),
      );
      expect(await factsOf(tables)).toEqual(await factsOf(original));
      expect(await streamOf(sample(`stored/${name}`))).toEqual(
        await streamOf(sample('stored/source.dat')),
      );
      const namesOf = async (capture) =>
        String(await capture.hist('tick', 'keys=common_pid.execname'));
      expect(await namesOf(tables)).toContain('Web Content');
      expect(await namesOf(tables)).toBe(await namesOf(original));
    },
  );

  test('without symbols, a histogram says so, and takes them from a file', async () => {
    const tables = await openTuned(withoutCaptureFile(await folderOf(EXAMPLE)));
    const { warnings } = await tables.hist('kmalloc', 'keys=call_site.sym');
    expect(warnings).toContainEqual(expect.stringContaining('--kallsyms'));
  });
});

describe('what a folder cannot do is named', () => {
  const small = () => modelCapture(steadyTimeline([0], 30)).bytes;

  test.each([
    [['report'], "the kernel's text"],
    [['convert', '-o', 'out.dat'], 'a trace.dat'],
    [['convert', '-o', 'out', '--resolve'], '--resolve, with which the folder was not written'],
    [['replay', 'trace.sh'], 'printing the trace'],
  ])('%j', async ([command, ...flags], words) => {
    const cwd = scratch();
    fs.writeFileSync(join(cwd, 'trace.sh'), 'cat trace\n');
    const { status, stderr } = ringmill([command, await folderOf(small()), ...flags], { cwd });
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(`${words}.* needs the kernel's raw records`),
    ]);
    expect(fs.readdirSync(cwd)).toEqual(['trace.sh']);
  });

  const edit = (change) => (folder) => {
    const path = join(folder, '_manifest.json');
    fs.writeFileSync(path, JSON.stringify({ ...JSON.parse(fs.readFileSync(path)), ...change }));
  };
  test.each([
    [edit({ tableFormat: 'csv' }), /csv keeps no types/],
    [edit({ formatVersion: 2 }), /format version 2/],
    [edit({ files: ['../test/tick.parquet'] }), /a path within the folder/],
    [edit({ files: ['test/tick.parquet'] }), /names no file for test\/note/],
    [edit({ cpus: [{ instance: '', cpu: -1 }] }), /cpu must be/],
    [(folder) => fs.rmSync(join(folder, 'test/note.parquet')), /note\.parquet: no such file/],
    [
      (folder) =>
        fs.copyFileSync(join(folder, 'test/tick.parquet'), join(folder, 'test/note.parquet')),
      /has 20 rows, and its manifest says 10/,
    ],
    [
      (folder) => fs.truncateSync(join(folder, '_capture.bin'), 300),
      /_capture\.bin: .*damaged or cut short/,
    ],
  ])('a folder that was changed: %#', async (change, message) => {
    const folder = await folderOf(small());
    change(folder);
    await expect(openTuned(folder)).rejects.toThrow(message);
  });

  test('it is never replaced by its own result', async () => {
    const folder = await folderOf(small());
    await expect((await openTuned(folder)).convert(folder, { overwrite: true })).rejects.toThrow(
      /input/,
    );
  });
});
