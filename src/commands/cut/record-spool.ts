// Packs records into new pages, with their loss marks.
import { addon } from '../../base/addon.js';
import type { Handle } from '../../base/addon-types.js';
import { EARLIEST_TIME, LATEST_TIME } from '../../base/time.js';
import { countBefore } from '../../enrich/print/raw-records.js';
import type { CaptureData } from '../../input/capture.js';
import { CaptureSegment } from '../../live/segment.js';
import { type RecordRows, readAllRows } from './record-rows.js';

/** Which records to keep. Both ends are included; an index counts all records that are offered. */
export interface Bounds {
  readonly firstIndex?: number;
  readonly lastIndex?: number;
  readonly firstTime?: bigint;
  readonly lastTime?: bigint;
}

export class RecordSpool {
  /** Since the last `take`. */
  keptBytes = 0;
  #offeredCount = 0;
  readonly #handle: Handle<'spool'>;
  readonly #bounds: Required<Bounds>;

  /** `model` has one instance. */
  constructor({ instances, isBigEndian }: CaptureData, spoolFolder: string, bounds: Bounds = {}) {
    this.#handle = addon().createSpool({ ...instances[0].layout, isBigEndian, spoolFolder });
    const indexes = { firstIndex: 0, lastIndex: Number.POSITIVE_INFINITY };
    this.#bounds = { ...indexes, firstTime: EARLIEST_TIME, lastTime: LATEST_TIME, ...bounds };
  }

  add(rows: RecordRows): void {
    const { firstTime, lastTime } = this.#bounds;
    const firstRow = this.#bounds.firstIndex - this.#offeredCount;
    const lastRow = this.#bounds.lastIndex - this.#offeredCount;
    this.#offeredCount += rows.recordCount;
    let row = Math.max(firstRow, countBefore(rows, firstTime));
    const end = Math.min(lastRow + 1, countBefore(rows, lastTime + 1n));
    const copyUpTo = (next: number): void => {
      if (next <= row) return;
      addon().spoolRecords(this.#handle, rows, row, next);
      this.keptBytes += rows.offsets[next] - rows.offsets[row];
      row = next;
    };
    for (const loss of rows.losses.toSorted((left, right) => Number(left.time - right.time))) {
      const next = countBefore(rows, loss.time);
      const isInTime = loss.time >= firstTime && loss.time <= lastTime;
      // Among equal times, the record after the gap may be any.
      const latest = Math.max(next, countBefore(rows, loss.time + 1n) - 1);
      if (!isInTime || latest < firstRow || next > lastRow) continue;
      copyUpTo(next);
      addon().spoolLoss(this.#handle, loss);
    }
    copyUpTo(end);
  }

  /** What has been added since the last call. */
  take(model: CaptureData): CaptureSegment {
    this.keptBytes = 0;
    return new CaptureSegment(model, addon().takeSpool(this.#handle));
  }

  release(): void {
    addon().release(this.#handle);
  }
}

/** Joins successive stretches of one instance. The last is the model for the result. */
export async function joinWithin(
  stretches: readonly CaptureData[],
  bounds: Bounds,
  spoolFolder: string,
  signal?: AbortSignal,
): Promise<CaptureSegment> {
  const model = stretches[stretches.length - 1];
  const spool = new RecordSpool(model, spoolFolder, bounds);
  try {
    for (const data of stretches) {
      for await (const rows of readAllRows(data, signal)) spool.add(rows);
    }
    return spool.take(model);
  } finally {
    spool.release();
  }
}
