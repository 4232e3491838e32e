// Writes tables as a recording goes, while it holds back the room that finishing them takes.
import { RingmillError, throwIfAborted } from '../../base/error.js';
import { FEED } from '../../engine/scan.js';
import type { CaptureData } from '../../input/capture.js';
import { freeBytesIn, NO_ROOM, Reserve } from '../../live/reserve.js';
import type { CaptureSegment } from '../../live/segment.js';
import type { TableFormat } from '../../output/encoded-batch.js';
import type { Keeper } from './keeper.js';
import { BULK_PACE, type LiveRun } from './run.js';

interface Bulk {
  /** The room that a row may take: so much for each byte of its record, and so much besides. */
  readonly growth: number;
  readonly rowBytes: number;
  /** What the format's writer may hold in memory until the end. */
  readonly unwrittenBytes: number;
}

const BULK: Record<TableFormat, Bulk> = {
  parquet: { growth: 1.25, rowBytes: 0, unwrittenBytes: 32 << 20 },
  arrow: { growth: 1.5, rowBytes: 24, unwrittenBytes: 32 << 20 },
  csv: { growth: 2.5, rowBytes: 48, unwrittenBytes: 0 },
  jsonl: { growth: 4, rowBytes: 200, unwrittenBytes: 0 },
};
// A footer, and the blocks of a file and a folder.
const TABLE_BYTES = 16 << 10;
// On a smaller disk the reserve would take most of the room.
const LEAST_FREE_BYTES = 64 << 20;
const SEGMENTS_PER_DISK = 16;

export function canStreamTo(folder: string): boolean {
  return freeBytesIn(folder) >= LEAST_FREE_BYTES;
}

export interface Streaming {
  readonly path: string;
  readonly format: TableFormat;
  readonly folder: string;
  readonly signal: AbortSignal | undefined;
}

export async function streamTables(
  run: LiveRun,
  keeper: Keeper,
  { path, format, folder, signal }: Streaming,
): Promise<void> {
  const { session } = run;
  const { growth, rowBytes, unwrittenBytes } = BULK[format];
  const shareBytes = freeBytesIn(folder) / SEGMENTS_PER_DISK / growth;
  const everyBytes = Math.min(BULK_PACE.everyBytes, shareBytes);
  const segments = run.allSegments({ everyBytes });
  const reserve = new Reserve(folder);
  /** Those that were cut, and whose rows are not in the tables. */
  const waiting: CaptureSegment[] = [];
  let fedBytes = 0;

  const cutNext = async (): Promise<boolean> => {
    const { done, value } = await segments.next();
    if (!done) waiting.push(value);
    if (session.hasEnded) session.reserve.release();
    return !done;
  };
  const holdRoomFor = (rowsBytes: number): boolean => {
    const endingBytes = session.data.events.length * TABLE_BYTES;
    if (reserve.hold(Math.min(unwrittenBytes, fedBytes * growth) + endingBytes + rowsBytes)) {
      return true;
    }
    session.cutShort(NO_ROOM);
    return false;
  };
  async function* feed(): AsyncGenerator<CaptureData> {
    do {
      const [{ data, hasPages, sizeBytes, eventCount }] = waiting;
      const rowsBytes = sizeBytes * growth + eventCount * rowBytes;
      if (!holdRoomFor(rowsBytes)) return;
      if (hasPages) yield data;
      fedBytes += sizeBytes;
      waiting.shift()?.close();
      // Stopping a segment early leaves room for the last one.
      if (!session.stoppedBy) holdRoomFor((rowsBytes * everyBytes) / sizeBytes);
    } while (await cutNext());
  }

  try {
    await cutNext();
    if (session.hasEnded) return await keeper.save(waiting[0].data, path);
    let cause: unknown = new RingmillError(
      'OUTPUT_FAILED',
      `${path} has no room for the last events`,
    );
    try {
      await keeper.writeTables(session.data, path, reserve, { [FEED]: feed() });
    } catch (error) {
      throwIfAborted(signal);
      session.stop('request');
      if (fedBytes > 0) session.warnings.push('the events in the unfinished tables are gone');
      cause = error;
    }
    while (await cutNext());
    const stretches = waiting.map(({ data }) => data);
    if (stretches.length > 0 || keeper.saved.length === 0) {
      await keeper.keepRaw(stretches, path, cause);
    }
  } finally {
    await segments.return(undefined);
    for (const segment of waiting) segment.close();
    reserve.close();
  }
}
