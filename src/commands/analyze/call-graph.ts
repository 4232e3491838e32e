// Follows the function_graph tracer's entries and returns. Unlike `pair`, it goes by their depths.
import { RingmillError } from '../../base/error.js';
import { counted } from '../../base/text.js';
import { ANY_CPU, type Loss, LossTracker } from '../../engine/losses.js';
import type { Operator } from '../../engine/operator.js';
import { ROOT, type StackTree } from '../../pipeline/stack-tree.js';
import { matchesAny, needsOf, type Port, type Stage, stageOf } from '../../pipeline/stage.js';
import { type Cells, integerCells, scalarCells } from '../../table/cells.js';
import { KeyTable } from '../../table/key-table.js';
import { orderedOf } from '../../table/ordered-batch.js';
import { columnOf } from '../../table/schema.js';
import {
  CPU_COLUMN,
  columnIndexOf,
  madeTable,
  type OrderedBatch,
  type TableRows,
  TIME_COLUMN,
  timeColumn,
} from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { Texts } from '../../table/texts.js';
import { grown, HALF } from '../../table/words.js';

export const ENTRY_EVENTS: readonly string[] = [
  'ftrace:funcgraph_entry',
  'ftrace:fgraph_retaddr_entry',
];
export const EXIT_EVENT = 'ftrace:funcgraph_exit';

// The kernel follows 50 calls deep.
const MAX_DEPTH = 256;
const STEP_COLUMNS = ['common_pid', 'func', 'depth'];
const SPAN_COLUMNS = [
  timeColumn(),
  columnOf(CPU_COLUMN, 'uint16'),
  columnOf('common_pid', 'int32'),
  columnOf('name', 'string'),
  columnOf('start', 'int64'),
  columnOf('duration', 'int64'),
  columnOf('self_duration', 'int64'),
];

/** The numbers of an open call. `INNER` is the time of the calls that it has made. */
const [DEPTH, NAME, NODE, HIGH, LOW, INNER, FRAME_NUMBERS] = [0, 1, 2, 3, 4, 5, 6];

interface Task {
  frames: Float64Array;
  /** Where the next frame goes. */
  top: number;
}

interface Steps {
  readonly times: Cells;
  readonly cpus: Cells;
  readonly pids: Cells;
  readonly depths: Cells;
  readonly nameOf: (row: number) => number;
  /** Null for entries. */
  readonly durationOf: ((row: number) => number) | null;
  /** When each call began, on the clock of its duration. Text has none. */
  readonly callTimes: Cells | null;
}

function durationReader(part: TableRows, callTimes: Cells | null): (row: number) => number {
  if (callTimes) {
    const returns = integerCells(part, 'rettime');
    return (row) => {
      if (callTimes.isNull(row) || returns.isNull(row)) return Number.NaN;
      const lows = (returns.low(row) >>> 0) - (callTimes.low(row) >>> 0);
      return (returns.high(row) - callTimes.high(row)) * HALF + lows;
    };
  }
  if (columnIndexOf(part.table, 'duration') < 0) {
    throw new RingmillError('UNSUPPORTED_INPUT', 'the call graph has no durations');
  }
  const durations = integerCells(part, 'duration');
  return (row) => durations.number(row);
}

class CallFollower implements Operator {
  readonly #port: Port;
  readonly #tree: StackTree;
  readonly #builder: TableBuilder;
  readonly #losses = new LossTracker();
  readonly #taskKeys = new KeyTable(2);
  readonly #tasks: Task[] = [];
  readonly #leftOut = { spoilt: 0, unmatched: 0, impossible: 0 };

  constructor(port: Port, name: string, tree: StackTree) {
    this.#port = port;
    this.#tree = tree;
    this.#builder = new TableBuilder(madeTable(name, 'interval', SPAN_COLUMNS), tree.names);
  }

  onLoss(loss: Loss): void {
    this.#losses.note(loss);
    this.#port.send(loss);
  }

