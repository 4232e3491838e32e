import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import {
  count,
  defineStage,
  narrate,
  pair,
  reduce,
  runPipelines,
  select,
  writeTables,
} from '../../dist/api/pipeline.js';
import { openTuned, query, TINY } from '../support/read.js';
import { ROOT, ringmill, sample, scratch } from '../support/run.js';
import {
  databaseOf,
  EXAMPLE,
  into,
  madeCapture,
  outputOf,
  plain,
  recorded,
  SLICED,
} from './support.js';
import { large } from './worker-stage.js';

const EVENTS = { 'test/open': { n: 's64' }, 'test/shut': { n: 's64' } };
const ticks = (length, step = 1) =>
  Array.from({ length }, (_, n) => [step * n, 'open', { n, cpu: n % 3 }]);

describe('sources', () => {
  test('captures merge in time order, with their labels and offsets', async () => {
    const captures = [
      { path: madeCapture(EVENTS, ticks(500, 10)), label: 'slow', offset: -1001n },
      { path: madeCapture(EVENTS, ticks(900, 4)), label: 'fast', offset: '2ns' },
    ];
    const seen = [];
    const note = defineStage({
      name: 'note',
      process: (event) => seen.push([Number(event.time), event.label, event.number('n')]),
    });
    await outputOf({ captures }, [note()], { tuning: TINY, threads: 2 });
    const expected = [
      ...ticks(500, 10).map(([time], n) => [time - 1001, 'slow', n]),
      ...ticks(900, 4).map(([time], n) => [time + 2, 'fast', n]),
    ];
    expect(seen).toEqual(expected.sort(([left], [right]) => left - right));
  });

  test("a capture's options for decoding win over the run's", async () => {
    const path = madeCapture(EVENTS, ticks(1));
    const { warnings } = await outputOf(path, [], { tickRateHz: 1000 });
    expect(warnings).toEqual([expect.stringContaining('a tick rate applies only')]);
    const own = outputOf({ captures: { path, metadata: 'own.json' } }, [], {
      metadata: ['shared.json'],
    });
    await expect(own).rejects.toThrow('own.json');
    const run = ringmill([
      'run',
      join(ROOT, 'examples/pipeline.mjs'),
      '--set',
      `capture=${EXAMPLE}`,
      '--dry-run',
      '--metadata',
      'flag.json',
    ]);
    expect(run.stderr).toContain('flag.json');
  });

  test('intervals cross captures only when asked to', async () => {
    const captures = [
      madeCapture(EVENTS, [[10, 'open']]),
      { path: madeCapture(EVENTS, [[5, 'shut']]), offset: 100n },
    ];
    const durations = async (acrossSources) =>
      (
        await outputOf({ captures }, [
          pair({ name: 'trips', start: 'open', end: 'shut', acrossSources }),
        ])
      )
        .of('trips')
        .map((trip) => trip.duration);
    expect([await durations(false), await durations(true)]).toEqual([[], [95]]);
  });

  test.for(['parquet', 'arrow'])(
    '%s tables give the events and losses of their capture',
    async (format) => {
      const path = recorded('lost-events-record');
      const [converted, written] = ['converted', 'written'].map((name) => join(scratch(), name));
      await (await openTuned(path)).convert(converted, { format });
      const lines = ({ rows }) =>
        rows.map(({ label: _, ...row }) =>
          JSON.stringify(row, (_key, value) => (typeof value === 'bigint' ? String(value) : value)),
        );
      const direct = await outputOf(path, [writeTables({ folder: written, format })]);
      expect([direct.rows.length, direct.of('loss').length]).toEqual([18734 + 9, 9]);
      expect(lines(await outputOf({ tables: converted }, []))).toEqual(lines(direct));
      expect(lines(await outputOf({ tables: written }, []))).toEqual(lines(direct));
    },
  );

  test.for(['test/samples/stored/tables-v1', 'test/pipeline/samples/pipeline-tables-v1'])(
    '%s is still read',
    async (folder) => {
      const counts = async (source) =>
        (await outputOf(source, [count({ of: 'test' })])).rows.map(({ label: _, ...row }) => row);
      const expected = await counts(sample('stored/source.dat'));
      expect(expected.map(({ $ }) => $)).toEqual(['loss', 'counts', 'counts']);
      expect(await counts({ tables: join(ROOT, folder) })).toEqual(expected);
    },
  );

  test('a manifest cannot lead elsewhere, and a cut table is named', async () => {
    const folder = join(scratch(), 'out');
    await (await openTuned(madeCapture(EVENTS, ticks(5)))).convert(folder);
    writeFileSync(join(folder, 'test/open.parquet'), 'PAR1');
    await expect(outputOf({ tables: folder }, [])).rejects.toThrow(
      /cannot read the table .*open.parquet/,
    );
    writeFileSync(
      join(folder, '_manifest.json'),
      '{"formatVersion":1,"tableFormat":"parquet","files":["../x.parquet"]}',
    );
    await expect(outputOf({ tables: folder }, [])).rejects.toThrow('a path within the folder');
  });
});

