import { expect, test } from 'vitest';
import { BufferPool } from '../../dist/table/buffer-pool.js';

const MIB = 1 << 20;

test('a spare that fits is used again, and only as many are freed as a new buffer needs', () => {
  const pool = new BufferPool();
  const [first, second, third] = [0, 1, 2].map(() => pool.allocate(MIB));
  for (const view of [first, second, third]) pool.recycle(view);
  expect(pool.allocate(MIB).buffer).toBe(third.buffer);
  pool.allocate(MIB / 8);
  expect([first, second, third].map(({ length }) => length)).toEqual([0, MIB, MIB]);
});

test('freeing the spares leaves whole the buffers that are in use', () => {
  const pool = new BufferPool();
  const views = Array.from({ length: 8 }, (_, at) => pool.allocate(40_001 + at).fill(at + 1));
  for (const view of views.filter((_, at) => at % 2)) pool.recycle(view);
  pool.freeSpares();
  const valuesOf = (view) => (view.length > 0 ? [...new Set(view)] : []);
  expect(views.map(valuesOf)).toEqual([[1], [], [3], [], [5], [], [7], []]);
  expect(pool.takeSpares()).toEqual([]);
});

test('a buffer too small to keep can be freed at once', () => {
  const pool = new BufferPool();
  const [small, large] = [pool.allocate(100), pool.allocate(MIB)];
  for (const view of [small, large]) pool.recycleOrFree(view);
  expect(small.length).toBe(0);
  expect(pool.allocate(MIB).buffer).toBe(large.buffer);
});

test('spares are handed on a share at a time, and no more than one share stays behind', () => {
  const [pool, sizeBytes] = [new BufferPool(), 64 << 10];
  const countTakenOf = (count) => {
    pool.freeSpares();
    for (let index = 0; index < count; index++) pool.recycle(new ArrayBuffer(sizeBytes));
    return pool.takeSpares(2 * sizeBytes).length;
  };
  expect([1, 3, 4, 9].map(countTakenOf)).toEqual([1, 2, 2, 7]);
});
