// The rules that every output path follows, whatever is written there.

import * as fs from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { invalidArgument, misuse, RingmillError, succeeds } from '../base/error.js';
import { type FileId, fileIdOf, isUrl } from '../base/paths.js';
import { writing } from './output-file.js';

/** An option of the commands that write. It is a symbol so that it is not one of the public ones. */
export const KEEP_IF_REFUSED: unique symbol = Symbol('keepIfRefused');

/** An option of a recording whose table goes to standard output. It is not public either. */
export const COMMAND_TO_STDERR: unique symbol = Symbol('commandToStderr');

export interface Placing {
  readonly overwrite?: boolean;
  /** What the result was made from. These are never replaced. */
  readonly inputIds?: readonly FileId[];
  /** For a result that cannot be made again: if its path is refused, it gets a name beside it. */
  readonly [KEEP_IF_REFUSED]?: boolean;
}

/** An error's message without its advice, such as to choose another name, which is too late. */
export function withoutRemedy({ message }: RingmillError): string {
  return message.replace(/; [^;]*$/, '');
}

/** A whole result could not take its place, and lies beside it. */
export class KeptElsewhere extends RingmillError {
  readonly keptPath: string;

  constructor(cause: RingmillError, keptPath: string) {
    super(cause.code, `${withoutRemedy(cause)}; the result was kept as ${keptPath}`, { cause });
    this.keptPath = keptPath;
  }
}

// Linux gives up on a chain of links at this length.
const MOST_LINKS = 40;

export function checkOutputPath(path: string, what: string): void {
  if (typeof path !== 'string' || path === '') throw invalidArgument(what, 'a path', path);
  if (!isUrl(path)) return;
  const remedy = /^file:/i.test(path)
    ? 'give its path'
    : 'write to a local or a mounted disk, and copy the result from there';
  throw misuse(`cannot write to the URL ${path}; ${remedy}`);
}

export function refusal(path: string, why: string): RingmillError {
  return new RingmillError('OUTPUT_EXISTS', `${path} ${why}`);
}

export function requireNoInput(path: string, inputIds: readonly FileId[] = []): void {
  const id = inputIds.length > 0 ? fileIdOf(path) : null;
  if (id !== null && inputIds.includes(id))
    throw refusal(path, 'is the capture being read, or another input; choose another name');
}

/** The absolute path that a write to `path` reaches. It follows links, even dangling ones. */
export function targetOf(path: string, linkCount = 0): string {
  if (fs.existsSync(path)) return fs.realpathSync.native(path);
  const parent = dirname(path);
  if (parent === path) return resolve(path);
  const own = join(targetOf(parent, linkCount), basename(path));
  try {
    if (linkCount >= MOST_LINKS) return own;
    return targetOf(resolve(dirname(own), fs.readlinkSync(own)), linkCount + 1);
  } catch {
    return own; // It is no link.
  }
}

/** Whether the folder that holds this one may be written to, and is on the same disk. */
export function canWorkBeside(folder: string): boolean {
  try {
    fs.accessSync(dirname(folder), fs.constants.W_OK);
    return fs.statSync(folder).dev === fs.statSync(dirname(folder)).dev;
  } catch {
    return false;
  }
}

/** Some file systems have no modes, which is no failure. */
export function copyMode(path: string, mode: number): void {
  succeeds(() => fs.chmodSync(path, mode));
}

/** A free name beside `path`: `out.kept` for `out`, and `x.kept.dat` for `x.dat`. */
export function keptPathFor(path: string, label = 'kept'): string {
  const ending = extname(path);
  const stem = join(dirname(path), basename(path, ending));
  for (let count = 1; ; count++) {
    const kept = `${stem}.${label}${count === 1 ? '' : `-${count}`}${ending}`;
    if (!fs.lstatSync(kept, { throwIfNoEntry: false })) return kept;
  }
}

/** Runs `place`. If that fails and the result must be kept, `keep` moves it and says where. */
export function placeOrKeep(
  path: string,
  placing: Placing,
  place: () => void,
  keep: () => string,
): void {
  try {
    writing(path, place);
  } catch (error) {
    if (!placing[KEEP_IF_REFUSED] || !(error instanceof RingmillError)) throw error;
    throw new KeptElsewhere(error, writing(path, keep));
  }
}
