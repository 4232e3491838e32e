import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  check,
  count,
  crop,
  derive,
  histogram,
  narrate,
  pair,
  reduce,
  runPipelines,
  select,
  sort,
  split,
  timeWindow,
  writeFoldedStacks,
  writeTables,
  writeTraceEvents,
} from '../../dist/api/pipeline.js';
import { Samples } from '../../dist/table/percentiles.js';
import { caseCount } from '../support/cases.js';
import { openTuned, query, readParquet, TINY } from '../support/read.js';
import { scratch } from '../support/run.js';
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

const FIELDS = { key: 'int', n: 's64' };
const EVENTS = {
  'test/open': FIELDS,
  'test/shut': FIELDS,
  'test/note': { text: 'char', big: 'u64' },
  'sched/sched_switch': { prev_pid: 'int', next_pid: 'int' },
};
const run = (records, stages, options) => outputOf(madeCapture(EVENTS, records), stages, options);
const timesOf = ({ rows }) => rows.map((row) => row.common_timestamp);
const STEPS = ['note', 'open', 'note', 'shut', 'note', 'open', 'shut', 'note'].map((name, at) => [
  10 * (at + 1),
  name,
  { n: at, cpu: at % 2 },
]);

test('select, crop and timeWindow keep what they say, in order', async () => {
  const kept = async (stage) => timesOf(await run(STEPS, [stage]));
  expect(await kept(select({ of: ['open', 'shut'] }))).toEqual([20, 40, 60, 70]);
  expect(await kept(select({ of: 'open', where: (event) => event.get('n') > 1n }))).toEqual([60]);
  expect(await kept(crop({ start: 'open', end: 'shut' }))).toEqual([20, 30, 40]);
  expect(await kept(crop({ start: 'open', end: 'shut', repeat: true }))).toEqual([
    20, 30, 40, 60, 70,
  ]);
  expect(await kept(crop({ end: 'open' }))).toEqual([10, 20]);
  expect(await kept(timeWindow({ from: 30n, to: '50ns' }))).toEqual([30, 40, 50]);
  expect(await kept(timeWindow({ from: 60n, relative: true }))).toEqual([70, 80]);
  const never = await run(STEPS, [crop({ start: 'sched_switch' })]);
  expect(never).toMatchObject({
    rows: [],
    warnings: [expect.stringContaining('its start never came')],
  });
});

test('the conditions of pair are asked in merged order, so they may keep state', async () => {
  const asked = [];
  const where = (event) => asked.push(Number(event.time)) > 1;
  const sides = { start: { of: 'open', where }, end: { of: 'shut', where } };
  const { of } = await run(STEPS, [pair({ name: 'spans', ...sides })]);
  expect(asked).toEqual([20, 40, 60, 70]);
  expect(of('spans').map(({ start, duration }) => [start, duration])).toEqual([[60, 10]]);
});

test('a condition that answers with a promise is refused, not taken as true', async () => {
  const stage = select({ of: 'sched_switch', where: async () => false });
  await expect(outputOf(EXAMPLE, [stage])).rejects.toThrow('`where` must answer at once');
});

test('split sends each entity to one output, and a loss to all', async () => {
  const [late, opens, others] = [[], [], []];
  const stage = split({ late: { of: 'test', where: (event) => event.time > 60n }, opens: 'open' });
  await runPipelines({
    late: { source: { pipeline: 'all', output: 'late' }, stages: [into(late)] },
    opens: { source: { pipeline: 'all', output: 'opens' }, stages: [into(opens)] },
    all: {
      source: { captures: madeCapture(EVENTS, [...STEPS, [90, 'note', { lost: 3n }]]) },
      stages: [stage, into(others)],
    },
  });
  const shown = (rows) => rows.map((row) => row.common_timestamp ?? row.$);
  expect([late, opens, others].map(shown)).toEqual([
    [70, 'loss', 80, 90],
    [20, 60, 'loss'],
    [10, 30, 40, 50, 'loss'],
  ]);
});

