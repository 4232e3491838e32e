// What must hold of the derived tables of any schedule.
import { describe, expect, test } from 'vitest';
import { madeCapture, SLICED } from '../pipeline/support.js';
import { TINY } from '../support/read.js';
import { CPUS, simulate } from './simulator.js';
import { clipped, derivedOf, EVENTS, groupsOf, sumOf, TABLES } from './support.js';

/** The columns that say what a slice is, and that no gap excuses. */
const IDENTITIES = {
  sched_slice: ['common_cpu', 'pid', 'comm', 'prio'],
  thread_state: ['pid', 'state', 'waker_pid'],
  irq_slice: ['common_cpu', 'kind', 'name', 'number'],
  syscall_slice: ['pid', 'id'],
  block_slice: ['device', 'sector', 'bytes', 'operation'],
  function_slice: ['pid', 'name', 'depth'],
  marker_slice: ['pid', 'name'],
  frequency_slice: ['common_cpu', 'khz'],
  idle_slice: ['common_cpu', 'state'],
};

const identityIn = (table) => (row) => IDENTITIES[table].map((name) => row[name]).join();
const isKnown = (row) => row.pid !== null && row.state !== 'unknown';
const overlaps = (row, since, until) => row.start < until && row.common_timestamp > since;

/** Rows that end together may come in any order. */
const linesOf = (rows, columns) =>
  rows.map((row) => columns.map((name) => `${name}=${row[name]}`).join(' ')).sort();

/** The rows that do not begin where the one before them ended. */
const breaksIn = (rows) =>
  rows.filter((row, at) => at > 0 && row.start !== rows[at - 1].common_timestamp);

function expectSlicesToFillCpus({ sched_slice }, first, last) {
  for (const cpu of CPUS) {
    const own = sched_slice.filter((row) => row.common_cpu === cpu);
    expect(breaksIn(own)).toEqual([]);
    expect([own[0].start, sumOf(own, 'duration')]).toEqual([first, last - first]);
  }
}

/** A row that is not clipped is a true slice, and one that is clipped is a part of one. */
function untrueRows(table, rows, truth) {
  const slices = groupsOf(truth[table], identityIn(table));
  const isTrue = (row) =>
    slices
      .get(identityIn(table)(row))
      ?.some(
        ({ start, common_timestamp: end, duration }) =>
          start <= row.start &&
          end >= row.common_timestamp &&
          (row.is_clipped || duration === row.duration),
      );
  return rows.filter((row) => isKnown(row) && !isTrue(row));
}

test.for([1, 2, 3, 4, 5, 6])('every table is what the simulator did: seed %i', async (seed) => {
  const { path, truth } = simulate({ seed });
  const warnings = [];
  const tables = await derivedOf(path, { onWarning: (text) => warnings.push(text) });
  for (const name of TABLES) {
    expect(truth[name].length, name).toBeGreaterThan(5);
    const columns = Object.keys(truth[name][0]);
    expect(linesOf(tables[name], columns), name).toEqual(linesOf(truth[name], columns));
  }
  expect(warnings.filter((text) => !text.includes('architecture'))).toEqual([]);
});

describe.for([1, 2, 3, 4, 120, 126])('with gaps: seed %i', (seed) => {
  test('no row says what did not happen, and none reaches into a gap of its CPU', async () => {
    const { path, truth, gaps } = simulate({ seed, hasGaps: true });
    const tables = await derivedOf(path);
    expect(gaps.length).toBeGreaterThan(2);
    for (const name of TABLES) {
      expect(untrueRows(name, tables[name], truth), name).toEqual([]);
      // Or a table that knew nothing would pass.
      expect(tables[name].filter((row) => !row.is_clipped).length, name).toBeGreaterThan(
        truth[name].length / 10,
      );
    }
    for (const { cpu, since, until } of gaps) {
      const known = (name) =>
        tables[name].filter((row) => isKnown(row) && overlaps(row, since, until));
      const own = ['sched_slice', 'idle_slice']
        .flatMap(known)
        .filter((row) => row.common_cpu === cpu);
      expect(own).toEqual([]);
      expect(
        known('thread_state').filter((row) => row.state !== 'running' || row.common_cpu === cpu),
      ).toEqual([]);
    }
  });
});

