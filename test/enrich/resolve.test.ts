import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseKallsyms } from '../../dist/format/symbols.js';
import { openTuned, readParquet, rowsOf, TINY, tablesOf } from '../support/read.js';
import { MAIN, ringmill, scratch, scratchFile } from '../support/run.js';
import { format, int, payload, X86_64 } from '../support/writer.js';
import {
  bodiesOf,
  captureOf,
  eventLines,
  KALLSYMS,
  kernelText,
  padded,
  recorded,
  stack,
  switchTo,
  TEXT_START,
  tick,
} from './support.js';

const columnOf = (rows, name) => rows.map((row) => row[name]);

describe.each([X86_64, { ...X86_64, longBytes: 4 }, { ...X86_64, isBigEndian: true }])(
  'trace_printk with longs of $longBytes bytes, big-endian: $isBigEndian',
  (machine) => {
    const { longBytes } = machine;
    const ip = ['unsigned long ip', 8, longBytes];
    const ftrace = [
      format('bprint', 6, [
        ip,
        ['const char * fmt', 8 + longBytes, longBytes],
        ['u32 buf[]', 8 + 2 * longBytes, 0],
      ]),
      format('bputs', 14, [ip, ['const char * str', 8 + longBytes, longBytes]]),
    ];
    const printkFormats = `0xc0000010 : "%c %hd %s %lld %lx \\"%pI4\\" %*d\\n"
0xc0000020 : "100% plain\\n"
0xc0000030 : "%s"
`;
    const printk = (id, address, ...args) => ({
      data: payload(
        machine,
        id,
        1,
        int(machine, longBytes, 0x10),
        int(machine, longBytes, address),
        args,
      ),
    });
    const packed = [
      [padded('A', 2), int(machine, 2, -2), padded('text', 8), int(machine, 8, -(2n ** 40n))],
      [
        int(machine, longBytes, 0xabc),
        padded('1.2.3.4', 8),
        int(machine, 4, 3),
        int(machine, 4, 7),
      ],
    ];
    const records = [
      printk(6, 0xc0000010, packed),
      printk(6, 0xc0000030, padded('é\xc3\xa9\xe2\x82', 8)),
      printk(6, 0xc0000010, packed[0]),
      printk(6, 0xc0000040),
      printk(14, 0xc0000020),
    ];
    const bytes = captureOf(records, { machine, formats: { ftrace }, printkFormats });
    const MESSAGE = 'A -2 text -1099511627776 abc "1.2.3.4"   7';

    test('always has a message, which is null and warned of where it cannot be made', async () => {
      const warnings = [];
      const capture = await openTuned(bytes);
      const tables = await tablesOf(capture, { onWarning: (text) => warnings.push(text) });
      expect(columnOf(tables['ftrace/bprint'], 'message')).toEqual([
        MESSAGE,
        '\\xe9é\\xe2\\x82',
        null,
        null,
      ]);
      expect(columnOf(tables['ftrace/bputs'], 'message')).toEqual(['100% plain']);
      expect(warnings).toEqual([
        expect.stringContaining('trace_printk messages are null'),
        expect.stringContaining('\\xNN (ftrace/bprint: 1)'),
      ]);
      expect(columnOf(capture.describe('bprint')[0].columns, 'name')).toEqual(
        Object.keys(tables['ftrace/bprint'][0]),
      );
    });

    test('is printed', async () => {
      const bodies = await bodiesOf(await openTuned(bytes));
      expect([bodies[0], bodies[4]]).toEqual([`0x00000010: ${MESSAGE}`, '0x00000010: 100% plain']);
      expect(bodies[3]).toContain('fmt=0xc0000040');
    });
  },
);

