// What an index becomes in a capture.

import type { TaskHistory } from '../../base/addon-types.js';
import type { CaptureIndex } from '../../base/index-types.js';
import { sumOf } from '../../base/sum.js';
import { type CaptureData, type Instance, UNKNOWN_CPU } from '../capture.js';
import type { FileSpan, OpenFiles } from '../file.js';
import { storeTaskNames } from '../rewrite/task-names.js';
import { eachName } from '../task-history.js';
import { samplesOf } from './source.js';

// A cut writes the records into pages, and trace-cmd takes no larger ones.
const MOST_PAGE_BYTES = 1 << 20;
const PAGE_OVERHEAD_BYTES = 64;

export interface InstanceFacts extends Pick<Instance, 'name' | 'clock' | 'stats'> {
  readonly longBytes: number;
  readonly longestRecordBytes: number;
  /** All that the index was made from. */
  readonly spans: readonly FileSpan[];
}

export function indexedInstance(index: CaptureIndex, facts: InstanceFacts): Instance {
  const { longBytes, longestRecordBytes, spans, ...known } = facts;
  const neededBytes = Math.max(longestRecordBytes + PAGE_OVERHEAD_BYTES, 4096);
  const pageBytes = Math.min(2 ** Math.ceil(Math.log2(neededBytes)), MOST_PAGE_BYTES);
  const bytesPerEvent =
    sumOf(samplesOf(index), ({ sizeBytes }) => sizeBytes) /
    (sumOf(index.cpus, ({ eventCount }) => eventCount) || 1);
  return {
    ...known,
    clockUnit: 'ns',
    layout: { pageBytes, commitBytes: longBytes, dataOffset: 8 + longBytes },
    streams: index.cpus.map(({ cpu, eventCount }) => ({
      cpu,
      sizeBytes: Math.ceil(eventCount * bytesPerEvent),
      index,
      spans,
    })),
    taskHistory: index.taskHistory,
  };
}

export function cpuCountOf(instances: readonly Instance[]): number {
  const cpus = instances.flatMap(({ streams }) => streams.map(({ cpu }) => cpu));
  return cpus.reduce((count, cpu) => (cpu === UNKNOWN_CPU ? count : Math.max(count, cpu + 1)), 1);
}

/** With each task's last name, as the kernel would have saved it. */
export function namesOf(
  taskHistory: TaskHistory,
  files: OpenFiles,
): Pick<CaptureData, 'taskNames' | 'taskHistory'> {
  const lastNames = new Map<number, string>();
  eachName(taskHistory, (pid, name) => pid > 0 && name !== null && lastNames.set(pid, name));
  return { taskNames: storeTaskNames(lastNames, files), taskHistory };
}
