// What scheduler events say about the names of tasks, which a capture's saved list may lack.

import type { CaptureReader } from '../engine/reader.js';
import type { RunOptions } from '../engine/scan.js';
import { sliceTask } from '../engine/slice-runner.js';
import { layoutOfColumns, planColumns, type TableLayout } from '../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../format/event-format.js';
import type { Selection } from '../input/selection.js';
import type { DecodedBatch } from '../input/source.js';
import { savedTaskNames } from '../input/stored-bytes.js';
import { Cells } from '../table/cells.js';
import {
  isNull,
  type PackedBatch,
  readColumns,
  readDictionary,
  rowCountOf,
} from '../table/packed.js';
import { splitHalves } from '../table/words.js';
import { type MarkerLines, MarkerPicker, mayHoldMarkers } from './marker-lines.js';
import type { GivenSymbols } from './options.js';

/** Each pair of fields is a PID and its name. */
const NAMING_FIELDS = [
  ['pid', 'comm'],
  ['prev_pid', 'prev_comm'],
  ['next_pid', 'next_comm'],
  ['parent_pid', 'parent_comm'],
  ['child_pid', 'child_comm'],
] as const;
const NAMING_EVENT =
  /^(?:sched\/sched_(?:switch|wak\w+|stat_\w+|migrate_task|process_(?:fork|exit|free))|task\/task_(?:newtask|rename))$/;

const RENAME_EVENT = 'task/task_rename';
const RECENT_PID_COUNT = 512;

/** The times of one task's renames, as halves, and its name before each and after the last. */
export interface Renames {
  readonly highs: number[];
  readonly lows: number[];
  readonly names: string[];
}

/** Both are by PID. */
export interface LearntNames {
  /** The last name in the capture, for each task that has no saved one. */
  readonly lastNames: Map<number, string>;
  readonly renames: Map<number, Renames>;
}

interface Sighting {
  readonly time: bigint;
  readonly eventId: number;
  readonly name: string;
}

/** By what scheduler events say of tasks, or by the column that every table has. */
type NamedBy = 'fields' | 'common_comm';
type Sightings = Map<number, Sighting>;
type Rename = [pid: number, time: bigint, before: string, after: string];

/** The time, then a PID and a name for each pair. Null if the event names no task. */
function namingLayoutOf(
  event: EventSource,
  longBytes: number,
  namedBy: NamedBy = 'fields',
): TableLayout | null {
  if (namedBy === 'fields' && !NAMING_EVENT.test(event.table)) return null;
  const columns = planColumns(parseEventFormat(event), longBytes);
  const find = (name: string) =>
    columns.find(({ schema }) => schema.name === name && !schema.isList);
  // Since Linux 6.14 a task can only rename itself, and the event has no pid.
  const renamed = find('pid') ? 'pid' : 'common_pid';
  const fields =
    event.table === RENAME_EVENT
      ? [
          [renamed, 'oldcomm'],
          [renamed, 'newcomm'],
        ]
      : NAMING_FIELDS;
  const pairs = (namedBy === 'fields' ? fields : [['common_pid', 'common_comm']]).flatMap(
    (names) => {
      const [pid, comm] = names.map(find);
      return pid?.schema.value.includes('int') && comm?.schema.value === 'string'
        ? [pid, comm]
        : [];
    },
  );
  return pairs.length > 0 ? layoutOfColumns([columns[0], ...pairs]) : null;
}

function renamesIn(batch: PackedBatch): Rename[] {
  const [times, pids, before, , after] = readColumns(batch).map(
    (column) => new Cells(column, null),
  );
  return Array.from({ length: after ? rowCountOf(batch) : 0 }, (_, row) => [
    pids.low(row),
    times.item(row) as bigint,
    String(before.value(row) ?? ''),
    String(after.value(row) ?? ''),
  ]);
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
    // In front of the set, which is several times slower.
    const recentPids = new Float64Array(RECENT_PID_COUNT).fill(Number.NaN);
    for (let row = times.length - 1; row >= 0; row--) {
      const pid = Number(pids.values[row]);
      const place = pid & (RECENT_PID_COUNT - 1);
      if (recentPids[place] === pid || isNull(pids, row) || isNull(comms, row)) continue;
      recentPids[place] = pid;
      if (seenPids.has(pid)) continue;
      seenPids.add(pid);
      if (savedNames.has(pid)) continue;
      const name = names[comms.values[row] as number];
      keepLater(sightings, pid, { time: times[row] as bigint, eventId: event.id, name });
    }
  }
}

