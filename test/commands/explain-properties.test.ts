// Holds explanations against the simulated machine's own account.
import { describe, expect, test } from 'vitest';
import { explain } from '../../dist/commands/explain/explain.js';
import { CaptureReader } from '../../dist/engine/reader.js';
import { openCapture } from '../../dist/input/open.js';
import { simulate } from '../model/simulator.js';
import { EVENTS, groupsOf, sumOf } from '../model/support.js';
import { madeCapture, plain } from '../pipeline/support.js';
import { caseCount } from '../support/cases.js';
import { TINY } from '../support/read.js';

const SEEDS = Array.from({ length: caseCount(20) }, (_, at) => at + 1);

/** `scanCount` is how often the capture was read for it. */
async function explained(path, options = {}, tuning = {}) {
  const reader = new CaptureReader(await openCapture(path), tuning);
  let [scanCount, lastBytes] = [0, Number.POSITIVE_INFINITY];
  const onProgress = ({ doneBytes }) => {
    scanCount += Number(doneBytes < lastBytes);
    lastBytes = doneBytes;
  };
  try {
    const result = await explain(reader, { limit: 0, onProgress, ...options });
    return { ...plain({ ...result.tables }), text: String(result), scanCount };
  } finally {
    await reader.close();
  }
}

const endOf = (row) => row.common_timestamp;

/** Who held the CPU in each nanosecond, added up. */
function trueCauses({ sched_slice, irq_slice }, { start, latency_ns, cpu }) {
  const holders = new Array(latency_ns);
  const outerFirst = irq_slice.toSorted((left, right) => right.duration - left.duration);
  for (const slice of [...sched_slice, ...outerFirst].filter((row) => row.common_cpu === cpu)) {
    const kind = slice.kind === 'softirq' ? 'softirq' : 'irq';
    const name = slice.kind
      ? `${kind} ${slice.name}`
      : slice.pid
        ? `task ${slice.comm}`
        : 'idle null';
    holders.fill(name, Math.max(slice.start - start, 0), Math.max(endOf(slice) - start, 0));
  }
  return Object.fromEntries(
    [...groupsOf(holders, String)].map(([name, own]) => [name, own.length]),
  );
}

function trueWakers(states, wait, isNew) {
  const rowBefore = (pid, time, test) =>
    states.findLast((row) => row.pid === pid && endOf(row) <= time && test(row));
  const sleep = rowBefore(wait.pid, wait.start, (row) => row.state !== 'runnable');
  const chain = [];
  let woken = states.find((row) => row.pid === wait.pid && row.start === wait.start);
  while (woken?.state === 'runnable' && chain.length < 8) {
    if (chain.length > 0 && (isNew || woken.start < sleep?.start)) break;
    chain.push([woken.waker_pid, woken.start]);
    woken = rowBefore(woken.waker_pid, woken.start, (row) => row.state === 'runnable');
  }
  return chain;
}

