// Sums up runs and switches, by task and by CPU, in one pass. `reduce` would take a pass for each
// figure, and several times as long.

import type { Steps } from '../../base/steps.js';
import type { Operator } from '../../engine/operator.js';
import { MAX_CPU_COUNT } from '../../input/capture.js';
import { SWITCH } from '../../model/catalog.js';
import { integersOf, smallsOf } from '../../model/fields.js';
import { PREEMPTED, statesReader } from '../../model/native/task-states.js';
import { needsOf, type Port, type Stage, stageOf } from '../../pipeline/stage.js';
import { Groups } from '../../pipeline/stages/groups.js';
import { keepTables, sendRows, sendRowsOf } from '../../table/ordered-batch.js';
import { columnOf, type Value } from '../../table/schema.js';
import { madeTable, type OrderedBatch, type TableRows } from '../../table/table.js';
import { grown, HALF } from '../../table/words.js';
import type { AnalysisContext } from './definition.js';
import { chooserOf, type Subjects, type TaskGroups } from './focus.js';
import { LastNames } from './last-names.js';

export const SLICES = 'derived:sched_slice';
/** The switches must have the leaving task under these names too. */
export const RUNNERS: Subjects = { of: [SLICES, SWITCH], pid: 'pid', comm: 'comm', prio: 'prio' };

// The figures of a task, and then those of a CPU, in the order of their names.
const TASK_NAMES = ['run_ns', 'migrations', 'switches', 'runs', 'longest_ns', 'preemptions'];
const CPU_NAMES = ['busy_ns', 'migrations', 'switches', 'idle_ns', 'unknown_ns'];
const RUN_TIME = 0;
const MIGRATIONS = 1;
const SWITCHES = 2;
const RUNS = 3;
const LONGEST = 4;
const PREEMPTIONS = 5;
const IDLE_TIME = 3;
const UNKNOWN_TIME = 4;
const FIGURE_COUNT = 6;

const columnsOf = (names: readonly string[]) => names.map((name) => columnOf(name, 'int64'));

/** Of one part, of runs or of switches. */
interface Rows {
  readonly ids: Int32Array;
  readonly choices: Uint8Array | null;
  readonly cpus: Uint16Array;
  readonly pids: Int32Array;
  readonly lastRows: Int32Array;
}

class RunTotals implements Operator {
  readonly #port: Port;
  readonly #names: LastNames;
  readonly #groups: Groups;
  /** By PID. */
  readonly #tasks: Groups;
  readonly #choose: (part: TableRows) => Uint8Array | null;
  readonly #statesOf: (part: TableRows) => Int32Array;
  #ofGroups = new Float64Array();
  readonly #ofCpus = new Float64Array(MAX_CPU_COUNT * FIGURE_COUNT);
  readonly #cpus: readonly number[];
  /** By task, one more than its last CPU. */
  #lastCpus = new Int32Array();

  constructor(port: Port, context: AnalysisContext, { by, naming }: TaskGroups) {
    this.#port = port;
    this.#cpus = context.instance.streams.map(({ cpu }) => cpu);
    this.#groups = new Groups(Object.entries(by));
    this.#names = new LastNames(this.#groups, naming);
    this.#tasks = by.pid ? this.#groups : new Groups([['pid', 'pid']]);
    this.#choose = chooserOf(context, RUNNERS);
    this.#statesOf = statesReader(context.capture);
  }

  process(batch: OrderedBatch): void {
    for (const part of batch.parts) {
      const isSlice = part.table.name === 'sched_slice';
      if (!isSlice && part.table.name !== 'sched_switch') continue;
      const ids = this.#groups.idsOf(part);
      const rows: Rows = {
        ids,
        choices: this.#choose(part),
        cpus: part.columns[1].values as Uint16Array,
        pids: smallsOf(integersOf(part, 'pid'), part.rowCount),
        lastRows: this.#names.begin(),
      };
      this.#ofGroups = grown(this.#ofGroups, this.#groups.count * FIGURE_COUNT);
      if (isSlice) {
        const tasks = this.#tasks === this.#groups ? ids : this.#tasks.idsOf(part);
        this.#lastCpus = grown(this.#lastCpus, this.#tasks.count);
        this.#addRuns(rows, tasks, integersOf(part, 'duration').words);
      } else {
        this.#addSwitches(rows, this.#statesOf(part));
      }
      this.#names.end(part);
    }
    this.#port.send(keepTables(batch, this.#port.passes));
  }

