// Walks the records that a job kept beside all the records, so that each stack can share the fate of
// its event. A stack that has no event stays if the job kept it.
import type { Allocate, SliceFacts } from '../base/addon-types.js';
import { TextBuffer } from '../base/text-buffer.js';
import type { EventSource } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { PackedBatch } from '../table/packed.js';
import {
  packRecords,
  pointAt,
  type RawRecords,
  rawRecordsOf,
  rowAfter,
} from './print/raw-records.js';
import { RecordCursor } from './print/record.js';
import { NO_SLOT, Roles, StackLinker } from './stack-linker.js';

/** A place in one of the two streams of records. */
class Head {
  records: RawRecords | null = null;
  row = 0;
  isEnded = false;
  readonly #cursor: RecordCursor;

  constructor(isBigEndian: boolean) {
    this.#cursor = new RecordCursor(isBigEndian);
  }

  get hasRow(): boolean {
    return this.row < (this.records?.count ?? 0);
  }

  get needsMore(): boolean {
    return !this.isEnded && !this.hasRow;
  }

  get record(): RecordCursor {
    return pointAt(this.#cursor, this.records as RawRecords, this.row);
  }

  load(batch: PackedBatch | null, isEnded: boolean): void {
    this.records = batch && rawRecordsOf(batch);
    this.row = 0;
    this.isEnded = isEnded;
    if (this.records) this.#cursor.load(this.records.bytes);
  }
}

/** By time, then by CPU. */
function compare(left: Head, right: Head): number {
  const { timeHalves: leftTimes, cpus: leftCpus } = left.records as RawRecords;
  const { timeHalves: rightTimes, cpus: rightCpus } = right.records as RawRecords;
  return (
    leftTimes[2 * left.row + 1] - rightTimes[2 * right.row + 1] ||
    (leftTimes[2 * left.row] >>> 0) - (rightTimes[2 * right.row] >>> 0) ||
    leftCpus[left.row] - rightCpus[right.row]
  );
}

function hasSameBytes(left: RecordCursor, right: RecordCursor): boolean {
  let at = left.start;
  let other = right.start;
  while (at < left.end && other < right.end && left.bytes[at] === right.bytes[other]) {
    at++;
    other++;
  }
  return at === left.end && other === right.end;
}

/** For one instance. */
export class StackMerger {
  readonly kept: Head;
  readonly all: Head;
  readonly #roles: Roles;
  readonly #madeIds: Set<number>;
  readonly #addsStacks: boolean;
  /** `keptSlots` has a bit for each slot whose event was kept. */
  readonly #cpus: { linker: StackLinker; keptSlots: number }[] = [];
  /** In the batch that `all` has loaded, the rows that come just after lost events. */
  #gapRows = new Set<number>();
  readonly #times = new TextBuffer();
  readonly #cpuNumbers = new TextBuffer();
  readonly #offsets = new TextBuffer();
  readonly #bytes = new TextBuffer();

  /**
   * The records of `madeEvents` are only among those that were kept. With `addsStacks`, a kept event
   * gets its stack even if that was not kept.
   */
  constructor(capture: CaptureData, madeEvents: readonly EventSource[], addsStacks: boolean) {
    this.#addsStacks = addsStacks;
    this.kept = new Head(capture.isBigEndian);
    this.all = new Head(capture.isBigEndian);
    this.#roles = new Roles(capture);
    this.#madeIds = new Set(madeEvents.map(({ id }) => id));
  }

  /** Those of the slice that `all` has just loaded. */
  addGaps(losses: SliceFacts['losses']): void {
    const { records } = this.all;
    this.#gapRows = new Set(records ? losses.map((loss) => rowAfter(loss, records)) : []);
  }

  /** Goes on until a stream needs more. Null if that gave no record. */
  merge(allocate: Allocate): PackedBatch | null {
    const { kept, all } = this;
    for (const part of [this.#times, this.#cpuNumbers, this.#offsets, this.#bytes]) part.length = 0;
    this.#offsets.word(0);
    while (!kept.needsMore && !all.needsMore && (kept.hasRow || all.hasRow)) {
      const order = !all.hasRow ? -1 : kept.hasRow ? compare(kept, all) : 1;
      if (order < 0 || (order === 0 && this.#madeIds.has(kept.record.eventId()))) {
        this.#add(kept);
        kept.row++;
        continue;
      }
      const wasKept = order === 0 && hasSameBytes(kept.record, all.record);
      if (this.#stays(wasKept)) this.#add(all);
      if (wasKept) kept.row++;
      all.row++;
    }
    const count = this.#times.length / 8;
    if (count === 0) return null;
    const records = {
      count,
      times: new BigInt64Array(this.#times.bytes.buffer, 0, count),
      cpus: new Uint16Array(this.#cpuNumbers.bytes.buffer, 0, count),
      offsets: new Int32Array(this.#offsets.bytes.buffer, 0, count + 1),
      bytes: this.#bytes.bytes,
    };
    return packRecords(records, allocate);
  }

  #stays(wasKept: boolean): boolean {
    const { record, records, row } = this.all;
    const cpuNumber = (records as RawRecords).cpus[row];
    this.#cpus[cpuNumber] ??= { linker: new StackLinker(), keptSlots: 0 };
    const cpu = this.#cpus[cpuNumber];
    if (this.#gapRows.has(row)) cpu.linker.addGap();
    const role = this.#roles.of(record);
    const slot = cpu.linker.add(record, role);
    if (slot === NO_SLOT) return wasKept;
    if (!role.frames) cpu.keptSlots = (cpu.keptSlots & ~(1 << slot)) | (Number(wasKept) << slot);
    return (wasKept || this.#addsStacks) && (cpu.keptSlots & (1 << slot)) !== 0;
  }

  #add({ record, records, row }: Head): void {
    const { timeHalves, cpus } = records as RawRecords;
    this.#times.word(timeHalves[2 * row]);
    this.#times.word(timeHalves[2 * row + 1]);
    this.#cpuNumbers.byte(cpus[row] & 0xff);
    this.#cpuNumbers.byte(cpus[row] >> 8);
    this.#bytes.copy(record.bytes, record.start, record.end);
    this.#offsets.word(this.#bytes.length);
  }
}
