// The raw records that a recipe, filters and triggers let through, for jobs that print events.

import type { SliceFacts } from '../../base/addon-types.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Tally } from '../../engine/tally.js';
import type { EventSource } from '../../format/event-format.js';
import { wordsOf } from '../../table/words.js';
import { CPU, TIME } from '../filter/fields.js';
import { LOGGED, ORIGIN } from '../trigger/emitted.js';
import { depthFieldOf } from '../trigger/functions.js';
import type { Machine } from '../trigger/machine.js';
import { SyntheticRecords } from '../trigger/synthetic-rows.js';
import { OrderedRun, type PlayedStretch } from './ordered.js';
import { type SliceFeed, triggerTask } from './ordered-task.js';
import type { ProgramPlan } from './plan.js';

/** Records of one instance, in time order. The arrays last until the next batch is asked for. */
export interface WrittenRecords {
  readonly instance: string;
  readonly recordCount: number;
  readonly times: BigInt64Array;
  readonly cpus: Uint16Array;
  /** Which of the two buffers, 1 or 2, that snapshots swap. */
  readonly buffers: Uint8Array;
  /** Record n is `bytes` from `offsets[n]` up to `offsets[n + 1]`. */
  readonly offsets: Int32Array;
  readonly bytes: Uint8Array;
  /** The gaps in the same span of time, in no order. */
  readonly losses: SliceFacts['losses'];
  /** The formats of the synthetic events, the same in every batch. */
  readonly extraEvents: readonly EventSource[];
  /** The scan's own, the same in every batch; it is complete once the stream has ended. */
  readonly tally: Tally;
}

const SLICE_BYTES = 4 << 20;

function enlarged<Items extends Uint8Array | Uint16Array | Int32Array>(
  items: Items,
  length: number,
): Items {
  const larger = new (items.constructor as new (length: number) => Items)(length);
  larger.set(items);
  return larger;
}

class RecordList {
  recordCount = 0;
  timeWords = new Int32Array(2);
  cpus = new Uint16Array(1);
  buffers = new Uint8Array(1);
  offsets = new Int32Array(2);
  bytes = new Uint8Array();

  /** Adds the time, the CPU and the buffer of a record. `addBytes` follows. */
  begin(timeLow: number, timeHigh: number, cpu: number, buffer: number): void {
    const at = this.recordCount++;
    if (at === this.cpus.length) {
      this.timeWords = enlarged(this.timeWords, at * 4);
      this.cpus = enlarged(this.cpus, at * 2);
      this.buffers = enlarged(this.buffers, at * 2);
      this.offsets = enlarged(this.offsets, at * 2 + 1);
    }
    this.timeWords[2 * at] = timeLow;
    this.timeWords[2 * at + 1] = timeHigh;
    this.cpus[at] = cpu;
    this.buffers[at] = buffer;
  }

  addBytes(source: Uint8Array, start: number, end: number): void {
    let to = this.offsets[this.recordCount - 1];
    if (to + end - start > this.bytes.length)
      this.bytes = enlarged(this.bytes, (to + end - start) * 2);
    const { bytes } = this;
    for (let from = start; from < end; from++) bytes[to++] = source[from];
    this.offsets[this.recordCount] = to;
  }

  /** Replaces a 32-bit field of the last record, if that reaches so far. */
  setField(offset: number, value: number, isBigEndian: boolean): void {
    const at = this.offsets[this.recordCount - 1] + offset;
    if (at + 4 > this.offsets[this.recordCount]) return;
    for (let byte = 0; byte < 4; byte++)
      this.bytes[at + (isBigEndian ? 3 - byte : byte)] = value >> (8 * byte);
  }

  addStretch(
    { order, parts, buffers }: PlayedStretch,
    machine: Machine,
    synthetic: SyntheticRecords,
  ): void {
    const { facts, renumbersDepths } = machine.compiler;
    const views = Array.from(parts, (part) => {
      if (!part || !machine.compiler.mayWrite(part.event)) return null;
      const { offsets, values } = part.columns[part.columns.length - 1];
      const cpus = part.columns[CPU.column].values as Uint16Array;
      const fields = facts.fieldsOf(part.event);
      const depth = renumbersDepths ? depthFieldOf(fields) : undefined;
      return {
        depthOffset: depth ? fields.planned[depth.column].shape.offset : -1,
        times: wordsOf(part.columns[TIME.column].values),
        cpus,
        offsets,
        bytes: values as Uint8Array,
      };
    });
    const rows = new Int32Array(parts.length);
    const { words } = machine.log;
    const starts = machine.log.written();
    for (let position = 0, next = 0; position < order.length; position++) {
      const view = views[order[position]];
      const row = rows[order[position]]++;
      if (view && buffers[position] !== 0) {
        const { times, offsets } = view;
        this.begin(times[2 * row], times[2 * row + 1], view.cpus[row], buffers[position]);
        this.addBytes(view.bytes, offsets[row], offsets[row + 1]);
        if (view.depthOffset >= 0) {
          this.setField(
            view.depthOffset,
            machine.depths.byPosition[position],
            facts.capture.isBigEndian,
          );
        }
      }
      for (; next < starts.length && words[starts[next] + LOGGED.position] === position; next++) {
        const origin = starts[next] + LOGGED.origin;
        const time = origin + ORIGIN[TIME.name];
        this.begin(
          words[time],
          words[time + 1],
          words[origin + ORIGIN[CPU.name]],
          words[starts[next] + LOGGED.buffer],
        );
        const record = synthetic.recordAt(starts[next]);
        this.addBytes(record, 0, record.length);
      }
    }
  }

  take(): Pick<WrittenRecords, 'recordCount' | 'times' | 'cpus' | 'buffers' | 'offsets' | 'bytes'> {
    const { recordCount, cpus, buffers, offsets, bytes } = this;
    this.recordCount = 0;
    return {
      recordCount,
      times: new BigInt64Array(this.timeWords.buffer),
      cpus,
      buffers,
      offsets,
      bytes,
    };
  }
}

/** One instance after another. There is always a last, empty batch, so the tally always comes. */
export async function* streamPlan(
  reader: CaptureReader,
  plan: ProgramPlan,
): AsyncGenerator<WrittenRecords> {
  const { program } = plan.compiler;
  const task = triggerTask.with({ program, output: 'records', enrichment: {} });
  const scan = reader.begin<SliceFeed>(task, {
    ...plan.request,
    tuning: { sliceBytes: SLICE_BYTES },
  });
  const shared = { extraEvents: program.synthetic, tally: scan.tally };
  const list = new RecordList();
  let instance = '';
  try {
    for await (const slice of new OrderedRun(plan, scan, 'records').slices()) {
      const synthetic = new SyntheticRecords(slice.machine);
      for (const stretch of slice.play()) list.addStretch(stretch, slice.machine, synthetic);
      instance = slice.instance;
      yield { ...shared, ...list.take(), instance, losses: slice.losses };
    }
    yield { ...shared, ...list.take(), instance, losses: [] };
  } finally {
    await reader.end(scan);
  }
}
