// Reads what native/columns/task_history.h lays out.

import type { TaskHistory } from '../base/addon-types.js';
import { asBuffer } from '../base/text.js';
import { wordsOf } from '../table/words.js';

const ENTRY_WORDS = 6;
const [SINCE_LOW, SINCE_HIGH, PID, NAME] = [0, 1, 2, 4];

/** In order of PID, and then of time. A name is Latin-1, and null while it is not known. */
export function eachName(
  { entries, names }: TaskHistory,
  visit: (pid: number, name: string | null, sinceHigh: number, sinceLow: number) => unknown,
): void {
  const [words, offsets, text] = [wordsOf(entries), wordsOf(names.offsets), asBuffer(names.text)];
  for (let at = 0; at < words.length; at += ENTRY_WORDS) {
    const code = words[at + NAME];
    const name = code < 0 ? null : text.toString('latin1', offsets[code], offsets[code + 1]);
    visit(words[at + PID], name, words[at + SINCE_HIGH], words[at + SINCE_LOW] >>> 0);
  }
}

/** One task's names, each from the time with these halves on. */
export interface NamesOverTime {
  readonly highs: number[];
  readonly lows: number[];
  readonly names: (string | null)[];
}

/** By PID, for the tasks that had another name than their last, or none, at some time. */
export function renamedTasks(history: TaskHistory): Map<number, NamesOverTime> {
  const tasks = new Map<number, NamesOverTime>();
  eachName(history, (pid, name, high, low) => {
    const task = tasks.get(pid) ?? { highs: [], lows: [], names: [] };
    tasks.set(pid, task);
    if (name === task.names.at(-1)) return;
    task.highs.push(high);
    task.lows.push(low);
    task.names.push(name);
  });
  for (const [pid, { names }] of tasks) if (names.length === 1) tasks.delete(pid);
  return tasks;
}

export function nameIndexAt({ highs, lows }: NamesOverTime, high: number, low: number): number {
  let [first, last] = [0, highs.length - 1];
  while (first < last) {
    const middle = (first + last + 1) >> 1;
    if ((highs[middle] - high || lows[middle] - (low >>> 0)) > 0) last = middle - 1;
    else first = middle;
  }
  return first;
}
