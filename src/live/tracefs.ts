// Finds tracefs, reads and writes its files, and puts the kernel's refusals into words.
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { RingmillError, systemErrorCode, systemErrorText } from '../base/error.js';
import { TRACEFS_MAGIC } from '../input/tracefs/tree.js';

const USUAL_ROOT = '/sys/kernel/tracing';
const DEBUGFS_ROOT = '/sys/kernel/debug/tracing';
const ERROR_ENTRY = /^\[[\s\d.]+\] (.*)\n {2}Command: (.*)\n( *)\^$/gm;
const COMMAND_LABEL = '  Command: ';
const DENIALS = ['EACCES', 'EPERM', 'EROFS'];

export type WriteMode = 'write' | 'append';

export function unavailable(message: string, cause?: unknown): RingmillError {
  return new RingmillError('TRACING_UNAVAILABLE', message, { cause });
}

/** The kernel would not take a write. */
export class Refusal extends RingmillError {
  readonly errorNumber: string;
  /** From `error_log` if it has an entry, or else the error number in words. */
  readonly reason: string;
  /** How far into the text the kernel points, or -1. */
  readonly column: number;

  constructor(path: string, reason: string, shown: string, cause: unknown) {
    super('INVALID_ARGUMENT', `the kernel refused a write to ${path}: ${reason}\n${shown}`, {
      cause,
    });
    this.errorNumber = systemErrorCode(cause) ?? '';
    this.reason = reason;
    this.column = /\n {2}( *)\^$/.exec(shown)?.[1].length ?? -1;
  }
}

function denied(root: string, cause: unknown): RingmillError {
  const problem = `cannot use ${root}: ${systemErrorText(cause)}`;
  if (systemErrorCode(cause) === 'EROFS') {
    return unavailable(`${problem}. Run: sudo mount -o remount,rw ${root}`, cause);
  }
  if (process.geteuid?.() === 0) {
    const advice = 'a container needs --privileged; also see /sys/kernel/security/lockdown';
    return unavailable(`${problem}, even as root: ${advice}`, cause);
  }
  const grant = `sudo chgrp -R ${process.getegid?.()} ${root} && sudo chmod -R g+rwX ${root}`;
  return unavailable(`${problem}. Use sudo, or give your group access:\n  ${grant}`, cause);
}

function writeText(path: string, text: string, mode: WriteMode): void {
  const { O_WRONLY, O_APPEND, O_TRUNC } = fs.constants;
  const fd = fs.openSync(path, O_WRONLY | (mode === 'append' ? O_APPEND : O_TRUNC));
  try {
    // Files that hold a list take one word at each call.
    const bytes = Buffer.from(text === '' ? '' : `${text}\n`);
    for (let at = 0; at < bytes.length; ) at += fs.writeSync(fd, bytes, at) || bytes.length;
  } finally {
    fs.closeSync(fd);
  }
}

/** Paths are relative to the root. */
export class MountedTracefs {
  readonly root: string;

  constructor(root: string) {
    this.root = root;
  }

  pathOf(path: string): string {
    return join(this.root, path);
  }

  /** False for a folder that is only laid out as tracefs is. */
  isLive(): boolean {
    return fs.statfsSync(this.root).type === TRACEFS_MAGIC;
  }

  has(path: string): boolean {
    return fs.existsSync(this.pathOf(path));
  }

  /** Empty if there is no such file. */
  bytes(path: string): Buffer {
    return this.#orElse(path, Buffer.alloc(0), () => fs.readFileSync(this.pathOf(path)));
  }

  text(path: string): string {
    return this.bytes(path).toString().trim();
  }

  /** The entries of a file that holds a list, without its comments. */
  lines(path: string): string[] {
    const lines = this.text(path).split('\n');
    return lines.filter((line) => line !== '' && !line.startsWith('#') && line !== 'no pid');
  }

  /** Empty if there is no such folder. */
  list(path: string): string[] {
    return this.#orElse(path, [], () => fs.readdirSync(this.pathOf(path)).sort());
  }