test('sort orders 64-bit values and text exactly, and a limit keeps the best', async () => {
  const notes = [
    ['b', 2n ** 63n + 1n],
    ['a', 2n ** 63n],
    ['c', 5n],
    ['a', 2n ** 63n + 2n],
  ];
  const records = notes.map(([text, big], at) => [at, 'note', { text, big }]);
  expect(timesOf(await run(records, [sort({ by: 'big' })]))).toEqual([2, 1, 0, 3]);
  expect(timesOf(await run(records, [sort({ by: ['text', 'big'], descending: true })]))).toEqual([
    2, 0, 3, 1,
  ]);
  const many = Array.from({ length: 1009 }, (_, at) => [at, 'open', { n: (at * 389) % 1009 }]);
  const best = await run(many, [sort({ by: 'n', descending: true, limit: 3 })], { tuning: TINY });
  expect(best.rows.map(({ n }) => n)).toEqual([1008, 1007, 1006]);
});

describe('pair', () => {
  const SPANS = { name: 'spans', start: 'open', end: 'shut', key: 'key' };
  const NESTED = [
    [5, 'shut'],
    [10, 'open'],
    [20, 'open'],
    [25, 'open', { key: 1 }],
    [30, 'shut'],
    [70, 'shut'],
  ];

  test.for([
    ['replace', [[20, 10]], { matched: 1, unmatched_starts: 2, unmatched_ends: 2 }],
    ['ignore', [[10, 20]], { matched: 1, unmatched_starts: 2, unmatched_ends: 2 }],
    [
      'nest',
      [
        [20, 10, 1, 10],
        [10, 60, 0, 50],
      ],
      { matched: 2, unmatched_starts: 1, unmatched_ends: 1 },
    ],
  ])('a repeated start: %s', async ([repeatedStart, spans, counts]) => {
    const { of } = await run(NESTED, [pair({ ...SPANS, repeatedStart })]);
    const figures = (span) =>
      [span.start, span.duration, span.depth, span.self_duration].filter(
        (one) => one !== undefined,
      );
    expect(of('spans').map(figures)).toEqual(spans);
    expect(of('spans_pairing')).toMatchObject([counts]);
  });

  test('time switched out is taken off', async () => {
    const records = [
      [10, 'open'],
      [15, 'sched_switch', { prev_pid: 1, next_pid: 2 }],
      [40, 'sched_switch', { prev_pid: 0, next_pid: 1, cpu: 1 }],
      [42, 'sched_switch', { prev_pid: 2, next_pid: 0 }],
      [50, 'shut', { cpu: 1 }],
    ];
    const { of } = await run(records, [pair({ ...SPANS, lessSwitchedOut: true })]);
    expect(of('spans')).toMatchObject([{ duration: 40, switched_out: 25, running: 15 }]);
  });

  test('the figures of an interval beyond 2^53 ns are exact', async () => {
    const offset = 2n ** 60n + 1n;
    const [early, late] = [[[10, 'open']], [[20, 'shut']]].map((own) => madeCapture(EVENTS, own));
    const folder = join(scratch(), 'out');
    const settings = { acrossSources: true, repeatedStart: 'nest', lessSwitchedOut: true };
    const stages = [pair({ ...SPANS, ...settings }), writeTables({ folder })];
    const captures = [early, { path: late, offset }];
    await runPipelines({ main: { source: { captures }, stages } });
    const [span] = await query('from read_parquet($1)', join(folder, '**/spans.parquet'));
    const duration = offset + 10n;
    expect(span).toMatchObject({ duration, self_duration: duration, running: duration });
  });

  test('it agrees with a plain model on any events and losses', async () => {
    const step = fc.record({
      isStart: fc.boolean(),
      key: fc.nat(3),
      cpu: fc.nat(2),
      dice: fc.nat(25),
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(step, { minLength: 1, maxLength: 300, size: 'max' }),
        fc.boolean(),
        async (steps, perCpu) => {
          const events = steps.map((one, at) => ({ ...one, time: 2 ** 32 - 500 + 7 * at }));
          const gaps = events.flatMap(({ dice, cpu, time }, at) =>
            dice === 0
              ? [
                  {
                    cpu,
                    until: time,
                    since: events.slice(0, at).findLast((other) => other.cpu === cpu)?.time ?? 0,
                  },
                ]
              : [],
          );
          const open = new Map();
          const expected = [];
          for (const { isStart, key, cpu, time } of events) {
            const place = perCpu ? `${key} ${cpu}` : key;
            const start = open.get(place);
            open.set(place, isStart ? time : undefined);
            const isSpoilt = gaps.some(
              (gap) => (!perCpu || gap.cpu === cpu) && start < gap.until && time > gap.since,
            );
            if (!isStart && start !== undefined && !isSpoilt)
              expected.push([key, start, time - start]);
          }
          const records = events.map(({ isStart, key, cpu, time, dice }) => [
            time,
            isStart ? 'open' : 'shut',
            { key, cpu, lost: dice === 0 ? 1n : undefined },
          ]);
          const { of } = await run(records, [pair({ ...SPANS, perCpu })], {
            tuning: TINY,
            threads: 1,
          });
          expect(of('spans').map(({ key, start, duration }) => [key, start, duration])).toEqual(
            expected,
          );
        },
      ),
      { numRuns: caseCount(40) },
    );
  });

  test('its table may have the name of a system', async () => {
    const stages = [
      pair({ ...SPANS, name: 'test' }),
      reduce({ name: 'sums', of: { test: { total: 'sum(duration)' } } }),
    ];
    expect((await run(STEPS, stages)).of('sums')).toMatchObject([{ total: 30 }]);
  });
});

