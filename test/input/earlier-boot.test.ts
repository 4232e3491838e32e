// A persistent buffer's events, read with the lists of the boot after them.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { extract, open } from '../../lib/index.js';
import { mockKernel } from '../live/mock.js';
import { rowsOf } from '../support/read.js';
import { ringmill, scratch, scratchFile } from '../support/run.js';
import { folderOf, tarOf } from '../support/tracefs.js';
import { format, headerPage, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const FORMAT = format(
  'call',
  10,
  [
    ['unsigned long ip', 8, 8],
    ['const char * why', 16, 8],
  ],
  '"%ps %s", (void *)REC->ip, REC->why',
);
// The earlier boot had the kernel 0x200000 lower, and the module 0x1000 higher.
const KALLSYMS = `0000000000001000 A per_cpu_thing
ffffffff81200000 T _text
ffffffff81200100 T right
ffffffff81200200 T _etext
ffffffff81300000 D _end
ffffffffc0000000 t module_right\t[disk]
ffffffffc0001000 t module_wrong\t[disk]
ffffffffc0002000 t module_last\t[disk]
`;
const STRINGS = '0xffffffff81280000 : "right"\n0xffffffff81080000 : "wrong"\n';
const MODULES = 'disk 12288 0 - Live 0xffffffffc0000000\n';
const TASKS = '7 newcomer\n';
const DELTAS = 'text delta:\t2097152\ndata delta:\t2097152\n';
const BASES = 'ffffffff81000000\t[kernel]\nffffffffc0001000\tdisk\n';
const PAGES = pages(
  X86_64,
  [0xffffffff81000110n, 0xffffffffc0001010n].map((ip, index) => ({
    time: BigInt(index + 1),
    data: payload(X86_64, 10, 7, int(X86_64, 8, ip), int(X86_64, 8, 0xffffffff81080000n)),
  })),
);

const copyFiles = (info, more = {}) => ({
  'events/header_page': headerPage(X86_64),
  'events/test/call/format': FORMAT,
  'instances/boot/per_cpu/cpu0/trace_pipe_raw': PAGES,
  'instances/boot/last_boot_info': info,
  kallsyms: KALLSYMS,
  printk_formats: STRINGS,
  saved_cmdlines: TASKS,
  ...more,
});

function datOf(info, { modules, version = 7 } = {}) {
  const spec = {
    version,
    formats: { test: [FORMAT] },
    cpus: {},
    instances: { boot: { 0: PAGES } },
  };
  const lists = { tasks: TASKS, kallsyms: KALLSYMS, printkFormats: STRINGS };
  const build = (offset) => {
    const pointer = modules ? [[25, int(X86_64, 8, offset)]] : [];
    return traceDat({ ...spec, ...lists, options: [[24, `boot:${info}\0`], ...pointer] });
  };
  const section = [int(X86_64, 8, 25), int(X86_64, 8, MODULES.length), Buffer.from(MODULES)];
  return scratchFile(Buffer.concat([build(build(0).length), ...(modules ? section : [])]));
}

/** The task and the text of each line of a report, and its warnings. */
function namesIn(path) {
  const { status, stdout, stderr } = ringmill(['report', path]);
  expect(status, stderr).toBe(0);
  const lines = stdout.matchAll(/(\S+)-7 .* call: (.*)/g);
  return { lines: Array.from(lines, ([, task, text]) => `${task} ${text}`), stderr };
}

const KERNEL_NAMED = ['<...> right right', '<...> 0xffffffffc0001010 right'];
const ALL_NAMED = ['<...> right right', '<...> module_right [disk] right'];

test.each([
  ['a copy with deltas', () => folderOf(copyFiles(DELTAS)), KERNEL_NAMED],
  ['a copy with addresses', () => folderOf(copyFiles(BASES)), KERNEL_NAMED],
  ['a copy with modules', () => folderOf(copyFiles(BASES, { modules: MODULES })), ALL_NAMED],
  ['an archive', async () => scratchFile(await tarOf(copyFiles(DELTAS))), KERNEL_NAMED],
  ['a trace.dat with deltas', () => datOf(DELTAS, { version: 6 }), KERNEL_NAMED],
  ['a trace.dat with addresses', () => datOf(BASES), KERNEL_NAMED],
  ['a trace.dat with modules', () => datOf(BASES, { modules: true }), ALL_NAMED],
])('%s names what it can and warns, also as a new trace.dat', async (_, make, expected) => {
  const [path, again] = [await make(), join(scratch(), 'again.dat')];
  const warning = 'the events of the instance "boot" are of an earlier boot';
  expect(namesIn(path)).toEqual({ lines: expected, stderr: expect.stringContaining(warning) });
  expect(ringmill(['convert', path, '-o', again]).stderr).toContain(warning);
  expect(namesIn(again)).toEqual({
    lines: expected,
    stderr: expect.stringContaining('earlier boot'),
  });
});

test.each([
  ['in a form that is not known', () => folderOf(copyFiles('moved: somewhat\n'))],
  ['with no _text', () => folderOf(copyFiles(BASES, { kallsyms: KALLSYMS.replace('_text', 'x') }))],
  [
    "beside this boot's events",
    () => folderOf(copyFiles(DELTAS, { 'per_cpu/cpu0/trace_pipe_raw': PAGES })),
  ],
])('an earlier boot %s has no names', (_, make) => {
  const { lines, stderr } = namesIn(make());
  expect(stderr).toContain('of an earlier boot');
  expect(lines.length).toBeGreaterThan(1);
  for (const line of lines) expect(line).toMatch(/^<\.\.\.> 0xffffffff\w{8} (?!wrong|right)/);
});

test('deltas of 0 cannot tell the boots apart, and "# Current" can', () => {
  const unsure = namesIn(folderOf(copyFiles('text delta:\t0\ndata delta:\t0\n')));
  expect(unsure.stderr).toContain('may be of an earlier boot');
  expect(unsure.lines.join()).not.toMatch(/newcomer|module_/);
  const current = namesIn(folderOf(copyFiles('# Current\n')));
  expect([current.lines[1], current.stderr]).toEqual(['newcomer module_wrong [disk] wrong', '']);
});

describe.skipIf(process.platform !== 'linux')('extract', () => {
  test("gives an earlier boot's tasks no names of this boot, and warns", async () => {
    const { tracefs, at } = mockKernel(undefined, { last_boot_info: DELTAS });
    const { warnings } = await extract(at('crash.dat'), { tracefs });
    expect(warnings).toEqual([expect.stringContaining('are of an earlier boot')]);
    const rows = rowsOf(
      await (await open(at('crash.dat'))).table('ftrace/tick', { onWarning() {} }),
    );
    expect(new Set(rows.map(({ common_comm }) => common_comm))).toEqual(new Set([null]));
  });
});
