// The second pass: one chunk's rows as pages.
import { damagedInput } from '../../base/error.js';
import { BILLION, PageWriter, pageLayoutFor, Stream, type StreamPages } from '../rewrite/pages.js';
import { ByteMap } from './bytes.js';
import { type Carried, Carry } from './carry.js';
import { FrameCursor } from './frames.js';
import { ABSENT, ClockKind, type Head, hasTaskName } from './head.js';
import { type LineSink, LineWalker, type TextChunk } from './lines.js';
import type { LossLine } from './other-lines.js';
import {
  type ColumnPlan,
  hasTaskColumn,
  type KindPlan,
  type RecordPlan,
  TextOffset,
} from './plan.js';
import type { Row } from './row.js';
import { tableKey } from './survey.js';
import { lastInteger, readState, readValue, TextColumnType, ValueReading } from './values.js';

/** What the first pass found out about the text before a chunk. */
export interface ChunkStart {
  readonly lineNumber: number;
  readonly carried: Carried;
}

export interface EncodedChunk {
  readonly memory: ArrayBuffer;
  readonly streams: readonly StreamPages[];
}

interface InstanceStreams {
  readonly name: string;
  readonly byCpu: (Stream | undefined)[];
}

const CHANGED = 'the text changed while it was read';

class Encoder implements LineSink {
  readonly #plan: RecordPlan;
  readonly #keepsTasks: boolean;
  readonly #firstLineNumber: number;
  readonly #pages: PageWriter;
  readonly #source: DataView;
  readonly #streams: Stream[] = [];
  readonly #instancesByName = new Map<string, InstanceStreams>();
  readonly #instances = new ByteMap((name) => this.#instance(name));
  /** The plans of this chunk's kinds and columns, by their indexes. */
  readonly #kinds: { plan: KindPlan; columns: ColumnPlan[] }[] = [];
  readonly #frames = new FrameCursor();
  #lastStream: Stream | null = null;