describe.for(SEEDS)('machine %i', (seed) => {
  test('every wait is found, with its causes and its wakers', async () => {
    const { path, truth, records } = simulate({ seed });
    const { waits, causes, wakers } = await explained(path);
    const states = truth.thread_state;
    const spanOf = (row) => [row.pid, row.start, row.duration ?? row.latency_ns].join();
    expect(waits.map(spanOf).sort()).toEqual(
      states
        .filter(({ state, is_clipped }) => ['runnable', 'preempted'].includes(state) && !is_clipped)
        .map(spanOf)
        .sort(),
    );
    const [causesOf, wakersOf] = [causes, wakers].map((rows) => groupsOf(rows, ({ rank }) => rank));
    let stayedCount = 0;
    for (const wait of waits) {
      const placing = records.find(
        ([time, name, values]) =>
          time >= wait.start &&
          time <= wait.start + wait.latency_ns &&
          ((name === 'sched_wakeup' && values.pid === wait.pid) ||
            (name === 'sched_switch' && values.prev_pid === wait.pid)),
      )?.[2];
      const isNew = records.some(
        ([time, name]) => time === wait.start && name === 'sched_wakeup_new',
      );
      const hasStayed = (placing?.target_cpu ?? placing?.cpu ?? wait.cpu) === wait.cpu;
      const found = causesOf
        .get(wait.rank)
        .map(({ kind, name, time_ns }) => [`${kind} ${name}`, time_ns]);
      expect(Object.fromEntries(found)).toEqual(
        hasStayed ? trueCauses(truth, wait) : { 'unknown null': wait.latency_ns },
      );
      expect((wakersOf.get(wait.rank) ?? []).map(({ pid, time }) => [pid, time])).toEqual(
        trueWakers(states, wait, isNew),
      );
      stayedCount += Number(hasStayed);
    }
    expect(stayedCount).toBeGreaterThan(20);
    expect(Math.max(...wakers.map(({ depth }) => depth))).toBeGreaterThan(1);
  });

  test.for([
    ['gaps', { hasGaps: true }],
    ['ties', { hasTies: true }],
    ['both', { hasGaps: true, hasTies: true }],
  ])('with %s, the causes of each wait add up to it', async ([, faults]) => {
    const { path, first, last } = simulate({ seed, ...faults });
    const window = { from: BigInt(first + 2000), to: BigInt(last - 2000) };
    for (const options of [{}, window, { at: BigInt(Math.floor((first + last) / 2)) }]) {
      const { waits, causes } = await explained(path, options);
      const causesOf = groupsOf(causes, ({ rank }) => rank);
      expect(waits.map(({ rank }) => sumOf(causesOf.get(rank) ?? [], 'time_ns'))).toEqual(
        waits.map(({ latency_ns }) => latency_ns),
      );
      expect(causes.filter(({ time_ns }) => time_ns <= 0)).toEqual([]);
      if (options.at === undefined) expect(waits.length).toBeGreaterThan(10);
    }
  });

  test('the answer is the same in small batches, on threads, and with a short history', async () => {
    const { path } = simulate({ seed, hasGaps: seed % 2 === 0 });
    const whole = await explained(path);
    const few = await explained(path, { limit: 7 });
    expect(few.waits).toEqual(whole.waits.slice(0, 7));
    const inPieces = await explained(path, { threads: 2 }, TINY);
    expect(inPieces).toEqual({ ...whole, scanCount: inPieces.scanCount });
    const forgetful = await explained(path, { historyRows: 1 }, TINY);
    expect(forgetful).toEqual({ ...whole, scanCount: forgetful.scanCount });
    for (const historyRows of [1, 400]) {
      const held = await explained(path, { limit: 7, historyRows }, TINY);
      expect(held).toEqual({ ...few, scanCount: held.scanCount });
    }
  });
});

test('a wait that is longer than the history gets a second scan, and all its causes', async () => {
  const change = (time, prev_pid, next_pid) => [
    time,
    'sched_switch',
    { prev_pid, next_pid, prev_state: 256 },
  ];
  const turns = Array.from({ length: 2000 }, (_, at) =>
    change(30 + 10 * at, 6 + (at % 2), 7 - (at % 2)),
  );
  const records = [
    change(10, 0, 5),
    change(20, 5, 6),
    ...turns,
    change(20_030, 6, 5),
    [20_040, 'tick'],
  ];
  const path = madeCapture(EVENTS, records);
  const once = await explained(path, { tasks: [5] }, TINY);
  expect(once.causes.map(({ pid, time_ns }) => [pid, time_ns])).toEqual([
    [6, 10_010],
    [7, 10_000],
  ]);
  expect(once.scanCount).toBe(1);
  expect(await explained(path, { tasks: [5], historyRows: 100 }, TINY)).toEqual({
    ...once,
    scanCount: 2,
  });
});
