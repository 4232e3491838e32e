import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { ROOT } from '../support/run.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

/** Each is part of a capture from a guest, beside the lines that its kernel printed for that part. */
export const recorded = (name) => join(ROOT, 'test/enrich/samples', `${name}.dat.zst`);
export const kernelText = (name) =>
  gunzipSync(readFileSync(join(ROOT, 'test/enrich/samples', `${name}.txt.gz`))).toString('latin1');

export const eventLines = (text) => text.split(/^/m).filter((line) => !line.startsWith('#'));

/** As Latin-1, so that every byte can be compared. */
export async function reportOf(capture, options = {}) {
  const chunks = [];
  for await (const chunk of capture.report({ onWarning() {}, ...options })) {
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks).toString('latin1');
}

/** What follows the time on each line. */
export async function bodiesOf(capture, options = {}) {
  const lines = eventLines(await reportOf(capture, options));
  return lines.map((line) => line.replace(/^.*?\] \S{5} +[\d.]+: /s, '').slice(0, -1));
}

export const TEXT_START = 0xffffffff81000000n;
export const KALLSYMS = `ffffffff81000000 T alpha
ffffffff81000100 t beta
ffffffff81000180 t tracing_mark_write.7f3a
ffffffff81000200 T _etext
ffffffffc0000000 t gamma\t[mod]
ffffffffc0000040 t delta\t[mod]
`;

export const ID = { tick: 20, made: 21, switch: 22, call: 1, kernel: 4, marker: 5, user: 12 };

export const FORMATS = {
  ftrace: [
    format(
      'function',
      ID.call,
      [
        ['unsigned long ip', 8, 8],
        ['unsigned long parent_ip', 16, 8],
      ],
      '" %ps <-- %ps", (void *)REC->ip, (void *)REC->parent_ip',
    ),
    format('kernel_stack', ID.kernel, [
      ['int size', 8, 4, true],
      ['unsigned long caller[8]', 16, 64],
    ]),
    format('user_stack', ID.user, [
      ['unsigned int tgid', 8, 4],
      ['unsigned long caller[8]', 16, 64],
    ]),
    format(
      'print',
      ID.marker,
      [
        ['unsigned long ip', 8, 8],
        ['char buf[]', 16, 0],
      ],
      '"%ps: %s", (void *)REC->ip, REC->buf',
    ),
  ],
  test: [format('tick', ID.tick, [['u32 n', 8, 4]], '"n=%u", REC->n')],
  synthetic: [format('made', ID.made, [['u32 n', 8, 4]])],
  sched: [
    format('sched_switch', ID.switch, [
      ['char next_comm[16]', 8, 16],
      ['pid_t next_pid', 24, 4, true],
    ]),
  ],
};

export const HARD_IRQ = 0x08;
export const SOFT_IRQ = 0x10;

const u64 = (value) => int(X86_64, 8, value);
export const padded = (text, sizeBytes) => Buffer.from(text.padEnd(sizeBytes, '\0'), 'latin1');

function record(id, { pid = 1, flags = 0, ...place }, ...parts) {
  const data = payload(X86_64, id, pid, ...parts);
  data[2] = flags;
  return { data, ...place };
}

/** `where` may have `pid`, `flags`, `cpu`, `time` and `lost`. */
export const tick = (n, where = {}) => record(ID.tick, where, int(X86_64, 4, n));
export const made = (n, where = {}) => record(ID.made, where, int(X86_64, 4, n));
export const call = (ip, parent, where = {}) => record(ID.call, where, u64(ip), u64(parent));
export const marker = (ip, text, where = {}) =>
  record(ID.marker, where, u64(ip), padded(text, text.length + 1));
export const switchTo = (pid, name, where = {}) =>
  record(ID.switch, where, padded(name, 16), int(X86_64, 4, pid));
export const stack = (frames, where = {}) =>
  record(ID.kernel, where, u64(frames.length), frames.map(u64));
export const userStack = (frames, where = {}) =>
  record(ID.user, where, u64(1), frames.map(u64), Buffer.alloc(64 - 8 * frames.length));

/** Unless it has a time, record n comes n microseconds after the first second. */
export function pagesOf(records, machine = X86_64) {
  const byCpu = {};
  for (const [index, { cpu = 0, ...rest }] of records.entries()) {
    byCpu[cpu] ??= [];
    byCpu[cpu].push({ time: 1_000_000_000n + 1000n * BigInt(index), ...rest });
  }
  return Object.fromEntries(Object.entries(byCpu).map(([cpu, own]) => [cpu, pages(machine, own)]));
}

export function captureOf(records, spec = {}) {
  const cpus = pagesOf(records, spec.machine);
  return traceDat({ formats: FORMATS, kallsyms: KALLSYMS, tasks: '1 init\n', cpus, ...spec });
}
