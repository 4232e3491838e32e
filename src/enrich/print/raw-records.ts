// Whole records of any events, in one table and in merged order.

import { firstWhere } from '../../base/search.js';
import type { SliceHandler, SliceRows } from '../../engine/slice-task.js';
import {
  commonColumns,
  layoutOfColumns,
  recordColumn,
  type TableLayout,
} from '../../format/copy-plan.js';
import { type PackedBatch, readColumns, rowCountOf } from '../../table/packed.js';
import type { RecordCursor } from './record.js';

/** The time, the CPU, the tiebreak and the record. */
export const RECORD_LAYOUT: TableLayout = layoutOfColumns([
  ...commonColumns().slice(0, 3),
  recordColumn('record'),
]);

/** How a worker gets the records of a slice, in `RECORD_LAYOUT`. */
export interface RecordReader extends Pick<SliceHandler<unknown>, 'keepsOrder' | 'layoutFor'> {
  recordsIn(rows: SliceRows): Iterable<PackedBatch>;
}

export const ALL_RECORDS: RecordReader = {
  layoutFor: () => RECORD_LAYOUT,
  *recordsIn(rows) {
    for (const { batch } of rows.batches()) yield batch;
  },
};

export interface RawRecords {
  readonly count: number;
  /** Two for each record: the low half of its time, then the high half. */
  readonly timeHalves: Int32Array;
  readonly times: BigInt64Array;
  readonly cpus: Uint16Array;
  readonly tiebreaks: Uint32Array;
  /** Where each record starts in `bytes`, and where the last ends. */
  readonly offsets: Int32Array;
  readonly bytes: Uint8Array;
}

/** Views into a batch that starts with the common columns, and ends with the record. */
export function rawRecordsOf(batch: PackedBatch): RawRecords {
  const columns = readColumns(batch);
  const times = columns[0].values as BigInt64Array;
  const { offsets, values } = columns[columns.length - 1];
  return {
    count: rowCountOf(batch),
    timeHalves: new Int32Array(times.buffer, times.byteOffset, 2 * times.length),
    times,
    cpus: columns[1].values as Uint16Array,
    tiebreaks: columns[2].values as Uint32Array,
    offsets,
    bytes: values as Uint8Array,
  };
}

/** The first row that does not come before this time and CPU. */
export function rowAfter(
  { time, cpu }: { readonly time: bigint; readonly cpu: number },
  { times, cpus }: Pick<RawRecords, 'times' | 'cpus'>,
): number {
  return firstWhere(
    times.length,
    (row) => times[row] > time || (times[row] === time && cpus[row] >= cpu),
  );
}

/** How many of the records are earlier than `time`. */
export function countBefore(records: Pick<RawRecords, 'times' | 'cpus'>, time: bigint): number {
  return rowAfter({ time, cpu: 0 }, records);
}

/** The cursor must have loaded the records' `bytes`. */
export function pointAt(cursor: RecordCursor, { offsets }: RawRecords, row: number): RecordCursor {
  cursor.start = offsets[row];
  cursor.end = offsets[row + 1];
  return cursor;
}
