// The file by which running programs are told what to emit, and where.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { RingmillError, systemErrorText } from '../../base/error.js';

/** The kinds of call that are switched on and off together. */
export type Category = 'log' | 'function' | 'api' | 'span' | 'counter' | 'event';

export const CATEGORIES: readonly Category[] = [
  'log',
  'function',
  'api',
  'span',
  'counter',
  'event',
];

export interface Switches {
  readonly disabled: readonly Category[];
  /** A console that wants the markers in its own instance, for as long as its process lives. */
  readonly listener?: { readonly instance: string; readonly pid: number };
}

const VERSION = 1;

const switchesPath = (): string => process.env.RINGMILL_SWITCHES || '/run/ringmill-emit.json';

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** With no file, everything is on. Throws for one that cannot be read. */
export function readSwitches(): Switches {
  const path = switchesPath();
  if (!existsSync(path)) return { disabled: [] };
  try {
    const { version, disabled = [], listener } = JSON.parse(readFileSync(path, 'utf8'));
    if (version !== VERSION || !Array.isArray(disabled)) throw new Error('it is not of version 1');
    const { instance, pid } = Object(listener) as Record<string, unknown>;
    // The name must not lead out of tracefs.
    const isName = typeof instance === 'string' && /^\w[\w.-]*$/.test(instance);
    const listens = isName && typeof pid === 'number' && pid > 0 && isRunning(pid);
    return {
      disabled: CATEGORIES.filter((category) => disabled.includes(category)),
      listener: listens ? { instance, pid } : undefined,
    };
  } catch (cause) {
    const message = `cannot read ${path}: ${systemErrorText(cause)}; remove it to start afresh`;
    throw new RingmillError('UNREADABLE_INPUT', message, { cause });
  }
}

/** A program never sees half a file. */
export function writeSwitches(switches: Switches): void {
  const path = switchesPath();
  const draft = `${path}.${process.pid}`;
  try {
    if (switches.disabled.length === 0 && !switches.listener) {
      rmSync(path, { force: true });
      return;
    }
    writeFileSync(draft, `${JSON.stringify({ version: VERSION, ...switches })}\n`, { flag: 'wx' });
    renameSync(draft, path);
  } catch (cause) {
    const remedy = 'Use sudo, or set RINGMILL_SWITCHES here and for the programs';
    const message = `cannot write ${path}: ${systemErrorText(cause)}. ${remedy}`;
    throw new RingmillError('OUTPUT_FAILED', message, { cause });
  }
}
