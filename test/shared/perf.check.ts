// Every recorded perf.data, against what perf's own commands made of it.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectChains, expectScript, unpacked } from '../input/perf/answers.js';
import { openTuned, rowsOf, TINY_BLOCKS } from '../support/read.js';
import { ROOT } from '../support/run.js';

const CASES = join(ROOT, '../shared/cases/perf');
const namesOf = (ending) =>
  readdirSync(CASES).flatMap((name) =>
    name.endsWith(ending) ? name.slice(0, -ending.length) : [],
  );
const answer = async (name) => String(await unpacked(join(CASES, `${name}.txt.zst`)));
const pathOf = (name) => join(CASES, `${name}.data`);
const IN_SLICES = { ...TINY_BLOCKS, blockBytes: 4096, sliceBytes: 1 << 15 };

test.each(namesOf('.script.txt.zst'))('%s has the values of perf script', async (name) => {
  await expectScript(
    await openTuned(pathOf(name), IN_SLICES),
    pathOf(name),
    await answer(`${name}.script`),
  );
});

test.each(namesOf('.chains.txt.zst'))('%s has its call chains', async (name) => {
  await expectChains(await openTuned(pathOf(name), IN_SLICES), await answer(`${name}.chains`));
});

test('run times and waits are those of perf sched timehist, which cuts to a microsecond', async () => {
  const states = rowsOf(
    await (await openTuned(pathOf('sched'))).table('thread_state', { onWarning() {} }),
  );
  const keyOf = (cpu, time) => `${cpu} ${BigInt(time) / 1000n}`;
  const runs = new Map(
    states
      .filter(({ state, is_clipped }) => state === 'running' && !is_clipped)
      .map((row) => [keyOf(row.common_cpu, row.common_timestamp), row]),
  );
  const endingAt = new Map(states.map((row) => [`${row.pid} ${row.common_timestamp}`, row]));
  const lines = [
    ...(await answer('sched.timehist')).matchAll(
      /^ +(\d+)\.(\d{6}) \[(\d+)\] .*\[-?\d+(?:\/\d+)?\] +([\d.]+) +([\d.]+) +([\d.]+) /gm,
    ),
  ];
  const firstRuns = [];
  for (const [line, seconds, micros, cpu, ...figures] of lines) {
    const run = runs.get(keyOf(Number(cpu), `${seconds}${micros}000`));
    const theirs = figures.map((text) => BigInt(text.replace('.', '')));
    if (!run) {
      firstRuns.push([Number(cpu), ...theirs]);
      continue;
    }
    const ready = endingAt.get(`${run.pid} ${run.start}`);
    const sleep = ready?.state === 'runnable' ? endingAt.get(`${run.pid} ${ready.start}`) : null;
    const delay = ready?.state === 'runnable' ? ready.duration : 0n;
    // Its wait is all the time since the thread last ran, and 0 if it was never seen to.
    const ownWait =
      ready?.state === 'runnable' ? (sleep ? sleep.duration + delay : 0n) : (ready?.duration ?? 0n);
    // It takes a thread that is ending for a new one, with the PID -1.
    const wait = line.includes(':-1[-1]') ? 0n : ownWait;
    expect(
      [wait, delay, run.duration].map((ns) => ns / 1000n),
      line,
    ).toEqual(theirs);
  }
  expect(lines.length).toBe(1726);
  // It gives 0 for the run that a CPU's first switch ends, whose start the capture does not have.
  expect(firstRuns).toEqual([0, 1, 2, 3].map((cpu) => [cpu, 0n, 0n, 0n]));
});
