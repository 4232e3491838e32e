// A file that shows other processes whether its maker still runs. A PID cannot show that: it means
// nothing in another PID namespace, or on another machine that shares the disk.
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { addon } from '../base/addon.js';
import { orElse, RingmillError, succeeds } from '../base/error.js';

export interface LeaseState {
  /** `unknown` for another machine's, since many shared disks keep locks to one machine. */
  readonly holder: 'running' | 'ended' | 'unknown';
  /** When the holder last showed that it runs. */
  readonly renewedMs: number;
}

const RENEWAL_MS = 10_000;
const { O_NOFOLLOW, O_NONBLOCK, O_RDWR } = fs.constants;

/** The same for all processes whose locks one kernel keeps, in whatever container. */
function kernelId(): string {
  const read = (): string => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1');
  return orElse(`${hostname()}\n`, read);
}

function tryLock(fd: number): 'taken' | 'busy' | 'unsupported' {
  try {
    return addon().tryLock(fd);
  } catch (error) {
    // `ringmill/emit` saves its metadata also where there is no addon.
    if (error instanceof RingmillError && error.code === 'ADDON_MISSING') return 'unsupported';
    throw error;
  }
}

export class Lease {
  readonly #fd: number;
  readonly #timer: NodeJS.Timeout;
  #renewedMs = performance.now();

  constructor(path: string) {
    this.#fd = fs.openSync(path, 'wx');
    try {
      // The ID comes second, so a free lock on a file that has one means that its maker ended.
      if (tryLock(this.#fd) === 'taken') fs.writeSync(this.#fd, kernelId());
    } catch (error) {
      fs.closeSync(this.#fd);
      throw error;
    }
    this.#timer = setInterval(() => this.renew(), RENEWAL_MS / 2).unref();
  }

  /** It acts only when that is due. A timer calls it too, but not during work that never yields. */
  renew(): void {
    if (performance.now() - this.#renewedMs < RENEWAL_MS) return;
    this.#renewedMs = performance.now();
    // If this fails, the holder's own writes to that disk will report why.
    succeeds(() => fs.futimesSync(this.#fd, new Date(), new Date()));
  }

  /** Call it once, and before the file is removed: NFS keeps a file that is open. */
  release(): void {
    clearInterval(this.#timer);
    fs.closeSync(this.#fd);
  }
}

/** Null if there is no such file. */
export function readLease(path: string): LeaseState | null {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return null;
  let fd: number | undefined;
  try {
    fd = fs.openSync(path, O_RDWR | O_NOFOLLOW | O_NONBLOCK);
    const { size, mtimeMs: renewedMs } = fs.fstatSync(fd);
    // An empty one is about to be locked by its maker, who must not find it busy.
    const lock = size > 0 ? tryLock(fd) : 'unsupported';
    if (lock === 'busy') return { holder: 'running', renewedMs };
    const hasEnded = lock === 'taken' && fs.readFileSync(fd, 'latin1') === kernelId();
    return { holder: hasEnded ? 'ended' : 'unknown', renewedMs };
  } catch {
    return { holder: 'unknown', renewedMs: stats.mtimeMs };
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
