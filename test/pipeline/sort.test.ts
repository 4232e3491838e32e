// `sort` beyond its bound on memory.
import fs, { mkdirSync, readdirSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { defineStage, derive, reduce, select, sort } from '../../dist/api/pipeline.js';
import { sortWithin } from '../../dist/pipeline/stages/sort.js';
import { scratch } from '../support/run.js';
import { inBatchesOf } from './in-batches.js';
import { madeCapture, outputOf } from './support.js';

const disk = { isFull: false, fileCount: 0 };
const { writeFileSync } = fs;
let temporary = '';

beforeEach(() => {
  temporary = join(scratch(), 'tmp');
  mkdirSync(temporary);
  Object.assign(disk, { isFull: false, fileCount: 0 });
  vi.spyOn(fs, 'writeFileSync').mockImplementation((path, ...rest) => {
    if (/ringmill-work.*\/\d+$/.test(path)) {
      disk.fileCount++;
      const error = new Error('ENOSPC: no space left on device, write');
      if (disk.isFull) throw Object.assign(error, { code: 'ENOSPC', errno: -28, syscall: 'write' });
    }
    writeFileSync(path, ...rest);
  });
  syncBuiltinESMExports();
});

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

const ROW_COUNT = 210;

function run(stages, options = {}) {
  const records = Array.from({ length: ROW_COUNT }, (_, at) => [
    1000 + at,
    at % 3 ? 'one' : 'two',
    // Doubles cannot tell the values of `big` apart.
    { n: (at * 37) % 11, big: 2n ** 63n + BigInt((at * 7) % 13), word: `w${(at * 5) % 17}` },
  ]);
  const fields = { n: 'int', big: 'u64', word: 'char' };
  const capture = madeCapture({ 's/one': fields, 's/two': fields }, records);
  const added = [
    derive({ of: 'all', name: 'some', type: 'int32', value: (row) => row.get('n') % 4 || null }),
    derive({ of: 'one', name: 'list', type: 'list<string>', value: (row) => [row.get('word')] }),
    derive({
      of: 'two',
      name: 'bytes',
      type: 'binary',
      value: (row) => Uint8Array.of(row.get('n')),
    }),
  ];
  vi.stubEnv('TMPDIR', temporary);
  const output = outputOf(capture, [...added, inBatchesOf(3), ...stages], options);
  return output.finally(() => vi.unstubAllEnvs());
}

function sorted(rows, { by, descending, limit }) {
  const compare = (left, right) => {
    for (const name of by) {
      if (left[name] === right[name]) continue;
      if (left[name] === null || right[name] === null) return left[name] === null ? 1 : -1;
      return left[name] < right[name] === !descending ? -1 : 1;
    }
    return 0;
  };
  return rows.toSorted(compare).slice(0, limit);
}

// With a bound of 1, each batch is a run: more than are merged at once.
test.each([
  [1, { by: ['some', 'word'] }],
  [100_000, { by: ['common_timestamp'] }],
  [100_000, { by: ['big'], descending: true }],
  [100_000, { by: ['some'], descending: true, limit: 180 }],
  [30_000, { by: ['n'], limit: 15 }],
])('with %i bytes, %j is stable and puts nulls last', async (bytes, parameters) => {
  const expected = sorted((await run([])).rows, parameters);
  expect((await run([sort(parameters)])).rows).toEqual(expected);
  expect(disk.fileCount).toBe(0);
  expect((await run([sortWithin(bytes, parameters)])).rows).toEqual(expected);
  expect(disk.fileCount).toBeGreaterThan(0);
  expect(readdirSync(temporary)).toEqual([]);
});

test('a NaN goes last, and leaves the order of the others alone', async () => {
  const value = (row) => row.get('some') ?? Number.NaN;
  const stages = [
    derive({ of: 'all', name: 'real', type: 'float64', value }),
    sort({ by: 'real' }),
  ];
  const { rows } = await run(stages);
  expect(rows).toEqual(sorted(rows, { by: ['some', 'common_timestamp'] }));
});

test('a result with no rows stays a table', async () => {
  const seen = [];
  const note = defineStage({
    name: 'note',
    takes: 'batches',
    process: ({ name }) => seen.push(name),
  });
  await run([
    select({ of: 'one', where: () => false }),
    reduce({ name: 'none', by: 'n', of: { one: { count: 'count()' } } }),
    sort({ of: 'none', by: 'count' }),
    note(),
  ]);
  expect(seen).toEqual(['none']);
});

test('the runs are removed when the signal comes', async () => {
  const controller = new AbortController();
  const stop = defineStage({
    name: 'stop',
    process(row, { send }) {
      if (readdirSync(temporary).length > 0) controller.abort();
      send(row);
    },
  });
  await expect(run([stop(), sortWithin(1, {})], { signal: controller.signal })).rejects.toThrow(
    'the work was stopped',
  );
  expect(disk.fileCount).toBeGreaterThan(0);
  expect(readdirSync(temporary)).toEqual([]);
});

test('a full disk is named, and nothing is left', async () => {
  disk.isFull = true;
  await expect(run([sortWithin(1, {})])).rejects.toThrow(
    `cannot write the rows to sort in ${temporary} (TMPDIR): no space left on device`,
  );
  expect(readdirSync(temporary)).toEqual([]);
});
