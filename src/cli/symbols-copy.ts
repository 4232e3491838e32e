import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** For a command that makes two calls, since a pipe gives its text once. The copy goes at exit. */
export async function copySymbols(path: string): Promise<string> {
  const { readKallsymsFile } = await import('../enrich/kallsyms-file.js');
  const { writing } = await import('../output/output-file.js');
  const { WorkFolder } = await import('../output/work-folder.js');
  const text = await readKallsymsFile(path);
  return writing(tmpdir(), () => {
    const copy = join(new WorkFolder(tmpdir()).path, 'kallsyms');
    writeFileSync(copy, text);
    return copy;
  });
}
