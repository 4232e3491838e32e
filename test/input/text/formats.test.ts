// Text that is read by the formats of its kernel, or by the shapes of well-known events.
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { open } from '../../../lib/index.js';
import { recorded } from '../../enrich/support.js';
import { tablesOf } from '../../support/read.js';
import { ringmill, sample, scratch, scratchFile } from '../../support/run.js';
import { format, traceDat } from '../../support/writer.js';
import { roundTrip } from './round-trip.js';
import { line, linesOf, ownFields, pick, read, rowCounts, sampleText } from './support.js';

test.each(['many-events', 'big-endian', 'probes-and-stacks'])(
  'the text of %s gives its values back',
  async (name) => {
    const { with: given, without } = await roundTrip(recorded(name));
    expect([given.faults, without.faults]).toEqual([[], []]);
    expect(given.valueCount).toBeGreaterThan(without.valueCount);
    const isKnown = (table) => /^(?:block|ext4|workqueue|power)\//.test(table);
    expect(without.untyped.filter(isKnown).map((text) => text.replace(/ \(\d+\)/, ''))).toEqual(
      // The kernel prints 1 << buddy.
      name === 'many-events' ? ['ext4/ext4_mballoc_alloc: buddy'] : [],
    );
  },
);

describe("a vendor's event", () => {
  const FIELDS = [
    ['int level', 8, 4, true],
    ['u32 mask', 12, 4],
    ['u64 when', 16, 8],
    ['bool on', 24, 1],
    ['s8 step', 25, 1, true],
    ['char name[16]', 26, 16],
    ['__data_loc char[] path', 44, 4],
    ['u16 pair[2]', 48, 4],
    ['void * object', 56, 8],
  ];

  async function readBy(printFormat, ...bodies) {
    const formats = { acme: [format('fan', 900, FIELDS, printFormat)] };
    const text = scratchFile(linesOf(...bodies.map((body) => `fan: ${body}`)));
    const capture = await open(text, { formats: scratchFile(traceDat({ formats, cpus: {} })) });
    onTestFinished(() => capture.close());
    return ownFields((await tablesOf(capture))['acme/fan']);
  }

  test.each([
    ['"m=%x", REC->mask', 'm=10', { mask: 16, m: 16 }],
    [
      '"level=%u mask=%d", REC->level, REC->mask',
      'level=4294967295 mask=-2',
      { level: -1, mask: 2 ** 32 - 2 },
    ],
    ['"step=%u", REC->step', 'step=4294967294', { step: -2 }],
    ['"mask=0%o step=%c", REC->mask, REC->step', 'mask=0644 step=B', { mask: 420, step: 66 }],
    [
      '"name=%s level=%d", REC->name, REC->level',
      'name=a level=1 level=2',
      { name: 'a level=1', level: 2 },
    ],
    [
      '"name=%s path=%s", REC->name, __get_str(path)',
      'name=12 path= a=b ',
      { name: '12', path: ' a=b ' },
    ],
    [
      '"name=%-8s level=%-4d mask=%04x", REC->name, REC->level, REC->mask',
      'name=a b      level=1    mask=00ff',
      { name: 'a b', level: 1, mask: 255 },
    ],
    ['"state=%s", REC->on ? "on" : "once"', 'state=once', { state: 'once', on: false }],
    [
      '"when=%llu.%09u", REC->when / 1000000000, REC->when % 1000000000',
      'when=1.000000002',
      { when: 1_000_000_002n },
    ],
    ['"mask=%d:%d", REC->mask >> 20, REC->mask & 0xfffff', 'mask=8:1', { mask: 8 * 2 ** 20 + 1 }],
    ['"pair={%u,%u}", REC->pair[0], REC->pair[1]', 'pair={1,2}', { pair: [1, 2] }],
    ['"object=%p", REC->object', 'object=0000000000000010', { object: 16n }],
    ['"object=%p", REC->object', 'object=(____ptrval____)', { object: null }],
    ['"mask=%s", __print_flags(REC->mask, "|", { 1, "A" })', 'mask=A|0x2', { mask: 'A|0x2' }],
    // What is not a field's own value does not get its name.
    ['"when=%llu", REC->when / 1000', 'when=7', { when_shown: 7n }],
    ['"mask=%s", __print_flags(REC->mask & 6, "|", { 1, "A" })', 'mask=0x2', { mask: '0x2' }],
    ['"level=%d", REC->on ? REC->level : 0', 'level=0', { level: null }],
    ['"name=%s%d", REC->name, REC->level', 'name=eth10', { name_shown: 'eth10' }],
    [
      '"%s is at %d%%", REC->name, REC->level',
      ' is at 5%',
      { message: 'is at 5%', name: '', level: 5 },
    ],
  ])('%s', async (printFormat, body, expected) => {
    expect(await readBy(printFormat, body)).toEqual([expected]);
  });

  test('a line that does not fit is split by its keys, and the types stay', async () => {
    expect(await readBy('"m=%x", REC->mask', 'm=10', 'mask=17 name=5')).toEqual([
      { mask: 16, m: 16, name: null },
      { mask: 17, m: 17, name: '5' },
    ]);
  });

  test('a number that its field cannot hold is not cut', async () => {
    expect(await readBy('"step=%d", REC->step', 'step=300')).toEqual([{ step: 300n }]);
  });

  test('no format makes a line slow', async () => {
    const printFormat = `"${'%s '.repeat(40)}!", ${Array(40).fill('__get_str(path)')}`;
    const body = `${'a '.repeat(10_000)}?`;
    expect(await readBy(printFormat, ...Array(50).fill(body))).toEqual(
      Array(50).fill({ message: body }),
    );
  });
});

