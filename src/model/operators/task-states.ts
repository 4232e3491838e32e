// What `prev_state` of `sched_switch` means. Linux 4.14 renumbered its bits.

import { parseEventFormat } from '../../format/event-format.js';
import type { CaptureData } from '../../input/capture.js';
import { isMatch } from '../../input/selection.js';
import { NO_NUMBER } from '../../table/column-builder.js';
import { SWITCH } from '../catalog.js';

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

export const RUNNING = 0;
export const RUNNABLE = 1;
export const PREEMPTED = 2;
const SLEEPING = 3;
const BLOCKED = 4;
const IDLE = 5;
const STOPPED = 6;
export const UNKNOWN = 7;
export const DEAD = 8;

type Letters = readonly (readonly [bit: number, letter: string])[];

const lettersOf = (text: string): Letters => [...text].map((letter, index) => [2 ** index, letter]);
const NEW_LETTERS = lettersOf('SDTtXZPI');
const OLD_LETTERS = lettersOf('SDTtZXxKWPN');
const FLAG = /\{\s*(0x[\da-f]+|\d+)\s*,\s*"(\w)"\s*\}/gi;

function stateOfLetters(letters: string): number {
  if (/[XZx]/.test(letters)) return DEAD;
  if (/I|D.*N|N.*D/.test(letters)) return IDLE;
  if (letters.includes('D')) return BLOCKED;
  if (letters.includes('S')) return SLEEPING;
  if (/[TtP]/.test(letters)) return STOPPED;
  // `W` is a thread that is being woken, and `N` alone is the mark of a preemption in Linux 3.
  return /^[WN]?$/.test(letters) ? PREEMPTED : UNKNOWN;
}

/** From the format, or else from the kernel's version. Text has neither. */
function knownLetters({ events, kernel }: CaptureData): Letters | null {
  const event = events.find((other) => isMatch(SWITCH, other));
  const flags = [...(event ? parseEventFormat(event).printFormat : '').matchAll(FLAG)];
  if (flags.length > 0) return flags.map(([, bit, letter]) => [Number(bit), letter]);
  const [, major, minor] = /\b(\d+)\.(\d+)\.\d/.exec(kernel ?? '') ?? [];
  if (major === undefined) return null;
  return (Number(major) - 4 || Number(minor) - 14) >= 0 ? NEW_LETTERS : OLD_LETTERS;
}

/** Gives the state in which a value of `prev_state` leaves a thread. */
export function stateReader(capture: CaptureData): (value: number) => number {
  const known = knownLetters(capture);
  const read = (value: number, letters: Letters): number =>
    stateOfLetters(letters.map(([bit, letter]) => (value & bit ? letter : '')).join(''));
  const stateOf = (value: number): number => {
    if (known) return read(value, known);
    // Only 64 means something in both numberings: parked in the new one, and dead in the old.
    if (value === 64) return UNKNOWN;
    return read(value, value === 128 ? NEW_LETTERS : OLD_LETTERS);
  };
  // No state that a thread leaves a CPU in has the number 0.
  const states = new Uint8Array(1 << 16);
  return (value) => {
    if (value === NO_NUMBER) return UNKNOWN;
    states[value & 0xffff] ||= stateOf(value & 0xffff);
    return states[value & 0xffff];
  };
}
