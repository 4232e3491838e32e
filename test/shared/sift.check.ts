import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  CALLS_BEFORE_THE_LAST,
  folderWithRecording,
  timesAndKinds,
} from '../commands/console/api-calls.js';
import { linesOf } from '../commands/console/support.js';
import { ROOT } from '../support/run.js';

test("the script in SVEN's user guide runs as it is written there", () => {
  const guide = readFileSync(join(ROOT, '../shared/reference/sven-user-guide.txt'), 'utf8');
  const [script] = /^#sift\.sven$.*?^dump .*?$/ms.exec(guide);
  expect(script.split('\n')).toHaveLength(6);
  const cwd = folderWithRecording();
  writeFileSync(join(cwd, 'sift.sven'), script);
  expect(timesAndKinds(linesOf(['--source', 'sift.sven'], '', { cwd }))).toEqual(
    CALLS_BEFORE_THE_LAST,
  );
});
