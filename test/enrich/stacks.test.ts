import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readWindow } from '../../dist/enrich/record-window.js';
import { openCapture } from '../../dist/input/open.js';
import { caseCount } from '../support/cases.js';
import { SEEDED } from '../support/model.js';
import { openTuned, readParquet, TINY, tablesOf } from '../support/read.js';
import { ringmill, scratch, scratchFile } from '../support/run.js';
import { int, X86_64 } from '../support/writer.js';
import {
  bodiesOf,
  call,
  captureOf,
  HARD_IRQ,
  ID,
  kernelText,
  made,
  recorded,
  reportOf,
  SOFT_IRQ,
  stack,
  tick,
  userStack,
} from './support.js';

/** Each stack here is known by its first frame: the frame of each event, then the ones left over. */
async function linksOf(capture, options = {}) {
  const tables = await tablesOf(capture, { stacks: true, ...options });
  const first = (frames) => (frames ? Number(frames[0]) : null);
  const events = ['test/tick', 'synthetic/made', 'ftrace/function'].flatMap(
    (name) => tables[name] ?? [],
  );
  return {
    owned: Object.fromEntries(events.map((row) => [row.n ?? row.ip, first(row.common_stacktrace)])),
    orphans: (tables['ftrace/kernel_stack'] ?? []).map((row) => first(row.caller)),
  };
}

const [hard, soft] = [{ flags: HARD_IRQ }, { flags: SOFT_IRQ }];

test.each([
  ['follows its event', [tick(1), tick(2), stack([20])], { 1: null, 2: 20 }, []],
  ['stays on its CPU', [tick(1), tick(2, { cpu: 1 }), stack([10])], { 1: 10, 2: null }, []],
  [
    'passes over interrupts',
    [tick(1), tick(2, soft), tick(3, hard), stack([30], hard), stack([20], soft), stack([10])],
    { 1: 10, 2: 20, 3: 30 },
    [],
  ],
  [
    'of a later interrupt has no event',
    [tick(1, hard), tick(2), stack([9], hard)],
    { 1: null, 2: null },
    [9],
  ],
  [
    'passes over a synthetic event that has its own',
    [tick(1), made(2), stack([20]), stack([10])],
    { 1: 10, 2: 20 },
    [],
  ],
  [
    'passes over a traced call that it does not hold',
    [tick(1), call(2, 77), stack([10])],
    { 1: 10, 2: null },
    [],
  ],
  [
    'goes to the call that it holds',
    [tick(1), call(2, 77), stack([20, 77])],
    { 1: null, 2: 20 },
    [],
  ],
  ['after another has no event', [tick(1), stack([10]), stack([9])], { 1: 10 }, [9]],
  ['of another task has no event', [tick(1), stack([9], { pid: 2 })], { 1: null }, [9]],
  ['after a gap has no event', [tick(1), stack([9], { lost: 3n })], { 1: null }, [9]],
  ['before every event has none', [stack([9]), tick(1)], { 1: null }, [9]],
])('a stack that %s', async (_, records, owned, orphans) => {
  const capture = await openTuned(captureOf(records));
  expect(await linksOf(capture)).toEqual({ owned, orphans });
  const printed = await bodiesOf(capture, { stacks: true, exclude: ['*_stack'] });
  expect(printed.filter((line) => line === '<stack trace>')).toHaveLength(
    Object.values(owned).filter(Boolean).length,
  );
});

test('a report that leaves an event out leaves out its stacks, without being asked', async () => {
  const records = [call(1, 10), stack([10]), tick(2), stack([20]), userStack([21]), stack([9])];
  const capture = await openTuned(captureOf(records));
  const framesOf = async (options) =>
    (await bodiesOf(capture, options)).flatMap(
      (line) => /^ => +<?(?:0x)?0*(\w+)/.exec(line)?.[1] ?? [],
    );
  expect(await framesOf({ exclude: ['tick'] })).toEqual(['a', '9']);
  expect(await framesOf({ exclude: ['function', 'user_stack'] })).toEqual(['14', '9']);
  expect(await framesOf({ events: ['kernel_stack'] })).toEqual(['a', '14', '9']);
});

