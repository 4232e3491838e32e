// The window around a fault, on files. A live recording goes through the same recorder.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { cut } from '../../dist/commands/cut/cut.js';
import { FlightRecorder } from '../../dist/commands/cut/flight-recorder.js';
import { joinWithin } from '../../dist/commands/cut/record-spool.js';
import { CaptureReader } from '../../dist/engine/reader.js';
import { openCapture } from '../../dist/input/open.js';
import { storeTaskNames } from '../../dist/input/rewrite/task-names.js';
import { modelCapture, SEEDED, steadyTimeline, timelines } from '../support/model.js';
import { openTuned, readParquet, rowsOf, TINY, tablesOf } from '../support/read.js';
import { ringmill, scratch, scratchFile } from '../support/run.js';

const serialsOf = (rows) => rows.map(({ serial }) => serial).sort();
const reaches = fc.oneof(fc.nat(5), fc.nat(500), fc.nat(300).map(BigInt));
const spell = (reach) => (typeof reach === 'bigint' ? `${reach}ns` : reach);

/** Small segments make the recorder drop its past many times. */
async function windowOf(bytes, options) {
  const reader = new CaptureReader(await openCapture(scratchFile(bytes)), TINY);
  onTestFinished(() => reader.close());
  const path = join(scratch(), 'window.dat');
  const summary = await cut(reader, path, { ...options, threads: 1, segmentBytes: 1000 });
  const capture = await openTuned(path);
  return { summary, capture, rows: Object.values(await tablesOf(capture)).flat() };
}

test('the window is exact, by count and by time', async () => {
  const holds = async (timeline, place, before, after) => {
    const { bytes, rows } = modelCapture(timeline);
    fc.pre(rows.length > 0);
    const index = place % rows.length;
    const { serial, common_timestamp: time } = rows[index];
    const isWithin = (reach, rowsAway, timeAway) =>
      (typeof reach === 'bigint' ? timeAway : rowsAway) <= reach;
    const expected = rows.filter(
      ({ common_timestamp }, at) =>
        isWithin(before, index - at, time - common_timestamp) &&
        isWithin(after, at - index, common_timestamp - time),
    );
    const stopOn = `test if serial == ${serial}`;
    const window = await windowOf(bytes, { stopOn, before: spell(before), after: spell(after) });
    expect(window.summary.stopTime).toBe(time);
    expect(serialsOf(window.rows)).toEqual(serialsOf(expected));
  };
  await fc.assert(fc.asyncProperty(timelines(), fc.nat(), reaches, reaches, holds), SEEDED);
});

test('with no fault, the window is what came last, and a warning says so', async () => {
  const { bytes, rows } = modelCapture(steadyTimeline([0, 1], 900));
  const window = await windowOf(bytes, { stopOn: 'note if text == "never"', before: 70 });
  expect(serialsOf(window.rows)).toEqual(serialsOf(rows.slice(-70)));
  expect(window.summary.stopTime).toBe(null);
  expect(window.summary.warnings).toEqual([expect.stringContaining('no event to stop on came')]);
});

test('the past is still read after the list of tasks that came with it is closed', async () => {
  const { bytes, rows } = modelCapture(steadyTimeline([0], 90));
  const { data, files } = await openCapture(scratchFile(bytes));
  const folder = scratch();
  const stopOn = `test if serial == ${rows[35].serial}`;
  const recorder = await FlightRecorder.create(data, { stopOn, before: 20, after: 40 }, folder);
  onTestFinished(() => {
    recorder.release();
    files.closeAll();
  });
  for (const index of [0, 1, 2]) {
    const taskNames = storeTaskNames(new Map([[1, `name ${index}`]]), files);
    const bounds = { firstIndex: 30 * index, lastIndex: 30 * index + 29 };
    const segment = await joinWithin([{ ...data, taskNames }], bounds, folder);
    await recorder.add(segment);
    // The number of a file that is really closed may soon be that of another.
    if (index < 2) Object.assign(taskNames, { fd: 1_000_000 });
  }
  const window = await recorder.finish();
  window.close();
  expect([window.first, window.last, window.eventCount]).toEqual([
    rows[15].common_timestamp,
    rows[75].common_timestamp,
    61,
  ]);
});

test.each([
  ['joined, to keep few files open', true, 5],
  ['all kept if they cannot be copied', false, 40],
])('a long row of stretches is %s', async (_, isWritable, stretchCount) => {
  const { bytes, rows } = modelCapture(steadyTimeline([0], 400));
  const { data, files } = await openCapture(scratchFile(bytes));
  const folder = scratch();
  const recorder = await FlightRecorder.create(
    data,
    { stopOn: 'note if text == "never"' },
    isWritable ? folder : join(folder, 'missing'),
  );
  onTestFinished(() => {
    recorder.release();
    files.closeAll();
  });
  for (let firstIndex = 0; firstIndex < rows.length; firstIndex += 10) {
    await recorder.add(await joinWithin([data], { firstIndex, lastIndex: firstIndex + 9 }, folder));
  }
  expect(recorder.stretches).toHaveLength(stretchCount);
  const all = await joinWithin(recorder.stretches, {}, folder);
  all.close();
  expect([all.first, all.last, all.eventCount]).toEqual([
    rows[0].common_timestamp,
    rows[399].common_timestamp,
    400,
  ]);
});

test('only the losses within the window are kept', async () => {
  const timeline = steadyTimeline([0], 900);
  for (const at of [100, 495, 505, 800]) Object.assign(timeline[0][at], { lost: BigInt(at) });
  const { bytes, rows } = modelCapture(timeline);
  const stopOn = `tick if serial == ${rows[500].serial}`;
  const { capture } = await windowOf(bytes, { stopOn, before: 10, after: 10 });
  expect(rowsOf(await capture.table('_lost')).map(({ count }) => count)).toEqual([495n, 505n]);
});

test('convert --stop-on counts only the chosen events, and adds the one to stop on', async () => {
  const { bytes, rows } = modelCapture(steadyTimeline([0], 100));
  const output = join(scratch(), 'out');
  const window = ['--stop-on', 'note if text == "n5"', '--before', '4', '--after', '1'];
  const flags = ['-e', 'tick', '-f', 'common_pid == 1', ...window];
  const { stderr } = ringmill(['convert', scratchFile(bytes), '-o', output, ...flags]);
  expect(stderr).toContain(`has common_timestamp ${rows[12].common_timestamp}\nwrote 6 events`);
  const indexesIn = async (name) =>
    (await readParquet(join(output, name))).map(({ serial }) => Number(serial - rows[0].serial));
  expect(await indexesIn('test/note.parquet')).toEqual([3, 6, 9, 12]);
  expect(await indexesIn('test/tick.parquet')).toEqual([5, 13]);
});

test.each([
  [['--before', '5'], 'need an event to stop on'],
  [['--stop-on', 'tick when x'], 'EVENT or EVENT if FILTER'],
  [['--stop-on', 'tock'], 'did you mean "tick"'],
  [['--stop-on', 'tick if cereal == 1'], 'cereal'],
  [['--stop-on', 'tick', '--after', '1.5'], 'a number of events, or a time'],
  [['--stop-on', 'tick', '--before', '-3'], 'a number of events, or a time'],
])('%j is wrong usage', (flags, words) => {
  const [input, folder] = [scratchFile(modelCapture(steadyTimeline([0], 9)).bytes), scratch()];
  const { status, stderr } = ringmill(['convert', input, '-o', join(folder, 'out'), ...flags]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
  expect(readdirSync(folder)).toEqual([]);
});