  process({ parts, order }: OrderedBatch): void {
    const bound = parts.map((part) => this.#bind(part));
    const rows = new Uint32Array(parts.length);
    for (let position = 0; position < order.length; position++) {
      const steps = bound[order[position]];
      const row = rows[order[position]]++;
      const depth = steps.depths.number(row);
      if (!(depth >= 0 && depth < MAX_DEPTH)) {
        if (steps.durationOf) this.#leftOut.impossible++;
      } else if (steps.durationOf) this.#leave(steps, row, depth, steps.durationOf(row));
      else this.#enter(steps, row, depth);
    }
    if (this.#builder.rowCount > 0) this.#port.send(orderedOf(this.#builder.take()));
  }

  finalize(): void {
    const { spoilt, unmatched, impossible } = this.#leftOut;
    const reasons = [
      [spoilt, 'events were lost meanwhile'],
      [unmatched, 'the entry is missing'],
      [impossible, 'the depth or the duration is missing or impossible'],
    ] as const;
    for (const [count, reason] of reasons) {
      if (count > 0) this.#port.warn(`left out ${counted(count, 'call')}: ${reason}`);
    }
  }

  #bind(part: TableRows): Steps {
    const isExit = matchesAny([EXIT_EVENT], part.table);
    const hasTimes = isExit && columnIndexOf(part.table, 'calltime') >= 0;
    const callTimes = hasTimes ? integerCells(part, 'calltime') : null;
    return {
      times: integerCells(part, TIME_COLUMN),
      cpus: integerCells(part, CPU_COLUMN),
      pids: integerCells(part, 'common_pid'),
      depths: integerCells(part, 'depth'),
      // The kernel names modules in a call graph, though not in a stack.
      nameOf: this.#tree.namer(part, scalarCells(part, 'func', new Texts()), true),
      durationOf: isExit ? durationReader(part, callTimes) : null,
      callTimes,
    };
  }

  /** Closes the task's calls of this depth and deeper: their returns are missing. */
  #taskAbove({ pids, cpus }: Steps, row: number, depth: number): Task {
    const { key } = this.#taskKeys;
    // Each CPU has its own idle task, and text need not name tasks at all.
    key[0] = pids.isNull(row) ? 0 : pids.low(row);
    key[1] = key[0] === 0 ? cpus.low(row) : ANY_CPU;
    const index = this.#taskKeys.findOrAdd();
    if (index === this.#tasks.length) this.#tasks.push({ frames: new Float64Array(), top: 0 });
    const task = this.#tasks[index];
    while (task.top > 0 && task.frames[task.top - FRAME_NUMBERS + DEPTH] >= depth) {
      task.top -= FRAME_NUMBERS;
    }
    return task;
  }

  /** Of the task that was last looked for. */
  #spansGap({ frames }: Task, at: number): boolean {
    return this.#losses.spansGap(this.#taskKeys.key[1], frames[at + HIGH], frames[at + LOW]);
  }

  #enter(steps: Steps, row: number, depth: number): void {
    const task = this.#taskAbove(steps, row, depth);
    const at = task.top;
    task.top += FRAME_NUMBERS;
    task.frames = grown(task.frames, task.top);
    const { frames } = task;
    const caller = at - FRAME_NUMBERS;
    const parent = at === 0 || this.#spansGap(task, caller) ? ROOT : frames[caller + NODE];
    const name = steps.nameOf(row);
    frames[at + DEPTH] = depth;
    frames[at + NAME] = name;
    frames[at + NODE] = this.#tree.childOf(parent, name);
    frames[at + HIGH] = steps.times.high(row);
    frames[at + LOW] = steps.times.low(row);
    frames[at + INNER] = 0;
  }

  #leave(steps: Steps, row: number, depth: number, duration: number): void {
    const task = this.#taskAbove(steps, row, depth + 1);
    const { frames } = task;
    const at = task.top - FRAME_NUMBERS;
    const isOpen = at >= 0 && frames[at + DEPTH] === depth;
    if (isOpen) task.top = at;
    if (!isOpen || frames[at + NAME] !== steps.nameOf(row)) this.#leftOut.unmatched++;
    else if (this.#spansGap(task, at)) this.#leftOut.spoilt++;
    else if (!(duration >= 0 && duration < 2 ** 53)) this.#leftOut.impossible++;
    else this.#write(steps, row, frames, at, duration);
  }

  #write(steps: Steps, row: number, frames: Float64Array, frame: number, duration: number): void {
    // Text rounds long durations, so the calls inside one may add up to a little more.
    const selfDuration = Math.max(duration - frames[frame + INNER], 0);
    if (frame > 0) frames[frame - FRAME_NUMBERS + INNER] += duration;
    this.#tree.weights[frames[frame + NODE]] += selfDuration;
    const { columns } = this.#builder;
    columns[0].addFrom(steps.times, row);
    columns[1].addFrom(steps.cpus, row);
    columns[2].addFrom(steps.pids, row);
    columns[3].addTextId(frames[frame + NAME]);
    if (steps.callTimes) columns[4].addFrom(steps.callTimes, row);
    else columns[4].add(frames[frame + LOW], frames[frame + HIGH]);
    columns[5].addNumber(duration);
    columns[6].addNumber(selfDuration);
  }
}

/** Makes an interval of each call, and adds its self time to `tree`. It is its pipeline's first stage. */
export function followCalls(name: string, tree: StackTree): Stage {
  return stageOf({
    name: 'calls',
    needs: [
      ...needsOf(ENTRY_EVENTS, STEP_COLUMNS),
      ...needsOf([EXIT_EVENT], [...STEP_COLUMNS, 'calltime', 'rettime', 'duration']),
    ],
    madeTables: [name],
    create: (port) => new CallFollower(port, name, tree),
  });
}
