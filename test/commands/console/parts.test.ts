import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { judgeClock } from '../../../dist/commands/console/clock-rate.js';
import { LiveMemory } from '../../../dist/commands/console/live-memory.js';
import { Session } from '../../../dist/commands/console/session.js';
import { Shell } from '../../../dist/commands/console/shell.js';
import { TriggerWatch } from '../../../dist/commands/console/trigger.js';
import { rowsInRange } from '../../../dist/commands/console/view.js';
import { caseCount } from '../../support/cases.js';
import { mutationsOf } from '../../support/mutations.js';
import { ROOT, scratch } from '../../support/run.js';
import { EMITTED, TRACE } from './support.js';

async function shellOn(path) {
  const printed = [];
  const output = { print: async (lines) => void printed.push(...lines), note() {} };
  const shell = new Shell(new Session(output, {}, { tracefs: scratch() }));
  onTestFinished(() => shell.session.close());
  await shell.execute(`load ${path}`);
  return { shell, printed, data: shell.session.source.scope.facts.capture };
}

async function timesOf(stretch, choice = {}) {
  const times = [];
  for await (const rows of rowsInRange(stretch, choice)) times.push(...rows.times);
  return times;
}

test('Tab completes commands, events, fields and paths', async () => {
  const { shell } = await shellOn(TRACE);
  const lines = {
    trig: ['trigger', 'triggerdelay', 'triggerwait'],
    'filter a': ['accept '],
    'filter accept sched_sw': ['sched_switch '],
    'filter accept module k': ['kmem', 'kprobes'],
    'trigger module sched event sched_s': ['sched_switch '],
    'trigger sched_switch where prev_pid > 1 && next_p': ['next_pid', 'next_prio'],
    'hist kmalloc keys=call_site:vals=bytes_r': ['keys=call_site:vals=bytes_req'],
    'hist nothing keys=': [],
    [`load ${ROOT}exampl`]: [`${ROOT}examples/`],
  };
  for (const [line, choices] of Object.entries(lines)) {
    expect(shell.complete(line)).toEqual([choices, line.split(' ').at(-1)]);
  }
});

test('the manual has every command that help lists', async () => {
  const { shell, printed } = await shellOn(EMITTED);
  await shell.execute('help');
  const manual = readFileSync(join(ROOT, 'docs/console.md'), 'utf8');
  expect(printed.length).toBeGreaterThan(30);
  for (const line of printed) expect(manual).toMatch(new RegExp(`\`${line.split(' ')[0]}[ \`]`));
});

test('a mutated line runs, or is refused with a reason', async () => {
  const { shell } = await shellOn(EMITTED);
  const samples = [
    'filter reject module sched event sched_switch where next_pid == 0',
    'trigger module cache unit 1 subtype log',
    'search 0x10 200',
    'search starting',
    'hist sched_switch keys=next_pid if prev_prio > 1',
    'lookup sched_*',
    'decode cache 16 0x21',
    'filter accept event constructor subtype ?',
  ];
  const pieces = ['"', "'", '(', ')', '[', '\\', '*', ' ? ', ' -- ', '-1', '1e9', ' where ', '€'];
  const outcomes = new Set();
  const check = async (line) => {
    shell.complete(line);
    for (const next of [line, 'dump 1', 'run', 'filter accept all']) {
      await shell.execute(next).then(
        () => next === line && outcomes.add('ran'),
        (error) => {
          expect([next, error.code]).toEqual([line, expect.stringMatching(/^INVALID_|UNKNOWN_/)]);
          outcomes.add('refused');
        },
      );
    }
  };
  await fc.assert(fc.asyncProperty(mutationsOf(samples, pieces), check), {
    seed: 8,
    numRuns: caseCount(300),
  });
  expect(outcomes.size).toBe(2);
});

test('live memory keeps exactly the last events', async () => {
  const { data } = await shellOn(TRACE);
  const times = await timesOf({ data });
  const memory = new LiveMemory(data, 1000);
  onTestFinished(() => memory.close());
  const kept = () => memory.use((held) => timesOf({ data: held }));
  expect(await kept()).toEqual([]);
  await memory.add({ data, to: times[699] });
  expect(await kept()).toEqual(times.slice(0, 700));
  await memory.add({ data, from: times[700], to: times[1499] });
  expect(await kept()).toEqual(times.slice(500, 1500));
});

test("a trigger's delay goes on counting in the next stretch", async () => {
  const { data } = await shellOn(TRACE);
  const [times, event] = [await timesOf({ data }), { events: ['sched_process_fork'] }];
  const fired = times.indexOf((await timesOf({ data }, event))[0]);
  const [watch, plan] = [new TriggerWatch(), { event, accepted: {}, delayCount: 5 }];
  const stretchOf = (start, sizeCount) => ({
    data,
    from: times[start],
    to: times[start + sizeCount],
  });
  expect(await watch.findStop(stretchOf(fired - 2, 4), plan)).toBe(null);
  expect(await watch.findStop(stretchOf(fired + 3, 10), plan)).toBe(times[fired + 5]);
});

test('a clock is unstable only beyond what slow writes explain', () => {
  const samplesOf = (ticks, writeNs) =>
    ticks.map((count, second) => {
      const beforeNs = BigInt(second * 1e9);
      return { ticks: BigInt(count), beforeNs, afterNs: beforeNs + BigInt(writeNs) };
    });
  expect(judgeClock(samplesOf([5, 1e6 + 5, 2e6 + 5], 2000))).toEqual({
    hertz: 1e6,
    spread: 0,
    isStable: true,
  });
  const uneven = [0, 1.01e6, 2e6];
  expect(judgeClock(samplesOf(uneven, 2000))).toMatchObject({
    spread: expect.closeTo(0.01),
    isStable: false,
  });
  expect(judgeClock(samplesOf(uneven, 20e6)).isStable).toBe(true);
});