describe.for([
  { seed: 11, hasGaps: false, hasTies: false },
  { seed: 12, hasGaps: true, hasTies: false },
  { seed: 13, hasGaps: false, hasTies: true },
  { seed: 14, hasGaps: true, hasTies: true },
])('seed $seed, gaps $hasGaps, ties $hasTies', (schedule) => {
  test("slices fill each CPU's span and states each thread's life, in order of their ends", async () => {
    const { path, first, last } = simulate(schedule);
    const tables = await derivedOf(path);
    expectSlicesToFillCpus(tables, first, last);
    const threads = groupsOf(tables.thread_state, (row) => row.pid);
    expect(threads.size).toBeGreaterThan(8);
    for (const own of threads.values()) expect(breaksIn(own)).toEqual([]);
    for (const [name, rows] of Object.entries(tables)) {
      const isWrong = ({ start, duration, common_timestamp: end }, at) =>
        duration < 0 ||
        start + duration !== end ||
        start < first ||
        end > last ||
        end < rows[at - 1]?.common_timestamp;
      expect(rows.filter(isWrong), name).toEqual([]);
    }
  });

  test('both tables give each thread the same time on each CPU', async () => {
    const { sched_slice, thread_state } = await derivedOf(simulate(schedule).path);
    const columns = ['pid', 'common_cpu', 'start', 'duration'];
    expect(
      linesOf(
        thread_state.filter((row) => row.state === 'running'),
        columns,
      ),
    ).toEqual(
      linesOf(
        sched_slice.filter((row) => row.pid > 0),
        columns,
      ),
    );
  });

  test('two adjoining windows are the whole, clipped, and add up to it', async () => {
    const { path, records, gaps } = simulate(schedule);
    const whole = await derivedOf(path);
    const switches = records.filter(([, name]) => name === 'sched_switch');
    const nmi = records.findLast(([, name]) => name === 'nmi_handler');
    const inGap = gaps.slice(1, 2).map(({ since, until }) => Math.floor((since + until) / 2));
    for (const cut of [switches[60][0], nmi[0] - 4, ...inGap]) {
      const before = await derivedOf(path, { to: BigInt(cut) });
      const after = await derivedOf(path, { from: BigInt(cut) });
      for (const name of TABLES) {
        const columns = Object.keys(clipped(whole[name])[0]);
        expect(linesOf(before[name], columns), name).toEqual(
          linesOf(clipped(whole[name], undefined, cut), columns),
        );
        expect(linesOf(after[name], columns), name).toEqual(
          linesOf(clipped(whole[name], cut), columns),
        );
        for (const column of ['duration', 'self_duration'].filter((one) => one in whole[name][0])) {
          const totalsOf = (rows) =>
            new Map(
              [...groupsOf(rows, identityIn(name))].map(([key, own]) => [key, sumOf(own, column)]),
            );
          expect(totalsOf([...before[name], ...after[name]]), `${name}.${column}`).toEqual(
            totalsOf(whole[name]),
          );
        }
      }
    }
  });

  test('rows and their order are the same however the work is cut', async () => {
    const { path } = simulate(schedule);
    const whole = await derivedOf(path, { threads: 1 });
    expect(await derivedOf(path, { threads: 1, tuning: { ...TINY, batchRows: 7 } })).toEqual(whole);
    const [threads, tuning] = schedule.hasTies ? [3, TINY] : [2, SLICED];
    expect(await derivedOf(path, { threads, tuning })).toEqual(whole);
  });
});

test('a table is the same alone as beside the others', async () => {
  const { path } = simulate({ seed: 21, hasGaps: true });
  const whole = await derivedOf(path);
  for (const name of TABLES)
    expect((await derivedOf(path, { events: [name] }))[name], name).toEqual(whole[name]);
});

test('choosing a CPU or a task only leaves rows out', async () => {
  const { path } = simulate({ seed: 22, hasGaps: true });
  const whole = await derivedOf(path);
  const { pid } = whole.function_slice[0];
  const [ofCpu, ofTask] = [
    await derivedOf(path, { cpus: [1] }),
    await derivedOf(path, { pids: [pid] }),
  ];
  for (const name of TABLES) {
    expect(ofCpu[name], name).toEqual(whole[name].filter((row) => row.common_cpu === 1));
    expect(ofTask[name], name).toEqual(whole[name].filter((row) => row.pid === pid));
  }
});

test.for([31, 32, 33])(
  'the time around a missing switch is given to nobody: seed %i',
  async (seed) => {
    const { records, truth, first, last } = simulate({ seed });
    const switches = records.filter(([, name, { cpu }]) => name === 'sched_switch' && cpu === 1);
    const at = switches.findIndex(
      ([, , values], index) => index > 20 && values.prev_pid > 0 && values.next_pid > 0,
    );
    const [[since], [, , missing], [until]] = switches.slice(at - 1);
    const warnings = [];
    const tables = await derivedOf(
      madeCapture(
        EVENTS,
        records.filter((record) => record !== switches[at]),
      ),
      {
        onWarning: (text) => warnings.push(text),
      },
    );
    expectSlicesToFillCpus(tables, first, last);
    expect(tables.sched_slice.filter((row) => !isKnown(row))).toMatchObject([
      { common_cpu: 1, start: since, common_timestamp: until, comm: null, is_clipped: true },
    ]);
    expect(untrueRows('sched_slice', tables.sched_slice, truth)).toEqual([]);
    const unknown = tables.thread_state.filter((row) => !isKnown(row));
    expect(new Set(unknown.map((row) => row.pid))).toEqual(
      new Set([missing.prev_pid, missing.next_pid]),
    );
    expect(untrueRows('thread_state', tables.thread_state, truth)).toEqual([]);
    expect(warnings.join()).toContain('task switches are missing in 1 place,');
  },
);
