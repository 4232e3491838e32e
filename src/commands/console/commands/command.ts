import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { invalidArgument, orElse } from '../../../base/error.js';
import { parseMilliseconds } from '../../../base/units.js';
import type { Session } from '../session.js';

export interface ConsoleCommand {
  /** What follows the name. */
  readonly usage: string;
  readonly help: string;
  /** `text` is the rest of the line. The signal fires on Ctrl-C. */
  run(session: Session, text: string, signal: AbortSignal): Promise<void> | void;
  /** What may come after these words, and start with `partial`; for `?` and for completion. */
  choices?(session: Session, words: string[], partial: string): readonly string[];
}

export type Commands = Readonly<Record<string, ConsoleCommand>>;

export const splitWords = (text: string): string[] => text.split(/\s+/).filter(Boolean);

export function splitFirst(text: string): [first: string, rest: string] {
  const [first = ''] = splitWords(text);
  return [first, text.trim().slice(first.length).trim()];
}

export function countOf(text: string, what: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw invalidArgument(what, 'a whole number', text);
}

/** A timer that is set for much longer fires at once. */
const LONGEST_MS = 2_000_000_000;

export function millisecondsOf(text: string): number {
  const timeMs = parseMilliseconds(text, 's');
  if (timeMs >= 0 && timeMs <= LONGEST_MS) return timeMs;
  throw invalidArgument('the time', 'a number of seconds, or a time such as 250ms', text);
}

export function integerOf(text: string): bigint | null {
  const [, sign, digits] = /^(-?)(\d{1,20}|0x[\da-f]{1,16})$/i.exec(text) ?? [];
  return digits === undefined ? null : sign ? -BigInt(digits) : BigInt(digits);
}

export const unquoted = (text: string): string => text.replace(/^(["'])(.*)\1$/s, '$2');

const expanded = (path: string): string => path.replace(/^~(?=\/)/, homedir);

/** The rest of a line, which may have spaces. */
export function parsePath(text: string): string {
  if (text === '') throw invalidArgument('the file', 'a path', text);
  return expanded(unquoted(text));
}

/** Takes the flag off the text, wherever it is. */
export function takeFlag(text: string, flag: string): [isGiven: boolean, rest: string] {
  const rest = text.replace(new RegExp(`(?:^|\\s)${flag}(?=\\s|$)`), '').trim();
  return [rest !== text, rest];
}

export function pathChoices(_session: Session, _words: string[], partial: string): string[] {
  const folder = partial.slice(0, partial.lastIndexOf('/') + 1);
  const entries = orElse([], () => readdirSync(expanded(folder) || '.', { withFileTypes: true }));
  return entries.map((entry) => `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`);
}

export function firstWord(...choices: string[]): ConsoleCommand['choices'] {
  return (_session, words) => (words.length === 0 ? choices : []);
}

/** Two columns. */
export function listed(rows: readonly (readonly string[])[]): string[] {
  const width = rows.reduce((most, [name]) => Math.max(most, name.length), 0);
  return rows.map(([name, value]) => `${name.padEnd(width)}  ${value}`.trimEnd());
}
