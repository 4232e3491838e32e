import fc from 'fast-check';
import { expect, test } from 'vitest';
import { caseCount } from '../support/cases.js';
import { openTuned, TINY } from '../support/read.js';
import { captureOf, INTEGERS, LATENCY, REQUESTS, SEEDED, textOf, trigger } from './captures.js';

const unsigned = (value) => BigInt.asUintN(64, value);
const compare = (a, b) => (a < b ? -1 : Number(a > b));
const sum = (values) => values.reduce((total, value) => total + value, 0n);

const anyValue = ({ sizeBytes, isSigned }) =>
  fc
    .oneof(fc.bigInt(-3n, 3n), fc.bigInt(0n, 2n ** 64n - 1n), fc.bigInt(0n, 2n ** 34n))
    .map((value) => (isSigned ? BigInt.asIntN : BigInt.asUintN)(sizeBytes * 8, value));

const ROWS = fc.sample(
  fc.record({
    event: fc.constant('wide'),
    cpu: fc.nat(3),
    fixed: fc.constantFrom('', 'a', 'b', 'abcdef'),
    dynamic: fc.nat(40).map((number) => `name ${number}`),
    ...Object.fromEntries(INTEGERS.map((field) => [field.name, anyValue(field)])),
  }),
  { ...SEEDED, numRuns: 600 },
);

const fields = fc.constantFrom(...INTEGERS);

const ARITHMETIC = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => (b === 0n ? -1n : a / b),
};

const { expressions } = fc.letrec((tie) => ({
  expressions: fc.oneof(
    { maxDepth: 3 },
    fields.map(({ name }) => ({ text: name, of: (row) => unsigned(row[name]) })),
    fc
      .tuple(tie('expressions'), fc.constantFrom('+', '-', '*', '/'), tie('expressions'))
      .map(([left, sign, right]) => ({
        text: `(${left.text}${sign}${right.text})`,
        of: (row) => unsigned(ARITHMETIC[sign](left.of(row), right.of(row))),
      })),
  ),
}));

const keys = fc.oneof(
  expressions,
  fc.constantFrom('fixed', 'dynamic').map((name) => ({ text: name, of: (row) => row[name] })),
  fc.constant({ text: 'common_cpu', of: (row) => BigInt(row.cpu) }),
  fields.map(({ name }) => ({
    text: `${name}.log2`,
    of: (row) =>
      BigInt(unsigned(row[name]) <= 1n ? 0 : (unsigned(row[name]) - 1n).toString(2).length),
  })),
  fc
    .tuple(fields, fc.constantFrom(1n, 7n, 2n ** 21n + 1n, 2n ** 40n + 3n))
    .map(([{ name }, width]) => ({
      text: `${name}.buckets=${width}`,
      of: (row) => (unsigned(row[name]) / width) * width,
    })),
);

const sums = expressions.map(({ text, of }) => ({ text, of: (rows) => sum(rows.map(of)) }));

const STATISTICS = {
  min: (sorted) => sorted[0],
  max: (sorted) => sorted.at(-1),
  p0: (sorted) => sorted[0],
  p50: (sorted) => sorted[Math.ceil(sorted.length / 2) - 1],
  'p99.9': (sorted) => sorted[Math.ceil((sorted.length * 999) / 1000) - 1],
  mean(sorted) {
    const [total, count] = [sum(sorted), BigInt(sorted.length)];
    const rest = total % count;
    const isHalfOrMore = 2n * (rest < 0n ? -rest : rest) >= count;
    return total / count + (isHalfOrMore ? BigInt(compare(total, 0n)) : 0n);
  },
};

const statistics = fc
  .tuple(fields, fc.constantFrom(...Object.keys(STATISTICS)))
  .map(([{ name }, modifier]) => ({
    text: `${name}.${modifier}`,
    of: (rows) => STATISTICS[modifier](rows.map((row) => row[name]).sort(compare)),
  }));

const lineOf = (cells) =>
  cells.map((cell) => (typeof cell === 'bigint' ? unsigned(cell) : cell)).join('|');

function plainHistogram(keyTerms, valueTerms) {
  const groups = new Map();
  for (const row of ROWS) {
    const key = lineOf(keyTerms.map(({ of }) => of(row)));
    groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  return [...groups].map(([key, rows]) =>
    lineOf([key, rows.length, ...valueTerms.map(({ of }) => of(rows))]),
  );
}

const spelled = (terms) => terms.map(({ text }) => text).join();

test('a histogram equals a plain one, at any thread count and slice size', async () => {
  const bytes = captureOf(ROWS, { machine: { isBigEndian: true, longBytes: 8, pageBytes: 512 } });
  const whole = await openTuned(bytes);
  const splits = await Promise.all(
    [700, 2048, 9000].map((sliceBytes) => openTuned(bytes, { ...TINY, sliceBytes })),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(keys, { minLength: 1, maxLength: 5 }),
      fc.array(fc.oneof({ weight: 3, arbitrary: sums }, statistics), {
        minLength: 1,
        maxLength: 3,
      }),
      fc.constantFrom(...splits),
      async (keyTerms, valueTerms, split) => {
        const text = `keys=${spelled(keyTerms)}:vals=${spelled(valueTerms)}`;
        const histogram = await whole.hist('wide', text);
        const entries = [...histogram.entries()];
        expect(entries.map((entry) => lineOf(Object.values(entry))).sort()).toEqual(
          plainHistogram(keyTerms, valueTerms).sort(),
        );
        for (const threads of [1, 3]) {
          expect([...(await split.hist('wide', text, { threads })).entries()]).toEqual(entries);
        }
      },
    ),
    { ...SEEDED, numRuns: caseCount(80) },
  );
});

