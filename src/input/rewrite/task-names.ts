import type { OpenFiles } from '../file.js';
import { storeIn } from '../spool.js';
import type { StoredBytes } from '../stored-bytes.js';

/** As `saved_cmdlines` has them. */
export function storeTaskNames(
  tasks: ReadonlyMap<number, string>,
  files: OpenFiles,
): StoredBytes | null {
  if (tasks.size === 0) return null;
  // A name with a newline could pass for the entry of another task, so those come first.
  const lines = [...tasks]
    .sort(([, left], [, right]) => Number(right.includes('\n')) - Number(left.includes('\n')))
    .map(([pid, name]) => `${pid} ${name}\n`);
  return storeIn(files, Buffer.from(lines.join(''), 'latin1'));
}
