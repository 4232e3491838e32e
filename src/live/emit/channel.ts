// The two marker files of tracefs, and which categories may be written to them now.
import { accessSync, closeSync, constants, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { succeeds } from '../../base/error.js';
import { CATEGORIES, type Category, readSwitches, type Switches } from './switches.js';

/** How often a program looks at the switches. */
export const POLL_MS = 200;
/** A loop that never lets a timer run looks at the clock after so many disabled calls. */
const CALLS_PER_LOOK = 256;
const CLOSED = -1;

export const bitOf = (category: Category): number => 1 << CATEGORIES.indexOf(category);

export const maskOf = (disabled: readonly Category[]): number =>
  disabled.reduce((mask, category) => mask & ~bitOf(category), -1);

/** Where markers go, and the bits of the categories that are on. */
export interface Target {
  readonly folder: string;
  readonly mask: number;
}

export class Channel {
  #mask = 0;
  #countdown = 0;
  #dueMs = 0;
  #folder = '';
  #textFd = CLOSED;
  #rawFd = CLOSED;
  readonly #findTarget: () => Target | null;

  constructor(findTarget: () => Target | null) {
    this.#findTarget = findTarget;
  }

  /** This is all that a disabled call does. */
  isOn(bit: number): boolean {
    if (--this.#countdown < 0) this.#refreshIfDue();
    return (this.#mask & bit) !== 0;
  }

  writeText(bytes: Uint8Array, sizeBytes: number): void {
    this.#write(this.#textFd, bytes, sizeBytes);
  }

  writeRaw(bytes: Uint8Array, sizeBytes: number): void {
    this.#write(this.#rawFd, bytes, sizeBytes);
  }

  /** Never throws: tracing must not stop the program. */
  refresh(): void {
    this.#dueMs = performance.now() + POLL_MS;
    try {
      const target = this.#findTarget();
      const isTracing =
        target && readFileSync(join(target.folder, 'tracing_on'), 'latin1')[0] === '1';
      // An open marker file keeps its instance from being removed.
      if (!isTracing || target.folder !== this.#folder) this.close();
      if (!isTracing) return;
      const open = (name: string): number =>
        openSync(join(target.folder, name), constants.O_WRONLY | constants.O_APPEND);
      if (this.#textFd === CLOSED) this.#textFd = open('trace_marker');
      if (this.#rawFd === CLOSED) this.#rawFd = open('trace_marker_raw');
      this.#folder = target.folder;
      this.#mask = target.mask;
    } catch {
      this.close();
    }
  }

  close(): void {
    for (const fd of [this.#textFd, this.#rawFd]) if (fd !== CLOSED) closeSync(fd);
    this.#textFd = this.#rawFd = CLOSED;
    this.#mask = 0;
  }

  #refreshIfDue(): void {
    this.#countdown = CALLS_PER_LOOK;
    if (performance.now() >= this.#dueMs) this.refresh();
  }

  #write(fd: number, bytes: Uint8Array, sizeBytes: number): void {
    // Beside a system call, a look at the clock is cheap.
    this.#countdown = 0;
    try {
      writeSync(fd, bytes, 0, sizeBytes);
    } catch {
      // The kernel refuses markers once tracing is off.
      this.close();
    }
  }
}

function canMark(folder: string): boolean {
  return succeeds(() => accessSync(join(folder, 'trace_marker'), constants.W_OK));
}

/** Follows the switches. In a process that may not write markers, it is off for good. */
export function openProcessChannel(): Channel {
  const { RINGMILL_INSTANCE: recording, RINGMILL_TRACEFS: tracefs } = process.env;
  // Looking into debugfs, the other usual place, would mount tracefs there.
  const root = recording || tracefs || '/sys/kernel/tracing';
  if (!canMark(root)) return new Channel(() => null);
  let switches: Switches = { disabled: [] };
  const channel = new Channel(() => {
    try {
      switches = readSwitches();
    } catch {
      // Somebody may be editing the file, so the last settings hold.
    }
    const { disabled, listener } = switches;
    return {
      folder: listener && !recording ? join(root, 'instances', listener.instance) : root,
      mask: maskOf(disabled),
    };
  });
  setInterval(() => channel.refresh(), POLL_MS).unref();
  return channel;
}
