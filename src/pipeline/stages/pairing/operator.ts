// Matches starts with ends.

import { addon } from '../../../base/addon.js';
import { remembered } from '../../../base/remembered.js';
import { type Loss, LossTracker, lossTrackers } from '../../../engine/losses.js';
import type { Operator } from '../../../engine/operator.js';
import { withMadeRows } from '../../../engine/outbox.js';
import { integerCells } from '../../../table/cells.js';
import { typeName } from '../../../table/schema.js';
import {
  CPU_COLUMN,
  type OrderedBatch,
  type Origin,
  type Table,
  type TableRows,
  TIME_COLUMN,
} from '../../../table/table.js';
import { Texts } from '../../../table/texts.js';
import { firstNumbers } from '../../../table/words.js';
import { DEFAULT_OUTPUT, type Port } from '../../stage.js';
import { type Tester, testerOf } from '../conditions.js';
import { KeptColumns, NO_SLOT, OpenStarts } from './open-starts.js';
import {
  BatchSides,
  type Bound,
  type BoundPart,
  type PairingSettings,
  type Side,
} from './sides.js';
import { SwitchedOut } from './switched-out.js';
import { Intervals, Matches, reportOutcomes } from './tables.js';

/** In the order of `RepeatedStart` in native/columns/pair_matcher.h. */
const REPEATED_STARTS = ['replace', 'ignore', 'nest'];
/** Keys with no open start stay until there are so many more, since most come again. */
const SPARE_KEY_COUNT = 1 << 14;

export class Pairing implements Operator {
  readonly #port: Port;
  readonly #settings: PairingSettings;
  /** The start, the end and the cancel. */
  readonly #testers: readonly (readonly [Side | null, Tester])[];
  readonly #sides: BatchSides;
  readonly #open = new OpenStarts();
  readonly #matches = new Matches();
  readonly #switchedOut: SwitchedOut | null;
  readonly #lossesOf: (origin: Pick<Origin, 'label' | 'instance'>) => LossTracker;
  readonly #shapes = new Texts();
  readonly #places = new Texts();
  readonly #factsOf = remembered(({ origin }: Table) => ({
    scope: this.#settings.acrossSources
      ? 0
      : this.#places.idOf(JSON.stringify([origin.label, origin.instance])),
    losses: this.#lossesOf(origin),
    /** Of those that end in this table, by the shape of the start. */
    intervals: [] as Intervals[],
  }));

  constructor(port: Port, settings: PairingSettings) {
    this.#port = port;
    this.#settings = settings;
    const sides = [settings.start, settings.end, settings.cancel];
    this.#testers = sides.map((side) => [side, testerOf(side, port)]);
    this.#sides = new BatchSides(settings);
    this.#switchedOut = settings.lessSwitchedOut ? new SwitchedOut() : null;
    const shared = new LossTracker();
    this.#lossesOf = settings.acrossSources ? () => shared : lossTrackers();
  }

  onLoss(loss: Loss): void {
    this.#lossesOf(loss).note(loss);
    this.#port.send(loss, DEFAULT_OUTPUT);
  }

  process(batch: OrderedBatch): void {
    const [sides, open, matches] = [this.#sides, this.#open, this.#matches];
    const bound = batch.parts.map((part) => this.#bindPart(part));
    sides.load(batch, bound);
    open.reserve(sides.rowCount, sides.keys.size);
    matches.reserve(sides.rowCount);
    const repeated = REPEATED_STARTS.indexOf(this.#settings.repeatedStart);
    matches.count = addon().matchPairs(repeated, open, batch.order, sides, matches.arrays);
    this.#switchedOut?.measure(batch, sides, matches);
    const parts = matches.group().map(({ source, picks }) => {
      const ends = bound[source % bound.length] as BoundPart;
      const shape = Math.floor(source / bound.length);
      const { intervals } = this.#factsOf(ends.table);
      intervals[shape] ??= new Intervals(this.#settings, open.kept[shape], ends);
      return intervals[shape].build(ends, matches, picks);
    });
    const { positions } = matches.arrays;
    const sources = matches.arrays.sources.subarray(0, matches.count);
    this.#port.send(withMadeRows(batch, this.#port.passes, { parts, sources, positions }));
    open.dropEndedRows();
    if (sides.keys.size > 2 * open.count + SPARE_KEY_COUNT) {
      sides.keys.removeAll((entry) => open.tops[entry] === NO_SLOT);
    }
  }

  finalize(): void {
    reportOutcomes(this.#port, this.#settings.name, this.#open);
  }

  #bindPart(part: TableRows): BoundPart | null {
    const { scope, losses } = this.#factsOf(part.table);
    const [start, end, cancel] = this.#testers.map(([side, tester]) => {
      const test = tester(part);
      return side && test && this.#sides.bind(side, test, part);
    });
    if (!start && !end && !cancel) return null;
    return {
      table: part.table,
      rowCount: part.rowCount,
      columns: part.columns,
      scope,
      losses,
      times: integerCells(part, TIME_COLUMN),
      cpus: integerCells(part, CPU_COLUMN),
      start,
      end,
      cancel,
      keptPlace: start ? this.#keep(start, part.rowCount) : [0, 0],
    };
  }

  /** Copies the kept columns of all rows, which is faster than choosing those that start. */
  #keep(start: Bound, rowCount: number): BoundPart['keptPlace'] {
    const [key, keep] = [start.key, start.keep].map((list) =>
      list.map(({ column: { value, isList } }) => ({ value, isList })),
    );
    const shape = this.#shapes.idOf(String([...key, ...keep].map(typeName)));
    const { kept } = this.#open;
    kept[shape] ??= new KeptColumns(key, keep);
    return [shape, kept[shape].add(start.keep, firstNumbers(rowCount))];
  }
}