  *finalize(): Steps<void> {
    const [groups, { send }] = [this.#groups, this.#port];
    const figuresOf = (all: Float64Array, id: number, count: number): Value[] => [
      ...all.subarray(id * FIGURE_COUNT, id * FIGURE_COUNT + count),
    ];
    const cpus = this.#cpus.map((cpu) => [cpu, ...figuresOf(this.#ofCpus, cpu, CPU_NAMES.length)]);
    yield* sendRows(
      madeTable('cpus', 'counter', columnsOf(['cpu', ...CPU_NAMES])),
      cpus.filter((row) => row.slice(1).some(Boolean)),
      send,
    );
    const [order, keysOf] = [yield* groups.sorted(), groups.valueReader()];
    const rowAt = (index: number): Value[] => {
      const id = order[index];
      const own = figuresOf(this.#ofGroups, id, TASK_NAMES.length);
      if (own[RUNS] === 0) own[LONGEST] = null;
      return [...keysOf(id), ...own, ...this.#names.valuesOf(id)];
    };
    const columns = [...groups.columns, ...columnsOf(TASK_NAMES), ...this.#names.columns];
    yield* sendRowsOf(madeTable('tasks', 'counter', columns), order.length, rowAt, send);
  }

  #addRuns(
    { ids, choices, cpus, pids, lastRows }: Rows,
    tasks: Int32Array,
    words: Int32Array,
  ): void {
    const ofGroups = this.#ofGroups;
    const ofCpus = this.#ofCpus;
    const lastCpus = this.#lastCpus;
    for (let row = 0; row < ids.length; row++) {
      const cpu = cpus[row];
      const duration = words[2 * row + 1] * HALF + (words[2 * row] >>> 0);
      if (pids[row] <= 0) {
        ofCpus[cpu * FIGURE_COUNT + (pids[row] === 0 ? IDLE_TIME : UNKNOWN_TIME)] += duration;
        continue;
      }
      const hasMoved = lastCpus[tasks[row]] !== cpu + 1 && lastCpus[tasks[row]] !== 0;
      lastCpus[tasks[row]] = cpu + 1;
      ofCpus[cpu * FIGURE_COUNT + RUN_TIME] += duration;
      if (hasMoved) ofCpus[cpu * FIGURE_COUNT + MIGRATIONS]++;
      if (choices !== null && choices[row] === 0) continue;
      const at = ids[row] * FIGURE_COUNT;
      lastRows[ids[row]] = row + 1;
      ofGroups[at + RUNS]++;
      ofGroups[at + RUN_TIME] += duration;
      if (hasMoved) ofGroups[at + MIGRATIONS]++;
      if (duration > ofGroups[at + LONGEST]) ofGroups[at + LONGEST] = duration;
    }
  }

  #addSwitches({ ids, choices, cpus, pids, lastRows }: Rows, states: Int32Array): void {
    const ofGroups = this.#ofGroups;
    const ofCpus = this.#ofCpus;
    for (let row = 0; row < ids.length; row++) {
      ofCpus[cpus[row] * FIGURE_COUNT + SWITCHES]++;
      if (pids[row] <= 0 || (choices !== null && choices[row] === 0)) continue;
      const at = ids[row] * FIGURE_COUNT;
      ofGroups[at + SWITCHES]++;
      ofGroups[at + PREEMPTIONS] += states[row] === PREEMPTED ? 1 : 0;
      // A task whose every run is unknown has its name only here.
      if (ofGroups[at + RUNS] === 0) lastRows[ids[row]] = row + 1;
    }
  }
}

/** Makes the tables `tasks`, of the rows that the user has chosen, and `cpus`, of all. */
export function sumRuns(context: AnalysisContext, task: TaskGroups): Stage {
  const columns = [...Object.values(task.by), 'pid', 'comm', ...(context.prios ? ['prio'] : [])];
  return stageOf({
    name: 'runs',
    needs: [
      ...needsOf([SLICES], [...columns, 'duration']),
      ...needsOf([SWITCH], [...columns, 'prev_state']),
    ],
    madeTables: ['tasks', 'cpus'],
    create: (port) => new RunTotals(port, context, task),
  });
}
