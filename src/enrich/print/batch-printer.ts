// Prints batches of raw records, and keeps where each record's text starts.

import { TextBuffer } from '../../base/text-buffer.js';
import type { BufferPool } from '../../table/buffer-pool.js';
import { joinBatches } from '../../table/join.js';
import { allocateFresh, type PackedBatch } from '../../table/packed.js';
import type { CallGraph } from './call-graph.js';
import type { LinePrinter } from './line-printer.js';
import { pointAt, type RawRecords, rawRecordsOf } from './raw-records.js';
import { RecordCursor } from './record.js';

/** The three arrays have an entry for each record, and share the buffer of `text`. */
export interface PrintedLines {
  readonly text: Uint8Array;
  readonly times: BigInt64Array;
  readonly starts: Uint32Array;
  readonly cpus: Uint16Array;
}

/** Each call takes the next batch in time order, which stays the caller's. */
export interface BatchPrinter {
  print(batch: PackedBatch): PrintedLines;
  /** What was held back for the records after it. */
  finish(): PrintedLines | null;
}

const INDEX_BYTES_PER_ROW = 14;
// A call is shown on one line only if its return comes within this many records of all CPUs.
const LOOKAHEAD_ROWS = 1 << 14;

class Page {
  readonly out: TextBuffer = new TextBuffer();
  starts: Uint32Array = new Uint32Array();

  begin({ count }: RawRecords): void {
    this.out.length = 0;
    if (this.starts.length < count) this.starts = new Uint32Array(count);
  }

  /** Of the first `count` records. */
  pack(records: RawRecords, count: number, pool: BufferPool): PrintedLines {
    const indexBytes = INDEX_BYTES_PER_ROW * count;
    const { buffer } = pool.allocate(indexBytes + this.out.length);
    const lines = {
      times: new BigInt64Array(buffer, 0, count),
      starts: new Uint32Array(buffer, 8 * count, count),
      cpus: new Uint16Array(buffer, 12 * count, count),
      text: new Uint8Array(buffer, indexBytes, this.out.length),
    };
    lines.times.set(records.times.subarray(0, count));
    lines.starts.set(this.starts.subarray(0, count));
    lines.cpus.set(records.cpus.subarray(0, count));
    lines.text.set(this.out.written());
    return lines;
  }
}

/** A line for each record. It keeps no state, so any thread can print any batch. */
export function plainPrinter(printer: LinePrinter, pool: BufferPool): BatchPrinter {
  const page = new Page();
  const cursor = new RecordCursor(printer.names.isBigEndian);
  return {
    print(batch) {
      const records = rawRecordsOf(batch);
      const { count, timeHalves, cpus } = records;
      page.begin(records);
      cursor.load(records.bytes);
      const { out, starts } = page;
      for (let row = 0; row < count; row++) {
        starts[row] = out.length;
        pointAt(cursor, records, row);
        printer.write(timeHalves[2 * row + 1], timeHalves[2 * row], cpus[row], cursor, out);
      }
      return page.pack(records, count, pool);
    },
    finish: () => null,
  };
}

/** For each row, the next of the same CPU, or -1. */
function nextRowsOf({ count, cpus }: RawRecords): Int32Array {
  const nextRows = new Int32Array(count);
  const laterRows = new Map<number, number>();
  for (let row = count - 1; row >= 0; row--) {
    const next = laterRows.get(cpus[row]) ?? -1;
    nextRows[row] = next - row > LOOKAHEAD_ROWS ? -1 : next;
    laterRows.set(cpus[row], row);
  }
  return nextRows;
}

/** A line depends on the records before and after it, so this must be given every batch. */
export function graphPrinter(graph: CallGraph, pool: BufferPool): BatchPrinter {
  const page = new Page();
  /** The CPUs whose next record is a return that was printed with its entry. */
  const isShown = new Uint8Array(1 << 16);
  let held: PackedBatch | null = null;
  const print = (batch: PackedBatch, isLast: boolean): PrintedLines => {
    const records = rawRecordsOf(batch);
    const { count, cpus } = records;
    const nextRows = nextRowsOf(records);
    page.begin(records);
    graph.load(records);
    let row = 0;
    for (; row < count; row++) {
      const isOpen = !isLast && nextRows[row] < 0 && count - row <= LOOKAHEAD_ROWS;
      if (isOpen && graph.isEntry(records, row)) break;
      page.starts[row] = page.out.length;
      const cpu = cpus[row];
      isShown[cpu] = !isShown[cpu] && graph.write(records, row, nextRows[row], page.out) ? 1 : 0;
    }
    const rest = Uint32Array.from({ length: count - row }, (_, index) => row + index);
    held = rest.length > 0 ? joinBatches([batch], allocateFresh, rest) : null;
    return page.pack(records, row, pool);
  };
  return {
    print(batch) {
      if (!held) return print(batch, false);
      const joined = joinBatches([held, batch], pool.allocate);
      const lines = print(joined, false);
      pool.recycle(joined);
      return lines;
    },
    finish: () => held && print(held, true),
  };
}
