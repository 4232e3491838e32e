// Tests lib/, the bundle that users run, and scripts/bundle.js, which makes it.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { filesOf } from '../support/files.js';
import { ROOT, ringmill, scratch } from '../support/run.js';

// scripts/bundle-page.js makes these.
const PAGE_FILES = ['page.css', 'page.js'];
// Each module adds to the start-up time of every command.
const MAX_MODULE_COUNT = 24;

test('a checkout under folders named like modules bundles to the same files', () => {
  const checkout = join(scratch(), 'worker/arrow/core/dist/ringmill');
  for (const name of ['dist', 'package.json', 'tsconfig.json'])
    cpSync(join(ROOT, name), join(checkout, name), { recursive: true });
  execFileSync(process.execPath, [join(ROOT, 'scripts/bundle.js')], { cwd: checkout });

  const [built, rebuilt] = [ROOT, checkout].map((root) => join(root, 'lib'));
  const names = filesOf(built).filter((name) => !PAGE_FILES.includes(name));
  expect(names).toContain('worker.js');
  expect(filesOf(rebuilt)).toEqual(names);
  const isSame = (name) =>
    readFileSync(join(built, name)).equals(readFileSync(join(rebuilt, name)));
  expect(names.filter((name) => !isSame(name))).toEqual([]);
});

test("a small convert loads few of the package's modules", () => {
  const folder = scratch();
  // V8 writes the URL of each script that the process loaded into this folder.
  const coverage = join(folder, 'coverage');
  const { status, stderr } = ringmill(
    ['convert', join(ROOT, 'test/samples/mixed-filtered.dat'), '-o', join(folder, 'out')],
    { env: { ...process.env, NODE_V8_COVERAGE: coverage } },
  );
  expect(status, stderr).toBe(0);

  const rootUrl = pathToFileURL(ROOT).href;
  const loaded = filesOf(coverage)
    .flatMap((name) => JSON.parse(readFileSync(join(coverage, name), 'utf8')).result)
    .filter(({ url }) => url.startsWith(rootUrl))
    .map(({ url }) => url.slice(rootUrl.length))
    .filter((path) => !path.startsWith('node_modules/'));
  expect(loaded).toContain('lib/cli/main.js');
  expect(loaded.filter((path) => !path.startsWith('lib/'))).toEqual([]);
  expect(loaded.length, loaded.join(' ')).toBeLessThanOrEqual(MAX_MODULE_COUNT);
});
