// A derived table is the same whichever way it is asked for.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { convertDataset } from '../../lib/index.js';
import { madeCapture, outputOf, plain } from '../pipeline/support.js';
import { openTuned, query, readParquet, rowsOf, tablesOf } from '../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../support/run.js';
import { simulate } from './simulator.js';
import { clipped, derivedOf, EVENTS, groupsOf, sumOf, TABLES } from './support.js';

const QUIET = { onWarning() {} };

/** `tables` come from `batches`, which the tests of properties hold against the simulator. */
async function setUp(seed = 41) {
  const { path, first, last } = simulate({ seed, hasGaps: true });
  const tables = await derivedOf(path);
  for (const name of TABLES) expect(tables[name].length, name).toBeGreaterThan(5);
  const [from, to] = [first + 20_000, last - 20_000];
  return {
    path,
    tables,
    capture: await openTuned(path),
    folder: join(scratch(), 'out'),
    from,
    to,
    window: { from: BigInt(from), to: BigInt(to) },
  };
}

async function answerOf(capture, sql, options) {
  const answer = [];
  for await (const { columns, rows } of capture.sql(sql, { ...QUIET, ...options }))
    answer.push(
      ...rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]]))),
    );
  return plain(answer);
}

const totalsOf = (rows, column) =>
  new Map(
    [...groupsOf(rows, (row) => row[column])].map(([key, own]) => [
      key,
      [own.length, sumOf(own, 'duration')],
    ]),
  );
const totalsIn = (histogram, column) =>
  new Map(
    plain([...histogram.entries()]).map((entry) => [
      entry[column],
      [entry.hitcount, entry.duration],
    ]),
  );

const READERS = {
  parquet: readParquet,
  arrow: (path) => rowsOf(tableFromIPC(readFileSync(path))),
  csv: (path) =>
    query('from read_csv($1, auto_type_candidates = [boolean, bigint, varchar])', path),
};

test.for(Object.keys(READERS))('convert writes them as %s', async (format) => {
  const { capture, folder, tables } = await setUp();
  const summary = await capture.convert(folder, { events: ['derived'], format });
  // A reader of CSV would take the address that names a function for a number.
  for (const name of TABLES.filter((one) => format !== 'csv' || one !== 'function_slice'))
    expect(plain(await READERS[format](join(folder, `derived/${name}.${format}`))), name).toEqual(
      tables[name],
    );
  expect(summary.tables.map(({ name, rowCount }) => [name, rowCount]).sort()).toEqual(
    TABLES.map((name) => [`derived/${name}`, tables[name].length]).sort(),
  );
});

test('the command writes one to standard output', async () => {
  const { path, tables } = await setUp();
  const { stdout, status } = ringmill([
    'convert',
    path,
    '-e',
    'thread_state',
    '--format',
    'jsonl',
    '-o',
    '-',
  ]);
  expect(status).toBe(0);
  const columns = ['pid', 'state', 'start', 'duration'];
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .map((row) => columns.map((name) => String(row[name]))),
  ).toEqual(tables.thread_state.map((row) => columns.map((name) => String(row[name]))));
});

test('table gives each, by any form of its name', async () => {
  const { capture, tables } = await setUp();
  for (const [at, name] of TABLES.entries()) {
    const prefix = ['', 'derived/', 'derived:'][at % 3];
    expect(plain(rowsOf(await capture.table(prefix + name, QUIET))), name).toEqual(tables[name]);
  }
});

test('events that are chosen beside one are as they are alone, also in a window', async () => {
  const { capture, tables, window, from, to } = await setUp();
  const options = { ...window, cpus: [0, 2] };
  const { 'derived/sched_slice': slices, ...events } = await tablesOf(capture, {
    events: ['sched_slice', 'sched_switch', 'cpu_idle'],
    ...options,
  });
  expect(events).toEqual(
    await tablesOf(capture, { events: ['sched_switch', 'cpu_idle'], ...options }),
  );
  expect(plain(slices)).toEqual(
    clipped(tables.sched_slice, from, to).filter((row) => row.common_cpu !== 1),
  );
});