test('random bytes in the records give tables and text, and no fault', async () => {
  const ids = fc.constantFrom(...Object.values(ID), 999);
  const record = fc.tuple(ids, fc.nat(1), fc.uint8Array({ minLength: 2, maxLength: 90 }));
  const check = async (given) => {
    const records = given.map(([id, cpu, bytes]) => ({
      cpu,
      data: Buffer.concat([int(X86_64, 2, id), bytes]).subarray(0, (bytes.length + 2) & ~3),
    }));
    const capture = await openTuned(captureOf(records), TINY);
    const options = { stacks: true, resolve: true, threads: 1 };
    const tables = await tablesOf(capture, options);
    expect(tables['test/tick']?.length ?? 0).toBe(given.filter(([id]) => id === ID.tick).length);
    expect(await reportOf(capture, options)).toBe(
      await reportOf(capture, { resolve: true, threads: 1 }),
    );
  };
  await fc.assert(
    fc.asyncProperty(fc.array(record, { minLength: 100, maxLength: 150 }), check),
    SEEDED,
  );
});

test('an event waits for its stack for 16,384 records', async () => {
  const linkAfter = async (count) => {
    const between = Array.from({ length: count }, () => tick(2, hard));
    const capture = await openTuned(captureOf([tick(1), ...between, stack([10])]), {
      sliceBytes: 64 << 10,
    });
    const { owned, orphans } = await linksOf(capture, { threads: 1 });
    return [owned[1], orphans];
  };
  expect(await linkAfter(16_383)).toEqual([10, []]);
  expect(await linkAfter(16_384)).toEqual([null, [10]]);
});

test('a window of time cuts between no event and its stack', async () => {
  const capture = await openTuned(captureOf([tick(1), stack([10]), tick(2), stack([20])]));
  const links = await linksOf(capture, { from: '1.000001', to: '1.000002' });
  expect(links).toEqual({ owned: { 2: 20 }, orphans: [] });
});

test('the command writes both stacks, and the names of the functions', async () => {
  const folder = join(scratch(), 'out');
  const records = [tick(1), stack([0xffffffff81000101n, 5n]), userStack([6n, 7n]), tick(2)];
  ringmill(['convert', scratchFile(captureOf(records)), '-o', folder, '--stacks', '--resolve']);
  expect(await readParquet(join(folder, 'test/tick.parquet'))).toMatchObject([
    {
      common_stacktrace: [0xffffffff81000101n, 5n],
      common_stacktrace_text: ['beta', '0x00000005'],
      common_user_stacktrace: [6n, 7n],
    },
    { common_stacktrace: null, common_stacktrace_text: null, common_user_stacktrace: null },
  ]);
});

describe('recorded stacks', () => {
  test("each event's stack holds the function that wrote it", async () => {
    const capture = await openTuned(recorded('probes-and-stacks'), TINY);
    const tables = await tablesOf(capture, { stacks: true, resolve: true, threads: 1 });
    expect(Object.keys(tables).filter((name) => name.endsWith('_stack'))).toEqual([]);
    for (const [table, writer] of [
      ['sched/sched_switch', 'trace_event_raw_event_sched_switch'],
      ['sched/sched_waking', 'trace_event_raw_event_sched_wakeup_template'],
      ['synthetic/blocked', 'trace_event_raw_event_synth'],
    ]) {
      const writers = tables[table].map((row) => row.common_stacktrace_text[0]);
      expect([...new Set(writers)]).toEqual([writer]);
    }
  });

  test("the kernel's text gives the same functions as its pages", async () => {
    const text = scratchFile(`# tracer: function\n${kernelText('function')}`);
    const [fromText, fromPages] = await Promise.all(
      [text, recorded('function')].map(async (path) =>
        tablesOf(await openTuned(path), { stacks: true, resolve: true, events: ['function'] }),
      ),
    );
    const stacks = fromPages['ftrace/function'].map((row) => row.common_stacktrace_text);
    expect(stacks.filter(Boolean).length).toBeGreaterThan(50);
    expect(fromText['ftrace/function'].map((row) => row.common_stacktrace)).toEqual(stacks);
  });
});

