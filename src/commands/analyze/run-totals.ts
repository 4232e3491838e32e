// Sums up runs and switches in one pass. `reduce` would take a pass for each figure, and three times as long.

import type { Steps } from '../../base/steps.js';
import type { CaptureData } from '../../input/capture.js';
import { SWITCH } from '../../model/catalog.js';
import { integersOf, smallsOf, stringsOf } from '../../model/fields.js';
import { PREEMPTED, stateReader } from '../../model/operators/task-states.js';
import { needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { addColumn } from '../../pipeline/stages/derive.js';
import { Groups } from '../../pipeline/stages/groups.js';
import { keepTables, sendRowsOf } from '../../table/ordered-batch.js';
import { plainColumn } from '../../table/packed.js';
import { columnOf, type Value } from '../../table/schema.js';
import { CPU_COLUMN, madeTable, type TableRows } from '../../table/table.js';
import { grown, HALF } from '../../table/words.js';
import type { TaskGroups } from './focus.js';

export const SLICES = 'derived:sched_slice';

const FIGURE_NAMES =
  'runs run_ns longest_ns migrations idle_ns unknown_ns switches preemptions all_switches';
// A group's figures, in that order. Each is a constant of its own, so that the bundler can inline it.
const RUNS = 0;
const RUN_TIME = 1;
const LONGEST = 2;
const MIGRATIONS = 3;
const IDLE_TIME = 4;
const UNKNOWN_TIME = 5;
const SWITCHES = 6;
const PREEMPTIONS = 7;
const ALL_SWITCHES = 8;
const FIGURE_COUNT = 9;

/** Adds `has_moved`: the task's run is on another CPU than its last. */
export function markMigrations(): Stage {
  return addColumn(needsOf([SLICES], ['pid']), columnOf('has_moved', 'int32'), () => {
    const tasks = new Groups([['pid', 'pid']]);
    /** By task: one more than its last CPU. */
    let lastCpus = new Int32Array();
    return (part) => {
      const [ids, cpus, flags] = [
        tasks.idsOf(part),
        integersOf(part, CPU_COLUMN).words,
        new Int32Array(part.rowCount),
      ];
      lastCpus = grown(lastCpus, tasks.count);
      const known = lastCpus;
      for (let row = 0; row < flags.length; row++) {
        flags[row] = known[ids[row]] !== 0 && known[ids[row]] !== cpus[row] + 1 ? 1 : 0;
        known[ids[row]] = cpus[row] + 1;
      }
      return plainColumn('int32', flags);
    };
  });
}

function addRuns(part: TableRows, ids: Int32Array, figures: Float64Array): void {
  const [pids, moves] = smallsOf(part, 'pid', 'has_moved');
  const { words } = integersOf(part, 'duration');
  for (let row = 0; row < ids.length; row++) {
    const at = ids[row] * FIGURE_COUNT;
    const duration = words[2 * row + 1] * HALF + (words[2 * row] >>> 0);
    if (pids[row] <= 0) {
      figures[at + (pids[row] === 0 ? IDLE_TIME : UNKNOWN_TIME)] += duration;
      continue;
    }
    figures[at + RUNS]++;
    figures[at + RUN_TIME] += duration;
    figures[at + MIGRATIONS] += moves[row];
    if (duration > figures[at + LONGEST]) figures[at + LONGEST] = duration;
  }
}

function addSwitches(
  part: TableRows,
  ids: Int32Array,
  figures: Float64Array,
  stateOf: (value: number) => number,
): void {
  const [pids, states] = smallsOf(part, 'pid', 'prev_state');
  for (let row = 0; row < ids.length; row++) {
    const at = ids[row] * FIGURE_COUNT;
    figures[at + ALL_SWITCHES]++;
    if (pids[row] <= 0) continue;
    figures[at + SWITCHES]++;
    if (stateOf(states[row]) === PREEMPTED) figures[at + PREEMPTIONS]++;
  }
}

/** The last row of each group that has any. */
function lastRowsOf(ids: Int32Array, groupCount: number): Int32Array {
  const rows = new Int32Array(groupCount).fill(-1);
  for (let row = 0; row < ids.length; row++) rows[ids[row]] = row;
  return rows.filter((row) => row >= 0);
}

/** Of slices, and of switches that have the leaving task as `pid` and `comm`. */
export function sumRuns(
  capture: CaptureData,
  name: string,
  { by, naming }: Pick<TaskGroups, 'by' | 'naming'>,
): Stage {
  const names = naming.comm ? ['comm'] : [];
  const columns = [...Object.values(by), ...names, 'pid'];
  return stageOf({
    name: 'runs',
    needs: [
      ...needsOf([SLICES], [...columns, 'duration']),
      ...needsOf([SWITCH], [...columns, 'prev_state']),
    ],
    madeTables: [name],
    create(port) {
      const [groups, stateOf] = [new Groups(Object.entries(by)), stateReader(capture)];
      let figures = new Float64Array();
      /** By group: one more than the number of its last name. */
      let comms = new Int32Array();
      const add = (part: TableRows, isSlice: boolean): void => {
        const ids = groups.idsOf(part);
        figures = grown(figures, groups.count * FIGURE_COUNT);
        if (isSlice) addRuns(part, ids, figures);
        else addSwitches(part, ids, figures, stateOf);
        if (names.length === 0) return;
        comms = grown(comms, groups.count);
        // A switch names a task as its run does, and so counts only for one whose every run is unknown.
        const isNamed = (id: number): boolean => isSlice || figures[id * FIGURE_COUNT + RUNS] === 0;
        const cells = stringsOf(part, groups.texts, 'comm');
        for (const row of lastRowsOf(ids, groups.count))
          if (isNamed(ids[row]) && !cells.isNull(row)) comms[ids[row]] = cells.firstWord(row) + 1;
      };
      return {
        process(batch) {
          for (const part of batch.parts)
            if (part.table.name === 'sched_slice' || part.table.name === 'sched_switch')
              add(part, part.table.name === 'sched_slice');
          port.send(keepTables(batch, port.passes));
        },
        *finalize(): Steps<void> {
          const added = [
            ...names.map((one) => columnOf(one, 'string')),
            ...FIGURE_NAMES.split(' ').map((one) => columnOf(one, 'int64')),
          ];
          const [order, keysOf] = [yield* groups.sorted(), groups.valueReader()];
          const rowAt = (index: number): Value[] => {
            const id = order[index];
            const own: Value[] = [...figures.subarray(id * FIGURE_COUNT, (id + 1) * FIGURE_COUNT)];
            if (own[RUNS] === 0) own[LONGEST] = null;
            return [
              ...keysOf(id),
              ...names.map(() => groups.texts.list[comms[id] - 1] ?? null),
              ...own,
            ];
          };
          yield* sendRowsOf(
            madeTable(name, 'counter', [...groups.columns, ...added]),
            order.length,
            rowAt,
            port.send,
          );
        },
      };
    },
  });
}