test('a filter chooses among the rows, and one on their events does not change them', async () => {
  const { capture, tables } = await setUp();
  const filter = 'state == "runnable" && duration > 100';
  const expected = tables.thread_state.filter(
    (row) => row.state === 'runnable' && row.duration > 100,
  );
  expect(expected.length).toBeGreaterThan(5);
  expect(plain(rowsOf(await capture.table('thread_state', { filter, ...QUIET })))).toEqual(
    expected,
  );
  const both = await tablesOf(capture, {
    events: ['thread_state', 'sched_switch'],
    filter: { sched_switch: 'next_pid == 0' },
  });
  expect(plain(both['derived/thread_state'])).toEqual(tables.thread_state);
  expect(new Set(both['sched/sched_switch'].map((row) => row.next_pid))).toEqual(new Set([0]));
});

test('hist sums the rows, and skips those whose key is null', async () => {
  const { capture, tables, window, from, to } = await setUp();
  expect(
    totalsIn(await capture.hist('thread_state', 'keys=state:vals=duration', window), 'state'),
  ).toEqual(totalsOf(clipped(tables.thread_state, from, to), 'state'));
  const known = tables.sched_slice.filter((row) => row.pid !== null);
  expect(known.length).toBeLessThan(tables.sched_slice.length);
  expect(totalsIn(await capture.hist('sched_slice', 'keys=pid:vals=duration'), 'pid')).toEqual(
    totalsOf(known, 'pid'),
  );
});

test("hist says where a row has its task's name", async () => {
  const { capture } = await setUp();
  await expect(capture.hist('thread_state', 'keys=common_pid.execname')).rejects.toThrow(
    'for a row of a derived table, use comm',
  );
});

test('a recipe names one by its folder', async () => {
  const { capture, tables } = await setUp();
  const recipe = `echo 'hist:keys=name:vals=duration if depth == 0' > events/derived/marker_slice/trigger`;
  const { histograms } = await capture.replay(recipe);
  expect(totalsIn(histograms[0], 'name')).toEqual(
    totalsOf(
      tables.marker_slice.filter((row) => row.depth === 0),
      'name',
    ),
  );
  await expect(capture.replay(recipe, { portable: true })).rejects.toThrow(
    'marker_slice is derived from events',
  );
});

test('sql has each as a table', async () => {
  const { capture, tables, window, from, to } = await setUp();
  expect(await answerOf(capture, 'from thread_state')).toEqual(tables.thread_state);
  const totals = TABLES.map((name) => `(select sum(duration)::bigint from ${name}) as ${name}`);
  expect(await answerOf(capture, `select ${totals}`, window)).toEqual([
    Object.fromEntries(
      TABLES.map((name) => [name, sumOf(clipped(tables[name], from, to), 'duration')]),
    ),
  ]);
});

test('a pipeline gets the rows, in one order of time with the events', async () => {
  const { path, tables } = await setUp();
  const { rows, of } = await outputOf({ captures: path, events: ['derived', 'sched_switch'] }, []);
  for (const name of TABLES) expect(of(name), name).toMatchObject(tables[name]);
  const times = rows.filter((row) => row.$ !== 'loss').map((row) => row.common_timestamp);
  expect(times).toEqual(times.toSorted((left, right) => left - right));
});

describe.for(['parquet', 'arrow'])('a folder of %s as the capture', (format) => {
  test('feeds them from its events', async () => {
    const { capture, folder, path, tables, window } = await setUp();
    await capture.convert(folder, { format });
    expect(await derivedOf(folder)).toEqual(tables);
    expect(await derivedOf(folder, window)).toEqual(await derivedOf(path, window));
  });

  test('gives those that it holds, and clips them to a window', async () => {
    const { capture, folder, tables, window, from, to } = await setUp();
    await capture.convert(folder, { events: ['derived'], format });
    expect(await derivedOf(folder)).toEqual(tables);
    const inWindow = await derivedOf(folder, window);
    for (const name of TABLES)
      expect(clipped(inWindow[name]), name).toEqual(clipped(tables[name], from, to));
    const stored = await openTuned(folder);
    expect(await answerOf(stored, 'from sched_slice', window)).toEqual(
      clipped(tables.sched_slice, from, to),
    );
    expect((await stored.info()).derivedTables).toEqual(TABLES);
  });
});

test('a stored row that a window cuts has no self time, since the folder cannot tell it', async () => {
  const marks = [
    [10, 'B|1|outer'],
    [20, 'B|1|inner'],
    [30, 'E|1'],
    [90, 'E|1'],
  ];
  const capture = await openTuned(
    madeCapture(
      EVENTS,
      marks.map(([time, buf]) => [time, 'print', { buf }]),
    ),
  );
  const folder = join(scratch(), 'out');
  await capture.convert(folder, { events: ['marker_slice'] });
  expect(
    (await derivedOf(folder, { events: ['marker_slice'], to: 50n })).marker_slice,
  ).toMatchObject([
    { name: 'inner', duration: 10, self_duration: 10, is_clipped: false },
    { name: 'outer', duration: 40, self_duration: null, is_clipped: true },
  ]);
});

