import type { CaptureReader, ScanRequest } from './reader.js';
import type { RunOptions, Scan } from './scan.js';
import { sliceTask } from './slice-runner.js';
import type { HandlerFactory } from './slice-task.js';
import type { Summary } from './summary.js';

/** Decodes nothing: the scanner counts records by itself. */
const createHandler: HandlerFactory<null, null> = () => ({
  layoutFor: () => null,
  process(rows) {
    Array.from(rows.batches());
    return { value: null, moved: [] };
  },
});

/** Reads every page, for the counts, losses and damage alone. */
export function countRecords<Value>(
  reader: CaptureReader,
  request: ScanRequest,
  conclude: (scan: Scan<null>) => Value,
): Promise<Value> {
  // Counting is so quick that workers pay only on large captures.
  const tuning = { sliceBytes: 64 << 20, poolFromBytes: 512 << 20 };
  return reader.run(countTask.with(null), { ...request, tuning }, async (scan: Scan<null>) => {
    for await (const _ of scan.results());
    return conclude(scan);
  });
}

export function summarize(reader: CaptureReader, options: RunOptions): Promise<Summary> {
  const { threads, strict, signal, onProgress } = options;
  return countRecords(reader, { threads, strict, signal, onProgress }, (scan) =>
    scan.tally.summarize(),
  );
}

export const countTask = sliceTask('count', createHandler);