describe('a stage of your own', () => {
  test('gets only the columns that are needed, and its methods in turn', async () => {
    const calls = [];
    const stage = defineStage({
      name: 'own',
      parameters: { label: { type: 'string', default: 'x', help: '' } },
      needs: { shut: ['n'] },
      initialize: ({ parameters }) => calls.push(['initialize', parameters.label]) && 'state',
      process: (event, { state }) => calls.push([state, Object.keys(event.toObject())]),
      finalize: () => calls.push(['finalize']),
      abort: () => calls.push(['abort']),
    });
    const captures = madeCapture(EVENTS, [
      [1, 'open'],
      [2, 'shut'],
    ]);
    await runPipelines({ one: { source: { captures }, stages: [stage()] } });
    expect(calls).toEqual([
      ['initialize', 'x'],
      ['state', ['common_timestamp', 'common_cpu', 'n']],
      ['finalize'],
    ]);
  });

  test('takes batches that are its to keep, and passes rows on in merged order', async () => {
    const kept = [];
    const even = defineStage({
      name: 'even',
      takes: 'batches',
      process(input, { send }) {
        kept.push(input.batch);
        send(
          input,
          'default',
          [...input.batch.getChild('n')].flatMap((n, row) => (n % 2n === 0n ? [row] : [])),
        );
      },
    });
    const records = ticks(600).map(([time, , values]) => [
      time,
      time % 7 < 3 ? 'open' : 'shut',
      values,
    ]);
    const { rows } = await outputOf(madeCapture(EVENTS, records), [even()], {
      tuning: TINY,
      threads: 2,
    });
    expect(rows.map(({ n }) => n)).toEqual(ticks(300, 2).map(([n]) => n));
    expect(
      kept.flatMap((batch) => plain([...batch.getChild('n')])).sort((left, right) => left - right),
    ).toEqual(records.map(([n]) => n));
  });

  test('runs in the workers if it has no state', async () => {
    const { rows } = await outputOf(EXAMPLE, [large({ bytes: 200 })], {
      tuning: SLICED,
      threads: 2,
    });
    const expected = await (await databaseOf(EXAMPLE))(
      'select t, bytes_req from kmalloc where bytes_req >= 200 order by place',
    );
    expect(expected.length).toBeGreaterThan(10);
    expect(rows.map((row) => ({ t: row.common_timestamp, bytes_req: row.bytes }))).toEqual(
      expected,
    );
    expect(rows.map(({ thread }) => thread)).not.toContain(threadId);
    await expect(
      outputOf(EXAMPLE, [large({ bytes: -1 })], { tuning: SLICED, threads: 2 }),
    ).rejects.toMatchObject({
      code: 'STAGE_FAILED',
      message: expect.stringMatching(/^large in test: no such size \([\w.-]+\.m?js:\d+\)$/),
    });
  });

  test('lets losses pass unless it asks for them', async () => {
    const path = madeCapture(EVENTS, [
      [1, 'open'],
      [5, 'open', { lost: 2n }],
    ]);
    const blind = { name: 'blind', process() {} };
    expect((await outputOf(path, [defineStage(blind)()])).rows).toEqual([
      { $: 'loss', label: 'made', instance: '', cpu: 0, since: 1, until: 5, count: 2 },
    ]);
    expect((await outputOf(path, [defineStage({ ...blind, onLoss() {} })()])).rows).toEqual([]);
  });

  test('holds reading back while it waits', async () => {
    let [readCount, takenCount, mostAhead] = [0, 0, 0];
    const counter = defineStage({
      name: 'counter',
      process(event, { send }) {
        readCount++;
        send(event);
      },
    });
    const slow = defineStage({
      name: 'slow',
      async process() {
        if (takenCount % 500 === 0) await setTimeout(20);
        mostAhead = Math.max(mostAhead, readCount - ++takenCount);
      },
    });
    await outputOf(madeCapture(EVENTS, ticks(5000)), [counter(), slow()], {
      tuning: TINY,
      threads: 2,
    });
    expect(takenCount).toBe(5000);
    // The least that can be read at once is a page of each CPU, in records of 20 bytes.
    expect(mostAhead).toBeLessThanOrEqual((3 * 4096) / 20);
  });

  test.for([
    [
      (_, { emit }) => emit('rows', { n: 300 }),
      'the column "n" of rows must be of the type uint8, not 300',
    ],
    [(_, { emit }) => emit('rows', { m: 1 }), 'it declares no column "m"'],
    [(_, { emit }) => emit('rose', {}), 'it declares no table "rose"; did you mean "rows"?'],
    [(event, { send }) => send(event, 'side'), 'it declares no output "side"'],
    [(event) => event.get('m'), 'test/open has no column "m"'],
  ])('is told of its mistake: %#', async ([process, message]) => {
    const stage = defineStage({
      name: 'own',
      tables: { rows: { columns: { n: 'uint8' } } },
      process,
    });
    await expect(outputOf(madeCapture(EVENTS, ticks(1)), [stage()])).rejects.toThrow(
      `own in test: ${message}`,
    );
  });
});