test("a data set holds each capture's rows, or feeds them", async () => {
  const [one, two] = [await setUp(), await setUp(42)];
  const captures = Object.entries({ one, two }).map(([name, { path }]) => ({ name, path }));
  await convertDataset(captures, one.folder, { events: ['thread_state'] });
  await convertDataset(captures, two.folder);
  for (const folder of [one.folder, two.folder]) {
    expect(
      (await derivedOf(join(folder, 'capture=two'), { events: ['thread_state'] })).thread_state,
    ).toEqual(two.tables.thread_state);
    const sql =
      'select capture, sum(duration)::bigint as total from thread_state group by 1 order by 1';
    expect(await answerOf(await openTuned(folder), sql)).toEqual([
      { capture: 'one', total: sumOf(one.tables.thread_state, 'duration') },
      { capture: 'two', total: sumOf(two.tables.thread_state, 'duration') },
    ]);
  }
});

test("functions have the names of the capture's symbols, or of those given", async () => {
  const symbols = (name) => `0000000000001000 T ${name}\n0000000000002000 T last\n`;
  const records = [
    [10, 'funcgraph_entry', { func: 0x1000 }],
    [30, 'funcgraph_exit', { func: 0x1000, calltime: 10, rettime: 30 }],
  ];
  const path = madeCapture(EVENTS, records, { kallsyms: symbols('own') });
  const capture = await openTuned(path);
  const kallsyms = scratchFile(symbols('given'));
  const ways = {
    table: rowsOf(await capture.table('function_slice')),
    filter: rowsOf(await capture.table('function_slice', { filter: 'depth == 0' })),
    hist: [...(await capture.hist('function_slice', 'keys=name')).entries()],
    sql: await answerOf(capture, 'from function_slice'),
    pipeline: (await outputOf({ captures: path, events: ['function_slice'] }, [])).rows,
  };
  for (const [way, rows] of Object.entries(ways))
    expect(rows, way).toMatchObject([{ name: 'own' }]);
  expect(rowsOf(await capture.table('function_slice', { kallsyms }))).toMatchObject([
    { name: 'given' },
  ]);
  expect([
    ...(await capture.hist('function_slice', 'keys=name', { kallsyms })).entries(),
  ]).toMatchObject([{ name: 'given' }]);
});

test('none is made unless it is named', async () => {
  const { capture, folder } = await setUp();
  const derivedIn = async (options) =>
    Object.keys(await tablesOf(capture, options))
      .filter((name) => name.startsWith('derived/'))
      .sort();
  for (const events of [undefined, ['*'], ['*:*'], ['sched*']])
    expect(await derivedIn({ events })).toEqual([]);
  expect(await derivedIn({ events: ['derived:s*'] })).toEqual([
    'derived/sched_slice',
    'derived/syscall_slice',
  ]);
  expect(await derivedIn({ events: ['derived:s*'], exclude: ['sched_slice'] })).toEqual([
    'derived/syscall_slice',
  ]);
  expect(await derivedIn({ exclude: ['sched_slice'] })).toEqual([]);
  await capture.convert(folder);
  expect([existsSync(join(folder, 'sched')), existsSync(join(folder, 'derived'))]).toEqual([
    true,
    false,
  ]);
});

test('an event of the same name wins the bare name', async () => {
  const capture = await openTuned(
    madeCapture({ ...EVENTS, 'vendor/idle_slice': { level: 'int' } }, [
      [10, 'cpu_idle', { state: 2 }],
      [30, 'idle_slice', { level: 7 }],
    ]),
  );
  expect(rowsOf(await capture.table('idle_slice'))).toMatchObject([{ level: 7 }]);
  expect(rowsOf(await capture.table('derived/idle_slice'))).toMatchObject([
    { state: 2, duration: 20n },
  ]);
});

