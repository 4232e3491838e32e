import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { RecordBatch, Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { runAll } from '../../dist/pipeline/run.js';
import { open, RingmillError } from '../../lib/index.js';
import { dying } from '../support/dying-stage.js';
import { asTables, FORMATS, modelCapture, steadyTimeline } from '../support/model.js';
import { openTuned, rowsOf, TINY, tablesOf } from '../support/read.js';
import { ROOT, sample, scratch, scratchFile } from '../support/run.js';
import { page, traceDat, X86_64 } from '../support/writer.js';

const { bytes, rows } = modelCapture(steadyTimeline([0, 1], 20_000));
const SMALL = { ...TINY, sliceBytes: 200_000, batchRows: 2000 };
const notes = asTables(rows)['test/note'];

test.each([1, 3])(
  "batches are apache-arrow's own, and the caller's to keep, on %i threads",
  async (threads) => {
    const kept = [];
    for await (const { batch } of (await openTuned(bytes, SMALL)).batches({
      events: ['note'],
      threads,
    }))
      kept.push(batch);
    expect(Object.getPrototypeOf(kept[0])).toBe(RecordBatch.prototype);
    expect(Object.keys(kept[0])).toEqual(
      Object.keys(new RecordBatch(kept[0].schema, kept[0].data)),
    );
    expect(rowsOf(tableFromIPC(tableToIPC(new Table(kept))))).toEqual(notes);
  },
);

test.each([1, 3])(
  'lent batches are right until the next is asked for, on %i threads',
  async (threads) => {
    expect(await tablesOf(await openTuned(bytes, SMALL), { reuse: true, threads })).toEqual(
      asTables(rows),
    );
  },
);

test('a table has one dictionary for each column, so it can be saved as an Arrow file', async () => {
  const table = await (await openTuned(bytes, SMALL)).table('note');
  expect(table.batches.length).toBeGreaterThan(1);
  expect(rowsOf(tableFromIPC(tableToIPC(table, 'file')))).toEqual(notes);
});

test('calls may run at once, and progress reaches its total', async () => {
  const capture = await openTuned(bytes, SMALL);
  const seen = [];
  const [table, summary] = await Promise.all([
    capture.table('test/note', { threads: 2 }),
    capture.info({ threads: 2, onProgress: (progress) => seen.push(progress) }),
  ]);
  expect([table.numRows, summary.tables[0].rowCount]).toEqual([notes.length, notes.length]);
  expect(seen.length).toBeGreaterThan(1);
  expect(seen.at(-1)).toMatchObject({ doneBytes: seen[0].totalBytes, eventCount: rows.length });
});

test.each([1, 2])(
  'an abort stops a conversion and leaves nothing, on %i threads',
  async (threads) => {
    const [stopping, parent] = [new AbortController(), scratch()];
    const options = { threads, signal: stopping.signal, onProgress: () => stopping.abort() };
    await expect(
      (await openTuned(bytes, SMALL)).convert(join(parent, 'out'), options),
    ).rejects.toMatchObject({ code: 'ABORTED' });
    expect(readdirSync(parent)).toEqual([]);
  },
);

test('closing stops what is running, and refuses what follows', async () => {
  const capture = await openTuned(bytes, SMALL);
  const batches = capture.batches({ threads: 2 });
  await batches.next();
  await capture.close();
  const drain = async () => {
    for await (const _ of batches);
  };
  await expect(drain()).rejects.toMatchObject({ code: 'CAPTURE_CLOSED' });
  await expect(capture.info()).rejects.toMatchObject({ code: 'CAPTURE_CLOSED' });
});

test('a slow consumer holds the work back', async () => {
  const seen = [];
  const capture = await openTuned(bytes, TINY);
  for await (const _ of capture.batches({
    threads: 2,
    onProgress: (progress) => seen.push(progress),
  }))
    if (seen.length > 0) break;
  expect(seen.at(-1).doneBytes).toBeLessThan(seen.at(-1).totalBytes / 10);
});

test('a capture that is left open, half read, does not keep the process alive', () => {
  const script = `import { open } from 'ringmill';
    const { value } = await (await open(process.argv[1])).batches({ threads: 2 }).next();
    console.log(value.table);`;
  // Empty pages make it large enough for the pool.
  const machine = { ...X86_64, pageBytes: 65536 };
  const { cpus } = modelCapture(steadyTimeline([0], 100), machine);
  const padded = Buffer.concat([cpus[0], ...Array(900).fill(page(machine, 2n ** 50n, []))]);
  const path = scratchFile(traceDat({ machine, formats: FORMATS, cpus: { 0: padded } }));
  const result = spawnSync(process.execPath, ['--input-type=module', '-e', script, path], {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: 200_000,
  });
  expect(result).toMatchObject({ status: 0, stdout: 'test/note\n', stderr: '' });
});

test('a worker that dies ends the job with a clear error, and the next job works', async () => {
  const source = { captures: scratchFile(bytes) };
  const running = runAll({ main: { source, stages: [dying()] } }, { threads: 2 }, TINY);
  await expect(running).rejects.toMatchObject({
    code: 'WORKER_FAILED',
    message: expect.stringMatching(/a worker died/),
  });
  expect((await (await openTuned(bytes, SMALL)).table('note', { threads: 2 })).numRows).toBe(
    notes.length,
  );
});

test.each([
  [{ events: ['sched_swich'] }, 'UNKNOWN_EVENT', /did you mean "sched_switch"/],
  [{ event: ['sched'] }, 'INVALID_ARGUMENT', /did you mean "events"/],
  [{ events: 'sched' }, 'INVALID_ARGUMENT', /an array of strings/],
  [{ from: 12.5 }, 'INVALID_ARGUMENT', /a bigint or a string/],
  [{ from: '2', to: '1' }, 'INVALID_ARGUMENT', /no earlier than/],
  [{ threads: 0 }, 'INVALID_ARGUMENT', /whole number/],
  [{ cpus: [99] }, 'INVALID_ARGUMENT', /no CPU 99/],
  [{ instances: ['net'] }, 'INVALID_ARGUMENT', /no instance "net"; it has: top/],
])('%o is refused', async (options, code, message) => {
  const error = await tablesOf(await openTuned(sample('tracefs-copy-16k.tar.zst')), options).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(RingmillError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
});

test('a missing file is named', async () => {
  await expect(open('no-such.dat')).rejects.toMatchObject({
    code: 'UNREADABLE_INPUT',
    message: 'cannot read no-such.dat: no such file or directory',
  });
});
