import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { standIn } from '../../live/stand-in.js';
import { MAIN, sample, scratch } from '../../support/run.js';
import { EMITTED } from './support.js';

const AS_TERMINAL = 'data:text/javascript,process.stdin.isTTY = process.stdout.isTTY = true';
const [UP, TAB, CTRL_C, CTRL_D] = ['\x1b[A', '\t', '\x03', '\x04'];

test('the prompt has a history and completion, and outlives errors and Ctrl-C', async () => {
  const folder = scratch();
  const history = join(folder, 'ringmill/console-history-v1');
  cpSync(sample('stored/console-history-v1'), history);
  const env = { ...standIn().env, XDG_STATE_HOME: folder, TERM: 'xterm' };
  const words = ['--import', AS_TERMINAL, MAIN, 'console', EMITTED, '--tracefs', scratch()];
  const child = spawn(process.execPath, words, { env });
  onTestFinished(() => child.kill());
  const closed = once(child, 'close');
  let screen = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (screen += text));
  const type = async (keys, answer) => {
    screen = '';
    child.stdin.write(keys);
    while (!answer.test(screen) && child.exitCode === null) await setTimeout(10);
    expect(screen).toMatch(answer);
  };

  await type('', /ringmill> /);
  await type(`${UP}${UP}\r`, /\noldest\n.*ringmill> /s);
  await type('dumb\r', /error: there is no command/);
  await type('timest', /timest/);
  await type(TAB, /amp /);
  await type('\r', /clock local: nanoseconds\n.*ringmill> /s);
  await type('sleep 1000\r', /sleep 1000\r?\n/);
  await type(CTRL_C, /stopped/);
  child.stdin.write(CTRL_D);
  expect(await closed).toEqual([0, null]);
  expect(readFileSync(history, 'utf8')).toBe(
    'echo newest\necho oldest\ndumb\ntimestamp \nsleep 1000\n',
  );
});
