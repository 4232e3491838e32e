// What test/oracle/functions does not show of the function tracers' lists.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openTuned, rowsOf } from '../support/read.js';
import { ROOT, scratchFile } from '../support/run.js';
import { captureOf, oracle, REQUESTS, textOf } from './captures.js';

const SPLIT = { sliceBytes: 16 << 10, batchRows: 97, poolFromBytes: 0, surveyBelowBytes: 0 };

test.each(['test/oracle/functions/capture.dat', 'test/input/text/samples/function-trace.txt.gz'])(
  'the text and the table of %s hold just the chosen functions',
  async (path) => {
    const capture = await openTuned(join(ROOT, path), SPLIT);
    const recipe =
      "echo '*e*' > set_ftrace_filter; echo '!*ir*' >> set_ftrace_filter; echo '*le' > set_ftrace_notrace\n";
    const namesIn = async (text) =>
      (await textOf(capture, `${text}cat trace`)).match(/\S+(?= <-)/g);
    const all = await namesIn('');
    const isWanted = (name) => /e/.test(name) && !/ir|le$/.test(name);
    expect(new Set(all.map(isWanted)).size).toBe(2);
    expect(await namesIn(recipe)).toEqual(all.filter(isWanted));
    const rows = async (options) => rowsOf(await capture.table('ftrace/function', options));
    expect(await rows({ recipe, threads: 2 })).toEqual(
      (await rows({})).filter((_, index) => isWanted(all[index])),
    );
    expect(
      await namesIn("echo '*ee*' > set_ftrace_filter; echo '!*e*' >> set_ftrace_filter\n"),
    ).toEqual(all);
  },
);

describe('on a call graph', () => {
  const graph = () => openTuned(join(ROOT, 'test/enrich/samples/function-graph.dat.zst'), SPLIT);
  const recipe = "echo '*lock* *irq*' > set_ftrace_notrace\n";
  const stepsIn = (text) =>
    Array.from(
      text.matchAll(/-(\d+) +\[(\d+)\].* funcgraph_(entry|exit): \S+ (\S+) \((\d+)\)/g),
      ([, pid, cpu, kind, name, depth]) => ({
        task: pid === '0' ? `idle ${cpu}` : pid,
        kind,
        name,
        depth: Number(depth),
      }),
    );

  /** Follows each task's calls, and counts those left out that are still open. */
  async function expectedSteps() {
    const open = new Map();
    return stepsIn(await textOf(await graph(), 'cat trace')).flatMap((step) => {
      const outer = (open.get(step.task) ?? []).filter((depth) => depth < step.depth);
      const isLeftOut = /lock|irq/.test(step.name);
      open.set(step.task, isLeftOut && step.kind === 'entry' ? [...outer, step.depth] : outer);
      return isLeftOut
        ? []
        : { ...step, depth: step.depth - outer.length, isLifted: outer.length > 0 };
    });
  }

  test('the text counts only the chosen calls in a depth', async () => {
    const expected = await expectedSteps();
    expect(expected.filter(({ isLifted }) => isLifted).length).toBeGreaterThan(10);
    expect(stepsIn(await textOf(await graph(), `${recipe}cat trace`))).toEqual(
      expected.map(({ isLifted, ...step }) => step),
    );
  });

  test.each(['entry', 'exit'])('so does the table of each %s', async (kind) => {
    const table = await (await graph()).table(`ftrace/funcgraph_${kind}`, { recipe, threads: 2 });
    const expected = (await expectedSteps()).filter((step) => step.kind === kind);
    expect(rowsOf(table).map(({ depth }) => depth)).toEqual(expected.map(({ depth }) => depth));
  });
});

test.each([
  ['udp_sendmsg:traceoff', 'need a live kernel'],
  ['12', 'available_filter_functions'],
  ['no_such_*', 'no function'],
  ['no_such:mod:virtio_blk', 'no function'],
])('refuses %s', async (word, reason) => {
  const capture = await openTuned(oracle('functions/capture.dat'));
  await expect(capture.replay(`echo '${word}' > set_ftrace_filter`)).rejects.toThrow(reason);
});

test('says when the capture holds no calls', async () => {
  const recipe = 'echo 1 > set_ftrace_pid';
  const withFormat = await openTuned(oracle('files/capture.dat'));
  expect((await withFormat.replay(recipe)).warnings).toEqual([
    expect.stringContaining('holds none'),
  ]);
  const without = await openTuned(scratchFile(captureOf(REQUESTS)));
  await expect(without.replay(recipe)).rejects.toThrow('the capture has none');
  expect((await without.replay('echo > set_ftrace_filter')).warnings).toEqual([]);
});
