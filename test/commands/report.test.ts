import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  bodiesOf,
  call,
  captureOf,
  eventLines,
  FORMATS,
  ID,
  KALLSYMS,
  marker,
  pagesOf,
  recorded,
  reportOf,
  switchTo,
  TEXT_START,
  tick,
} from '../enrich/support.js';
import { SEEDED } from '../support/model.js';
import { openTuned, TINY } from '../support/read.js';
import { ringmill, scratchFile } from '../support/run.js';
import { format, int, payload, X86_64 } from '../support/writer.js';

const TICKS = Array.from({ length: 600 }, (_, n) => tick(n, { cpu: n % 3, pid: 1 + (n % 2) }));
const ticks = (...numbers) => numbers.map((n) => `tick: n=${n}`);

function run(bytes, ...args) {
  const { status, stdout, stderr } = ringmill(['report', scratchFile(bytes), ...args]);
  return { status, lines: eventLines(stdout), stdout, stderr };
}

describe('times', () => {
  const capture = captureOf([1_999_999_499n, 1_999_999_500n].map((time) => tick(1, { time })));

  test('rounding carries into the seconds', () => {
    const { stdout, lines } = run(capture);
    expect(stdout).toMatch(/^# tracer: nop\n/);
    expect(lines).toEqual([
      '            init-1       [000] .....     1.999999: tick: n=1\n',
      '            init-1       [000] .....     2.000000: tick: n=1\n',
    ]);
  });

  test('--ns keeps every digit', () => {
    expect(run(capture, '--ns').lines[1]).toContain('     1.999999500: ');
  });

  test('a time beyond 2^53 is exact', async () => {
    const late = await openTuned(captureOf([tick(1, { time: 2n ** 61n + 1n })]));
    expect(await reportOf(late, { nanoseconds: true })).toContain(' 2305843009.213693953: ');
  });

  test('a clock with no unit has no decimal point', async () => {
    const counted = await openTuned(captureOf([tick(1, { time: 42n })], { clock: 'counter' }));
    expect(await reportOf(counted)).toContain('.....           42: tick');
  });
});

test('--raw prints fields', () => {
  expect(run(captureOf([marker(TEXT_START, 'hi\n')]), '--raw').lines[0]).toMatch(
    /: print: ip=0xffffffff81000000 buf=hi\n$/,
  );
});

test('names and markers keep their bytes', async () => {
  const tasks = Buffer.from('1 a b-\xff [x]\n', 'latin1');
  const capture = await openTuned(captureOf([marker(TEXT_START, 'B|1|\xfe\n')], { tasks }));
  expect(eventLines(await reportOf(capture))).toEqual([
    '       a b-\xff [x]-1       [000] .....     1.000000: alpha: B|1|\xfe\n',
  ]);
});

describe('a marker is printed under the name that other tools look for', () => {
  const records = [marker(TEXT_START + 0x190n, 'x\n')];

  test.each([
    ['where its symbol has a suffix', KALLSYMS],
    ['where the capture has no symbols', ''],
  ])('%s', async (_, kallsyms) => {
    const capture = await openTuned(captureOf(records, { kallsyms }));
    expect(await bodiesOf(capture)).toEqual(['tracing_mark_write: x']);
  });
});

test('--kallsyms replaces the symbols of the capture', () => {
  const symbols = scratchFile('ffffffff81000000 T other\n');
  expect(run(captureOf([marker(TEXT_START, 'x')]), '--kallsyms', symbols).lines[0]).toMatch(
    /: other: x\n$/,
  );
});

test('--resolve names a task that the saved list lacks', () => {
  const capture = captureOf([tick(1, { pid: 7 }), switchTo(7, 'late')]);
  expect(run(capture, '-e', 'tick').lines[0]).toMatch(/^ +<\.\.\.>-7 /);
  expect(run(capture, '-e', 'tick', '--resolve').lines[0]).toMatch(/^ +late-7 /);
});

describe('lost events', () => {
  const capture = captureOf([tick(0), tick(1, { lost: 7n }), tick(2, { cpu: 1, lost: null })]);
  const [COUNTED, UNCOUNTED] = ['CPU:0 [LOST 7 EVENTS]', 'CPU:1 [LOST EVENTS]'];

  test.each([{}, { stacks: true }, { filter: 'n >= 0' }])(
    'get a line, with %o',
    async (options) => {
      expect(await bodiesOf(await openTuned(capture), options)).toEqual([
        ...ticks(0),
        COUNTED,
        ...ticks(1),
        UNCOUNTED,
        ...ticks(2),
      ]);
    },
  );

  test('outlast a filter that keeps nothing', async () => {
    const bodies = await bodiesOf(await openTuned(capture), { filter: 'n > 9' });
    expect(bodies).toEqual([COUNTED, UNCOUNTED]);
  });

  test('are a warning, or with --strict a failure', () => {
    expect(run(capture)).toMatchObject({ status: 0, stderr: expect.stringContaining('lost') });
    expect(run(capture, '--strict').status).toBe(1);
  });
});

test('each instance has a section', async () => {
  const capture = await openTuned(captureOf([tick(1)], { instances: { b: pagesOf([tick(2)]) } }));
  for (const options of [{}, { stacks: true }, { filter: 'n > 0' }]) {
    expect(await reportOf(capture, options)).toMatch(
      /n=1\n# tracer: nop\n# instance: b\n.*n=2\n$/s,
    );
  }
  expect(await bodiesOf(capture, { instances: ['b'] })).toEqual(ticks(2));
});

describe.each([1, 3])('the selection, with %i threads', (threads) => {
  const select = async (options) =>
    bodiesOf(await openTuned(captureOf(TICKS), TINY), { threads, ...options });

  test('CPUs, tasks and times', async () => {
    const options = { cpus: [1], pids: [2], from: '1.000500', to: '1.000512' };
    expect(await select(options)).toEqual(ticks(505, 511));
  });

  test('a filter', async () => {
    expect(await select({ filter: { tick: 'n < 2 || n > 597' } })).toEqual(ticks(0, 1, 598, 599));
  });

  test('a trigger', async () => {
    const options = { from: '1.000298', triggers: { tick: 'traceoff if n == 300' } };
    expect(await select(options)).toEqual(ticks(298, 299, 300));
  });

  test("a recipe's synthetic event", async () => {
    const recipe = `echo 'twin u32 n' >> synthetic_events
      echo 'hist:keys=common_pid:v=n:onmatch(test.tick).twin($v) if n == 400' >> events/test/tick/trigger`;
    for (const stacks of [false, true]) {
      expect(await select({ recipe, events: ['twin'], stacks })).toEqual(['twin: n=400']);
    }
  });
});

test('-f, -R and --recipe reach the command', () => {
  const capture = captureOf(TICKS);
  const recipe = scratchFile("echo 'n == 5' > events/test/tick/filter\n");
  expect(run(capture, '-e', 'tick', '-f', 'n < 3').lines).toHaveLength(3);
  expect(run(capture, '-e', 'tick', '-R', 'traceoff if n == 3').lines).toHaveLength(4);
  expect(run(capture, '--recipe', recipe).lines).toEqual([expect.stringContaining('n=5\n')]);
  expect(run(capture, '-e', 'tick', '-f', 'm < 3')).toMatchObject({ stdout: '', status: 2 });
});

test('a call graph gives way to plain lines when only other events are chosen', async () => {
  const capture = await openTuned(recorded('function-graph'));
  expect(await reportOf(capture)).toMatch(/^# tracer: function_graph\n/);
  for (const filter of [undefined, 'next_pid > 0']) {
    const text = await reportOf(capture, { events: ['sched_switch'], filter });
    expect(text).toMatch(/^# tracer: nop\n.*\d: sched_switch: prev_comm=/s);
  }
});

test('a call graph is the same wherever it is cut for the workers', async () => {
  const place = [
    ['unsigned long func', 8, 8],
    ['int depth', 16, 4, true],
  ];
  const times = [
    ['u64 calltime', 24, 8],
    ['u64 rettime', 32, 8],
  ];
  const ftrace = [
    format('funcgraph_entry', 30, place),
    format('funcgraph_exit', 31, [...place, ...times]),
  ];
  const formats = { ...FORMATS, ftrace: [...FORMATS.ftrace, ...ftrace] };
  const event = fc.record({
    kind: fc.constantFrom(30, 30, 31, 31, 'tick', 'call'),
    cpu: fc.constantFrom(0, 0, 0, 1, 1, 7),
    pid: fc.constantFrom(1, 1, 1, 2),
    func: fc.constantFrom(TEXT_START, TEXT_START, TEXT_START + 0x100n),
    depth: fc.nat(4),
  });
  const recordOf = ({ kind, cpu, pid, func, depth }) => {
    if (kind === 'tick') return tick(depth, { cpu, pid });
    if (kind === 'call') return call(func, func, { cpu, pid });
    const fields = [func, depth, 5, 900].map((value) => int(X86_64, 8, value));
    return { cpu, data: payload(X86_64, kind, pid, fields) };
  };
  const check = async (events) => {
    const bytes = captureOf(events.map(recordOf), { formats });
    const whole = await reportOf(await openTuned(bytes));
    expect(whole).toMatch(/^# tracer: function_graph\n/);
    const cut = await openTuned(bytes, { ...TINY, sliceBytes: 512, batchRows: 1 });
    for (const threads of [1, 3]) expect(await reportOf(cut, { threads })).toBe(whole);
  };
  const events = fc.array(event, { minLength: 1500, maxLength: 3000 });
  await fc.assert(fc.asyncProperty(events, check), { ...SEEDED, numRuns: 6 });
});

test.each([
  { filter: { tick: 'n & 1' } },
  { filter: { tick: 'n & 1' }, stacks: true },
  { triggers: { tick: 'traceoff if n == 700' } },
])('%o gives the same text from any number of threads', async (options) => {
  const ticks = Array.from({ length: 900 }, (_, n) =>
    tick(n, { cpu: n % 3, lost: n === 500 ? 4n : undefined }),
  );
  const bytes = captureOf(ticks);
  const whole = await reportOf(await openTuned(bytes), options);
  expect(whole.match(/ n=/g)).toHaveLength(options.filter ? 450 : 701);
  expect(await reportOf(await openTuned(bytes, TINY), { ...options, threads: 3 })).toBe(whole);
});

test.each([{}, { stacks: true }, { filter: 'n > 0' }])(
  'a report can be stopped or left, with %o',
  async (options) => {
    const capture = await openTuned(captureOf(TICKS), TINY);
    const controller = new AbortController();
    const chunks = capture.report({ ...options, threads: 1, signal: controller.signal });
    await chunks.next();
    controller.abort();
    await expect(chunks.next()).rejects.toMatchObject({ code: 'ABORTED' });
    for await (const _ of capture.report({ ...options, threads: 1 })) break;
    expect(await bodiesOf(capture, { threads: 1 })).toHaveLength(TICKS.length);
  },
);

test.each([{ raw: 1 }, { stacks: 'yes' }, { kallsyms: 5 }, { nanosecond: true }])(
  '%o is refused',
  async (options) => {
    await expect(reportOf(await openTuned(captureOf(TICKS)), options)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
  },
);

test('a format that makes an impossible amount of text is an error', () => {
  const printFormat = `"${'%4096d'.repeat(1000)}"${', 1'.repeat(1000)}`;
  const formats = { test: [format('tick', ID.tick, [['u32 n', 8, 4]], printFormat)] };
  const { status, stderr } = run(captureOf(TICKS, { formats }));
  expect([status, stderr]).toEqual([1, expect.stringContaining('impossible amount of text')]);
});

test('timerlat is printed in its own columns', async () => {
  const fields = [
    ['unsigned int seqnum', 8, 4],
    ['int context', 12, 4, true],
    ['u64 timer_latency', 16, 8],
  ];
  const data = payload(X86_64, 17, 1, int(X86_64, 4, 3), int(X86_64, 4, 1), int(X86_64, 8, 11700));
  const capture = captureOf([{ data }], { formats: { ftrace: [format('timerlat', 17, fields)] } });
  expect(await bodiesOf(await openTuned(capture))).toEqual([
    '#3     context thread timer_latency     11700 ns',
  ]);
});
