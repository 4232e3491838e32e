// Real traces, against the totals of Perfetto's trace processor. It reads the scheduler's events by
// other rules than `thread_state` does. So its rules are applied here to the rows that ringmill
// decodes, which must then give its totals; and `thread_state` may differ only where a rule does.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openTuned, rowsOf, TINY_BLOCKS, tablesOf } from '../support/read.js';
import { ROOT } from '../support/run.js';

const CASES = join(ROOT, '../shared/cases/perfetto');
const ENDING = '.trace_processor.json';
const LETTERS = { 0: 'R', 1: 'S', 2: 'D', 128: 'I', 256: 'R+', 512: 'P', 1026: 'I', 8193: 'S' };
const TRACES = readdirSync(CASES)
  .filter((name) => name.endsWith(ENDING))
  .map((name) => [
    name.slice(0, -ENDING.length),
    JSON.parse(readFileSync(join(CASES, name))).thread_state,
  ])
  .filter(([, totals]) => totals.Running);

const inOrder = (left, right) =>
  Number(left.common_timestamp - right.common_timestamp) ||
  left.common_cpu - right.common_cpu ||
  left.common_tiebreak - right.common_tiebreak;

function statesByItsRules(tables) {
  const [open, closed] = [new Map(), []];
  const change = (pid, time, state) => {
    const last = open.get(pid);
    if (pid !== 0 && last?.state) closed.push({ ...last, pid, duration: time - last.start });
    open.set(pid, { start: time, state });
  };
  const rows = ['sched/sched_switch', 'sched/sched_waking', 'task/task_newtask'].flatMap(
    (table) => tables[table] ?? [],
  );
  // It passes over a CPU's first compact switch, and the wakings before that.
  for (const row of rows.filter((one) => one.common_pid !== null).sort(inOrder)) {
    const time = row.common_timestamp;
    if ('next_pid' in row) {
      if (open.get(row.prev_pid)?.state !== 'Running') open.delete(row.prev_pid);
      change(row.prev_pid, time, LETTERS[row.prev_state]);
      change(row.next_pid, time, 'Running');
    } else if ('clone_flags' in row || !/^(?:R|Running)$/.test(open.get(row.pid)?.state)) {
      change(row.pid, time, 'R');
    }
  }
  return closed;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items)
    if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

function totalsOf(states) {
  const totals = {};
  for (const { state, duration } of states) {
    totals[state] ??= { rows: 0, ns: 0 };
    totals[state].rows++;
    totals[state].ns += Number(duration);
  }
  return totals;
}

test.each(TRACES)('%s', async (name, theirs) => {
  const capture = await openTuned(join(CASES, name), {
    ...TINY_BLOCKS,
    blockBytes: 4096,
    sliceBytes: 1 << 17,
  });
  const tables = await tablesOf(capture);
  const states = statesByItsRules(tables);
  const totals = totalsOf(states);
  if (name.startsWith('android12')) {
    // Its clock is coarse. Where a thread is woken on one CPU at the very time at which it leaves
    // another, the trace processor goes by the order in the file, and ringmill by the CPU.
    const sumOf = (all) => Object.values(all).reduce((sum, { ns }) => sum + ns, 0);
    expect([totals.Running, totals['R+'], sumOf(totals)]).toEqual([
      theirs.Running,
      theirs['R+'],
      sumOf(theirs),
    ]);
    for (const state of 'RSID')
      expect(Math.abs(totals[state].ns - theirs[state].ns)).toBeLessThan(2e6);
  } else {
    expect(totals).toEqual(theirs);
  }

  const ours = rowsOf(await capture.table('thread_state', { onWarning() {} }));
  const keyOf = ({ pid, start, duration }) => `${pid} ${start} ${duration}`;
  const same = new Set(ours.map(keyOf));
  const marks = groupBy(
    Object.entries(tables)
      .flatMap(([table, rows]) => rows.map((row) => [table, row]))
      .filter(
        ([table, row]) =>
          // The rules that differ: ringmill takes a wake-up where there are no wakings, a new task's
          // wake-up rather than its birth, and the rows that the trace processor passes over.
          table === 'task/task_newtask' ||
          (table === 'sched/sched_wakeup' && !tables['sched/sched_waking']) ||
          (/switch|waking/.test(table) && row.common_pid === null),
      ),
    ([, row]) => row.pid ?? row.next_pid,
  );
  const unknown = ours.filter(({ state }) => state === 'unknown');
  const preempted = ours.filter(({ state }) => state === 'preempted');
  const isExplained = ({ pid, start, duration }) => {
    const overlaps = (row) =>
      row.pid === pid && row.start <= start + duration && row.common_timestamp >= start;
    return (
      marks
        .get(pid)
        ?.some(
          ([, row]) => row.common_timestamp >= start && row.common_timestamp <= start + duration,
        ) ||
      // A thread on two CPUs at once has lost a switch, and waking one that waits changes nothing.
      unknown.some(overlaps) ||
      preempted.some(
        (row) => overlaps(row) && row.start <= start && row.common_timestamp >= start + duration,
      )
    );
  };
  expect(states.filter((state) => !same.has(keyOf(state)) && !isExplained(state))).toEqual([]);
  expect(states.filter((state) => same.has(keyOf(state))).length).toBeGreaterThan(
    states.length / 2,
  );
});
