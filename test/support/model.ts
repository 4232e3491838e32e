// Captures whose every row is known, for property tests.
import fc from 'fast-check';
import { caseCount } from './cases.js';
import { format, int, pages, payload, traceDat, X86_64 } from './writer.js';

// Shrinking a large capture takes so long that a failure would look like a hang.
export const SEEDED = { seed: 20_261_221, numRuns: caseCount(40), endOnFailure: true };

export const FORMATS = {
  test: [
    format('tick', 10, [['u64 serial', 8, 8]]),
    format('note', 11, [
      ['u64 serial', 8, 8],
      ['__rel_loc char text[]', 16, 4],
    ]),
  ],
};
export const TASKS = '1 init\n2 Web Content\n';
const NAMES = ['<idle>', 'init', 'Web Content', null];

export const machines = fc.record({
  isBigEndian: fc.boolean(),
  longBytes: fc.constantFrom(4, 8),
  pageBytes: fc.constantFrom(512, 1024, 4096, 8192),
});

export const containers = fc.constantFrom(
  { version: 6 },
  { version: 6, userLongBytes: 4 },
  { version: 7 },
  { version: 7, codec: 'zlib' },
  { version: 7, codec: 'zstd', userLongBytes: 4 },
);

/** Small steps on a shared grid make ties common, within a CPU and across CPUs. */
export function timelines({ stepsBack = false } = {}) {
  const step = fc.oneof(
    { weight: 60, arbitrary: fc.constantFrom(0n, 0n, 1n, 2n) },
    { weight: 1, arbitrary: fc.constant(2n ** 28n) },
    { weight: stepsBack ? 1 : 0, arbitrary: fc.constantFrom(-1n, -40n, -(2n ** 28n)) },
  );
  const event = fc.record({
    step,
    pid: fc.nat(3),
    text: fc.option(fc.constantFrom('', 'a', 'sixteen letters!', 'ü'.repeat(70)), { freq: 2 }),
    lost: fc.oneof({ weight: 60, arbitrary: fc.constant(undefined) }, fc.constantFrom(null, 7n)),
  });
  const cpu = fc.constantFrom('0', '1', '2', '5', '17');
  return fc.dictionary(cpu, fc.array(event, { maxLength: 400, size: 'max' }), {
    minKeys: 1,
    noNullPrototype: true,
  });
}

function encode(machine, { pid, text }, serial) {
  if (text === null) return payload(machine, 10, pid, int(machine, 8, serial));
  const bytes = Buffer.from(`${text}\0`);
  return payload(
    machine,
    11,
    pid,
    int(machine, 8, serial),
    int(machine, 4, bytes.length << 16),
    bytes,
  );
}

/** Gives the file's bytes, and the rows and losses that it must yield. */
export function modelCapture(timeline, machine = X86_64, container = {}) {
  const [cpus, rows, losses] = [{}, [], []];
  for (const [key, events] of Object.entries(timeline)) {
    const cpu = Number(key);
    const tieCounts = new Map();
    let time = 2n ** 40n;
    const records = events.map((event) => {
      time += event.step;
      const tiebreak = tieCounts.get(time) ?? 0;
      tieCounts.set(time, tiebreak + 1);
      const serial = BigInt(rows.length) + 2n ** 63n;
      rows.push({
        common_timestamp: time,
        common_cpu: cpu,
        common_tiebreak: tiebreak,
        common_comm: NAMES[event.pid],
        common_flags: 0,
        common_preempt_count: 0,
        common_pid: event.pid,
        serial,
        ...(event.text === null ? {} : { text: event.text }),
      });
      if (event.lost !== undefined) losses.push({ instance: '', cpu, time, count: event.lost });
      return { time, data: encode(machine, event, serial), lost: event.lost };
    });
    cpus[cpu] = pages(machine, records);
  }
  rows.sort(
    (a, b) => Number(a.common_timestamp - b.common_timestamp) || a.common_cpu - b.common_cpu,
  );
  const bytes = traceDat({ machine, formats: FORMATS, tasks: TASKS, cpus, ...container });
  return { bytes, cpus, rows, losses };
}

export function asTables(rows) {
  const tables = {};
  for (const row of rows) {
    const name = 'text' in row ? 'test/note' : 'test/tick';
    tables[name] ??= [];
    tables[name].push(row);
  }
  return tables;
}

/** `count` events on each CPU, one tick apart. */
export function steadyTimeline(cpus, count) {
  const event = (_, index) => ({
    step: 1n,
    pid: index % 4,
    text: index % 3 ? null : `n${index % 7}`,
  });
  return Object.fromEntries(cpus.map((cpu) => [cpu, Array.from({ length: count }, event)]));
}

export const bySerial = (rows) => rows.toSorted((a, b) => Number(a.serial - b.serial));
export const asSet = (rows) => rows.map((row) => Object.values(row).join()).sort();
