import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Recipe } from '../../lib/index.js';
import { openForSuite } from '../support/read.js';
import { ringmill, scratch } from '../support/run.js';
import { oracle } from './captures.js';

const CAPTURE = oracle('stacks/capture.dat');
const capture = openForSuite(CAPTURE);
const CASES = readFileSync(oracle('refusals/cases.txt'), 'utf8')
  .replace(/^#.*\n/gm, '')
  .trim();

const messageOf = (promise) =>
  promise.then(
    () => '',
    (error) => error.message,
  );

test.each(CASES.split('\n\n'))('names just what the kernel refused of %j', async (marked) => {
  const lines = marked.split('\n');
  const recipe = lines.map((line) => line.replace(/^(?:ok|no) /, '')).join('\n');
  // A command may go on over several lines.
  const startOf = (number) => lines.slice(0, number).findLastIndex((line) => line[0] !== ' ');
  const message = await messageOf(capture().replay(recipe, { portable: true }));
  const named = Array.from(message.matchAll(/^the recipe:(\d+): /gm), ([, number]) =>
    startOf(number),
  );
  expect(message).toMatch(/^(?:$|Linux 6\.12 would refuse)/);
  expect(named).toEqual(lines.flatMap((line, index) => (line.startsWith('no ') ? index : [])));
});

test('the command names every line with its reason, and writes nothing', () => {
  const input = [
    "echo 'hist:keys=ptr:vals=bytes_req.p99' >> events/kmem/kmalloc/trigger",
    "echo 'hist:keys=ptr' >> events/kmem/kfree/trigger",
    "echo 'prev_comm == ping' > events/sched/sched_switch/filter",
  ].join('\n');
  const output = join(scratch(), 'out');
  const { status, stdout, stderr } = ringmill(
    ['replay', '--portable', CAPTURE, '-', '-o', output],
    { input },
  );
  expect([status, stdout, existsSync(output)]).toEqual([2, '', false]);
  expect(stderr.match(/^\S.*/gm)).toEqual([
    'ringmill: Linux 6.12 would refuse 2 commands of the recipe',
    'standard input:1: the kernel has no .p99 for bytes_req',
    'standard input:3: prev_comm is a string to the kernel, which needs a value in quotes',
  ]);
  const portable = { input: input.split('\n')[1] };
  const checked = ringmill(['replay', '--portable', CAPTURE, '-'], portable);
  expect(checked.stdout).toContain('Totals:');
  expect([checked.status, checked.stdout]).toEqual([
    0,
    ringmill(['replay', CAPTURE, '-'], portable).stdout,
  ]);
});

test('a typed recipe is held to the same', async () => {
  const plain = () =>
    new Recipe().trigger('netif_rx', { command: 'enable_event', target: 'kfree' });
  expect(await messageOf(capture().replay(plain(), { portable: true }))).toBe('');
  const recipe = plain()
    .hist('kmalloc', { keys: ['ptr'], values: [{ field: 'node', modifier: 'max' }] })
    .on('kfree', () => {});
  expect(await messageOf(capture().replay(recipe, { portable: true }))).toMatch(
    /2 commands.*no \.max.*cannot call/s,
  );
  await expect(capture().replay(recipe, { portable: 'yes' })).rejects.toThrow('a boolean');
});
