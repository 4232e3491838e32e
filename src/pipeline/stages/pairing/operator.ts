// Matches starts with ends.

import { remembered } from '../../../base/remembered.js';
import type { Loss } from '../../../engine/losses.js';
import { ANY_CPU, LossTracker, lossTrackers } from '../../../engine/losses.js';
import type { Operator } from '../../../engine/operator.js';
import { Outbox } from '../../../engine/outbox.js';
import { CELL_WORDS, type Cells, integerCells } from '../../../table/cells.js';
import { KeyTable, NO_ENTRY } from '../../../table/key-table.js';
import {
  CPU_COLUMN,
  type OrderedBatch,
  type Origin,
  type Table,
  type TableRows,
  TIME_COLUMN,
} from '../../../table/table.js';
import { TableBuilder } from '../../../table/table-builder.js';
import { Texts } from '../../../table/texts.js';
import { grown, HALF } from '../../../table/words.js';
import { DEFAULT_OUTPUT, matchesAny, type Port } from '../../stage.js';
import { BELOW, DEPTH, HIGH, LOW, OpenStarts, SHAPE, START_WORDS, TASK } from './open-starts.js';
import { type Bound, type PairingSettings, SideBinder } from './sides.js';
import { SWITCH_EVENT, SwitchedOut } from './switched-out.js';
import {
  ACROSS_LOSSES,
  BACKWARDS,
  CANCELLED,
  intervalTable,
  MATCHED,
  OUTCOMES,
  reportOutcomes,
  UNMATCHED_ENDS,
  UNMATCHED_STARTS,
} from './tables.js';

interface BoundPart {
  readonly origin: Origin;
  readonly scope: number;
  readonly machine: number;
  readonly losses: LossTracker;
  readonly times: Cells;
  readonly cpus: Cells;
  readonly pids: Cells | null;
  readonly start: Bound | null;
  readonly end: Bound | null;
  readonly cancel: Bound | null;
  readonly onSwitch: ((row: number) => void) | null;
  /** By the shape of the start. */
  readonly builders: TableBuilder[];
}

// Before the cells of a key come its source and its CPU.
const KEY_HEAD_WORDS = 2;

export class Pairing implements Operator {
  readonly #port: Port;
  readonly #settings: PairingSettings;
  readonly #nests: boolean;
  readonly #binder = new SideBinder();
  readonly #names = new Texts();
  readonly #keys: KeyTable;
  readonly #outbox: Outbox;
  readonly #switchedOut: SwitchedOut | null;
  readonly #lossesOf: (origin: Pick<Origin, 'label' | 'instance'>) => LossTracker;
  readonly #counts = new Float64Array(OUTCOMES.length);
  readonly #buildersOf = remembered((_table: Table): TableBuilder[] => []);
  readonly #open: OpenStarts;
  /** For each key, the slot of its latest start. */
  #tops = new Int32Array();

  constructor(port: Port, settings: PairingSettings) {
    this.#port = port;
    this.#settings = settings;
    this.#nests = settings.repeatedStart === 'nest';
    this.#keys = new KeyTable(KEY_HEAD_WORDS + settings.start.key.length * CELL_WORDS);
    this.#outbox = new Outbox(port.passes);
    this.#switchedOut = settings.lessSwitchedOut ? new SwitchedOut() : null;
    const shared = new LossTracker();
    this.#lossesOf = settings.acrossSources ? () => shared : lossTrackers();
    this.#open = new OpenStarts(settings.start.keep.length);
  }

  onLoss(loss: Loss): void {
    this.#lossesOf(loss).note(loss);
    this.#port.send(loss, DEFAULT_OUTPUT);
  }

