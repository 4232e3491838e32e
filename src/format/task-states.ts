// The letters for the bits of `prev_state` in `sched_switch`. Linux 4.14 renumbered them.

import { type EventSource, parseEventFormat } from './event-format.js';

export type StateLetters = readonly (readonly [bit: number, letter: string])[];

const lettersOf = (text: string): StateLetters =>
  [...text].map((letter, index) => [2 ** index, letter]);
export const NEW_LETTERS: StateLetters = lettersOf('SDTtXZPI');
export const OLD_LETTERS: StateLetters = lettersOf('SDTtZXxKWPN');
const FLAG = /\{\s*(0x[\da-f]+|\d+)\s*,\s*"(\w)"\s*\}/gi;

function switchFormatOf(events: readonly EventSource[]): string {
  const event = events.find(({ system, name }) => system === 'sched' && name === 'sched_switch');
  return event ? parseEventFormat(event).printFormat : '';
}

/** The bit that is printed as `+`. Where the format has no plain number for it, it is the next. */
export function preemptedBitOf(letters: StateLetters, events: readonly EventSource[]): number {
  const bit = /& \(?(\d+|0x[\da-f]+)\)? \? "\+"/i.exec(switchFormatOf(events))?.[1];
  return bit ? Number(bit) : 2 * Math.max(...letters.map(([own]) => own));
}

/** From the format, or else from the kernel's version. Text has neither. */
export function stateLettersOf(
  kernel: string | null,
  events: readonly EventSource[] = [],
): StateLetters | null {
  const flags = [...switchFormatOf(events).matchAll(FLAG)];
  if (flags.length > 0) return flags.map(([, bit, letter]) => [Number(bit), letter]);
  const [, major, minor] = /\b(\d+)\.(\d+)\.\d/.exec(kernel ?? '') ?? [];
  if (major === undefined) return null;
  return (Number(major) - 4 || Number(minor) - 14) >= 0 ? NEW_LETTERS : OLD_LETTERS;
}
