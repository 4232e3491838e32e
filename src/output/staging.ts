// A folder of results is built out of sight, and takes its place only when it is whole.

import * as fs from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { DATASET_FILE, MANIFEST_FILE } from '../input/tables/names.js';
import {
  canWorkBeside,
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
import { readOwnFiles } from './manifest.js';
import { writing } from './output-file.js';
import { visibleEntries, WorkFolder } from './work-folder.js';

type Move = readonly [from: string, to: string];

function findForeignFile(
  root: string,
  ownFiles: ReadonlySet<string>,
  folder = '',
): string | undefined {
  for (const name of visibleEntries(join(root, folder))) {
    const path = folder + name;
    const isFolder = fs.lstatSync(join(root, path)).isDirectory();
    const foreign = isFolder ? findForeignFile(root, ownFiles, `${path}/`) : path;
    if (foreign !== undefined && !ownFiles.has(foreign)) return foreign;
  }
  return undefined;
}

/** A mount point cannot be renamed, and renaming a shell's folder would strand it. */
function mustKeepFolder(folder: string): boolean {
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return false;
  if (!`${relative(folder, process.cwd())}${sep}`.startsWith(`..${sep}`)) return true;
  return !canWorkBeside(folder);
}

/** If a move fails, the earlier ones are undone. */
function moveAll(moves: readonly Move[]): void {
  for (const [index, [from, to]] of moves.entries()) {
    try {
      fs.renameSync(from, to);
    } catch (error) {
      for (const [back, moved] of moves.slice(0, index).reverse()) fs.renameSync(moved, back);
      throw error;
    }
  }
}

function movesOfEntries(from: string, to: string): Move[] {
  return visibleEntries(from)
    .sort((left, right) => Number(left === MANIFEST_FILE) - Number(right === MANIFEST_FILE))
    .map((name) => [join(from, name), join(to, name)]);
}

export class Staging {
  /** Where to write the result. */
  readonly folder: string;
  readonly #shownPath: string;
  readonly #target: string;
  readonly #placing: Placing;
  readonly #keepsFolder: boolean;
  readonly #work: WorkFolder;

  constructor(destination: string, placing: Placing) {
    checkOutputPath(destination, 'the folder');
    this.#shownPath = destination;
    this.#placing = placing;
    this.#target = writing(destination, () => targetOf(destination));
    [this.#keepsFolder, this.#work] = writing(destination, () => {
      if (!placing[KEEP_IF_REFUSED]) this.#requireReplaceable();
      const keepsFolder = mustKeepFolder(this.#target);
      const parent = keepsFolder ? this.#target : dirname(this.#target);
      fs.mkdirSync(parent, { recursive: true });
      return [keepsFolder, new WorkFolder(parent)];
    });
    this.folder = join(this.#work.path, 'new');
    try {
      writing(destination, () => fs.mkdirSync(this.folder));
    } catch (error) {
      this.discard();
      throw error;
    }
  }

  commit(): void {
    const keep = (): string => {
      const kept = this.#freeName('kept');
      fs.renameSync(this.folder, kept);
      return kept;
    };
    placeOrKeep(this.#shownPath, this.#placing, () => this.#place(), keep);
    this.discard();
  }

  discard(): void {
    this.#work.remove();
  }

  /** An unused name on the same disk as the result, so that a rename can reach it. */
  #freeName(label: string): string {
    return keptPathFor(join(dirname(this.#work.path), basename(this.#target) || 'root'), label);
  }

  #requireReplaceable(): void {
    const stats = fs.lstatSync(this.#target, { throwIfNoEntry: false });
    if (!stats || (stats.isDirectory() && visibleEntries(this.#target).length === 0)) return;
    const refuse = (why: string): never => {
      throw refusal(this.#shownPath, why);
    };
    requireNoInput(this.#shownPath, this.#placing.inputIds);
    if (!stats.isDirectory()) refuse('exists and is not a folder; choose another name');
    if (fs.existsSync(join(this.#target, DATASET_FILE)))
      refuse('is a data set; add to it with --dataset');
    const ownFiles =
      readOwnFiles(this.#target) ??
      refuse('holds files that ringmill did not write; choose an empty or a new folder');
    if (!this.#placing.overwrite) refuse('holds an earlier result; use --overwrite to replace it');
    const foreign = findForeignFile(this.#target, ownFiles);
    if (foreign) refuse(`holds ${foreign}, which ringmill did not write; move it away first`);
  }

  #place(): void {
    this.#requireReplaceable();
    const stats = fs.statSync(this.#target, { throwIfNoEntry: false });
    if (!stats) {
      // This fails if another run's result has arrived since the check.
      fs.renameSync(this.folder, this.#target);
      return;
    }
    // The earlier result waits in plain sight, where no later run would clear it away after a kill.
    const old = this.#freeName('replaced');
    if (this.#keepsFolder) {
      // The manifest leaves first and arrives last, so it never stands beside a partial result.
      const leaving = movesOfEntries(this.#target, old).reverse();
      fs.mkdirSync(old);
      try {
        moveAll([...leaving, ...movesOfEntries(this.folder, this.#target)]);
      } catch (error) {
        fs.rmdirSync(old);
        throw error;
      }
    } else {
      copyMode(this.folder, stats.mode);
      moveAll([
        [this.#target, old],
        [this.folder, this.#target],
      ]);
    }
    fs.renameSync(old, join(this.#work.path, 'old'));
  }
}
