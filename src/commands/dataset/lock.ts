// A lock that holds between machines on a shared disk, since it needs only an atomic rename. It is
// a folder with its holder's lease in it: a folder can be renamed onto an empty one, but no other.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { succeeds, systemErrorCode, throwIfAborted } from '../../base/error.js';
import { namesIn } from '../../input/tables/dataset-layout.js';
import { Lease, readLease } from '../../output/lease.js';
import { writing } from '../../output/output-file.js';

const POLL_MS = 20;
// A holder only renames files, and renews its lease every few seconds while it does.
const SILENCE_MS = 60_000;

export interface LockRequest {
  readonly path: string;
  /** A folder of the caller's own, on the same disk. */
  readonly workPath: string;
  /** For messages. */
  readonly shownPath: string;
  readonly signal: AbortSignal | undefined;
  /** How long a holder on another machine may show no sign of life. Tests shrink it. */
  readonly silenceMs?: number;
}

function tryRename(from: string, to: string): boolean {
  try {
    fs.renameSync(from, to);
    return true;
  } catch (error) {
    if (['ENOTEMPTY', 'EEXIST'].includes(systemErrorCode(error) ?? '')) return false;
    throw error;
  }
}

export function removeIfEmpty(folder: string): void {
  succeeds(() => fs.rmdirSync(folder));
}

/** `seenMs` has, for each renewal, when this machine first saw it: clocks may disagree. */
function evictDead(
  { path, silenceMs = SILENCE_MS }: LockRequest,
  seenMs: Map<string, number>,
): void {
  for (const name of namesIn(path)) {
    const lease = readLease(join(path, name));
    if (!lease || lease.holder === 'running') continue;
    const renewal = `${name} ${lease.renewedMs}`;
    const sinceMs = seenMs.get(renewal) ?? performance.now();
    seenMs.set(renewal, sinceMs);
    // Each lease has a name of its own, so this cannot hit a later holder.
    if (lease.holder === 'ended' || performance.now() - sinceMs >= silenceMs) {
      fs.rmSync(join(path, name), { recursive: true, force: true });
    }
  }
  removeIfEmpty(path);
}

/** `action` calls its argument now and then, to show that it still runs. */
export async function withLock<Value>(
  request: LockRequest,
  action: (renew: () => void) => Value,
): Promise<Value> {
  const { path, workPath, shownPath, signal } = request;
  const name = randomUUID();
  const ticket = join(workPath, name);
  const lease = writing(shownPath, () => {
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.mkdirSync(ticket);
    return new Lease(join(ticket, name));
  });
  try {
    const seenMs = new Map<string, number>();
    while (!writing(shownPath, () => tryRename(ticket, path))) {
      writing(shownPath, () => evictDead(request, seenMs));
      await setTimeout(POLL_MS);
      throwIfAborted(signal);
    }
    return writing(shownPath, () => action(() => lease.renew()));
  } finally {
    lease.release();
    fs.rmSync(join(path, name), { force: true });
    removeIfEmpty(path);
  }
}
