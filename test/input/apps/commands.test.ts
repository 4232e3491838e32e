// The commands that know nothing of SVEN or Data Streams, on files of both.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { count, runPipelines, writeTraceEvents } from '../../../lib/api/pipeline.js';
import { outputOf } from '../../pipeline/support.js';
import { ringmill, scratch, scratchFile } from '../../support/run.js';
import { MACHINES, svenLog, tour } from './writers.js';

const calls = [1000, 2000].map((ticks) => ({ ticks, type: 12, subtype: 1 }));

describe.each([
  ['SVEN log', svenLog(calls), 'sven', 'api'],
  ['Data Streams file', tour(MACHINES.x86_64), 'APP', 'NUMBER'],
])('on a %s', (kind, bytes, system, event) => {
  const run = (command, ...args) => {
    const { status, stdout } = ringmill([command, scratchFile(bytes), ...args]);
    expect(status).toBe(0);
    return stdout;
  };

  test('sql', () => {
    expect(run('sql', `select count(*) n from ${event}`, '--format', 'csv')).toMatch(/^n\s+2\s+$/);
  });

  test('replay', () => {
    const folder = `events/${system}/${event}`;
    const recipe = `echo hist:keys=common_cpu > ${folder}/trigger\ncat ${folder}/hist\n`;
    expect(run('replay', scratchFile(recipe))).toMatch(/Hits: 2$/m);
  });

  test('analyze and view', () => {
    expect(run('analyze')).toMatch(/^cpu +no /m);
    const page = join(scratch(), 'page.html');
    run('view', '-o', page);
    expect(readFileSync(page, 'utf8')).toContain(kind);
  });

  test('convert to a trace.dat', () => {
    const copy = join(scratch(), 'copy.dat');
    run('convert', '-o', copy);
    const linesOf = (text) => text.match(new RegExp(`\\S+: ${event}: .*`, 'g'));
    expect(linesOf(run('report'))).toHaveLength(2);
    expect(linesOf(ringmill(['report', copy]).stdout)).toEqual(linesOf(run('report')));
  });

  test('a pipeline', async () => {
    const { rows } = await outputOf(scratchFile(bytes), [count()]);
    expect(rows).toContainEqual({ $: 'counts', common_event: event, count: 2 });
  });
});

test('the intervals of a Data Streams file go to Perfetto when they are named', async () => {
  const file = join(scratch(), 'events.json');
  const source = { captures: scratchFile(tour(MACHINES.i386)) };
  await runPipelines({
    main: { source, stages: [writeTraceEvents({ of: 'APP', file, track: 'task' })] },
  });
  const { traceEvents } = JSON.parse(readFileSync(file, 'utf8'));
  expect(traceEvents.filter(({ ph }) => ph === 'X')).toMatchObject([
    { name: 'DECODE', tid: 42, dur: 0.45 },
  ]);
});
