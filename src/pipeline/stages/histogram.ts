import { addon } from '../../base/addon.js';
import { invalidArgument } from '../../base/error.js';
import { type ColumnNames, readParameters } from '../../base/parameters.js';
import { mapInSteps, sortInSteps } from '../../base/steps.js';
import { claimName } from '../../base/text.js';
import { type Cells, integerCells } from '../../table/cells.js';
import { KeyTable } from '../../table/key-table.js';
import { keepTables, sendRows } from '../../table/ordered-batch.js';
import { columnOf, type ValueType } from '../../table/schema.js';
import { madeTable } from '../../table/table.js';
import { joinHalves } from '../../table/words.js';
import { checkTableName, matcherOf, needsOf, type Stage, stageOf } from '../stage.js';
import { OF, type Patterns } from './conditions.js';
import { compareRows, Groups, widenType } from './groups.js';
import { BY } from './reduce.js';

export interface HistogramParameters {
  /** Of the table of buckets. */
  readonly name: string;
  readonly of: Patterns;
  /** Default: `'duration'`. */
  readonly column?: string;
  readonly by?: ColumnNames;
  /** Of each bucket. By default each is twice as wide as the one before. */
  readonly width?: number;
}

const HISTOGRAM = {
  name: { type: 'string', help: 'of the table of buckets' },
  of: OF,
  column: { type: 'string', default: 'duration', help: 'whose values to count' },
  by: BY,
  width: { type: 'integer', default: null, help: 'of each bucket' },
} as const;

interface Scale {
  /** Puts the halves of the bucket's number in the words 1 and 2. */
  place(cells: Cells, row: number, key: Int32Array): void;
  boundsOf(bucket: bigint): [low: bigint, high: bigint];
}

/** Bucket n has the values of n bits. Negative values mirror them, from -1 on. */
const POWERS_OF_TWO: Scale = {
  place(cells, row, key) {
    const sign = cells.type === 'uint64' ? 0 : cells.high(row) >> 31;
    const high = cells.high(row) ^ sign;
    key[1] = (high === 0 ? 32 - Math.clz32(cells.low(row) ^ sign) : 64 - Math.clz32(high)) ^ sign;
    key[2] = sign;
  },
  boundsOf(bucket) {
    if (bucket >= 0n) return [(1n << bucket) >> 1n, (1n << bucket) - 1n];
    const [low, high] = this.boundsOf(~bucket);
    return [~high, ~low];
  },
};

function linearScale(width: number, isUnsigned: () => boolean): Scale {
  const step = BigInt(width);
  return {
    place(cells, row, key) {
      const value = cells.number(row);
      if (Math.abs(value) < 2 ** 52) {
        key[1] = Math.floor(value / width);
        key[2] = Math.floor(Math.floor(value / width) / 2 ** 32);
        return;
      }
      const exact = cells.value(row) as bigint;
      const bucket = (exact < 0n ? exact - step + 1n : exact) / step;
      key[1] = Number(BigInt.asIntN(32, bucket));
      key[2] = Number(bucket >> 32n);
    },
    boundsOf(signed) {
      const low = (isUnsigned() ? BigInt.asUintN(64, signed) : signed) * step;
      const [least, most] = isUnsigned() ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
      return [low < least ? least : low, low + step > most ? most : low + step - 1n];
    },
  };
}

const RECENT_COUNT = 1024;
const MOST_BITS = 64;

/** Counts values. The key of a bucket is its group and the halves of its number. */
class Buckets {
  readonly table = new KeyTable(3);
  readonly counts: number[] = [];
  /** Entries that were used lately, to try before the table is searched. */
  readonly #recent = new Int32Array(RECENT_COUNT);

  /** As `add` with `POWERS_OF_TWO`, for one group. */
  addPowers(cells: Cells): void {
    const { table, counts } = this;
    const tally = new Float64Array(2 * MOST_BITS + 1);
    addon().countBits(cells, tally);
    for (let at = 0; at < tally.length; at++) {
      if (tally[at] === 0) continue;
      table.key.set([0, at - MOST_BITS, at < MOST_BITS ? -1 : 0]);
      const entry = table.findOrAdd();
      counts[entry] = (counts[entry] ?? 0) + tally[at];
    }
  }

  add(cells: Cells, groups: Int32Array, scale: Scale): void {
    const { table, counts } = this;
    const { key } = table;
    for (let row = 0; row < groups.length; row++) {
      if (cells.isNull(row)) continue;
      key[0] = groups[row];
      scale.place(cells, row, key);
      const slot = (key[0] * 37 + key[1]) & (RECENT_COUNT - 1);
      const { keys } = table;
      const at = 3 * this.#recent[slot];
      if (
        at >= 3 * table.size ||
        keys[at] !== key[0] ||
        keys[at + 1] !== key[1] ||
        keys[at + 2] !== key[2]
      ) {
        this.#recent[slot] = table.findOrAdd();
        counts[this.#recent[slot]] ??= 0;
      }
      counts[this.#recent[slot]]++;
    }
  }
}

/** Makes a row for each bucket that has values: `low` and `high`, both included, and `count`. */
export function histogram(parameters: HistogramParameters): Stage {
  const { name, of, column, by, width } = readParameters('histogram', HISTOGRAM, parameters);
  if (width !== null && width < 1) throw invalidArgument('histogram: width', 'at least 1', width);
  return stageOf({
    name: 'histogram',
    needs: needsOf(of, [column, ...by.map(([, from]) => from)]),
    madeTables: [checkTableName('histogram', name)],
    create(port) {
      const groups = new Groups(by);
      const [buckets, isOwn] = [new Buckets(), matcherOf(of)];
      let type: ValueType | undefined;
      const scale = width === null ? POWERS_OF_TWO : linearScale(width, () => type === 'uint64');
      return {
        process(batch) {
          for (const part of batch.parts.filter(({ table }) => isOwn(table))) {
            const cells = integerCells(part, column);
            type = widenType(type, cells, part, column);
            if (by.length === 0 && width === null) buckets.addPowers(cells);
            else buckets.add(cells, groups.idsOf(part), scale);
          }
          port.send(keepTables(batch, port.passes));
        },
        *finalize() {
          const valuesOf = groups.valueReader();
          const rows = yield* mapInSteps(buckets.counts, (count, entry) => {
            const [group, low, high] = buckets.table.keys.subarray(3 * entry);
            return [...valuesOf(group), ...scale.boundsOf(joinHalves(high, low)), count];
          });
          const taken = new Map(['low', 'high', 'count'].map((own) => [own, 1]));
          const boundType = type === 'uint64' ? type : 'int64';
          const columns = [
            ...groups.columns.map((one) => ({ ...one, name: claimName(one.name, taken) })),
            columnOf('low', boundType),
            columnOf('high', boundType),
            columnOf('count', 'int64'),
          ];
          const table = madeTable(name, 'histogram', columns);
          yield* sendRows(table, yield* sortInSteps(rows, compareRows), port.send);
        },
      };
    },
  });
}
