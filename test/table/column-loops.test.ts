// The loops that the addon runs for the table kit, against plain models.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addon } from '../../dist/base/addon.js';
import { Numbers, parseFormula } from '../../dist/pipeline/stages/statistics.js';
import { Cells } from '../../dist/table/cells.js';
import { ColumnBuilder } from '../../dist/table/column-builder.js';
import { Samples } from '../../dist/table/percentiles.js';
import { RowKeys } from '../../dist/table/row-keys.js';
import { caseCount } from '../support/cases.js';

function cellsOf(type, values) {
  const builder = new ColumnBuilder({ value: type, isList: false });
  for (const value of values) builder.addValue(value);
  return new Cells(builder.finish(true), null);
}

const ascending = (left, right) => (left < right ? -1 : Number(left > right));
const valuesOf = (type) => {
  const bits = BigInt(type.match(/\d+/)[0]);
  const [min, max] = type.startsWith('u')
    ? [0n, 2n ** bits - 1n]
    : [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n];
  const value = fc.oneof(fc.bigInt({ min, max }), fc.constantFrom(min, max, 0n, 1n));
  return fc.array(fc.option(value, { freq: 20 }), { maxLength: 40 });
};

test.each([
  ['int64', ['int8', 'uint32', 'int64', 'int32']],
  ['uint64', ['uint16', 'uint64', 'uint32']],
])('sums, bounds and ranks are exact over columns that %s holds', (common, types) => {
  const property = fc.property(fc.tuple(...types.map(valuesOf)), (columns) => {
    const numbers = new Numbers(['percentile']);
    for (const [index, values] of columns.entries()) {
      numbers.add(cellsOf(types[index], values), new Int32Array(values.length), 1, common);
    }
    const all = columns
      .flat()
      .filter((value) => value !== null)
      .sort(ascending);
    const resultOf = (name) => numbers.resultOf(parseFormula(`${name}(v)`), 0, 1, common);
    const ranked = (percent) => all[Math.max(Math.ceil((percent * all.length) / 100) - 1, 0)];
    const expected = [all[0], all.at(-1), ranked(50), ranked(90), ranked(10)];
    expect(['min', 'max', 'p50', 'p90', 'p10'].map(resultOf)).toEqual(
      expected.map((value) => value ?? null),
    );
    const sum = all.reduce((total, value) => total + value, 0n);
    const fits = sum === (common === 'int64' ? BigInt.asIntN : BigInt.asUintN)(64, sum);
    if (fits) expect(resultOf('sum')).toBe(sum);
    else expect(() => resultOf('sum')).toThrow('does not fit in 64 bits');
    expect(resultOf('mean')).toBe(all.length > 0 ? Number(sum) / all.length : null);
  });
  fc.assert(property, { numRuns: caseCount(1000), seed: 1 });
});

test.each([1 << 20, 20_000, 100])(
  'whole columns give the samples that rows do, within %d',
  (limit) => {
    const [byRow, byColumn] = [new Samples(limit), new Samples(limit)];
    for (const length of [1, 16_383, 5, 40_000]) {
      const values = Array.from({ length }, (_, at) => (at * 7919) % 50_021);
      const groups = Int32Array.from(values, (value) => value % 3);
      byColumn.addAll(cellsOf('int64', values), groups);
      for (const value of values) byRow.add(value % 3, value, 0);
    }
    const ranksOf = (lookup) =>
      [0, 1, 2].flatMap((group) =>
        [1n, 50n, 100n].map((numerator) => lookup(group, { numerator, denominator: 1n })),
      );
    expect(byColumn.isExact).toBe(limit > 60_000);
    expect(ranksOf(byColumn.finish(3))).toEqual(ranksOf(byRow.finish(3)));
  },
);

test('keys keep their numbers, also where the cache has room for few of them', () => {
  const [keys, model] = [new RowKeys(2), new Map()];
  for (let round = 0; round < 3; round++) {
    // The first key has every bit set, as a free line of the cache has.
    const lefts = Array.from({ length: 50_000 }, (_, at) => ((at * (round + 3)) % 40_009) - 1);
    const rights = lefts.map((left, at) => (left < 0 ? -1 : (at % 2) * 2 ** 32));
    const entries = new Int32Array(lefts.length);
    keys.findOrAddAll([cellsOf('int32', lefts), cellsOf('int64', rights)], entries);
    const expected = Int32Array.from(lefts, (left, at) => {
      const key = `${left} ${rights[at]}`;
      if (!model.has(key)) model.set(key, model.size);
      return model.get(key);
    });
    expect(entries.findIndex((entry, at) => entry !== expected[at])).toBe(-1);
  }
});

test('an index outside its array is an error, and touches no memory', () => {
  const [cells, one] = [cellsOf('int64', [1]), Int32Array.of(1)];
  const calls = [
    () => addon().gatherWords(cells, one, new Int32Array(2)),
    () => addon().gatherWords(cells, Int32Array.of(0), new Int32Array(1)),
    () => addon().keepOrder(Uint16Array.of(1), one, new Uint16Array(1)),
    () => addon().findKeys([cells], new Int32Array(8), new Int32Array(2), new Int32Array(4)),
    () => addon().sumIntegers(cells, false, one, new Int32Array(10)),
    () => addon().countValues(Int32Array.of(-1), new Float64Array(1)),
    () =>
      addon().scatterValues(
        cells.words,
        Int32Array.of(0),
        Float64Array.of(1),
        new BigInt64Array(1),
      ),
    () => addon().selectRank(new BigInt64Array(1), false, 1),
  ];
  for (const call of calls) expect(call).toThrow('the addon expected');
});
