// The program that a recording runs. It waits at a gate, so that its PID can be filtered on first.

import { type ChildProcess, spawn } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Duplex } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { misuse, orElse, RingmillError, succeeds } from '../base/error.js';
import { exitStatusOf } from '../base/signals.js';

// The program and its arguments reach this as parameters, never as text of the script. If the gate
// closes with nothing said, the program does not run.
const GATE =
  'echo >&3 && IFS= read -r RINGMILL_INSTANCE <&3 && export RINGMILL_INSTANCE && exec "$@" 3<&-';
const GATE_FD = 3;
const STDERR_FD = 2;

function isProgram(path: string): boolean {
  return (
    succeeds(() => accessSync(path, constants.X_OK)) && orElse(false, () => statSync(path).isFile())
  );
}

export class GatedCommand {
  readonly pid: number;
  /** It has reached the gate, and so makes no events until it runs. */
  readonly ready: Promise<void>;
  readonly ended: Promise<void>;
  /** Null while it runs. */
  status: number | null = null;
  readonly #child: ChildProcess;

  constructor(words: readonly string[], printsToStderr = false) {
    const [program] = words;
    const folders = (process.env.PATH ?? '/usr/bin:/bin').split(delimiter);
    const candidates = program.includes('/') ? [program] : folders.map((at) => join(at, program));
    if (!candidates.some(isProgram)) {
      throw misuse(`there is no program "${program}" to run`);
    }
    const shell = isProgram('/bin/sh') ? '/bin/sh' : 'sh';
    const child = spawn(shell, ['-c', GATE, 'ringmill', ...words], {
      stdio: ['inherit', printsToStderr ? STDERR_FD : 'inherit', 'inherit', 'pipe'],
    });
    child.on('error', () => {});
    if (child.pid === undefined) {
      throw new RingmillError('LIMIT_EXCEEDED', `cannot start ${shell} to run ${program}`);
    }
    child.stdio[GATE_FD]?.on('error', () => {});
    this.pid = child.pid;
    this.#child = child;
    this.ended = new Promise((resolve) => {
      child.once('exit', (code, signal) => {
        this.status = signal ? exitStatusOf(signal) : code;
        resolve();
      });
    });
    const atGate = new Promise<void>((resolve) =>
      child.stdio[GATE_FD]?.on('data', () => resolve()),
    );
    this.ready = Promise.race([atGate, this.ended]);
  }

  /** The program finds `instancePath` in RINGMILL_INSTANCE. */
  run(instancePath: string): void {
    (this.#child.stdio[GATE_FD] as Duplex).end(`${instancePath}\n`);
  }

  terminate(): void {
    this.#child.kill('SIGTERM');
    this.#child.stdio[GATE_FD]?.destroy();
    this.#child.unref();
  }

  /** Resolves once the program has ended, the time is up, or the signal fires. */
  async linger(graceMs: number, signal?: AbortSignal): Promise<void> {
    const waiting = new AbortController();
    const options = { signal: AbortSignal.any([waiting.signal, ...(signal ? [signal] : [])]) };
    await Promise.race([this.ended, setTimeout(graceMs, null, options).catch(() => {})]);
    waiting.abort();
  }
}
