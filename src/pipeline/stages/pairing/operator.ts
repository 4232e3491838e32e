// Matches starts with ends.

import { remembered } from '../../../base/remembered.js';
import { ANY_CPU, type Loss, LossTracker, lossTrackers } from '../../../engine/losses.js';
import type { Operator } from '../../../engine/operator.js';
import { Outbox } from '../../../engine/outbox.js';
import { type Cells, integerCells } from '../../../table/cells.js';
import { NO_ENTRY } from '../../../table/key-table.js';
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
import { grown, HALF } from '../../../table/words.js';
import { DEFAULT_OUTPUT, matchesAny, type Port } from '../../stage.js';
import { type Tester, testerOf } from '../conditions.js';
import {
  BELOW,
  DEPTH,
  HIGH,
  KEPT_ROW,
  KeptColumns,
  LOW,
  NO_SLOT,
  OpenStarts,
  SHAPE,
  SLOT_WORDS,
  TASK,
} from './open-starts.js';
import { type Bound, type PairingSettings, type Side, SideBinder } from './sides.js';
import { SWITCH_EVENT, SwitchedOut } from './switched-out.js';
import {
  ACROSS_LOSSES,
  BACKWARDS,
  CANCELLED,
  DURATION_COLUMN,
  type EndRows,
  Intervals,
  MATCHED,
  OUTCOMES,
  reportOutcomes,
  START_COLUMN,
  UNMATCHED_ENDS,
  UNMATCHED_STARTS,
} from './tables.js';

interface BoundPart extends EndRows {
  /** Tells the tasks of one capture from those of another. */
  readonly machine: number;
  readonly losses: LossTracker;
  readonly pids: Cells | null;
  readonly start: Bound | null;
  readonly cancel: Bound | null;
  readonly onSwitch: ((row: number) => void) | null;
  /** Of its starts: their `KeptColumns`, and the row there of the part's first. */
  readonly shape: number;
  readonly firstKeptRow: number;
  /** By the shape of the start. */
  readonly intervals: Intervals[];
  nextRow: number;
}

/** Keys with no open start stay until there are so many more, since most come again. */
const SPARE_KEY_COUNT = 1 << 14;

