// Matches starts with ends.
import { CELL_WORDS, type Cells, grown, HALF, integerCells, Texts } from '../../rows/cells.js';
import { KeyTable, NO_ENTRY } from '../../rows/key-table.js';
import { ANY_CPU, LossTracker, lossTrackers } from '../../rows/losses.js';
import { Outbox } from '../../rows/outbox.js';
import { RowWriter } from '../../rows/row-writer.js';
import {
  type Chunk,
  CPU_COLUMN,
  type Loss,
  matchesAny,
  type Origin,
  type Part,
  remembered,
  type Table,
  TIME_COLUMN,
} from '../../rows/table.js';
import { DEFAULT_OUTPUT, type Operator, type Port } from '../../stage.js';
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
  readonly writers: RowWriter[];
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
  readonly #writersOf = remembered((_table: Table): RowWriter[] => []);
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

  process(chunk: Chunk): void {
    const { parts, order } = chunk;
    const bound = parts.map((part) => this.#bindPart(part));
    const rows = new Uint32Array(parts.length);
    this.#outbox.begin(chunk);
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

  #bindPart(part: Part): BoundPart | null {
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
      writers: this.#writersOf(part.table),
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
    const writer =
      part.writers[slots[from + SHAPE]] ?? this.#addWriter(part, side, slots[from + SHAPE]);
    let at = this.#outbox.addRow(writer, position);
    const { cells } = writer;
    part.times.copy(row, cells, at);
    part.cpus.copy(row, cells, at + CELL_WORDS);
    writer.putHalves(at + 2 * CELL_WORDS, slots[from + HIGH], slots[from + LOW]);
    writer.putHalves(at + 3 * CELL_WORDS, high, low);
    at += 4 * CELL_WORDS;
    const { key } = this.#keys;
    for (let word = KEY_HEAD_WORDS; word < key.length; word++) cells[at++] = key[word];
    for (let word = START_WORDS; word < this.#open.slotWords; word++)
      cells[at++] = slots[from + word];
    for (let index = 0; index < side.keep.length; index++, at += CELL_WORDS) {
      side.keep[index].copy(row, cells, at);
    }
    const duration = high * HALF + (low >>> 0);
    if (this.#nests) {
      writer.putNumber(at, slots[from + DEPTH]);
      writer.putNumber(at + CELL_WORDS, duration - this.#open.sums[2 * slot]);
      at += 2 * CELL_WORDS;
      if (slots[from + BELOW] !== NO_ENTRY) this.#open.sums[2 * slots[from + BELOW]] += duration;
    }
    if (this.#switchedOut === null) return;
    const task = slots[from + TASK];
    const out =
      task === NO_ENTRY
        ? 0
        : this.#switchedOut.totalAt(task, part.times, row) - this.#open.sums[2 * slot + 1];
    writer.putNumber(at, out);
    writer.putNumber(at + CELL_WORDS, duration - out);
    if (task === NO_ENTRY) cells[at + 2] = cells[at + CELL_WORDS + 2] = 1;
  }

  #addWriter(part: BoundPart, end: Bound, startShape: number): RowWriter {
    const types = [...this.#binder.typesOf(startShape), ...end.keep.map(({ type }) => type)];
    const table = intervalTable(this.#settings, types, part.origin);
    part.writers[startShape] = new RowWriter(table, this.#binder.texts);
    return part.writers[startShape];
  }
}
