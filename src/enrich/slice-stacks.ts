// The stacks of one slice's events. Each CPU is read again, whole and a little past both edges, so
// that a link depends neither on what a job chose nor on where the slices were cut.

import type { Slice } from '../base/addon-types.js';
import { EARLIEST_TIME, LATEST_TIME } from '../base/time.js';
import type { SliceJob } from '../engine/slice-task.js';
import { type CpuData, indexOf } from '../input/capture.js';
import { blockBytesOf } from '../input/pages/ring.js';
import { Dictionary } from '../table/dictionary.js';
import { ABSENT, KEY_WORDS, KeyedRows } from './keyed-rows.js';
import { countBefore, pointAt, type RawRecords } from './print/raw-records.js';
import { RecordCursor } from './print/record.js';
import type { recordRoles } from './record-roles.js';
import { readWindow, type WindowBatch } from './record-window.js';
import { NO_SLOT, SLOT_COUNT, STACK_TABLES, StackLinker } from './stack-linker.js';

const FIRST_REACH = 1n << 18n;
const REACH_GROWTH = 64n;

type Roles = ReturnType<typeof recordRoles>;

interface CpuStacks {
  /** For each kind of stack: the code of each event's frames. */
  readonly owned: readonly KeyedRows[];
  readonly orphans: KeyedRows;
}

function clamped(time: bigint): bigint {
  return time < EARLIEST_TIME ? EARLIEST_TIME : time > LATEST_TIME ? LATEST_TIME : time;
}

/** One pass over one CPU. */
class CpuPass implements CpuStacks {
  readonly owned = STACK_TABLES.map(() => new KeyedRows());
  readonly orphans = new KeyedRows();
  /** A stack's event may lie before what was read. */
  isInDoubt = false;
  readonly #linker = new StackLinker<RecordCursor>();
  readonly #keys = new Int32Array(SLOT_COUNT * KEY_WORDS);
  /** A bit for each slot whose event is in the slice. */
  #ownSlots = 0;

  constructor(
    readonly slice: Slice,
    readonly roles: Roles,
    readonly frames: Dictionary,
    readonly cursor: RecordCursor,
  ) {}

  get isWaiting(): boolean {
    for (let slot = 0; slot < SLOT_COUNT; slot++) {
      if (this.#ownSlots & (1 << slot) && this.#linker.isWaiting(slot)) return true;
    }
    return false;
  }

  /** Returns false once later records cannot matter. */
  add({ records, gapRows }: WindowBatch): boolean {
    const firstRow = countBefore(records, this.slice.first);
    const endRow = countBefore(records, this.slice.last + 1n);
    this.cursor.load(records.bytes);
    for (let row = 0, gap = 0; row < records.count; row++) {
      for (; gap < gapRows.length && gapRows[gap] === row; gap++) this.#linker.addGap();
      if (row >= endRow && !this.isWaiting) return false;
      this.link(records, row, row >= firstRow && row < endRow);
    }
    return true;
  }

  /** The cursor must have loaded the records. */
  link(records: RawRecords, row: number, isInSlice: boolean): void {
    const record = pointAt(this.cursor, records, row);
    const role = this.roles(record.eventId());
    const slot = this.#linker.add(record, role);
    const keys = this.#keys;
    const key = slot * KEY_WORDS;
    const { timeHalves, tiebreaks } = records;
    if (slot === NO_SLOT) {
      if (!role.frames || !isInSlice) return;
      this.isInDoubt ||= !this.#linker.isSettled;
      this.orphans.add(timeHalves[2 * row + 1], timeHalves[2 * row], tiebreaks[row], 0);
    } else if (!role.frames) {
      this.#ownSlots = (this.#ownSlots & ~(1 << slot)) | (Number(isInSlice) << slot);
      keys[key] = timeHalves[2 * row + 1];
      keys[key + 1] = timeHalves[2 * row];
      keys[key + 2] = tiebreaks[row];
    } else if (this.#ownSlots & (1 << slot)) {
      const start = role.frames.locate(record);
      this.frames.out.copy(record.bytes, start, record.limit);
      this.owned[role.stackKind].add(keys[key], keys[key + 1], keys[key + 2], this.frames.take());
    }
  }
}

export class SliceStacks {
  readonly #roles: Roles;
  readonly #frames = new Dictionary();
  readonly #cursor: RecordCursor;
  #cpus: (CpuStacks | undefined)[] = [];