export class Pairing implements Operator {
  readonly #port: Port;
  readonly #settings: PairingSettings;
  readonly #nests: boolean;
  readonly #ignores: boolean;
  readonly #binder: SideBinder;
  /** The start, the end and the cancel. */
  readonly #sides: readonly (readonly [Side | null, Tester])[];
  readonly #outbox: Outbox;
  readonly #switchedOut: SwitchedOut | null;
  readonly #lossesOf: (origin: Pick<Origin, 'label' | 'instance'>) => LossTracker;
  readonly #counts = new Float64Array(OUTCOMES.length);
  readonly #open = new OpenStarts();
  readonly #shapes = new Texts();
  readonly #places = new Texts();
  readonly #factsOf = remembered(({ origin, ...name }: Table) => ({
    machine: this.#places.idOf(JSON.stringify(origin.label)),
    scope: this.#settings.acrossSources
      ? 0
      : this.#places.idOf(JSON.stringify([origin.label, origin.instance])),
    losses: this.#lossesOf(origin),
    isSwitch: matchesAny([SWITCH_EVENT], name),
    intervals: [] as Intervals[],
  }));
  /** For each key, the slot of its latest open start. */
  #tops = new Int32Array();
  /** 0, 1, 2 and so on. */
  #allRows = new Int32Array();

  constructor(port: Port, settings: PairingSettings) {
    this.#port = port;
    this.#settings = settings;
    this.#nests = settings.repeatedStart === 'nest';
    this.#ignores = settings.repeatedStart === 'ignore';
    this.#binder = new SideBinder(settings);
    const sides = [settings.start, settings.end, settings.cancel];
    this.#sides = sides.map((side) => [side, testerOf(side, port)]);
    this.#outbox = new Outbox(port.passes);
    this.#switchedOut = settings.lessSwitchedOut ? new SwitchedOut() : null;
    const shared = new LossTracker();
    this.#lossesOf = settings.acrossSources ? () => shared : lossTrackers();
  }

  onLoss(loss: Loss): void {
    this.#lossesOf(loss).note(loss);
    this.#port.send(loss, DEFAULT_OUTPUT);
  }

  process(batch: OrderedBatch): void {
    const { keys } = this.#binder;
    this.#binder.reset();
    const bound = batch.parts.map((part) => this.#bindPart(part));
    this.#tops = grown(this.#tops, keys.size);
    this.#outbox.begin(batch);
    this.#match(bound, batch.order);
    this.#port.send(this.#outbox.finish());
    this.#open.dropEndedRows();
    if (keys.size > 2 * this.#open.count + SPARE_KEY_COUNT) {
      keys.removeAll((entry) => this.#tops[entry] === NO_SLOT);
    }
  }

  finalize(): void {
    this.#counts[UNMATCHED_STARTS] += this.#open.count;
    reportOutcomes(this.#port, this.#settings.name, this.#counts);
  }

  #bindPart(part: TableRows): BoundPart | null {
    const settings = this.#settings;
    const { machine, scope, losses, isSwitch, intervals } = this.#factsOf(part.table);
    const [start, end, cancel] = this.#sides.map(([side, tester]) => {
      const test = tester(part);
      const cpus = test && settings.perCpu ? integerCells(part, CPU_COLUMN) : null;
      return side && test && this.#binder.bind(side, test, part, cpus, scope);
    });
    const onSwitch = (isSwitch && this.#switchedOut?.follow(part, machine)) || null;
    if (!start && !end && !cancel && !onSwitch) return null;
    const [shape, firstKeptRow] = start ? this.#keep(start, part.rowCount) : [0, 0];
    return {
      origin: part.table.origin,
      machine,
      losses,
      times: integerCells(part, TIME_COLUMN),
      cpus: integerCells(part, CPU_COLUMN),
      pids: start && this.#switchedOut ? integerCells(part, 'common_pid') : null,
      start,
      end,
      cancel,
      onSwitch,
      shape,
      firstKeptRow,
      intervals,
      nextRow: 0,
    };
  }

  /** Copies the kept columns of all rows, which is faster than choosing those that start. */
  #keep(start: Bound, rowCount: number): [shape: number, firstRow: number] {
    const [key, keep] = [start.key, start.keep].map((list) =>
      list.map(({ column: { value, isList } }) => ({ value, isList })),
    );
    const shape = this.#shapes.idOf(String([...key, ...keep].map(typeName)));
    this.#open.kept[shape] ??= new KeptColumns(key, keep);
    if (this.#allRows.length < rowCount) {
      this.#allRows = grown(this.#allRows, rowCount).map((_, row) => row);
    }
    return [shape, this.#open.kept[shape].add(start.keep, this.#allRows.subarray(0, rowCount))];
  }

  #match(bound: readonly (BoundPart | null)[], order: Uint16Array): void {
    for (let position = 0; position < order.length; position++) {
      const part = bound[order[position]];
      if (part === null) continue;
      const row = part.nextRow++;
      const { onSwitch, cancel, end, start } = part;
      if (onSwitch !== null) onSwitch(row);
      if (cancel !== null && this.#tops[cancel.entries[row]] !== NO_SLOT && cancel.test(row)) {
        this.#pop(cancel.entries[row], CANCELLED);
      }
      if (end?.test(row)) this.#end(part, end.entries[row], row, position);
      if (start?.test(row)) this.#start(part, start.entries[row], row);
    }
  }

  /** Whether events were lost between a start and the row at hand. */
  #spansGap({ losses, cpus }: BoundPart, row: number, slot: number): boolean {
    if (!losses.hasGaps) return false;
    const { words } = this.#open;
    const cpu = this.#settings.perCpu ? cpus.low(row) : ANY_CPU;
    return losses.spansGap(cpu, words[slot * SLOT_WORDS + HIGH], words[slot * SLOT_WORDS + LOW]);
  }

  /** Frees the key's latest start, and counts it. Returns the slot of the one before. */
  #pop(entry: number, outcome: number): number {
    const below = this.#open.free(this.#tops[entry]);
    this.#counts[outcome]++;
    this.#tops[entry] = below;
    return below;
  }

  #start(part: BoundPart, entry: number, row: number): void {
    const open = this.#open;
    let below = this.#tops[entry];
    while (below !== NO_SLOT && this.#spansGap(part, row, below)) {
      below = this.#pop(entry, ACROSS_LOSSES);
    }
    if (below !== NO_SLOT && this.#ignores) {
      this.#counts[UNMATCHED_STARTS]++;
      return;
    }
    if (below !== NO_SLOT && !this.#nests) below = this.#pop(entry, UNMATCHED_STARTS);
    const slot = open.take();
    const { words } = open;
    const at = slot * SLOT_WORDS;
    this.#tops[entry] = slot;
    words[at + LOW] = part.times.low(row);
    words[at + HIGH] = part.times.high(row);
    words[at + SHAPE] = part.shape;
    words[at + KEPT_ROW] = part.firstKeptRow + row;
    words[at + BELOW] = below;
    if (this.#nests) {
      words[at + DEPTH] = below === NO_SLOT ? 0 : words[below * SLOT_WORDS + DEPTH] + 1;
      open.sums[2 * slot] = 0;
    }
    if (this.#switchedOut === null || part.pids === null) return;
    const task = this.#switchedOut.taskOf(part.machine, part.pids.low(row));
    words[at + TASK] = task;
    if (task !== NO_ENTRY)
      open.sums[2 * slot + 1] = this.#switchedOut.totalAt(task, part.times, row);
  }

  #end(part: BoundPart, entry: number, row: number, position: number): void {
    const slot = this.#tops[entry];
    if (slot === NO_SLOT) {
      this.#counts[UNMATCHED_ENDS]++;
      return;
    }
    const { words, kept } = this.#open;
    const at = slot * SLOT_WORDS;
    const endLow = part.times.low(row);
    const low = (endLow - words[at + LOW]) | 0;
    const borrow = endLow >>> 0 < words[at + LOW] >>> 0 ? 1 : 0;
    const high = part.times.high(row) - words[at + HIGH] - borrow;
    const outcome = this.#spansGap(part, row, slot)
      ? ACROSS_LOSSES
      : high < 0
        ? BACKWARDS
        : MATCHED;
    if (outcome === MATCHED) {
      const shape = words[at + SHAPE];
      part.intervals[shape] ??= new Intervals(this.#settings, kept[shape], part);
      const intervals = part.intervals[shape];
      const { columns } = intervals.builder;
      this.#outbox.addRow(intervals, position);
      intervals.add(part, row, words[at + KEPT_ROW]);
      columns[START_COLUMN].add(words[at + LOW], words[at + HIGH]);
      columns[DURATION_COLUMN].add(low, high);
      if (intervals.figuresColumn < columns.length) {
        this.#addFigures(intervals, part, row, slot, high * HALF + (low >>> 0));
      }
    }
    this.#pop(entry, outcome);
  }

  /** Fills the columns that `nest` and `lessSwitchedOut` add. */
  #addFigures(
    { builder: { columns }, figuresColumn }: Intervals,
    { times }: BoundPart,
    row: number,
    slot: number,
    duration: number,
  ): void {
    const { words, sums } = this.#open;
    const at = slot * SLOT_WORDS;
    let next = figuresColumn;
    if (this.#nests) {
      columns[next++].add(words[at + DEPTH]);
      columns[next++].addNumber(duration - sums[2 * slot]);
      if (words[at + BELOW] !== NO_SLOT) sums[2 * words[at + BELOW]] += duration;
    }
    if (this.#switchedOut === null) return;
    const task = words[at + TASK];
    if (task === NO_ENTRY) {
      columns[next].addNull();
      columns[next + 1].addNull();
      return;
    }
    const out = this.#switchedOut.totalAt(task, times, row) - sums[2 * slot + 1];
    columns[next].addNumber(out);
    columns[next + 1].addNumber(duration - out);
  }
}
