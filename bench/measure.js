// Times whole processes.
import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, statfsSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const RINGMILL = [process.execPath, inProject('lib/cli/main.js')];

function temporaryFolder(parent) {
  const folder = mkdtempSync(join(parent, 'ringmill-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const memoryDisk = statfsSync('/dev/shm');
export const WORK = temporaryFolder(tmpdir());
/** In memory where there is room, so that the disk's speed is not measured. */
export const OUTPUT = join(
  memoryDisk.bavail * memoryDisk.bsize > 4e9 ? temporaryFolder('/dev/shm') : WORK,
  'out',
);

export function measure(command) {
  rmSync(OUTPUT, { recursive: true, force: true });
  const start = performance.now();
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '%M', ...command], {
    cwd: inProject(''),
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
  });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${command.join(' ')} failed:\n${stderr}`);
  return { seconds, peakMiB: Math.round(Number(stderr.trim().split('\n').at(-1)) / 1024) };
}

export function saveText(capture, path) {
  const fd = openSync(path, 'w');
  execFileSync(RINGMILL[0], [RINGMILL[1], 'report', capture], { stdio: ['ignore', fd, 'pipe'] });
  closeSync(fd);
}

export const median = (values) =>
  values.toSorted((left, right) => left - right)[values.length >> 1];

/** Runs the two in turn, so that a change in the machine's load hits both. */
export function compare(command, peerCommand, runCount = 3) {
  const pairs = Array.from({ length: runCount }, () => [measure(command), measure(peerCommand)]);
  return {
    seconds: median(pairs.map(([ours]) => ours.seconds)),
    peerSeconds: median(pairs.map(([, theirs]) => theirs.seconds)),
    speedup: median(pairs.map(([ours, theirs]) => theirs.seconds / ours.seconds)),
    peakMiB: Math.max(...pairs.map(([ours]) => ours.peakMiB)),
    peerPeakMiB: Math.max(...pairs.map(([, theirs]) => theirs.peakMiB)),
  };
}

export const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);

export function printHead(...names) {
  console.log(`\n${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}\n`);
  printRow(...names);
  printRow(...names.map(() => '---'));
}

/** A command that reads every batch through the API, and waits so long after each. */
export function readingBatches(path, pauseMs = 0) {
  const program = `
    import { setTimeout } from 'node:timers/promises';
    import { open } from 'ringmill';
    for await (const _ of (await open(process.argv[1])).batches({ reuse: true })) {
      if (${pauseMs} > 0) await setTimeout(${pauseMs});
    }`;
  return [process.execPath, '--input-type=module', '-e', program, path];
}

export const converting = (path, ...flags) => [
  ...RINGMILL,
  'convert',
  path,
  '-o',
  OUTPUT,
  ...flags,
];
