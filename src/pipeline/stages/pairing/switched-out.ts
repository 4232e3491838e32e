// How long each task has been switched out so far.
import { type Cells, integerCells } from '../../../table/cells.js';
import { KeyTable, NO_ENTRY } from '../../../table/key-table.js';
import { type TableRows, TIME_COLUMN } from '../../../table/table.js';
import { grown, HALF } from '../../../table/words.js';

export const SWITCH_EVENT = 'sched_switch';
export const SWITCH_COLUMNS: readonly string[] = ['prev_pid', 'next_pid'];

/** For each task: its total, whether it is out now, and the halves of the time when it left. */
const [TOTAL, IS_OUT, HIGH, LOW, TASK_WORDS] = [0, 1, 2, 3, 4];

export class SwitchedOut {
  readonly #tasks = new KeyTable(2);
  #states = new Float64Array();

  /** Returns a function that takes in one row of `sched_switch`. */
  follow(part: TableRows, machine: number): (row: number) => void {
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
        states[coming * TASK_WORDS + TOTAL] = this.totalAt(coming, times, row);
        states[coming * TASK_WORDS + IS_OUT] = 0;
      }
    };
  }

  /** Begins to follow a task that is running, and returns its number. Every CPU has a pid 0. */
  taskOf(machine: number, pid: number): number {
    if (pid === 0) return NO_ENTRY;
    let task = this.#find(machine, pid);
    if (task === NO_ENTRY) task = this.#tasks.add();
    this.#states = grown(this.#states, (task + 1) * TASK_WORDS);
    this.#states[task * TASK_WORDS + IS_OUT] = 0;
    return task;
  }

  totalAt(task: number, times: Cells, row: number): number {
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