  write(path: string, text: string, mode: WriteMode = 'write'): void {
    this.#change(path, text, () => writeText(this.pathOf(path), text, mode));
  }

  makeFolder(path: string): void {
    this.#change(path, 'mkdir', () => fs.mkdirSync(this.pathOf(path)));
  }

  removeFolder(path: string): void {
    this.#change(path, 'rmdir', () => fs.rmdirSync(this.pathOf(path)));
  }

  #orElse<Value>(path: string, absent: Value, read: () => Value): Value {
    try {
      return read();
    } catch (error) {
      const code = systemErrorCode(error) ?? '';
      if (code === 'ENOENT' || code === 'ENOTDIR' || code === 'ENODEV') return absent;
      if (DENIALS.includes(code)) throw denied(this.root, error);
      throw unavailable(`cannot read ${this.pathOf(path)}: ${systemErrorText(error)}`, error);
    }
  }

  #change(path: string, text: string, change: () => void): void {
    try {
      change();
    } catch (error) {
      const { code = '', syscall } = error as NodeJS.ErrnoException;
      if (DENIALS.includes(code) && syscall !== 'write') throw denied(this.root, error);
      const isAbsent = code === 'ENOENT' && syscall === 'open';
      const fallback = isAbsent ? 'this kernel has no such file' : systemErrorText(error);
      const [reason, shown] = this.#takeLogEntry(path, text) ?? [fallback, `  ${text}`];
      throw new Refusal(path.replace(/^instances\/[^/]+\//, ''), reason, shown, error);
    }
  }

  /** The newest entry about `text`, in the instance's log or in the top-level one. */
  #takeLogEntry(path: string, text: string): [reason: string, shown: string] | null {
    const squeeze = (words: string): string => words.replace(/\s+/g, '');
    for (const log of [`${/^instances\/[^/]+\//.exec(path)?.[0] ?? ''}error_log`, 'error_log']) {
      const entries = [...this.text(log).matchAll(ERROR_ENTRY)];
      const [, reason, command, indent] = entries.at(-1) ?? [];
      if (command === undefined || !squeeze(text).includes(squeeze(command))) continue;
      // The log can only be cleared whole, and other entries are somebody else's.
      if (entries.length === 1) writeText(this.pathOf(log), '', 'write');
      const caret = `${indent.slice(COMMAND_LABEL.length)}^`;
      return [reason.replace(/^.*?: error: /, ''), `  ${command}\n  ${caret}`];
    }
    return null;
  }
}

function mountedRoots(): string[] {
  const mounts = fs.existsSync('/proc/mounts') ? fs.readFileSync('/proc/mounts', 'utf8') : '';
  return [...mounts.matchAll(/^\S+ (\S+) tracefs /gm)].map(([, root]) => root);
}

/** `given` is where tracefs is mounted; without it, the usual places are tried. */
export function findTracefs(given?: string): MountedTracefs {
  if (process.platform !== 'linux') throw unavailable('live tracing needs Linux');
  const roots = given ? [resolve(given)] : [USUAL_ROOT, ...mountedRoots(), DEBUGFS_ROOT];
  for (const root of roots) {
    try {
      fs.accessSync(join(root, 'tracing_on'));
      return new MountedTracefs(root);
    } catch (error) {
      // Only root can see into debugfs, whether or not tracefs is there.
      const isDenied = DENIALS.includes(systemErrorCode(error) ?? '');
      if (isDenied && (given || root !== DEBUGFS_ROOT)) throw denied(root, error);
    }
  }
  if (!given && !fs.existsSync(USUAL_ROOT)) {
    throw unavailable(`there is no ${USUAL_ROOT}: the kernel needs CONFIG_FTRACE`);
  }
  const mount = `sudo mount -t tracefs nodev ${roots[0]}`;
  throw unavailable(`tracefs is not mounted at ${roots[0]}. Mount it with:\n  ${mount}`);
}