describe('a capture with few events', () => {
  const records = [
    [10, 'cpu_idle', { state: 1 }],
    [20, 'sys_enter'],
    [30, 'softirq_entry'],
    [40, 'softirq_exit'],
  ];
  const withoutSwitches = () => {
    const { 'sched/sched_switch': _, ...events } = EVENTS;
    return madeCapture(events, records);
  };

  test('info lists the tables for which it has records', async () => {
    const path = madeCapture(EVENTS, records);
    expect((await (await openTuned(path)).info()).derivedTables).toEqual([
      'irq_slice',
      'idle_slice',
    ]);
    const { stdout } = ringmill(['info', path]);
    expect(TABLES.filter((name) => stdout.includes(name))).toEqual(['irq_slice', 'idle_slice']);
  });

  test('a table whose events it does not know is refused, with the way to record them', async () => {
    const [capture, folder] = [await openTuned(withoutSwitches()), join(scratch(), 'out')];
    const calls = [
      () => capture.table('thread_state'),
      () => capture.convert(folder, { events: ['thread_state'] }),
      () => capture.hist('thread_state', 'keys=pid'),
      () => answerOf(capture, 'from thread_state'),
    ];
    for (const call of calls)
      await expect(call()).rejects.toMatchObject({
        code: 'UNKNOWN_EVENT',
        message: expect.stringMatching(/sched:sched_switch.*ringmill record -e thread_state/),
      });
    expect(existsSync(folder)).toBe(false);
  });

  test('a table that has several sources asks for the usual one', async () => {
    const capture = await openTuned(madeCapture({ 'test/tick': {} }, [[1, 'tick']]));
    await expect(capture.table('irq_slice')).rejects.toThrow(
      'does not hold: irq:irq_handler_entry, irq:irq_handler_exit;',
    );
  });

  test('an analysis says why a folder of derived tables is not enough', async () => {
    const { path, folder } = await setUp();
    expect(ringmill(['convert', path, '-o', folder, '-e', 'sched_slice']).stderr).toMatch(
      /wrote [\d,]+ rows in 1 table/,
    );
    await expect((await openTuned(folder)).analyze('cpu')).rejects.toThrow(
      'An analysis reads events, also where a folder has derived tables',
    );
  });

  test('a table whose events have no records is empty, with a warning', async () => {
    const warnings = [];
    const capture = await openTuned(madeCapture(EVENTS, records));
    const table = await capture.table('syscall_slice', {
      onWarning: (text) => warnings.push(text),
    });
    expect(table.numRows).toBe(0);
    expect(warnings).toEqual([expect.stringContaining('does not hold: raw_syscalls:sys_exit;')]);
  });

  test('asking for all gives those that it can feed', async () => {
    const tables = await tablesOf(await openTuned(withoutSwitches()), { events: ['derived'] });
    expect(Object.keys(tables).sort()).toEqual(['derived/idle_slice', 'derived/irq_slice']);
  });

  test("they cannot be the kernel's text or a trace.dat", async () => {
    const [capture, output] = [await openTuned(withoutSwitches()), join(scratch(), 'out.dat')];
    const refusal = {
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining('idle_slice is derived from events'),
    };
    const events = ['idle_slice'];
    await expect(capture.report({ events })[Symbol.asyncIterator]().next()).rejects.toMatchObject(
      refusal,
    );
    await expect(capture.convert(output, { events })).rejects.toMatchObject(refusal);
    expect(existsSync(output)).toBe(false);
  });
});

test('version 1 of a stored derived table opens whole', async () => {
  const rowsIn = async (options) =>
    plain(
      rowsOf(await (await openTuned(sample('stored/derived-v1'))).table('thread_state', options)),
    );
  const cellsOf = (rows) =>
    rows.map(({ start, duration, state, is_clipped }) => [start, duration, state, is_clipped]);
  expect(cellsOf(await rowsIn())).toEqual([
    [1e9, 1000, 'runnable', false],
    [1e9 + 1000, 3000, 'running', false],
  ]);
  expect(cellsOf(await rowsIn({ from: 1_000_002_000n }))).toEqual([
    [1e9 + 2000, 2000, 'running', true],
  ]);
});

test('each of very many threads gets its last row', async () => {
  const count = 70_000;
  const records = Array.from({ length: count }, (_, at) => [at, 'sched_waking', { pid: 2 + at }]);
  records.push([count, 'sched_switch', { prev_pid: 0, next_pid: 0 }]);
  const states = await (await openTuned(madeCapture(EVENTS, records))).table('thread_state');
  expect([...states.getChild('pid')]).toEqual(Array.from({ length: count }, (_, at) => 2 + at));
});
