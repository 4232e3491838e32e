import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/run.js';

const SHARED = join(ROOT, '../shared');

function check(mode, ...folders) {
  const args = [join(SHARED, 'tools/check'), mode, ...folders.map((name) => join(SHARED, name))];
  const { stdout } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });
  console.log(stdout);
  const lines = stdout.trimEnd().split('\n');
  const [, agreedCount, caseCount] = /(\d+) of (\d+) agree/.exec(lines.pop()).map(Number);
  expect(caseCount).toBeGreaterThan(0);
  return { differences: lines, missedCount: caseCount - agreedCount };
}

test("thread states agree with Perfetto's totals", () => {
  expect(check('states', 'cases/sched')).toEqual({ differences: [], missedCount: 0 });
});

test('perf.data files and Perfetto traces have the counts that their own tools give', () => {
  expect(check('counts', 'cases/perf', 'cases/perfetto')).toEqual({
    differences: [],
    missedCount: 0,
  });
});

test.each([
  ['tables', 'oracle', 'captures/public', 'captures/recorded'],
  ['replay', 'oracle', 'cases/recipes'],
  ['report', 'oracle', 'captures/recorded'],
])('%s agrees with the kernel and libtracecmd', (...args) => {
  expect(check(...args)).toEqual({ differences: [], missedCount: 0 });
});
