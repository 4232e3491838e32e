// Holds ringmill to what `perf script --ns` printed for the same file.
import { openSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { unzstd } from '../../../dist/input/unwrap.js';
import { tablesOf } from '../../support/read.js';
import { ringmill } from '../../support/run.js';

export async function unpacked(path) {
  const pieces = [];
  for await (const piece of unzstd({ fd: openSync(path), sizeBytes: statSync(path).size }))
    pieces.push(Buffer.from(piece));
  return Buffer.concat(pieces);
}

const SAMPLE = /^ *(.*?) +(-?\d+)\/(-?\d+) +\[(\d+)\] +(\d+)\.(\d{9}): +(?:(\d+) +)?(\S+): ?(.*)$/;

function samplesIn(script) {
  const samples = [];
  // A task's name may hold a newline, which perf prints as it is.
  for (const line of script.replaceAll(/(?<=\bnew)\n(?=line)/g, '\\n').split('\n')) {
    const [, comm, tgid, tid, cpu, seconds, ns, period, event, body] = SAMPLE.exec(line) ?? [];
    if (/^\t +[\da-f]+$|^\t[\da-f]{16}$/.test(line))
      samples.at(-1).chain.push(BigInt(`0x${line.trim()}`));
    if (comm === undefined) continue;
    const table = period ? `perf/${event.replace(/\/.*/, '')}` : event.replace(':', '/');
    const numbers = { tgid: Number(tgid), tid: Number(tid), cpu: Number(cpu) };
    samples.push({ ...numbers, comm, table, time: BigInt(seconds + ns), period, body, chain: [] });
  }
  return samples;
}

function byTable(samples) {
  const tables = {};
  for (const sample of samples)
    tables[sample.table] ??= samples.filter(({ table }) => table === sample.table);
  // perf orders equal times by their place in the file, and can be late with a straggler.
  for (const rows of Object.values(tables))
    rows.sort((left, right) => Number(left.time - right.time) || left.cpu - right.cpu);
  return tables;
}

/** perf has its own ways to print a few things. This brings both texts to the values alone. */
function valuesIn(body) {
  return body
    .replace(/^sys_\w+\((.*)\)$/, '$1')
    .replace(/\(nil\)/g, '0')
    .replace(/\b(?:0x)?0*([\da-f]+)\b/g, '$1')
    .trim();
}

function nameOf(tid, comm) {
  if (tid === 0) return '<idle>';
  // This is how perf says that it knows no name.
  return comm === `:${tid}` ? null : comm.replace('\\n', '\n');
}

export async function expectScript(capture, path, script) {
  const expected = byTable(samplesIn(script));
  const tables = await tablesOf(capture, { stacks: true });
  expect(Object.keys(tables).sort()).toEqual(Object.keys(expected).sort());
  for (const [table, samples] of Object.entries(expected)) {
    const ours = tables[table].map((row, index) => {
      // perf cannot name a task that is ending, and we can.
      const task =
        samples[index]?.tid === -1 ? [] : [row.common_pid, row.common_tgid, row.common_comm];
      return [
        row.common_timestamp,
        row.common_cpu,
        ...task,
        row.period && table.startsWith('perf/') ? String(row.period) : undefined,
      ];
    });
    const theirs = samples.map(({ time, cpu, tid, tgid, comm, period }) => {
      const task = tid === -1 ? [] : [tid, tgid, nameOf(tid, comm)];
      return [time, cpu, ...task, period];
    });
    expect(ours, table).toEqual(theirs);
    if (table.startsWith('perf/')) continue;
    const text = ringmill(['report', path, '-e', table]).stdout.replaceAll(
      /(?<=\bnew)\n(?=line)/g,
      '\\n',
    );
    const bodies = Array.from(
      text.matchAll(/\] \S{5} +[\d.]+: (?:\w+: )?(.*)/g),
      ([, body]) => body,
    );
    expect(bodies.map(valuesIn), table).toEqual(samples.map(({ body }) => valuesIn(body)));
  }
}

/** perf prints a user frame as its offset in the file, or as its address if no file is there. */
export async function expectChains(capture, script) {
  const tables = await tablesOf(capture, { stacks: true });
  let frameCount = 0;
  for (const [table, samples] of Object.entries(byTable(samplesIn(script)))) {
    const ours = tables[table].map((row) => [
      ...(row.common_stacktrace ?? []),
      ...(row.common_user_stacktrace ?? []).map((frame) => BigInt(frame.replace(/.*\+/, ''))),
    ]);
    expect(ours, table).toEqual(samples.map(({ chain }) => chain.filter((frame) => frame !== 0n)));
    frameCount += ours.flat().length;
  }
  expect(frameCount).toBeGreaterThan(1000);
}