describe('labels', () => {
  test("are the kernel's own", async () => {
    const tables = await tablesOf(await openTuned(recorded('big-endian')), { resolve: true });
    const lines = eventLines(kernelText('big-endian'));
    for (const [table, field, label] of [
      ['sched/sched_switch', 'prev_state', 'prev_state'],
      ['kmem/kmalloc', 'call_site', 'call_site'],
      ['kmem/kmalloc', 'gfp_flags', 'gfp_flags'],
      ['irq/softirq_entry', 'vec', 'action'],
    ]) {
      const pattern = new RegExp(` ${table.split('/')[1]}: .*?\\b${label}=([^ \\]]+)`);
      const printed = lines.flatMap((line) => pattern.exec(line)?.[1] ?? []);
      expect(printed).toHaveLength(3);
      expect(columnOf(tables[table], `${field}_text`)).toEqual(printed);
    }
  });

  test.each(['many-events', 'probes-and-stacks'])(
    'of %s come after the plain columns, and are the same at any thread count',
    async (name) => {
      const options = { resolve: true, stacks: name !== 'many-events' };
      const resolved = await tablesOf(await openTuned(recorded(name)), options);
      const sliced = await openTuned(recorded(name), TINY);
      expect(await tablesOf(sliced, { ...options, threads: 3 })).toEqual(resolved);
      const plain = await tablesOf(sliced, {
        threads: 1,
        exclude: options.stacks ? ['*_stack'] : [],
      });
      expect(Object.keys(resolved).sort()).toEqual(Object.keys(plain).sort());
      for (const [table, rows] of Object.entries(plain)) {
        const names = Object.keys(rows[0]);
        expect(Object.keys(resolved[table][0]).slice(0, names.length)).toEqual(names);
        expect(resolved[table]).toMatchObject(rows);
      }
    },
  );

  const fields = [
    ['long state', 8, 8, true],
    ['void * site', 16, 8],
    ['const char * why', 24, 8],
    ['u8 op', 32, 1],
    ['bool admin', 33, 1],
    ['u16 site_text', 34, 2],
  ];
  const printFormat = `"%s%s %pS %s %s odd=%s %d", REC->state & 3 ? __print_flags(REC->state & 3, "|", { 1, "S" }, { 2, "D" }) : "R", REC->state & 4 ? "+" : "", REC->site, REC->why, REC->admin ? __print_symbolic(REC->op, { 1, "reset" }) : __print_symbolic(REC->op, { 1, "write" }), REC->state & 1 ? "yes" : "no", kernel_function(REC->site_text)`;
  const spec = {
    formats: { test: [format('e', 9, fields, printFormat)] },
    printkFormats: '0xffffffff82000000 : "because"\n',
  };
  const event = (...values) => ({
    data: payload(
      X86_64,
      9,
      1,
      values.map((value, index) => int(X86_64, fields[index][2], value)),
    ),
  });
  const records = [
    event(4, TEXT_START + 1n, 0xffffffff82000000n, 1, 0),
    event(3, 0x1234, 0x1234, 1, 1),
    event(1),
  ];

  test('cover flags, symbols, strings and enums, though the rest cannot be evaluated', async () => {
    const capture = await openTuned(captureOf(records, spec));
    const rows = rowsOf(await capture.table('e', { resolve: true, onWarning() {} }));
    const added = ['state_text', 'site_text_2', 'why_text', 'op_text'];
    expect(Object.keys(rows[0]).slice(-5)).toEqual(['site_text', ...added]);
    expect(rows.map((row) => added.map((name) => row[name]))).toEqual([
      ['R+', 'alpha+0x1/0x100', 'because', 'write'],
      ['S|D', null, null, 'reset'],
      ['S', null, null, null],
    ]);
  });

  test.each([
    [{ filter: 'state == 3' }, ['S|D']],
    [{ triggers: { e: 'traceoff if state == 3' } }, ['R+', 'S|D']],
  ])('stay with their rows under %o', async (options, expected) => {
    const capture = await openTuned(captureOf(records, spec));
    const tables = await tablesOf(capture, { resolve: true, ...options });
    expect(columnOf(tables['test/e'], 'state_text')).toEqual(expected);
  });

  test('--kallsyms serves a capture that has no symbols, of which --resolve warns', async () => {
    const path = scratchFile(captureOf(records, { ...spec, kallsyms: '' }));
    const convert = async (...flags) => {
      const folder = join(scratch(), 'out');
      const { stderr } = ringmill(['convert', path, '-o', folder, ...flags]);
      const [row] = await readParquet(join(folder, 'test/e.parquet'));
      return [row.site_text_2, stderr.includes('no symbols')];
    };
    expect(await convert('--resolve')).toEqual([null, true]);
    expect(await convert('--kallsyms', scratchFile(KALLSYMS))).toEqual(['alpha+0x1/0x100', false]);
  });

  test('a data set goes by what the symbols say, not by where they are', () => {
    const [capture, folder, symbols] = [twin(), join(scratch(), 'out'), scratchFile(KALLSYMS)];
    const convert = (path) =>
      ringmill(['convert', capture, '--dataset', '-o', folder, '--kallsyms', path]);
    expect(convert(symbols).stderr).toMatch(/wrote 1 part /);
    expect(convert(scratchFile(KALLSYMS)).stderr).toMatch(/skipped 1 /);
    writeFileSync(symbols, KALLSYMS.replace('alpha', 'omega'));
    expect(convert(symbols).stderr).toMatch(/other options/);
  });

  const twin = () => scratchFile(captureOf(records, { ...spec, kallsyms: '' }), 'twin.dat');
  const inAlpha = 'site.function == alpha';
  const recipe = `echo '${inAlpha}' > events/test/e/filter\necho 1 > events/enable\ncat trace\n`;
  test.each([
    ['hist', () => ['e', 'keys=site.sym'], /\] alpha +} hitcount: +1$/m],
    ['replay', () => [scratchFile(recipe)], /: e: state=4 /],
    ['report', () => ['-e', 'e', '-f', inAlpha], /: e: /],
    ['convert', () => ['-e', 'e', '-f', inAlpha, '-o', join(scratch(), 'out')], /wrote 1 event /],
    ['replay', () => [scratchFile(recipe), '-o', join(scratch(), 'out')], /: e: state=4 /],
    [
      'convert',
      () => [twin(), '-e', 'e', '-f', inAlpha, '-o', join(scratch(), 'out')],
      /wrote 2 parts /,
    ],
  ])('--kallsyms serves the language in %s, also from a pipe (%#)', (command, argsOf, expected) => {
    const path = scratchFile(captureOf(records, { ...spec, kallsyms: '' }));
    const script = 'cat "$0" | "$@" --kallsyms /dev/stdin 2>&1';
    const words = [scratchFile(KALLSYMS), process.execPath, MAIN, command, path, ...argsOf()];
    expect(execFileSync('sh', ['-c', script, ...words], { encoding: 'utf8' })).toMatch(expected);
  });

  test.each([
    [{ kallsyms: '/no/such/file' }, 'UNREADABLE_INPUT'],
    [{ resolve: 'yes' }, 'INVALID_ARGUMENT'],
    [{ stacks: 1 }, 'INVALID_ARGUMENT'],
  ])('%o is refused', async (options, code) => {
    const capture = await openTuned(captureOf(records, spec));
    await expect(capture.table('e', options)).rejects.toMatchObject({ code });
  });

  test('a kallsyms that was read without the right to see addresses is refused', async () => {
    const kallsyms = scratchFile('0000000000000000 T alpha\n');
    const capture = await openTuned(captureOf(records, spec));
    await expect(capture.table('e', { kallsyms })).rejects.toThrow(/as root/);
  });

  test("name a stack's frames", async () => {
    const capture = await openTuned(captureOf([stack([0x7fffffffn, TEXT_START, 0x12345678n])]));
    const [row] = rowsOf(await capture.table('kernel_stack', { resolve: true }));
    expect(row.caller_text).toEqual(['[FTRACE TRAMPOLINE]', 'alpha', '0x12345678']);
  });

  test('hold more different texts than a batch has cache for', async () => {
    const many = Array.from({ length: 6000 }, (_, n) =>
      event(0, TEXT_START + BigInt(n % 3000), 0, 0, 0),
    );
    const kallsyms = 'ffffffff81000000 T big\nffffffff81001000 T _etext\n';
    const capture = await openTuned(captureOf(many, { ...spec, kallsyms }));
    const table = await capture.table('e', { resolve: true, onWarning() {} });
    expect([...table.getChild('site_text_2')]).toEqual(
      many.map((_, n) => `big+0x${(n % 3000).toString(16)}/0x1000`),
    );
  });
});