  process(batch: OrderedBatch): void {
    const { parts, order } = batch;
    const bound = parts.map((part) => this.#bindPart(part));
    const rows = new Uint32Array(parts.length);
    this.#outbox.begin(batch);
    for (let position = 0; position < order.length; position++) {
      const part = bound[order[position]];
      if (part === null) continue;
      const row = rows[order[position]]++;
      if (part.onSwitch !== null) part.onSwitch(row);
      if (part.cancel !== null) this.#cancel(part, part.cancel, row);
      if (part.end !== null) this.#end(part, part.end, row, position);
      if (part.start !== null) this.#start(part, part.start, row);
    }
    this.#port.send(this.#outbox.finish());
  }

  finalize(): void {
    this.#counts[UNMATCHED_STARTS] += this.#open.count;
    reportOutcomes(this.#port, this.#settings.name, this.#counts);
  }

  #bindPart(part: TableRows): BoundPart | null {
    const settings = this.#settings;
    const { origin } = part.table;
    const [start, end, cancel] = [settings.start, settings.end, settings.cancel].map((side) =>
      this.#binder.bind(side, part),
    );
    const machine = this.#names.idOf(JSON.stringify(origin.label));
    const isSwitch = matchesAny([SWITCH_EVENT], part.table);
    const onSwitch = (isSwitch && this.#switchedOut?.follow(part, machine)) || null;
    if (!start && !end && !cancel && !onSwitch) return null;
    return {
      origin,
      scope: settings.acrossSources
        ? 0
        : this.#names.idOf(JSON.stringify([origin.label, origin.instance])),
      machine,
      losses: this.#lossesOf(origin),
      times: integerCells(part, TIME_COLUMN),
      cpus: integerCells(part, CPU_COLUMN),
      pids: start && this.#switchedOut ? integerCells(part, 'common_pid') : null,
      start,
      end,
      cancel,
      onSwitch,
      builders: this.#buildersOf(part.table),
    };
  }

  #find(part: BoundPart, side: Bound, row: number): number {
    const { key } = this.#keys;
    key[0] = part.scope;
    key[1] = this.#settings.perCpu ? part.cpus.low(row) : ANY_CPU;
    for (let index = 0; index < side.key.length; index++) {
      side.key[index].copy(row, key, KEY_HEAD_WORDS + index * CELL_WORDS);
    }
    return this.#keys.find();
  }

  /** Of the key that was last looked for. */
  #spansGap({ losses }: BoundPart, slot: number): boolean {
    const at = slot * this.#open.slotWords;
    return losses.spansGap(
      this.#keys.key[1],
      this.#open.words[at + HIGH],
      this.#open.words[at + LOW],
    );
  }

