// Finds out which events have records. A format file does not tell: captures hold many unused ones.

import { resourcesOf } from '../../base/threads/limits.js';
import { countRecords, countTask } from '../../engine/count.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { RunOptions, Tuning } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import { resolveSelection, type Selection } from '../../input/selection.js';

/** To choose by CPU, task or event would part starts from their ends. */
export interface SpanOptions extends Pick<Selection, 'from' | 'to' | 'instances'>, RunOptions {}

/**
 * An analysis has many stages, and each has work to do once for each batch, so batches are large.
 * Slices are small, since V8 collects garbage whenever some 20 MiB more have come from the workers.
 */
export const ANALYSIS_TUNING: Partial<Tuning> = { batchRows: 1 << 16, sliceBytes: 8 << 20 };

const SAMPLE_BYTES = 16 << 20;

export async function summarizeSpan(
  reader: CaptureReader,
  options: SpanOptions,
  endsOnly = false,
): Promise<Summary> {
  const { from, to, instances, signal } = options;
  const tuning = endsOnly ? { sliceBytes: SAMPLE_BYTES } : {};
  return (
    await countRecords(reader, {
      from,
      to,
      instances,
      ...resourcesOf(options),
      signal,
      endsOnly,
      tuning,
    })
  ).summarize();
}

/** Reads only the two ends of the span if that `isEnough`, and there are no instances to choose from. */
export async function takeCensus(
  reader: CaptureReader,
  options: SpanOptions,
  isEnough: (summary: Summary) => boolean,
): Promise<Summary> {
  // The workers start meanwhile, and then wait in the pool for the scan that follows.
  const warming = reader.begin(countTask.with(null), { ...options, tuning: ANALYSIS_TUNING });
  try {
    warming.warmUp();
  } finally {
    await warming.close();
  }
  const { instances } = resolveSelection(reader.data, { instances: options.instances });
  const isAlone = instances.filter(({ streams }) => streams.length > 0).length <= 1;
  const sample = isAlone ? await summarizeSpan(reader, options, true) : null;
  return sample && isEnough(sample) ? sample : summarizeSpan(reader, options);
}
