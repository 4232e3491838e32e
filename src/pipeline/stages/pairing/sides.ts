// What starts, ends or cancels an interval, and which rows of a batch do so.
import { misuse } from '../../../base/error.js';
import { ANY_CPU, type LossTracker } from '../../../engine/losses.js';
import { Cells, findColumn, scalarCells, wrongType } from '../../../table/cells.js';
import { NO_ENTRY } from '../../../table/key-table.js';
import { rowCountIn } from '../../../table/ordered-batch.js';
import { RowKeys } from '../../../table/row-keys.js';
import { type OrderedBatch, type TableRows, TIME_COLUMN } from '../../../table/table.js';
import { Texts } from '../../../table/texts.js';
import { grown } from '../../../table/words.js';
import { type CheckedCondition, eachRow, type RowTest } from '../conditions.js';
import type { NamedColumns } from '../groups.js';

export interface Side extends CheckedCondition {
  readonly key: NamedColumns;
  readonly keep: NamedColumns;
}

export interface PairingSettings {
  readonly name: string;
  readonly start: Side;
  readonly end: Side;
  readonly cancel: Side | null;
  readonly repeatedStart: string;
  readonly perCpu: boolean;
  readonly acrossSources: boolean;
  readonly lessSwitchedOut: boolean;
}

/** One side, ready for the rows of one part. */
export interface Bound {
  readonly test: RowTest;
  readonly key: readonly Cells[];
  readonly keep: readonly Cells[];
}

/** A part whose rows may start, end or cancel intervals. */
export interface BoundPart extends TableRows {
  /** Keys of two scopes never match. */
  readonly scope: number;
  readonly losses: LossTracker;
  readonly times: Cells;
  readonly cpus: Cells;
  readonly start: Bound | null;
  readonly end: Bound | null;
  readonly cancel: Bound | null;
  /** Of its starts: their `KeptColumns`, and the row there of the part's first. */
  readonly keptPlace: readonly [shape: number, firstRow: number];
}

function dropRefused(entries: Int32Array, answers: Uint8Array): void {
  // An answer of 0 sets every bit, which makes `NO_ENTRY`.
  for (let row = 0; row < entries.length; row++) entries[row] |= answers[row] - 1;
}

/** Lays the rows of a batch's bound parts out one after another, in arrays that it keeps. */
export class BatchSides {
  readonly keys: RowKeys;
  parts: readonly (BoundPart | null)[] = [];
  rowCount = 0;
  /** For each part: where its rows begin in the arrays below, or -1, and then its `keptPlace`. */
  places: Int32Array = new Int32Array();
  /** The halves of each row's time, and of the end of the last gap that concerns it, if any has. */
  times: Int32Array = new Int32Array();
  gapEnds: Int32Array = new Int32Array();
  /** For each row: the entry in `keys` that it starts, ends or cancels, or `NO_ENTRY`. */
  starts: Int32Array = new Int32Array();
  ends: Int32Array = new Int32Array();
  cancels: Int32Array = new Int32Array();
  readonly #settings: PairingSettings;
  /** The strings in keys. */
  readonly #texts = new Texts();
  #keyKinds: string | undefined;

  constructor(settings: PairingSettings) {
    this.#settings = settings;
    this.keys = new RowKeys(settings.start.key.length + Number(settings.perCpu));
  }

  bind(side: Side, test: RowTest, part: TableRows): Bound {
    const key = side.key.map(([, column]) => scalarCells(part, column, this.#texts));
    const keep = side.keep.map(([, column]) => new Cells(findColumn(part, column), null));
    const kinds = String(key.map(({ type }) => (type === 'string' ? type : 'number')));
    this.#keyKinds ??= kinds;
    if (kinds !== this.#keyKinds) {
      const message = `the key of ${part.table.table} is (${kinds}), and another is (${this.#keyKinds})`;
      throw misuse(message);
    }
    return { test, key, keep };
  }

  load(batch: OrderedBatch, parts: readonly (BoundPart | null)[]): void {
    this.parts = parts;
    this.rowCount = rowCountIn(parts.filter((part) => part !== null));
    this.places = new Int32Array(3 * parts.length).fill(-1);
    const hasGaps = parts.some((part) => part?.losses.hasGaps);
    this.gapEnds = new Int32Array(hasGaps ? 2 * this.rowCount : 0);
    this.times = grown(this.times, 2 * this.rowCount);
    this.starts = grown(this.starts, this.rowCount);
    this.ends = grown(this.ends, this.rowCount);
    if (this.#settings.cancel) this.cancels = grown(this.cancels, this.rowCount);
    let first = 0;
    for (const [index, part] of parts.entries()) {
      if (part === null) continue;
      if (part.times.shift !== 1) throw wrongType(part.table, TIME_COLUMN, 'an int64');
      this.places.set([first, ...part.keptPlace], 3 * index);
      if (hasGaps) this.#findGapEnds(part, first);
      this.times.set(part.times.words, 2 * first);
      const end = first + part.rowCount;
      this.#findKeys(part, part.start, this.starts.subarray(first, end));
      this.#findKeys(part, part.end, this.ends.subarray(first, end));
      this.#findKeys(part, part.cancel, this.cancels.subarray(first, end));
      first = end;
    }
    const { start, end, cancel } = this.#settings;
    if ([start, end, cancel].some((side) => typeof side?.where === 'function')) this.#ask(batch);
  }

  firstRowOf(partIndex: number): number {
    return this.places[3 * partIndex];
  }

  #findGapEnds({ losses, cpus, rowCount }: BoundPart, first: number): void {
    for (let row = 0; row < rowCount; row++) {
      const { high, low } = losses.gapEndOf(this.#settings.perCpu ? cpus.low(row) : ANY_CPU);
      this.gapEnds[2 * (first + row)] = low;
      this.gapEnds[2 * (first + row) + 1] = high;
    }
  }

  #findKeys({ cpus, scope }: BoundPart, bound: Bound | null, entries: Int32Array): void {
    if (bound === null) {
      entries.fill(NO_ENTRY);
      return;
    }
    const { key, test } = bound;
    this.keys.findOrAddAll(this.#settings.perCpu ? [...key, cpus] : key, entries, scope);
    if (test.answers) dropRefused(entries, test.answers);
  }

  /** A user's functions may keep state, so they see the rows in merged order. */
  #ask(batch: OrderedBatch): void {
    eachRow(batch, (_, index, row) => {
      const part = this.parts[index];
      if (part === null) return;
      const at = this.firstRowOf(index) + row;
      if (part.cancel?.test(row) === false) this.cancels[at] = NO_ENTRY;
      if (part.end?.test(row) === false) this.ends[at] = NO_ENTRY;
      if (part.start?.test(row) === false) this.starts[at] = NO_ENTRY;
    });
  }
}