describe('reduce', () => {
  test.for([
    ['int64', 'bytes_req::bigint', (bytes) => bytes],
    ['float64', 'bytes_req / -8', (bytes) => bytes / -8],
  ])('of %s agrees with DuckDB', async ([type, expression, value]) => {
    const names = [
      'count',
      'sum',
      'min',
      'max',
      'mean',
      'variance',
      'first',
      'last',
      'p50',
      'p99.5',
    ];
    const stages = [
      derive({
        of: 'kmalloc',
        name: 'v',
        type,
        value: (event) => value(event.number('bytes_req')),
      }),
      reduce({
        name: 'sizes',
        by: { cpu: 'common_cpu' },
        of: { kmalloc: Object.fromEntries(names.map((name) => [name, `${name}(v)`])) },
      }),
    ];
    const { of } = await outputOf(EXAMPLE, stages, { tuning: SLICED, threads: 2 });
    const expected = await (await databaseOf(EXAMPLE))(`
        select cpu, count(v) count, sum(v) sum, min(v) "min", max(v) "max", avg(v) mean, var_pop(v) variance,
          arg_min(v, place) "first", arg_max(v, place) "last", list_sort(list(v))[(count(v) + 1) // 2] p50,
          list_sort(list(v))[(count(v) * 995 + 999) // 1000] "p99.5"
        from (select *, ${expression} v from kmalloc) group by 1 order by 1`);
    const near = ({ mean, variance, ...exact }) => ({
      $: 'sizes',
      ...exact,
      mean: expect.closeTo(mean, 6),
      variance: expect.closeTo(variance, 4),
    });
    expect(of('sizes')).toEqual(expected.map(near));
  });

  test('sums are exact, and one that does not fit is refused', async () => {
    const sumOf = async (values) => {
      const records = values.map((big, at) => [at, 'note', { big }]);
      return (await run(records, [reduce({ name: 'sums', of: { note: { total: 'sum(big)' } } })]))
        .rows[0].total;
    };
    expect(await sumOf([2n ** 63n, 2n ** 62n + 1n])).toBe(2n ** 63n + 2n ** 62n + 1n);
    await expect(sumOf([2n ** 63n, 2n ** 63n])).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('beyond its limit, a percentile is less than 0.1% short', () => {
    const values = BigInt64Array.from({ length: 50_000 }, (_, at) =>
      BigInt(((at * 7919) % 50_000) * 1234 + 1234),
    );
    const samples = new Samples(100);
    for (const value of values) samples.add(0, Number(value), 0);
    const share =
      Number(samples.finish(1)(0, { numerator: 90n, denominator: 1n })) / (45_000 * 1234);
    expect(samples.isExact).toBe(false);
    expect(share).toBeGreaterThan(0.999);
    expect(share).toBeLessThanOrEqual(1);
  });
});

test('count and histogram', async () => {
  const records = [-3, 0, 1, 2, 3, 4, 11].map((n, at) => [at, n > 3 ? 'shut' : 'open', { n }]);
  const bucketsOf = async (width) =>
    (
      await run(records, [histogram({ name: 'sizes', of: ['open', 'shut'], column: 'n', width })])
    ).rows.map(({ low, high, count }) => [low, high, count]);
  expect(await bucketsOf()).toEqual([
    [-4, -3, 1],
    [0, 0, 1],
    [1, 1, 1],
    [2, 3, 2],
    [4, 7, 1],
    [8, 15, 1],
  ]);
  expect(await bucketsOf(5)).toEqual([
    [-5, -1, 1],
    [0, 4, 5],
    [10, 14, 1],
  ]);
  expect((await run(records, [count({ of: 'test' })])).rows).toEqual([
    { $: 'counts', common_event: 'open', count: 5 },
    { $: 'counts', common_event: 'shut', count: 2 },
  ]);
});

test('check finds losses, pauses, skipped numbers and disorder', async () => {
  const records = [
    [10, 'open', { n: 1 }],
    [20, 'open', { n: 2 }],
    [500, 'open', { n: 6, lost: 3n }],
  ];
  const problemsOf = async (...stages) =>
    (await run(records, stages)).of('problems').map(({ problem, size }) => [problem, size]);
  expect(await problemsOf(check({ of: 'open', sequence: 'n', longestPause: 100n }))).toEqual([
    ['loss', 3],
    ['pause', 480],
    ['sequence', 3],
  ]);
  expect(await problemsOf(sort({ by: 'n', descending: true }), check())).toEqual([
    ['loss', 3],
    ['disorder', 480],
    ['disorder', 10],
  ]);
  await expect(problemsOf(check({ fail: true }))).rejects.toThrow(
    'found a problem (loss) in CPU 0',
  );
});

describe('sinks', () => {
  test('narrate keeps each entity on one line', async () => {
    const file = join(scratch(), 'story');
    await run(
      [
        [5, 'note', { text: 'a\n\x1b"', big: -1 }],
        [9, 'open', { n: -2, lost: 7n }],
      ],
      [narrate({ file })],
    );
    expect(readFileSync(file, 'utf8').split('\n')).toEqual([
      '0.000000005 [000] test/note: common_comm="one" common_pid=1 text="a\\n\\u001b\\"" big=18446744073709551615',
      '0.000000005 [000] _lost: 7 events',
      '0.000000009 [000] test/open: common_comm="one" common_pid=1 key=0 n=-2',
      '',
    ]);
  });

  test.for(['parquet', 'csv', 'jsonl'])(
    'writeTables writes the %s that convert does',
    async (format) => {
      const [ours, theirs] = [join(scratch(), 'ours'), join(scratch(), 'theirs')];
      const path = recorded('stacks');
      await runPipelines({
        all: { source: { captures: path }, stages: [writeTables({ folder: ours, format })] },
      });
      const { tables } = await (await openTuned(path)).convert(theirs, { format });
      expect(tables.length).toBeGreaterThan(10);
      const read = format === 'parquet' ? readParquet : (file) => readFileSync(file, 'utf8');
      for (const { name } of tables) {
        expect(await read(join(ours, `${name}.${format}`))).toEqual(
          await read(join(theirs, `${name}.${format}`)),
        );
      }
    },
  );

  test('each kind of entity can be written', async () => {
    const folder = join(scratch(), 'out');
    const file = join(scratch(), 'events.json');
    await run(STEPS, [
      pair({ name: 'spans', start: 'open', end: 'shut' }),
      histogram({ name: 'lengths', of: 'spans' }),
      writeTraceEvents({ file, of: 'spans', track: 'cpu' }),
      writeTables({ folder }),
    ]);
    const kinds = await query(
      `select decode(value) kind from parquet_kv_metadata($1) where key = 'ringmill.kind' order by 1`,
      `${folder}/*.parquet`,
    );
    expect(kinds.map(({ kind }) => kind)).toEqual(['counter', 'histogram', 'interval']);
    expect(
      plain(await query('select start, duration from read_parquet($1)', `${folder}/spans.parquet`)),
    ).toEqual([
      { start: 20, duration: 20 },
      { start: 60, duration: 10 },
    ]);
    const events = JSON.parse(readFileSync(file)).traceEvents;
    const trackOf = ({ tid }) =>
      events.find((one) => one.name === 'thread_name' && one.tid === tid).args.name;
    expect(
      events.filter(({ ph }) => ph === 'X').map((one) => [one.ts, one.dur, trackOf(one)]),
    ).toEqual([
      [0.02, 0.02, 'CPU 1'],
      [0.06, 0.01, 'CPU 0'],
    ]);
  });

  test('writeFoldedStacks has the stacks of the analysis', async () => {
    const file = join(scratch(), 'folded');
    await runPipelines({
      all: { source: { captures: recorded('stacks') }, stages: [writeFoldedStacks({ file })] },
    });
    const { stacks } = (await (await openTuned(recorded('stacks'))).analyze('stacks')).tables;
    expect(readFileSync(file, 'utf8').trimEnd().split('\n').sort()).toEqual(
      stacks.map(({ stack, count }) => `${stack} ${count}`).sort(),
    );
  });
});
