// The names that scheduler events give to the tasks that the saved list lacks.

import type { CaptureReader } from '../engine/reader.js';
import type { RunOptions, Scan } from '../engine/scan.js';
import { sliceTask } from '../engine/slice-runner.js';
import type { DecodedBatch, HandlerFactory } from '../engine/slice-task.js';
import { layoutOfColumns, planColumns, type TableLayout } from '../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../format/event-format.js';
import { parseTaskNames } from '../format/task-names.js';
import type { CaptureData } from '../input/capture.js';
import { loadBytes } from '../input/stored-bytes.js';
import { isNull, readColumns, readDictionary } from '../table/packed.js';

/** Each pair of fields is a PID and its name. */
const NAMING_FIELDS = [
  ['pid', 'comm'],
  ['pid', 'newcomm'],
  ['prev_pid', 'prev_comm'],
  ['next_pid', 'next_comm'],
  ['parent_pid', 'parent_comm'],
  ['child_pid', 'child_comm'],
] as const;
const NAMING_EVENT =
  /^(?:sched\/sched_(?:switch|wak\w+|stat_\w+|migrate_task|process_(?:fork|exit|free))|task\/task_(?:newtask|rename))$/;

interface Sighting {
  readonly time: bigint;
  readonly eventId: number;
  readonly name: string;
}

type Sightings = Map<number, Sighting>;

/** The time, then a PID and a name for each pair. Null if the event names no task. */
function namingLayoutOf(event: EventSource, longBytes: number): TableLayout | null {
  if (!NAMING_EVENT.test(event.table)) return null;
  const columns = planColumns(parseEventFormat(event), longBytes);
  const pairs = NAMING_FIELDS.flatMap((names) => {
    const [pid, comm] = names.map((name) =>
      columns.find(({ schema }) => schema.name === name && !schema.isList),
    );
    return pid?.schema.value.includes('int') && comm?.schema.value === 'string' ? [pid, comm] : [];
  });
  return pairs.length > 0 ? layoutOfColumns([columns[0], ...pairs]) : null;
}

function keepLater(sightings: Sightings, pid: number, found: Sighting): void {
  const known = sightings.get(pid);
  const order = known ? Number(found.time - known.time) || found.eventId - known.eventId : 0;
  if (order >= 0) sightings.set(pid, found);
}

function addSightings(
  sightings: Sightings,
  { event, batch }: DecodedBatch,
  savedNames: ReadonlyMap<number, string>,
): void {
  const [{ values: times }, ...pairs] = readColumns(batch);
  for (let index = 0; index < pairs.length; index += 2) {
    const [pids, comms] = [pairs[index], pairs[index + 1]];
    const names = readDictionary(comms);
    const seenPids = new Set<number>();
    for (let row = times.length - 1; row >= 0; row--) {
      const pid = Number(pids.values[row]);
      if (seenPids.has(pid) || isNull(pids, row) || isNull(comms, row)) continue;
      seenPids.add(pid);
      if (savedNames.has(pid)) continue;
      const name = names[comms.values[row] as number];
      keepLater(sightings, pid, { time: times[row] as bigint, eventId: event.id, name });
    }
  }
}

const createHandler: HandlerFactory<null, Sightings> = ({ capture, pool }) => {
  const { taskNames, longBytes } = capture;
  const saved = parseTaskNames(taskNames ? loadBytes(taskNames, 'task names') : new Uint8Array());
  return {
    layoutFor: (event) => namingLayoutOf(event, longBytes),
    process(rows) {
      const sightings: Sightings = new Map();
      for (const decoded of rows.batches()) {
        addSightings(sightings, decoded, saved);
        pool.recycle(decoded.batch);
      }
      return { value: sightings, moved: [] };
    },
  };
};

function namesTasks({ events, longBytes }: CaptureData): boolean {
  return events.some((event) => namingLayoutOf(event, longBytes));
}

/** Each task's last name in the whole capture, as the saved list would have had it. */
export async function learnTaskNames(
  reader: CaptureReader,
  { threads, signal }: RunOptions,
): Promise<Map<number, string>> {
  if (!namesTasks(reader.data)) return new Map();
  // So little is decoded that workers pay only on large captures.
  const tuning = { poolFromBytes: 256 << 20 };
  return reader.run(
    learnNamesTask.with(null),
    { threads, signal, tuning },
    async (scan: Scan<Sightings>) => {
      const names = new Map<number, string>();
      for await (const { result } of scan.results()) {
        for (const [pid, { name }] of result) names.set(pid, name);
      }
      return names;
    },
  );
}

export const learnNamesTask = sliceTask('learnNames', createHandler);
