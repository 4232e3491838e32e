// Runs the real command with something happening at an exact moment: see at-call.js.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { MAIN, ROOT } from './run.js';

/** `before` are words to put before `node`. `ended` gives `status`, `signal` and `stderr`. */
export function start(args, { at, before = [], env = {}, ...options } = {}) {
  const hook = at ? ['--import', join(ROOT, 'test/support/at-call.js')] : [];
  const [program, ...words] = [...before, process.execPath, ...hook, MAIN, ...args];
  const child = spawn(program, words, {
    ...options,
    env: { ...process.env, ...env, AT_CALL: JSON.stringify(at) },
  });
  onTestFinished(() => child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  const ended = Promise.all([once(child, 'exit'), once(child.stderr, 'end')]).then(
    ([[status, signal]]) => ({ status, signal, stderr }),
  );
  return { child, ended };
}

/** Resolves once the command waits at that call, with a function that lets it go on to its end. */
export async function pauseAt(at, args, options = {}) {
  const { child, ended } = start(args, { ...options, at });
  const early = await Promise.race([once(child.stdout, 'data').then(() => null), ended]);
  if (early) throw new Error(`it ended without waiting: ${early.stderr}`);
  return () => {
    child.stdin.end();
    return ended;
  };
}

/** Words that run a command in a PID namespace of its own; null where that is not allowed. */
export const IN_PID_NAMESPACE =
  [['--pid'], ['--user', '--map-current-user', '--pid']]
    .map((flags) => ['unshare', ...flags, '--fork', '--kill-child'])
    .find(([program, ...words]) => spawnSync(program, [...words, 'true']).status === 0) ?? null;
