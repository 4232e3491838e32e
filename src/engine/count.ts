import { resourcesOf } from '../base/threads/limits.js';
import type { CaptureReader } from './reader.js';
import type { RunOptions, ScanRequest } from './scan.js';
import { sliceTask } from './slice-runner.js';
import type { Summary } from './summary.js';
import type { Tally } from './tally.js';

/** Decodes nothing: the scanner counts records by itself. */
export const countTask = sliceTask('count', (_context, _options: null) => ({
  layoutFor: () => null,
  process: (rows) => ({ value: Array.from(rows.batches()).length, moved: [] }),
}));

/** Reads the capture for its counts, losses and damage alone. */
export function countRecords(reader: CaptureReader, request: ScanRequest): Promise<Tally> {
  // Counting is so quick that workers pay only on large captures.
  const tuning = { sliceBytes: 64 << 20, poolFromBytes: 512 << 20, ...request.tuning };
  return reader.run(countTask.with(null), { ...request, tuning }, async (scan) => {
    for await (const _ of scan.results());
    return scan.tally;
  });
}

export async function summarize(reader: CaptureReader, options: RunOptions): Promise<Summary> {
  const { strict, signal, onProgress } = options;
  return (
    await countRecords(reader, { ...resourcesOf(options), strict, signal, onProgress })
  ).summarize();
}