  constructor(roles: Roles, isBigEndian: boolean) {
    this.#roles = roles;
    this.#cursor = new RecordCursor(isBigEndian);
  }

  load(job: SliceJob, slice: Slice): void {
    this.#frames.clear();
    this.#cpus = [];
    if (indexOf(job.instance)) this.#readAllCpus(job, slice);
    else this.#readEachCpu(job, slice);
    this.#cursor.load(this.#frames.out.bytes);
  }

  /** A sample's stacks follow it at once and have its time, so nothing outside the slice matters. */
  #readAllCpus({ capture, instance }: SliceJob, slice: Slice): void {
    const passes: CpuPass[] = [];
    for (const { cpu } of instance.streams)
      passes[cpu] = new CpuPass(slice, this.#roles, this.#frames, this.#cursor);
    for (const { records } of readWindow({
      ...slice,
      instance,
      isBigEndian: capture.isBigEndian,
    })) {
      this.#cursor.load(records.bytes);
      for (let row = 0; row < records.count; row++)
        passes[records.cpus[row]].link(records, row, true);
    }
    this.#cpus = passes;
  }

  #readEachCpu(job: SliceJob, slice: Slice): void {
    for (const stream of job.instance.streams) {
      let first = slice.first;
      for (let reach = FIRST_REACH; ; reach *= REACH_GROWTH) {
        first = clamped(first - reach);
        const pass = this.#readCpu(job, stream, slice, first);
        this.#cpus[stream.cpu] = pass;
        if (!pass.isInDoubt || first === EARLIEST_TIME) break;
      }
    }
  }

  /** Gives a cursor whose record is just the frames, or null if the row has no such stack. */
  framesAt(stackKind: number, rows: RawRecords, row: number): RecordCursor | null {
    const code = this.#cpus[rows.cpus[row]]?.owned[stackKind].find(rows, row) ?? ABSENT;
    if (code === ABSENT) return null;
    this.#cursor.start = this.#frames.offsets[code];
    this.#cursor.end = this.#frames.offsets[code + 1];
    return this.#cursor;
  }

  /** Of a batch of stacks, the rows that belong to no event. */
  orphansIn(rows: RawRecords): Uint32Array {
    const found = new Uint32Array(rows.count);
    let count = 0;
    for (let row = 0; row < rows.count; row++) {
      if (this.#cpus[rows.cpus[row]]?.orphans.find(rows, row) !== ABSENT) found[count++] = row;
    }
    return found.subarray(0, count);
  }

  #readCpu(job: SliceJob, stream: CpuData, slice: Slice, from: bigint): CpuPass {
    const { capture, instance, readBytes } = job;
    const blockRanges = job.survey && [
      job.survey.blockRanges[job.instance.streams.indexOf(stream)],
    ];
    const source = {
      instance: { ...job.instance, streams: [stream] },
      isBigEndian: capture.isBigEndian,
      blockBytes: blockBytesOf(instance, readBytes),
      blockRanges,
    };
    const pass = new CpuPass(slice, this.#roles, this.#frames, this.#cursor);
    // A window whose clock steps back is sorted whole, so it must not reach further than it has to.
    let reach = blockRanges ? FIRST_REACH : LATEST_TIME - EARLIEST_TIME;
    for (let first = from; ; reach *= REACH_GROWTH) {
      const last = clamped(slice.last + reach);
      for (const batch of readWindow({ ...source, first, last })) {
        if (!pass.add(batch) || (pass.isInDoubt && from > EARLIEST_TIME)) return pass;
      }
      if (last === LATEST_TIME || !pass.isWaiting) return pass;
      first = last + 1n;
    }
  }
}