const pairEvents = fc.array(
  fc.record({
    event: fc.constantFrom('begin', 'end'),
    cpu: fc.nat(3),
    id: fc.integer({ min: -2, max: 4 }),
    name: fc.constantFrom('a', 'b'),
  }),
  { minLength: 200, maxLength: 500 },
);

test.each([1, 3])('variables pair events as a plain loop does, on %i threads', (threads) =>
  fc.assert(
    fc.asyncProperty(
      pairEvents,
      fc.integer({ min: 512, max: 8192 }),
      async (events, sliceBytes) => {
        const [open, expected] = [new Map(), []];
        for (const [index, { event, id, name }] of events.entries()) {
          if (event === 'begin') open.set(id, { index, name });
          if (event === 'begin' || !open.has(id)) continue;
          expected.push([BigInt(index - open.get(id).index), id, open.get(id).name]);
          open.delete(id);
        }
        const machine = { isBigEndian: false, longBytes: 8, pageBytes: 512 };
        const capture = await openTuned(captureOf(events, { machine }), { ...TINY, sliceBytes });
        const table = await capture.table('synthetic/took', { recipe: LATENCY, threads });
        expect(table.toArray().map(({ us, id, what }) => [us, id, what])).toEqual(expected);
        const recipe = LATENCY + trigger('synthetic/took', 'hist:keys=1:vals=us');
        const { histograms } = await capture.replay(recipe, { threads });
        expect([...histograms.at(-1).entries()][0].us).toBe(sum(expected.map(([us]) => us)));
      },
    ),
    { ...SEEDED, numRuns: caseCount(15) },
  ),
);

test('statistics are printed by their spelling, and can be sorted by', async () => {
  const capture = await openTuned(captureOf(REQUESTS));
  const text = 'hist:keys=what:vals=us.min,us.mean,us.p50,us.max:sort=us.max.descending';
  const recipe = `${LATENCY}${trigger('synthetic/took', text)}cat events/synthetic/took/hist`;
  const rows = (await textOf(capture, recipe)).replace(/ +/g, ' ').match(/^\{.*/gm);
  expect(rows).toEqual([
    '{ what: write } hitcount: 1 us.min: 2000 us.mean: 2000 us.p50: 2000 us.max: 2000',
    '{ what: read } hitcount: 3 us.min: 10 us.mean: 180 us.p50: 30 us.max: 500',
  ]);
});

test('a value can be a variable that holds an expression', async () => {
  const capture = await openTuned(captureOf(REQUESTS));
  const histogram = await capture.hist('begin', 'keys=name:vals=$x,$x.max:x=(size+id)*2:sort=name');
  expect([...histogram.entries()]).toEqual([
    { name: 'read', hitcount: 3n, x: 916n, x_max: 606n },
    { name: 'write', hitcount: 1n, x: 8004n, x_max: 8004n },
  ]);
});

test('nothing is dropped unless size= is given', async () => {
  const events = Array.from({ length: 5000 }, (_, id) => ({ event: 'begin', id }));
  const capture = await openTuned(captureOf(events));
  expect(await capture.hist('begin', 'keys=id')).toMatchObject({
    entryCount: 5000,
    droppedCount: 0,
  });
  expect(await capture.hist('begin', 'keys=id:size=2048')).toMatchObject({
    entryCount: 2048,
    hitCount: 2048,
    droppedCount: 2952,
  });
});

test.each([
  ['keys=common_comm', { common_comm: 'Web Content' }],
  ['who=common_pid:key=who', { common_pid: 2n }],
  ['keys=common_pid.execname', { common_pid: 2n, common_pid_execname: 'Web Content' }],
])('%s names the task', async (text, entry) => {
  const capture = await openTuned(captureOf(REQUESTS));
  const histogram = await capture.hist('begin', `${text} if id == 2`);
  expect([...histogram.entries()]).toEqual([{ ...entry, hitcount: 1n }]);
});

test.each([
  ['x86-64', 'sys_write'],
  ['i386', 'sys_exit'],
  ['arm64', 'sys_io_destroy'],
  ['arm', 'sys_exit'],
])('.syscall names the calls of %s', async (arch, name) => {
  const capture = await openTuned(captureOf(REQUESTS));
  const histogram = await capture.hist('begin', 'keys=id.syscall if id == 1', { arch });
  expect([...histogram.entries()][0].id_syscall).toBe(name);
});