test('--formats takes a copy of tracefs, and refuses text', () => {
  const text = scratchFile(line('sched_process_fork: comm=a pid=1 child_comm=b child_pid=2'));
  const convert = (formats) =>
    ringmill(['convert', text, '--formats', formats, '-o', join(scratch(), 'out')]);
  const columns = ringmill([
    'info',
    text,
    '--formats',
    sample('tracefs-copy-16k.tar.zst'),
    '--event',
    'sched_process_fork',
  ]);
  expect(columns.stdout).toMatch(/\nparent_pid +int32/);
  expect(convert(text)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/kernel's own formats/),
  });
});

describe('without formats', () => {
  test.each([
    ['suspend_resume: dpm_prepare[2] begin', { action: 'dpm_prepare', val: 2, start: true }],
    ['clock_set_rate: pll0 state=5 cpu_id=1', { message: 'pll0', name: 'pll0', state: 5n }],
    ['cpu_frequency_limits: min=1 max=2 cpu_id=0', { min: 1n, min_freq: 1n, max_freq: 2n }],
    [
      'device_pm_callback_start:  1-1, parent: usb1, type [suspend]',
      { driver: '', device: '1-1', event: 'suspend' },
    ],
    [
      'device_pm_callback_end: usb 1-1, err=-16',
      { message: 'usb 1-1,', device: '1-1', err: -16n, error: -16 },
    ],
    [
      'binder_transaction: transaction=5 dest_node=6 dest_proc=7 dest_thread=0 reply=0 flags=0x10 code=0x1',
      { transaction: 5n, debug_id: 5n, to_proc: 7n, flags: 16n },
    ],
    [
      'binder_command: cmd=0x40406300 BC_TRANSACTION',
      { cmd: 0x40406300n, cmd_rest: 'BC_TRANSACTION' },
    ],
    [
      'block_bio_remap: 8,0 W 10 + 8 <- (8,1) 2',
      { sector: 10n, old_dev: 8 * 2 ** 20 + 1, old_sector: 2n },
    ],
    ['block_rq_issue: 8,0 R 4096 () 5 + 8 [a=b] [c]', { comm: 'a=b] [c' }],
    ['ext4_write_begin: dev 8,1 ino 3 pos 0 len 9 flags 0', { ino: 3n, len: 9n, flags: 0n }],
    ['ext4_free_inode: dev 8,1 ino 3 mode 0100644 uid 0', { mode: 0o100644n }],
    ['workqueue_execute_end: work struct 0000000000000010', { work: 16n }],
    ['console: up: a=1', { msg: 'up: a=1' }],
    [
      'sys_openat(dfd: 12, filename: 140000 "/a, b: 1", flags: O_WRONLY|O_CREAT, mode: 0644)',
      {
        dfd: 12n,
        filename_address: 140000n,
        filename: '/a, b: 1',
        flags: 'O_WRONLY|O_CREAT',
        mode: 0o644n,
      },
    ],
    [
      'sys_rename(oldname: 0x10 "a", x: 1", newname: 0x20 "b")',
      { oldname: 'a", x: 1', newname: 'b' },
    ],
    ['sys_write(fd: 1, buf: 0x10 (61:22, ...) "a""..., count: 0x40)', { buf: 'a"', count: 64n }],
    ['sys_enter_write: fd: 0x01, buf: 0x10 ({0x61,0x62}), count: 0x02', { buf: 16n, count: 2n }],
    ['function:   f(a=1) <-- g', { ip: 'f', args: 'a=1', parent_ip: 'g' }],
  ])('%s', async (body, expected) => {
    expect(Object.values((await read(line(body))).tables)).toMatchObject([[expected]]);
  });

  test.each([
    ['say "a b=c" n=1', { message: 'say "a b=c"', n: 1n }],
    ["v='a b=c' n=1", { v: "'a b=c'", n: 1n }],
    ['v=x "a \\" b=c" n=1', { v: 'x "a \\" b=c"', n: 1n }],
    ['v=1 2 3 n=1;', { v: '1 2 3', n: 1n }],
    ['name=1 fan v=a -> n=2 kB', { name: '1 fan', v: 'a', n: 2n, n_rest: 'kB' }],
    [
      'v=10000000d n=12345678B mode=0644 w=(fault)',
      { v: '10000000d', n: 12345678n, mode: '0644', w: null },
    ],
  ])('%s is split with no value changed', async (body, expected) => {
    expect(ownFields((await read(line(`tick: ${body}`))).tables['unknown/tick'])).toEqual([
      expected,
    ]);
  });

  test.each([
    [
      ['1 fan', 'a fan'],
      ['1 fan', 'a fan'],
    ],
    [
      ['1234567B', '12345678'],
      ['1234567B', '12345678'],
    ],
    [
      ['1234567B', '1234ABCD'],
      [0x1234567bn, 0x1234abcdn],
    ],
  ])('the values %j are read alike', async (texts, values) => {
    const { tables } = await read(linesOf(...texts.map((text) => `tick: v=${text}`)));
    expect(ownFields(tables['unknown/tick'])).toEqual(values.map((v) => ({ v })));
  });

  test("osnoise's events, from a real-time kernel", async () => {
    const { tables, warnings } = await read(sampleText('osnoise'));
    const printed = [...sampleText('osnoise').matchAll(/irq_noise: .* duration (\d+) ns/g)];
    expect(pick(tables['osnoise/irq_noise'], 'duration').flat().sort()).toEqual(
      printed.map(([, duration]) => BigInt(duration)).sort(),
    );
    expect(rowCounts(tables)).toMatchObject({ 'osnoise/thread_noise': 12, 'ftrace/osnoise': 7 });
    expect(warnings).toEqual([]);
  });

  test("the blk tracer's requests, with a flush", () => {
    const { stdout } = ringmill(['analyze', 'block', '-', '--format', 'json'], {
      input: sampleText('blk'),
    });
    const { tables, warnings } = JSON.parse(stdout);
    expect(pick(tables.operations, 'operation', 'requests', 'total_bytes')).toEqual([
      ['flush', 1, 0],
      ['read', 2, 16384],
      ['write', 3, 12288],
    ]);
    expect(warnings).toEqual([]);
  });
});