test.each([1, 3])('scheduler events fill in task names, with %i threads', async (threads) => {
  const records = [
    ...[1, 7, 8, 0].map((pid) => tick(0, { pid })),
    switchTo(7, 'before exec', { cpu: 1 }),
    ...Array.from({ length: 500 }, () => switchTo(1, 'not saved', { cpu: 1 })),
    switchTo(7, 'Web Content', { cpu: 2 }),
    switchTo(0, 'swapper/2', { cpu: 2 }),
  ];
  const capture = await openTuned(captureOf(records), TINY);
  const comms = async (options) =>
    columnOf(
      rowsOf(await capture.table('tick', { threads, cpus: [0], ...options })),
      'common_comm',
    );
  expect(await comms({})).toEqual(['init', null, null, '<idle>']);
  expect(await comms({ resolve: true })).toEqual(['init', 'Web Content', null, '<idle>']);
});

test.each([
  ['inside a function', 0xffffffff81000101n, 'beta'],
  ['below every symbol', 0x10n, null],
  ['far above the per-CPU variables', 0x7f0000000000n, null],
  ['past the end of the text', 0xffffffff81002000n, null],
  ["in a module's last function", 0xffffffffc0003000n, 'delta'],
  ["past a module's last variable", 0xffffffffc0103858n, null],
  ["in ftrace's trampoline", 0xffffffffc0200010n, null],
])('the symbol %s', (_, address, name) => {
  const more = `0000000000001000 D per_cpu_thing
ffffffffc0100000 r table\t[other]
ffffffffc0200000 t ftrace_trampoline\t[__builtin__ftrace]
`;
  expect(parseKallsyms(Buffer.from(more + KALLSYMS)).find(address)?.name ?? null).toBe(name);
});
