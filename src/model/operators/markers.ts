// The rows of `marker_slice`: spans that nest within a thread, and those that a key joins.

import { counted } from '../../base/text.js';
import { CPU_COLUMN, type TableRows } from '../../table/table.js';
import { Texts } from '../../table/texts.js';
import type { Clock } from '../clock.js';
import { integersOf, smallAt, stringReader, stringsOf } from '../fields.js';
import { NO_SLICE, OpenSlices } from '../open-slices.js';
import type { RowContext, RowHandler, RowOperator } from '../operator.js';
import type { SliceRows } from '../rows.js';
import { isEndOf, isLevel, type Marker, MarkerReader } from './marker-lines.js';

/** So many spans are searched for the one that an end names. No capture can then make that slow. */
const MOST_SEARCHED = 64;

// The fields of an open span. `INNER` is the time of the spans inside it.
const START = 0;
const PID = 1;
const CPU = 2;
const DEPTH = 3;
const INNER = 4;
const FIELD_COUNT = 5;

// The first word of a key. The second is a PID, a CPU for an idle task, or a number for a marker's key.
const [OF_THREAD, OF_CPU, ASYNC] = [0, 1, 2];

export class Spans implements RowOperator {
  readonly #clock: Clock;
  /** Of the rows at hand. Names may never repeat, so none is kept for longer than it is needed. */
  readonly #texts = new Texts();
  readonly #rows: SliceRows;
  readonly #reader = new MarkerReader();
  readonly #open = new OpenSlices(2, FIELD_COUNT);
  /** By open span. */
  readonly #markers = new Map<number, Marker>();
  readonly #comms = new Map<number, string | null>();
  readonly #asyncIds = new Map<string, number>();
  readonly #countMalformed: () => void;
  readonly #countStray: () => void;
  readonly #countEndless: () => void;
  #asyncCount = 0;

  constructor(context: RowContext) {
    const { counter } = context;
    this.#clock = context.clock;
    this.#rows = context.open(this.#texts);
    this.#countMalformed = counter((count) => `could not read ${counted(count, 'marker')}`);
    this.#countStray = counter(
      (count) => `passed over ${counted(count, 'end')} with no begin of that name`,
    );
    this.#countEndless = counter(
      (count) => `left out ${counted(count, 'span')}: the end is missing`,
    );
  }

  bind(part: TableRows): RowHandler {
    const [pids, cpus] = [integersOf(part, 'common_pid'), integersOf(part, CPU_COLUMN)];
    const markerAt = this.#reader.bind(part);
    const commAt = stringReader(stringsOf(part, null, 'common_comm'), String);
    return (row) => {
      const marker = markerAt(row);
      if (marker === null) return;
      const { kind } = marker;
      if (kind === 'malformed' || (kind === 'begin' && marker.name === null))
        this.#countMalformed();
      if (kind === 'begin' || kind === 'start')
        this.#begin(marker, smallAt(pids, row), cpus.low(row), commAt(row));
      else if (kind === 'end' || kind === 'finish')
        this.#end(marker, smallAt(pids, row), cpus.low(row));
    };
  }

  cutAll(): void {
    const open = this.#open;
    open.clear((slice) => this.#write(slice, open.values[slice + CPU], true));
    this.#asyncIds.clear();
  }

  flushed(): void {
    this.#texts.clear();
  }

  /** Gives the innermost open span of the marker's thread, or the one of its key. */
  #select({ key: name }: Marker, pid: number, cpu: number): number {
    const { key } = this.#open;
    key[0] = name !== undefined ? ASYNC : pid > 0 ? OF_THREAD : OF_CPU;
    key[1] =
      name !== undefined ? (this.#asyncIds.get(name) ?? ++this.#asyncCount) : pid > 0 ? pid : cpu;
    return this.#open.select();
  }

  #begin(marker: Marker, pid: number, cpu: number, comm: string | null): void {
    const open = this.#open;
    let outer = this.#select(marker, pid, cpu);
    if (marker.key !== undefined) {
      if (outer !== NO_SLICE) outer = this.#drop();
      this.#asyncIds.set(marker.key, open.key[1]);
    }
    const slice = open.push();
    const { values } = open;
    values[slice + START] = this.#clock.now;
    values[slice + PID] = pid;
    values[slice + CPU] = cpu;
    values[slice + DEPTH] = outer === NO_SLICE ? 0 : values[outer + DEPTH] + 1;
    values[slice + INNER] = 0;
    this.#markers.set(slice, marker);
    this.#comms.set(slice, comm);
    if (this.#clock.gapCount > 0) this.cutAll();
  }

  #end(marker: Marker, pid: number, cpu: number): void {
    let top = this.#select(marker, pid, cpu);
    // A span that began before the capture, or in a gap, has only its end.
    if (top === NO_SLICE) return;
    const slice =
      marker.key === undefined && marker.name !== null ? this.#findNamed(top, marker.name) : top;
    if (slice === NO_SLICE) {
      this.#countStray();
      return;
    }
    while (top !== slice) top = this.#drop();
    this.#write(slice, cpu, false);
    this.#open.pop();
    if (marker.key !== undefined) this.#asyncIds.delete(marker.key);
  }

  #findNamed(top: number, name: string): number {
    let slice = top;
    for (let left = MOST_SEARCHED; slice !== NO_SLICE && left > 0; left--) {
      if (isEndOf(name, (this.#markers.get(slice) as Marker).name)) return slice;
      slice = this.#open.outerOf(slice);
    }
    return isLevel(name) ? top : NO_SLICE;
  }

  #drop(): number {
    this.#countEndless();
    return this.#open.pop();
  }

  #write(slice: number, cpu: number, isClipped: boolean): void {
    const [rows, open] = [this.#rows, this.#open];
    const { values } = open;
    const { tgid, name, key } = this.#markers.get(slice) as Marker;
    const comm = this.#comms.get(slice) ?? null;
    const length = this.#clock.lengthFrom(values[slice + START]);
    if (open.outerOf(slice) !== NO_SLICE) values[open.outerOf(slice) + INNER] += length;
    const row = rows.add(values[slice + START], cpu, isClipped);
    rows.set(rows.at.pid, row, values[slice + PID]);
    rows.set(rows.at.tgid, row, tgid);
    rows.set(rows.at.is_async, row, key === undefined ? 0 : 1);
    if (comm !== null) rows.set(rows.at.comm, row, this.#texts.idOf(comm));
    if (name !== null) rows.set(rows.at.name, row, this.#texts.idOf(name));
    if (key === undefined) rows.set(rows.at.depth, row, values[slice + DEPTH]);
    rows.set(rows.at.self_duration, row, length - values[slice + INNER]);
  }
}
