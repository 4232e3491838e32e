import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { systemErrorCode } from '../base/error.js';
import {
  checkOutputPath,
  copyMode,
  KEEP_IF_REFUSED,
  keptPathFor,
  type Placing,
  placeOrKeep,
  refusal,
  requireNoInput,
  targetOf,
} from './destination.js';
import { OutputFile, writing } from './output-file.js';
import { WorkFolder } from './work-folder.js';

export interface FilePlacing extends Placing {
  /** Why the file that is there may not be replaced even with `overwrite`, or null if it may. */
  readonly objectionTo?: (path: string) => string | null;
  /** The permissions of a new file. A file that replaces another keeps the old permissions. */
  readonly mode?: number;
}

const TAKEN = 'exists; choose another name, or use --overwrite to replace it';

/** Throws unless a file may be written there. */
export function requireFreePath(path: string, placing: FilePlacing): void {
  checkOutputPath(path, 'the file');
  writing(path, () => {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (!stats) return;
    requireNoInput(path, placing.inputIds);
    if (!stats.isFile()) throw refusal(path, 'exists and is not a plain file; choose another name');
    const objection = placing.objectionTo?.(path) ?? (placing.overwrite ? null : TAKEN);
    if (objection !== null) throw refusal(path, objection);
  });
}

/** A link, unlike a rename, fails if the name was taken since it was last looked at. */
function placeNew(draft: string, target: string): boolean {
  try {
    fs.linkSync(draft, target);
  } catch (error) {
    if (systemErrorCode(error) === 'EEXIST') return false;
    fs.renameSync(draft, target); // Some file systems have no links.
  }
  return true;
}

/** One file that appears whole, or not at all. */
export class PendingFile {
  readonly file: OutputFile;
  /** Where the file is until `commit`, for a writer that does not use `file`. */
  readonly draftPath: string;
  readonly #path: string;
  readonly #placing: FilePlacing;
  readonly #target: string;
  readonly #work: WorkFolder;

  constructor(path: string, placing: FilePlacing) {
    checkOutputPath(path, 'the file');
    if (!placing[KEEP_IF_REFUSED]) requireFreePath(path, placing);
    this.#path = path;
    this.#placing = placing;
    [this.#target, this.#work] = writing(path, () => {
      const target = targetOf(path);
      fs.mkdirSync(dirname(target), { recursive: true });
      return [target, new WorkFolder(dirname(target))];
    });
    this.draftPath = join(this.#work.path, 'new');
    this.file = new OutputFile(this.draftPath, path);
  }

  write(text: string | Uint8Array): void {
    this.file.append([typeof text === 'string' ? Buffer.from(text) : text]);
  }

  commit(): void {
    if (!fs.existsSync(this.draftPath)) this.file.append([]);
    const keep = (): string => {
      const kept = keptPathFor(this.#target);
      return placeNew(this.draftPath, kept) ? kept : keep();
    };
    placeOrKeep(this.#path, this.#placing, () => this.#place(), keep);
    this.discard();
  }

  discard(): void {
    this.#work.remove();
  }

  #place(): void {
    requireFreePath(this.#path, this.#placing);
    const old = fs.statSync(this.#target, { throwIfNoEntry: false });
    const mode = old?.mode ?? this.#placing.mode;
    if (mode !== undefined) copyMode(this.draftPath, mode);
    if (this.#placing.overwrite) fs.renameSync(this.draftPath, this.#target);
    else if (!placeNew(this.draftPath, this.#target)) throw refusal(this.#path, TAKEN);
  }
}

export async function writeWhole(
  path: string,
  placing: FilePlacing,
  fill: (pending: PendingFile) => void | Promise<void>,
): Promise<void> {
  const pending = new PendingFile(path, placing);
  try {
    await fill(pending);
    pending.commit();
  } finally {
    pending.discard();
  }
}

/** As `writeWhole`, but synchronous. */
export function writeTextWhole(path: string, placing: FilePlacing, text: string): void {
  const pending = new PendingFile(path, placing);
  try {
    pending.write(text);
    pending.commit();
  } finally {
    pending.discard();
  }
}