describe('the graph', () => {
  test('a pipeline waits for the files that it reads', async () => {
    const folder = join(scratch(), 'between');
    const rows = [];
    const { order } = await runPipelines({
      second: {
        source: { tables: folder },
        stages: [reduce({ name: 'sums', of: { open: { total: 'sum(n)' } } }), into(rows)],
      },
      first: {
        source: { captures: madeCapture(EVENTS, ticks(5)) },
        stages: [writeTables({ folder })],
      },
    });
    expect([order, rows]).toEqual([['first', 'second'], [{ $: 'sums', total: 10 }]]);
  });

  const source = { captures: EXAMPLE };
  test.for([
    [
      () => ({ a: { source: { pipeline: 'b' } }, b: { source: { pipeline: 'a' } } }),
      'a cycle: a waits for b waits for a',
    ],
    [
      (to) => ({
        a: { source: { tables: to('y') }, stages: [writeTables({ folder: to('x') })] },
        b: { source: { tables: to('x') }, stages: [writeTables({ folder: to('y') })] },
      }),
      'a cycle: a waits for b waits for a',
    ],
    [
      () => ({ a: { source }, b: { source: { pipeline: 'a', output: 'x' } } }),
      'a has no output "x"',
    ],
    [
      (to) => ({ a: { source, stages: [narrate({ file: to('x') }), narrate({ file: to('x') })] } }),
      'a place of its own',
    ],
    [
      () => ({ a: { source, stages: [select({ of: 'sched_swich' })] } }),
      'did you mean "sched_switch"?',
    ],
    [
      () => ({ a: { source, stages: [count({ of: 'kmalloc', by: 'bytes_rec' })] } }),
      'did you mean "bytes_req"?',
    ],
    [() => ({ a: { source, stages: [select({ off: 'x' })] } }), 'select has no parameter "off"'],
    [() => ({ a: { source, stages: [large({ bytes: 1.5 })] } }), 'bytes must be a whole number'],
    [
      () => ({ a: { source, stages: [large()] } }),
      'needs the parameter "bytes": the least size to keep',
    ],
    [() => ({ a: { source, stages: [narrate] } }), 'is not a stage; call it'],
    [() => ({ source, stages: [narrate()] }), 'each pipeline needs a name'],
    [() => ({ a: { source, stage: [] } }), 'has "stage", but only source and stages'],
    [() => ({ a: { source: EXAMPLE } }), 'the source of a must be { captures }'],
  ])('a mistake is found before anything runs: %#', async ([describe, message]) => {
    const folder = scratch();
    const to = (name) => join(folder, name);
    const start = async () =>
      runPipelines({
        sound: { source, stages: [narrate({ file: to('sound') })] },
        ...describe(to),
      });
    await expect(start()).rejects.toThrow(message);
    expect(readdirSync(folder)).toEqual([]);
  });

  test.for(['initialize', 'process', 'finalize', 'signal'])(
    'a failure in %s aborts the others, and leaves no file',
    async (place) => {
      const folder = scratch();
      const stopping = new AbortController();
      const aborted = [];
      const fail = () => {
        throw new Error('out of luck');
      };
      const faulty = defineStage({
        name: 'faulty',
        process: (event, { send }) => (place === 'signal' ? stopping.abort() : send(event)),
        ...(place === 'signal' ? {} : { [place]: fail }),
      });
      const witness = (name) =>
        defineStage({
          name,
          process: (event, { send }) => send(event),
          abort: () => aborted.push(name),
        })();
      const running = runPipelines(
        {
          a: {
            source,
            stages: [witness('before'), writeTables({ folder: join(folder, 'a') }), faulty()],
          },
          b: {
            source: { pipeline: 'a' },
            stages: [witness('after'), narrate({ file: join(folder, 'b') })],
          },
          c: {
            source: { tables: join(folder, 'a') },
            stages: [narrate({ file: join(folder, 'c') })],
          },
        },
        { signal: stopping.signal },
      );
      await expect(running).rejects.toMatchObject(
        place === 'signal'
          ? { code: 'ABORTED' }
          : { code: 'STAGE_FAILED', message: 'faulty in a: out of luck' },
      );
      expect(aborted).toEqual(place === 'initialize' ? ['before'] : ['before', 'after']);
      expect(readdirSync(folder)).toEqual([]);
    },
  );
});

