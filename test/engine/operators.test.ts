// What operators share: one scan, one restart, and the tables that `convert` makes.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pair, select, writeTables } from '../../dist/api/pipeline.js';
import { Scan } from '../../dist/engine/scan.js';
import { runAll } from '../../dist/pipeline/run.js';
import { EXAMPLE, madeCapture, outputOf, plain, recorded, SLICED } from '../pipeline/support.js';
import { modelCapture, steadyTimeline } from '../support/model.js';
import { openTuned, readParquet, TINY, tablesOf } from '../support/read.js';
import { scratch, scratchFile } from '../support/run.js';

/** The page's sections, and how many times all of the capture was read for it. */
async function viewOf(capture, options = {}) {
  const results = vi.spyOn(Scan.prototype, 'results');
  onTestFinished(() => results.mockRestore());
  results.mockClear();
  const page = join(scratch(), 'page.html');
  const { cpus } = await capture.view(page, options);
  const eventCount = cpus.reduce((total, span) => total + span.eventCount, 0);
  const readCount = results.mock.contexts.reduce((total, { tally }) => total + tally.eventCount, 0);
  const { sections } = JSON.parse(/id="model">(.*)<\/script>/.exec(readFileSync(page, 'utf8'))[1]);
  return { sections, eventCount, passCount: Math.floor(readCount / eventCount) };
}

const SWITCH = { prev_comm: 'char', prev_pid: 'int', prev_state: 's64', next_pid: 'int' };
const switches = (count) =>
  Array.from({ length: count }, (_, at) => [
    10 * at,
    'sched_switch',
    { prev_pid: at % 3, next_pid: (at + 1) % 3 },
  ]);
const irqs = (time) => [
  [time + 1, 'irq_handler_entry', { irq: 4, name: 'disk' }],
  [time + 5, 'irq_handler_exit', { irq: 4 }],
];
const EVENTS = {
  'sched/sched_switch': SWITCH,
  'irq/irq_handler_entry': { irq: 'int', name: 'char' },
  'irq/irq_handler_exit': { irq: 'int' },
};
const inOrder = (records) => records.toSorted(([left], [right]) => left - right);

test('view reads a capture once, and each analysis is as it is alone', async () => {
  const capture = await openTuned(
    madeCapture(EVENTS, inOrder([...switches(3000), ...irqs(0), ...irqs(9000)])),
    TINY,
  );
  const { sections, passCount, eventCount } = await viewOf(capture, { threads: 2 });
  expect(passCount).toBe(1);
  expect(sections.map(({ name }) => name)).toEqual([
    'overview',
    'explain',
    'cpu',
    'irq',
    'offcpu',
    'contents',
  ]);
  expect(sections[0].rates[0].lanes[0].counts.reduce((total, count) => total + count)).toBe(
    eventCount,
  );
  const analyses = await Promise.all(['cpu', 'irq', 'offcpu'].map((name) => capture.analyze(name)));
  analyses.unshift(await capture.explain({ limit: 10 }));
  expect((await viewOf(capture, { analyses })).sections).toEqual(sections);
});

test('events that lie only in the middle still get their analysis', async () => {
  const path = madeCapture(EVENTS, inOrder([...switches(3000), ...irqs(15_000)]));
  const { sections, passCount } = await viewOf(await openTuned(path, TINY), { threads: 1 });
  expect(sections.map(({ name }) => name)).toContain('irq');
  expect(passCount).toBe(2);
  expect(sections).toEqual((await viewOf(await openTuned(path))).sections);
});

test('an analysis that does not suit the capture costs the page only itself', async () => {
  const events = { ...EVENTS, 'irq/irq_handler_exit': { other: 'int' } };
  const capture = await openTuned(madeCapture(events, inOrder([...switches(30), ...irqs(0)])));
  const page = join(scratch(), 'page.html');
  const { warnings } = await capture.view(page);
  expect(warnings).toEqual([
    expect.stringMatching(/^explain was left out: .*no column "irq"/),
    expect.stringMatching(/^irq was left out: .*no column "irq"/),
    expect.stringMatching(/^offcpu: the capture has no wake-ups/),
  ]);
  expect(readFileSync(page, 'utf8')).toContain('Run time per task');
});

test("a pipeline starts again after a clock steps back, unless it calls a user's function", async () => {
  const timeline = steadyTimeline([0], 3000);
  // So short a step that no block starts before the one ahead of it.
  timeline[0][2000].step = -150n;
  const { bytes, rows } = modelCapture(timeline);
  const source = { captures: scratchFile(bytes) };
  const run = async (where) => {
    const folder = join(scratch(), 'out');
    const stages = [select({ of: 'tick', where }), writeTables({ folder })];
    const { warnings } = await runAll({ main: { source, stages } }, { threads: 1 }, TINY);
    const written = await readParquet(join(folder, 'test/tick.parquet'));
    return { warnings, times: written.map((row) => row.common_timestamp) };
  };
  const expected = rows.filter((row) => !('text' in row)).map((row) => row.common_timestamp);
  expect(await run('common_cpu == 0')).toEqual({
    times: expected,
    warnings: [expect.stringContaining('were sorted')],
  });
  let callCount = 0;
  const { warnings } = await run(() => ++callCount);
  expect(callCount).toBe(expected.length);
  expect(warnings).toContainEqual(expect.stringContaining('after rows with later times'));
});

test.each([
  [EXAMPLE, { resolve: true }, 'call_site_text'],
  [recorded('stacks'), { stacks: true }, 'common_stacktrace'],
  [recorded('stacks'), { stacks: true, resolve: true }, 'common_stacktrace_text'],
])('a pipeline gets the columns that convert adds: %#', async (captures, options, column) => {
  const tables = await tablesOf(await openTuned(captures), options);
  const { of } = await outputOf({ captures, ...options }, [], { tuning: SLICED, threads: 2 });
  expect(
    Object.values(tables)
      .flat()
      .some((row) => row[column]?.length > 0),
  ).toBe(true);
  for (const [table, rows] of Object.entries(tables)) {
    const name = table.split('/')[1];
    expect(of(name)).toEqual(plain(rows).map((row) => ({ $: name, ...row })));
  }
});

test('pair keeps the stack of its start', async () => {
  const captures = recorded('stacks');
  const [[table, rows]] = Object.entries(
    await tablesOf(await openTuned(captures), { stacks: true }),
  ).filter(([, all]) => all.every((row) => row.common_stacktrace?.length > 0));
  const stage = pair({ name: 'next', start: { of: table, keep: 'common_stacktrace' }, end: table });
  const { of } = await outputOf({ captures, stacks: true }, [stage]);
  expect(of('next').map((row) => row.common_stacktrace)).toEqual(
    plain(rows.slice(0, -1).map((row) => row.common_stacktrace)),
  );
});