/** Records as a kernel nests them, with the true owner of each stack in its frame. */
function timelineOf(steps, stepsBack) {
  const records = [];
  const owned = {};
  const orphans = [];
  let time = 10n ** 9n;
  let count = 0;
  for (const { cpu, hasStack, interruptCount, isFollowedByOrphan, gapNs } of steps) {
    const add = (make, value, flags = 0) => {
      time += gapNs;
      records.push(make(value, { cpu, flags, time }));
    };
    const n = ++count;
    add(tick, n);
    for (let index = 0; index < interruptCount; index++) {
      add(tick, ++count, HARD_IRQ);
      add(stack, [count], HARD_IRQ);
      owned[count] = count;
    }
    owned[n] = hasStack ? n : null;
    if (hasStack) add(stack, [n]);
    if (hasStack && isFollowedByOrphan) {
      add(stack, [++count]);
      orphans.push(count);
    }
  }
  if (stepsBack) {
    records.push(tick(++count, { cpu: 3, time: 2n * time }), tick(++count, { cpu: 3, time: 5n }));
    [owned[count - 1], owned[count]] = [null, null];
  }
  return { records, owned, orphans };
}

test("a stack shares its event's fate, wherever the slices are cut", async () => {
  const step = fc.record({
    cpu: fc.nat(1),
    hasStack: fc.boolean(),
    interruptCount: fc.constantFrom(0, 0, 0, 1, 30),
    isFollowedByOrphan: fc.boolean(),
    gapNs: fc.constantFrom(0n, 1n, 5_000_000n),
  });
  const byNumber = (left, right) => left - right;
  const check = async (steps, stepsBack, threads) => {
    const { records, owned, orphans } = timelineOf(steps, stepsBack);
    const bytes = captureOf(records, { machine: { ...X86_64, pageBytes: 512 } });
    const capture = await openTuned(bytes, { ...TINY, surveyBelowBytes: 1 << 20 });
    const odd = Object.fromEntries(Object.entries(owned).filter(([n]) => n % 2 === 1));
    const filter = { tick: 'n & 1' };
    // The trigger never fires, but makes the run an ordered one.
    const triggers = { tick: 'traceoff if n == 0' };
    for (const [options, expected] of [
      [{}, { owned, orphans }],
      [
        { events: ['tick'], filter },
        { owned: odd, orphans: [] },
      ],
      [
        { events: ['tick'], filter, triggers },
        { owned: odd, orphans: [] },
      ],
      [{ triggers }, { owned, orphans }],
      [{ exclude: ['tick'] }, { owned: {}, orphans }],
    ]) {
      const links = await linksOf(capture, { threads, ...options });
      expect({ ...links, orphans: links.orphans.sort(byNumber) }).toEqual(expected);
      const bodies = await bodiesOf(capture, { threads, stacks: true, ...options });
      const frames = bodies.flatMap((line) => /^ => (.*)/.exec(line)?.[1] ?? []).map(Number);
      const kept = [...Object.values(expected.owned).filter(Boolean), ...expected.orphans];
      expect(frames.sort(byNumber)).toEqual(kept.sort(byNumber));
    }
  };
  const steps = fc.array(step, { minLength: 20, maxLength: 60 });
  await fc.assert(fc.asyncProperty(steps, fc.boolean(), fc.constantFrom(1, 1, 2), check), {
    ...SEEDED,
    numRuns: caseCount(12),
    endOnFailure: true,
  });
});

test('a second look at the pages gives all those before a step of the clock', async () => {
  const timeOf = (n) => 1_000_000n + BigInt(n < 3000 ? n : n - 500);
  const ticks = Array.from({ length: 3100 }, (_, n) => tick(n, { time: timeOf(n) }));
  const { data, files } = await openCapture(scratchFile(captureOf(ticks)));
  onTestFinished(() => files.closeAll());
  const window = { instance: data.instances[0], isBigEndian: false, first: 0n, last: 2n ** 62n };
  const counts = Array.from(readWindow(window), ({ records }) => records.count);
  // The page with the step is left out, and a page holds 255 of these.
  expect(counts.reduce((total, count) => total + count, 0)).toBeGreaterThan(3000 - 255);
});
