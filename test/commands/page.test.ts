// What a page is given. test/browser has how it is drawn.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { EVENTS } from '../model/support.js';
import { madeCapture, recorded } from '../pipeline/support.js';
import { openTuned } from '../support/read.js';
import { ROOT, scratch } from '../support/run.js';

const PLANTED = join(ROOT, 'test/commands/samples/planted.dat.zst');

async function pageOf(capture, options) {
  const path = join(scratch(), 'page.html');
  await capture.view(path, options);
  const page = JSON.parse(/id="model">(.*)<\/script>/.exec(readFileSync(path, 'utf8'))[1]);
  return { ...page, section: (name) => page.sections.find((one) => one.name === name) };
}

const columnOf = ({ columns, rows }, name) =>
  rows.map((row) => row[columns.findIndex((column) => column.name === name)]);

describe('a histogram', () => {
  const records = Array.from({ length: 300 }, (_, at) => [
    at,
    'note',
    { key: at, size: 1000 - at },
  ]);

  async function sectionOf(
    trigger,
    path = madeCapture(
      { 'test/note': { key: 'u32', size: 'u32' } },
      [...records, records[0]].sort(([left], [right]) => left - right),
    ),
    event = 'note',
  ) {
    const capture = await openTuned(path);
    const histogram = await capture.hist(event, trigger);
    const { sections } = await pageOf(capture, { histograms: [histogram], analyses: [] });
    return { ...sections[1], histogram };
  }

  test('tells of the hits that were dropped', async () => {
    expect((await sectionOf('keys=key:size=128')).notes[0]).toMatch(/Hits: 129\..* Dropped: 172\./);
  });

  test('keeps the entries that sort= puts first, or else the commonest, and says which', async () => {
    const [sorted] = (await sectionOf('keys=key:sort=key.descending')).tables;
    expect(sorted.note).toBe('the first 200 of 300 entries by sort=key.descending');
    expect([sorted.rows[0][0], sorted.rows[199][0]]).toEqual(['299', '100']);
    const [usual] = (await sectionOf('keys=key')).tables;
    expect(usual.note).toBe('the 200 of 300 entries with the most hits');
    expect(usual.rows.at(-1)).toEqual(['0', '2']);
  });

  test('shows keys and values as its text does, and charts the value', async () => {
    const { tables, bars, histogram } = await sectionOf(
      'keys=key.buckets=100:vals=size.percent:sort=key',
    );
    const shown = [...String(histogram).matchAll(/key: (.*) \} .*\(%\): +(\S+)/g)];
    expect(tables[0].rows.map(([key, , share]) => [key, share])).toEqual(
      shown.map(([, key, share]) => [key, `${share}%`]),
    );
    expect(bars).toMatchObject([
      {
        title: 'size.percent',
        labels: ['~ 0-99', '~ 100-199', '~ 200-299'],
        counts: shown.map((row) => Number(row[2])),
      },
    ]);
    const hex = await sectionOf('keys=key.hex:vals=size:sort=key.descending');
    expect([hex.bars[0].labels[0], hex.bars[0].counts[0]]).toEqual(['12b', 701]);
  });

  test('with a stack for its key is a flame graph', async () => {
    const { flame, bars, histogram } = await sectionOf(
      'keys=common_stacktrace',
      recorded('stacks'),
      'sched_switch',
    );
    expect([flame.frames[0], flame.unit, bars]).toEqual([
      ['all', 0, 0, histogram.hitCount],
      'hits',
      [],
    ]);
    expect(flame.frames.map(([name]) => name)).toContain('schedule');
  });
});

test('a page says what it has cut, and by what', async () => {
  const records = Array.from({ length: 3100 }, (_, at) => [
    [10 * at, 'funcgraph_entry', { func: at + 1 }],
    [10 * at + 5, 'funcgraph_exit', { func: at + 1, rettime: at + 1 }],
  ]);
  const page = await pageOf(await openTuned(madeCapture(EVENTS, records.flat())));
  const { flame, tables } = page.section('functions');
  expect(flame.note).toBe('the 3,000 of 3,100 frames with the greatest width');
  expect(tables[0].note).toMatch(/^the 200 of 3,100 rows with the greatest (?:total|self)$/);
});

