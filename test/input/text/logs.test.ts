// Traces inside other text. The `dump` samples are one buffer, which Linux 6.12 also dumped to its log.
import { describe, expect, test } from 'vitest';
import { openTuned } from '../../support/read.js';
import { ringmill } from '../../support/run.js';
import { line, linesOf, ownFields, read, readInChunks, samplePath, sampleText } from './support.js';

const valuesOf = ({ tables }) =>
  Object.fromEntries(Object.entries(tables).map(([name, rows]) => [name, ownFields(rows)]));
const withPrefix = (text, prefix) => text.replace(/^(?=.)/gm, prefix);

test.each(['dmesg', 'dates', 'levels', 'raw', 'colour', 'kmsg'])(
  "the log, as %s, has the trace's values and stacks",
  async (name) => {
    const found = await read(sampleText(`dump-${name}`));
    expect(valuesOf(found)).toEqual(valuesOf(await read(sampleText('dump-trace'))));
    expect(found.tables['ftrace/kernel_stack'][0].caller).toContain('__schedule');
    expect(found.tables['ftrace/print']).toMatchObject([{ common_comm: 'sh' }]);
    expect(found.warnings).toEqual([expect.stringMatching(/ of the log passed over: line 1 /)]);
  },
);

describe.each(['dump-trace', 'graph-all-columns', 'lossy-pipe', 'function-trace', 'wakeup'])(
  '%s',
  (name) => {
    test.each([
      '    ',
      '\t',
      '> ',
      '> > ',
      '>> ',
      '[  412.101789] ',
      '<4>[  412.101789][    C1] ',
      '[2027-01-02 13:04:24.123] [  412.101789] ',
      'Jan  2 13:04:24 board kernel: ',
      '2027-01-02T13:04:24+0000 board kernel: ',
      '> [  412.101789] board kernel: ',
    ])('is the same after %j', async (prefix) => {
      const text = sampleText(name);
      expect(await read(withPrefix(text, prefix))).toEqual(await read(text));
    });
  },
);

test("a stamp of a vendor's own is no part of a task's name", async () => {
  const { tables } = await read(
    '[  412.101789] c1   210       sh-7       1d..2. 5us : tick: n=1\n',
  );
  expect(tables['unknown/tick']).toMatchObject([{ common_comm: 'sh', common_pid: 7 }]);
});

test('other lines of a log may lie between the frames of a stack, and fail nothing', async () => {
  const text = withPrefix(
    `${line('<stack trace>')} => a\neth0: link down\n => b\n`,
    '[    1.000000] ',
  );
  expect((await read(text)).tables['ftrace/kernel_stack']).toMatchObject([{ caller: ['a', 'b'] }]);
  expect((await (await openTuned(Buffer.from(text))).info({ strict: true })).warnings).toEqual([
    '1 other line of the log passed over: line 3 "eth0: link down"',
  ]);
});

test('a line that is not understood fails --strict', async () => {
  const capture = await openTuned(Buffer.from(`${line('tick: n=1')}what\n`));
  expect((await capture.info()).damageCount).toBe(0);
  await expect(capture.info({ strict: true })).rejects.toMatchObject({
    code: 'DAMAGED_INPUT',
    message: expect.stringMatching(/^1 line not understood: line 2 "what"/),
  });
});

test.each([1, 100, 70_000])(
  'stacks keep their short frames in parts of %i bytes',
  async (partBytes) => {
    const frames = Array.from({ length: 40 }, (_, at) => `f${at}`);
    const stack = linesOf('<stack trace>') + frames.map((frame) => ` => ${frame}\n`).join('');
    const count = partBytes > 100 ? 2000 : 4;
    const { tables, warnings } = await readInChunks(stack.repeat(count), partBytes, 2);
    expect(ownFields(tables['ftrace/kernel_stack'])).toEqual(Array(count).fill({ caller: frames }));
    expect(warnings).toEqual([]);
  },
);

describe("a latency tracer's header", () => {
  const IRQSOFF = `# tracer: irqsoff
#
# irqsoff latency trace v1.1.5 on 6.12.0
# --------------------------------------------------------------------
# latency: 259 us, #2/2, CPU#2 | (M:preempt VP:0, KP:0, SP:0 HP:0 #P:4)
#    -----------------
#    | task: a b-c-6143 (uid:1000 nice:-5 policy:0 rt_prio:0)
#    -----------------
#  => started at: lock_it
#  => ended at:   unlock_it
#
   a b-c-6143      2d....    0us!: trace_hardirqs_off <-lock_it
   a b-c-6143      2d..1.  259us+: trace_hardirqs_on <-unlock_it
`;

  test.each([1, 1e6])(
    'is a row, for each of several traces, in parts of %i bytes',
    async (partBytes) => {
      const text = IRQSOFF + IRQSOFF.replace('259 us', '300 us');
      const row = { common_cpu: 2, tracer: 'irqsoff', comm: 'a b-c', pid: 6143n, nice: -5n };
      const places = { started_at: 'lock_it', ended_at: 'unlock_it' };
      expect((await readInChunks(text, partBytes)).tables['ftrace/max_latency']).toMatchObject([
        { ...row, ...places, latency_us: 259n },
        { ...row, ...places, latency_us: 300n },
      ]);
    },
  );

  test('is in info', async () => {
    expect((await (await openTuned(Buffer.from(IRQSOFF))).info()).latencies).toEqual([
      {
        tracer: 'irqsoff',
        latencyUs: 259,
        comm: 'a b-c',
        pid: 6143,
        startedAt: 'lock_it',
        endedAt: 'unlock_it',
      },
    ]);
    expect(ringmill(['info', '-'], { input: IRQSOFF }).stdout).toMatch(
      /latency +259 us by irqsoff, task a b-c-6143\nstarted at +lock_it\nended at +unlock_it\n/,
    );
  });

  test.each([
    ['wakeup', { tracer: 'wakeup', latencyUs: 1531, comm: 'rcuc/0', pid: 23, startedAt: null }],
    ['wakeup-graph', { tracer: 'wakeup_rt', latencyUs: 1600, comm: 'rcuc/1', pid: 33 }],
  ])('is read from a real %s trace', async (name, latency) => {
    const capture = await openTuned(samplePath(`${name}.txt.gz`));
    expect(await capture.info({ strict: true })).toMatchObject({ latencies: [latency] });
  });

  test('gives nothing for a tracer that measures none', async () => {
    const info = await (await openTuned(samplePath('latency-tracer.txt.gz'))).info();
    expect(info).not.toHaveProperty('latencies');
  });
});
