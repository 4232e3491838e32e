// Takes back the changes that a journal lists, and nothing else.

import { rmSync } from 'node:fs';
import { traceDisk } from './block-tracer.js';
import { blockFor } from './exit-guard.js';
import { listJournals, readJournal, startTicksOf, thisProcess, type Undo } from './journal.js';
import { findTracefs, type MountedTracefs, Refusal } from './tracefs.js';

export interface Reset {
  /** What was removed or put back, in words. */
  undone: string[];
  /** What could not be, and why. */
  problems: string[];
}

// A process that was just ended may hold a file of the instance for a moment longer.
const BUSY_TRY_COUNT = 20;
const BUSY_PAUSE_MS = 50;

/** Says how the top-level buffer is in use, or gives null. */
export function useOfTop(tracefs: MountedTracefs): string | null {
  const tracer = tracefs.text('current_tracer');
  if (tracer !== 'nop') return `it runs the ${tracer} tracer`;
  return tracefs.lines('set_event').length > 0 ? 'it has events enabled' : null;
}

function describe(undo: Exclude<Undo, { kind: 'borrow' }>): string {
  if (undo.kind === 'instance') return `the instance ${undo.path.replace('instances/', '')}`;
  if (undo.kind === 'disk') return `the tracing of the disk ${undo.path}`;
  if (undo.kind === 'event') return `the event ${undo.text.replace('-:', '')}`;
  return undo.kind === 'trigger' ? `the trigger ${undo.text.slice(1)}` : undo.path;
}

/** False if there was nothing left to take back. */
function apply(
  tracefs: MountedTracefs,
  undo: Exclude<Undo, { kind: 'borrow' }>,
  retryCount: number,
): boolean {
  for (let triesLeft = retryCount; ; triesLeft--) {
    try {
      if (undo.kind === 'instance') tracefs.removeFolder(undo.path);
      else if (undo.kind === 'disk') traceDisk(undo.path, false);
      else tracefs.write(undo.path, undo.text, undo.kind === 'setting' ? undo.mode : 'append');
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // A recipe may have removed its own trigger, and removing an instance takes the rest.
      const isGone = ['ENOENT', 'ENODEV'].includes(error.errorNumber);
      if (isGone || (undo.kind === 'trigger' && error.errorNumber !== 'EBUSY')) return false;
      if (error.errorNumber !== 'EBUSY' || triesLeft === 0) throw error;
      blockFor(BUSY_PAUSE_MS);
    }
  }
}

function reasonOf(error: unknown, { kind }: Undo): string {
  if (!(error instanceof Refusal)) return (error as Error).message;
  const isHeld = kind === 'instance' && error.errorNumber === 'EBUSY';
  return isHeld ? 'a process has one of its files open' : error.reason;
}

export function undoAll(
  tracefs: MountedTracefs,
  undos: readonly Undo[],
  retryCount: number = BUSY_TRY_COUNT,
): Reset {
  const newestFirst = undos.toReversed();
  const result: Reset = { undone: [], problems: [] };
  // An event can go only after all that uses it.
  for (const undo of [
    ...newestFirst.filter(({ kind }) => kind !== 'event'),
    ...newestFirst.filter(({ kind }) => kind === 'event'),
  ]) {
    if (undo.kind === 'borrow') continue;
    try {
      if (apply(tracefs, undo, retryCount)) result.undone.push(describe(undo));
    } catch (error) {
      result.problems.push(`cannot clear ${describe(undo)}: ${reasonOf(error, undo)}`);
    }
  }
  return result;
}

/** Since the kill, somebody else may have started to use the top-level buffer. */
function stillOurs(tracefs: MountedTracefs, undos: readonly Undo[]): readonly Undo[] {
  const borrow = undos.find((undo) => undo.kind === 'borrow');
  if (!borrow || tracefs.text('current_tracer') === borrow.tracer || !useOfTop(tracefs)) {
    return undos;
  }
  return undos.filter(({ kind }) => kind !== 'setting');
}

export function resetTracing(root?: string): Reset {
  const tracefs = findTracefs(root);
  const self = thisProcess(tracefs.root);
  const result: Reset = { undone: [], problems: [] };
  for (const path of listJournals()) {
    const journal = readJournal(path);
    if (!journal) {
      result.problems.push(`${path} is damaged, or comes from a later ringmill`);
      continue;
    }
    const { bootId, pidNamespace, pid, startTicks } = journal.owner;
    if (bootId === self.bootId) {
      if (journal.owner.tracefs !== self.tracefs) continue;
      if (pidNamespace !== self.pidNamespace) {
        result.problems.push(`${path} is from another PID namespace, so its run may be going on`);
        continue;
      }
      if (startTicksOf(pid) === startTicks) continue;
      const { undone, problems } = undoAll(tracefs, stillOurs(tracefs, journal.undos));
      result.undone.push(...undone);
      result.problems.push(...problems);
      if (problems.length > 0) continue;
    }
    rmSync(path, { force: true });
  }
  return result;
}