test("a page of a window says so, on the capture's clock", async () => {
  const capture = await openTuned(PLANTED);
  const page = await pageOf(capture, { from: '9', to: '9.5' });
  expect(page.facts[0]).toEqual(['Window', 'only from 9.000000000 to 9.500000000']);
  const { origin, from } = page.section('overview').rates[0].axis;
  expect((Number(origin) + from) / 1e9).toBeCloseTo(9, 2);
  expect((await pageOf(capture)).facts[0][0]).toBe('Kernel');
});

test('losses are counted for each CPU', async () => {
  const records = [
    [1, 'tick'],
    [2, 'tick', { cpu: 1 }],
    [3, 'tick', { cpu: 2 }],
    [5, 'tick', { lost: 1200n }],
    [6, 'tick', { cpu: 1, lost: null }],
  ];
  const page = await pageOf(await openTuned(madeCapture(EVENTS, records)));
  expect(columnOf(page.section('contents').tables[1], 'lost')).toEqual([
    '1,200',
    'an unknown number',
    '0',
  ]);
});

test('states, power and the changes from a baseline have charts of their tables', async () => {
  const capture = await openTuned(PLANTED);
  const [offcpu, power] = await Promise.all(
    ['offcpu', 'power'].map((name) => capture.analyze(name)),
  );
  const compared = await capture.analyze('wakeup', { baseline: recorded('block-io') });
  const page = await pageOf(capture, { analyses: [offcpu, power, compared] });
  const valuesOf = (name, series) =>
    page.section(name).shares[0].series.find((one) => one.name === series).values;
  expect(valuesOf('offcpu', 'runnable')).toEqual(
    offcpu.tables.tasks.map((row) => Number(row.runnable_ns)),
  );
  expect(valuesOf('power', 'state 1')).toEqual(
    power.tables.idle_states.map((row) => Number(row.total_ns)),
  );
  const changes = compared.tables.tasks.flatMap((row) => row.change_max_ns ?? []).map(Number);
  expect(changes).not.toEqual([]);
  expect(
    valuesOf('wakeup', 'more').map((more, at) => more + valuesOf('wakeup', 'less')[at]),
  ).toEqual(changes);
});

describe('timelines', () => {
  test("each of the worst cases has its own, and none tells the capture's folder", async () => {
    const page = await pageOf(await openTuned(PLANTED));
    const [waits, worst] = [page.section('explain').tables[0], page.section('wakeup').tables[1]];
    const endOf = (place) => {
      const { axis, wait } = page.timelines[place];
      return (Number(axis.origin) + wait[1]) / 1e9;
    };
    expect(worst.timelines.map(endOf)).toEqual(columnOf(worst, 'ran_at').map(Number));
    expect(new Set(waits.timelines).size).toBe(10);
    expect(page.timelines[waits.timelines[0]].lanes).toEqual(['victim 160', 'CPU 0', 'CPU 1']);
    expect(JSON.stringify(page)).not.toContain(ROOT);
  });

  test('one of a long wait on many CPUs is bounded, and says what it leaves out', async () => {
    const change = (time, cpu, prev_pid, next_pid) => [
      time,
      'sched_switch',
      { cpu, prev_pid, next_pid, prev_state: 256 },
    ];
    const others = Array.from({ length: 8000 }, (_, at) => {
      const [cpu, turn] = [1 + (at % 40), Math.floor(at / 40) % 2];
      return change(100 + at, cpu, turn ? 0 : 100 + cpu, turn ? 100 + cpu : 0);
    });
    const records = [
      change(10, 0, 0, 5),
      change(20, 0, 5, 6),
      ...others,
      change(9000, 0, 6, 5),
      [9100, 'tick'],
    ];
    const capture = await openTuned(madeCapture(EVENTS, records));
    const [{ slices, lanes, note }] = (
      await pageOf(capture, { analyses: [await capture.explain({ tasks: [5] })] })
    ).timelines;
    expect(slices.length).toBeLessThanOrEqual(1000);
    expect(lanes).toHaveLength(17);
    expect(note).toMatch(/^left out: the [\d,]+ shortest slices and 25 CPUs$/);
  });
});
