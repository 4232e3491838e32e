// Finds out which events have records. A format file does not tell: captures hold many unused ones.
import { countRecords, countTask } from '../../engine/count.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { RunOptions, Scan } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import type { Selection } from '../../input/selection.js';

/** To choose by CPU, task or event would part starts from their ends. */
export interface SpanOptions extends Pick<Selection, 'from' | 'to' | 'instances'>, RunOptions {}

export function summarizeSpan(reader: CaptureReader, options: SpanOptions): Promise<Summary> {
  const { from, to, instances, threads, signal } = options;
  const request = { from, to, instances, threads, signal };
  return countRecords(reader, request, ({ tally }) => tally.summarize());
}

/** Reads only until `isEnough`, unless there are instances to choose from. */
export function summarizeStart(
  reader: CaptureReader,
  { from, to, instances, signal }: SpanOptions,
  isEnough: (summary: Summary) => boolean,
): Promise<Summary> {
  return reader.run(
    countTask.with(null),
    { from, to, instances, signal, threads: 1 },
    async (scan: Scan<null>) => {
      const isAlone = scan.choice.instances.filter(({ streams }) => streams.length > 0).length <= 1;
      for await (const _ of scan.results()) if (isAlone && isEnough(scan.tally.summarize())) break;
      return scan.tally.summarize();
    },
  );
}
