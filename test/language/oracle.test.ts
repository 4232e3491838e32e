import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openForSuite } from '../support/read.js';
import { ROOT } from '../support/run.js';
import { textOf } from './captures.js';
import { partsOf } from './kernel-text.js';

const ORACLE = join(ROOT, 'test/oracle');
const SPLIT = { sliceBytes: 64 << 10, batchRows: 97, poolFromBytes: 0, surveyBelowBytes: 0 };

const folders = readdirSync(ORACLE).filter((name) => existsSync(join(ORACLE, name, 'capture.dat')));

describe.each(folders)('%s', (folder) => {
  const pathOf = (name) => join(ORACLE, folder, name);
  const recipes = readdirSync(pathOf('')).filter((name) => name.endsWith('.sh'));
  const unsplit = openForSuite(pathOf('capture.dat'));
  const split = openForSuite(pathOf('capture.dat'), SPLIT);

  test.each(recipes)('%s prints what the kernel printed, however it is split', async (name) => {
    const recipe = readFileSync(pathOf(name), 'utf8');
    const expected = readFileSync(pathOf(name.replace(/sh$/, 'expected')), 'utf8');
    // The kernel took every line, so none may be named as one that it would refuse.
    const whole = await textOf(unsplit(), recipe, { portable: true });
    expect(partsOf(whole)).toEqual(partsOf(expected));
    expect(await textOf(split(), recipe, { threads: 2 })).toBe(whole);
  });
});
