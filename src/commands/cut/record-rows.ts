// The chosen records of a capture, whole and in merged order, with the gaps between them.
import type { RecordArrays, SliceFacts } from '../../base/addon-types.js';
import type { Tally } from '../../engine/tally.js';
import { rawRecordsOf } from '../../enrich/print/raw-records.js';
import type { CaptureData } from '../../input/capture.js';
import { readerOf } from '../../live/segment.js';
import type { PackedBatch } from '../../table/packed.js';
import { plainRecords, type RecordSource } from '../report/records.js';

/** The arrays last until the next rows are asked for. */
export interface RecordRows extends RecordArrays {
  readonly instance: string;
  readonly recordCount: number;
  /** The gaps before and among these rows, in no order. */
  readonly losses: SliceFacts['losses'];
}

const NO_RECORDS = {
  recordCount: 0,
  times: new BigInt64Array(),
  cpus: new Uint16Array(),
  offsets: new Int32Array(1),
  bytes: new Uint8Array(),
};

/** One instance after another. `onEnd` learns what reading found, also if it stopped early. */
export async function* readRecordRows(
  source: RecordSource,
  onEnd: (tally: Tally) => void = () => {},
): AsyncGenerator<RecordRows> {
  const [scan, slices] = source.begin();
  let later: RecordRows = { ...NO_RECORDS, instance: '', losses: [] };
  try {
    for await (const { instance, batches, losses } of slices) {
      const isNext = instance !== later.instance;
      if (isNext && later.losses.length > 0) yield later;
      later = { ...later, instance, losses: losses.concat(isNext ? [] : later.losses) };
      // With no printers, every batch is of records.
      for (const batch of batches as readonly PackedBatch[]) {
        const { count: recordCount, ...records } = rawRecordsOf(batch);
        const last = records.times[recordCount - 1];
        const own = later.losses.filter(({ time }) => time <= last);
        later = { ...later, losses: later.losses.filter(({ time }) => !(time <= last)) };
        if (recordCount > 0) yield { ...records, instance, recordCount, losses: own };
        scan.pool.recycle(batch);
      }
    }
    if (later.losses.length > 0) yield later;
  } finally {
    await scan.close();
    onEnd(scan.tally);
  }
}

/** Every record of a capture. Its list of tasks is not read, as a recording may have closed it. */
export function readAllRows(data: CaptureData, signal?: AbortSignal): AsyncGenerator<RecordRows> {
  return readRecordRows(plainRecords(readerOf({ ...data, taskNames: null }), { signal }));
}
