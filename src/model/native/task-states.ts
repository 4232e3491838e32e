// What `prev_state` of `sched_switch` means.

import {
  NEW_LETTERS,
  OLD_LETTERS,
  type StateLetters,
  stateLettersOf,
} from '../../format/task-states.js';
import type { CaptureData } from '../../input/capture.js';
import type { Cells } from '../../table/cells.js';
import type { Column } from '../../table/packed.js';
import type { TableRows } from '../../table/table.js';
import { integersOf } from '../fields.js';

/** A state's number is its place here. A thread that is `dead` has no further rows. */
export const STATE_NAMES = [
  'running',
  'runnable',
  'preempted',
  'sleeping',
  'blocked',
  'idle',
  'stopped',
  'unknown',
  'dead',
] as const;

export const PREEMPTED = 2;
const SLEEPING = 3;
const BLOCKED = 4;
const IDLE = 5;
const STOPPED = 6;
const UNKNOWN = 7;
const DEAD = 8;
const RAW_IDLE = 0x402;

function stateOfLetters(letters: string): number {
  if (/[XZx]/.test(letters)) return DEAD;
  if (/I|D.*N|N.*D/.test(letters)) return IDLE;
  if (letters.includes('D')) return BLOCKED;
  if (letters.includes('S')) return SLEEPING;
  if (/[TtP]/.test(letters)) return STOPPED;
  // `W` is a thread that is being woken, and `N` alone is the mark of a preemption in Linux 3.
  return /^[WN]?$/.test(letters) ? PREEMPTED : UNKNOWN;
}

/** The model and an analysis may both ask. */
const statesOfParts = new WeakMap<Column, Int32Array>();

/** Gives the state in which each row of `sched_switch` leaves its thread. */
export function statesReader(capture: CaptureData): (part: TableRows) => Int32Array {
  const known = stateLettersOf(capture.kernel, capture.events);
  const read = (value: number, letters: StateLetters): number =>
    stateOfLetters(letters.map(([bit, letter]) => (value & bit ? letter : '')).join(''));
  const stateOf = (value: number): number => {
    // Some writers of Perfetto traces store the task's own state, in which these two bits are idle.
    if ((value & RAW_IDLE) === RAW_IDLE && known?.length === NEW_LETTERS.length) return IDLE;
    if (known) return read(value, known);
    // Only 64 means something in both numberings: parked in the new one, and dead in the old.
    if (value === 64) return UNKNOWN;
    return read(value, value === 128 ? NEW_LETTERS : OLD_LETTERS);
  };
  // No state that a thread leaves a CPU in has the number 0.
  const byValue = new Uint8Array(1 << 16);
  const lookUp = ({ words, shift }: Cells, states: Int32Array): void => {
    for (let row = 0; row < states.length; row++) {
      const value = words[row << shift] & 0xffff;
      if (byValue[value] === 0) byValue[value] = stateOf(value);
      states[row] = byValue[value];
    }
  };
  return (part) => {
    const cells = integersOf(part, 'prev_state');
    const { column } = cells;
    let states = statesOfParts.get(column);
    if (states?.length === part.rowCount) return states;
    states = new Int32Array(part.rowCount);
    lookUp(cells, states);
    if (column.nullCount > 0)
      for (let row = 0; row < states.length; row++) if (cells.isNull(row)) states[row] = UNKNOWN;
    statesOfParts.set(column, states);
    return states;
  };
}
