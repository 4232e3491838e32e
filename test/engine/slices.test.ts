import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { caseCount } from '../support/cases.js';
import {
  asSet,
  asTables,
  bySerial,
  containers,
  FORMATS,
  machines,
  modelCapture,
  SEEDED,
  steadyTimeline,
  timelines,
} from '../support/model.js';
import { openTuned, readParquet, rowsOf, TINY, tablesOf } from '../support/read.js';
import { scratch } from '../support/run.js';
import { int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const quiet = { onWarning() {} };

test.each([1, 4])(
  'every container and machine gives the rows that were written, on %i threads',
  (threads) =>
    fc.assert(
      fc.asyncProperty(timelines(), machines, containers, async (timeline, machine, container) => {
        const { bytes, rows, losses } = modelCapture(timeline, machine, container);
        const capture = await openTuned(bytes, TINY);
        expect(await tablesOf(capture, { threads })).toEqual(asTables(rows));
        expect(asSet(rowsOf(await capture.table('_lost', { threads })))).toEqual(asSet(losses));
        expect((await capture.info({ threads })).damageCount).toBe(0);
      }),
      SEEDED,
    ),
);

test.each([1, 4])('a clock that steps back loses no row and no order, on %i threads', (threads) =>
  fc.assert(
    fc.asyncProperty(
      timelines({ stepsBack: true }),
      machines,
      containers,
      async (timeline, machine, container) => {
        const { bytes, rows, losses } = modelCapture(timeline, machine, container);
        const capture = await openTuned(bytes, TINY);
        const folder = join(scratch(), 'out');
        const { tables } = await capture.convert(folder, { threads });
        const expected = asTables(rows);
        expect(tables.map(({ name }) => name)).toEqual(Object.keys(expected).sort());
        for (const { name } of tables)
          expect(await readParquet(join(folder, `${name}.parquet`))).toEqual(expected[name]);
        const lost = losses.length > 0 ? await readParquet(join(folder, '_lost.parquet')) : [];
        expect(asSet(lost)).toEqual(asSet(losses));
      },
    ),
    SEEDED,
  ),
);

test('streamed batches hold each row once even if the step is met late', async () => {
  let lateCount = 0;
  await fc.assert(
    fc.asyncProperty(timelines({ stepsBack: true }), machines, async (timeline, machine) => {
      const { bytes, rows } = modelCapture(timeline, machine);
      const warnings = [];
      const tables = await tablesOf(await openTuned(bytes, TINY), {
        threads: 1,
        onWarning: (text) => warnings.push(text),
      });
      expect(bySerial(Object.values(tables).flat())).toEqual(bySerial(rows));
      if (warnings.some((text) => text.includes('after rows with later times'))) lateCount++;
      else expect(tables).toEqual(asTables(rows));
    }),
    { ...SEEDED, numRuns: caseCount(150) },
  );
  expect(lateCount).toBeGreaterThan(0);
});

test('a selection keeps exactly its rows', () =>
  fc.assert(
    fc.asyncProperty(
      timelines(),
      containers,
      fc.nat(),
      fc.nat(),
      fc.subarray([0, 1, 2, 3]),
      async (timeline, container, a, b, pids) => {
        const { bytes, rows } = modelCapture(timeline, undefined, container);
        fc.pre(rows.length > 0);
        const [from, to] = [a, b]
          .map((at) => at % rows.length)
          .sort((x, y) => x - y)
          .map((at) => rows[at].common_timestamp);
        const cpus = [0, 5, 17];
        const kept = rows.filter(
          (row) =>
            row.common_timestamp >= from &&
            row.common_timestamp <= to &&
            cpus.includes(row.common_cpu) &&
            pids.includes(row.common_pid),
        );
        const capture = await openTuned(bytes, TINY);
        expect(await tablesOf(capture, { from, to, cpus, pids, threads: 1 })).toEqual(
          asTables(kept),
        );
      },
    ),
    SEEDED,
  ));

test('a window does not read the pages outside it', async () => {
  const { bytes, cpus, rows } = modelCapture(steadyTimeline([0], 5000));
  const commitAt = bytes.indexOf(cpus[0]) + 4096 + 8;
  bytes.fill(0x11, commitAt, commitAt + 4);
  const capture = await openTuned(bytes, TINY);
  expect((await capture.info()).damageCount).toBe(1);
  const summary = await capture.convert(join(scratch(), 'out'), {
    from: rows[4000].common_timestamp,
  });
  expect(summary).toMatchObject({ damageCount: 0, cpus: [{ eventCount: 1000 }] });
});

test('a gap that reaches into a window is reported', async () => {
  const timeline = steadyTimeline([0], 900);
  Object.assign(timeline[0][600], { step: 1000n, lost: 42n });
  const { bytes, rows } = modelCapture(timeline);
  const capture = await openTuned(bytes, TINY);
  const lostUpTo = async (to) =>
    rowsOf(await capture.table('_lost', { to, ...quiet })).map(({ count }) => count);
  expect(await lostUpTo(rows[599].common_timestamp + 5n)).toEqual([42n]);
  expect(await lostUpTo(rows[100].common_timestamp)).toEqual([]);
});

test('a capture with one timestamp throughout is never cut', async () => {
  const events = Array.from({ length: 3000 }, () => ({ step: 0n, pid: 1, text: null }));
  const { bytes, rows } = modelCapture({ 0: events, 1: events });
  expect(await tablesOf(await openTuned(bytes, TINY), { threads: 4 })).toEqual(asTables(rows));
});

test('hundreds of CPUs merge in order, with ties and with steps too long for one key', async () => {
  const steps = [0n, 1n, 0n, 2n ** 23n, 3n, 2n ** 23n - 1n, 2n ** 32n, 1n];
  const eventsOf = (cpu) =>
    Array.from({ length: 5 + (cpu % 40) }, (_, index) => ({
      step: steps[(index * (1 + (cpu % 3))) % steps.length],
      pid: 1,
      text: null,
    }));
  const timeline = Object.fromEntries(
    Array.from({ length: 300 }, (_, cpu) => [cpu, eventsOf(cpu)]),
  );
  const { bytes, rows } = modelCapture(timeline);
  expect(await tablesOf(await openTuned(bytes))).toEqual(asTables(rows));
});

test('CPUs merge in order across gaps of centuries', async () => {
  const steps = [0n, 1n, 2n ** 61n, 0n, 3n, 2n ** 62n, 1n];
  const cpus = [0, 1, 2, 3, 4];
  const timesOf = (cpu) =>
    steps.map((_, at) => steps.slice(0, at + 1).reduce((a, b) => a + b, BigInt(9 - cpu)));
  const pagesOf = (cpu) =>
    timesOf(cpu).map((time) =>
      pages(X86_64, [{ time, data: payload(X86_64, 10, 1, int(X86_64, 8, 0)) }]),
    );
  const bytes = traceDat({
    formats: FORMATS,
    cpus: Object.fromEntries(cpus.map((cpu) => [cpu, Buffer.concat(pagesOf(cpu))])),
  });
  const rows = (await tablesOf(await openTuned(bytes)))['test/tick'];
  const expected = cpus
    .flatMap((cpu) => timesOf(cpu).map((time) => [time, cpu]))
    .sort(([left], [right]) => Number(left - right));
  expect(rows.map((row) => [row.common_timestamp, row.common_cpu])).toEqual(expected);
});