  constructor(
    plan: RecordPlan,
    { bytes }: TextChunk,
    firstLineNumber: number,
    memory: ArrayBuffer,
  ) {
    this.#plan = plan;
    this.#keepsTasks = hasTaskColumn(plan);
    this.#firstLineNumber = firstLineNumber;
    this.#pages = new PageWriter(pageLayoutFor(plan.recordBytes).pageBytes, memory);
    this.#source = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  row(row: Row, lineNumber: number): void {
    const { bytes, head, textStart, textEnd } = row;
    const { plan, columns } = this.#plansOf(row);
    const count = plan.isSplit ? row.count : 0;
    const hasTask = this.#keepsTasks && hasTaskName(head, bytes);
    const textBytes = textEnd - textStart;
    let sizeBytes = plan.fixedBytes + textBytes + (hasTask ? head.nameEnd - head.nameStart : 0);
    const mayNeedMore = row.usesScratch || plan.hasLists;
    for (let index = 0; mayNeedMore && index < count; index++) {
      sizeBytes += this.#extraBytes(row, index, columns[row.columnIndexes[index]]);
    }
    if (sizeBytes > this.#plan.recordBytes) throw damagedInput(CHANGED);

    const record = this.#addRecord(row, lineNumber, (sizeBytes + 3) & ~3);
    const { view } = this.#pages;
    this.#writeHead(head, record, plan.id);
    const text = record + plan.fixedBytes;
    let tail = this.#copy(textStart, textEnd, text);
    this.#locate(record, TextOffset.text, text, tail);
    this.#locate(record, TextOffset.body, text + row.bodyStart - textStart, tail);
    if (hasTask) {
      const nameEnd = this.#copy(head.nameStart, head.nameEnd, tail);
      this.#locate(record, TextOffset.task, tail, nameEnd);
      view.setUint8(record + TextOffset.hasTask, 1);
      tail = nameEnd;
    }
    for (let index = 0; index < count; index++) {
      const column = columns[row.columnIndexes[index]];
      const start = row.starts[index];
      const end = row.ends[index];
      if (start === ABSENT) continue;
      if (column.type === TextColumnType.string && row.isInText(index)) {
        this.#locate(record, column.offset, text + start - textStart, text + end - textStart);
      } else if (column.type === TextColumnType.string || column.type === TextColumnType.frames) {
        const valueStart = tail;
        if (column.type === TextColumnType.string) tail = this.#copy(start, end, tail);
        else tail = this.#copyFrames(bytes, start, end, tail, column.itemBytes);
        this.#locate(record, column.offset, valueStart, tail);
      } else if (start === end) {
        continue;
      } else {
        this.#writeNumber(row, index, column, record + column.offset);
      }
      if (column.presenceOffset !== 0) view.setUint8(record + column.presenceOffset, 1);
    }
  }

  loss({ instance, cpu, count }: LossLine): void {
    this.#pages.addLoss(this.#stream(this.#instance(instance), cpu), count);
  }

  finish(): EncodedChunk {
    const { billions, units } = this.#lastStream ?? { billions: 0, units: 0 };
    for (const stream of this.#streams) this.#pages.finish(stream, billions, units);
    return {
      memory: this.#pages.bytes.buffer,
      streams: this.#streams.map(({ instance, cpu, pageOffsets }) => ({
        instance,
        cpu,
        pageOffsets,
      })),
    };
  }

  #plansOf({ kind }: Row): { plan: KindPlan; columns: ColumnPlan[] } {
    let plans = this.#kinds[kind.index];
    if (!plans) {
      const plan = this.#plan.kinds.get(tableKey(kind));
      if (!plan) throw damagedInput(CHANGED);
      plans = this.#kinds[kind.index] = { plan, columns: [] };
    }
    while (plans.plan.isSplit && plans.columns.length < kind.columns.length) {
      const column = plans.plan.columns.get(kind.columns[plans.columns.length].name);
      if (!column) throw damagedInput(CHANGED);
      plans.columns.push(column);
    }
    return plans;
  }

  #instance(name: string): InstanceStreams {
    const instance = this.#instancesByName.get(name) ?? { name, byCpu: [] };
    this.#instancesByName.set(name, instance);
    return instance;
  }

  #stream({ name, byCpu }: InstanceStreams, cpu: number): Stream {
    let stream = byCpu[cpu];
    if (!stream) {
      stream = byCpu[cpu] = new Stream(name, cpu);
      this.#streams.push(stream);
    }
    return stream;
  }

  /** A line without a time has its own number instead, which keeps the order across CPUs. */
  #addRecord({ bytes, head }: Row, lineNumber: number, sizeBytes: number): number {
    const instance = this.#instances.at(bytes, head.instanceStart, head.instanceEnd);
    const stream = this.#stream(instance, head.cpu);
    this.#lastStream = stream;
    if (head.clock !== ClockKind.none) {
      return this.#pages.addRecord(stream, head.billions, head.units, sizeBytes);
    }
    const ticks = this.#firstLineNumber + lineNumber + 1;
    return this.#pages.addRecord(stream, Math.floor(ticks / BILLION), ticks % BILLION, sizeBytes);
  }

  #extraBytes(row: Row, index: number, { type, itemBytes }: ColumnPlan): number {
    const start = row.starts[index];
    const end = row.ends[index];
    if (type === TextColumnType.string)
      return start !== ABSENT && !row.isInText(index) ? end - start : 0;
    if (type !== TextColumnType.frames) return 0;
    let count = 0;
    for (this.#frames.seek(start, end); this.#frames.next(row.bytes); ) count++;
    return count * itemBytes;
  }

  #writeHead({ flags, preemptCount, pid, tgid }: Head, record: number, id: number): void {
    const { view } = this.#pages;
    view.setUint16(record + TextOffset.type, id, true);
    if (flags !== ABSENT) {
      view.setUint8(record + TextOffset.flags, flags);
      view.setUint8(record + TextOffset.preemptCount, preemptCount);
      view.setUint8(record + TextOffset.hasFlags, 1);
    }
    view.setInt32(record + TextOffset.pid, pid, true);
    view.setUint8(record + TextOffset.hasPid, Number(pid !== ABSENT));
    view.setInt32(record + TextOffset.tgid, tgid, true);
    view.setUint8(record + TextOffset.hasTgid, Number(tgid !== ABSENT));
  }

  #writeNumber(row: Row, index: number, { type, states }: ColumnPlan, at: number): void {
    const { view } = this.#pages;
    const start = row.starts[index];
    const end = row.ends[index];
    const reading = row.readings[index];
    const state = states === null ? -1 : readState(row.bytes, start, end, states);
    if (state >= 0) {
      view.setInt32(at, state, true);
      return;
    }
    readValue(
      row.bytes,
      start,
      end,
      type === TextColumnType.pointer || reading === ValueReading.hex,
    );
    if (type === TextColumnType.bool) view.setUint8(at, lastInteger[0]);
    else view.setUint32(at, lastInteger[0], true);
    if (type !== TextColumnType.bool && type !== TextColumnType.int32)
      view.setUint32(at + 4, lastInteger[1], true);
  }

  #locate(record: number, offset: number, start: number, end: number): void {
    this.#pages.view.setInt32(record + offset, ((end - start) << 16) | (start - record), true);
  }

  /** For so few bytes, a loop is quicker than a call out of JavaScript. Returns the copy's end. */
  #copy(start: number, end: number, target: number): number {
    const source = this.#source;
    const { view } = this.#pages;
    let from = start;
    let to = target;
    for (; from + 4 <= end; from += 4, to += 4)
      view.setInt32(to, source.getInt32(from, true), true);
    for (; from < end; from++, to++) view.setUint8(to, source.getUint8(from));
    return to;
  }

  #copyFrames(
    bytes: Buffer,
    start: number,
    end: number,
    target: number,
    itemBytes: number,
  ): number {
    const frames = this.#frames;
    let to = target;
    for (frames.seek(start, end); frames.next(bytes); to += itemBytes) {
      this.#copy(frames.start, frames.end, to);
    }
    return to;
  }
}

/** `memory` is used for the pages if it is large enough. */
export function encodeChunk(
  chunk: TextChunk,
  plan: RecordPlan,
  { lineNumber, carried }: ChunkStart,
  memory: ArrayBuffer,
): EncodedChunk {
  const encoder = new Encoder(plan, chunk, lineNumber, memory);
  new LineWalker(chunk, new Carry(carried), encoder).walk();
  return encoder.finish();
}