  /** Frees the key's latest start, and counts it. Returns the slot of the one before. */
  #pop(entry: number, outcome: number): number {
    const below = this.#open.free(this.#tops[entry]);
    this.#counts[outcome]++;
    this.#tops[entry] = below;
    return below;
  }

  #close(entry: number, outcome: number): void {
    if (this.#pop(entry, outcome) === NO_ENTRY) this.#keys.remove(entry);
  }

  #cancel(part: BoundPart, side: Bound, row: number): void {
    const entry = this.#open.count === 0 ? NO_ENTRY : this.#find(part, side, row);
    if (entry !== NO_ENTRY && side.test(row)) this.#close(entry, CANCELLED);
  }

  #start(part: BoundPart, side: Bound, row: number): void {
    if (!side.test(row)) return;
    let entry = this.#find(part, side, row);
    let below = entry === NO_ENTRY ? NO_ENTRY : this.#tops[entry];
    while (below !== NO_ENTRY && this.#spansGap(part, below))
      below = this.#pop(entry, ACROSS_LOSSES);
    if (below !== NO_ENTRY && this.#settings.repeatedStart === 'ignore') {
      this.#counts[UNMATCHED_STARTS]++;
      return;
    }
    if (below !== NO_ENTRY && !this.#nests) below = this.#pop(entry, UNMATCHED_STARTS);
    if (entry === NO_ENTRY) entry = this.#keys.add();
    if (entry >= this.#tops.length) this.#tops = grown(this.#tops, entry + 1);
    const slot = this.#open.take();
    const slots = this.#open.words;
    const at = slot * this.#open.slotWords;
    this.#tops[entry] = slot;
    slots[at + LOW] = part.times.low(row);
    slots[at + HIGH] = part.times.high(row);
    slots[at + SHAPE] = side.shape;
    slots[at + BELOW] = below;
    slots[at + DEPTH] = below === NO_ENTRY ? 0 : slots[below * this.#open.slotWords + DEPTH] + 1;
    for (let index = 0; index < side.keep.length; index++) {
      side.keep[index].copy(row, slots, at + START_WORDS + index * CELL_WORDS);
    }
    this.#open.sums[2 * slot] = 0;
    if (this.#switchedOut === null || part.pids === null) return;
    const task = this.#switchedOut.taskOf(part.machine, part.pids.low(row));
    slots[at + TASK] = task;
    if (task !== NO_ENTRY)
      this.#open.sums[2 * slot + 1] = this.#switchedOut.totalAt(task, part.times, row);
  }

  #end(part: BoundPart, side: Bound, row: number, position: number): void {
    if (!side.test(row)) return;
    const entry = this.#open.count === 0 ? NO_ENTRY : this.#find(part, side, row);
    if (entry === NO_ENTRY) {
      this.#counts[UNMATCHED_ENDS]++;
      return;
    }
    const slot = this.#tops[entry];
    const at = slot * this.#open.slotWords;
    const lows = (part.times.low(row) >>> 0) - (this.#open.words[at + LOW] >>> 0);
    const highs = part.times.high(row) - this.#open.words[at + HIGH] - (lows < 0 ? 1 : 0);
    const outcome = this.#spansGap(part, slot) ? ACROSS_LOSSES : highs < 0 ? BACKWARDS : MATCHED;
    if (outcome === MATCHED) this.#write(part, side, row, position, slot, highs, lows | 0);
    this.#close(entry, outcome);
  }

  /** `high` and `low` are the halves of the duration. */
  #write(
    part: BoundPart,
    side: Bound,
    row: number,
    position: number,
    slot: number,
    high: number,
    low: number,
  ): void {
    const slots = this.#open.words;
    const from = slot * this.#open.slotWords;
    const builder =
      part.builders[slots[from + SHAPE]] ?? this.#addBuilder(part, side, slots[from + SHAPE]);
    this.#outbox.addRow(builder, position);
    const { columns } = builder;
    columns[0].add(part.times.low(row), part.times.high(row));
    columns[1].add(part.cpus.low(row));
    columns[2].add(slots[from + LOW], slots[from + HIGH]);
    columns[3].add(low, high);
    let next = 4;
    const { key } = this.#keys;
    for (let at = KEY_HEAD_WORDS; at < key.length; at += CELL_WORDS)
      columns[next++].addCell(key, at);
    for (let at = START_WORDS; at < this.#open.slotWords; at += CELL_WORDS) {
      columns[next++].addCell(slots, from + at);
    }
    for (let index = 0; index < side.keep.length; index++)
      side.keep[index].appendTo(columns[next++], row);
    const duration = high * HALF + (low >>> 0);
    if (this.#nests) {
      columns[next++].add(slots[from + DEPTH]);
      columns[next++].addNumber(duration - this.#open.sums[2 * slot]);
      if (slots[from + BELOW] !== NO_ENTRY) this.#open.sums[2 * slots[from + BELOW]] += duration;
    }
    if (this.#switchedOut === null) return;
    const task = slots[from + TASK];
    if (task === NO_ENTRY) {
      columns[next].addNull();
      columns[next + 1].addNull();
      return;
    }
    const out = this.#switchedOut.totalAt(task, part.times, row) - this.#open.sums[2 * slot + 1];
    columns[next].addNumber(out);
    columns[next + 1].addNumber(duration - out);
  }

  #addBuilder(part: BoundPart, end: Bound, startShape: number): TableBuilder {
    const types = [...this.#binder.typesOf(startShape), ...end.keep.map(({ type }) => type)];
    const table = intervalTable(this.#settings, types, part.origin);
    part.builders[startShape] = new TableBuilder(table, this.#binder.texts);
    return part.builders[startShape];
  }
}
