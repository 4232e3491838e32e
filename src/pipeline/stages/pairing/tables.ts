// The two tables that `pair` makes: the intervals, and what became of each start and end.
import type { MatchArrays } from '../../../base/addon-types.js';
import { asBuffer, claimName, counted } from '../../../base/text.js';
import { Cells } from '../../../table/cells.js';
import { orderedFromRows } from '../../../table/ordered-batch.js';
import { plainColumn } from '../../../table/packed.js';
import { type ColumnType, columnOf } from '../../../table/schema.js';
import {
  CPU_COLUMN,
  madeTable,
  type Origin,
  type Table,
  type TableRows,
  timeColumn,
} from '../../../table/table.js';
import { TableBuilder } from '../../../table/table-builder.js';
import { firstNumbers, HALF } from '../../../table/words.js';
import type { Port } from '../../stage.js';
import type { KeptColumns, OpenStarts } from './open-starts.js';
import type { Bound, BoundPart, PairingSettings } from './sides.js';

/** `types` are of the key, and then of what the start and the end keep. */
function intervalTable(
  settings: PairingSettings,
  types: readonly ColumnType[],
  origin: Origin,
): Table {
  const first = [
    timeColumn(),
    columnOf(CPU_COLUMN, 'uint16'),
    columnOf('start', 'int64'),
    columnOf('duration', 'int64'),
  ];
  const last = [
    ...(settings.repeatedStart === 'nest'
      ? [columnOf('depth', 'int32'), columnOf('self_duration', 'int64')]
      : []),
    ...(settings.lessSwitchedOut
      ? [columnOf('switched_out', 'int64'), columnOf('running', 'int64')]
      : []),
  ];
  const taken = new Map([...first, ...last].map(({ name }) => [name, 1]));
  const copied = [...settings.start.key, ...settings.start.keep, ...settings.end.keep].map(
    ([name], index) => columnOf(claimName(name, taken), types[index].value, types[index].isList),
  );
  return madeTable(settings.name, 'interval', [...first, ...copied, ...last], origin);
}

function arraysFor(count: number): MatchArrays {
  return {
    positions: new Int32Array(count),
    sources: new Int32Array(count),
    endRows: new Int32Array(count),
    keptRows: new Int32Array(count),
    slots: new Int32Array(count),
    depths: new Int32Array(count),
    startTimes: new Int32Array(2 * count),
    durations: new Int32Array(2 * count),
    selfDurations: new Int32Array(2 * count),
  };
}

/** The intervals of one batch, as native/columns/pair_matcher.h lists them. */
export class Matches {
  count = 0;
  arrays: MatchArrays = arraysFor(0);
  /** For `lessSwitchedOut`: the time switched out, or NaN. */
  timesOut: Float64Array = new Float64Array();

  reserve(count: number): void {
    const room = this.arrays.positions.length;
    if (count > room) this.arrays = arraysFor(Math.max(count, 2 * room));
  }

  /** Lists the matches of each source. `sources` then has the index of each one's list. */
  group(): { source: number; picks: Int32Array }[] {
    const sources = this.arrays.sources.subarray(0, this.count);
    const [source] = sources;
    // All are equal if each equals the next.
    if (asBuffer(sources.subarray(1)).equals(asBuffer(sources.subarray(0, -1)))) {
      sources.fill(0);
      return this.count === 0 ? [] : [{ source, picks: firstNumbers(this.count) }];
    }
    const lists = new Map<number, { index: number; picks: number[] }>();
    for (let at = 0; at < sources.length; at++) {
      let list = lists.get(sources[at]);
      if (!list) {
        list = { index: lists.size, picks: [] };
        lists.set(sources[at], list);
      }
      list.picks.push(at);
      sources[at] = list.index;
    }
    return [...lists].map(([own, { picks }]) => ({ source: own, picks: new Int32Array(picks) }));
  }
}

const cellsOfHalves = ({ buffer }: Int32Array): Cells =>
  new Cells(plainColumn('int64', new BigInt64Array(buffer)), null);

/** Builds the intervals from starts of one shape to ends of one table. */
export class Intervals {
  readonly #settings: PairingSettings;
  readonly #builder: TableBuilder;
  readonly #kept: KeptColumns;

  constructor(settings: PairingSettings, kept: KeptColumns, ends: BoundPart) {
    const types = [...kept.types, ...(ends.end as Bound).keep.map(({ column }) => column)];
    this.#settings = settings;
    this.#builder = new TableBuilder(intervalTable(settings, types, ends.table.origin));
    this.#kept = kept;
  }

  /** The rows are lent until the next batch. */
  build({ times, cpus, end }: BoundPart, matches: Matches, picks: Int32Array): TableRows {
    const { key, keep } = end as Bound;
    const isWhole = picks.length === matches.count;
    const { arrays } = matches;
    const [endRows, keptRows] = [arrays.endRows, arrays.keptRows].map((rows) =>
      isWhole ? rows.subarray(0, picks.length) : picks.map((at) => rows[at]),
    );
    const durations = cellsOfHalves(arrays.durations);
    const columns = [...this.#builder.columns];
    const copy = (sources: readonly Cells[], rows: Int32Array): void => {
      for (const cells of sources) columns.shift()?.addAllFrom(cells, rows);
    };
    copy([times, cpus], endRows);
    copy([cellsOfHalves(arrays.startTimes), durations], picks);
    copy(key, endRows);
    copy(this.#kept.cells, keptRows);
    copy(keep, endRows);
    if (this.#settings.repeatedStart === 'nest') {
      copy(
        [new Cells(plainColumn('int32', arrays.depths), null), cellsOfHalves(arrays.selfDurations)],
        picks,
      );
    }
    const [switchedOut, running] = columns;
    for (let at = 0; running && at < picks.length; at++) {
      const out = matches.timesOut[picks[at]];
      if (Number.isNaN(out)) {
        switchedOut.addNull();
        running.addNull();
      } else {
        switchedOut.addNumber(out);
        // In halves, since a duration may be beyond what a double holds exactly.
        const lows = (durations.low(picks[at]) >>> 0) - out;
        running.add(lows, durations.high(picks[at]) + Math.floor(lows / HALF));
      }
    }
    // Another part of the batch may end in the same table, and so use this builder.
    return this.#builder.take(picks.length, isWhole);
  }
}

/** The columns of `<name>_pairing`, in the order of `OpenStarts.counts`. */
const OUTCOMES = [
  'matched',
  'unmatched_starts',
  'unmatched_ends',
  'cancelled',
  'across_losses',
  'backwards',
];
const [UNMATCHED_STARTS, ACROSS_LOSSES, BACKWARDS] = [1, 4, 5];

export function reportOutcomes(port: Port, name: string, open: OpenStarts): void {
  const counts = OUTCOMES.map((_, index) => Number(open.counts[index]));
  counts[UNMATCHED_STARTS] += open.count;
  const columns = OUTCOMES.map((outcome) => columnOf(outcome, 'int64'));
  const table = madeTable(`${name}_pairing`, 'counter', columns);
  port.send(orderedFromRows(table, [counts]));
  const reasons = [
    [ACROSS_LOSSES, 'events were lost meanwhile'],
    [BACKWARDS, 'the end is earlier than the start'],
  ] as const;
  for (const [index, reason] of reasons) {
    if (counts[index] === 0) continue;
    port.warn(`left out ${counted(counts[index], 'interval')} (${name}): ${reason}`);
  }
}
