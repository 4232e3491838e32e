// Text from a buffer that wrapped counts the overwritten events, but does not say on which CPUs.
import type { CaptureData } from '../../input/capture.js';
import { readAt } from '../../input/file.js';

const TIME_BYTES = 8;

/** When each CPU begins, if events may be missing before that. */
export function doubtfulStartsOf(
  { overwrittenCount = 0, instances }: CaptureData,
  instance: string,
): { cpu: number; time: bigint }[] {
  // The header is that of the top-level buffer.
  if (overwrittenCount === 0 || instance !== '') return [];
  const streams = instances.find(({ name }) => name === instance)?.streams ?? [];
  // Text is rewritten as plain little-endian pages, each with the time of its first record.
  return streams.map(({ cpu, fd, offset }) => ({
    cpu,
    time: readAt(fd, offset, TIME_BYTES).readBigInt64LE(),
  }));
}
