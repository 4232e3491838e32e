// How long each task has been switched out so far.
import { type Cells, integerCells } from '../../../table/cells.js';
import { KeyTable, NO_ENTRY } from '../../../table/key-table.js';
import { type OrderedBatch, type TableRows, TIME_COLUMN } from '../../../table/table.js';
import { Texts } from '../../../table/texts.js';
import { grown, HALF } from '../../../table/words.js';
import { matcherOf } from '../../stage.js';
import { eachRow } from '../conditions.js';
import type { BatchSides } from './sides.js';
import type { Matches } from './tables.js';

export const SWITCH_EVENT = 'sched_switch';
export const SWITCH_COLUMNS: readonly string[] = ['prev_pid', 'next_pid'];

/** For each task: its total, whether it is out now, and the halves of the time when it left. */
const [TOTAL, IS_OUT, HIGH, LOW, TASK_WORDS] = [0, 1, 2, 3, 4];

export class SwitchedOut {
  readonly #tasks = new KeyTable(2);
  readonly #machines = new Texts();
  readonly #isSwitch = matcherOf([SWITCH_EVENT]);
  #states = new Float64Array();
  /** For each slot of an open start: its task, and that task's total at the start. */
  #starts = new Float64Array();

  /** Fills `timesOut`, once the batch's starts and ends have been matched. */
  measure(batch: OrderedBatch, sides: BatchSides, matches: Matches): void {
    const bound = batch.parts.map((part, index) => {
      // Two captures have different tasks.
      const machine = this.#machines.idOf(part.table.origin.label);
      const onSwitch = this.#isSwitch(part.table) ? this.#follow(part, machine) : null;
      const pids = sides.parts[index]?.start ? integerCells(part, 'common_pid') : null;
      return { machine, onSwitch, pids, times: sides.parts[index]?.times as Cells };
    });
    const { positions, slots } = matches.arrays;
    matches.timesOut = grown(matches.timesOut, matches.count);
    let next = 0;
    eachRow(batch, (position, index, row) => {
      const { machine, onSwitch, pids, times } = bound[index];
      onSwitch?.(row);
      if (next < matches.count && positions[next] === position) {
        const at = 2 * slots[next];
        matches.timesOut[next++] =
          this.#totalAt(this.#starts[at], times, row) - this.#starts[at + 1];
      }
      const slot = pids ? sides.starts[sides.firstRowOf(index) + row] : -1;
      if (!pids || slot < 0) return;
      const task = this.#taskOf(machine, pids.low(row));
      this.#starts = grown(this.#starts, 2 * slot + 2);
      this.#starts[2 * slot] = task;
      this.#starts[2 * slot + 1] = this.#totalAt(task, times, row);
    });
  }

  /** Returns a function that takes in one row of `sched_switch`. */
  #follow(part: TableRows, machine: number): (row: number) => void {
    const [times, previous, next] = [TIME_COLUMN, ...SWITCH_COLUMNS].map((name) =>
      integerCells(part, name),
    );
    return (row) => {
      const leaving = this.#find(machine, previous.low(row));
      const coming = this.#find(machine, next.low(row));
      const states = this.#states;
      if (leaving !== NO_ENTRY) {
        states[leaving * TASK_WORDS + IS_OUT] = 1;
        states[leaving * TASK_WORDS + HIGH] = times.high(row);
        states[leaving * TASK_WORDS + LOW] = times.low(row) >>> 0;
      }
      if (coming !== NO_ENTRY) {
        states[coming * TASK_WORDS + TOTAL] = this.#totalAt(coming, times, row);
        states[coming * TASK_WORDS + IS_OUT] = 0;
      }
    };
  }

  /** Begins to follow a task that is running, and returns its number. Every CPU has a pid 0. */
  #taskOf(machine: number, pid: number): number {
    if (pid === 0) return NO_ENTRY;
    let task = this.#find(machine, pid);
    if (task === NO_ENTRY) task = this.#tasks.add();
    this.#states = grown(this.#states, (task + 1) * TASK_WORDS);
    this.#states[task * TASK_WORDS + IS_OUT] = 0;
    return task;
  }

  /** NaN for a task that is not followed. */
  #totalAt(task: number, times: Cells, row: number): number {
    if (task === NO_ENTRY) return Number.NaN;
    const states = this.#states;
    const at = task * TASK_WORDS;
    if (states[at + IS_OUT] === 0) return states[at + TOTAL];
    const lows = (times.low(row) >>> 0) - states[at + LOW];
    return states[at + TOTAL] + (times.high(row) - states[at + HIGH]) * HALF + lows;
  }

  #find(machine: number, pid: number): number {
    this.#tasks.key[0] = machine;
    this.#tasks.key[1] = pid;
    return this.#tasks.find();
  }
}
