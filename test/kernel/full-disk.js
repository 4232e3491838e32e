// Records onto a small disk until it is full, copies what is left there, and prints how it went.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { extract, record } from '../../lib/index.js';

const sh = (script, env) => execFileSync('sh', ['-c', script], { env: { ...process.env, ...env } });
const MARKERS = { events: ['print'], clock: 'mono', bufferKib: 32 << 10 };
const noise = (first, count = 1e9) => `taskset 1 load noise ${first} ${count}`;
const recording =
  (name, options, script = noise(0)) =>
  () =>
    record(`disk/${name}`, { ...MARKERS, command: ['sh', '-c', script], ...options });

async function extracting() {
  const held = '/sys/kernel/tracing/instances/held';
  mkdirSync(held);
  writeFileSync(`${held}/buffer_size_kb`, '1024');
  writeFileSync(`${held}/trace_clock`, 'mono');
  sh('load markers 0 30000', { RINGMILL_INSTANCE: held });
  try {
    await extract('disk/out', { instance: 'held' });
  } finally {
    await extract('full-rest', { instance: 'held' });
    sh(`rmdir ${held}`);
  }
}

// Tables are written as the recording goes only on a larger disk, which would be slow to fill.
const onceStreaming = (script) =>
  `${noise(0, 4000)}; until ls -d disk/.ringmill-*/new >/dev/null 2>&1; do sleep 0.1; done
  sleep 0.5; ${script}; ${noise(4000)}`;
const leaving = (roomMib) =>
  `fallocate -l $(($(df -B1 --output=avail disk | tail -1) - (${roomMib} << 20))) disk/filler`;

const AFTER_A_PART = `${noise(0, 400)}; until [ -e disk/out/part-000000 ]; do sleep 0.1; done
  ${noise(400)}`;

/** Something else takes all the room that there is, and then whatever is given up. */
async function filled() {
  const script = `until [ -e fill ]; do sleep 0.1; done
    while [ -e fill ]; do cat /dev/zero >>disk/filler; sleep 0.1; done`;
  const ended = once(spawn('sh', ['-c', script], { stdio: 'ignore' }), 'close');
  try {
    await recording('out', {}, onceStreaming(`${leaving(1)}; touch fill`))();
  } finally {
    sh('rm fill');
    await ended;
  }
}

const CASES = {
  tables: [3, recording('out')],
  dat: [3, recording('out.dat')],
  resolve: [3, recording('out', { resolve: true })],
  rotate: [3, recording('out', { rotateBytes: 256 << 10 }, AFTER_A_PART)],
  window: [3, recording('out', { stopOn: 'sys_enter_sync' })],
  extract: [0.75, extracting],
  streamed: [65, recording('out', { format: 'csv' }, onceStreaming(leaving(4)))],
  filled: [65, filled],
};

const seen = {};
mkdirSync('disk');
mkdirSync('spare');
process.env.TMPDIR = 'spare';
for (const [name, [sizeMib, job]] of Object.entries(CASES)) {
  sh(`mount -t tmpfs -o size=${sizeMib * 1024}k none disk`);
  const { code, message, keptPath, result } = await job().catch((error) => error);
  seen[name] = { code, message, keptPath, paths: result?.paths, eventCount: result?.eventCount };
  sh(`rm -f disk/filler; cp -r disk full-${name}; umount disk`);
}
console.log(JSON.stringify(seen));
