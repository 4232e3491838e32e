import fc from 'fast-check';
import { expect, test } from 'vitest';
import { caseCount } from '../support/cases.js';
import { openTuned, rowsOf, TINY } from '../support/read.js';
import { captureOf, INTEGERS, REQUESTS, SEEDED, START } from './captures.js';

const EDGES = [0, 7, 8, 15, 16, 31, 32, 53, 63].flatMap((bits) =>
  [-1n, 0n, 1n].flatMap((step) => [2n ** BigInt(bits) + step, -(2n ** BigInt(bits)) + step]),
);
const TEXTS = ['', 'a', 'ab', 'abc', 'b', 'ba', 'a*', 'a b', 'é', 'abcabc'];
const TASKS = ['swapper/', 'init', 'Web Content'];

const narrowed = ({ sizeBytes, isSigned }, value) =>
  (isSigned ? BigInt.asIntN : BigInt.asUintN)(sizeBytes * 8, value);

const ROWS = fc.sample(
  fc.record({
    event: fc.constant('wide'),
    cpu: fc.nat(3),
    pid: fc.nat(2),
    fixed: fc.constantFrom(...TEXTS),
    dynamic: fc.constantFrom(...TEXTS),
    ...Object.fromEntries(
      INTEGERS.map((field) => [
        field.name,
        fc.constantFrom(...EDGES).map((value) => narrowed(field, value)),
      ]),
    ),
  }),
  { ...SEEDED, numRuns: 400 },
);

// Each of these is a filter's text, and the plain function that says what it means.
const COMPARE = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '&': (a, b) => (a & b) !== 0n,
};

const numberTests = fc
  .tuple(
    fc.constantFrom(...INTEGERS),
    fc.constantFrom(...Object.keys(COMPARE)),
    fc.constantFrom(...EDGES),
    fc.constantFrom(['', 10], ['0x', 16], ['0', 8]),
  )
  .map(([field, operator, edge, [prefix, radix]]) => {
    const value = narrowed({ ...field, sizeBytes: 8 }, edge);
    const digits = `${value < 0n ? '-' : ''}${prefix}${(value < 0n ? -value : value).toString(radix)}`;
    return {
      text: `${field.name} ${operator} ${digits}`,
      holds: (row) => COMPARE[operator](row[field.name], narrowed(field, value)),
    };
  });

const GLOB_PIECES = {
  a: 'a',
  b: 'b',
  n: 'n',
  '*': '.*',
  '?': '.',
  '[a-b]': '[ab]',
  '[!a]': '[^a]',
};
const asBytes = (text) => Buffer.from(text).toString('latin1');
const textOf = (row, name) =>
  name === 'COMM' ? TASKS[row.pid] + (row.pid === 0 ? row.cpu : '') : row[name];
const textFields = fc.constantFrom('fixed', 'dynamic', 'COMM');

const globTests = fc
  .tuple(
    textFields,
    fc.boolean(),
    fc.array(fc.constantFrom(...Object.keys(GLOB_PIECES)), { maxLength: 4 }),
  )
  .map(([name, isInverted, pieces]) => {
    const pattern = new RegExp(`^${pieces.map((piece) => GLOB_PIECES[piece]).join('')}$`);
    return {
      text: `${name} ~ "${isInverted ? '!' : ''}${pieces.join('')}"`,
      holds: (row) => pattern.test(asBytes(textOf(row, name))) !== isInverted,
    };
  });

const equalityTests = fc
  .tuple(textFields, fc.constantFrom('==', '!='), fc.constantFrom(...TEXTS, 'init', 'swapper/1'))
  .map(([name, operator, text]) => ({
    text: `${name} ${operator} "${text}"`,
    holds: (row) => COMPARE[operator](textOf(row, name), text),
  }));

const cpuTests = fc.subarray([0, 1, 2, 3], { minLength: 1 }).map((cpus) => ({
  text: `CPU & CPUS{${cpus}}`,
  holds: (row) => cpus.includes(row.cpu),
}));