interface LearningOptions {
  readonly namedBy: NamedBy;
  /** With this, the markers are picked in the same pass. */
  readonly markers?: GivenSymbols & { readonly instances: readonly string[] };
}

export const learnNamesTask = sliceTask(
  'learnNames',
  async ({ capture, pool }, { namedBy, markers }: LearningOptions) => {
    const saved = savedTaskNames(capture);
    const picker = markers && (await MarkerPicker.create(capture, pool, markers.kallsymsText));
    return {
      layoutFor: (event) =>
        picker?.layoutFor(event) ?? namingLayoutOf(event, capture.longBytes, namedBy),
      process(rows) {
        const [sightings, renames]: [Sightings, Rename[][]] = [new Map(), []];
        const pick = markers && picker?.begin(rows, markers.instances.indexOf(rows.instance));
        for (const decoded of rows.batches()) {
          if (pick && mayHoldMarkers(decoded.event)) {
            pick(decoded);
            continue;
          }
          addSightings(sightings, decoded, saved);
          if (namedBy === 'fields' && decoded.event.table === RENAME_EVENT)
            renames.push(renamesIn(decoded.batch));
          pool.recycle(decoded.batch);
        }
        return {
          value: { sightings, renames: renames.flat(), lines: picker?.finish() },
          moved: [],
        };
      },
    };
  },
);

/** Gives what takes the markers of each slice. It is called again if the reading starts afresh. */
type BeginMarkers = () => (lines: MarkerLines) => void;

/** Reads the capture ahead of a job. With `renamedIn`, it reads only the renames in those instances. */
export async function learnTaskNames(
  reader: CaptureReader,
  { threads, memoryBytes, signal, kallsymsText }: RunOptions & GivenSymbols,
  renamedIn?: Pick<Selection, 'instances'>,
  beginMarkers?: BeginMarkers,
): Promise<LearntNames> {
  const names = (event: EventSource): boolean =>
    (!renamedIn || event.table === RENAME_EVENT) &&
    namingLayoutOf(event, reader.data.longBytes) !== null;
  const events = reader.data.events
    .filter((event) => names(event) || (beginMarkers && mayHoldMarkers(event)))
    .map(({ table }) => table);
  if (events.length === 0) return { lastNames: new Map(), renames: new Map() };
  // So little is decoded that workers pay only on large captures.
  const request = {
    threads,
    memoryBytes,
    signal,
    events,
    instances: renamedIn?.instances,
    tuning: { poolFromBytes: 256 << 20 },
  };
  const instances = reader.data.instances.map(({ name }) => name);
  const markers = beginMarkers && { instances, kallsymsText };
  return reader.run(learnNamesTask.with({ namedBy: 'fields', markers }), request, async (scan) => {
    const takeMarkers = beginMarkers?.();
    const learnt: LearntNames = { lastNames: new Map(), renames: new Map() };
    let firstInstance: string | undefined;
    for await (const { instance, result } of scan.results()) {
      if (result.lines) takeMarkers?.(result.lines);
      for (const [pid, { name }] of result.sightings) learnt.lastNames.set(pid, name);
      if (result.renames.length > 0) firstInstance ??= instance;
      // Another instance would repeat the renames.
      for (const [pid, time, before, after] of instance === firstInstance ? result.renames : []) {
        const history = learnt.renames.get(pid) ?? { highs: [], lows: [], names: [] };
        const [high, low] = splitHalves(time);
        learnt.renames.set(pid, history);
        history.names.splice(history.lows.length, 1, before, after);
        history.highs.push(high);
        history.lows.push(low);
      }
    }
    return learnt;
  });
}

/** The saved names, for a folder of tables that has them only in `common_comm`. */
export async function learnStoredNames(
  reader: CaptureReader,
  { threads, memoryBytes, signal }: RunOptions,
): Promise<Map<number, string> | undefined> {
  if (!reader.data.stored || reader.data.taskNames) return undefined;
  return reader.run(
    learnNamesTask.with({ namedBy: 'common_comm' }),
    { threads, memoryBytes, signal },
    async (scan) => {
      const names = new Map<number, string>();
      for await (const { result } of scan.results()) {
        for (const [pid, { name }] of result.sightings) names.set(pid, name);
      }
      return names;
    },
  );
}
