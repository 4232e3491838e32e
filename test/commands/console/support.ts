import { join } from 'node:path';
import { expect } from 'vitest';
import { standIn } from '../../live/stand-in.js';
import { ROOT, ringmill, sample, scratch } from '../../support/run.js';

export const TRACE = join(ROOT, 'test/samples/mixed-filtered.dat');
export const EMITTED = join(ROOT, 'test/input/apps/samples/emit.tar.gz');
export const METADATA = sample('stored/metadata-v1.json');

/** Pipes the lines in. The console is given an empty folder as its tracefs, and its own switches. */
export function runConsole(args, lines, options = {}) {
  const input = [lines].flat().join('\n');
  const all = ['console', '--tracefs', scratch(), ...args];
  const result = ringmill(all, { input, env: standIn().env, ...options });
  return { ...result, lines: result.stdout.match(/.+/g) ?? [] };
}

/** What it prints, which must go well. */
export function linesOf(args, lines, options) {
  const result = runConsole(args, lines, options);
  expect(result.status, result.stderr).toBe(0);
  return result.lines;
}
