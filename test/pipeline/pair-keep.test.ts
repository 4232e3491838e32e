// What `pair` keeps, and for how long.
import { expect, test } from 'vitest';
import { defineStage, derive, pair, select } from '../../dist/api/pipeline.js';
import {
  KEPT_ROW,
  KeptColumns,
  LAST_SLOT,
  OpenStarts,
  SHAPE,
  SLOT_WORDS,
} from '../../dist/pipeline/stages/pairing/open-starts.js';
import { Cells } from '../../dist/table/cells.js';
import { ColumnBuilder } from '../../dist/table/column-builder.js';
import { inBatchesOf } from './in-batches.js';
import { madeCapture, outputOf, recorded } from './support.js';

const EVENTS = { 's/begin': { id: 'int' }, 's/end': { id: 'int' } };
const KEPT = {
  stack: [
    'list<uint64>',
    (time) => (time % 5 ? Array(time % 4).fill(2n ** 63n + BigInt(time)) : null),
  ],
  small: ['list<int8>', (time) => [-(time % 100), 1]],
  words: ['list<string>', (time) => [`w${time}`, 'same']],
  bytes: ['binary', (time) => (time % 7 ? Uint8Array.of(time, 0, 1) : null)],
};

/** The first starts stay open to the end, while many others come and go. */
function nestedCapture(pairCount) {
  const steps = [0, 1, 2].map((id) => ['begin', id]);
  for (let id = 3; id < pairCount; id++) steps.push(['begin', id], ['end', id]);
  steps.push(...[1, 0, 2].map((id) => ['end', id]));
  return madeCapture(
    EVENTS,
    steps.map(([name, id], at) => [1000 + at, name, { id }]),
  );
}

test('lists and bytes are kept from both ends, across batches', async () => {
  const names = Object.keys(KEPT);
  const added = Object.entries(KEPT).map(([name, [type, value]]) =>
    derive({ of: 'all', name, type, value: (row) => value(Number(row.time)) }),
  );
  const capture = nestedCapture(60);
  const { rows: events } = await outputOf(capture, added);
  const end = { of: 'end', keep: Object.fromEntries(names.map((name) => [`end_${name}`, name])) };
  const paired = pair({ name: 'spans', start: { of: 'begin', keep: names }, end, key: 'id' });
  const spans = (await outputOf(capture, [...added, inBatchesOf(7), paired])).of('spans');
  expect(spans).toHaveLength(60);
  for (const span of spans) {
    const [first, last] = events.filter(({ id }) => id === span.id);
    expect(names.map((name) => span[name])).toEqual(names.map((name) => first[name]));
    expect(names.map((name) => span[`end_${name}`])).toEqual(names.map((name) => last[name]));
  }
});

test('the kept rows of ended starts are dropped', () => {
  const type = { value: 'int32', isList: true };
  const open = new OpenStarts();
  const kept = new KeptColumns([], [type]);
  open.kept.push(kept);
  open.reserve(2, 0);
  open.counts[LAST_SLOT] = 2n;
  open.words.fill(-1);
  for (let number = 0; number < 100; number++) {
    const column = new ColumnBuilder(type);
    column.addValue([number, number]);
    const row = kept.add([new Cells(column.finish(), null)], Int32Array.of(0));
    // Only this start stays open.
    if (number === 10) {
      open.words[SLOT_WORDS + SHAPE] = 0;
      open.words[SLOT_WORDS + KEPT_ROW] = row;
    }
    open.dropEndedRows();
    expect(kept.rowCount).toBeLessThanOrEqual(4);
  }
  expect(kept.cells[0].value(open.words[SLOT_WORDS + KEPT_ROW])).toEqual([10, 10]);
});

test('open starts outlast the removal of unused keys, and a stage may keep the intervals', async () => {
  const batches = [];
  const keep = defineStage({
    name: 'keep',
    takes: 'batches',
    needs: { spans: '*' },
    process: ({ batch }) => batches.push(batch),
  });
  const paired = pair({ name: 'spans', start: 'begin', end: 'end', key: 'id' });
  await outputOf(nestedCapture(20_000), [inBatchesOf(999), paired, keep()]);
  const ids = batches.flatMap((batch) => [...batch.getChild('id')]);
  expect(ids).toEqual([...Array.from({ length: 19_997 }, (_, at) => at + 3), 1, 0, 2]);
});

test("an interval has its start's stack", async () => {
  const source = { captures: recorded('stacks'), stacks: true };
  const { rows: switches } = await outputOf(source, [select({ of: 'sched_switch' })]);
  const start = { of: 'sched_switch', key: 'prev_pid', keep: 'common_stacktrace' };
  const paired = pair({ name: 'waits', start, end: { of: 'sched_switch', key: 'next_pid' } });
  const waits = (await outputOf(source, [inBatchesOf(5), paired])).of('waits');
  expect(waits.some((wait) => wait.common_stacktrace?.length > 1)).toBe(true);
  for (const wait of waits) {
    const first = switches.find(
      (one) => one.common_timestamp === wait.start && one.prev_pid === wait.prev_pid,
    );
    expect(wait.common_stacktrace).toEqual(first.common_stacktrace);
  }
});
