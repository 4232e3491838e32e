// The kernel's filter language in place of a function.
import { expect, onTestFinished, test } from 'vitest';
import { crop, derive, pair, reduce, select, split } from '../../dist/api/pipeline.js';
import { open } from '../../lib/index.js';
import { EXAMPLE, madeCapture, outputOf } from './support.js';

const FIELDS = { n: 'int', word: 'char' };
const made = () =>
  madeCapture({ 's/a': FIELDS, 's/b': FIELDS }, [
    [1000, 'a', { n: 1, word: '`; throw 1; /*' }],
    [1500, 'b', { n: 1 }],
    [2000, 'a', { n: -2, word: 'two' }],
    [4000, 'b', { n: -2 }],
    [5000, 'a', { n: 3, word: 'three' }],
    [9000, 'b', { n: 3 }],
  ]);
const timesOf = async (...stages) =>
  (await outputOf(made(), stages)).rows.map((row) => row.common_timestamp);

test.each([
  'next_pid == 0',
  'prev_comm ~ "swapper*" || !(prev_state & 1) && next_prio < 120',
  'next_comm != "swapper/0" && cpu != 1',
  'common_cpu & CPUS{0-1} && common_pid > 0',
])('%s chooses what it does as the filter of a read', async (filter) => {
  const capture = await open(EXAMPLE);
  onTestFinished(() => capture.close());
  const table = await capture.table('sched_switch', { filter });
  const { rows } = await outputOf(EXAMPLE, [select({ of: 'sched_switch', where: filter })]);
  expect(rows.length).toBeGreaterThan(0);
  expect(rows.map((row) => BigInt(row.common_timestamp))).toEqual([
    ...table.getChild('common_timestamp'),
  ]);
});

test('.function and common_type use the capture', async () => {
  const kallsyms =
    '0000000000001000 T first\n0000000000002000 T second\n0000000000003000 T third\n';
  const records = [0x1010, 0x2010, 0x1fff].map((site, at) => [at + 1, 'call', { site }]);
  const capture = madeCapture({ 's/call': { site: 'u64' } }, records, { kallsyms });
  const where = 'site.function == first && common_type == 20';
  const { rows } = await outputOf(capture, [select({ of: 'call', where })]);
  expect(rows.map(({ site }) => site)).toEqual([0x1010, 0x1fff]);
});

test('it serves crop, split, pair and derive, and the tables that stages made', async () => {
  const [start, end] = [
    { of: 'a', where: 'n < 0' },
    { of: 'a', where: 'word == three' },
  ];
  expect(await timesOf(crop({ start, end }))).toEqual([2000, 4000, 5000]);
  expect(await timesOf(split({ odd: { of: 'all', where: 'n & 1' } }))).toEqual([2000, 4000]);
  const spans = pair({ name: 'spans', start: { of: 'a', where: 'n != 3' }, end: 'b', key: 'n' });
  expect(await timesOf(spans, select({ of: 'spans', where: 'duration > 1000' }))).toEqual([4000]);
  const isLow = derive({ of: 'all', name: 'low', type: 'bool', value: 'n < 3' });
  const where = 'low == 1 && common_event == "b"';
  expect(await timesOf(isLow, select({ of: 'all', where }))).toEqual([1500, 4000]);
});

test('a null passes no comparison', async () => {
  const some = derive({
    of: 'a',
    name: 'some',
    type: 'int64',
    value: (row) => (row.get('n') < 0 ? null : 5),
  });
  expect(await timesOf(some, select({ of: 'a', where: 'some != 1' }))).toEqual([1000, 5000]);
});

test('only the columns that it names are read', () => {
  const { needs } = select({ of: 'a', where: 'n > 0 || word == x' }).plan;
  expect(needs).toEqual([{ pattern: 'a', columns: ['n', 'word'] }]);
});

test('text stays text', async () => {
  expect(await timesOf(select({ of: 'a', where: 'word == "`; throw 1; /*"' }))).toEqual([1000]);
});

test('errors name their cause', async () => {
  expect(() => select({ of: 'a', where: 'n >' })).toThrow('select: where: expected a value here');
  expect(() => derive({ of: 'a', name: 'x', type: 'int32', value: 'n > 0' })).toThrow(
    "must be 'bool'",
  );
  await expect(timesOf(select({ of: 'a', where: 'm > 0' }))).rejects.toThrow('a has no column "m"');
  const means = reduce({ name: 'means', of: { a: { mean: 'mean(n)' } } });
  for (const [where, message] of [
    ['mena > 0', 'means has no column "mena"'],
    ['mean > 0', 'mean of means is a float64'],
  ]) {
    await expect(timesOf(means, select({ of: 'means', where }))).rejects.toThrow(message);
  }
});
