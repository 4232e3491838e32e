// Reads a capture ahead of an analysis, for the process or the parent of each task.

import { RingmillError } from '../../base/error.js';
import { decodeText } from '../../base/text.js';
import { resourcesOf } from '../../base/threads/limits.js';
import { readOrdered, recycleScanned } from '../../engine/ordered.js';
import type { CaptureReader } from '../../engine/reader.js';
import { parseEventFormat } from '../../format/event-format.js';
import { isMatch } from '../../input/selection.js';
import { savedTaskNames } from '../../input/stored-bytes.js';
import { LINEAGE_READS } from '../../model/catalog.js';
import { Lineage } from '../../model/lineage.js';
import { modelTask } from '../../model/task.js';
import { eachRow } from '../../pipeline/stages/conditions.js';
import type { SpanOptions } from './census.js';

export interface Families {
  /** The task's `tgid` or parent. NaN where the capture does not tell. */
  headOf(pid: number): number;
  nameOf(pid: number): string | null;
}

const REMEDIES = {
  tgid: 'record task_newtask and sched_process_exec too, or text with the option record-tgid',
  parent: 'record sched_process_fork too',
};

/** Throws if the capture tells of no task. */
export async function learnFamilies(
  reader: CaptureReader,
  by: 'tgid' | 'parent',
  options: SpanOptions,
): Promise<Families> {
  const capture = reader.data;
  const inputs = new Map<number, readonly string[]>();
  for (const event of capture.events) {
    const [, columns] =
      Object.entries(LINEAGE_READS).find(([pattern]) => isMatch(pattern, event)) ?? [];
    const hasTgids =
      by === 'tgid' && parseEventFormat(event).fields.some(({ name }) => name === 'common_tgid');
    if (columns || hasTgids) inputs.set(event.id, columns ?? ['common_pid', 'common_tgid']);
  }
  const request = { ...resourcesOf(options), signal: options.signal, instances: options.instances };
  const lineage = await reader.run(
    modelTask.with({ inputs, enrichment: {} }),
    request,
    async (scan) => {
      const learnt = new Lineage();
      for await (const batch of readOrdered(scan)) {
        const handlers = batch.parts.map((part) => learnt.bind(part));
        eachRow(batch, (_, index, row) => handlers[index]?.(row));
        recycleScanned(batch, scan.pool);
      }
      return learnt;
    },
  );
  if (!lineage.knowsAny(by))
    throw new RingmillError(
      'UNKNOWN_EVENT',
      `the capture does not tell the ${by} of any task; ${REMEDIES[by]}`,
    );
  const names = savedTaskNames(capture);
  return {
    headOf: (pid) => (by === 'tgid' ? lineage.tgidOf(pid) : lineage.parentOf(pid)),
    nameOf: (pid) =>
      names.has(pid) ? decodeText(Buffer.from(names.get(pid) as string, 'latin1')) : null,
  };
}
