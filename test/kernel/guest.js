// Runs a script inside a Debian kernel under QEMU.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/**
 * The script starts in the project's root, which it can only read. Its argument is `folder`, where
 * it leaves its results, and `ringmill`, `node` and `load` are on its path. The promise rejects
 * unless the script ends with status 0.
 */
export async function runInGuest({ kernel, cpuCount, script, folder, vmFlags = [] }) {
  const tools = join(folder, 'bin');
  mkdirSync(tools);
  execFileSync('cc', [
    '-O1',
    '-pthread',
    '-o',
    join(tools, 'load'),
    inProject('test/kernel/load.c'),
  ]);
  const launcher = `#!/bin/sh\nexec node ${quoted(inProject('lib/cli/main.js'))} "$@"\n`;
  writeFileSync(join(tools, 'ringmill'), launcher, { mode: 0o755 });
  const nodeFolder = dirname(process.execPath);
  const readOnly = nodeFolder.startsWith('/usr/') ? [inProject('')] : [inProject(''), nodeFolder];
  const command = [
    // A uprobe needs a file that is not on a shared disk.
    `cp -r ${quoted(tools)} /tmp/bin`,
    `cd ${quoted(inProject(''))}`,
    `PATH=/tmp/bin:${quoted(nodeFolder)}:$PATH bash ${quoted(inProject(script))} ${quoted(folder)}`,
  ].join('\n');
  const flags = ['--kernel', kernel, '--cpus', String(cpuCount), ...vmFlags];
  const guest = spawn(
    inProject('scripts/kernel/kernel-vm'),
    [...flags, ...readOnly.flatMap((path) => ['--read-only', path]), command],
    { cwd: folder, stdio: ['ignore', 'inherit', 'inherit'] },
  );
  const [status] = await once(guest, 'close');
  if (status !== 0) throw new Error(`${script} ended with status ${status} on ${kernel}`);
}