const { filters } = fc.letrec((tie) => ({
  term: fc.oneof(
    { maxDepth: 3 },
    { weight: 4, arbitrary: numberTests },
    { weight: 1, arbitrary: fc.oneof(globTests, equalityTests, cpuTests) },
    {
      weight: 1,
      arbitrary: tie('filters').map((inner) => ({ ...inner, text: `(${inner.text})` })),
    },
    {
      weight: 1,
      arbitrary: tie('filters').map(({ text, holds }) => ({
        text: `!(${text})`,
        holds: (row) => !holds(row),
      })),
    },
  ),
  filters: fc
    .array(fc.array(tie('term'), { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 2 })
    .map((groups) => ({
      text: groups.map((terms) => terms.map(({ text }) => text).join(' && ')).join('||'),
      holds: (row) => groups.some((terms) => terms.every(({ holds }) => holds(row))),
    })),
}));

const indexesOf = (table) =>
  rowsOf(table.select(['common_timestamp'])).map(({ common_timestamp }) =>
    Number((common_timestamp - START) / 1000n),
  );

test.each([
  ['little-endian', { isBigEndian: false, longBytes: 8, pageBytes: 4096 }, {}, caseCount(600)],
  ['big-endian, 32-bit', { isBigEndian: true, longBytes: 4, pageBytes: 1024 }, TINY, caseCount(60)],
])('a generated filter equals a plain interpreter: %s', async (_, machine, tuning, numRuns) => {
  const capture = await openTuned(captureOf(ROWS, { machine }), tuning);
  let tellingCount = 0;
  await fc.assert(
    fc.asyncProperty(filters, async ({ text, holds }) => {
      const expected = [...ROWS.keys()].filter((index) => holds(ROWS[index]));
      tellingCount += Number(expected.length > 0 && expected.length < ROWS.length);
      const table = await capture.table('test/wide', { filter: text, threads: 2 });
      expect(indexesOf(table)).toEqual(expected);
      const histogram = await capture.hist('wide', `keys=u8 if ${text}`, { threads: 2 });
      expect(histogram.hitCount).toBe(expected.length);
    }),
    { ...SEEDED, numRuns },
  );
  expect(tellingCount).toBeGreaterThan(numRuns / 2);
});

test('text in a filter is never code', async () => {
  const nasty = ['`+process.exit(9)+`', "');throw 1;('", '*/ throw 1 /*', '\\'];
  const capture = await openTuned(captureOf(nasty.map((dynamic) => ({ event: 'wide', dynamic }))));
  for (const [index, text] of nasty.entries()) {
    const table = await capture.table('test/wide', { filter: `dynamic == "${text}"` });
    expect(indexesOf(table)).toEqual([index]);
  }
});

test('a word needs no quotes, as in the manual of the kernel', async () => {
  const capture = await openTuned(captureOf(REQUESTS));
  const table = await capture.table('test/end', { filter: '(id < 4) && name != ok' });
  expect(rowsOf(table).map(({ id }) => id)).toEqual([3]);
});

test('a field beyond its record passes no test, and makes no entry', async () => {
  const capture = await openTuned(captureOf([{ event: 'short', id: 1 }]));
  for (const filter of ['late == 0', 'late != 0']) {
    expect((await capture.table('test/short', { filter, onWarning() {} })).numRows).toBe(0);
  }
  const histogram = await capture.hist('short', 'keys=late');
  expect(histogram.hitCount).toBe(0);
  expect(histogram.warnings.join()).toContain('test/short');
});

test('a pointer to a constant string of the kernel is tested as that string', async () => {
  const printkFormats = '0xffffffff82000010 : "Start here"\n0xffffffff82000020 : "End here"\n';
  const points = (...labels) =>
    captureOf(
      labels.map((label) => ({ event: 'point', label })),
      { printkFormats },
    );
  const known = await openTuned(points(0xffffffff82000020n, 0xffffffff82000010n, 0n));
  const keptBy = async (filter) => indexesOf(await known.table('test/point', { filter }));
  expect(await keptBy('label ~ "Start*"')).toEqual([1]);
  expect(await keptBy('label != "Start here"')).toEqual([0]);
  const unknown = await openTuned(points(0xffffffff82000010n, 0xffff888000000000n));
  await expect(unknown.table('test/point', { filter: 'label ~ "*"' })).rejects.toThrow(
    'the capture holds only the address in label',
  );
});
