// A hidden folder for unfinished work. It goes when the process ends; after a kill, the next run
// that works in the same place removes it.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Lease, readLease } from './lease.js';

const NAME = /^\.ringmill-[\w.-]*-\d+-\w{6}$/;
const LEASE_FILE = 'lease';
// What file managers leave in any folder that they show.
const CLUTTER = /^(?:\.DS_Store|Thumbs\.db|lost\+found)$/;
// Long enough for a job that a scheduler has suspended, and for clocks that disagree.
const ABANDONED_AFTER_MS = 7 * 24 * 3600 * 1000;

const inUse = new Set<WorkFolder>();

function removeAllInUse(): void {
  for (const folder of inUse) folder.remove();
}

function isAbandoned(path: string): boolean {
  const stats = fs.lstatSync(path);
  if (!stats.isDirectory() || stats.uid !== process.geteuid?.()) return false;
  const { holder = 'unknown', renewedMs = stats.mtimeMs } = readLease(join(path, LEASE_FILE)) ?? {};
  if (holder !== 'unknown') return holder === 'ended';
  return Date.now() - renewedMs > ABANDONED_AFTER_MS;
}

function removeAbandoned(parent: string): void {
  for (const name of fs.readdirSync(parent).filter((other) => NAME.test(other))) {
    try {
      if (isAbandoned(join(parent, name))) fs.rmSync(join(parent, name), { recursive: true });
    } catch {
      // Another run may be removing it too, and a leftover is no reason to fail.
    }
  }
}

/** The names in a folder that are somebody's data. */
export function visibleEntries(folder: string): string[] {
  return fs.readdirSync(folder).filter((name) => !NAME.test(name) && !CLUTTER.test(name));
}

export class WorkFolder {
  readonly path: string;
  readonly #lease: Lease;

  constructor(parent: string) {
    removeAbandoned(parent);
    this.path = fs.mkdtempSync(join(parent, `.ringmill-work-${process.pid}-`));
    try {
      this.#lease = new Lease(join(this.path, LEASE_FILE));
    } catch (error) {
      fs.rmSync(this.path, { recursive: true, force: true });
      throw error;
    }
    // A closed pipe ends the process without unwinding.
    if (inUse.size === 0) process.on('exit', removeAllInUse);
    inUse.add(this);
  }

  /** It may be called again. */
  remove(): void {
    if (!inUse.delete(this)) return;
    if (inUse.size === 0) process.off('exit', removeAllInUse);
    try {
      // The lease goes last, so that what a kill leaves here is still known to be abandoned.
      for (const name of fs.readdirSync(this.path).filter((other) => other !== LEASE_FILE)) {
        fs.rmSync(join(this.path, name), { recursive: true, force: true });
      }
    } catch {
      // The removal below meets the same fault, unless the folder has gone.
    }
    this.#lease.release();
    fs.rmSync(this.path, { recursive: true, force: true, maxRetries: 2 });
  }
}