describe('ringmill run', () => {
  const MODULE = join(ROOT, 'examples/pipeline.mjs');

  test('the example, from a folder in which ringmill is not installed', async () => {
    const cwd = scratch();
    copyFileSync(MODULE, join(cwd, 'pipeline.mjs'));
    const { status, stdout, stderr } = ringmill(
      ['run', 'pipeline.mjs', '--set', `capture=${EXAMPLE}`, '--set', 'slow=2ms'],
      { cwd },
    );
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^ran 2 pipelines/)]);

    const sql = await databaseOf(EXAMPLE);
    await sql(`create temporary table calls as
      with spans as (select x.place, x.common_pid, x.id, e.t t0, x.t from sys_exit x
        asof join sys_enter e on e.common_pid = x.common_pid and e.place < x.place where e.id = x.id),
      absences as (select o.prev_pid pid, o.t t0, i.t from sched_switch o
        asof join sched_switch i on i.next_pid = o.prev_pid and i.place > o.place)
      select *, t - t0 - (select coalesce(sum(a.t - a.t0), 0) from absences a
        where a.pid = s.common_pid and a.t0 >= s.t0 and a.t <= s.t) running from spans s`);
    const slow = await sql(
      'select common_pid, id, running from calls where running >= 2e6 order by place',
    );
    const records =
      await sql(`select common_pid, id, running from calls where running >= 2e6 qualify running >
      coalesce(max(running) over (partition by common_pid order by place rows unbounded preceding exclude current row), 0) order by place`);
    const [quick] = await sql(
      'select count(*) n, list_sort(list(running))[(count(*) + 1) // 2] median from calls where running < 2e6',
    );
    const written = async (name) =>
      plain(
        await query(
          'select common_pid, id, running from read_parquet($1)',
          join(cwd, `out/pipeline/slow/${name}.parquet`),
        ),
      );
    expect(records.length).toBeGreaterThan(5);
    expect(await written('calls')).toEqual(slow);
    expect(await written('records')).toEqual(records);
    expect(stdout).toContain(`quick_calls: count=${quick.n} median_ns=${quick.median}\n`);
    const { traceEvents } = JSON.parse(readFileSync(join(cwd, 'out/pipeline/slow.json')));
    expect(traceEvents.filter(({ ph }) => ph === 'X').map(({ tid }) => tid)).toEqual(
      slow.map((call) => call.common_pid),
    );
  });

  const runModule = (...lines) => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'own.mjs'), lines.join('\n'));
    return { ...ringmill(['run', 'own.mjs'], { cwd }), files: readdirSync(cwd) };
  };
  const runStage = (process) =>
    runModule(
      "import { defineStage, writeTables } from 'ringmill/pipeline';",
      `const own = defineStage({ name: 'own', process: ${process} });`,
      `const source = { captures: ${JSON.stringify(EXAMPLE)} };`,
      "export default { main: { source, stages: [writeTables({ folder: 'out' }), own()] } };",
    );

  test.for([
    ['() => missing()', 'missing is not defined (own.mjs:2)'],
    ['() => new Promise(() => {})', 'it waits for a promise that nothing will settle'],
  ])('a stage that does %s fails by name, and leaves no file', ([process, message]) => {
    expect(runStage(process)).toMatchObject({
      status: 1,
      stderr: `ringmill: own in main: ${message}\n`,
      files: ['own.mjs'],
    });
  });

  test('a syntax error says how to find its line', () => {
    expect(runModule('export default [);').stderr).toContain('"node --check own.mjs" shows where');
  });

  test('lists and checks parameters, and a dry run writes nothing', () => {
    const cwd = scratch();
    const run = (...args) => ringmill(['run', MODULE, ...args], { cwd });
    expect(run('--parameters').stdout).toMatch(/^slow +time +1ms +the running time/m);
    expect(run()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('needs the parameter "capture"'),
    });
    expect(run('--set', 'captur=x')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('did you mean "capture"?'),
    });
    expect(run('--set', `capture=${EXAMPLE}`, '--dry-run')).toMatchObject({
      status: 0,
      stdout: 'calls\nslow\n',
    });
    expect(readdirSync(cwd)).toEqual([]);
  });
});
